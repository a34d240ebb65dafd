"""From the course's frames to samples, with a gap wherever the counter skips."""

from math import nan

from ecglab.acquisition._log import Log
from ecglab.acquisition._timing import BACKLOG_S
from ecglab.acquisition.protocol import COUNTER_LIMIT, VALUE_MASK, VERSION, Data, Info, Parser

ASSUMED_HZ = 1000  # for the length of a gap, if the stream ends before its rate is known


class FrameDecoder:
    """Puts the samples of frames into a log. `now` is always the time of arrival, in seconds."""

    allowed_silence_s = 0.0  # frames keep coming even while an electrode is off

    def __init__(self, log: Log, given_fs: float | None) -> None:
        self.last_sample_at = 0.0
        self._log = log
        self._given_fs = given_fs
        self._parser = Parser()
        self._info: Info | None = None
        self._pending: list[tuple[Data, float]] = []  # with their arrival times, until an `Info` has come
        self._next_counter: int | None = None
        self._bytes_before_first_frame: int | None = None  # joining in the middle of a frame is not a fault

    def feed(self, chunk: bytes, now: float) -> None:
        """Take the next bytes."""
        for frame in self._parser.feed(chunk):
            if self._bytes_before_first_frame is None:
                self._bytes_before_first_frame = self._parser.stray_bytes
            self._report_damage()
            if isinstance(frame, Info):
                self._take_info(frame)
            else:
                self._take_data(frame, now)
            if self._log.fatal:
                return
        self._report_damage()

    def finish(self) -> None:
        """No more bytes will come. Without an `Info`, the samples count as plain counts at the given rate."""
        if not self._info:
            self._log.fs = self._given_fs
            self._log.units = "counts"
        self._flush()

    def _report_damage(self) -> None:
        log = self._log
        if self._bytes_before_first_frame is not None:
            log.corrupt = self._parser.corrupt
            log.stray_bytes = self._parser.stray_bytes - self._bytes_before_first_frame
        if log.corrupt:
            log.report("corrupt")
        if log.stray_bytes:
            log.report("garbage")

    def _take_info(self, info: Info) -> None:
        log = self._log
        if self._info:
            if info != self._info:
                log.fatal = log.report("changed")
        elif info.version != VERSION:
            log.fatal = log.report("new_protocol", version=info.version)
        elif not (info.fs and 1 <= info.bits <= VALUE_MASK.bit_length()):
            log.fatal = log.report("bad_info", fs=info.fs, bits=info.bits)
        else:
            self._info = info
            log.fs = float(info.fs)
            log.full_scale = 2**info.bits - 1
            log.units = "mV" if info.nanovolts else "counts"
            if info.nanovolts:
                log.zero = info.zero
                log.mv_per_count = info.nanovolts / 1e6
                log.report("nominal_gain")
            if self._given_fs not in (None, info.fs):
                log.report("rate_announced", fs=info.fs, given=self._given_fs)

    def _take_data(self, frame: Data, now: float) -> None:
        if self._pending:
            previous, _ = self._pending[-1]
            if frame.counter <= previous.counter:  # opening the port restarted the board, so those are old
                self._pending.clear()
        self._pending.append((frame, now))
        if self._info:
            self._flush()

    def _flush(self) -> None:
        for frame, arrived in self._pending:
            self._add_samples(frame, arrived)
        self._pending.clear()

    def _add_samples(self, frame: Data, now: float) -> None:
        log = self._log
        if self._next_counter is not None:
            fs = ASSUMED_HZ if log.fs is None else log.fs
            skipped = (frame.counter - self._next_counter) % COUNTER_LIMIT
            waited_s = now - self.last_sample_at
            if skipped > (waited_s + BACKLOG_S) * fs:  # a counter that went back is far ahead, modulo 2³²
                log.add_gap(max(round(waited_s * fs) - len(frame.words), 1), "reset")
            elif skipped:
                log.add_gap(skipped, "lost")
        for word in frame.words:
            is_lead_off = word > VALUE_MASK
            if log.full_scale and word > log.full_scale and not is_lead_off:
                log.report("over_range", top=log.full_scale)
            log.add(nan if is_lead_off else word)
        self._next_counter = frame.counter + len(frame.words)
        self.last_sample_at = now
