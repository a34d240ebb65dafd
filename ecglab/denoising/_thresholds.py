"""What all kinds of wavelet shrinkage share: the two threshold rules, and the estimate of the noise.

The equations' numbers are those of Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage".
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_array, check_choice, check_type
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.wavelets import Decomposition

Rule = Literal["soft", "hard"]

GAUSSIAN_MEDIAN_SIZE = 0.6745  # half of all Gaussian noise is smaller than this many standard deviations
MIN_SECONDS = 1.0  # less may hold nothing but one beat, and no stretch to read the noise from


def soft(coefficients: ArrayLike, threshold: ArrayLike) -> Signal:
    """Move each coefficient towards zero by the threshold, and stop at zero.

    Parameters
    ----------
    coefficients
        One band of a wavelet transform, in the signal's unit.
    threshold
        In the same unit, and 0 or more. An array is broadcast against the coefficients.

    Returns
    -------
    ndarray
        The shrunken coefficients.

    References
    ----------
    Donoho and Johnstone, "Ideal Spatial Adaptation by Wavelet Shrinkage", 1994.

    Examples
    --------
    >>> soft([-3, 0.5, 2], 1)
    array([-2.,  0.,  1.])
    """
    values = check_array("coefficients", coefficients)
    limit = check_threshold(threshold)
    return values - np.clip(values, -limit, limit)  # equation 6


def hard(coefficients: ArrayLike, threshold: ArrayLike) -> Signal:
    """Set each coefficient that is smaller than the threshold to zero, and leave the others.

    Parameters
    ----------
    coefficients
        One band of a wavelet transform, in the signal's unit.
    threshold
        In the same unit, and 0 or more. An array is broadcast against the coefficients.

    Returns
    -------
    ndarray
        The coefficients that reach the threshold, with zeros in place of the others.

    References
    ----------
    Donoho and Johnstone, "Ideal Spatial Adaptation by Wavelet Shrinkage", 1994.

    Examples
    --------
    >>> hard([-3, 0.5, 2], 1)
    array([-3.,  0.,  2.])
    """
    values = check_array("coefficients", coefficients)
    return np.where(np.abs(values) < check_threshold(threshold), 0.0, values)  # equation 5


def shrink(parts: Decomposition, thresholds: ArrayLike, *, rule: Rule = "soft") -> Signal:
    """Apply a threshold to each detail band, and rebuild the signal.

    Parameters
    ----------
    parts
        The wavelet transform of a signal.
    thresholds
        One for all detail bands, or one for each, finest first. They are in the signal's unit.
    rule
        Whether to use `soft` or `hard`.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    Examples
    --------
    >>> from ecglab.wavelets import decompose
    >>> shrink(decompose([4, 3, 1, 9], 100, wavelet="haar", levels=1), 1, rule="hard").round(6)
    array([3.5, 3.5, 1. , 9. ])
    """
    check_parts(parts)
    check_choice("rule", rule, ("soft", "hard"))
    limits = check_threshold(thresholds)
    if limits.shape not in ((), (1,), (parts.levels,)):
        raise EcgError(
            f"Give one threshold, or one for each of the {parts.levels} levels, not {limits.size}."
        )
    apply_rule = soft if rule == "soft" else hard
    limits = np.broadcast_to(limits, parts.levels)
    return parts.reconstruct([apply_rule(detail, limits[band]) for band, detail in enumerate(parts.details)])


def noise_level(coefficients: ArrayLike) -> float:
    """Estimate the noise in a band from the median size, which a few large waves do not move.

    Parameters
    ----------
    coefficients
        One band of a wavelet transform, in the signal's unit. NaN is left out.

    Returns
    -------
    float
        The standard deviation of the noise, in the same unit. It is 0 if there are no coefficients.

    References
    ----------
    Donoho and Johnstone, "Ideal Spatial Adaptation by Wavelet Shrinkage", 1994.

    Examples
    --------
    >>> round(noise_level([0.1, -0.2, 0.2, -0.3, 50]), 2)
    0.3
    """
    sizes = np.abs(finite_values(coefficients))
    return float(np.median(sizes) / GAUSSIAN_MEDIAN_SIZE) if sizes.size else 0.0  # equation 3


def white_noise_levels(parts: Decomposition) -> Signal:
    """The noise in each detail band if it is white, read from the finest, which holds least of the ECG."""
    return noise_level(parts.known(0)) * parts.noise_gains / parts.noise_gains[0]


def finite_values(coefficients: ArrayLike) -> Signal:
    """The coefficients as a flat array, without NaN."""
    values = check_array("coefficients", coefficients)
    return values[np.isfinite(values)]


def check_parts(parts: Decomposition) -> None:
    """Refuse anything but a wavelet transform, such as the signal itself."""
    check_type("parts", parts, Decomposition, "the result of wavelets.decompose(signal, fs)")


def check_threshold(threshold: ArrayLike) -> Signal:
    """One threshold or several as an array, or an error if any is negative or NaN."""
    limits = check_array("A threshold, or a factor of one,", threshold)
    if not np.all(limits >= 0):
        raise EcgError(f"A threshold, or a factor of one, must be zero or more, not {limits.min():g}.")
    return limits
