"""What the block network learns from: the median beats of many people, in many leads.

PTB-XL has 75 people with a block, and each is seen from many directions. DS1 adds four, at many times. Normal
beats that are given a block, and simulated patients, add shapes that those few lack. Handheld recordings show
the noise and the filters of such a device.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt
from scipy.signal.windows import tukey

from ecglab import datasets, detect_beats, simulate
from ecglab._core.resampling import resample
from ecglab.classifier._tuned.conduction import view_of
from ecglab.classifier._tuned.windows import BEFORE, FS, QRS, TIME, Matrix, cut_beats, qrs_bounds
from ecglab.recording import Positions, Signal
from training import databases

LEADS = ("I", "II", "V1", "V2", "V5", "V6")  # the other limb leads are mixtures of the first two
SIDES = {"CLBBB": "L", "CRBBB": "R"}  # PTB-XL's codes for the complete blocks
BORDERLINE = {"ILBBB", "IVCD", "WPW", "PACE"}  # wide too, so these must not teach what is no block
NO_FOLD = -1  # of an example that is never scored, so that every fold may learn from it
FIRST_PATIENT = 3000  # of the simulator's; lessons, tests and the quiz use those below
BLOCK_VARIANTS = 12  # of each limb lead of a person with a block; other people are many, and give one
AXIS_SPREAD_DEGREES = (
    18  # hearts lie differently, so a lead that is turned this far could be another person's
)
HIGH_PASS_CHANCE = 0.4  # of a variant's passing a causal filter, as in a watch
STRIP_BEATS, STRIPS = 20, 12  # the length and the number of the strips from each lead of a record of DS1


class Example(NamedTuple):
    """The median window of like beats, its label N, L or R, and the `view_of` its lead.

    The source is "ptb-xl", "ptb-xl, other" (neither normal nor a block), "handheld", "mitdb", "simulated"
    or "made".
    """

    template: Matrix
    label: str
    view: str
    source: str
    fold: int


def twelve_lead(every: int, rng: Generator) -> Iterator[Example]:
    """PTB-XL's records in `LEADS`, and in variants of the leads I and II."""
    stream = databases.twelve_lead(LEADS, every=every)
    while record := list(islice(stream, len(LEADS))):
        codes, fold = record[0].labels, record[0].fold
        signals = {lead.recording.lead: resample(lead.recording.signal, 100, FS) for lead in record}
        beats = max((detect_beats(signals[lead], FS) for lead in ("II", "V5")), key=len)[1:-1]
        label = next((side for code, side in SIDES.items() if code in codes), "N")
        if beats.size < 3 or (label == "N" and codes & BORDERLINE):
            continue
        source = "ptb-xl" if label != "N" or "NORM" in codes else "ptb-xl, other"
        leads = list(signals.items())
        for _ in range(1 if label == "N" else BLOCK_VARIANTS):
            leads += [("I", _turned(signals, 0, rng)), ("II", _turned(signals, 60, rng))]
        for lead, signal in leads:
            yield Example(_median_beat(signal, FS, beats), label, view_of(lead), source, fold)


def _turned(signals: dict[str, Signal], degrees: float, rng: Generator) -> Signal:
    """A limb lead that looks from about this angle, by Einthoven's triangle, perhaps through a filter."""
    angle = np.radians(rng.normal(degrees, AXIS_SPREAD_DEGREES))
    left, down = signals["I"], (2 * signals["II"] - signals["I"]) / np.sqrt(3)
    signal = np.cos(angle) * left + np.sin(angle) * down
    if rng.random() < HIGH_PASS_CHANCE:
        signal = sosfilt(butter(1, rng.uniform(0.3, 1.5), "highpass", fs=FS, output="sos"), signal)
    return signal


def handheld(every: int) -> Iterator[Example]:
    """The normal recordings of the 2017 Challenge, which are lead I."""
    for example in databases.handheld(every=every):
        if "normal" in example.labels:
            rec = example.recording
            beats = detect_beats(rec.signal, rec.fs)
            if beats.size >= 3:
                yield Example(_median_beat(rec.signal, rec.fs, beats), "N", "I", "handheld", example.fold)


def holter(records: Sequence[int], rng: Generator) -> Iterator[Example]:
    """Strips of both leads of these records of MIT-BIH."""
    for record in records:
        for channel in (0, 1):
            rec = datasets.load(f"mitdb/{record}", channel)
            assert rec.annotations is not None
            marks = rec.annotations.beats()
            windows = cut_beats(rec.signal, rec.fs, marks.positions)
            for label in "NLR":
                alike = windows[np.array(marks.symbols) == label]
                if len(alike) > STRIP_BEATS:
                    for start in rng.integers(len(alike) - STRIP_BEATS, size=STRIPS):
                        template = np.median(alike[start : start + STRIP_BEATS], axis=0)
                        yield Example(template, label, view_of(rec.lead), "mitdb", NO_FOLD)


def simulated(patients: int, rng: Generator) -> Iterator[Example]:
    """Simulated patients, a third with each label, mostly in the leads that the lessons use."""
    for patient in range(FIRST_PATIENT, FIRST_PATIENT + patients):
        lead, label = rng.choice(["I", "II", "II", "V1", rng.choice(simulate.LEADS)]), rng.choice(list("NLR"))
        heart = simulate.ecg(4, 2 * FS, rate=rng.uniform(50, 120), patient=patient, lead=lead, beat=label)
        yield Example(
            _median_beat(heart.signal, 2 * FS, heart.beats), label, view_of(lead), "simulated", NO_FOLD
        )


def with_blocks(normal: Sequence[Example], count: int, rng: Generator) -> Iterator[Example]:
    """Normal beats as they might be with a branch blocked, so many for each side."""
    for side in "LR":
        chosen = [normal[row] for row in rng.integers(len(normal), size=count)]
        seconds = [np.pad(_blocked(one.template, side, rng), (0, round(FS) - TIME.size)) for one in chosen]
        windows = cut_beats(np.concatenate(seconds), FS, BEFORE + 2 + round(FS) * np.arange(count))
        for one, window in zip(chosen, windows, strict=True):
            yield one._replace(template=window, label=side, source="made")


def _blocked(template: Matrix, side: str, rng: Generator) -> Signal:
    (onset,), (offset,) = qrs_bounds(template[None])
    beat = template - np.interp(onset, TIME, template)
    peak = beat[QRS][np.abs(beat[QRS]).argmax()]
    width = rng.uniform(0.12, 0.175)
    end = onset + width
    if side == "R":  # the usual complex, and then the right ventricle, slowly and on its own
        beat = beat - peak * rng.uniform(0.15, 0.7) * _hump(rng.uniform(0.3, 0.9) * offset, end)
    else:  # one slow wave from onset to end, often notched, and a T wave that mostly opposes it
        stretched = np.interp(np.interp(TIME, [-1, onset, end, 1], [-1, onset, offset, 1]), TIME, beat)
        notch = rng.uniform(0.1, 0.8) * _hump(onset + 0.35 * width, end)
        slow_wave = _hump(onset, onset + 0.75 * width) + notch
        share = rng.uniform(0.1, 0.9)
        fade_old_t = np.where(end < TIME, rng.random(), 1)
        beat = (1 - share) * stretched * fade_old_t + share * peak * slow_wave
        beat -= peak * rng.uniform(-0.2, 0.4) * _hump(end - 0.06, rng.uniform(0.38, 0.5))
    return beat * tukey(beat.size, 0.15)


def _hump(start: float, stop: float) -> Signal:
    """A window with one smooth wave of height 1 between these seconds."""
    return np.sin(np.pi * np.clip((TIME - start) / (stop - start), 0, 1)) ** 1.5


def _median_beat(signal: Signal, fs: float, beats: Positions) -> Matrix:
    return np.median(cut_beats(signal, fs, beats), axis=0)
