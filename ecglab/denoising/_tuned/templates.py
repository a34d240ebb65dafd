"""A template for each beat. A heart repeats itself and noise does not, so similar beats can be averaged."""

import numpy as np
from scipy.signal import butter, detrend, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.windows import interpolate_spline, window_indices
from ecglab.denoising._thresholds import noise_level
from ecglab.recording import Positions, Signal

QRS_BAND_HZ = (5.0, 30.0)  # beats are aligned, and told from ectopic ones, in this band
SHAPE_BAND_HZ = (2.0, 25.0)  # whole beats are compared in this one, clear of wander and of most muscle noise
HIGHEST_EDGE = 0.45  # of the sampling rate; keeps those bands below half of it
QRS_S = 0.1  # on either side of a beat's peak
ALIGNMENT_ROUNDS = 3
LARGEST_SHIFT_S = 0.008  # in one round; the slope of a QRS complex predicts no further
ALIGNMENT_EXPONENT = 4  # of the correlation, as a weight, so that a beat is aligned only with its own kind

P_WAVE_SHARE = 0.36  # of an RR interval belongs to the later beat, for its P wave
LONGEST_BEFORE_S = 0.4  # no beat begins earlier before its peak ...
LONGEST_AFTER_S = 0.9  # ... or ends later after it
FADE_S = 0.08  # one beat fades into the next in this time

CORRELATION_RANGE = (0.4, 0.7)  # of two QRS complexes: no weight below the first, and full above the second
CLOSEST_SHARE = 0.1  # of the other beats; their distance sets the scale of a beat's similarities
NEARBY_S = 3.0  # shapes drift, so a beat that is about this close in time ...
NEARBY_BONUS = 3.0  # ... gets up to this many times its weight in addition
PRIOR_WEIGHT = 0.1  # of a flat line, to which a template fades if no beat is similar

HEIGHT_SHARE = 0.5  # of the fitted change in a QRS complex's height is breathing, and not noise
HEIGHT_RANGE = (0, 2)  # times the template's
P_WAVE_S = (-0.32, -0.28, -0.08, -0.05)  # from the peak: where the window on the P wave rises and falls
P_SIGNIFICANT = 2.5  # standard deviations; a P wave whose height is further from the usual keeps its own
P_CHANGE_RANGE = (-2, 1)  # times the template's P wave: from inverted to doubled
TINY = 1e-12  # against a signal of size 1


class SimilarBeats:
    """For each beat of a signal of size 1, a weighted average of the *other* beats that look like it.

    A beat is left out of its own average, so what remains after subtracting that still holds all of its
    noise. Without beats to compare, every average is zero.

    Attributes
    ----------
    template
        The signal as the other beats predict it.
    support
        At each sample, from 0 to 1, how much of the template comes from other beats and not from the prior.
    noise_left
        At each sample, the share of the noise's power that is still in the template.
    """

    def __init__(self, signal: Signal, fs: float, beats: Positions) -> None:
        self._size = signal.size
        self._fs = fs
        self._has_beats = beats.size >= 2
        if not self._has_beats:
            self.support = self.noise_left = self.template = np.zeros(signal.size)
            return
        filled = fill_gaps(signal)
        self._centres, correlation = _align(_band_pass(filled, fs, QRS_BAND_HZ), fs, beats)

        # These tables have one row for each beat, and one column for each lag from its centre.
        self._lags, membership = _membership(self._centres, fs)
        indices = window_indices(np.rint(self._centres).astype(np.int64), -self._lags[0], self._lags[-1])
        self._indices = indices.clip(0, signal.size - 1)
        self._membership = np.where(indices == self._indices, membership, 0)
        self._recorded = np.where(np.isnan(signal[self._indices]), 0, self._membership)

        # One row for each beat again, with the weight of every other beat in its average.
        shapes = _windows(_band_pass(filled, fs, SHAPE_BAND_HZ), self._centres, self._lags)
        same_kind = np.interp(correlation, CORRELATION_RANGE, (0, 1))
        samples_apart = np.abs(self._centres[:, None] - self._centres)
        nearness = 1 + NEARBY_BONUS * np.exp(-samples_apart / (NEARBY_S * fs))
        self._weights = _similarity(shapes, self._recorded) * same_kind * nearness
        self._total_weight = self._weights @ self._recorded + PRIOR_WEIGHT

        self.support = self._overlap_add(1 - PRIOR_WEIGHT / self._total_weight)
        self.noise_left = self._overlap_add(self._weights**2 @ self._recorded**2 / self._total_weight**2)
        self.template = self._template(filled)

    def average(self, values: Signal) -> Signal:
        """Anything that has a value for each sample, averaged over the same moment of similar beats."""
        if not self._has_beats:
            return np.zeros(self._size)
        return self._overlap_add(self._average_rows(values[self._indices]))

    def _template(self, signal: Signal) -> Signal:
        beats = _windows(signal, self._centres, self._lags)
        averages = self._average_rows(beats)
        averages += self._qrs_correction(beats, averages) + self._p_wave_correction(beats, averages)
        # Read each row at the signal's own samples, which lie up to half a sample off.
        offsets = np.rint(self._centres) - self._centres
        row_starts = np.arange(len(averages)) * self._lags.size
        on_samples = _windows(averages.ravel(), row_starts + offsets, np.arange(self._lags.size))
        return self._overlap_add(on_samples)

    def _qrs_correction(self, beats: Signal, averages: Signal) -> Signal:
        """Breathing changes the height of the QRS complex from beat to beat, so fit that, by its slopes."""
        window = np.exp(-((self._lags / (QRS_S * self._fs)) ** 2))
        usual_slopes, slopes = np.gradient(averages, axis=1), np.gradient(beats, axis=1)
        heights = (usual_slopes * slopes) @ window / (usual_slopes**2 @ window + TINY)
        changes = HEIGHT_SHARE * (heights.clip(*HEIGHT_RANGE) - 1)
        return changes[:, None] * window * averages

    def _p_wave_correction(self, beats: Signal, averages: Signal) -> Signal:
        """A P wave is so small that the average would draw one on a beat that has none. So fit it too."""
        window = np.interp(self._lags / self._fs, P_WAVE_S, (0, 1, 1, 0))
        inside = window > 0
        p_waves = window * (averages - np.median(averages[:, inside], axis=1, keepdims=True))
        shapes = detrend(p_waves[:, inside] * self._recorded[:, inside])  # so that wander does not count
        norms = np.linalg.norm(shapes, axis=1) + TINY
        deviations = np.sum((beats - averages)[:, inside] * shapes, axis=1) / norms

        # A deviation is accepted gradually, from half of the significant size to one and a half times it.
        significant = P_SIGNIFICANT * noise_level(deviations) + TINY
        accepted = np.interp(np.abs(deviations) / significant, (0.5, 1.5), (0, 1))
        changes = accepted * (deviations / norms).clip(*P_CHANGE_RANGE)
        return changes[:, None] * p_waves

    def _average_rows(self, rows: Signal) -> Signal:
        return self._weights @ (rows * self._recorded) / self._total_weight

    def _overlap_add(self, rows: Signal) -> Signal:
        """Put the rows back in their places in the signal, each fading into the next."""
        faded = rows * self._membership
        return np.asarray(np.bincount(self._indices.ravel(), faded.ravel(), minlength=self._size), float)


def _align(signal: Signal, fs: float, beats: Positions) -> tuple[Signal, Signal]:
    """Each beat's centre, to a fraction of a sample, and the correlation of every two QRS complexes."""
    centres = beats.astype(float)
    lags = np.arange(-round(QRS_S * fs), round(QRS_S * fs) + 1)
    for _ in range(ALIGNMENT_ROUNDS):
        complexes = _windows(signal, centres, lags)
        normalised = complexes / (np.linalg.norm(complexes, axis=1, keepdims=True) + TINY)
        correlation = normalised @ normalised.T
        weights = np.maximum(correlation, 0) ** ALIGNMENT_EXPONENT
        usual = weights @ complexes / (weights.sum(axis=1, keepdims=True) + TINY)
        # A complex that is read too late differs from the usual one by the delay times the slope.
        slopes = np.gradient(usual, axis=1)
        delays = np.sum((complexes - usual) * slopes, axis=1) / (np.sum(slopes**2, axis=1) + TINY)
        centres -= delays.clip(-LARGEST_SHIFT_S * fs, LARGEST_SHIFT_S * fs)
    return centres, correlation


def _membership(centres: Signal, fs: float) -> tuple[Positions, Signal]:
    """Lags from a beat's centre, and for each beat how much each lag belongs to it, from 0 to 1."""
    rr = np.pad(np.diff(centres), 1, mode="median")  # also before the first beat and after the last
    of_later_beat = np.minimum(P_WAVE_SHARE * rr, LONGEST_BEFORE_S * fs)
    of_earlier_beat = np.minimum(rr - of_later_beat, LONGEST_AFTER_S * fs)
    before, after = of_later_beat[:-1, None], of_earlier_beat[1:, None]
    fade = FADE_S * fs
    lags = np.arange(-round(before.max() + fade / 2), round(after.max() + fade / 2) + 1)
    depth_inside = np.minimum(lags + before, after - lags)
    return lags, (0.5 + depth_inside / fade).clip(0, 1)


def _similarity(shapes: Signal, recorded: Signal) -> Signal:
    """For every two beats, a weight that falls with their mean squared difference where both are recorded."""
    # The sum of (x - y)**2 is that of x**2 + y**2 - 2 x y, and each of these is one matrix product.
    squares = (recorded * shapes**2) @ recorded.T
    masked = recorded * shapes
    distance = (squares + squares.T - 2 * (masked @ masked.T)) / (recorded @ recorded.T + TINY)
    np.fill_diagonal(distance, np.inf)
    close = np.quantile(distance, CLOSEST_SHARE, axis=1, method="lower", keepdims=True)
    return np.exp(1 - np.maximum(distance, 0) / np.maximum(close, TINY))


def _windows(signal: Signal, centres: Signal, lags: Positions) -> Signal:
    """One row for each centre, which may lie between two samples."""
    return interpolate_spline(signal, centres[:, None] + lags, padding="reflect")


def _band_pass(signal: Signal, fs: float, band: tuple[float, float]) -> Signal:
    low, high = band
    return sosfiltfilt(
        butter(2, (low, min(high, HIGHEST_EDGE * fs)), "bandpass", fs=fs, output="sos"), signal
    )
