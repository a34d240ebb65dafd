"""A button that makes a file when it is pressed, and hands it to the browser."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ecglab._widgets.style import explain

PIECE_BYTES = 4 * 2**20  # a websocket drops a much larger message in silence


class Download(anywidget.AnyWidget):
    """A download button. `make` returns the file's name and contents, which the page fetches in pieces."""

    _esm = Path(__file__).with_name("download.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)

    def __init__(self, label: str, make: Callable[[], tuple[str, bytes]]) -> None:
        super().__init__(label=label)
        self.make = make
        self._name = ""
        self._contents = b""
        self.on_msg(self._send_piece)

    def reveal(self) -> None:
        """Scroll the page to the button."""
        self.send({"reveal": True})

    def _send_piece(self, _: object, message: dict[str, Any], buffers: object) -> None:
        offset = int(message["at"])
        try:
            if offset == 0:
                self._name, self._contents = self.make()
        except Exception as error:  # in a widget's callback it would show nowhere
            self.send({"error": explain(error)})
            return
        more = offset + PIECE_BYTES < len(self._contents)
        self.send({"name": self._name, "more": more}, [self._contents[offset : offset + PIECE_BYTES]])
        if not more:
            self._contents = b""


def file_stem(name: str) -> str:
    """A recording's name as part of a file name that any system, and WFDB, accepts.

    >>> file_stem("mitdb/100"), file_stem("=1+1"), file_stem("…")
    ('mitdb_100', '1_1', 'ecg')
    """
    return re.sub(r"[^A-Za-z0-9]+", "_", name)[:40].strip("_") or "ecg"
