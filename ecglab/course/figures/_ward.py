"""The patients of lessons 13 and 14."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ecglab import _download, datasets, features, simulate
from ecglab.classifier import CLASSES
from ecglab.recording import Positions, Recording, Signal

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
