"""Features of a beat's timing, each relative to the patient's own rhythm.

All intervals are logarithms here, so a difference of two stands for their ratio.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import percentile_filter

from ecglab.recording import Signal

RR_RANGE_S = (0.15, 3.0)  # outside this, an interval says only "very short" or "very long"
RECENT_BEATS = 5  # the rhythm just before a beat
LOCAL_BEATS = 11  # the rhythm of the last and the next few seconds
MEDIUM_BEATS = 31  # about half a minute, over which irregularity is measured
LONG_BEATS = 201  # the rhythm of a few minutes
SLOW_PERCENTILE = 88  # of the intervals: one of the long ones, even where many beats are premature
REGULAR_PERCENTILE = 35  # of their changes: one of the small ones, even where many beats are premature
MARK_JITTER = 0.015  # a change of an interval by less than this share comes from the marks, not the heart
RUN_BEATS = 100  # how far back the start of a run of short intervals is sought
RUN_TOLERANCE = 0.15  # an interval that is longer than a beat's own by this share is not part of its run


def running_percentile(values: Signal, size: int, percentile: float = 50) -> Signal:
    """The percentile, by default the median, of the `size` values around each one."""
    if size >= values.size:
        return np.full(values.size, np.percentile(values, percentile))
    return percentile_filter(values, percentile, size, mode="mirror")


def shifted(values: NDArray[Any], by: int) -> NDArray[Any]:
    """The value `by` beats later. Beyond either end it stays as it is there."""
    return values.take(np.arange(len(values)) + by, axis=0, mode="clip")


def timing_features(rr: Signal) -> dict[str, Signal]:
    """One value of each feature for each beat, from the seconds between beats, which are NaN if unknown."""
    if np.isnan(rr).all():
        rr = np.ones(rr.size)  # nothing is known, so assume a regular rhythm
    known = np.flatnonzero(~np.isnan(rr))
    intervals = np.log(np.clip(rr[known], *RR_RANGE_S))

    def at_beats(values: Signal) -> Signal:
        """From a value for each known interval, which lies between two beats, to a value for each beat."""
        return np.interp(np.arange(rr.size + 1), known + 0.5, values)

    # A premature beat and its pause cancel in the mean of two intervals, so these hold even in bigeminy.
    pair_means = _log_mean(intervals, shifted(intervals, 1))
    local_rr = at_beats(running_percentile(pair_means, LOCAL_BEATS))
    long_term_rr = at_beats(running_percentile(pair_means, LONG_BEATS))
    slow_rr = at_beats(running_percentile(intervals, MEDIUM_BEATS, SLOW_PERCENTILE))
    long_term_slow_rr = at_beats(running_percentile(intervals, LONG_BEATS, SLOW_PERCENTILE))

    before, after = local_rr.copy(), local_rr.copy()  # an unknown interval counts as a usual one
    before[known + 1] = intervals
    after[known] = intervals
    previous = shifted(before, -1)
    recent = np.median([shifted(before, -back) for back in range(1, RECENT_BEATS + 1)], axis=0)

    # In fibrillation no interval predicts a later one. Premature beats leave many intervals as they were, or
    # they recur every two or three beats. So the changes are small for at least one of these lags.
    changes = {lag: np.abs(intervals - shifted(intervals, -lag)) + MARK_JITTER for lag in (1, 2, 3)}
    small_changes = [running_percentile(one, MEDIUM_BEATS, REGULAR_PERCENTILE) for one in changes.values()]
    irregularity = at_beats(np.min(small_changes, axis=0))
    long_term_irregularity = at_beats(running_percentile(changes[1], LONG_BEATS, REGULAR_PERCENTILE))
    median_change = at_beats(running_percentile(changes[1], MEDIUM_BEATS))
    suddenness = _suddenness(before)

    return {
        "local RR": local_rr,
        "RR before": before - local_rr,
        "RR after": after - local_rr,
        "mean of RR before and after": _log_mean(before, after) - local_rr,  # 0 for a compensatory pause
        "RR before / previous RR": before - previous,
        "RR before / recent RR": before - recent,
        "RR before, two beats earlier": shifted(before, -2) - local_rr,
        "RR after, one beat later": shifted(after, 1) - local_rr,
        "RR before / long-term RR": before - long_term_rr,
        "RR before / slow RR": before - slow_rr,
        "RR before / long-term slow RR": before - long_term_slow_rr,
        "median RR change": np.log(median_change),
        "irregularity": np.log(irregularity),
        "long-term irregularity": np.log(long_term_irregularity),
        # An early beat means more in a regular rhythm. arcsinh compresses large values of either sign.
        "prematurity / irregularity": np.arcsinh((before - local_rr) / irregularity),
        "RR change / irregularity": np.arcsinh((before - previous) / irregularity),
        "next RR change / irregularity": np.arcsinh((after - before) / irregularity),
        "mean of previous RR and RR before": _log_mean(previous, before) - local_rr,  # low after a false beat
        "previous RR change": previous - shifted(before, -2),  # breathing shortens several intervals in turn
        "suddenness": suddenness,
        "suddenness / median RR change": np.arcsinh(suddenness / median_change),
    }


def _suddenness(before: Signal) -> Signal:
    """The largest shortening from one interval to the next, in the run of intervals that leads to each beat.

    An ectopic focus takes over from one beat to the next. The sinus node gathers speed over several beats.
    """
    padded = np.pad(before.astype(np.float32), (RUN_BEATS, 0), mode="edge")
    past = sliding_window_view(padded, before.size)[::-1]  # row k has the intervals k beats earlier
    in_run = np.logical_and.accumulate(past[:-1] < past[0] + RUN_TOLERANCE)
    shortening = past[1:] - np.maximum(past[:-1], past[0])  # a step to below this rate is not its start
    return (shortening * in_run).max(axis=0).astype(float)


def _log_mean(a: Signal, b: Signal) -> Signal:
    """The logarithm of the mean of two numbers, from their logarithms."""
    return np.logaddexp(a, b) - np.log(2)
