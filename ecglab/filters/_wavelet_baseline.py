"""The wavelet baseline: what is left of a signal when all of its detail bands are set to zero."""

import warnings

import numpy as np
import pywt
from numpy.typing import ArrayLike

from ecglab._core.gaps import fill_gaps_at_baseline, restore_gaps
from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal


def wavelet_baseline(signal: ArrayLike, fs: float, *, cutoff: float = 0.7, wavelet: str = "sym8") -> Signal:
    """Estimate the baseline by the approximation of a wavelet transform.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    cutoff
        Where the approximation's band should end, in Hz. Bands end at `fs / 4`, `fs / 8` and so on, so the
        true cutoff may be up to 1.41 times higher or lower.
    wavelet
        A discrete wavelet of PyWavelets, such as "sym8" or "db4".

    Returns
    -------
    ndarray
        The baseline, with the same length, unit and gaps. Subtract it from the signal.

    Examples
    --------
    >>> wavelet_baseline([1, 3, 6, 8], 4, cutoff=1, wavelet="haar").round(6)
    array([2., 2., 7., 7.])
    """
    raw, fs = check_signal(signal, fs)
    cutoff = check_frequency("cutoff", cutoff, below=fs / 2)
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise EcgError(f'There is no discrete wavelet called {wavelet!r}. Try "sym8" or "db4".')
    levels = max(round(np.log2(fs / cutoff)) - 1, 1)  # the approximation ends at fs / 2 ** (levels + 1)
    filled = fill_gaps_at_baseline(raw, fs).copy()  # PyWavelets refuses a read-only array
    with warnings.catch_warnings():
        # In a short signal every coarse coefficient reaches the mirrored ends. For a baseline that is fine.
        warnings.filterwarnings("ignore", "Level value of .* is too high", UserWarning)
        approximation, *details = pywt.wavedec(filled, wavelet, mode="symmetric", level=levels)
    no_details = [np.zeros_like(detail) for detail in details]
    baseline = pywt.waverec([approximation, *no_details], wavelet, mode="symmetric")
    return restore_gaps(baseline[: raw.size], raw)
