"""Whether a student's answer agrees with the expected one, and if not, where they differ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecglab._core.plurals import counted
from ecglab.course._exercise import Exercise
from ecglab.course._format import ROUNDING_ERROR, as_array


@dataclass(frozen=True)
class Difference:
    """The first part of an answer that is wrong.

    Attributes
    ----------
    actual, expected
        That part of the student's answer, and of the solution's.
    wrong_form
        A sentence on what is wrong, if that is the part's length or type and not its values.
    wrong_values
        For numbers of the right shape: True for each that differs.
    path
        The indices or keys that lead to the part. It is empty if the answer has no parts.
    derived
        Whether `actual` and `expected` are quantities that the exercise's `view` computed from the answers.
    """

    actual: Any
    expected: Any
    wrong_form: str = ""
    wrong_values: np.ndarray | None = None
    path: tuple[Any, ...] = ()
    derived: bool = False


def compare(exercise: Exercise, arguments: tuple[Any, ...], answer: Any, expected: Any) -> Difference | None:
    """None if they agree. A list may stand for an array or a tuple, and the other way round."""
    unviewed = first_difference(answer, expected, exercise.tolerance)
    if unviewed is None or exercise.view is None:
        return unviewed

    def view(value: Any) -> Any:
        assert exercise.view is not None
        return exercise.view(value, *arguments)

    answer = _lists_to_arrays(answer, expected)
    expected_view = view(expected)
    try:
        difference = first_difference(view(answer), expected_view, exercise.tolerance)
    except Exception:  # the answer is so unlike the expected one that the view cannot take it
        return unviewed
    if difference is None:
        return None
    if difference.wrong_form and unviewed.wrong_form:
        return unviewed
    return _locate_in_answer(difference, answer, expected, view) or replace(difference, derived=True)


def first_difference(answer: Any, expected: Any, tolerance: float) -> Difference | None:
    """None if they agree, to within `tolerance` times the largest expected value of each part."""
    if isinstance(expected, Mapping):
        if not isinstance(answer, Mapping) or set(answer) != set(expected):
            return Difference(answer, expected, f"Give a dictionary with the keys {list(expected)}.")
        return _compare_parts(answer, expected, list(expected), tolerance)
    if isinstance(expected, bytes | bytearray):
        if not isinstance(answer, bytes | bytearray):
            return Difference(answer, expected, "Give bytes. `bytes([1, 2])` makes them from a list.")
        return _compare_numbers(np.array(list(answer)), np.array(list(expected)), tolerance=0)
    if _has_parts(expected):
        if not isinstance(answer, list | tuple | np.ndarray) or getattr(answer, "ndim", 1) == 0:
            return Difference(answer, expected, f"The answer has {counted(len(expected), 'part')}.")
        if len(answer) != len(expected):
            lengths = f"You gave {counted(len(answer), 'part')}, and the answer has {len(expected)}."
            return Difference(answer, expected, lengths)
        return _compare_parts(answer, expected, list(range(len(expected))), tolerance)
    answer_array, expected_array = as_array(answer), as_array(expected)
    if expected_array is None:  # a word, a set or None
        same = answer == expected
        return None if isinstance(same, bool | np.bool_) and same else Difference(answer, expected)
    if answer_array is None:
        size = _describe_size(expected_array)
        return Difference(answer, expected, f"The answer is {size}, and yours is not.")
    return _compare_numbers(answer_array, expected_array, tolerance)


def _has_parts(value: Any) -> bool:
    """Is it compared part by part? A plain list of numbers is not: it is compared as an array."""
    if isinstance(value, list | np.ndarray) and as_array(value) is None:
        return getattr(value, "ndim", 1) > 0
    if isinstance(value, list):
        return any(isinstance(part, np.ndarray | tuple) for part in value)
    return isinstance(value, tuple)


def _compare_parts(answer: Any, expected: Any, keys: list[Any], tolerance: float) -> Difference | None:
    for key in keys:
        difference = first_difference(answer[key], expected[key], tolerance)
        if difference:
            return replace(difference, path=(key, *difference.path))
    return None


def _compare_numbers(actual: np.ndarray, expected: np.ndarray, tolerance: float) -> Difference | None:
    if actual.size == expected.size == 0:
        return None
    if actual.shape != expected.shape:
        sizes = f"You gave {_describe_size(actual)}, and the answer is {_describe_size(expected)}."
        return Difference(actual, expected, sizes)
    if np.iscomplexobj(actual) and not np.iscomplexobj(expected):
        return Difference(actual, expected, "You gave complex numbers, and the answer is real.")
    expected_floats = _as_floats(expected)
    largest = np.abs(expected_floats[np.isfinite(expected)]).max(initial=0)
    allowed = tolerance * largest if largest > ROUNDING_ERROR else tolerance  # an answer of 0 has no scale
    wrong = np.asarray(~np.isclose(_as_floats(actual), expected_floats, rtol=0, atol=allowed, equal_nan=True))
    if wrong.any():
        return Difference(actual, expected, wrong_values=wrong)
    is_mask = expected.dtype == bool and expected.ndim > 0
    if is_mask and actual.dtype != bool:  # as an index, 1 and 0 would pick other values
        return Difference(actual, expected, "Give True and False, not 1 and 0. `.astype(bool)` does that.")
    return None


def _as_floats(array: np.ndarray) -> np.ndarray:
    """Whole numbers and booleans as floats, which can be subtracted safely. Other numbers are unchanged."""
    return array.astype(float) if array.dtype.kind in "biu" else array


def _describe_size(array: np.ndarray) -> str:
    if array.ndim == 0:
        return "True or False" if array.dtype == bool else "a single number"
    if array.ndim == 1:
        return f"an array of {counted(array.size, 'value')}"
    return f"an array of shape {array.shape}"


def _lists_to_arrays(answer: Any, expected: Any) -> Any:
    """`answer` with arrays where `expected` has them, so that a view need not cope with lists."""
    if isinstance(expected, np.ndarray):
        numbers = as_array(answer)
        return answer if numbers is None else numbers
    if _has_parts(expected) and isinstance(answer, list | tuple) and len(answer) == len(expected):
        parts = list(map(_lists_to_arrays, answer, expected))
        return tuple(parts) if isinstance(expected, tuple) else parts
    return answer


def _locate_in_answer(
    difference: Difference, answer: Any, expected: Any, view: Callable[[Any], Any]
) -> Difference | None:
    """Move a difference from the view back to the answer, if the view only picks some of its values.

    Where each value came from is found by viewing an answer whose values are their own indices.
    """
    if difference.wrong_values is None:
        return None
    try:
        places = view(_indices(answer))
        for key in difference.path:
            places, answer, expected = places[key], answer[key], expected[key]
        actual = np.asarray(answer)
        if not np.array_equal(actual.flat[places], difference.actual, equal_nan=True):
            return None
    except Exception:  # the view computes with the values, so it cannot take indices
        return None
    wrong = np.zeros(actual.shape, dtype=bool)
    wrong.flat[places] = difference.wrong_values
    same_shape = np.shape(expected) == actual.shape
    truth = np.array(expected if same_shape else actual, dtype=np.result_type(difference.expected, actual))
    truth.flat[places] = difference.expected
    return replace(difference, actual=actual, expected=truth, wrong_values=wrong)


def _indices(value: Any) -> Any:
    """`value` with the flat index of each element of its arrays in place of that element."""
    if isinstance(value, np.ndarray):
        return np.arange(value.size).reshape(value.shape)
    if isinstance(value, Mapping):
        return {key: _indices(part) for key, part in value.items()}
    return [_indices(part) for part in value] if isinstance(value, list | tuple) else value
