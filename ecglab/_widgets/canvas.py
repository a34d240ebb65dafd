"""One matplotlib figure that is drawn on again and again, and repaints only what has changed."""

import io
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Final, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ecglab._widgets.style import WIDTH_INCHES

DPI = 120  # shown at 100 dots to the inch; the surplus keeps lines sharp on dense screens
PNG_COMPRESSION = 1  # the quickest of Pillow's levels that compresses at all

# Margins in inches. They are fixed, so that the axes do not jump when a tick label grows.
LEFT = 0.8
RIGHT = 0.2
BOTTOM = 0.52
TOP = 0.32
BETWEEN_ROWS = 0.82
BETWEEN_COLUMNS = 0.85

DEFAULT_SPINE_POSITION: Final = ("outward", 0)
PAINTING = threading.RLock()  # matplotlib's fonts and formula parser are shared between threads

_T = TypeVar("_T")


@dataclass(frozen=True)
class Panels:
    """A grid of axes. Make one with `panels`.

    Attributes
    ----------
    rows, columns
        The size of the grid.
    height
        The height of the whole picture, in inches.
    widths, heights
        The relative sizes of the columns and of the rows, or None for equal ones.
    """

    rows: int
    columns: int
    height: float
    widths: Sequence[float] | None
    heights: Sequence[float] | None

    def add_to(self, figure: Figure) -> Any:
        """Set the size of a figure, and add the axes to it.

        Parameters
        ----------
        figure
            An empty figure.

        Returns
        -------
        Axes or ndarray of Axes
            The axes, arranged as `plt.subplots` arranges them.
        """
        figure.set_size_inches(WIDTH_INCHES, self.height)
        axes_width = (WIDTH_INCHES - LEFT - RIGHT - BETWEEN_COLUMNS * (self.columns - 1)) / self.columns
        axes_height = (self.height - TOP - BOTTOM - BETWEEN_ROWS * (self.rows - 1)) / self.rows
        grid = {
            "left": LEFT / WIDTH_INCHES,
            "right": 1 - RIGHT / WIDTH_INCHES,
            "bottom": BOTTOM / self.height,
            "top": 1 - TOP / self.height,
            "wspace": BETWEEN_COLUMNS / axes_width,
            "hspace": BETWEEN_ROWS / axes_height,
        }
        return figure.subplots(
            self.rows, self.columns, width_ratios=self.widths, height_ratios=self.heights, gridspec_kw=grid
        )

    def axes(self) -> Any:
        """Open a new figure for a still picture.

        Returns
        -------
        Axes or ndarray of Axes
            Its axes, arranged as `plt.subplots` arranges them.
        """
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
    """Describe a grid of axes with the course's width and margins.

    Parameters
    ----------
    rows, columns
        The size of the grid.
    height
        The height of the whole picture, in inches. By default it grows with the number of rows.
    widths, heights
        The relative sizes of the columns and of the rows. By default they are equal.

    Returns
    -------
    Panels
        A grid for `explore`. Its method `axes()` gives the same axes for a still picture.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> wide, narrow = panels(1, 2, widths=(3, 1)).axes()
    >>> round(float(wide.bbox.width / narrow.bbox.width), 1)
    3.0
    >>> plt.close()
    """
    return Panels(rows, columns, height or 1.2 + 1.9 * rows, widths, heights)


@contextmanager
def painting() -> Iterator[None]:
    """Hold the lock on matplotlib, and draw a letter that the font lacks, as in a file name, in silence."""
    with PAINTING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Canvas:
    """Turns a drawing function into a PNG. Ticks and labels are slow to paint, so their pixels are cached."""

    def __init__(self, grid: Panels) -> None:
        self._grid = grid
        self._canvas = FigureCanvasAgg(Figure(dpi=DPI))
        self._axes = grid.add_to(self._canvas.figure)
        self._layers: dict[str, tuple[Hashable, Any]] = {}  # the cache key and the pixels of each layer

    def draw(self, drawing: Callable[[Any], _T]) -> tuple[bytes, _T]:
        """Call `drawing` with empty axes. Returns the picture and what `drawing` returned."""
        figure = self._canvas.figure
        with painting():
            if self._has_extras():
                figure.clear()
                self._axes = self._grid.add_to(figure)
                self._layers.clear()
            for ax in figure.axes:
                _reset(ax)
            returned = drawing(self._axes)
            if self._has_extras():
                self._canvas.draw()
            else:
                self._blit()
            return self._png(), returned

    def _has_extras(self) -> bool:
        """Whether the drawing has added to the grid: a colour bar, a twin axis, an inset or a title."""
        figure = self._canvas.figure
        has_more_axes = len(figure.axes) != np.size(self._axes) or any(ax.child_axes for ax in figure.axes)
        return has_more_axes or bool(figure.texts or figure.legends or figure.artists)

    def _blit(self) -> None:
        """Paint three layers: the empty axes with their y axis, the x axis, and the contents."""
        figure = self._canvas.figure
        contents = [artist for ax in figure.axes for artist in _contents(ax)]
        x_axes = [ax.xaxis for ax in figure.axes if ax.get_visible() and ax.axison and ax.xaxis.get_visible()]
        background_key = tuple(_background_key(ax) for ax in figure.axes)
        x_axis_key = background_key, tuple(_axis_key(axis) for axis in x_axes)
        if not self._restore_layer("x axis", x_axis_key):
            if not self._restore_layer("background", background_key):
                with _hidden([*contents, *x_axes]):
                    self._canvas.draw()
                self._save_layer("background", background_key)
            for axis in x_axes:
                figure.draw_artist(axis)
            self._save_layer("x axis", x_axis_key)
        for artist in contents:
            figure.draw_artist(artist)

    def _save_layer(self, name: str, key: Hashable) -> None:
        self._layers[name] = key, self._canvas.copy_from_bbox(self._canvas.figure.bbox)

    def _restore_layer(self, name: str, key: Hashable) -> bool:
        """Bring back a layer's pixels if they were saved with this key, and say whether they were."""
        saved_key, pixels = self._layers.get(name, (None, None))
        if saved_key != key:
            return False
        self._canvas.restore_region(pixels)
        return True

    def _png(self) -> bytes:
        """The picture as a PNG. The figure is opaque, and leaving out the alpha channel saves time."""
        picture = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        file = io.BytesIO()
        picture.save(file, "png", compress_level=PNG_COMPRESSION)
        return file.getvalue()


def _reset(ax: Axes) -> None:
    """Clear the axes, and undo the settings that `clear` keeps."""
    for spine in ax.spines.values():
        if spine.get_position() != DEFAULT_SPINE_POSITION:
            spine.set_position(DEFAULT_SPINE_POSITION)
    with _spines_detached(ax):
        ax.clear()
    ax.set(aspect="auto", adjustable="box", facecolor="white", visible=True)
    for side, spine in ax.spines.items():
        spine.set_visible(side in ("left", "bottom"))
    for axis, shown, hidden in ((ax.xaxis, "bottom", "top"), (ax.yaxis, "left", "right")):
        defaults = {shown: True, f"label{shown}": True, hidden: False, f"label{hidden}": False}
        is_restyled = len(axis.get_tick_params()) > len(defaults) + 1  # the one more is the grid
        axis.set_tick_params("major", reset=is_restyled, **defaults)


@contextmanager
def _spines_detached(ax: Axes) -> Iterator[None]:
    """A cleared spine is positioned again, and has its axis make new ticks. That is slow, and not needed."""
    axis_of = {spine: spine.axis for spine in ax.spines.values()}
    for spine in axis_of:
        spine.register_axis(None)  # type: ignore[arg-type]
    try:
        yield
    finally:
        for spine, axis in axis_of.items():
            spine.set_position(DEFAULT_SPINE_POSITION)
            spine.register_axis(axis)  # type: ignore[arg-type]


def _contents(ax: Axes) -> list[Artist]:
    """All that is painted over the background and the ticks, in order."""
    if not ax.get_visible():
        return []
    left_out: list[Artist] = [ax.patch, ax.xaxis, ax.yaxis]
    if not ax.axison:
        left_out += ax.spines.values()
    shown = [child for child in ax.get_children() if child not in left_out and child.get_visible()]
    return sorted(shown, key=Artist.get_zorder)


def _background_key(ax: Axes) -> Hashable:
    """All that decides how empty axes look without their x axis."""
    ax.apply_aspect()
    return (
        _axis_key(ax.yaxis),
        ax.get_position().bounds,
        tuple(spine.get_position() for spine in ax.spines.values()),
        ax.axison,
        ax.get_visible(),
        ax.get_facecolor(),
    )


def _axis_key(axis: Axis) -> Hashable:
    """All that decides how one axis looks."""
    ticks = list(axis.get_majorticklocs())
    return (
        tuple(axis.get_view_interval()),
        axis.get_scale(),
        (axis.get_label_text(), axis.label.get_color(), axis.get_visible()),
        tuple(ticks),
        tuple(axis.get_major_formatter().format_ticks(ticks)),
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
