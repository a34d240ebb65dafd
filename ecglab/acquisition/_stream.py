"""A port that is read on a thread, so that nothing is lost while a notebook is busy."""

import os
import threading
import time
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Self

import numpy as np
import serial

from ecglab.acquisition._ports import VIRTUAL, open_port
from ecglab.acquisition._receiver import Receiver
from ecglab.acquisition._status import Status
from ecglab.acquisition._virtual import VirtualBoard, VirtualPort
from ecglab.acquisition._writer import RecordingWriter
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal

POLL_S = 0.01  # at 115200 baud that is 115 bytes, and the system's buffer holds 4,096
BULK_BYTES = 65536

_open: dict[object, "Stream"] = {}  # by port
_opening = threading.Lock()


class Stream:
    """The samples from a board: the course's frames or a stock sketch's text, whichever it sends.

    `port` is a device such as "COM3" or "/dev/ttyUSB0", a pyserial URL, "virtual" or a `VirtualBoard`.
    `fs` is only for a board that does not announce its rate. An earlier stream on the same port is closed, so
    a cell can be run again. Once the port is open nothing raises: look at `status`.

    >>> with Stream("virtual") as stream:
    ...     status = stream.wait(0.2)
    >>> status.link, status.format, status.fs, status.lost
    ('live', 'frames', 250.0, 0)
    """

    def __init__(
        self, port: str | os.PathLike[str] | VirtualBoard, *, baud: int = 9600, fs: float | None = None
    ) -> None:
        if isinstance(baud, bool) or not isinstance(baud, Integral) or baud <= 0:
            raise EcgError(f"The baud rate is a positive whole number, such as 9600 or 115200, not {baud!r}.")
        self._receiver: Receiver = Receiver(fs)
        if isinstance(port, VirtualBoard):
            self._key: object = port
        elif isinstance(port, str | os.PathLike):
            port = f"{VIRTUAL}://" if port == VIRTUAL else os.fspath(port)
            self._key = port if "://" in port else os.path.normcase(os.path.realpath(port))
        else:
            raise EcgError(
                'The port is a name such as "COM3", "/dev/ttyUSB0" or "virtual": see list_ports().'
            )
        self._lock: threading.Lock = threading.Lock()
        self._closing: threading.Event = threading.Event()
        self._why: str | None = None
        self._read_so_far: int = 0
        self._thread: threading.Thread = threading.Thread(
            target=self._listen, name="ecglab stream", daemon=True
        )
        with _opening:
            if earlier := _open.get(self._key):
                earlier._why = "taken_over"
                earlier.close()
            self._port: serial.SerialBase = open_port(
                VirtualPort.of(port) if isinstance(port, VirtualBoard) else port, int(baud)
            )
            self.board: VirtualBoard | None = getattr(self._port, "board", None)
            """The virtual board, if it is one, so that its faults can be switched."""
            self.name: str = "virtual board" if self.board else str(port)
            if self.board:
                self._receiver.log.tell("virtual", caption=self.board.recording.caption)
            _open[self._key] = self
            self._thread.start()

    @property
    def status(self) -> Status:
        with self._lock:
            return self._receiver.status()

    def samples(self, start: int = 0, stop: int | None = None) -> Signal:
        """A copy of the samples so far, or of a slice of them, with NaN in gaps."""
        with self._lock:
            return np.array(self._receiver.log.samples[start:stop])

    def read(self) -> Signal:
        """The samples that came since the last `read`. It does not wait, so there may be none."""
        block = self.samples(self._read_so_far)
        self._read_so_far += block.size
        return block

    def wait(self, seconds: float) -> Status:
        """Wait until the stream holds so many seconds in all, or until it is plain that it will not."""
        while True:
            status = self.status
            hopeless = status.problem and status.problem.code == "only_lead_off" and not status.samples
            if status.seconds >= seconds or hopeless or status.link not in ("waiting", "live"):
                return status
            time.sleep(2 * POLL_S)

    def recording(self) -> Recording:
        """All the samples so far, with the messages as notes."""
        with self._lock:
            if not self._receiver.log.samples and (problem := self._receiver.status().problem):
                raise EcgError(f"No sample has arrived. {problem.text}")
            return self._receiver.recording(self.name)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all the samples so far to a new CSV file, which `ecglab.read` opens. It never overwrites."""
        status = self.status
        signal = self.samples(0, status.samples)
        if np.isnan(signal).all():
            raise EcgError(
                f"There is no signal to save. {status.problem.text if status.problem else ''}".strip()
            )
        with RecordingWriter(path) as writer:
            writer.write(signal, status)
        return Path(path)

    def close(self) -> None:
        """Let go of the port. The samples stay."""
        self._closing.set()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        status = self.status
        return f"<Stream {self.name}, {status.link}: {status.summary()}>"

    def _listen(self) -> None:
        opened, facts = time.monotonic(), {}
        try:
            last_round = False
            while not (last_round or self._receiver.log.fatal):
                last_round = self._closing.wait(POLL_S)
                chunk, now = bytearray(), time.monotonic()
                try:
                    while len(chunk) < BULK_BYTES and (piece := self._port.read(BULK_BYTES)):
                        chunk += piece
                        now = time.monotonic()  # before the read that finds no more, in case we are held up
                except OSError:
                    self._why, last_round = "unplugged", True
                with self._lock:
                    self._receiver.feed(bytes(chunk), now - opened)
        except Exception as error:  # on a thread it would show nowhere, and the stream would seem to hang
            self._why, facts = "crashed", {"error": repr(error)}
        finally:
            with suppress(OSError):  # a device that is gone may refuse even this
                self._port.close()
            _open.pop(self._key, None)
            with self._lock:
                self._receiver.finish(self._why, **facts)
