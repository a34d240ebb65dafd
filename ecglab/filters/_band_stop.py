"""Zhang's filter against hum: a Butterworth band-stop, from 49 to 51 Hz in the paper."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter

from ecglab._core.validation import check_frequency, check_integer
from ecglab.errors import EcgError
from ecglab.filters._harmonics import alias, check_mains
from ecglab.filters._recursive import HIGHEST_ORDER, LiveSections, zero_phase
from ecglab.recording import Signal, check_signal


def band_stop(signal: ArrayLike, fs: float, *, mains: float, width: float = 2.0, order: int = 2) -> Signal:
    """Remove a band around the mains frequency, forwards and backwards. The harmonics stay.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.
    width
        The width of the band, in Hz. Each direction loses 3 dB at its edges.
    order
        The order of the Butterworth filter. A higher one has steeper edges, and rings for longer.

    Returns
    -------
    ndarray
        The filtered signal, with the same length, unit and gaps.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG".

    Examples
    --------
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
    >>> bool(np.abs(band_stop(hum, 360, mains=50)[1000:-1000]).max() < 0.001)
    True
    """
    raw, fs = check_signal(signal, fs)
    return zero_phase(design_band_stop(fs, alias(check_mains(mains, fs), fs), width, order), raw)


class LiveBandStop(LiveSections):
    """`band_stop`, forwards only.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz.
    width
        The width of the band between the points where it loses 3 dB, in Hz.
    order
        The order of the Butterworth filter.

    Examples
    --------
    >>> live, hum = LiveBandStop(500, mains=50), np.sin(2 * np.pi * 50 * np.arange(1500) / 500)
    >>> bool(np.abs(live(hum)[1000:]).max() < 0.001)
    True
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, order: int = 2) -> None:
        super().__init__(fs, design_band_stop(fs, alias(check_mains(mains, fs), fs), width, order))


def design_band_stop(fs: float, centre: float, width: float, order: int) -> Signal:
    """Second-order sections that stop `width` Hz around `centre` Hz, and have no gain at all at `centre`."""
    order = check_integer("order", order, 1, HIGHEST_ORDER)
    half_width = check_frequency("width", width) / 2
    if half_width >= centre:
        raise EcgError(f"A band {width:g} Hz wide around {centre:g} Hz reaches 0 Hz. Try a width of 2.")
    if centre + half_width >= fs / 2:  # sampling folds the band's upper half onto its lower half
        return butter(order, centre - half_width, "lowpass", fs=fs, output="sos")

    # The bilinear transform warps a frequency f to tan(pi f / fs), and the filter's zero lies at the
    # geometric mean of the warped edges. So choose two edges `width` apart whose mean is the warped centre.
    warped_centre = np.tan(np.pi * centre / fs)
    warped_half_width = np.tan(np.pi * width / fs) * (1 + warped_centre**2) / 2
    middle = np.hypot(warped_centre, warped_half_width)
    edges = np.arctan([middle - warped_half_width, middle + warped_half_width]) * fs / np.pi
    return butter(order, edges, "bandstop", fs=fs, output="sos")
