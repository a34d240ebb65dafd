"""Our own .npz files: plain arrays, beside a `kind` that says what they are and a `version` of its layout."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core.atomic import write_atomically
from ecglab.errors import EcgError


def save(
    path: str | os.PathLike[str],
    kind: str,
    version: int,
    arrays: Mapping[str, ArrayLike],
    *,
    overwrite: bool = False,
) -> None:
    """Write the arrays to exactly `path`, whole or not at all. `kind` is a noun that messages can use."""
    target = _as_path(path)
    if arrays.keys() & {"kind", "version"}:
        raise EcgError('The names "kind" and "version" belong to the file. Call the arrays something else.')
    content: dict[str, Any] = {name: np.asarray(array) for name, array in arrays.items()}
    if any(array.dtype.hasobject for array in content.values()):
        raise EcgError("Only arrays of numbers or text can be saved. Convert the others first.")
    if target.is_dir():
        raise EcgError(f"{target} is a folder. Add a file name, such as network.npz.")
    archive = io.BytesIO()
    np.savez_compressed(archive, kind=kind, version=version, **content)
    try:
        write_atomically(target, archive.getvalue(), overwrite=overwrite)
    except FileExistsError:
        raise EcgError(f"{target} exists already. Choose another name, or pass overwrite=True.") from None
    except OSError as error:
        raise EcgError(
            f"Cannot write {target}: {error.strerror}. Choose a folder that exists and that you may write to."
        ) from None


def load(path: str | os.PathLike[str], kind: str, newest_version: int) -> tuple[int, dict[str, NDArray[Any]]]:
    """The version and the arrays of a file that `save` wrote. The caller checks their names and shapes."""
    source = _as_path(path)
    try:
        file = source.open("rb")
    except OSError as error:
        raise EcgError(f"Cannot open {source}: {error.strerror}. Check the name and the folder.") from None
    try:
        with file, np.load(file, allow_pickle=False) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive.files}
        found, version = arrays.pop("kind").item(), arrays.pop("version").item()
        if not (isinstance(found, str) and isinstance(version, int) and version >= 1):
            raise ValueError
    except Exception:  # damage surfaces from zipfile, zlib or NumPy's header parser, as a dozen types
        raise EcgError(
            f"{source} is damaged, or is no {kind} saved by ecglab. Use another copy, or save it again."
        ) from None
    if found != kind:
        raise EcgError(f"{source} holds a {found[:60]!r}, not a {kind!r}. Choose another file.")
    if version > newest_version:
        raise EcgError(
            f"{source} has format version {version}, and this ecglab reads up to version {newest_version}. "
            "Update ecglab to open it."
        )
    return version, arrays


def group(arrays: Mapping[str, NDArray[Any]], prefix: str) -> dict[str, NDArray[Any]]:
    """The arrays whose names start with `prefix`, without it: one of several networks in a file."""
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def _as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise EcgError(f'Give the name of a file, such as "network.npz", not {path!r:.60}.')
    return Path(path).expanduser()
