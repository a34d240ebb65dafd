"""The two ways to run a filter: over a whole recording in both directions, or live, block by block."""

from abc import ABC, abstractmethod
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import sosfilt, sosfilt_zi, sosfiltfilt

from ecglab._core.gaps import fill_gaps, restore_gaps, runs
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_rate, check_signal

SHORT_GAP_S = 0.25  # a live filter rides over a gap this short, and starts afresh after a longer one
SETTLE = 6.0  # time constants of padding, after which a filter has forgotten how it started
HIGHEST_ORDER = 12


def check_count(name: str, value: int, *, most: int = HIGHEST_ORDER) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise EcgError(f"{name} must be a whole number from 1 to {most}, not {value!r}.")
    return int(value)


def both_ways(sections: Signal, signal: Signal, *, mirror: bool = False) -> Signal:
    """Filter forwards and then backwards, so that the two delays cancel. Gaps stay gaps.

    Beyond its ends the signal goes on as its own image: in a mirror, or else turned about the end point.
    """
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)  # the largest pole
    padding = int(min(SETTLE / max(1 - slowest, 1e-12), signal.size - 1))
    result = sosfiltfilt(sections, fill_gaps(signal), padtype="even" if mirror else "odd", padlen=padding)
    return restore_gaps(result, signal)


class LiveFilter(ABC):
    """A causal filter that keeps its state from one block to the next: `block_out = f(block_in)`.

    The output is the same however the signal is cut into blocks. A NaN goes in and comes out as a gap.
    """

    def __init__(self, fs: float) -> None:
        self._fs = check_rate(fs)
        self.reset()

    def reset(self) -> None:
        """Forget the past, as for a new recording."""
        self._missing = np.inf  # samples since the last one that was there

    def __call__(self, block: ArrayLike) -> Signal:
        if isinstance(block, list | tuple | np.ndarray) and np.shape(block) == (0,):
            return np.empty(0)
        samples, _ = check_signal([block] if isinstance(block, Real) else block, self._fs)
        result, done = np.full(samples.size, np.nan), 0
        for start, stop in runs(~np.isnan(samples)):
            self._missing += start - done
            if self._missing > SHORT_GAP_S * self._fs:
                self._start(float(samples[start]))
            elif self._missing:
                self._skip(int(self._missing))
            result[start:stop] = self._run(samples[start:stop])
            self._missing, self._last, done = 0, float(samples[stop - 1]), stop
        self._missing += samples.size - done
        return result

    def _skip(self, count: int) -> None:
        """Pass over a short gap, as if the signal had stood still."""
        self._run(np.full(count, self._last))

    @abstractmethod
    def _start(self, level: float) -> None:
        """Set the state as if the signal had always been at this level."""

    @abstractmethod
    def _run(self, samples: Signal) -> Signal:
        """Filter samples that have no gap."""


class LiveSections(LiveFilter):
    """A recursive filter, given as second-order sections."""

    def __init__(self, fs: float, sections: Signal) -> None:
        super().__init__(fs)
        self._sections = sections

    def _start(self, level: float) -> None:
        self._state = level * sosfilt_zi(self._sections)

    def _run(self, samples: Signal) -> Signal:
        result, self._state = sosfilt(self._sections, samples, zi=self._state)
        return result
