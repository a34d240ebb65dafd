"""Our best delineator. For each wave, a small network says of each point which part of the wave it is."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab._core import bundle, npz
from ecglab._core.gaps import is_gap_free
from ecglab._core.validation import check_beats
from ecglab.bpnn import Network
from ecglab.recording import Positions, Signal
from ecglab.waves._features import QT_POWER, View, Wave, limits, look
from ecglab.waves._windows import NEIGHBOURS, Rows, clean, cut, usual_rr

MARKS = ("p_on", "p_peak", "p_off", "qrs_on", "q", "r", "s", "qrs_off", "t_peak", "t_off")
WAVES: tuple[Wave, ...] = ("qrs", "t", "p")  # each is sought in the room that the earlier ones leave
BEFORE, RISING, FALLING, AFTER, ABSENT = range(5)  # the networks' classes
WEIGHTS, KIND, VERSION = bundle.DATA / "delineator.npz", "delineator", 1

TRUST = 0.5  # neighbouring points share their noise, so each counts as half a witness
ABSENT_ABOVE = 0.5  # a wave is absent if the network says so of more than this share of its stretch
SMALLEST_DEFLECTION = 0.025  # of the QRS complex's height; less is not a Q, R or S
MARGIN_S = 0.02  # a wave's edge shows only if there is signal beyond it
P_ROOM_S, T_ROOM_S = 0.2, 0.38  # from the beat, at 60 a minute; with less signal the wave may be cut off
BLOCK = 512  # beats at a time, so that a whole day needs no more memory than ten minutes
SETTLE_S = 4.0  # of signal on either side of a block, for the filters


def delineate(
    signal: ArrayLike, fs: float, beats: ArrayLike, *, progress: Callable[[float], object] | None = None
) -> pd.DataFrame:
    """A row for each beat, with the positions of its `MARKS` in samples, in order and not rounded.

    It takes a raw signal in any unit. A mark is NaN if its wave is absent, or cut by a gap or an end of the
    signal. R is the highest point of the QRS complex, and Q and S are the dips before and after it; a complex
    that only points down has just a Q. All other marks are the same either way up. `progress` is told the
    share of the beats that is done.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(10, 250, rhythm="fibrillation")
    >>> delineate(heart.signal, 250, heart.beats).loc[3, ["p_peak", "r"]].isna().tolist()
    [True, False]
    """
    return mark(*check_beats(signal, fs, beats), shipped(), progress)


def mark(
    raw: Signal,
    fs: float,
    beats: Positions,
    networks: Mapping[Wave, Network],
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """`delineate`, with these networks."""
    marks = np.empty((beats.size, len(MARKS)))
    for start in range(0, beats.size, BLOCK):
        spare = min(start, 4 * NEIGHBOURS)  # so that a beat at the block's edge has its neighbours
        some = beats[start - spare : start + BLOCK + 4 * NEIGHBOURS]
        origin = max(some[0] - round(SETTLE_S * fs), 0)
        block = _mark_block(raw[origin : some[-1] + round(SETTLE_S * fs)], fs, some - origin, networks)
        marks[start : start + BLOCK] = origin + block[spare : spare + BLOCK]
        if progress:
            progress(min((start + BLOCK) / beats.size, 1.0))
    return pd.DataFrame(marks, columns=list(MARKS))


@cache
def shipped() -> dict[Wave, Network]:
    """The networks that benchmarks/train_delineator.py made."""
    _, arrays = npz.load(WEIGHTS, KIND, VERSION)
    return {
        wave: Network.from_arrays(
            {k.partition("/")[2]: v for k, v in arrays.items() if k.startswith(f"{wave}/")}
        )
        for wave in WAVES
    }


def _mark_block(raw: Signal, fs: float, beats: Positions, networks: Mapping[Wave, Network]) -> Rows:
    signal, times = clean(raw, fs), beats / fs
    found: dict[Wave, Rows] = {}
    for wave in WAVES:
        first, last = limits(wave, times, found)
        view = look(wave, signal, fs, times, first, last)
        found[wave] = _read(view, networks[wave]).clip(first[:, None], last[:, None])

    p, qrs, t = (found[wave] * fs for wave in ("p", "qrs", "t"))
    qrs[:, 0], qrs[:, 2] = np.minimum(qrs[:, 0], beats), np.maximum(qrs[:, 2], beats)
    p, t = np.minimum(p, qrs[:, :1]), np.maximum(t, qrs[:, 2:])
    peaks = _deflections(signal, fs, qrs[:, 0].astype(float), qrs[:, 2].astype(float))
    marks = np.column_stack([p, qrs[:, 0], peaks, qrs[:, 2], t[:, 1:]])

    margin, room = MARGIN_S * fs, fs * usual_rr(times).clip(max=1.2) ** QT_POWER
    marks[~is_gap_free(raw, np.fmin(p[:, 0] - margin, beats - P_ROOM_S * room), beats), :3] = np.nan
    marks[~is_gap_free(raw, beats, np.fmax(t[:, 2] + margin, beats + T_ROOM_S * room)), 8:] = np.nan
    marks[~is_gap_free(raw, qrs[:, 0] - margin, beats), :5] = np.nan
    marks[~is_gap_free(raw, beats, qrs[:, 2] + margin), 6:] = np.nan
    still = np.ptp(cut(raw, np.linspace(qrs[:, 0], qrs[:, 2], 12, axis=1)), axis=1) == 0
    marks[still | np.isnan(raw[beats])] = np.nan
    return marks


def _read(view: View, network: Network) -> Rows:
    """The times of each wave's onset, peak and end, or NaN if the network finds it absent."""
    chances = np.zeros((*view.inside.shape, 5))
    chances[view.inside, : network.classes.size] = network.probabilities(view.features[view.inside])
    absent = chances[..., ABSENT].sum(axis=1) > ABSENT_ABOVE * view.inside.sum(axis=1)
    begun = np.maximum.accumulate(view.inside, axis=1)
    chances[~begun, BEFORE] = chances[begun & ~view.inside, AFTER] = 1
    step = view.times[:, 1:2] - view.times[:, :1]
    times = view.times[:, :1] + (_borders(chances[..., :ABSENT]) + 0.5) * step
    if network.classes.size > ABSENT:
        times[absent | (view.inside.sum(axis=1) < 4)] = np.nan
    return times


def _borders(chances: Rows) -> Rows:
    """After which point each row passes from before to rising, to falling, and to after.

    Every way to place the three borders in that order is weighted by how well it fits the network's answers,
    and the result is their mean. So one wrong point cannot move a mark, and marks cannot change places.
    """
    evidence = TRUST * np.log(chances + 1e-4)
    gain = np.cumsum(evidence[..., :-1] - evidence[..., 1:], axis=1)  # of a border after this point
    on, peak, off = np.moveaxis(np.exp(gain - gain.max(axis=1, keepdims=True)), -1, 0)

    def earlier(ways: Rows) -> Rows:
        return np.cumsum(np.pad(ways[:, :-1], ((0, 0), (1, 0))), axis=1)

    def later(ways: Rows) -> Rows:
        return earlier(ways[:, ::-1])[:, ::-1]

    starts, ends = earlier(on), later(off)
    ways = np.stack([on * later(peak * ends), starts * peak * ends, earlier(starts * peak) * off], axis=1)
    return ways @ np.arange(chances.shape[1]) / ways.sum(axis=2)


def _deflections(signal: Signal, fs: float, qrs_on: Signal, qrs_off: Signal) -> Rows:
    """The positions of Q, R and S, judged against the level at which the complex begins."""
    places = np.ceil(qrs_on)[:, None] + np.arange(np.ceil(np.max(qrs_off - qrs_on)) + 1)
    wave = cut(signal, places) - cut(signal, qrs_on - 0.004 * fs)[:, None]
    wave[places > qrs_off[:, None]] = 0
    least = SMALLEST_DEFLECTION * np.ptp(wave, axis=1)
    top = np.where(wave.max(axis=1) > least, wave.argmax(axis=1), places.shape[1])
    left = np.arange(places.shape[1]) < top[:, None]
    parts = np.stack([np.where(left, -wave, 0), wave, np.where(left, 0, -wave)], axis=1)
    return np.where(parts.max(axis=2) > least[:, None], places[:, :1] + parts.argmax(axis=2), np.nan)
