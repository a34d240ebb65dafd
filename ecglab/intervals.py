"""From the marks of many beats to the few figures that a user reads: PR, QRS, QT, QTc and the ST level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.hum import mains_notches
from ecglab.recording import Positions, Recording, Signal
from ecglab.rhythm import local_mean

__all__ = ["AverageBeat"]

FEWEST_BEATS = 2  # one beat cannot show whether its marks are steady
PRESENT = 0.6  # the share of beats that must have a wave; marks in fewer are more likely noise
MOST_SCATTER_MS = {"pr_ms": 30.0, "qrs_ms": 25.0, "qt_ms": 45.0}  # more than hearts vary from beat to beat
AVERAGED = 300  # beats at most; more would make the average no quieter to the eye
SPAN_S = (-0.4, 0.7)  # of the average beat, if the neighbours leave that much room
LEVEL_S = (-0.025, -0.005)  # from the QRS onset: the PR segment, which counts as zero
ST_S = (0.05, 0.07)  # from the QRS end: ST is read 60 ms after it


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageBeat:
    """The median of the usual beats, sample by sample, with the level just before the QRS complex as zero."""

    time_s: Signal
    """0 at R, or at the deepest point of a complex that has no R."""
    signal: Signal
    """In the recording's units."""
    marks: dict[str, float]
    """Seconds, by the names of `delineate`'s columns. A wave that was not measured has no entry."""


@dataclass(frozen=True)
class Typical:
    """One interval over many beats, in ms."""

    value: float
    """The median."""
    scatter: float
    """How far a beat's value usually lies from that of the beats near it, as a standard deviation."""
    count: int
    """The number of beats that it rests on."""
    time_s: float
    """A beat that shows it."""


def by_beat(
    beats: Positions, labels: NDArray[np.str_], waves: pd.DataFrame, rr: Signal, fs: float
) -> pd.DataFrame:
    """A row a beat: its time and label, the interval since the last beat, PR, QRS, QT and both QTc."""
    before = np.append(np.nan, rr)[: len(waves)]
    recent = local_mean(before)  # QT follows the rate of many beats, not the last interval
    ms = waves * 1000 / fs
    qt = ms.t_off - ms.qrs_on
    return pd.DataFrame(
        {
            "time_s": beats / fs,
            "label": labels,
            "rr_ms": 1000 * before,
            "pr_ms": ms.qrs_on - ms.p_on,
            "qrs_ms": ms.qrs_off - ms.qrs_on,
            "qt_ms": qt,
            "qtc_ms": qt / np.sqrt(recent),
            "qtc_fridericia_ms": qt / np.cbrt(recent),
        }
    )


def usual_beats(table: pd.DataFrame) -> pd.DataFrame:
    """The rows to measure: beats of the commonest of N, L and R or, failing those, unsure ones."""
    marked = table[table.qrs_ms.notna()]
    kinds = [marked[marked.label == label] for label in "NLR"]
    commonest, unsure = max(kinds, key=len), marked[marked.label == "?"]
    return commonest if len(commonest) >= max(FEWEST_BEATS, len(unsure) / 3) else unsure


def typical(usual: pd.DataFrame) -> dict[str, Typical]:
    """Each interval that most of these beats have, and on which they agree."""
    found: dict[str, Typical] = {}
    for name in ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "qtc_fridericia_ms"):
        values = usual[name].dropna()
        if values.size < max(FEWEST_BEATS, PRESENT * len(usual)):
            continue
        near = values.rolling(61, center=True, min_periods=1).median()  # a day's QT changes with its rate
        scatter = float((values - near).abs().quantile(0.68))
        if scatter <= MOST_SCATTER_MS[name] if name in MOST_SCATTER_MS else "qt_ms" in found:
            middle = float(values.median())
            example = (values - middle).abs().idxmin()
            found[name] = Typical(middle, scatter, values.size, float(usual.time_s[example]))
    return found


def average_beat(
    rec: Recording, beats: Positions, waves: pd.DataFrame, rate: float | None, measured: dict[str, Typical]
) -> AverageBeat | None:
    """The average of these beats, with marks that are as far apart as the `measured` intervals say."""
    if "qrs_ms" not in measured:
        return None
    offsets = waves.sub(beats, axis=0) / rec.fs
    marks: dict[str, float] = offsets.loc[:, offsets.notna().mean() >= PRESENT].median().to_dict()
    for name, mark, sign, parts in (
        ("pr_ms", "p_on", -1, ("p_on", "p_peak", "p_off")),
        ("qrs_ms", "qrs_off", 1, ()),
        ("qt_ms", "t_off", 1, ("t_peak", "t_off")),
    ):
        if name in measured:
            marks[mark] = marks["qrs_on"] + sign * measured[name].value / 1000
        else:
            marks = {key: value for key, value in marks.items() if key not in parts}

    rr_s = 60 / rate if rate else 1.0
    first = min(max(SPAN_S[0], -0.4 * rr_s), min(marks.values()) - 0.04)
    last = max(min(SPAN_S[1], 0.65 * rr_s), max(marks.values()) + 0.04, marks["qrs_off"] + ST_S[1])
    steps = np.arange(round(first * rec.fs), round(last * rec.fs) + 1)
    some = beats[np.unique(np.linspace(0, beats.size - 1, AVERAGED).astype(int))]
    time, zero = steps / rec.fs, marks.get("r", 0.0)
    rows = _windows(rec, some, steps)
    level = np.searchsorted(time, marks["qrs_on"] + np.linspace(*LEVEL_S, 5))
    return AverageBeat(
        time_s=time - zero,
        signal=np.median(rows - rows[:, level].mean(axis=1, keepdims=True), axis=0),
        marks={name: float(at - zero) for name, at in marks.items()},
    )


def st_level(beat: AverageBeat) -> float:
    """The height of the ST segment above the PR segment, 60 ms after the end of the QRS complex."""
    return float(np.interp(beat.marks["qrs_off"] + np.linspace(*ST_S, 5), beat.time_s, beat.signal).mean())


def _windows(rec: Recording, beats: Positions, steps: Positions) -> NDArray[np.float64]:
    """The signal round each beat, without hum. No high-pass filter is used, since it would bend ST."""
    spare = round(0.5 * rec.fs)  # for the notch to settle
    places = beats[:, None] + np.arange(steps[0] - spare, steps[-1] + spare + 1)
    rows = np.array([fill_gaps(row) for row in rec.signal[places.clip(0, rec.signal.size - 1)]])
    notches = mains_notches(rec.fs)
    return (sosfiltfilt(notches, rows, padlen=0) if notches.size else rows)[:, spare:-spare]
