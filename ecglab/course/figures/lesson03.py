"""Serial acquisition."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ecglab._core.gaps import runs
from ecglab.recording import Recording
from ecglab.ui import COLORS, panels, plot_trace

# A data frame's fields: the first byte, the byte after the last, and a tint.
_FIELDS = {
    "sync": (0, 2, "grey"),
    "kind": (2, 3, "purple"),
    "counter": (3, 7, "orange"),
    "ten samples of two bytes": (7, 27, "sky"),
    "CRC": (27, 29, "green"),
}


def plot_wire(data: bytes, baud: int) -> None:
    """The voltage on a serial wire while it carries a few bytes."""
    ax, ms = panels(height=2.3).axes(), 1000 / baud
    levels = [level for byte in data for level in (0, *(byte >> bit & 1 for bit in range(8)), 1)]
    edges = np.arange(-1, len(levels) + 2) * ms
    ax.stairs(5 * np.array([1, *levels, 1]), edges, baseline=None, linewidth=1.5)
    for place, level in enumerate(levels):
        if place % 10 in (0, 9):
            ax.axvspan(place * ms, (place + 1) * ms, color="0.88", linewidth=0, zorder=0)
        word = {0: "start", 9: "stop"}.get(place % 10)
        ax.text(
            (place + 0.5) * ms, 2.5, word or level, ha="center", va="center", size=8, rotation=90 * bool(word)
        )
    for place, byte in enumerate(data):
        ax.text((10 * place + 5) * ms, 5.6, f"{chr(byte)!r} is byte {byte}", ha="center")
    ax.set(xlim=edges[[0, -1]], ylim=(-0.4, 6.6), yticks=(0, 5), xlabel="Time (ms)", ylabel="Wire (V)")


def plot_frame(frame: bytes, *, marked: Collection[int] = (), ax: Axes | None = None) -> None:
    """A data frame's bytes in hexadecimal under their fields' names, with a ring round the `marked` ones."""
    ax = ax or panels(height=1.7).axes()
    for name, (start, stop, tint) in _FIELDS.items():
        ax.text((start + stop) / 2, 1.2, name, ha="center", size=9)
        size = 2 if stop - start == 20 else stop - start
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
    """What arrived over what the virtual board measured, with the gaps shaded. Returns the tally in words."""
    sent, received = (replace(rec, name="The virtual board", origin="simulated") for rec in (sent, received))
    seconds, (low, high) = round(sent.duration), (sent.signal.min(), sent.signal.max())
    plot_trace(sent, 0, seconds, ax=ax, label="measured", color="grey")
    plot_trace(received, 0, seconds, ax=ax, label=label, color="blue")
    low, high = low - 0.5 * (high - low), high + 0.5 * (high - low)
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
    ax : matplotlib.axes.Axes
        Where to draw.
    rows : mapping
        The number for each row's label. None leaves the row empty.
    width : int
        How many bits to show.
    worth : bool, optional
        Whether to write below each bit what it is worth.
    """
    notes = {"bit": (-0.3, range(width))} | (
        {"worth": (len(rows) + 0.25, [2**k for k in range(width)])} if worth else {}
    )
    for label, (height, values) in notes.items():
        ax.text(-0.2, height, label, ha="right", va="center", size=9, color="0.4")
        for position, value in enumerate(values):
            ax.text(width - position - 0.5, height, str(value), ha="center", va="center", size=9, color="0.4")
    for row, (label, number) in enumerate(rows.items()):
        ax.text(-0.2, row + 0.45, label, ha="right", va="center", size=10)
        if number is not None:
            for column, digit in enumerate(f"{number:0{width}b}"):
                _draw_cell(ax, row, column, digit, "sky" if digit == "1" else None, 12)
    ax.set(xlim=(-4, width + (4 if worth else 0.1)), ylim=(len(rows) + 0.6 * worth, -0.6))
    ax.set_axis_off()


def plot_bytes(
    ax: Axes, rows: Mapping[str, Sequence[tuple[int, str | None]]], *, ring: tuple[int, int] | None = None
) -> None:
    """Draw rows of bytes in hexadecimal.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    rows : mapping
        For each row's label, its bytes. Each is a value, and a name from `ecglab.ui.COLORS` or None.
    ring : tuple of int, optional
        The row and the column of a byte to draw a ring round.
    """
    width = max(map(len, rows.values()))
    for row, (label, cells) in enumerate(rows.items()):
        ax.text(-0.3, row + 0.45, label, ha="right", va="center", size=9, color="0.4")
        for column, (byte, tint) in enumerate(cells):
            _draw_cell(ax, row, column, f"{byte:02X}", tint, min(11, 300 / width))
    if ring:
        ax.add_patch(Rectangle(ring[::-1], 1, 0.9, fill=False, ec=COLORS["ink"], linewidth=2.5))
    ax.set(xlim=(-0.07 * width, width + 0.1), ylim=(len(rows), -0.1))
    ax.set_axis_off()


def _draw_cell(ax: Axes, row: int, column: int, text: str, tint: str | None, size: float) -> None:
    color = (COLORS[tint], 0.45) if tint else "0.95"
    ax.add_patch(Rectangle((column, row), 1, 0.9, fc=color, ec="white", linewidth=1.5))
    ax.text(column + 0.5, row + 0.47, text, ha="center", va="center", family="monospace", size=size)
