"""Hu's time window method: find each peak in a window at a fixed distance from the R wave.

It is from section IV of Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet
Entropy". The paper gives no window lengths and does not define its energy transform, so those are ours.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglab._core.gaps import fill_gaps, is_gap_free
from ecglab._core.validation import check_array, check_beats
from ecglab._core.windows import Floats, interpolate
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.waves._local_rr import local_rr

R_WINDOW_S = 0.04  # on either side of the beat: half of a normal QRS complex
QS_WINDOW_S = 0.06  # on either side of R: half of the widest normal QRS complex
P_WINDOW_S = (-0.25, -0.07)  # from R; it holds the P wave of a normal PR interval, and ends before Q
T_WINDOW_S = (0.14, 0.45)  # from R; it begins after S, and holds the T wave of a normal QT interval
SMOOTHING_S = 0.04  # short compared with a P wave, and long compared with noise


def hu_waves(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    p_window: tuple[float, float] = P_WINDOW_S,
    t_window: tuple[float, float] = T_WINDOW_S,
) -> pd.DataFrame:
    """Find the peaks of P, Q, R, S and T by Hu's time window method.

    Q and S are the lowest points beside R. P and T are the peaks of `hu_energy` in their windows. The method
    assumes that R points up, and it finds a peak whether or not there is a wave.

    Parameters
    ----------
    signal
        The ECG, in any unit, with NaN in gaps. Denoise it first, as the paper does.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples.
    p_window, t_window
        Where to search for P and for T: the start and the stop, in seconds from R. Above 60 beats a minute,
        both shrink with the square root of the RR interval.

    Returns
    -------
    DataFrame
        One row for each beat, with the columns p_peak, q, r, s and t_peak, in samples. A peak is NaN if its
        window meets a gap or an end of the signal.

    References
    ----------
    Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy", section IV.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250)
    >>> peaks = hu_waves(heart.signal, 250, heart.beats)
    >>> bool((peaks.t_peak - heart.waves.t_peak).abs().max() < 2)
    True
    """
    raw, fs, beats = check_beats(signal, fs, beats)
    are_pairs = check_array("p_window", p_window).shape == check_array("t_window", t_window).shape == (2,)
    if not (are_pairs and -1 <= p_window[0] < p_window[1] < 0 < t_window[0] < t_window[1] <= 1):
        raise EcgError(
            f"Each window is (start, stop) in seconds from R, within 1 s: P's before it, as in {P_WINDOW_S}, "
            f"and T's after it, as in {T_WINDOW_S}."
        )
    filled = fill_gaps(raw)

    def offsets(start_s: float, stop_s: float) -> Floats:
        return np.arange(round(start_s * fs), round(stop_s * fs) + 1, dtype=float)

    def find_peaks(centres: Floats, offsets: Floats, transform: Callable[[Floats], Floats]) -> Signal:
        """For each beat, the position at which the transform of its window is highest."""
        positions = np.rint(centres[:, None] + offsets)
        highest = transform(interpolate(filled, positions)).argmax(axis=1)
        peaks = positions[np.arange(len(positions)), highest]
        return np.where(is_gap_free(raw, positions[:, 0], positions[:, -1]), peaks, np.nan)

    # Section IV A: place R on the highest point near the beat.
    r = find_peaks(beats.astype(float), offsets(-R_WINDOW_S, R_WINDOW_S), np.positive)
    centres = np.where(np.isnan(r), beats, r)

    # Section IV B: Q and S are the valleys just before and just after R.
    q = find_peaks(centres, offsets(-QS_WINDOW_S, -1 / fs), np.negative)
    s = find_peaks(centres, offsets(1 / fs, QS_WINDOW_S), np.negative)

    # Section IV C: P and T are the peaks of the energy in their windows.
    scale = np.sqrt(local_rr(beats / fs).clip(max=1.0))[:, None]
    energy = partial(_energy, fs=fs)
    p = find_peaks(centres, scale * offsets(*p_window), energy)
    t = find_peaks(centres, scale * offsets(*t_window), energy)
    return pd.DataFrame({"p_peak": p, "q": q, "r": r, "s": s, "t_peak": t})


def hu_energy(window: ArrayLike, fs: float) -> Signal:
    """Smooth a window, and square its distance from the straight line between its ends.

    A wave becomes a positive peak whichever way it points, and a sloping baseline is removed.

    Parameters
    ----------
    window
        The samples in which to search for one wave, in any unit.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    ndarray
        The energy at each sample, in the square of the window's unit.

    Examples
    --------
    >>> hu_energy([5, 6, 4, 8, 9], 25)
    array([0., 0., 9., 0., 0.])
    """
    samples, fs = check_signal(window, fs)
    return _energy(samples[None], fs)[0]


def _energy(windows: Floats, fs: float) -> Floats:
    """`hu_energy` of each row."""
    odd_length = 2 * int(SMOOTHING_S * fs / 2) + 1
    smooth = uniform_filter1d(windows, odd_length, axis=1)
    baseline = np.linspace(smooth[:, 0], smooth[:, -1], smooth.shape[1], axis=1)
    return (smooth - baseline) ** 2
