"""Pictures for "Evolving a threshold"."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle, Wedge
from numpy.typing import ArrayLike

from ecglab import metrics, simulate
from ecglab.denoising import ThresholdSearch
from ecglab.genetic import Evolution, Generation
from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, panels, show_source

__all__ = [
    "plot_fitness",
    "plot_genes",
    "plot_population",
    "plot_runs",
    "plot_scores",
    "plot_sweep",
    "plot_wheel",
]

_PALE = ["#B8DDF4", "#F7D699", "#A6E0CF", "#EBC5DA", "#F5F0A8", "#D5D8DC"]


def plot_genes(
    ax: Axes, population: Signal, owners: ArrayLike, names: Sequence[str], notes: Sequence[str], rows: int
) -> None:
    """Draw a population as a table, with each gene in the colour of the individual that it came from.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    population : ndarray
        One row of threshold factors for each individual, the coarsest level first.
    owners : array_like of int
        For each gene, the individual that it came from. One column stands for whole rows.
    names, notes : sequence of str
        The words to the left and to the right of each row.
    rows : int
        The number of rows to leave room for.
    """
    levels = population.shape[1]
    for (row, column), owner in np.ndenumerate(np.broadcast_to(owners, population.shape)):
        colour = _PALE[owner % len(_PALE)]
        ax.add_patch(Rectangle((column - 0.5, row - 0.4), 1, 0.8, fc=colour, ec="white", clip_on=False))
        ax.text(column, row, f"{population[row, column]:.1f}".replace("-", "−"), ha="center", va="center")
    for row, (name, note) in enumerate(zip(names, notes, strict=True)):
        ax.text(-0.65, row, name, ha="right", va="center")
        ax.text(levels - 0.35, row, note, va="center")
    for column in range(levels):
        ax.text(column, -0.75, f"D{levels - column}", ha="center", va="center", color="0.35")
    ax.set(xlim=(-1.2, levels + 0.8), ylim=(rows - 0.5, -1.1))
    ax.set_axis_off()


def plot_wheel(ax: Axes, chances: Signal, spins: Mapping[str, float]) -> None:
    """Draw a roulette wheel, which runs clockwise from the top, with an arrow for each spin.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    chances : ndarray
        The size of each individual's slice. They add up to 1.
    spins : mapping of str to float
        The label of each arrow, and where it points, from 0 to 1.
    """

    def place(turns: float, radius: float) -> tuple[float, float]:
        return radius * np.sin(2 * np.pi * turns), radius * np.cos(2 * np.pi * turns)

    for number, (chance, end) in enumerate(zip(chances, np.cumsum(chances), strict=True)):
        angles = 90 - 360 * end, 90 - 360 * (end - chance)
        ax.add_patch(Wedge((0, 0), 1, *angles, facecolor=_PALE[number % len(_PALE)], edgecolor="white"))
        ax.text(*place(end - chance / 2, 1.14), str(number), ha="center", va="center", weight="bold")
    for (label, spin), length in zip(spins.items(), cycle([0.82, 0.52])):
        arrow = {"arrowstyle": "<|-", "color": COLORS["ink"], "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, 0), place(spin, length - 0.12), arrowprops=arrow)
        ax.text(*place(spin, length + 0.03), label, ha="center", va="center", size=9)
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()


def plot_fitness(ax: Axes, search: ThresholdSearch, label: str, style: str = "-") -> None:
    """The fitness of one beta for all bands, with a mark on its highest point."""
    betas = np.linspace(0, 1, 401)
    fitness = search.fitness(betas[:, None])
    ax.plot(betas, fitness, style, marker="^", markevery=[int(fitness.argmax())], label=label)
    ax.set(xlim=(-0.02, 1.02), xlabel="β", ylabel="Fitness: −RMSE (mV)")
    ax.locator_params(axis="y", nbins=4)
    ax.legend(loc="upper right")


def plot_population(ax: Axes, search: ThresholdSearch, generation: Generation) -> None:
    """Individuals of one gene on their fitness curve. Copies make a larger ring."""
    plot_fitness(ax, search, "fitness, and its top")
    betas, first, copies = np.unique(generation.genes, return_index=True, return_counts=True)
    rings = {"facecolors": "none", "edgecolors": COLORS["red"], "linewidths": 1.5, "zorder": 3}
    ax.scatter(betas, generation.fitness[first], 50 * copies, label="individuals", **rings)  # type: ignore[arg-type]
    ax.margins(y=0.12)
    ax.legend(loc="upper right", markerscale=copies.max() ** -0.5)


def plot_runs(ax: Axes, clean: Recording, runs: Sequence[Evolution], best: float) -> None:
    """The SNR of each generation's fittest individual, below that of the `best` fitness there is."""

    def snr(fitness: Signal | float) -> Signal:
        return 20 * np.log10(clean.signal.std() / -np.asarray(fitness))

    for run in runs:
        ax.plot(snr(run.best_fitness), color=COLORS["blue"], alpha=0.7)
    top = float(snr(best))
    ax.axhline(top, color=COLORS["ink"], linestyle=":", label="the best on the grid")
    ax.set(xlim=(0, runs[0].best_fitness.size - 1), ylim=(top - 8, top + 0.5))
    ax.set(xlabel="Generation", ylabel="SNR of the fittest (dB)")
    ax.legend(loc="lower right")
    show_source(ax, clean)


def plot_sweep(
    clean: Recording, methods: Mapping[str, Callable[[Signal, float], Signal]], levels: Iterable[float]
) -> None:
    """Zou and Zhang's three scores for each method, against the SNR of the white noise that went in."""
    levels = list(levels)
    mixes = [simulate.add_noise(clean.signal, clean.fs, "white", level) for level in levels]
    scores = {"SNR (dB)": metrics.snr, "RMSE (mV)": metrics.rmse, "Correlation": metrics.correlation}
    axes = panels(1, 3, height=3.6).axes()
    for (name, method), marker in zip(methods.items(), cycle("osv^D")):
        results = [method(mix, clean.fs) for mix in mixes]
        for ax, (label, score) in zip(axes, scores.items(), strict=True):
            ax.plot(
                levels, [score(clean.signal, x) for x in results], marker=marker, markersize=4, label=name
            )
            ax.set(xticks=levels, xlabel="SNR going in (dB)", ylabel=label)
    axes[-1].legend(loc="lower right", fontsize=8)
    show_source(axes[0], clean)


def plot_scores(ax: Axes, gains: Mapping[str, float], chosen: str) -> None:
    """A bar for each method's gain in SNR. That of the `chosen` one is darker."""
    colours = [COLORS["blue" if name == chosen else "sky"] for name in gains]
    ax.bar_label(ax.bar(list(gains), list(gains.values()), color=colours), fmt="%+.1f")
    ax.axhline(0, color=COLORS["ink"], linewidth=0.8)
    ax.set(ylim=(-5, 15), ylabel="Gain in SNR (dB)")
