"""Beats as rows of numbers: the preprocessing and the three feature sets of Zhang's paper.

The paper is "Research on the Diagnosis Algorithm of ECG". These features are absolute: they keep the signal's
unit and depend on its lead. `ecglab.classify` has its own, which are relative to the patient.

>>> from ecglab import simulate
>>> heart = simulate.ecg(10, 250, rate=60)
>>> clean = preprocess(heart.signal, 250)
>>> haar(clean, 250, heart.beats).shape, rbp(clean, 250, heart.beats).shape
((10, 512), (10, 28))
>>> waveform(clean, 250, nearest_waves(clean, 250, heart.beats)).shape
(10, 19)
"""

from numbers import Integral

import numpy as np
import pandas as pd
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ecglab._core.gaps import fill_gaps
from ecglab._core.validation import check_beats
from ecglab.denoising import sure_shrink
from ecglab.errors import EcgError
from ecglab.filters import band_stop, median_baseline, resample
from ecglab.recording import Positions, Signal, check_rate, check_signal

__all__ = ["haar", "intervals", "nearest_waves", "preprocess", "rbp", "waveform", "windows"]

FS = 360.0  # Hz; the paper counts in MIT-BIH's samples
BEFORE, AFTER = 43, 84  # samples around R, 128 with R itself
DETAIL_HZ = 45.0  # at 360 Hz, the paper's third level of detail lies just below this
SMOOTH_S = 0.006  # takes out ripples that would pass for the nearest peak
WAVE_SIZE = 0.04  # of the QRS complex's height: a smaller bump is no wave
REACH_S = {"q": 0.12, "s": 0.14, "p_peak": 0.3, "t_peak": 0.5}  # from R; beyond it, a wave is another beat's

_COLUMNS = {"P": "p_peak", "Q": "q", "R": "r", "S": "s", "T": "t_peak"}
_DISTANCES = ("RQ", "RS", "RP", "RT", "PQ", "TS", "QS")
_AMPLITUDES = ("RQ", "RS", "PQ", "ST", "PT")
_SLOPES = ("RQ", "RS", "RP", "RT", "PQ", "TS")


def preprocess(signal: ArrayLike, fs: float, *, mains: float = 50.0) -> Signal:
    """The paper's cleaning: a Butterworth band-stop, db5 shrinkage by SURE, and a moving-median baseline.

    The rate stays as it is, so beat positions stay valid; `windows` converts to the paper's 360 Hz.
    MIT-BIH was recorded in Boston, so its hum needs `mains=60`.
    """
    raw, fs = check_signal(signal, fs)
    levels = max(round(np.log2(fs / DETAIL_HZ)), 1)
    smooth = sure_shrink(band_stop(raw, fs, mains=mains), fs, levels=levels)
    return smooth - median_baseline(smooth, fs)


def windows(signal: ArrayLike, fs: float, beats: ArrayLike) -> Signal:
    """A row a beat: 128 samples at 360 Hz, of which 43 come before the beat.

    A gap is bridged by a straight line, and beyond either end the signal stays level.
    """
    raw, fs, places = check_beats(signal, fs, beats)
    whole = fill_gaps(raw) if fs == FS else resample(fill_gaps(raw), fs, FS)
    centres = np.rint(places * FS / fs).astype(np.int64)
    return whole.take(centres[:, None] + np.arange(-BEFORE, AFTER + 1), mode="clip")


def haar(signal: ArrayLike, fs: float, beats: ArrayLike) -> Signal:
    """A row a beat: the 512 Haar coefficients, coarsest first, of its window and the next three end to end.

    Where fewer than three beats follow, its own window stands in for those that are missing.
    """
    rows = windows(signal, fs, beats)
    own = np.arange(len(rows))[:, None]
    four = np.where(own + np.arange(4) < len(rows), own + np.arange(4), own)
    joined = rows[four].reshape(-1, 512)
    return np.hstack(pywt.wavedec(joined, "haar", level=9, axis=1)) if len(rows) else joined


def rbp(signal: ArrayLike, fs: float, beats: ArrayLike, *, interval: int = 4, bits: int = 4) -> Positions:
    """A row a beat: its reduced binary pattern, which keeps only where the signal rises and falls.

    Every `interval`-th sample of the window gives 1 if the next one is higher, else 0. Each run of `bits` of
    these is read as a binary number, a *word*.

    >>> rbp(np.arange(360), 360, [100], interval=20, bits=3)
    array([[7, 7, 7, 7]])
    """
    whole = isinstance(interval, Integral) and isinstance(bits, Integral)
    if not (whole and interval >= 1 and 1 <= bits <= 16 and interval * bits <= BEFORE + AFTER):
        raise EcgError(
            f"interval and bits must be whole numbers from 1 up, with at most 16 bits and a product of at "
            f"most {BEFORE + AFTER}, such as 4 and 4, not {interval!r} and {bits!r}."
        )
    rises = np.diff(windows(signal, fs, beats)[:, ::interval], axis=1) > 0
    return sliding_window_view(rises, bits, axis=1) @ 2 ** np.arange(bits)[::-1]


def nearest_waves(signal: ArrayLike, fs: float, beats: ArrayLike) -> pd.DataFrame:
    """The paper's marks, in samples: Q and S are the troughs nearest R, and P and T the next peaks outward.

    It takes a cleaned signal, and each beat's position as its R. A wave that is not within reach is NaN.
    """
    raw, fs, places = check_beats(signal, fs, beats)
    smooth, r = gaussian_filter1d(fill_gaps(raw), SMOOTH_S * fs), places.astype(float)
    around = smooth.take(places[:, None] + np.arange(-round(0.06 * fs), round(0.06 * fs) + 1), mode="clip")
    size = WAVE_SIZE * np.median(np.ptp(around, axis=1)) if places.size else np.inf
    peaks, troughs = (
        find_peaks(side, prominence=size, wlen=round(0.4 * fs))[0] for side in (smooth, -smooth)
    )

    def nearest(name: str, candidates: Positions, start: Signal, direction: int) -> Signal:
        padded = np.concatenate([[-np.inf], candidates, [np.inf]])
        index = (
            np.searchsorted(padded, start, "right") if direction > 0 else np.searchsorted(padded, start) - 1
        )
        return np.where(np.abs(padded[index] - r) <= REACH_S[name] * fs, padded[index], np.nan)

    beside = 0.015 * fs  # R's own crest, which may lie a little off its mark, is no other wave
    q, s = nearest("q", troughs, r - beside, -1), nearest("s", troughs, r + beside, 1)
    p = nearest("p_peak", peaks, np.fmin(q, r - beside), -1)
    t = nearest("t_peak", peaks, np.fmax(s, r + beside), 1)
    return pd.DataFrame({"p_peak": p, "q": q, "r": r, "s": s, "t_peak": t})


def waveform(signal: ArrayLike, fs: float, waves: pd.DataFrame) -> pd.DataFrame:
    """A row a beat: the paper's 7 distances (s), 5 amplitudes, 6 slopes (a second) and the area from Q to S.

    `waves` is a table from `nearest_waves` or `ecglab.delineate`. "amplitude RQ" is R's height less Q's.

    A missing wave falls on its inner neighbour: P on Q, T on S, and Q and S on R. The distance, amplitude and
    slope between the two are then 0. A missing R falls on Q or else on S. With none of the three, all is 0.
    """
    raw, fs = check_signal(signal, fs)
    if not (isinstance(waves, pd.DataFrame) and set(_COLUMNS.values()) <= set(waves.columns)):
        raise EcgError("waves must be a table with p_peak, q, r, s and t_peak, as nearest_waves returns.")
    at = {name: waves[column].to_numpy(float) for name, column in _COLUMNS.items()}
    if any(((marks < 0) | (marks > raw.size - 1)).any() for marks in at.values()):
        raise EcgError("Some of the waves lie outside the signal. Use the waves of this very signal.")
    for name, neighbour in ("RQ", "RS", "QR", "SR", "PQ", "TS"):
        at[name] = np.where(np.isnan(at[name]), at[neighbour], at[name])
    at = {name: np.where(np.isnan(at["R"]), 0, marks) for name, marks in at.items()}

    whole, samples = fill_gaps(raw), np.arange(raw.size)
    height = {name: np.interp(marks, samples, whole) for name, marks in at.items()}
    table = {f"distance {a}{b}": np.abs(at[a] - at[b]) / fs for a, b in map(tuple, _DISTANCES)}
    table |= {f"amplitude {a}{b}": height[a] - height[b] for a, b in map(tuple, _AMPLITUDES)}
    for a, b in map(tuple, _SLOPES):
        seconds = (at[a] - at[b]) / fs
        table[f"slope {a}{b}"] = (height[a] - height[b]) / np.where(seconds == 0, np.inf, seconds)
    area = (np.cumsum(np.abs(whole)) - np.abs(whole) / 2) / fs  # by trapezoids, between signal and baseline
    table["area QRS"] = np.interp(at["S"], samples, area) - np.interp(at["Q"], samples, area)
    return pd.DataFrame(table, index=waves.index)


def intervals(beats: ArrayLike, fs: float) -> pd.DataFrame:
    """A row a beat: the seconds since the last beat and until the next, which the paper does without.

    The first and the last beat get the median interval for the one that they lack.

    >>> intervals([0, 100, 160, 300], 100).values.tolist()
    [[1.0, 1.0], [1.0, 0.6], [0.6, 1.4], [1.4, 1.0]]
    """
    places: NDArray[np.generic] = np.asarray(beats)
    if places.ndim != 1 or places.size < 2 or places.dtype.kind not in "iuf":
        raise EcgError("Intervals need a list of two or more beats, as positions in samples.")
    rr = np.diff(places.astype(float)) / check_rate(fs)
    if not ((rr > 0) & np.isfinite(rr)).all():
        raise EcgError("The beats must be in order, each once. Use those of detect_beats.")
    return pd.DataFrame({"RR before": np.append(np.median(rr), rr), "RR after": np.append(rr, np.median(rr))})
