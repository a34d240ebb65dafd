"""Sensor fusion after Chen and others: readings that drift go in, and the true signal comes out."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_integer
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.wnn._forms import Array
from ecglab.wnn._network import Network, as_numbers, complete, pair_up
from ecglab.wnn._training import Training, thin, train

MOST_EXAMPLES = 2000  # some 50 for each parameter
ANCHOR = 0.01  # examples' worth of pull towards the trained weights, where the new examples say nothing

# Two made-up amplifiers. Both drift the same way and far more than real ones, so that a picture shows it.
NOMINAL_C = 30.0  # where they read true
SWING_C, CYCLE_S = 10.0, 16.0  # the test chamber's temperature, with hours squeezed into seconds
GAIN_PER_C = np.array([0.030, 0.020])
LEAKAGE = np.array([0.50, 0.25])  # an offset that doubles every 10 °C, in standard deviations of the signal
NOISE = 0.07  # white, in standard deviations of the signal
THERMOMETER_NOISE_C = 0.1
AGED_GAIN, AGED_DRIFT = -0.15, 0.6  # what an age of 1 adds to the gain, and to the drift, as shares


def drifting_sensors(
    signal: ArrayLike, fs: float, *, temperature: ArrayLike | None = None, age: ArrayLike = 0.0, seed: int = 0
) -> Array:
    """Simulate two sensors that drift with temperature, and a thermometer: three columns, a row a sample.

    temperature: in °C, one number or one for each sample. By default it swings from 20 to 40 every 16 s.
    age: a number, or one a sample. At 1 the sensors have 15 % less gain and drift 60 % more than at 0.

    >>> readings = drifting_sensors(np.sin(np.arange(1000)), 100, temperature=35)
    >>> readings.shape, round(readings[:, 2].mean())
    ((1000, 3), 35)
    """
    truth, fs = check_signal(signal, fs)
    check_integer("seed", seed, 0)
    if np.isnan(truth).all():
        raise EcgError("The signal is one long gap. Use a stretch with beats.")
    if temperature is None:
        temperature = NOMINAL_C + SWING_C * np.sin(2 * np.pi * np.arange(truth.size) / fs / CYCLE_S)
    warmth = _each_sample("temperature", temperature, truth.size, -50, 150) - NOMINAL_C
    wear = _each_sample("age", age, truth.size, 0, 5)
    drift, size = 1 + AGED_DRIFT * wear, np.nanstd(truth)
    gain = (1 + AGED_GAIN * wear) * np.exp(GAIN_PER_C * drift * warmth)
    offset = size * LEAKAGE * drift * (2 ** (warmth / 10) - 1)
    noise = np.random.default_rng(seed).standard_normal((truth.size, 3))
    readings = np.hstack([gain * truth[:, None] + offset, NOMINAL_C + warmth])
    return readings + noise * [size * NOISE, size * NOISE, THERMOMETER_NOISE_C]


def _each_sample(name: str, values: ArrayLike, count: int, low: float, high: float) -> Array:
    column = as_numbers(values, name).reshape(-1, 1)
    if len(column) not in (1, count) or not np.all((low <= column) & (column <= high)):
        raise EcgError(
            f"{name} must lie from {low} to {high}: one number, or one for each of {count} samples."
        )
    return np.broadcast_to(column, (count, 1))


def train_fusion(
    readings: ArrayLike,
    truth: ArrayLike,
    *,
    units: int = 8,
    generations: int = 100,
    steps: int = 600,
    callback: Callable[[Training], object] | None = None,
    seed: int = 0,
) -> Network:
    """Chen's network: ridge units evolved by the genetic algorithm, then refined by L-BFGS.

    `readings` has a column for each sensor and a row for each sample of `truth`.
    """
    inputs, targets = complete(*pair_up(readings, truth))
    chosen = thin(targets.size, MOST_EXAMPLES, seed)
    check_integer("generations", generations, 0)
    return train(
        inputs[chosen],
        targets[chosen],
        form="ridge",
        units=units,
        trainer="ga+lbfgs",
        rounds=generations,
        steps=steps,
        callback=callback,
        seed=seed,
    ).network


@dataclass(frozen=True, eq=False)
class Adaptation:
    network: Network
    """The network at the end."""
    outputs: Signal
    """Its answer to each example, given before it saw that example's target."""


def adapt(
    network: Network, inputs: ArrayLike, targets: ArrayLike, *, memory: float = 5000, block: int = 16
) -> Adaptation:
    """Learn online: answer `block` examples, refit the units' weights to all seen so far, and go on.

    The fit is least squares in which an example fades to 1/e over `memory` examples. Choose enough to span
    all the conditions that the network should know. Where a target is NaN, it answers and learns nothing.
    """
    if not isinstance(network, Network):
        raise EcgError("adapt needs a Network, such as train_fusion(...) or train(...).network returns.")
    if not (isinstance(memory, Real) and memory >= 1):
        raise EcgError(f"memory is a number of examples from 1 up, such as 5000, not {memory!r}.")
    check_integer("block", block, 1)
    x, y = network._examples(*pair_up(inputs, targets))
    own, weights, bias = network._form.split(network.parameters)
    weights, outputs = np.append(weights, bias), np.empty(y.size)
    first, anchor = weights, ANCHOR * np.eye(weights.size)
    products, matches = np.zeros_like(anchor), np.zeros_like(weights)  # all that is kept of the past
    for start in range(0, y.size, block):
        now = slice(start, start + block)
        rows = np.vstack([network._form.hidden(own, x[:, now])[0], np.ones(y[now].size)])
        outputs[now] = weights @ rows
        known = ~np.isnan(outputs[now] + y[now])
        if known.any():
            rows, kept = rows[:, known], np.exp(-known.sum() / memory)
            products = kept * products + rows @ rows.T
            matches = kept * matches + rows @ y[now][known]
            weights = np.linalg.solve(products + anchor, matches + anchor @ first)
    return Adaptation(
        network.with_parameters(np.append(own, weights)), outputs * network.spreads[-1] + network.centres[-1]
    )
