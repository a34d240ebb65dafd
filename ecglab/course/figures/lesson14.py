"""Recordings, rivals and pictures for "New patients"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from ecglab import bpnn, features
from ecglab._widgets.canvas import PAINTING
from ecglab.analysis import Analysis
from ecglab.beats import zhang_spline
from ecglab.classifier import train_cascade
from ecglab.course._mine import mine, part_for
from ecglab.course.exercises.lesson14 import likeness
from ecglab.course.figures._ward import _marks
from ecglab.course.figures._ward import load_raw_wards as load_raw_wards
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, mark_waves, panels, plot_ecg, plot_trace, show_source

_EDGES = np.array([0.2, 0.6, 0.8, 0.95, 0.99, 1.001])  # of the groups by confidence
_FEWEST = 10  # answers in a group for its share to be drawn
_GROUPS = ("NLRej", "VE", "AaJS")  # of MIT-BIH's symbols, as de Chazal and others group them
_STAGES = (  # what each does, its lesson, and its exercises
    ("Receive", "03", ("receive_ecg",)),
    ("Clean", "04, 05, 14", ("remove_hum", "remove_wander", "clean_ecg")),
    ("Find beats", "00, 11, 14", ("find_beats", "rr_intervals", "trusted_beats")),
    ("Measure", "14", ("relative_timing", "relative_shape")),
    ("Name", "13", ("standardise", "forward")),
    ("Report", "01, 14", ("average_beat", "ecg_machine")),
)
_FLOWS = ("bytes", "raw signal", "clean signal", "beats, intervals", "features", "names", "one page")
_MARKS = {"N": ("ink", "."), "V": ("red", "x"), "A": ("blue", "^"), "?": ("grey", "s")}
_STRIP_S = 10


def true_beats(rec: Recording) -> tuple[Positions, NDArray[np.str_]]:
    """The beats that the cardiologists marked, named by where they start.

    Parameters
    ----------
    rec : Recording
        A recording with annotations.

    Returns
    -------
    positions : ndarray
        In samples.
    names : ndarray
        "N" for a beat from the sinus node, with or without a block, or for an escape beat from above the
        ventricles; "V" for a ventricular beat; "A" for a premature beat from above the ventricles; and "X"
        for any other, such as a fusion of two beats.
    """
    positions, symbols = _marks(rec)
    return positions, np.select([np.isin(symbols, list(group)) for group in _GROUPS], list("NVA"), "X")


def train_zhang(
    known: Sequence[Recording], mains: float
) -> Callable[[Recording], tuple[Positions, NDArray[np.str_]]]:
    """Train the whole chain of Zhang's paper: its filters, its detector, its 19 features and its cascade.

    Parameters
    ----------
    known : sequence of Recording
        Raw recordings with annotations. It learns from all their N, V and A beats.
    mains : float
        The mains frequency in Hz.

    Returns
    -------
    callable
        Takes a raw recording, and returns the positions and the names of its beats. It always answers.
    """

    def cleaned(rec: Recording) -> Signal:
        return features.preprocess(rec.signal, rec.fs, mains=mains)

    def measure(clean: Signal, fs: float, beats: Positions) -> Signal:
        return features.waveform(clean, fs, features.nearest_waves(clean, fs, beats)).to_numpy()

    rows = np.vstack([measure(cleaned(rec), rec.fs, true_beats(rec)[0]) for rec in known])
    names = np.concatenate([true_beats(rec)[1] for rec in known])
    halves = np.array_split(np.random.default_rng(0).permutation(np.flatnonzero(names != "X")), 2)
    first, second = ((rows[half], names[half]) for half in halves)
    cascade = train_cascade(first, second, train=partial(bpnn.train, hidden=[16], epochs=40, batch=128))

    def machine(rec: Recording) -> tuple[Positions, NDArray[np.str_]]:
        clean = cleaned(rec)
        beats = zhang_spline(clean, rec.fs).beats
        return beats, cascade.predict(measure(clean, rec.fs, beats), guess=True).label.to_numpy(str)

    return machine


def plot_parts(ax: Axes) -> None:
    """Draw the stages of the machine, and tick the parts that are the student's own.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    """
    for place, (title, lessons, names) in enumerate(_STAGES):
        ax.plot(place + 0.46 * np.array([-1, 1, 1, -1, -1]), [0, 0, 1, 1, 0], color=COLORS["grey"], lw=1)
        ax.text(place, 0.86, title, ha="center", va="center", weight="bold")
        ax.text(place, 0.7, f"from {lessons}", ha="center", va="center", size=8)
        for row, name in enumerate(names):
            sign, colour = ("✓", "green") if part_for(name).own else ("○", "ink")
            ax.text(place - 0.43, 0.48 - 0.17 * row, f"{sign} {name}", va="center", size=8, c=COLORS[colour])
    arrow = {"arrowstyle": "->", "connectionstyle": "arc3,rad=-0.5", "color": COLORS["blue"]}
    for place, flow in enumerate(_FLOWS):
        ax.annotate("", (place - 0.3, 1.02), (place - 0.7, 1.02), arrowprops=arrow)
        ax.text(place - 0.5, 1.22, flow, ha="center", size=9, color=COLORS["blue"])
    ax.set(xlim=(-0.72, len(_STAGES) - 0.28), ylim=(-0.03, 1.35))
    ax.set_axis_off()


def plot_names(ax: Axes, rec: Recording, beats: Positions, names: ArrayLike, start: float) -> None:
    """Draw ten seconds of a recording, with a name above each beat and with the gaps shaded.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    rec : Recording
        The recording.
    beats : ndarray
        Positions in samples.
    names : array_like of str
        A text for each beat. Its first letter sets its colour.
    start : float
        In seconds.
    """
    plot_trace(rec, start, _STRIP_S, ax=ax, color="ink")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))
    top = ax.get_xaxis_transform()
    shown = (rec.time >= start) & (rec.time <= start + _STRIP_S)
    gaps = np.isnan(rec.signal[shown]).tolist()
    ax.fill_between(rec.time[shown], 0, 1, where=gaps, transform=top, color=COLORS["orange"], alpha=0.4)
    for time, name in zip(np.asarray(beats) / rec.fs, np.asarray(names, dtype=str), strict=True):
        if start + 0.2 < time < start + _STRIP_S - 0.2:
            colour = COLORS[_MARKS.get(name[:1], _MARKS["N"])[0]]
            ax.text(
                time, 0.97, name, transform=top, ha="center", va="top", color=colour, size=9, weight="bold"
            )


def plot_report(axes: Sequence[Axes], report: Mapping[str, Any], source: Recording) -> None:
    """Lay out the result of `ecg_machine` as one page.

    Parameters
    ----------
    axes : sequence of Axes
        Four, one above the other: for the figures, a strip, the intervals and the average beats.
    report : mapping
        What `ecg_machine` returned.
    source : Recording
        The recording that went in, for its name and its units.
    """
    clean = replace(source, signal=np.asarray(report["clean"]), fs=report["fs"], annotations=None)
    beats, rr = np.asarray(report["beats"], dtype=int), np.asarray(report["rr"], dtype=float)
    names, times = np.asarray(report["names"], dtype=str), beats / clean.fs
    rate = "unknown" if np.isnan(report["bpm"]) else f"{report['bpm']:.0f} bpm"
    counts = ", ".join(f"{np.sum(names == name)} {name}" for name in _MARKS)
    lines = (
        f"Heart rate: {rate}.   Beats: {beats.size} ({counts}).",
        f"Gaps: {np.isnan(clean.signal).mean():.1%} of {clean.duration:.0f} s. "
        f"They hide {np.isnan(rr).sum()} of the {rr.size} intervals.",
        "This is an exercise, and not a diagnosis.",
    )
    axes[0].text(0, 0.8, "\n".join(lines), va="top", size=11, linespacing=1.5)
    axes[0].set_axis_off()
    show_source(axes[0], clean)

    unusual = times[np.isin(names, ["V", "A"])]
    starts = range(max(int(clean.duration) - _STRIP_S, 0) + 1)
    start = max(starts, key=lambda start: np.sum((unusual > start) & (unusual < start + _STRIP_S)))
    plot_names(axes[1], clean, beats, names, start)

    half = round(0.2 * clean.fs)
    for name, (colour, marker) in _MARKS.items():
        own, ink = names == name, COLORS[colour]
        axes[2].plot(times[1:][own[1:]], rr[own[1:]], marker, color=ink, markersize=4, label=name)
        if own.any() and name != "?":
            average = mine.average_beat(clean.signal, beats[own], half)
            style = {"N": "-", "V": "--", "A": ":"}[name]
            axes[3].plot(np.arange(-half, half + 1) / clean.fs, average, style, color=ink, label=name)
    axes[2].set(
        xlim=(0, clean.duration),
        ylim=(0, 1.1 * np.nanmax([1, *rr])),
        xlabel="Time (s)",
        ylabel="Interval (s)",
    )
    axes[3].set(xlim=(-0.2, 0.2), xlabel="Time from the beat (s)", ylabel=axes[1].get_ylabel())
    titles = "The ten seconds with the most V and A beats", "The interval before each beat", "Average beats"
    for ax, title in zip(axes[1:], titles, strict=True):
        ax.set_title(title, loc="left", size=9)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, ncols=4)


def save_report(report: Mapping[str, Any], source: Recording) -> Path:
    """Write the page of `plot_report` as a PDF into the working folder. No file is replaced.

    Parameters
    ----------
    report : mapping
        What `ecg_machine` returned.
    source : Recording
        The recording that went in.

    Returns
    -------
    Path
        The new file.
    """
    figure, path = Figure(), free_name("my_report.pdf")
    with PAINTING:
        plot_report(panels(4, height=10, heights=(1, 3, 3, 3)).add_to(figure), report, source)
        figure.savefig(path)
    return path


def cosines(windows: Signal) -> Signal:
    """Each row's likeness to the median row, for students who have not solved that exercise yet."""
    return likeness(windows)


def plot_people(ax: Axes, beats: pd.DataFrame, said: ArrayLike) -> None:
    """A bar for each person: the share of their beats that was named rightly."""
    shares = 100 * (beats.label == said).groupby(beats.person).mean()
    ax.bar_label(ax.bar(shares.index + 1, shares), fmt="%.0f")
    ax.set(xticks=shares.index + 1, ylim=(0, 110), xlabel="Person", ylabel="Beats named rightly (%)")


def plot_calibration(
    axes: Sequence[Axes], confidence: Signal, right: NDArray[np.bool_], threshold: float
) -> None:
    """How often each group of answers is right, and how many right and wrong answers it holds."""
    answers = pd.DataFrame({"confidence": confidence, "right": right})
    groups = answers.groupby(np.digitize(confidence, _EDGES))
    means = groups.mean()[groups.size() >= _FEWEST]
    axes[0].plot([0, 1], [0, 100], ":", color=COLORS["grey"], label="honest")
    axes[0].plot(means.confidence, 100 * means.right, "o-", label="this network")
    axes[0].set(ylim=(0, 104), ylabel="Answers that are right (%)")
    axes[0].legend(loc="upper left")
    for kept, label, colour, fill in ((right, "right", "blue", True), (~right, "wrong", "red", False)):
        counts = np.histogram(confidence[kept], np.linspace(0.2, 1.0001, 17))
        axes[1].stairs(*counts, fill=fill, alpha=0.4 if fill else 1, color=COLORS[colour], lw=2, label=label)
    axes[1].set(yscale="log", ylim=(0.7, 3 * right.size), ylabel="Beats")
    axes[1].legend(loc="upper left", ncols=2)
    for ax in axes:
        ax.axvspan(0, threshold, color=COLORS["grey"], alpha=0.12, linewidth=0)
        ax.set(xlim=(0.3, 1.02), xlabel="Confidence (shaded: unsure)")


def plot_chain(axes: Sequence[Axes], clean: Recording, result: Analysis) -> None:
    """The first seconds raw, cleaned with each beat's label, and, enlarged, with the waves marked."""
    plot_ecg(result.recording, ax=axes[0])
    plot_ecg(clean, beats=result.beats, labels=list(result.labels), ax=axes[1])
    mark_waves(plot_ecg(clean, 0, min(4, clean.duration), ax=axes[2]), clean, result.waves)
    for ax, title in zip(axes[1:], ("Cleaned, with each beat's label", "Its waves"), strict=True):
        ax.set_title(title, loc="left", size=9)
    for ax in axes[:2]:
        ax.set_xlabel("")


def free_name(name: str) -> Path:
    """`name` in the working folder, with a number added if it is taken."""
    first = Path(name)
    paths = (first.with_stem(f"{first.stem}_{n}") if n > 1 else first for n in count(1))
    return next(path for path in paths if not path.exists())
