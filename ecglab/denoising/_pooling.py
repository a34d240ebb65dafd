"""A heart repeats itself and noise does not, so beats that look alike can be averaged."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import butter, detrend, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab.denoising._thresholds import noise_level
from ecglab.recording import Positions, Signal

QRS_BAND_HZ = (5.0, 30.0)  # beats are lined up, and told from ectopic ones, in this band
SHAPE_BAND_HZ = (2.0, 25.0)  # whole beats are compared in this one, clear of wander and of most hiss
QRS_S = 0.1  # on either side of a beat's peak
LARGEST_STEP_S = 0.008  # of one round of lining up; the slope of a QRS complex predicts no further
P_SHARE = 0.36  # of an interval belongs to the later beat, for its P wave
BEFORE_S, AFTER_S = 0.4, 0.9  # no beat reaches further from its peak
FADE_S = 0.08  # one beat hands over to the next in this time
UNLIKE, ALIKE = 0.4, 0.7  # correlations of two QRS complexes: no weight below the one, full above the other
CLOSEST = 0.1  # the share of the other beats that sets what "as alike as it gets" means for a beat
NEAR_S, NEAR_WEIGHT = 3.0, 3.0  # beats this close in time count so much more, as shapes drift
DOUBT = 0.1  # the weight of "no beat is like this one"
HEIGHT_TRUST = 0.5  # the share of a beat's fitted height that is breathing, and not noise
P_WAVE_S = (-0.32, -0.05)  # where a P wave is looked for, from the peak
P_SURPRISE = 2.5  # standard deviations; a P wave whose height is further from the usual keeps its own
TINY = 1e-12  # against a signal of size 1


class LikeBeats:
    """For each beat of a signal, a weighted average of the *other* beats that look like it.

    A beat is left out of its own average, so what remains after subtracting that still holds all of its
    noise. The signal should have a size of about 1. Without beats to compare, every average is zero.
    """

    def __init__(self, signal: Signal, fs: float, beats: Positions) -> None:
        whole, self._size, self._fs = fill_gaps(signal), signal.size, fs
        if beats.size < 2:
            self._index = np.empty((0, 0), dtype=np.int64)
            self.support = self.noise_left = self.template = np.zeros(signal.size)
            return
        self._times, correlation = _line_up(_band_pass(whole, fs, QRS_BAND_HZ), fs, beats)

        # A row a beat, a column a moment of it. `_own` is how far that moment belongs to that beat.
        self._lags, own = _territories(self._times, fs)
        index = np.rint(self._times).astype(np.int64)[:, None] + self._lags
        self._index = index.clip(0, signal.size - 1)
        self._own = own * (index == self._index)
        self._seen = self._own * ~np.isnan(signal[self._index])

        shapes = _read(_band_pass(whole, fs, SHAPE_BAND_HZ), self._times[:, None] + self._lags)
        nearby = 1 + NEAR_WEIGHT * np.exp(-np.abs(self._times[:, None] - self._times) / (NEAR_S * fs))
        self._weights = (
            _likeness(shapes, self._seen) * np.interp(correlation, (UNLIKE, ALIKE), (0, 1)) * nearby
        )
        self._total = self._weights @ self._seen + DOUBT

        self.support = self._lay(1 - DOUBT / self._total)
        """At each sample, from 0 to 1: how well other beats vouch for it."""
        self.noise_left = self._lay(self._weights**2 @ self._seen**2 / self._total**2)
        """At each sample, the share of the noise's power that is still in the average."""
        self.template = self._template(whole)
        """The signal as the other beats predict it."""

    def average(self, values: Signal) -> Signal:
        """Anything that has a value for each sample, averaged over the same moment of like beats."""
        return self._lay(self._pool(values[self._index])) if self._index.size else np.zeros(self._size)

    def _template(self, signal: Signal) -> Signal:
        rows = _read(signal, self._times[:, None] + self._lags)
        pooled = self._pool(rows)
        pooled += self._qrs_change(rows, pooled) + self._p_change(rows, pooled)
        # Read each row at the signal's own samples, which lie up to half a sample off.
        off = (np.rint(self._times) - self._times)[:, None]
        return self._lay(_read(pooled.ravel(), np.arange(pooled.size).reshape(pooled.shape) + off))

    def _qrs_change(self, rows: Signal, pooled: Signal) -> Signal:
        """Breathing changes the height of the QRS complex from beat to beat, so fit that, by its slopes."""
        bell = np.exp(-((self._lags / (QRS_S * self._fs)) ** 2))
        usual, own = np.gradient(pooled, axis=1), np.gradient(rows, axis=1)
        height = ((usual * own) @ bell / (usual**2 @ bell + TINY)).clip(0, 2)
        return HEIGHT_TRUST * (height[:, None] - 1) * bell * pooled

    def _p_change(self, rows: Signal, pooled: Signal) -> Signal:
        """A P wave is so small that the average would paint one on a beat that has none. So fit it too."""
        first, last = P_WAVE_S
        window = np.interp(self._lags / self._fs, (first, first + 0.04, last - 0.03, last), (0, 1, 1, 0))
        inside = window > 0
        wave = window * (pooled - np.median(pooled[:, inside], axis=1, keepdims=True))
        shape = detrend(wave[:, inside] * self._seen[:, inside])  # so that wander does not count
        size = np.linalg.norm(shape, axis=1) + TINY
        excess = np.sum((rows - pooled)[:, inside] * shape, axis=1) / size
        chance = P_SURPRISE * noise_level(excess) + TINY
        return wave * ((excess / size).clip(-2, 1) * (np.abs(excess) / chance - 0.5).clip(0, 1))[:, None]

    def _pool(self, rows: Signal) -> Signal:
        return self._weights @ (rows * self._seen) / self._total

    def _lay(self, rows: Signal) -> Signal:
        """Put the rows back in their places in the signal."""
        return np.asarray(np.bincount(self._index.ravel(), (rows * self._own).ravel(), self._size), float)


def _line_up(signal: Signal, fs: float, beats: Positions) -> tuple[Signal, Signal]:
    """Each beat's time, moved onto its like to a fraction of a sample, and the correlations of all pairs."""
    times, around = beats.astype(float), np.arange(-round(QRS_S * fs), round(QRS_S * fs) + 1)
    for _ in range(3):  # a beat that is late differs from the usual one by a multiple of its slope
        qrs = _read(signal, times[:, None] + around)
        unit = qrs / (np.linalg.norm(qrs, axis=1, keepdims=True) + TINY)
        correlation = unit @ unit.T
        weights = correlation.clip(0) ** 4
        usual = weights @ qrs / (weights.sum(axis=1, keepdims=True) + TINY)
        slope = np.gradient(usual, axis=1)
        early = np.sum((qrs - usual) * slope, axis=1) / (np.sum(slope**2, axis=1) + TINY)
        times -= early.clip(-LARGEST_STEP_S * fs, LARGEST_STEP_S * fs)
    return times, correlation


def _territories(times: Signal, fs: float) -> tuple[Positions, Signal]:
    """Lags from a beat's peak, and for each beat how far each of them is its own, from 0 to 1."""
    rr = np.pad(np.diff(times), 1, mode="median")
    later = np.minimum(P_SHARE * rr, BEFORE_S * fs)
    before, after = later[:-1, None], np.minimum(rr - later, AFTER_S * fs)[1:, None]
    fade = FADE_S * fs
    lags = np.arange(-round(before.max() + fade / 2), round(after.max() + fade / 2) + 1)
    return lags, (0.5 + np.minimum(lags + before, after - lags) / fade).clip(0, 1)


def _likeness(shapes: Signal, seen: Signal) -> Signal:
    """For each pair of beats, a weight that falls with their mean squared difference where both are seen."""
    energy, shared = seen * shapes**2 @ seen.T, seen @ seen.T
    distance = (energy + energy.T - 2 * (seen * shapes) @ (seen * shapes).T) / (shared + TINY)
    np.fill_diagonal(distance, np.inf)
    close = np.quantile(distance, CLOSEST, axis=1, method="lower", keepdims=True)
    return np.exp(1 - distance.clip(0) / close.clip(TINY))


def _read(signal: Signal, at: Signal) -> Signal:
    """The signal at positions between its samples."""
    return map_coordinates(signal, at.reshape(1, -1), mode="mirror").reshape(at.shape)


def _band_pass(signal: Signal, fs: float, band: tuple[float, float]) -> Signal:
    return sosfiltfilt(butter(2, (band[0], min(band[1], 0.45 * fs)), "bandpass", fs=fs, output="sos"), signal)
