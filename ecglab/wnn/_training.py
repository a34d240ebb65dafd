"""Training in two stages: a global search finds a good region, and gradient steps find the minimum in it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ecglab import genetic, swarm
from ecglab._core.callbacks import asks_to_stop, random_generator
from ecglab._core.validation import check_choice, check_integer, check_learning_rate
from ecglab.errors import EcgError
from ecglab.wnn._descent import descend_at_adaptive_rate, descend_at_fixed_rate
from ecglab.wnn._examples import MOST_INPUTS, Array, complete_examples
from ecglab.wnn._network import FORMS, Network

SEARCHES = ("pso", "adlpso", "ga")
REFINERS = ("descent", "lbfgs")
TRAINERS = (*REFINERS, *SEARCHES, *(f"{search}+{refiner}" for refiner in REFINERS for search in SEARCHES))

POPULATION = swarm.ADLPSO.particles  # the GA gets as many, and all trainers start from the same networks
LOSS_COST, GRADIENT_COST = 1, 2  # passes over the examples: a gradient takes one forwards and one back
FLAT_GRADIENT = 1e-10  # L-BFGS stops early only if no derivative is larger than this


@dataclass(frozen=True, eq=False)
class Training:
    """The best network so far, and the history of its training.

    Attributes
    ----------
    network
        The network with the lowest loss so far.
    loss
        That lowest loss after each round or step: half the mean squared error, in the square of the targets'
        unit.
    cost
        The passes over the examples that had been made by then. A loss takes one, and a gradient takes two.
    searched
        How many of these entries belong to the search, with one for the start. The rest are gradient steps.

    Examples
    --------
    >>> training = train([0, 1, 2, 3], [0, 1, 0, -1], trainer="pso+lbfgs", rounds=2, steps=3)
    >>> training.searched, training.cost.tolist()
    (3, [20, 40, 60, 62, 64, 66])
    """

    network: Network
    loss: Array
    cost: Array
    searched: int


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
    """Train a wavelet network to give `targets` for `inputs`. The defaults are Pongponsri and Yu's.

    Parameters
    ----------
    inputs
        One row for each example, and one column for each input, in any units. Examples with a NaN are left
        out.
    targets
        The wanted output for each example, in any unit.
    form
        A hidden unit is a "product" of one wavelet for each input, or a "ridge": one wavelet of a weighted
        sum of the inputs.
    units
        The number of hidden units.
    trainer
        One of `TRAINERS`: a search ("pso", "adlpso" or "ga"), a refiner ("descent" or "lbfgs"), or a search
        and then a refiner, joined by "+".
    rounds
        The number of rounds or generations of the search.
    steps
        The number of gradient steps of the refiner.
    learning_rate
        A fixed learning rate for "descent". Without it, each step finds its own.
    solve_weights
        Whether the search moves only the hidden units, and leaves the output weights to least squares.
    callback
        Is called with the `Training` so far after each round and each step. Returning True ends the training.
    seed
        Fixes the starting networks and the search.

    Returns
    -------
    Training
        The best network, and the history of the loss.

    References
    ----------
    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks".

    Chen and others, "Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic
    Algorithm".

    Examples
    --------
    >>> x = np.linspace(0, 6, 50)
    >>> network = train(x, np.sin(x), units=3, trainer="lbfgs", steps=200).network
    >>> network([np.pi / 2]).round(1)
    array([1.])
    """
    _check_settings(form, units, trainer, rounds, steps, learning_rate)
    table, wanted = complete_examples(inputs, targets)
    objective = _Objective(_zero_network(form, units, table, wanted), table, wanted, callback)
    stages = trainer.split("+")
    with suppress(_StopTraining):
        _search(objective, stages[0], rounds, solve_weights, seed)
        if stages[-1] in REFINERS and steps > 0:
            _refine(objective, stages[-1], steps, learning_rate)
    return objective.training()


def _search(objective: "_Objective", method: str, rounds: int, solve_weights: bool, seed: int) -> None:
    """The first stage, in which a population of random networks improves without any gradient."""
    form, rng = objective.form, random_generator(seed)
    loss = objective.loss_with_best_weights if solve_weights else objective.loss
    size = form.hidden_size if solve_weights else form.size
    start = [form.random_parameters(objective.x, objective.y, rng)[:size] for _ in range(POPULATION)]
    bounds = form.bounds()[:size]
    if method == "ga":
        genetic.evolve(
            lambda genes: -loss(genes),
            bounds,
            generations=rounds,
            operators=genetic.Operators(population=POPULATION),
            start=start,
            callback=objective.record_round,
            seed=seed,
        )
    else:
        swarm.fly(
            loss,
            bounds,
            rounds=rounds if method in SEARCHES else 0,  # with no search, only choose the best start
            rules=swarm.PSO if method == "pso" else swarm.ADLPSO,
            start=start,
            callback=objective.record_round,
            seed=seed,
        )


def _refine(objective: "_Objective", method: str, steps: int, learning_rate: float | None) -> None:
    """The second stage, which follows the gradient from the best network of the first."""
    if method == "lbfgs":
        objective.most_entries = len(objective.losses) + steps  # SciPy can overrun its own limit
        limits = {"maxfun": steps, "maxiter": steps, "ftol": 0, "gtol": FLAT_GRADIENT}
        minimize(objective.loss_and_gradient, objective.best, jac=True, method="L-BFGS-B", options=limits)
    elif learning_rate is None:
        descend_at_adaptive_rate(objective.loss_and_gradient, objective.best, steps)
    else:
        descend_at_fixed_rate(objective.loss_and_gradient, objective.best, steps, learning_rate)


class _StopTraining(Exception):
    """Ends both stages from inside an optimiser."""


class _Objective:
    """The loss on the training set. It remembers the best parameters that any optimiser has tried."""

    def __init__(
        self, network: Network, inputs: Array, targets: Array, callback: Callable[[Training], object] | None
    ) -> None:
        self.network = network
        self.form = network._form
        self.x, self.y = network._scale_examples(inputs, targets)
        self.callback = callback
        self.best, self.best_loss = network.parameters, np.inf
        self.cost = 0
        self.losses: list[float] = []
        self.costs: list[int] = []
        self.rounds = 0
        self.most_entries = np.inf

    def loss(self, parameters: Array) -> float:
        loss = self.form.loss(parameters, self.x, self.y)
        self._keep_if_best(parameters, loss, LOSS_COST)
        return loss

    def loss_with_best_weights(self, hidden: Array) -> float:
        loss, parameters = self.form.solve_weights(hidden, self.x, self.y)
        self._keep_if_best(parameters, loss, LOSS_COST)
        return loss

    def loss_and_gradient(self, parameters: Array) -> tuple[float, Array]:
        loss, gradient = self.form.loss_and_gradient(parameters, self.x, self.y)
        self._keep_if_best(parameters, loss, GRADIENT_COST)
        self._record()
        return loss, gradient

    def record_round(self, _state: object) -> None:
        self.rounds += 1
        self._record()

    def training(self) -> Training:
        losses = np.array(self.losses) * self.network.spreads[-1] ** 2
        return Training(self.network.with_parameters(self.best), losses, np.array(self.costs), self.rounds)

    def _keep_if_best(self, parameters: Array, loss: float, cost: int) -> None:
        self.cost += cost
        if loss < self.best_loss:
            self.best, self.best_loss = parameters.copy(), loss

    def _record(self) -> None:
        """Add an entry to the history, and stop if the callback or the limit says so."""
        self.losses.append(self.best_loss)
        self.costs.append(self.cost)
        stop = self.callback is not None and asks_to_stop(self.callback, self.training())
        if stop or len(self.losses) >= self.most_entries:
            raise _StopTraining


def _zero_network(form: str, units: int, inputs: Array, targets: Array) -> Network:
    """A network of zeros, whose scaling makes each input and the target run from -1 to 1."""
    if inputs.shape[1] > MOST_INPUTS:
        raise EcgError(
            f"A network takes up to {MOST_INPUTS} inputs, not {inputs.shape[1]}. Use fewer columns."
        )
    if np.ptp(targets) == 0:
        raise EcgError("The targets are all alike, so there is nothing to learn. Use a stretch with beats.")
    if not np.ptp(inputs, axis=0).any():
        raise EcgError("The inputs never change, so they say nothing about the targets. Check the recording.")
    columns = np.column_stack([inputs, targets])
    spreads = np.ptp(columns, axis=0) / 2
    centres = columns.min(axis=0) + spreads
    spreads[spreads == 0] = 1  # an input that never changes
    return Network(form, units, np.zeros(FORMS[form](inputs.shape[1], units).size), centres, spreads)


def _check_settings(
    form: str, units: int, trainer: str, rounds: int, steps: int, learning_rate: float | None
) -> None:
    check_choice("form", form, FORMS)
    check_choice("trainer", trainer, TRAINERS)
    check_integer("units", units, 1)
    check_integer("rounds", rounds, 0)
    check_integer("steps", steps, 0)
    if learning_rate is not None:
        check_learning_rate(learning_rate)
        if not trainer.endswith("descent"):
            raise EcgError(f'{trainer} has no learning rate. Leave it out, or choose the trainer "descent".')
