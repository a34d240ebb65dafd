"""Put a downloaded file in its place, whole and checked or not at all.

The bytes collect in a hidden `.NAME.part` beside the file, from which a later run continues. Only the
process that has locked `.NAME.lock` writes there. The system releases that lock when the process dies.
"""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from ecglab._core.atomic import flush_to_disk, publish
from ecglab._databases import DATABASES
from ecglab._download._source import Down, Failure, Report, Source
from ecglab.errors import EcgError

POLL_S = 0.1
STUCK_S = 60.0  # without a new byte, after which we stop waiting for the process that has the lock
RENAME_TRIES = 20


class Unreachable(EcgError):
    """No file can be downloaded at present, so the message names none."""


def download(name: str, root: Path, sources: Sequence[Source], report: Report, stop: threading.Event) -> None:
    """Fetch a file such as "mitdb/100.dat" into `root`, from the first of the `sources` that delivers it."""
    database, _, rest = name.partition("/")
    folder = f"{database}/{DATABASES[database].version}"
    target = root / name
    if target.is_file():
        return
    if not sources:
        raise EcgError(
            f"{name} is not on this computer, and ECGLAB_OFFLINE or --no-download has turned downloads off. "
            f"Run `ecglab data fetch {database}` with a network, or set ECGLAB_DATA to a folder that has it."
        )
    failures: dict[str, Failure] = {}
    for source in sources:
        try:
            checksum = source.checksum(folder, rest, stop)
            with _claim(target, report, stop) as part:
                if not target.is_file():  # or another process fetched it while we waited
                    with part.open("a+b") as file:
                        source.complete(f"{folder}/{rest}", checksum, file, report, stop)
                    _rename(part, target)
            return
        except Failure as failure:
            failures[source.name] = failure
        except OSError as error:
            raise EcgError(
                f"Could not store {name} in {target.parent} ({error.strerror}). Set ECGLAB_DATA to a folder "
                "that has room and that you may write to."
            ) from None
    causes = ", and ".join(f"{server} {failure}" for server, failure in failures.items())
    specific = [failure for failure in failures.values() if not isinstance(failure, Down)]
    if specific:
        raise EcgError(f"Could not download {name}: {causes}. {specific[-1].remedy}")
    raise Unreachable(f"Cannot download recordings: {causes}. {[*failures.values()][-1].remedy}")


@contextmanager
def _claim(target: Path, report: Report, stop: threading.Event) -> Iterator[Path]:
    """A file in which to collect the bytes of `target`, and to which nobody else writes meanwhile."""
    target.parent.mkdir(parents=True, exist_ok=True)
    part, lock_file = (target.with_name(f".{target.name}.{suffix}") for suffix in ("part", "lock"))
    lock = filelock.FileLock(lock_file)
    locked = _acquire(lock, part, report, stop)
    if not locked:
        part = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
    try:
        yield part
    finally:
        with suppress(OSError):
            if not locked or target.is_file() or not _size(part):
                part.unlink(missing_ok=True)
        if locked:
            lock.release()
        with suppress(OSError):
            if target.is_file():  # from now on, whoever gets a lock has nothing to write
                lock_file.unlink()


def _acquire(lock: filelock.BaseFileLock, part: Path, report: Report, stop: threading.Event) -> bool:
    """Wait for the lock. Return False if this disk has no locks, or if the holder seems to be suspended."""
    size = _size(part)
    changed = time.monotonic()
    while time.monotonic() - changed < STUCK_S:
        try:
            lock.acquire(timeout=0)
            return True
        except filelock.Timeout:
            if stop.wait(POLL_S):
                raise CancelledError from None
        except (OSError, NotImplementedError):
            break
        new_size = _size(part)
        if new_size not in (0, size):
            size = new_size
            changed = time.monotonic()
            report(size, 0)
    return False


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:
        return 0


def _rename(part: Path, target: Path) -> None:
    """Windows refuses to rename a file while another program, such as a virus scanner, has it open."""
    for tries_left in reversed(range(RENAME_TRIES)):
        try:
            if not target.is_file():
                flush_to_disk(part)
                publish(part, target, overwrite=True)
            return
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(POLL_S)
