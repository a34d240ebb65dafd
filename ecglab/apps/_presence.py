"""Tells when a page shows an app, and when none does any more."""

import threading
import time
from collections.abc import Callable
from typing import Any

import anywidget
from IPython import get_ipython

PING_INTERVAL_S = 1.0
MOST_MISSED_PINGS = 10  # after so many without an answer, the page counts as closed


class Presence(anywidget.AnyWidget):
    """Calls `opened` when the first page opens, and `closed` when the last has gone.

    The kernel pings and the page answers, because a browser slows the timers of a tab in the background.
    """

    _esm = """export default { render({ model, el }) {
      const answer = () => el.isConnected && model.send({});
      model.on("msg:custom", answer);
      model.send({});
      return () => model.off("msg:custom", answer);
    } }"""

    def __init__(self, opened: Callable[[], object], closed: Callable[[], object] | None = None) -> None:
        super().__init__()
        self._opened = opened
        self._closed = closed
        self._is_open = False
        self._missed_pings = 0
        self.on_msg(self._on_answer)

    def _on_answer(self, *_: Any) -> None:
        self._missed_pings = 0
        if not self._is_open:
            self._is_open = True
            if self._closed:
                threading.Thread(target=self._ping, args=(self._closed,), daemon=True).start()
            self._opened()

    def _ping(self, closed: Callable[[], object]) -> None:
        while self._missed_pings < MOST_MISSED_PINGS:
            self.send({})
            time.sleep(PING_INTERVAL_S)
            if not _kernel_is_busy.is_set():
                self._missed_pings += 1
        self._is_open = False
        closed()


_kernel_is_busy = threading.Event()  # while a cell or a button's work runs, the answers wait in a queue
if shell := get_ipython():
    shell.events.register("pre_execute", _kernel_is_busy.set)
    shell.events.register("post_execute", _kernel_is_busy.clear)
