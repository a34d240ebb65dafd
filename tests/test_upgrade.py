"""What a start does to a folder of lessons from an earlier release."""

import errno
import json
import os
import re
import runpy
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import MagicMock

import courses
import filelock
import nbformat
import pytest
from courses import FIRST, HUM, LAST, RELEASED
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from promises import lessons as released

import ecglab
from ecglab import EcgError
from ecglab._releases import versions
from ecglab.cli import _lessons, main
from ecglab.cli._lessons import copy_lessons

NEW_FIRST = "00_start_here_new_version.ipynb"
NEW_HUM = "04_power_line_interference_new_version.ipynb"
SKETCH = "hardware/firmware/ecglab_board/ecglab_board.ino"
TOOL = runpy.run_path(str(Path(__file__).parent.parent / "tools/record_lessons.py"))


@pytest.fixture
def course(tmp_path):
    with courses.second_edition(tmp_path / "course") as notebooks:
        yield notebooks


@pytest.fixture
def folder(course, tmp_path):
    """A student's folder, as release 0.1.0 left it."""
    (tmp_path / "lessons").mkdir()
    for name in (FIRST, HUM, LAST):
        shutil.copyfile(RELEASED / name, tmp_path / "lessons" / name)
    return tmp_path / "lessons"


def edit(path, cell=-1):
    notebook = released.read(path)
    notebook.cells[cell].source += "\n# mine"
    nbformat.write(notebook, path)
    return path.read_bytes()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != _lessons.LOCK)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def assert_settled(folder):
    before = contents(folder)
    assert str(copy_lessons(folder)) == f"Your lessons are in {folder}."
    assert contents(folder) == before


def put_on_record(name, release, content):
    releases = json.loads(versions.RECORD.read_bytes())
    releases.setdefault(release, {})[name] = {"fingerprint": versions.version_of(name, content).fingerprint}
    versions.RECORD.write_text(json.dumps(releases))
    courses.forget_the_course()


def test_every_shipped_file_is_on_record():
    recorded = json.loads(versions.RECORD.read_bytes()).get(ecglab.__version__, {})
    stale = [
        name
        for name, version in TOOL["present_versions"]().items()
        if name not in recorded or versions.released(name)[-1] != version
    ]
    assert not stale, "Run `python tools/record_lessons.py`, and commit ecglab/_releases.json."


@pytest.mark.parametrize("path", released.NOTEBOOKS, ids=lambda path: path.stem)
def test_the_record_agrees_with_the_released_notebooks(path):
    release, name = path.relative_to(released.FOLDER).as_posix().split("/", 1)
    entry = json.loads(versions.RECORD.read_bytes())[release][name]
    assert entry["fingerprint"] == versions.version_of(name, path.read_bytes()).fingerprint
    graded = [] if name.startswith("primer_") else released.exercise_cells(released.read(path))
    assert set(entry.get("exercises", [])) == set(graded)


def test_a_lesson_that_was_only_run_is_renewed_and_backed_up(course, folder):
    notebook = released.read(folder / HUM)
    notebook.metadata["widgets"] = {}
    notebook.cells[1].update(execution_count=7, outputs=[new_output("stream", text="hello")])
    notebook.cells[1].metadata["collapsed"] = True
    for cell in notebook.cells:
        cell.source = cell.source.replace("\n", "\r\n") + "\n"
    notebook.cells[2:2] = [new_code_cell(""), new_markdown_cell(" \n")]
    saved = json.dumps(notebook, indent=4).replace("\n", "\r\n").encode()
    (folder / HUM).write_bytes(saved)
    update = copy_lessons(folder)
    assert (update.renewed, update.added, update.beside) == ([FIRST, HUM], ["primer_signals.ipynb"], {})
    assert (folder / HUM).read_bytes() == (course / HUM).read_bytes()
    assert contents(folder / update.backups) == {FIRST: (RELEASED / FIRST).read_bytes(), HUM: saved}
    assert re.search(r"Updated 2 files.*\n.* ecglab_backups/\d{4}-\d\d-\d\d\.", str(update))
    assert update.first_lesson == FIRST
    assert_settled(folder)


@pytest.mark.parametrize(
    "change",
    [
        lambda path: edit(path, 0),
        lambda path: edit(path, 1),
        lambda path: path.write_bytes(path.read_bytes()[:900]),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b'{"cells": [3]}'),
        lambda path: path.write_bytes(b"\xff\xfe\xfd"),
        lambda path: path.chmod(0o444),
    ],
    ids=["prose", "code", "cut short", "empty", "no cells", "no text", "read-only"],
)
def test_an_edited_lesson_stays_and_the_new_one_goes_beside_it_once(course, folder, change):
    change(folder / HUM)
    mine = (folder / HUM).read_bytes()
    update = copy_lessons(folder)
    assert f"Your {HUM} was left as it is. Its new version is {NEW_HUM}." in str(update)
    assert (folder / HUM).read_bytes() == mine
    assert (folder / NEW_HUM).read_bytes() == (course / HUM).read_bytes()
    assert_settled(folder)
    edit(folder / NEW_HUM)
    assert_settled(folder)
    (folder / NEW_HUM).unlink()
    assert_settled(folder)


def test_a_copy_edited_from_the_present_version_gets_no_second_one(folder):
    edit(folder / LAST)
    assert copy_lessons(folder).beside == {}
    edit(folder / HUM)
    assert_settled(folder)
    (folder / _lessons.MANIFEST).write_text("[damaged")
    assert copy_lessons(folder).beside == {}


def test_an_old_notebook_brought_into_a_new_folder_gets_the_new_one_beside_it(folder):
    mine = edit(folder / HUM)
    (folder / HUM).unlink()
    copy_lessons(folder)
    (folder / HUM).write_bytes(mine)
    assert copy_lessons(folder).beside == {HUM: NEW_HUM}


def test_a_file_that_has_the_new_name_already_is_kept(folder):
    edit(folder / HUM)
    (folder / NEW_HUM).write_text("my notes")
    assert copy_lessons(folder).beside == {HUM: "04_power_line_interference_new_version_2.ipynb"}
    assert (folder / NEW_HUM).read_text() == "my notes"
    assert_settled(folder)


@pytest.mark.parametrize("known_from", ["the record", "the folder's own list"])
def test_a_correction_renews_unedited_copies_and_leaves_edited_ones_alone(course, folder, known_from):
    edit(folder / HUM)
    first = copy_lessons(folder)
    mine, before = edit(folder / FIRST), (course / HUM).read_bytes()
    if known_from == "the record":
        TOOL["record"]("0.2.0-test")
        courses.forget_the_course()
        (folder / _lessons.MANIFEST).unlink()
    edit(course / FIRST, 0)
    corrected = edit(course / HUM, 0)
    second = copy_lessons(folder)
    assert (second.renewed, second.beside) == ([NEW_HUM], {})
    assert ((folder / FIRST).read_bytes(), (folder / NEW_HUM).read_bytes()) == (mine, corrected)
    assert contents(folder / second.backups) == {NEW_HUM: before}
    assert contents(folder / first.backups) == {FIRST: (RELEASED / FIRST).read_bytes()}


def test_a_third_edition_goes_beside_two_edited_ones(course, folder):
    old = edit(folder / FIRST)
    assert copy_lessons(folder).first_lesson == copy_lessons(folder).first_lesson == NEW_FIRST
    newer = edit(folder / NEW_FIRST)
    courses.write(course / FIRST, "00 · Start here", "3", edition=3)
    newest = copy_lessons(folder).first_lesson
    assert newest == "00_start_here_new_version_2.ipynb"
    expected = {FIRST: old, NEW_FIRST: newer, newest: (course / FIRST).read_bytes()}
    assert expected.items() <= contents(folder).items()
    assert_settled(folder)


@pytest.mark.parametrize(
    ("name", "beside"),
    [
        ("glossary.md", "glossary_new_version.md"),
        ("apps/quiz.ipynb", "apps/quiz_new_version.ipynb"),
        (SKETCH, "hardware/firmware/ecglab_board_new_version/ecglab_board_new_version.ino"),
    ],
)
def test_other_files_are_known_by_their_bytes(course, folder, name, beside):
    source, copy = (course.parent if name == SKETCH else course) / name, folder / name
    put_on_record(name, "0.1.0", b"one\n")
    for path, content in {source: b"two\n", copy: b"one\r\n"}.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    update = copy_lessons(folder)
    assert (copy.read_bytes(), (folder / update.backups / name).read_bytes()) == (b"two\n", b"one\r\n")
    copy.write_bytes(b"two, and mine\n")
    assert_settled(folder)
    source.write_bytes(b"three\n")
    assert copy_lessons(folder).beside == {name: beside}
    assert (copy.read_bytes(), (folder / beside).read_bytes()) == (b"two, and mine\n", b"three\n")
    (folder / beside).write_bytes(b"three, and mine\n")
    assert_settled(folder)


@pytest.mark.parametrize(("shipped", "offered"), [(b"one", False), (b"two", True)])
def test_a_file_edited_under_the_first_release_is_offered_only_if_it_changed(
    course, folder, shipped, offered
):
    put_on_record("glossary.md", "0.1.0", b"one")
    (course / "glossary.md").write_bytes(shipped)
    (folder / "glossary.md").write_bytes(b"mine")
    assert ("glossary.md" in copy_lessons(folder).beside) == offered


@pytest.mark.skipif(os.name == "nt", reason="making a link needs special rights on Windows")
def test_nothing_is_written_over_or_through_a_link(course, folder, tmp_path):
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    (folder / HUM).rename(elsewhere / HUM)
    (folder / FIRST).unlink()
    (course.parent / "hardware/README.md").write_text("new")
    links = {HUM: elsewhere / HUM, FIRST: elsewhere / "gone", "hardware": elsewhere}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    update = copy_lessons(folder)
    assert update.beside == {FIRST: NEW_FIRST, HUM: NEW_HUM}
    assert "hardware is a link to another folder" in str(update)
    assert contents(elsewhere) == {HUM: (RELEASED / HUM).read_bytes()}
    assert {name: (folder / name).readlink() for name in links} == links


def fail_with(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_full_disk_costs_nothing_and_the_course_still_starts(folder, tmp_path, monkeypatch):
    before = contents(folder)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail_with(errno.ENOSPC))
        assert f"Could not update {FIRST} and 2 other files (No space" in str(copy_lessons(folder))
        with pytest.raises(EcgError, match=r"No space.*--dir"):
            copy_lessons(tmp_path / "empty")
    assert contents(folder) == before
    assert copy_lessons(folder).renewed == [FIRST, HUM]


def test_no_lesson_is_renewed_without_a_backup(folder):
    (folder / "ecglab_backups").write_text("a file")
    assert list(copy_lessons(folder).failed) == [FIRST, HUM]
    assert (folder / HUM).read_bytes() == (RELEASED / HUM).read_bytes()


def test_a_disk_with_no_locks_and_no_hard_links(course, folder, monkeypatch):
    monkeypatch.setattr(filelock.FileLock, "acquire", fail_with(errno.ENOLCK))
    monkeypatch.setattr(Path, "hardlink_to", fail_with(errno.EPERM))
    copy_lessons(folder)
    assert contents(course).items() <= contents(folder).items()


def test_a_lesson_that_is_saved_during_the_update_is_not_lost(folder, monkeypatch):
    publish = _lessons.publish

    def save_first(draft, target, **options):
        target.write_text("just saved")
        publish(draft, target, **options)

    monkeypatch.setattr(_lessons, "publish", save_first)
    copy_lessons(folder)
    assert (folder / HUM).read_text() == "just saved"


def test_several_starts_at_once_do_the_work_once(folder):
    edit(folder / HUM)
    with ThreadPoolExecutor(6) as pool:
        updates = list(pool.map(copy_lessons, [folder] * 6))
    assert [(one.renewed, one.beside) for one in updates if one.renewed or one.beside] == [
        ([FIRST], {HUM: NEW_HUM})
    ]
    assert not any(one.failed for one in updates)
    assert len(list(folder.rglob("*.ipynb"))) == 3 + 1 + 1 + 1  # lessons, primer, new version, backup


def test_a_start_that_waits_in_vain_says_why(folder, monkeypatch):
    monkeypatch.setattr(_lessons, "LOCK_TIMEOUT_S", 0)
    with filelock.FileLock(folder / _lessons.LOCK), pytest.raises(EcgError, match="Another ecglab"):
        copy_lessons(folder)


def test_the_lab_and_the_hub_open_the_new_first_lesson(folder, monkeypatch, capsys):
    edit(folder / FIRST)
    lab = MagicMock()
    monkeypatch.setattr(os, "environ", {**os.environ, "JUPYTERHUB_SERVICE_URL": "http://127.0.0.1"})
    monkeypatch.setitem(sys.modules, "jupyterlab.labapp", lab)
    monkeypatch.setitem(sys.modules, "jupyterhub.singleuser", MagicMock())
    monkeypatch.setattr("ecglab.cli._hub.find_spec", lambda _: True)
    assert main(["hub-server", "--dir", str(folder)]) == 0
    assert NEW_FIRST in capsys.readouterr().out
    assert os.environ["JUPYTERHUB_DEFAULT_URL"] == f"/lab/tree/{NEW_FIRST}"
    assert os.environ["ECGLAB_ANSWERS"] == str(folder / "my_answers")
    assert main(["--dir", str(folder), "--no-browser"]) == 0
    assert f"--LabApp.default_url=/lab/tree/{NEW_FIRST}" in lab.LabApp.initialize_server.call_args.args[0]


def test_recording_again_replaces_the_draft_and_keeps_the_releases(course):
    before = json.loads(versions.RECORD.read_bytes())
    TOOL["record"]("9.0")
    final = versions.version_of(HUM, edit(course / HUM))
    TOOL["record"]("9.0")
    after = json.loads(versions.RECORD.read_bytes())
    assert after.pop("9.0")[HUM]["fingerprint"] == final.fingerprint
    assert after == before


def test_the_script_refuses_to_change_a_release_or_the_exercises_of_an_edition(course):
    before = versions.RECORD.read_bytes()
    with pytest.raises(SystemExit, match=r"Raise ecglab\.__version__"):
        TOOL["record"]("0.1.0")
    courses.write(course / LAST, "14 · New patients", 'check("another", another)')
    courses.forget_the_course()
    with pytest.raises(SystemExit, match=f"{LAST} has other exercises"):
        TOOL["record"]("9.0")
    assert versions.RECORD.read_bytes() == before
