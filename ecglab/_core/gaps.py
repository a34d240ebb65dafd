"""Gaps: the runs of NaN where a recording has no signal.

A filter cannot run over NaN. So a method fills the gaps, does its work, and then restores them.
"""

import numpy as np
from numpy.typing import NDArray

from ecglab.recording import Positions, Signal

HARMLESS_GAP_S = 0.01  # a tenth of a QRS complex, so such a gap cannot hide a beat
LONG_GAP_S = 0.05  # across a shorter gap, a line between the samples at its edges is the better guess
BASELINE_WINDOW_S = 0.5  # the median of this much signal beside a gap is the baseline there


def runs(mask: NDArray[np.bool_]) -> Positions:
    """The start and the stop (one past the end) of each run of True, with one row for each run.

    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def fill_gaps(signal: Signal) -> Signal:
    """The signal with a straight line across each gap. A signal without gaps is returned, not copied.

    >>> fill_gaps(np.array([np.nan, 1, np.nan, 3]))
    array([1., 1., 2., 3.])
    """
    missing = np.isnan(signal)
    if not missing.any():
        return signal
    if missing.all():
        return np.zeros_like(signal)
    # The last sample before each gap and the first one after it.
    edges = np.unique(np.clip(runs(missing) + np.array([-1, 0]), 0, signal.size - 1))
    edges = edges[~missing[edges]]
    filled = signal.copy()
    filled[missing] = np.interp(np.flatnonzero(missing), edges, signal[edges])
    return filled


def fill_short_gaps(signal: Signal, fs: float) -> Signal:
    """The signal with a line across each gap that is too short to hide a beat, such as one lost sample.

    >>> fill_short_gaps(np.array([1, np.nan, 3, np.nan, np.nan, 6]), 100)
    array([ 1.,  2.,  3., nan, nan,  6.])
    """
    gaps = runs(np.isnan(signal))
    long_gaps = _longer_than(gaps, max(HARMLESS_GAP_S * fs, 1))
    if len(long_gaps) == len(gaps):
        return signal
    filled = fill_gaps(signal)
    for start, stop in long_gaps:
        filled[start:stop] = np.nan
    return filled


def fill_gaps_at_baseline(signal: Signal, fs: float) -> Signal:
    """Like `fill_gaps`, but from baseline to baseline, so a gap that opens on an R peak becomes no ramp.

    >>> fill_gaps_at_baseline(np.array([0, 0, 9, np.nan, np.nan, 0, 0]), 10)
    array([0., 0., 9., 0., 0., 0., 0.])
    """
    filled = fill_gaps(signal)
    window = max(round(BASELINE_WINDOW_S * fs), 1)
    for start, stop in _longer_than(runs(np.isnan(signal)), LONG_GAP_S * fs):
        sides = [signal[max(start - window, 0) : start], signal[stop : stop + window]]
        levels = [np.nanmedian(side) for side in sides if side.size]
        if levels:
            filled[start:stop] = np.linspace(levels[0], levels[-1], stop - start)
    return filled


def restore_gaps(result: Signal, original: Signal) -> Signal:
    """The `result` of a method, with NaN wherever the `original` signal has it."""
    return np.where(np.isnan(original), np.nan, result)


def is_gap_free(signal: Signal, first: Signal | Positions, last: Signal | Positions) -> NDArray[np.bool_]:
    """Whether each span from `first` to `last`, in samples, lies inside the signal and clear of its gaps.

    >>> is_gap_free(np.array([1, 2, np.nan, 4, 5]), np.array([0, 1, 3]), np.array([1, 3, 5])).tolist()
    [True, False, False]
    """
    starts, stops = runs(np.isnan(signal)).T
    begun_by_the_end = np.searchsorted(starts, last, side="right")
    over_by_the_start = np.searchsorted(stops, first, side="right")
    return (begun_by_the_end == over_by_the_start) & (first >= 0) & (last <= signal.size - 1)


def _longer_than(spans: Positions, samples: float) -> Positions:
    return spans[spans[:, 1] - spans[:, 0] > samples]
