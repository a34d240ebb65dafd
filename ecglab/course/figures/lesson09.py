"""Pictures for "A network of wavelets"."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ecglab import wnn
from ecglab.recording import Signal
from ecglab.swarm import Flight
from ecglab.ui import COLORS

_Point = tuple[float, float]

_UNIT_COLOR = "#FCEBC4"
_SHIFT_RANGE_MS = (-250, 450)  # the span of `wnn.typical_beat`
_WEIGHT_RANGE_MV = (-3, 3)


def plot_fit(
    ax: Axes,
    ms: Signal,
    beat: Signal,
    model: Signal | None = None,
    parts: Iterable[Signal] = (),
    *,
    units: str = "mV",
) -> None:
    """Draw a beat, and a network's model of it.

    Parameters
    ----------
    ax
        Where to draw.
    ms
        The time of each sample from the R wave, in ms.
    beat
        The beat, in the given `units`.
    model
        The network's output at each time.
    parts
        What each hidden unit adds to the model. They are drawn as thin lines.
    units
        The unit of the beat, for the label of the axis.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ms = np.linspace(-250, 450, 141)
    >>> plot_fit(Figure().subplots(), ms, beat=wnn.wavelet(ms / 20), model=wnn.wavelet(ms / 25))
    """
    ax.plot(ms, beat, color=COLORS["grey"], linewidth=3, label="beat")
    for number, part in enumerate(parts):
        ax.plot(ms, part, "--", color=COLORS["orange"], linewidth=0.8, label="units" if number == 0 else None)
    if model is not None:
        ax.plot(ms, model, color=COLORS["blue"], label="network")
        ax.legend(loc="upper right")
    height = np.ptp(beat)
    ax.set(xlim=(ms[0], ms[-1]), ylim=(beat.min() - 0.5 * height, beat.max() + 0.15 * height))
    ax.set(xlabel="Time from the R wave (ms)", ylabel="Voltage (mV)" if units == "mV" else "Signal")


def plot_landscape(
    ax: Axes,
    ms: Signal,
    beat: Signal,
    scale: float,
    *,
    path: ArrayLike | None = None,
    flight: Flight | None = None,
) -> None:
    """Draw a map of the loss of one hidden unit, for every shift and weight.

    Parameters
    ----------
    ax
        Where to draw.
    ms
        The time of each sample from the R wave, in ms.
    beat
        The beat that the unit should model, in mV.
    scale
        The unit's scale, in ms.
    path
        The steps of a gradient descent, with one row (shift, weight) for each.
    flight
        A swarm whose positions are (shift, weight).

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ms = np.linspace(-250, 450, 141)
    >>> plot_landscape(Figure().subplots(), ms, wnn.wavelet(ms / 20), 20, path=[(30, 0), (10, 0.5), (0, 1)])
    """
    shifts = np.linspace(*_SHIFT_RANGE_MS, 281)
    weights = np.linspace(*_WEIGHT_RANGE_MV, 121)[:, None]
    shapes = wnn.wavelet((ms - shifts[:, None]) / scale)
    # The loss mean((weight * shape - beat)²) / 2, less its value for a weight of 0.
    change = weights**2 * np.mean(shapes**2, axis=1) / 2 - weights * np.mean(shapes * beat, axis=1)
    shade = np.arcsinh(30 * change / -change.min())  # stretched near 0, so that shallow minima show
    ax.contourf(shifts, weights[:, 0], shade, np.linspace(-4.2, 4.2, 15), cmap="Blues_r", extend="max")
    if path is not None:
        points = np.asarray(path)
        ax.plot(*points.T, color=COLORS["red"], linewidth=2)
        ax.plot(*points[0], "o", color=COLORS["ink"], label="start")
        _star(ax, points[-1], "end")
    if flight is not None:
        ax.plot(*flight.positions[~flight.exploring].T, "o", color=COLORS["ink"], ms=4, label="flying")
        ax.plot(*flight.positions[flight.exploring].T, "x", color=COLORS["red"], mew=2, label="jumping")
        _star(ax, flight.best, "best")
    ax.set(xlim=_SHIFT_RANGE_MS, ylim=_WEIGHT_RANGE_MV, xlabel="Shift (ms)", ylabel="Weight (mV)")
    ax.legend(loc="lower right")


def plot_loss(ax: Axes, training: wnn.Training) -> None:
    """Draw the lowest loss so far against the work done, with the search apart from the gradient steps.

    Parameters
    ----------
    ax
        Where to draw.
    training
        What `wnn.train` returned or gave to its callback, for targets in mV.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_loss(Figure().subplots(), wnn.train([0, 1, 2, 3], [0, 1, 0, -1], rounds=3, steps=10))
    """
    searched, loss = training.searched, training.loss
    work = training.cost / 1000
    has_search = searched > 1  # the first entry is only the start
    if has_search:
        ax.plot(work[:searched], loss[:searched], "--", color=COLORS["orange"], label="search")
    if searched < loss.size or not has_search:
        first = max(searched - 1, 0)  # the two lines share a point
        ax.plot(work[first:], loss[first:], color=COLORS["blue"], label="gradient steps")
    decades = 10 ** np.floor(np.log10(loss.min())), 10 ** np.ceil(np.log10(loss.max()))
    ax.set(yscale="log", ylim=decades, xlabel="Passes over the examples (1000s)", ylabel="Loss (mV²)")
    ax.set_xlim(0, 2 * np.ceil(work[-1] / 2))
    ax.minorticks_off()
    ax.legend(loc="upper right")


def plot_network(ax: Axes, point: Signal, time: float) -> None:
    """Draw a network with one input, and the numbers that flow through it.

    Parameters
    ----------
    ax
        Where to draw.
    point
        All the shifts, then the scales, then the weights, and last the bias. Up to three hidden units fit.
    time
        The input, in the unit of the shifts and the scales.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> shifts, scales, weights, bias = [-1, 1], [0.5, 0.5], [2, -1], [0.1]
    >>> plot_network(Figure().subplots(), np.array(shifts + scales + weights + bias), time=0.5)
    """
    shifts, scales, weights = point[:-1].reshape(3, -1)
    bias = point[-1]
    hidden = wnn.wavelet((time - shifts) / scales)
    heights = np.linspace(1, -1, 2 * len(weights) + 1)[1::2]  # the middles of equal bands
    source, total, bias_node = (0, 0), (2.4, 0), (2.4, -0.8)
    for y, shift, scale, weight, value in zip(heights, shifts, scales, weights, hidden, strict=True):
        _edge(ax, source, (1, y))
        color = COLORS["blue" if weight >= 0 else "red"]
        _edge(ax, (1.3, y), total, f"× {weight:.2f}", color=color, width=0.5 + 2 * abs(weight))
        _node(ax, (1, y), f"shift {shift:.2f}\nscale {scale:.2f}\nψ = {value:z.2f}", _UNIT_COLOR)
    _edge(ax, bias_node, total)
    _node(ax, source, f"time\n{time:.2f}")
    _node(ax, bias_node, f"bias {bias:.2f}")
    _node(ax, total, f"sum\n{hidden @ weights + bias:z.2f}")
    for x, name in ((0, "input"), (1, "hidden units"), (1.85, "weights"), (2.4, "output")):
        ax.text(x, 1, name, ha="center", size=9, style="italic")
    ax.set(xlim=(-0.25, 2.7), ylim=(-1, 1.1))
    ax.set_axis_off()


def plot_two_forms(axes: Sequence[Sequence[Axes]]) -> None:
    """Draw a network with two inputs in the product form and in the ridge form.

    Parameters
    ----------
    axes
        Two rows of two axes. Each row gets one form: its wiring and its formula, and then a map of the output
        of one hidden unit.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_two_forms(Figure().subplots(2, 2))
    """
    (product, product_map), (ridge, ridge_map) = axes
    inputs, unit_heights = ((0.0, 0.5), (0.0, -0.5)), (0.55, -0.55)
    for ax, operation in ((product, "multiply"), (ridge, "ψ")):
        for unit, y in enumerate(unit_heights, start=1):
            _edge(ax, (2, y), (3, 0), f"× $w_{unit}$")
            _node(ax, (2, y), operation, _UNIT_COLOR)
        for number, source in enumerate(inputs, start=1):
            _node(ax, source, f"$x_{number}$")
        _node(ax, (3, 0), "sum\n+ bias")
        ax.set(xlim=(-0.25, 3.3), ylim=(-1.1, 1.25))
        ax.set_axis_off()
    for y in unit_heights:
        for source in inputs:
            factor = (1.15, y + source[1] / 2)
            _edge(product, source, factor)
            _edge(product, factor, (2, y))
            _node(product, factor, "ψ", _UNIT_COLOR)
            _edge(ridge, source, (1.15, y))
        _edge(ridge, (1.15, y), (2, y))
        _node(ridge, (1.15, y), "weighted\nsum − τ", _UNIT_COLOR)
    product.set_title(r"Product form: $h = \psi((x_1 - \tau_1) / s_1) \cdot \psi((x_2 - \tau_2) / s_2)$")
    ridge.set_title(r"Ridge form: $h = \psi(u_1 x_1 + u_2 x_2 - \tau)$")

    values = np.linspace(-4, 4, 81)
    x1, x2 = np.meshgrid(values, values)
    _output_map(product_map, values, wnn.wavelet(x1) * wnn.wavelet(x2), [(1, 1), (-1, -1), (1, -1), (-1, 1)])
    _output_map(ridge_map, values, wnn.wavelet(x1 + 0.5 * x2), [(-1, 0), (1, 0), (0, -2), (0, 2)])


def _output_map(ax: Axes, values: Signal, output: Signal, marked: Iterable[_Point]) -> None:
    """A hidden unit's output over a square grid of `values`, with its sign written at the `marked` points."""
    ax.contourf(values, values, output, np.linspace(-0.65, 0.65, 14), cmap="RdBu")
    for x, y in marked:
        sign = "+" if output[np.searchsorted(values, y), np.searchsorted(values, x)] > 0 else "−"
        ax.text(x, y, sign, ha="center", va="center", color="white", size=14, weight="bold")
    ax.set(xlabel="Input $x_1$", ylabel="Input $x_2$", title="The output h of one unit")


def _star(ax: Axes, point: Signal, label: str) -> None:
    ax.plot(*point, "*", color=COLORS["orange"], markeredgecolor="k", markersize=13, label=label)


def _node(ax: Axes, centre: _Point, text: str, color: str = "white") -> None:
    box = {"boxstyle": "round,pad=0.45", "facecolor": color, "edgecolor": COLORS["ink"]}
    ax.text(*centre, text, ha="center", va="center", size=9, bbox=box)


def _edge(
    ax: Axes, start: _Point, end: _Point, label: str = "", *, color: str = COLORS["grey"], width: float = 1
) -> None:
    ax.plot(*zip(start, end, strict=True), color=color, linewidth=width)
    x, y = np.mean([start, end], axis=0)
    ax.text(x, y, label, ha="center", va="center", size=9, bbox={"color": "white", "pad": 1})
