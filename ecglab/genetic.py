"""A genetic algorithm: breed the fitter candidates, mix and mutate their genes, and repeat.

>>> run = evolve(lambda genes: -((genes[0] - 0.3) ** 2), [(0, 1)])
>>> run.best.round(3)
array([0.3])
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ecglab._core.validation import check_bounds, check_integer
from ecglab.errors import EcgError

__all__ = ["CROSSOVERS", "MUTATIONS", "SELECTIONS", "ZOU", "Evolution", "Generation", "Operators", "evolve"]

_Array = NDArray[np.float64]

SELECTIONS = ("tournament", "roulette", "elite")
CROSSOVERS = ("blend", "cut", "uniform")
MUTATIONS = ("nudge", "reset")

_TOURNAMENT = 3  # entrants; more would let one early winner take over
_OVERSHOOT = 0.5  # of the distance between the parents; with less, blending shrinks the population to a point
_NUDGES = (-3.0, -0.5)  # powers of ten of a gene's range: small steps refine, large ones explore
_GENES_NUDGED = 0.1  # the share of a mutant's genes that move, beside the one that always does


@dataclass(frozen=True, kw_only=True)
class Operators:
    """How one generation makes the next. The defaults search well; `ZOU` has the paper's settings."""

    population: int = 40
    selection: Literal["tournament", "roulette", "elite"] = "tournament"
    """tournament: a parent is the best of three. roulette: its chance grows with its lead over the worst.
    elite: all breed alike, and the better half of parents and children together survives."""
    elites: int = 2
    """With tournament or roulette, so many of the best live on unchanged."""
    crossover: Literal["blend", "cut", "uniform"] = "blend"
    """blend: each gene lands between the parents' or a little beyond. cut: the parents swap pieces.
    uniform: a coin decides whose each gene is."""
    cuts: int = 1
    """In how many places the "cut" crossover cuts."""
    crossover_rate: float = 0.9
    """The chance that a pair of parents is crossed and not just copied."""
    mutation: Literal["nudge", "reset"] = "nudge"
    """nudge: a few genes take a random step. reset: one gene is drawn anew. With `bits`, one bit flips."""
    mutation_rate: float = 0.3
    """The chance that a child mutates."""
    bits: int | None = None
    """Write each gene as a binary number of so many bits, and not as a real number."""

    def __post_init__(self) -> None:
        for name, choices in (("selection", SELECTIONS), ("crossover", CROSSOVERS), ("mutation", MUTATIONS)):
            if getattr(self, name) not in choices:
                raise EcgError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        check_integer("population", self.population, 2)
        check_integer("elites", self.elites, 0)
        check_integer("cuts", self.cuts, 1)
        if self.selection != "elite" and self.elites >= self.population:
            raise EcgError("The elites fill the whole population. Keep fewer, to leave room for children.")
        if not (0 <= self.crossover_rate <= 1 and 0 <= self.mutation_rate <= 1):
            raise EcgError("crossover_rate and mutation_rate are chances. Give them as numbers from 0 to 1.")
        if self.bits is not None:
            check_integer("bits", self.bits, 1, 52)
            if self.crossover == "blend":
                raise EcgError('Bits cannot be blended. With bits, choose crossover="cut" or "uniform".')


ZOU = Operators(
    population=10,
    selection="elite",
    crossover="cut",
    crossover_rate=0.6,
    mutation="reset",
    mutation_rate=0.01,
)
"""The settings of Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage"."""


@dataclass(frozen=True, eq=False)
class Generation:
    """A population at one moment, fittest first."""

    number: int
    """0 for the starting population."""
    genes: _Array
    """A row an individual."""
    fitness: _Array
    evaluations: int
    """How many individuals have been scored since the start."""


@dataclass(frozen=True, eq=False)
class Evolution:
    """The fittest individual that ever lived, and a history with an entry a generation, from number 0."""

    best: _Array
    fitness: float
    best_fitness: _Array
    """The best of each generation. It can fall only if no elites are kept."""
    mean_fitness: _Array
    evaluations: NDArray[np.int64]
    """How many individuals had been scored by the end of each generation."""
    last: Generation


def evolve(
    fitness: Callable[[_Array], Any],
    bounds: ArrayLike,
    *,
    generations: int = 60,
    operators: Operators | None = None,
    start: ArrayLike | None = None,
    vectorized: bool = False,
    callback: Callable[[Generation], object] | None = None,
    seed: int = 0,
) -> Evolution:
    """Search for the genes that make `fitness` largest.

    fitness: takes one individual's genes and returns a number. NaN counts as the worst.
    bounds: a pair (lowest, highest) for each gene.
    start: individuals to begin with, a row each. Random ones fill the rest of the population.
    vectorized: `fitness` takes many individuals, a row each, and returns a number for each.
    callback: is shown each `Generation`, and ends the run by returning True.

    >>> seen = []
    >>> run = evolve(np.sum, [(0, 1)] * 3, generations=5, operators=ZOU, callback=seen.append)
    >>> run.evaluations.tolist(), seen[-1].genes.shape
    ([10, 20, 30, 40, 50, 60], (10, 3))
    """
    how = operators or Operators()
    low, high = check_bounds(bounds)
    check_integer("generations", generations, 0)
    check_integer("seed", seed, 0)
    rng = np.random.default_rng(seed)

    # The operators work on chromosomes: genes scaled to run from 0 to 1, or the bits of those.
    def genes_of(chromosomes: _Array) -> _Array:
        return np.clip(low + _decode(chromosomes, how.bits) * (high - low), low, high)

    def score(chromosomes: _Array) -> _Array:
        genes = genes_of(chromosomes)
        values = np.asarray(fitness(genes) if vectorized else [fitness(one) for one in genes], dtype=float)
        if values.size != len(genes) or np.any(values == np.inf):
            raise EcgError("The fitness function must return one finite number for each individual.")
        return np.where(np.isnan(values), -np.inf, values).ravel()

    living = _encode(_first_population(start, low, high, how.population, rng), how.bits)
    scores, evaluations = score(living), len(living)
    if not np.isfinite(scores).any():
        raise EcgError("No individual has a fitness that is a number. Does the function return its result?")
    history, champion = [], None
    for number in range(generations + 1):
        if number:
            staying = len(living) if how.selection == "elite" else how.elites
            wanted = len(living) if how.selection == "elite" else len(living) - staying
            parents = living[_select(scores, wanted + wanted % 2, how, rng)]
            children = _mutate(_cross(parents, how, rng)[:wanted], how, rng)
            living = np.vstack([living[:staying], children])
            scores = np.concatenate([scores[:staying], score(children)])
            evaluations += wanted
        ranking = np.argsort(-scores, kind="stable")[: how.population]
        living, scores = living[ranking], scores[ranking]

        now = Generation(number, genes_of(living), scores.copy(), evaluations)
        if champion is None or scores[0] > champion[1]:
            champion = now.genes[0].copy(), float(scores[0])
        valid = scores[np.isfinite(scores)]
        history.append((scores[0], valid.mean() if valid.size else -np.inf, evaluations))
        if callback is not None and callback(now):
            break
    assert champion is not None
    best, mean, counts = np.transpose(history)
    return Evolution(*champion, best, mean, counts.astype(np.int64), now)


def _select(scores: _Array, count: int, how: Operators, rng: Generator) -> NDArray[np.int64]:
    """Who becomes a parent. The scores are sorted, best first."""
    if how.selection == "tournament":
        return rng.integers(scores.size, size=(count, _TOURNAMENT)).min(axis=1)
    if how.selection == "elite":
        return np.resize(rng.permutation(scores.size), count)
    valid = np.isfinite(scores)
    lead = np.where(valid, scores - scores[valid].min(initial=np.finfo(float).max), 0)
    return rng.choice(scores.size, count, p=lead / lead.sum() if lead.any() else None)


def _cross(parents: _Array, how: Operators, rng: Generator) -> _Array:
    """Two children of each two parents. `share` is how much of each gene comes from the other parent."""
    mothers, fathers = parents[::2], parents[1::2]
    pairs, length = mothers.shape
    if how.crossover == "blend":
        share = rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, (pairs, length))
    elif how.crossover == "uniform":
        share = rng.integers(2, size=(pairs, length)).astype(float)
    else:  # cuts fall between genes, so a chromosome of one gene cannot be crossed at all
        cuts = rng.random((pairs, length - 1)).argsort(axis=1) < how.cuts
        share = np.pad(cuts.cumsum(axis=1) % 2.0, ((0, 0), (1, 0)))
    share *= rng.random((pairs, 1)) < how.crossover_rate
    return np.vstack([(1 - share) * mothers + share * fathers, (1 - share) * fathers + share * mothers])


def _mutate(children: _Array, how: Operators, rng: Generator) -> _Array:
    count, length = children.shape
    chosen = np.arange(length) == rng.integers(length, size=(count, 1))
    if how.bits:
        mutants = 1 - children
    elif how.mutation == "reset":
        mutants = rng.random(children.shape)
    else:
        chosen |= rng.random(children.shape) < _GENES_NUDGED
        mutants = children + 10 ** rng.uniform(*_NUDGES, (count, 1)) * rng.standard_normal(children.shape)
    chosen &= rng.random((count, 1)) < how.mutation_rate
    return np.clip(np.where(chosen, mutants, children), 0, 1)


def _encode(scaled: _Array, bits: int | None) -> _Array:
    if bits is None:
        return scaled
    whole = np.rint(scaled * (2**bits - 1)).astype(np.int64)
    return (whole[:, :, None] >> np.arange(bits)[::-1] & 1).reshape(len(scaled), -1).astype(float)


def _decode(chromosomes: _Array, bits: int | None) -> _Array:
    if bits is None:
        return chromosomes
    return chromosomes.reshape(len(chromosomes), -1, bits) @ 2.0 ** np.arange(bits)[::-1] / (2**bits - 1)


def _first_population(
    start: ArrayLike | None, low: _Array, high: _Array, size: int, rng: Generator
) -> _Array:
    """The given individuals and enough random ones, scaled to run from 0 to 1."""
    if start is None:
        return rng.random((size, low.size))
    given = np.array(start, dtype=float, ndmin=2)
    if given.shape[1:] != low.shape or not np.all((low <= given) & (given <= high)):
        raise EcgError(
            f"start must have a row of {low.size} genes for each individual, all within the bounds."
        )
    scaled = (given - low) / np.where(high > low, high - low, 1)
    return np.vstack([scaled, rng.random((max(size - len(given), 0), low.size))])
