"""From the marks of many beats to the few figures that a user reads: PR, QRS, QT, QTc and the ST level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.hum import mains_notches
from ecglab._core.windows import cut_windows
from ecglab.recording import Positions, Recording, Signal
from ecglab.rhythm import CONDUCTED, local_mean

__all__ = ["AverageBeat"]

NAMES = ("pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "qtc_fridericia_ms")
FEWEST_BEATS = 2  # one beat cannot show whether its marks are steady
LEAST_SHARE = 0.6  # of the beats must have a wave; marks in fewer are more likely noise
MOST_SCATTER_MS = {"pr_ms": 30.0, "qrs_ms": 25.0, "qt_ms": 45.0}  # more than hearts vary from beat to beat
TREND_BEATS = 61  # about a minute; scatter is measured around this trend, since QT follows the day's rate
ONE_SIGMA = 0.68  # the share of normally distributed values that lie within one standard deviation

MOST_AVERAGED = 300  # beats; more would make the average no quieter to the eye
WINDOW_S = (-0.4, 0.7)  # of the average beat, from R: room for a P wave and a T wave at a slow rate
WINDOW_RR = (-0.4, 0.65)  # the same as shares of an RR interval, which keeps the neighbours out at a fast one
MARK_MARGIN_S = 0.04  # shown beyond the outermost marks
SETTLE_S = 0.5  # cut out on either side too, for the notches to settle
BASELINE_S = np.linspace(-0.025, -0.005, 5)  # from the QRS onset: the PR segment, which counts as zero
ST_S = np.linspace(0.05, 0.07, 5)  # from the QRS end: one period of hum around the usual point at 60 ms


@dataclass(frozen=True, eq=False, kw_only=True)
class AverageBeat:
    """The median of the usual beats, sample by sample, with the level just before the QRS complex as zero.

    Attributes
    ----------
    time_s
        The time of each sample, in seconds. It is 0 at R, or at the deepest point of a complex with no R.
    signal
        The samples, in the recording's unit.
    marks
        The times of the marks in seconds, by the names of the columns of `delineate`. A wave that was not
        measured has no entry.

    Examples
    --------
    >>> from ecglab import analyze, simulate
    >>> beat = analyze(simulate.ecg(10, 250).recording).average_beat
    >>> beat.marks["p_peak"] < beat.marks["r"] < beat.marks["t_peak"]
    True
    """

    time_s: Signal
    signal: Signal
    marks: dict[str, float]


@dataclass(frozen=True)
class TypicalInterval:
    """One interval, such as PR, over many beats."""

    median_ms: float
    scatter_ms: float  # how far a beat's value lies from those near it, as a standard deviation
    count: int  # the number of beats that have it
    time_s: float  # a beat that shows it


def beat_table(
    beats: Positions, labels: NDArray[np.str_], waves: pd.DataFrame, rr: Signal, fs: float
) -> pd.DataFrame:
    """One row for each beat: its time and label, the interval since the last beat, PR, QRS, QT and QTc."""
    rr_before = np.append(np.nan, rr)[: len(waves)]
    recent_rr = local_mean(rr_before)  # QT follows the rate of many beats, not the last interval
    marks_ms = waves * 1000 / fs
    qt = marks_ms.t_off - marks_ms.qrs_on
    return pd.DataFrame(
        {
            "time_s": beats / fs,
            "label": labels,
            "rr_ms": 1000 * rr_before,
            "pr_ms": marks_ms.qrs_on - marks_ms.p_on,
            "qrs_ms": marks_ms.qrs_off - marks_ms.qrs_on,
            "qt_ms": qt,
            "qtc_ms": qt / np.sqrt(recent_rr),  # Bazett
            "qtc_fridericia_ms": qt / np.cbrt(recent_rr),
        }
    )


def usual_beats(table: pd.DataFrame) -> pd.DataFrame:
    """The rows to measure: those of the commonest of N, L and R, unless nearly all beats are unsure."""
    marked = table[table.qrs_ms.notna()]
    commonest = max((marked[marked.label == label] for label in CONDUCTED), key=len)
    unsure = marked[marked.label == "?"]
    return commonest if len(commonest) >= max(FEWEST_BEATS, len(unsure) / 3) else unsure


def typical_intervals(usual: pd.DataFrame, *, with_pr: bool = True) -> dict[str, TypicalInterval]:
    """Each interval that most of these beats have, and on which they agree."""
    found: dict[str, TypicalInterval] = {}
    for name in NAMES if with_pr else NAMES[1:]:
        values = usual[name].dropna()
        if values.size < max(FEWEST_BEATS, LEAST_SHARE * len(usual)):
            continue
        trend = values.rolling(TREND_BEATS, center=True, min_periods=1).median()
        scatter = float((values - trend).abs().quantile(ONE_SIGMA))
        steady = "qt_ms" in found if name.startswith("qtc") else scatter <= MOST_SCATTER_MS[name]
        if steady:
            median = float(values.median())
            example = (values - median).abs().idxmin()
            found[name] = TypicalInterval(median, scatter, values.size, float(usual.time_s[example]))
    return found


def average_beat(
    rec: Recording,
    beats: Positions,
    waves: pd.DataFrame,
    rate: float | None,
    typical: dict[str, TypicalInterval],
) -> AverageBeat | None:
    """The average of these beats, whose heart `rate` is in beats a minute."""
    if "qrs_ms" not in typical:
        return None
    marks = _average_marks(waves.sub(beats, axis=0) / rec.fs, typical)

    rr_s = 60 / rate if rate else 1.0
    start_s = min(max(WINDOW_S[0], WINDOW_RR[0] * rr_s), min(marks.values()) - MARK_MARGIN_S)
    stop_s = max(
        min(WINDOW_S[1], WINDOW_RR[1] * rr_s),
        max(marks.values()) + MARK_MARGIN_S,
        marks["qrs_off"] + ST_S[-1],
    )
    before, after = -round(start_s * rec.fs), round(stop_s * rec.fs)
    time = np.arange(-before, after + 1) / rec.fs

    chosen = beats[np.unique(np.linspace(0, beats.size - 1, MOST_AVERAGED).astype(int))]
    rows = _windows_without_hum(rec, chosen, before, after)
    baseline = rows[:, np.searchsorted(time, marks["qrs_on"] + BASELINE_S)].mean(axis=1, keepdims=True)
    r_s = marks.get("r", 0.0)
    return AverageBeat(
        time_s=time - r_s,
        signal=np.median(rows - baseline, axis=0),
        marks={name: float(seconds - r_s) for name, seconds in marks.items()},
    )


def st_level(beat: AverageBeat) -> float:
    """The height of the ST segment above the PR segment, 60 ms after the end of the QRS complex."""
    return float(np.interp(beat.marks["qrs_off"] + ST_S, beat.time_s, beat.signal).mean())


def _average_marks(offsets_s: pd.DataFrame, typical: dict[str, TypicalInterval]) -> dict[str, float]:
    """The median time of each mark from its beat. The ends of an interval are set to give its figure."""
    common = offsets_s.notna().mean() >= LEAST_SHARE
    marks: dict[str, float] = offsets_s.loc[:, common].median().to_dict()
    marks["qrs_off"] = marks["qrs_on"] + typical["qrs_ms"].median_ms / 1000
    if "pr_ms" in typical:
        marks["p_on"] = marks["qrs_on"] - typical["pr_ms"].median_ms / 1000
    else:
        marks = {name: seconds for name, seconds in marks.items() if not name.startswith("p_")}
    if "qt_ms" in typical:
        marks["t_off"] = marks["qrs_on"] + typical["qt_ms"].median_ms / 1000
    else:
        marks = {name: seconds for name, seconds in marks.items() if not name.startswith("t_")}
    return marks


def _windows_without_hum(rec: Recording, beats: Positions, before: int, after: int) -> Signal:
    """The signal around each beat. No high-pass filter is used, since it would distort the ST segment."""
    settle = round(SETTLE_S * rec.fs)
    windows = cut_windows(rec.signal, beats, before + settle, after + settle)
    rows = np.array([fill_gaps(row) for row in windows])
    if (notches := mains_notches(rec.fs)).size:
        rows = sosfiltfilt(notches, rows, padlen=0)
    return rows[:, settle:-settle]
