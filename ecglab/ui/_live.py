"""Slow work behind a button: it runs on a thread, shows its progress, and can be stopped."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from ecglab._widgets.canvas import Panels
from ecglab._widgets.explorer import Drawing, Panel, present
from ecglab._widgets.style import paragraph
from ecglab._widgets.usage import recording_usage

REST_S = 0.25  # of work between two pictures, so that drawing takes only a small share of the time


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
        self.start.on_click(self._begin)
        self.stop.on_click(lambda _: self.retire())
        self._row.children += (self.start, self.stop)
        self.words.value = paragraph(f"Press {button} to start.", "caption")
        self.thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._waiting: Callable[[Any], object] | None = None
        self._painted_at = 0.0

    def retire(self) -> None:
        self._stopping.set()

    def _begin(self, _: object) -> None:
        if self.start.disabled:
            return
        self._stopping.clear()
        self._waiting, self.error = None, None
        self.start.disabled, self.stop.disabled = True, False
        self.words.value = paragraph("Working…", "caption")
        self.thread = threading.Thread(target=self._work, args=(self.values,), daemon=True)
        self.thread.start()

    def _work(self, values: dict[str, Any]) -> None:
        try:
            with recording_usage() as usage:
                try:
                    verdict = self.function(self._watch, **values)
                except _Stopped:
                    verdict = "Stopped."
                self._catch_up()
            self._show_usage(usage)
            if isinstance(verdict, str):
                self.words.value = paragraph(verdict, "caption")
        except Exception as error:
            self.report(error)
        finally:
            self.start.disabled, self.stop.disabled = False, True

    def _watch(self, drawing: Drawing) -> Callable[..., None]:
        def callback(*state: object) -> None:
            self._waiting = lambda axes: drawing(axes, *state)
            if self._stopping.is_set():
                raise _Stopped
            if time.monotonic() - self._painted_at > REST_S:
                self._catch_up()

        return callback

    def _catch_up(self) -> None:
        waiting, self._waiting = self._waiting, None
        if waiting:
            self.paint(waiting)
            self._painted_at = time.monotonic()


def explore_live(
    button: str, grid: Panels | None = None, /, **controls: ipywidgets.Widget
) -> Callable[[Drawing], Drawing]:
    """Like `explore`, for work that takes seconds: it starts on a button, and Stop ends it.

    The decorated function gets `watch` and the controls' values. `watch(draw)` makes a callback for a long
    loop. Whatever the loop passes to it goes on to `draw(ax, ...)`, a few times a second and once at the end.

        @explore_live("Count", steps=slider("Steps", 10, 1000))
        def count(watch, steps):
            show = watch(lambda ax, squares: ax.plot(squares))
            for n in range(steps):
                show(np.arange(n) ** 2)
            return "Done."
    """
    return lambda function: present(LivePanel(function, button, grid, controls))
