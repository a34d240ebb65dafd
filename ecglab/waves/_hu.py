"""Hu's window method.

It is from Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy".

The paper gives no window lengths and does not spell out its energy transform, so those are ours.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglab._core.gaps import fill_gaps, is_gap_free
from ecglab._core.validation import check_beats
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.waves._windows import Rows, cut, usual_rr

R_WINDOW_S = 0.04  # on either side of the beat
QS_WINDOW_S = 0.06  # on either side of R: half of the widest normal QRS complex
P_WINDOW_S = (-0.25, -0.07)  # from R
T_WINDOW_S = (0.14, 0.45)
SMOOTH_S = 0.04  # short beside a P wave, and long beside noise


def hu_energy(window: ArrayLike, fs: float) -> Signal:
    """The energy transform of one window: its squared, smoothed distance from the line between its ends.

    A wave becomes a hump whichever way it points, and a sloping baseline drops out.

    >>> hu_energy([5, 6, 4, 8, 9], 25)
    array([0., 0., 9., 0., 0.])
    """
    samples, fs = check_signal(window, fs)
    return _energy(samples[None], fs)[0]


def hu_waves(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    p_window: tuple[float, float] = P_WINDOW_S,
    t_window: tuple[float, float] = T_WINDOW_S,
) -> pd.DataFrame:
    """A row for each beat: p_peak, q, r, s and t_peak in samples. Denoise first, as the paper does.

    Q and S are the lowest points beside R. P and T are the peaks of `hu_energy` in their windows, which are
    in seconds from R at 60 a minute and shrink with the square root of a shorter interval. The method takes
    R to point up, and finds a peak whether or not there is a wave: only a gap or an end gives NaN.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250)
    >>> bool((hu_waves(heart.signal, 250, heart.beats).t_peak - heart.waves.t_peak).abs().max() < 2)
    True
    """
    raw, fs, near = check_beats(signal, fs, beats)
    if not (-1 <= p_window[0] < p_window[1] < 0 < t_window[0] < t_window[1] <= 1):
        raise EcgError(
            f"Each window is (start, stop) in seconds from R, within 1 s: P's before it, as in {P_WINDOW_S}, "
            f"and T's after it, as in {T_WINDOW_S}."
        )
    whole = fill_gaps(raw)

    def seek(centre: Signal, window: tuple[float, float], scale: Signal | float, kind: str) -> Signal:
        steps = np.arange(round(window[0] * fs), round(window[1] * fs) + 1)
        places = np.rint(centre[:, None] + np.outer(scale, steps))
        values = cut(whole, places)
        height = _energy(values, fs) if kind == "energy" else values if kind == "peak" else -values
        best = places[np.arange(centre.size), height.argmax(axis=1)]
        return np.where(is_gap_free(raw, places[:, 0], places[:, -1]), best, np.nan)

    r = seek(near.astype(float), (-R_WINDOW_S, R_WINDOW_S), 1, "peak")
    centre, shrink = np.where(np.isnan(r), near, r), np.sqrt(usual_rr(near / fs).clip(max=1.0))
    q = seek(centre, (-QS_WINDOW_S, -1 / fs), 1, "valley")
    s = seek(centre, (1 / fs, QS_WINDOW_S), 1, "valley")
    p, t = seek(centre, p_window, shrink, "energy"), seek(centre, t_window, shrink, "energy")
    return pd.DataFrame({"p_peak": p, "q": q, "r": r, "s": s, "t_peak": t})


def _energy(windows: Rows, fs: float) -> Rows:
    smooth = uniform_filter1d(windows, 2 * int(SMOOTH_S * fs / 2) + 1, axis=1)
    return (smooth - np.linspace(smooth[:, 0], smooth[:, -1], smooth.shape[1], axis=1)) ** 2
