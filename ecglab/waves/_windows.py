"""Cut a window round each beat, and make it quiet enough to read."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import bessel, butter, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.hum import mains_notches
from ecglab.recording import Signal

Rows = NDArray[np.floating[Any]]
"""A row a beat."""

WANDER_HZ = 0.5  # the rate of the slowest heart
SMOOTH_HZ = 45.0  # the corners of a QRS complex survive this
NEIGHBOURS = 5  # on either side; eleven beats cut noise to a third, and still follow a change of rate
USUAL_RR_S = 0.85  # assumed for a lone beat


def clean(raw: Signal, fs: float) -> Signal:
    """The signal with gaps bridged, and without hum, hiss and wander."""
    whole = fill_gaps(raw)
    return sosfiltfilt(
        _sections(fs), whole - whole[0], padtype="even", padlen=min(raw.size - 1, round(2 * fs))
    )


@lru_cache(maxsize=16)
def _sections(fs: float) -> Signal:
    smooth = bessel(2, min(SMOOTH_HZ, 0.45 * fs), fs=fs, norm="mag", output="sos")  # Bessel's does not ring
    return np.vstack([butter(2, WANDER_HZ, "highpass", fs=fs, output="sos"), smooth, mains_notches(fs)])


def cut(signal: Signal, places: Rows) -> Rows:
    """The signal at positions that need not be whole. Beyond either end it holds its last value."""
    return np.interp(places, np.arange(signal.size), signal)


def usual_rr(times: Signal) -> Signal:
    """For each beat, the median of the intervals near it, in seconds."""
    if times.size < 2:
        return np.full(times.size, USUAL_RR_S)
    rr = np.diff(times)
    return median_filter(np.append(rr[0], rr), 9, mode="mirror").clip(0.25, 2.0)


def average_alike(windows: Rows) -> tuple[Rows, Signal]:
    """Each row averaged with the rows near it that look like it, and how far it was from its best match.

    A neighbour counts fully if it differs no more than beats here usually do, and hardly at all at twice
    that. So noise averages out, while a premature beat keeps its own shape.
    """
    count, length = windows.shape
    ramp = np.linspace(-1, 1, length, dtype=windows.dtype)
    level = windows - windows.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)  # wander makes no beat different
    lags = range(1, min(NEIGHBOURS, count - 1) + 1)
    if not lags:
        return windows, np.zeros(count)
    distances = [np.mean((level[lag:] - level[:-lag]) ** 2, axis=1) for lag in lags]
    nearest = np.full(count, np.inf)
    for lag, distance in zip(lags, distances, strict=True):
        for side in (nearest[lag:], nearest[:-lag]):
            np.minimum(side, distance, out=side)
    usual = median_filter(nearest, 2 * NEIGHBOURS + 1, mode="mirror") + 1e-12

    total, weight = windows.copy(), np.ones(count)
    for lag, distance in zip(lags, distances, strict=True):
        share = (1 / (1 + (distance / (4 * usual[lag:])) ** 3)).astype(windows.dtype)
        total[lag:] += share[:, None] * windows[:-lag]
        total[:-lag] += share[:, None] * windows[lag:]
        weight[lag:] += share
        weight[:-lag] += share
    return total / weight[:, None].astype(windows.dtype), np.sqrt(nearest)
