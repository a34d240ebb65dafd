"""The two papers' detectors, with their stages open to plotting."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import correlate1d, uniform_filter1d
from scipy.signal import find_peaks

from ecglab._core.gaps import fill_gaps, runs
from ecglab._core.resampling import resample
from ecglab.beats._input import prepare
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal

WINDOW_S = 2.0  # long enough to hold a beat at 30 a minute
WINDOWS = 5  # that share a threshold: a strip of ten seconds
OUTLIER = 2.0  # times the median of the windows' peaks
QRS_S = 0.11  # the longest R wave, as Hu and others give it
SMOOTH_S = 0.02  # stands in for the denoising that comes before Hu's detector; it also cancels 50 Hz
SPLINE_FS = 360.0  # Hz; Zhang's rate, at which level 3 holds the QRS complex
PAIR_S = 0.12  # the two slopes of one R wave lie no further apart


@dataclass(frozen=True, eq=False, kw_only=True)
class Stages:
    """A detector's way from the signal to its beats. The curves have a value for each sample."""

    feature: Signal
    """The curve in which beats stand out."""
    threshold: Signal
    """How far from zero the feature must reach."""
    candidates: Positions
    """The places that passed the threshold."""
    beats: Positions
    """What the refractory time left of them."""


def hu_difference(signal: ArrayLike, fs: float, *, share: float = 0.4, refractory: float = 0.3) -> Stages:
    """The improved difference threshold of Hu and others. The feature is the slope, in units a second.

    share: the threshold, as a share of the usual steepest slope. Outliers have no say in what is usual.
    refractory: of two candidates within this many seconds the taller stays. The paper's 0.3 s cannot follow
        more than 200 beats a minute.

    >>> from ecglab import simulate
    >>> np.diff(hu_difference(simulate.ecg(4, 250, rate=60, variability=0).signal, 250).beats)
    array([250, 250, 250])
    """
    raw, fs = prepare(signal, fs)
    _check_settings(share, refractory)
    whole = fill_gaps(raw)
    smooth = uniform_filter1d(whole - whole[0], max(round(SMOOTH_S * fs), 1))
    slope = np.gradient(smooth) * fs
    threshold = share * _usual_peak(slope, fs)
    steep = runs(np.abs(slope) > threshold)[:, 0]

    # The threshold is passed on a flank. Place each candidate again, on the crest within one R wave of it.
    height = np.abs(whole - whole[0] - uniform_filter1d(smooth, 2 * round(2 * QRS_S * fs) + 1))
    index = np.clip(steep[:, None] + np.arange(-round(QRS_S * fs / 2), round(QRS_S * fs)), 0, raw.size - 1)
    crests = np.unique(index[np.arange(steep.size), height[index].argmax(axis=1)])
    crests = crests[~np.isnan(raw[crests])]
    beats = _strongest(crests, height[crests], refractory * fs)
    return Stages(feature=slope, threshold=threshold, candidates=crests, beats=beats)


def zhang_spline(
    signal: ArrayLike, fs: float, *, level: int = 3, share: float = 0.3, refractory: float = 0.2
) -> Stages:
    """Zhang's detector: an R wave lies between a maximum and a minimum of a spline wavelet's detail.

    level: which of the four details of the signal, resampled to 360 Hz, is the feature. The paper takes 3.
    share: the threshold for both extremes, as a share of the usual largest one.
    refractory: of two pairs within this many seconds the stronger stays.

    >>> from ecglab import simulate
    >>> np.diff(zhang_spline(simulate.ecg(4, 360, rate=60, variability=0).signal, 360).beats)
    array([360, 360, 360])
    """
    raw, fs = prepare(signal, fs)
    _check_settings(share, refractory)
    if level not in (1, 2, 3, 4):
        raise EcgError(f"The transform has levels 1, 2, 3 and 4, not {level!r}. The paper takes 3.")
    whole = fill_gaps(raw)
    detail = _spline_detail(resample(whole - whole[0], fs, SPLINE_FS), int(level))
    # Each value of the detail belongs between two samples, half a sample before its own.
    detail = np.interp(np.arange(raw.size) / fs, (np.arange(detail.size) - 0.5) / SPLINE_FS, detail)
    threshold = share * _usual_peak(detail, fs)

    extremes = np.union1d(find_peaks(detail, threshold)[0], find_peaks(-detail, threshold)[0])
    first, second = extremes[:-1], extremes[1:]
    paired = ((detail[first] > 0) != (detail[second] > 0)) & (second - first <= PAIR_S * fs)
    first, second = first[paired], second[paired]
    crossings = np.flatnonzero(np.diff(detail > 0))
    zeros = crossings[np.searchsorted(crossings, first)]
    zeros += np.abs(detail[zeros + 1]) < np.abs(detail[zeros])
    known = ~np.isnan(raw[zeros])
    beats = _strongest(zeros[known], np.abs(detail[first] - detail[second])[known], refractory * fs)
    return Stages(feature=detail, threshold=threshold, candidates=zeros[known], beats=beats)


def _spline_detail(signal: Signal, level: int) -> Signal:
    """One detail of Mallat's dyadic transform with the quadratic spline: a slope of the smoothed signal.

    No level drops samples. Instead the taps of each lie twice as far apart as those of the level before.
    """
    taps = np.ones(1)
    for k in range(level):
        spaced = np.zeros((3 if k < level - 1 else 1) * 2**k + 1)
        spaced[:: 2**k] = [1 / 8, 3 / 8, 3 / 8, 1 / 8] if k < level - 1 else [-2, 2]
        taps = np.convolve(taps, spaced)
    return correlate1d(signal, taps, mode="nearest")


def _usual_peak(feature: Signal, fs: float) -> Signal:
    """For each sample, the mean of the largest values in its strip's windows, without the outliers."""
    starts = np.linspace(0, feature.size, max(int(feature.size / fs / WINDOW_S), 1) + 1).astype(int)
    tops = np.maximum.reduceat(np.abs(feature), starts[:-1])
    faint = 1e-9 * tops.max()  # a gap has only rounding errors
    usual = []
    for strip in np.array_split(tops, max(tops.size // WINDOWS, 1)):
        live = strip[strip > faint]
        usual += [live[live <= OUTLIER * np.median(live)].mean() if live.size else tops.max()] * strip.size
    return np.repeat(usual, np.diff(starts))


def _strongest(positions: Positions, strengths: Signal, apart: float) -> Positions:
    """Going forwards, keep the stronger of any two positions that lie too close."""
    kept: list[int] = []
    for i, position in enumerate(positions):
        if not kept or position - positions[kept[-1]] >= max(apart, 1):
            kept.append(i)
        elif strengths[i] > strengths[kept[-1]]:
            kept[-1] = i
    return positions[kept]


def _check_settings(share: float, refractory: float) -> None:
    if not 0 < share <= 1:
        raise EcgError(f"share is a part of the usual peak, above 0 and at most 1, such as 0.4, not {share}.")
    if not 0 <= refractory <= WINDOW_S:
        raise EcgError(f"refractory is in seconds, from 0 to {WINDOW_S:g}, such as 0.3, not {refractory}.")
