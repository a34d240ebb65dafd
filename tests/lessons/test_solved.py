"""Each lesson, worked by a student whose answers are right."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from test_notebooks import each_lab, exercises_in

from ecglab.course import solution


@each_lab
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Proactor event loop")
def test_every_answer_is_saved_and_then_runs_in_the_lesson(path, tmp_path, answers_folder, no_databases):
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and (call := re.search(r'^check\("(\w+)"', cell.source, re.MULTILINE)):
            cell.source = f"{solution(call[1]).code}\n{cell.source[call.start() :]}"
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()

    assert sorted(file.stem for file in answers_folder.iterdir()) == sorted(exercises_in(path))
    shown = str([cell.get("outputs") for cell in notebook.cells]) + str(notebook.metadata.get("widgets"))
    assert 'class="ecglab-error"' not in shown
    own = re.findall(r"\w+", " ".join(re.findall(r"This ran your ([\w, ]+)\.", shown)))
    assert set(exercises_in(path)) <= set(own)
