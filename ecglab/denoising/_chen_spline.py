"""Chen's shrinkage with a B-spline wavelet."""

from numpy.typing import ArrayLike

from ecglab.denoising._thresholds import Rule
from ecglab.denoising._visushrink import visushrink
from ecglab.recording import Signal

WAVELET = "bior2.6"  # rebuilds the signal from linear splines


def spline_shrink(signal: ArrayLike, fs: float, *, rule: Rule = "soft", levels: int = 4) -> Signal:
    """Shrink the detail bands of a B-spline wavelet transform.

    The paper names neither the spline nor the threshold. We use the linear spline and the universal
    threshold. That is scaled to each band, because a wavelet that is not orthogonal passes more noise in some
    bands than in others.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    rule
        Whether to use `soft` or `hard`. The paper compares the two.
    levels
        The number of detail bands. The paper has four.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Chen and others, "Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic
    Algorithm".

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> bool(spline_shrink(noise, 360).std() < 0.4)
    True
    """
    return visushrink(signal, fs, rule=rule, wavelet=WAVELET, levels=levels)
