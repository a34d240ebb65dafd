"""From the text of stock sketches to samples: a number a line, `!` for lead off, or a time and a value."""

import re
from itertools import takewhile
from math import isfinite, isnan, nan
from statistics import median_high

from ecglab.acquisition._status import Log
from ecglab.acquisition._timing import SETTLE_S, Arrivals, MarkRun, Pair, Row, Stamps, is_rising

ENOUGH_LINES = 20  # to be sure that it is text, and to see what the columns are
LONGEST_LINE = 200  # bytes
MEASURE_S = 1.5  # of arrivals give the rate to about 1 %; it is refined from then on
MANY_LINES = 400  # over so many, a time keeps rising and an ECG does not
LOWEST_HZ = 50  # below this an R wave can fall between two samples
DOUBT = 0.05  # a given rate that is further from the measured one gets a message

_BREAK = re.compile(rb"[\r\n]+")
_LABEL = re.compile(rb">?[A-Za-z_][A-Za-z_0-9]* ?[:=]")  # as in the Serial Plotter's `ecg:512`
_FIELD = re.compile(rb"!|[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LEAD_OFF = re.compile(rb"[ -~]*leads?[ _-]?off[ -~]*", re.IGNORECASE)
_TEXT = re.compile(rb"[ -~\t]*")
_WORDS = re.compile(rb"[ -~\t]*[A-Za-z]{3}[ -~\t]*")


def parse(line: bytes) -> Row | None:
    """The numbers in a line, or None if it is no line of samples.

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
    lines = _BREAK.split(data)[:-1][-2 * ENOUGH_LINES :]
    good = [line for line in lines if parse(line)]
    return len(good) >= at_least and 2 * len(good) > len(lines)


def reports_lead_off(data: bytes) -> bool:
    r"""Is one of the last lines a lead-off mark, with nothing but text after it? One mark is enough.

    >>> reports_lead_off(b"Ready\r\n!\r\n"), reports_lead_off(b"!\r\n\xfe\x80")
    (True, False)
    """
    *lines, rest = _BREAK.split(data)
    latest = takewhile(_TEXT.fullmatch, reversed(lines[-ENOUGH_LINES:]))
    return bool(_TEXT.fullmatch(rest)) and any(row and isnan(sum(row)) for row in map(parse, latest))


class TextDecoder:
    """Holds the first lines back until it knows their columns and their rate."""

    def __init__(self, log: Log, given_fs: float | None) -> None:
        self._log, self._given_fs = log, given_fs
        self._rest = b""
        self._first_lines: list[bytes] | None = []
        self._held: list[tuple[list[Row | None], float]] = []  # each arrival's rows; None is a damaged line
        self._width = self._column = 0
        self._timing: Arrivals | Stamps | None = None
        self._arrivals = Arrivals(log)
        self._run: MarkRun | None = None
        self.last_heard = 0.0

    @property
    def allowed_silence_s(self) -> float:
        """A sketch may say little while an electrode is off, and that is no stall."""
        return self._run.allowed_silence_s if self._run else 0.0

    def feed(self, chunk: bytes, now: float) -> None:
        *lines, rest = _BREAK.split(self._rest + chunk)
        self._rest = rest[-LONGEST_LINE - 1 :]
        rows = self._rows(self._without_half_line([line for line in lines if line]))
        if not rows:
            return
        for row in filter(None, rows):
            self.last_heard = now
            self._run = (self._run or MarkRun(now)) if isnan(sum(row)) else None
            if self._run:
                self._run.count(now)
        if not self._timing:  # no sample reaches the log yet, but the state of the electrodes should
            self._log.lead_off = self._run is not None
        self._arrivals.count(rows, now)
        if not self._held and not self._timing:  # the recording starts with the first number
            start = next((i for i, row in enumerate(rows) if row and not isnan(sum(row))), len(rows))
            rows = rows[start:]
        if rows:
            self._held.append((rows, now))
            self._release(last_chance=False)

    def finish(self) -> None:
        """The last line has no end, so it may be cut short, and is not used."""
        if self._held:
            self._release(last_chance=True)

    def _without_half_line(self, lines: list[bytes]) -> list[bytes]:
        if self._first_lines is None:
            return lines
        lines = self._first_lines = self._first_lines + lines
        if len(lines) < 2:
            return []
        self._first_lines = None
        first, second = lines[:2]
        if first != b"!" and (len(first) < len(second) or second == b"!" or re.match(rb"0\d", first)):
            self._log.tell("half_line")
            return lines[1:]
        return lines

    def _rows(self, lines: list[bytes]) -> list[Row | None]:
        rows = []
        for line in lines:
            row = parse(line)
            if row or (re.search(rb"\d", line) and not _WORDS.fullmatch(line)):
                rows.append(row)
            elif line in (b"nan", b"inf", b"-inf", b"ovf"):  # what an Arduino prints for a float gone wrong
                rows.append(None)
            elif self._held or self._timing:  # a greeting before the first sample is no fault
                self._log.stray_bytes += len(line)
                self._log.tell("garbage")
        return rows

    def _release(self, *, last_chance: bool) -> None:
        log = self._log
        self._timing = self._timing or self._choose_timing(last_chance)
        if not self._timing:
            return
        for rows, arrived in self._held:
            self._timing.take([self._pick(row) for row in rows], arrived)
        self._held.clear()
        measured = self._timing.rate(MEASURE_S)
        if measured and self._given_fs is None:
            log.fs = measured
        elif measured and self._given_fs and abs(measured / self._given_fs - 1) > DOUBT:
            log.tell("rate_doubted", fs=measured, given=self._given_fs)
        if log.fs and log.fs < LOWEST_HZ:
            log.tell("rate_low", fs=log.fs)

    def _choose_timing(self, last_chance: bool) -> Arrivals | Stamps | None:
        log = self._log
        rows = [row for rows, _ in self._held for row in rows if row and not isnan(sum(row))]
        self._width = median_high(len(row) for row in rows)
        arriving = self._arrivals.rate(SETTLE_S if last_chance else MEASURE_S)
        enough = len(rows) >= (ENOUGH_LINES if self._width == 1 or arriving else MANY_LINES)
        if not (enough or last_chance):
            return None
        columns = list(zip(*(row for row in rows if len(row) == self._width), strict=True))
        timed = self._width > 1 and is_rising(columns[0])
        stamps = Stamps.read(columns[0], log) if timed else None
        fs = self._given_fs or (stamps.rate(0) if stamps else arriving)
        if not (fs or last_chance):
            return None
        others = range(1 if timed else 0, self._width)
        # Constant columns are there to hold the Serial Plotter's scale still.
        self._column = next((i for i in others if len(set(columns[i])) > 1), others[-1])
        if len(others) > 1:
            log.tell("columns", column=self._column + 1)
        log.fs = fs
        log.units = "counts" if all(value.is_integer() for value in columns[self._column]) else "unknown"
        if stamps and not self._given_fs:
            log.tell("rate_stamped", unit=stamps.unit)
        elif fs and not self._given_fs:
            log.tell("rate_measured")
        return stamps or self._arrivals

    def _pick(self, row: Row | None) -> Pair:
        if row and isnan(sum(row)):
            return row[0], nan
        return (row[0], row[self._column]) if row and len(row) == self._width else None
