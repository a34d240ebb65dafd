"""From columns of numbers to a recording: which one is the time, and which the ECG."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ecglab._core.gaps import runs
from ecglab.errors import EcgError
from ecglab.files import _clock, _names
from ecglab.files._channel import (
    GIVE_FS,
    MIN_FS,
    NO_WAVEFORM,
    SAME_RATE,
    Lead,
    choose,
    convert,
    count,
    name_channels,
    settle_rate,
)
from ecglab.files._header import RATE_KEY
from ecglab.files._limits import check_samples
from ecglab.recording import Recording, Signal

MIN_ROWS = 2
_PROBE = 20_000  # rows that are enough to tell what a column is
_TIME_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_DAY = 86400.0


@dataclass(eq=False)
class Column:
    values: Signal
    name: str = ""
    unit: str = ""
    stamps: bool = False
    """Whether the values were times of day, now in seconds."""
    labels: tuple[str, ...] = ()
    """If the values say which channel each row belongs to: the name for 0, for 1, and so on."""


@dataclass
class Table:
    columns: list[Column]
    fs: float | None = None
    """The rate that the header states."""
    notes: list[str] = field(default_factory=list)
    ragged_ends: bool = False
    """Whether the first and the last value may be cut short, as in a log."""


def to_recording(table: Table, fs: float | None, lead: Lead) -> Recording:
    notes = list(table.notes)
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    if not columns or columns[0].values.size < MIN_ROWS:
        raise EcgError(f"The file holds no series of numbers, {NO_WAVEFORM}.")
    check_samples(columns[0].values.size)
    if labelling := next(filter(_labels, columns), None):
        return _one_label(replace(table, columns=columns), labelling, fs, lead)
    if rate_column := next(filter(_is_rate, columns), None):
        others = [column for column in columns if column is not rate_column]
        return to_recording(replace(table, columns=others, fs=table.fs or rate_column.values[0]), fs, lead)
    clocks = [column for column in columns if _is_clock(column)]
    channels = [column for column in columns if column not in clocks]
    if not channels:
        raise EcgError(f"The file holds times or row numbers but no signal, {NO_WAVEFORM}.")
    if _run_along_rows(channels):
        notes.append(f"Each row holds {len(channels)} successive samples of one signal, which were joined.")
        joined = np.column_stack([channel.values for channel in channels]).ravel()
        size = np.flatnonzero(~np.isnan(joined))[-1] + 1
        clocks = [replace(clock, values=clock.values.repeat(len(channels))[:size]) for clock in clocks]
        channels = [Column(joined[:size], "", channels[0].unit or _unit_in(channels[0].name))]

    names = name_channels([column.name for column in channels])
    number = choose(names, lead, notes, likeliest=lambda among: _spikiest(channels, among))
    channel = channels[number]
    rows = _rows(channel.values, clocks, table.ragged_ends, notes)
    values = channel.values[rows]
    if empty := int(np.sum(~np.isfinite(values))):
        values = np.where(np.isfinite(values), values, np.nan)
        notes.append(f"Left a gap for {count(empty, 'sample')} with no number (lead off, empty or damaged).")

    clock, timed = _best_clock(clocks, rows, fs or table.fs, notes)
    if table.fs and timed and abs(timed / table.fs - 1) > SAME_RATE:
        notes.append(
            f"The header says {table.fs:g} Hz, but the times say {timed:.5g} Hz. Check which is right."
        )
    rate = settle_rate(fs, table.fs or timed, notes)
    # The unit is judged on the values as written, since interpolation turns counts into fractions.
    values, units = convert(values, channel.unit or _unit_in(channel.name), notes)
    if clock:
        values = _clock.on_grid(values, clock, rate, notes)
    if len(names) == 1 and not channel.name:
        return Recording(values, rate, units, notes=tuple(notes))
    return Recording(values, rate, units, notes=tuple(notes), lead=names[number], leads=names)


def _labels(column: Column) -> dict[float, str]:
    """If the column says which channel each row belongs to: the channel's name for each of its values."""
    if column.labels:
        return {code: label if _names.is_familiar(label) else "" for code, label in enumerate(column.labels)}
    some = column.values[:_PROBE]
    if _names.words(column.name) in ("ch", "channel", "lead", "sensor") and np.mean(np.diff(some) != 0) > 0.9:
        codes = np.unique(some[np.isfinite(some)])
        return {code: f"{column.name} {code:g}" for code in codes} if codes.size <= 16 < some.size / 4 else {}
    return {}


def _one_label(table: Table, labelling: Column, fs: float | None, lead: Lead) -> Recording:
    """One channel of a table in which the channels share a column, and take their rows in turn."""
    labels, notes = _labels(labelling), list(table.notes)
    names = name_channels(list(labels.values()))
    number = choose(names, lead, notes)
    rows = labelling.values == list(labels)[number]
    columns = [
        replace(column, values=column.values[rows]) for column in table.columns if column is not labelling
    ]
    rec = to_recording(replace(table, columns=columns, notes=[]), fs, None)
    notes += [note for note in rec.notes if not note.endswith("the only one was taken.")]
    return replace(rec, lead=names[number], leads=names, notes=tuple(notes))


def _is_rate(column: Column) -> bool:
    """Whether it repeats the sampling rate in every row."""
    return bool(re.search(RATE_KEY, column.name.lower()) and np.all(column.values == column.values[0]))


def _run_along_rows(channels: list[Column]) -> bool:
    """Whether the columns are successive samples: then each row goes on where the last one ended."""
    if len(channels) < 2 or any(_names.ecg_rank(channel.name) == 2 for channel in channels):
        return False
    block = np.column_stack([channel.values[:_PROBE] for channel in channels])
    block = block[np.isfinite(block).all(axis=1)]
    if len(block) < 20:
        return False
    along, down = (abs(np.diff(block, axis=axis)).mean(axis=0) for axis in (1, 0))
    steps = np.append(along, abs(block[1:, 0] - block[:-1, -1]).mean())
    return bool(steps.mean() < 0.8 * down.min() and steps.max() < 3 * steps.min())


def _unit_in(name: str) -> str:
    """A lone V is as likely a chest lead as volts."""
    return name if _names.millivolts(name) and _names.words(name) not in ("v", "lead v", "ecg lead v") else ""


def _moves(values: Signal) -> tuple[int, int]:
    """How often the first values rise, and how often they fall."""
    steps = np.diff(values[np.isfinite(values)][:_PROBE])
    return int(np.sum(steps > 0)), int(np.sum(steps < 0))


def _is_clock(column: Column) -> bool:
    """Whether it holds times or row numbers."""
    rises, falls = _moves(column.values)
    named_ecg = _names.ecg_rank(column.name) > 0 and column.name != "i"
    if column.stamps or (_names.is_time(column.name) and not (named_ecg and rises <= 4 * falls)):
        return not _names.is_heart_rate(column.name)
    # Skin conductance creeps upwards too, but a clock moves in most rows, unless it counts from 1970.
    some = column.values[:_PROBE]
    steady = max(rises, falls) > 0.2 * np.isfinite(some).sum() or np.any(some > 1e9)
    one_way = rises > max(4 * falls, 1) or (falls > max(20 * rises, 1) and _names.is_counter(column.name))
    named_signal = _names.is_signal(column.name) and rises < 0.99 * (np.isfinite(some).sum() - 1)
    return bool(one_way and steady and not (named_ecg or named_signal or _names.is_other(column.name)))


def _spikiest(channels: list[Column], among: list[int]) -> int:
    """The first channel whose steepest slopes stand out about as far as any, as QRS complexes do."""
    scores = []
    for number in among:
        values = channels[number].values
        values = values[np.isfinite(values)][:_PROBE]
        if np.unique(values).size < 8:  # a flag or a switch
            scores.append(0.0)
            continue
        slopes = abs(values[2:] - values[:-2])
        scores.append(np.quantile(slopes, 0.99) / (slopes.mean() or 1))
    return next((n for n, score in zip(among, scores, strict=True) if score >= 0.7 * max(scores)), among[0])


def _rows(values: Signal, clocks: list[Column], ragged_ends: bool, notes: list[str]) -> slice | np.ndarray:
    """The rows that hold this channel's samples, oldest first."""
    missing = np.isnan(values)
    if clocks and missing.mean() > 0.3 and np.median(np.diff(runs(~missing))) == 1:
        notes.append("Skipped the rows that hold only other channels.")
        return np.flatnonzero(~missing)
    rises, falls = _moves(clocks[0].values) if clocks else (0, 0)
    if falls > 4 * rises and falls > 1:
        notes.append("The newest row came first, so the order was reversed.")
        return slice(None, None, -1)
    first, last = (_strays(end[:_PROBE]) if ragged_ends else 0 for end in (values, values[::-1]))
    if first or last:
        notes.append(f"Skipped {count(first + last, 'stray value')} at the very start or end.")
    return slice(first, values.size - last)


def _strays(values: Signal) -> int:
    """How many of the first values are no samples, but half a line, a setting or a total."""
    for number in (1, 2, 3):
        rest = values[number:][np.isfinite(values[number:])]
        if rest.size < 200:
            break
        outside = np.all((values[:number] < rest.min()) | (values[:number] > rest.max()))
        if outside and abs(values[number - 1] - rest[0]) > 1.5 * abs(np.diff(rest)).max() > 0:
            return number + _strays(values[number:])
    return 0


def _best_clock(
    columns: list[Column], rows: slice | np.ndarray, known: float | None, notes: list[str]
) -> tuple[_clock.Clock | None, float | None]:
    """The finest clock that gives a rate, and that rate. Failing that, any that shows where rows are lost."""
    fallback, failure = None, None
    for column in sorted(columns, key=_merit, reverse=True):
        try:
            clock = _clock.fit(column.values[rows])
            fallback = fallback or clock
            unit = _seconds_in_unit(column, clock.period, notes)
        except EcgError as error:
            failure = failure or error
            continue
        if unit:
            return clock, _clock.tidy_rate(1 / (clock.period * unit), clock.rows.size)
    if failure and not known:
        raise failure
    if failure and not fallback:
        notes.append("The times in the file are of no use, so the rows were taken as evenly spaced.")
    return fallback, None


def _merit(column: Column) -> tuple[bool, float, bool]:
    stated = _names.seconds(column.unit or column.name) is not None
    fineness = max(_moves(column.values)) / min(column.values.size, _PROBE)
    return column.stamps or stated or _names.is_time(column.name), round(fineness, 1), stated


def _seconds_in_unit(column: Column, period: float, notes: list[str]) -> float | None:
    """The length of the column's unit of time, or None if it counts rows."""
    if column.stamps:
        return 1.0
    if unit := _names.seconds(column.unit or column.name):
        return unit
    if _names.is_counter(column.name) or _names.ecg_rank(column.name) < 0:
        return None
    start = np.nanmedian(column.values[:_PROBE]) if np.isfinite(column.values[:_PROBE]).any() else 0
    if "tick" in column.name.lower() and start > 1e17:  # .NET counts tenths of a microsecond
        return 1e-7
    if 1e12 < start < 4e12:  # milliseconds since 1970
        return 1e-3
    if period < 1e-6 and (0 <= start < 1 or 2e4 < start < 8e4):
        notes.append("The times were taken as a spreadsheet's fractions of a day.")
        return _DAY
    if abs(period - 1) < 1e-3:
        raise EcgError(
            f"The file counts its rows in steps of 1 and names no unit of time, so {GIVE_FS}.", needs="fs"
        )
    # The units lie a factor of 1000 apart, so only one of them can give a rate in this range.
    for unit, name in _TIME_UNITS.items():
        if MIN_FS <= 1 / (period * unit) < 1000 * MIN_FS and (unit == 1 or period > 1):
            notes.append(f"The times have no unit. They were taken as {name}: no other gives an ECG's rate.")
            return unit
    return 1.0
