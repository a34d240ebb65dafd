"""Echoes: does a candidate lie at a common distance from the probable beats around it?

In heavy noise so many beats are missed or false that the interval to the next one says little. But the
distances between *all* pairs of candidates still pile up at one, two and three RR intervals. A true beat has
partners at those distances, and a peak of noise seldom has.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import correlate1d

from ecglab._core.windows import Floats
from ecglab.beats._tuned._candidates import Candidates, Features
from ecglab.beats._tuned._context import GROUP_SIZE, probability

PARTNERS = 12  # later candidates that each one is paired with; in noise they span over 2 s
BIN_STEPS = 3  # the histogram of distances has bins of 30 ms
SHORTEST_BIN, LONGEST_BIN = 8, 85  # 0.24 and 2.55 s; other distances are not counted
TOLERANCE = np.array([1, 2, 3, 2, 1]) / 3  # a pair also counts in the bins beside its own, as the rate varies
NEARBY_GROUPS = np.ones(5)  # of candidates that share a histogram: about 20 s of a noisy signal


def echo_features(candidates: Candidates, log_odds: Floats) -> Features:
    """5 features: the echoes of each candidate on both sides, and how strong those of a beat would be."""
    weights = probability(log_odds)
    own = np.arange(weights.size)
    groups = own // GROUP_SIZE

    # The pairs, with one row for each of the PARTNERS. Beyond the end, a candidate is its own partner.
    partners = own + np.arange(1, PARTNERS + 1)[:, None]
    partners = np.where(partners < own.size, partners, own)
    bins = np.minimum((candidates.peaks[partners] - candidates.peaks) // BIN_STEPS, LONGEST_BIN)
    partner_weights = weights[partners]
    pair_weights = weights * partner_weights

    # For each group, how many pairs of probable beats nearby lie at each distance.
    cells = groups * (LONGEST_BIN + 1) + bins
    totals = np.bincount(cells.ravel(), pair_weights.ravel(), minlength=(groups[-1] + 1) * (LONGEST_BIN + 1))
    counts = _sum_nearby(totals.reshape(-1, LONGEST_BIN + 1))
    counts[:, :SHORTEST_BIN] = counts[:, LONGEST_BIN] = 0
    counts = correlate1d(counts, TOLERANCE, axis=1, mode="constant")
    counts[:, :SHORTEST_BIN] = counts[:, LONGEST_BIN] = 0
    beats_nearby = _sum_nearby(np.bincount(groups, weights)) + 1

    # A pair is no evidence for itself. The square favours the few common distances over the many rare ones.
    commonness = (np.maximum(counts.ravel()[cells] - pair_weights, 0) / beats_nearby[groups]) ** 2
    later = np.sum(commonness * partner_weights, axis=0)
    earlier = np.bincount(partners.ravel(), (commonness * weights).ravel(), minlength=own.size)
    regularity = (counts.max(axis=1) / beats_nearby)[groups]
    usual = (_sum_nearby(np.bincount(groups, weights * (earlier + later))) / beats_nearby)[groups]
    return {
        "earlier_echo": np.sqrt(earlier),
        "later_echo": np.sqrt(later),
        "usual_echo": np.sqrt(usual),
        "echo_over_usual": np.log((earlier + later + 0.02) / (usual + 0.02)),
        "regularity": regularity,
    }


def _sum_nearby(by_group: ArrayLike) -> Floats:
    return correlate1d(by_group, NEARBY_GROUPS, axis=0, mode="constant")
