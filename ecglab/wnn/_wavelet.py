"""The mother wavelet, which is the activation function of the hidden units."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_array
from ecglab.wnn._examples import Array

LARGEST_Z = 30.0  # scales from the centre; beyond this the wavelet is below 1e-190, where exp becomes slow
PEAK_HEIGHT = np.exp(-0.5)  # the wavelet's value at z = -1


def wavelet(z: ArrayLike) -> Array:
    """Compute the mother wavelet, ψ(z) = -z exp(-z² / 2). It has a peak at -1 and a trough at 1.

    Parameters
    ----------
    z
        The distance from the wavelet's centre, in scales: `(x - shift) / scale`.

    Returns
    -------
    ndarray
        The wavelet's values, with the same shape.

    References
    ----------
    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks", equation 3.

    Examples
    --------
    >>> wavelet([-1, 1, 5]).round(3)
    array([ 0.607, -0.607, -0.   ])
    """
    z = np.clip(check_array("z", z), -LARGEST_Z, LARGEST_Z)
    return -z * np.exp(-0.5 * z * z)


def wavelet_slope(z: ArrayLike) -> Array:
    """Compute the derivative of `wavelet`, ψ'(z) = (z² - 1) exp(-z² / 2).

    Parameters
    ----------
    z
        The distance from the wavelet's centre, in scales.

    Returns
    -------
    ndarray
        The slopes, with the same shape.

    Examples
    --------
    >>> wavelet_slope([0, 1])
    array([-1.,  0.])
    """
    squared = np.clip(check_array("z", z), -LARGEST_Z, LARGEST_Z) ** 2
    return (squared - 1) * np.exp(-0.5 * squared)
