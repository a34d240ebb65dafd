"""What must hold for every exercise of the course."""

import ast
import inspect
import re
from collections import Counter

import numpy as np
import pytest
from test_notebooks import LESSONS, sources

from ecglab.course import check, hint, mine, solution
from ecglab.course._exercise import every_exercise
from ecglab.course._help import _without_annotations

ALL = list(every_exercise())
each = pytest.mark.parametrize(
    ("lesson", "exercise"), ALL, ids=[f"{n}-{exercise.name}" for n, exercise in ALL]
)


def define(source, name):
    namespace = {"np": np, "mine": mine}
    exec(source, namespace)
    return namespace[name]


@each
def test_the_solution_passes_as_it_is_shown(lesson, exercise):
    result = check(exercise.name, define(solution(exercise.name).code, exercise.name))
    assert result.status == "passed", result


@each
def test_the_blank_in_the_notebook_is_not_attempted(lesson, exercise):
    (path,) = [path for path in LESSONS if path.name.startswith(lesson)]
    (cell,) = [cell for cell in sources(path, "code") if f'check("{exercise.name}"' in cell]
    (node,) = [node for node in ast.parse(cell).body if getattr(node, "name", "") == exercise.name]
    blank = define(ast.unparse(node), exercise.name)
    assert check(exercise.name, blank).status == "not attempted"
    assert list(inspect.signature(blank).parameters) == list(inspect.signature(exercise.solution).parameters)


@each
@pytest.mark.slow
def test_each_mistake_gets_its_own_words(lesson, exercise):
    assert len(exercise.mistakes) >= 2
    for advice, mistake in exercise.mistakes.items():
        result = check(exercise.name, mistake)
        assert result.status == "not yet" and advice in result.message, (advice, result)


@each
def test_hints_come_one_by_one(lesson, exercise, monkeypatch):
    monkeypatch.setattr("ecglab.course._help._asked", Counter())
    assert len(exercise.hints) >= 2
    for count in range(1, len(exercise.hints) + 2):
        text = hint(exercise.name).text
        assert [words for words in exercise.hints if words in text] == list(exercise.hints[:count])


def test_names_are_unique_and_every_check_has_an_exercise():
    names = [exercise.name for _, exercise in ALL]
    checked = [
        name
        for path in LESSONS
        for name in re.findall(r'^check\("(\w+)"', "\n".join(sources(path, "code")), re.M)
    ]
    assert len(set(names)) == len(names)
    assert sorted(checked) == sorted(names)


def test_a_solution_is_shown_without_types_even_in_an_inner_function():
    typed = [
        "def outer(",
        "    x: Signal, n: int = 2",
        ") -> Signal:",
        '    """Words."""',
        "    def inner(y: Signal) -> Signal:",
        "        return y * n  # a comment",
        "    return inner(x)",
    ]
    plain = ["def outer(x, n=2):", typed[3], "    def inner(y):", *typed[5:]]
    assert _without_annotations("\n".join(typed)) == "\n".join(plain)
