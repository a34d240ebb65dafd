"""What every detector does to its input first."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.gaps import runs
from ecglab._core.validation import check_rate_shows_beats
from ecglab.recording import Positions, Signal, check_signal

MIN_SECONDS = 2.0  # one interval at 30 a minute
JUMP = 0.1  # of the range of the signal; no wave leaves the baseline this fast
STUCK_S = 0.4  # no wave of a heart holds one value for this long


def prepare(signal: ArrayLike, fs: float) -> tuple[Signal, float]:
    """The checked signal and rate. A stuck signal becomes a gap, so that the jump into it is no beat."""
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    stuck = cut_off(raw, stuck_runs(raw, round(STUCK_S * check_rate_shows_beats(fs))))
    if stuck.size:
        raw = raw.copy()
        for start, stop in stuck:
            raw[start:stop] = np.nan
    return raw, fs


def cut_off(raw: Signal, stuck: Positions) -> Positions:
    """Those of the `stuck_runs` that begin or end with a jump.

    A quiet baseline joins its neighbours gently.
    """
    if not stuck.size:
        return stuck
    some = raw[:: raw.size // 9973 + 1]
    # Each once, so that the stuck value has no more say than another.
    values = np.unique(some[~np.isnan(some)])
    least = JUMP * np.ptp(np.quantile(values, [0.05, 0.95])) if values.size else 0
    steps = np.abs(raw[(stuck - np.array([1, 0])).clip(0, raw.size - 1)] - raw[stuck[:, :1]])
    return stuck[(steps > least).any(axis=1)]


def stuck_runs(signal: Signal, length: int) -> Positions:
    """The start and stop of each run of one value that lasts at least `length` samples.

    >>> stuck_runs(np.array([1, 2, 2, 2, 3, 3]), 3).tolist()
    [[1, 4]]
    """
    same = signal[1:] == signal[:-1]
    half = max((length - 1) // 2, 1)  # such a run fills a piece of this size, which is quick to rule out
    if not same[: same.size // half * half].reshape(-1, half).all(axis=1).any():
        return np.zeros((0, 2), dtype=np.int64)
    found = runs(same) + np.array([0, 1])
    return found[found[:, 1] - found[:, 0] >= length]
