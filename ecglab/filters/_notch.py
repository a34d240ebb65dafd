"""Notches against hum: two zeros on the unit circle and two poles just inside it, for each harmonic."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab.filters._band_stop import design_band_stop
from ecglab.filters._harmonics import alias, removable_harmonics
from ecglab.filters._recursive import LiveSections, zero_phase
from ecglab.recording import Signal, check_signal


def notch(signal: ArrayLike, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> Signal:
    """Remove the mains and their harmonics by two-pole notches, forwards and backwards.

    An aliased harmonic is notched where it appears, unless that is below 20 Hz.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.
    width
        The width of each notch, in Hz. Each direction loses 3 dB at its edges.
    harmonics
        How many multiples of `mains` to remove, counting `mains` itself.

    Returns
    -------
    ndarray
        The filtered signal, with the same length, unit and gaps.

    Examples
    --------
    >>> hum = np.sin(2 * np.pi * 150 * np.arange(2500) / 250)
    >>> bool(np.abs(notch(hum, 250, mains=50)[500:-500]).max() < 0.001)
    True
    """
    raw, fs = check_signal(signal, fs)
    return zero_phase(design_notches(fs, mains, width, harmonics), raw)


class LiveNotch(LiveSections):
    """`notch`, forwards only. It rings after each QRS complex, for about `1 / width` seconds.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.
    width
        The width of each notch between the points where it loses 3 dB, in Hz.
    harmonics
        How many multiples of `mains` to remove, counting `mains` itself.

    Examples
    --------
    >>> live, hum = LiveNotch(500, mains=50), np.sin(2 * np.pi * 50 * np.arange(500) / 500)
    >>> [round(float(np.abs(live(hum)).max()), 2) for second in range(3)]
    [0.92, 0.0, 0.0]
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, design_notches(fs, mains, width, harmonics))


def design_notches(fs: float, mains: float, width: float, harmonics: int) -> Signal:
    """One second-order section for each harmonic. A two-pole notch is a band-stop of order 1."""
    # Two harmonics that are aliased to the same frequency share a notch.
    centres = {round(alias(k * mains, fs), 6) for k in removable_harmonics(fs, mains, harmonics)}
    return np.vstack([design_band_stop(fs, centre, width, order=1) for centre in sorted(centres)])
