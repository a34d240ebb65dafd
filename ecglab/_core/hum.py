"""Where mains hum lies in a sampled signal, and notches that take out both 50 and 60 Hz."""

from functools import lru_cache

import numpy as np
from scipy.signal import iirnotch

from ecglab.recording import Signal

NOTCH_WIDTH_HZ = 4.0  # wide enough for mains that drift
LOWEST_NOTCH_HZ = 20.0  # a notch below this would take away much of the QRS complex


def aliased_frequency(frequency: float, fs: float) -> float:
    """The frequency in Hz at which a tone appears once it is sampled: between 0 and `fs / 2`."""
    return abs(frequency - fs * round(frequency / fs))


@lru_cache(maxsize=16)
def mains_notches(fs: float) -> Signal:
    """A second-order section for each of 50 and 60 Hz, unless sampling has moved it among the heart's waves.

    >>> mains_notches(360).shape, mains_notches(70).shape
    ((2, 6), (0, 6))
    """
    seen = [aliased_frequency(mains, fs) for mains in (50, 60)]
    sections = [
        np.concatenate(iirnotch(min(frequency, 0.499 * fs), frequency / NOTCH_WIDTH_HZ, fs=fs))
        for frequency in seen
        if frequency > LOWEST_NOTCH_HZ
    ]
    return np.reshape(sections, (-1, 6))
