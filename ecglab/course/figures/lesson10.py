"""Pictures for "Genetic WNN and sensor fusion"."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, plot_trace

_Point = tuple[float, float]


def plot_surface(ax: Axes, heights: Signal, title: str) -> None:
    """Draw a function of sensor A and the temperature as a contour map, with dashed lines below 0.

    Parameters
    ----------
    ax
        Where to draw.
    heights
        The function on a square grid. Sensor A runs from -1 to 1 along each row, and the temperature does so
        from the first row to the last.
    title
        The name of the function.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> sensor, temperature = np.meshgrid(np.linspace(-1, 1, 21), np.linspace(-1, 1, 21))
    >>> plot_surface(Figure().subplots(), sensor * temperature, "A product")
    """
    grid = np.linspace(-1, 1, len(heights))
    levels = np.linspace(-0.65, 0.65, 14)
    ax.contourf(grid, grid, heights, levels, cmap="RdBu_r", extend="both")
    ax.contour(grid, grid, heights, levels, colors="#1B1F24", linewidths=0.5)
    ax.set(
        xlabel="Sensor A, normalised", ylabel="Temperature, normalised", xticks=[-1, 0, 1], yticks=[-1, 0, 1]
    )
    ax.set_title(f"{title}: solid above 0, dashed below", size=9)


def plot_error(
    ax: Axes, truth: Recording, start: float, stop: float, estimates: Mapping[str, Signal]
) -> None:
    """Draw the errors of two estimates of a signal.

    Parameters
    ----------
    ax
        Where to draw.
    truth
        The true signal, in mV.
    start, stop
        The stretch to show, in seconds.
    estimates
        Two estimates of the whole signal in mV, by name. The first is drawn in orange, the second in blue.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> truth = simulate.ecg(3, 100).recording
    >>> estimates = {"wrong gain": 1.3 * truth.signal, "wrong offset": truth.signal + 0.2}
    >>> plot_error(Figure().subplots(), truth, 0, 3, estimates)
    """
    for (name, estimate), color in zip(estimates.items(), ("orange", "blue"), strict=True):
        error = truth.with_signal(estimate - truth.signal)
        plot_trace(error, start, stop - start, ax=ax, label=name, color=color)
    ax.set(ylim=(-0.8, 0.9), ylabel="Error (mV)")


def plot_fusion(ax: Axes, directions: Signal, weights: Signal, *, trained: bool = True) -> None:
    """Draw the heart, the temperature, three sensors and a ridge network as one diagram.

    Parameters
    ----------
    ax
        Where to draw. It should be about three times as wide as it is high.
    directions
        The weights of the three inputs, with one row for each input and one column for each unit.
    weights
        The output weight of each unit.
    trained
        Whether an edge shows its weight: wider if it is larger, and dashed if it is negative.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> directions = np.array([[1.0, -0.5], [0.5, 0.2], [-1.0, 2.0]])
    >>> plot_fusion(Figure(figsize=(9, 3)).subplots(), directions, weights=np.array([1.5, -0.5]))
    """
    sensor_heights = {"Sensor A": 2.9, "Sensor B": 1.9, "Thermometer": 0.9}
    unit_heights = np.linspace(3.05, 0.75, len(weights))
    heat, ink = COLORS["red"], COLORS["ink"]

    def edge(start: _Point, end: _Point, weight: float) -> None:
        color, dashes, width = "grey", "-", 1.0
        if trained:
            color, dashes = ("blue", "-") if weight >= 0 else ("orange", "--")
            width = 0.2 + 1.8 * min(3, abs(weight))
        ax.plot(*zip(start, end, strict=True), dashes, color=COLORS[color], linewidth=width, zorder=1)

    # The sensors, and their edges to the hidden units.
    _box(ax, (0.75, 2.9), "Heart")
    _box(ax, (0.75, 0.9), "Temperature", heat)
    for number, ((name, y), direction) in enumerate(zip(sensor_heights.items(), directions, strict=True), 1):
        _box(ax, (3.1, y), name)
        _arrow(ax, (1.5, 0.9), (2.35, y if name == "Thermometer" else y - 0.12), heat)
        _arrow(ax, (3.85, y), (4.78, y))
        _node(ax, (5, y), f"$x_{number}$")
        for unit_y, weight in zip(unit_heights, direction, strict=True):
            edge((5, y), (7.1, unit_y), weight)
    _arrow(ax, (1.5, 2.9), (2.35, sensor_heights["Sensor A"]))
    _arrow(ax, (1.5, 2.9), (2.35, sensor_heights["Sensor B"] + 0.1))

    # The hidden units, and the output.
    for unit_y, weight in zip(unit_heights, weights, strict=True):
        _node(ax, (7.1, unit_y), "ψ")
        edge((7.1, unit_y), (8.9, 1.9), weight)
    _node(ax, (8.9, 1.9), "+")
    ax.text(8.9, 0.85, "bias $b$", ha="center", va="center", size=9)
    _arrow(ax, (8.9, 1.05), (8.9, 1.62))
    _arrow(ax, (9.12, 1.9), (9.65, 1.9))
    _box(ax, (10.4, 1.9), "Estimate")

    headings = {"the world": 0.75, "readings": 3.1, "normalised\ninputs": 5, "hidden units": 7.1}
    for text, x in headings.items():
        ax.text(x, 3.7, text, ha="center", va="center", size=9, weight="bold")
    captions = [("the disturbance", 0.75, heat), ("directions $u$", 6.05, ink), ("weights $w$", 8.05, ink)]
    for text, x, color in captions:
        ax.text(x, 0.3, text, ha="center", va="center", size=9, color=color)
    ax.set(xlim=(-0.1, 11.3), ylim=(0.1, 4))
    ax.set_axis_off()


def _box(ax: Axes, centre: _Point, text: str, color: str = COLORS["ink"]) -> None:
    ax.add_patch(Rectangle((centre[0] - 0.75, centre[1] - 0.28), 1.5, 0.56, fc="white", ec=color))
    ax.text(*centre, text, ha="center", va="center", size=9, color=color)


def _node(ax: Axes, centre: _Point, text: str) -> None:
    ax.plot(*centre, "o", markersize=23, color="white", markeredgecolor=COLORS["ink"], zorder=2)
    ax.text(*centre, text, ha="center", va="center")


def _arrow(ax: Axes, start: _Point, end: _Point, color: str = COLORS["ink"]) -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": color, "shrinkA": 0, "shrinkB": 0})
