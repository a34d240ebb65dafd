"""A board in software. It sends the firmware's bytes through a pyserial port, and can be made to fail."""

import errno
import time
from collections import deque
from collections.abc import Collection, Iterable
from typing import Any, Self
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import serial

from ecglab.acquisition import protocol
from ecglab.acquisition._frontend import SUPPLY_V, FrontEnd
from ecglab.acquisition._playback import BITS, Playback, resting_heart
from ecglab.acquisition._uart import BITS_PER_BYTE, misread
from ecglab.acquisition.protocol import SAMPLES_PER_FRAME, Data, Info, encode
from ecglab.errors import EcgError
from ecglab.recording import Recording

FAULTS = {
    "drop": "some frames or lines never arrive",
    "corrupt": "a bit flips in some frames or lines",
    "garbage": "stray bytes come between them",
    "lead_off": "an electrode is off",
    "rail": "the amplifier is stuck at the upper rail",
    "silent": "nothing gets through",
    "reset": "the board restarts, once",
    "unplug": "the cable is pulled out",
    "boot": "opening the port restarts the board",
    "half_line": "the port opens in the middle of the first frame or line",
    "busy": "another program holds the port",
    "denied": "there is no permission to open the port",
}
FORMATS = ("frames", "text", "timed text")
BOOT_S = 2.0  # an Uno's boot loader waits about so long for an upload
RING_FRAMES = 16  # as in the sketch
FULL_SCALE = 2**BITS - 1


class VirtualBoard:
    """Plays a recording on a loop through a front end, and sends what the sketch would.

    recording: by default a simulated heart at rest. Its gaps are sent as lead-off.
    baud: if given, the link can be too slow, and a port opened at another rate hears nonsense.
    format: "frames"; "text", a number a line; or "timed text", with the milliseconds before it.
    faults: names from `FAULTS`. They start `after` so many seconds, and can be changed while it runs.
    chance: that "drop", "corrupt" or "garbage" strikes a frame, or one line in ten.

    >>> VirtualBoard().transmit(1)[:3]
    b'\\xa5ZI'
    """

    def __init__(
        self,
        recording: Recording | None = None,
        *,
        fs: int = 250,
        baud: int | None = None,
        format: str = "frames",
        front_end: FrontEnd | None = None,
        faults: Collection[str] = (),
        after: float = 0.0,
        chance: float = 0.05,
        seed: int = 0,
    ) -> None:
        if not isinstance(recording, Recording | None):
            raise EcgError("The virtual board plays a Recording. Open a file with ecglab.read(path).")
        if fs not in range(50, 2001):
            raise EcgError(
                f"The virtual board samples a whole number of times a second, 50 to 2000, not {fs!r}."
            )
        if format not in FORMATS:
            raise EcgError(f"The format is one of {', '.join(FORMATS)}, not {format!r}.")
        if not (0 <= chance <= 1 and after >= 0 and seed >= 0 and (baud is None or baud > 0)):
            raise EcgError("chance is from 0 to 1, baud is positive, and after and seed are not negative.")
        self.recording = recording or resting_heart()
        self.faults = faults
        self._fs, self._baud, self._format = int(fs), baud, format
        self._after, self._chance, self._seed = after, chance, seed
        front_end = front_end or FrontEnd()
        self._playback = Playback(self.recording, front_end, self._fs)
        zero, nanovolts = front_end.rest_v / SUPPLY_V * 2**BITS, 1e6 * front_end.mv_per_count(bits=BITS)
        self._info = Info(protocol.VERSION, self._fs, BITS, round(zero), round(nanovolts))

    @property
    def faults(self) -> frozenset[str]:
        return self._faults

    @faults.setter
    def faults(self, names: Iterable[str]) -> None:
        chosen = frozenset([names] if isinstance(names, str) else names)
        if unknown := chosen - FAULTS.keys():
            raise EcgError(f"There is no fault {min(map(repr, unknown))}. Choose from {', '.join(FAULTS)}.")
        self._faults = chosen

    def transmit(self, seconds: float) -> bytes:
        """At once, and with no port: the bytes that the board sends in its first `seconds`."""
        if not 0 <= seconds < np.inf:
            raise EcgError(f"Ask for a positive number of seconds, not {seconds!r}.")
        return _Run(self).until(seconds)


class _Run:
    """One life of a board, from the opening of its port."""

    def __init__(self, board: VirtualBoard) -> None:
        self._board = board
        self._rng = np.random.default_rng(board._seed)
        self._position = 0  # samples of the recording that have gone by
        self._counter = -round(BOOT_S * board._fs) if "boot" in board.faults else 0  # negative while booting
        self._was_reset = False
        self._skip = 2 if "half_line" in board.faults else 0  # bytes
        self._queue: deque[tuple[float, bytes]] = deque()  # each with the time at which its last bit has left
        self.unplugged = False

    def until(self, now: float) -> bytes:
        board, sent = self._board, bytearray()
        while not self.unplugged and (due := (self._position + SAMPLES_PER_FRAME) / board._fs) <= now + 1e-9:
            sent += self._leave(due)
            self._step(due, board.faults if due > board._after else frozenset())
            self._position += SAMPLES_PER_FRAME
        return bytes(sent + self._leave(now + 1e-9))

    def _leave(self, now: float) -> bytes:
        sent = b""
        while self._queue and self._queue[0][0] <= now:
            sent += self._queue.popleft()[1]
        return sent

    def _step(self, due: float, faults: frozenset[str]) -> None:
        board = self._board
        self.unplugged = "unplug" in faults
        if "reset" in faults and not self._was_reset:
            self._counter = -round(BOOT_S * board._fs)
        self._was_reset = "reset" in faults
        if self._counter < 0 or self.unplugged:
            self._counter = min(self._counter + SAMPLES_PER_FRAME, 0)
            return
        pieces = self._speak(faults)
        self._counter += SAMPLES_PER_FRAME
        if "silent" in faults or len(self._queue) >= RING_FRAMES - 1:
            return
        data = self._damage(pieces, faults)
        data, self._skip = data[self._skip :], 0
        start = max(due, self._queue[-1][0]) if self._queue else due
        self._queue.append((start + (len(data) * BITS_PER_BYTE / board._baud if board._baud else 0), data))

    def _speak(self, faults: frozenset[str]) -> list[bytes]:
        """The frames or lines of the next ten samples."""
        board, fs = self._board, self._board._fs
        counts = board._playback.counts(self._position, SAMPLES_PER_FRAME)
        off = np.isnan(counts) | ("lead_off" in faults)
        values = np.where(off | ("rail" in faults), FULL_SCALE, counts).astype(int)
        if board._format == "frames":
            data = encode(Data(self._counter, (values | off * protocol.LEAD_OFF_PLUS).tolist()))
            return [encode(board._info), data] if self._counter % fs < SAMPLES_PER_FRAME else [data]
        stamps = (self._counter + np.arange(SAMPLES_PER_FRAME)) * 1000 // fs
        before = [f"{stamp}," if board._format == "timed text" else "" for stamp in stamps]
        lines = zip(before, values, off, strict=True)
        return [("!\r\n" if gone else f"{stamp}{value}\r\n").encode() for stamp, value, gone in lines]

    def _damage(self, pieces: list[bytes], faults: frozenset[str]) -> bytes:
        rng, chance = self._rng, self._board._chance
        which = int(rng.integers(len(pieces)))
        if "corrupt" in faults and rng.random() < chance:
            piece = bytearray(pieces[which])
            piece[rng.integers(len(piece))] ^= 1 << int(rng.integers(8))
            pieces[which] = bytes(piece)
        if "drop" in faults and rng.random() < chance:
            pieces[which] = b""
        if "garbage" in faults and rng.random() < chance:
            pieces.insert(which, rng.bytes(int(rng.integers(1, 8))))
        return b"".join(pieces)


class VirtualPort(serial.SerialBase):
    """pyserial's side of a virtual board, for `virtual://?fs=500&faults=drop,garbage`. Time is real here."""

    board: VirtualBoard | None = None
    is_open: bool

    @classmethod
    def of(cls, board: VirtualBoard) -> Self:
        port = cls()
        port.port, port.board = "virtual", board
        return port

    def open(self) -> None:
        board = self.board = self.board or _from_url(self.port)
        for fault, number in (("busy", errno.EBUSY), ("denied", errno.EACCES)):
            if fault in board.faults:
                raise serial.SerialException(number, f"could not open port {self.port}")
        board._playback.counts(0, 1)  # the slow part, before the clock starts
        self._run, self._sent_baud, self._buffer = _Run(board), board._baud, bytearray()
        self._opened, self.is_open = time.monotonic(), True

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        if not self.is_open:
            raise serial.PortNotOpenError
        data = self._run.until(time.monotonic() - self._opened)
        alike = self._sent_baud in (None, self.baudrate)
        self._buffer += data if alike or not data else misread(data, self._sent_baud or 0, self.baudrate)
        if self._run.unplugged and not self._buffer:
            raise serial.SerialException("device disconnected")
        return len(self._buffer)

    def read(self, size: int = 1) -> bytes:
        deadline = serial.serialutil.Timeout(self.timeout)
        while self.in_waiting < size and not (deadline.expired() or self._run.unplugged):
            time.sleep(0.005)
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data

    def write(self, data: bytes) -> int:
        return len(data)  # the sketch does not listen

    def reset_input_buffer(self) -> None:
        del self._buffer[: self.in_waiting]

    def _ignore(self, *_: object, **__: object) -> None:
        """There is no hardware to set up."""

    reset_output_buffer = _reconfigure_port = _update_dtr_state = _update_rts_state = _ignore


def _from_url(url: str) -> VirtualBoard:
    from ecglab.files import read

    readers: dict[str, Any] = {
        "fs": int,
        "baud": int,
        "seed": int,
        "after": float,
        "chance": float,
        "format": str,
    }
    readers |= {"recording": read, "faults": lambda names: names.split(",")}
    options = {}
    parts = urlsplit(url)
    if parts.netloc or parts.path.strip("/"):
        raise EcgError("The virtual board's options follow a question mark: virtual://?fs=500&faults=drop.")
    for name, text in parse_qsl(parts.query, keep_blank_values=True):
        if name not in readers:
            raise EcgError(f"The virtual board has no option {name!r}. It has {', '.join(readers)}.")
        try:
            options[name] = readers[name](text)
        except EcgError:
            raise
        except ValueError:
            raise EcgError(f"The virtual board's {name} cannot be {text!r}. Give a number.") from None
    return VirtualBoard(**options)
