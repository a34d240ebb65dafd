"""Particle swarm optimisation (PSO), and its variant with adaptive diversity learning (ADLPSO).

Equation numbers are those of Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction
Using Wavelet Neural Networks".

>>> flight = fly(lambda position: (position[0] - 0.3) ** 2, [(0, 1)], rounds=50)
>>> flight.best.round(3)
array([0.3])
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from ecglab._core.callbacks import asks_to_stop, random_generator
from ecglab._core.validation import (
    check_array,
    check_bounds,
    check_function,
    check_integer,
    check_numbers,
    check_start,
    check_type,
)
from ecglab.errors import EcgError

__all__ = ["ADLPSO", "PSO", "Flight", "Rules", "fly", "laplace_step"]

_Array = NDArray[np.float64]

_SMALLEST_CHANCE = 1e-16  # keeps the logarithm finite for a random number of exactly 0 or 1


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The settings of a swarm. `ADLPSO` has the defaults, and `PSO` has no explorers.

    The paper gives `particles` and `explorers`, and leaves the rest open. The constriction and the two pulls
    are Clerc and Kennedy's, with which a swarm converges.

    Attributes
    ----------
    particles
        The number of particles.
    constriction
        χ, the constriction coefficient, which multiplies the whole velocity.
    inertia
        α, the weight of the old velocity.
    own_pull
        c1, the cognitive coefficient: the pull towards the best position that the particle itself has found.
    swarm_pull
        c2, the social coefficient: the pull towards the best position that any particle has found.
    explorers
        The share of the particles, the worst of each round, that jump at random instead. 0 is plain PSO.
    upward
        q, the chance that a coordinate jumps up and not down.
    first_beta, last_beta
        A jump is on average 1 / β of a coordinate's range. β changes linearly from the first round to the
        last.

    References
    ----------
    Clerc and Kennedy, "The Particle Swarm: Explosion, Stability, and Convergence in a Multidimensional
    Complex Space", 2002.

    Examples
    --------
    >>> flight = fly(np.sum, [(0, 1)], rounds=1, rules=Rules(particles=10, explorers=0.5))
    >>> int(flight.exploring.sum())
    5
    """

    particles: int = 20
    constriction: float = 0.7298
    inertia: float = 1.0
    own_pull: float = 2.05
    swarm_pull: float = 2.05
    explorers: float = 0.3
    upward: float = 0.5
    first_beta: float = 5.0
    last_beta: float = 200.0

    def __post_init__(self) -> None:
        check_integer("particles", self.particles, 2)
        for name, value in vars(self).items():
            if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
                raise EcgError(f"{name} must be a number from 0 up, not {value!r}.")
        if self.explorers > 1 or self.upward > 1:
            raise EcgError("explorers and upward are shares. Give them as numbers from 0 to 1.")
        if self.first_beta == 0 or self.last_beta == 0:
            raise EcgError("A beta of 0 would jump infinitely far. Choose first_beta and last_beta above 0.")


ADLPSO = Rules()
PSO = Rules(explorers=0.0)


@dataclass(frozen=True, eq=False)
class Flight:
    """The state of a swarm after some rounds.

    Attributes
    ----------
    best
        The best position that any particle has found, in the units of the bounds.
    loss
        The loss there.
    positions
        Where the particles are now, with one row for each particle.
    exploring
        Whether each particle got there by a random jump.
    history
        The lowest loss so far after each round, from round 0, which is the start.
    evaluations
        How many positions have been scored.

    Examples
    --------
    >>> flight = fly(np.sum, [(1, 5), (2, 5)], rounds=10)
    >>> flight.best, flight.loss, flight.history.size, flight.evaluations
    (array([1., 2.]), 3.0, 11, 220)
    """

    best: _Array
    loss: float
    positions: _Array
    exploring: NDArray[np.bool_]
    history: _Array
    evaluations: int


def laplace_step(uniform: ArrayLike, beta: float, upward: float = 0.5) -> _Array:
    """Turn uniform random numbers into steps that are mostly short and seldom long.

    Parameters
    ----------
    uniform
        Random numbers between 0 and 1.
    beta
        The mean length of a step is `1 / beta`.
    upward
        The chance that a step is positive.

    Returns
    -------
    ndarray
        One step for each random number. They have an asymmetric Laplace distribution.

    References
    ----------
    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks", equations 6 and 8.

    Examples
    --------
    >>> laplace_step([0.05, 0.5, 0.95], beta=1).round(2)
    array([-2.3,  0. ,  2.3])
    """
    check_numbers(beta=beta, upward=upward)
    if not (beta > 0 and 0 <= upward <= 1):
        raise EcgError("beta must be above 0, and upward is a chance from 0 to 1.")
    r = np.clip(check_array("uniform", uniform), _SMALLEST_CHANCE, 1 - _SMALLEST_CHANCE)
    with np.errstate(divide="ignore"):  # if `upward` is 0 or 1, one of the two cases is never chosen
        step_down = np.log(r / (1 - upward))
        step_up = -np.log((1 - r) / upward)
    return np.where(r <= 1 - upward, step_down, step_up) / beta


def fly(
    loss: Callable[[_Array], Any],
    bounds: ArrayLike,
    *,
    rounds: int = 400,
    rules: Rules = ADLPSO,
    start: ArrayLike | None = None,
    callback: Callable[[Flight], object] | None = None,
    seed: int = 0,
) -> Flight:
    """Search with a particle swarm for the position where `loss` is lowest.

    Parameters
    ----------
    loss
        Takes one particle's coordinates, and returns a number. NaN counts as the worst.
    bounds
        A pair (lowest, highest) for each coordinate, in the coordinate's own unit.
    rounds
        How many times the particles move.
    rules
        `ADLPSO`, `PSO` or your own `Rules`.
    start
        Positions to begin at, one in each row. The remaining particles begin at random.
    callback
        Is called with the `Flight` at the start and after each round. Returning True ends the search.
    seed
        Fixes all random choices.

    Returns
    -------
    Flight
        The swarm after the last round, with the best position that it has found.

    References
    ----------
    Kennedy and Eberhart, "Particle Swarm Optimization", 1995.

    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks", equations 4 to 10.

    Examples
    --------
    >>> def squared_distance(position):
    ...     return np.sum((position - [2, -1]) ** 2)
    >>> fly(squared_distance, [(-5, 5), (-5, 5)], rounds=60).best.round(2)
    array([ 2., -1.])
    """
    low, high = check_bounds(bounds)
    check_integer("rounds", rounds, 0)
    check_type("rules", rules, Rules, "swarm.PSO, swarm.ADLPSO or your own swarm.Rules(...)")
    check_function("loss", loss)
    rng = random_generator(seed)
    positions = rng.uniform(low, high, (rules.particles, low.size))
    if start is not None:
        given = check_start(start, low, high, rules.particles)
        positions[: len(given)] = given
    losses = _score(loss, positions)
    if np.isinf(losses).all():
        raise EcgError("No particle has a loss that is a number. Does the function return its result?")

    velocities = np.zeros_like(positions)
    exploring = np.zeros(rules.particles, dtype=bool)
    own_best, own_best_loss = positions.copy(), losses.copy()
    swarm_best = own_best[own_best_loss.argmin()]
    betas = np.linspace(rules.first_beta, rules.last_beta, rounds)  # in place of equation 9, which is garbled
    history = np.empty(rounds + 1)

    for number in range(rounds + 1):
        if number > 0:
            velocities = _new_velocities(velocities, positions, own_best, swarm_best, rules, rng)
            jumps = (high - low) * laplace_step(rng.random(positions.shape), betas[number - 1], rules.upward)
            exploring = _worst(losses, round(rules.explorers * rules.particles))
            unbounded = positions + np.where(exploring[:, None], jumps, velocities)  # equations 10 and 5
            positions = np.clip(unbounded, low, high)
            velocities[exploring] = 0  # a particle is at rest after a jump,
            velocities[positions != unbounded] = 0  # and so is a coordinate that has hit its bound

            losses = _score(loss, positions)
            improved = losses < own_best_loss
            own_best[improved], own_best_loss[improved] = positions[improved], losses[improved]
            swarm_best = own_best[own_best_loss.argmin()]

        history[number] = own_best_loss.min()
        flight = Flight(
            best=swarm_best.copy(),
            loss=float(history[number]),
            positions=positions.copy(),
            exploring=exploring,
            history=history[: number + 1],
            evaluations=(number + 1) * rules.particles,
        )
        if asks_to_stop(callback, flight):
            break
    return flight


def _new_velocities(
    velocities: _Array, positions: _Array, own_best: _Array, swarm_best: _Array, rules: Rules, rng: Generator
) -> _Array:
    """Equation 4: the old velocity, plus a pull of random strength towards each of the two best positions."""
    cognitive = rules.own_pull * rng.random(positions.shape) * (own_best - positions)
    social = rules.swarm_pull * rng.random(positions.shape) * (swarm_best - positions)
    return rules.constriction * (rules.inertia * velocities + cognitive + social)


def _worst(losses: _Array, count: int) -> NDArray[np.bool_]:
    """Whether each particle is among the `count` with the highest losses."""
    ranks = losses.argsort(kind="stable").argsort()  # 0 for the lowest loss
    return ranks >= losses.size - count


def _score(loss: Callable[[_Array], Any], positions: _Array) -> _Array:
    """The loss of each particle, with infinity for NaN."""
    values = np.array([loss(position) for position in positions.copy()], dtype=float)
    if values.size != len(positions) or np.any(values == -np.inf):
        raise EcgError("The loss function must return one finite number for each particle.")
    return np.where(np.isnan(values), np.inf, values).ravel()
