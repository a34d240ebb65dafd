"""Text in which the samples run along the rows instead of down a column."""

import re
from itertools import zip_longest

from ecglab.errors import EcgError
from ecglab.files import _encoding
from ecglab.files._cells import (
    split,
)
from ecglab.files._limits import HEAD_BYTES, MAX_CHANNELS
from ecglab.files._messages import (
    MANY_SERIES,
)
from ecglab.files._names import RATE_KEY

MAX_SERIES = 32  # more long rows than this are a data set of cut-out beats
MAX_PACKED_SERIES = 320  # an export may hold many recordings, each packed into one cell
_PACKED_CELL = re.compile(r'"[^"]{400,}"|\[[^\[\]]{400,}\]')


def rows_to_columns(data: bytes) -> bytes:
    """If each series lies along a row, or is packed into one cell: the same text with a column for each."""
    if not any(map(_is_series, data[:HEAD_BYTES].split(b"\n")[:MAX_SERIES])):
        return data
    lines = [line for line in data.split(b"\n", 2 * MAX_PACKED_SERIES) if line.strip()]
    series = [line.decode(errors="replace") for line in lines if _is_series(line)]
    header = [_encoding.decode(line[:HEAD_BYTES]) for line in lines if not _is_series(line)]
    packed_cells = [_PACKED_CELL.search(line) for line in series]
    if not all(packed_cells) and len(series) > MAX_SERIES:
        return data
    if len(series) > MAX_PACKED_SERIES:
        raise EcgError(MANY_SERIES)

    keys = split(header[-1], ",") if header else []
    columns = []
    for line, packed in zip(series, packed_cells, strict=True):
        if packed:  # Withings and Fitbit: a row for each recording, and the rate may have a column
            settings = dict(zip(keys, split(line.replace(packed[0], ""), ","), strict=False))
            header += [
                f"fs: {settings[key]}" for key in settings if re.search(f"^frequency$|{RATE_KEY}", key)
            ]
            line = packed[0].strip('"[] ')
        separator = next((mark for mark in "\t;," if line.count(mark) > MAX_CHANNELS), " ")
        columns.append([cell or "nan" for cell in split(line.strip().strip(separator), separator)])
    rows = map(";".join, zip_longest(*columns, fillvalue=""))
    return "\n".join([*(f"# {line}" for line in header), *rows]).encode()


def _is_series(line: bytes) -> bool:
    """Whether the line holds more numbers than there could be channels, and few words."""
    probe = line[:8000]
    numbers = re.findall(rb"(?<![\w.])\d[\d.]*", probe)
    return len(numbers) > MAX_CHANNELS and len(re.findall(rb"[A-Za-z]{2}", probe)) < len(numbers) / 2
