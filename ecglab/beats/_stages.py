"""What the two papers' detectors share: their result, their adaptive threshold and their refractory rule."""

from dataclasses import dataclass

import numpy as np

from ecglab._core.validation import check_numbers
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal

WINDOW_S = 2.0  # long enough to hold a beat at 30 a minute
WINDOWS_IN_STRIP = 5  # windows that share one threshold: a strip of ten seconds
OUTLIER_FACTOR = 2.0  # a window's peak is an outlier above this many times the median of its strip
ROUNDING_SHARE = 1e-9  # of the largest peak; a window with less lies in a gap, and has only rounding errors


@dataclass(frozen=True, eq=False, kw_only=True)
class Stages:
    """The intermediate results of a paper's detector, from the signal to its beats.

    Attributes
    ----------
    feature
        The curve in which beats stand out, with one value for each sample.
    threshold
        How far from zero the feature must reach, in its unit, with one value for each sample.
    candidates
        The positions that passed the threshold, in samples.
    beats
        The candidates that the refractory time left, in samples.

    Examples
    --------
    >>> from ecglab import simulate
    >>> from ecglab.beats import hu_difference
    >>> stages = hu_difference(simulate.ecg(4, 250, rate=60).signal, 250)
    >>> stages.feature.size, stages.threshold.size, stages.beats.size
    (1000, 1000, 4)
    """

    feature: Signal
    threshold: Signal
    candidates: Positions
    beats: Positions


def usual_peak(feature: Signal, fs: float) -> Signal:
    """For each sample, the mean of the peaks of the windows in its strip, without the outliers."""
    windows = max(int(feature.size / fs / WINDOW_S), 1)
    edges = np.linspace(0, feature.size, windows + 1).astype(int)
    peaks = np.maximum.reduceat(np.abs(feature), edges[:-1])
    largest = peaks.max()
    usual = []
    for strip in np.array_split(peaks, max(windows // WINDOWS_IN_STRIP, 1)):
        present = strip[strip > ROUNDING_SHARE * largest]
        level = present[present <= OUTLIER_FACTOR * np.median(present)].mean() if present.size else largest
        usual += [level] * strip.size
    return np.repeat(usual, np.diff(edges))


def keep_strongest(positions: Positions, strengths: Signal, refractory_samples: float) -> Positions:
    """Going forwards, keep the stronger of any two positions that lie within the refractory time."""
    kept: list[int] = []
    for i, position in enumerate(positions):
        if not kept or position - positions[kept[-1]] >= max(refractory_samples, 1):
            kept.append(i)
        elif strengths[i] > strengths[kept[-1]]:
            kept[-1] = i
    return positions[kept]


def check_settings(share: float, refractory: float) -> None:
    """Refuse a threshold or a refractory time that cannot be meant."""
    check_numbers(share=share, refractory=refractory)
    if not 0 < share <= 1:
        raise EcgError(f"share is a part of the usual peak, above 0 and at most 1, such as 0.4, not {share}.")
    if not 0 <= refractory <= WINDOW_S:
        raise EcgError(f"refractory is in seconds, from 0 to {WINDOW_S:g}, such as 0.3, not {refractory}.")
