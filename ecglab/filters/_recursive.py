"""The two ways to run a recursive (IIR) filter, given as second-order sections: both ways, or live."""

from typing import Literal

import numpy as np
from scipy.signal import sosfilt, sosfilt_zi, sosfiltfilt

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab.filters._live import LiveFilter
from ecglab.recording import Signal

HIGHEST_ORDER = 12  # that a user may ask for
SETTLING_TIME_CONSTANTS = 6.0  # of padding, after which a filter has forgotten how it started


def zero_phase(sections: Signal, signal: Signal, *, padding: Literal["odd", "even"] = "odd") -> Signal:
    """Filter forwards and then backwards, so that the two delays cancel. Gaps stay gaps.

    Beyond its ends the signal goes on as its own image: rotated about the end ("odd"), or mirrored ("even").
    """
    denominators = sections[:, 3:]
    largest_pole = max(np.abs(np.roots(denominator)).max() for denominator in denominators)
    decay_per_sample = max(1 - largest_pole, 1e-12)
    length = int(min(SETTLING_TIME_CONSTANTS / decay_per_sample, signal.size - 1))
    return restore_gaps(sosfiltfilt(sections, fill_gaps(signal), padtype=padding, padlen=length), signal)


class LiveSections(LiveFilter):
    """A recursive filter that runs forwards only."""

    def __init__(self, fs: float, sections: Signal) -> None:
        super().__init__(fs)
        self._sections = sections

    def _start(self, level: float) -> None:
        self._state = level * sosfilt_zi(self._sections)

    def _run(self, samples: Signal) -> Signal:
        result, self._state = sosfilt(self._sections, samples, zi=self._state)
        return result
