"""The student's folder of passed answers: one plain Python file for each exercise.

The first line of a file holds a checksum of the rest, which shows whether the student has edited it. An
edited file is never changed. A later answer goes beside it as NAME_2.py, and the highest number counts.
"""

import hashlib
import os
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecglab._core.atomic import write_atomically
from ecglab.errors import EcgError

FORMAT = 1  # the version of the first line


def answers_folder() -> Path:
    """The folder that ECGLAB_ANSWERS names, or else `my_answers` beside the notebook."""
    return Path(os.environ.get("ECGLAB_ANSWERS") or "my_answers").expanduser().absolute()


@dataclass(frozen=True)
class AnswerFile:
    """One saved answer, as it was when it was read. `number` is 1 for NAME.py, and 2 for NAME_2.py."""

    name: str
    number: int
    path: Path
    content: bytes

    @property
    def label(self) -> str:
        """The path as a student sees it in JupyterLab."""
        return f"{self.path.parent.name}/{self.path.name}"

    @property
    def edited(self) -> bool:
        _, source = self._header_and_source()
        return not self.began_as(source)

    def began_as(self, source: str) -> bool:
        """Was this the file's text when it was saved?"""
        header, _ = self._header_and_source()
        return header == _header(source)

    def _header_and_source(self) -> tuple[str, str]:
        text = self.content.decode("utf-8-sig", "replace").replace("\r\n", "\n")
        header, _, source = text.partition("\n")
        return header, source

    def load(self) -> Callable[..., Any]:
        """Run the file and return its function. Raises EcgError, which names the line, if it is broken."""
        names: dict[str, Any] = {"__name__": f"my_answers.{self.path.stem}", "__file__": str(self.path)}
        try:
            exec(compile(self.content, str(self.path), "exec"), names)
        except (Exception, SystemExit) as error:
            raise EcgError(self.explain(error)) from None
        if not callable(names.get(self.name)):
            raise EcgError(f"{self.label} defines no function called {self.name}.")
        return names[self.name]

    def explain(self, error: BaseException) -> str:
        """An error, with the last line of this file that led to it."""
        if isinstance(error, SyntaxError) and error.filename == str(self.path):
            line_number, message = error.lineno, error.msg
        else:
            frames = traceback.extract_tb(error.__traceback__)
            in_this_file = [frame.lineno for frame in frames if frame.filename == str(self.path)]
            line_number = in_this_file[-1] if in_this_file else None
            message = str(error)
        lines = self.content.decode("utf-8", "replace").split("\n")
        place = self.label
        if line_number and line_number <= len(lines):
            place += f", line {line_number}: {lines[line_number - 1].strip()}"
        return f"{type(error).__name__}: {message}\nin {place}"


def find_answer(name: str) -> AnswerFile | None:
    """The saved answer that counts for an exercise. Raises EcgError if it cannot be read."""
    folder = answers_folder()
    try:
        names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208  (faster than iterdir)
        pattern = re.compile(rf"{name}(?:_(\d+))?\.py")
        matches = filter(None, map(pattern.fullmatch, names))
        numbered = [(int(match[1] or 1), folder / match[0]) for match in matches]
        if not numbered:
            return None
        number, path = max(numbered)
        return AnswerFile(name, number, path, path.read_bytes())
    except OSError as error:
        raise EcgError(f"{error.filename} cannot be read ({error.strerror}).") from None


def draft_answer(name: str, source: str, earlier: AnswerFile | None) -> AnswerFile:
    """The file that would hold `source`: in place of the earlier answer, or beside it if that was edited."""
    content = f"{_header(source)}\n{source}".encode()
    if earlier is None:
        return AnswerFile(name, 1, answers_folder() / f"{name}.py", content)
    if earlier.edited:
        number = earlier.number + 1
        return AnswerFile(name, number, answers_folder() / f"{name}_{number}.py", content)
    return AnswerFile(name, earlier.number, earlier.path, content)


def save_in_answers(path: Path, content: bytes) -> None:
    """Write a file of the answers folder, whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content, overwrite=True)
    except OSError as error:
        raise EcgError(
            f"{path.parent} cannot be written to ({error.strerror}). Make room, or move your lessons."
        ) from None


def _header(source: str) -> str:
    checksum = hashlib.sha256(source.encode()).hexdigest()[:12]
    return f"# Your answer. You may edit it: ecglab never overwrites an edit. (format {FORMAT}, {checksum})"
