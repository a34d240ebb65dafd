"""What the shipped classifier learns from: DS1 as other recorders and other rhythms would have given it.

DS1 has 22 people, two leads each, and few premature atrial beats. Each *variant* of a record is a stretch of
it seen from another direction, faster or slower, through another filter, with noise, and often with its beats
moved into a new rhythm. Simulated patients add leads and shapes that DS1 lacks.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, find_peaks, sosfilt, sosfiltfilt
from scipy.signal.windows import tukey

from ecglab import datasets, simulate
from ecglab.classifier._shapes import AFTER, BEFORE, QRS, TIME, Matrix, cut_beats, qrs_span
from ecglab.filters import resample
from ecglab.recording import Positions, Signal
from training.records import DS1, FS

RATE = 120  # Hz; the classifier looks no closer, and variants are quicker to make
VARIANTS = 60  # of each record
SIMULATED = 400  # patients


class Strip(NamedTuple):
    signal: Signal
    fs: float
    beats: Positions
    symbols: NDArray[np.str_]
    record: int
    """The MIT-BIH record that it comes from, or 0 if it is simulated."""
    kind: str
    """"first" or "second" for a lead as it was recorded; else "variant", "retimed" or "simulated"."""


def strips() -> Iterator[Strip]:
    for record in DS1:
        leads = [datasets.load(f"mitdb/{record}", lead) for lead in (0, 1)]
        marks = leads[0].annotations.beats()
        symbols = np.array(marks.symbols)
        for lead, kind in zip(leads, ("first", "second"), strict=True):
            yield Strip(lead.signal, FS, marks.positions, symbols, record, kind)
        both = np.array([_flatten(resample(lead.signal, FS, RATE)) for lead in leads])
        beats = np.minimum(np.rint(marks.positions * RATE / FS).astype(np.int64), both.shape[1] - 1)
        for number in range(VARIANTS):
            rng = np.random.default_rng([record, number])
            yield _recorded(_variant(both, beats, symbols, record, rng), rng)
    for patient in range(1000, 1000 + SIMULATED):  # lessons and tests use patients below 1000
        rng = np.random.default_rng(patient)
        yield _recorded(_simulated(patient, rng), rng)


def _flatten(signal: Signal) -> Signal:
    return sosfiltfilt(butter(2, 0.3, "highpass", fs=RATE, output="sos"), signal)


def _variant(both: Signal, beats: Positions, symbols: NDArray[np.str_], record: int, rng: Generator) -> Strip:
    """A stretch of 8 to 400 beats, in a mixture of the two leads, perhaps in a new rhythm."""
    count = int(rng.choice([rng.integers(8, 40), rng.integers(40, 400)], p=[0.35, 0.65]))
    interest = np.where(np.isin(symbols, list("NLR")), 1.0, 6.0)
    first = np.clip(rng.choice(beats.size, p=interest / interest.sum()) - rng.integers(count), 1, None)
    first = min(first, beats.size - count - 1)
    start, stop = (
        (beats[first - 1] + beats[first]) // 2,
        (beats[first + count - 1] + beats[first + count]) // 2,
    )
    angle = rng.normal(0, 0.35) if rng.random() < 0.65 else rng.uniform(0, np.pi)
    signal = np.array([np.cos(angle), np.sin(angle)]) @ both[:, start:stop]
    chosen = slice(first, first + count)
    if rng.random() < 0.5:  # another focus: the ventricular beats alone are seen from another direction
        turn = angle + rng.normal(0, 0.9)
        other = rng.uniform(0.6, 1.3) * np.array([np.cos(turn), np.sin(turn)]) @ both[:, start:stop]
        for beat in beats[chosen][np.isin(symbols[chosen], ["V", "E"])] - start:
            if 16 <= beat < signal.size - 44:
                span = slice(beat - 16, beat + 44)
                change = other[span] - signal[span]
                signal[span] += tukey(60, 0.2) * (change - np.linspace(change[0], change[-1], 60))
    strip = Strip(signal, RATE, beats[chosen] - start, symbols[chosen], record, "variant")
    if rng.random() < 0.12:
        strip = _sometimes_blocked(strip, rng)
    if record not in (201, 203) and rng.random() < 0.5:  # those two fibrillate, so have no P wave to move
        strip = _retimed(strip, rng)
    return strip._replace(fs=RATE * np.exp(rng.uniform(-0.16, 0.16)))


def _sometimes_blocked(strip: Strip, rng: Generator) -> Strip:
    """A branch that fails for runs of beats: they change shape, but keep their P wave and come on time."""
    side, size = rng.choice(["L", "R", "R"]), _height(strip.signal, strip.beats) * rng.choice([-1, 1])
    if side == "R":
        change = rng.uniform(0.2, 0.6) * _hump(rng.uniform(-0.01, 0.03), rng.uniform(0.08, 0.12))
    else:
        change = rng.uniform(0.4, 0.9) * _hump(-0.04, rng.uniform(0.08, 0.12))
    change = size * (change - rng.uniform(0, 0.4) * change.max() * _hump(0.08, 0.38))
    failing = np.cumsum(rng.random(strip.beats.size) < rng.uniform(0.01, 0.12)) % 2 == rng.integers(2)
    failing &= (strip.symbols == "N") & (strip.beats >= BEFORE) & (strip.beats < strip.signal.size - AFTER)
    signal = strip.signal.copy()
    for beat in strip.beats[failing]:
        signal[beat - BEFORE : beat + AFTER + 1] += change
    return strip._replace(signal=signal, symbols=np.where(failing, side, strip.symbols))


def _retimed(strip: Strip, rng: Generator) -> Strip:
    """The same beats in a new rhythm: fibrillation, or sinus rhythm with atrial beats alone and in runs."""
    rr = np.diff(strip.beats)
    leads_in = np.minimum(0.27 * RATE, 0.42 * np.append(strip.beats[0], rr)).astype(int)
    cuts = np.append(strip.beats - leads_in, strip.signal.size - 1)
    pieces = [strip.signal[a : b + 1] for a, b in pairwise(cuts)]
    pieces = [piece - np.linspace(piece[0], piece[-1], piece.size) for piece in pieces]

    fibrillation = rng.random() < 0.3
    mean = np.clip(np.median(rr) / RATE * np.exp(rng.uniform(-0.15, 0.45)), 0.55, 1.7)
    symbols = strip.symbols.copy()
    usual = np.isin(symbols, list("NLR"))
    if fibrillation:
        mean = rng.uniform(0.5, 1.1)
        intervals = 0.33 + rng.gamma(order := rng.uniform(2.5, 12), (mean - 0.33) / order, symbols.size)
        p_sizes = np.zeros(symbols.size)
        symbols[np.isin(symbols, list("AaJSej"))] = "Q"
    else:
        racing = rng.random() < 0.12  # as after exercise: fast throughout, so no beat is early
        mean = rng.uniform(0.34, 0.55) if racing else mean
        intervals, atrial = _sinus(symbols.size, mean, usual & (not racing), rng)
        if racing:
            intervals = mean * (intervals / mean) ** 0.25
            symbols[np.isin(symbols, list("AaJSej"))] = "Q"
        p_sizes = np.where(atrial, rng.choice([rng.uniform(-1, 0.3), rng.uniform(0.3, 1.2)], p=[0.7, 0.3]), 1)
        symbols[atrial] = "A"
    p_shift = 0 if fibrillation else int(rng.integers(-2, 5))
    for i in np.flatnonzero(~usual[1:]) + 1:  # beats that were ectopic keep their coupling, and get a pause
        intervals[i] = rr[i - 1] / RATE * (1 if fibrillation else (mean * RATE / np.median(rr)) ** 0.5)
        if i + 1 < symbols.size and usual[i + 1] and not fibrillation:
            intervals[i + 1] = max(mean * rr[i] / np.median(rr), 0.35)
            symbols[i + 1], p_sizes[i + 1] = strip.symbols[i + 1], 1

    beats = np.rint(RATE * (0.5 + np.cumsum(intervals) - intervals[0])).astype(np.int64)
    signal = np.zeros(beats[-1] + max(piece.size for piece in pieces))
    for beat, piece, lead_in, p_size in zip(beats, pieces, leads_in, p_sizes, strict=True):
        if p_size != 1 and (end := lead_in - round(0.07 * RATE)) > 6:
            p_wave = piece[:end] - np.linspace(0, piece[end - 1], end)
            piece[:end] += p_size * np.roll(p_wave, p_shift) - p_wave
        signal[beat - lead_in : beat - lead_in + piece.size] += piece
    if fibrillation:
        quiver = sosfilt(butter(2, (4, 9), "bandpass", fs=RATE, output="sos"), rng.normal(size=signal.size))
        signal += rng.uniform(0, 0.035) * _height(signal, beats) * quiver / quiver.std()
    return strip._replace(signal=signal, beats=beats, symbols=symbols, kind="retimed")


def _sinus(
    count: int, mean: float, free: NDArray[np.bool_], rng: Generator
) -> tuple[Signal, NDArray[np.bool_]]:
    """The seconds before each beat, and which of the `free` beats are atrial."""
    depth = rng.choice([rng.uniform(0.005, 0.04), rng.uniform(0.04, 0.16)], p=[0.65, 0.35])  # of breathing
    phase = np.cumsum(2 * np.pi * mean * rng.uniform(0.1, 0.3) * rng.uniform(0.6, 1.4, count))
    drift = sosfilt([[0.3, 0, 0, 1, -0.95, 0]], rng.normal(size=count))
    intervals = mean * np.exp(depth * (np.sin(phase) + 0.4 * drift + 0.25 * rng.normal(size=count)))
    starts = rng.choice([0, rng.uniform(0.02, 0.15), rng.uniform(0.15, 0.8)], p=[0.25, 0.5, 0.25])
    goes_on = rng.choice([0, rng.uniform(0.2, 0.9)], p=[0.55, 0.45])
    coupling = max(mean * rng.uniform(0.45, 0.84 - depth), 0.36)
    atrial = np.zeros(count, dtype=bool)
    for i in range(1, count):
        atrial[i] = free[i] and free[i - 1] and rng.random() < (goes_on if atrial[i - 1] else starts)
    intervals[1:][atrial[:-1]] *= rng.uniform(1.0, 1.25)  # the sinus node is reset, and slow to start again
    intervals[atrial] = coupling * np.exp(rng.normal(0, rng.uniform(0.02, 0.07), atrial.sum()))
    return intervals, atrial


def _simulated(patient: int, rng: Generator) -> Strip:
    fibrillation = rng.random() < 0.15
    shares = rng.choice([0, 0.05, 0.15, 0.25], 2, p=[0.35, 0.25, 0.25, 0.15])
    if rng.random() < 0.12:
        shares = rng.permutation([0, 0.5])
    rate = np.clip(np.exp(rng.normal(np.log(75), 0.33)), 32, 200)
    if rng.random() < 0.12:
        rate, shares = rng.uniform(130, 210), [shares[0] / 3, 0]
    heart = simulate.ecg(
        rng.choice([10, 20, 40]),
        RATE * 2,
        rate=rate,
        patient=patient,
        lead=rng.choice(["I", "II", "II", rng.choice(simulate.LEADS), rng.choice(simulate.LEADS)]),
        beat=rng.choice(["N", "N", "L", "R"]),
        ectopic={"V": shares[0], "A": 0 if fibrillation else shares[1]},
        rhythm="fibrillation" if fibrillation else "sinus",
        variability=rng.choice([0, 1, 1, 1, 2, 4]),
    )
    signal = resample(heart.signal, RATE * 2, RATE)
    beats = np.minimum(heart.beats // 2, signal.size - 1)
    return Strip(signal, RATE, beats, np.array(heart.labels), 0, "simulated")


def _recorded(strip: Strip, rng: Generator) -> Strip:
    """The strip through a recorder's filters, with noise, and with the marks a little off."""
    signal = strip.signal
    if rng.random() < 0.3:  # a watch or a hobby board: one causal high-pass, and perhaps an early low-pass
        signal = sosfilt(
            butter(rng.integers(1, 3), rng.uniform(0.3, 1), "highpass", fs=RATE, output="sos"), signal
        )
    if rng.random() < 0.15:
        signal = sosfiltfilt(butter(2, rng.uniform(25, 45), fs=RATE, output="sos"), signal)
    height = _height(signal, strip.beats)
    for name, most in (("bw", 0.3), ("ma", 0.09), ("em", 0.1)):
        if rng.random() < 0.4:
            noise = _noise(name)[rng.integers(2)]
            piece = np.take(noise, rng.integers(noise.size) + np.arange(signal.size), mode="wrap")
            signal = signal + height * most * rng.random() ** 2 * piece
    signal = signal + height * 0.04 * rng.random() ** 4 * rng.normal(size=signal.size)
    beats = np.clip(strip.beats + rng.integers(-1, 2, strip.beats.size), 0, signal.size - 1)
    strip = strip._replace(signal=signal, beats=beats)
    return _jolted(strip, height, rng) if rng.random() < 0.25 else strip


def _jolted(strip: Strip, height: float, rng: Generator) -> Strip:
    """The strip with bursts of noise, and the false and missed beats that a detector makes."""
    noise = _noise(rng.choice(["em", "em", "ma"]))[rng.integers(2)]
    bursts = np.zeros(strip.signal.size)
    for _ in range(1 + strip.beats.size // 50):
        size = min(round(rng.uniform(0.5, 8) * RATE), bursts.size // 3)
        start, source = rng.integers(bursts.size - size), rng.integers(noise.size - size)
        bursts[start : start + size] += rng.uniform(0.1, 0.5) * tukey(size) * noise[source : source + size]
    band = sosfiltfilt(butter(2, (6, 22), "bandpass", fs=RATE, output="sos"), bursts)
    peaks = find_peaks(np.abs(band), height=0.12, distance=0.4 * RATE)[0]
    room = np.abs(peaks[:, None] - strip.beats).min(axis=1)
    false = peaks[(room > 0.2 * RATE) & (rng.random(peaks.size) < 0.5)]
    found = rng.random(strip.beats.size) > 0.01
    beats = np.append(strip.beats[found], false)
    order = np.argsort(beats)
    symbols = np.append(strip.symbols[found], np.full(false.size, "|"))[order]
    return strip._replace(signal=strip.signal + height * bursts, beats=beats[order], symbols=symbols)


def blocked(shapes: Matrix, side: str, rng: Generator) -> Matrix:
    """Mean shapes of normal beats, as they might be with the left ("L") or right ("R") branch blocked.

    Only four people in DS1 have a block, too few to learn it from.
    """
    made = []
    for shape, start, stop in zip(shapes, *qrs_span(shapes), strict=True):
        level, width = np.interp(start, TIME, shape), rng.uniform(0.125, 0.175)
        shape, end = shape - level, start + width
        main = shape[QRS][np.abs(shape[QRS]).argmax()]
        if side == "R":  # the usual complex, and then the right ventricle, slowly and on its own
            size = main * rng.uniform(0.15, 0.7) * rng.choice([-1, 1], p=[0.85, 0.15])
            shape = shape + size * _hump(rng.uniform(0.3, 0.9) * stop, end)
        else:  # one slow front from start to end, often notched, and a T wave that opposes it
            slowed = np.interp(np.interp(TIME, [-1, start, end, 1], [-1, start, stop, 1]), TIME, shape)
            front = _hump(start, start + 0.75 * width) + rng.uniform(0.1, 0.8) * _hump(
                start + 0.35 * width, end
            )
            share = rng.uniform(0.1, 0.9)
            shape = (1 - share) * slowed * np.where(end < TIME, rng.random(), 1) + share * main * front
            shape -= main * rng.uniform(0.1, 0.4) * _hump(end - 0.06, rng.uniform(0.38, 0.5))
        made.append(np.pad(shape * tukey(shape.size, 0.15), (0, RATE - shape.size)))
    return cut_beats(np.concatenate(made), RATE, BEFORE + 2 + RATE * np.arange(len(made)))


def _hump(start: float, stop: float) -> Signal:
    return np.sin(np.pi * np.clip((TIME - start) / (stop - start), 0, 1)) ** 1.5


def _height(signal: Signal, beats: Positions) -> float:
    return float(np.median(np.ptp(np.take(signal, beats[:, None] + np.arange(-8, 9), mode="clip"), axis=1)))


@cache
def _noise(name: str) -> Signal:
    """The first five minutes of both channels, which are in none of nstdb's noisy records."""
    channels = [datasets.load(f"nstdb/{name}", lead).cut(0, 300).signal for lead in (0, 1)]
    noise = np.array([_flatten(resample(channel, FS, RATE)) for channel in channels])
    return noise / noise.std(axis=1, keepdims=True)
