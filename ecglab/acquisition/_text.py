"""From the text of stock sketches to samples. A line is a number, `!` for lead off, or a time and a value."""

import re
from itertools import dropwhile, takewhile
from math import isfinite, nan
from statistics import median_high

from ecglab.acquisition._log import Log
from ecglab.acquisition._timing import (
    LATENCY_S,
    ArrivalTiming,
    MarkRun,
    Row,
    Sample,
    TimestampTiming,
    is_mark,
    is_rising,
)

ENOUGH_LINES = 20  # to be sure that it is text, and to see what the columns are
LONGEST_LINE = 200  # bytes
MEASURE_S = 1.5  # of arrivals give the rate to about 1 %; it is refined from then on
MANY_LINES = 400  # over so many, a time keeps rising and an ECG does not
LOWEST_HZ = 50  # below this an R wave can fall between two samples
RATE_TOLERANCE = 0.05  # a given rate that differs from the measured one by a larger share gets a message

_LINE_END = re.compile(rb"[\r\n]+")
_LABEL = re.compile(rb">?[A-Za-z_][A-Za-z_0-9]* ?[:=]")  # as in the Serial Plotter's `ecg:512`
_FIELD = re.compile(rb"!|[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LEAD_OFF = re.compile(rb"[ -~]*leads?[ _-]?off[ -~]*", re.IGNORECASE)
_TEXT = re.compile(rb"[ -~\t]*")
_WORDS = re.compile(rb"[ -~\t]*[A-Za-z]{3}[ -~\t]*")


def parse(line: bytes) -> Row | None:
    """The numbers in a line, or None if it is not a line of samples.

    >>> parse(b"1200, 512"), parse(b"ecg:1.5"), parse(b"!"), parse(b"Ready")
    ((1200.0, 512.0), (1.5,), (nan,), None)
    """
    if len(line) > LONGEST_LINE:
        return None
    fields = re.split(rb"[,;\t ]+", _LABEL.sub(b" ", line).strip(b",;\t "))
    if all(_FIELD.fullmatch(field) and (field == b"!" or isfinite(float(field))) for field in fields):
        return tuple(nan if field == b"!" else float(field) for field in fields)
    return (nan,) if _LEAD_OFF.fullmatch(line) else None


def looks_like_samples(data: bytes, *, at_least: int = ENOUGH_LINES) -> bool:
    """Whether most of the latest whole lines are samples, and there are enough of them."""
    lines = _LINE_END.split(data)[:-1][-2 * ENOUGH_LINES :]
    good = [line for line in lines if parse(line)]
    return len(good) >= at_least and 2 * len(good) > len(lines)


def reports_lead_off(data: bytes) -> bool:
    r"""Whether one of the last lines is a lead-off mark, with nothing but text after it.

    >>> reports_lead_off(b"Ready\r\n!\r\n"), reports_lead_off(b"!\r\n\xfe\x80")
    (True, False)
    """
    *lines, rest = _LINE_END.split(data)
    latest = takewhile(_TEXT.fullmatch, reversed(lines[-ENOUGH_LINES:]))
    return bool(_TEXT.fullmatch(rest)) and any(is_mark(parse(line)) for line in latest)


def _is_numbers(row: Row | None) -> bool:
    return row is not None and not is_mark(row)


class TextDecoder:
    """Puts the samples of text into a log. It holds lines back until it knows their columns and rate."""

    def __init__(self, log: Log, given_fs: float | None) -> None:
        self.last_sample_at = 0.0
        self._log = log
        self._given_fs = given_fs
        self._unfinished_line = b""
        self._first_lines: list[bytes] | None = []  # None once the first line has been checked
        self._pending: list[tuple[list[Row | None], float]] = []  # each delivery's rows and time of arrival
        self._width = 0
        self._ecg_column = 0
        self._arrivals = ArrivalTiming(log)
        self._timing: ArrivalTiming | TimestampTiming | None = None
        self._marks: MarkRun | None = None

    @property
    def allowed_silence_s(self) -> float:
        """A sketch may say little while an electrode is off, and that is not a stall."""
        return self._marks.allowed_silence_s if self._marks else 0.0

    def feed(self, chunk: bytes, now: float) -> None:
        """Take the bytes that arrived at `now`, in seconds."""
        *lines, rest = _LINE_END.split(self._unfinished_line + chunk)
        self._unfinished_line = rest[-LONGEST_LINE - 1 :]
        rows = self._to_rows(self._without_half_line([line for line in lines if line]))
        if not rows:
            return
        for row in filter(None, rows):
            self.last_sample_at = now
            if is_mark(row):
                self._marks = self._marks or MarkRun(now)
                self._marks.count(now)
            else:
                self._marks = None
        if not self._timing:  # no sample reaches the log yet, but the state of the electrodes should
            self._log.lead_off = self._marks is not None
        self._arrivals.count(rows, now)
        if not self._has_started:  # the recording starts with the first number
            rows = list(dropwhile(lambda row: not _is_numbers(row), rows))
        if rows:
            self._pending.append((rows, now))
            self._flush(is_last=False)

    def finish(self) -> None:
        """No more bytes will come. A last line without an end may be cut short, and is not used."""
        if self._pending:
            self._flush(is_last=True)

    @property
    def _has_started(self) -> bool:
        return bool(self._pending or self._timing)

    def _without_half_line(self, lines: list[bytes]) -> list[bytes]:
        """Drop the very first line if, beside the second, it looks as if its start is missing."""
        if self._first_lines is None:
            return lines
        lines = self._first_lines + lines
        if len(lines) < 2:
            self._first_lines = lines
            return []
        self._first_lines = None
        first, second = lines[:2]
        if first != b"!" and (len(first) < len(second) or second == b"!" or re.match(rb"0\d", first)):
            self._log.report("half_line")
            return lines[1:]
        return lines

    def _to_rows(self, lines: list[bytes]) -> list[Row | None]:
        """The numbers of each line, or None for a damaged one. Lines of words are left out."""
        rows = []
        for line in lines:
            row = parse(line)
            if row or (re.search(rb"\d", line) and not _WORDS.fullmatch(line)):
                rows.append(row)
            elif line in (b"nan", b"inf", b"-inf", b"ovf"):  # what an Arduino prints for a float gone wrong
                rows.append(None)
            elif self._has_started:  # a greeting before the first sample is not a fault
                self._log.stray_bytes += len(line)
                self._log.report("garbage")
        return rows

    def _flush(self, *, is_last: bool) -> None:
        """Move the pending rows into the log, if the timing is known, and update the rate."""
        log = self._log
        self._timing = self._timing or self._choose_timing(is_last)
        if not self._timing:
            return
        for rows, arrived in self._pending:
            self._timing.add([self._to_sample(row) for row in rows], arrived)
        self._pending.clear()
        measured = self._timing.rate(MEASURE_S)
        if measured and self._given_fs is None:
            log.fs = measured
        elif measured and self._given_fs and abs(measured / self._given_fs - 1) > RATE_TOLERANCE:
            log.report("rate_doubted", fs=measured, given=self._given_fs)
        if log.fs and log.fs < LOWEST_HZ:
            log.report("rate_low", fs=log.fs)

    def _choose_timing(self, is_last: bool) -> ArrivalTiming | TimestampTiming | None:
        """Decide on the columns, the rate and the unit. None if more lines are needed, and may still come."""
        log = self._log
        rows = [row for delivery, _ in self._pending for row in delivery if row and not is_mark(row)]
        self._width = median_high(len(row) for row in rows)
        arrival_fs = self._arrivals.rate(LATENCY_S if is_last else MEASURE_S)
        lines_needed = ENOUGH_LINES if self._width == 1 or arrival_fs else MANY_LINES
        if len(rows) < lines_needed and not is_last:
            return None

        columns = list(zip(*(row for row in rows if len(row) == self._width), strict=True))
        has_clock = self._width > 1 and is_rising(columns[0])
        timestamps = TimestampTiming.from_column(columns[0], log) if has_clock else None
        measured = timestamps.rate(0) if timestamps else arrival_fs
        fs = measured if self._given_fs is None else self._given_fs
        if not (fs or is_last):
            return None

        # Constant columns are there to hold the Serial Plotter's scale still.
        signals = range(1 if has_clock else 0, self._width)
        self._ecg_column = next((index for index in signals if len(set(columns[index])) > 1), signals[-1])
        if len(signals) > 1:
            log.report("columns", column=self._ecg_column + 1)
        log.fs = fs
        log.units = "counts" if all(value.is_integer() for value in columns[self._ecg_column]) else "unknown"
        if timestamps and not self._given_fs:
            log.report("rate_stamped", unit=timestamps.unit)
        elif fs and not self._given_fs:
            log.report("rate_measured")
        return timestamps or self._arrivals

    def _to_sample(self, row: Row | None) -> Sample | None:
        if row and is_mark(row):
            return Sample(row[0], nan)
        return Sample(row[0], row[self._ecg_column]) if row and len(row) == self._width else None
