"""The examples that the beat detector learns from: short pieces of real and simulated ECG, and of noise.

The real pieces are augmented with what DS1 lacks, and most pieces get noise or artefacts. Every amplitude is
a multiple of `qrs_size`, the piece's usual QRS complex from its lowest point to its highest.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import resample_poly

from ecglab import datasets, simulate
from ecglab.beats._tuned._candidates import Candidates, find_candidates
from ecglab.beats._tuned._envelope import filter_signal
from ecglab.recording import Positions, Recording, Signal
from training.records import FS

MATCH_S = 0.12  # the candidate nearest to a labelled beat is that beat, if it is this near
NOISE_ONLY_SHARE = 0.1  # of the pieces
SIMULATED_SHARE = 0.15  # of the pieces; the rest are real
SECOND_LEAD_SHARE = 0.3  # of the real pieces
LENGTHS_S = {3: 0.15, 5: 0.1, 10: 0.25, 30: 0.3, 60: 0.2}  # each with its share of the pieces
DECIMATIONS = {1: 0.7, 2: 0.08, 3: 0.08, 5: 0.06, 7: 0.08}  # the same; they give rates from 360 to 51 Hz
QRS_REACH = 28  # samples, or 78 ms, to either side of a beat that belong to its QRS complex

# Each kind of noise, with its share of the noisy pieces and the most of it that a beat of size 1 can bear.
NOISES = {
    "em": (0.42, 0.55),
    "ma": (0.16, 0.3),
    "bw": (0.06, 1.0),
    "mains": (0.04, 2.0),
    "breathing": (0.02, 2.0),
    "muscle_hiss": (0.1, 0.3),
    "motion": (0.12, 0.4),
    "white": (0.08, 0.3),
}
RECORDED_NOISES = ("em", "ma", "bw")  # nstdb's electrode motion, muscle artefact and baseline wander
# nstdb's scored records are clean for five minutes, and then noisy and clean by turns for two minutes each.
UNSCORED_MINUTES = [(0, 5), *((start, start + 2) for start in range(7, 28, 4))]


class Example(NamedTuple):
    """The candidates of one piece, and which of them are beats."""

    candidates: Candidates
    is_beat: NDArray[np.bool_]


class Piece(NamedTuple):
    """A signal at `FS`, and the positions of its beats."""

    signal: Signal
    beats: Positions


def make_examples(rng: Generator, records: Sequence[int], count: int) -> Iterator[Example]:
    """Draw `count` pieces, and skip the few that are flat or have a single beat."""
    leads = [[datasets.load(f"mitdb/{record}", lead) for lead in (0, 1)] for record in records]
    recorded = {name: unscored_noise(name) for name in RECORDED_NOISES}
    for _ in range(count):
        piece = random_piece(rng, leads, recorded)
        if piece is None:
            continue
        decimation = rng.choice(list(DECIMATIONS), p=list(DECIMATIONS.values()))
        fs = FS / decimation
        if rng.random() < 0.5:  # with a wrong rate, the same signal is a wider or a narrower heart
            fs *= log_uniform(rng, 0.8, 1.3)
        filtered = filter_signal(resample_poly(piece.signal, 1, decimation, padtype="edge"), fs)
        candidates = find_candidates(filtered)
        if candidates is not None:
            distance = np.abs(filtered.step * candidates.peaks[:, None] - piece.beats / decimation)
            is_beat = np.zeros(candidates.peaks.size, dtype=bool)
            is_beat[distance.argmin(axis=0)[distance.min(axis=0) < MATCH_S * fs]] = True
            yield Example(candidates, is_beat)


def random_piece(rng: Generator, leads: list[list[Recording]], recorded: dict[str, Signal]) -> Piece | None:
    """Noise alone, or a simulated or real heart with artefacts. None if it has under two beats."""
    seconds = rng.choice(list(LENGTHS_S), p=list(LENGTHS_S.values()))
    source = rng.random()
    if source < NOISE_ONLY_SHARE:
        return Piece(random_noise(rng, recorded, round(min(seconds, 30) * FS)), np.zeros(0, dtype=np.int64))
    is_real = source >= NOISE_ONLY_SHARE + SIMULATED_SHARE
    piece = real_heart(rng, leads, seconds) if is_real else simulated_heart(rng, seconds)
    if piece.beats.size < 2:
        return None
    qrs_size = float(np.median([np.ptp(piece.signal[max(beat - 20, 0) : beat + 20]) for beat in piece.beats]))
    if is_real:
        piece = augment(rng, piece, qrs_size)
    return Piece(add_artefacts(rng, piece.signal, qrs_size, recorded), piece.beats)


def real_heart(rng: Generator, leads: list[list[Recording]], seconds: float) -> Piece:
    """A piece of a record without ventricular flutter. Half of them lie around an ectopic beat."""
    size = round(seconds * FS)
    while True:
        first_lead, second_lead = leads[rng.integers(len(leads))]
        rec = second_lead if rng.random() < SECOND_LEAD_SHARE else first_lead
        assert rec.annotations is not None
        marks = rec.annotations.beats()
        ectopic = marks.positions[~np.isin(marks.symbols, ["N", "L", "R"])]
        included = rng.choice(ectopic if ectopic.size > 20 and rng.random() < 0.5 else marks.positions)
        start = int(np.clip(included - rng.integers(size), 0, rec.signal.size - size))
        flutter = rec.annotations.positions[np.array(rec.annotations.symbols) == "!"]
        if not np.any((flutter > start) & (flutter < start + size)):
            beats = marks.positions - start
            return Piece(rec.signal[start : start + size].copy(), beats[(beats >= 0) & (beats < size)])


def simulated_heart(rng: Generator, seconds: float) -> Piece:
    """Any simulated patient, lead and rhythm. Half of them beat at the slowest or the fastest rate."""
    heart = simulate.ecg(
        min(seconds, 15),
        FS,
        rate=rng.choice([30, 220, log_uniform(rng, 30, 220), log_uniform(rng, 30, 220)]),
        patient=int(rng.integers(1000, 9999)),
        lead=rng.choice(list(simulate.LEADS)),
        beat=rng.choice(["N", "N", "L", "R"]),
        ectopic={"V": rng.choice([0, 0, 0.1, 0.5])},
        rhythm=rng.choice(["sinus", "sinus", "fibrillation"]),
        seed=int(rng.integers(9999)),
    )
    return Piece(heart.signal.copy(), heart.beats)


def augment(rng: Generator, piece: Piece, qrs_size: float) -> Piece:
    """Add what DS1 lacks: tall T waves, pacemaker spikes, blocked beats, or a very fast or slow rate."""
    intervals_s = np.diff(piece.beats) / FS
    rr_s = float(np.median(intervals_s))
    has_room = rr_s > 0.55  # so a beat's waves do not overlap those of the next
    draw = rng.random()
    if draw < 0.13:  # a T wave, which comes sooner and is narrower in a fast heart
        delay_s = rng.uniform(0.22, 0.34) * rr_s**0.5
        width_s = rng.uniform(0.028, 0.06) * min(rr_s, 1) ** 0.3
        return add_wave(rng, piece, qrs_size, delay_s, width_s)
    if draw < 0.17:  # a pacemaker's spike before the QRS complex or the P wave
        return add_wave(rng, piece, qrs_size, delay_s=-rng.choice([0.04, 0.06, 0.08, 0.22]), width_s=0.002)
    if draw < 0.30 and has_room:
        return block_beats(rng, piece, qrs_size, rr_s)
    if draw < 0.42 and has_room and intervals_s.min() > 0.4:
        return change_rate(rng, piece)
    return piece


def add_wave(rng: Generator, piece: Piece, qrs_size: float, delay_s: float, width_s: float) -> Piece:
    """Add a Gaussian wave of either sign at the same delay from every beat."""
    margin = FS  # samples on either side, for the waves whose centres lie outside the piece
    impulses = np.bincount(
        piece.beats + round(delay_s * FS) + margin, minlength=piece.signal.size + 2 * margin
    )
    wave = np.exp(-0.5 * (np.arange(-FS // 4, FS // 4 + 1) / (width_s * FS)) ** 2)
    waves = np.convolve(impulses, wave, "same")[margin : margin + piece.signal.size]
    height = rng.choice([-1, 1]) * rng.uniform(0.4, 2.2) * qrs_size
    return Piece(piece.signal + height * waves, piece.beats)


def block_beats(rng: Generator, piece: Piece, qrs_size: float, rr_s: float) -> Piece:
    """Erase the QRS complex and the T wave of scattered beats, or of a run of them. The P waves stay."""
    signal, beats = piece.signal.copy(), piece.beats
    blocked = rng.random(beats.size) < rng.choice([0.1, 0.3])
    if rng.random() < 0.5:
        first = rng.integers(beats.size)
        length = min(int(rng.integers(1, 12)), beats.size // 3)
        blocked[:] = False
        blocked[first : first + length] = True
    t_wave_end = round(0.45 * rr_s**0.5 * FS)
    for beat in beats[blocked]:
        part = signal[max(beat - QRS_REACH, 0) : beat + t_wave_end]
        part[:] = np.linspace(part[0], part[-1], part.size) + rng.normal(0, 0.004 * qrs_size, part.size)
    return Piece(signal, beats[~blocked])


def change_rate(rng: Generator, piece: Piece) -> Piece:
    """Squeeze or stretch the time between the complexes, which keep their own shape."""
    period = rng.choice([rng.uniform(0.25, 0.4), rng.uniform(1.4, 2.1)]) * FS
    beats = np.cumsum(period * rng.normal(1, 0.02, piece.beats.size)).astype(np.int64)
    unchanged = np.array([-QRS_REACH, QRS_REACH] if period < FS else [-60, 80])  # samples around a beat
    new_knots = (beats[:, None] + unchanged).ravel()
    old_knots = (piece.beats[:, None] + unchanged).ravel()
    old_positions = np.interp(np.arange(beats[-1] + 40), new_knots, old_knots)
    return Piece(np.interp(old_positions, np.arange(piece.signal.size), piece.signal), beats)


def add_artefacts(rng: Generator, signal: Signal, qrs_size: float, recorded: dict[str, Signal]) -> Signal:
    """Add a step of gain, noise all along or in a burst, and spikes or jumps, each to some of the pieces."""
    index = np.arange(signal.size)
    signal = signal - np.median(signal)
    gain = np.ones(signal.size)
    if rng.random() < 0.12:
        new_gain = log_uniform(rng, 0.12, 8)
        gain[index > rng.integers(signal.size)] = new_gain
    if rng.random() < 0.6:
        noise = qrs_size * log_uniform(rng, 0.08, 1) * random_noise(rng, recorded, signal.size)
        if rng.random() < 0.35:  # a burst
            centre = rng.integers(signal.size)
            half_width = log_uniform(rng, 0.5, 10) * FS
            noise *= np.exp(-(((index - centre) / half_width) ** 4))
        signal += noise
    if rng.random() < 0.12:
        for start in rng.integers(signal.size, size=rng.integers(1, 4)):
            height = rng.choice([-1, 1]) * qrs_size * log_uniform(rng, 1, 300)
            if rng.random() < 0.6:  # a spike
                signal[start : start + rng.integers(1, 4)] += height
            else:  # a jump that dies away
                time_constant = log_uniform(rng, 0.1, 3) * FS
                signal[start:] += height / 3 * np.exp(-(index[start:] - start) / time_constant)
    return signal * gain


def random_noise(rng: Generator, recorded: dict[str, Signal], size: int) -> Signal:
    """One of the `NOISES`, about as strong as a QRS complex of size 1 can bear."""
    kind = rng.choice(list(NOISES), p=[share for share, _ in NOISES.values()])
    _, strength = NOISES[kind]
    if kind in recorded:  # from anywhere, and a little faster or slower
        positions = rng.integers(recorded[kind].size) + np.arange(size) * rng.uniform(0.8, 1.3)
        return strength * recorded[kind].take(positions.astype(int), mode="wrap")
    return strength * simulate.noise(kind, size / FS, FS, seed=int(rng.integers(1000, 99999)))


def unscored_noise(name: str) -> Signal:
    """The `UNSCORED_MINUTES` of both leads of a recorded noise, joined without jumps and scaled to 1."""
    slopes = []
    for lead in (0, 1):
        noise = datasets.load(f"nstdb/{name}", lead).signal
        for first, stop in UNSCORED_MINUTES:
            part = noise[first * 60 * FS : stop * 60 * FS]
            slopes.append(np.diff(part - np.linspace(part[0], part[-1], part.size)))
    joined = np.cumsum(np.concatenate(slopes))
    return joined / joined.std()


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
