"""A detector for a live signal, after Pan and Tompkins.

Their chain is kept: differentiate, band-pass, square, integrate, and compare each peak of that envelope with
an adaptive threshold. The filters and the numbers are ours. A late beat lowers the threshold, where their
search-back would look at the past again, so that no beat is reported late.
"""

from collections import deque
from itertools import pairwise
from statistics import median, median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import bessel, butter, sosfilt

from ecglab._core.validation import check_rate_shows_beats
from ecglab.beats._polarity import points_up
from ecglab.recording import Positions, Signal, check_signal

QRS_BAND_HZ = (5.0, 18.0)  # the filter works on the slope, which tilts this band upwards
INTEGRATOR_HZ = 5.0  # the low-pass that merges the slopes of one complex into one peak of the envelope
REFRACTORY_S = 0.2  # a peak must be the highest for this long on either side
LAG_S = (0.2, 0.02)  # the R wave lies between these times before the envelope's peak
NOISE_WINDOW_S = 2.0  # the noise level is the lower quartile of the envelope over this much of the past
MEMORY_BEATS = 7  # the latest beats, whose medians a few odd ones cannot move, set the threshold
MEMORY_S = 8.0  # older beats do not, so the detector recovers from any change of gain

THRESHOLD_SHARE = 0.36  # of the way from the noise level to the usual peak; tuned
OVERDUE_SHARE = 0.15  # the same once a beat is late; above a P wave, below a gain that fell to a fifth
OVERDUE_RR = 1.5  # usual intervals, after which a beat has probably been missed
DUE_RR = 0.8  # usual intervals, after which the next beat may come
T_WAVE_S = 0.38  # a peak this soon after a beat may be its T wave
T_WAVE_HEIGHT = 0.55  # of the beat's peak; a T wave's peak is lower
T_WAVE_SHARPNESS = 0.6  # of the beat's peak over its amplitude; a T wave that is taller than R has less
ABOVE_NOISE = 2.0  # every beat's peak is at least this many times the noise level
FIRST_ABOVE_NOISE = 4.5  # the same while no beat is known; more than steady noise reaches
FIRST_SHARPNESS = 9.0  # 1/s; the least peak over amplitude while no beat is known. T waves have less


class _Beat(NamedTuple):
    """What the detector remembers of a beat.

    Attributes
    ----------
    time, height
        The position of the envelope's peak in samples, and its height.
    rise, fall
        How far the raw wave reaches above and below its baseline.
    """

    time: int
    height: float
    rise: float
    fall: float


class StreamingDetector:
    """Find beats in a live signal. Call it with each new block of samples.

    Each beat is reported at most 0.4 s after it happened. The beats are the same however the signal is cut
    into blocks, and the memory that is used does not grow.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.

    Attributes
    ----------
    fs
        The sampling rate, in Hz.

    References
    ----------
    Pan and Tompkins, "A Real-Time QRS Detection Algorithm", 1985.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60, variability=0)
    >>> detector = StreamingDetector(250)
    >>> np.diff(np.concatenate([detector(block) for block in np.split(heart.signal, 50)]))
    array([250, 250, 250, 250])
    """

    def __init__(self, fs: float) -> None:
        self.fs = check_rate_shows_beats(fs)
        self._band_pass = butter(3, QRS_BAND_HZ, "bandpass", fs=self.fs, output="sos")
        self._band_pass_state = np.zeros((len(self._band_pass), 2))
        self._integrator = bessel(2, INTEGRATOR_HZ, fs=self.fs, output="sos", norm="mag")
        self._integrator_state = np.zeros((len(self._integrator), 2))
        self._refractory = round(REFRACTORY_S * self.fs)
        self._noise_window = round(NOISE_WINDOW_S * self.fs)
        self._raw = np.full(self._noise_window + self._refractory, np.nan)  # the latest samples
        self._envelope = np.zeros(self._raw.size)
        self._samples_seen = 0
        self._beats: deque[_Beat] = deque(maxlen=MEMORY_BEATS)

    def __call__(self, block: ArrayLike) -> Positions:
        """Take the next samples, and report the beats that have now become certain.

        Parameters
        ----------
        block
            Any number of new samples, in any unit, with NaN in gaps.

        Returns
        -------
        ndarray
            The positions of the new beats, in samples since the first one that the detector was given.
        """
        if np.size(block) == 0:
            return np.zeros(0, dtype=np.int64)
        samples, _ = check_signal(np.atleast_1d(block), self.fs)
        kept = self._raw.size
        raw = np.concatenate([self._raw, samples])
        envelope = np.concatenate([self._envelope, self._extend_envelope(raw[kept - 1 :])])

        # The local maxima that are now a refractory time old, so that both their sides can be seen.
        due = envelope[self._noise_window - 1 : envelope.size - self._refractory + 1]
        is_peak = (due[1:-1] > due[:-2]) & (due[1:-1] >= due[2:])
        peaks = self._noise_window + np.flatnonzero(is_peak)
        origin = self._samples_seen - kept  # the position of raw[0] in the whole stream
        beats = [self._beat_at(peak, raw, envelope, origin) for peak in peaks.tolist()]

        self._raw = raw[-kept:].copy()
        self._envelope = envelope[-kept:].copy()
        self._samples_seen += samples.size
        return np.array([beat for beat in beats if beat is not None], dtype=np.int64)

    def _extend_envelope(self, samples: Signal) -> Signal:
        """The envelope of new samples, which are given with the last old one in front."""
        slope = np.nan_to_num(np.diff(samples) * self.fs)  # first, so neither an offset nor a gap is a jump
        band, self._band_pass_state = sosfilt(self._band_pass, slope, zi=self._band_pass_state)
        power, self._integrator_state = sosfilt(self._integrator, band**2, zi=self._integrator_state)
        return np.sqrt(np.maximum(power, 0))

    def _beat_at(self, peak: int, raw: Signal, envelope: Signal, origin: int) -> int | None:
        """The position of the beat under this peak of the envelope, which is then remembered, or None."""
        height = float(envelope[peak])
        if height < envelope[peak - self._refractory : peak + self._refractory + 1].max():
            return None
        first, last = (peak - round(lag * self.fs) for lag in LAG_S)
        wave = raw[first : last + 1]
        recorded = sorted(wave[~np.isnan(wave)].tolist())
        if len(recorded) < wave.size / 2 or recorded[0] == recorded[-1]:  # a gap, or a flat line
            return None

        now = origin + peak
        while self._beats and now - self._beats[0].time > MEMORY_S * self.fs:
            self._beats.popleft()
        recent = slice(peak - self._noise_window, peak + self._refractory + 1)
        levels = np.sort(envelope[recent][~np.isnan(raw[recent])])
        noise = levels[levels.size // 4]
        if height <= self._threshold(now, noise, amplitude=recorded[-1] - recorded[0]):
            return None

        baseline = median(recorded)
        beat = _Beat(now, height, rise=recorded[-1] - baseline, fall=baseline - recorded[0])
        self._beats.append(beat)
        upright = points_up(beat.rise, beat.fall, median(past.rise - past.fall for past in self._beats))
        return origin + first + int(np.nanargmax(wave) if upright else np.nanargmin(wave))

    def _threshold(self, now: int, noise: float, amplitude: float) -> float:
        """The height that the envelope must pass now, over a raw wave of this amplitude."""
        if not self._beats:
            return max(FIRST_ABOVE_NOISE * noise, FIRST_SHARPNESS * amplitude)
        last = self._beats[-1]
        elapsed = now - last.time
        intervals = [later.time - earlier.time for earlier, later in pairwise(self._beats)]
        usual_rr = median(intervals) if intervals else self.fs  # at first, 60 a minute
        usual_height = median_low(beat.height for beat in self._beats)

        # Between the noise and the usual peak; lower if a beat seems to have been missed.
        gain_has_fallen = last.height < THRESHOLD_SHARE * usual_height
        overdue = elapsed > (DUE_RR if gain_has_fallen else OVERDUE_RR) * usual_rr
        threshold = noise + (OVERDUE_SHARE if overdue else THRESHOLD_SHARE) * (usual_height - noise)

        # Higher while the last beat's T wave passes.
        if elapsed < T_WAVE_S * self.fs:
            if elapsed < DUE_RR * usual_rr:
                last_height = min(
                    last.height, 2 * usual_height
                )  # so that a spike does not hide the next beat
                threshold = max(threshold, T_WAVE_HEIGHT * last_height)
            last_amplitude = last.rise + last.fall
            if amplitude > last_amplitude:
                threshold = max(threshold, T_WAVE_SHARPNESS * amplitude * last.height / last_amplitude)
        return max(threshold, ABOVE_NOISE * noise)
