"""The classic ways to deal with baseline wander: a high-pass, and three ways to draw the baseline."""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import butter

from ecglab._core.gaps import fill_gaps, fill_gaps_at_baseline, restore_gaps
from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.filters._linear import LiveSections, both_ways, check_count
from ecglab.recording import Positions, Signal, check_rate, check_signal

PQ_SEARCH_S = (0.12, 0.04)  # before a beat's peak; earlier lies the P wave, later the QRS complex
LEVEL_S = 0.02  # a level is a mean over this long: one period of 50 Hz hum
STEEPEST = 5.0  # times the usual slope of a PQ segment; a steeper one lies in a wide beat or on a T wave


def high_pass(signal: ArrayLike, fs: float, *, cutoff: float = 0.5, order: int = 2) -> Signal:
    """A Butterworth high-pass, run in both directions so that it shifts no wave in time (zero phase).

    Each direction loses 3 dB at `cutoff`, so a tone there is halved. `LiveHighPass` is the causal form.

    >>> bool(np.abs(high_pass(np.full(500, 7.0), 250)).max() < 1e-9)
    True
    """
    raw, fs = check_signal(signal, fs)
    whole = fill_gaps_at_baseline(raw, fs)
    return restore_gaps(both_ways(_sections(fs, cutoff, order), whole - whole[0], mirror=True), raw)


class LiveHighPass(LiveSections):
    """A Butterworth high-pass, forwards only. Much above 0.05 Hz it bends the ST segment.

    >>> LiveHighPass(100, cutoff=5)([0, 1, 1, 1]).round(2)
    array([0.  , 0.86, 0.63, 0.46])
    """

    def __init__(self, fs: float, *, cutoff: float = 0.5, order: int = 1) -> None:
        super().__init__(fs, _sections(check_rate(fs), cutoff, order))


def median_baseline(signal: ArrayLike, fs: float, *, windows: float | Sequence[float] = (0.2, 0.6)) -> Signal:
    """Zhang's baseline: a moving median. Subtract it from the signal.

    With several `windows`, in seconds, each median is taken of the one before. The default is de Chazal's:
    the first removes the QRS complex and the P wave, the second the T wave.

    >>> median_baseline([1, 1, 9, 1, 2, 2, 2], 10, windows=0.3)
    array([1., 1., 1., 2., 2., 2., 2.])
    """
    raw, fs = check_signal(signal, fs)
    lengths = np.atleast_1d(windows)
    if (
        lengths.dtype.kind not in "iuf"
        or not lengths.size
        or not np.all((lengths * fs >= 2) & (lengths <= 60))
    ):
        raise EcgError(f"windows are in seconds, from {2 / fs:.3g} to 60, as in (0.2, 0.6), not {windows!r}.")
    baseline = fill_gaps_at_baseline(raw, fs)
    for seconds in lengths:
        half = min(int(seconds * fs / 2), raw.size - 1)
        baseline = median_filter(baseline, 2 * half + 1, mode="reflect")
    return restore_gaps(baseline, raw)


def pq_points(signal: ArrayLike, fs: float, *, beats: ArrayLike | None = None) -> Positions:
    """A position in each beat's PQ segment: where the usual beat is flattest before its QRS complex.

    A beat that is steep there, or in a gap, gets none. Without `beats`, `detect_beats` finds them.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 500)
    >>> bool(np.abs(heart.signal[pq_points(heart.signal, 500)]).max() < 0.01)
    True
    """
    raw, fs = check_signal(signal, fs)
    peaks = find_beats(raw, fs) if beats is None else np.asarray(beats)
    if (
        peaks.ndim != 1
        or peaks.dtype.kind not in "iuf"
        or not np.all((peaks >= 0) & (peaks < raw.size) & (peaks % 1 == 0))
    ):
        raise EcgError(f"beats must be whole positions in samples, from 0 to {raw.size - 1}, not seconds.")
    earliest, latest = (round(seconds * fs) for seconds in PQ_SEARCH_S)
    places = np.unique(peaks).astype(np.int64)[:, None] + np.arange(-earliest, 1 - latest)
    places = places[places[:, 0] >= 0]
    places = places[~np.isnan(raw[places]).any(axis=1)]
    if not places.size:
        return places[:, 0]
    level = mean_level(fill_gaps(raw), fs)
    slopes = mean_level(np.abs(np.diff(level, prepend=level[0])), fs)[places]
    flattest = np.median(slopes, axis=0).argmin()
    limit = STEEPEST * np.median(slopes[:, flattest]) + 0.02 * np.median(slopes.max(axis=1))
    return places[slopes[:, flattest] <= limit, flattest]


def spline_baseline(signal: ArrayLike, fs: float, *, beats: ArrayLike | None = None) -> Signal:
    """A cubic spline through the level of each PQ segment. Subtract it from the signal.

    Before the first point and after the last it is level. It cannot follow wander above half the heart rate.

    >>> from ecglab import simulate
    >>> baseline = spline_baseline(simulate.ecg(5, 500).signal + 2, 500)
    >>> bool(np.abs(baseline - 2).max() < 0.01)
    True
    """
    raw, fs = check_signal(signal, fs)
    whole = fill_gaps(raw)
    if not np.ptp(whole):
        return raw.copy()
    points = pq_points(raw, fs, beats=beats)
    if points.size < 2:
        raise EcgError(
            f"A spline needs two PQ segments, and this signal shows {points.size}. "
            "Use a longer stretch, or median_baseline, which needs no beats."
        )
    spline = CubicSpline(points, mean_level(whole, fs)[points], bc_type="natural")
    return restore_gaps(spline(np.clip(np.arange(raw.size), points[0], points[-1])), raw)


def wavelet_baseline(signal: ArrayLike, fs: float, *, cutoff: float = 0.7, wavelet: str = "sym8") -> Signal:
    """The wavelet approximation whose band ends nearest to `cutoff` Hz. Subtract it from the signal.

    Bands end at `fs / 4`, `fs / 8`, ..., so the true cut-off may be up to 1.41 times higher or lower.

    >>> wavelet_baseline(np.full(1000, 3.0), 250)[:3].round(6)
    array([3., 3., 3.])
    """
    raw, fs = check_signal(signal, fs)
    levels = max(round(np.log2(fs / check_frequency("cutoff", cutoff, below=fs / 2))) - 1, 1)
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise EcgError(f'There is no discrete wavelet called {wavelet!r}. Try "sym8" or "db4".')
    coarse, sizes = fill_gaps_at_baseline(raw, fs).copy(), []
    for _ in range(levels):
        sizes.append(coarse.size)
        coarse = pywt.dwt(coarse, wavelet, mode="symmetric")[0]
    for size in reversed(sizes):
        coarse = pywt.idwt(coarse, None, wavelet, mode="symmetric")[:size]
    return restore_gaps(coarse, raw)


def find_beats(raw: Signal, fs: float) -> Positions:
    from ecglab.beats import detect_beats  # not at the top, because the detectors import `resample`

    return detect_beats(raw, fs)


def mean_level(signal: Signal, fs: float) -> Signal:
    return uniform_filter1d(signal, max(round(LEVEL_S * fs), 1))


def _sections(fs: float, cutoff: float, order: int) -> Signal:
    cutoff = check_frequency("cutoff", cutoff, below=fs / 2)
    if cutoff < 1e-6 * fs:
        raise EcgError(f"A cutoff of {cutoff:g} Hz is too low to compute. Use at least {1e-6 * fs:g} Hz.")
    return butter(check_count("order", order), cutoff, "highpass", fs=fs, output="sos")
