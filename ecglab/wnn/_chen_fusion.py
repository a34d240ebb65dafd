"""Sensor fusion after Chen and others: readings that drift go in, and the true signal comes out.

As in section II of the paper, the network is first trained offline by a genetic algorithm, and then goes on
learning while it is in use. The paper gives no rule for that second part, so the one in `adapt` is ours.
"""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_integer, check_type
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.wnn._examples import check_examples, complete_examples, random_subset
from ecglab.wnn._network import Network
from ecglab.wnn._training import Training, train

MOST_EXAMPLES = 2000  # some 50 for each parameter
PRIOR_EXAMPLES = 0.01  # the trained weights count as this many examples, and decide where new ones do not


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
    """Train a ridge network to fuse several sensors: by the genetic algorithm, and then by L-BFGS.

    Parameters
    ----------
    readings
        One row for each sample, and one column for each sensor, in any units.
    truth
        The true value of each sample, in any unit.
    units
        The number of hidden units.
    generations
        The number of generations of the genetic algorithm.
    steps
        The number of gradient steps after it.
    callback
        Is called with the `Training` so far after each generation and each step. Returning True ends the
        training.
    seed
        Fixes the choice of examples, the starting networks and the search.

    Returns
    -------
    Network
        It takes rows of readings, and gives its estimate of the true signal.

    References
    ----------
    Chen and others, "Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic
    Algorithm", section II.

    Examples
    --------
    >>> from ecglab import metrics, wnn
    >>> truth = np.sin(np.arange(400))
    >>> readings = wnn.drifting_sensors(truth, 25)
    >>> network = train_fusion(readings, truth, units=4, generations=5, steps=100)
    >>> metrics.snr(truth, network(readings)) > metrics.snr(truth, readings[:, 0]) + 10
    True
    """
    check_integer("generations", generations, 0)
    inputs, targets = complete_examples(readings, truth)
    chosen = random_subset(targets.size, MOST_EXAMPLES, seed)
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
    """The result of `adapt`.

    Attributes
    ----------
    network
        The network after the last example.
    outputs
        The output for each example in the targets' unit, from before the network saw that example's target.

    Examples
    --------
    >>> network = Network("ridge", 1, [1, 0, 0, 0], centres=[0, 0], spreads=[1, 1])  # it always gives 0
    >>> adapt(network, [0, 0, 0], [5, 5, 5], block=1).outputs.round(1)
    array([0., 5., 5.])
    """

    network: Network
    outputs: Signal


def adapt(
    network: Network, inputs: ArrayLike, targets: ArrayLike, *, memory: float = 5000, block: int = 16
) -> Adaptation:
    """Go on learning online: give the outputs for a block of examples, refit the weights, and repeat.

    The hidden units stay as they are. The output weights and the bias are fitted to all examples so far, by
    least squares with exponential forgetting.

    Parameters
    ----------
    network
        A trained network.
    inputs
        One row for each example, in order of time, with the columns and units of the training set.
    targets
        The wanted output for each example. Where it is NaN, the network gives an output but learns nothing.
    memory
        The number of examples after which an example counts only 1/e as much. Choose enough to span all the
        conditions that the network should know.
    block
        The number of examples between two fits.

    Returns
    -------
    Adaptation
        The last network, and the outputs on the way.

    Examples
    --------
    >>> network = Network("ridge", 1, [1, 0, 1, 0], centres=[0, 0], spreads=[1, 1])
    >>> x = np.linspace(-2, 2, 400)
    >>> adapted = adapt(network, x, 3 * network(x) + 1).network
    >>> adapted.parameters[-2:].round(2)  # the weight and the bias
    array([3., 1.])
    """
    check_type("network", network, Network, "a Network, such as train_fusion(...) or train(...).network")
    if not (isinstance(memory, Real) and memory >= 1):
        raise EcgError(f"memory is a number of examples from 1 up, such as 5000, not {memory!r}.")
    check_integer("block", block, 1)
    x, y = network._scale_examples(*check_examples(inputs, targets))
    form = network._form
    hidden, trained_weights = np.split(network.parameters, [form.hidden_size])  # the bias is the last weight

    # The two sides of the normal equations are all that must be kept of the past.
    autocorrelation = np.zeros((trained_weights.size, trained_weights.size))
    cross_correlation = np.zeros(trained_weights.size)
    prior = PRIOR_EXAMPLES * np.eye(trained_weights.size)

    weights = trained_weights
    outputs = np.empty(y.size)
    for start in range(0, y.size, block):
        now = slice(start, start + block)
        regressors = form.regressors(hidden, x[:, now])
        outputs[now] = weights @ regressors
        known = ~np.isnan(outputs[now] + y[now])
        if known.any():
            regressors = regressors[:, known]
            forgetting = np.exp(-known.sum() / memory)
            autocorrelation = forgetting * autocorrelation + regressors @ regressors.T
            cross_correlation = forgetting * cross_correlation + regressors @ y[now][known]
            weights = np.linalg.solve(autocorrelation + prior, cross_correlation + prior @ trained_weights)
    return Adaptation(network.with_parameters(np.append(hidden, weights)), network._unscale_outputs(outputs))
