"""The strips that the check of P waves learns from. Their rhythm tells whether a beat has a P wave.

None comes from qtdb or ludb, so those two remain a fair test of the check.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecglab import Recording, datasets, detect_beats, simulate
from ecglab.recording import Signal
from ecglab.waves._local_rr import local_rr
from ecglab.waves._tuned.features import describe_rhythm
from ecglab.waves._tuned.networks import shipped_networks
from ecglab.waves._tuned.noise import clean
from ecglab.waves._tuned.stages import ABSENT_ABOVE, absent_probability, find_candidates
from training import databases
from training._delineator_augmentation import with_noise, without_p
from training._delineator_cases import FIRST_PATIENT, SIMULATED_FS, Case
from training.records import DS1

PTB_XL_LEADS = ("I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6")
# The kind of a ptb-xl record is that of its first code in this table.
KINDS = {
    "PACE": "paced",
    "AFLT": "flutter",
    "AFIB": "fibrillation",
    "SVTAC": "tachycardia",
    "PSVT": "tachycardia",
    "LPR": "long PR",
    "PAC": "unusual sinus",
    "STACH": "unusual sinus",
    "SARRH": "unusual sinus",
    "SBRAD": "sinus",
    "SR": "sinus",
}
KINDS_WITH_P = ("sinus", "unusual sinus", "long PR")
VENTRICULAR_CODES = frozenset({"PVC", "BIGU", "TRIGU"})
OTHER_LEADS = {"sinus": 1, "unusual sinus": 3, "long PR": 3, "fibrillation": 5}  # besides II; otherwise all
NOISY = 0.5  # the share of the strips that go through `with_noise`
SPEED_SPREAD = 0.06  # standard deviation of the logarithm of the factor by which time runs faster
# Few records are fast and have P waves, or are regular and have none. So these shares of the sinus strips are
# shown again: played faster, and without their P waves.
AGAIN_FASTER, AGAIN_WITHOUT_P = 0.8, 0.7
FASTER_FROM_RATE, FASTER_RATES = 75, (105, 145)  # beats a minute; a slower heart would be distorted too much
EARLY = 0.85  # of the local RR interval; in a record with ventricular beats, an earlier beat may be one
FEWEST_BEATS = 4

IN_QTDB = (114, 116, 223, 230)  # qtdb has excerpts of these records of DS1
PACED = (107, 217)  # the other two paced records are in qtdb as well
MITDB_RECORDS = (*(record for record in DS1 if record not in IN_QTDB), *PACED)
MITDB_STRIP_S, MITDB_STRIPS = 15, 20  # spread over each record
SINUS_RHYTHMS = ("(N", "(B", "(T")  # the last two have a ventricular beat after every one or two others
RHYTHMS_WITHOUT_P = ("(AFIB", "(AFL")

HANDHELD_EVERY = 5  # one recording in five is enough to teach their noise and their small P waves

SIMULATED_BEATS = 14  # for each heart
SIMULATED_FIBRILLATION = 0.1  # the share of the hearts
FAST_RATES, OTHER_RATES = (120, 220), (35, 120)  # beats a minute; two in three simulated hearts are fast


@dataclass(frozen=True)
class Strip:
    """A signal, and what is known of its P waves.

    Attributes
    ----------
    case
        The signal and its beats. Only a simulated heart has true marks.
    has_p
        For each beat, 1 if it has a P wave that can be seen, 0 if it has none, and NaN if that is not known.
    kind
        Its rhythm or its source, which sets its weight in training.
    fold
        The same for all strips of one person.
    """

    case: Case
    has_p: Signal
    kind: str
    fold: int


def detected_case(rec: Recording) -> Case:
    """A recording with our detector's beats, and no marks."""
    return Case(rec.signal, rec.fs, detect_beats(rec.signal, rec.fs).astype(float), pd.DataFrame(), ())


def ptb_xl_strips(rng: np.random.Generator) -> Iterator[Strip]:
    """Lead II and some other leads of each record. A rare rhythm gives all twelve."""
    for _, of_record in groupby(databases.twelve_lead(PTB_XL_LEADS), lambda example: example.recording.name):
        lead_i, lead_ii, *others = of_record
        kind = next((KINDS[code] for code in KINDS if code in lead_ii.labels), None)
        if kind is None:
            continue
        others += [lead_i] * (3 if kind in OTHER_LEADS else 1)  # handheld devices record lead I
        for index in [None, *rng.permutation(len(others))[: OTHER_LEADS.get(kind)]]:
            case = detected_case((lead_ii if index is None else others[index]).recording)
            if case.beats.size < FEWEST_BEATS:
                continue
            strip = Strip(case, _has_p(case, kind, lead_ii.labels), kind, lead_ii.fold)
            for variant in _variants(strip, rng):
                case = replace(variant.case, fs=variant.case.fs * np.exp(rng.normal(0, SPEED_SPREAD)))
                yield replace(variant, case=with_noise(case, rng) if rng.random() < NOISY else case)


def _variants(strip: Strip, rng: np.random.Generator) -> Iterator[Strip]:
    """The strip, and perhaps changed copies of it."""
    yield strip
    if strip.kind != "sinus":
        return
    case = strip.case
    rate = 60 * case.fs / np.median(np.diff(case.beats))
    if rate > FASTER_FROM_RATE and rng.random() < AGAIN_FASTER:
        faster = replace(case, fs=case.fs * rng.uniform(*FASTER_RATES) / rate)
        yield replace(strip, case=faster, kind="sinus played faster")
    if rng.random() < AGAIN_WITHOUT_P:
        marked = _with_found_marks(case)
        if marked.truth.p_on.notna().mean() > 0.5:
            yield Strip(without_p(marked, rng), np.zeros(case.beats.size), "erased", strip.fold)


def _has_p(case: Case, kind: str, codes: frozenset[str]) -> Signal:
    """What the codes of a ptb-xl record say about each of its beats."""
    if kind not in KINDS_WITH_P:
        is_partly_sinus = any(KINDS.get(code) in KINDS_WITH_P for code in codes)
        return np.full(case.beats.size, np.nan if is_partly_sinus else 0.0)
    times = case.beats / case.fs
    is_early = np.diff(times, prepend=-np.inf) < EARLY * local_rr(times)
    return np.where(is_early & bool(codes & VENTRICULAR_CODES), np.nan, 1.0)


def _with_found_marks(case: Case) -> Case:
    """The case with the networks' onsets of P and QRS, which is enough to erase its P waves."""
    rhythm = describe_rhythm(case.beats / case.fs)
    stages = find_candidates(clean(case.signal, case.fs), case.fs, rhythm, shipped_networks())
    p_on, qrs_on = (case.fs * stages[wave].boundaries[:, 0] for wave in ("p", "qrs"))
    p_on[absent_probability(stages["p"].probabilities, stages["p"].inside) > ABSENT_ABOVE] = np.nan
    return replace(case, truth=pd.DataFrame({"beat": case.beats, "p_on": p_on, "qrs_on": qrs_on}))


def mitdb_strips() -> Iterator[Strip]:
    """Strips with a label for each beat. Ventricular and paced beats have no P wave, and atrial ones do."""
    for number, record in enumerate(MITDB_RECORDS):
        rec = datasets.load(f"mitdb/{record}", 0)
        assert rec.annotations is not None
        marks, beats = rec.annotations, rec.annotations.beats()
        changes = np.flatnonzero(np.array(marks.symbols) == "+")
        rhythms = np.array([marks.comments[change].strip("\0") for change in changes])
        rhythm = rhythms[(np.searchsorted(marks.positions[changes], beats.positions) - 1).clip(min=0)]
        has_p = np.full(len(beats), np.nan)
        has_p[np.isin(rhythm, SINUS_RHYTHMS) & np.isin(beats.symbols, ["N", "L", "R", "A"])] = 1
        has_p[np.isin(rhythm, RHYTHMS_WITHOUT_P) | np.isin(beats.symbols, ["V", "/"])] = 0

        length = round(MITDB_STRIP_S * rec.fs)
        for start in np.linspace(0, rec.signal.size - length, MITDB_STRIPS).astype(int):
            inside = (beats.positions >= start) & (beats.positions < start + length)
            if inside.sum() >= FEWEST_BEATS:
                signal, positions = rec.signal[start : start + length], beats.positions[inside] - float(start)
                case = Case(signal, rec.fs, positions, pd.DataFrame(), ())
                yield Strip(case, has_p[inside], "mitdb", number % databases.FOLDS)


def handheld_strips() -> Iterator[Strip]:
    """Normal recordings, which have P waves, and those in fibrillation, which have none."""
    for example in databases.handheld(every=HANDHELD_EVERY):
        (label,) = example.labels
        if label in ("normal", "fibrillation"):
            case = detected_case(example.recording)
            if case.beats.size >= FEWEST_BEATS:
                yield Strip(case, np.full(case.beats.size, float(label == "normal")), label, example.fold)


def simulated_strip(number: int, rng: np.random.Generator) -> Strip:
    """A simulated heart. Most are so fast that their P waves run into the T waves before them."""
    is_fast, fibrillation = number % 3 > 0, rng.random() < SIMULATED_FIBRILLATION
    rate = rng.uniform(*(FAST_RATES if is_fast else OTHER_RATES))
    heart = simulate.ecg(
        SIMULATED_BEATS * 60 / rate,
        SIMULATED_FS,
        rate=rate,
        patient=FIRST_PATIENT + number,
        lead="II" if rng.random() < 0.3 else str(rng.choice(simulate.LEADS)),
        beat=rng.choice(["N", "L", "R"], p=[0.8, 0.1, 0.1]),
        ectopic={"V": 0.1, "A": 0.15} if not is_fast and not fibrillation and rng.random() < 0.5 else {},
        rhythm="fibrillation" if fibrillation else "sinus",
        seed=number,
    )
    case = Case(heart.signal, SIMULATED_FS, heart.beats.astype(float), heart.waves, ("p",))
    has_p = heart.waves.p_peak.notna().to_numpy(float)
    has_p[is_buried(heart.waves)] = 0 if is_fast else np.nan  # a premature P wave often shows on a T wave
    kind = "simulated fast" if is_fast else "simulated"
    return Strip(with_noise(case, rng), has_p, kind, number % databases.FOLDS)


def is_buried(waves: pd.DataFrame) -> NDArray[np.bool_]:
    """For each simulated beat, whether its P wave peaks before the last T wave has ended."""
    return (waves.p_peak < waves.t_off.shift()).to_numpy()
