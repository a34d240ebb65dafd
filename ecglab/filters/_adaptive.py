"""Live cancellers of hum: they learn a copy of it, sample by sample, and subtract the copy."""

import cmath
import math

import numpy as np

from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.filters._linear import LiveFilter
from ecglab.filters._mains import clear_harmonics
from ecglab.filters._spectrum import OFF_NOMINAL_HZ
from ecglab.recording import Signal

WIDEST_HZ = 10.0  # faster learning chases the ECG itself
SLOW_WAVES_HZ = 30.0  # the tracker learns only from what lies above this
ALERT_S = 0.012  # how quickly it notices a QRS complex
TOLERATED = 3.0  # times the usual power of the error; at this much it learns at half speed
HABIT_PER_S = 6.0  # how fast "usual" moves, in e-folds a second: little within one QRS complex
WARM_UP_S = 0.3  # until then, whatever comes is usual
QUIETEST = 1e-4  # "usual" is at least this share of the present power, so a flat start does not freeze it
PULL = 0.5  # of the weights' learning rate, for frequency and swell; a damping ratio of 0.7
SWIFTEST_SWELL_PER_S = 0.5  # the fastest growth or decay of the hum that is taken to go on
HARMONIC_PACE = 0.4  # harmonics follow the fundamental's drift, so they can learn more slowly


class _Canceller(LiveFilter):
    """A clock at the mains frequency, and for each harmonic a complex weight: its size and phase."""

    def __init__(self, fs: float, mains: float, width: float, harmonics: int) -> None:
        super().__init__(fs)
        self._harmonics = clear_harmonics(fs, mains, harmonics)
        self._nominal = 2 * math.pi * mains / fs  # radians a sample
        widest = min(WIDEST_HZ, fs / (2 * math.pi * len(self._harmonics)))
        if check_frequency("width", width) > widest:
            raise EcgError(
                f"width must be at most {widest:.3g} Hz here, or the filter grows unstable. Try 2."
            )
        self._step = 2 * math.pi * width / fs

    def _start(self, level: float) -> None:
        self._offset, self._phase, self._speed = level, 0.0, self._nominal
        self._weights = [0j] * len(self._harmonics)

    def _skip(self, count: int) -> None:
        self._phase += count * self._speed  # the mains go on while we cannot see them

    def _tick(self) -> tuple[list[complex], float]:
        """Move on a sample. Returns each harmonic's reference tone, and the copy of the hum."""
        self._phase = (self._phase + self._speed) % math.tau
        tones = [cmath.rect(1, k * self._phase) for k in self._harmonics]
        return tones, sum([w * tone for w, tone in zip(self._weights, tones, strict=True)]).real


class LiveLms(_Canceller):
    """Widrow's least-mean-squares canceller, with a cosine and a sine of each harmonic as its references.

    Its step size is `2 pi width / fs`. It then acts as a notch `width` Hz wide, and rings like one.

    >>> live, hum = LiveLms(500, mains=50), np.sin(2 * np.pi * 50 * np.arange(1500) / 500)
    >>> bool(np.abs(live(hum)[1000:]).max() < 0.001)
    True
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, mains, width, harmonics)

    def _run(self, samples: Signal) -> Signal:
        result = []
        for sample in samples.tolist():
            tones, hum = self._tick()
            error = sample - self._offset - hum
            for i, tone in enumerate(tones):
                self._weights[i] += self._step * error * tone.conjugate()
            result.append(error)
        # Plain LMS makes everything away from the hum a few per cent larger. This undoes that.
        return self._offset + np.array(result) * (1 - self._step * len(self._harmonics) / 2)


class LiveTracker(_Canceller):
    """Our best live filter: LMS that stops learning in each QRS complex, and whose clock follows the mains.

    So it hardly rings, and it follows hum up to 2 Hz from `mains`. It needs a second or two to settle.

    >>> live = LiveTracker(500, mains=50)
    >>> left = live(np.sin(2 * np.pi * 50.7 * np.arange(4000) / 500))
    >>> round(live.frequency, 2), bool(np.abs(left[3000:]).max() < 0.001)
    (50.7, True)
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, mains, width, harmonics)
        self._speed = self._nominal
        self._pole = math.exp(-2 * math.pi * SLOW_WAVES_HZ / fs)
        self._gains = []  # each undoes what the error's high-pass does to that harmonic
        for k in self._harmonics:
            delay = cmath.rect(1, -k * self._nominal)
            self._gains.append(
                ((1 - self._pole * delay) / (1 - delay)) ** 2 * (1 if k == 1 else HARMONIC_PACE)
            )

    @property
    def frequency(self) -> float:
        """The mains frequency that it follows at present, in Hz."""
        return self._speed * self._fs / math.tau

    def _start(self, level: float) -> None:
        super()._start(level)
        self._before, self._age = level, 0
        self._once = self._fast = self._power = self._usual = self._swell = 0.0

    def _run(self, samples: Signal) -> Signal:
        alert, habit = 1 - math.exp(-1 / (ALERT_S * self._fs)), math.exp(HABIT_PER_S / self._fs)
        reach, swiftest = math.tau * OFF_NOMINAL_HZ / self._fs, SWIFTEST_SWELL_PER_S / self._fs
        pull = PULL * self._step / 2
        result = []
        for sample in samples.tolist():
            tones, hum = self._tick()
            result.append(clean := sample - hum)
            once = self._pole * self._once + clean - self._before  # two one-pole high-passes in a row
            self._fast = self._pole * self._fast + once - self._once
            self._once, self._before = once, clean

            self._power += alert * (self._fast**2 - self._power)
            self._usual *= habit if self._power > self._usual else 1 / habit  # this settles at the median
            self._age += 1
            self._usual = max(
                self._usual, self._power * (QUIETEST if self._age > WARM_UP_S * self._fs else 1)
            )
            if not self._usual:
                continue
            push = self._step * self._fast / (1 + (self._power / (TOLERATED * self._usual)) ** 2)

            changes = [push * gain * tone.conjugate() for gain, tone in zip(self._gains, tones, strict=True)]

            # The fundamental's relative change: real if it swells, imaginary if it outruns the clock.
            first = self._weights[0]
            trend = changes[0] * first.conjugate() / (abs(first) ** 2 + self._usual)
            speed = self._speed + pull * trend.imag
            self._speed = min(max(speed, self._nominal - reach), self._nominal + reach)
            self._swell = min(max(self._swell + pull * trend.real, -swiftest), swiftest)
            self._weights[0] += changes[0] + first * self._swell
            for i, k in enumerate(
                self._harmonics[1:], start=1
            ):  # the others do as it does, and a little more
                together = complex(self._swell + trend.real, k * trend.imag)
                self._weights[i] += changes[i] + self._weights[i] * together
        return np.array(result)
