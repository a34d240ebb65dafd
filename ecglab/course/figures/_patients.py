"""The patients of lessons 13 and 14."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.signal.windows import tukey

from ecglab import _download, datasets, features, filters, simulate
from ecglab.classifier import CLASSES
from ecglab.recording import Annotations, Positions, Recording, Signal

# Each MIT-BIH record, and its stand-in's usual beat, kind of premature beat, lead and rate. The known people
# are from DS1 and the new ones from DS2, so `classify` has not seen the new ones either.
_PEOPLE: dict[str, dict[int, tuple[Any, str, str, int]]] = {
    "known": {
        101: ("N", "", "II", 62),
        106: ("N", "V", "II", 68),
        109: ("L", "", "II", 85),
        118: ("R", "A", "II", 76),
        119: ("N", "V", "II", 66),
        124: ("R", "", "II", 55),
        207: ("L", "", "II", 64),
        209: ("N", "A", "II", 92),
        220: ("N", "A", "II", 70),
        223: ("N", "V", "II", 82),
    },
    "new": {
        100: ("N", "A", "I", 76),
        103: ("N", "", "V1", 70),
        111: ("L", "", "V1", 70),
        117: ("N", "", "III", 50),
        200: ("N", "V", "I", 88),
        212: ("R", "", "I", 90),
        214: ("L", "V", "I", 76),
        233: ("N", "V", "V2", 104),
    },
}
_FS = 360
_REAL_S, _SIMULATED_S = 720, 150  # each gives over a hundred beats of the rarest class
_MOST = 100  # beats of one class in one set
_PREMATURE = 0.22  # the share of such beats in a stand-in that has them

_RAW_FS = 180  # half of MIT-BIH's rate, which halves the time that a student's loops take
_RAW_REAL_S, _RAW_SIMULATED_S = 180, 120
# The minute at which a known person's raw recording starts, if there are few premature beats at minute 0.
# The new people all start at 0, so that nobody has chosen their beats.
_RAW_START = {106: 12, 118: 12, 124: 15, 207: 10, 209: 6, 220: 18, 223: 9}
# The raw stand-ins: usual beat, lead, rate, shares of V and A beats, rhythm, and the SNR of muscle noise.
_RAW_HEARTS: dict[int, tuple[Any, str, int, float, float, Any, int]] = {
    101: ("N", "II", 58, 0, 0, "sinus", 18),
    106: ("N", "V1", 68, 0.25, 0, "sinus", 12),
    109: ("L", "II", 88, 0.05, 0, "sinus", 15),
    118: ("R", "V1", 76, 0, 0.1, "sinus", 12),
    119: ("N", "II", 64, 0.25, 0, "sinus", 18),
    124: ("R", "III", 52, 0.1, 0, "sinus", 15),
    207: ("L", "III", 80, 0.1, 0, "fibrillation", 15),
    209: ("N", "I", 100, 0, 0.15, "sinus", 6),
    220: ("N", "V2", 66, 0, 0.15, "sinus", 15),
    223: ("N", "II", 105, 0.2, 0.05, "sinus", 9),
    100: ("N", "II", 76, 0, 0.03, "sinus", 15),
    103: ("N", "V1", 62, 0, 0, "sinus", 15),
    111: ("L", "V1", 70, 0, 0, "sinus", 15),
    117: ("N", "III", 50, 0, 0, "sinus", 12),
    200: ("N", "I", 88, 0.3, 0, "sinus", 9),
    212: ("R", "I", 90, 0, 0, "sinus", 9),
    214: ("L", "II", 76, 0.2, 0, "sinus", 18),
    233: ("N", "V2", 104, 0.25, 0.01, "sinus", 12),
}
_LATE_V = {106: 0.1, 119: 0.08, 124: 0.1, 223: 0.15, 233: 0.03}  # further V beats, which are on time


@dataclass(frozen=True, eq=False)
class Ward:
    """Several people's recordings, cleaned as in Zhang's paper, and their beats of the five classes."""

    recordings: tuple[Recording, ...]
    beats: pd.DataFrame
    """A row a beat: `person` (an index into `recordings`), `position` and `label`."""
    caption: str

    def describe(self, function: Callable[[Signal, float, Positions], Any]) -> pd.DataFrame:
        """Call `function(signal, fs, beats)` for each person, and stack its rows to match `beats`."""
        tables = []
        for rec in self.recordings:
            positions, labels = _marks(rec)
            tables.append(pd.DataFrame(function(rec.signal, rec.fs, positions))[np.isin(labels, CLASSES)])
        return pd.concat(tables, ignore_index=True)

    def deal(self, sets: int, *, seed: int = 0) -> list[Positions]:
        """Rows of `beats`, dealt at random into sets that each have equally many of every class."""
        rng, labels = np.random.default_rng(seed), self.beats.label
        each = min(labels.value_counts().min() // sets, _MOST)
        drawn = [rng.choice(labels.index[labels == label], (sets, each), replace=False) for label in CLASSES]
        return list(np.hstack(drawn))


def load_ward(group: Literal["known", "new"]) -> Ward:
    """Ten people to learn from, or eight others. All are simulated until all their records are here."""
    return _ward(group, _download.request(_records(group)))


def load_wards() -> tuple[Ward, Ward]:
    """The known people and the new ones, to compare. Both wards are real, or both are simulated."""
    missing = _download.request(_records("known") + _records("new"))
    return _ward("known", missing), _ward("new", missing)


def load_raw_wards() -> tuple[list[Recording], list[Recording]]:
    """Load a few unfiltered minutes of each of the known people, and of each of the new ones.

    Returns
    -------
    known, new : list of Recording
        Ten and eight recordings at 180 Hz, with 60 Hz mains and with annotations. All are from MIT-BIH or,
        until all their records are here, all are simulated.
    """
    missing = _download.request(_records("known") + _records("new"))
    known, new = (
        [missing.label(_raw_stand_in(record)) if missing else _raw_excerpt(record) for record in people]
        for people in _PEOPLE.values()
    )
    return known, new


def _raw_excerpt(record: int) -> Recording:
    start = 60 * _RAW_START.get(record, 0)
    rec = datasets.load(f"mitdb/{record}").cut(start, start + _RAW_REAL_S)
    positions, symbols = _marks(rec)
    marks = Annotations((positions * _RAW_FS / rec.fs).astype(int), tuple(symbols.tolist()))
    return replace(rec, signal=filters.resample(rec.signal, rec.fs, _RAW_FS), fs=_RAW_FS, annotations=marks)


def _raw_stand_in(record: int) -> Recording:
    usual, lead, rate, ventricular, atrial, rhythm, snr_db = _RAW_HEARTS[record]
    heart = simulate.ecg(
        _RAW_SIMULATED_S,
        _RAW_FS,
        patient=record,
        beat=usual,
        lead=lead,
        rate=rate,
        ectopic={"V": ventricular, "A": atrial},
        rhythm=rhythm,
        variability=2,
    )
    rec = _with_late_v_beats(heart.recording, _LATE_V.get(record, 0), np.random.default_rng(record))
    signal = rec.signal + 0.03 * np.sin(2 * np.pi * 60 * rec.time)
    for kind, level in (("muscle", snr_db), ("wander", 3)):
        noise = simulate.noise(kind, _RAW_SIMULATED_S, _RAW_FS, seed=record)
        signal = signal + simulate.scale_noise(rec.signal, noise, level)
    return rec.with_signal(signal)


def _with_late_v_beats(rec: Recording, share: float, rng: np.random.Generator) -> Recording:
    """Copy a V beat over some of the other beats. The simulator's are all early, and real ones are not."""
    if not share:
        return rec
    positions, symbols = _marks(rec)
    around = np.arange(-round(0.14 * rec.fs), round(0.4 * rec.fs))
    blend, signal = tukey(around.size, 0.25), rec.signal.copy()
    inner = np.arange(1, positions.size - 1)
    model = rec.signal[positions[inner[symbols[inner] == "V"][0]] + around]
    on_time = inner[~np.isin(symbols[inner], ["V", "A"]) & ~np.isin(symbols[inner + 1], ["V", "A"])]
    for beat in rng.choice(on_time, round(share * positions.size), replace=False):
        signal[positions[beat] + around] += blend * (model - signal[positions[beat] + around])
        symbols[beat] = "V"
    return replace(rec, signal=signal, annotations=Annotations(positions, tuple(symbols.tolist())))


def _records(group: str) -> list[str]:
    return [f"mitdb/{record}" for record in _PEOPLE[group]]


def _ward(group: str, missing: _download.Missing | None) -> Ward:
    if missing:
        raw = [missing.label(_stand_in(record, *heart)) for record, heart in _PEOPLE[group].items()]
    else:
        raw = [datasets.load(name).cut(0, _REAL_S) for name in _records(group)]
    recordings = tuple(rec.with_signal(features.preprocess(rec.signal, rec.fs, mains=60)) for rec in raw)
    tables = [
        pd.DataFrame({"person": person, "position": positions, "label": labels})
        for person, (positions, labels) in enumerate(map(_marks, recordings))
    ]
    beats = pd.concat(tables).query("label in @CLASSES").reset_index(drop=True)
    origin = f"simulated; {missing.advice}" if missing else "real, MIT-BIH"
    return Ward(recordings, beats, f"{len(recordings)} {group} people ({origin})")


def _stand_in(record: int, usual: Any, premature: str, lead: str, rate: int) -> Recording:
    ectopic = {premature: _PREMATURE} if premature else {}
    heart = simulate.ecg(_SIMULATED_S, _FS, patient=record, beat=usual, ectopic=ectopic, lead=lead, rate=rate)
    noisy = simulate.add_noise(heart.signal, _FS, "muscle_hiss", 14, seed=record)
    return heart.recording.with_signal(noisy)


def _marks(rec: Recording) -> tuple[Positions, np.ndarray]:
    assert rec.annotations is not None
    marks = rec.annotations.beats()
    return marks.positions, np.array(marks.symbols)
