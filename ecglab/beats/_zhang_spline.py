"""Zhang's detector: an R wave lies between a maximum and a minimum of a spline wavelet's detail."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import correlate1d
from scipy.signal import find_peaks

from ecglab._core.gaps import fill_gaps
from ecglab._core.resampling import resample
from ecglab.beats._input import prepare
from ecglab.beats._stages import Stages, check_settings, keep_strongest, usual_peak
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal

TRANSFORM_FS = 360.0  # Hz; the paper's rate, at which level 3 holds the QRS complex
PAIR_S = 0.12  # the two slopes of one R wave lie no further apart
# The filters of Mallat's dyadic transform with the quadratic spline.
LOW_PASS = (1 / 8, 3 / 8, 3 / 8, 1 / 8)
HIGH_PASS = (-2.0, 2.0)


def zhang_spline(
    signal: ArrayLike, fs: float, *, level: int = 3, share: float = 0.3, refractory: float = 0.2
) -> Stages:
    """Find R waves from the pairs of extremes in a spline wavelet's detail, as Zhang does.

    Parameters
    ----------
    signal
        At least 2 s of a raw ECG, in any unit, with NaN in its gaps.
    fs
        The sampling rate, in Hz.
    level
        Which of the four details of the signal, resampled to 360 Hz, is the feature. The paper takes 3.
    share
        The threshold for both extremes of a pair, as a share of the usual largest extreme.
    refractory
        Of two pairs within this many seconds, the stronger stays.

    Returns
    -------
    Stages
        The beats and the steps that led to them. The feature is the detail, in the signal's unit.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG".

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(4, 360, rate=60, variability=0)
    >>> np.diff(zhang_spline(heart.signal, 360).beats)
    array([360, 360, 360])
    """
    raw, fs = prepare(signal, fs)
    check_settings(share, refractory)
    if level not in (1, 2, 3, 4):
        raise EcgError(f"The transform has levels 1, 2, 3 and 4, not {level!r}. The paper takes 3.")
    filled = fill_gaps(raw)

    # The detail at the paper's rate, read again at the times of our own samples.
    coefficients = _spline_detail(resample(filled - filled[0], fs, TRANSFORM_FS), int(level))
    times = (np.arange(coefficients.size) - 0.5) / TRANSFORM_FS  # a difference lies between two samples
    detail = np.interp(np.arange(raw.size) / fs, times, coefficients)

    # The two slopes of an R wave give a pair of extremes, and its peak gives the zero between them.
    threshold = share * usual_peak(detail, fs)
    first, second = _extreme_pairs(detail, threshold, fs)
    zeros = _next_zero(detail, first)
    strengths = np.abs(detail[first] - detail[second])

    recorded = ~np.isnan(raw[zeros])
    beats = keep_strongest(zeros[recorded], strengths[recorded], refractory * fs)
    return Stages(feature=detail, threshold=threshold, candidates=zeros[recorded], beats=beats)


def _spline_detail(signal: Signal, level: int) -> Signal:
    """One detail of the dyadic transform: a low-pass for each earlier level, and then the high-pass."""
    combined = np.ones(1)
    for depth, taps in enumerate([LOW_PASS] * (level - 1) + [HIGH_PASS]):
        spacing = 2**depth  # no level drops samples; instead its taps lie twice as far apart
        spaced = np.zeros((len(taps) - 1) * spacing + 1)
        spaced[::spacing] = taps
        combined = np.convolve(combined, spaced)
    return correlate1d(signal, combined, mode="nearest")


def _extreme_pairs(detail: Signal, threshold: Signal, fs: float) -> tuple[Positions, Positions]:
    """The first and the second of each two close extremes of opposite sign that pass the threshold."""
    maxima, _ = find_peaks(detail, height=threshold)
    minima, _ = find_peaks(-detail, height=threshold)
    extremes = np.union1d(maxima, minima)
    first, second = extremes[:-1], extremes[1:]
    opposite = (detail[first] > 0) != (detail[second] > 0)
    paired = opposite & (second - first <= PAIR_S * fs)
    return first[paired], second[paired]


def _next_zero(detail: Signal, starts: Positions) -> Positions:
    """The sample that is nearest to the first zero crossing after each start."""
    crossings = np.flatnonzero(np.diff(detail > 0))
    before = crossings[np.searchsorted(crossings, starts)]
    after = before + 1
    return np.where(np.abs(detail[after]) < np.abs(detail[before]), after, before)
