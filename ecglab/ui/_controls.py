"""Labelled controls for `explore`. Any other ipywidget with a `value` works there too."""

from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets
import numpy as np
import traitlets

BUTTON_LETTERS = 60  # options that need more room than this go into a drop-down list
BUTTON_PADDING = 3  # the room around a button's text, in letters
FEWEST_STEPS = 40  # of a slider whose step is not given
LOG_STEP = 0.05  # in powers of ten, so each step is about 12 %


def slider(
    label: str,
    low: float,
    high: float,
    value: float | None = None,
    *,
    step: float | None = None,
    log: bool = False,
) -> ipywidgets.ValueWidget:
    """Make a slider. It gives whole numbers if all its numbers are whole.

    Parameters
    ----------
    label
        What the number means, with its unit.
    low, high
        The ends of the slider.
    value
        Where it starts. The default is `low`.
    step
        How far it moves at a time. The default is 1 for whole numbers, and otherwise the largest power of
        ten that gives at least 40 steps. With `log` it counts powers of ten, and the default is 0.05.
    log
        Whether each step multiplies the value by the same factor. The ends must then be above 0.

    Returns
    -------
    ipywidgets.Widget
        A control for `explore`.

    Examples
    --------
    >>> slider("Heart rate (a minute)", 30, 220, 70).value
    70
    """
    value = low if value is None else value
    if log:
        exponents = {"min": np.log10(low), "max": np.log10(high), "step": step if step else LOG_STEP}
        return ipywidgets.FloatLogSlider(value, **exponents, description=label, readout_format=".3g")
    whole_step = step if step else 1
    if all(isinstance(number, int | np.integer) for number in (low, high, value, whole_step)):
        return ipywidgets.IntSlider(value, min=low, max=high, step=whole_step, description=label)
    if not step:
        step = 10 ** np.floor(np.log10((high - low) / FEWEST_STEPS))
    _, _, decimals = np.format_float_positional(round(step, 9)).partition(".")
    return ipywidgets.FloatSlider(
        value, min=low, max=high, step=step, description=label, readout_format=f".{len(decimals)}f"
    )


class _Player(ipywidgets.HBox):
    """A slider with a button that moves it."""

    value = traitlets.Int()
    min = traitlets.Int()
    max = traitlets.Int()

    def __init__(self, position: ipywidgets.IntSlider, interval_ms: int) -> None:
        limits = {"min": position.min, "max": position.max, "value": position.value}
        play = ipywidgets.Play(**limits, step=position.step, interval=interval_ms, show_repeat=False)
        super().__init__([position, play], **limits)
        self.add_class("ecglab-controls")
        ipywidgets.jslink((play, "value"), (position, "value"))
        traitlets.link((position, "value"), (self, "value"))


def player(
    label: str, low: int, high: int, value: int | None = None, *, step: int = 1, interval_ms: int = 200
) -> ipywidgets.Widget:
    """Make a slider of whole numbers with a play button, for a mechanism that moves.

    Parameters
    ----------
    label
        What the number means, with its unit.
    low, high
        The ends of the slider.
    value
        Where it starts. The default is `low`.
    step
        How far it moves at a time.
    interval_ms
        The time between two steps while it plays, in milliseconds.

    Returns
    -------
    ipywidgets.Widget
        A control for `explore`.

    Examples
    --------
    >>> player("Sample", 0, 99, 10).value
    10
    """
    return _Player(slider(label, low, high, value, step=step), interval_ms)


def choice(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None
) -> ipywidgets.ValueWidget:
    """Make a choice between options: a row of buttons, or a drop-down list if they would not fit.

    Parameters
    ----------
    label
        What is chosen.
    options
        The values to choose from. With a dict, the keys are shown and the values are given.
    value
        The value to start with. The default is the first.

    Returns
    -------
    ipywidgets.Widget
        A control for `explore`.

    Examples
    --------
    >>> choice("Mains", {"50 Hz": 50, "60 Hz": 60}, 60).label
    '60 Hz'
    """
    pairs = list(options.items()) if isinstance(options, Mapping) else [(str(item), item) for item in options]
    fits = sum(len(name) + BUTTON_PADDING for name, _ in pairs) <= BUTTON_LETTERS
    kind = ipywidgets.ToggleButtons if fits else ipywidgets.Dropdown
    control = kind(options=pairs, description=label, equals=_are_equal)
    if value is not None:
        control.value = value
    return control


def _are_equal(a: Any, b: Any) -> bool:
    """`==`, for options that may be arrays or tables, which have no single answer to it."""
    if getattr(a, "ndim", 0) or getattr(b, "ndim", 0):
        return a is b
    try:
        return a is b or bool(a == b)
    except ValueError:  # there is an array inside it
        return False


def switch(label: str, value: bool = False) -> ipywidgets.ValueWidget:
    """Make a check box, whose value is True or False.

    Parameters
    ----------
    label
        What it switches on.
    value
        Whether it is on at the start.

    Returns
    -------
    ipywidgets.Widget
        A control for `explore`.

    Examples
    --------
    >>> switch("Show the beats", True).value
    True
    """
    return ipywidgets.Checkbox(value, description=label, indent=False)
