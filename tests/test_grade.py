"""`ecglab grade` on a small class, and a student's own view of their progress."""

import csv
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ecglab import EcgError
from ecglab._bundle import NOTEBOOKS
from ecglab.cli import main
from ecglab.course import progress

FIRST = "00_start_here.ipynb"
START = "import numpy as np\nfrom ecglab.course import check"
RR = 'def rr_intervals(beats, fs):\n    return np.diff(beats) / fs\ncheck("rr_intervals", rr_intervals)'
RATE = "def heart_rate(beats, fs):\n    return 60 * fs / np.diff(beats).mean()"
WRONG_RATE = 'check("heart_rate", lambda beats, fs: 1.0)'


def hand_in(path, *cells, title="# 00 · Start here"):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell(title), *map(new_code_cell, cells)]), path)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def grade(folder, *options):
    done = subprocess.run(
        [sys.executable, "-m", "ecglab", "grade", folder, *options],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    return list(csv.DictReader(io.StringIO(done.stdout))), done.stderr


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    # A renamed copy beside the untouched lesson. It reads and writes a file, and one `check` is gone.
    reads = "assert open('mine.txt').read() == 'kept'\nopen('mine.txt', 'w').write('changed')"
    hand_in(folder / "zoë/ecglab-lessons/lab one.ipynb", START, reads, RR, RATE)
    (folder / "zoë/ecglab-lessons/mine.txt").write_text("kept")
    shutil.copy(NOTEBOOKS / FIRST, folder / "zoë/ecglab-lessons")
    hand_in(folder / "=1+1" / FIRST, START, "input()", "1 / 0", RR, WRONG_RATE)
    hand_in(folder / "crash" / FIRST, START, RR, "import os\nos._exit(1)", RATE)
    hand_in(folder / "stray/notes.ipynb", "1", title="Notes")
    for student, text in {
        "cut": (NOTEBOOKS / FIRST).read_bytes()[:900],
        "list": b"[1]",
        "blank": None,
    }.items():
        (folder / student).mkdir()
        (folder / student / FIRST).write_bytes(text or (NOTEBOOKS / FIRST).read_bytes())
    before = contents(folder)
    rows, said = grade(folder)
    return {(row["student"], row["lesson"]): row for row in rows}, said, before == contents(folder)


@pytest.mark.parametrize(
    ("student", "status", "passed", "note"),
    [
        ("zoë", "ok", "2", ""),
        ("'=1+1", "error", "1", "Cell 3: StdinNotImplementedError"),
        ("crash", "crashed", "1", "Python ended in cell 4."),
        ("cut", "damaged", "0", "It is not a whole notebook."),
        ("list", "damaged", "0", "It is not a whole notebook."),
        ("blank", "untouched", "0", ""),
        ("stray", "missing", "0", ""),
    ],
)
def test_each_notebook_gets_its_own_row(graded, student, status, passed, note):
    row = graded[0][student, "00"]
    assert (row["status"], row["passed"], row["total"]) == (status, passed, "2")
    assert row["note"].startswith(note) and bool(row["note"]) == bool(note)


def test_the_table_is_whole_and_the_submissions_are_unchanged(graded):
    rows, said, unchanged = graded
    assert unchanged
    assert len(rows) == 7 * len(list(NOTEBOOKS.glob("*.ipynb")))
    assert rows["zoë", "00"]["file"] == "ecglab-lessons/lab one.ipynb"
    assert rows["'=1+1", "00"]["not_yet"] == rows["crash", "00"]["not_attempted"] == "heart_rate"
    assert "students' code" in said and "notes.ipynb is none of the lessons" in said


def test_a_notebook_that_never_ends_is_stopped(tmp_path):
    hand_in(tmp_path / "loud" / FIRST, "while True:\n    display(1)")
    hand_in(tmp_path / "quiet" / FIRST, "import time", "time.sleep(1e6)")
    rows, _ = grade(tmp_path, "--lesson", "0", "--timeout", "2")
    assert [(row["student"], row["status"]) for row in rows] == [("loud", "timeout"), ("quiet", "timeout")]


@pytest.mark.parametrize(
    ("options", "words"),
    [([], "has no subfolder"), (["--lesson", "99"], "no lesson 99"), (["--timeout", "nan"], "above zero")],
)
def test_bad_arguments_get_a_cure(tmp_path, capsys, options, words):
    assert main(["grade", str(tmp_path), *options]) == 1
    assert words in capsys.readouterr().err


@pytest.fixture
def absentees(tmp_path):
    """A class that handed nothing in, so that no kernel has to start."""
    for name in ("=1+1", "Weiß, Søren", "李明"):
        (tmp_path / "class" / name).mkdir(parents=True)
    return ["grade", str(tmp_path / "class"), "--lesson", "0"]


def test_only_the_output_file_has_the_byte_order_mark_that_excel_needs(absentees, tmp_path, capsysbinary):
    lines = [
        "student,lesson,status,passed,total,not_yet,not_attempted,file,note",
        "'=1+1,00,missing,0,2,,rr_intervals heart_rate,,",
        '"Weiß, Søren",00,missing,0,2,,rr_intervals heart_rate,,',
        "李明,00,missing,0,2,,rr_intervals heart_rate,,",
        "",
    ]
    assert main([*absentees, "--output", str(tmp_path / "marks.csv")]) == 0
    assert (tmp_path / "marks.csv").read_bytes() == b"\xef\xbb\xbf" + "\r\n".join(lines).encode()
    assert capsysbinary.readouterr().out == b""
    assert main(absentees) == 0
    assert capsysbinary.readouterr().out == "\n".join(lines).encode()


@pytest.mark.parametrize(
    ("name", "words"),
    [("old.csv", "never overwritten"), ("no/new.csv", "Cannot create"), ("new.xlsx", "call it new.csv")],
)
def test_a_bad_output_file_is_refused_before_any_code_runs(absentees, tmp_path, capsys, name, words):
    (tmp_path / "old.csv").write_text("last week's marks")
    before = contents(tmp_path)
    assert main([*absentees, "--output", str(tmp_path / name)]) == 1
    said = capsys.readouterr().err
    assert words in said and "Running" not in said
    assert contents(tmp_path) == before


def test_an_output_file_that_was_cut_short_is_called_incomplete(tmp_path, capsys, monkeypatch):
    async def fail(*_):
        raise EcgError("No kernel starts.")

    monkeypatch.setattr("ecglab.course._grading.grade", fail)
    (tmp_path / "ada").mkdir()
    assert main(["grade", str(tmp_path), "--lesson", "0", "--output", str(tmp_path / "marks.csv")]) == 1
    assert "marks.csv is incomplete" in capsys.readouterr().err


def test_progress_reads_a_notebook_saved_in_format_1(tmp_path):
    shutil.copy(Path(__file__).with_name("saved_lesson_1.json"), tmp_path / "mine.ipynb")
    shutil.copy(NOTEBOOKS / FIRST, tmp_path)
    (tmp_path / "01_reading_an_ecg.ipynb").write_text(json.dumps({"cells": [3]}))
    first, *others = progress(tmp_path).lessons.values()
    assert first == {"rr_intervals": "passed", "heart_rate": "not yet"}
    assert {status for lesson in others for status in lesson.values()} == {"not attempted"}
    assert "✓ rr_intervals" in progress(tmp_path)._repr_html_()
    with pytest.raises(EcgError, match="no folder"):
        progress(tmp_path / "nowhere")
