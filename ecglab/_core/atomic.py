"""Write a file so that it appears whole or not at all, even if the computer loses power.

The content goes into a hidden draft beside the target. The draft is flushed to the disk, and then takes the
target's name in one step.
"""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def write_atomically(target: Path, content: bytes, *, overwrite: bool) -> None:
    """Write `target`, whose folder must exist. Without `overwrite`, a taken name is a `FileExistsError`."""
    with draft_beside(target, content) as draft:
        publish(draft, target, overwrite=overwrite)


@contextmanager
def draft_beside(target: Path, content: bytes) -> Iterator[Path]:
    """A complete hidden file beside `target`. It is removed afterwards, unless it has been published."""
    draft = target.with_name(draft_name())
    try:
        with draft.open("xb") as file:
            file.write(content)
        flush_to_disk(draft)
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def draft_name() -> str:
    """A new name for a hidden file or folder."""
    return f".ecglab-{uuid.uuid4().hex[:12]}"


def flush_to_disk(path: Path) -> None:
    """Wait until the content of a file is on the disk, and not only in the system's memory."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def publish(draft: Path, target: Path, *, overwrite: bool) -> None:
    """Give a flushed draft the name `target`. Without `overwrite`, a taken name is a `FileExistsError`."""
    if overwrite:
        draft.replace(target)
        return
    try:
        target.hardlink_to(draft)  # unlike renaming, this fails if another program has just taken the name
    except FileExistsError:
        raise
    except (OSError, NotImplementedError):  # some disks, such as USB sticks, have no hard links
        target.touch(exist_ok=False)  # an empty file claims the name instead
        try:
            draft.replace(target)
        except BaseException:
            target.unlink()
            raise
    else:
        with suppress(OSError):
            draft.unlink()
