"""A wrong answer, explained in words and in a picture."""

import inspect
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab._widgets.canvas import Canvas, panels
from ecglab._widgets.style import COLORS
from ecglab.course._compare import Difference
from ecglab.course._exercise import Exercise
from ecglab.course._format import DIGITS, as_array, format_value, format_with_label

FEW_VALUES = 8  # this many or fewer are easier to read than to see, so they get no picture
MOST_MARKERS = 60  # up to this many values each get a dot
FULL_PRECISION = 17  # significant digits that tell any two floats apart


def describe_input(exercise: Exercise, arguments: tuple[Any, ...]) -> str:
    """The arguments by name, one on each line."""
    names = inspect.signature(exercise.solution).parameters
    lines = [format_with_label(f"{name} =", value) for name, value in zip(names, arguments, strict=False)]
    return "\n".join(["Input:", *lines]).replace("\n", "\n    ")


def describe_difference(answer: Any, expected: Any, difference: Difference) -> str:
    """Both answers, and where they first differ."""
    digits = _digits_needed(difference)
    lines = [format_with_label("Expected:", expected, digits), format_with_label("You gave:", answer, digits)]
    place = _describe_place(difference, digits)
    if difference.derived:
        lines += [
            "Right answers can differ here, so the check compares what it works out from them.",
            format_with_label("From the expected answer:", difference.expected, digits),
            format_with_label("From yours:", difference.actual, digits),
        ]
    elif difference.path:
        values = _instead_of(difference.actual, difference.expected, digits)
        part = "".join(f"[{key!r}]" for key in difference.path)
        lines.append(f"Look at `result{part}`. {place or f'It is {values}.'}")
    elif place:
        lines.append(place)
    return "\n".join(lines)


def can_draw(difference: Difference) -> bool:
    actual, expected = as_array(difference.actual), as_array(difference.expected)
    return actual is not None and expected is not None and expected.size > FEW_VALUES and actual.size > 1


def draw_difference(difference: Difference, labels: tuple[str, str]) -> bytes:
    """A PNG of the student's values over the expected ones. Imaginary parts are dashed."""
    actual, expected = np.ravel(difference.actual), np.ravel(difference.expected)

    def draw(ax: Axes) -> None:
        marker = "." if expected.size <= MOST_MARKERS else None
        for values, label, color, width in [(expected, "expected", "sky", 3), (actual, "yours", "ink", 1)]:
            style: dict[str, Any] = {"color": COLORS[color], "linewidth": width}
            ax.plot(values.real, marker=marker, markersize=3 + 3 * width, label=label, **style)
            if np.iscomplexobj(values):
                ax.plot(values.imag, linestyle="--", label=f"{label}, imaginary part", **style)
        ax.set(xlabel=labels[0], ylabel=labels[1])
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4)

    return Canvas(panels(height=2.6)).draw(draw)[0]


def _describe_place(difference: Difference, digits: int) -> str:
    """A sentence on where the first wrong value is, or on what is wrong with the form."""
    wrong = difference.wrong_values
    if wrong is None or wrong.ndim == 0:
        return difference.wrong_form
    index = tuple(np.argwhere(wrong)[0].tolist())
    values = _instead_of(difference.actual[index], difference.expected[index], digits)
    where = index[0] if wrong.ndim == 1 else list(index)
    if wrong.sum() == 1:
        return f"One value differs, at index {where}: {values}."
    return f"{wrong.sum()} of your {wrong.size} values differ. The first is at index {where}: {values}."


def _instead_of(actual: Any, expected: Any, digits: int) -> str:
    return f"{format_value(actual, digits)} instead of {format_value(expected, digits)}"


def _digits_needed(difference: Difference) -> int:
    """Enough digits that the first wrong value does not look like the right one."""
    if difference.wrong_values is None:
        return DIGITS
    actual = difference.actual[difference.wrong_values][0]
    expected = difference.expected[difference.wrong_values][0]
    for digits in range(DIGITS, FULL_PRECISION):
        if format_value(actual, digits) != format_value(expected, digits):
            return digits
    return FULL_PRECISION
