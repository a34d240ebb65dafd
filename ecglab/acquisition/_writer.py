"""Write a recording in ecglab's CSV format while it arrives, so that a crash loses at most the last block."""

import os
from collections.abc import Iterable
from contextlib import suppress
from math import isnan
from pathlib import Path
from typing import Self

import numpy as np

from ecglab.acquisition._status import Status
from ecglab.errors import EcgError
from ecglab.recording import Signal

RATE_STEP = 2e-3  # a measured rate is written again once it has moved by this share, and at the end
SYNC_S = 10.0  # of signal between two requests to put the file on the disk itself, in case the battery dies


class RecordingWriter:
    """Write the samples of a `Stream` to a new CSV file, block by block. The file can be read at any time.

    Parameters
    ----------
    path
        The file, which is created at once and must not exist. It is removed again if no signal comes.

    Attributes
    ----------
    rows
        How many samples have been written, gaps included.
    has_signal
        Whether any of them lies outside a gap.

    Examples
    --------
    >>> import tempfile
    >>> from ecglab.acquisition import Stream
    >>> with tempfile.TemporaryDirectory() as folder, Stream("virtual") as stream:
    ...     with RecordingWriter(f"{folder}/me.csv") as writer:
    ...         status = stream.wait(0.04)
    ...         writer.write(stream.read(), status)
    >>> writer.has_signal
    True
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.rows = 0
        self.has_signal = False
        self._path = Path(path)
        self._status: Status | None = None  # the latest, for the summary; None if the writing has failed
        self._fs: float | None = None  # the rate that the file states last
        self._rate_from_row = 0  # the row from which that rate holds
        self._rate_from_s = 0.0  # the time of that row
        self._messages_written = 0
        self._rows_synced = 0
        try:
            self._file = self._path.open("x", encoding="utf-8", newline="\n")
        except FileExistsError:
            raise EcgError(
                f"{path} exists, and a recording is never overwritten. Choose another name."
            ) from None
        except OSError as error:
            raise EcgError(
                f"Cannot create {path} ({error.strerror}). Choose a folder that you can write to."
            ) from None

    def write(self, block: Signal, status: Status) -> None:
        """Add samples to the file, and any new messages as notes.

        Parameters
        ----------
        block
            The next samples, in the units of `status`, with NaN in gaps.
        status
            The stream's present status, which gives the rate, the units and the messages.
        """
        self._status = status
        if not (block.size or self.rows):
            return
        self.has_signal = self.has_signal or not np.isnan(block).all()
        values = ["" if isnan(value) else f"{value:.10g}" for value in block.tolist()]
        new_messages = status.messages[self._messages_written :]
        notes = [f"# note: {' '.join(message.text.split())}" for message in new_messages]
        self._messages_written = len(status.messages)
        if not status.fs:  # our format needs a rate; bare numbers make the reader ask for one
            lines = [*notes, *(value or "nan" for value in values)]
        else:
            lines = [*self._new_rate_lines(status.fs, RATE_STEP), *notes]
            if not self.rows:
                lines = ["# ecglab recording, format 1", f"# units: {status.units}", *lines, "time_s,ecg"]
            lines += [f"{self._time_of(row):.6f},{value}" for row, value in enumerate(values, self.rows)]
        sync = not status.fs or self.rows - self._rows_synced > SYNC_S * status.fs
        self._append(lines, sync=sync)
        self.rows += block.size
        if sync:
            self._rows_synced = self.rows

    def close(self) -> None:
        """Add the final rate and a summary, and close the file. Leaving a `with` block does this too."""
        if self._file.closed:
            return
        try:
            if self.has_signal and self._status:
                rate = self._new_rate_lines(self._status.fs, 0) if self._status.fs else []
                self._append([*rate, f"# note: Received {self._status.summary()}."], sync=True)
        finally:
            with suppress(OSError):  # a full disk has been reported already
                self._file.close()
            if not self.has_signal:
                self._path.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type:
            self._status = None
        self.close()

    def _new_rate_lines(self, fs: float, tolerance: float) -> list[str]:
        """The line that states a new rate, or none if the rate has moved by no more than this share."""
        if self._fs and abs(fs / self._fs - 1) <= tolerance:
            return []
        self._rate_from_s = self._time_of(self.rows)
        self._rate_from_row = self.rows
        self._fs = fs
        return [f"# fs: {fs:.8g}"]

    def _time_of(self, row: int) -> float:
        return self._rate_from_s + (row - self._rate_from_row) / self._fs if self._fs else 0.0

    def _append(self, lines: Iterable[str], *, sync: bool) -> None:
        try:
            self._file.write("".join(f"{line}\n" for line in lines))
            self._file.flush()
            if sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            self._status = None
            raise EcgError(
                f"Cannot write to {self._path} ({error.strerror}). Its first {self.rows} samples are there. "
                "Make room, or choose another disk."
            ) from None
