"""Is there an ECG in this signal, and where? No rule here depends on the signal's unit or sign."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import fill_gaps, fill_short_gaps, runs
from ecglab._core.validation import check_beats
from ecglab.beats import _trust, detect_beats
from ecglab.beats._candidates import find_candidates
from ecglab.beats._input import STUCK_S, cut_off, stuck_runs
from ecglab.filters import find_mains
from ecglab.recording import Positions, Signal, check_signal

__all__ = ["Quality", "Stretch", "assess", "find_usable_beats"]

Kind = Literal["gap", "lead off", "clipped", "noisy"]
KINDS: tuple[Kind, ...] = get_args(Kind)
GAP, LEAD_OFF, CLIPPED, NOISY = range(1, 5)  # a sample's state; 0 is usable

FLAT_S = 2.0  # longer than any quiet stretch between two beats at 30 a minute
CLIPPED_S = 0.15  # this long at the recorder's limit can hide a whole QRS complex
REST_S = 0.008  # a true peak does not stay at one value for longer
FLICKER_S = 0.025  # hum lifts a clipped signal off the limit for less than a period
JUMP_S = 0.05  # the jump into a stuck stretch, or out of it, is part of it
OWN_S = 0.15  # a good beat keeps this much of the bad piece beside it
CUT_SHARE = 0.3  # of the beats; if more touch the recorder's limit, so does the average beat


@dataclass(frozen=True)
class Stretch:
    """A bad stretch, `signal[start:stop]`.

    In a "gap" there are no samples. With the "lead off" the signal is flat, or has no beats for long. It is
    "clipped" where the recorder is at its limit or is recovering from it, and "noisy" where beats cannot be
    told from noise.
    """

    start: int
    stop: int
    kind: Kind


@dataclass(frozen=True, eq=False, kw_only=True)
class Quality:
    """What `assess` found."""

    stretches: tuple[Stretch, ...]
    """The bad stretches, in order and without overlap."""
    usable: NDArray[np.bool_]
    """For each sample, whether it lies outside them."""
    reason: str
    """If there is no ECG at all, the cause and the cure; else empty."""
    inverted: bool = False
    """Whether the usual beat points down."""
    cut_peaks: bool = False
    """Whether many beats touch the recorder's limit, too briefly to be lost."""


def assess(signal: ArrayLike, fs: float, beats: ArrayLike) -> Quality:
    """Find the stretches of a raw signal that no measurement should rest on.

    A gap of one sample, or of up to 10 ms, cannot hide a beat and does not count.

    >>> from ecglab import detect_beats, simulate
    >>> signal = simulate.ecg(30, 100).signal
    >>> signal[1000:1500] = np.nan
    >>> assess(signal, 100, detect_beats(signal, 100)).stretches
    (Stretch(start=1000, stop=1500, kind='gap'),)
    """
    raw, fs, found = check_beats(signal, fs, beats)
    raw = fill_short_gaps(raw, fs)
    stuck = stuck_runs(raw, round(STUCK_S * fs))
    state, at_limit = _recorder_faults(raw, fs, stuck)
    found = found[state[found] == 0]
    candidates = None
    if found.size >= 2:
        candidates = find_candidates(fill_gaps(np.where(state > 0, np.nan, raw)) if state.any() else raw, fs)
    if candidates is not None:
        evidence = _trust.Evidence(candidates, found, stuck)
        _judge_pieces(state, fs, found, evidence)
        kept = state[found] == 0
        if kept.sum() >= 2:
            reach = np.array([[-1], [1]]) * round(CLIPPED_S * fs)
            touched = np.diff(np.searchsorted(at_limit, found[kept] + reach), axis=0) > 0
            return Quality(
                stretches=_stretches(state),
                usable=state == 0,
                reason="",
                inverted=evidence.points_down(kept),
                cut_peaks=bool(touched.mean() > CUT_SHARE),
            )
    reason = _why_no_ecg(raw, fs, _recorder_faults(raw, fs, stuck)[0])
    state[state == 0] = NOISY
    return Quality(stretches=_stretches(state), usable=state == 0, reason=reason)


def find_usable_beats(signal: ArrayLike, fs: float) -> tuple[Positions, Quality]:
    """Detect the beats of a raw signal, assess it, and keep the beats outside its bad stretches."""
    raw, fs = check_signal(signal, fs)
    raw = fill_short_gaps(raw, fs)
    beats = detect_beats(raw, fs)
    quality = assess(raw, fs, beats)
    return beats[quality.usable[beats]], quality


def _recorder_faults(raw: Signal, fs: float, stuck: Positions) -> tuple[NDArray[np.int8], Positions]:
    """Each sample's state as far as it shows without beats, and where the signal comes to rest at a limit."""
    state, margin = np.zeros(raw.size, dtype=np.int8), round(JUMP_S * fs)
    for start, stop in [*cut_off(raw, stuck), *stuck[stuck[:, 1] - stuck[:, 0] >= FLAT_S * fs]]:
        state[max(start - margin, 0) : stop + margin] = LEAD_OFF
    rests, middle = [np.zeros(0, dtype=np.int64)], np.median(fill_gaps(raw[:: raw.size // 9973 + 1]))
    for limit in (np.fmin.reduce(raw), np.fmax.reduce(raw)):
        spans = runs(raw == limit)
        rests.append(spans[spans[:, 1] - spans[:, 0] > max(REST_S * fs, 1)].ravel())
        if rests[-1].size and limit != middle:  # else it is the baseline, and the beats stand on it
            apart = np.flatnonzero(spans[1:, 0] - spans[:-1, 1] > FLICKER_S * fs)
            spans = np.column_stack([spans[np.append(0, apart + 1), 0], spans[np.append(apart, -1), 1]])
            for start, stop in spans[spans[:, 1] - spans[:, 0] >= CLIPPED_S * fs]:
                state[max(start - margin, 0) : stop + margin] = CLIPPED
    state[np.isnan(raw)] = GAP
    return state, np.sort(np.concatenate(rests))


def _judge_pieces(state: NDArray[np.int8], fs: float, beats: Positions, evidence: _trust.Evidence) -> None:
    """Mark in `state` the pieces between beats that cannot be believed."""
    cuts = np.unique(np.concatenate([[0, state.size], beats, runs(state > 0).ravel()]))
    lost = state[cuts[:-1]] > 0
    verdicts = np.where(lost, _trust.GOOD, evidence.verdicts(cuts / evidence.found.step, lost))
    fine = np.concatenate([[False], (verdicts == _trust.GOOD) & ~lost, [False]])
    kinds = {_trust.NOISY: NOISY, _trust.OVERLOADED: CLIPPED, _trust.SILENT: LEAD_OFF}
    for i in np.flatnonzero(verdicts != _trust.GOOD):
        own = min(round(OWN_S * fs), (cuts[i + 1] - cuts[i]) // 3)
        state[cuts[i] + own * fine[i] : cuts[i + 1] - own * fine[i + 2]] = kinds[verdicts[i]]


def _stretches(state: NDArray[np.int8]) -> tuple[Stretch, ...]:
    edges = [0, *(np.flatnonzero(state[1:] != state[:-1]) + 1).tolist(), state.size]
    return tuple(Stretch(a, b, KINDS[state[a] - 1]) for a, b in pairwise(edges) if state[a])


def _why_no_ecg(raw: Signal, fs: float, state: NDArray[np.int8]) -> str:
    live = np.flatnonzero(state == 0)
    if live.size < raw.size / 2:
        if np.count_nonzero(state == CLIPPED) > live.size:
            return (
                "No ECG found: the signal is clipped at the recorder's limit. "
                "Check the electrodes and the gain."
            )
        return "No ECG found: the signal is flat or missing. Check that the electrodes are on and plugged in."
    first = raw[live[0] :][: round(30 * fs)]
    if first.size >= FLAT_S * fs and (mains := find_mains(first, fs)):
        return (
            f"No ECG found: the signal holds {mains:g} Hz mains hum, but no repeating beats. "
            "Check that every electrode is on, and the choice of lead."
        )
    return (
        "No ECG found: the signal holds noise, but no repeating beats. "
        f"Check the electrodes, the choice of lead and the sampling rate of {fs:g} Hz."
    )
