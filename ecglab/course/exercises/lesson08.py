"""Evolving a threshold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import make_room_for_legend
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_trace


def rank_chances(scores: Signal) -> Signal:
    """Each individual's chance to be chosen as a parent, in proportion to its rank."""
    ranks = np.zeros(len(scores))
    for i in range(len(scores)):
        ranks[i] = np.sum(scores <= scores[i])
    return ranks / np.sum(ranks)


def spin_wheel(chances: Signal, spin: float) -> int:
    """The index of the individual in whose slice of the roulette wheel a spin stops."""
    ends = np.cumsum(chances)
    return int(np.sum(ends <= spin))


def cross_at(mother: Signal, father: Signal, cut: int) -> Signal:
    """Two children, a row each. The first has the mother's first `cut` genes and the father's others."""
    first = np.concatenate([mother[:cut], father[cut:]])
    second = np.concatenate([father[:cut], mother[cut:]])
    return np.array([first, second])


def next_generation(population: Signal, scores: Signal, spread: float, rng: np.random.Generator) -> Signal:
    """A new population: the best individual in row 0, and mutated children in the other rows."""
    size, length = population.shape
    chances = mine.rank_chances(scores)
    rows = [population[np.argmax(scores)]]
    for _ in range(size - 1):
        mother = population[mine.spin_wheel(chances, rng.random())]
        father = population[mine.spin_wheel(chances, rng.random())]
        child = mine.cross_at(mother, father, rng.integers(length))[0]
        rows.append(child + rng.normal(0, spread, length))
    return np.array(rows)


def evolve(
    fitness: Callable[[Signal], float],
    population: Signal,
    generations: int,
    spread: float,
    rng: np.random.Generator,
) -> Signal:
    """The population after some generations. Row 0 is the best individual that has been scored."""
    for _ in range(generations):
        scores = np.array([fitness(genes) for genes in population])
        population = mine.next_generation(population, scores, spread, rng)
    return population


def stein_risk(coefficients: Signal, threshold: float, sigma: float) -> float:
    """Stein's estimate of the sum of squared errors after a soft threshold."""
    sizes = np.abs(coefficients)
    removed = np.sum(np.minimum(sizes, threshold) ** 2)
    survivors = np.sum(sizes > threshold)
    return removed + sigma**2 * (2 * survivors - len(coefficients))


def blind_fitness(genes: Signal, bands: Sequence[Signal]) -> float:
    """Minus the mean squared error that Stein's estimate expects from these threshold factors."""
    sigma = mine.estimate_sigma(bands[-1])
    total = len(bands[0]) * sigma**2
    for k in range(len(genes)):
        total += mine.stein_risk(bands[k + 1], abs(genes[k]) * sigma, sigma)
    samples = sum(len(band) for band in bands)
    return -total / samples


def roulette_chances(fitness: Signal) -> Signal:
    """Each individual's chance to become a parent, in proportion to its lead over the worst."""
    lead = fitness - np.min(fitness)
    if not lead.any():  # all are equally fit, so all get the same chance
        lead = lead + 1
    return lead / np.sum(lead)


def _parents(rng: np.random.Generator) -> tuple[Signal, Signal, int]:
    return rng.uniform(0, 0.4, 8).round(2), rng.uniform(0.6, 1, 8).round(2), int(rng.integers(2, 7))


def _band(rng: np.random.Generator) -> tuple[Signal, float, float]:
    sigma = float(rng.uniform(0.2, 0.6))
    band = rng.normal(0, sigma, 200) + rng.normal(0, 5, 200) * (rng.random(200) < 0.15)
    return band, sigma * float(rng.uniform(1.1, 2)), sigma


def _a_wheel(rng: np.random.Generator) -> tuple[Signal, float]:
    return rng.dirichlet(np.full(8, 3)), float(rng.uniform(0.2, 0.95))


def _a_generation(rng: np.random.Generator) -> tuple[Signal, Signal, float, np.random.Generator]:
    size, length = rng.integers(5, 9), rng.integers(3, 5)
    population = rng.uniform(-5, 5, (size, length)).round(1)
    return population, rng.normal(0, 3, size).round(2), round(rng.uniform(0.1, 0.6), 2), rng


def _an_evolution(rng: np.random.Generator) -> tuple[Any, ...]:
    population, _, spread, _ = _a_generation(rng)
    return (np.sum, np.min, np.std)[rng.integers(3)], population, int(rng.integers(3, 6)), spread, rng


def _genes_and_bands(rng: np.random.Generator) -> tuple[Signal, list[Signal]]:
    levels, sigma = int(rng.integers(2, 5)), rng.uniform(0.2, 0.6)
    lengths = [8, *(8 * 2 ** np.arange(levels))]
    bands = [rng.normal(0, sigma * (1 + levels - k), length) for k, length in enumerate(lengths)]
    return rng.uniform(0.5, 3, levels).round(1) * (-1) ** np.arange(levels), bands


def _shares(weights: np.ndarray) -> Signal:
    return weights / np.sum(weights)


def _next_generation_with(
    population: Signal, scores: Signal, spread: float, rng: np.random.Generator, *, slip: str
) -> Signal:
    """`next_generation` with one mistake."""
    size, length = population.shape
    chances = scores if slip == "scores as chances" else rank_chances(scores)
    elite = np.argmin(scores) if slip == "worst kept" else np.argmax(scores)
    rows = [population[0 if slip == "first row kept" else elite]]
    for _ in range(size if slip == "one too many" else size - 1):
        cut = rng.integers(length) if slip == "cut first" else None
        mother, father = (population[spin_wheel(chances, rng.random())] for _ in range(2))
        if cut is None:
            cut = rng.integers(size if slip == "cut among the rows" else length)
        child = cross_at(mother, father, int(cut))[int(slip == "second child")]
        steps = rng.normal(0, spread, 1 if slip == "one step" else length)
        rows.append(steps if slip == "steps alone" else child + steps)
    new = np.array(rows[1:] + rows[:1] if slip == "best last" else rows)
    return new.astype(population.dtype) if slip == "whole numbers" else new


def _breeding_from_indices(
    population: Signal, scores: Signal, spread: float, rng: np.random.Generator
) -> Any:
    """The start of a `next_generation` that takes the wheel's answers for the parents themselves."""
    mother, father = (mine.spin_wheel(rank_chances(scores), rng.random()) for _ in range(2))
    return mine.cross_at(mother, father, rng.integers(population.shape[1]))


def _evolve_with_lists(
    fitness: Callable[[Signal], float],
    population: Signal,
    generations: int,
    spread: float,
    rng: np.random.Generator,
) -> Signal:
    """`evolve` with its scores in a list. A `rank_chances` for arrays fails on a list of plain floats."""
    for _ in range(generations):
        population = mine.next_generation(population, [fitness(genes) for genes in population], spread, rng)
    return population


def _evolve_with(
    fitness: Callable[[Signal], float],
    population: Signal,
    generations: int,
    spread: float,
    rng: np.random.Generator,
    *,
    slip: str,
) -> Signal:
    """`evolve` with one mistake."""
    scores, new = np.array([fitness(genes) for genes in population]), population
    for _ in range(generations):
        new = next_generation(new if slip == "scored once" else population, scores, spread, rng)
    return new


def _stein_risk_with(coefficients: Signal, threshold: float, sigma: float, *, slip: str) -> float:
    """`stein_risk` with one mistake."""
    sizes = np.abs(coefficients)
    removed = np.minimum(coefficients if slip in ("signs", "signs in the sum") else sizes, threshold)
    survives = (coefficients if slip in ("signs", "signs in the count") else sizes) > threshold
    squares = np.sum(removed) ** 2 if slip == "sum squared" else np.sum(removed**2)
    survivors = len(survives) if slip == "all counted" else np.sum(survives)
    return squares + sigma**2 * (2 * survivors - len(coefficients))


def _blind_fitness_with(genes: Signal, bands: Sequence[Signal], *, slip: str) -> float:
    """`blind_fitness` with one mistake."""
    sigma = mine.estimate_sigma(bands[1 if slip == "coarse sigma" else -1])
    thresholds = (genes if slip == "signs kept" else np.abs(genes)) * (1 if slip == "no sigma" else sigma)
    shrunk = bands[:-1] if slip == "wrong bands" else bands[1:]
    total = sum(stein_risk(band, t, sigma) for band, t in zip(shrunk, thresholds, strict=True))
    if slip != "no approximation":
        total += (1 if slip == "one sigma" else len(bands[0])) * sigma**2
    counts = {"sum": 1, "count of bands": len(bands), "count of details": sum(map(len, bands[1:]))}
    return -total / counts.get(slip, sum(map(len, bands)))


_THREE = np.array([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
_WHEEL = np.array([0.1, 0.4, 0.2, 0.3])
# Seed 7 draws the spins 0.625 and 0.897, the cut 1, and the first row of these steps for a spread of 1.
# Then it draws 0.005 and 0.821, the cut 2, and the second row.
_SEED_7_STEPS = np.array([[-0.8905918, -0.4546708, -0.9916466], [-0.4922065, -0.6204749, 0.4898421]])

EXERCISES = [
    Exercise(
        rank_chances,
        lambda rng: (rng.normal(0, 5, rng.integers(6, 12)).round(1),),
        hints=[
            "Make `ranks = np.zeros(len(scores))`, and fill it in a loop over the individuals.",
            "`scores <= scores[i]` is an array of True and False, and `np.sum` counts the True ones.",
            "After the loop, return `ranks / np.sum(ranks)`.",
        ],
        mistakes={
            "Those are the ranks. Divide them by their sum, so that the chances add up to 1.": (
                lambda scores: np.sum(scores <= scores[:, None], axis=1)
            ),
            "You favour the worst. Count the scores that are at most as high as the individual's own.": (
                lambda scores: rank_chances(-scores)
            ),
            "The worst gets no chance. An individual counts itself too, so compare with `<=`.": (
                lambda scores: _shares(np.sum(scores < scores[:, None], axis=1))
            ),
            "You divided the scores themselves by their sum. Turn them into ranks first.": _shares,
            "You divided the ranks by the sum of the scores. Divide them by their own sum.": (
                lambda scores: np.sum(scores <= scores[:, None], axis=1) / np.sum(scores)
            ),
            "You divided by the number of individuals. Divide by the sum of the ranks.": (
                lambda scores: rank_chances(scores) / rank_chances(scores).max()
            ),
            "`np.argsort` gives the order of the individuals, not their ranks. Count with `<=` instead.": (
                lambda scores: _shares(np.argsort(scores) + 1.0)
            ),
            "Equal scores must get equal ranks. Sorting separates them, so count with `<=` instead.": (
                lambda scores: _shares(np.argsort(np.argsort(scores)) + 1.0)
            ),
        },
        axes=("Individual", "Chance"),
        examples=[
            Example((np.array([11, 15, 12, 14]),), [0.1, 0.4, 0.2, 0.3]),
            Example((np.array([-0.5, -9, -0.5]),), [3 / 7, 1 / 7, 3 / 7]),
            Example((np.zeros(4),), [0.25] * 4),
        ],
    ),
    Exercise(
        spin_wheel,
        _a_wheel,
        hints=[
            "`np.cumsum(chances)` gives the place where each slice ends.",
            "The index that you want is the number of slices that end at or before the spin.",
            "`ends <= spin` is True for each of those slices. Count them with `np.sum`.",
        ],
        mistakes={
            "You compared the spin with the chances. Compare it with their running sum, `np.cumsum`.": (
                lambda chances, spin: np.sum(chances <= spin)
            ),
            "You counted the slices that end after the spin. Count those that it has passed.": (
                lambda chances, spin: len(chances) - spin_wheel(chances, spin)
            ),
            "A spin exactly on a border belongs to the slice that starts there.": (
                lambda chances, spin: np.sum(np.cumsum(chances) < spin)
            ),
            "Your index is one too high. The first individual has the index 0.": (
                lambda chances, spin: spin_wheel(chances, spin) + 1
            ),
            "That is the individual's chance. Return its index.": (
                lambda chances, spin: chances[spin_wheel(chances, spin)]
            ),
        },
        examples=[
            Example((_WHEEL, 0.62), 2),
            Example((_WHEEL, 0.05), 0),
            Example((_WHEEL, 0.99), 3),
            Example((np.array([0.25, 0.25, 0.5]), 0.25), 1),
        ],
    ),
    Exercise(
        cross_at,
        _parents,
        examples=[
            Example((np.array([1, 2, 3]), np.array([7, 8, 9]), 1), [[1, 8, 9], [7, 2, 3]]),
            Example((np.array([0.5, 1.5]), np.array([7.5, 8.5]), 0), [[7.5, 8.5], [0.5, 1.5]]),
            Example((np.zeros(4), np.ones(4), 3), [[0, 0, 0, 1], [1, 1, 1, 0]]),
        ],
        hints=[
            "`mother[:cut]` is her head and `father[cut:]` his tail. `np.concatenate` joins them.",
            "The second child gets the two pieces that are left. Return `np.array([first, second])`.",
        ],
        mistakes={
            "The children are in the wrong order. The first has the mother's genes before the cut.": (
                lambda m, f, cut: cross_at(f, m, cut)
            ),
            "The cut is one gene late. `[:cut]` already holds `cut` genes.": (
                lambda m, f, cut: cross_at(m, f, cut + 1)
            ),
            "That is one child. The pieces left over make a second.": lambda m, f, cut: cross_at(m, f, cut)[
                0
            ],
            "The second child's genes have moved. "
            "Each must stay in its place: father's head, mother's tail.": (
                lambda m, f, cut: np.array([np.r_[m[:cut], f[cut:]], np.r_[m[cut:], f[:cut]]])
            ),
            "`np.concatenate` takes one list of arrays. Put the two pieces in square brackets.": (
                lambda m, f, cut: np.concatenate(m[:cut], f[cut:])
            ),
            "`+` adds the values of two arrays. Join the pieces with `np.concatenate([head, tail])`.": (
                lambda m, f, cut: np.array([m[:cut] + f[cut:], f[:cut] + m[cut:]])
            ),
        },
        axes=("Gene", "Value"),
    ),
    Exercise(
        next_generation,
        _a_generation,
        hints=[
            "Start with `size, length = population.shape` and `rows = [population[np.argmax(scores)]]`. "
            "Then loop `size - 1` times.",
            "A parent is `population[mine.spin_wheel(chances, rng.random())]`. Write this line twice, first "
            "for the mother and then for the father.",
            "The child is `mine.cross_at(mother, father, rng.integers(length))[0]`. Append "
            "`child + rng.normal(0, spread, length)` to the rows. After the loop, return `np.array(rows)`.",
        ],
        mistakes={
            words: partial(_next_generation_with, slip=slip)
            for slip, words in {
                "first row kept": "You kept the first individual. The best is row `np.argmax(scores)`.",
                "worst kept": "You kept the worst individual. A higher score is better: use `np.argmax`.",
                "best last": "The best individual belongs in row 0, before the children.",
                "one too many": "The population has grown. The best takes one row, so make one child fewer.",
                "scores as chances": "The wheel needs chances, not scores. Use `mine.rank_chances(scores)`.",
                "cut first": "The order of the draws matters. Spin for both parents, and then draw the cut.",
                "cut among the rows": "Draw the cut from the number of genes, `population.shape[1]`.",
                "second child": "You took the second child of `cross_at`, or swapped the parents.",
                "one step": "All your genes take the same step. Give `rng.normal` the number of genes too.",
                "steps alone": "Your children are only the random steps. Add the steps to the child's genes.",
                "whole numbers": "Your result lost its fractions, because a copy of an array of whole "
                "numbers can hold only whole numbers. Collect the rows in a list instead.",
            }.items()
        }
        | {
            "`spin_wheel` gives an index. The parent is that row of the population, `population[index]`.": (
                _breeding_from_indices
            ),
            "Everything in your list must be one row of genes. The best is `population[np.argmax(scores)]`, "
            "and the first child is `mine.cross_at(...)[0]`.": (
                lambda population, *_: np.array([0, *population[1:]])
            ),
            "Only a list has `append`. Start with the best row in square brackets: `rows = [best]`.": (
                lambda population, *_: population.append(population[0])
            ),
        },
        axes=("Gene, row after row", "Value"),
        examples=[
            # The slices end at 1/6, 4/6 and 1. So the parents are rows 1 and 2, and then rows 0 and 2.
            Example(
                (_THREE, np.array([2, 9, 5]), 0, np.random.default_rng(7)), [[4, 5, 6], [4, 8, 9], [1, 2, 9]]
            ),
            Example(
                (_THREE, np.array([2, 9, 5]), 0.1, np.random.default_rng(7)),
                np.vstack([[4, 5, 6], np.array([[4, 8, 9], [1, 2, 9]]) + 0.1 * _SEED_7_STEPS]),
            ),
        ],
    ),
    Exercise(
        evolve,
        _an_evolution,
        hints=[
            "Loop `generations` times. Each round first scores the population, and then replaces it.",
            "`np.array([fitness(genes) for genes in population])` holds one score for each row.",
            "End each round with `population = mine.next_generation(population, scores, spread, rng)`.",
        ],
        mistakes={
            "You scored only the first population. Score the new one in every round.": (
                partial(_evolve_with, slip="scored once")
            ),
            "You always breed from the first population. Replace `population` in every round.": (
                partial(_evolve_with, slip="never replaced")
            ),
            "You ran only one generation. Is your `return` inside the loop?": (
                lambda fitness, population, n, spread, rng: evolve(fitness, population, 1, spread, rng)
            ),
            "You ran one generation too few. `range(generations)` runs `generations` times.": (
                lambda fitness, population, n, spread, rng: evolve(fitness, population, n - 1, spread, rng)
            ),
            "That is one individual. Return the whole population.": lambda *arguments: evolve(*arguments)[0],
            "Your scores are a list, and `next_generation` needs an array. Use `np.array(scores)`.": (
                _evolve_with_lists
            ),
            "`fitness` scores one individual. Call it once for each row of the population.": (
                lambda fitness, population, n, spread, rng: mine.next_generation(
                    population, fitness(population), spread, rng
                )
            ),
        },
        axes=("Gene, row after row", "Value"),
        examples=[
            # The slices end at 1/6, 3/6 and 1. So the parents are row 2 twice, and then rows 0 and 2.
            Example((np.sum, _THREE, 1, 0, np.random.default_rng(7)), [[7, 8, 9], [7, 8, 9], [1, 2, 9]]),
            # With one gene, a child is its father plus a step. Seed 0 chooses row 0 and the step 0.6404227,
            # and in the second generation row 1 and the step 0.3615950.
            Example((np.sum, np.array([[0], [1]]), 2, 1, np.random.default_rng(0)), [[1], [1.0020177]]),
            # The first example again. Like the lesson's fitness, this one returns plain Python floats.
            Example((math.fsum, _THREE, 1, 0, np.random.default_rng(7)), [[7, 8, 9], [7, 8, 9], [1, 2, 9]]),
        ],
    ),
    Exercise(
        stein_risk,
        _band,
        examples=[
            Example((np.array([-3, 0.5, 2]), 1.0, 2.0), 6.25),  # 1 + 0.25 + 1, and 4 × (2 × 2 - 3)
            Example((np.array([2.0, -1, 0, 5]), 2.0, 1.0), 7),  # 4 + 1 + 0 + 4, and 1 × (2 × 1 - 4)
            Example((np.array([-4, 1]), 2, 1), 5),  # 4 + 1, and 1 × (2 × 1 - 2)
        ],
        hints=[
            "Start with `sizes = np.abs(coefficients)`. Square `np.minimum(sizes, threshold)`, and add up.",
            "K is `np.sum(sizes > threshold)`, and n is `len(sizes)`.",
        ],
        mistakes={
            "That is only what was removed, which is least with no threshold. Add σ²(2K − n).": (
                lambda c, t, sigma: stein_risk(c, t, 0)
            ),
            "The last term takes the variance, σ², not σ.": lambda c, t, sigma: stein_risk(
                c, t, np.sqrt(sigma)
            ),
            "K counts the coefficients above the threshold, not those below.": (
                lambda c, t, sigma: 2 * stein_risk(c, t, 0) - stein_risk(c, t, sigma)
            ),
            "A survivor loses something too: the threshold itself. Add its square for each.": (
                lambda c, t, sigma: stein_risk(c, t, sigma) - t**2 * np.sum(np.abs(c) > t)
            ),
            "A coefficient of exactly the threshold's size becomes 0, so it does not survive. "
            "Compare with `>`.": lambda c, t, sigma: (
                stein_risk(c, t, sigma) + 2 * sigma**2 * np.sum(np.abs(c) == t)
            ),
            "That is the mean error. Return the sum.": lambda c, t, sigma: stein_risk(c, t, sigma) / len(c),
        }
        | {
            words: partial(_stein_risk_with, slip=slip)
            for slip, words in {
                "signs": "A coefficient can be negative. Work with the sizes, `np.abs(coefficients)`.",
                "signs in the sum": "`np.minimum` needs the sizes too. Give it `np.abs(coefficients)`.",
                "signs in the count": "A large negative coefficient survives too. Count with the sizes.",
                "sum squared": "You squared the sum. Square each value first, and then add them up.",
                "all counted": "`len` counts True and False alike. Count the survivors with `np.sum`.",
            }.items()
        },
    ),
    Exercise(
        blind_fitness,
        _genes_and_bands,
        hints=[
            "`sigma` is `mine.estimate_sigma(bands[-1])`. Start the total at `len(bands[0]) * sigma**2`.",
            "For each `k` in `range(len(genes))`, add "
            "`mine.stein_risk(bands[k + 1], abs(genes[k]) * sigma, sigma)`.",
            "The number of samples is `sum(len(band) for band in bands)`. Return `-total / samples`.",
        ],
        mistakes={
            "That is the error. A higher fitness must be better, so return minus the error.": (
                lambda genes, bands: -blind_fitness(genes, bands)
            ),
            "Your genes are in the wrong order. `genes[0]` is for the coarsest details, `bands[1]`.": (
                lambda genes, bands: blind_fitness(genes[::-1], bands)
            ),
        }
        | {
            words: partial(_blind_fitness_with, slip=slip)
            for slip, words in {
                "signs kept": "A gene can be negative, but a threshold cannot. Use `abs(genes[k])`.",
                "no sigma": "You used the factors themselves as thresholds. Multiply each by σ.",
                "wrong bands": "`bands[0]` is the approximation. `genes[k]` belongs to `bands[k + 1]`.",
                "no approximation": "The approximation keeps its noise. Add σ² for each of its coefficients.",
                "coarse sigma": "Estimate σ from the finest details, which are the last band, `bands[-1]`.",
                "one sigma": "The approximation has σ² for each coefficient. Multiply by `len(bands[0])`.",
                "count of details": "N includes the coefficients of the approximation. Count those too.",
                "sum": "That is the total. Divide it by the number of coefficients in all the bands.",
                "count of bands": "`len(bands)` counts the bands. Divide by the sum of their lengths.",
            }.items()
        },
        tolerance=1e-3,  # the student's own estimate of σ may be a little different
        examples=[
            # σ is 1. The three bands give 1, 4 + 1 and 2 × 0.6745² - 2.
            Example(
                (np.array([-2, 1]), [np.array([6]), np.array([3]), np.array([0.6745, -0.6745])]), -1.2275
            ),
            # σ is 2. With no threshold, all the noise stays.
            Example((np.array([0]), [np.array([5.0, 7]), np.array([1.349, 1.349])]), -4),
            # σ is 2, and so is the threshold. The two bands give 2 × 4 and 2 × 1.349² - 2 × 4.
            Example((np.array([-1]), [np.array([5, 7]), np.array([1.349, -1.349])]), -0.9099),
        ],
    ),
]

RETIRED = [
    # No case has equal fitnesses throughout: the lesson that set this exercise does not say what to do then.
    Exercise(
        roulette_chances,
        lambda rng: (-rng.uniform(0.02, 0.2, 10),),
        examples=[
            Example((np.array([-5.0, -4, -2]),), [0, 0.25, 0.75]),  # the leads are 0, 1 and 3
            Example((np.array([3.0, 1, 3, 2]),), [0.4, 0, 0.4, 0.2]),
        ],
        hints=[
            "Subtract the lowest fitness from all, so that the worst has 0 and the others more.",
            "Chances add up to 1, so divide by the sum.",
        ],
        mistakes={
            "Every fitness is negative, so dividing by the sum favours the worst. "
            "Subtract the lowest first.": (lambda f: f / f.sum()),
            "Those are the leads. Divide by their sum, so that they add up to 1.": lambda f: f - f.min(),
            "The best has 1, but chances must add up to 1. Divide by the sum of the leads.": (
                lambda f: (f - f.min()) / np.ptp(f)
            ),
            "The best gets no chance at all. The worst is the one with the lowest fitness.": (
                lambda f: roulette_chances(-f)
            ),
        },
        axes=("Individual", "Chance"),
    ),
]

_CASE_S, _CASE_FS = 6, 250
_BUDGET = 2000  # calls of the fitness
# The next two give sizes as multiples of the heart's.
_DISTURBANCES = {"white": 1, "muscle_hiss": 2, "motion": 4, "wander": 8, "mains": 12}
_SENSOR_NOISE = 0.003  # no weights can cancel it, so the best SNR is about 50 dB


@dataclass
class _Sensors:
    """Mixtures of one heart with several disturbances, and a fitness that counts its calls."""

    signals: Signal
    heart: Signal
    calls: int = 0

    def __call__(self, genes: Any) -> float:
        self.calls += 1
        if self.calls > _BUDGET:
            raise EcgError(f"You called `fitness` more than {_BUDGET} times. Use fewer generations.")
        return self.snr(genes)

    def mix(self, genes: Any) -> Signal:
        try:
            weights = np.asarray(genes, dtype=float)
        except (TypeError, ValueError):
            raise EcgError("The weights must be one array of numbers.") from None
        if weights.shape != (len(self.signals),):
            raise EcgError(f"Give one row of {len(self.signals)} weights. Yours has shape {weights.shape}.")
        if not np.isfinite(weights).all():
            raise EcgError("Your weights hold NaN or infinity.")
        return weights @ self.signals

    def snr(self, genes: Any) -> float:
        error = self.mix(genes) - self.heart
        return float(10 * np.log10((self.heart @ self.heart) / (error @ error)))


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    rate = rng.uniform(55, 100)
    heart = simulate.ecg(_CASE_S, _CASE_FS, patient=patient, rate=rate, seed=seed).signal
    heart = heart - heart.mean()
    sources = [heart] + [
        size * heart.std() * simulate.noise(kind, _CASE_S, _CASE_FS, seed=seed + k)
        for k, (kind, size) in enumerate(_DISTURBANCES.items())
    ]
    # A rotation hides the heart equally well in every case, and the weights that undo it lie within ±1.
    rotation, _ = np.linalg.qr(rng.standard_normal((len(sources), len(sources))))
    signals = rotation @ sources + rng.normal(0, _SENSOR_NOISE * heart.std(), (len(sources), heart.size))
    sensors = _Sensors(signals, heart)
    return Case((sensors, _BUDGET, rng), sensors, f"a heart at {rate:.0f} bpm")


def _draw_mixture(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    sensors = case.truth
    heart = Recording(sensors.heart, _CASE_FS, "mV", "Your worst case", origin="simulated")
    result = sensors.mix(answer)
    plot_trace(heart.with_signal(sensors.signals[0]), 0, 4, ax=axes[0], label="one sensor", color="ink")
    plot_trace(heart, 0, 4, ax=axes[1], label="the heart", color="grey")
    plot_trace(heart.with_signal(result), 0, 4, ax=axes[1], label="yours", color="blue")
    plot_trace(heart.with_signal(result - sensors.heart), 0, 4, ax=axes[2], label="your error", color="red")
    for ax in axes:
        make_room_for_legend(ax, 0.4)


CHALLENGE = Challenge(
    "find_the_heart",
    _challenge_case,
    lambda answer, case: case.truth.snr(answer),
    _draw_mixture,
    unit="dB",
    medals=(12, 25, 45),
    hints=[
        "Bronze: start from `rng.normal(0, 0.5, (20, 6))`, run `mine.evolve` for `budget // 20` generations, "
        "and return row 0. Try spreads between 0.01 and 0.3.",
        "Silver: large steps find the hill, and small steps find its top. Call `mine.evolve` for one "
        "generation at a time, and let the spread shrink from 0.3 to 0.001. "
        "`np.geomspace(0.3, 0.001, generations)` makes such a list of spreads.",
        "Silver: there is only one hill here, so variety matters less than the number of generations. Try a "
        "population of 4 or 5.",
        "Towards gold: the hill is a narrow ridge that runs at a slant to the genes, so most random steps "
        "fall off it. Steps that have worked before show its direction. Keep one `centre`, at first six "
        "zeros, and a table of 30 good `steps`, at first `rng.normal(0, 0.5, (30, 6))`. Make each of 20 "
        "children as `centre + rng.normal(0, 1, 30) @ steps / np.sqrt(30)`. The `@` multiplies each row of "
        "`steps` by its own random number, and adds the rows up.",
        "Gold: in each generation, take the five best children, `best = children[np.argsort(scores)[-5:]]`. "
        "Their steps replace the five oldest: `steps = np.vstack([steps[5:], best - centre])`. Then move the "
        "centre to their mean, `best.mean(axis=0)`. The mutations take the shape of the ridge, and shrink by "
        "themselves. Return the last centre. This is the idea behind a well-known method called CMA-ES.",
    ],
    count=8,
    rows=3,
)
