"""Part of a stream, written to a new file as it comes, so that it is whole whenever the program ends."""

import time
from dataclasses import replace
from itertools import count
from pathlib import Path

from ecglab.acquisition import RecordingWriter, Status, Stream
from ecglab.errors import EcgError

COUNTS = (
    "samples",
    "lost",
    "corrupt",
    "lead_off_samples",
    "stray_bytes",
    "resets",
    "rail_samples",
    "flat_samples",
)
# The messages on how to read the samples. The others name times, which count from the stream's start.
TIMELESS = ("virtual", "nominal_gain", "columns", "rate_")


class Tape:
    def __init__(self, stream: Stream, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise EcgError(
                f"Cannot make {folder} ({error.strerror}). Start ecglab with another --dir."
            ) from None
        stem = time.strftime("monitor-%Y-%m-%d-%H%M%S")
        paths = (folder / f"{stem}{f'-{n}' if n > 1 else ''}.csv" for n in count(1))
        self.path = next(path for path in paths if not path.exists())
        self.seconds = 0.0
        self._stream, self._before = stream, stream.status
        self._writer = RecordingWriter(self.path)

    def catch_up(self) -> None:
        """Write the new samples. If that fails, the file is closed."""
        status = self._stream.status
        block = self._stream.samples(self._before.samples + self._writer.rows, status.samples)
        try:
            self._writer.write(block, own := self._since_start(status))
        except EcgError:
            self._writer.close()
            raise
        self.seconds = own.seconds

    def end(self) -> None:
        self.catch_up()
        self._writer.close()
        if not self._writer.has_signal:
            raise EcgError(
                "No signal came while recording, so there was nothing to keep. Check the electrodes."
            )

    def _since_start(self, status: Status) -> Status:
        counts = {name: getattr(status, name) - getattr(self._before, name) for name in COUNTS}
        messages = tuple(message for message in status.messages if message.code.startswith(TIMELESS))
        return replace(status, messages=messages, **counts)
