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
BULK_BYTES = 65536  # asked for in one read

_open_streams: dict[object, "Stream"] = {}  # by port
_open_streams_lock = threading.Lock()


class Stream:
    """The samples from a board: the course's frames or a stock sketch's text, whichever it sends.

    An earlier stream on the same port is closed, so a cell can be run again. Once the port is open, trouble
    raises no error: it shows in `status`.

    Parameters
    ----------
    port
        A device such as "COM3" or "/dev/ttyUSB0", a pyserial URL, "virtual" or a `VirtualBoard`.
    baud
        The speed of the link in bits a second, as the sketch sets it.
    fs
        The sampling rate in Hz of a board that does not announce it. Without it, the rate is measured.

    Attributes
    ----------
    board
        The virtual board, so that its faults can be switched. None for a real one.
    name
        The name of the port, which also names the recording.

    Examples
    --------
    >>> with Stream("virtual") as stream:
    ...     status = stream.wait(0.04)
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
        self._failure: str | None = None
        self._read_so_far: int = 0
        self._thread: threading.Thread = threading.Thread(
            target=self._listen, name="ecglab stream", daemon=True
        )
        with _open_streams_lock:
            if earlier := _open_streams.get(self._key):
                earlier._failure = "taken_over"
                earlier.close()
            self._port: serial.SerialBase = open_port(
                VirtualPort.of(port) if isinstance(port, VirtualBoard) else port, int(baud)
            )
            self.board: VirtualBoard | None = getattr(self._port, "board", None)
            self.name: str = "virtual board" if self.board else str(port)
            if self.board:
                self._receiver.log.report("virtual", caption=self.board.recording.caption)
            _open_streams[self._key] = self
            self._thread.start()

    @property
    def status(self) -> Status:
        """The state of the link just now, with its messages and its counts of faults."""
        with self._lock:
            return self._receiver.status()

    def samples(self, start: int = 0, stop: int | None = None) -> Signal:
        """Copy the samples so far, or a slice of them.

        Parameters
        ----------
        start, stop
            The positions in samples, as in `signal[start:stop]`.

        Returns
        -------
        ndarray
            The samples in `status.units`, with NaN in gaps.
        """
        with self._lock:
            return np.array(self._receiver.log.samples[start:stop])

    def read(self) -> Signal:
        """Take the samples that have come since the last `read`. It does not wait.

        Returns
        -------
        ndarray
            The samples in `status.units`, with NaN in gaps. There may be none.
        """
        block = self.samples(self._read_so_far)
        self._read_so_far += block.size
        return block

    def wait(self, seconds: float) -> Status:
        """Wait until the stream holds enough signal, or until it is clear that it will not.

        Parameters
        ----------
        seconds
            The length of signal in seconds, counted from the start of the stream.

        Returns
        -------
        Status
            The state at the end of the wait.
        """
        while True:
            status = self.status
            only_lead_off = status.problem and status.problem.code == "only_lead_off" and not status.samples
            if status.seconds >= seconds or only_lead_off or status.link not in ("waiting", "live"):
                return status
            time.sleep(2 * POLL_S)

    def recording(self) -> Recording:
        """Make a recording of all the samples so far.

        Returns
        -------
        Recording
            A copy of the samples, with the messages as notes.
        """
        with self._lock:
            if not self._receiver.log.samples and (problem := self._receiver.status().problem):
                raise EcgError(f"No sample has arrived. {problem.text}")
            return self._receiver.recording(self.name)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write all the samples so far to a CSV file, which `ecglab.read` opens.

        Parameters
        ----------
        path
            A new file. An existing one is never overwritten.

        Returns
        -------
        Path
            The file.
        """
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
        """Release the port. The samples can still be read."""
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
        """The thread's work: pass what arrives to the receiver, until the stream is closed or fails."""
        opened = time.monotonic()
        facts = {}
        try:
            is_last = False
            while not (is_last or self._receiver.log.fatal):
                is_last = self._closing.wait(POLL_S)
                chunk = bytearray()
                now = time.monotonic()
                try:
                    while len(chunk) < BULK_BYTES and (piece := self._port.read(BULK_BYTES)):
                        chunk += piece
                        now = time.monotonic()  # before the read that finds no more, in case we are held up
                except OSError:
                    self._failure = "unplugged"
                    is_last = True
                with self._lock:
                    self._receiver.feed(bytes(chunk), now - opened)
        except Exception as error:  # on a thread it would show nowhere, and the stream would seem to hang
            self._failure = "crashed"
            facts["error"] = repr(error)
        finally:
            with suppress(OSError):  # a device that is gone may refuse even this
                self._port.close()
            _open_streams.pop(self._key, None)
            with self._lock:
                self._receiver.finish(self._failure, **facts)
