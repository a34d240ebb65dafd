"""Labelled controls for `explore`. Any other ipywidget with a `value` works there too."""

from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets
import numpy as np
import traitlets

BUTTON_LETTERS = 60  # options that need more room than this go into a drop-down list


def slider(
    label: str,
    low: float,
    high: float,
    value: float | None = None,
    *,
    step: float | None = None,
    log: bool = False,
) -> ipywidgets.ValueWidget:
    """A slider. It gives whole numbers if all its numbers are whole. Put the unit in the label.

    >>> slider("Heart rate (a minute)", 30, 220, 70).value
    70
    """
    value = low if value is None else value
    if log:
        ends = {"min": np.log10(low), "max": np.log10(high)}
        return ipywidgets.FloatLogSlider(
            value, **ends, step=step or 0.05, description=label, readout_format=".3g"
        )
    if all(isinstance(number, int | np.integer) for number in (low, high, value, step or 1)):
        return ipywidgets.IntSlider(value, min=low, max=high, step=step or 1, description=label)
    step = step or 10 ** np.floor(np.log10((high - low) / 40))
    digits = len(np.format_float_positional(round(step, 9)).partition(".")[2])
    return ipywidgets.FloatSlider(
        value, min=low, max=high, step=step, description=label, readout_format=f".{digits}f"
    )


class _Player(ipywidgets.HBox):
    """A slider with a button that moves it."""

    value, min, max = traitlets.Int(), traitlets.Int(), traitlets.Int()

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
    """A slider of whole numbers with a play button, for a mechanism that moves.

    Parameters
    ----------
    label : str
        What the number means, with its unit.
    low, high : int
        The ends of the slider.
    value : int, optional
        Where it starts. The default is `low`.
    step : int, optional
        How far it moves at a time.
    interval_ms : int, optional
        The time between two steps while it plays.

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
    """One of several options, by default the first. With a dict, the keys are shown and the values given.

    >>> choice("Mains", {"50 Hz": 50, "60 Hz": 60}, 60).label
    '60 Hz'
    """
    pairs = list(options.items()) if isinstance(options, Mapping) else [(str(item), item) for item in options]
    fits = sum(len(name) + 3 for name, _ in pairs) <= BUTTON_LETTERS
    kind = ipywidgets.ToggleButtons if fits else ipywidgets.Dropdown
    control = kind(options=pairs, description=label, equals=_same)
    if value is not None:
        control.value = value
    return control


def _same(a: Any, b: Any) -> bool:
    """`==`, for options that may be arrays or tables, which have no single answer to it."""
    if getattr(a, "ndim", 0) or getattr(b, "ndim", 0):
        return a is b
    try:
        return a is b or bool(a == b)
    except ValueError:  # there is an array inside it
        return False


def switch(label: str, value: bool = False) -> ipywidgets.ValueWidget:
    """On or off."""
    return ipywidgets.Checkbox(value, description=label, indent=False)
