"""What the two fitting methods share: a penalty on bending, and a way through long recordings."""

import numpy as np
from numpy.typing import NDArray

from ecglab.recording import Signal

LOOSE = 1e-6  # what is left of the penalty where the curve is cut


def stiffness(tied: NDArray[np.bool_], tension: Signal | float = 1.0) -> Signal:
    """The matrix of the sum of squared second differences, as its diagonal and the two below it.

    Each difference counts by the `tension` at its middle. The curve is free to jump wherever `tied` is False.

    >>> stiffness(np.ones(5, bool))
    array([[ 1.,  5.,  6.,  5.,  1.],
           [-2., -4., -4., -2.,  0.],
           [ 1.,  1.,  1.,  0.,  0.]])
    """
    rows = (
        np.where(tied[:-2] & tied[1:-1] & tied[2:], 1.0, LOOSE) * np.broadcast_to(tension, tied.shape)[1:-1]
    )
    return np.array([np.convolve(rows, taps) for taps in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])])
