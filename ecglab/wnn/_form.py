"""What both forms of wavelet network share: the output layer, the loss, and the first half of the gradient.

The output is a weighted sum of hidden units h_j, plus a bias. The loss is half the mean squared error:

    g = Σ_j w_j h_j + b            e = g - y            J = mean(e²) / 2

So, over N examples, each example adds this to the gradient:

    ∂J/∂g = e / N
    ∂J/∂b = ∂J/∂g                  ∂J/∂w_j = ∂J/∂g · h_j                  ∂J/∂h_j = ∂J/∂g · w_j

These are equations 11 and 19 to 22 of Pongponsri and Yu, whose equation 22 has the wavelet's derivative by
mistake. Each form says what h_j is, and carries ∂J/∂h_j back to the parameters of its hidden layer.

Here `x` has one row for each input and one column for each example, and all numbers are scaled to about 1.
`parameters` is one flat vector, so that any optimiser can move it: the hidden layer's, the weights, the bias.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecglab.wnn._examples import Array

LOG_SCALE_LIMITS = (-20.0, 20.0)  # within these, a scale is positive and finite
WEIGHT_LIMIT = 10.0  # for a search; the targets run from -1 to 1
REGULARISATION = 1e-7  # of solved weights, so that two similar units do not cancel each other with huge ones

# The ranges of the starting scales, for inputs that run from -1 to 1.
NARROW_SCALES = (0.02, 0.4)  # a single input is the time in a beat: from a QRS complex to a T wave
MEDIUM_SCALES = (0.5, 3.0)  # with several inputs the task is close to linear: from one curve to none


class Activations(NamedTuple):
    """What the forward pass through the hidden layer keeps for the backward pass.

    Attributes
    ----------
    z
        The arguments of the wavelets.
    envelope
        The Gaussian factor of each unit's output. The derivative has the same factor.
    outputs
        h, with one row for each unit and one column for each example.
    """

    z: Array
    envelope: Array
    outputs: Array


@dataclass(frozen=True)
class Form(ABC):
    """The mathematics of a network with so many `inputs` and hidden `units`. It holds no parameters."""

    inputs: int
    units: int

    @property
    @abstractmethod
    def hidden_size(self) -> int:
        """The number of parameters in the hidden layer."""

    @abstractmethod
    def forward(self, hidden: Array, x: Array) -> Activations:
        """Pass the examples through a hidden layer with these parameters."""

    @abstractmethod
    def backward(self, hidden: Array, x: Array, activations: Activations, upstream: Array) -> Array:
        """The gradient for the hidden layer's parameters, given the upstream gradient ∂J/∂h."""

    @abstractmethod
    def scales(self, hidden: Array) -> Array:
        """The wavelets' scales, with one row for each input and one column for each unit."""

    @abstractmethod
    def random_hidden(self, x: Array, y: Array, rng: Generator) -> Array:
        """The parameters of random units that respond where the examples lie."""

    @abstractmethod
    def hidden_bounds(self) -> Array:
        """For a search: one row (lowest, highest) for each parameter of the hidden layer."""

    @property
    def size(self) -> int:
        """The number of all parameters."""
        return self.hidden_size + self.units + 1

    def split(self, parameters: Array) -> tuple[Array, Array, float]:
        """The hidden layer's parameters, the output weights and the bias."""
        return parameters[: self.hidden_size], parameters[self.hidden_size : -1], parameters[-1]

    def output(self, parameters: Array, x: Array) -> Array:
        """g, for each example."""
        hidden, weights, bias = self.split(parameters)
        return weights @ self.forward(hidden, x).outputs + bias

    def loss(self, parameters: Array, x: Array, y: Array) -> float:
        """J, half the mean squared error."""
        return _half_mean_square(self.output(parameters, x) - y)

    def loss_and_gradient(self, parameters: Array, x: Array, y: Array) -> tuple[float, Array]:
        """J, and its gradient for all parameters."""
        hidden, weights, bias = self.split(parameters)
        activations = self.forward(hidden, x)
        error = weights @ activations.outputs + bias - y

        d_loss_d_output = error / y.size
        d_loss_d_bias = d_loss_d_output.sum()
        d_loss_d_weights = activations.outputs @ d_loss_d_output
        d_loss_d_units = weights[:, None] * d_loss_d_output
        d_loss_d_hidden = self.backward(hidden, x, activations, upstream=d_loss_d_units)
        loss = float(error @ d_loss_d_output / 2)
        return loss, np.concatenate([d_loss_d_hidden, d_loss_d_weights, [d_loss_d_bias]])

    def regressors(self, hidden: Array, x: Array) -> Array:
        """What the weights and the bias multiply: one row for each unit, and then a row of ones."""
        return np.vstack([self.forward(hidden, x).outputs, np.ones(x.shape[1])])

    def solve_weights(self, hidden: Array, x: Array, y: Array) -> tuple[float, Array]:
        """The loss and all parameters, with the weights and the bias that least squares gives these units."""
        rows = self.regressors(hidden, x)
        weights = np.linalg.solve(rows @ rows.T + REGULARISATION * y.size * np.eye(len(rows)), rows @ y)
        return _half_mean_square(weights @ rows - y), np.concatenate([hidden, weights])

    def bounds(self) -> Array:
        """For a search: one row (lowest, highest) for each parameter."""
        return np.vstack([self.hidden_bounds(), np.tile([-WEIGHT_LIMIT, WEIGHT_LIMIT], (self.units + 1, 1))])

    def random_parameters(self, x: Array, y: Array, rng: Generator) -> Array:
        """A random network within the `bounds`."""
        parameters = np.append(self.random_hidden(x, y, rng), rng.uniform(-1, 1, self.units + 1))
        lowest, highest = self.bounds().T
        return np.clip(parameters, lowest, highest)


def log_uniform(lowest: float, highest: float, shape: tuple[int, ...], rng: Generator) -> Array:
    """Random numbers whose logarithms are spread evenly."""
    return np.exp(rng.uniform(np.log(lowest), np.log(highest), shape))


def _half_mean_square(error: Array) -> float:
    return float(error @ error / (2 * error.size))
