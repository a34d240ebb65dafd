"""The real hearts and the real noise that the detector's examples are cut from, all at `FS`."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.signal import sosfilt

from ecglab import datasets
from ecglab._core.windows import cut_windows
from ecglab.beats import hu_difference
from ecglab.recording import Positions, Signal
from training import databases
from training.hard_strips import (
    QRS_BAND,
    QRS_REACH,
    RECORDED_NOISES,
    TRAINING_FOLDS,
    UNSCORED_MINUTES,
    Piece,
    agreed_beats,
    at_common_rate,
    cut,
    recorded_noises,
)
from training.records import FS

LEADS = ("II", "V5", "I", "III", "AVL", "V1", "V2", "V3")  # of ptb-xl; the first three are the clearest
LABELLING_LEADS = 3
EDGE = round(0.3 * FS)  # samples at either end of a recording, where the labelling detectors may miss a beat
NOISE_PART = 5 * FS  # samples of an unreadable recording that are kept or left out together
ALIKE = 0.85  # the correlation of two peaks that may be beats of one heart


class Record(NamedTuple):
    """A record of mitdb: its two leads, and the positions of its ectopic beats and of its flutter waves."""

    leads: list[Piece]
    ectopic: Positions
    flutter: Positions


class Sources(NamedTuple):
    """Records with the cardiologists' beats, short recordings with model-labelled beats, and noise."""

    records: list[Record]
    handheld: list[Piece]
    twelve_lead: list[Piece]
    noises: dict[str, Signal]


def load_sources(records: Sequence[int], every: int) -> Sources:
    """Read these records of mitdb, and each `every`-th recording of the other two databases."""
    noises = {name: join(recorded_noises(name, UNSCORED_MINUTES)) for name in RECORDED_NOISES}
    handheld, unreadable = [], []
    for example in databases.handheld(every=every):
        if example.fold in TRAINING_FOLDS:
            signal = at_common_rate(example.recording)
            if "unreadable" in example.labels:
                unreadable += parts_without_a_heart(signal / signal.std())
            elif (beats := agreed_beats(signal)) is not None:
                handheld.append(without_edges(Piece(signal, beats)))
    noises["handheld"] = join(unreadable)
    return Sources([load_record(record) for record in records], handheld, list(twelve_lead(every)), noises)


def load_record(record: int) -> Record:
    leads = [datasets.load(f"mitdb/{record}", lead) for lead in (0, 1)]
    marks = leads[0].annotations
    assert marks is not None
    beats = marks.beats()
    return Record(
        leads=[Piece(lead.signal, beats.positions) for lead in leads],
        ectopic=beats.positions[~np.isin(beats.symbols, ["N", "L", "R"])],
        flutter=marks.positions[np.array(marks.symbols) == "!"],
    )


def twelve_lead(every: int) -> Iterator[Piece]:
    """The `LEADS` of ptb-xl. One clear lead labels them all, even those with small beats or tall T waves."""
    examples = (one for one in databases.twelve_lead(LEADS, every=every) if one.fold in TRAINING_FOLDS)
    for _, of_one_record in groupby(examples, key=lambda example: example.recording.name):
        signals = [at_common_rate(example.recording) for example in of_one_record]
        labels = (beats for beats in map(agreed_beats, signals[:LABELLING_LEADS]) if beats is not None)
        if (beats := next(labels, None)) is not None:
            yield from (without_edges(Piece(signal, beats)) for signal in signals)


def parts_without_a_heart(signal: Signal) -> list[Signal]:
    """The parts in which no two successive peaks look alike. The others would teach that beats are noise."""
    peaks = hu_difference(signal, FS).beats
    shapes = cut_windows(sosfilt(QRS_BAND, signal), peaks, QRS_REACH, 2 * QRS_REACH)  # the filter delays them
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = np.sum(shapes[1:] * shapes[:-1], axis=1) > ALIKE
    pairs = np.bincount(peaks[1:][alike] // NOISE_PART, minlength=signal.size // NOISE_PART)
    starts = NOISE_PART * np.flatnonzero(pairs[: signal.size // NOISE_PART] == 0)
    return [signal[start : start + NOISE_PART] for start in starts]


def without_edges(piece: Piece) -> Piece:
    return cut(piece, EDGE, piece.signal.size - 2 * EDGE)


def join(parts: Sequence[Signal]) -> Signal:
    """Pieces of noise, joined without jumps and scaled to 1."""
    joined = np.concatenate([part - np.linspace(part[0], part[-1], part.size) for part in parts])
    return joined / joined.std()
