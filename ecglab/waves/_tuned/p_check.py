"""Decide whether the wave that was found before a beat is a P wave.

The P network sees one point at a time, so it also marks a wave of flutter, a ripple of fibrillation, a pacing
spike or the end of a T wave. A fourth network therefore scores each candidate as a whole. A true P wave
repeats from beat to beat, stands above the noise, follows a quiet baseline, and is clear of the last T wave.

As in features.py, no feature depends on the signal's unit, or on which way up it is. Small terms keep
logarithms finite, and upper limits stand in for the distance to a wave that is absent.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ecglab import bpnn
from ecglab._core import bundle
from ecglab._core.windows import Floats
from ecglab.recording import Signal
from ecglab.waves._local_rr import INTERVALS
from ecglab.waves._tuned.features import NamedFeatures, Wave, softsign
from ecglab.waves._tuned.noise import weighted_average
from ecglab.waves._tuned.stages import Stages

WEIGHTS = bundle.DATA / "delineator_p_check.npz"
CANDIDATE_BELOW = 0.9  # if the P network's probability of "absent" is higher, there is nothing to check
PRESENT_ABOVE = 0.5  # at this probability, sinus rhythm keeps as many P waves as it had without the check

# From the candidate's peak. Flutter has its previous wave 0.18 to 0.27 s earlier.
SHAPE_OFFSETS_S = np.array(
    [-0.27, -0.22, -0.18, -0.14, -0.1, -0.075, -0.05, -0.025, 0.025, 0.05, 0.075, 0.11]
)
EDGE_S = 0.01  # a candidate is measured with this much signal on either side
SMALLEST_HEIGHT = 0.002  # of the QRS height; added to a candidate's, so that a flat one is not magnified
REPEATING_POINTS = 28  # the end of the window, which holds the P wave unless PR is very long
ST_POINTS = 10  # the start of the T window, which is smooth unless the atria are still active
CURVATURE_POINTS = 3  # about 40 ms of the T window, over which flutter curves and a T wave hardly does


@cache
def shipped_check() -> bpnn.Network:
    """The network that comes with ecglab. training/delineator_p_check.py made it."""
    return bpnn.load(WEIGHTS)


def is_p_wave(check: bpnn.Network, features: Floats, absent: Signal, shares: Floats) -> NDArray[np.bool_]:
    """For each beat, whether it has a candidate that passes the check.

    Beats whose P windows are alike share their verdicts, by the `shares` that averaged those windows.
    """
    is_candidate = absent < CANDIDATE_BELOW
    probability = check.probabilities(features)[:, 1:] * is_candidate[:, None]
    return is_candidate & (weighted_average(probability, shares)[:, 0] > PRESENT_ABOVE)


def candidate_features(stages: Mapping[Wave, Stages], absent: Signal, rhythm: Floats) -> Floats:
    """The inputs of the check, with one row for each beat.

    `absent` is the P network's probability of that class, and `rhythm` holds the `Rhythm.features`.
    """
    p, t, qrs = stages["p"], stages["t"], stages["qrs"]
    onset, _, offset = p.boundaries.T
    in_wave = (p.times >= onset[:, None] - EDGE_S) & (p.times <= offset[:, None] + EDGE_S)
    levels = _levels(p, np.hstack([p.boundaries, p.boundaries[:, 1:2] + SHAPE_OFFSETS_S]))
    qrs_height = _range(qrs.averaged) + 1e-300  # a flat signal must not cause a division by 0
    height = _range(np.where(in_wave, p.averaged, levels[:, 1:2])) + SMALLEST_HEIGHT * qrs_height
    last_t = np.vstack([np.full(3, np.nan), t.boundaries[:-1]])

    named_features = [
        ("the P network's doubt", np.log(absent + 0.003)),
        ("its doubt in the nearby beats", _nearby(absent)),
        ("height relative to the QRS complex", np.log(height / qrs_height)),
        *_shape_features(levels / height[:, None]),
        *_timing_features(p.boundaries, qrs.boundaries, t.boundaries, last_t),
        *_noise_features(p, height, in_wave, last_t),
        *_surrounding_features(t.averaged / height[:, None], qrs.averaged / qrs_height[:, None]),
        ("rhythm", rhythm),
    ]
    return np.column_stack([feature for _name, feature in named_features])


def _shape_features(levels: Floats) -> NamedFeatures:
    """From the levels at the onset, the peak, the offset and the `SHAPE_OFFSETS_S`, for a height of 1."""
    above_onset = levels[:, 1:] - levels[:, :1]
    bump = above_onset[:, :1] - above_onset[:, 1:2] / 2
    upright = np.where(bump < 0, -above_onset, above_onset)
    yield "height of the peak above the line between the ends", np.abs(bump)
    yield "height of the offset above the onset", upright[:, 1]
    yield "heights around the peak", softsign(upright[:, 2:])


def _timing_features(p: Floats, qrs: Floats, t: Floats, last_t: Floats) -> NamedFeatures:
    """From the onset, the peak and the offset of each wave, in seconds."""
    peak_to_qrs = qrs[:, 0] - p[:, 1]
    change = np.abs(_on_either_side(peak_to_qrs[1:] - peak_to_qrs[:-1])[:-1])
    yield "PR interval", qrs[:, 0] - p[:, 0]
    yield "lengths of the two halves", p[:, 1:] - p[:, :-1]
    yield "change of PR in the nearby beats", np.log(_nearby(np.minimum(change, 0.05)) + 0.001)
    yield "time from the end of the last T wave", np.fmin(p[:, 0] - last_t[:, 2], 0.15)
    yield "time from the peak of the last T wave", np.fmin(p[:, 1] - last_t[:, 1], 0.3)
    yield "share of the nearby beats without a T wave", _nearby(np.isnan(t[:, 0]).astype(float))
    yield "QRS width", qrs[:, 2] - qrs[:, 0]
    yield "QT interval", np.fmin(t[:, 2] - qrs[:, 0], 0.6)


def _noise_features(p: Stages, height: Signal, in_wave: NDArray[np.bool_], last_t: Floats) -> NamedFeatures:
    """How well the candidate repeats, and how quiet it is before it. Slopes ignore baseline wander."""
    own = (p.windows[:, 2:] - p.windows[:, :-2]) / height[:, None]
    averaged = (p.averaged[:, 2:] - p.averaged[:, :-2]) / height[:, None]
    in_wave, times = in_wave[:, 1:-1], p.times[:, 1:-1]
    in_baseline = p.inside[:, 1:-1] & (times < p.boundaries[:, :1]) & ~(times < last_t[:, 2:])

    noise = _log_rms(own - averaged, in_wave)
    yield "difference from the average", noise
    yield "that difference in the nearby beats", _nearby(noise)
    ends = own[:, -REPEATING_POINTS:]
    lengths = np.sqrt(np.einsum("bp,bp->b", ends, ends)) + 1e-9
    correlation = _on_either_side(np.einsum("bp,bp->b", ends[1:], ends[:-1]) / (lengths[1:] * lengths[:-1]))
    yield "correlation of successive beats nearby", _nearby(correlation[1:] + correlation[:-1]) / 2

    activity = _log_rms(averaged, in_baseline)
    yield "length of the baseline", in_baseline.sum(axis=1)
    yield "activity in the averaged baseline", activity
    yield "that activity in the nearby beats", _nearby(activity)
    yield "activity in the beat's own baseline", _log_rms(own, in_baseline)
    yield "sharpness", np.log((_curvature(p.averaged, 1) * in_wave).max(axis=1) / height + 0.01)


def _surrounding_features(t: Floats, qrs: Floats) -> NamedFeatures:
    """From the T window, in units of the candidate's height, and the QRS window, in units of its own."""
    t_height, curvature = _range(t), _curvature(t, CURVATURE_POINTS)
    yield "height of the T wave", np.log(t_height + 0.1)
    yield "ripples in the ST segment", np.log(curvature[:, :ST_POINTS].sum(axis=1) + 0.1)
    yield "ripples in the T window", np.log(curvature.sum(axis=1) + 0.4)
    yield "total variation of the T window", np.abs(t[:, 1:] - t[:, :-1]).sum(axis=1) / (t_height + 0.02)
    yield "sharpness of the QRS complex, or of a pacing spike", np.log(_curvature(qrs, 1).max(axis=1) + 0.01)


def _levels(p: Stages, times: Floats) -> Floats:
    """Each averaged window at its own row of times, by lines between its points."""
    beats, points = p.times.shape
    positions = ((times - p.times[:, :1]) / (p.times[0, 1] - p.times[0, 0])).clip(0, points - 1)
    left = np.minimum(positions.astype(int), points - 2)
    rows = np.arange(beats)[:, None]
    at_left = p.averaged[rows, left]
    return at_left + (positions - left) * (p.averaged[rows, left + 1] - at_left)


def _nearby(values: Signal) -> Signal:
    return uniform_filter1d(values, INTERVALS, mode="mirror")


def _on_either_side(between_beats: Signal) -> Signal:
    """Values between successive beats, with one more before the first beat and one after the last."""
    if not between_beats.size:
        return np.zeros(2)
    return np.concatenate([between_beats[:1], between_beats, between_beats[-1:]])


def _range(windows: Floats) -> Signal:
    return windows.max(axis=1) - windows.min(axis=1)


def _curvature(windows: Floats, step: int) -> Floats:
    """The size of the second difference over `step` points."""
    return np.abs(windows[:, 2 * step :] - 2 * windows[:, step:-step] + windows[:, : -2 * step])


def _log_rms(values: Floats, chosen: NDArray[np.bool_]) -> Signal:
    """For each row, the logarithm of the root mean square of its chosen values."""
    mean_square = np.einsum("bp,bp->b", values * chosen, values) / np.maximum(chosen.sum(axis=1), 1)
    return np.log(np.sqrt(mean_square) + 0.01)
