"""What must hold for every exercise of the course."""

import ast
import inspect
from collections import Counter

import numpy as np
import pytest
from test_notebooks import LESSONS, sources

from ecglab._releases import notebooks
from ecglab.course import _evaluate, check, hint, mine, solution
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


@pytest.fixture(scope="module")
def draw_each_kind_once():
    """`draw_difference`, for pictures that differ in more than their finite values and their length."""
    draw, pictures = _evaluate.draw_difference, {}

    def kind_of(values):
        values = np.ravel(values)
        return values.dtype.kind, np.isnan(values).any(), np.isinf(values).any()

    def draw_once(difference, labels):
        same_size = np.size(difference.actual) == np.size(difference.expected)
        kind = labels, kind_of(difference.actual), kind_of(difference.expected), same_size
        if kind not in pictures:
            pictures[kind] = draw(difference, labels)
        return pictures[kind]

    return draw_once


@each
@pytest.mark.slow
def test_each_mistake_gets_its_own_words(lesson, exercise, draw_each_kind_once, monkeypatch):
    assert len(exercise.mistakes) >= 2
    expected = _evaluate.expected_calls(exercise)  # the solution need not run again for each mistake
    monkeypatch.setattr(_evaluate, "expected_calls", lambda _: expected)
    monkeypatch.setattr(_evaluate, "draw_difference", draw_each_kind_once)
    for advice, mistake in exercise.mistakes.items():
        result = check(exercise.name, mistake)
        assert result.status == "not yet" and advice in result.message, (advice, result)


@each
def test_hints_come_one_by_one(lesson, exercise, monkeypatch):
    monkeypatch.setattr("ecglab.course._help._hints_shown", Counter())
    assert len(exercise.hints) >= 2
    for count in range(1, len(exercise.hints) + 2):
        text = hint(exercise.name).text
        assert [words for words in exercise.hints if words in text] == list(exercise.hints[:count])


def test_names_are_unique():
    names = [exercise.name for _, exercise in every_exercise(retired=True)]
    assert len(set(names)) == len(names)


def test_each_notebook_checks_the_exercises_of_its_file_in_order():
    """`ecglab grade` and `progress` take the exercises of a lesson from its notebook."""
    shipped = notebooks.lessons() | {primer.path.stem: primer for primer in notebooks.primers()}
    assert [(lesson, name) for lesson, notebook in shipped.items() for name in notebook.exercises()] == [
        (lesson, exercise.name) for lesson, exercise in ALL
    ]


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
