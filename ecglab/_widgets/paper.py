"""ECG paper: square millimetres, 25 of them to a second and usually 10 to a millivolt."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

MM_PER_S = 25.0
GAINS = (10.0, 5.0, 2.5)  # mm/mV; an ECG machine halves its gain when the waves do not fit
LARGE_SQUARE_MM = 5
HEADROOM = 1.12  # the paper is at least this many times as high as the waves
MOST_LINES = 320  # with more lines across than this, they merge into a tint


def standard_gain(largest: float, *, fallback_share: float) -> float:
    """The highest standard gain up to `largest` mm/mV. If there is none, about this share of `largest`.

    >>> standard_gain(7.0, fallback_share=0.9), standard_gain(1.0, fallback_share=0.9)
    (5.0, 0.9)
    """
    for gain in GAINS:
        if gain <= largest:
            return gain
    return float(f"{fallback_share * largest:.1g}")  # one significant digit


def describe_scale(gain: float, *, in_mv: bool) -> str:
    """The speed and the gain, as they are printed on a strip."""
    height = f"{gain:g} mm/mV" if in_mv else "height not calibrated"
    return f"{MM_PER_S:g} mm/s, {height}"


def draw_paper(
    ax: Axes, start: float, seconds: float, span: tuple[float, float], *, gain: float | None, in_mv: bool
) -> None:
    """Draw the grid, with limits that keep its squares square and centre the `span` of values."""
    box = ax.get_window_extent()
    height_mm = seconds * MM_PER_S * box.height / box.width
    lowest, highest = span
    needed = HEADROOM * (highest - lowest) if highest > lowest else 1.0  # in the signal's unit
    largest_gain = height_mm / needed
    if not in_mv:
        gain = largest_gain / 1.1
    elif gain is None:
        gain = standard_gain(largest_gain, fallback_share=0.9)

    # The middle moves by whole squares, so that the axis seldom changes while the strip scrolls.
    spare_mm = height_mm - needed * gain
    step = (LARGE_SQUARE_MM if spare_mm > LARGE_SQUARE_MM else 1) / gain
    middle = round(np.mean(span) / step) * step
    half_height = height_mm / gain / 2
    ax.set(xlim=(start, start + seconds), ylim=(middle - half_height, middle + half_height))
    ax.set_facecolor("#FFFBFA")

    for square_mm, colour, width in ((1, "#F9DEDA", 0.5), (LARGE_SQUARE_MM, "#EFB3AC", 0.7)):
        if seconds * MM_PER_S / square_mm <= MOST_LINES:
            points = _grid_points(ax, square_mm / MM_PER_S, square_mm / gain)
            grid = LineCollection([points], colors=colour, linewidths=width, zorder=0.6)
            grid.set_snap(True)
            ax.add_collection(grid, autolim=False)
    scale = describe_scale(gain, in_mv=in_mv)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5}
    ax.text(0.995, 0.02, scale, transform=ax.transAxes, ha="right", va="bottom", size=8, bbox=backing)


def _grid_points(ax: Axes, x_step: float, y_step: float) -> np.ndarray:
    """A grid as one line with NaN at its breaks, which is much quicker to make than hundreds of lines."""
    left, right = ax.get_xlim()
    bottom, top = ax.get_ylim()
    columns = _multiples(x_step, left, right)
    rows = _multiples(y_step, bottom, top)
    vertical = np.column_stack([columns.repeat(3), np.tile([bottom, top, np.nan], columns.size)])
    horizontal = np.column_stack([np.tile([left, right, np.nan], rows.size), rows.repeat(3)])
    return np.concatenate([vertical, horizontal])


def _multiples(step: float, low: float, high: float) -> np.ndarray:
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
