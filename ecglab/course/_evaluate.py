"""Run a function on an exercise's test cases, and say what is wrong."""

import contextlib
import copy
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ecglab._widgets.explorer import describe
from ecglab.course._compare import Difference, compare, first_difference
from ecglab.course._exercise import Exercise
from ecglab.course._explain import can_draw, describe_difference, describe_input, draw_difference
from ecglab.course._format import as_array

MOST_PRINTED = 10_000  # characters of a student's own output that are shown
# The ways in which a student may have rounded an answer: down, or to between 0 and 6 decimals.
ROUNDINGS: list[Callable[..., Any]] = [np.floor, *(partial(np.round, decimals=n) for n in range(7))]
ROUNDING_TOLERANCE = 1e-12  # relative; a rounded answer must match but for floating-point errors
# Release 0.1.0 passed answers to this exercise that change the list they are given, so they still pass.
MAY_CHANGE_ITS_INPUT = {"band_shares"}


class Verdict(NamedTuple):
    """Whether a function passes, what to tell the student, and a PNG of a wrong array (or no bytes)."""

    passed: bool
    message: str
    picture: bytes = b""


@dataclass(frozen=True)
class Call:
    """What came of calling a function on a copy of some arguments."""

    arguments: tuple[Any, ...]
    answer: Any
    error: BaseException | None
    printed: str
    changed_input: bool


@dataclass(frozen=True)
class CaseResult:
    """The solution's call and the student's, on the same test case."""

    exercise: Exercise
    expected: Call
    actual: Call

    @cached_property
    def difference(self) -> Difference | None:
        return compare(self.exercise, self.actual.arguments, self.actual.answer, self.expected.answer)

    @property
    def wrong(self) -> bool:
        return self.actual.error is not None or self.difference is not None

    @property
    def passed(self) -> bool:
        """The answer is right, and the input was changed only if the solution changes it too."""
        return not self.wrong and (self.expected.changed_input or not self.actual.changed_input)


def evaluate(exercise: Exercise, function: Callable[..., Any]) -> Verdict:
    """Compare `function` with the solution on each test case.

    What `function` prints is shown once, for the input that the message is about.
    Of its errors, only KeyboardInterrupt and NotImplementedError are passed on.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = [run_case(exercise, function, expected) for expected in expected_calls(exercise)]
        first_wrong = next((result for result in results if result.wrong), None)
        _print_output((first_wrong or results[0]).actual.printed)
        if first_wrong:
            return _explain_failure(first_wrong, results, function)
    if all(result.passed for result in results):
        return Verdict(True, f"Right on all {len(results)} inputs.")
    message = "Your answer is right, but your function also changes its input. Work on a `.copy()`."
    return Verdict(False, message)


def expected_calls(exercise: Exercise) -> list[Call]:
    """The solution's call on each of the exercise's test cases."""
    calls = [_call(exercise, exercise.solution, arguments) for arguments in exercise.cases()]
    for call in calls:
        if call.error is not None:
            raise call.error
    return calls


def run_case(exercise: Exercise, function: Callable[..., Any], expected: Call) -> CaseResult:
    """Call `function` on the arguments that the solution had."""
    return CaseResult(exercise, expected, _call(exercise, function, expected.arguments))


def _call(exercise: Exercise, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Call:
    copies = copy.deepcopy(arguments)
    output = io.StringIO()
    answer = error = None
    try:
        with contextlib.redirect_stdout(output):
            answer = function(*copies)
    except (KeyboardInterrupt, NotImplementedError):
        _print_output(output.getvalue())
        raise
    except (Exception, SystemExit) as raised:
        error = raised
    changed = exercise.name not in MAY_CHANGE_ITS_INPUT and _was_changed(arguments, copies)
    return Call(arguments, answer, error, output.getvalue(), changed)


def _print_output(printed: str) -> None:
    print(printed[:MOST_PRINTED], end="…\n" if len(printed) > MOST_PRINTED else "")


def _was_changed(before: Any, after: Any) -> bool:
    """Was an array, a list or a dictionary changed in place?"""
    if type(before) is not type(after):
        return True
    if isinstance(before, np.ndarray) and before.dtype != object:
        return before.tobytes() != after.tobytes()
    if isinstance(before, Mapping):
        return _was_changed(list(before.items()), list(after.items()))
    if isinstance(before, list | tuple | bytearray):
        return len(before) != len(after) or any(map(_was_changed, before, after))
    return np.isscalar(before) and first_difference(after, before, tolerance=0) is not None


def _explain_failure(
    first_wrong: CaseResult, results: Sequence[CaseResult], function: Callable[..., Any]
) -> Verdict:
    """The verdict that shows the first wrong answer, with advice and a picture where there are any."""
    exercise, actual = first_wrong.exercise, first_wrong.actual
    the_input = describe_input(exercise, actual.arguments)
    advice = _advice(exercise, results)
    if actual.error is not None:
        lines = ["Your function stopped with an error.", describe(actual.error, function), the_input, advice]
        return Verdict(False, "\n".join(filter(None, lines)))
    if actual.answer is None or actual.answer is ...:
        return Verdict(False, f"Your function gives nothing back. Does it end with `return`?\n{the_input}")
    assert first_wrong.difference is not None
    lines = [
        the_input,
        describe_difference(actual.answer, first_wrong.expected.answer, first_wrong.difference),
        advice or f'Look at where they differ, or try `hint("{exercise.name}")`.',
    ]
    for result in results:
        if result.difference and can_draw(result.difference):
            if result is not first_wrong:
                lines.append("The picture shows your answer to another, longer input.")
            return Verdict(False, "\n".join(lines), draw_difference(result.difference, exercise.axes))
    return Verdict(False, "\n".join(lines))


def _advice(exercise: Exercise, results: Sequence[CaseResult]) -> str:
    """The advice for the known mistake that gives the same answers as the student's function, if any."""
    # Two ways of making one mistake can differ on the examples, which try the edge cases. So if no mistake
    # matches on all cases, it is enough to match on the random cases that the student got wrong.
    wrong_random_cases = [result for result in results[len(exercise.examples) :] if result.wrong]
    for evidence in (results, wrong_random_cases):
        wrong = [result for result in evidence if result.wrong]
        if not wrong:
            continue
        # The type of an error says little, so with nothing but errors their messages must match too.
        only_errors = all(result.actual.error is not None for result in wrong)
        for advice, mistake in exercise.mistakes.items():
            if all(_matches_mistake(result, mistake, compare_messages=only_errors) for result in evidence):
                return advice
    if any(all(_is_rounded(result, rounding) for result in results) for rounding in ROUNDINGS):
        return "Your answer is right, but it is rounded. Return it in full, and round only when you print it."
    return ""


def _matches_mistake(result: CaseResult, mistake: Callable[..., Any], *, compare_messages: bool) -> bool:
    """Whether the student's function gave the same answer, or the same error, as a known mistake does."""
    actual = result.actual
    known = _call(result.exercise, mistake, actual.arguments)
    if known.error is not None or actual.error is not None:
        same_message = str(known.error) == str(actual.error)
        return type(known.error) is type(actual.error) and (same_message or not compare_messages)
    try:
        return compare(result.exercise, actual.arguments, actual.answer, known.answer) is None
    except Exception:  # the view cannot take this mistake's answer
        return first_difference(actual.answer, known.answer, result.exercise.tolerance) is None


def _is_rounded(result: CaseResult, rounding: Callable[[np.ndarray], Any]) -> bool:
    expected = as_array(result.expected.answer)
    if expected is None or expected.dtype.kind != "f":
        return False
    rounded = rounding(expected)
    if np.any(expected) and not np.any(rounded):  # 0 is no rounded form of a small answer
        return False
    return first_difference(result.actual.answer, rounded, ROUNDING_TOLERANCE) is None
