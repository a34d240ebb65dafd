"""The genetic algorithm, against known maxima and the chances that its operators promise."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ecglab import EcgError
from ecglab.genetic import CROSSOVERS, MUTATIONS, SELECTIONS, ZOU, Operators, evolve

TOP, BOUNDS = np.array([-3, 0.5, 4]), [(-5, 5)] * 3
EVERY = [
    *(
        Operators(selection=s, crossover=c, mutation=m)
        for s, c, m in product(SELECTIONS, CROSSOVERS, MUTATIONS)
    ),
    Operators(crossover="cut", cuts=2, bits=12, mutation_rate=0.8),
    Operators(crossover="uniform", bits=12, mutation_rate=0.8),
]


def hill(genes):
    return -np.sum((genes - TOP) ** 2, axis=-1)


def history(how, **options):
    seen = []
    return evolve(hill, BOUNDS, operators=how, vectorized=True, callback=seen.append, **options), seen


@pytest.mark.parametrize("how", EVERY, ids=lambda o: f"{o.selection}-{o.crossover}-{o.mutation}-{o.bits}")
def test_every_mix_of_operators_climbs_within_the_bounds(how):
    run, seen = history(how, generations=80)
    np.testing.assert_allclose(run.best, TOP, atol=0.3)
    assert np.all(np.diff(run.best_fitness) >= 0)
    assert all(np.abs(now.genes).max() <= 5 and len(now.genes) == how.population for now in seen)
    np.testing.assert_allclose(run.mean_fitness, [hill(now.genes).mean() for now in seen])


def test_finds_the_highest_of_many_peaks():
    def rastrigin(genes):
        return np.sum(10 * np.cos(2 * np.pi * genes) - genes**2, axis=1)

    run = evolve(rastrigin, BOUNDS, generations=200, vectorized=True)
    np.testing.assert_allclose(run.best, 0, atol=0.01)


def test_a_vectorized_fitness_gives_the_same_run():
    first, again = evolve(hill, BOUNDS, generations=5), evolve(hill, BOUNDS, generations=5, vectorized=True)
    np.testing.assert_array_equal(first.last.genes, again.last.genes)


def test_cutting_only_recombines_the_first_genes():
    run, seen = history(replace(ZOU, mutation_rate=0))
    assert all(gene in seen[0].genes[:, i] for i, gene in enumerate(run.best))
    assert run.fitness > seen[0].fitness[0]


@pytest.mark.parametrize(
    ("selection", "shares"),
    [("roulette", [0, 0.25, 0, 0.75]), ("tournament", [1 / 27, 7 / 27, 0, 19 / 27])],
    ids=["by the lead over the worst", "the best of three"],
)
def test_selection_favours_the_fitter(selection, shares):
    how = Operators(population=3000, selection=selection, elites=0, crossover_rate=0, mutation_rate=0)
    start = np.tile([0, 1, 3], 1000)[:, None]
    run = evolve(
        lambda genes: genes - 9, [(0, 3)], generations=1, operators=how, start=start, vectorized=True
    )
    counts = np.bincount(np.rint(run.last.genes[:, 0]).astype(int))
    np.testing.assert_allclose(counts / 3000, shares, atol=0.03)


def test_a_callback_can_stop_it_and_evaluations_are_counted():
    calls = []
    run = evolve(lambda genes: calls.append(1) or hill(genes), BOUNDS, callback=lambda now: now.number == 3)
    assert (run.best_fitness.size, run.evaluations[-1]) == (4, len(calls))


@pytest.mark.parametrize("selection", SELECTIONS)
def test_nan_is_the_worst(selection):
    how = Operators(selection=selection)
    run = evolve(lambda genes: genes[0] if genes[0] < 0.5 else np.nan, [(0, 1)], operators=how)
    assert 0.49 < run.best[0] < 0.5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: evolve(hill, [(1, 0)]), "lowest, highest"),
        (lambda: evolve(lambda genes: None, BOUNDS), "return its result"),
        (lambda: evolve(np.sum, BOUNDS, vectorized=True), "for each individual"),
        (lambda: evolve(hill, BOUNDS, start=[9, 0, 0]), "within the bounds"),
        (lambda: evolve(hill, BOUNDS, generations=2.5), "whole number"),
        (lambda: Operators(selection="best"), "one of"),
        (lambda: Operators(population=2), "room for children"),
        (lambda: Operators(mutation_rate=30), "from 0 to 1"),
        (lambda: Operators(bits=8), "cannot be blended"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(EcgError, match=words):
        call()
