"""A student's notebooks: which lesson and edition each is, and what `check` said in it."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

from ecglab import _releases
from ecglab._core import bundle
from ecglab._releases import LARGEST_BYTES, Version
from ecglab.course._check import MARK
from ecglab.course._exercise import every_exercise

LESSON_TITLE = r"\d\d · "
PRIMER = "primer_"  # begins the file name of a primer, and the key of its exercises


@dataclass(frozen=True)
class Notebook:
    path: Path
    title: str = ""
    code: tuple[tuple[int, str], ...] = ()
    """Each code cell that is not empty, with its place among all cells, counting from 1."""
    verdicts: tuple[tuple[str, str], ...] = ()
    """What `check` said when the notebook was saved."""
    damage: str = ""
    edition: int | None = None
    """As its metadata states it."""

    def code_fingerprint(self) -> str:
        return _releases.code_fingerprint(source for _, source in self.code)

    def names(self, after: str) -> set[str]:
        """The names that follow the pattern `after` at the start of a line of code."""
        return {name for _, source in self.code for name in re.findall(rf"(?m)^{after}(\w+)", source)}

    def defined(self) -> set[str]:
        return self.names(after="def ")

    def checked(self) -> set[str]:
        return self.names(after=r"check\(\s*[\"']")


def load(path: Path) -> Notebook:
    """It never raises: a file that is no notebook has `damage`."""
    try:
        if path.stat().st_size > LARGEST_BYTES:
            return Notebook(
                path, damage=f"It is over {LARGEST_BYTES >> 20} MB. Clear its outputs and save it."
            )
        notebook = json.loads(path.read_bytes())
        cells, sources = notebook["cells"], _releases.cells_of(notebook)
        first_lines = (text.partition("\n")[0] for kind, text in sources if kind == "markdown")
        titles = [line[2:] for line in first_lines if line.startswith("# ")]
        return Notebook(
            path,
            min(titles, key=lambda title: not re.match(LESSON_TITLE, title), default=""),
            tuple((place, text) for place, (kind, text) in enumerate(sources, 1) if kind == "code" and text),
            tuple(
                found for cell in cells for output in cell.get("outputs", []) if (found := verdict(output))
            ),
            edition=_releases.edition_of(notebook),
        )
    except OSError as error:
        return Notebook(path, damage=f"It cannot be read ({error.strerror}).")
    except _releases.NOT_A_NOTEBOOK:
        return Notebook(path, damage="It is not a whole notebook. Save it again from JupyterLab.")


def verdict(output: dict[str, Any]) -> tuple[str, str] | None:
    """The exercise and its status, if this output of a cell is a result of `check`."""
    match output.get("metadata"):
        case dict(metadata) if isinstance(mark := metadata.get(MARK), dict):
            return str(mark.get("exercise")), str(mark.get("status"))
    return None


@cache
def lessons() -> dict[str, Notebook]:
    """The course's own notebooks, by their two digits."""
    return {path.name[:2]: load(path) for path in sorted(bundle.NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))}


@cache
def primers() -> list[Notebook]:
    return [load(path) for path in sorted(bundle.NOTEBOOKS.glob(f"{PRIMER}*.ipynb"))]


def exercises_of(lesson: str) -> list[str]:
    """The exercises that the lesson sets today."""
    return [exercise.name for number, exercise in every_exercise() if number == lesson]


def versions_of(lesson: str) -> list[Version]:
    """The lesson in each release, the oldest first, and then as it is today."""
    own = lessons()[lesson]
    today = Version("", own.edition or 1, own.code_fingerprint(), tuple(exercises_of(lesson)))
    return [*_releases.released(own.path.name), today]


def origin_of(notebook: Notebook, lesson: str) -> Version:
    """The edition of the lesson that a student's notebook was made from, in its latest version."""
    editions = {version.edition: version for version in versions_of(lesson)}
    if notebook.edition in editions:
        return editions[notebook.edition]
    checked = notebook.checked()
    names = (checked | notebook.defined()) & {name for one in editions.values() for name in one.exercises}
    if not names:
        return versions_of(lesson)[-1]

    def likeness(version: Version) -> tuple[bool, float]:
        exercises = set(version.exercises)
        return checked == exercises, len(names & exercises) / len(names | exercises)

    return max(editions.values(), key=likeness)  # of equals the oldest, since the first stated no edition


def is_untouched(notebook: Notebook, lesson: str) -> bool:
    """Whether its code is that of the lesson in any release."""
    return notebook.code_fingerprint() in {version.code for version in versions_of(lesson)}


def sort_by_lesson(paths: Iterable[Path]) -> dict[str | None, list[Notebook]]:
    """Each lesson's notebooks, the likeliest to hold the student's work first.

    Strays are under None. Primers are left out.
    """
    found: dict[str | None, list[Notebook]] = {}
    for notebook in map(load, sorted(paths)):
        if (lesson := _lesson_of(notebook)) != PRIMER:
            found.setdefault(lesson, []).append(notebook)
    return {
        lesson: sorted(copies, key=partial(_rank, lesson=lesson)) if lesson else copies
        for lesson, copies in found.items()
    }


def _rank(notebook: Notebook, lesson: str) -> tuple[int, ...]:
    """Work comes first, then the later edition, then the lesson's own file name."""
    return (
        is_untouched(notebook, lesson),
        bool(notebook.damage),
        -(origin_of(notebook, lesson).edition or 1),
        notebook.path.name != lessons()[lesson].path.name,
    )


def _lesson_of(notebook: Notebook) -> str | None:
    """By its title, which outlives a new file name; else by its name or the exercises in it."""
    name, defined = notebook.path.name, notebook.defined()
    clues = chain(
        [notebook.title[:2]] if re.match(LESSON_TITLE, notebook.title) else [],
        (number for number, own in lessons().items() if own.path.stem in name),
        (PRIMER for own in primers() if own.path.stem in name or (own.title and own.title == notebook.title)),
        (key for key, exercise in every_exercise(retired=True) if exercise.name in defined),
        re.findall(r"^(\d\d)(?!\d)", name),
        [PRIMER] if name.startswith(PRIMER) else [],
    )
    for clue in clues:
        if clue.startswith(PRIMER):
            return PRIMER
        if clue in lessons():
            return clue
    return None
