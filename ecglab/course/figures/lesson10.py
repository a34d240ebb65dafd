"""Genetic WNN and sensor fusion."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, plot_trace


def plot_surface(ax: Axes, heights: Signal, title: str) -> None:
    """A function of sensor A (across) and temperature (up), each from -1 to 1; dashed below 0."""
    across, levels = np.linspace(-1, 1, len(heights)), np.linspace(-0.65, 0.65, 14)
    ax.contourf(across, across, heights, levels, cmap="RdBu_r", extend="both")
    ax.contour(across, across, heights, levels, colors="#1B1F24", linewidths=0.5)
    ax.set(
        xlabel="Sensor A, normalised", ylabel="Temperature, normalised", xticks=[-1, 0, 1], yticks=[-1, 0, 1]
    )
    ax.set_title(f"{title}: solid above 0, dashed below", size=9)


def plot_error(
    ax: Axes, truth: Recording, start: float, stop: float, estimates: Mapping[str, Signal]
) -> None:
    """Two estimates less the truth, from `start` to `stop` seconds. The first is pale."""
    for (name, estimate), colour in zip(estimates.items(), ("orange", "blue"), strict=True):
        plot_trace(
            truth.with_signal(estimate - truth.signal), start, stop - start, ax=ax, label=name, color=colour
        )
    ax.set(ylim=(-0.8, 0.9), ylabel="Error (mV)")


_Place = tuple[float, float]


def plot_fusion(ax: Axes, directions: Signal, weights: Signal, *, trained: bool = True) -> None:
    """Draw the heart, the temperature, three sensors and a ridge network as one diagram.

    Parameters
    ----------
    ax : Axes
        Where to draw. It should be about three times as wide as it is high.
    directions : ndarray
        The weights of the three inputs, with one row for each input and one column for each unit.
    weights : ndarray
        The output weight of each unit.
    trained : bool, optional
        Whether an edge shows its weight: wider if it is larger, and dashed if it is negative.
    """
    rows, units = (2.9, 1.9, 0.9), np.linspace(3.05, 0.75, len(weights))
    heat, total = COLORS["red"], (8.9, 1.9)

    def edge(start: _Place, end: _Place, weight: float) -> None:
        color, dashes, width = "grey", "-", 1.0
        if trained:
            color, dashes = ("blue", "-") if weight >= 0 else ("orange", "--")
            width = 0.2 + 1.8 * min(3, abs(weight))
        ax.plot(*zip(start, end, strict=True), dashes, color=COLORS[color], linewidth=width, zorder=1)

    _box(ax, (0.75, 2.9), "Heart")
    _box(ax, (0.75, 0.9), "Temperature", heat)
    for row, name, direction in zip(rows, ("Sensor A", "Sensor B", "Thermometer"), directions, strict=True):
        _box(ax, (3.1, row), name)
        _arrow(ax, (1.5, 0.9), (2.35, row - 0.12 * (row > 1)), heat)
        _arrow(ax, (3.85, row), (4.78, row))
        _node(ax, (5, row), f"$x_{rows.index(row) + 1}$")
        for height, weight in zip(units, direction, strict=True):
            edge((5, row), (7.1, height), weight)
    for row in rows[:2]:
        _arrow(ax, (1.5, 2.9), (2.35, row + 0.1 * (row < 2)))
    for height, weight in zip(units, weights, strict=True):
        _node(ax, (7.1, height), "ψ")
        edge((7.1, height), total, weight)
    _node(ax, total, "+")
    ax.text(total[0], 0.85, "bias $b$", ha="center", va="center", size=9)
    _arrow(ax, (total[0], 1.05), (total[0], 1.62))
    _arrow(ax, (9.12, 1.9), (9.65, 1.9))
    _box(ax, (10.4, 1.9), "Estimate")
    for x, words in (
        (0.75, "the world"),
        (3.1, "readings"),
        (5, "normalised\ninputs"),
        (7.1, "hidden units"),
    ):
        ax.text(x, 3.7, words, ha="center", va="center", size=9, weight="bold")
    for x, words in ((0.75, "the disturbance"), (6.05, "directions $u$"), (8.05, "weights $w$")):
        ax.text(x, 0.3, words, ha="center", va="center", size=9, color=heat if x < 1 else COLORS["ink"])
    ax.set(xlim=(-0.1, 11.3), ylim=(0.1, 4))
    ax.set_axis_off()


def _box(ax: Axes, centre: _Place, words: str, color: str = COLORS["ink"]) -> None:
    ax.add_patch(Rectangle((centre[0] - 0.75, centre[1] - 0.28), 1.5, 0.56, fc="white", ec=color))
    ax.text(*centre, words, ha="center", va="center", size=9, color=color)


def _node(ax: Axes, centre: _Place, words: str) -> None:
    ax.plot(*centre, "o", markersize=23, color="white", markeredgecolor=COLORS["ink"], zorder=2)
    ax.text(*centre, words, ha="center", va="center")


def _arrow(ax: Axes, start: _Place, end: _Place, color: str = COLORS["ink"]) -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": color, "shrinkA": 0, "shrinkB": 0})
