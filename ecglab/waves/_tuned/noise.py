"""Reduce noise in two steps: filter the signal, and average each beat's window with similar ones nearby."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter
from scipy.signal import bessel, butter, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.hum import mains_notches
from ecglab._core.windows import Floats
from ecglab.recording import Signal

HIGH_PASS_HZ = 0.5  # the rate of the slowest heart
LOW_PASS_HZ = 45.0  # keeps the corners of a QRS complex
PADDING_S = 2.0  # one period of the high-pass filter's cutoff
NEIGHBOURS = 5  # on either side; eleven beats cut noise to a third, and still follow a change of rate
HALF_WEIGHT_RATIO = 4  # a neighbour counts half if its RMS difference is twice the usual one


def clean(raw: Signal, fs: float) -> Signal:
    """The signal with its gaps filled, and without baseline wander, mains hum and high-frequency noise."""
    filled = fill_gaps(raw)
    padding = min(raw.size - 1, round(PADDING_S * fs))
    return sosfiltfilt(_filter_sections(fs), filled - filled[0], padtype="even", padlen=padding)


@lru_cache(maxsize=16)
def _filter_sections(fs: float) -> Signal:
    high_pass = butter(2, HIGH_PASS_HZ, "highpass", fs=fs, output="sos")
    low_pass = bessel(2, min(LOW_PASS_HZ, 0.45 * fs), fs=fs, norm="mag", output="sos")  # it does not ring
    return np.vstack([high_pass, low_pass, mains_notches(fs)])


def neighbour_shares(windows: Floats) -> tuple[Floats, Signal]:
    """How much each neighbour counts in each beat's average, and the RMS difference from the most similar.

    The shares have one row for each beat, with the beat itself in the middle column. A neighbour counts fully
    if it differs no more than usual. So noise averages out, while a premature beat keeps its own shape.
    """
    if len(windows) == 1:
        return np.eye(1, 2 * NEIGHBOURS + 1, NEIGHBOURS, dtype=windows.dtype), np.zeros(1)
    level = _detrend(windows)  # baseline wander must not make two beats different
    lags = range(1, NEIGHBOURS + 1)

    # The mean squared difference from each neighbour. It is infinite where there is no neighbour.
    distances = np.full((len(windows), 2 * NEIGHBOURS + 1), np.inf)
    for lag in lags:
        distance = np.mean((level[lag:] - level[:-lag]) ** 2, axis=1)
        distances[lag:, NEIGHBOURS - lag] = distances[:-lag, NEIGHBOURS + lag] = distance
    smallest = distances.min(axis=1)
    usual = median_filter(smallest, 2 * NEIGHBOURS + 1, mode="mirror") + 1e-12

    # Two beats give each other the same weight. It falls steeply once their distance is unusual.
    weights = np.zeros(distances.shape, dtype=windows.dtype, order="F")
    weights[:, NEIGHBOURS] = 1
    for lag in lags:
        ratio = distances[lag:, NEIGHBOURS - lag] / (HALF_WEIGHT_RATIO * usual[lag:])
        weights[lag:, NEIGHBOURS - lag] = weights[:-lag, NEIGHBOURS + lag] = 1 / (1 + ratio**3)
    return weights / weights.sum(axis=1, keepdims=True), np.sqrt(smallest)


def weighted_average(windows: Floats, shares: Floats) -> Floats:
    """Each window averaged with its neighbours, by the shares from `neighbour_shares`."""
    padded = np.pad(windows, ((NEIGHBOURS, NEIGHBOURS), (0, 0)))
    neighbours = sliding_window_view(padded, 2 * NEIGHBOURS + 1, axis=0)  # by beat, point and neighbour
    return np.einsum("bpn,bn->bp", neighbours, shares, order="F")


def _detrend(windows: Floats) -> Floats:
    """Each row less its least-squares straight line."""
    ramp = np.linspace(-1, 1, windows.shape[1], dtype=windows.dtype)
    centred = windows - windows.mean(axis=1, keepdims=True)
    slopes = centred @ ramp / (ramp @ ramp)
    return centred - np.outer(ramp, slopes).T
