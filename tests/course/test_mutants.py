"""The checker rejects each small mistake in a solution, unless it is listed as changing nothing."""

import copy
import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from course.limits import Meter, Stopped
from course.mutation import mutants, plain_source

from ecglab._widgets.usage import recording_usage
from ecglab.course._evaluate import evaluate, expected_calls, run_case
from ecglab.course._exercise import Example, Exercise, every_exercise

pytestmark = pytest.mark.filterwarnings("ignore")  # mutants divide by zero

LISTS = Path(__file__).with_name("equivalent_mutants")
ALL = [(f"lesson{n}" if n.isdigit() else n, exercise) for n, exercise in every_exercise(retired=True)]


def survivors(exercise):
    """The line and the change of each mutant that passes. A mutant stops at the first case that it fails."""
    calls, namespace = expected_calls(exercise), exercise.solution.__globals__

    def passes(function):
        with recording_usage():  # as in `check`, `mine` then looks for each part only once
            return all(run_case(exercise, function, call).passed for call in calls)

    usual = Meter()
    assert passes(usual.define(plain_source(exercise.solution), namespace)), "The solution itself must pass."
    found = []
    for mutant in mutants(exercise.solution):
        meter = Meter(most_steps=5 * usual.steps + 2000, most_size=10 * usual.size + 100_000)
        function = meter.define(mutant.source, namespace)
        if mutant.ignored:
            index = list(inspect.signature(exercise.solution).parameters).index(mutant.ignored)
            function = ignoring(function, index, calls[0].arguments)
        try:
            if passes(function):
                found.append((mutant.line, mutant.becomes))
        except Stopped:
            continue
    return list(dict.fromkeys(found))


def ignoring(function, index, first):
    """`function`, with one argument as in the first case. If that leaves it out, it gets its default."""
    if index >= len(first):
        return lambda *arguments: function(*arguments[:index])
    return lambda *arguments: function(
        *arguments[:index], copy.deepcopy(first[index]), *arguments[index + 1 :]
    )


def read_list(path):
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def entries(name, changes):
    def quoted(text):
        return json.dumps(text, ensure_ascii=False)

    return "".join(
        f'\n[[{name}]]\nline = {quoted(line)}\nbecomes = {quoted(becomes)}\nreason = ""\n'
        for line, becomes in changes
    )


@pytest.mark.parametrize(("lesson", "exercise"), ALL, ids=[f"{n}-{exercise.name}" for n, exercise in ALL])
@pytest.mark.slow
@pytest.mark.no_cover  # it adds no coverage, and would take half as long again
def test_each_mutant_fails_or_is_listed(lesson, exercise):
    path = LISTS / f"{lesson}.toml"
    listed = [(entry["line"], entry["becomes"]) for entry in read_list(path).get(exercise.name, [])]
    found, faults = survivors(exercise), []
    if new := [change for change in found if change not in listed]:
        faults.append(
            "These mutants pass the check. Add an example on which they fail. If no input that the lesson\n"
            f"allows can tell one from the solution, paste it into {LISTS.name}/{path.name} with a reason.\n"
            + entries(exercise.name, new)
        )
    if stale := [change for change in listed if change not in found]:
        faults.append(
            f"These mutants now fail or no longer exist. Remove them from {LISTS.name}/{path.name}.\n"
            + entries(exercise.name, stale)
        )
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("path", sorted(LISTS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_listed_mutant_has_an_exercise_and_a_reason(path):
    names = [exercise.name for lesson, exercise in ALL if lesson == path.stem]
    for name, listed in read_list(path).items():
        assert name in names
        assert all(entry["reason"].strip() for entry in listed), name


def count_high(values, level):
    return np.sum(values >= level)


def test_weak_cases_leave_survivors_that_the_check_passes_and_an_example_kills():
    def case(rng):
        return rng.normal(size=9), 0.0

    weak = Exercise(count_high, case, hints=[], mistakes={})
    assert [becomes for _, becomes in survivors(weak)] == [
        "level keeps its value from the first case",
        "return np.sum(values > level)",
    ]
    strong = Exercise(
        count_high, case, hints=[], mistakes={}, examples=[Example((np.array([1, 2, 3]), 2), 2)]
    )
    assert survivors(strong) == []
    verdicts = [evaluate(one, lambda values, level: np.sum(values > level))[0] for one in (weak, strong)]
    assert verdicts == [True, False]


def many_kinds(table, n):
    rows = [np.abs(table[i : i + n]).min(axis=0) for i in range(n)]
    return -np.median(rows) if n > 2 else table.mean()


@pytest.mark.parametrize(
    "change",
    [
        *[
            "n >= 2",
            "n < 2",
            "n > 3",
            "n > 1",
            "i - n",
            "i + n + 1]",
            "[i - 1:",
            "range(n - 1)",
            "range(1, n)",
        ],
        *["axis=1", ".min()", ".max(", "[table[i:i + n].min", "np.mean(rows)", "np.median(table)"],
        *["return np.median", "table keeps its value"],
    ],
)
def test_each_kind_of_mistake_is_made(change):
    assert any(change in mutant.becomes for mutant in mutants(many_kinds))


def never_ends():
    while True:
        pass


def doubles_a_list():
    values = [0]
    while True:
        values += values


def squares_a_number():
    number = 3
    while True:
        number *= number


def raises_to_a_huge_power():
    return 10**10**10


def fills_a_huge_array():
    return np.full((10**6, 10**6), 1.0)


def broadcasts():
    return np.ones((50_000, 1)) - np.ones(50_000)


@pytest.mark.parametrize(
    "function",
    [never_ends, doubles_a_list, squares_a_number, raises_to_a_huge_power, fills_a_huge_array, broadcasts],
)
def test_a_runaway_is_stopped(function):
    with pytest.raises(Stopped):
        Meter(most_steps=1000, most_size=100_000).define(plain_source(function), globals())()
