"""The patients of lessons 13 and 14: MIT-BIH's records, or simulated stand-ins until those are here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal.windows import tukey

from ecglab import _download, datasets, features, filters, simulate
from ecglab.classifier import CLASSES
from ecglab.recording import Annotations, Positions, Recording, Signal


class Heart(NamedTuple):
    """A simulated patient: usual beat, lead, beats a minute, shares of premature beats, and noise in dB."""

    beat: Literal["N", "L", "R"]
    lead: str
    rate: int
    ectopic: dict[str, float]
    snr_db: int = 14
    rhythm: Literal["sinus", "fibrillation"] = "sinus"


# The known people are from DS1 and the new ones from DS2, so `classify` has not seen the new ones either.
RECORDS = {
    "known": (101, 106, 109, 118, 119, 124, 207, 209, 220, 223),
    "new": (100, 103, 111, 117, 200, 212, 214, 233),
}
MAINS_HZ = 60

# The cleaned recordings.
FS = 360  # Hz
REAL_S, SIMULATED_S = 720, 150  # each gives over a hundred beats of the rarest class
MOST_OF_A_CLASS = 100  # beats in one set
PREMATURE = 0.22  # the share of such beats in a stand-in that has them
HEARTS = {
    101: Heart("N", "II", 62, {}),
    106: Heart("N", "II", 68, {"V": PREMATURE}),
    109: Heart("L", "II", 85, {}),
    118: Heart("R", "II", 76, {"A": PREMATURE}),
    119: Heart("N", "II", 66, {"V": PREMATURE}),
    124: Heart("R", "II", 55, {}),
    207: Heart("L", "II", 64, {}),
    209: Heart("N", "II", 92, {"A": PREMATURE}),
    220: Heart("N", "II", 70, {"A": PREMATURE}),
    223: Heart("N", "II", 82, {"V": PREMATURE}),
    100: Heart("N", "I", 76, {"A": PREMATURE}),
    103: Heart("N", "V1", 70, {}),
    111: Heart("L", "V1", 70, {}),
    117: Heart("N", "III", 50, {}),
    200: Heart("N", "I", 88, {"V": PREMATURE}),
    212: Heart("R", "I", 90, {}),
    214: Heart("L", "I", 76, {"V": PREMATURE}),
    233: Heart("N", "V2", 104, {"V": PREMATURE}),
}

# The raw recordings.
RAW_FS = 180  # Hz; half of MIT-BIH's rate, which halves the time that a student's loops take
RAW_REAL_S, RAW_SIMULATED_S = 180, 120
# The minute at which a known person's raw recording starts, if there are few premature beats at minute 0.
# The new people all start at 0, so that nobody has chosen their beats.
RAW_START_MINUTE = {106: 12, 118: 12, 124: 15, 207: 10, 209: 6, 220: 18, 223: 9}
RAW_HEARTS = {
    101: Heart("N", "II", 58, {}, snr_db=18),
    106: Heart("N", "V1", 68, {"V": 0.25}, snr_db=12),
    109: Heart("L", "II", 88, {"V": 0.05}, snr_db=15),
    118: Heart("R", "V1", 76, {"A": 0.1}, snr_db=12),
    119: Heart("N", "II", 64, {"V": 0.25}, snr_db=18),
    124: Heart("R", "III", 52, {"V": 0.1}, snr_db=15),
    207: Heart("L", "III", 80, {"V": 0.1}, snr_db=15, rhythm="fibrillation"),
    209: Heart("N", "I", 100, {"A": 0.15}, snr_db=6),
    220: Heart("N", "V2", 66, {"A": 0.15}, snr_db=15),
    223: Heart("N", "II", 105, {"V": 0.2, "A": 0.05}, snr_db=9),
    100: Heart("N", "II", 76, {"A": 0.03}, snr_db=15),
    103: Heart("N", "V1", 62, {}, snr_db=15),
    111: Heart("L", "V1", 70, {}, snr_db=15),
    117: Heart("N", "III", 50, {}, snr_db=12),
    200: Heart("N", "I", 88, {"V": 0.3}, snr_db=9),
    212: Heart("R", "I", 90, {}, snr_db=9),
    214: Heart("L", "II", 76, {"V": 0.2}, snr_db=18),
    233: Heart("N", "V2", 104, {"V": 0.25, "A": 0.01}, snr_db=12),
}
LATE_V = {106: 0.1, 119: 0.08, 124: 0.1, 223: 0.15, 233: 0.03}  # shares of further V beats, which are on time
V_BEFORE_S, V_AFTER_S = 0.14, 0.4  # around a V beat, these hold its QRS complex and its T wave
HUM_MV, WANDER_SNR_DB = 0.03, 3


@dataclass(frozen=True, eq=False)
class PatientGroup:
    """Several people's recordings, and their beats of the five classes.

    Attributes
    ----------
    recordings
        One for each person, with annotations, and cleaned as in Zhang's paper.
    beats
        One row for each beat: its `person`, an index into `recordings`; its `position` in samples; and its
        `label`.
    caption
        Who the people are, and whether they are real or simulated.

    Examples
    --------
    >>> heart = simulate.ecg(3, 250, rate=60)
    >>> beats = pd.DataFrame({"person": 0, "position": heart.beats, "label": heart.labels})
    >>> group = PatientGroup((heart.recording,), beats, "one simulated person")
    >>> group.describe(features.windows).shape
    (3, 128)
    """

    recordings: tuple[Recording, ...]
    beats: pd.DataFrame
    caption: str

    def describe(self, function: Callable[[Signal, float, Positions], Any]) -> pd.DataFrame:
        """Compute features for every beat.

        Parameters
        ----------
        function
            Is called as `function(signal, fs, beats)` for each person, and returns one row for each beat.

        Returns
        -------
        DataFrame
            The features, in the same rows as `beats`.
        """
        tables = []
        for rec in self.recordings:
            positions, labels = annotated_beats(rec)
            table = pd.DataFrame(function(rec.signal, rec.fs, positions))
            tables.append(table[np.isin(labels, CLASSES)])
        return pd.concat(tables, ignore_index=True)

    def deal(self, sets: int, *, seed: int = 0) -> list[Positions]:
        """Split the beats at random into sets that each have equally many of every class, and at most 100.

        Parameters
        ----------
        sets
            The number of sets, such as 3 for training, validation and testing.
        seed
            The same seed gives the same sets.

        Returns
        -------
        list of ndarray
            For each set, its rows of `beats`.
        """
        rng = np.random.default_rng(seed)
        labels = self.beats.label
        each = min(labels.value_counts().min() // sets, MOST_OF_A_CLASS)
        drawn = [rng.choice(labels.index[labels == label], (sets, each), replace=False) for label in CLASSES]
        return list(np.hstack(drawn))


def load_patient_group(group: Literal["known", "new"]) -> PatientGroup:
    """Load the cleaned recordings of ten people to learn from, or of eight others.

    Parameters
    ----------
    group
        "known" for the ten, or "new" for the eight.

    Returns
    -------
    PatientGroup
        All are from MIT-BIH or, until all their records are here, all are simulated.

    Examples
    --------
    >>> len(load_patient_group("new").recordings)
    8
    """
    missing = request_records(group)
    if missing:
        raw = [missing.label(_stand_in(record)) for record in RECORDS[group]]
        origin = f"simulated; {missing.advice}"
    else:
        raw = [datasets.load(f"mitdb/{record}").cut(0, REAL_S) for record in RECORDS[group]]
        origin = "real, MIT-BIH"
    return clean_group(raw, f"{len(raw)} {group} people ({origin})")


def load_raw_patients() -> tuple[list[Recording], list[Recording]]:
    """Load a few unfiltered minutes of each of the known people, and of each of the new ones.

    Returns
    -------
    known, new : list of Recording
        Ten and eight recordings at 180 Hz, with 60 Hz mains and with annotations. All are from MIT-BIH or,
        until all their records are here, all are simulated.

    Examples
    --------
    >>> known, new = load_raw_patients()
    >>> len(known), len(new)
    (10, 8)
    """
    missing = request_records("known", "new")

    def load(record: int) -> Recording:
        return missing.label(_raw_stand_in(record)) if missing else _raw_excerpt(record)

    return [load(record) for record in RECORDS["known"]], [load(record) for record in RECORDS["new"]]


def request_records(*groups: str) -> _download.Missing | None:
    """Start to download the records of these groups. None means that they are all here."""
    return _download.request([f"mitdb/{record}" for group in groups for record in RECORDS[group]])


def clean_group(raw: Sequence[Recording], caption: str) -> PatientGroup:
    """Clean annotated recordings, and list their beats of the five classes."""
    recordings = tuple(
        rec.with_signal(features.preprocess(rec.signal, rec.fs, mains=MAINS_HZ)) for rec in raw
    )
    tables = []
    for person, rec in enumerate(recordings):
        positions, labels = annotated_beats(rec)
        table = pd.DataFrame({"person": person, "position": positions, "label": labels})
        tables.append(table[np.isin(labels, CLASSES)])
    return PatientGroup(recordings, pd.concat(tables, ignore_index=True), caption)


def annotated_beats(rec: Recording) -> tuple[Positions, NDArray[np.str_]]:
    """The position and the symbol of each beat in a recording's annotations."""
    assert rec.annotations is not None
    marks = rec.annotations.beats()
    return marks.positions, np.array(marks.symbols)


def simulate_heart(heart: Heart, seconds: float, fs: float, patient: int, variability: float) -> Recording:
    """The heart's recording, without its noise."""
    return simulate.ecg(
        seconds,
        fs,
        patient=patient,
        beat=heart.beat,
        lead=heart.lead,
        rate=heart.rate,
        ectopic=heart.ectopic,
        rhythm=heart.rhythm,
        variability=variability,
    ).recording


def _stand_in(record: int) -> Recording:
    heart = HEARTS[record]
    rec = simulate_heart(heart, SIMULATED_S, FS, record, variability=1)
    return rec.with_signal(simulate.add_noise(rec.signal, FS, "muscle_hiss", heart.snr_db, seed=record))


def _raw_excerpt(record: int) -> Recording:
    start = 60 * RAW_START_MINUTE.get(record, 0)
    rec = datasets.load(f"mitdb/{record}").cut(start, start + RAW_REAL_S)
    positions, symbols = annotated_beats(rec)
    marks = Annotations((positions * RAW_FS / rec.fs).astype(int), tuple(symbols.tolist()))
    return replace(rec, signal=filters.resample(rec.signal, rec.fs, RAW_FS), fs=RAW_FS, annotations=marks)


def _raw_stand_in(record: int) -> Recording:
    heart = RAW_HEARTS[record]
    rec = simulate_heart(heart, RAW_SIMULATED_S, RAW_FS, record, variability=2)
    if record in LATE_V:
        rec = _with_late_v_beats(rec, LATE_V[record], np.random.default_rng(record))
    signal = rec.signal + HUM_MV * np.sin(2 * np.pi * MAINS_HZ * rec.time)
    for kind, snr_db in (("muscle", heart.snr_db), ("wander", WANDER_SNR_DB)):
        noise = simulate.noise(kind, RAW_SIMULATED_S, RAW_FS, seed=record)
        signal = signal + simulate.scale_noise(rec.signal, noise, snr_db)
    return rec.with_signal(signal)


def _with_late_v_beats(rec: Recording, share: float, rng: np.random.Generator) -> Recording:
    """Copy a V beat over some of the other beats. The simulator's are all early, and real ones are not."""
    positions, symbols = annotated_beats(rec)
    offsets = np.arange(-round(V_BEFORE_S * rec.fs), round(V_AFTER_S * rec.fs))
    fade = tukey(offsets.size, 0.25)
    inner = np.arange(1, positions.size - 1)
    first_v = inner[symbols[inner] == "V"][0]
    v_shape = rec.signal[positions[first_v] + offsets]
    premature = np.isin(symbols, ["V", "A"])
    on_time = inner[~premature[inner] & ~premature[inner + 1]]
    signal = rec.signal.copy()
    for beat in rng.choice(on_time, round(share * positions.size), replace=False):
        span = positions[beat] + offsets
        signal[span] += fade * (v_shape - signal[span])
        symbols[beat] = "V"
    return replace(rec, signal=signal, annotations=Annotations(positions, tuple(symbols.tolist())))
