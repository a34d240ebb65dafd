"""Recordings, pictures and Zhang's complete method for "New patients"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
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
from ecglab.course.figures._patients import annotated_beats, load_raw_patients
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, mark_waves, panels, plot_ecg, plot_trace, show_source

__all__ = [
    "cosines",
    "free_name",
    "load_raw_patients",
    "load_raw_wards",
    "plot_calibration",
    "plot_chain",
    "plot_names",
    "plot_parts",
    "plot_people",
    "plot_report",
    "save_report",
    "train_zhang",
    "true_beats",
]

load_raw_wards = load_raw_patients  # the name under which earlier copies of the lesson know it

_CONFIDENCE_EDGES = np.array([0.2, 0.6, 0.8, 0.95, 0.99, 1.001])  # of the groups by confidence
_FEWEST_ANSWERS = 10  # answers in a group for its share to be drawn
_GROUPS = {"N": "NLRej", "V": "VE", "A": "AaJS"}  # of MIT-BIH's symbols, as de Chazal and others group them
_STAGES = (  # what each does, its lesson, and its exercises
    ("Receive", "03", ("receive_ecg",)),
    ("Clean", "04, 05, 14", ("remove_hum", "remove_wander", "clean_ecg")),
    ("Find beats", "00, 11, 14", ("find_beats", "rr_intervals", "trusted_beats")),
    ("Measure", "14", ("relative_timing", "relative_shape")),
    ("Name", "13", ("standardise", "forward")),
    ("Report", "01, 14", ("average_beat", "ecg_machine")),
)
_FLOWS = ("bytes", "raw signal", "clean signal", "beats, intervals", "features", "names", "one page")
_STYLES = {"N": ("ink", "."), "V": ("red", "x"), "A": ("blue", "^"), "?": ("grey", "s")}
_LINE_STYLES = {"N": "-", "V": "--", "A": ":"}
_STRIP_S = 10
_AVERAGE_S = 0.2  # on either side of an average beat


def true_beats(rec: Recording) -> tuple[Positions, NDArray[np.str_]]:
    """List the beats that the cardiologists marked, named by where they start.

    Parameters
    ----------
    rec
        A recording with annotations.

    Returns
    -------
    positions : ndarray
        In samples.
    names : ndarray
        "N" for a beat from the sinus node, with or without a block, or for an escape beat from above the
        ventricles; "V" for a ventricular beat; "A" for a premature beat from above the ventricles; and "X"
        for any other, such as a fusion of two beats.

    Examples
    --------
    >>> from ecglab import simulate
    >>> positions, names = true_beats(simulate.ecg(3, 250, rate=60, beat="L").recording)
    >>> names.tolist()
    ['N', 'N', 'N']
    """
    positions, symbols = annotated_beats(rec)
    names = np.full(positions.size, "X")
    for name, group in _GROUPS.items():
        names[np.isin(symbols, list(group))] = name
    return positions, names


def train_zhang(
    known: Sequence[Recording], mains: float
) -> Callable[[Recording], tuple[Positions, NDArray[np.str_]]]:
    """Train the whole chain of Zhang's paper: its filters, its detector, its 19 features and its cascade.

    Parameters
    ----------
    known
        Raw recordings with annotations. It learns from all their N, V and A beats.
    mains
        The mains frequency in Hz.

    Returns
    -------
    callable
        Takes a raw recording, and returns the positions and the names of its beats. It always answers.

    Examples
    --------
    >>> from ecglab import simulate
    >>> rec = simulate.ecg(30, 250, ectopic={"V": 0.3}).recording
    >>> machine = train_zhang([rec], mains=50)
    >>> positions, names = machine(rec)
    >>> sorted(set(names.tolist()))
    ['N', 'V']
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
    ax
        Where to draw.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_parts(ax)
    >>> ax.texts[0].get_text()
    'Receive'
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
    ax
        Where to draw.
    rec
        The recording.
    beats
        Positions in samples.
    names
        A text for each beat. Its first letter sets its colour.
    start
        Where the strip starts, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> ax = Figure().subplots()
    >>> heart = simulate.ecg(12, 250, seed=1, ectopic={"V": 0.15, "A": 0.15})
    >>> plot_names(ax, heart.recording, heart.beats[1:4], heart.labels[1:4], start=0)
    >>> [text.get_text() for text in ax.texts][-3:]
    ['N', 'V', 'N']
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
            colour, _ = _STYLES.get(name[:1], _STYLES["N"])
            ax.text(
                time,
                0.97,
                name,
                transform=top,
                ha="center",
                va="top",
                color=COLORS[colour],
                size=9,
                weight="bold",
            )


def plot_report(axes: Sequence[Axes], report: Mapping[str, Any], source: Recording) -> None:
    """Lay out the result of `ecg_machine` as one page.

    Parameters
    ----------
    axes
        Four, one above the other: for the figures, a strip, the intervals and the average beats.
    report
        What `ecg_machine` returned.
    source
        The recording that went in, for its name and its units.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60)
    >>> report = {"clean": heart.signal, "fs": 250, "beats": heart.beats, "names": heart.labels}
    >>> report |= {"rr": np.diff(heart.beats) / 250, "bpm": 60}
    >>> axes = Figure().subplots(4)
    >>> plot_report(axes, report, heart.recording)
    >>> axes[0].texts[0].get_text().splitlines()[0]
    'Heart rate: 60 bpm.   Beats: 5 (5 N, 0 V, 0 A, 0 ?).'
    """
    summary_ax, strip_ax, intervals_ax, averages_ax = axes
    clean = replace(source, signal=np.asarray(report["clean"]), fs=report["fs"], annotations=None)
    beats = np.asarray(report["beats"], dtype=int)
    rr = np.asarray(report["rr"], dtype=float)
    names = np.asarray(report["names"], dtype=str)

    _write_summary(summary_ax, clean, names, rr, report["bpm"])
    premature_s = beats[np.isin(names, ["V", "A"])] / clean.fs
    plot_names(strip_ax, clean, beats, names, _fullest_strip(premature_s, clean.duration))
    _plot_intervals(intervals_ax, clean, beats, names, rr)
    _plot_averages(averages_ax, clean, beats, names)
    averages_ax.set_ylabel(strip_ax.get_ylabel())

    titles = "The ten seconds with the most V and A beats", "The interval before each beat", "Average beats"
    for ax, title in zip((strip_ax, intervals_ax, averages_ax), titles, strict=True):
        ax.set_title(title, loc="left", size=9)
        handles, _ = ax.get_legend_handles_labels()
        if handles:
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, ncols=4)


def _write_summary(ax: Axes, clean: Recording, names: NDArray[np.str_], rr: Signal, bpm: float) -> None:
    rate = "unknown" if np.isnan(bpm) else f"{bpm:.0f} bpm"
    counts = ", ".join(f"{np.sum(names == name)} {name}" for name in _STYLES)
    lines = (
        f"Heart rate: {rate}.   Beats: {names.size} ({counts}).",
        f"Gaps: {np.isnan(clean.signal).mean():.1%} of {clean.duration:.0f} s. "
        f"They hide {np.isnan(rr).sum()} of the {rr.size} intervals.",
        "This is an exercise, and not a diagnosis.",
    )
    ax.text(0, 0.8, "\n".join(lines), va="top", size=11, linespacing=1.5)
    ax.set_axis_off()
    show_source(ax, clean)


def _fullest_strip(times: Signal, duration: float) -> int:
    """The second at which the strip with the most of these times starts."""
    starts = range(max(int(duration) - _STRIP_S, 0) + 1)
    return max(starts, key=lambda start: np.sum((times > start) & (times < start + _STRIP_S)))


def _plot_intervals(
    ax: Axes, clean: Recording, beats: Positions, names: NDArray[np.str_], rr: Signal
) -> None:
    times = beats[1:] / clean.fs  # the first beat has no interval before it
    for name, (colour, marker) in _STYLES.items():
        own = names[1:] == name
        ax.plot(times[own], rr[own], marker, color=COLORS[colour], markersize=4, label=name)
    top = 1.1 * np.nanmax([1, *rr])
    ax.set(xlim=(0, clean.duration), ylim=(0, top), xlabel="Time (s)", ylabel="Interval (s)")


def _plot_averages(ax: Axes, clean: Recording, beats: Positions, names: NDArray[np.str_]) -> None:
    half = round(_AVERAGE_S * clean.fs)
    time = np.arange(-half, half + 1) / clean.fs
    for name, line_style in _LINE_STYLES.items():
        if name in names:
            colour, _ = _STYLES[name]
            average = mine.average_beat(clean.signal, beats[names == name], half)
            ax.plot(time, average, line_style, color=COLORS[colour], label=name)
    ax.set(xlim=(-_AVERAGE_S, _AVERAGE_S), xlabel="Time from the beat (s)")


def save_report(report: Mapping[str, Any], source: Recording) -> Path:
    """Write the page of `plot_report` as a PDF into the working folder. No file is replaced.

    Parameters
    ----------
    report
        What `ecg_machine` returned.
    source
        The recording that went in.

    Returns
    -------
    Path
        The new file.

    Examples
    --------
    >>> from contextlib import chdir
    >>> from tempfile import TemporaryDirectory
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60)
    >>> report = {"clean": heart.signal, "fs": 250, "beats": heart.beats, "names": heart.labels}
    >>> report |= {"rr": np.diff(heart.beats) / 250, "bpm": 60}
    >>> with TemporaryDirectory() as folder, chdir(folder):
    ...     print(save_report(report, heart.recording))
    my_report.pdf
    """
    figure, path = Figure(), free_name("my_report.pdf")
    with PAINTING:
        plot_report(panels(4, height=10, heights=(1, 3, 3, 3)).add_to(figure), report, source)
        figure.savefig(path)
    return path


def cosines(windows: Signal) -> Signal:
    """Compare each beat with the median beat, for students who have not solved that exercise yet.

    Parameters
    ----------
    windows
        One row for each beat, in any unit.

    Returns
    -------
    ndarray
        The cosine between each row and the median row, which is 1 for the same shape.

    Examples
    --------
    >>> cosines(np.array([[1.0, 0], [2, 0], [0, 1]]))
    array([1., 1., 0.])
    """
    return likeness(windows)


def plot_people(ax: Axes, beats: pd.DataFrame, said: ArrayLike) -> None:
    """Draw a bar for each person: the share of their beats that got the right label.

    Parameters
    ----------
    ax
        Where to draw.
    beats
        One row for each beat, with its `person` and its true `label`.
    said
        The label that the classifier gave each beat.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_people(ax, pd.DataFrame({"person": [0, 0, 1], "label": list("NVN")}), list("NNN"))
    >>> [text.get_text() for text in ax.texts]
    ['50', '100']
    """
    shares = 100 * (beats.label == said).groupby(beats.person).mean()
    ax.bar_label(ax.bar(shares.index + 1, shares), fmt="%.0f")
    ax.set(xticks=shares.index + 1, ylim=(0, 110), xlabel="Person", ylabel="Beats named rightly (%)")


def plot_calibration(
    axes: Sequence[Axes], confidence: Signal, right: NDArray[np.bool_], threshold: float
) -> None:
    """Group the answers by their confidence, and draw how often each group is right.

    Parameters
    ----------
    axes
        Two: for the share of right answers, and for the numbers of right and of wrong ones.
    confidence
        The probability that the network gave each answer.
    right
        Whether each answer is right.
    threshold
        Confidences below this are shaded as unsure.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure().subplots(1, 2)
    >>> plot_calibration(axes, np.full(20, 0.9), np.arange(20) < 15, threshold=0.8)
    >>> axes[0].lines[1].get_ydata().tolist()  # 90 % sure, but right less often
    [75.0]
    """
    answers = pd.DataFrame({"confidence": confidence, "right": right})
    groups = answers.groupby(np.digitize(confidence, _CONFIDENCE_EDGES))
    means = groups.mean()[groups.size() >= _FEWEST_ANSWERS]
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
    """Draw the first seconds of a recording raw, then cleaned and labelled, and then with its waves marked.

    Parameters
    ----------
    axes
        Three, one above the other.
    clean
        The cleaned recording.
    result
        What `ecglab.analyze` gave for the raw recording.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import analyze, simulate
    >>> axes = Figure().subplots(3)
    >>> rec = simulate.ecg(10, 250).recording
    >>> plot_chain(axes, rec, analyze(rec))
    >>> axes[2].get_title(loc="left")
    'Its waves'
    """
    plot_ecg(result.recording, ax=axes[0])
    plot_ecg(clean, beats=result.beats, labels=list(result.labels), ax=axes[1])
    mark_waves(plot_ecg(clean, 0, min(4, clean.duration), ax=axes[2]), clean, result.waves)
    for ax, title in zip(axes[1:], ("Cleaned, with each beat's label", "Its waves"), strict=True):
        ax.set_title(title, loc="left", size=9)
    for ax in axes[:2]:
        ax.set_xlabel("")


def free_name(name: str) -> Path:
    """Find a name for a new file, so that no old one is replaced.

    Parameters
    ----------
    name
        The name that is wanted, in the working folder.

    Returns
    -------
    Path
        That name, with a number added if it is taken.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     Path(folder, "report.pdf").touch()
    ...     free_name(f"{folder}/report.pdf").name
    'report_2.pdf'
    """
    first = path = Path(name)
    number = 1
    while path.exists():
        number += 1
        path = first.with_stem(f"{first.stem}_{number}")
    return path
