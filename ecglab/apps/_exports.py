"""The files that the apps offer for download: each function gives a name and the contents."""

import io
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from ecglab._widgets.report import render_report
from ecglab.analysis import Analysis
from ecglab.apps._download import file_stem
from ecglab.files import write
from ecglab.recording import Annotations, Recording

File = tuple[str, bytes]


def pdf(result: Analysis) -> File:
    return f"{file_stem(result.recording.name)}-report.pdf", render_report([result])


def beat_table(result: Analysis) -> File:
    """Numbers and our own labels only, so a spreadsheet finds no formula in it."""
    table = result.table().round(1).assign(time_s=(result.beats / result.recording.fs).round(3))
    text = table.to_csv(index=False, lineterminator="\n")
    return f"{file_stem(result.recording.name)}-beats.csv", text.encode()


def cleaned_csv(cleaned: Recording, method: str) -> File:
    name = f"{file_stem(cleaned.name)}-cleaned.csv"
    with tempfile.TemporaryDirectory() as folder:
        write(replace(cleaned, notes=(*cleaned.notes, f"Cleaned by ecglab: {method}.")), Path(folder, name))
        return name, Path(folder, name).read_bytes()


def wfdb_zip(result: Analysis) -> File:
    """The raw signal with our beats as its annotations. WFDB calls a beat of unknown kind Q."""
    stem = f"{file_stem(result.recording.name)}_ecglab"
    contents = io.BytesIO()
    annotations = Annotations(result.beats, tuple("Q" if label == "?" else label for label in result.labels))
    with (
        tempfile.TemporaryDirectory() as folder,
        zipfile.ZipFile(contents, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        write(replace(result.recording, annotations=annotations), Path(folder, f"{stem}.hea"))
        for file in sorted(Path(folder).iterdir()):
            archive.write(file, file.name)
    return f"{stem}.zip", contents.getvalue()
