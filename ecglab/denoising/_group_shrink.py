"""Translation-invariant shrinkage with overlapping groups, which Zou and Zhang compare their method with."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import convolve1d

from ecglab.denoising._thresholds import MIN_SECONDS, check_threshold, white_noise_levels
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import decompose, levels_for

GROUP_SIZE = 3  # coefficients; about what one QRS complex covers in a band
PENALTY = 0.5  # noise levels; the weight of the groups' norms in the cost
ITERATIONS = 15  # more change the result by under 0.05 dB
LOWEST_HZ = 8.0  # lower bands are full of ECG, so shrinking them costs more than it gains


def group_shrink(
    signal: ArrayLike, fs: float, *, scale: float = 1.0, wavelet: str = "sym4", levels: int | None = None
) -> Signal:
    """Shrink each coefficient by the size of its neighbours, for every shift of the signal.

    A small coefficient survives among large neighbours, and one that stands alone does not.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    scale
        A factor for the strength of the shrinkage. With 0 the signal stays as it is.
    wavelet
        A discrete wavelet of PyWavelets.
    levels
        The number of detail bands. By default there are enough to reach about 8 Hz.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Zhao, Lv and Zhang, "ECG De-noising Based on Translation Invariant Wavelet Transform and Overlapping Group
    Shrinkage", 2014.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> print(f"{group_shrink(noise, 360).std():.1f}")  # most of what is left lies in the lowest band
    0.4
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    if levels is None:
        levels = levels_for(fs, lowest=min(LOWEST_HZ, fs / 4))
    parts = decompose(raw, fs, wavelet=wavelet, levels=levels, stationary=True)
    penalties = PENALTY * check_threshold(scale) * white_noise_levels(parts)
    details = []
    for band, detail in enumerate(parts.details):
        # Each column is the band as the ordinary transform would give it for one shift of the signal.
        by_shift = detail.reshape(-1, 2 ** (band + 1))
        details.append(_shrink_groups(by_shift, penalties[band]).ravel())
    return parts.reconstruct(details)


def _shrink_groups(noisy: Signal, penalty: float) -> Signal:
    """Minimise half the squared change plus `penalty` times the sum of the norms of each column's groups."""
    if penalty == 0:
        return noisy
    group = np.ones(GROUP_SIZE)
    scaled = noisy / penalty  # in this unit the penalty is 1
    estimate = scaled
    for _ in range(ITERATIONS):  # majorisation-minimisation: each iteration lowers the cost
        norms = np.sqrt(convolve1d(estimate**2, group, axis=0)) + 1e-12
        estimate = scaled / (1 + convolve1d(1 / norms, group, axis=0))
    return estimate * penalty
