"""A detector for a live signal, after Pan and Tompkins, "A real-time QRS detection algorithm"."""

from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import bessel, butter, sosfilt

from ecglab._core.validation import check_rate_shows_beats
from ecglab.beats._detector import LEAN
from ecglab.recording import Positions, Signal, check_signal

QRS_BAND = (5.0, 18.0)  # Hz; the filter works on the slope, which tilts this band upwards
GATHER_HZ = 5.0  # the low-pass that merges the slopes of one complex into one hump
WAIT_S = 0.2  # a hump must be the highest for this long on either side: the refractory time
LAG_S = (0.2, 0.02)  # the main peak lies between these times before the top of its hump
FLOOR_S = 2.0  # the past from which the noise floor is read
MEMORY_S = 8.0  # beats older than this no longer set the threshold, so any change of gain is got over
SHARE = 0.36  # the threshold, of the way from the floor to the usual hump
OVERDUE_SHARE = 0.15  # the same once a beat is late; above a P wave, below a gain that fell to a fifth
T_WAVE_S = 0.38  # a hump this soon after a beat, and much lower, is its T wave
T_WAVE_SHARE = 0.55
T_SHARPNESS = 0.6  # so is a wave that is taller than the beat, but has less than this share of its sharpness
ABOVE_FLOOR = 2.0  # every beat stands this many times above the floor
FIRST_ABOVE_FLOOR = 4.5  # with no beats to go by: more than steady noise reaches
FIRST_SHARPNESS = 9.0  # per second; with no beats to go by, a hump over its wave's height. T waves have less


class _Beat(NamedTuple):
    time: int
    """The top of its hump, in samples."""
    height: float
    """Of its hump."""
    size: float
    """Of its wave, from the lowest point to the highest."""
    lean: float
    """How much further its wave reaches up than down."""


class StreamingDetector:
    """Call it with each new block of samples, and it returns the beats that it has become sure of.

    Positions count from the first sample that it was ever given. Each comes at most 0.4 s after its beat, and
    they are the same however the signal is cut into blocks. NaN marks a gap. Its memory does not grow.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60, variability=0)
    >>> detector = StreamingDetector(250)
    >>> np.diff(np.concatenate([detector(block) for block in np.split(heart.signal, 50)]))
    array([250, 250, 250, 250])
    """

    def __init__(self, fs: float) -> None:
        self.fs = fs = check_rate_shows_beats(fs)
        self._band = butter(3, QRS_BAND, "bandpass", fs=fs, output="sos")
        self._gather = bessel(2, GATHER_HZ, fs=fs, output="sos", norm="mag")
        self._band_state, self._gather_state = np.zeros((3, 2)), np.zeros((1, 2))
        self._wait, self._past = round(WAIT_S * fs), round(FLOOR_S * fs)
        self._raw = np.full(self._past + self._wait, np.nan)  # the latest samples, and their envelope
        self._envelope = np.zeros(self._raw.size)
        self._count = 0
        self._beats: deque[_Beat] = deque(maxlen=7)

    def __call__(self, block: ArrayLike) -> Positions:
        if np.size(block) == 0:
            return np.zeros(0, dtype=np.int64)
        samples, _ = check_signal(np.atleast_1d(block), self.fs)
        kept = self._raw.size
        raw = np.concatenate([self._raw, samples])
        slope = np.nan_to_num(np.diff(raw[kept - 1 :]) * self.fs)  # so neither an offset nor a gap is a jump
        band, self._band_state = sosfilt(self._band, slope, zi=self._band_state)
        power, self._gather_state = sosfilt(self._gather, band**2, zi=self._gather_state)
        envelope = np.concatenate([self._envelope, np.sqrt(np.maximum(power, 0))])

        due = envelope[self._past - 1 : envelope.size - self._wait + 1]  # these have now waited long enough
        tops = self._past + np.flatnonzero((due[1:-1] > due[:-2]) & (due[1:-1] >= due[2:]))
        origin = self._count - kept
        beats = [self._judge(raw, envelope, int(top), origin) for top in tops]
        self._raw, self._envelope = raw[-kept:].copy(), envelope[-kept:].copy()
        self._count += samples.size
        return np.array([beat for beat in beats if beat is not None], dtype=np.int64)

    def _judge(self, raw: Signal, envelope: Signal, top: int, origin: int) -> int | None:
        """The position of the beat under this hump, if it is one."""
        height, now = float(envelope[top]), origin + top
        if height < envelope[top - self._wait : top + self._wait + 1].max():
            return None
        first, last = (top - round(lag * self.fs) for lag in LAG_S)
        wave = raw[first : last + 1]
        known = np.sort(wave[~np.isnan(wave)])
        if known.size < wave.size / 2 or known[0] == known[-1]:
            return None
        while self._beats and now - self._beats[0].time > MEMORY_S * self.fs:
            self._beats.popleft()
        recent = slice(top - self._past, top + self._wait + 1)
        quiet = np.sort(envelope[recent][~np.isnan(raw[recent])])
        floor = quiet[quiet.size // 4]
        if height <= self._threshold(now, floor, known[-1] - known[0]):
            return None

        baseline = (known[known.size // 2] + known[~(known.size // 2)]) / 2
        up, down = known[-1] - baseline, baseline - known[0]
        self._beats.append(_Beat(now, height, up + down, up - down))
        lean = LEAN ** np.sign(median(beat.lean for beat in self._beats))
        return origin + first + int(np.nanargmax(wave) if lean * up > down else np.nanargmin(wave))

    def _threshold(self, now: int, floor: float, size: float) -> float:
        if not self._beats:
            return max(FIRST_ABOVE_FLOOR * floor, FIRST_SHARPNESS * size)
        times, heights, sizes, _ = zip(*self._beats, strict=True)
        since, usual = now - times[-1], sorted(heights)[(len(heights) - 1) // 2]
        interval = median(np.diff(times).tolist()) if len(times) > 1 else self.fs
        overdue = since > 1.5 * interval or (since > 0.8 * interval and heights[-1] < SHARE * usual)
        threshold = floor + (OVERDUE_SHARE if overdue else SHARE) * (usual - floor)
        if since < min(T_WAVE_S * self.fs, max(0.8 * interval, 0)):
            threshold = max(threshold, T_WAVE_SHARE * min(heights[-1], 2 * usual))
        if since < T_WAVE_S * self.fs and size > sizes[-1]:
            threshold = max(threshold, T_SHARPNESS * size * heights[-1] / sizes[-1])
        return max(threshold, ABOVE_FLOOR * floor)
