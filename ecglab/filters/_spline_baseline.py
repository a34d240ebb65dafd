"""The cubic-spline baseline: the heart is silent in the PQ segment, so the level there is the baseline."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab._core.validation import as_numbers
from ecglab._core.windows import window_indices
from ecglab.beats import detect_beats
from ecglab.errors import EcgError
from ecglab.filters._st_levels import local_mean
from ecglab.recording import Positions, Signal, check_signal

PQ_SEARCH_S = (0.12, 0.04)  # before a beat's peak; earlier lies the P wave, and later the QRS complex
STEEPEST_PQ = 5.0  # times the usual slope of a PQ segment; a steeper one lies in a wide beat or on a T wave
SLOPE_MARGIN = 0.02  # of the steepest slope in the search; keeps that limit above 0 in a signal without noise


def spline_baseline(signal: ArrayLike, fs: float, *, beats: ArrayLike | None = None) -> Signal:
    """Estimate the baseline by a cubic spline through the level of each PQ segment.

    It is level before the first of the `pq_points` and after the last. It cannot follow wander that is faster
    than half the heart rate.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat's peak, in samples. By default `detect_beats` finds them.

    Returns
    -------
    ndarray
        The baseline, with the same length, unit and gaps. Subtract it from the signal.

    References
    ----------
    Meyer and Keiser, "Electrocardiogram Baseline Noise Estimation and Removal Using Cubic Splines and
    State-Space Computation Techniques", 1977.

    Examples
    --------
    >>> from ecglab import simulate
    >>> baseline = spline_baseline(simulate.ecg(5, 500).signal + 2, 500)
    >>> bool(np.abs(baseline - 2).max() < 0.01)
    True
    """
    raw, fs = check_signal(signal, fs)
    filled = fill_gaps(raw)
    if np.ptp(filled) == 0:
        return raw.copy()
    knots = pq_points(raw, fs, beats=beats)
    if knots.size < 2:
        raise EcgError(
            f"A spline needs two PQ segments, and this signal shows {knots.size}. "
            "Use a longer stretch, or median_baseline, which needs no beats."
        )
    spline = CubicSpline(knots, local_mean(filled, fs)[knots], bc_type="natural")
    return restore_gaps(spline(np.clip(np.arange(raw.size), knots[0], knots[-1])), raw)


def pq_points(signal: ArrayLike, fs: float, *, beats: ArrayLike | None = None) -> Positions:
    """Find a point in each beat's PQ segment, where the usual beat is flattest before its QRS complex.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat's peak, in samples. By default `detect_beats` finds them.

    Returns
    -------
    ndarray
        The positions in samples, in order. A beat that is steep there, or in a gap, has none.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 500)
    >>> bool(np.abs(heart.signal[pq_points(heart.signal, 500)]).max() < 0.01)
    True
    """
    raw, fs = check_signal(signal, fs)
    peaks = detect_beats(raw, fs) if beats is None else _check_peaks(beats, raw.size)

    # One row of candidate positions for each beat whose search window was recorded.
    earliest, latest = (round(seconds * fs) for seconds in PQ_SEARCH_S)
    candidates = window_indices(peaks[peaks >= earliest], before=earliest, after=-latest)
    candidates = candidates[~np.isnan(raw[candidates]).any(axis=1)]
    if candidates.size == 0:
        return np.empty(0, dtype=np.int64)

    level = local_mean(fill_gaps(raw), fs)
    slopes = local_mean(np.abs(np.diff(level, prepend=level[0])), fs)[candidates]
    flattest = np.median(slopes, axis=0).argmin()  # one column, so the same distance before every peak
    limit = STEEPEST_PQ * np.median(slopes[:, flattest]) + SLOPE_MARGIN * np.median(slopes.max(axis=1))
    return candidates[slopes[:, flattest] <= limit, flattest]


def _check_peaks(beats: ArrayLike, size: int) -> Positions:
    """The positions in order, each once."""
    peaks = as_numbers(beats)
    if peaks is None or not np.all((peaks >= 0) & (peaks < size) & (peaks == np.floor(peaks))):
        raise EcgError(f"beats must be whole positions in samples, from 0 to {size - 1}, not seconds.")
    return np.unique(peaks).astype(np.int64)
