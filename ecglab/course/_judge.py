"""Try a function on an exercise's cases, and say what is wrong."""

import contextlib
import copy
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ecglab._widgets.explorer import describe
from ecglab.course._compare import Difference, compare, differ
from ecglab.course._exercise import Exercise
from ecglab.course._explain import can_draw, describe_difference, describe_input, draw_difference
from ecglab.course._show import as_numbers

MOST_PRINTED = 10_000  # characters
ROUNDINGS: list[Callable[..., Any]] = [np.floor, *(partial(np.round, decimals=n) for n in range(7))]
# Release 0.1.0 passed answers to this exercise that change the list they are given, so they still pass.
MAY_CHANGE_ITS_LIST = {"band_shares"}


@dataclass(frozen=True)
class Call:
    """What came of calling a function on a copy of some arguments."""

    arguments: tuple[Any, ...]
    answer: Any
    error: BaseException | None
    printed: str
    changed_input: bool


@dataclass(frozen=True)
class Trial:
    """The solution's call and the student's, on the same input."""

    exercise: Exercise
    expected: Call
    given: Call

    @cached_property
    def difference(self) -> Difference | None:
        return compare(self.exercise, self.given.arguments, self.given.answer, self.expected.answer)

    @property
    def wrong(self) -> bool:
        return self.given.error is not None or self.difference is not None

    @property
    def passed(self) -> bool:
        return not self.wrong and (self.expected.changed_input or not self.given.changed_input)


def judge(exercise: Exercise, function: Callable[..., Any]) -> tuple[bool, str, bytes]:
    """Whether `function` passes, what to tell the student, and a PNG of a wrong array (or no bytes).

    What `function` prints is shown once, for the input that the message is about.
    Of its errors, only KeyboardInterrupt and NotImplementedError are passed on.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trials = [try_on(exercise, function, expected) for expected in expected_calls(exercise)]
        wrong = next((trial for trial in trials if trial.wrong), None)
        _replay((wrong or trials[0]).given.printed)
        if wrong:
            return False, *_explain(wrong, trials, function)
    if not all(trial.passed for trial in trials):
        return (
            False,
            "Your answer is right, but your function also changes its input. Work on a `.copy()`.",
            b"",
        )
    return True, f"Right on all {len(trials)} inputs.", b""


def expected_calls(exercise: Exercise) -> list[Call]:
    """The solution's call on each of the exercise's cases."""
    calls = [_call(exercise, exercise.solution, arguments) for arguments in exercise.cases()]
    for call in calls:
        if call.error is not None:
            raise call.error
    return calls


def try_on(exercise: Exercise, function: Callable[..., Any], expected: Call) -> Trial:
    return Trial(exercise, expected, _call(exercise, function, expected.arguments))


def _call(exercise: Exercise, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Call:
    copies, output = copy.deepcopy(arguments), io.StringIO()
    answer = error = None
    try:
        with contextlib.redirect_stdout(output):
            answer = function(*copies)
    except (KeyboardInterrupt, NotImplementedError):
        _replay(output.getvalue())
        raise
    except (Exception, SystemExit) as raised:
        error = raised
    changed = exercise.name not in MAY_CHANGE_ITS_LIST and _changed(arguments, copies)
    return Call(arguments, answer, error, output.getvalue(), changed)


def _replay(printed: str) -> None:
    print(printed[:MOST_PRINTED], end="…\n" if len(printed) > MOST_PRINTED else "")


def _changed(before: Any, after: Any) -> bool:
    """Was an array, a list or a dictionary changed in place?"""
    if type(before) is not type(after):
        return True
    if isinstance(before, np.ndarray) and before.dtype != object:
        return before.tobytes() != after.tobytes()
    if isinstance(before, Mapping):
        return _changed(list(before.items()), list(after.items()))
    if isinstance(before, list | tuple | bytearray):
        return len(before) != len(after) or any(map(_changed, before, after))
    return np.isscalar(before) and differ(after, before, 0) is not None


def _explain(wrong: Trial, trials: Sequence[Trial], function: Callable[..., Any]) -> tuple[str, bytes]:
    exercise, given = wrong.exercise, wrong.given
    lines = [describe_input(exercise, given.arguments)]
    advice = _advice(exercise, trials)
    if given.error is not None:
        lines = ["Your function stopped with an error.", describe(given.error, function), *lines, advice]
        return "\n".join(filter(None, lines)), b""
    if given.answer is None or given.answer is ...:
        return "\n".join(["Your function gives nothing back. Does it end with `return`?", *lines]), b""
    assert wrong.difference is not None
    lines.append(describe_difference(given.answer, wrong.expected.answer, wrong.difference))
    lines.append(advice or f'Look at where they differ, or try `hint("{exercise.name}")`.')
    for trial in trials:
        if trial.difference and can_draw(trial.difference):
            if trial is not wrong:
                lines.append("The picture shows your answer to another, longer input.")
            return "\n".join(lines), draw_difference(trial.difference, exercise.axes)
    return "\n".join(lines), b""


def _advice(exercise: Exercise, trials: Sequence[Trial]) -> str:
    """The words for the known mistake that gives the same answers as the student's function, if any.

    Two ways of making one mistake can part on the examples, which try the edge cases.
    So failing a full match, it is enough to match on those of the drawn cases that the student got wrong.
    An error alone says little, so a function that gives no wrong answer must match in the errors' words too.
    """
    drawn_and_wrong = [trial for trial in trials[len(exercise.examples) :] if trial.wrong]
    for evidence in (trials, drawn_and_wrong):
        wrong = [trial for trial in evidence if trial.wrong]
        only_errors = all(trial.given.error is not None for trial in wrong)
        for advice, mistake in exercise.mistakes.items():
            if wrong and all(_does_the_same(mistake, trial, only_errors) for trial in evidence):
                return advice
    if any(all(_is_rounded(trial, rounding) for trial in trials) for rounding in ROUNDINGS):
        return "Your answer is right, but it is rounded. Return it in full, and round only when you print it."
    return ""


def _does_the_same(mistake: Callable[..., Any], trial: Trial, in_words: bool) -> bool:
    known, given = _call(trial.exercise, mistake, trial.given.arguments), trial.given
    if known.error is not None or given.error is not None:
        same_words = str(known.error) == str(given.error)
        return type(known.error) is type(given.error) and (same_words or not in_words)
    try:
        return compare(trial.exercise, given.arguments, given.answer, known.answer) is None
    except Exception:  # the view cannot take this mistake's answer
        return differ(given.answer, known.answer, trial.exercise.tolerance) is None


def _is_rounded(trial: Trial, rounding: Callable[[np.ndarray], Any]) -> bool:
    expected = as_numbers(trial.expected.answer)
    if expected is None or expected.dtype.kind != "f":
        return False
    rounded = rounding(expected)
    all_lost = not np.any(rounded) and np.any(expected)  # 0 is no rounded form of a small answer
    return not all_lost and differ(trial.given.answer, rounded, 1e-12) is None
