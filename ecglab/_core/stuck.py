"""Stuck runs: where a signal holds one value for long, as it does when an electrode comes off."""

from typing import NamedTuple

import numpy as np

from ecglab._core.gaps import runs
from ecglab.recording import Positions, Signal

STUCK_S = 0.4  # no wave of a heart holds one value for this long
JUMP_SHARE = 0.1  # of the signal's range, in one sample; no wave leaves the baseline this fast
SUBSET_SIZE = 9973  # samples; enough to estimate the range or the median of a long signal


class StuckRuns(NamedTuple):
    """The start and the stop of each stuck run, with one row for each run.

    Attributes
    ----------
    every
        All runs. They include quiet baselines, which join their neighbours gently.
    abrupt
        Those that begin or end with a jump, and so are faults of the recorder.
    """

    every: Positions
    abrupt: Positions


def find_stuck_runs(signal: Signal, fs: float) -> StuckRuns:
    """The runs of one value that last at least `STUCK_S`.

    >>> find_stuck_runs(np.array([0.0, 1, 9, 9, 9, 9, 2, 2]), 10).abrupt.tolist()
    [[2, 6]]
    """
    stuck = _constant_runs(signal, round(STUCK_S * fs))
    if not stuck.size:
        return StuckRuns(every=stuck, abrupt=stuck)
    subset = evenly_spaced_subset(signal)
    values = np.unique(subset[~np.isnan(subset)])  # each once, so the stuck value counts no more than another
    signal_range = np.ptp(np.quantile(values, [0.05, 0.95])) if values.size else 0
    starts, stops = stuck.T
    jump_in = np.abs(signal[np.maximum(starts - 1, 0)] - signal[starts])
    jump_out = np.abs(signal[np.minimum(stops, signal.size - 1)] - signal[starts])
    return StuckRuns(every=stuck, abrupt=stuck[np.fmax(jump_in, jump_out) > JUMP_SHARE * signal_range])


def with_gaps_at(signal: Signal, spans: Positions) -> Signal:
    """The signal with NaN from the start to the stop of each span. With no spans it is not copied."""
    if not spans.size:
        return signal
    masked = signal.copy()
    for start, stop in spans:
        masked[start:stop] = np.nan
    return masked


def evenly_spaced_subset(signal: Signal, size: int = SUBSET_SIZE) -> Signal:
    """At most `size` samples from all over the signal."""
    return signal[:: signal.size // size + 1]


def _constant_runs(signal: Signal, length: int) -> Positions:
    """The start and the stop of each run of one value that lasts at least `length` samples."""
    same_as_next = signal[1:] == signal[:-1]
    # Such a run fills at least one whole block of half its length, which is quick to rule out.
    block = max((length - 1) // 2, 1)
    blocks = same_as_next[: same_as_next.size // block * block].reshape(-1, block)
    if not blocks.all(axis=1).any():
        return np.zeros((0, 2), dtype=np.int64)
    spans = runs(same_as_next)
    spans[:, 1] += 1  # a run's last sample differs from the next one
    return spans[spans[:, 1] - spans[:, 0] >= length]
