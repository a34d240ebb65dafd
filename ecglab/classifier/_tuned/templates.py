"""The mean beats with which each beat is compared.

A beat's *cluster* is the beats that look like it, each weighted by its similarity. What is doubtful in one
beat is plain in its cluster: noise averages out, and a cluster that always comes early is ectopic. The
*dominant* cluster is a large one whose beats are narrow and come on time.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecglab.classifier._tuned.windows import QRS, Matrix, qrs_bounds
from ecglab.recording import Signal

CLUSTER_RADIUS = 0.025  # the distance within which clean beats form one cluster
NOISE_WIDENING = 2  # times the usual distance to the nearest beat, which noise sets, is added to that radius
LARGEST_DISTANCE = 2  # between a complex and its mirror image
MOST_RADII = 30  # a weight of exp(-30) is as good as 0, and far smaller numbers are slow to compute with

# What counts against a cluster as the dominant one, beside the logarithm of its size. All are logarithms too.
PREMATURITY_PENALTY = 6
RMS_WIDTH_PENALTY = 1.5
WIDTH_PENALTY = 1.0
LATEST = 0.1  # a beat gains nothing by coming more than about 10 % late

LOCAL_BEATS = 21  # a quarter of a minute; shapes drift with posture, so a beat is also compared with these
DOMINANT_WEIGHT = 0.3  # beats; the dominant template counts this much in a local one, so that is never empty
TINY = 1e-6  # keeps a ratio or a logarithm finite for a flat window


class Templates:
    """Three templates for each of a few hundred successive beats, and the measures that chose them.

    Attributes
    ----------
    cluster
        The mean window of each beat's cluster.
    dominant
        One row: the mean window of the dominant beats that came on time.
    local
        For each beat, that mean over its neighbours in time.
    cluster_size
        The number of beats in each beat's cluster.
    nearest_distance
        The distance from each QRS complex to the most similar other one.
    dominance
        How much each beat belongs to the dominant cluster, from 0 to 1.
    onset, width
        Of the QRS complex of each `cluster` template: in seconds, and as the logarithm of seconds.
    rms_width
        The logarithm of each complex's size over that of its slope. This width needs no onset or offset.
    cluster_rr
        The mean of the timing feature "RR before" in each beat's cluster.
    """

    def __init__(self, windows: Matrix, rr_before: Signal) -> None:
        # 1. Find each beat's cluster.
        qrs = remove_mean(windows[:, QRS])
        self._similarity, self.nearest_distance = _similarities(qrs)
        self.cluster_size = self._similarity.sum(axis=1)
        self.cluster = self._similarity @ windows / self.cluster_size[:, None]

        # 2. Choose the dominant cluster.
        self.onset, offset = qrs_bounds(self.cluster)
        self.width = np.log(offset - self.onset)
        self.rms_width = np.log(norm(qrs) / norm(np.diff(qrs, axis=1)))
        self.cluster_rr = self.cluster_mean(np.minimum(rr_before, LATEST))
        score = (
            np.log(self.cluster_size)
            + PREMATURITY_PENALTY * self.cluster_rr
            - RMS_WIDTH_PENALTY * self.cluster_mean(self.rms_width)
            - WIDTH_PENALTY * self.width
        )
        self.dominance = self._similarity[score.argmax()]

        # 3. Average its beats. The square root also admits those whose shape has drifted.
        on_time = np.exp(PREMATURITY_PENALTY * np.minimum(rr_before, 0))
        weights = (np.sqrt(self.dominance) * on_time).astype(np.float32)
        self.dominant = weighted_mean(windows, weights * self.dominance)[None]
        total = _sum_of_neighbours(weights[:, None] * windows) + DOMINANT_WEIGHT * self.dominant
        self.local = np.asfortranarray(total / (_sum_of_neighbours(weights[:, None]) + DOMINANT_WEIGHT))

    def cluster_mean(self, values: Signal) -> Signal:
        """For each beat, the mean of a feature in its cluster."""
        return self._similarity @ values.astype(np.float32) / self.cluster_size

    def dominant_mean(self, values: Matrix) -> Matrix:
        """The mean of a feature in the dominant cluster."""
        return weighted_mean(values, self.dominance)


def _similarities(qrs: Matrix) -> tuple[Matrix, Signal]:
    """The similarity of every pair of complexes, from 0 to 1, and the distance from each to its nearest."""
    # The distance is |a - b|² / (|a|² + |b|²) = 1 - 2 a·b / (|a|² + |b|²). The table is large, so it is
    # changed in place.
    energies = energy(qrs)
    distances = qrs @ (-2 * qrs.T)
    distances /= energies[:, None] + energies
    distances += 1
    np.fill_diagonal(distances, LARGEST_DISTANCE)
    nearest = np.maximum(distances.min(axis=1), 0)
    np.fill_diagonal(distances, 0)

    radius = CLUSTER_RADIUS + NOISE_WIDENING * np.median(nearest)
    exponents = np.divide(distances, -np.float32(radius), out=distances)
    np.clip(exponents, -MOST_RADII, 0, out=exponents)
    return np.exp(exponents, out=exponents), nearest


def _sum_of_neighbours(rows: Matrix) -> Matrix:
    """For each row, the sum of the others among the `LOCAL_BEATS` around it."""
    return LOCAL_BEATS * uniform_filter1d(rows, LOCAL_BEATS, axis=0, mode="constant") - rows


def weighted_mean(rows: Matrix, weights: Signal) -> Matrix:
    """The mean row, with one weight for each row."""
    return weights @ rows / weights.sum()


def remove_mean(rows: Matrix) -> Matrix:
    """Each row less its own mean."""
    return rows - rows.mean(axis=1, keepdims=True)


def energy(rows: Matrix) -> Signal:
    """The sum of squares of each row, kept above 0."""
    return np.einsum("ij,ij->i", rows, rows) + TINY


def norm(rows: Matrix) -> Signal:
    """The length of each row as a vector, kept above 0."""
    return np.sqrt(energy(rows))
