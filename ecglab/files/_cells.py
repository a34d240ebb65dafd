"""The rows of a text table as numbers. pandas does the work, and only the cells it rejects are looked at."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecglab.files import _names
from ecglab.files._limits import check_samples
from ecglab.files._messages import (
    plural,
)
from ecglab.recording import Signal

if TYPE_CHECKING:
    import pandas as pd

# The kinds of column that hold no numbers.
TIMESTAMP = "timestamp"
LABEL = "label"  # the channel that each row belongs to
IGNORED = ""

NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?")
# A time of day or since the start. A date before it is ignored: the order of the rows says which day.
_TIMESTAMP = re.compile(
    r"(?P<date>.{5,24}?[\sT_-])??\[?(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>\d\d?)(?:[.,:](?P<part>\d+))?"
    r"\s?(?P<half>[AaPp][Mm])?\s?(?:Z|[A-Z]{3,4}|[-+]\d\d:?\d*)?(?: [\d/]{8,10})?\]?"
)
# What stands in the place of a sample that was not measured.
MISSING = re.compile(
    r"|[-!?*.]+|[-+]?(?:nan|inf\w*)|n/?a|null|none|ovf|#\S+|.*\b(?:leads?|lo)[ _-]?off\b.*", re.I
)
_WORD = re.compile(r"[^\W\d_]{3}|^#")
_QUANTITY = re.compile(rf"({NUMBER.pattern}) ?([^\W\d_]{{1,12}})")
# Other ways to write a number: a spreadsheet's text formula, an accountant's minus, Fortran's exponent.
_SPELLINGS = [
    (re.compile(r'="([^"]*)"?'), r"\1"),
    (re.compile(r"\(([\d.,]+)\)|([\d.,]+)-"), r"-\1\2"),
    (re.compile(r"([-+]?\d*\.\d+)[dD]([-+]\d+)"), r"\1e\2"),
]
_BLOCK_BYTES = 2**22  # parsed at a time, so that a damaged line slows down only its own block
_TIMESTAMP_BYTES = 48


@dataclass(frozen=True)
class Layout:
    """How the rows of a table are written.

    Attributes
    ----------
    separator
        What stands between the cells. A space stands for any run of spaces and tabs.
    kinds
        For each column: `TIMESTAMP`, `LABEL`, `IGNORED` or, for numbers, their decimal mark and then any mark
        between thousands, as in "." or ",.".
    quoted
        Whether cells may stand in double quotes.
    units
        "mV" or "s" for each column whose cells carry a unit, by the column's index.
    labels
        What the column of labels holds. Each is read as its index here.
    """

    separator: str
    kinds: tuple[str, ...]
    quoted: bool = False
    units: dict[int, str] = field(default_factory=dict)
    labels: tuple[str, ...] = ()

    @property
    def used_columns(self) -> list[int]:
        """The indices of the columns that are read."""
        return [index for index, kind in enumerate(self.kinds) if kind != IGNORED]


class Quantity(NamedTuple):
    """A cell such as "950 µV": the text of its number, and its unit as `scale` times "mV" or "s"."""

    number: str
    scale: float
    unit: str


def clean(cell: str) -> str:
    """A cell without quotes and padding, and a number in its usual spelling.

    >>> [clean(cell) for cell in (' "1 024" ', "(0.5)", "12-", "0x1FF", "−١٫٥")]
    ['1024', '-0.5', '-12', '511', '-1.5']
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = re.sub(r"[\u061c\u200e\u200f\ufeff]", "", cell).replace("\u066b", ".")  # Arabic marks
        cell = re.sub(r"\d", lambda digit: str(int(digit[0])), cell)
    cell = cell.strip(" \t\"'")
    if NUMBER.fullmatch(cell):
        return cell
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", cell):
        return str(int(cell, 16))
    for spelling, usual in _SPELLINGS:
        if match := spelling.fullmatch(cell):
            return match.expand(usual)
    if re.fullmatch(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?", cell):  # spaces or apostrophes between thousands
        return re.sub(r"[ ']", "", cell)
    return cell


def split(line: str, separator: str) -> list[str]:
    """The clean cells of a line."""
    if separator == " ":
        return [clean(cell) for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [clean(cell) for cell in line.split(separator)]
    return [clean(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def quantity(cell: str) -> Quantity | None:
    """The parts of a cell that holds a voltage or a time with its unit.

    >>> quantity("950 µV"), quantity("3 beats")
    (Quantity(number='950', scale=0.001, unit='mV'), None)
    """
    match = _QUANTITY.fullmatch(cell)
    if not match:
        return None
    number, unit = match.groups()
    if scale := _names.millivolts(unit):
        return Quantity(number, scale, "mV")
    if scale := _names.seconds(unit):
        return Quantity(number, scale, "s")
    return None


def is_number(cell: str) -> bool:
    """Whether it is a number, with or without a unit."""
    return bool(NUMBER.fullmatch(cell) or quantity(cell))


def is_timestamp(cell: str) -> bool:
    """Whether it is a time such as 12:59:58.004, with or without a date."""
    return bool(_TIMESTAMP.fullmatch(cell[:60]))


def parse_number(cell: str, kind: str, unit: str = "") -> float:
    """The value of a cell in a column of this `kind` and `unit`, or NaN.

    >>> parse_number("1.234,5", ",."), parse_number("12x", "."), parse_number("0,5 V", ",", "mV")
    (1234.5, nan, 500.0)
    """
    if unit:
        parts = quantity(cell)
        return parse_number(parts.number, kind) * parts.scale if parts and parts.unit == unit else np.nan
    if not NUMBER.fullmatch(cell):
        return np.nan
    decimal, thousands = kind[0], kind[1:]
    try:
        return float(cell.replace(thousands, "").replace(decimal, "."))
    except ValueError:
        return np.nan


def parse_timestamps(cells: Sequence[str] | np.ndarray) -> Signal:
    """Seconds since midnight, or NaN.

    One match of a pattern for each cell would be slow. But a cell's template is its text with every digit
    set to 0, and cells with the same template have their digits in the same places. So they are read at once.

    >>> parse_timestamps(["0:01.5", "9 Mar 2024 1:00:00 AM", "soon"]).tolist()
    [1.5, 3600.0, nan]
    """
    dtype = f"S{_TIMESTAMP_BYTES}"
    try:
        text = np.array(cells, dtype)
    except UnicodeError:
        text = np.array([clean(str(cell)).encode("ascii", "replace") for cell in cells], dtype)
    characters = text.view(np.uint8).reshape(-1, _TIMESTAMP_BYTES)
    digits = characters - np.uint8(ord("0"))
    digits *= digits < 10  # 0 for other characters; in place, to save time and memory
    templates = (characters - digits).view(dtype).ravel()

    seconds = np.full(templates.size, np.nan)
    for template, rows in _group_rows(templates):
        padded = template.decode()
        stripped = padded.strip(" \t\"'")
        start = padded.index(stripped)
        if match := _TIMESTAMP.fullmatch(padded, start, start + len(stripped)):
            seconds[rows] = _seconds_of(digits[rows], match)
    return seconds


def _group_rows(values: np.ndarray) -> Iterator[tuple[bytes, np.ndarray]]:
    """Each distinct value with the rows that hold it. Only the first value of each run has to be sorted."""
    starts_a_run = np.ones(values.size, dtype=bool)
    starts_a_run[1:] = values[1:] != values[:-1]
    starts = np.flatnonzero(starts_a_run)
    distinct, group_of_run = np.unique(values[starts], return_inverse=True)
    group_of_row = np.repeat(group_of_run, np.diff(starts, append=values.size))
    groups = np.split(np.argsort(group_of_row, kind="stable"), np.cumsum(np.bincount(group_of_row))[:-1])
    return zip(distinct, groups, strict=False)


def _seconds_of(digits: np.ndarray, template: re.Match[str]) -> Signal:
    """The time in each row of digits, given where the template has its fields."""

    def value_of(name: str) -> Signal:
        start, stop = template.span(name)
        return digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1]

    hours, minutes, seconds = value_of("h"), value_of("m"), value_of("s")
    decimals = len(template["part"] or "")
    if template["date"] and not template["h"] and not decimals:  # a spreadsheet dropped the seconds
        hours, minutes, seconds = minutes, seconds, np.zeros_like(seconds)
    if template["half"]:
        hours = hours % 12 + (12 if template["half"].lower() == "pm" else 0)
    if decimals and template.string[template.start("part") - 1] == ":":  # 12:00:00:7 means 7 ms
        decimals = max(decimals, 3)
    return 3600 * hours + 60 * minutes + seconds + value_of("part") / 10.0**decimals


def read_rows(data: bytes, start: int, layout: Layout, notes: list[str]) -> dict[int, Signal]:
    """The columns of numbers and times from byte `start` on, by their index in the row."""
    pieces = {index: [np.empty(0)] for index in layout.used_columns}
    rows = skipped = 0
    for block in _blocks(data, start):
        columns, keep = _read_block(block, layout)
        rows += keep.size
        skipped += int(np.sum(~keep))
        check_samples(rows)
        for index, values in columns.items():
            pieces[index].append(values if keep.all() else values[keep])
    if skipped:
        notes.append(f"Skipped {plural(skipped, 'line')} of text or damaged numbers among the samples.")
    return {index: np.concatenate(pieces.pop(index)) for index in layout.used_columns}  # `pop` frees memory


def _blocks(data: bytes, start: int) -> Iterator[bytes]:
    """Pieces of whole lines."""
    while start < len(data):
        line_end = data.find(b"\n", start + _BLOCK_BYTES)
        stop = line_end + 1 if line_end >= 0 else len(data)
        yield data[start:stop]
        start = stop


def _read_block(block: bytes, layout: Layout) -> tuple[dict[int, Signal], np.ndarray]:
    """A block's columns, and which of its rows are samples."""
    if layout.quoted:
        block = _drop_unclosed_quotes(block)
    frame = _to_frame(block, layout)
    width = len(layout.kinds)
    columns = {}
    has_words = np.zeros(len(frame), dtype=bool)
    for index in layout.used_columns:
        columns[index], rows_with_words = _read_column(frame[str(index)], index, layout)
        has_words[rows_with_words] = True

    numbers_in_row = sum((~np.isnan(values)).astype(np.int16) for values in columns.values())
    # Bare separators are an empty row. But if they follow the only column of numbers, a sample is missing.
    if not np.all(numbers_in_row) and (len(columns) > 1 or width == 1):
        without_empty_rows = re.sub(rb"(?m)^[ \t,;|\"]*[\t,;|][ \t,;|\"]*$", b"", block)
        if without_empty_rows != block:
            return _read_block(without_empty_rows, layout)
    usual = np.median(numbers_in_row) if len(frame) else 0
    keep = ~has_words | (numbers_in_row >= max(2, usual - 1))
    overflow = frame[str(width)]
    for row in np.flatnonzero(overflow.notna()):  # two lines that ran together; a comment does no harm
        keep[row] &= not NUMBER.fullmatch(clean(str(overflow.iat[row])))
    return columns, keep


def _to_frame(block: bytes, layout: Layout) -> "pd.DataFrame":
    """The block with its columns named "0", "1" and so on. One more catches lines that are too long."""
    import pandas as pd

    decimal = "," if "," in layout.kinds and "." not in layout.kinds and layout.separator != "," else "."
    width = len(layout.kinds)
    heading = layout.separator.join(map(str, range(width + 1)))
    as_text = [i for i in layout.used_columns if layout.kinds[i] != decimal or i in layout.units]
    return pd.read_csv(
        io.BytesIO(heading.encode() + b"\n" + block),
        sep=r"\s+" if layout.separator == " " else layout.separator,
        decimal=decimal,
        usecols=[*layout.used_columns, width],
        dtype=dict.fromkeys(as_text, object),
        index_col=False,
        quoting=csv.QUOTE_MINIMAL if layout.quoted else csv.QUOTE_NONE,
        skipinitialspace=True,
        low_memory=False,
        encoding_errors="replace",
    )


def _read_column(series: "pd.Series", index: int, layout: Layout) -> tuple[Signal, list[int]]:
    """A column as numbers, and the rows in which it holds words instead."""
    import pandas as pd

    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float), []
    kind, unit = layout.kinds[index], layout.units.get(index, "")
    cells = series.to_numpy(dtype=object)
    if kind == LABEL:
        labels = {cell: clean(cell) for cell in set(map(str, cells))}
        codes = {cell: layout.labels.index(label) for cell, label in labels.items() if label in layout.labels}
        return series.map(codes).to_numpy(dtype=float), []

    # First convert all cells at once, and then look at each one that is left.
    if kind == TIMESTAMP:
        values = parse_timestamps(cells)
    elif unit:
        values = np.full(cells.size, np.nan)
    else:
        decimal, thousands = kind[0], kind[1:]
        text = series.astype(str)
        if thousands:
            text = text.str.replace(thousands, "")
        if decimal == ",":
            text = text.str.replace(",", ".")
        values = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, copy=True)
    rows_with_words = []
    for row in np.flatnonzero(np.isnan(values)).tolist():
        cell = clean(str(cells[row]))
        if kind != TIMESTAMP:
            values[row] = parse_number(cell, kind, unit)
        if np.isnan(values[row]) and not MISSING.fullmatch(cell) and _WORD.search(cell):
            rows_with_words.append(row)
    return values, rows_with_words


def _drop_unclosed_quotes(block: bytes) -> bytes:
    """A quote that its line does not close would swallow the lines after it."""
    characters = np.frombuffer(block + b"\n", np.uint8)
    quotes, line_ends = np.flatnonzero(characters == ord('"')), np.flatnonzero(characters == ord("\n"))
    if not np.any(np.searchsorted(quotes, line_ends) % 2):
        return block
    lines = block.split(b"\n")
    return b"\n".join(line.replace(b'"', b"") if line.count(b'"') % 2 else line for line in lines)
