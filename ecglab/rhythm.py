"""The timing of beats: their intervals, their rate, and how much they vary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab._core.validation import as_numbers
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal

__all__ = ["Variability", "normal_intervals", "variability"]

CONDUCTED = ("N", "L", "R")  # these beats start in the sinus node, however they spread
NEIGHBOURHOOD = 11  # intervals; about two breaths
OUTLIER_RATIO = 1.5  # a missed or false beat changes an interval this much; a breath does not
FEWEST_PAIRS = 10  # about two breaths; fewer say more about the moment than about the heart


@dataclass(frozen=True, eq=False, kw_only=True)
class Variability:
    """Heart-rate variability (HRV): how much the intervals between normal beats differ.

    Attributes
    ----------
    sdnn_ms
        The standard deviation of the normal intervals, in ms. It grows with the length of the recording.
    rmssd_ms
        The root mean square of the change from one normal interval to the next, in ms.
    pnn50
        The percentage of those changes that exceed 50 ms.
    pairs
        One row for each normal interval and the one after it, in seconds: the points of a Poincaré plot.

    Examples
    --------
    >>> round(variability([0.80, 0.86] * 6).sdnn_ms)
    31
    """

    sdnn_ms: float
    rmssd_ms: float
    pnn50: float
    pairs: Signal


def rr_intervals(beats: Positions, fs: float, breaks: Sequence[int]) -> Signal:
    """The seconds from each beat to the next, with NaN across each of the `breaks`, which are positions.

    >>> rr_intervals(np.array([0, 100, 500, 580]), 100, breaks=[250])
    array([1. , nan, 0.8])
    """
    breaks_before = np.searchsorted(breaks, beats)
    return np.where(np.diff(breaks_before) == 0, np.diff(beats) / fs, np.nan)


def mean_rate(rr: Signal) -> float | None:
    """The heart rate in beats a minute, or None if no interval is known."""
    return None if np.isnan(rr).all() else float(60 / np.nanmean(rr))


def normal_intervals(rr: ArrayLike, labels: ArrayLike) -> Signal:
    """Keep the intervals between two beats that started in the sinus node (the NN intervals).

    An interval that is under 2/3 or over 3/2 of those near it is left out too: it is a pause, or an error of
    the detector.

    Parameters
    ----------
    rr
        The time from each beat to the next, in seconds.
    labels
        The label of each beat, so one more than there are intervals. N, L and R count as normal.

    Returns
    -------
    ndarray
        The intervals, with NaN for each that is left out.

    Examples
    --------
    >>> normal_intervals([0.8, 0.5, 1.1, 0.8, 1.6, 0.8], list("NNVNNNN"))
    array([0.8, nan, nan, 0.8, nan, 0.8])
    """
    intervals = _check_intervals(rr)
    normal = np.isin(labels, CONDUCTED)
    if normal.ndim != 1 or max(normal.size - 1, 0) != intervals.size:
        raise EcgError(
            f"There must be a label for each beat, so one more than the {intervals.size} intervals. "
            'Pass a list or an array, such as ["N", "V", "N"].'
        )
    nn = pd.Series(np.where(normal[:-1] & normal[1:], intervals, np.nan))
    ratio = nn / local_quantile(nn, 0.5)
    return np.where(ratio.between(1 / OUTLIER_RATIO, OUTLIER_RATIO), nn, np.nan)


def variability(nn: ArrayLike) -> Variability | None:
    """Measure the heart-rate variability of successive intervals.

    Parameters
    ----------
    nn
        The normal intervals, in seconds. NaN stands for one that is left out, and no change is measured
        across it.

    Returns
    -------
    Variability or None
        The measures, or None if there are fewer than 10 pairs of successive intervals.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and
    Electrophysiology, "Heart Rate Variability: Standards of Measurement, Physiological Interpretation, and
    Clinical Use", 1996.

    Examples
    --------
    >>> hrv = variability([0.80, 0.86] * 6)
    >>> round(hrv.rmssd_ms), hrv.pnn50, hrv.pairs.shape
    (60, 100.0, (11, 2))
    """
    intervals = _check_intervals(nn)
    pairs = np.column_stack([intervals[:-1], intervals[1:]])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    if len(pairs) < FEWEST_PAIRS:
        return None
    changes_ms = np.round(1000 * (pairs[:, 1] - pairs[:, 0]), 6)  # so that exactly 50 is never above 50
    return Variability(
        sdnn_ms=float(1000 * np.nanstd(intervals, ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(changes_ms**2))),
        pnn50=float(100 * np.mean(np.abs(changes_ms) > 50)),
        pairs=pairs,
    )


def irregularity(rr: Signal) -> Signal:
    """For each row of intervals, how far one usually lies from an earlier one, as a share of their median.

    It looks back 1 to 4 beats and keeps the closest, so a pattern that repeats counts as regular.

    >>> irregularity(np.array([[0.6, 1.0] * 4, [0.6, 0.9, 1.0, 0.5, 0.8, 0.7, 1.2, 0.9]])).round(2)
    array([0.  , 0.12])
    """
    changes = [np.median(np.abs(rr[:, lag:] - rr[:, :-lag]), axis=1) for lag in range(1, 5)]
    return np.min(changes, axis=0) / np.median(rr, axis=1)


def local_mean(rr: Signal) -> Signal:
    """The mean of the intervals around each one, without those that are NaN."""
    return pd.Series(rr).rolling(NEIGHBOURHOOD, center=True, min_periods=1).mean().to_numpy()


def local_quantile(rr: pd.Series, quantile: float) -> pd.Series:
    """A quantile of the intervals around each one, without those that are NaN."""
    return rr.rolling(NEIGHBOURHOOD, center=True, min_periods=1).quantile(quantile)


def _check_intervals(given: ArrayLike) -> Signal:
    intervals = as_numbers(given)
    if intervals is None:
        raise EcgError("The intervals must be a list of seconds, such as np.diff(beats) / fs.")
    known = intervals[~np.isnan(intervals)]
    if known.size and not (known.min() > 0 and known.max() < np.inf and np.median(known) < 10):
        raise EcgError("The intervals must be positive and in seconds, such as np.diff(beats) / fs.")
    return intervals
