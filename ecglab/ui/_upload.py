"""An upload button that takes large files, and says why it refuses larger ones."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

MEGABYTE = 2**20
LIMIT_BYTES = 200 * MEGABYTE


class Upload(anywidget.AnyWidget):
    """Calls `received` with the files' contents by name, or `refused` with the reason."""

    _esm = Path(__file__).with_name("upload.js").read_text(encoding="utf-8")
    limit = traitlets.Int(LIMIT_BYTES).tag(sync=True)

    def __init__(self, received: Callable[[dict[str, bytes]], None], refused: Callable[[str], None]) -> None:
        super().__init__()
        self._received = received
        self._refused = refused
        self._pieces: dict[str, list[bytes]] = {}
        self._bytes_left = 0
        self.on_msg(self._handle_message)

    def _handle_message(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """The page sends "begin", then each "piece", and then "end" or "failed"."""
        try:
            if message["step"] == "begin":
                self._begin(message["bytes"])
            elif message["step"] == "piece":
                self._add_piece(str(message["name"]), b"".join(buffers))
            else:
                self._finish(complete=message["step"] == "end")
        finally:
            self.send({})  # the page waits for this before it goes on

    def _begin(self, total_bytes: int) -> None:
        self._pieces = {}
        self._bytes_left = LIMIT_BYTES
        if total_bytes > LIMIT_BYTES:
            self._refused(
                f"That is {total_bytes / MEGABYTE:,.1f} MB, and an upload may have {LIMIT_BYTES // MEGABYTE} "
                "MB. Export a shorter stretch, or open it with `ecglab analyze`."
            )

    def _add_piece(self, name: str, piece: bytes) -> None:
        self._bytes_left -= len(piece)
        if self._bytes_left >= 0:
            self._pieces.setdefault(name, []).append(piece)

    def _finish(self, *, complete: bool) -> None:
        files = {name: b"".join(self._pieces.pop(name)) for name in list(self._pieces)}
        if complete and self._bytes_left >= 0:
            self._received(files)
        else:
            self._refused("The upload did not arrive whole. Choose files, not a folder, and try again.")
