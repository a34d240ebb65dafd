"""Slow work behind a button: it runs on a thread, shows its progress, and can be stopped."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from ecglab._widgets.canvas import Panels
from ecglab._widgets.explorer import Drawing, Panel, show_panel
from ecglab._widgets.style import paragraph
from ecglab._widgets.usage import recording_usage

PAINT_INTERVAL_S = 0.25  # of work between two pictures, so that drawing takes a small share of the time


class _Stopped(BaseException):
    """Unwinds the work when Stop is pressed. No `except Exception` on the way can swallow it."""


class LivePanel(Panel):
    """Runs its function when the button is pressed."""

    def __init__(
        self, function: Drawing, button: str, grid: Panels | None, controls: Mapping[str, ipywidgets.Widget]
    ) -> None:
        super().__init__(function, grid, controls)
        self.start = ipywidgets.Button(description=button, button_style="primary")
        self.stop = ipywidgets.Button(description="Stop", disabled=True)
        self.start.on_click(self._start_work)
        self.stop.on_click(lambda _: self.deactivate())
        self._control_row.children += (self.start, self.stop)
        self.message.value = paragraph(f"Press {button} to start.", "caption")
        self.thread: threading.Thread | None = None
        self._stop_requested = threading.Event()
        self._pending: Callable[[Any], object] | None = None
        self._painted_at = 0.0

    def deactivate(self) -> None:
        self._stop_requested.set()

    def _start_work(self, _: object) -> None:
        if self.start.disabled:
            return
        self._stop_requested.clear()
        self._pending = None
        self.error = None
        self._show_running(True)
        self.message.value = paragraph("Working…", "caption")
        self.thread = threading.Thread(target=self._work, args=(self.values,), daemon=True)
        self.thread.start()

    def _work(self, values: dict[str, Any]) -> None:
        try:
            with recording_usage() as usage:
                try:
                    caption = self.function(self._watch, **values)
                except _Stopped:
                    caption = "Stopped."
                self._paint_pending()
            self._show_usage(usage)
            if isinstance(caption, str):
                self.message.value = paragraph(caption, "caption")
        except Exception as error:
            self.show_error(error)
        finally:
            self._show_running(False)

    def _show_running(self, running: bool) -> None:
        self.start.disabled = running
        self.stop.disabled = not running

    def _watch(self, drawing: Drawing) -> Callable[..., None]:
        """A callback that keeps the latest state of the work, and draws it now and then."""

        def callback(*state: object) -> None:
            self._pending = lambda axes: drawing(axes, *state)
            if self._stop_requested.is_set():
                raise _Stopped
            if time.monotonic() - self._painted_at > PAINT_INTERVAL_S:
                self._paint_pending()

        return callback

    def _paint_pending(self) -> None:
        drawing = self._pending
        if drawing is not None:
            self._pending = None
            self.paint(drawing)
            self._painted_at = time.monotonic()


def explore_live(
    button: str, grid: Panels | None = None, /, **controls: ipywidgets.Widget
) -> Callable[[Drawing], Drawing]:
    """Like `explore`, for work that takes seconds. A button starts it, and Stop ends it.

    The decorated function gets `watch`, and each control's value by name. `watch(draw)` makes a callback for
    a long loop. Whatever the loop passes to that callback goes on to `draw(ax, ...)`, a few times a second
    and once at the end. Text that the function returns is shown below the picture.

    Parameters
    ----------
    button
        The text on the button that starts the work.
    grid
        Several axes, from `panels`. By default there is one.
    **controls
        A control for each further parameter of the function, such as a `slider`, `choice` or `switch`.

    Returns
    -------
    callable
        A decorator, which displays the panel and gives the function back unchanged.

    Examples
    --------
    >>> from ecglab.ui import slider
    >>> @explore_live("Count", steps=slider("Steps", 10, 1000))  # doctest: +ELLIPSIS
    ... def count(watch, steps):
    ...     show = watch(lambda ax, squares: ax.plot(squares))
    ...     for step in range(steps):
    ...         show([number**2 for number in range(step)])
    ...     return "Done."
    LivePanel(...)
    """
    return lambda function: show_panel(LivePanel(function, button, grid, controls))
