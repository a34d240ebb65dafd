"""A model of the heartbeats in a signal, in which each beat is the mean of the most similar others."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.distance import cdist

from ecglab._core.gaps import fill_gaps
from ecglab._core.windows import interpolate, interpolate_spline
from ecglab.recording import Signal

LAG_STEP_S = 0.0125  # half a sample at the rate that `remove_baseline` works at
LAGS_S = np.arange(-0.4, 1.6, LAG_STEP_S)  # where a beat is read, from its peak
SHAPE_S = (-0.2, 0.4)  # the part of that by which beats are compared
TIMING_WEIGHT = 0.6  # what a change in the logarithm of an RR interval counts for, against a change in shape
NEIGHBOURS = 6  # about this many other beats make up the mean for each
P_WAVE_S = 0.3  # a beat begins this long before its peak ...
P_WAVE_SHARE = 0.35  # ... or this share of the RR interval before it, if that is shorter
LOWEST_EXPONENT = -50  # every beat keeps a little weight, for the lags where the similar ones have a gap


class BeatModel:
    """Learns from a high-passed signal which beats are similar. `beat_times` are in seconds."""

    def __init__(self, fast: Signal, fs: float, beat_times: Signal) -> None:
        # One row for each beat, and one column for each lag.
        self._positions = (beat_times[:, None] + LAGS_S) * fs
        self._recorded = interpolate(np.isfinite(fast).astype(float), self._positions) > 0.99

        rr = np.diff(beat_times)
        rr_before, rr_after = np.append(np.median(rr), rr), np.append(rr, np.median(rr))
        shapes = self._beats_of(fast)[:, (SHAPE_S[0] < LAGS_S) & (SHAPE_S[1] > LAGS_S)]
        self._weights = _similarity(shapes, np.column_stack([rr_before, rr_after]))

        # A sample belongs to a beat from just before its P wave until the next beat begins.
        time = np.arange(fast.size) / fs
        onsets = beat_times - np.minimum(P_WAVE_S, P_WAVE_SHARE * rr_before)
        self._rows = np.searchsorted(onsets[1:], time)
        self._columns = (time - beat_times[self._rows] - LAGS_S[0]) / LAG_STEP_S

    def predict(self, signal: Signal) -> Signal:
        """The signal with each beat replaced by the weighted mean of the other beats."""
        totals = self._weights @ np.where(self._recorded, self._beats_of(signal), 0)
        means = totals / (self._weights @ self._recorded + 1e-30)
        return map_coordinates(means, [self._rows, self._columns], order=1, mode="nearest")

    def _beats_of(self, signal: Signal) -> Signal:
        return interpolate_spline(fill_gaps(signal), self._positions)


def _similarity(shapes: Signal, intervals: Signal) -> Signal:
    """For each beat, a weight for every other: a Gaussian kernel on the distance in shape and in timing."""
    usual_size = np.sqrt(np.median(np.sum(shapes**2, axis=1)))
    if usual_size > 0:
        shapes = shapes / usual_size
    timing = TIMING_WEIGHT * np.log(intervals)
    distance = cdist(shapes, shapes, "sqeuclidean") + cdist(timing, timing, "sqeuclidean")
    np.fill_diagonal(distance, np.inf)  # a beat in its own mean would bring its wander with it

    to_last_neighbour = np.sort(distance)[:, min(NEIGHBOURS, len(shapes) - 2)]
    kernel_width = np.median(to_last_neighbour) / 2 + 1e-9
    beyond_nearest = distance - distance.min(axis=1, keepdims=True)
    return np.exp(np.maximum(-beyond_nearest / kernel_width, LOWEST_EXPONENT))
