"""The tuned detector's chain: filter, find candidates, score them, and put each beat on its main peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import fill_gaps
from ecglab._core.medians import running_median
from ecglab._core.validation import check_rate_shows_beats
from ecglab._core.windows import Floats, cut_windows, window_indices
from ecglab.beats._input import prepare
from ecglab.beats._polarity import points_up
from ecglab.beats._tuned._candidates import SHAPE_STEPS, Candidates, find_candidates
from ecglab.beats._tuned._context import USUAL_RR_BEATS, accept, error_probability, probability
from ecglab.beats._tuned._envelope import filter_signal
from ecglab.beats._tuned._networks import score_candidates
from ecglab.recording import Positions, Signal, check_signal

# Three signs of a heart, each of which noise alone seldom gives. See `_holds_a_heart`.
SURE_LOG_ODDS = 4.0  # or 98 %
MOST_ERRORS_PER_BEAT = 0.4  # that the networks expect of themselves
FEWEST_BEATS, SLOWEST_RATE_HZ = 6.5, 0.65  # of the beats that they expect to be true; this is 39 a minute

HEART_LOG_ODDS = 0.3  # are added once there is a heart, since the networks also allow for noise alone
SEARCH_BACK_LOG_ODDS = -3.5  # or 3 %; that is enough for a candidate just where a beat is missing
ON_TIME_SHARE = 0.2  # of the usual interval, by which such a candidate may be early or late
STRAY_STEPS = 2  # further than this from its usual place, the main peak of an unsure beat is probably noise
MAIN_PEAK_STEPS = 7  # the main peak lies within 70 ms of the envelope's peak
SMOOTHING_SHIFT_S = 0.007  # smoothing moves a peak by no more than this


def detect_beats(signal: ArrayLike, fs: float) -> Positions:
    """Find the heartbeats in an ECG, with our most accurate detector.

    A flat line or hum gives no beats. Noise gives few or none, but only `ecglab.quality` says whether, and
    where, the beats can be trusted.

    Parameters
    ----------
    signal
        At least 2 s of a raw ECG, in any unit and either way up, with NaN in its gaps.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    ndarray
        The position of each beat, in samples and in order. It is the main peak of the QRS complex, whether
        that points up or down.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60, variability=0)
    >>> np.diff(detect_beats(heart.signal + 500, 250))
    array([250, 250, 250, 250])
    """
    return _detect(*prepare(signal, fs)).beats


@dataclass(frozen=True, eq=False, kw_only=True)
class Detection:
    """The beats that `run_detector` found, and its intermediate results.

    The detector works at about 100 Hz, on a signal that is scaled to a range of about 1. A step is one sample
    at that rate.

    Attributes
    ----------
    beats
        The position of each beat, in samples of the original signal.
    step
        How many samples of the original signal make one step.
    smooth
        The signal without hum, with one value for each step. Straight lines cross its gaps.
    band
        The part of `smooth` in the band of the QRS complex.
    envelope
        The running root mean square of `band`.
    candidates
        The peaks of the envelope that were scored, in steps. A flat signal has none.
    probabilities
        For each candidate, the probability that it is a beat.

    Examples
    --------
    >>> from ecglab import simulate
    >>> detection = run_detector(simulate.ecg(5, 250).signal, 250)
    >>> detection.step, detection.envelope.size
    (2.5, 500)
    """

    beats: Positions
    step: float
    smooth: Floats
    band: Floats
    envelope: Floats
    candidates: Positions
    probabilities: Floats


def run_detector(signal: ArrayLike, fs: float) -> Detection:
    """Run the detector of `detect_beats`, and keep its intermediate results.

    The signal is taken as it is. `detect_beats` first refuses one that is shorter than 2 s, and turns into a
    gap each stretch where the recorder has jumped to one value and stuck there.

    Parameters
    ----------
    signal
        A raw ECG, in any unit and either way up, with NaN wherever it is to be ignored.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    Detection
        The beats, the filtered signals, and every candidate with its probability.

    Examples
    --------
    >>> from ecglab import simulate
    >>> detection = run_detector(simulate.ecg(5, 250, rate=60).signal, 250)
    >>> detection.beats.size, int(np.sum(detection.probabilities > 0.9))
    (5, 5)
    """
    raw, fs = check_signal(signal, fs)
    return _detect(raw, check_rate_shows_beats(fs))


def _detect(raw: Signal, fs: float) -> Detection:
    filtered = filter_signal(fill_gaps(raw), fs)
    candidates = find_candidates(filtered)
    if candidates is None:
        none = np.zeros(0, dtype=np.int64)
        return Detection(**filtered._asdict(), beats=none, candidates=none, probabilities=np.zeros(0))
    log_odds = score_candidates(candidates)
    beats = np.zeros(0, dtype=np.int64)
    if _holds_a_heart(candidates, log_odds, seconds=raw.size / fs):
        accepted = _search_back(candidates, log_odds, accept(candidates, log_odds + HEART_LOG_ODDS))
        peaks = candidates.peaks[accepted]
        steps, upright = _main_peaks(filtered.smooth, peaks)
        steps = _without_strays(steps, peaks, unsure=log_odds[accepted] < SURE_LOG_ODDS)
        beats = _nearest_raw_peaks(raw, fs, steps * filtered.step, upright)
    return Detection(
        **filtered._asdict(), beats=beats, candidates=candidates.peaks, probabilities=probability(log_odds)
    )


def _holds_a_heart(candidates: Candidates, log_odds: Floats, seconds: float) -> bool:
    """Whether the scores show a heart: by two sure beats in a row, by few errors, or by many likely beats."""
    beats = log_odds[accept(candidates, log_odds)]
    sure = beats > SURE_LOG_ODDS
    two_sure_in_a_row = (sure[1:] & sure[:-1]).any()
    few_errors = error_probability(log_odds).sum() < MOST_ERRORS_PER_BEAT * beats.size
    many_beats = probability(beats).sum() > max(FEWEST_BEATS, SLOWEST_RATE_HZ * seconds)
    return bool(two_sure_in_a_row or few_errors or many_beats)


def _search_back(candidates: Candidates, log_odds: Floats, accepted: Positions) -> Positions:
    """Also accept a doubtful candidate that lies one usual interval from the beats on both of its sides."""
    if accepted.size < 2:
        return accepted
    times, beat_times = candidates.times, candidates.times[accepted]
    doubtful = np.flatnonzero(log_odds > SEARCH_BACK_LOG_ODDS)
    interval = (np.searchsorted(beat_times, times[doubtful]) - 1).clip(0, accepted.size - 2)
    usual_rr = running_median(np.diff(beat_times), USUAL_RR_BEATS)[interval]
    sides = np.array([times[doubtful] - beat_times[interval], beat_times[interval + 1] - times[doubtful]])
    on_time = np.all(np.abs(sides / usual_rr - 1) < ON_TIME_SHARE, axis=0)
    chosen = np.append(accepted, doubtful[on_time])
    margins = np.zeros_like(log_odds)
    margins[chosen] = log_odds[chosen] - SEARCH_BACK_LOG_ODDS
    return accept(candidates, margins)


def _main_peaks(smooth: Floats, peaks: Positions) -> tuple[Signal, NDArray[np.bool_]]:
    """The largest deflection near each peak of the envelope, in fractions of steps, and whether it is up."""
    windows = cut_windows(smooth, peaks, SHAPE_STEPS, SHAPE_STEPS, padding="reflect")
    baseline = np.sort(windows, axis=1)[:, SHAPE_STEPS]  # the median, but quicker than np.median
    complexes = windows[:, SHAPE_STEPS - MAIN_PEAK_STEPS : SHAPE_STEPS + MAIN_PEAK_STEPS + 1]
    complexes = complexes - baseline[:, None]
    rise, fall = complexes.max(axis=1), -complexes.min(axis=1)
    upright = points_up(rise, fall, np.median(rise - fall))
    offsets = np.where(upright, complexes.argmax(axis=1), complexes.argmin(axis=1)) - MAIN_PEAK_STEPS

    # The vertex of the parabola through that step and its two neighbours.
    left, middle, right = cut_windows(smooth, peaks + offsets, 1, 1, padding="reflect").T
    curvature = left - 2 * middle + right
    vertex = np.divide(left - right, 2 * curvature, out=np.zeros_like(middle), where=curvature != 0)
    steps = peaks + offsets + vertex.clip(-0.5, 0.5)
    return np.abs(steps), upright  # a peak before the start is the mirror image of one after it


def _without_strays(steps: Signal, peaks: Positions, unsure: NDArray[np.bool_]) -> Signal:
    """Put an unsure beat at the usual distance from its envelope's peak, if noise has drawn it elsewhere."""
    usual = np.abs(peaks + np.median(steps - peaks))
    return np.where(unsure & (np.abs(steps - usual) > STRAY_STEPS), usual, steps)


def _nearest_raw_peaks(raw: Signal, fs: float, estimates: Signal, upright: NDArray[np.bool_]) -> Positions:
    """The extreme sample of the raw signal near each estimate, unless that lies in a gap."""
    reach = max(round(SMOOTHING_SHIFT_S * fs), 1)
    windows = window_indices(np.rint(estimates).astype(np.int64), reach, reach).clip(0, raw.size - 1)
    samples = raw[windows]
    heights = np.where(upright[:, None], samples, -samples)
    heights[np.isnan(heights)] = -np.inf
    beats = np.unique(windows[np.arange(estimates.size), heights.argmax(axis=1)])
    return beats[~np.isnan(raw[beats])]
