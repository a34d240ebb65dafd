"""What all live filters share: they are called block by block, keep their state, and pass over gaps."""

from abc import ABC, abstractmethod
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.gaps import runs
from ecglab.recording import Signal, check_rate, check_signal

SHORT_GAP_S = 0.25  # a live filter keeps its state over a gap this short, and starts again after a longer one


class LiveFilter(ABC):
    """The base of all causal filters that keep their state from one block of samples to the next.

    The output is the same however the signal is cut into blocks.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.

    Examples
    --------
    >>> from ecglab.filters import LiveAverage
    >>> live = LiveAverage(100, mains=50)
    >>> live([0, 2]), live([4, np.nan, 6])
    (array([0., 1.]), array([ 3., nan,  5.]))
    """

    def __init__(self, fs: float) -> None:
        self._fs = check_rate(fs)
        self.reset()

    def reset(self) -> None:
        """Forget the past, as for a new recording."""
        self._gap_length = np.inf  # samples since the last one that was recorded

    def __call__(self, block: ArrayLike) -> Signal:
        """Filter the next samples.

        Parameters
        ----------
        block
            Any number of samples, in any unit, with NaN in gaps.

        Returns
        -------
        ndarray
            One filtered sample for each, with the same gaps.
        """
        if isinstance(block, list | tuple | np.ndarray) and np.shape(block) == (0,):
            return np.empty(0)
        samples, _ = check_signal([block] if isinstance(block, Real) else block, self._fs)
        result = np.full(samples.size, np.nan)
        previous_stop = 0
        for start, stop in runs(~np.isnan(samples)):
            self._gap_length += start - previous_stop
            if self._gap_length > SHORT_GAP_S * self._fs:
                self._start(float(samples[start]))
            elif self._gap_length > 0:
                self._skip(int(self._gap_length))
            result[start:stop] = self._run(samples[start:stop])
            self._gap_length = 0
            self._last_sample = float(samples[stop - 1])
            previous_stop = stop
        self._gap_length += samples.size - previous_stop
        return result

    def _skip(self, count: int) -> None:
        """Pass over a short gap, as if the signal had kept its last value."""
        self._run(np.full(count, self._last_sample))

    @abstractmethod
    def _start(self, level: float) -> None:
        """Set the state as if the signal had always been at this level."""

    @abstractmethod
    def _run(self, samples: Signal) -> Signal:
        """Filter samples that have no gap."""
