"""Marked beats and pictures for "Waves and intervals"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecglab import _download, simulate
from ecglab.beats import detect_beats
from ecglab.course.figures import _wave_marks
from ecglab.filters import remove_baseline
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, show_source
from ecglab.waves import _delineator, delineate, hu_waves
from ecglab.waves._features import View, Wave, limits, look
from ecglab.waves._windows import NEIGHBOURS, Rows, average_alike, clean, cut

__all__ = [
    "MarkedBeat",
    "MarkedPatient",
    "marked_beats",
    "plot_delineate",
    "plot_edges",
    "plot_marks",
    "plot_poincare",
    "plot_tangent",
    "twelve_patients",
]

NAMES = {
    "p_on": "P on",
    "p_peak": "P",
    "qrs_on": "QRS on",
    "qrs_off": "QRS off",
    "t_peak": "T",
    "t_off": "T off",
}
SPAN_MS = (-320, 560)
FS = 500

_EDGES = ["p_on", "qrs_on", "qrs_off", "t_off"]
# Each patient's record in LUDB, and the simulated heart that stands in for it. In a stand-in, P comes
# `p_earlier` seconds sooner than usual, and `p_size` and `t_size` multiply those waves.
_PATIENTS: dict[str, tuple[int, dict[str, Any]]] = {
    "A": (9, {"rate": 71, "p_earlier": 0.03}),
    "B": (11, {"rate": 60, "t_size": -1}),
    "C": (23, {"rate": 59, "p_earlier": 0.04, "beat": "R"}),
    "D": (3, {"rate": 67, "p_earlier": 0.04, "t_size": -0.4}),
    "E": (1, {"rate": 46}),
    "F": (5, {"rate": 58}),
    "G": (7, {"rate": 85}),
    "H": (13, {"rate": 59, "p_earlier": 0.07, "beat": "L"}),
    "I": (15, {"rate": 64, "p_earlier": 0.05, "t_size": 0.5}),
    "J": (17, {"rate": 90, "p_earlier": 0.04}),
    "K": (19, {"rate": 61, "p_size": 0.2}),
    "L": (21, {"rate": 78}),
}
_JUDGE_COLORS = ("blue", "red", "ink")
_PART_COLORS = {
    "before": "grey",
    "first half": "sky",
    "second half": "orange",
    "after": "green",
    "absent": "purple",
}
_PART_MARKERS = "o^vsx"


@dataclass(frozen=True)
class MarkedBeat:
    recording: Recording
    position: int
    """Of the beat, in samples."""
    marks: dict[str, dict[str, float]]
    """By who placed them, and then by name: ms from the beat. The truth comes first."""


def marked_beats() -> dict[str, MarkedBeat]:
    """A beat from each of three records of LUDB, or from stand-ins."""
    people = {"A": ("ludb/data/9", 0, "II"), "B": ("ludb/data/5", 3, "II"), "C": ("ludb/data/3", 5, "III")}
    missing = _download.request(name for name, _, _ in people.values())
    found = {}
    for title, (name, patient, lead) in people.items():
        if missing:
            heart = simulate.ecg(10, FS, patient=patient, lead=lead, rate=62)
            noisy = heart.recording.with_signal(simulate.add_noise(heart.signal, FS, "muscle_hiss", 30))
            judge, rec, truth = "simulator", missing.label(noisy), heart.waves.assign(beat=heart.beats)
        else:
            judge, (rec, truth) = "cardiologist", _wave_marks.load(name)
        beats = detect_beats(rec.signal, FS)
        row = int(np.abs(beats - truth.beat[3]).argmin())
        rows = {
            judge: truth.iloc[3],
            "delineate": delineate(rec.signal, FS, beats).iloc[row],
            "Hu": hu_waves(remove_baseline(rec.signal, FS), FS, beats).iloc[row],
        }
        ms = {who: (one.filter(NAMES).dropna() - beats[row]) * 1000 / FS for who, one in rows.items()}
        found[title] = MarkedBeat(rec, int(beats[row]), {who: one.to_dict() for who, one in ms.items()})
    return found


def plot_marks(axes: list[Axes], beat: MarkedBeat, yours: Mapping[str, float], reveal: bool) -> str:
    """One beat with your marks, and below it a row of marks for each judge. Returns everyone's intervals."""
    (top, bottom), rec = axes, beat.recording
    ms = (np.arange(rec.signal.size) - beat.position) * 1000 / rec.fs
    shown = (ms >= SPAN_MS[0]) & (ms <= SPAN_MS[1])
    top.plot(ms[shown], rec.signal[shown], color=COLORS["ink"])
    top.vlines(list(yours.values()), 0, 1, transform=top.get_xaxis_transform(), color=COLORS["blue"], lw=1)
    top.set(xlim=SPAN_MS, ylabel="Voltage (mV)")
    top.grid(True)
    show_source(top, rec)
    everyone = {"you": yours, **(beat.marks if reveal else {})}
    for row, (who, marks) in enumerate(everyone.items()):
        colour = COLORS["blue" if who == "you" else "ink"]
        edge = bottom.get_yaxis_transform()
        bottom.text(-0.006, row, who, color=colour, size=8, transform=edge, ha="right", va="center")
        for name, at in marks.items():
            bottom.plot(at, row + 0.15, "|" if "_o" in name else ".", color=colour, markersize=9, mew=2)
            bottom.text(at, row - 0.12, NAMES[name], ha="center", size=8, color=colour, clip_on=True)
    if not reveal:
        bottom.text(sum(SPAN_MS) / 2, 2, "The others' marks will appear here.", ha="center", color="0.4")
    bottom.set(xlim=SPAN_MS, ylim=(3.5, -0.6), yticks=[], xlabel="Time from the beat (ms)")
    return "\n".join(
        _intervals(who, pd.Series(marks)) for who, marks in everyone.items() if "qrs_on" in marks
    )


def plot_tangent(ax: Axes) -> None:
    """The tangent method on a simulated T wave."""
    heart = simulate.ecg(2, FS, rate=60, variability=0)
    beat = heart.waves.iloc[0]
    span = np.arange(round(beat.qrs_off) + 10, round(beat.t_off) + 50)
    ms, wave = (span - beat.qrs_on) * 1000 / FS, heart.signal[span]
    slope = np.gradient(wave, ms)
    steepest = slope.argmin()
    end = ms[steepest] - wave[steepest] / slope[steepest]
    ax.axhline(0, color=COLORS["grey"])
    ax.plot(ms, wave, color=COLORS["ink"])
    ax.axline((ms[steepest], wave[steepest]), (end, 0), color=COLORS["blue"], linestyle="--")
    for words, point in (("steepest fall", (ms[steepest], wave[steepest])), ("the end of T", (end, 0))):
        ax.plot(*point, "o", color=COLORS["red"])
        ax.annotate(words, point, (8, 8), textcoords="offset points")
    ax.set(ylim=(-0.05, 1.2 * wave.max()), xlabel="Time from the QRS onset (ms)", ylabel="Voltage (mV)")
    show_source(ax, heart.recording)


def plot_poincare(axes: list[Axes], rec: Recording, times: Signal, rr: Signal) -> None:
    """The intervals `rr`, in seconds, against their `times`, and each against the one before it."""
    (left, right), ends, ms = axes, (300, 1300), 1000 * rr
    left.plot(times, ms, ".-", markersize=4, linewidth=0.5)
    left.set(xlim=(0, rec.duration), ylim=ends, xlabel="Time (s)", ylabel="RR interval (ms)")
    show_source(left, rec)
    right.plot(ends, ends, color=COLORS["grey"], linewidth=0.7)
    right.plot(ms[:-1], ms[1:], ".", markersize=5, alpha=0.6)
    right.set(xlim=ends, ylim=ends, xlabel="One interval (ms)", ylabel="The next (ms)")


def _intervals(who: str, marks: pd.Series) -> str:
    at = marks.reindex(NAMES)
    spans = {"PR": at.qrs_on - at.p_on, "QRS": at.qrs_off - at.qrs_on, "QT": at.t_off - at.qrs_on}
    return f"{who}: " + ", ".join(f"{name} {ms:.0f} ms" for name, ms in spans.items() if not np.isnan(ms))


@dataclass(frozen=True)
class MarkedPatient:
    """Ten seconds of lead II, with the edges of their waves.

    Attributes
    ----------
    recording : Recording
        The ECG.
    marks : DataFrame
        A row for each marked beat, in samples: beat, p_on, qrs_on, qrs_off and t_off.
    judge : str
        Who placed the marks: "cardiologist" or "simulator".
    """

    recording: Recording
    marks: pd.DataFrame
    judge: str

    def edges(self, beats: Positions) -> Signal:
        """The median position of each of the four edges, measured from a detector's beats.

        Parameters
        ----------
        beats : array of int
            The positions that the detector found, in samples.

        Returns
        -------
        ndarray
            P onset, QRS onset, QRS offset and T offset, in ms.
        """
        nearest = beats[np.abs(self.marks.beat.to_numpy()[:, None] - beats).argmin(axis=1)]
        return self.marks[_EDGES].sub(nearest, axis=0).median().to_numpy() * 1000 / self.recording.fs


def twelve_patients() -> dict[str, MarkedPatient]:
    """Load twelve records of LUDB, or simulate twelve similar hearts if any of the records is missing.

    Returns
    -------
    dict
        The patients, by the letters A to L. They are sampled at 500 Hz.
    """
    missing = _download.request([f"ludb/data/{number}" for number, _ in _PATIENTS.values()])
    patients = {}
    for letter, (number, options) in _PATIENTS.items():
        if missing:
            rec, marks = _stand_in(number, **options)
            rec, judge = missing.label(replace(rec, name=f"Patient {letter}")), "simulator"
        else:
            (rec, marks), judge = _wave_marks.load(f"ludb/data/{number}"), "cardiologist"
            rec = replace(rec, name=f"Patient {letter}: LUDB record {number}", lead="II")
        patients[letter] = MarkedPatient(rec, marks[["beat", *_EDGES]], judge)
    return patients


def plot_edges(axes: list[Axes], ms: Signal, beat: Signal, edges: Mapping[str, Signal]) -> str:
    """Draw a beat, and below it a row of marks for each of up to three judges.

    Parameters
    ----------
    axes : list of Axes
        Two axes, one above the other.
    ms, beat : ndarray
        The time of each sample from the beat in ms, and its voltage in mV.
    edges : mapping
        By judge: P onset, QRS onset, QRS offset and T offset in ms. NaN stands for an absent wave.

    Returns
    -------
    str
        A line with the intervals of each judge.
    """
    (top, bottom), span, lines = axes, (-400, 600), []
    shown = (ms >= span[0]) & (ms <= span[1])
    top.plot(ms[shown], beat[shown], color=COLORS["ink"])
    top.set(xlim=span, ylabel="Voltage (mV)")
    for row, (who, marks) in enumerate(edges.items()):
        color = COLORS[_JUDGE_COLORS[row]]
        if row < 2:
            style = ("solid", "dashed")[row]
            top.vlines(marks, 0, 1, transform=top.get_xaxis_transform(), color=color, lw=1, linestyle=style)
        bottom.text(span[1] - 5, row - 0.2, who, color=color, size=9, ha="right", va="center", weight="bold")
        bottom.axhline(row + 0.15, color="0.9", zorder=0)
        bottom.plot(marks, np.full(4, row + 0.15), "|", color=color, markersize=9, mew=2)
        for name, at in zip(_EDGES, marks, strict=True):
            if np.isfinite(at):
                side = "right" if name in ("p_on", "t_off") else "center"
                bottom.text(at, row - 0.1, NAMES[name], ha=side, size=8, color=color, clip_on=True)
        lines.append(_intervals(who, pd.Series(marks, _EDGES)))
    bottom.set(xlim=span, ylim=(len(edges) - 0.5, -0.6), yticks=[], xlabel="Time from the beat (ms)")
    return "\n".join(lines)


def plot_delineate(axes: list[Axes], rec: Recording, beats: Positions, row: int, wave: Wave) -> str:
    """Draw how `delineate` marks one wave of one beat: its neighbours, its window and the network's answers.

    Parameters
    ----------
    axes : list of Axes
        Three axes, one above the other.
    rec : Recording
        An ECG in mV, without gaps.
    beats : array of int
        The positions of its beats, in samples.
    row : int
        Which beat to show. It needs five neighbours on either side.
    wave : {"p", "qrs", "t"}
        Which wave to show.

    Returns
    -------
    str
        Where the wave begins and ends, or that it is absent.
    """
    (top, middle, bottom), times = axes, beats / rec.fs
    view, windows, marks = _view_of(rec, beats, wave)
    near, inside = np.arange(row - NEIGHBOURS, row + NEIGHBOURS + 1), view.inside[row]
    average = average_alike(windows)[0][row]
    shares = np.linalg.lstsq(windows[near].T, average)[0]  # the average is a weighted sum of these windows

    top.plot(rec.time, rec.signal, color=COLORS["ink"], linewidth=0.7)
    low, high = rec.signal.min(), rec.signal.max()
    for beat, share in zip(near, shares, strict=True):
        first, last = view.times[beat, view.inside[beat]][[0, -1]]
        top.axvspan(first, last, color=COLORS["blue"], alpha=0.4 * abs(share) / shares.max(), linewidth=0)
        words = ("this beat\n" if beat == row else "") + f"{100 * abs(share):.0f} %"
        top.text(times[beat], high, words, ha="center", va="bottom", size=9, bbox={"color": "w", "pad": 1})
    top.set(xlim=times[near[[0, -1]]] + [-0.5, 0.7], ylim=(low, high + 0.55 * (high - low)))
    top.set(xlabel="Time (s)", ylabel="Voltage (mV)")
    show_source(top, rec)
    top.set_title("1. The share of each beat in the average", loc="right", weight="bold")

    ms, average = 1000 * (view.times[row, inside] - times[row]), average[inside]
    chances = _delineator.shipped()[wave].probabilities(view.features[row, inside])
    middle.plot(ms, windows[row, inside], color="0.75", linewidth=0.8)
    parts = list(_PART_COLORS)[: chances.shape[1]]  # a QRS complex is never absent
    for number, part in enumerate(parts):
        chosen = chances.argmax(axis=1) == number
        color, marker = COLORS[_PART_COLORS[part]], _PART_MARKERS[number]
        middle.plot(ms[chosen], average[chosen], marker, color=color, markersize=5)
        bottom.plot(ms, 100 * chances[:, number], marker=marker, color=color, markersize=4, label=part)
    middle.set(xlim=ms[[0, -1]] + [-10, 10], ylabel="Voltage (mV)")
    middle.locator_params(axis="y", nbins=3)
    middle.set_title("2. The averaged window, point by point", loc="right", weight="bold")
    middle.set_title("The grey line is this beat alone.", size=9, color="#4A4F55")
    bottom.set(xlim=middle.get_xlim(), ylim=(-5, 140), yticks=[0, 50, 100], ylabel="Probability (%)")
    bottom.set_xlabel("Time from the beat (ms)")
    bottom.set_title("3. The network's answer for each point", loc="right", weight="bold")
    bottom.legend(loc="upper center", ncols=len(parts), borderaxespad=0)

    onset, _, offset = 1000 * (marks[row] - times[row])
    if np.isnan(onset):
        return "The network says of most points that the wave is absent, so there are no marks."
    middle.vlines([onset, offset], 0, 1, transform=middle.get_xaxis_transform(), color=COLORS["ink"], lw=1)
    bottom.vlines([onset, offset], -5, 105, color=COLORS["ink"], lw=1)
    return f"The black lines are the marks: the onset at {onset:.0f} ms, and the offset at {offset:.0f} ms."


def _view_of(rec: Recording, beats: Positions, wave: Wave) -> tuple[View, Rows, Rows]:
    """What `delineate` sees of a wave in each beat, the windows before averaging, and the marks in s."""
    signal, times = clean(rec.signal, rec.fs), beats / rec.fs
    found: dict[Wave, Rows] = {}
    for one in _delineator.WAVES[: _delineator.WAVES.index(wave) + 1]:
        first, last = limits(one, times, found)
        view, ends = look(one, signal, rec.fs, times, first, last), (first[:, None], last[:, None])
        found[one] = _delineator._read(view, _delineator.shipped()[one]).clip(*ends)
    return view, cut(signal, view.times.clip(*ends) * rec.fs), found[wave]


def _stand_in(
    number: int, p_earlier: float = 0, p_size: float = 1, t_size: float = 1, **options: Any
) -> tuple[Recording, pd.DataFrame]:
    heart = simulate.ecg(10, FS, patient=number, **options)
    signal, shift = _scale_t(heart, t_size), round(p_earlier * FS)
    marks = heart.waves.assign(beat=heart.beats)[1:-1]
    for first, last in np.ceil(heart.waves[["p_on", "p_off"]].dropna().to_numpy()).astype(int):
        if first >= shift:
            signal[first:last] -= heart.signal[first:last]
            signal[first - shift : last - shift] += p_size * heart.signal[first:last]
    signal = simulate.add_noise(signal, FS, "muscle_hiss", 25, seed=number)
    signal += 0.05 * simulate.noise("breathing", 10, FS, seed=number)
    return heart.recording.with_signal(signal), marks.assign(p_on=marks.p_on - shift)


def _scale_t(heart: simulate.Simulation, factor: float) -> Signal:
    """The heart's signal with each ST segment and T wave multiplied. Their edges stay where they were."""
    signal = heart.signal.copy()
    waves = heart.waves.dropna(subset="qrs_off").fillna({"t_off": signal.size})
    for first, last in np.ceil(waves[["qrs_off", "t_off"]].to_numpy()).astype(int):
        signal[first:last] *= factor
    return signal
