"""Each solution gives the answers that were worked out without it."""

import copy

import pytest

from ecglab.course._compare import compare
from ecglab.course._exercise import every_exercise
from ecglab.course._explain import describe_difference, describe_input

ALL = [(f"lesson{n}" if n.isdigit() else n, exercise) for n, exercise in every_exercise(retired=True)]


@pytest.mark.parametrize("exercise", [pytest.param(one, id=f"{n}-{one.name}") for n, one in ALL])
def test_the_solution_gives_the_answers_of_its_examples(exercise):
    assert len(exercise.examples) >= 2
    for arguments, known in exercise.examples:
        answer = exercise.solution(*copy.deepcopy(arguments))
        if difference := compare(exercise, arguments, answer, known):
            words = [describe_input(exercise, arguments), describe_difference(answer, known, difference)]
            pytest.fail("\n".join(words), pytrace=False)
