"""How far a student has come, read from their saved notebooks."""

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path

from ecglab._releases.notebooks import group_by_lesson, lessons, versions_of
from ecglab.course._card import STATUS_STYLES
from ecglab.errors import EcgError


@dataclass(frozen=True, repr=False)
class Progress:
    """The status of every exercise. A notebook shows it as a table.

    Attributes
    ----------
    lessons
        For each lesson's title, the status of each of its exercises.
    """

    lessons: dict[str, dict[str, str]]

    def __repr__(self) -> str:
        lines = [
            f"{title}: {', '.join(f'{name} {status}' for name, status in exercises.items())}"
            for title, exercises in self.lessons.items()
        ]
        return "\n".join([self._total(), *lines])

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left;padding:3px 10px">{}</td>'.format
        rows = [
            cell(escape(title)) + cell(" ".join(_badge(name, status) for name, status in exercises.items()))
            for title, exercises in self.lessons.items()
        ]
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<b>{self._total()}</b><table style="margin:4px 0;table-layout:auto">{table}</table>'

    def _total(self) -> str:
        statuses = [status for exercises in self.lessons.values() for status in exercises.values()]
        return (
            f"{statuses.count('passed')} of {len(statuses)} exercises passed, "
            "in your notebooks as last saved."
        )


def progress(folder: str | os.PathLike[str] = ".") -> Progress:
    """Show the last result of each exercise, from the notebooks as they were saved. None of them is run.

    An exercise that only an earlier edition of a lesson set is listed if it was attempted.

    Parameters
    ----------
    folder : str or path, optional
        The folder that holds your lessons. By default it is the one that the notebook is in.

    Returns
    -------
    Progress
        A notebook shows it as a table. Its `lessons` gives, for each lesson's title, the status of each
        exercise: "passed", "not yet" or "not attempted".

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as empty:
    ...     first_lesson, *_ = progress(empty).lessons.values()
    >>> first_lesson["heart_rate"]
    'not attempted'
    """
    if not Path(folder).is_dir():
        raise EcgError(f"There is no folder {folder}. Give the one that holds your lessons.")
    copies = group_by_lesson(Path(folder).glob("[!.]*.ipynb"))
    saved_results = [dict(notebook.results) for number in lessons() for notebook in copies.get(number, [])]
    still_set = {name for lesson in lessons().values() for name in lesson.exercises()}
    table = {}
    for number, lesson in lessons().items():
        statuses = {name: _best_status(name, saved_results) for name in lesson.exercises()}
        for name in (name for version in versions_of(number) for name in version.exercises):
            status = _best_status(name, saved_results)
            if name not in still_set and status != "not attempted":
                statuses[name] = status
        table[lesson.title] = statuses
    return Progress(table)


def _best_status(name: str, saved_results: list[dict[str, str]]) -> str:
    """The best result of an exercise in any of the notebooks."""
    statuses = {results.get(name) for results in saved_results}
    return next((status for status in ("passed", "not yet") if status in statuses), "not attempted")


def _badge(name: str, status: str) -> str:
    sign, color = STATUS_STYLES[status]
    style = f"display:inline-block;padding:1px 8px;border-radius:10px;background:{color}30"
    return f'<span title="{status}" style="{style}">{sign} {name}</span>'
