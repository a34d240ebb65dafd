"""`ecglab grade`."""

import argparse
import csv
import io
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ecglab._releases.notebooks import Notebook, group_by_lesson, lessons
from ecglab._releases.versions import BACKUPS
from ecglab.cli._text import complain, printable
from ecglab.errors import EcgError

COLUMNS = ("student", "lesson", "status", "passed", "total", "not_yet", "not_attempted", "file", "note")

WriteRow = Callable[[Sequence[object]], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "This runs your students' code with your rights, so use an account that holds nothing of value. The "
        "solutions ship with the course: the checks are for learning, not for exams."
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="with a subfolder for each student")
    parser.add_argument("--lesson", action="append", metavar="NN", help="only this lesson; may be repeated")
    parser.add_argument(
        "--timeout",
        type=float,
        default=120,
        metavar="S",
        help="seconds for one notebook (default: %(default)s)",
    )
    parser.add_argument(
        "--jobs",
        type=int,
        default=min(os.cpu_count() or 1, 4),
        metavar="N",
        help="notebooks to run at once (default: %(default)s)",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="write the table to this new CSV file, in the form that Excel reads (default: standard output)",
    )


def run(arguments: argparse.Namespace) -> int:
    import asyncio

    if not arguments.timeout > 0 or arguments.jobs < 1:
        raise EcgError("--timeout and --jobs must be above zero.")
    chosen = sorted({lesson.partition("_")[0].zfill(2) for lesson in arguments.lesson or lessons()})
    unknown = [lesson for lesson in chosen if lesson not in lessons()]
    if unknown:
        raise EcgError(f"There is no lesson {unknown[0]}. Give a number from 00 to {max(lessons())}.")
    students = _students(arguments.folder)
    table = _to_file(arguments.output.expanduser()) if arguments.output else _to_standard_output()
    with table as write_row:
        complain(
            "Running your students' code. The solutions ship with the course, so these are no exam marks."
        )
        asyncio.run(_grade_all(students, chosen, arguments.timeout, arguments.jobs, write_row))
    return 0


@contextmanager
def _to_standard_output() -> Iterator[WriteRow]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")

    def write_row(row: Sequence[object]) -> None:
        csv.writer(sys.stdout, lineterminator="\n").writerow(row)
        sys.stdout.flush()

    yield write_row


@contextmanager
def _to_file(path: Path) -> Iterator[WriteRow]:
    """Create the file at once, so that a bad name is reported before any notebook runs.

    The file starts with a byte order mark. Without one, Excel on Windows does not read it as UTF-8.
    """
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise EcgError(f"The table is written as CSV, so call it {path.with_suffix('.csv').name}.")
    try:
        file = path.open("x", encoding="utf-8-sig", newline="")
    except FileExistsError:
        raise EcgError(f"{path} exists, and marks are never overwritten. Choose another name.") from None
    except OSError as error:
        raise EcgError(
            f"Cannot create {path} ({error.strerror}). Choose a folder that you can write to."
        ) from None

    def write_row(row: Sequence[object]) -> None:
        try:
            csv.writer(file).writerow(row)
            file.flush()
        except OSError as error:
            raise EcgError(
                f"Cannot write to {path} ({error.strerror}). Make room, or choose another disk."
            ) from None

    try:
        yield write_row
    except BaseException:
        complain(f"Grading stopped early, so the table in {path} is incomplete.")
        raise
    finally:
        with suppress(OSError):  # a full disk has been reported already
            file.close()
    complain(f"The table is in {path}.")


def _students(folder: Path) -> list[Path]:
    """The subfolder of each student."""
    try:
        inside = sorted(path for path in folder.iterdir() if not _is_left_out(path.name))
    except OSError as error:
        raise EcgError(f"Cannot open {folder} ({error.strerror}). Give the folder of submissions.") from None
    if not any(path.is_dir() for path in inside):
        raise EcgError(
            f"{folder} has no subfolder. Put each student's notebooks in a folder with their name."
        )
    for path in inside:
        if not path.is_dir() and path.suffix.lower() in (".ipynb", ".zip"):
            complain(f"{path.name} is in no student's folder, and is left out. Move or unpack it into one.")
    return [path for path in inside if path.is_dir()]


def _is_left_out(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", BACKUPS)


def _notebooks(student: Path) -> list[Path]:
    """The notebooks anywhere in a student's folder, apart from backups and apps."""
    found = []
    for folder, subfolders, names in os.walk(student, onerror=lambda error: complain(str(error))):
        subfolders[:] = [name for name in subfolders if not _is_left_out(name)]
        found += [
            Path(folder, name) for name in names if name.lower().endswith(".ipynb") and not _is_left_out(name)
        ]
    return [path for path in found if path.is_file() and path.parent.name != "apps"]


async def _grade_all(
    students: list[Path], chosen: list[str], timeout_s: float, jobs: int, write_row: WriteRow
) -> None:
    """Run up to `jobs` notebooks at once, and write the rows in order as they become ready."""
    import asyncio

    from ecglab.cli._notebook_runner import grade

    slots = asyncio.Semaphore(jobs)

    async def row(student: Path, lesson: str, copies: list[Notebook]) -> list[object]:
        async with slots:
            result = await grade(lesson, copies, timeout_s)
        file = copies[0].path.relative_to(student).as_posix() if copies else ""
        return [
            _escape_formula(student.name),
            lesson,
            result.status,
            len(result.exercises_with("passed")),
            len(result.exercises),
            " ".join(result.exercises_with("not yet")),
            " ".join(result.exercises_with("not attempted")),
            _escape_formula(file),
            _escape_formula(" ".join(result.notes)),
        ]

    rows = []
    for student in students:
        submitted = group_by_lesson(_notebooks(student))
        for other in submitted.get(None, []):
            complain(f"{other.path} is none of the lessons, and is left out. {other.damage}".strip())
        rows += [asyncio.create_task(row(student, lesson, submitted.get(lesson, []))) for lesson in chosen]
    write_row(COLUMNS)
    for task in rows:
        write_row(await task)


def _escape_formula(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Some split their cells at a semicolon.

    >>> _escape_formula("=1+1"), _escape_formula("a;@b"), _escape_formula("Ada-Lee")
    ("'=1+1", "a;'@b", 'Ada-Lee')
    """
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", printable(cell))
