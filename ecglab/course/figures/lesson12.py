"""Marked beats and pictures for "Waves and intervals"."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecglab import _download, simulate
from ecglab.beats import detect_beats
from ecglab.course.figures import _wave_marks
from ecglab.filters import remove_baseline
from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, show_source
from ecglab.waves import delineate, hu_waves

__all__ = ["MarkedBeat", "marked_beats", "plot_marks", "plot_poincare", "plot_tangent"]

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


@dataclass(frozen=True)
class MarkedBeat:
    recording: Recording
    position: int
    """Of the beat, in samples."""
    marks: dict[str, dict[str, float]]
    """By who placed them, and then by name: ms from the beat. The truth comes first."""


def marked_beats() -> dict[str, MarkedBeat]:
    """A beat from each of three records of LUDB that `delineate` was not trained on, or from stand-ins."""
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


def _invert_t(heart: simulate.Simulation) -> Signal:
    """The heart's signal with each ST segment and T wave upside down. Their edges stay where they were."""
    signal = heart.signal.copy()
    waves = heart.waves.dropna(subset="qrs_off").fillna({"t_off": signal.size})
    for first, last in np.ceil(waves[["qrs_off", "t_off"]].to_numpy()).astype(int):
        signal[first:last] *= -1
    return signal
