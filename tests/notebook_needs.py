"""Check that `ecglab/cli/_needs.py` lists every record that a notebook asks for.

Call `watch(notebook, path)` before running a notebook. Its new last cell fails if the table lacks a record.
"""

import nbformat

from ecglab.cli import _needs

FIRST = """
from ecglab import _download as _downloads
_asked = set()
def _note(records, request=_downloads.request):
    records = list(records)
    _asked.update(records)
    return request(records)
_downloads.request = _note
"""
LAST = """
_unlisted = sorted(_asked.difference({listed!r}))
assert not _unlisted, f"Add {{_unlisted}} to {key!r} in ecglab/cli/_needs.py"
"""


def key(path):
    """A lesson's number, or an app's name."""
    return path.stem.partition("_")[0]


def cells(path):
    listed = (_needs.LESSONS | _needs.APPS).get(key(path), [])
    return FIRST, LAST.format(listed=listed, key=key(path))


def watch(notebook, path):
    first, last = map(nbformat.v4.new_code_cell, cells(path))
    notebook.cells = [first, *notebook.cells, last]
