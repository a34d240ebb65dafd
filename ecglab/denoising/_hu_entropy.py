"""The shrinkage of Hu and others, whose thresholds come from entropy.

The paper lists the steps, but gives no rule for the threshold. The rule in `entropy_thresholds` is ours.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from ecglab.denoising._thresholds import MIN_SECONDS, check_parts, shrink, soft
from ecglab.denoising._wavelet_entropy import energy_entropy
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import Decomposition, decompose

WINDOW = 16  # coefficients; short enough to fit between two beats in the fine bands
NOISE_SHARE = 0.25  # the share of a band's windows, those of highest entropy, that is taken for noise
HIGHEST_THRESHOLD = 2.0  # noise levels; the threshold of a band that is all noise
FIRST_WAVELET = "db5"
SECOND_WAVELET = "sym4"  # must be another, or the second transform only finds the same coefficients


def entropy_shrink(
    signal: ArrayLike, fs: float, *, second_transform: bool = True, levels: int | None = None
) -> Signal:
    """Shrink each detail band by its `entropy_thresholds`.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    second_transform
        Include the paper's step 5. Half of each threshold is applied to the band itself. The band is then
        rebuilt alone and transformed by another wavelet, and the other half is applied there.
    levels
        The number of detail bands. By default there are enough to reach about 2 Hz.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy".

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> bool(entropy_shrink(noise, 360).std() < 0.3)
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    parts = decompose(raw, fs, wavelet=FIRST_WAVELET, levels=levels)  # step 1
    thresholds = entropy_thresholds(parts)  # step 2
    if not second_transform:
        return shrink(parts, thresholds)

    # Steps 3 and 4: apply a threshold at each scale in turn.
    halves = thresholds / 2
    details = tuple(soft(detail, half) for detail, half in zip(parts.details, halves, strict=True))
    shrunken = replace(parts, details=details)

    # Step 5: rebuild each band alone, transform it again and shrink that. Step 6: add up all the parts.
    result = parts.keep([parts.levels])
    for band, half in enumerate(halves):
        second = decompose(shrunken.keep([band]), fs, wavelet=SECOND_WAVELET, levels=parts.levels)
        result += shrink(second, half)
    return result


def entropy_thresholds(parts: Decomposition) -> Signal:
    """Choose a soft threshold for each detail band: the more the band is like noise, the higher.

    Noise spreads its energy evenly in time, and a heartbeat does not. So the noise level is read from a
    band's windows of highest entropy, and the entropy of the whole band tells how much else is in it.

    Parameters
    ----------
    parts
        The wavelet transform of a signal.

    Returns
    -------
    ndarray
        One threshold for each detail band, finest first, in the signal's unit.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(20_000)
    >>> entropy_thresholds(decompose(noise, 360, levels=3)).round()
    array([2., 2., 2.])
    """
    check_parts(parts)
    thresholds = np.zeros(parts.levels)
    sigma = np.inf
    for band, gain in enumerate(parts.noise_gains):
        energy = (parts.known(band) / gain) ** 2
        band_sigma = _noise_in_most_even_windows(energy)
        if band_sigma == 0:
            break
        # A coarse band has no pause between beats, so its own estimate is too high. Keep the lowest so far.
        sigma = min(sigma, band_sigma)
        noise_fraction = sigma / band_sigma

        # Evenness is 1 if the band's entropy is the mean entropy of as many Gaussian numbers.
        entropy_of_noise = digamma(energy.size / 2 + 1) - digamma(1.5)
        evenness = min(np.exp(energy_entropy(energy) - entropy_of_noise), 1)
        thresholds[band] = HIGHEST_THRESHOLD * sigma * gain * np.sqrt(evenness) * noise_fraction
    return thresholds


def _noise_in_most_even_windows(energy: Signal) -> float:
    """The standard deviation in the windows of highest entropy, from a band's squared coefficients."""
    if not energy.any():
        return 0.0
    width = min(WINDOW, energy.size)
    count = energy.size // width
    windows = energy[: count * width].reshape(count, width)
    highest_first = np.argsort(-energy_entropy(windows))
    most_even = windows[highest_first[: int(np.ceil(NOISE_SHARE * count))]]
    return float(np.sqrt(np.median(most_even.mean(axis=1))))
