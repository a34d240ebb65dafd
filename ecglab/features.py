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
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ecglab._core.gaps import fill_gaps
from ecglab._core.resampling import resample
from ecglab._core.validation import as_numbers, check_beats
from ecglab._core.windows import cut_windows, interpolate
from ecglab.denoising import sure_shrink
from ecglab.errors import EcgError
from ecglab.filters import band_stop, median_baseline
from ecglab.recording import Positions, Signal, check_rate, check_signal

__all__ = ["haar", "intervals", "nearest_waves", "preprocess", "rbp", "waveform", "windows"]

# From the paper.
FS = 360.0  # Hz; MIT-BIH's rate, in whose samples the paper gives its lengths
BEFORE, AFTER = 43, 84  # samples around R, 128 with R itself
DETAIL_HZ = 45.0  # at 360 Hz, its third level of detail lies just below this
HAAR_BEATS = 4  # the windows of this many beats are joined into 512 samples
HAAR_LEVELS = 9  # each level halves the length, so nine leave one coefficient of the 512

# Our choices, where the paper gives none.
MOST_BITS = 16  # in a word of the reduced binary pattern
SMOOTHING_S = 0.006  # takes out ripples that would be taken for the nearest peak
QRS_HALF_WIDTH_S = 0.06  # on either side of R, in which the height of the complex is measured
SMALLEST_WAVE = 0.04  # of that height: a smaller bump is no wave
PROMINENCE_WINDOW_S = 0.4  # a bump is measured against this much signal around it
R_TOLERANCE_S = 0.015  # R's own peak may lie this far from its mark, and is no other wave
FARTHEST_S = {"p_peak": 0.3, "q": 0.12, "s": 0.14, "t_peak": 0.5}  # from R; a farther wave is another beat's

# The waveform features: the column of each wave, and the pairs of waves that are measured.
WAVE_COLUMNS = {"P": "p_peak", "Q": "q", "R": "r", "S": "s", "T": "t_peak"}
DISTANCES = (("R", "Q"), ("R", "S"), ("R", "P"), ("R", "T"), ("P", "Q"), ("T", "S"), ("Q", "S"))
AMPLITUDES = (("R", "Q"), ("R", "S"), ("P", "Q"), ("S", "T"), ("P", "T"))
SLOPES = (("R", "Q"), ("R", "S"), ("R", "P"), ("R", "T"), ("P", "Q"), ("T", "S"))
# A missing wave and the one that takes its place, in the order in which they are tried.
SUBSTITUTES = (("R", "Q"), ("R", "S"), ("Q", "R"), ("S", "R"), ("P", "Q"), ("T", "S"))


def preprocess(signal: ArrayLike, fs: float, *, mains: float = 50.0) -> Signal:
    """Clean an ECG as the paper does: take out mains hum, muscle noise and baseline wander.

    Parameters
    ----------
    signal
        The raw samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz. MIT-BIH was recorded in Boston, so it needs 60.

    Returns
    -------
    ndarray
        The clean signal, in the same unit and at the same rate, so the positions of beats stay valid.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section IV.

    Examples
    --------
    >>> hum_and_offset = np.sin(2 * np.pi * 50 * np.arange(3600) / 360) + 5
    >>> print(np.abs(preprocess(hum_and_offset, 360)[1000:2600]).max().round(2))
    0.0
    """
    raw, fs = check_signal(signal, fs)
    without_hum = band_stop(raw, fs, mains=mains)  # IV.A: a Butterworth band-stop filter
    levels = max(round(np.log2(fs / DETAIL_HZ)), 1)
    smooth = sure_shrink(without_hum, fs, levels=levels)  # IV.B: db5 wavelets, with thresholds by SURE
    return smooth - median_baseline(smooth, fs)  # IV.C: a moving median


def windows(signal: ArrayLike, fs: float, beats: ArrayLike) -> Signal:
    """Cut out the paper's window around each beat: 128 samples at 360 Hz, of which 43 come before it.

    Parameters
    ----------
    signal
        The samples, in any unit. A gap is filled by a straight line, and beyond its ends it stays level.
    fs
        The sampling rate, in Hz. Any other rate than 360 Hz is converted.
    beats
        The position of each beat, in samples and in order.

    Returns
    -------
    ndarray
        One row for each beat, in the signal's unit.

    Examples
    --------
    >>> windows(np.arange(1000), 360, [100, 500])[:, [0, 43, -1]]
    array([[ 57., 100., 184.],
           [457., 500., 584.]])
    """
    raw, fs, positions = check_beats(signal, fs, beats)
    resampled = resample(fill_gaps(raw), fs, FS)
    centres = np.rint(positions * FS / fs).astype(np.int64)
    return cut_windows(resampled, centres, BEFORE, AFTER).astype(float, copy=False)


def haar(signal: ArrayLike, fs: float, beats: ArrayLike) -> Signal:
    """Join the `windows` of each beat and of the next three, and take their Haar wavelet transform.

    Where fewer than three beats follow, the beat's own window takes the place of those that are missing.

    Parameters
    ----------
    signal
        The clean samples, in any unit.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples and in order.

    Returns
    -------
    ndarray
        One row for each beat: 512 coefficients in the signal's unit, with the coarsest first.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section VI.A.

    Examples
    --------
    A level signal has no detail, so only the first coefficient is left.

    >>> haar(np.ones(360), 360, [100])[0, :4].round(1)
    array([22.6,  0. ,  0. ,  0. ])
    """
    rows = windows(signal, fs, beats)
    own = np.arange(len(rows))[:, None]
    following = own + np.arange(HAAR_BEATS)
    chosen = np.where(following < len(rows), following, own)
    joined = rows[chosen].reshape(len(rows), HAAR_BEATS * rows.shape[1])
    if not len(rows):
        return joined
    return np.hstack(pywt.wavedec(joined, "haar", level=HAAR_LEVELS, axis=1))


def rbp(signal: ArrayLike, fs: float, beats: ArrayLike, *, interval: int = 4, bits: int = 4) -> Positions:
    """Reduce each of the `windows` to its binary pattern, which keeps only where the signal rises and falls.

    Parameters
    ----------
    signal
        The clean samples, in any unit.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples and in order.
    interval
        The distance between the samples that are compared, in samples at 360 Hz. Each gives a bit, which is
        1 if the next one is higher. A longer interval is less sensitive to noise.
    bits
        The number of successive bits that are read as one binary number, a *word*.

    Returns
    -------
    ndarray
        One row of words for each beat. Each word starts one bit after the last.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section VI.B.

    Examples
    --------
    This signal rises three times and then falls three times, so its bits are 111000.

    >>> rbp(-np.abs(np.arange(360) - 117), 360, [100], interval=20, bits=3)
    array([[7, 6, 4, 0]])
    """
    whole = isinstance(interval, Integral) and isinstance(bits, Integral)
    if not (whole and interval >= 1 and 1 <= bits <= MOST_BITS and interval * bits <= BEFORE + AFTER):
        raise EcgError(
            f"interval and bits must be whole numbers from 1 up, with at most {MOST_BITS} bits and a product "
            f"of at most {BEFORE + AFTER}, such as 4 and 4, not {interval!r} and {bits!r}."
        )
    samples = windows(signal, fs, beats)[:, ::interval]
    rises = np.diff(samples, axis=1) > 0  # formula (3)
    place_values = 2 ** np.arange(bits)[::-1]
    return sliding_window_view(rises, bits, axis=1) @ place_values


def nearest_waves(signal: ArrayLike, fs: float, beats: ArrayLike) -> pd.DataFrame:
    """Mark the waves as the paper does: Q and S are the troughs nearest R, and P and T the next peaks.

    Parameters
    ----------
    signal
        The clean samples, in any unit.
    fs
        The sampling rate, in Hz.
    beats
        The position of each R wave, in samples and in order.

    Returns
    -------
    DataFrame
        One row for each beat, with `p_peak`, `q`, `r`, `s` and `t_peak` in samples. A wave that is not found
        near enough to R is NaN.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section VI.C.

    Examples
    --------
    >>> beat = np.interp(np.arange(100), [10, 20, 40, 45, 50, 80, 90], [0, 0.2, -0.2, 1, -0.3, 0.4, 0])
    >>> nearest_waves(beat, 100, [45]).values.tolist()
    [[20.0, 39.0, 45.0, 51.0, 80.0]]
    """
    raw, fs, positions = check_beats(signal, fs, beats)
    smooth = gaussian_filter1d(fill_gaps(raw), SMOOTHING_S * fs)
    half_width = round(QRS_HALF_WIDTH_S * fs)
    heights = np.ptp(cut_windows(smooth, positions, half_width, half_width), axis=1)
    smallest = SMALLEST_WAVE * np.median(heights) if positions.size else np.inf
    peaks, _ = find_peaks(smooth, prominence=smallest, wlen=round(PROMINENCE_WINDOW_S * fs))
    troughs, _ = find_peaks(-smooth, prominence=smallest, wlen=round(PROMINENCE_WINDOW_S * fs))
    r = positions.astype(float)

    def if_near_r(wave: str, marks: Signal) -> Signal:
        return np.where(np.abs(marks - r) <= FARTHEST_S[wave] * fs, marks, np.nan)

    r_start, r_end = r - R_TOLERANCE_S * fs, r + R_TOLERANCE_S * fs
    q = if_near_r("q", _last_before(troughs, r_start))
    s = if_near_r("s", _first_after(troughs, r_end))
    p = if_near_r("p_peak", _last_before(peaks, np.where(np.isnan(q), r_start, q)))
    t = if_near_r("t_peak", _first_after(peaks, np.where(np.isnan(s), r_end, s)))
    return pd.DataFrame({"p_peak": p, "q": q, "r": r, "s": s, "t_peak": t})


def _last_before(candidates: Positions, limits: Signal) -> Signal:
    """The last candidate before each limit, or NaN."""
    return np.append(np.nan, candidates)[np.searchsorted(candidates, limits, "left")]


def _first_after(candidates: Positions, limits: Signal) -> Signal:
    """The first candidate after each limit, or NaN."""
    return np.append(candidates, np.nan)[np.searchsorted(candidates, limits, "right")]


def waveform(signal: ArrayLike, fs: float, waves: pd.DataFrame) -> pd.DataFrame:
    """Measure the paper's 19 features of each beat: distances, amplitudes, slopes and an area.

    A missing wave is put on its inner neighbour: P on Q, T on S, and Q and S on R. The distance, amplitude
    and slope between the two are then 0. A missing R is put on Q, or else on S. With none of the three, all
    features are 0.

    Parameters
    ----------
    signal
        The clean samples, in any unit, such as mV.
    fs
        The sampling rate, in Hz.
    waves
        The table from `nearest_waves` or `ecglab.delineate`, in samples.

    Returns
    -------
    DataFrame
        One row for each beat: 7 distances in seconds, 5 amplitudes in mV, 6 slopes in mV/s, and the area
        from Q to S in mV s. "amplitude RQ" is the height of R less that of Q.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section VI.C.

    Examples
    --------
    >>> waves = pd.DataFrame({"p_peak": [0], "q": [2], "r": [3], "s": [4], "t_peak": [6]})
    >>> row = waveform([0.25, 0, -0.5, 1, -0.25, 0, 0.5], 10, waves).loc[0]
    >>> row[["distance RQ", "amplitude RQ", "slope RQ"]].tolist()
    [0.1, 1.5, 15.0]
    """
    raw, fs = check_signal(signal, fs)
    filled = fill_gaps(raw)
    marks = _complete_marks(waves, raw.size)
    heights = {wave: interpolate(filled, marks[wave]) for wave in marks}

    table = {}
    for a, b in DISTANCES:
        table[f"distance {a}{b}"] = np.abs(marks[a] - marks[b]) / fs
    for a, b in AMPLITUDES:
        table[f"amplitude {a}{b}"] = heights[a] - heights[b]
    for a, b in SLOPES:
        rise = heights[a] - heights[b]
        seconds = (marks[a] - marks[b]) / fs
        table[f"slope {a}{b}"] = np.divide(rise, seconds, out=np.zeros_like(rise), where=seconds != 0)
    size = np.abs(filled)
    area_so_far = (np.cumsum(size) - size / 2) / fs  # between the signal and the baseline, by trapezoids
    table["area QRS"] = interpolate(area_so_far, marks["S"]) - interpolate(area_so_far, marks["Q"])
    return pd.DataFrame(table, index=waves.index)


def _complete_marks(waves: pd.DataFrame, length: int) -> dict[str, Signal]:
    """The positions of each wave, with a substitute for every missing one."""
    if not (isinstance(waves, pd.DataFrame) and set(WAVE_COLUMNS.values()) <= set(waves.columns)):
        raise EcgError("waves must be a table with p_peak, q, r, s and t_peak, as nearest_waves returns.")
    marks = {wave: waves[column].to_numpy(float) for wave, column in WAVE_COLUMNS.items()}
    if any(((positions < 0) | (positions > length - 1)).any() for positions in marks.values()):
        raise EcgError("Some of the waves lie outside the signal. Use the waves of this very signal.")
    for wave, substitute in SUBSTITUTES:
        marks[wave] = np.where(np.isnan(marks[wave]), marks[substitute], marks[wave])
    no_qrs = np.isnan(marks["R"])
    return {wave: np.where(no_qrs, 0, positions) for wave, positions in marks.items()}


def intervals(beats: ArrayLike, fs: float) -> pd.DataFrame:
    """Measure the RR intervals before and after each beat. The paper does without them.

    Parameters
    ----------
    beats
        The positions of two or more beats, in samples and in order.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    DataFrame
        One row for each beat, with "RR before" and "RR after" in seconds. The first and the last beat get the
        median interval for the one that they lack.

    Examples
    --------
    >>> intervals([0, 100, 160, 300], 100).values.tolist()
    [[1.0, 1.0], [1.0, 0.6], [0.6, 1.4], [1.4, 1.0]]
    """
    positions = as_numbers(beats)
    if positions is None or positions.size < 2:
        raise EcgError("Intervals need a list of two or more beats, as positions in samples.")
    rr = np.diff(positions) / check_rate(fs)
    if not ((rr > 0) & np.isfinite(rr)).all():
        raise EcgError("The beats must be in order, each once. Use those of detect_beats.")
    usual = np.median(rr)
    return pd.DataFrame({"RR before": np.append(usual, rr), "RR after": np.append(rr, usual)})
