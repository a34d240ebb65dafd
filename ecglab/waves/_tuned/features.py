"""The inputs of the networks: a window for each beat, and 34 features for each point of the window.

No feature depends on the signal's unit, or on which way up it is.
"""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from ecglab._core.windows import Floats, interpolate
from ecglab.recording import Signal
from ecglab.waves._local_rr import INTERVALS, local_rr
from ecglab.waves._tuned.noise import neighbour_shares, weighted_average

Wave = Literal["qrs", "t", "p"]
NamedFeatures = Iterator[tuple[str, Floats]]  # one at a time, since holding them all costs memory and time

WAVES: tuple[Wave, ...] = ("qrs", "t", "p")  # in the order of the search: each limits the later ones

# The points of each window, in seconds from the beat. A fast wave needs them close together.
GRIDS_S = {
    "qrs": np.arange(-0.160, 0.185, 0.008),
    "t": np.arange(0.070, 0.720, 0.014),  # at 60 beats a minute; it scales with the RR interval, as QT does
    "p": np.arange(-0.450, -0.005, 0.010),
}
QT_POWER = 0.4  # QT grows with this power of the RR interval: between Fridericia's 1/3 and Bazett's 1/2
T_GRID_RR_RANGE_S = (0.25, 1.6)  # beyond these RR intervals, the T window keeps its length
QRS_HEIGHT_GRID_S = np.linspace(-0.08, 0.08, 11)  # where the height of a QRS complex is measured
SMALLEST_HEIGHT = 0.005  # of the QRS height; added to a window's, so that a flat window is not magnified

FEATURE_COUNT = 34
GAINS = {"qrs": 12, "t": 4, "p": 4}  # applied before `softsign`; a Q wave may be a twentieth of its R wave
DIFFERENCE_OFFSETS = (-18, -13, -9, -6, -4, -3, -2, -1, 1, 2, 3, 4, 6, 9, 13, 18)  # in points of the window
STEEPNESS_OFFSETS = (-8, -3, 0, 3, 8)  # likewise
FAR_FROM_LIMIT_S = 0.3  # all greater distances count alike, which includes the infinite one to no limit


class Windows(NamedTuple):
    """The windows in which one wave is sought. Each array has one row for each beat.

    Attributes
    ----------
    times, inside, values, shares, averaged
        As in `Stages`, which calls the values `windows`.
    features
        The inputs of the wave's network, by beat, point and feature.
    """

    times: Floats
    inside: NDArray[np.bool_]
    values: Floats
    shares: Floats
    averaged: Floats
    features: Floats


class Rhythm(NamedTuple):
    """The timing of each beat, which shows premature beats and fibrillation.

    Attributes
    ----------
    beat_times, rr
        The time of each beat and its local RR interval, in seconds.
    features
        Three inputs of every network: the local RR interval, the prematurity and the irregularity.
    """

    beat_times: Signal
    rr: Signal
    features: Floats


def describe_rhythm(beat_times: Signal) -> Rhythm:
    """The `Rhythm` of beats at these times, in seconds. Clips limit outliers."""
    rr = local_rr(beat_times)
    rr_before = np.diff(beat_times, prepend=beat_times[0] - rr[0])
    rr_after = np.diff(beat_times, append=beat_times[-1] + rr[-1])
    rr_change = np.abs(np.log(rr_after / rr_before))
    prematurity = np.log(rr_before / rr).clip(-0.7, 0.3)
    irregularity = median_filter(rr_change, INTERVALS, mode="mirror").clip(max=0.3)
    return Rhythm(beat_times, rr, np.column_stack([np.log(rr), prematurity, irregularity]))


def search_limits(wave: Wave, beat_times: Signal, found: Mapping[Wave, Floats]) -> tuple[Floats, Floats]:
    """The earliest and the latest time of each beat's wave, as two columns in seconds.

    `found` holds the onset, the peak and the offset of the waves that come earlier in `WAVES`.
    """
    if wave == "qrs":
        halfway = (beat_times[1:] + beat_times[:-1]) / 2
        earliest, latest = np.append(-np.inf, halfway), np.append(halfway, np.inf)
    elif wave == "t":
        qrs_on, _, qrs_off = found["qrs"].T
        earliest, latest = qrs_off, np.append(qrs_on[1:], np.inf)
    else:
        qrs_on, _, qrs_off = found["qrs"].T
        _, t_peak, t_off = found["t"].T
        late_in_t = (t_peak + t_off) / 2  # in a fast heart, P begins before the last T has ended
        earliest, latest = np.append(-np.inf, np.fmax(qrs_off, late_in_t)[:-1]), qrs_on
    return earliest[:, None], latest[:, None]


def wave_windows(
    wave: Wave, cleaned: Signal, fs: float, rhythm: Rhythm, earliest: Floats, latest: Floats
) -> Windows:
    """Cut each beat's window from a cleaned signal, average it, and compute its features."""
    beat_times, rr = rhythm.beat_times, rhythm.rr
    stretch = rr.clip(*T_GRID_RR_RANGE_S)[:, None] ** QT_POWER if wave == "t" else 1
    times = beat_times[:, None] + stretch * GRIDS_S[wave]
    inside = (times >= earliest) & (times <= latest)
    # Beyond its limits a window stays level, so that a tall QRS complex cannot hide a small wave beside it.
    values = interpolate(cleaned, times.clip(earliest, latest) * fs)

    # Measure in units of the tallest QRS complex, after which single precision is enough.
    qrs_height = np.ptp(interpolate(cleaned, (beat_times[:, None] + QRS_HEIGHT_GRID_S) * fs), axis=1)
    qrs_height += 1e-9 * qrs_height.max() + 1e-300  # a flat signal must not cause a division by 0
    unit = qrs_height.max()
    scaled = (values / unit).astype(np.float32, order="F")  # NumPy is faster along the long axis, the beats
    shares, mismatch = neighbour_shares(scaled)
    averaged = weighted_average(scaled, shares)

    shape, height = _normalise(averaged, qrs_height / unit)
    named_features = chain(  # in the order of the networks' inputs
        _shape_features(shape, GAINS[wave]),
        _position_features(GRIDS_S[wave], times - earliest, latest - times),
        _size_features(shape, height, qrs_height / unit, mismatch),
        (("rhythm", column[:, None]) for column in rhythm.features.T),
    )
    features = np.empty((*times.shape, FEATURE_COUNT), dtype=np.float32, order="F")
    for index, (_name, feature) in zip(range(FEATURE_COUNT), named_features, strict=True):
        features[:, :, index] = feature
    return Windows(times, inside, values, shares, unit * averaged, features)


def _normalise(windows: Floats, qrs_height: Signal) -> tuple[Floats, Signal]:
    """Each window with a median of 0, a height of about 1 and its main peak upwards; and its height."""
    centred = windows - np.median(windows, axis=1, keepdims=True)
    height = np.ptp(centred, axis=1) + SMALLEST_HEIGHT * qrs_height
    third_moment = np.sum(centred**2 * centred, axis=1)  # much faster than a third power
    polarity = np.where(third_moment < 0, -1, 1)
    return centred * (polarity / height).astype(np.float32)[:, None], height


def _shape_features(shape: Floats, gain: float) -> NamedFeatures:
    """What the normalised window looks like from each of its points."""
    for offset in DIFFERENCE_OFFSETS:
        yield f"difference at {offset:+}", softsign(gain * (_shifted(shape, offset) - shape))
    slope = _absolute_slope(shape)
    steepness = softsign(3 * gain * uniform_filter1d(slope, 3, axis=1))  # the sum over three points
    for offset in STEEPNESS_OFFSETS:
        yield f"steepness at {offset:+}", _shifted(steepness, offset)
    yield "value", softsign(gain * shape)
    yield "height above the first point", shape - shape[:, :1]
    yield "height above the last point", shape - shape[:, -1:]
    variation = slope.cumsum(axis=1)
    yield "share of the total variation so far", variation / (variation[:, -1:] + 1e-6)


def _position_features(from_beat: Floats, after_earliest: Floats, before_latest: Floats) -> NamedFeatures:
    """Where each point lies, in seconds."""
    yield "time from the beat", from_beat
    yield "time after the earliest limit", np.minimum(after_earliest, FAR_FROM_LIMIT_S)
    yield "time before the latest limit", np.minimum(before_latest, FAR_FROM_LIMIT_S)


def _size_features(shape: Floats, height: Signal, qrs_height: Signal, mismatch: Signal) -> NamedFeatures:
    """How tall and how noisy each window is. Small terms keep logarithms finite, and clips limit outliers."""
    yield "height relative to the QRS complex", np.log(height / qrs_height).clip(-5, 1)[:, None]
    yield "difference from the most similar beat", np.log(mismatch / height + 0.02).clip(max=1)[:, None]
    yield "total variation", np.log(_absolute_slope(shape).sum(axis=1) + 0.5)[:, None]


def _absolute_slope(windows: Floats) -> Floats:
    return np.abs(np.gradient(windows, axis=1))


def _shifted(windows: Floats, offset: int) -> Floats:
    """For each point, the value `offset` points later. Beyond its ends a window stays level."""
    points = np.arange(windows.shape[1])
    return windows.T.take(points + offset, axis=0, mode="clip").T


def softsign(values: Floats) -> Floats:
    """Small values stay as they are, and large ones level off at -1 or 1."""
    return values / (1 + np.abs(values))
