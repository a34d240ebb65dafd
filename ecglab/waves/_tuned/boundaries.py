"""From the probabilities of each point's class to the onset, the peak and the offset of a wave.

A window runs through four classes: before, first half, second half and after. Every way to place the three
boundaries in that order is weighted by its likelihood, and the result is their mean. So one wrong point
cannot move a mark far, and marks cannot change places. The sums are those of the forward-backward algorithm.
"""

import numpy as np

from ecglab._core.windows import Floats
from ecglab.waves._tuned.networks import AFTER, BEFORE, FIRST_HALF, SECOND_HALF

POINT_WEIGHT = 0.5  # neighbouring points share their noise, so each counts as half an observation
PROBABILITY_FLOOR = 1e-4  # added to each probability, so that no single point can rule a placement out


def expected_boundaries(probabilities: Floats) -> Floats:
    """For each beat, the points after which the three boundaries lie. They need not be whole numbers."""
    log_likelihood = POINT_WEIGHT * np.log(probabilities + PROBABILITY_FLOOR)
    onset = _boundary_likelihood(log_likelihood[:, :, BEFORE], log_likelihood[:, :, FIRST_HALF])
    peak = _boundary_likelihood(log_likelihood[:, :, FIRST_HALF], log_likelihood[:, :, SECOND_HALF])
    offset = _boundary_likelihood(log_likelihood[:, :, SECOND_HALF], log_likelihood[:, :, AFTER])

    # The likelihood of a placement is the product of those three. Multiplying by these matrices gives, for
    # each point, the sum over all earlier points or over all later points.
    points = np.arange(probabilities.shape[1])
    sum_earlier = (points[:, None] < points).astype(float)
    sum_later = sum_earlier.T
    onset_is_earlier = onset @ sum_earlier
    offset_is_later = offset @ sum_later

    # For each boundary and each point, add up all placements that have this boundary after this point.
    posteriors = [
        onset * ((peak * offset_is_later) @ sum_later),
        onset_is_earlier * peak * offset_is_later,
        ((onset_is_earlier * peak) @ sum_earlier) * offset,
    ]
    return np.column_stack([posterior @ points / posterior.sum(axis=1) for posterior in posteriors])


def _boundary_likelihood(log_left: Floats, log_right: Floats) -> Floats:
    """For each point, the relative likelihood that the left class ends there and the right one follows."""
    log_ratio = np.cumsum(log_left - log_right, axis=1, dtype=float)
    return np.exp(log_ratio - log_ratio.max(axis=1, keepdims=True))
