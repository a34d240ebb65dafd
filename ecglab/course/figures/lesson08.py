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

_PALE_COLOURS = ["#B8DDF4", "#F7D699", "#A6E0CF", "#EBC5DA", "#F5F0A8", "#D5D8DC"]


def plot_genes(
    ax: Axes, population: Signal, owners: ArrayLike, names: Sequence[str], notes: Sequence[str], rows: int
) -> None:
    """Draw a population as a table, with each gene in the colour of the individual that it came from.

    Parameters
    ----------
    ax
        Where to draw.
    population
        One row of threshold factors for each individual, the coarsest level first.
    owners
        For each gene, the number of the individual that it came from. One column stands for whole rows.
    names, notes
        The words to the left and to the right of each row.
    rows
        The number of rows to leave room for.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> children = np.array([[0.1, 0.9], [0.4, 0.6]])
    >>> plot_genes(Figure().subplots(), children, [[0, 1], [1, 0]], ["A", "B"], ["12 dB", "9 dB"], 2)
    """
    levels = population.shape[1]
    for (row, column), owner in np.ndenumerate(np.broadcast_to(owners, population.shape)):
        colour = _PALE_COLOURS[owner % len(_PALE_COLOURS)]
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
    ax
        Where to draw.
    chances
        The size of each individual's slice. They add up to 1.
    spins
        The label of each arrow, and where it points, from 0 to 1.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_wheel(Figure().subplots(), np.array([0.5, 0.3, 0.2]), {"mother": 0.1, "father": 0.7})
    """

    def place(turns: float, radius: float) -> tuple[float, float]:
        return radius * np.sin(2 * np.pi * turns), radius * np.cos(2 * np.pi * turns)

    for number, (chance, end) in enumerate(zip(chances, np.cumsum(chances), strict=True)):
        angles = 90 - 360 * end, 90 - 360 * (end - chance)
        ax.add_patch(
            Wedge((0, 0), 1, *angles, facecolor=_PALE_COLOURS[number % len(_PALE_COLOURS)], edgecolor="white")
        )
        ax.text(*place(end - chance / 2, 1.14), str(number), ha="center", va="center", weight="bold")
    for (label, spin), length in zip(spins.items(), cycle([0.82, 0.52])):
        arrow = {"arrowstyle": "<|-", "color": COLORS["ink"], "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (0, 0), place(spin, length - 0.12), arrowprops=arrow)
        ax.text(*place(spin, length + 0.03), label, ha="center", va="center", size=9)
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()


def plot_fitness(ax: Axes, search: ThresholdSearch, label: str, style: str = "-") -> None:
    """Draw the fitness of one beta for all bands, with a mark on its highest point.

    Parameters
    ----------
    ax
        Where to draw.
    search
        The problem, for a signal in mV.
    label
        The curve's name in the legend.
    style
        Its line style, as matplotlib writes it.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> noisy = simulate.add_noise(simulate.ecg(3, 250).signal, 250, "white", 10)
    >>> plot_fitness(Figure().subplots(), ThresholdSearch(noisy, 250), "blind", "--")
    """
    betas = np.linspace(0, 1, 401)
    fitness = search.fitness(betas[:, None])
    ax.plot(betas, fitness, style, marker="^", markevery=[int(fitness.argmax())], label=label)
    ax.set(xlim=(-0.02, 1.02), xlabel="β", ylabel="Fitness: −RMSE (mV)")
    ax.locator_params(axis="y", nbins=4)
    ax.legend(loc="upper right")


def plot_population(ax: Axes, search: ThresholdSearch, generation: Generation) -> None:
    """Draw individuals of one gene as rings on their fitness curve. Copies make a larger ring.

    Parameters
    ----------
    ax
        Where to draw.
    search
        The problem, for a signal in mV.
    generation
        A population with one beta for all bands.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab.genetic import evolve
    >>> noisy = simulate.add_noise(simulate.ecg(3, 250).signal, 250, "white", 10)
    >>> search = ThresholdSearch(noisy, 250)
    >>> run = evolve(search.fitness, [(0, 1)], generations=2, vectorized=True)
    >>> plot_population(Figure().subplots(), search, run.last)
    """
    plot_fitness(ax, search, "fitness, and its top")
    betas, first, copies = np.unique(generation.genes, return_index=True, return_counts=True)
    rings = {"facecolors": "none", "edgecolors": COLORS["red"], "linewidths": 1.5, "zorder": 3}
    ax.scatter(betas, generation.fitness[first], 50 * copies, label="individuals", **rings)  # type: ignore[arg-type]
    ax.margins(y=0.12)
    ax.legend(loc="upper right", markerscale=copies.max() ** -0.5)


def plot_runs(ax: Axes, clean: Recording, runs: Sequence[Evolution], best: float) -> None:
    """Draw the SNR of each generation's fittest individual, below that of the best possible one.

    Parameters
    ----------
    ax
        Where to draw.
    clean
        The recording without noise.
    runs
        Evolutions of the same length, whose fitness is minus the RMSE.
    best
        The highest fitness there is, in the recording's unit.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab.genetic import evolve
    >>> clean = simulate.ecg(3, 250).recording
    >>> search = ThresholdSearch(simulate.add_noise(clean.signal, 250, "white", 10), 250, clean=clean.signal)
    >>> run = evolve(search.fitness, [(0, 1)], generations=5, vectorized=True)
    >>> plot_runs(Figure().subplots(), clean, [run], search.fitness(search.best_on_grid()))
    """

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
    """Draw a new figure of Zou and Zhang's three scores for each method, against the SNR that went in.

    Parameters
    ----------
    clean
        The recording, in mV, to which white noise is added.
    methods
        The denoisers by name. Each is called as `method(signal, fs)`.
    levels
        The SNRs to try, in dB.

    Examples
    --------
    >>> from matplotlib import pyplot
    >>> from ecglab.denoising import sure_shrink
    >>> plot_sweep(simulate.ecg(3, 250).recording, {"SURE": sure_shrink}, [5, 15])
    >>> pyplot.close()
    """
    levels = list(levels)
    mixes = [simulate.add_noise(clean.signal, clean.fs, "white", level) for level in levels]
    scores = {"SNR (dB)": metrics.snr, "RMSE (mV)": metrics.rmse, "Correlation": metrics.correlation}
    axes = panels(1, 3, height=3.6).axes()
    for (name, method), marker in zip(methods.items(), cycle("osv^D")):
        results = [method(mix, clean.fs) for mix in mixes]
        for ax, (label, score) in zip(axes, scores.items(), strict=True):
            values = [score(clean.signal, result) for result in results]
            ax.plot(levels, values, marker=marker, markersize=4, label=name)
            ax.set(xticks=levels, xlabel="SNR going in (dB)", ylabel=label)
    axes[-1].legend(loc="lower right", fontsize=8)
    show_source(axes[0], clean)


def plot_scores(ax: Axes, gains: Mapping[str, float], chosen: str) -> None:
    """Draw a bar for each method's gain in SNR.

    Parameters
    ----------
    ax
        Where to draw.
    gains
        Each method's gain by its name, in dB.
    chosen
        The name of the method whose bar is darker.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_scores(Figure().subplots(), {"VisuShrink": -0.5, "SURE": 6.0}, "SURE")
    """
    colours = [COLORS["blue" if name == chosen else "sky"] for name in gains]
    ax.bar_label(ax.bar(list(gains), list(gains.values()), color=colours), fmt="%+.1f")
    ax.axhline(0, color=COLORS["ink"], linewidth=0.8)
    ax.set(ylim=(-5, 15), ylabel="Gain in SNR (dB)")
