"""A genetic algorithm: select the fitter individuals, cross and mutate their genes, and repeat.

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

from ecglab._core.callbacks import asks_to_stop, random_generator
from ecglab._core.validation import (
    check_bounds,
    check_choice,
    check_function,
    check_integer,
    check_probability,
    check_start,
    check_type,
)
from ecglab.errors import EcgError

__all__ = ["CROSSOVERS", "MUTATIONS", "SELECTIONS", "ZOU", "Evolution", "Generation", "Operators", "evolve"]

_Array = NDArray[np.float64]

SELECTIONS = ("tournament", "roulette", "elite")
CROSSOVERS = ("blend", "cut", "uniform")
MUTATIONS = ("nudge", "reset")

_TOURNAMENT_SIZE = 3  # individuals; more would let one early winner take over
_BLEND_OVERSHOOT = 0.5  # of the distance between the parents; with less, the population shrinks to a point
_STEP_EXPONENTS = (-3.0, -0.5)  # powers of ten of a gene's range: small mutations refine, large ones explore
_MUTATED_SHARE = 0.1  # of a mutant's genes take a step, besides the one that always does
_MOST_BITS = 52  # a float holds no more


@dataclass(frozen=True, kw_only=True)
class Operators:
    """How one generation makes the next. The defaults search well, and `ZOU` has the paper's settings.

    Attributes
    ----------
    population
        The number of individuals in each generation.
    selection
        "tournament": each parent is the best of three. "roulette": an individual's chance to be a parent
        grows with its lead over the worst. "elite": all are parents, and the better half of parents and
        children together survives.
    elites
        With "tournament" or "roulette", this many of the best individuals survive unchanged.
    crossover
        "blend": each gene lands between those of the parents, or a little beyond. "cut": the parents swap
        pieces of their chromosomes. "uniform": each gene comes from either parent, at random.
    cuts
        The number of places at which the "cut" crossover cuts.
    crossover_rate
        The chance that a pair of parents is crossed, and not just copied.
    mutation
        "nudge": a few genes take a Gaussian step. "reset": one gene is drawn anew. With `bits`, either choice
        flips one bit.
    mutation_rate
        The chance that a child mutates.
    bits
        Encode each gene as a binary number with this many bits. By default it is a real number.

    Examples
    --------
    With two bits, a gene can have only four values:

    >>> binary = Operators(crossover="uniform", bits=2)
    >>> np.unique(evolve(np.sum, [(0, 30)], generations=0, operators=binary).last.genes)
    array([ 0., 10., 20., 30.])
    """

    population: int = 40
    selection: Literal["tournament", "roulette", "elite"] = "tournament"
    elites: int = 2
    crossover: Literal["blend", "cut", "uniform"] = "blend"
    cuts: int = 1
    crossover_rate: float = 0.9
    mutation: Literal["nudge", "reset"] = "nudge"
    mutation_rate: float = 0.3
    bits: int | None = None

    def __post_init__(self) -> None:
        check_choice("selection", self.selection, SELECTIONS)
        check_choice("crossover", self.crossover, CROSSOVERS)
        check_choice("mutation", self.mutation, MUTATIONS)
        check_integer("population", self.population, 2)
        check_integer("elites", self.elites, 0)
        check_integer("cuts", self.cuts, 1)
        if self.selection != "elite" and self.elites >= self.population:
            raise EcgError("The elites fill the whole population. Keep fewer, to leave room for children.")
        check_probability("crossover_rate", self.crossover_rate)
        check_probability("mutation_rate", self.mutation_rate)
        if self.bits is not None:
            check_integer("bits", self.bits, 1, _MOST_BITS)
            if self.crossover == "blend":
                raise EcgError('Bits cannot be blended. With bits, choose crossover="cut" or "uniform".')


# The settings of Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage".
ZOU = Operators(
    population=10,
    selection="elite",
    crossover="cut",
    crossover_rate=0.6,
    mutation="reset",
    mutation_rate=0.01,
)


@dataclass(frozen=True, eq=False)
class Generation:
    """A population at one moment, with the fittest individual first.

    Attributes
    ----------
    number
        The number of the generation, which is 0 for the starting population.
    genes
        One row for each individual, in the units of the bounds.
    fitness
        The fitness of each individual.
    evaluations
        How many individuals have been scored since the start.

    Examples
    --------
    >>> last = evolve(np.sum, [(0, 1)] * 3, generations=5, operators=ZOU).last
    >>> last.number, last.genes.shape, last.evaluations
    (5, (10, 3), 60)
    """

    number: int
    genes: _Array
    fitness: _Array
    evaluations: int


@dataclass(frozen=True, eq=False)
class Evolution:
    """The result of `evolve`: the fittest individual, and a history that starts with generation 0.

    Attributes
    ----------
    best
        The genes of the fittest individual of all generations.
    fitness
        Its fitness.
    best_fitness
        The highest fitness in each generation. It can fall only if no elites are kept.
    mean_fitness
        The mean fitness in each generation, without the individuals whose fitness was NaN.
    evaluations
        How many individuals had been scored by the end of each generation.
    last
        The last generation.

    Examples
    --------
    >>> run = evolve(np.sum, [(0, 1)] * 3, generations=20)
    >>> run.best, run.fitness, run.best_fitness.size
    (array([1., 1., 1.]), 3.0, 21)
    """

    best: _Array
    fitness: float
    best_fitness: _Array
    mean_fitness: _Array
    evaluations: NDArray[np.int64]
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

    Parameters
    ----------
    fitness
        Takes one individual's genes, and returns a number. NaN counts as the worst.
    bounds
        A pair (lowest, highest) for each gene, in the gene's own unit.
    generations
        The number of generations after the starting population.
    operators
        How each generation makes the next. The default is `Operators()`.
    start
        Individuals to begin with, one in each row. Random ones fill the rest of the population.
    vectorized
        Whether `fitness` takes many individuals, one in each row, and returns a number for each.
    callback
        Is called with each `Generation`, from number 0. Returning True ends the search.
    seed
        Fixes all random choices.

    Returns
    -------
    Evolution
        The fittest individual, and the history of the search.

    References
    ----------
    Holland, "Adaptation in Natural and Artificial Systems", 1975.

    Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage".

    Examples
    --------
    >>> def closeness(genes):
    ...     return -np.sum((genes - [2, -1]) ** 2)
    >>> evolve(closeness, [(-5, 5), (-5, 5)], generations=30).best.round(2)
    array([ 2., -1.])
    """
    operators = operators or Operators()
    check_type("operators", operators, Operators, "genetic.ZOU or your own genetic.Operators(...)")
    check_function("fitness", fitness)
    low, high = check_bounds(bounds)
    check_integer("generations", generations, 0)
    rng = random_generator(seed)

    # The operators work on chromosomes: the genes scaled to run from 0 to 1, or the bits of those numbers.
    def genes_of(chromosomes: _Array) -> _Array:
        return np.clip(low + _decode(chromosomes, operators.bits) * (high - low), low, high)

    population = _encode(_first_population(start, low, high, operators.population, rng), operators.bits)
    scores = _score(fitness, genes_of(population), vectorized)
    if not np.isfinite(scores).any():
        raise EcgError("No individual has a fitness that is a number. Does the function return its result?")
    evaluations = len(population)
    if operators.selection == "elite":  # all parents compete with as many children
        survivors = births = operators.population
    else:
        survivors, births = operators.elites, operators.population - operators.elites

    best, highest = np.empty(0), -np.inf
    history = []
    for number in range(generations + 1):
        if number > 0:
            parents = population[_select(scores, births + births % 2, operators, rng)]  # in whole pairs
            children = _cross(parents, operators, rng)[:births]
            children = _mutate(children, operators, rng)
            population = np.vstack([population[:survivors], children])
            scores = np.concatenate([scores[:survivors], _score(fitness, genes_of(children), vectorized)])
            evaluations += births
        fittest = np.argsort(-scores, kind="stable")[: operators.population]
        population, scores = population[fittest], scores[fittest]

        generation = Generation(number, genes_of(population), scores.copy(), evaluations)
        if scores[0] > highest:
            best, highest = generation.genes[0].copy(), float(scores[0])
        valid = scores[np.isfinite(scores)]
        history.append((scores[0], valid.mean() if valid.size else -np.inf, evaluations))
        if asks_to_stop(callback, generation):
            break
    best_fitness, mean_fitness, counts = np.transpose(history)
    return Evolution(best, highest, best_fitness, mean_fitness, counts.astype(np.int64), generation)


def _first_population(
    start: ArrayLike | None, low: _Array, high: _Array, size: int, rng: Generator
) -> _Array:
    """The given individuals and enough random ones, scaled to run from 0 to 1."""
    if start is None:
        return rng.random((size, low.size))
    given = check_start(start, low, high)
    scaled = (given - low) / np.where(high > low, high - low, 1)
    return np.vstack([scaled, rng.random((max(size - len(given), 0), low.size))])


def _score(fitness: Callable[[_Array], Any], genes: _Array, vectorized: bool) -> _Array:
    """The fitness of each individual, with minus infinity for NaN."""
    values = np.asarray(fitness(genes) if vectorized else [fitness(row) for row in genes], dtype=float)
    if values.size != len(genes) or np.any(values == np.inf):
        raise EcgError("The fitness function must return one finite number for each individual.")
    return np.where(np.isnan(values), -np.inf, values).ravel()


def _select(scores: _Array, count: int, operators: Operators, rng: Generator) -> NDArray[np.int64]:
    """The indices of `count` parents. The scores are sorted, so the lowest index is the fittest."""
    if operators.selection == "tournament":
        return rng.integers(scores.size, size=(count, _TOURNAMENT_SIZE)).min(axis=1)
    if operators.selection == "elite":
        return np.resize(rng.permutation(scores.size), count)
    valid = np.isfinite(scores)
    leads = np.zeros(scores.size)
    if valid.any():
        leads[valid] = scores[valid] - scores[valid].min()
    return rng.choice(scores.size, count, p=leads / leads.sum() if leads.any() else None)


def _cross(parents: _Array, operators: Operators, rng: Generator) -> _Array:
    """Two children of each two parents. `swapped` is the share of each gene that the two exchange."""
    mothers, fathers = parents[::2], parents[1::2]
    pairs, length = mothers.shape
    if operators.crossover == "blend":
        swapped = rng.uniform(-_BLEND_OVERSHOOT, 1 + _BLEND_OVERSHOOT, (pairs, length))
    elif operators.crossover == "uniform":
        swapped = rng.integers(2, size=(pairs, length)).astype(float)
    else:  # cuts fall between genes, so a chromosome of one gene cannot be crossed at all
        is_cut = rng.random((pairs, length - 1)).argsort(axis=1) < operators.cuts
        swapped = np.zeros((pairs, length))
        swapped[:, 1:] = is_cut.cumsum(axis=1) % 2  # the genes after an odd number of cuts
    only_copied = rng.random(pairs) >= operators.crossover_rate
    swapped[only_copied] = 0
    daughters = (1 - swapped) * mothers + swapped * fathers
    sons = (1 - swapped) * fathers + swapped * mothers
    return np.vstack([daughters, sons])


def _mutate(children: _Array, operators: Operators, rng: Generator) -> _Array:
    """The children, some of which have a few changed genes."""
    count, length = children.shape
    changes = np.arange(length) == rng.integers(length, size=(count, 1))  # one random gene of each child
    if operators.bits:
        mutated = 1 - children
    elif operators.mutation == "reset":
        mutated = rng.random(children.shape)
    else:
        changes |= rng.random(children.shape) < _MUTATED_SHARE
        step_sizes = 10 ** rng.uniform(*_STEP_EXPONENTS, (count, 1))
        mutated = children + step_sizes * rng.standard_normal(children.shape)
    is_mutant = rng.random((count, 1)) < operators.mutation_rate
    return np.clip(np.where(is_mutant & changes, mutated, children), 0, 1)


def _encode(scaled: _Array, bits: int | None) -> _Array:
    """The chromosomes for genes from 0 to 1. Each gene's most significant bit comes first."""
    if bits is None:
        return scaled
    levels = np.rint(scaled * (2**bits - 1))
    digits = levels[:, :, None] // _place_values(bits) % 2
    return digits.reshape(len(scaled), -1)


def _decode(chromosomes: _Array, bits: int | None) -> _Array:
    """The reverse of `_encode`."""
    if bits is None:
        return chromosomes
    digits = chromosomes.reshape(len(chromosomes), -1, bits)
    return digits @ _place_values(bits) / (2**bits - 1)


def _place_values(bits: int) -> _Array:
    return 2 ** np.arange(bits, dtype=np.float64)[::-1]
