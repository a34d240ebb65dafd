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
RING_FRAMES = 16  # the size of the sketch's ring buffer, of which one place stays empty
HALF_LINE_BYTES = 2  # are missed at the start under that fault
ROUNDING_S = 1e-9  # so that a frame which is due exactly now is not missed
FULL_SCALE = 2**BITS - 1


class VirtualBoard:
    r"""A board that plays a recording on a loop through a front end, and sends what the sketch would.

    Parameters
    ----------
    recording
        What the electrodes pick up. The default is a simulated heart at rest. Gaps are sent as lead-off.
    fs
        The sampling rate in Hz, a whole number from 50 to 2000.
    baud
        The speed of the link in bits a second. If it is given, the link can be too slow, and a port that is
        opened at another speed receives nonsense.
    format
        "frames"; "text", with one number on each line; or "timed text", with the milliseconds before it.
    front_end
        The circuit. The default is `FrontEnd()`.
    faults
        Names from `FAULTS`. They can be changed while the board runs.
    after
        The time in seconds at which the faults begin.
    chance
        The probability that "drop", "corrupt" or "garbage" strikes in each group of ten samples.
    seed
        The same seed gives the same faults.

    Examples
    --------
    >>> VirtualBoard(format="text", faults=["lead_off"]).transmit(0.04)[:6]
    b'!\r\n!\r\n'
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
        self._fs = int(fs)
        self._baud = baud
        self._format = format
        self._after = after
        self._chance = chance
        self._seed = seed
        front_end = front_end or FrontEnd()
        self._playback = Playback(self.recording, front_end, self._fs)
        self._info = Info(
            protocol.VERSION,
            self._fs,
            BITS,
            zero=round(front_end.rest_v / SUPPLY_V * 2**BITS),
            nanovolts=round(1e6 * front_end.mv_per_count(bits=BITS)),
        )

    @property
    def faults(self) -> frozenset[str]:
        """The faults that are switched on. Assign other names to change them."""
        return self._faults

    @faults.setter
    def faults(self, names: Iterable[str]) -> None:
        chosen = frozenset([names] if isinstance(names, str) else names)
        if unknown := chosen - FAULTS.keys():
            raise EcgError(f"There is no fault {min(map(repr, unknown))}. Choose from {', '.join(FAULTS)}.")
        self._faults = chosen

    def transmit(self, seconds: float) -> bytes:
        """Run the board without a port, and without waiting.

        Parameters
        ----------
        seconds
            For how many seconds it runs, from the moment that it is switched on.

        Returns
        -------
        bytes
            All that it sends in that time.
        """
        if not 0 <= seconds < np.inf:
            raise EcgError(f"Ask for a positive number of seconds, not {seconds!r}.")
        return _Transmission(self).until(seconds)


class _Transmission:
    """What a board sends from the opening of its port. Times are in seconds since then."""

    def __init__(self, board: VirtualBoard) -> None:
        self.unplugged = False
        self._board = board
        self._rng = np.random.default_rng(board._seed)
        self._position = 0  # in the recording, in samples
        self._counter = 0  # of the board's samples; it is negative while the board boots
        if "boot" in board.faults:
            self._restart()
        self._was_reset = False
        self._bytes_to_miss = HALF_LINE_BYTES if "half_line" in board.faults else 0
        self._queue: deque[tuple[float, bytes]] = deque()  # each with the time at which its last bit has left

    def until(self, now: float) -> bytes:
        """The bytes that have been sent since the last call."""
        board = self._board
        sent = bytearray()
        while not self.unplugged:
            due = (self._position + SAMPLES_PER_FRAME) / board._fs
            if due > now + ROUNDING_S:
                break
            sent += self._dequeue(due)
            self._take_samples(due, board.faults if due > board._after else frozenset())
            self._position += SAMPLES_PER_FRAME
        return bytes(sent + self._dequeue(now + ROUNDING_S))

    def _restart(self) -> None:
        self._counter = -round(BOOT_S * self._board._fs)

    def _dequeue(self, now: float) -> bytes:
        sent = b""
        while self._queue and self._queue[0][0] <= now:
            _, data = self._queue.popleft()
            sent += data
        return sent

    def _take_samples(self, now: float, faults: frozenset[str]) -> None:
        """Take ten samples, and queue their bytes unless a fault prevents it."""
        self.unplugged = "unplug" in faults
        if "reset" in faults and not self._was_reset:
            self._restart()
        self._was_reset = "reset" in faults
        if self._counter < 0 or self.unplugged:
            self._counter = min(self._counter + SAMPLES_PER_FRAME, 0)
            return
        pieces = self._encode(faults)
        self._counter += SAMPLES_PER_FRAME
        if "silent" in faults or len(self._queue) >= RING_FRAMES - 1:
            return
        data = self._damage(pieces, faults)[self._bytes_to_miss :]
        self._bytes_to_miss = 0
        link_free_at = self._queue[-1][0] if self._queue else now
        duration_s = len(data) * BITS_PER_BYTE / self._board._baud if self._board._baud else 0
        self._queue.append((max(now, link_free_at) + duration_s, data))

    def _encode(self, faults: frozenset[str]) -> list[bytes]:
        """The frames or lines of the next ten samples."""
        board = self._board
        counts = board._playback.counts(self._position, SAMPLES_PER_FRAME)
        lead_off = np.isnan(counts) | ("lead_off" in faults)
        values = np.where(lead_off | ("rail" in faults), FULL_SCALE, counts).astype(int)
        if board._format == "frames":
            words = np.where(lead_off, values | protocol.LEAD_OFF_PLUS, values)
            data = encode(Data(self._counter, words.tolist()))
            starts_a_second = self._counter % board._fs < SAMPLES_PER_FRAME
            return [encode(board._info), data] if starts_a_second else [data]
        lines = []
        for number, (value, is_off) in enumerate(zip(values, lead_off, strict=True), self._counter):
            timestamp = f"{number * 1000 // board._fs}," if board._format == "timed text" else ""
            lines.append(b"!\r\n" if is_off else f"{timestamp}{value}\r\n".encode())
        return lines

    def _damage(self, pieces: list[bytes], faults: frozenset[str]) -> bytes:
        """Join the frames or lines. The faults may strike one of them."""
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
        """An unopened port with this board behind it."""
        port = cls()
        port.port = "virtual"
        port.board = board
        return port

    def open(self) -> None:
        board = self.board = self.board or _from_url(self.port)
        for fault, number in (("busy", errno.EBUSY), ("denied", errno.EACCES)):
            if fault in board.faults:
                raise serial.SerialException(number, f"could not open port {self.port}")
        board._playback.counts(0, 1)  # the slow part, before the clock starts
        self._transmission = _Transmission(board)
        self._sent_baud = board._baud
        self._buffer = bytearray()
        self._opened = time.monotonic()
        self.is_open = True

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        if not self.is_open:
            raise serial.PortNotOpenError
        data = self._transmission.until(time.monotonic() - self._opened)
        if data and self._sent_baud and self._sent_baud != self.baudrate:
            data = misread(data, self._sent_baud, self.baudrate)
        self._buffer += data
        if self._transmission.unplugged and not self._buffer:
            raise serial.SerialException("device disconnected")
        return len(self._buffer)

    def read(self, size: int = 1) -> bytes:
        deadline = serial.serialutil.Timeout(self.timeout)
        while self.in_waiting < size and not (deadline.expired() or self._transmission.unplugged):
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

    converters: dict[str, Any] = {
        "fs": int,
        "baud": int,
        "seed": int,
        "after": float,
        "chance": float,
        "format": str,
        "recording": read,
        "faults": lambda names: names.split(","),
    }
    options = {}
    parts = urlsplit(url)
    if parts.netloc or parts.path.strip("/"):
        raise EcgError("The virtual board's options follow a question mark: virtual://?fs=500&faults=drop.")
    for name, text in parse_qsl(parts.query, keep_blank_values=True):
        if name not in converters:
            raise EcgError(f"The virtual board has no option {name!r}. It has {', '.join(converters)}.")
        try:
            options[name] = converters[name](text)
        except EcgError:
            raise
        except ValueError:
            raise EcgError(f"The virtual board's {name} cannot be {text!r}. Give a number.") from None
    return VirtualBoard(**options)
