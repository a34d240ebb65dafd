"""Zhang's baseline: a moving median, which ignores any wave that fills less than half of its window."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from ecglab._core.gaps import fill_gaps_at_baseline, restore_gaps
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal

LONGEST_WINDOW_S = 60  # a longer one was probably given in milliseconds or in samples


def median_baseline(signal: ArrayLike, fs: float, *, windows: float | Sequence[float] = (0.2, 0.6)) -> Signal:
    """Estimate the baseline by one moving median, or by several in a row.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    windows
        The length of each median's window, in seconds. The default is de Chazal's: the first removes the QRS
        complex and the P wave, and the second the T wave.

    Returns
    -------
    ndarray
        The baseline, with the same length, unit and gaps. Subtract it from the signal.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG".

    De Chazal, O'Dwyer and Reilly, "Automatic Classification of Heartbeats Using ECG Morphology and Heartbeat
    Interval Features", 2004.

    Examples
    --------
    >>> median_baseline([1, 1, 9, 1, 2, 2, 2], 10, windows=0.3)
    array([1., 1., 1., 2., 2., 2., 2.])
    """
    raw, fs = check_signal(signal, fs)
    baseline = fill_gaps_at_baseline(raw, fs)
    for seconds in _check_windows(windows, fs):
        half = min(int(seconds * fs / 2), raw.size - 1)
        baseline = median_filter(baseline, 2 * half + 1, mode="reflect")
    return restore_gaps(baseline, raw)


def _check_windows(windows: float | Sequence[float], fs: float) -> Signal:
    lengths = np.atleast_1d(windows)
    are_numbers = lengths.dtype.kind in "iuf" and lengths.size > 0
    if not (are_numbers and np.all((lengths * fs >= 2) & (lengths <= LONGEST_WINDOW_S))):
        raise EcgError(
            f"windows are in seconds, from {2 / fs:.3g} to {LONGEST_WINDOW_S}, as in (0.2, 0.6), "
            f"not {windows!r}."
        )
    return lengths
