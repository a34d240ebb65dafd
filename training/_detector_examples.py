"""The examples that the beat detector learns from: short pieces of real and simulated ECG, and of noise.

The real pieces are augmented with what DS1 lacks, and most pieces get noise or artefacts. Every amplitude is
a multiple of `qrs_size`, the piece's usual QRS complex from its lowest point to its highest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, shift
from scipy.signal import resample_poly

from ecglab import simulate
from ecglab.beats._tuned._candidates import Candidates, find_candidates
from ecglab.beats._tuned._envelope import filter_signal
from ecglab.recording import Signal
from training._detector_sources import Record, Sources
from training.hard_strips import QRS_REACH, Piece, burst, cut, log_uniform, noise_gain
from training.records import FS

MATCH_S = 0.1  # the candidate nearest to a labelled beat is that beat, if it is this near
# Where the pieces come from, and how long they are at most, each with its share of the pieces.
ORIGINS = {"noise": 0.08, "simulated": 0.1, "mitdb": 0.48, "handheld": 0.14, "twelve_lead": 0.2}
SECOND_LEAD_SHARE = 0.35  # of the pieces from mitdb
RESHAPED_SHARE = 0.3  # of the hearts get other shapes
HARD_SHARE = 0.3  # of the hearts get as much noise as a hard strip
HARD_LEVELS = (0.06, 0.33)  # as `noise_gain` measures them
LENGTHS_S = {3: 0.11, 5: 0.08, 10: 0.46, 30: 0.25, 60: 0.1}
DECIMATIONS = {1: 0.7, 2: 0.08, 3: 0.08, 5: 0.06, 7: 0.08}  # the same; they give rates from 360 to 51 Hz

# Each kind of noise, with its share of the noisy pieces and the most of it that a beat of size 1 can bear.
NOISES = {
    "em": (0.4, 0.55),
    "ma": (0.2, 0.3),
    "handheld": (0.06, 0.4),
    "bw": (0.04, 1.0),
    "mains": (0.04, 2.0),
    "breathing": (0.02, 2.0),
    "muscle_hiss": (0.08, 0.3),
    "motion": (0.1, 0.4),
    "white": (0.06, 0.3),
}
HARD_NOISES = ("em", "em", "em", "handheld", "ma", "ma", "motion")  # the kinds that imitate beats


class Example(NamedTuple):
    """The candidates of one piece, and which of them are beats."""

    candidates: Candidates
    is_beat: NDArray[np.bool_]


def make_examples(rng: Generator, sources: Sources, count: int) -> Iterator[Example]:
    """Draw `count` pieces, and skip the few that are flat or have a single beat."""
    for _ in range(count):
        piece = random_piece(rng, sources)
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


def random_piece(rng: Generator, sources: Sources) -> Piece | None:
    """Noise alone, or a simulated or real heart with artefacts. None if it has under two beats."""
    seconds = rng.choice(list(LENGTHS_S), p=list(LENGTHS_S.values()))
    size = round(seconds * FS)
    origin = rng.choice(list(ORIGINS), p=list(ORIGINS.values()))
    if origin == "noise":
        return Piece(random_noise(rng, sources.noises, min(size, 30 * FS)), np.zeros(0, dtype=np.int64))
    if origin == "simulated":
        piece = simulated_heart(rng, seconds)
    elif origin == "mitdb":
        piece = annotated_heart(rng, sources.records, size)
    else:
        hearts = sources.handheld if origin == "handheld" else sources.twelve_lead
        heart = hearts[rng.integers(len(hearts))]
        size = min(size, heart.signal.size)
        piece = cut(heart, int(rng.integers(heart.signal.size - size + 1)), size)
    if piece.beats.size < 2:
        return None
    if rng.random() < RESHAPED_SHARE:
        piece = reshape_beats(rng, piece)
    qrs_size = float(np.median([np.ptp(piece.signal[max(beat - 20, 0) : beat + 20]) for beat in piece.beats]))
    if origin != "simulated":
        piece = augment(rng, piece, qrs_size)
    return Piece(add_artefacts(rng, piece, qrs_size, sources.noises), piece.beats)


def annotated_heart(rng: Generator, records: list[Record], size: int) -> Piece:
    """A piece of a record without ventricular flutter. Half of them lie around an ectopic beat."""
    while True:
        leads, ectopic, flutter = records[rng.integers(len(records))]
        lead = leads[1] if rng.random() < SECOND_LEAD_SHARE else leads[0]
        included = rng.choice(ectopic if ectopic.size > 20 and rng.random() < 0.5 else lead.beats)
        start = int(np.clip(included - rng.integers(size), 0, lead.signal.size - size))
        if not np.any((flutter > start) & (flutter < start + size)):
            return cut(lead, start, size)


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


def reshape_beats(rng: Generator, piece: Piece) -> Piece:
    """Make the complexes wide and notched, as a block or a pacemaker does: all of them, or only some.

    The new signal is a sum of three blurred copies of the old one, each with its own delay and gain.
    """
    signal = piece.signal - np.median(piece.signal)
    reach = rng.uniform(0.01, 0.05) * FS
    delays = np.rint([-reach, rng.uniform(-reach, reach), reach])
    gains = rng.permutation([1, rng.uniform(-1, 1), rng.uniform(-0.3, 1)])
    blurred = gaussian_filter1d(signal, log_uniform(rng, 0.003, 0.025) * FS)
    copies = np.array([shift(blurred, delay, order=0, mode="nearest") for delay in delays])
    reshaped = gains @ copies
    if rng.random() < 0.55:
        return Piece(reshaped, piece.beats)

    # Only some beats change. Each signal fades into the other a little before a complex.
    changed = rng.random(piece.beats.size) < rng.uniform(0.1, 0.7)
    owner = np.searchsorted(piece.beats[1:] - 2 * QRS_REACH, np.arange(signal.size))
    share = gaussian_filter1d(changed[owner].astype(float), QRS_REACH / 2)
    reshaped *= rng.choice([-1, 1]) * log_uniform(rng, 0.5, 5) * signal.std() / reshaped.std()
    return Piece(share * reshaped + (1 - share) * signal, piece.beats)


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
    if draw < 0.19:  # a pacemaker's spike before the QRS complex or the P wave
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


def add_artefacts(rng: Generator, piece: Piece, qrs_size: float, recorded: dict[str, Signal]) -> Signal:
    """Add a step of gain, noise all along or in a burst, and spikes or jumps, each to some of the pieces."""
    signal = piece.signal - np.median(piece.signal)
    index = np.arange(signal.size)
    gain = np.ones(signal.size)
    if rng.random() < 0.12:
        new_gain = log_uniform(rng, 0.12, 8)
        gain[index > rng.integers(signal.size)] = new_gain
    noise = np.zeros(signal.size)
    if rng.random() < HARD_SHARE and piece.beats.size:
        noise += noise_of_kind(rng, rng.choice(HARD_NOISES), recorded, signal.size)
        if rng.random() < 0.3:  # two kinds at once
            noise += noise_of_kind(rng, rng.choice(HARD_NOISES), recorded, signal.size)
        noise *= noise_gain(piece, noise, log_uniform(rng, *HARD_LEVELS))
    elif rng.random() < 0.5:
        noise += qrs_size * log_uniform(rng, 0.08, 1) * random_noise(rng, recorded, signal.size)
    if rng.random() < 0.35:
        noise *= burst(signal.size, int(rng.integers(signal.size)), log_uniform(rng, 0.5, 10))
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
    """Any of the `NOISES`."""
    kind = rng.choice(list(NOISES), p=[share for share, _ in NOISES.values()])
    return noise_of_kind(rng, kind, recorded, size)


def noise_of_kind(rng: Generator, kind: str, recorded: dict[str, Signal], size: int) -> Signal:
    """One of the `NOISES`, about as strong as a QRS complex of size 1 can bear."""
    _, strength = NOISES[kind]
    if kind in recorded:  # from anywhere, either way up, and faster or slower
        positions = rng.integers(recorded[kind].size) + np.arange(size) * log_uniform(rng, 0.75, 1.5)
        return rng.choice([-1, 1]) * strength * recorded[kind].take(positions.astype(int), mode="wrap")
    return strength * simulate.noise(kind, size / FS, FS, seed=int(rng.integers(1000, 99999)))
