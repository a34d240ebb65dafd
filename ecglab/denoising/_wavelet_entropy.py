"""Wavelet entropy, as Hu and others define it: how evenly a signal's energy is spread over the bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.special import entr

from ecglab._core.validation import check_length
from ecglab.denoising._thresholds import finite_values
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import decompose

ROUNDING_ERROR = 1e-13  # of the largest energy; what a running sum leaves behind where there is none


def energy_shares(bands: Sequence[ArrayLike], *, per_coefficient: bool = False) -> Signal:
    """Compute each band's share of the energy, which is the sum of squares.

    Parameters
    ----------
    bands
        The coefficients of each band, in any unit. NaN is left out.
    per_coefficient
        Use the mean square. Fine bands have more coefficients, so only this gives white noise the same share
        in every band.

    Returns
    -------
    ndarray
        One share for each band. They add up to 1, or are all 0 if there is no energy.

    Examples
    --------
    >>> energy_shares([[1, 1, -1], [1]]), energy_shares([[1, 1, -1], [1]], per_coefficient=True)
    (array([0.75, 0.25]), array([0.5, 0.5]))
    """
    if not np.iterable(bands):
        raise EcgError("This takes a list of bands, such as [parts.known(j) for j in range(parts.levels)].")
    values = [finite_values(band) for band in bands]
    energy = np.array([np.sum(band**2) for band in values])  # equation 5
    if per_coefficient:
        energy /= [max(band.size, 1) for band in values]
    return _shares(energy)


def wavelet_entropy(bands: Sequence[ArrayLike], *, per_coefficient: bool = False) -> float:
    """Compute Shannon's entropy of the `energy_shares`.

    Parameters
    ----------
    bands
        The coefficients of each band, in any unit. NaN is left out.
    per_coefficient
        Take each band's mean square as its energy, and not its sum of squares.

    Returns
    -------
    float
        From 0, if one band has all the energy, to `ln(len(bands))`, if all have the same.

    References
    ----------
    Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy".

    Examples
    --------
    >>> round(wavelet_entropy([np.ones(4), np.ones(4)]), 3)
    0.693
    """
    return float(energy_entropy(energy_shares(bands, per_coefficient=per_coefficient)))


def sliding_entropy(
    signal: ArrayLike, fs: float, *, window: float = 2.0, wavelet: str = "sym4", levels: int | None = None
) -> Signal:
    """Compute the wavelet entropy of the detail bands in a window around each sample.

    Energy is counted per coefficient, so white noise comes near the maximum of `ln(levels)`.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    window
        The length of the window, in seconds.
    wavelet
        A discrete wavelet of PyWavelets.
    levels
        The number of detail bands. By default there are enough to reach about 2 Hz.

    Returns
    -------
    ndarray
        One entropy for each sample. It is 0 on a flat line, and NaN in gaps.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> round(float(sliding_entropy(noise, 360, levels=4).mean() / np.log(4)), 1)
    1.0
    """
    raw, fs = check_signal(signal, fs)
    width = check_length(window, fs)
    parts = decompose(raw, fs, wavelet=wavelet, levels=levels, stationary=True)
    recorded = ~np.isnan(raw)
    squares = np.zeros((parts.levels, raw.size))
    for band in range(parts.levels):
        squares[band][recorded] = parts.known(band) ** 2
    energy = uniform_filter1d(squares, min(width, 2 * raw.size), axis=1)
    energy[energy < ROUNDING_ERROR * energy.max()] = 0
    return np.where(recorded, energy_entropy(energy.T), np.nan)


def energy_entropy(energy: Signal) -> Signal:
    """The entropy of the shares of energy along the last axis."""
    return entr(_shares(energy)).sum(axis=-1)  # equation 8; entr(p) is -p ln p


def _shares(energy: Signal) -> Signal:
    total = energy.sum(axis=-1, keepdims=True)  # equation 6
    return energy / np.where(total > 0, total, 1)  # equation 7
