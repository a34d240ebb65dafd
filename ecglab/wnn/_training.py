"""Training: a search for the right valley, then steps down its slope."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ecglab import genetic, swarm
from ecglab._core.validation import check_integer
from ecglab.errors import EcgError
from ecglab.wnn._descent import check_learning_rate, descend, diverged
from ecglab.wnn._forms import FORMS, Array
from ecglab.wnn._network import Network, complete, pair_up

SEARCHES, REFINERS = ("pso", "adlpso", "ga"), ("descent", "lbfgs")
TRAINERS = (*REFINERS, *SEARCHES, *(f"{search}+{refiner}" for refiner in REFINERS for search in SEARCHES))
POPULATION = swarm.ADLPSO.particles  # the GA gets as many, and all trainers start from the same networks
GRADIENT_COST = 2  # passes over the examples: one forwards and one back
MOST_INPUTS = 100  # more is a table the wrong way round, and would overflow a product


@dataclass(frozen=True, eq=False)
class Training:
    """The best network so far, and how training got there."""

    network: Network
    loss: Array
    """Half the mean squared error of the best network after each round or step,
    in the targets' units squared."""
    cost: Array
    """The passes over the examples made by then. A loss takes one, and a gradient two."""
    searched: int
    """How many of these entries belong to the search, with one for the start. The rest are gradient steps."""


def train(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    form: Literal["product", "ridge"] = "product",
    units: int = 8,
    trainer: str = "adlpso+descent",
    rounds: int = 400,
    steps: int = 1600,
    learning_rate: float | None = None,
    solve_weights: bool = False,
    callback: Callable[[Training], object] | None = None,
    seed: int = 0,
) -> Training:
    """Train a network to give `targets` for `inputs`. The defaults are Pongponsri and Yu's.

    inputs: a row an example and a column an input. Examples with a NaN are left out.
    trainer: one of `TRAINERS`: a search of `rounds` rounds, a refiner of `steps` steps, or both.
    learning_rate: a fixed one for "descent". Without it, each step finds its own.
    solve_weights: search only for the units, and give each candidate its best weights by least squares.
    callback: is shown the `Training` after each round and step, and ends it by returning True.

    >>> x = np.linspace(0, 6, 50)
    >>> network = train(x, np.sin(x), units=3, trainer="lbfgs", steps=200).network
    >>> network([np.pi / 2]).round(1)
    array([1.])
    """
    _check_settings(form, trainer, learning_rate)
    for name, value, least in [
        ("units", units, 1),
        ("rounds", rounds, 0),
        ("steps", steps, 0),
        ("seed", seed, 0),
    ]:
        check_integer(name, value, least)
    table, wanted = complete(*pair_up(inputs, targets))
    blank = _blank(form, units, table, wanted)
    shape, (x, y) = blank._form, blank._examples(table, wanted)
    log, stages = _Log(blank, callback), trainer.split("+")

    rng = np.random.default_rng(seed)
    free = shape.size - (units + 1) * solve_weights  # how many parameters the search moves
    start, bounds = [shape.start(x, y, rng)[:free] for _ in range(POPULATION)], shape.bounds()[:free]

    def score(place: Array) -> float:
        return log.keep(*(shape.solve(place, x, y) if solve_weights else (shape.loss(place, x, y), place)), 1)

    def slope(parameters: Array) -> tuple[float, Array]:
        loss, gradient = shape.gradient(parameters, x, y)
        log.keep(loss, parameters, GRADIENT_COST)
        log.report()
        return loss, gradient

    with suppress(_Enough):
        if stages[0] == "ga":
            genetic.evolve(
                lambda genes: -score(genes),
                bounds,
                generations=rounds,
                operators=genetic.Operators(population=POPULATION),
                start=start,
                callback=log.report_round,
                seed=seed,
            )
        else:  # with no search, a flight of no rounds picks the best of the starting networks
            rules, length = swarm.PSO if "pso" in stages else swarm.ADLPSO, rounds * (stages[0] in SEARCHES)
            swarm.fly(
                score, bounds, rounds=length, rules=rules, start=start, callback=log.report_round, seed=seed
            )

        if steps and stages[-1] == "descent":
            losses = [loss for loss, _ in islice(descend(slope, log.best, learning_rate), steps + 1)]
            if learning_rate and losses[-1] > losses[0] + 1e-12:
                raise diverged(learning_rate)
        elif steps and stages[-1] == "lbfgs":
            log.last_entry = len(log.losses) + steps  # SciPy's own limit can be overrun
            limits = {"maxfun": steps, "maxiter": steps, "ftol": 0, "gtol": 1e-10}
            minimize(slope, log.best, jac=True, method="L-BFGS-B", options=limits)
    return log.training()


class _Enough(Exception):
    """Ends training from inside an optimiser."""


class _Log:
    """Keeps the best parameters and the history, and tells the callback."""

    def __init__(self, blank: Network, callback: Callable[[Training], object] | None) -> None:
        self.blank, self.callback = blank, callback
        self.best, self.least, self.cost = blank.parameters, np.inf, 0
        self.losses: list[float] = []
        self.costs: list[int] = []
        self.searched, self.last_entry = 0, np.inf

    def keep(self, loss: float, parameters: Array, cost: int) -> float:
        self.cost += cost
        if loss < self.least:
            self.least, self.best = loss, parameters.copy()
        return loss

    def report_round(self, _: object) -> None:
        self.searched += 1
        self.report()

    def report(self) -> None:
        self.losses.append(self.least)
        self.costs.append(self.cost)
        if (self.callback and self.callback(self.training())) or len(self.losses) >= self.last_entry:
            raise _Enough

    def training(self) -> Training:
        loss = np.array(self.losses) * self.blank.spreads[-1] ** 2
        return Training(self.blank.with_parameters(self.best), loss, np.array(self.costs), self.searched)


def _blank(form: str, units: int, inputs: Array, targets: Array) -> Network:
    """A network of zeros, whose scaling brings each input and the target to run from -1 to 1."""
    if inputs.shape[1] > MOST_INPUTS:
        raise EcgError(
            f"A network takes up to {MOST_INPUTS} inputs, not {inputs.shape[1]}. Use fewer columns."
        )
    if not np.ptp(targets):
        raise EcgError("The targets are all alike, so there is nothing to learn. Use a stretch with beats.")
    if not np.ptp(inputs, axis=0).any():
        raise EcgError("The inputs never change, so they say nothing about the targets. Check the recording.")
    columns = np.column_stack([inputs, targets])
    spreads = np.ptp(columns, axis=0) / 2
    size = FORMS[form](inputs.shape[1], units).size
    return Network(form, units, np.zeros(size), columns.min(axis=0) + spreads, np.where(spreads, spreads, 1))


def _check_settings(form: str, trainer: str, learning_rate: float | None) -> None:
    for name, value, choices in (("form", form, tuple(FORMS)), ("trainer", trainer, TRAINERS)):
        if value not in choices:
            raise EcgError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    if learning_rate is not None:
        check_learning_rate(learning_rate)
        if not trainer.endswith("descent"):
            raise EcgError(f'{trainer} has no learning rate. Leave it out, or choose the trainer "descent".')


def thin(count: int, most: int, seed: int) -> np.ndarray:
    """Up to `most` of `count` indices, in order.

    They are random, as every n-th could keep step with the heart.
    """
    check_integer("seed", seed, 0)
    return np.sort(np.random.default_rng(seed).choice(count, min(count, most), replace=False))
