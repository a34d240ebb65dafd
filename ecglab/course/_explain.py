"""A wrong answer, explained in words and in a picture."""

import inspect
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab._widgets.canvas import Canvas, panels
from ecglab._widgets.style import COLORS
from ecglab.course._compare import Difference
from ecglab.course._exercise import Exercise
from ecglab.course._show import DIGITS, as_numbers, labelled, show

FEW = 8  # no picture is drawn of this many values or fewer


def describe_input(exercise: Exercise, arguments: tuple[Any, ...]) -> str:
    """The arguments by name, one on each line."""
    names = inspect.signature(exercise.solution).parameters
    lines = [labelled(f"{name} =", value) for name, value in zip(names, arguments, strict=False)]
    return "\n".join(["Input:", *lines]).replace("\n", "\n    ")


def describe_difference(answer: Any, expected: Any, difference: Difference) -> str:
    """Both answers, and where they first differ."""
    digits = _digits(difference)
    lines = [labelled("Expected:", expected, digits), labelled("You gave:", answer, digits)]
    place = _place(difference, digits)
    if difference.derived:
        lines += [
            "Right answers can differ here, so the check compares what it works out from them.",
            labelled("From the expected answer:", difference.expected, digits),
            labelled("From yours:", difference.yours, digits),
        ]
    elif difference.path:
        yours, truth = show(difference.yours, digits), show(difference.expected, digits)
        part = "".join(f"[{key!r}]" for key in difference.path)
        lines.append(f"Look at `result{part}`. {place or f'It is {yours} instead of {truth}.'}")
    elif place:
        lines.append(place)
    return "\n".join(lines)


def can_draw(difference: Difference) -> bool:
    yours, expected = as_numbers(difference.yours), as_numbers(difference.expected)
    return yours is not None and expected is not None and expected.size > FEW and yours.size > 1


def draw_difference(difference: Difference, labels: tuple[str, str]) -> bytes:
    """A PNG of the student's values over the expected ones. Imaginary parts are dashed."""
    yours, expected = np.ravel(difference.yours), np.ravel(difference.expected)

    def draw(ax: Axes) -> None:
        marker = "." if expected.size <= 60 else None
        for values, label, color, width in [(expected, "expected", "sky", 3), (yours, "yours", "ink", 1)]:
            style: dict[str, Any] = {"color": COLORS[color], "linewidth": width}
            ax.plot(values.real, marker=marker, markersize=3 + 3 * width, label=label, **style)
            if np.iscomplexobj(values):
                ax.plot(values.imag, linestyle="--", label=f"{label}, imaginary part", **style)
        ax.set(xlabel=labels[0], ylabel=labels[1])
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4)

    return Canvas(panels(height=2.6)).draw(draw)[0]


def _place(difference: Difference, digits: int) -> str:
    wrong = difference.wrong
    if wrong is None or wrong.ndim == 0:
        return difference.form
    index = tuple(np.argwhere(wrong)[0].tolist())
    values = f"{show(difference.yours[index], digits)} instead of {show(difference.expected[index], digits)}"
    where = index[0] if wrong.ndim == 1 else list(index)
    if wrong.sum() == 1:
        return f"One value differs, at index {where}: {values}."
    return f"{wrong.sum()} of your {wrong.size} values differ. The first is at index {where}: {values}."


def _digits(difference: Difference) -> int:
    """Enough digits that the first wrong value does not look like the right one."""
    if difference.wrong is None:
        return DIGITS
    yours, expected = difference.yours[difference.wrong][0], difference.expected[difference.wrong][0]
    return next((n for n in range(DIGITS, 17) if show(yours, n) != show(expected, n)), 17)
