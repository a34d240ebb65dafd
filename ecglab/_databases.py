"""The PhysioNet databases that the course uses, and where their files lie on this computer."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_dir

from ecglab._core.validation import check_type
from ecglab.errors import EcgError


@dataclass(frozen=True)
class Database:
    """One of PhysioNet's databases.

    Attributes
    ----------
    title, version
        Its name and its version there.
    fs
        The sampling rate in Hz.
    seconds
        The length of a record in seconds.
    annotators
        The suffixes of the annotation files that the course uses.
    credit
        Its authors and its year.
    """

    title: str
    version: str
    fs: float
    seconds: float
    annotators: tuple[str, ...]
    credit: str


DATABASES = {
    "mitdb": Database("MIT-BIH Arrhythmia", "1.0.0", 360, 1805, ("atr",), "Moody and Mark, 2001"),
    "nstdb": Database(
        "MIT-BIH Noise Stress Test", "1.0.0", 360, 1805, ("atr",), "Moody, Muldrow and Mark, 1984"
    ),
    "qtdb": Database("QT Database", "1.0.0", 250, 900, ("q1c",), "Laguna, Mark, Goldberger and Moody, 1997"),
    "ludb": Database("Lobachevsky University", "1.0.1", 500, 10, ("i", "ii"), "Kalyakulina and others, 2020"),
    "ecgiddb": Database("ECG-ID", "1.0.0", 500, 20, ("atr",), "Lugovaya, 2005"),
}
NOISE_RECORDS = {"wander": "nstdb/bw", "muscle": "nstdb/ma", "motion": "nstdb/em"}
RECORD_NAME = re.compile(r"\w+(/[\w-]+)+", flags=re.ASCII)


def folder() -> Path:
    """The folder in which the databases are kept.

    Returns
    -------
    Path
        The value of the environment variable ECGLAB_DATA, or else ecglab's folder in the user's cache.

    Examples
    --------
    >>> folder().is_absolute()
    True
    """
    return Path(os.environ.get("ECGLAB_DATA") or user_cache_dir("ecglab")).expanduser().absolute()


def roots() -> list[Path]:
    """Where to look. Downloads go to the last: the user's cache, if the folder of databases is read-only."""
    root = folder()
    read_only = root.exists() and not os.access(root, os.W_OK)
    return [root, Path(user_cache_dir("ecglab"))] if read_only else [root]


def database_of(name: str, *, record: bool = True) -> str:
    """The database in the name of a record or, if not `record`, of a database. A bad name is an error."""
    check_type("The name", name, str, 'a text, such as "mitdb" or "mitdb/100"')
    database, _, rest = name.partition("/")
    if database not in DATABASES or (rest and not record):
        raise EcgError(f"There is no database in {name!r}. Choose one of {', '.join(DATABASES)}.")
    if record and not RECORD_NAME.fullmatch(name):
        raise EcgError(f'{name!r} is no record\'s name. Write it like "mitdb/100", with no file ending.')
    return database


def files_of(record: str) -> list[str]:
    """A record's files. The header is fetched last, so no reader finds it without the rest."""
    annotators = () if record in NOISE_RECORDS.values() else DATABASES[database_of(record)].annotators
    return [f"{record}.{suffix}" for suffix in ("dat", *annotators, "hea")]


def find(record: str) -> Path | None:
    """The header file of a record, if the whole record is on this computer."""
    for root in roots():
        if all((root / file).is_file() for file in files_of(record)):
            return root / f"{record}.hea"
    return None
