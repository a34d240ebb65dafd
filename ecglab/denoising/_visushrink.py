"""Donoho and Johnstone's VisuShrink: a threshold so high that noise alone is unlikely to reach it."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_choice, check_numbers
from ecglab.denoising._thresholds import (
    MIN_SECONDS,
    Rule,
    check_threshold,
    noise_level,
    shrink,
    white_noise_levels,
)
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import decompose


def universal_threshold(sigma: float, size: int) -> float:
    """Compute a height that Gaussian noise is unlikely to reach: `sigma * sqrt(2 ln size)`.

    Parameters
    ----------
    sigma
        The standard deviation of the noise, in the signal's unit.
    size
        The number of samples in the signal.

    Returns
    -------
    float
        The threshold, in the unit of `sigma`.

    References
    ----------
    Donoho and Johnstone, "Ideal Spatial Adaptation by Wavelet Shrinkage", 1994.

    Examples
    --------
    >>> round(universal_threshold(1, 21600), 2)
    4.47
    """
    check_numbers(size=size)
    return float(check_threshold(sigma) * np.sqrt(2 * np.log(max(size, 1))))


def visushrink(
    signal: ArrayLike,
    fs: float,
    *,
    scale: float = 1.0,
    rule: Rule = "soft",
    noise: Literal["finest", "each"] = "finest",
    wavelet: str = "db8",
    levels: int | None = None,
) -> Signal:
    """Shrink every detail band by the `universal_threshold`.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    scale
        A factor for the threshold. Below 1, more of the ECG stays, and more of the noise.
    rule
        Whether to use `soft` or `hard`.
    noise
        Read the noise level from the finest band, or from each band for itself, as Zou and Zhang write it.
    wavelet
        A discrete wavelet of PyWavelets.
    levels
        The number of detail bands. By default there are enough to reach about 2 Hz.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Donoho and Johnstone, "Ideal Spatial Adaptation by Wavelet Shrinkage", 1994.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> bool(visushrink(noise, 360).std() < 0.2)
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    check_choice("noise", noise, ("finest", "each"))
    parts = decompose(raw, fs, wavelet=wavelet, levels=levels)
    if noise == "finest":
        sigmas = white_noise_levels(parts)
    else:
        sigmas = np.array([noise_level(parts.known(band)) for band in range(parts.levels)])
    size = np.count_nonzero(~np.isnan(raw))
    thresholds = check_threshold(scale) * sigmas * universal_threshold(1, int(size))  # Zou's equation 4
    return shrink(parts, thresholds, rule=rule)
