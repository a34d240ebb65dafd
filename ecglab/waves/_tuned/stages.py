"""The steps by which the delineator finds the onset, the peak and the offset of each wave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecglab._core.windows import Floats
from ecglab.recording import Signal
from ecglab.waves._tuned.boundaries import expected_boundaries
from ecglab.waves._tuned.features import WAVES, Rhythm, Wave, search_limits, wave_windows
from ecglab.waves._tuned.networks import ABSENT, AFTER, BEFORE, Networks, classify_points

ABSENT_ABOVE = 0.5  # a T wave is absent if the mean probability of that class is higher
FEWEST_POINTS = 4  # between a wave's limits: one for each class from "before" to "after"


@dataclass(frozen=True)
class Stages:
    """The intermediate results of `delineate` for one kind of wave. Each array has one row for each beat.

    Attributes
    ----------
    times
        The time of each point of the beat's window, in seconds from the start of the signal.
    inside
        Whether the point lies within the limits that the neighbouring waves leave for this one.
    windows
        The filtered signal at each point, in the signal's unit. It stays level beyond the limits.
    shares
        How much each nearby beat counts in the average, from the fifth beat before this one to the fifth
        after it. They add up to 1.
    averaged
        The average of the `windows` by those shares, in the signal's unit.
    probabilities
        For each point, the probability that it lies before the wave, in its first half, in its second half
        or after it. For P and T, a fifth is the probability that the wave is absent.
    boundaries
        The onset, the peak and the offset, in seconds from the start of the signal. NaN if it is absent.
        For P, a fourth network decides that, from these stages and those of the nearby beats.

    Examples
    --------
    >>> from ecglab import simulate
    >>> from ecglab.waves import delineation_stages
    >>> heart = simulate.ecg(10, 250)
    >>> p_wave = delineation_stages(heart.signal, 250, heart.beats)["p"]
    >>> classes = p_wave.probabilities[5].argmax(axis=1)  # of the points of the sixth beat
    >>> np.unique(classes).tolist(), bool((np.diff(classes) >= 0).all())
    ([0, 1, 2, 3], True)
    """

    times: Floats
    inside: NDArray[np.bool_]
    windows: Floats
    shares: Floats
    averaged: Floats
    probabilities: Floats
    boundaries: Floats


def find_candidates(cleaned: Signal, fs: float, rhythm: Rhythm, networks: Networks) -> dict[Wave, Stages]:
    """Find the QRS complexes, then the T waves between them, and then the likeliest P waves in the rest."""
    stages: dict[Wave, Stages] = {}
    found: dict[Wave, Floats] = {}
    for wave in WAVES:
        # 1. Cut a window for each beat, and average it with similar ones.
        earliest, latest = search_limits(wave, rhythm.beat_times, found)
        times, inside, windows, shares, averaged, features = wave_windows(
            wave, cleaned, fs, rhythm, earliest, latest
        )

        # 2. Classify each point. The class of a point beyond the limits is known without the network.
        probabilities = classify_points(networks[wave], features)
        probabilities[~inside] = 0
        has_begun = np.logical_or.accumulate(inside, axis=1)
        probabilities[~has_begun, BEFORE] = 1
        probabilities[has_begun & ~inside, AFTER] = 1

        # 3. Put each mark where the class changes, halfway between two points.
        spacing = times[:, 1:2] - times[:, :1]
        boundaries = times[:, :1] + (expected_boundaries(probabilities) + 0.5) * spacing
        if wave == "t" and ABSENT in networks[wave].classes:
            boundaries[absent_probability(probabilities, inside) > ABSENT_ABOVE] = np.nan
        found[wave] = boundaries.clip(earliest, latest)
        stages[wave] = Stages(times, inside, windows, shares, averaged, probabilities, found[wave])
        del features  # the largest array, whose memory the next wave can then use
    return stages


def absent_probability(probabilities: Floats, inside: NDArray[np.bool_]) -> Signal:
    """For each beat, the mean probability that its wave is absent. It is 1 if there is no room for one."""
    points = inside.sum(axis=1)
    total = probabilities[:, :, ABSENT:].sum(axis=(1, 2))
    return np.where(points < FEWEST_POINTS, 1, total / np.maximum(points, 1))
