"""A made-up later release of the course, so that tests of upgrades do not depend on today's lessons."""

import json
import shutil
from contextlib import contextmanager

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from promises import lessons as released

from ecglab import _releases
from ecglab._core import bundle
from ecglab.course import _work
from ecglab.course._exercise import find
from ecglab.course.exercises import lesson14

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
    for cached in (_work.lessons, _work.primers, _releases._load):
        cached.cache_clear()


@contextmanager
def second_edition(root):
    """Lessons 00 and 04 are rewritten, 14 is as released, and a primer is new. Only 0.1.0 is on record."""
    notebooks, record = root / "notebooks", root / "releases.json"
    write(notebooks / FIRST, "00 · Start here", START, edition=2)
    write(notebooks / HUM, "04 · Power-line interference", START, edition=2)
    write(notebooks / "primer_signals.ipynb", "Signals in an hour", START, edition=2)
    shutil.copyfile(RELEASED / LAST, notebooks / LAST)
    (root / "hardware").mkdir()
    record.write_text(json.dumps({"0.1.0": json.loads(_releases.RECORD.read_bytes())["0.1.0"]}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bundle, "NOTEBOOKS", notebooks)
        patch.setattr(bundle, "HARDWARE", root / "hardware")
        patch.setattr(_releases, "RECORD", record)
        names = released.exercise_cells(released.read(RELEASED / LAST))
        patch.setattr(lesson14, "EXERCISES", [find(name) for name in names])
        forget_the_course()
        try:
            yield notebooks
        finally:
            forget_the_course()
