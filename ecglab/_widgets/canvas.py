"""One matplotlib figure, drawn on again and again, that repaints only what changed."""

import struct
import threading
import warnings
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ecglab._widgets.style import WIDTH_INCHES

DPI = 120  # shown at 100 to the inch; the surplus keeps lines sharp on dense screens
# Margins in inches. They are fixed, so that axes do not jump when a tick label grows.
LEFT, RIGHT, BOTTOM, TOP, BETWEEN_ROWS, BETWEEN_COLUMNS = 0.8, 0.2, 0.52, 0.32, 0.82, 0.85

_T = TypeVar("_T")
PAINTING = threading.RLock()  # matplotlib's fonts and formula parser are shared between threads


@dataclass(frozen=True)
class Panels:
    """A grid of axes. Make one with `panels`."""

    rows: int
    columns: int
    height: float
    widths: Sequence[float] | None
    heights: Sequence[float] | None

    def add_to(self, figure: Figure) -> Any:
        """Size the figure, and return its axes as `plt.subplots` would."""
        figure.set_size_inches(WIDTH_INCHES, self.height)
        across = (WIDTH_INCHES - LEFT - RIGHT - BETWEEN_COLUMNS * (self.columns - 1)) / self.columns
        down = (self.height - TOP - BOTTOM - BETWEEN_ROWS * (self.rows - 1)) / self.rows
        grid = {
            "left": LEFT / WIDTH_INCHES,
            "right": 1 - RIGHT / WIDTH_INCHES,
            "bottom": BOTTOM / self.height,
            "top": 1 - TOP / self.height,
            "wspace": BETWEEN_COLUMNS / across,
            "hspace": BETWEEN_ROWS / down,
        }
        return figure.subplots(
            self.rows, self.columns, width_ratios=self.widths, height_ratios=self.heights, gridspec_kw=grid
        )

    def axes(self) -> Any:
        """The axes of a new, still figure."""
        from matplotlib import pyplot

        return self.add_to(pyplot.figure())


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float | None = None,
    widths: Sequence[float] | None = None,
    heights: Sequence[float] | None = None,
) -> Panels:
    """A grid of axes for `explore`; `panels(2).axes()` gives the same for a still picture.

    `height` is that of the whole picture in inches. `widths` and `heights` are the columns' and rows' ratios.
    """
    return Panels(rows, columns, height or 1.2 + 1.9 * rows, widths, heights)


class Canvas:
    """Turns a drawing function into a PNG. Ticks and labels are the slow part, so their picture is kept."""

    def __init__(self, grid: Panels) -> None:
        self._grid = grid
        self._canvas = FigureCanvasAgg(Figure(dpi=DPI))
        self._axes = grid.add_to(self._canvas.figure)
        self._kept: dict[str, tuple[Hashable, Any]] = {}
        self._spare_ticks: dict[Axis, tuple[Hashable, list[Tick]]] = {}

    def draw(self, drawing: Callable[[Any], _T]) -> tuple[bytes, _T]:
        """Call `drawing` with empty axes. Returns the picture and what `drawing` returned."""
        figure = self._canvas.figure
        with PAINTING, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # a file name in another script
            if self._has_extras():
                figure.clear()
                self._axes, self._kept, self._spare_ticks = self._grid.add_to(figure), {}, {}
            for ax in figure.axes:
                _wipe(ax)
            returned = drawing(self._axes)
            if self._has_extras():
                self._canvas.draw()
            else:
                self._blit()
            return _png(np.asarray(self._canvas.buffer_rgba())), returned

    def _has_extras(self) -> bool:
        """Did the drawing add to the grid: a colour bar, a twin axis, an inset, a title over all?"""
        figure = self._canvas.figure
        added = len(figure.axes) != np.size(self._axes) or any(ax.child_axes for ax in figure.axes)
        return added or bool(figure.texts or figure.legends or figure.artists)

    def _blit(self) -> None:
        """Paint three layers: empty axes with their y axis, the x axis, and the contents."""
        figure = self._canvas.figure
        contents = [artist for ax in figure.axes for artist in _contents(ax)]
        x_axes = [ax.xaxis for ax in figure.axes if ax.get_visible() and ax.axison and ax.xaxis.get_visible()]
        lower = tuple(_frame(ax) for ax in figure.axes)
        upper = lower, tuple(_ruler(axis) for axis in x_axes)
        if not self._restore("upper", upper):
            for ax in figure.axes:
                self._reuse_ticks(ax)
            if not self._restore("lower", lower):
                with _hidden([*contents, *x_axes]):
                    self._canvas.draw()
                self._kept["lower"] = lower, self._canvas.copy_from_bbox(figure.bbox)
            for axis in x_axes:
                figure.draw_artist(axis)
            self._kept["upper"] = upper, self._canvas.copy_from_bbox(figure.bbox)
        for artist in contents:
            figure.draw_artist(artist)

    def _restore(self, layer: str, look: Hashable) -> bool:
        """Bring back a layer, if it still has this look."""
        kept_look, pixels = self._kept.get(layer, (None, None))
        if kept_look == look:
            self._canvas.restore_region(pixels)
        return kept_look == look

    def _reuse_ticks(self, ax: Axes) -> None:
        """Clearing axes throws their ticks away, and making new ones takes longer than painting them."""
        for axis in (ax.xaxis, ax.yaxis):
            if len(axis.majorTicks) == 1:  # else the drawing has asked for them, perhaps to restyle them
                style = (axis.get_scale(), repr(axis.get_tick_params()), _spine_places(ax))
                old_style, old = self._spare_ticks.get(axis, (None, []))
                axis.majorTicks += old[1:] if style == old_style else []
                self._spare_ticks[axis] = style, axis.majorTicks


def _png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a PNG. Pillow tries several filters on every row, which takes twice as long."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # a leading 0 means "no filter"
    chunks = (
        b"IHDR" + struct.pack(">II5B", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


def _spine_places(ax: Axes) -> Hashable:
    return tuple(spine.get_position() for spine in ax.spines.values())


def _wipe(ax: Axes) -> None:
    """Clear the axes, and undo what `clear` leaves."""
    for spine in ax.spines.values():
        vars(spine)["_clear"] = lambda: None  # a cleared spine has its axis make new ticks, twice
        if spine.get_position() != ("outward", 0):
            spine.set_position(("outward", 0))
    ax.clear()
    ax.set(aspect="auto", adjustable="box", facecolor="white", visible=True)
    for side, spine in ax.spines.items():
        spine.set_visible(side in ("left", "bottom"))
    for axis, on, off in ((ax.xaxis, "bottom", "top"), (ax.yaxis, "left", "right")):
        plain = {on: True, f"label{on}": True, off: False, f"label{off}": False}
        restyled = len(axis.get_tick_params()) > len(plain) + 1  # one more is the grid
        axis.set_tick_params("major", reset=restyled, **plain)


def _contents(ax: Axes) -> list[Artist]:
    """All that is painted over the background and the ticks, in order."""
    frame: list[Artist] = [ax.patch, ax.xaxis, ax.yaxis, *([] if ax.axison else ax.spines.values())]
    shown = [child for child in ax.get_children() if child not in frame and child.get_visible()]
    return sorted(shown, key=Artist.get_zorder) if ax.get_visible() else []


def _frame(ax: Axes) -> Hashable:
    """All that decides how empty axes look without their x axis."""
    ax.apply_aspect()
    place = ax.get_position().bounds, _spine_places(ax)
    return _ruler(ax.yaxis), place, ax.axison, ax.get_visible(), ax.get_facecolor()


def _ruler(axis: Axis) -> Hashable:
    """All that decides how one axis looks."""
    return (
        tuple(axis.get_view_interval()),
        axis.get_scale(),
        (axis.get_label_text(), axis.label.get_color(), axis.get_visible()),
        tuple(ticks := axis.get_majorticklocs()),
        tuple(axis.get_major_formatter().format_ticks(list(ticks))),
        tuple(axis.get_minorticklocs()),
        repr(axis.get_tick_params()),
    )


@contextmanager
def _hidden(artists: list[Artist]) -> Iterator[None]:
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in artists:
            artist.set_visible(True)
