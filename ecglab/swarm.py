"""Particle swarm optimisation (PSO), and its variant with adaptive diversity learning (ADLPSO).

Equation numbers are those of Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction
Using Wavelet Neural Networks".

>>> flight = fly(lambda place: (place[0] - 0.3) ** 2, [(0, 1)], rounds=50)
>>> flight.best.round(3)
array([0.3])
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core.validation import check_bounds, check_integer
from ecglab.errors import EcgError

__all__ = ["ADLPSO", "PSO", "Flight", "Rules", "fly", "laplace_step"]

_Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How a swarm moves. The paper gives `particles` and `explorers`, and leaves the rest open."""

    particles: int = 20
    constriction: float = 0.7298
    """Chi, a brake on the whole velocity.
    It and the pulls are Clerc and Kennedy's, with which a swarm settles."""
    inertia: float = 1.0
    """Alpha, the weight of the old velocity."""
    own_pull: float = 2.05
    """c1, towards the best place that the particle itself has seen."""
    swarm_pull: float = 2.05
    """c2, towards the best place that any particle has seen."""
    explorers: float = 0.3
    """The share of the particles, the worst of each round, that jump at random instead. 0 is plain PSO."""
    upward: float = 0.5
    """q, the chance that a coordinate jumps up and not down."""
    first_beta: float = 5.0
    last_beta: float = 200.0
    """A jump is on average 1 / beta of a coordinate's range.
    Beta moves linearly from the first to the last."""

    def __post_init__(self) -> None:
        check_integer("particles", self.particles, 2)
        for name, value in vars(self).items():
            if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
                raise EcgError(f"{name} must be a number from 0 up, not {value!r}.")
        if self.explorers > 1 or self.upward > 1:
            raise EcgError("explorers and upward are shares. Give them as numbers from 0 to 1.")
        if not (self.first_beta and self.last_beta):
            raise EcgError("A beta of 0 would jump infinitely far. Choose first_beta and last_beta above 0.")


ADLPSO = Rules()
PSO = Rules(explorers=0.0)


@dataclass(frozen=True, eq=False)
class Flight:
    """A swarm after some rounds."""

    best: _Array
    """The best place that any particle has seen."""
    loss: float
    """The loss there."""
    positions: _Array
    """Where the particles are now, a row each."""
    exploring: NDArray[np.bool_]
    """Which of them got there by a random jump."""
    history: _Array
    """The best loss so far after each round, from round 0, the start."""
    evaluations: int
    """How many places have been scored."""


def laplace_step(uniform: ArrayLike, beta: float, upward: float = 0.5) -> _Array:
    """Turn random numbers between 0 and 1 into steps that are mostly short and seldom long (equation 8).

    A step is positive with the chance `upward`, and its mean length is `1 / beta`.

    >>> laplace_step([0.05, 0.5, 0.95], beta=1).round(2)
    array([-2.3,  0. ,  2.3])
    """
    if not (beta > 0 and 0 <= upward <= 1):
        raise EcgError("beta must be above 0, and upward is a chance from 0 to 1.")
    r = np.clip(np.asarray(uniform, dtype=float), 1e-16, 1 - 1e-16)
    down = r <= 1 - upward
    tail = np.where(down, r, 1 - r) / np.where(down, 1 - upward, upward)
    return np.where(down, 1, -1) * np.log(tail) / beta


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
    """Search for the place where `loss` is least.

    loss: takes one particle's coordinates and returns a number. NaN counts as the worst.
    bounds: a pair (lowest, highest) for each coordinate.
    start: places to begin at, a row each. The remaining particles begin at random.
    callback: is shown the `Flight` after each round, and ends it by returning True.
    """
    low, high = check_bounds(bounds)
    check_integer("rounds", rounds, 0)
    check_integer("seed", seed, 0)
    if not isinstance(rules, Rules):
        raise EcgError(f"rules must be swarm.PSO, swarm.ADLPSO or your own swarm.Rules(...), not {rules!r}.")
    rng = np.random.default_rng(seed)
    positions = rng.uniform(low, high, (rules.particles, low.size))
    if start is not None:
        given = _check_start(start, low, high, rules.particles)
        positions[: len(given)] = given
    velocities = np.zeros_like(positions)
    exploring = np.zeros(rules.particles, dtype=bool)
    losses = _score(loss, positions)
    if np.isinf(losses).all():
        raise EcgError("No particle has a loss that is a number. Does the function return its result?")
    own_best, own_loss, history = positions.copy(), losses.copy(), np.empty(rounds + 1)

    for number, beta in enumerate([np.nan, *np.linspace(rules.first_beta, rules.last_beta, rounds)]):
        if number:
            to_own = rules.own_pull * rng.random(positions.shape) * (own_best - positions)
            to_best = (
                rules.swarm_pull * rng.random(positions.shape) * (own_best[own_loss.argmin()] - positions)
            )
            velocities = rules.constriction * (rules.inertia * velocities + to_own + to_best)  # equation 4
            jumps = (high - low) * laplace_step(rng.random(positions.shape), beta, rules.upward)
            ranks = losses.argsort(kind="stable").argsort()
            exploring = ranks >= rules.particles - round(rules.explorers * rules.particles)
            wanted = positions + np.where(exploring[:, None], jumps, velocities)  # equations 10 and 5
            positions = np.clip(wanted, low, high)
            velocities[exploring[:, None] | (positions != wanted)] = 0  # a jump or a wall ends the glide

            losses = _score(loss, positions)
            better = losses < own_loss
            own_best[better], own_loss[better] = positions[better], losses[better]
        history[number] = least = float(own_loss.min())
        best, scored = own_best[own_loss.argmin()].copy(), (number + 1) * rules.particles
        flight = Flight(best, least, positions.copy(), exploring, history[: number + 1], scored)
        if callback is not None and callback(flight):
            break
    return flight


def _score(loss: Callable[[_Array], Any], positions: _Array) -> _Array:
    values = np.array([loss(place) for place in positions.copy()], dtype=float)
    if values.size != len(positions) or np.any(values == -np.inf):
        raise EcgError("The loss function must return one finite number for each particle.")
    return np.where(np.isnan(values), np.inf, values).ravel()


def _check_start(start: ArrayLike, low: _Array, high: _Array, most: int) -> _Array:
    try:
        given = np.array(start, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape[1:] != low.shape or len(given) > most or not np.all((low <= given) & (given <= high)):
        raise EcgError(f"start must have up to {most} rows of {low.size} coordinates, all within the bounds.")
    return given
