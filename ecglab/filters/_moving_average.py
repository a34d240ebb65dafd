"""Chen's filter against hum: the samples of one whole period of a sine add up to zero, so average them."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab._core.resampling import resample
from ecglab.errors import EcgError
from ecglab.filters._harmonics import alias, check_mains
from ecglab.filters._live import LiveFilter
from ecglab.recording import Signal, check_signal

PERIOD_TOLERANCE = 0.002  # as a share of the period; the mains themselves drift by as much


def moving_average(signal: ArrayLike, fs: float, *, mains: float) -> Signal:
    """Replace each sample by the mean over one mains period around it. This also lowers the R wave.

    If a period is not a whole number of samples, the mean is taken at the next higher rate where it is.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.

    Returns
    -------
    ndarray
        The filtered signal, with the same length, unit and gaps.

    References
    ----------
    Chen and others, "Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic
    Algorithm".

    Examples
    --------
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(10) / 250)
    >>> moving_average(3 + hum, 250, mains=50).round(6)
    array([3., 3., 3., 3., 3., 3., 3., 3., 3., 3.])
    """
    raw, fs = check_signal(signal, fs)
    hum_hz = alias(check_mains(mains, fs), fs)
    check_signal(raw, fs, min_seconds=2 / hum_hz)

    # Go to a rate with exactly n samples in a period. One more sample lets the new grid cover the last one.
    n = int(np.ceil(fs / hum_hz - 1e-9))
    working_fs = n * hum_hz
    extended = np.pad(fill_gaps(raw), (0, 1), mode="reflect", reflect_type="odd")
    resampled = resample(extended, fs, working_fs)[:-1]

    weights = np.ones(n) / n  # equation 3
    if n % 2 == 0:  # such a window has no middle sample, so average the two that are half a sample off
        weights = np.convolve(weights, [0.5, 0.5])
    means = np.convolve(resampled, weights, mode="valid")

    # Repeat the first and the last mean where the window does not fit, and go back to the signal's rate.
    centred = np.pad(means, (n // 2, n // 2 + 2), mode="edge")
    return restore_gaps(resample(centred, working_fs, fs)[: raw.size], raw)


class LiveAverage(LiveFilter):
    """The moving average as a running sum, which adds the newest sample and drops the oldest.

    Parameters
    ----------
    fs
        The sampling rate, in Hz. It must be a multiple of `mains`.
    mains
        The mains frequency, in Hz.

    References
    ----------
    Chen and others, "Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic
    Algorithm".

    Examples
    --------
    >>> average = LiveAverage(200, mains=50)
    >>> average([0, 4, 4]), average([4, 4, 4])
    (array([0., 1., 2.]), array([3., 4., 4.]))
    """

    def __init__(self, fs: float, *, mains: float) -> None:
        super().__init__(fs)
        period = fs / check_mains(mains, fs)
        self._n = round(period)
        if abs(period - self._n) > PERIOD_TOLERANCE * period:
            raise EcgError(
                f"At {fs:g} Hz a period of {mains:g} Hz lasts {period:.3g} samples, and a running sum needs "
                f"a whole number. Sample at a multiple of {mains:g} Hz, or use LiveNotch."
            )

    def _start(self, level: float) -> None:
        self._window = deque([level] * self._n)
        self._sum = level * self._n

    def _run(self, samples: Signal) -> Signal:
        sums = []
        for newest in samples.tolist():
            self._window.append(newest)
            self._sum += newest - self._window.popleft()
            sums.append(self._sum)
        return np.array(sums) / self._n  # equation 3
