"""The penalty that keeps a fitted curve smooth, as in Whittaker's smoother."""

import numpy as np
from numpy.typing import NDArray

from ecglab.recording import Signal

PENALTY_AT_BREAKS = 1e-6  # almost none, but enough that the equations keep one solution


def roughness_penalty(connected: NDArray[np.bool_], strength: Signal | float = 1.0) -> Signal:
    """The matrix of a curve's sum of squared second differences, as its diagonal and the two below it.

    Each difference is weighted by the `strength` at its middle. The curve may jump where not `connected`.

    >>> roughness_penalty(np.ones(5, bool))
    array([[ 1.,  5.,  6.,  5.,  1.],
           [-2., -4., -4., -2.,  0.],
           [ 1.,  1.,  1.,  0.,  0.]])
    """
    unbroken = connected[:-2] & connected[1:-1] & connected[2:]
    weights = np.where(unbroken, 1.0, PENALTY_AT_BREAKS) * np.broadcast_to(strength, connected.shape)[1:-1]
    # A second difference has the factors (1, -2, 1). These are their products at distances of 0, 1 and 2.
    products = ([1, 4, 1], [-2, -2, 0], [1, 0, 0])
    return np.array([np.convolve(weights, diagonal) for diagonal in products])


def strength_for(bandwidth: Signal | float, fs: float) -> Signal | float:
    """The penalty at which a smoother with weights of 1 halves a wave of `bandwidth` Hz."""
    return (fs / (2 * np.pi * bandwidth)) ** 4
