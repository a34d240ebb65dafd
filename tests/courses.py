"""A made-up later release of the course, so that tests of upgrades do not depend on today's lessons."""

import json
import shutil
from contextlib import contextmanager

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from promises import lessons as released

from ecglab._core import bundle
from ecglab._releases import notebooks, versions

RELEASED = released.FOLDER / "0.1.0"
FIRST, HUM, LAST = "00_start_here.ipynb", "04_power_line_interference.ipynb", "14_new_patients.ipynb"
START = "import numpy as np\nfrom ecglab.course import check"


def write(path, title, *code, edition=None):
    notebook = new_notebook(cells=[new_markdown_cell(f"# {title}"), *map(new_code_cell, code)])
    if edition:
        notebook.metadata["ecglab"] = {"edition": edition}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def forget_the_course():
    for cached in (notebooks.lessons, notebooks.primers, versions._load):
        cached.cache_clear()


@contextmanager
def second_edition(root):
    """Lessons 00 and 04 are rewritten, 14 is as released, and a primer is new. Only 0.1.0 is on record."""
    shipped, record = root / "notebooks", root / "releases.json"
    write(shipped / FIRST, "00 · Start here", START, edition=2)
    write(shipped / HUM, "04 · Power-line interference", START, edition=2)
    write(shipped / "primer_signals.ipynb", "Signals in an hour", START, edition=2)
    shutil.copyfile(RELEASED / LAST, shipped / LAST)
    (root / "hardware").mkdir()
    record.write_text(json.dumps({"0.1.0": json.loads(versions.RECORD.read_bytes())["0.1.0"]}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bundle, "NOTEBOOKS", shipped)
        patch.setattr(bundle, "HARDWARE", root / "hardware")
        patch.setattr(versions, "RECORD", record)
        forget_the_course()
        try:
            yield shipped
        finally:
            forget_the_course()
