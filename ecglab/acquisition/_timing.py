"""The rate and the gaps of a board that sends text: by our clock, or by the times that it prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isnan, nan
from statistics import median

from ecglab.acquisition._status import Log

Row = tuple[float, ...]
"""The numbers of one line, with NaN for `!`."""
Pair = tuple[float, float] | None
"""A line's first number, which may be its time, and its sample. None for a damaged line."""

SETTLE_S = 0.25  # a USB adapter or a radio may hold lines back for so long
JITTER_S = 0.1  # the newest line of one delivery is seldom later than that of another by more
PAUSE_S = 1.0  # of missing lines is a pause of the board, not a late delivery
BACKLOG_S = 60.0  # no buffer on the way holds more, so a time further ahead of our clock has not just run on
# An ECG is sampled 5 to 5,000 times a second, so the step from one time to the next gives their unit away.
TICKS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6}


@dataclass
class MarkRun:
    """A run of lead-off marks. A sketch may print one for each sample, one a second, or just one."""

    first_at: float
    last_at: float = 0.0
    arrivals: int = 0

    def count(self, now: float) -> None:
        if not self.arrivals or now > self.last_at:
            self.arrivals, self.last_at = self.arrivals + 1, now

    @property
    def allowed_silence_s(self) -> float:
        """How long a wait for the next mark is normal. After a single mark, any wait may be."""
        return 2 * (self.last_at - self.first_at) / (self.arrivals - 1) if self.arrivals > 1 else inf


class Arrivals:
    """Timing by this computer's clock.

    A sketch that prints as fast as the link allows sends `!` faster than numbers, as it is shorter. Other
    sketches wait after each `!`. So only numbers count towards the rate, and the clock decides how long a
    run of `!` is.
    """

    def __init__(self, log: Log) -> None:
        self._log = log
        self._lines, self._seconds = 0, 0.0
        self._first: float | None = None
        self._counted_at: float | None = None
        self._taken_at: float | None = None
        self._run: MarkRun | None = None
        self._off_since, self._off_count = 0.0, 0
        self._marks_are_slow = False

    def count(self, rows: Sequence[Row | None], now: float) -> None:
        self._first = now if self._first is None else self._first
        if any(row and isnan(sum(row)) for row in rows):
            self._counted_at = None
            return
        if self._counted_at is not None and now - self._counted_at < PAUSE_S:
            self._lines += len(rows)
            self._seconds += now - self._counted_at
        self._counted_at = now if now - self._first >= SETTLE_S else None  # the first lines may be a backlog

    def rate(self, at_least_s: float) -> float | None:
        return self._lines / self._seconds if self._seconds >= at_least_s else None

    def take(self, pairs: Sequence[Pair], now: float) -> None:
        log, before = self._log, now if self._taken_at is None else self._taken_at
        self._taken_at = now
        arriving = self.rate(SETTLE_S)
        allowed_s = max(PAUSE_S, self._run.allowed_silence_s if self._run else 0)
        if log.fs and (now - before) - len(pairs) / log.fs > allowed_s:
            log.gap(round((now - before) * log.fs) - len(pairs), "pause")
            before, self._run = now - len(pairs) / log.fs, None
        if self._run and (rate := arriving or log.fs):
            self._fill_between_marks(now, len(pairs), rate)
        for pair in pairs:
            if pair is None:
                log.corrupt += 1
                log.gap(1, "corrupt")
                continue
            if not isnan(pair[1]):
                self._run = None
                log.add(pair[1])
                continue
            if not self._run:
                self._run = MarkRun(now)
                self._off_since, self._off_count, self._marks_are_slow = before, 0, False
            self._run.count(now)
            if not arriving or self._off_count <= (now - self._off_since + SETTLE_S / 4) * arriving:
                self._off_count += 1
                log.add(nan)

    def _fill_between_marks(self, now: float, lines_to_come: int, rate: float) -> None:
        """Keep the gap as long as the time that has passed, if the marks come more slowly than samples."""
        missing = round((now - self._off_since) * rate) - self._off_count - lines_to_come
        self._marks_are_slow = self._marks_are_slow or missing > JITTER_S * rate
        if self._marks_are_slow and missing > 0:
            self._log.add_lead_off(missing)
            self._off_count += missing


def is_rising(column: Sequence[float]) -> bool:
    """Is it a time, or a line's number? A damaged line or a restart may set it back now and then."""
    steps = [later - earlier for earlier, later in pairwise(column)]
    return sum(step > 0 for step in steps) > 20 * sum(step < 0 for step in steps)


class Stamps:
    """Timing by the times that the board prints."""

    def __init__(self, log: Log, unit: str, steps: Sequence[float], grain: float) -> None:
        self._log, self.unit, self._tick = log, unit, TICKS[unit]
        self._grain = grain * self._tick
        self._steps, self._seconds = len(steps), sum(steps) * self._tick
        self._last: float | None = None
        self._taken_at = 0.0
        self._untimed: int | None = None  # samples made so far of bare `!` lines, which have no time
        self._doubtful: tuple[float, float] | None = None

    @classmethod
    def read(cls, column: Sequence[float], log: Log) -> "Stamps | None":
        """None if the times are too coarse to show each sample, or might as well be line numbers."""
        steps = [round(later - earlier, 6) for earlier, later in pairwise(column)]
        usual = median(steps)
        steady = [step for step in steps if 0 <= step <= 1.5 * usual]
        uneven = len(set(steady)) > 1
        grain = min(later - earlier for earlier, later in pairwise(sorted(set(steady)))) if uneven else 0
        if usual in (0, 1) or 0 in steady or len(steady) < 0.9 * len(steps):
            return None
        unit = next((name for name, tick in TICKS.items() if 5 <= 1 / (usual * tick) < 5000), None)
        return cls(log, unit, steady, grain) if unit else None

    def rate(self, at_least_s: float) -> float | None:
        return self._steps / self._seconds if self._seconds >= at_least_s else None

    def take(self, pairs: Sequence[Pair], now: float) -> None:
        log = self._log
        for pair in pairs:
            if pair is None:  # the next time shows how much is missing
                log.corrupt += 1
                log.tell("corrupt")
            elif not isnan(pair[0]):
                self._place(pair[0] * self._tick, pair[1], now)
            else:  # keep behind the clock; the next time says how many are left to add
                log.lead_off, self._untimed = True, self._untimed or 0
                log.tell("lead_off")
                due = (now - self._taken_at - SETTLE_S) * self._steps / self._seconds - self._untimed
                if due > 0:  # one sample for this mark, or more if the marks come more slowly than samples
                    count = max(int(due) - len(pairs), 1)
                    self._untimed += count
                    log.add_lead_off(count)

    def _place(self, time: float, value: float, now: float) -> None:
        """A time that is out of step is believed only if the next one follows on from it."""
        period = self._seconds / self._steps
        in_step = 1.5 * period + self._grain / 2
        if self._doubtful and self._last is not None:
            (jumped_to, its_value), self._doubtful = self._doubtful, None
            if 0 < time - jumped_to <= in_step or self._last < jumped_to < time < jumped_to + PAUSE_S:
                self._bridge(jumped_to - self._last, now - self._taken_at, period)
                self._accept(jumped_to, its_value, now)
            else:
                self._log.corrupt += 1
                self._log.tell("corrupt")
        if self._last is not None:
            skip = time - self._last
            after_timed_mark = self._log.lead_off and self._untimed is None
            if after_timed_mark and -SETTLE_S < skip < now - self._taken_at + SETTLE_S:
                self._follow_mark(self._last, time, value, now)
                return
            if not 0 < skip <= in_step:
                self._doubtful = time, value
                return
            self._steps, self._seconds = self._steps + 1, self._seconds + skip
        self._accept(time, value, now)

    def _follow_mark(self, last: float, time: float, value: float, now: float) -> None:
        """Marks may come at a pace of their own, so their times give the gap's length but not the rate."""
        period = self._seconds / self._steps
        steps = round((time - last) / period)
        self._log.add_lead_off(steps - 1)
        if not isnan(value):
            self._accept(time, value, now)
        elif steps > 0:
            self._accept(last + steps * period, value, now)

    def _bridge(self, skip: float, waited: float, period: float) -> None:
        missing = round(skip / period) - 1
        if not 0 < skip < waited + BACKLOG_S:
            self._log.gap(max(round(waited / period) - 2 - (self._untimed or 0), 1), "reset")
        elif self._untimed is not None:
            self._log.add_lead_off(missing - self._untimed)
        elif missing > 0:
            self._log.gap(missing, "lost")

    def _accept(self, time: float, value: float, now: float) -> None:
        self._log.add(value)
        self._last, self._taken_at, self._untimed = time, now, None
