"""Whether a student's answer agrees with the expected one, and if not, where they differ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecglab.course._exercise import Exercise
from ecglab.course._show import as_numbers, count

ZERO = 1e-13  # an expected answer below this size is zero, apart from rounding errors


@dataclass(frozen=True)
class Difference:
    """The first part of an answer that is wrong."""

    yours: Any
    expected: Any
    path: tuple[Any, ...] = ()
    """The indices or keys that lead to this part. It is empty if the answer has no parts."""
    form: str = ""
    """A sentence on what is wrong, if that is the part's length or type and not its values."""
    wrong: np.ndarray | None = None
    """For numbers of the right shape: True for each that differs."""
    derived: bool = False
    """Whether `yours` and `expected` are quantities that the exercise's `view` computed from the answers."""


def compare(exercise: Exercise, arguments: tuple[Any, ...], answer: Any, expected: Any) -> Difference | None:
    """None if they agree. A list may stand for an array or a tuple, and the other way round."""
    whole = differ(answer, expected, exercise.tolerance)
    if whole is None or exercise.view is None:
        return whole

    def view(value: Any) -> Any:
        assert exercise.view is not None
        return exercise.view(value, *arguments)

    answer, viewed = _in_form_of(expected, answer), view(expected)
    try:
        difference = differ(view(answer), viewed, exercise.tolerance)
    except Exception:  # the answer is so unlike the expected one that the view cannot take it
        return whole
    if difference is None:
        return None
    if difference.form and whole.form:
        return whole
    return _in_own_indices(difference, answer, expected, view) or replace(difference, derived=True)


def differ(answer: Any, expected: Any, tolerance: float) -> Difference | None:
    """None if they agree, to within `tolerance` times the largest expected value of each part."""
    if isinstance(expected, Mapping):
        if not isinstance(answer, Mapping) or set(answer) != set(expected):
            return Difference(answer, expected, form=f"Give a dictionary with the keys {list(expected)}.")
        return _differ_in_parts(answer, expected, list(expected), tolerance)
    if isinstance(expected, bytes | bytearray):
        if not isinstance(answer, bytes | bytearray):
            return Difference(answer, expected, form="Give bytes. `bytes([1, 2])` makes them from a list.")
        return _differ_in_numbers(np.array(list(answer)), np.array(list(expected)), 0)
    if _has_parts(expected):
        if not isinstance(answer, list | tuple | np.ndarray) or getattr(answer, "ndim", 1) == 0:
            return Difference(answer, expected, form=f"The answer has {count(len(expected), 'part')}.")
        if len(answer) != len(expected):
            form = f"You gave {count(len(answer), 'part')}, and the answer has {len(expected)}."
            return Difference(answer, expected, form=form)
        return _differ_in_parts(answer, expected, list(range(len(expected))), tolerance)
    yours, truth = as_numbers(answer), as_numbers(expected)
    if truth is None:  # a word, a set or None
        same = answer == expected
        return None if isinstance(same, bool | np.bool_) and same else Difference(answer, expected)
    if yours is None:
        return Difference(answer, expected, form=f"The answer is {_size(truth)}, and yours is not.")
    return _differ_in_numbers(yours, truth, tolerance)


def _has_parts(value: Any) -> bool:
    """Is it compared part by part? A plain list of numbers is not: it is compared as an array."""
    if isinstance(value, list | np.ndarray) and as_numbers(value) is None:
        return getattr(value, "ndim", 1) > 0
    if isinstance(value, list):
        return any(isinstance(part, np.ndarray | tuple) for part in value)
    return isinstance(value, tuple)


def _differ_in_parts(answer: Any, expected: Any, keys: list[Any], tolerance: float) -> Difference | None:
    for key in keys:
        if difference := differ(answer[key], expected[key], tolerance):
            return replace(difference, path=(key, *difference.path))
    return None


def _differ_in_numbers(yours: np.ndarray, truth: np.ndarray, tolerance: float) -> Difference | None:
    if yours.size == truth.size == 0:
        return None
    if yours.shape != truth.shape:
        return Difference(yours, truth, form=f"You gave {_size(yours)}, and the answer is {_size(truth)}.")
    if np.iscomplexobj(yours) and not np.iscomplexobj(truth):
        return Difference(yours, truth, form="You gave complex numbers, and the answer is real.")
    largest = np.abs(truth[np.isfinite(truth)] * 1.0).max(initial=0)
    allowed = tolerance * (largest if largest > ZERO else 1.0)
    wrong = np.asarray(~np.isclose(yours * 1.0, truth * 1.0, rtol=0, atol=allowed, equal_nan=True))
    if wrong.any():
        return Difference(yours, truth, wrong=wrong)
    if truth.dtype == bool and yours.dtype != bool and truth.ndim > 0:  # as an index, 1 and 0 are no mask
        return Difference(yours, truth, form="Give True and False, not 1 and 0. `.astype(bool)` does that.")
    return None


def _size(array: np.ndarray) -> str:
    if array.ndim == 0:
        return "True or False" if array.dtype == bool else "a single number"
    if array.ndim == 1:
        return f"an array of {count(array.size, 'value')}"
    return f"an array of shape {array.shape}"


def _in_form_of(expected: Any, answer: Any) -> Any:
    """`answer` with arrays where `expected` has them, so that a view need not cope with lists."""
    if isinstance(expected, np.ndarray):
        numbers = as_numbers(answer)
        return answer if numbers is None else numbers
    if _has_parts(expected) and isinstance(answer, list | tuple) and len(answer) == len(expected):
        parts = [_in_form_of(*pair) for pair in zip(expected, answer, strict=True)]
        return tuple(parts) if isinstance(expected, tuple) else parts
    return answer


def _in_own_indices(
    difference: Difference, answer: Any, expected: Any, view: Callable[[Any], Any]
) -> Difference | None:
    """Move a difference from the view back to the answer, if the view only picks some of its values.

    Where each value came from is found by viewing an answer whose values are their own indices.
    """
    if difference.wrong is None:
        return None
    try:
        places, yours = view(_indices(answer)), answer
        for key in difference.path:
            places, yours, expected = places[key], yours[key], expected[key]
        yours = np.asarray(yours)
        if not np.array_equal(yours.flat[places], difference.yours, equal_nan=True):
            return None
    except Exception:  # the view computes with the values, so it cannot take indices
        return None
    wrong = np.zeros(yours.shape, dtype=bool)
    wrong.flat[places] = difference.wrong
    same_shape = np.shape(expected) == yours.shape
    truth = np.array(expected if same_shape else yours, dtype=np.result_type(difference.expected, yours))
    truth.flat[places] = difference.expected
    return replace(difference, yours=yours, expected=truth, wrong=wrong)


def _indices(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.arange(value.size).reshape(value.shape)
    if isinstance(value, Mapping):
        return {key: _indices(part) for key, part in value.items()}
    return [_indices(part) for part in value] if isinstance(value, list | tuple) else value
