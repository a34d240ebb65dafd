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

from ecglab._core.atomic import draft_beside, publish, write_atomically
from ecglab._core.plurals import counted
from ecglab._releases import versions
from ecglab._releases.versions import BACKUPS, Version
from ecglab.cli._text import printable
from ecglab.errors import EcgError

FIRST_LESSON = "00_start_here.ipynb"
NEW_SUFFIX = "_new_version"  # ends the name of a new version that stands beside the student's copy
MANIFEST = ".ecglab-given.json"  # lists the version of each file that was last installed in the folder
LOCK = ".ecglab.lock"
LOCK_TIMEOUT_S = 60  # for another start of ecglab to finish its update


@dataclass
class Update:
    """What one start did to a student's folder. The paths are relative to that folder.

    Attributes
    ----------
    folder
        The student's folder.
    first_lesson
        The copy of lesson 00 to open.
    added
        The files that were missing.
    renewed
        The unedited files that were replaced by their new versions.
    backups
        The subfolder that holds the replaced files, if there are any.
    beside
        For each edited file that has a new version, where that was put.
    failed
        For each file that could not be written, the reason.
    """

    folder: Path
    first_lesson: str = FIRST_LESSON
    added: list[str] = field(default_factory=list)
    renewed: list[str] = field(default_factory=list)
    backups: str = ""
    beside: dict[str, str] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        added = f" ({counted(len(self.added), 'new file')})" if self.added else ""
        lines = [f"Your lessons are in {self.folder}{added}."]
        if self.renewed:
            lines += [f"Updated {counted(len(self.renewed), 'file')} that you had not edited."]
            lines += [f"The earlier versions are in the subfolder {self.backups}."]
        for kept, new in self.beside.items():
            lines += [f"Your {kept} was left as it is. Its new version is {new}."]
        for reason in dict.fromkeys(self.failed.values()):
            first, *others = (name for name, why in self.failed.items() if why == reason)
            names = f"{first} and {counted(len(others), 'other file')}" if others else first
            lines += [f"Could not update {names} ({reason}). The next start will try again."]
        return "\n".join(map(printable, lines))


def copy_lessons(folder: Path) -> Update:
    """Add the files that `folder` lacks, renew unedited ones, and put new versions beside edited ones.

    A file that cannot be written is only reported, unless that leaves no first lesson to open.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_copy(folder, error.strerror) from None
    with _locked(folder):
        update = _Updater(folder).run()
    if FIRST_LESSON in update.failed and not os.path.lexists(folder / FIRST_LESSON):
        raise _cannot_copy(folder, update.failed[FIRST_LESSON])
    return update


def _cannot_copy(folder: Path, reason: str | None) -> EcgError:
    return EcgError(f"Cannot copy the lessons to {folder} ({reason}). Choose another folder with --dir.")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    import filelock  # slow to import, and most commands do not need it

    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=LOCK_TIMEOUT_S)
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
    """One update of one folder. `name` is a shipped file's path, and `copy` that of one of its copies."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.update = Update(folder)
        self.manifest = _read_manifest(folder / MANIFEST)

    def run(self) -> Update:
        manifest_before = dict(self.manifest)
        for name, source in versions.shipped_files().items():
            try:
                self._bring_up_to_date(name, source.read_bytes())
            except OSError as error:
                self.update.failed[name] = error.strerror or str(error)
        if self.manifest != manifest_before:
            entries = {
                name: [version.fingerprint, version.edition] for name, version in self.manifest.items()
            }
            # Without this list, the worst outcome is that a new version is offered a second time.
            with suppress(OSError):
                write_atomically(self.folder / MANIFEST, json.dumps(entries).encode(), overwrite=True)
        return self.update

    def _bring_up_to_date(self, name: str, content: bytes) -> None:
        present = versions.version_of(name, content)
        if not os.path.lexists(self.folder / name):
            self._write(name, content, present)
            self.update.added.append(name)
            return
        copies = [name, *itertools.takewhile(self._is_taken, _names_beside(name))]
        current = [copy for copy in copies if self._renew_if_unedited(name, copy, content, present)]
        if not current:
            # A new version that the student has since deleted or renamed is not offered again.
            if any(_is_current(self.manifest.get(copy), present) for copy in copies[1:]):
                return
            free_name = next(new for new in _names_beside(name) if not os.path.lexists(self.folder / new))
            self._write(free_name, content, present)
            self.update.beside[name] = free_name
            current = [free_name]
        if name == FIRST_LESSON:
            self.update.first_lesson = current[0]

    def _is_taken(self, copy: str) -> bool:
        return copy in self.manifest or os.path.lexists(self.folder / copy)

    def _renew_if_unedited(self, name: str, copy: str, content: bytes, present: Version) -> bool:
        """Return whether `copy` is now the present version of `name`, or was edited from it."""
        path = self.folder / copy
        if not os.path.lexists(path):
            return False
        found = versions.version_of(name, _read(path))
        if found.fingerprint == present.fingerprint:
            self._remember(copy, present)
            return True
        released = versions.released(name)
        installed = self.manifest.get(copy)
        unedited = any(
            version and version.fingerprint == found.fingerprint for version in [installed, *released]
        )
        if unedited and _may_be_replaced(path):
            self._write(copy, content, present, back_up=True)
            self.update.renewed.append(copy)
            return True
        if unedited or found.edition:
            return _is_current(found, present)
        # The file does not say where it came from. Only the first release kept no list of what it gave.
        if installed is None and released and copy == name:
            return _is_current(released[0], present)
        return _is_current(installed, present)

    def _write(self, copy: str, content: bytes, present: Version, *, back_up: bool = False) -> None:
        target = self._make_parents(copy)
        with draft_beside(target, content) as draft:
            if back_up:
                # Moving the file, unlike copying it, keeps even what was saved into it a moment ago.
                # If we are stopped just after this, the next start finds the file missing and adds it.
                target.rename(self._make_parents(f"{self._backup_folder()}/{copy}"))
            publish(draft, target, overwrite=False)
        self._remember(copy, present)

    def _remember(self, copy: str, version: Version) -> None:
        self.manifest[copy] = Version(version.fingerprint, version.edition)

    def _make_parents(self, name: str) -> Path:
        """Make the folders above `name`. A link among them may lead to files that are not ours."""
        for parent in Path(name).parents[:-1]:
            if (self.folder / parent).is_symlink():
                raise OSError(f"{parent.as_posix()} is a link to another folder")
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def _backup_folder(self) -> str:
        """A new subfolder for this start, so that no backup can replace another."""
        names = _numbered(f"{BACKUPS}/{time.strftime('%Y-%m-%d')}")
        while not self.update.backups:
            name = next(names)
            path = self._make_parents(name)
            with suppress(FileExistsError):
                path.mkdir()
                self.update.backups = name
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
    for stem in _numbered(path.stem + NEW_SUFFIX):
        # The Arduino IDE compiles all the sketches in a folder together, so each needs its own.
        folder = path.parent.parent / stem if path.suffix == ".ino" else path.parent
        yield (folder / (stem + path.suffix)).as_posix()


def _numbered(name: str) -> Iterator[str]:
    """NAME, NAME_2, NAME_3 and so on."""
    yield name
    yield from (f"{name}_{number}" for number in itertools.count(2))


def _may_be_replaced(path: Path) -> bool:
    """A link or a read-only file was made so on purpose."""
    return not path.is_symlink() and bool(path.stat().st_mode & stat.S_IWUSR) and os.access(path, os.W_OK)


def _read(path: Path) -> bytes:
    """The content of a file, or nothing if it cannot be read."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= versions.LARGEST_BYTES:
            return path.read_bytes()
    return b""


def _read_manifest(path: Path) -> dict[str, Version]:
    """The version that each file had when it was installed. A damaged list counts as empty."""
    try:
        return {
            name: Version(str(fingerprint), int(edition) if edition else None)
            for name, (fingerprint, edition) in json.loads(_read(path)).items()
        }
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return {}
