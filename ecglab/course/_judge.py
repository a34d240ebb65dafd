"""Try a function on an exercise's cases, and say what is wrong."""

import contextlib
import copy
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from ecglab.course import _compare
from ecglab.course._exercise import Exercise


def judge(exercise: Exercise, function: Callable[..., Any]) -> tuple[bool, str, bytes]:
    """Whether `function` passes, what to tell the student, and a PNG of a wrong array (or no bytes)."""
    cases = exercise.cases()
    given = copy.deepcopy(cases)
    answers = [function(*given[0])]
    with contextlib.redirect_stdout(io.StringIO()):  # a student's own prints show once, not five times
        answers += [function(*arguments) for arguments in given[1:]]
    if any(answer is None or answer is ... for answer in answers):
        return False, "Your function gives nothing back. Does it end with `return`?", b""

    def differences(reference: Callable[..., Any]) -> list[_compare.Difference]:
        found = (
            _compare.compare(exercise, arguments, answer, reference(*copy.deepcopy(arguments)))
            for arguments, answer in zip(cases, answers, strict=True)
        )
        return [difference for difference in found if difference]

    if wrong := differences(exercise.solution):
        known = (advice for advice, mistake in exercise.mistakes.items() if not differences(mistake))
        advice = next(known, f'Look at where they differ, or try `hint("{exercise.name}")`.')
        return False, f"{wrong[0].words}\n{advice}", wrong[0].picture(exercise.axes)
    for before, after in zip(cases, given, strict=True):
        arrays = [pair for pair in zip(before, after, strict=True) if isinstance(pair[0], np.ndarray)]
        if any(old.tobytes() != new.tobytes() for old, new in arrays):
            advice = "Your answer is right, but your function also changes its input. Work on a `.copy()`."
            return False, advice, b""
    return True, f"Right on all {len(cases)} inputs.", b""
