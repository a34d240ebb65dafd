"""The notebooks that students hold, and the answers to their exercises: a folder for each release."""

import ast
import re
from functools import cache
from pathlib import Path

import nbformat
import numpy as np

from ecglab.course import mine

FOLDER = Path(__file__).with_name("notebooks")
NOTEBOOKS = sorted(FOLDER.glob("*/*.ipynb")) + sorted(FOLDER.glob("*/apps/*.ipynb"))


def read(path):
    return nbformat.read(path, as_version=4)


def definitions(source):
    """The text of each function that `source` defines at its top level, by name."""
    nodes = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    return {node.name: ast.get_source_segment(source, node) for node in nodes}


def exercise_cells(notebook):
    """The cell of each exercise, by the exercise's name."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return {name: cell for cell in code for name in re.findall(r'^check\("(\w+)"', cell.source, re.MULTILINE)}


def answers_of(path):
    """The answers of the release that this notebook belongs to."""
    return _answers(path.relative_to(FOLDER).parts[0])


@cache
def _answers(release):
    return definitions((FOLDER / release / "answers.txt").read_text(encoding="utf-8"))


def solved(path):
    """The notebook with each blank replaced by its answer, as a student would paste it."""
    notebook, answers = read(path), answers_of(path)
    for name, cell in exercise_cells(notebook).items():
        cell.source = cell.source.replace(definitions(cell.source)[name], answers[name])
    return notebook


def define(source, name):
    """The function called `name` in `source`. Like a lesson's cell, it may use `np` and `mine`."""
    namespace = {"np": np, "mine": mine}
    exec(source, namespace)
    return namespace[name]
