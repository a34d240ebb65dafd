"""How far a student has come, read from their saved notebooks."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path

from ecglab.course._check import LOOKS
from ecglab.course._work import exercises_of, lessons, sort_by_lesson, versions_of
from ecglab.errors import EcgError


@dataclass(frozen=True, repr=False)
class Progress:
    lessons: dict[str, dict[str, str]]
    """For each lesson's title, the status of each of its exercises."""

    def __repr__(self) -> str:
        lines = [
            f"{title}: {', '.join(f'{name} {status}' for name, status in done.items())}"
            for title, done in self.lessons.items()
        ]
        return "\n".join([self._total(), *lines])

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left;padding:3px 10px">{}</td>'.format
        rows = [
            cell(escape(title)) + cell(" ".join(_chip(name, status) for name, status in done.items()))
            for title, done in self.lessons.items()
        ]
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<b>{self._total()}</b><table style="margin:4px 0;table-layout:auto">{table}</table>'

    def _total(self) -> str:
        statuses = [status for done in self.lessons.values() for status in done.values()]
        return (
            f"{statuses.count('passed')} of {len(statuses)} exercises passed, "
            "in your notebooks as last saved."
        )


def progress(folder: str | os.PathLike[str] = ".") -> Progress:
    """What `check` last said of each exercise, in the notebooks saved in `folder`. It runs none of them.

    An exercise that only an earlier edition of a lesson set is listed if it was attempted.
    """
    if not Path(folder).is_dir():
        raise EcgError(f"There is no folder {folder}. Give the one that holds your lessons.")
    work, table = sort_by_lesson(Path(folder).glob("[!.]*.ipynb")), {}
    still_set = {name for number in lessons() for name in exercises_of(number)}
    said = [dict(notebook.verdicts) for number in lessons() for notebook in work.get(number, [])]
    for number, lesson in lessons().items():
        current = exercises_of(number)
        earlier = [name for version in versions_of(number) for name in version.exercises]
        statuses = {name: _best({one.get(name) for one in said}) for name in [*current, *earlier]}
        table[lesson.title] = {
            name: status
            for name, status in statuses.items()
            if name in current or (name not in still_set and status != "not attempted")
        }
    return Progress(table)


def _best(statuses: set[str | None]) -> str:
    return next((status for status in ("passed", "not yet") if status in statuses), "not attempted")


def _chip(name: str, status: str) -> str:
    sign, color = LOOKS[status]
    style = f"display:inline-block;padding:1px 8px;border-radius:10px;background:{color}30"
    return f'<span title="{status}" style="{style}">{sign} {name}</span>'
