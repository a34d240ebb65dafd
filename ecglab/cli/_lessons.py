"""Bring a student's folder up to date with the course, without changing any of their work."""

import itertools
import json
import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ecglab import _releases
from ecglab._core.atomic import draft_beside, publish, write_atomically
from ecglab._releases import BACKUPS, Version
from ecglab.cli._text import printable
from ecglab.errors import EcgError

FIRST_LESSON = "00_start_here.ipynb"
NEW = "_new_version"  # ends the name of a new version that stands beside the student's copy
GIVEN = ".ecglab-given.json"  # the version of each file that this folder was last given
LOCK = ".ecglab.lock"
WAIT_S = 60


@dataclass
class Update:
    """What one start did to a student's folder. The paths are relative to that folder."""

    folder: Path
    first_lesson: str = FIRST_LESSON
    """The copy of lesson 00 to open."""
    added: list[str] = field(default_factory=list)
    renewed: list[str] = field(default_factory=list)
    backups: str = ""
    beside: dict[str, str] = field(default_factory=dict)
    """For each file that was kept, where its new version is."""
    failed: dict[str, str] = field(default_factory=dict)
    """For each file that could not be written, the reason."""

    def __str__(self) -> str:
        added = f" ({_count(self.added, 'new file')})" if self.added else ""
        lines = [f"Your lessons are in {self.folder}{added}."]
        if self.renewed:
            lines += [f"Updated {_count(self.renewed, 'file')} that you had not edited."]
            lines += [f"The earlier versions are in the subfolder {self.backups}."]
        for kept, new in self.beside.items():
            lines += [f"Your {kept} was left as it is. Its new version is {new}."]
        for reason in dict.fromkeys(self.failed.values()):
            first, *others = (name for name, why in self.failed.items() if why == reason)
            names = f"{first} and {_count(others, 'other file')}" if others else first
            lines += [f"Could not update {names} ({reason}). The next start will try again."]
        return "\n".join(map(printable, lines))


def _count(things: list[str], noun: str) -> str:
    return f"{len(things)} {noun}{'' if len(things) == 1 else 's'}"


def copy_lessons(folder: Path) -> Update:
    """Add the files that `folder` lacks, renew unedited ones, and put new versions beside edited ones.

    A file that cannot be written is only reported, unless that leaves no first lesson to open.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_copy(folder, error.strerror) from None
    with _one_start_at_a_time(folder):
        update = _Updater(folder).run()
    if FIRST_LESSON in update.failed and not os.path.lexists(folder / FIRST_LESSON):
        raise _cannot_copy(folder, update.failed[FIRST_LESSON])
    return update


def _cannot_copy(folder: Path, reason: str | None) -> EcgError:
    return EcgError(f"Cannot copy the lessons to {folder} ({reason}). Choose another folder with --dir.")


@contextmanager
def _one_start_at_a_time(folder: Path) -> Iterator[None]:
    import filelock  # slow to import, and most commands do not need it

    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=WAIT_S)
    except filelock.Timeout:
        raise EcgError(
            f"Another ecglab is still updating the lessons in {folder}. Close it, and start again."
        ) from None
    except (OSError, NotImplementedError):
        pass  # The folder is read-only, or its disk has no locks. No step overwrites a file in any case.
    try:
        yield
    finally:
        lock.release()


class _Updater:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.update = Update(folder)
        self.given = _read_given(folder / GIVEN)

    def run(self) -> Update:
        given_before = dict(self.given)
        for name, source in _releases.shipped_files().items():
            try:
                self._bring_up_to_date(name, source.read_bytes())
            except OSError as error:
                self.update.failed[name] = error.strerror or str(error)
        if self.given != given_before:
            entries = {name: [one.fingerprint, one.edition] for name, one in self.given.items()}
            # Without this list, the worst outcome is that a new version is offered a second time.
            with suppress(OSError):
                write_atomically(self.folder / GIVEN, json.dumps(entries).encode(), overwrite=True)
        return self.update

    def _bring_up_to_date(self, name: str, content: bytes) -> None:
        present = _releases.version_of(name, content)
        if not os.path.lexists(self.folder / name):
            self._write(name, content, present)
            self.update.added.append(name)
            return
        copies = [name, *itertools.takewhile(self._is_taken, _names_beside(name))]
        current = [copy for copy in copies if self._renew_if_unedited(name, copy, content, present)]
        if not current:
            # A new version that the student has since deleted or renamed is not offered again.
            if any(_is_current(self.given.get(copy), present) for copy in copies[1:]):
                return
            current = [next(new for new in _names_beside(name) if not os.path.lexists(self.folder / new))]
            self._write(current[0], content, present)
            self.update.beside[name] = current[0]
        if name == FIRST_LESSON:
            self.update.first_lesson = current[0]

    def _is_taken(self, copy: str) -> bool:
        return copy in self.given or os.path.lexists(self.folder / copy)

    def _renew_if_unedited(self, name: str, copy: str, content: bytes, present: Version) -> bool:
        """Return whether `copy` is now the present version of `name`, or was edited from it."""
        path = self.folder / copy
        if not os.path.lexists(path):
            return False
        found = _releases.version_of(name, _read(path))
        if found.fingerprint == present.fingerprint:
            self._remember(copy, present)
            return True
        released = _releases.released(name)
        given = self.given.get(copy)
        unedited = any(one and one.fingerprint == found.fingerprint for one in [given, *released])
        if unedited and _may_be_replaced(path):
            self._write(copy, content, present, back_up=True)
            self.update.renewed.append(copy)
            return True
        if unedited or found.edition:
            return _is_current(found, present)
        # The file does not say where it came from. Only the first release kept no list of what it gave.
        return _is_current(given or (released[0] if released and copy == name else None), present)

    def _write(self, copy: str, content: bytes, present: Version, *, back_up: bool = False) -> None:
        target = self._make_room_for(copy)
        with draft_beside(target, content) as draft:
            if back_up:
                # Moving the file, unlike copying it, keeps even what was saved into it a moment ago.
                # If we are stopped just after this, the next start finds the file missing and adds it.
                target.rename(self._make_room_for(f"{self._backups()}/{copy}"))
            publish(draft, target, overwrite=False)
        self._remember(copy, present)

    def _remember(self, copy: str, version: Version) -> None:
        self.given[copy] = Version(version.fingerprint, version.edition)

    def _make_room_for(self, name: str) -> Path:
        """Make the folders above `name`. A link among them may lead to files that are not ours."""
        for parent in Path(name).parents[:-1]:
            if (self.folder / parent).is_symlink():
                raise OSError(f"{parent.as_posix()} is a link to another folder")
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def _backups(self) -> str:
        """A new subfolder for this start, so that no backup can replace another."""
        today, number = time.strftime("%Y-%m-%d"), 1
        while not self.update.backups:
            name = f"{BACKUPS}/{today}" + (f"_{number}" if number > 1 else "")
            path = self._make_room_for(name)
            with suppress(FileExistsError):
                path.mkdir()
                self.update.backups = name
            number += 1
        return self.update.backups


def _is_current(origin: Version | None, present: Version) -> bool:
    """Whether a copy that began as `origin` needs no new version beside it.

    A correction within an edition is too small a reason to give a student a second copy of a lesson.
    """
    if origin and origin.edition and present.edition:
        return origin.edition >= present.edition
    return origin is not None and origin.fingerprint == present.fingerprint


def _names_beside(name: str) -> Iterator[str]:
    """The names that new versions of `name` may take, in order."""
    path = Path(name)
    for number in itertools.count(1):
        stem = path.stem + NEW + (f"_{number}" if number > 1 else "")
        # The Arduino IDE compiles all the sketches in a folder together, so each needs its own.
        folder = path.parent.parent / stem if path.suffix == ".ino" else path.parent
        yield (folder / (stem + path.suffix)).as_posix()


def _may_be_replaced(path: Path) -> bool:
    """A link or a read-only file was made so on purpose."""
    return not path.is_symlink() and bool(path.stat().st_mode & stat.S_IWUSR) and os.access(path, os.W_OK)


def _read(path: Path) -> bytes:
    """The content of a file, or nothing if it cannot be read."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _releases.LARGEST_BYTES:
            return path.read_bytes()
    return b""


def _read_given(path: Path) -> dict[str, Version]:
    try:
        entries = json.loads(_read(path)).items()
        return {name: Version(str(mark), int(edition or 0) or None) for name, (mark, edition) in entries}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return {}
