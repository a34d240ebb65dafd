"""Whether the main peak of a QRS complex is its highest point or its lowest."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Where R and S are within this factor of each other, a beat takes the side that most beats take. Otherwise
# the positions would jump between the two.
POLARITY_BIAS = 3.0


def points_up(rise: ArrayLike, fall: ArrayLike, usual_difference: float) -> NDArray[np.bool_]:
    """Compare a beat's reach above and below its baseline, given the usual beat's `rise - fall`."""
    return np.greater(np.multiply(POLARITY_BIAS ** np.sign(usual_difference), rise), fall)
