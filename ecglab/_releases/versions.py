"""The files that students are given, and how to recognise those of any release.

`ecglab/_releases.json` holds an entry for each file of each release. `tools/record_lessons.py` writes it.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ecglab._core import bundle

RECORD = Path(__file__).parent.with_suffix(".json")
BACKUPS = "ecglab_backups"  # the subfolder of a student's lessons that keeps the files which were renewed
LARGEST_BYTES = 200 * 2**20  # a larger file is not read, so that it cannot fill the memory
# What reading a notebook's JSON can raise, if the file is something else.
NOT_A_NOTEBOOK = (ValueError, LookupError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True)
class Version:
    """One version of a file. All fields but the first are for lessons and primers.

    Attributes
    ----------
    fingerprint
        A hash of the file, or of a notebook's cells.
    edition
        Counts the rewritings of a lesson, from 1.
    code
        The fingerprint of the code cells alone.
    exercises
        The names of the exercises that are graded.
    """

    fingerprint: str
    edition: int | None = None
    code: str = ""
    exercises: tuple[str, ...] = ()


def shipped_files() -> dict[str, Path]:
    """The files of this installation, by their paths in a student's folder."""
    files = {}
    for source, prefix in ((bundle.NOTEBOOKS, ""), (bundle.HARDWARE, "hardware/")):
        for file in sorted(source.rglob("*")):
            name = file.relative_to(source)
            if file.is_file() and not any(part.startswith((".", "__")) for part in name.parts):
                files[prefix + name.as_posix()] = file
    return files


def released(name: str) -> list[Version]:
    """The version of the shipped file `name` in each release that had it, the oldest first."""
    entries = [files[name] for files in _load(RECORD).values() if name in files]
    return [replace(Version(**entry), exercises=tuple(entry.get("exercises", ()))) for entry in entries]


@cache
def _load(record: Path) -> dict[str, dict[str, dict]]:
    """The fields of each `Version`, by release and then by file."""
    return json.loads(record.read_bytes())


def version_of(name: str, content: bytes) -> Version:
    """Identify `content`, which is a copy of the shipped file `name`. The exercises are left out.

    A lesson or a primer is known by its cells, and any other file by its bytes. Line ends do not count,
    because Git changes them on Windows.
    """
    if "/" not in name and name.endswith(".ipynb"):
        try:
            notebook = json.loads(content)
            cells = [(kind, text) for kind, text in cells_of(notebook) if text]
            code = code_fingerprint(text for kind, text in cells if kind == "code")
            return Version(_digest(json.dumps(cells).encode()), edition_of(notebook) or 1, code)
        except NOT_A_NOTEBOOK:
            pass
    return Version(_digest(content.replace(b"\r\n", b"\n")))


def cells_of(notebook: dict) -> list[tuple[str, str]]:
    """The type and the text of each cell, with plain line ends and no blank space around the text."""
    return [
        (cell["cell_type"], re.sub(r"\r\n?", "\n", "".join(cell["source"])).strip())
        for cell in notebook["cells"]
    ]


def edition_of(notebook: dict) -> int | None:
    """The edition that a notebook's metadata states. The notebooks of the first edition state none."""
    match notebook:
        case {"metadata": {"ecglab": {"edition": int(edition)}}}:
            return edition
    return None


def code_fingerprint(sources: Iterable[str]) -> str:
    """The fingerprint of the code cells that are not empty."""
    return _digest(json.dumps(list(sources)).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
