"""Bytes and their arrival times in; samples and a diagnosis out. No port, no thread and no clock in here."""

import re
from collections import deque
from typing import Literal

import numpy as np

from ecglab.acquisition._frames import FrameDecoder
from ecglab.acquisition._status import Link, Log, Message, Status, say
from ecglab.acquisition._text import TextDecoder, looks_like_samples, reports_lead_off
from ecglab.acquisition._timing import PAUSE_S
from ecglab.acquisition.protocol import Parser
from ecglab.errors import EcgError
from ecglab.recording import Recording, check_rate

PATIENCE_S = 6.0  # for the first sample: a restart takes two seconds, and some sketches wait three more
STALL_S = 3.0  # without a sample, later on: longer than a restart
LEAD_OFF_S = 1.0  # of nothing but lead-off, before we say so
BURST_S = 1.0  # of bytes is a board that is starting or failing; at a wrong baud rate they keep coming
FEW_BYTES = 8  # a line that is switched on or off makes a byte or two
SNIFFED_BYTES = 4096  # the latest so many decide what the board speaks
MOST_CHUNKS = 1000  # are kept until then: ten seconds or more
WATCHED_S = 2.0  # of signal is judged at a time: it holds a beat even at 30 a minute
SHORTEST_S = 0.5  # a whole recording that is shorter is not judged
USUAL_HZ = 250.0  # turns those seconds into samples, if the stream ends before its rate is known
FLAT_COUNTS = 4  # an idle converter flickers by a count or two either way
RAIL_SHARE = 0.02  # of the converter's range, at either end
AD8232_RAIL = range(640, 741)  # 3.3 V, as a 10-bit converter reads it on a supply of 4.6 to 5.25 V


class Receiver:
    def __init__(self, fs: float | None = None) -> None:
        self._given_fs = None if fs is None else check_rate(fs)
        self.log = Log()
        self._decoder: FrameDecoder | TextDecoder | None = None
        self._chunks: deque[tuple[bytes, float]] = deque(maxlen=MOST_CHUNKS)
        self._sniffed = b""
        self._stale = False
        self._now = self._decided_at = 0.0
        self._bytes_since = self._last_byte_at = 0.0  # of the latest run of bytes that were not understood
        self._off_since: float | None = None
        self._watched = 0
        self._stuck: Message | None = None
        self._finished = False
        self._link: Link = "waiting"
        self._problem: Message | None = say("starting")

    def feed(self, chunk: bytes, now: float) -> None:
        """`now` is in seconds since the port opened. An empty chunk says that nothing has come by then."""
        self._now = now
        if self._decoder and chunk:
            self._decoder.feed(chunk, now)
        elif chunk:
            self._sniff(chunk, now)
        elif self._chunks and now - self._chunks[-1][1] > PAUSE_S:
            self._stale = True
        if not self.log.lead_off:
            self._off_since = None
        elif self._off_since is None:
            self._off_since = now
        self._watch_signal()
        self._link, self._problem = self._diagnose()

    def finish(self, why: str | None = None, **facts: object) -> None:
        """No more bytes will come. `why` is the code of a message, if it is a failure."""
        if self._finished:
            return
        self._finished, log = True, self.log
        if not self._decoder and looks_like_samples(self._sniffed, at_least=3):
            self._start(TextDecoder(log, self._given_fs))
        if self._decoder and not log.fatal:
            self._decoder.finish()
        self._watch_signal(to_the_end=True)
        if log.samples and not log.fs:
            log.tell("rate_unknown")
        self._problem = log.fatal or (log.tell(why, **facts) if why else None)
        self._link = "failed" if self._problem else "closed"

    def status(self) -> Status:
        log = self.log
        kind: Literal["frames", "text"] = "text" if isinstance(self._decoder, TextDecoder) else "frames"
        return Status(
            link=self._link,
            problem=self._problem,
            messages=tuple(log.messages),
            format=kind if self._decoder else None,
            fs=log.fs,
            units=log.units,
            lead_off=log.lead_off,
            samples=len(log.samples),
            lost=log.lost,
            corrupt=log.corrupt,
            lead_off_samples=log.lead_off_samples,
            stray_bytes=log.stray_bytes,
            resets=log.resets,
            rail_samples=log.rail_samples,
            flat_samples=log.flat_samples,
        )

    def recording(self, name: str) -> Recording:
        status = self.status()
        if not status.samples:
            raise EcgError(f"No sample has arrived. {self.unreadable().text}")
        if not status.fs:
            raise EcgError("Too little has arrived to measure the sampling rate. Give it as fs.", needs="fs")
        notes = (*(message.text for message in status.messages), f"Received {status.summary()}.")
        return Recording(np.array(self.log.samples), status.fs, status.units, name, notes)

    def unreadable(self) -> Message:
        """Why there are no samples."""
        if self.log.fatal:
            return self.log.fatal
        if self.log.lead_off:
            return self.log.tell("only_lead_off")
        if len(self._sniffed) <= FEW_BYTES:
            return self.log.tell("silent")
        lines = re.findall(rb"[ -~\t]+(?=[\r\n])", self._sniffed)
        is_text = sum(len(line) + 2 for line in lines) > 0.9 * len(self._sniffed)
        sample = lines[-1][:40].decode() if is_text else None
        if self._now - self._last_byte_at > STALL_S:
            sent = f"the text {sample!r}" if sample else "some bytes that are no samples"
            return self.log.tell("fell_silent", sent=sent)
        return self.log.tell("unknown_text", sample=sample) if sample else self.log.tell("wrong_baud")

    def _sniff(self, chunk: bytes, now: float) -> None:
        if self._stale:  # opening the port restarted the board, and those bytes were from before
            self._chunks.clear()
            self._stale = False
        if not self._sniffed or now - self._last_byte_at > STALL_S:
            self._bytes_since = now
        self._last_byte_at = now
        self._chunks.append((chunk, now))
        self._sniffed = self._sniffed[-SNIFFED_BYTES:] + chunk
        self.log.lead_off = reports_lead_off(self._sniffed)
        if next(Parser().feed(self._sniffed[-len(chunk) - 64 :]), None):
            self.log.lead_off = False
            self._start(FrameDecoder(self.log, self._given_fs))
        elif looks_like_samples(self._sniffed):
            self._start(TextDecoder(self.log, self._given_fs))

    def _start(self, decoder: FrameDecoder | TextDecoder) -> None:
        self._decoder, self._decided_at = decoder, self._now
        while self._chunks:
            decoder.feed(*self._chunks.popleft())

    def _diagnose(self) -> tuple[Link, Message | None]:
        log = self.log
        if log.fatal:
            return "failed", log.fatal
        if not self._decoder:
            return self._diagnose_unread()
        silence = self._now - max(self._decoder.last_heard, self._decided_at)
        if silence > max(STALL_S, self._decoder.allowed_silence_s):
            return "silent", log.tell("stalled")
        if log.lead_off and log.heard:
            return "live", log.tell("lead_off")
        if self._off_since is not None and self._now - self._off_since > LEAD_OFF_S:
            return "live", log.tell("only_lead_off")
        return ("live", self._stuck) if log.samples else ("waiting", say("measuring"))

    def _diagnose_unread(self) -> tuple[Link, Message | None]:
        """The state while the bytes so far are neither frames nor a steady run of lines."""
        overdue = self._now >= PATIENCE_S
        if self._off_since is not None:
            # A single early mark may be from before the restart, so wait for another or for the time limit.
            if overdue or self._last_byte_at - self._off_since > LEAD_OFF_S:
                return "live", self.log.tell("only_lead_off")
            return "waiting", say("starting")
        stopped = len(self._sniffed) <= FEW_BYTES or self._now - self._last_byte_at > STALL_S
        if overdue and stopped:
            return "silent", self.unreadable()
        if self._last_byte_at >= max(PATIENCE_S, self._bytes_since + BURST_S):
            return "unreadable", self.unreadable()
        return self._link, self._problem  # too early to tell whether the bytes will keep coming

    def _watch_signal(self, *, to_the_end: bool = False) -> None:
        """Look at each new stretch for a signal that sits at a rail, or does not move."""
        total, fs = len(self.log.samples), self.log.fs or USUAL_HZ
        if not (self.log.fs or to_the_end):
            return
        size = max(round(WATCHED_S * fs), 2)
        while total - self._watched >= size:
            self._watch_stretch(self._watched, self._watched + size)
        if to_the_end and total > self._watched and total >= SHORTEST_S * fs:
            # The rest may lie between two beats, so judge it together with what came before it.
            self._watch_stretch(max(total - size, 0), total)

    def _watch_stretch(self, start: int, stop: int) -> None:
        log = self.log
        counts = np.array(log.samples[start:stop])
        if log.units == "mV":  # rounded, or a count of 0 could come back as just below 0
            counts = np.rint(counts / log.per_count + log.zero)
        present = ~np.isnan(counts)
        new = (np.arange(start, stop) >= self._watched)[present]
        self._watched, self._stuck, counts = stop, None, counts[present]
        if present.mean() <= 0.9:
            return
        railed = self._at_a_rail(counts)
        if railed.mean() > 0.5:
            code = "rail"
            log.rail_samples += int((railed & new).sum())
        elif self._is_flat(counts):
            code = "flat"
            log.flat_samples += int(new.sum())
        else:
            return
        self._stuck = log.tell(code, value=np.median(counts), at=start / log.fs if log.fs else 0)

    def _is_flat(self, counts: np.ndarray) -> bool:
        return bool(np.ptp(counts) <= (0 if self.log.units == "unknown" else FLAT_COUNTS))

    def _at_a_rail(self, counts: np.ndarray) -> np.ndarray:
        """For each sample, whether it is at a rail."""
        if self.log.units == "unknown" or counts.min() < 0:
            return np.zeros(counts.size, dtype=bool)
        # Text does not say how wide its converter is. The usual ones have 10 or 12 bits.
        top = self.log.full_scale or (1023 if counts.max() <= 1023 else 4095)
        if top == 1023 and round(counts[0]) in AD8232_RAIL and self._is_flat(counts):
            return np.ones(counts.size, dtype=bool)
        return (np.minimum(counts, top - counts) <= RAIL_SHARE * top) & (counts <= top)


def decode(data: bytes, *, fs: float | None = None, name: str = "decoded bytes") -> Recording:
    r"""Turn bytes that came from a board into a recording. Plain text needs `fs`, unless it has times.

    >>> decode(b"512\r\n530\r\n!\r\n498\r\n", fs=250).signal
    array([512., 530.,  nan, 498.])
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise EcgError("decode takes bytes. To open a file of samples, use ecglab.read(path).")
    receiver = Receiver(fs)
    receiver.feed(bytes(data), 0.0)
    receiver.finish()
    return receiver.recording(name)
