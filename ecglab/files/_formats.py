"""Recognise a file's format by its content, and name the function that reads it.

To add a format, give it a case in `recognise` and an entry in `READERS`, and take it out of `_REFUSED`.
"""

import re
from collections.abc import Callable
from pathlib import Path

from ecglab.errors import EcgError
from ecglab.files import _archive, _arrays, _csv, _edf, _encoding, _text, _wfdb
from ecglab.files._channel import Lead
from ecglab.files._limits import HEAD_BYTES
from ecglab.files._messages import EMPTY_FILE
from ecglab.files._table import Table, to_recording
from ecglab.recording import Recording

Reader = Callable[[Path, float | None, Lead], Recording]

_EXPORT = "so export the samples as CSV, EDF or WFDB"
# How files begin that people take for recordings, and what to do instead.
_REFUSED = {
    rb"\s*%PDF": f"This is a PDF, which holds a drawing of the ECG and not its samples, {_EXPORT}.",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM....\0\0\0\0|RIFF....WEBP|....ftyp": (
        f"This is a picture or a video, which holds no samples, {_EXPORT}."
    ),
    rb"RIFF....WAVE|ID3|OggS|fLaC": f"This is a sound file, {_EXPORT}.",
    rb"MATLAB 7\.3": "This is a MATLAB 7.3 file, so save it again with save(name, '-v7').",
    rb"\x89HDF": f"This is an HDF5 file, {_EXPORT}.",
    rb"\xd0\xcf\x11\xe0": "This is an old or password-protected Office file, so save it as .xlsx or CSV.",
    rb".{128}DICM": f"This is a DICOM file, {_EXPORT}.",
    rb"Rar!|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY|.{257}ustar": "This archive is not a zip, so unpack it first.",
    rb"\x80[\x02-\x05][\x95}\]c(]": f"This is a Python pickle, which is unsafe to load, {_EXPORT}.",
    rb"{\\rtf": "This is rich text (RTF), so save it as plain text.",
}


def recognise(path: Path) -> str:
    """The name of the file's format in `READERS` or `UNPACKERS`. Any other format is an error."""
    if _wfdb.header_of(path):
        return "WFDB"
    head = _head_of(path)
    for signature, message in _REFUSED.items():
        if re.match(signature, head, re.DOTALL):
            raise EcgError(message)

    if re.match(rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D", head):  # the version, two names and a date
        return "EDF"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy"
    is_matlab_4 = path.suffix.lower() == ".mat" and b"\0" in head[:4]  # that version has no signature
    if head.startswith(b"MATLAB 5") or is_matlab_4:
        return "MATLAB"
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _recognise_zip(path)
    if _csv.SIGNATURE.match(_encoding.as_utf8(head)):
        return "ecglab CSV"
    return _recognise_text(path)


def _head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _recognise_zip(path: Path) -> str:
    names = {member.filename for member in _archive.members(path)}
    if "xl/workbook.xml" in names:
        return "Excel"
    if names & {"[Content_Types].xml", "mimetype", "Index/Document.iwa"}:
        raise EcgError("This kind of office document cannot be read, so save the table as .xlsx or CSV.")
    return "NumPy" if path.suffix.lower() == ".npz" else "zip"


def _recognise_text(path: Path) -> str:
    head = _encoding.as_utf8(_head_of(path))
    if not head.strip():
        raise EcgError(EMPTY_FILE)
    if _encoding.is_binary(head):
        if path.suffix.lower() in _wfdb.BINARY_SUFFIXES:
            raise EcgError(
                f"This looks like part of a WFDB record, which needs its header {path.stem}.hea, so put that "
                "in the same folder or upload them together."
            )
        raise EcgError(f"This is a damaged file, or a binary format that ecglab does not know, {_EXPORT}.")
    if re.match(rb"\s*<[?!A-Za-z](?![^>\n]*,)", head):
        raise EcgError(f"This is XML or a web page and not a table, {_EXPORT}.")
    if re.match(rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[[^\]]*,', head):
        return "JSON"
    return "text"


def _read_own_csv(path: Path, fs: float | None, lead: Lead) -> Recording:
    """If somebody has changed the columns of our own CSV, it is read like any other text."""
    return _csv.read_csv(path, fs, lead) or READERS[_recognise_text(path)](path, fs, lead)


def _through_table(read_table: Callable[[Path], Table]) -> Reader:
    """A reader for a format that does not say which of its columns are times and which are signals."""
    return lambda path, fs, lead: to_recording(read_table(path), fs, lead)


READERS: dict[str, Reader] = {
    "WFDB": _wfdb.read_wfdb,
    "EDF": _edf.read_edf,
    "ecglab CSV": _read_own_csv,
    "NumPy": _through_table(_arrays.read_numpy),
    "MATLAB": _through_table(_arrays.read_mat),
    "Excel": _through_table(_arrays.read_workbook),
    "JSON": _through_table(_arrays.read_json),
    "text": _through_table(_text.read_text),
}
UNPACKERS = {"zip": _archive.unzip, "gzip": _archive.gunzip}
