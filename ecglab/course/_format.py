"""An exercise's inputs and answers as text: small ones in full, and large ones by their size and start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecglab._core.plurals import counted

DIGITS = 6  # significant ones
MOST_VALUES = 40  # an array or a run of bytes up to this size is written in full
MOST_PARTS = 12  # the same for a list whose items are not single values
MOST_LETTERS = 200  # of any other value
ROUNDING_ERROR = 1e-13  # anything smaller is what floating point leaves of a 0
FIRST_VALUES = 4  # of a larger array, this many values are written


def as_array(value: Any) -> np.ndarray | None:
    """`value` as an array, if it is a number or a regular table of numbers. True and False count too."""
    try:
        array = np.asarray(value)
        if array.dtype == object and isinstance(value, np.ndarray):
            array = np.asarray(array.tolist())
    except (ValueError, TypeError):  # rows of unequal length
        return None
    return array if array.dtype.kind in "biufc" else None


def format_value(value: Any, digits: int = DIGITS) -> str:
    """`value` as a student would write it. A matrix gets a line for each row."""
    if isinstance(value, np.ndarray | np.generic):
        return _format_array(np.asarray(value), digits)
    if isinstance(value, float | complex):
        if abs(value) < ROUNDING_ERROR:
            return "0"
        return f"{value + 0:.{digits}g}"  # adding 0 turns -0.0 into 0.0
    if isinstance(value, bytes | bytearray):
        cut = "" if len(value) <= MOST_VALUES else " …"
        return (
            f"{counted(len(value), 'byte')} (in hexadecimal: {value[:MOST_VALUES].hex(' ') or 'none'}{cut})"
        )
    if isinstance(value, Mapping):
        return _join(
            [f"{format_value(key)}: {format_value(part, digits)}" for key, part in value.items()], "{}"
        )
    if isinstance(value, list | tuple):
        most = MOST_VALUES if all(np.isscalar(part) for part in value) else MOST_PARTS
        if len(value) > most:
            start = _join([*(format_value(part, digits) for part in value[:FIRST_VALUES]), "…"], "[]")
            return f"{counted(len(value), 'item')}, starting {start}"
        return _join(
            [format_value(part, digits) for part in value], "()" if isinstance(value, tuple) else "[]"
        )
    if isinstance(value, np.random.Generator):
        return "a random number generator"
    if callable(value):
        name = getattr(value, "__name__", "")
        return f"the function {name}" if name[:1].isalpha() else "a function"
    if isinstance(value, int) and value.bit_length() > MOST_LETTERS:
        return f"a whole number of {value.bit_length()} bits"
    text = repr(value)
    return text if len(text) <= MOST_LETTERS else f"{text[:MOST_LETTERS]}…"


def format_with_label(label: str, value: Any, digits: int = DIGITS) -> str:
    """`label` and then `value`, which starts on a line of its own if it needs several."""
    text = format_value(value, digits)
    return f"{label}\n{text}".replace("\n", "\n    ") if "\n" in text else f"{label} {text}"


def _format_array(array: np.ndarray, digits: int) -> str:
    if array.ndim == 0:
        return format_value(array.item(), digits)
    if array.size > MOST_VALUES:
        size = f"{array.size} values" if array.ndim == 1 else f"an array of shape {array.shape}"
        return (
            f"{size}, starting [{', '.join(format_value(x, digits) for x in array.flat[:FIRST_VALUES])}, …]"
        )
    return _join([format_value(row, digits) for row in array], "[]", separate_lines=array.ndim > 1)


def _join(parts: list[str], brackets: str, *, separate_lines: bool = False) -> str:
    opening, closing = brackets[0], brackets[1]
    if separate_lines or any("\n" in part for part in parts):
        return opening + ",\n".join(parts).replace("\n", "\n ") + closing
    return opening + ", ".join(parts) + closing
