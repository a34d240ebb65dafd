"""Write a file so that it appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def draft_beside(target: Path, content: bytes) -> Iterator[Path]:
    """A complete hidden file beside `target`. It is removed afterwards, unless it has been renamed."""
    draft = target.with_name(f".ecglab-{uuid.uuid4().hex[:12]}")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(target: Path, content: bytes) -> None:
    """Create or replace `target` in one step, and its folder if need be."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with draft_beside(target, content) as draft:
        draft.replace(target)
