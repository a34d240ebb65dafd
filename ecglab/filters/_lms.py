"""Widrow's adaptive canceller: it learns a copy of the hum, sample by sample, and subtracts the copy.

Each harmonic has a cosine and a sine as its references, with a weight each. Here the two references are one
complex tone, and the two weights are one complex weight, which holds the harmonic's amplitude and phase.
"""

import cmath
import math

import numpy as np

from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.filters._harmonics import removable_harmonics
from ecglab.filters._live import LiveFilter
from ecglab.recording import Signal

WIDEST_HZ = 10.0  # a filter that learns faster follows the ECG itself


class Canceller(LiveFilter):
    """An oscillator at the mains frequency, and a weight for each harmonic. A subclass adapts the weights."""

    def __init__(self, fs: float, mains: float, width: float, harmonics: int) -> None:
        super().__init__(fs)
        self._harmonics = removable_harmonics(fs, mains, harmonics)
        self._omega = self._nominal_omega = math.tau * mains / fs  # radians for each sample
        widest = min(WIDEST_HZ, fs / (math.tau * len(self._harmonics)))
        if check_frequency("width", width) > widest:
            raise EcgError(
                f"width must be at most {widest:.3g} Hz here, or the filter grows unstable. Try 2."
            )
        self._step_size = math.tau * width / fs

    def _start(self, level: float) -> None:
        self._offset = level
        self._phase = 0.0
        self._omega = self._nominal_omega
        self._weights = [0j] * len(self._harmonics)

    def _skip(self, count: int) -> None:
        self._phase += count * self._omega  # the mains go on during a gap

    def _predict(self) -> tuple[list[complex], float]:
        """Advance by one sample. Returns each harmonic's reference, and their weighted sum: the hum."""
        self._phase = (self._phase + self._omega) % math.tau
        references = [cmath.rect(1, k * self._phase) for k in self._harmonics]
        hum = sum([weight * reference for weight, reference in zip(self._weights, references, strict=True)])
        return references, hum.real


class LiveLms(Canceller):
    """Widrow's least-mean-squares (LMS) canceller. It acts as a notch, and rings like one.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.
    width
        The width of that notch, in Hz, up to 10. It sets the step size, which is `2 pi width / fs`.
    harmonics
        How many multiples of `mains` to cancel, counting `mains` itself.

    References
    ----------
    Widrow and others, "Adaptive Noise Cancelling: Principles and Applications", 1975.

    Examples
    --------
    >>> live, hum = LiveLms(500, mains=50), np.sin(2 * np.pi * 50 * np.arange(1500) / 500)
    >>> bool(np.abs(live(hum)[1000:]).max() < 0.001)
    True
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, mains, width, harmonics)

    def _run(self, samples: Signal) -> Signal:
        errors = []
        for sample in samples.tolist():
            references, hum = self._predict()
            error = sample - self._offset - hum  # what the copy does not explain is the ECG
            for i, reference in enumerate(references):
                self._weights[i] += self._step_size * error * reference.conjugate()  # the LMS rule
            errors.append(error)
        # Plain LMS makes everything away from the hum a few per cent larger. This factor undoes that.
        correction = 1 - self._step_size * len(self._harmonics) / 2
        return self._offset + np.array(errors) * correction
