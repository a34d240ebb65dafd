"""From the course's frames to samples, with a gap wherever the counter skips."""

from math import nan

from ecglab.acquisition._status import Log
from ecglab.acquisition._timing import BACKLOG_S
from ecglab.acquisition.protocol import COUNTER_LIMIT, VALUE_MASK, VERSION, Data, Info, Parser


class FrameDecoder:
    def __init__(self, log: Log, given_fs: float | None) -> None:
        self._log, self._given_fs = log, given_fs
        self._parser = Parser()
        self._info: Info | None = None
        self._held: list[tuple[Data, float]] = []  # until the board has said how to read them
        self._expected: int | None = None
        self._stray_before: int | None = None  # the frame in which we joined is no fault
        self.last_heard = 0.0
        self.allowed_silence_s = 0.0  # frames keep coming even while an electrode is off

    def feed(self, chunk: bytes, now: float) -> None:
        for frame in self._parser.feed(chunk):
            if self._stray_before is None:
                self._stray_before = self._parser.stray_bytes
            self._count_damage()
            if isinstance(frame, Info):
                self._announce(frame)
            else:
                if self._held and frame.counter <= self._held[-1][0].counter:
                    self._held.clear()  # left over from before opening the port restarted the board
                self._held.append((frame, now))
                if self._info:
                    self._release()
            if self._log.fatal:
                return
        self._count_damage()

    def finish(self) -> None:
        if not self._info:
            self._log.fs, self._log.units = self._given_fs, "counts"
        self._release()

    def _count_damage(self) -> None:
        log = self._log
        if self._stray_before is not None:
            log.corrupt, log.stray_bytes = self._parser.corrupt, self._parser.stray_bytes - self._stray_before
        if log.corrupt:
            log.tell("corrupt")
        if log.stray_bytes:
            log.tell("garbage")

    def _announce(self, info: Info) -> None:
        log = self._log
        if self._info:
            if info != self._info:
                log.fatal = log.tell("changed")
        elif info.version != VERSION:
            log.fatal = log.tell("new_protocol", version=info.version)
        elif not (info.fs and 1 <= info.bits <= VALUE_MASK.bit_length()):
            log.fatal = log.tell("bad_info", fs=info.fs, bits=info.bits)
        else:
            self._info = info
            log.fs, log.units, log.full_scale = float(info.fs), "counts", 2**info.bits - 1
            if info.nanovolts:
                log.units, log.zero, log.per_count = "mV", info.zero, info.nanovolts / 1e6
                log.tell("nominal_gain")
            if self._given_fs not in (None, info.fs):
                log.tell("rate_announced", fs=info.fs, given=self._given_fs)

    def _release(self) -> None:
        for frame, arrived in self._held:
            self._take(frame, arrived)
        self._held.clear()

    def _take(self, frame: Data, now: float) -> None:
        log, fs = self._log, self._log.fs or 1000
        if self._expected is not None:
            skipped, waited = (frame.counter - self._expected) % COUNTER_LIMIT, now - self.last_heard
            if skipped > (waited + BACKLOG_S) * fs:  # a counter that went back is far ahead, modulo 2³²
                log.gap(max(round(waited * fs) - len(frame.words), 1), "reset")
            elif skipped:
                log.gap(skipped, "lost")
        for word in frame.words:
            if log.full_scale and log.full_scale < word <= VALUE_MASK:
                log.tell("over_range", top=log.full_scale)
            log.add(nan if word > VALUE_MASK else word)
        self._expected, self.last_heard = frame.counter + len(frame.words), now
