"""The particle swarm, against known minima, the paper's equations and SciPy's distributions."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from ecglab import swarm


@pytest.mark.parametrize("rules", [swarm.PSO, swarm.ADLPSO], ids=["PSO", "ADLPSO"])
def test_a_swarm_finds_the_lowest_of_many_minima(rules):
    def rastrigin(position):
        return np.sum((position - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (position - 1)))

    flight = swarm.fly(rastrigin, [(-5, 5)] * 2, rounds=200, rules=rules)
    np.testing.assert_allclose(flight.best, 1, atol=0.01)
    assert flight.exploring.sum() == 20 * rules.explorers and np.abs(flight.positions).max() <= 5


def test_the_jumps_follow_the_laplace_distribution():
    chances = np.linspace(0.01, 0.99, 50)
    np.testing.assert_allclose(swarm.laplace_step(chances, 4), stats.laplace.ppf(chances, scale=1 / 4))
    q = 0.8  # equation 6 has these two exponential tails
    steps = swarm.laplace_step(chances, 4, upward=q)
    below = np.where(steps <= 0, (1 - q) * np.exp(4 * steps), 1 - q * np.exp(-4 * steps))
    np.testing.assert_allclose(below, chances)


def test_the_worst_particles_explore():
    flights = []
    swarm.fly(np.var, [(-5, 5)] * 3, rounds=5, callback=flights.append)
    for before, after in pairwise(flights):
        losses = before.positions.var(axis=1)
        assert losses[after.exploring].min() > losses[~after.exploring].max()


def test_the_jumps_shrink_from_the_first_beta_to_the_last():
    flights = []
    rules = swarm.Rules(explorers=1, first_beta=50, last_beta=200)
    swarm.fly(
        np.sum, [(-5, 5)] * 200, rounds=3, rules=rules, start=np.zeros((20, 200)), callback=flights.append
    )
    jumps = np.diff([flight.positions for flight in flights], axis=0)
    assert np.abs(jumps).mean(axis=(1, 2)) == pytest.approx(10 / np.array([50, 125, 200]), rel=0.05)
