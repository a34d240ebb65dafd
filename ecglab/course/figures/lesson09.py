"""A network of wavelets."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ecglab import wnn
from ecglab.recording import Signal
from ecglab.swarm import Flight
from ecglab.ui import COLORS


def plot_fit(
    ax: Axes,
    ms: Signal,
    beat: Signal,
    model: Signal | None = None,
    parts: Iterable[Signal] = (),
    *,
    units: str = "mV",
) -> None:
    """A beat, a network's model of it and, in thin lines, the `parts` that the model adds up."""
    ax.plot(ms, beat, color=COLORS["grey"], linewidth=3, label="beat")
    for number, part in enumerate(parts):
        ax.plot(ms, part, "--", color=COLORS["orange"], linewidth=0.8, label=None if number else "units")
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
    """One unit's loss at every shift and weight, with the `path` of a descent or a swarm in `flight`."""
    shifts, weights = np.linspace(-250, 450, 281), np.linspace(-3, 3, 121)[:, None]
    shapes = wnn.wavelet((ms - shifts[:, None]) / scale)
    added = weights**2 * np.mean(shapes**2, axis=1) / 2 - weights * np.mean(shapes * beat, axis=1)
    shade = np.arcsinh(30 * added / -added.min())  # stretched near 0, so that shallow valleys show
    ax.contourf(shifts, weights[:, 0], shade, np.linspace(-4.2, 4.2, 15), cmap="Blues_r", extend="max")
    if path is not None:
        places = np.asarray(path)
        ax.plot(*places.T, color=COLORS["red"], linewidth=2)
        ax.plot(*places[0], "o", color=COLORS["ink"], label="start")
        ax.plot(*places[-1], "*", color=COLORS["orange"], markeredgecolor="k", markersize=13, label="end")
    if flight is not None:
        ax.plot(*flight.positions[~flight.exploring].T, "o", color=COLORS["ink"], ms=4, label="flying")
        ax.plot(*flight.positions[flight.exploring].T, "x", color=COLORS["red"], mew=2, label="jumping")
        ax.plot(*flight.best, "*", color=COLORS["orange"], markeredgecolor="k", markersize=13, label="best")
    ax.set(xlim=(-250, 450), ylim=(-3, 3), xlabel="Shift (ms)", ylabel="Weight (mV)")
    ax.legend(loc="lower right")


def plot_loss(ax: Axes, training: wnn.Training) -> None:
    """The best loss so far against the work done, with the search apart from the gradient steps."""
    turn, work = training.searched, training.cost / 1000
    if turn > 1:
        ax.plot(work[:turn], training.loss[:turn], "--", color=COLORS["orange"], label="search")
    if turn < training.loss.size or turn <= 1:
        after = slice(max(turn - 1, 0), None)
        ax.plot(work[after], training.loss[after], color=COLORS["blue"], label="gradient steps")
    low, high = np.floor(np.log10(training.loss.min())), np.ceil(np.log10(training.loss.max()))
    ax.set(
        yscale="log", ylim=(10**low, 10**high), xlabel="Passes over the examples (1000s)", ylabel="Loss (mV²)"
    )
    ax.set_xlim(0, 2 * np.ceil(work[-1] / 2))
    ax.minorticks_off()
    ax.legend(loc="upper right")


def _node(ax: Axes, x: float, y: float, text: str, color: str = "white") -> None:
    box = {"boxstyle": "round,pad=0.45", "facecolor": color, "edgecolor": COLORS["ink"]}
    ax.text(x, y, text, ha="center", va="center", size=9, bbox=box)


def _edge(ax: Axes, start: tuple[float, float], end: tuple[float, float], label: str = "") -> None:
    ax.plot(*zip(start, end, strict=True), color=COLORS["grey"], linewidth=1)
    _label_edge(ax, start, end, label)


def _label_edge(ax: Axes, start: tuple[float, float], end: tuple[float, float], label: str) -> None:
    x, y = np.mean([start, end], axis=0)
    ax.text(x, y, label, ha="center", va="center", size=9, bbox={"color": "white", "pad": 1})


_UNIT_COLOR = "#FCEBC4"


def plot_network(ax: Axes, point: Signal, time: float) -> None:
    """Draw a network with one input, and the numbers that flow through it.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    point : ndarray
        All the shifts, then the scales, then the weights, and last the bias. Up to three units fit.
    time : float
        The input.
    """
    shifts, scales, weights = point[:-1].reshape(3, -1)
    hidden = wnn.wavelet((time - shifts) / scales)
    heights = np.linspace(1, -1, 2 * len(weights) + 1)[1::2]
    for y, shift, scale, weight, value in zip(heights, shifts, scales, weights, hidden, strict=True):
        _edge(ax, (0, 0), (1, y))
        color = COLORS["blue" if weight >= 0 else "red"]
        ax.plot([1.3, 2.4], [y, 0], color=color, linewidth=0.5 + 2 * abs(weight))
        _label_edge(ax, (1.3, y), (2.4, 0), f"× {weight:.2f}")
        _node(ax, 1, y, f"shift {shift:.2f}\nscale {scale:.2f}\nψ = {round(value, 2) + 0:.2f}", _UNIT_COLOR)
    _edge(ax, (2.4, -0.8), (2.4, 0))
    _node(ax, 0, 0, f"time\n{time:.2f}")
    _node(ax, 2.4, -0.8, f"bias {point[-1]:.2f}")
    _node(ax, 2.4, 0, f"sum\n{round(hidden @ weights + point[-1], 2) + 0:.2f}")
    for x, name in ((0, "input"), (1, "hidden units"), (1.85, "weights"), (2.4, "output")):
        ax.text(x, 1, name, ha="center", size=9, style="italic")
    ax.set(xlim=(-0.25, 2.7), ylim=(-1, 1.1))
    ax.set_axis_off()


def plot_two_forms(axes: Sequence[Sequence[Axes]]) -> None:
    """Draw a network with two inputs in the product form and in the ridge form.

    Parameters
    ----------
    axes : two rows of two Axes
        Each row gets one form: its wiring and its formula, and then a map of one unit's output.
    """
    (product, patches), (ridge, stripes) = axes
    inputs = ((0.0, 0.5), (0.0, -0.5))
    for ax, joint in ((product, "multiply"), (ridge, "ψ")):
        for unit, y in enumerate((0.55, -0.55), start=1):
            _edge(ax, (2, y), (3, 0), f"× $w_{unit}$")
            _node(ax, 2, y, joint, _UNIT_COLOR)
        for number, place in enumerate(inputs, start=1):
            _node(ax, *place, f"$x_{number}$")
        _node(ax, 3, 0, "sum\n+ bias")
        ax.set(xlim=(-0.25, 3.3), ylim=(-1.1, 1.25))
        ax.set_axis_off()
    for y in (0.55, -0.55):
        for place in inputs:
            factor = (1.15, y + place[1] / 2)
            _edge(product, place, factor)
            _edge(product, factor, (2, y))
            _node(product, *factor, "ψ", _UNIT_COLOR)
            _edge(ridge, place, (1.15, y))
        _edge(ridge, (1.15, y), (2, y))
        _node(ridge, 1.15, y, "weighted\nsum − τ", _UNIT_COLOR)
    product.set_title(r"Product form: $h = \psi((x_1 - \tau_1) / s_1) \cdot \psi((x_2 - \tau_2) / s_2)$")
    ridge.set_title(r"Ridge form: $h = \psi(u_1 x_1 + u_2 x_2 - \tau)$")

    values = np.linspace(-4, 4, 81)
    x1, x2 = np.meshgrid(values, values)
    for ax, output, signs in (
        (patches, wnn.wavelet(x1) * wnn.wavelet(x2), [(1, 1), (-1, -1), (1, -1), (-1, 1)]),
        (stripes, wnn.wavelet(x1 + 0.5 * x2), [(-1, 0), (1, 0), (0, -2), (0, 2)]),
    ):
        ax.contourf(x1, x2, output, np.linspace(-0.65, 0.65, 14), cmap="RdBu")
        for x, y in signs:
            sign = "+" if output[np.searchsorted(values, y), np.searchsorted(values, x)] > 0 else "−"
            ax.text(x, y, sign, ha="center", va="center", color="white", size=14, weight="bold")
        ax.set(xlabel="Input $x_1$", ylabel="Input $x_2$", title="The output h of one unit")
