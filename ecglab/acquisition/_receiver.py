"""Turn bytes and their arrival times into samples and a diagnosis. It uses no port, thread or clock."""

import re
from collections import deque
from typing import Literal

import numpy as np

from ecglab.acquisition._frames import FrameDecoder
from ecglab.acquisition._log import Log, new_message
from ecglab.acquisition._status import Link, Message, Status
from ecglab.acquisition._stuck import StuckDetector
from ecglab.acquisition._text import TextDecoder, looks_like_samples, reports_lead_off
from ecglab.acquisition._timing import PAUSE_S
from ecglab.acquisition.protocol import Parser
from ecglab.errors import EcgError
from ecglab.recording import Recording, check_rate

STARTUP_S = 6.0  # for the first sample: a restart takes two seconds, and some sketches wait three more
STALL_S = 3.0  # without a sample, later on: longer than a restart
LEAD_OFF_S = 1.0  # of nothing but lead-off, before we say so
BURST_S = 1.0  # of bytes is a board that is starting or failing; at a wrong baud rate they keep coming
FEW_BYTES = 8  # a line that is switched on or off makes a byte or two
PROBE_BYTES = 4096  # the latest bytes, which decide the format
MOST_CHUNKS = 1000  # are kept until then: ten seconds or more
FRAME_OVERLAP_BYTES = 64  # more than a frame, so that one which began in an earlier chunk is found


class Receiver:
    """Tells frames from text, passes the bytes to the right decoder, and watches the link."""

    def __init__(self, fs: float | None = None) -> None:
        self.log = Log()
        self._given_fs = None if fs is None else check_rate(fs)
        self._now = 0.0
        self._finished = False
        # Until the format is known, the bytes are kept.
        self._decoder: FrameDecoder | TextDecoder | None = None
        self._decoder_since = 0.0
        self._chunks: deque[tuple[bytes, float]] = deque(maxlen=MOST_CHUNKS)  # with their arrival times
        self._chunks_are_stale = False
        self._probe = b""
        self._bytes_since = 0.0  # the start of the latest run of bytes that were not understood
        self._last_byte_at = 0.0  # and its end
        # The diagnosis.
        self._lead_off_since: float | None = None
        self._stuck = StuckDetector(self.log)
        self._link: Link = "waiting"
        self._problem: Message | None = new_message("starting")

    def feed(self, chunk: bytes, now: float) -> None:
        """`now` is in seconds since the port opened. An empty chunk says that nothing has come by then."""
        self._now = now
        if self._decoder and chunk:
            self._decoder.feed(chunk, now)
        elif chunk:
            self._detect_format(chunk, now)
        elif self._chunks and now - self._chunks[-1][1] > PAUSE_S:
            self._chunks_are_stale = True
        if not self.log.lead_off:
            self._lead_off_since = None
        elif self._lead_off_since is None:
            self._lead_off_since = now
        self._stuck.update()
        self._link, self._problem = self._diagnose()

    def finish(self, failure: str | None = None, **facts: object) -> None:
        """No more bytes will come. If the link has failed, `failure` is the code of the message."""
        if self._finished:
            return
        self._finished = True
        log = self.log
        if not self._decoder and looks_like_samples(self._probe, at_least=3):
            self._start(TextDecoder(log, self._given_fs))
        if self._decoder and not log.fatal:
            self._decoder.finish()
        self._stuck.update(is_last=True)
        if log.samples and not log.fs:
            log.report("rate_unknown")
        self._problem = log.fatal or (log.report(failure, **facts) if failure else None)
        self._link = "failed" if self._problem else "closed"

    def status(self) -> Status:
        """The state just now."""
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
        """All the samples so far, with the messages as notes."""
        status = self.status()
        if not status.samples:
            raise EcgError(f"No sample has arrived. {self._why_no_samples().text}")
        if not status.fs:
            raise EcgError("Too little has arrived to measure the sampling rate. Give it as fs.", needs="fs")
        notes = (*(message.text for message in status.messages), f"Received {status.summary()}.")
        return Recording(np.array(self.log.samples), status.fs, status.units, name, notes)

    def _why_no_samples(self) -> Message:
        if self.log.fatal:
            return self.log.fatal
        if self.log.lead_off:
            return self.log.report("only_lead_off")
        if len(self._probe) <= FEW_BYTES:
            return self.log.report("silent")
        lines = re.findall(rb"[ -~\t]+(?=[\r\n])", self._probe)
        is_text = sum(len(line + b"\r\n") for line in lines) > 0.9 * len(self._probe)
        sample = lines[-1][:40].decode() if is_text else None
        if self._now - self._last_byte_at > STALL_S:
            sent = f"the text {sample!r}" if sample else "some bytes that are not samples"
            return self.log.report("fell_silent", sent=sent)
        return self.log.report("unknown_text", sample=sample) if sample else self.log.report("wrong_baud")

    def _detect_format(self, chunk: bytes, now: float) -> None:
        """Keep the chunk, and start a decoder as soon as the bytes show which one."""
        if self._chunks_are_stale:  # opening the port restarted the board, and those bytes were from before
            self._chunks.clear()
            self._chunks_are_stale = False
        if not self._probe or now - self._last_byte_at > STALL_S:
            self._bytes_since = now
        self._last_byte_at = now
        self._chunks.append((chunk, now))
        self._probe = self._probe[-PROBE_BYTES:] + chunk
        self.log.lead_off = reports_lead_off(self._probe)
        if next(Parser().feed(self._probe[-len(chunk) - FRAME_OVERLAP_BYTES :]), None):
            self.log.lead_off = False
            self._start(FrameDecoder(self.log, self._given_fs))
        elif looks_like_samples(self._probe):
            self._start(TextDecoder(self.log, self._given_fs))

    def _start(self, decoder: FrameDecoder | TextDecoder) -> None:
        self._decoder = decoder
        self._decoder_since = self._now
        while self._chunks:
            decoder.feed(*self._chunks.popleft())

    def _diagnose(self) -> tuple[Link, Message | None]:
        """The state of the link, and what is wrong with it just now."""
        log = self.log
        if log.fatal:
            return "failed", log.fatal
        if not self._decoder:
            return self._diagnose_unknown_format()
        silence = self._now - max(self._decoder.last_sample_at, self._decoder_since)
        if silence > max(STALL_S, self._decoder.allowed_silence_s):
            return "silent", log.report("stalled")
        if log.lead_off and log.has_signal:
            return "live", log.report("lead_off")
        if self._lead_off_since is not None and self._now - self._lead_off_since > LEAD_OFF_S:
            return "live", log.report("only_lead_off")
        return ("live", self._stuck.problem) if log.samples else ("waiting", new_message("measuring"))

    def _diagnose_unknown_format(self) -> tuple[Link, Message | None]:
        """The state while the bytes so far are neither frames nor a steady run of lines."""
        overdue = self._now >= STARTUP_S
        if self._lead_off_since is not None:
            # A single early mark may be from before the restart, so wait for another or for the time limit.
            if overdue or self._last_byte_at - self._lead_off_since > LEAD_OFF_S:
                return "live", self.log.report("only_lead_off")
            return "waiting", new_message("starting")
        stopped = len(self._probe) <= FEW_BYTES or self._now - self._last_byte_at > STALL_S
        if overdue and stopped:
            return "silent", self._why_no_samples()
        if self._last_byte_at >= max(STARTUP_S, self._bytes_since + BURST_S):
            return "unreadable", self._why_no_samples()
        return self._link, self._problem  # too early to tell whether the bytes will keep coming


def decode(data: bytes, *, fs: float | None = None, name: str = "decoded bytes") -> Recording:
    r"""Turn bytes that came from a board into a recording.

    Parameters
    ----------
    data
        The course's frames, or lines of text.
    fs
        The sampling rate in Hz. Only text without times needs it.
    name
        The name of the recording.

    Returns
    -------
    Recording
        The samples, with NaN where they were lost or an electrode was off. Its notes list the faults.

    Examples
    --------
    >>> decode(b"512\r\n530\r\n!\r\n498\r\n", fs=250).signal
    array([512., 530.,  nan, 498.])
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise EcgError("decode takes bytes. To open a file of samples, use ecglab.read(path).")
    receiver = Receiver(fs)
    receiver.feed(bytes(data), 0.0)
    receiver.finish()
    return receiver.recording(name)
