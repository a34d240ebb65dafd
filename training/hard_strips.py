"""Hard strips: 10 s of a heart with known beats, under as much real noise as a wearable device picks up.

There are two sets, with no record, noise minute or fold in common. The detector's rules are chosen on
`TUNING`, and benchmarks/hard_strips.py reports `SCORED`.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfilt

from ecglab import Recording, datasets
from ecglab._core.windows import cut_windows
from ecglab.beats import hu_difference, zhang_spline
from ecglab.recording import Positions, Signal
from training import databases
from training.records import DS1, DS2, FS

STRIP_S, STRIP_FS = 10, 500
AGREEMENT_S = 0.06  # two detectors may put one beat on its R and on its S
FEWEST_BEATS = 5  # in a strip; that is 30 a minute
QRS_BAND = butter(2, (5, 25), "bandpass", fs=FS, output="sos")  # where noise competes with the beats
QRS_REACH = 28  # samples, or 78 ms, to either side of a beat that belong to its QRS complex
# The noise's root mean square over the QRS complex from its lowest point to its highest, both in that band.
NOISE_LEVELS = (0.04, 0.3)
BURST_SHARE = 0.4  # of the strips; the others are noisy all along
BURST_HALF_WIDTHS_S = (1, 4)

RECORDED_NOISES = ("em", "ma", "bw")  # nstdb's electrode motion, muscle artefact and baseline wander
# nstdb's scored records are clean for five minutes, and then noisy and clean by turns for two minutes each.
SCORED_MINUTES = [(start, start + 2) for start in range(5, 26, 4)]
UNSCORED_MINUTES = [(0, 5), *((start, start + 2) for start in range(7, 28, 4))]


class Piece(NamedTuple):
    """A signal, at `FS` unless it is a finished strip, and the positions of its beats."""

    signal: Signal
    beats: Positions


class Split(NamedTuple):
    """The records of mitdb, the minutes of nstdb's noise and the fold of the other databases for one set."""

    records: Sequence[int]
    minutes: Sequence[tuple[int, int]]
    fold: int


TRAINING_FOLDS = (0, 1, 2)
TUNING = Split(DS1, UNSCORED_MINUTES, fold=3)
SCORED = Split(DS2, SCORED_MINUTES, fold=4)


def mitdb_hearts(records: Sequence[int]) -> Iterator[Piece]:
    """Both leads of these records, with the cardiologists' beats. Records with flutter are left out."""
    for record in records:
        for lead in (0, 1):
            rec = datasets.load(f"mitdb/{record}", lead)
            assert rec.annotations is not None
            if "!" not in rec.annotations.symbols:
                yield Piece(rec.signal, rec.annotations.beats().positions)


def model_labelled_hearts(examples: Iterable[databases.Example]) -> Iterator[Piece]:
    """Those of the recordings that are long enough and have `agreed_beats`."""
    for example in examples:
        signal = at_common_rate(example.recording)
        if signal.size >= STRIP_S * FS and (beats := agreed_beats(signal)) is not None:
            yield Piece(signal, beats)


def agreed_beats(signal: Signal) -> Positions | None:
    """The beats of a clean signal, if Hu's and Zhang's detectors agree on every one.

    Neither is trained, so these labels stay the same when `detect_beats` changes.
    """
    beats, others = hu_difference(signal, FS).beats, zhang_spline(signal, FS).beats
    agreed = beats.size == others.size >= FEWEST_BEATS and np.abs(beats - others).max() < AGREEMENT_S * FS
    return beats if agreed else None


def at_common_rate(rec: Recording) -> Signal:
    """The recording's signal at `FS`."""
    return resample_poly(rec.signal, *Fraction(FS, round(rec.fs)).as_integer_ratio(), padtype="line")


def recorded_noises(name: str, minutes: Sequence[tuple[int, int]]) -> list[Signal]:
    """These minutes of both leads of one of the `RECORDED_NOISES`."""
    leads = [datasets.load(f"nstdb/{name}", lead).signal for lead in (0, 1)]
    return [lead[first * 60 * FS : stop * 60 * FS] for lead in leads for first, stop in minutes]


def handheld_noises(fold: int) -> list[Signal]:
    """The unreadable handheld recordings of a fold. Some hold traces of a heart, so none is pure noise."""
    unreadable = (one for one in databases.handheld() if one.fold == fold and "unreadable" in one.labels)
    return [at_common_rate(one.recording) for one in unreadable if one.recording.duration >= STRIP_S]


def make_strips(rng: Generator, hearts: list[Piece], noises: list[Signal], count: int) -> Iterator[Piece]:
    """Strips at `STRIP_FS`, each from anywhere in one of the hearts and in one of the noises."""
    size = STRIP_S * FS
    while count:
        heart, noise = hearts[rng.integers(len(hearts))], noises[rng.integers(len(noises))]
        clean = cut(heart, int(rng.integers(heart.signal.size - size + 1)), size)
        if clean.beats.size < FEWEST_BEATS:
            continue
        noise = noise[rng.integers(noise.size - size + 1) :][:size]
        noise = (noise - noise.mean()) * noise_gain(clean, noise, log_uniform(rng, *NOISE_LEVELS))
        if rng.random() < BURST_SHARE:
            noise *= burst(size, int(rng.integers(size)), rng.uniform(*BURST_HALF_WIDTHS_S))
        signal = resample_poly(clean.signal + rng.choice([-1, 1]) * noise, STRIP_FS, FS, padtype="line")
        yield Piece(signal, np.rint(clean.beats * STRIP_FS / FS).astype(np.int64))
        count -= 1


def cut(piece: Piece, start: int, size: int) -> Piece:
    """A copy of `size` samples from `start`, with their beats."""
    beats = piece.beats - start
    return Piece(piece.signal[start : start + size].copy(), beats[(beats >= 0) & (beats < size)])


def noise_gain(clean: Piece, noise: Signal, level: float) -> float:
    """The factor that brings a noise to this level, in the sense of `NOISE_LEVELS`."""
    heart_band, noise_band = (sosfilt(QRS_BAND, signal - signal[0]) for signal in (clean.signal, noise))
    qrs_size = np.median(np.ptp(cut_windows(heart_band, clean.beats, QRS_REACH, QRS_REACH), axis=1))
    return float(level * qrs_size / (noise_band.std() or np.inf))


def burst(size: int, centre: float, half_width_s: float) -> Signal:
    """A window with a flat top and soft edges."""
    return np.exp(-(((np.arange(size) - centre) / (half_width_s * FS)) ** 4))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
