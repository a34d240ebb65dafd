"""Three databases that only training, benchmarks and tests read. data/README.md says how to get them.

Each reader gives every example a fold, so that a model can be scored on people that it has not seen.
"""

import ast
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy.io import loadmat

from ecglab import EcgError, Recording, datasets

FOLDS = 5
EVERY_FOLD = -1  # the fold of a training example that comes from no scored recording
HANDHELD_FS, HANDHELD_COUNTS_A_MV = 300, 1000  # as every header of the database says
HANDHELD_RHYTHMS = {"N": "normal", "A": "fibrillation", "O": "other", "~": "unreadable"}
VENTRICULAR_RHYTHMS = frozenset({"VT", "VF", "VFIB", "VFL"})
STRIP_S, MOST_STRIPS = 10, 20  # the protocol: up to 20 successive strips of 10 s from each episode


@dataclass(frozen=True)
class Example:
    """A recording, with what the database's cardiologists said of it."""

    recording: Recording
    labels: frozenset[str]
    fold: int


def folder(name: str) -> Path:
    """Where a database is. It is an error if it is not there."""
    path = datasets.folder() / name
    if not (path / "RECORDS").is_file():
        raise EcgError(f"This needs the database {name} in {path}. data/README.md says how to get it.")
    return path


def handheld(*, every: int = 1) -> Iterator[Example]:
    """The recordings of the 2017 Challenge. Each has one label, a value of `HANDHELD_RHYTHMS`.

    The database does not say which recordings come from one person, so its folds are over recordings.
    """
    root = folder("challenge-2017")
    reference = pd.read_csv(root / "REFERENCE-v3.csv", header=None, names=["record", "label"])
    reference["fold"] = reference.groupby("label").cumcount() % FOLDS
    with zipfile.ZipFile(root / "training2017.zip") as archive:
        for name, label, fold in reference[::every].itertuples(index=False):
            counts = loadmat(BytesIO(archive.read(f"training2017/{name}.mat")))["val"][0]
            recording = Recording(counts / HANDHELD_COUNTS_A_MV, HANDHELD_FS, "mV", name)
            yield Example(recording, frozenset({HANDHELD_RHYTHMS[label]}), fold)


def twelve_lead(leads: tuple[str, ...] = ("I", "II"), *, every: int = 1, fs: int = 100) -> Iterator[Example]:
    """These leads of the PTB-XL records that exist at `fs`, 100 or 500 Hz. The labels are SCP codes."""
    root = folder("ptb-xl")
    table = pd.read_csv(root / "ptbxl_database.csv")
    table["file"] = table.filename_lr if fs == 100 else table.filename_hr
    for row in table.dropna(subset="file")[::every].itertuples():
        record = wfdb.rdrecord(str(root / row.file))
        codes = frozenset(ast.literal_eval(row.scp_codes))
        fold = int(row.strat_fold) % FOLDS  # the database's ten folds keep each patient in one
        for lead in leads:
            signal = record.p_signal[:, record.sig_name.index(lead)]
            yield Example(Recording(signal, fs, "mV", f"ptb-xl/{row.ecg_id}", lead=lead), codes, fold)


def ventricular_episodes(channel: int = 0) -> Iterator[Example]:
    """Each stretch of one rhythm in vfdb. Its label is that rhythm, such as "VT", "N" or "NOISE"."""
    root = folder("vfdb")
    for number, name in enumerate((root / "RECORDS").read_text().split()):
        record, marks = wfdb.rdrecord(str(root / name)), wfdb.rdann(str(root / name), "atr")
        stops = np.append(marks.sample[1:], record.sig_len)
        for start, stop, comment in zip(marks.sample, stops, marks.aux_note, strict=True):
            if stop > start:
                signal = record.p_signal[start:stop, channel]
                recording = Recording(signal, record.fs, "mV", f"vfdb/{name} from {start / record.fs:.0f} s")
                yield Example(recording, frozenset({comment.strip("(\0")}), number % FOLDS)


def ventricular_strips() -> Iterator[Example]:
    """The strips of vfdb's first channel on which the finding of a ventricular rhythm is scored."""
    for episode in ventricular_episodes():
        for number in range(min(int(episode.recording.duration // STRIP_S), MOST_STRIPS)):
            strip = episode.recording.cut(number * STRIP_S, (number + 1) * STRIP_S)
            yield Example(strip, episode.labels, episode.fold)
