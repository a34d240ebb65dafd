"""The running median of a short series, such as one with a value for each beat."""

import numpy as np
from scipy.ndimage import median_filter

from ecglab._core.windows import Floats


def running_median(values: Floats, size: int) -> Floats:
    """The median of `size` neighbours, or of all the values if there are no more than that.

    Of an even number of values, it takes the higher of the two in the middle.

    >>> running_median(np.array([1.0, 1, 9, 1, 2, 2]), 3).tolist()
    [1.0, 1.0, 1.0, 2.0, 2.0, 2.0]
    """
    if values.size <= size:
        return np.full_like(values, np.sort(values)[values.size // 2])
    return median_filter(values, size, mode="mirror")
