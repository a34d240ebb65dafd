"""Pictures for the lesson on serial acquisition."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ecglab._core.gaps import runs
from ecglab.recording import Recording
from ecglab.ui import COLORS, panels, plot_trace

_BITS_PER_BYTE = 10  # on the wire: a start bit, eight data bits and a stop bit
_FRAMING_BITS = {0: "start", 9: "stop"}
# A data frame's fields: the first byte, the byte after the last, the bytes in each number, and a tint.
_FIELDS = {
    "sync": (0, 2, 2, "grey"),
    "kind": (2, 3, 1, "purple"),
    "counter": (3, 7, 4, "orange"),
    "ten samples of two bytes": (7, 27, 2, "sky"),
    "CRC": (27, 29, 2, "green"),
}


def plot_wire(data: bytes, baud: int) -> None:
    """Draw the voltage on a serial wire while it carries a few bytes.

    Parameters
    ----------
    data
        The bytes.
    baud
        The speed of the link in bits a second.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> plot_wire(b"5", 9600)
    >>> plt.close()
    """
    ax = panels(height=2.3).axes()
    bit_ms = 1000 / baud
    levels = []
    for byte in data:
        data_bits = [(byte >> bit) & 1 for bit in range(8)]  # the lowest bit goes first
        levels += [0, *data_bits, 1]
    edges = np.arange(-1, len(levels) + 2) * bit_ms
    ax.stairs(5 * np.array([1, *levels, 1]), edges, baseline=None, linewidth=1.5)  # an idle wire is high
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8}
    for place, level in enumerate(levels):
        middle = (place + 0.5) * bit_ms
        if word := _FRAMING_BITS.get(place % _BITS_PER_BYTE):
            ax.axvspan(place * bit_ms, (place + 1) * bit_ms, color="0.88", linewidth=0, zorder=0)
            ax.text(middle, 2.5, word, rotation=90, **style)
        else:
            ax.text(middle, 2.5, str(level), **style)
    for place, byte in enumerate(data):
        ax.text((place + 0.5) * _BITS_PER_BYTE * bit_ms, 5.6, f"{chr(byte)!r} is byte {byte}", ha="center")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(-0.4, 6.6), yticks=(0, 5), xlabel="Time (ms)", ylabel="Wire (V)")


def plot_frame(frame: bytes, *, marked: Collection[int] = (), ax: Axes | None = None) -> None:
    """Draw a data frame's bytes in hexadecimal, under the names of their fields.

    Parameters
    ----------
    frame
        The 29 bytes.
    marked
        The positions of bytes to draw a ring round.
    ax
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from ecglab.acquisition.protocol import Data, encode
    >>> import matplotlib.pyplot as plt
    >>> plot_frame(encode(Data(counter=0, words=[512] * 10)), marked=[27, 28])
    >>> plt.close()
    """
    ax = ax or panels(height=1.7).axes()
    for name, (start, stop, size, tint) in _FIELDS.items():
        ax.text((start + stop) / 2, 1.2, name, ha="center", size=9)
        for left in range(start, stop, size):
            ax.add_patch(Rectangle((left, 0), size, 1, fc=(COLORS[tint], 0.35), ec="white", linewidth=2))
    for place, byte in enumerate(frame):
        ax.text(place + 0.5, 0.47, f"{byte:02X}", ha="center", va="center", family="monospace")
        ax.text(place + 0.5, -0.45, str(place), ha="center", size=8, color="0.4")
    for place in marked:
        ax.add_patch(Rectangle((place, 0), 1, 1, fill=False, ec=COLORS["red"], linewidth=2.5))
    ax.set(xlim=(-0.1, 29.1), ylim=(-0.6, 1.6))
    ax.set_axis_off()


def plot_received(ax: Axes, sent: Recording, received: Recording, label: str) -> str:
    """Draw what arrived over what the virtual board measured, with the gaps shaded.

    Parameters
    ----------
    ax
        Where to draw.
    sent
        What the board measured.
    received
        What was decoded, in the same unit.
    label
        How it was sent, such as "frames".

    Returns
    -------
    str
        The numbers of missing and wrong samples, in words.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> sent = Recording(np.arange(250.0), 250, "counts")
    >>> received = Recording([0, np.nan, np.nan, 4], 250, "counts")
    >>> plot_received(Figure().subplots(), sent, received, "text")
    'As text: 2 samples in gaps, 1 wrong or misplaced.'
    """
    sent, received = (replace(rec, name="The virtual board", origin="simulated") for rec in (sent, received))
    seconds = round(sent.duration)
    plot_trace(sent, 0, seconds, ax=ax, label="measured", color="grey")
    plot_trace(received, 0, seconds, ax=ax, label=label, color="blue")
    margin = 0.5 * np.ptp(sent.signal)
    low, high = sent.signal.min() - margin, sent.signal.max() + margin
    gaps = [
        (start / received.fs, (stop - start) / received.fs) for start, stop in runs(np.isnan(received.signal))
    ]
    ax.broken_barh(gaps, (low, high - low), color=COLORS["orange"], alpha=0.3, linewidth=0)
    ax.set_ylim(low, high)
    both = min(sent.signal.size, received.signal.size)
    wrong = np.sum(np.abs(received.signal[:both] - sent.signal[:both]) > 0)
    return f"As {label}: {np.isnan(received.signal).sum()} samples in gaps, {wrong} wrong or misplaced."


def plot_bits(ax: Axes, rows: Mapping[str, int | None], width: int, *, worth: bool = False) -> None:
    """Draw numbers as rows of bits, with the bits' positions above them.

    Parameters
    ----------
    ax
        Where to draw.
    rows
        The number for each row's label. None leaves the row empty.
    width
        How many bits to show.
    worth
        Whether to write below each bit what it is worth.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_bits(Figure().subplots(), {"600": 600, "600 & 255": 600 & 255}, 10, worth=True)
    """
    scales = {"bit": (-0.3, list(range(width)))}  # the height and the numbers of each
    if worth:
        scales["worth"] = (len(rows) + 0.25, [2**position for position in range(width)])
    for label, (height, values) in scales.items():
        ax.text(-0.2, height, label, ha="right", va="center", size=9, color="0.4")
        for position, value in enumerate(values):
            ax.text(width - position - 0.5, height, str(value), ha="center", va="center", size=9, color="0.4")
    for row, (label, number) in enumerate(rows.items()):
        ax.text(-0.2, row + 0.45, label, ha="right", va="center", size=10)
        if number is not None:
            for column, digit in enumerate(f"{number:0{width}b}"):
                _draw_cell(ax, row, column, digit, "sky" if digit == "1" else None, 12)
    right_margin, bottom_margin = (4, 0.6) if worth else (0.1, 0)
    ax.set(xlim=(-4, width + right_margin), ylim=(len(rows) + bottom_margin, -0.6))
    ax.set_axis_off()


def plot_bytes(
    ax: Axes, rows: Mapping[str, Sequence[tuple[int, str | None]]], *, ring: tuple[int, int] | None = None
) -> None:
    """Draw rows of bytes in hexadecimal.

    Parameters
    ----------
    ax
        Where to draw.
    rows
        For each row's label, its bytes. Each is a value, and a name from `ecglab.ui.COLORS` or None.
    ring
        The row and the column of a byte to draw a ring round.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_bytes(Figure().subplots(), {"sent": [(0xA5, "grey"), (0x5A, "grey"), (0x44, None)]}, ring=(0, 2))
    """
    width = max(map(len, rows.values()))
    for row, (label, cells) in enumerate(rows.items()):
        ax.text(-0.3, row + 0.45, label, ha="right", va="center", size=9, color="0.4")
        for column, (byte, tint) in enumerate(cells):
            _draw_cell(ax, row, column, f"{byte:02X}", tint, min(11, 300 / width))
    if ring:
        row, column = ring
        ax.add_patch(Rectangle((column, row), 1, 0.9, fill=False, ec=COLORS["ink"], linewidth=2.5))
    ax.set(xlim=(-0.07 * width, width + 0.1), ylim=(len(rows), -0.1))
    ax.set_axis_off()


def _draw_cell(ax: Axes, row: int, column: int, text: str, tint: str | None, size: float) -> None:
    color = (COLORS[tint], 0.45) if tint else "0.95"
    ax.add_patch(Rectangle((column, row), 1, 0.9, fc=color, ec="white", linewidth=1.5))
    ax.text(column + 0.5, row + 0.47, text, ha="center", va="center", family="monospace", size=size)
