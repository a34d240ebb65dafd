"""Write a recording so that it appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecglab._core.atomic import draft_name, flush_to_disk, publish
from ecglab.errors import EcgError
from ecglab.files._csv import write_csv
from ecglab.files._edf import write_edf
from ecglab.files._wfdb import write_wfdb
from ecglab.recording import Recording

_WRITERS = {".csv": write_csv, ".edf": write_edf, ".hea": write_wfdb, ".dat": write_wfdb}


def write(rec: Recording, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a recording as CSV, EDF+ or WFDB. It appears whole or not at all.

    All three keep the rate, the units and the gaps. CSV also keeps the notes, and the others the annotations.

    Parameters
    ----------
    rec
        The recording.
    path
        The file, whose ending names the format: .csv, .edf, or .hea for WFDB, with .dat and .atr beside it.
    overwrite
        Whether a file of that name may be replaced.

    Examples
    --------
    >>> import tempfile
    >>> from ecglab import read
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(Recording([0.1, 0.9, -0.2], 250, "mV"), f"{folder}/mine.csv")
    ...     read(f"{folder}/mine.csv")
    <Recording mine, 250 Hz: 0.012 s in mV>
    """
    if not isinstance(rec, Recording) or not isinstance(path, str | os.PathLike):
        raise EcgError(
            "write takes a Recording and then a file name: write(Recording(signal, fs), 'mine.csv')."
        )
    target = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111
    writer = _WRITERS.get(target.suffix.lower())
    if not writer:
        raise EcgError(f"The name {target.name!r} names no format, so end it in .csv, .edf or .hea (WFDB).")
    # The header comes last, so that no reader finds it without its samples.
    targets = [target.with_suffix(s) for s in (".dat", ".atr", ".hea")] if writer is write_wfdb else [target]
    try:
        for file in targets:
            if file.is_dir() or (os.path.lexists(file) and not overwrite):
                raise FileExistsError(0, "", file)
        with _draft_folder(target.parent) as folder:
            writer(rec, folder / targets[-1].name)
            _publish_all(folder, targets, overwrite)
    except FileExistsError as error:
        name = Path(error.filename2 or error.filename).name
        raise EcgError(f"{name} exists already, so choose another name or pass overwrite=True.") from None
    except OSError as error:
        raise EcgError(
            f"{target.name} cannot be written ({error.strerror}), so check that its folder exists, has room "
            "and may be written to."
        ) from None


@contextmanager
def _draft_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder whose files get the same rights as any new file in `parent`.

    The folders of `tempfile` are for their owner only. On Windows, since Python 3.12.4, a file inherits
    that and keeps it when it is moved out, so nobody else could open a recording in a shared folder.
    """
    folder = parent / draft_name()
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _publish_all(folder: Path, targets: list[Path], overwrite: bool) -> None:
    """Move the drafts in `folder` into place. If one of several fails, put everything back as it was."""
    for draft in folder.iterdir():
        flush_to_disk(draft)
    needs_backups = overwrite and len(targets) > 1  # a single file is replaced in one step
    existing = [target for target in reversed(targets) if needs_backups and target.exists()]
    backups = {target: folder / f"old{target.suffix}.bak" for target in existing}
    placed = []
    try:
        for target, backup in backups.items():
            target.replace(backup)
        for target in targets:
            if (draft := folder / target.name).exists():
                publish(draft, target, overwrite=overwrite)
                placed.append(target)
    except BaseException:
        for target in placed:
            target.unlink()
        for target, backup in reversed(backups.items()):
            if backup.exists():
                backup.replace(target)
        raise
