"""Our live remover of hum: LMS that stops learning in each QRS complex, and that follows the mains' drift."""

import cmath
import math

import numpy as np

from ecglab.filters._lms import Canceller
from ecglab.filters._tuned.spectrum import OFF_NOMINAL_HZ
from ecglab.recording import Signal

ERROR_CUTOFF_HZ = 30.0  # the tracker learns only from what lies above this, and so not from P and T waves
POWER_SMOOTHING_S = 0.012  # how quickly it notices a QRS complex
BURST_POWER = 3.0  # times the usual power of the error; at this much it learns at half speed
USUAL_POWER_RATE = 6.0  # how fast the usual power moves, in factors of e a second: little within one QRS
WARM_UP_S = 0.3  # until then, whatever comes counts as usual
LEAST_USUAL_POWER = 1e-4  # as a share of the present power, so that a flat start does not stop all learning
LOOP_GAIN = 0.5  # of the weights' learning rate, for the frequency and the growth; a damping ratio of 0.7
FASTEST_GROWTH = 0.5  # the fastest growth or decay of the hum that is expected to go on, as a share a second
HARMONIC_LEARNING_RATE = 0.4  # of the fundamental's; harmonics follow its drift, so they can learn slowly


class LiveTracker(Canceller):
    """Our best live filter: LMS that stops learning in each QRS complex, and that follows the mains' drift.

    So it hardly rings, and it removes hum up to 2 Hz from `mains`. It needs a second or two to settle.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.
    mains
        The nominal mains frequency, in Hz.
    width
        How fast it learns, as the width in Hz of the notch that `LiveLms` would be. At most 10.
    harmonics
        How many multiples of `mains` to cancel, counting `mains` itself.

    Examples
    --------
    >>> live = LiveTracker(500, mains=50)
    >>> left = live(np.sin(2 * np.pi * 50.7 * np.arange(4000) / 500))
    >>> round(live.frequency, 2), bool(np.abs(left[3000:]).max() < 0.001)
    (50.7, True)
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, mains, width, harmonics)
        # The constants above, for one sample at this rate.
        self._pole = math.exp(-math.tau * ERROR_CUTOFF_HZ / fs)
        self._power_smoothing = 1 - math.exp(-1 / (POWER_SMOOTHING_S * self._fs))
        self._usual_power_step = math.exp(USUAL_POWER_RATE / self._fs)
        self._loop_gain = LOOP_GAIN * self._step_size / 2
        self._fastest_growth = FASTEST_GROWTH / self._fs
        self._lowest_omega = self._nominal_omega - math.tau * OFF_NOMINAL_HZ / self._fs
        self._highest_omega = self._nominal_omega + math.tau * OFF_NOMINAL_HZ / self._fs

        self._gains = []  # each undoes what `_high_pass` does to the size and the phase of one harmonic
        for k in self._harmonics:
            delay = cmath.rect(1, -k * self._nominal_omega)
            inverse_response = ((1 - self._pole * delay) / (1 - delay)) ** 2
            self._gains.append(inverse_response * (1 if k == 1 else HARMONIC_LEARNING_RATE))

    @property
    def frequency(self) -> float:
        """The mains frequency that it follows at present, in Hz."""
        return self._omega * self._fs / math.tau

    def _start(self, level: float) -> None:
        super()._start(level)
        self._previous_output = level
        self._first_stage = self._second_stage = 0.0
        self._power = self._usual_power = 0.0
        self._growth = 0.0  # of the hum's amplitude, as a share for each sample
        self._warm_up_left = WARM_UP_S * self._fs

    def _run(self, samples: Signal) -> Signal:
        outputs = []
        for sample in samples.tolist():
            references, hum = self._predict()
            output = sample - hum
            outputs.append(output)
            error = self._high_pass(output)
            self._track_power(error)
            if self._usual_power > 0:
                burst = self._power / (BURST_POWER * self._usual_power)
                self._adapt(references, self._step_size * error / (1 + burst * burst))
        return np.array(outputs)

    def _high_pass(self, output: float) -> float:
        """The next sample of two one-pole high-passes in a row."""
        first_stage = self._pole * self._first_stage + output - self._previous_output
        self._second_stage = self._pole * self._second_stage + first_stage - self._first_stage
        self._first_stage = first_stage
        self._previous_output = output
        return self._second_stage

    def _track_power(self, error: float) -> None:
        """Update the error's present power, and its usual power, which settles at the median."""
        self._power += self._power_smoothing * (error * error - self._power)
        if self._power > self._usual_power:
            self._usual_power *= self._usual_power_step
        else:
            self._usual_power /= self._usual_power_step
        self._warm_up_left -= 1
        least = self._power if self._warm_up_left >= 0 else LEAST_USUAL_POWER * self._power
        if self._usual_power < least:
            self._usual_power = least

    def _adapt(self, references: list[complex], step: float) -> None:
        """Update the weights by the LMS rule, and the frequency and the growth by the fundamental's trend."""
        weights, gains = self._weights, self._gains
        fundamental = weights[0]
        change = step * gains[0] * references[0].conjugate()
        # The relative change is real if the hum grows, and imaginary if it runs ahead of the oscillator.
        trend = change * fundamental.conjugate() / (abs(fundamental) ** 2 + self._usual_power)
        omega = self._omega + self._loop_gain * trend.imag
        growth = self._growth + self._loop_gain * trend.real
        self._omega = min(max(omega, self._lowest_omega), self._highest_omega)
        self._growth = min(max(growth, -self._fastest_growth), self._fastest_growth)

        weights[0] += change + fundamental * self._growth
        for i in range(1, len(weights)):
            # Harmonic k grows with the fundamental, and its phase moves k times as far.
            shared_change = complex(self._growth + trend.real, self._harmonics[i] * trend.imag)
            weights[i] += step * gains[i] * references[i].conjugate() + weights[i] * shared_change
