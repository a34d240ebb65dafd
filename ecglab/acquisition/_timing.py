"""The rate and the gaps of a board that sends text: by this computer's clock, or by the times that it prints.

A mark is a line, such as `!`, that says that an electrode is off. `now` is a time of arrival in seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf, isnan, nan
from statistics import median
from typing import NamedTuple, Self

from ecglab.acquisition._log import Log

Row = tuple[float, ...]  # the numbers of one line, with NaN for `!`

LATENCY_S = 0.25  # a USB adapter or a radio may hold lines back for this long
JITTER_S = 0.1  # the delays of two deliveries seldom differ by more
PAUSE_S = 1.0  # of missing lines is a pause of the board, not a late delivery
BACKLOG_S = 60.0  # no buffer on the way holds more, so a time further ahead of our clock has jumped
LONGEST_STEP = 1.5  # periods from one printed time to the next; one lost sample makes it 2
# An ECG is sampled at a rate between these two, so the step from one time to the next shows their unit.
SLOWEST_HZ, FASTEST_HZ = 5, 5000
UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6}


class Sample(NamedTuple):
    """A line's first number, which may be its time, and its value. The value of a mark is NaN."""

    time: float
    value: float


def is_mark(row: Row | None) -> bool:
    """Whether a line says that an electrode is off. None stands for a damaged line."""
    return row is not None and isnan(sum(row))


def is_rising(column: Sequence[float]) -> bool:
    """Whether it is a time or a line's number. A damaged line or a restart may set it back now and then."""
    steps = [later - earlier for earlier, later in pairwise(column)]
    return sum(step > 0 for step in steps) > 20 * sum(step < 0 for step in steps)


@dataclass
class MarkRun:
    """A run of marks. A sketch may print one for each sample, one each second, or just one."""

    first_at: float
    last_at: float = 0.0
    arrivals: int = 0

    def count(self, now: float) -> None:
        """Note a mark. Those that arrive together count once."""
        if not self.arrivals or now > self.last_at:
            self.arrivals += 1
            self.last_at = now

    @property
    def allowed_silence_s(self) -> float:
        """How long a wait for the next mark is normal. After a single mark, any wait may be."""
        return 2 * (self.last_at - self.first_at) / (self.arrivals - 1) if self.arrivals > 1 else inf


class ArrivalTiming:
    """Timing by this computer's clock.

    A sketch that prints as fast as the link allows sends `!` faster than numbers, as it is shorter. Other
    sketches wait after each `!`. So only numbers count towards the rate, and the clock decides how long a
    run of `!` is.
    """

    def __init__(self, log: Log) -> None:
        self._log = log
        # For the rate: the lines of numbers so far, and the time that they took.
        self._lines = 0
        self._seconds = 0.0
        self._first_at: float | None = None
        self._counted_at: float | None = None
        # For the gaps.
        self._added_at: float | None = None
        self._marks: MarkRun | None = None
        self._off_since = 0.0
        self._off_samples = 0
        self._marks_are_slow = False

    def count(self, rows: Sequence[Row | None], now: float) -> None:
        """Let the lines of one delivery count towards the rate."""
        if self._first_at is None:
            self._first_at = now
        if any(map(is_mark, rows)):
            self._counted_at = None
            return
        if self._counted_at is not None and now - self._counted_at < PAUSE_S:
            self._lines += len(rows)
            self._seconds += now - self._counted_at
        may_be_backlog = now - self._first_at < LATENCY_S
        self._counted_at = None if may_be_backlog else now

    def rate(self, at_least_s: float) -> float | None:
        """The rate in Hz, if it has been measured for long enough."""
        return self._lines / self._seconds if self._seconds >= at_least_s else None

    def add(self, samples: Sequence[Sample | None], now: float) -> None:
        """Put the samples of one delivery into the log, after any gap. None stands for a damaged line."""
        log = self._log
        since = now if self._added_at is None else self._added_at
        self._added_at = now
        measured = self.rate(LATENCY_S)
        allowed_s = max(PAUSE_S, self._marks.allowed_silence_s if self._marks else 0)
        if log.fs and (now - since) - len(samples) / log.fs > allowed_s:
            log.add_gap(round((now - since) * log.fs) - len(samples), "pause")
            since = now - len(samples) / log.fs
            self._marks = None
        rate = log.fs if measured is None else measured
        if self._marks and rate:
            self._fill_between_marks(now, len(samples), rate)
        for sample in samples:
            if sample is None:
                log.corrupt += 1
                log.add_gap(1, "corrupt")
            elif isnan(sample.value):
                self._add_mark(since, now, measured)
            else:
                self._marks = None
                log.add(sample.value)

    def _add_mark(self, since: float, now: float, rate: float | None) -> None:
        """A mark makes one sample, unless the gap is already as long as the time that has passed."""
        if not self._marks:
            self._marks = MarkRun(now)
            self._off_since = since
            self._off_samples = 0
            self._marks_are_slow = False
        self._marks.count(now)
        if not rate or self._off_samples <= (now - self._off_since + LATENCY_S / 4) * rate:
            self._off_samples += 1
            self._log.add(nan)

    def _fill_between_marks(self, now: float, lines_to_come: int, rate: float) -> None:
        """Keep the gap as long as the time that has passed, if the marks come more slowly than samples."""
        missing = round((now - self._off_since) * rate) - self._off_samples - lines_to_come
        self._marks_are_slow = self._marks_are_slow or missing > JITTER_S * rate
        if self._marks_are_slow and missing > 0:
            self._log.add_lead_off(missing)
            self._off_samples += missing


class TimestampTiming:
    """Timing by the times that the board prints."""

    def __init__(self, log: Log, unit: str, steps: Sequence[float], resolution: float) -> None:
        self.unit = unit
        self._log = log
        self._resolution_s = resolution * UNITS_S[unit]
        # For the rate: the regular steps so far, and the time that they took.
        self._steps = len(steps)
        self._seconds = sum(steps) * UNITS_S[unit]
        # The last sample in the log: its printed time in seconds, and when it arrived.
        self._last_time: float | None = None
        self._added_at = 0.0
        self._untimed: int | None = None  # the samples made since then for marks that have no time
        self._unconfirmed: Sample | None = None  # its time was out of step

    @classmethod
    def from_column(cls, column: Sequence[float], log: Log) -> Self | None:
        """None if the times are too coarse to show each sample, or might as well be line numbers."""
        steps = [round(later - earlier, 6) for earlier, later in pairwise(column)]
        usual = median(steps)
        regular = [step for step in steps if 0 <= step <= LONGEST_STEP * usual]
        if usual in (0, 1) or 0 in regular or len(regular) < 0.9 * len(steps):
            return None
        resolution = min((larger - smaller for smaller, larger in pairwise(sorted(set(regular)))), default=0)
        for unit, unit_s in UNITS_S.items():
            if SLOWEST_HZ <= 1 / (usual * unit_s) < FASTEST_HZ:
                return cls(log, unit, regular, resolution)
        return None

    def rate(self, at_least_s: float) -> float | None:
        """The rate in Hz, if it has been measured for long enough."""
        return self._steps / self._seconds if self._seconds >= at_least_s else None

    def add(self, samples: Sequence[Sample | None], now: float) -> None:
        """Put the samples of one delivery into the log, with any gaps. None stands for a damaged line."""
        for sample in samples:
            if sample is None:  # the next time shows how much is missing
                self._report_damage()
            elif isnan(sample.time):
                self._add_untimed_mark(now, len(samples))
            else:
                self._add_timed(Sample(sample.time * UNITS_S[self.unit], sample.value), now)

    @property
    def _period_s(self) -> float:
        return self._seconds / self._steps

    def _report_damage(self) -> None:
        self._log.corrupt += 1
        self._log.report("corrupt")

    def _add_untimed_mark(self, now: float, lines_delivered: int) -> None:
        """Let the gap grow, but stay behind the clock. The next time says how much is left to add."""
        self._log.lead_off = True
        self._log.report("lead_off")
        self._untimed = self._untimed or 0
        due = (now - self._added_at - LATENCY_S) * self._steps / self._seconds - self._untimed
        if due > 0:  # one sample for this mark, or more if the marks come more slowly than samples
            count = max(int(due) - lines_delivered, 1)
            self._untimed += count
            self._log.add_lead_off(count)

    def _add_timed(self, sample: Sample, now: float) -> None:
        """A time that is out of step is accepted only if the next one follows on from it."""
        if self._last_time is None:
            self._accept(sample, now)
            return
        longest_step_s = LONGEST_STEP * self._period_s + self._resolution_s / 2
        if jumped := self._unconfirmed:
            self._unconfirmed = None
            follows_at_once = 0 < sample.time - jumped.time <= longest_step_s
            follows_soon = self._last_time < jumped.time < sample.time < jumped.time + PAUSE_S
            if follows_at_once or follows_soon:
                self._add_gap(jumped.time - self._last_time, now - self._added_at)
                self._accept(jumped, now)
            else:
                self._report_damage()

        step_s = sample.time - self._last_time
        after_timed_mark = self._log.lead_off and self._untimed is None
        if after_timed_mark and -LATENCY_S < step_s < now - self._added_at + LATENCY_S:
            self._add_after_mark(self._last_time, sample, now)
        elif 0 < step_s <= longest_step_s:
            self._steps += 1
            self._seconds += step_s
            self._accept(sample, now)
        else:
            self._unconfirmed = sample

    def _add_after_mark(self, mark_time: float, sample: Sample, now: float) -> None:
        """Marks may come at a pace of their own, so their times give the gap's length but not the rate."""
        steps = round((sample.time - mark_time) / self._period_s)
        self._log.add_lead_off(steps - 1)
        if not isnan(sample.value):
            self._accept(sample, now)
        elif steps > 0:
            self._accept(Sample(mark_time + steps * self._period_s, nan), now)

    def _add_gap(self, step_s: float, waited_s: float) -> None:
        """The gap for a jump of the board's time, during which this computer waited for `waited_s`."""
        missing = round(step_s / self._period_s) - 1
        if not 0 < step_s < waited_s + BACKLOG_S:
            # The wait also covers the sample that jumped, and the one that confirmed it.
            by_our_clock = round(waited_s / self._period_s) - 2 - (self._untimed or 0)
            self._log.add_gap(max(by_our_clock, 1), "reset")
        elif self._untimed is not None:
            self._log.add_lead_off(missing - self._untimed)
        elif missing > 0:
            self._log.add_gap(missing, "lost")

    def _accept(self, sample: Sample, now: float) -> None:
        self._log.add(sample.value)
        self._last_time = sample.time
        self._added_at = now
        self._untimed = None
