"""Marked beats and pictures for "Waves and intervals"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecglab import _download, simulate
from ecglab.beats import detect_beats
from ecglab.course.figures import _wave_marks
from ecglab.filters import remove_baseline
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, show_source
from ecglab.waves import Stages, delineate, delineation_stages, hu_waves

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
SPAN_MS = (-320, 560)  # the part of a beat that `plot_marks` shows
FS = 500  # Hz, as in LUDB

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
# For `marked_beats`: a record of LUDB, and the simulated patient and lead that stand in for it.
_SINGLE_BEATS = {"A": ("ludb/data/9", 0, "II"), "B": ("ludb/data/5", 3, "II"), "C": ("ludb/data/3", 5, "III")}
_SHOWN_BEAT = 3  # among the marked beats of such a record
_ANNOTATOR_COLORS = ("blue", "red", "ink")
_ANNOTATOR_LINES = ("solid", "dashed")  # only the first two annotators' marks are drawn across the beat
_CLASS_COLORS = {
    "before": "grey",
    "first half": "sky",
    "second half": "orange",
    "after": "green",
    "absent": "purple",
}
_CLASS_MARKERS = "o^vsx"


@dataclass(frozen=True)
class MarkedBeat:
    """One beat of a recording, with the marks that several annotators gave it.

    Attributes
    ----------
    recording
        The ECG.
    position
        The position of the beat, in samples.
    marks
        By annotator, and then by the name of the mark: its time from the beat, in ms. The truth comes first.

    Examples
    --------
    >>> heart = simulate.ecg(2, 500)
    >>> beat = MarkedBeat(heart.recording, heart.beats[1], {"me": {"qrs_on": -40, "qrs_off": 50}})
    >>> beat.marks["me"]["qrs_off"] - beat.marks["me"]["qrs_on"]
    90
    """

    recording: Recording
    position: int
    marks: dict[str, dict[str, float]]


def marked_beats() -> dict[str, MarkedBeat]:
    """Load a beat from each of three records of LUDB, or simulate three if any of the records is missing.

    Returns
    -------
    dict
        The beats, by the letters A to C. Each has the true marks, those of `delineate` and those of Hu.

    Examples
    --------
    >>> list(marked_beats()["A"].marks)[1:]
    ['delineate', 'Hu']
    """
    missing = _download.request(name for name, _, _ in _SINGLE_BEATS.values())
    found = {}
    for letter, (name, patient, lead) in _SINGLE_BEATS.items():
        if missing:
            heart = simulate.ecg(10, FS, patient=patient, lead=lead, rate=62)
            noisy = simulate.add_noise(heart.signal, FS, "muscle_hiss", 30)
            rec = missing.label(heart.recording.with_signal(noisy))
            truth = heart.waves.assign(beat=heart.beats)
        else:
            rec, truth = _wave_marks.load(name)
        beats = detect_beats(rec.signal, FS)
        row = int(np.abs(beats - truth.beat[_SHOWN_BEAT]).argmin())
        in_samples = {
            "simulator" if missing else "cardiologist": truth.iloc[_SHOWN_BEAT],
            "delineate": delineate(rec.signal, FS, beats).iloc[row],
            "Hu": hu_waves(remove_baseline(rec.signal, FS), FS, beats).iloc[row],
        }
        in_ms = {
            annotator: ((marks.filter(NAMES).dropna() - beats[row]) * 1000 / FS).to_dict()
            for annotator, marks in in_samples.items()
        }
        found[letter] = MarkedBeat(rec, int(beats[row]), in_ms)
    return found


def plot_marks(axes: list[Axes], beat: MarkedBeat, yours: Mapping[str, float], reveal: bool) -> str:
    """Draw one beat with your marks, and below it a row of marks for each annotator.

    Parameters
    ----------
    axes
        Two axes, one above the other.
    beat
        The beat, with the other annotators' marks.
    yours
        Your marks by name, such as "qrs_on", in ms from the beat.
    reveal
        Whether to show the other annotators' marks.

    Returns
    -------
    str
        A line with the intervals of each annotator that is shown.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> heart = simulate.ecg(2, 500)
    >>> beat = MarkedBeat(heart.recording, heart.beats[1], {})
    >>> plot_marks(Figure().subplots(2), beat, {"qrs_on": -40, "qrs_off": 50}, reveal=False)
    'you: QRS 90 ms'
    """
    top, bottom = axes
    rec = beat.recording
    ms = (np.arange(rec.signal.size) - beat.position) * 1000 / rec.fs
    _plot_beat(top, ms, rec.signal, SPAN_MS)
    top.vlines(list(yours.values()), 0, 1, transform=top.get_xaxis_transform(), color=COLORS["blue"], lw=1)
    top.grid(True)
    show_source(top, rec)

    everyone = {"you": yours, **(beat.marks if reveal else {})}
    left_edge = bottom.get_yaxis_transform()
    for row, (annotator, marks) in enumerate(everyone.items()):
        color = COLORS["blue" if annotator == "you" else "ink"]
        bottom.text(-0.006, row, annotator, color=color, size=8, transform=left_edge, ha="right", va="center")
        for name, time in marks.items():
            marker = "|" if name.endswith(("_on", "_off")) else "."
            bottom.plot(time, row + 0.15, marker, color=color, markersize=9, mew=2)
            bottom.text(time, row - 0.12, NAMES[name], ha="center", size=8, color=color, clip_on=True)
    if not reveal:
        bottom.text(sum(SPAN_MS) / 2, 2, "The others' marks will appear here.", ha="center", color="0.4")
    bottom.set(xlim=SPAN_MS, ylim=(3.5, -0.6), yticks=[], xlabel="Time from the beat (ms)")
    return "\n".join(
        _intervals(annotator, pd.Series(marks)) for annotator, marks in everyone.items() if "qrs_on" in marks
    )


def plot_tangent(ax: Axes) -> None:
    """Draw the tangent method on a simulated T wave: T ends where its steepest tangent meets the baseline.

    Parameters
    ----------
    ax
        The axes to draw on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_tangent(ax)
    >>> [label.get_text() for label in ax.texts]
    ['steepest fall', 'the end of T']
    """
    heart = simulate.ecg(2, FS, rate=60, variability=0)
    beat = heart.waves.iloc[0]
    shown = np.arange(round(beat.qrs_off) + 10, round(beat.t_off) + 50)
    ms = (shown - beat.qrs_on) * 1000 / FS
    wave = heart.signal[shown]
    slope = np.gradient(wave, ms)
    steepest = slope.argmin()
    end = ms[steepest] - wave[steepest] / slope[steepest]
    ax.axhline(0, color=COLORS["grey"])
    ax.plot(ms, wave, color=COLORS["ink"])
    ax.axline((ms[steepest], wave[steepest]), (end, 0), color=COLORS["blue"], linestyle="--")
    for label, point in (("steepest fall", (ms[steepest], wave[steepest])), ("the end of T", (end, 0))):
        ax.plot(*point, "o", color=COLORS["red"])
        ax.annotate(label, point, (8, 8), textcoords="offset points")
    ax.set(ylim=(-0.05, 1.2 * wave.max()), xlabel="Time from the QRS onset (ms)", ylabel="Voltage (mV)")
    show_source(ax, heart.recording)


def plot_poincare(axes: list[Axes], rec: Recording, times: Signal, rr: Signal) -> None:
    """Draw RR intervals against time, and each against the one before it, which is a Poincaré plot.

    Parameters
    ----------
    axes
        Two axes, side by side.
    rec
        The recording that the intervals come from.
    times
        The time of each interval, in seconds.
    rr
        The intervals, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> left, right = Figure().subplots(1, 2)
    >>> rr = np.array([0.8, 0.5, 1.1])
    >>> plot_poincare([left, right], simulate.ecg(3, 250).recording, rr.cumsum(), rr)
    >>> right.lines[-1].get_xydata().tolist()
    [[800.0, 500.0], [500.0, 1100.0]]
    """
    left, right = axes
    range_ms = (300, 1300)
    rr_ms = 1000 * rr
    left.plot(times, rr_ms, ".-", markersize=4, linewidth=0.5)
    left.set(xlim=(0, rec.duration), ylim=range_ms, xlabel="Time (s)", ylabel="RR interval (ms)")
    show_source(left, rec)
    right.plot(range_ms, range_ms, color=COLORS["grey"], linewidth=0.7)
    right.plot(rr_ms[:-1], rr_ms[1:], ".", markersize=5, alpha=0.6)
    right.set(xlim=range_ms, ylim=range_ms, xlabel="One interval (ms)", ylabel="The next (ms)")


def _plot_beat(ax: Axes, ms: Signal, voltage: Signal, span_ms: tuple[int, int]) -> None:
    shown = (ms >= span_ms[0]) & (ms <= span_ms[1])
    ax.plot(ms[shown], voltage[shown], color=COLORS["ink"])
    ax.set(xlim=span_ms, ylabel="Voltage (mV)")


def _intervals(annotator: str, marks: pd.Series) -> str:
    """A line with those of PR, QRS and QT that the marks give."""
    at = marks.reindex(NAMES)
    intervals = {"PR": at.qrs_on - at.p_on, "QRS": at.qrs_off - at.qrs_on, "QT": at.t_off - at.qrs_on}
    known = [f"{name} {ms:.0f} ms" for name, ms in intervals.items() if not np.isnan(ms)]
    return f"{annotator}: {', '.join(known)}"


@dataclass(frozen=True)
class MarkedPatient:
    """Ten seconds of lead II, with the edges of their waves.

    Attributes
    ----------
    recording
        The ECG.
    marks
        One row for each marked beat, in samples: beat, p_on, qrs_on, qrs_off and t_off.
    judge
        The earlier name of `annotator`.

    Examples
    --------
    >>> heart = simulate.ecg(5, 500)
    >>> patient = MarkedPatient(heart.recording, heart.waves.assign(beat=heart.beats), "simulator")
    >>> p_on, qrs_on, qrs_off, t_off = patient.edges(heart.beats)
    >>> round(qrs_off - qrs_on)
    90
    """

    recording: Recording
    marks: pd.DataFrame
    judge: str

    @property
    def annotator(self) -> str:
        """Who placed the marks: "cardiologist" or "simulator"."""
        return self.judge

    def edges(self, beats: Positions) -> Signal:
        """The median position of each of the four edges, measured from a detector's beats.

        Parameters
        ----------
        beats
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

    Examples
    --------
    >>> list(twelve_patients()["A"].marks)
    ['beat', 'p_on', 'qrs_on', 'qrs_off', 't_off']
    """
    missing = _download.request([f"ludb/data/{number}" for number, _ in _PATIENTS.values()])
    annotator = "simulator" if missing else "cardiologist"
    patients = {}
    for letter, (number, options) in _PATIENTS.items():
        if missing:
            rec, marks = _stand_in(number, **options)
            rec = missing.label(replace(rec, name=f"Patient {letter}"))
        else:
            rec, marks = _wave_marks.load(f"ludb/data/{number}")
            rec = replace(rec, name=f"Patient {letter}: LUDB record {number}", lead="II")
        patients[letter] = MarkedPatient(rec, marks[["beat", *_EDGES]], annotator)
    return patients


def plot_edges(axes: list[Axes], ms: Signal, beat: Signal, edges: Mapping[str, Signal]) -> str:
    """Draw a beat, and below it a row of marks for each of up to three annotators.

    Parameters
    ----------
    axes
        Two axes, one above the other.
    ms, beat
        The time of each sample from the beat in ms, and its voltage in mV.
    edges
        By annotator: P onset, QRS onset, QRS offset and T offset in ms. NaN stands for an absent wave.

    Returns
    -------
    str
        A line with the intervals of each annotator.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ms = np.arange(-400.0, 600.0)
    >>> plot_edges(Figure().subplots(2), ms, np.exp(-((ms / 20) ** 2)), {"you": [np.nan, -40, 40, 360]})
    'you: QRS 80 ms, QT 400 ms'
    """
    top, bottom = axes
    span = (-400, 600)
    _plot_beat(top, ms, beat, span)
    for row, (who, marks) in enumerate(edges.items()):
        color = COLORS[_ANNOTATOR_COLORS[row]]
        if row < len(_ANNOTATOR_LINES):
            style = _ANNOTATOR_LINES[row]
            top.vlines(marks, 0, 1, transform=top.get_xaxis_transform(), color=color, lw=1, linestyle=style)
        bottom.text(span[1] - 5, row - 0.2, who, color=color, size=9, ha="right", va="center", weight="bold")
        bottom.axhline(row + 0.15, color="0.9", zorder=0)
        bottom.plot(marks, np.full(4, row + 0.15), "|", color=color, markersize=9, mew=2)
        for name, time in zip(_EDGES, marks, strict=True):
            if np.isfinite(time):
                side = "right" if name in ("p_on", "t_off") else "center"
                bottom.text(time, row - 0.1, NAMES[name], ha=side, size=8, color=color, clip_on=True)
    bottom.set(xlim=span, ylim=(len(edges) - 0.5, -0.6), yticks=[], xlabel="Time from the beat (ms)")
    return "\n".join(_intervals(who, pd.Series(marks, _EDGES)) for who, marks in edges.items())


def plot_delineate(
    axes: list[Axes], rec: Recording, beats: Positions, row: int, wave: Literal["p", "qrs", "t"]
) -> str:
    """Draw how `delineate` marks one wave of one beat: its neighbours, its window and the network's answers.

    Parameters
    ----------
    axes
        Three axes, one above the other.
    rec
        An ECG in mV, without gaps.
    beats
        The positions of its beats, in samples.
    row
        Which beat to show. It needs five neighbours on either side.
    wave
        Which wave to show.

    Returns
    -------
    str
        Where the wave begins and ends, or that it is absent.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> heart = simulate.ecg(12, 250, rhythm="fibrillation")
    >>> plot_delineate(Figure().subplots(3), heart.recording, heart.beats, 6, "p")
    'The networks find the wave absent, so there are no marks.'
    """
    top, middle, bottom = axes
    stages = delineation_stages(rec.signal, rec.fs, beats)[wave]
    beat_times = beats / rec.fs
    _plot_shares(top, rec, beat_times, stages, row)
    _plot_classes(middle, bottom, beat_times[row], stages, row)

    onset, _, offset = 1000 * (stages.boundaries[row] - beat_times[row])
    if np.isnan(onset):
        return "The networks find the wave absent, so there are no marks."
    middle.vlines([onset, offset], 0, 1, transform=middle.get_xaxis_transform(), color=COLORS["ink"], lw=1)
    bottom.vlines([onset, offset], -5, 105, color=COLORS["ink"], lw=1)
    return f"The black lines are the marks: the onset at {onset:.0f} ms, and the offset at {offset:.0f} ms."


def _plot_shares(ax: Axes, rec: Recording, beat_times: Signal, stages: Stages, row: int) -> None:
    """Shade the window of each beat that is averaged with this one, by its share in the average."""
    shares = stages.shares[row]
    first, last = row - shares.size // 2, row + shares.size // 2
    low, high = rec.signal.min(), rec.signal.max()
    ax.plot(rec.time, rec.signal, color=COLORS["ink"], linewidth=0.7)
    for beat, share in enumerate(shares, start=first):
        window = stages.times[beat, stages.inside[beat]]
        ax.axvspan(window[0], window[-1], color=COLORS["blue"], alpha=0.4 * share / shares.max(), linewidth=0)
        text = ("this beat\n" if beat == row else "") + f"{100 * share:.0f} %"
        ax.text(beat_times[beat], high, text, ha="center", va="bottom", size=9, bbox={"color": "w", "pad": 1})
    ax.set(xlim=(beat_times[first] - 0.5, beat_times[last] + 0.7), ylim=(low, high + 0.55 * (high - low)))
    ax.set(xlabel="Time (s)", ylabel="Voltage (mV)")
    show_source(ax, rec)
    ax.set_title("1. The share of each beat in the average", loc="right", weight="bold")


def _plot_classes(upper: Axes, lower: Axes, beat_time: float, stages: Stages, row: int) -> None:
    """Draw the averaged window with each point's likeliest class, and below it the probabilities."""
    inside = stages.inside[row]
    ms = 1000 * (stages.times[row, inside] - beat_time)
    averaged = stages.averaged[row, inside]
    probabilities = stages.probabilities[row, inside]
    classes = list(_CLASS_COLORS)[: probabilities.shape[1]]  # a QRS complex is never absent
    upper.plot(ms, stages.windows[row, inside], color="0.75", linewidth=0.8)
    for number, name in enumerate(classes):
        chosen = probabilities.argmax(axis=1) == number
        color, marker = COLORS[_CLASS_COLORS[name]], _CLASS_MARKERS[number]
        upper.plot(ms[chosen], averaged[chosen], marker, color=color, markersize=5)
        lower.plot(ms, 100 * probabilities[:, number], marker=marker, color=color, markersize=4, label=name)
    upper.set(xlim=(ms[0] - 10, ms[-1] + 10), ylabel="Voltage (mV)")
    upper.locator_params(axis="y", nbins=3)
    upper.set_title("2. The averaged window, point by point", loc="right", weight="bold")
    upper.set_title("The grey line is this beat alone.", size=9, color="#4A4F55")
    lower.set(xlim=upper.get_xlim(), ylim=(-5, 140), yticks=[0, 50, 100], ylabel="Probability (%)")
    lower.set_xlabel("Time from the beat (ms)")
    lower.set_title("3. The network's answer for each point", loc="right", weight="bold")
    lower.legend(loc="upper center", ncols=len(classes), borderaxespad=0)


def _stand_in(
    number: int, p_earlier: float = 0, p_size: float = 1, t_size: float = 1, **options: Any
) -> tuple[Recording, pd.DataFrame]:
    """A simulated heart like one of the `_PATIENTS`, with a little noise, and its marks."""
    heart = simulate.ecg(10, FS, patient=number, **options)
    signal = _scale_t(heart, t_size)
    shift = round(p_earlier * FS)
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
