"""SURE shrinkage, which Zhang uses: each band gets the threshold with the least estimated error."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_numbers
from ecglab.denoising._thresholds import (
    MIN_SECONDS,
    check_threshold,
    finite_values,
    shrink,
    white_noise_levels,
)
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import decompose


def sure_risk(coefficients: ArrayLike, thresholds: ArrayLike, sigma: float) -> Signal:
    """Compute Stein's unbiased risk estimate (SURE): the squared error to expect after a soft threshold.

    It needs no clean signal, only that the noise is white and Gaussian.

    Parameters
    ----------
    coefficients
        One band of a wavelet transform, in the signal's unit. NaN is left out.
    thresholds
        The thresholds to try, in the same unit.
    sigma
        The standard deviation of the noise, in the same unit.

    Returns
    -------
    ndarray
        For each threshold, the expected sum of the squared errors of all coefficients.

    References
    ----------
    Donoho and Johnstone, "Adapting to Unknown Smoothness via Wavelet Shrinkage", 1995.

    Examples
    --------
    >>> sure_risk([0.5, -1, 8], [0, 1], sigma=1)
    array([3.  , 1.25])
    """
    check_numbers(sigma=sigma)
    sizes = np.sort(np.abs(finite_values(coefficients)))
    limits = check_threshold(thresholds)
    count_below = np.searchsorted(sizes, limits, side="right")
    count_above = sizes.size - count_below
    # A coefficient below the threshold changes by its own size, and one above it by the threshold.
    energy_of_smallest = np.append(0, np.cumsum(sizes**2))
    squared_change = energy_of_smallest[count_below] + count_above * limits**2
    return squared_change + sigma**2 * (count_above - count_below)


def sure_threshold(coefficients: ArrayLike, sigma: float) -> float:
    """Find the soft threshold with the least `sure_risk`.

    Parameters
    ----------
    coefficients
        One band of a wavelet transform, in the signal's unit. NaN is left out.
    sigma
        The standard deviation of the noise, in the same unit.

    Returns
    -------
    float
        The threshold, in the same unit. It is always zero or the size of a coefficient.

    References
    ----------
    Donoho and Johnstone, "Adapting to Unknown Smoothness via Wavelet Shrinkage", 1995.

    Examples
    --------
    >>> sure_threshold([0.5, -1, 8], sigma=1)
    1.0
    """
    candidates = np.append(0, np.sort(np.abs(finite_values(coefficients))))
    return float(candidates[sure_risk(coefficients, candidates, sigma).argmin()])


def sure_shrink(signal: ArrayLike, fs: float, *, wavelet: str = "db5", levels: int | None = 3) -> Signal:
    """Shrink each detail band by its own `sure_threshold`.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    wavelet
        A discrete wavelet of PyWavelets. The default is Zhang's.
    levels
        The number of detail bands. Zhang's three suit 360 Hz. With None there are enough to reach about 2 Hz.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Donoho and Johnstone, "Adapting to Unknown Smoothness via Wavelet Shrinkage", 1995.

    Zhang, "Research on the Diagnosis Algorithm of ECG".

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> round(float(sure_shrink(noise, 360).var()), 1)  # the approximation keeps an eighth
    0.1
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    parts = decompose(raw, fs, wavelet=wavelet, levels=levels)
    sigmas = white_noise_levels(parts)
    return shrink(parts, [sure_threshold(parts.known(band), sigma) for band, sigma in enumerate(sigmas)])
