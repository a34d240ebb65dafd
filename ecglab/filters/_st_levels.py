"""The level of the ST segment, which a filter against wander must not change."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal

PQ_BEFORE_QRS_S = 0.02  # the reference level is read this long before the QRS complex begins
ST_AFTER_QRS_S = 0.06  # the ST level is read this long after it ends
LEVEL_S = 0.02  # a level is a mean over this long, which is one period of 50 Hz hum


def st_levels(signal: ArrayLike, fs: float, qrs_on: ArrayLike, qrs_off: ArrayLike) -> Signal:
    """Measure each beat's level 60 ms after its QRS complex, against the level 20 ms before the complex.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    qrs_on, qrs_off
        Where each beat's QRS complex begins and ends, in samples.

    Returns
    -------
    ndarray
        One level for each beat, in the signal's unit. It is NaN if a mark is NaN, or if either point lies in
        a gap or outside the signal.

    Examples
    --------
    >>> st_levels(np.repeat([1.0, 5.0, 1.25], 10), 100, [10], [20])
    array([0.25])
    """
    raw, fs = check_signal(signal, fs)
    try:
        onsets, offsets = np.array([qrs_on, qrs_off], dtype=float).reshape(2, -1)
    except (TypeError, ValueError):
        raise EcgError(
            "qrs_on and qrs_off must be positions in samples, one of each for every beat."
        ) from None
    level = restore_gaps(local_mean(fill_gaps(raw), fs), raw)
    return _read(level, offsets + ST_AFTER_QRS_S * fs) - _read(level, onsets - PQ_BEFORE_QRS_S * fs)


def local_mean(signal: Signal, fs: float) -> Signal:
    """The mean over `LEVEL_S` around each sample."""
    return uniform_filter1d(signal, max(round(LEVEL_S * fs), 1))


def _read(signal: Signal, positions: Signal) -> Signal:
    """The sample nearest to each position, or NaN if there is none."""
    nearest = np.rint(positions)
    inside = (nearest >= 0) & (nearest < signal.size)
    values = np.full(positions.size, np.nan)
    values[inside] = signal[nearest[inside].astype(int)]
    return values
