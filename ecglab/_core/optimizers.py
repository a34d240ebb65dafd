"""Rules that turn gradients into steps. Each is given arrays of parameters, and changes them in place."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]

MOMENTUM = 0.9  # the share of the last direction that is kept, so about ten steps are averaged
EPSILON = 1e-8  # keeps Adam's step finite where a gradient is always 0
TINY = 1e-20  # keeps the averages of an idle neuron out of the subnormal numbers, which are very slow


class Momentum:
    """Step along a running sum of the gradients, in which their zigzag cancels."""

    def __init__(self, parameters: Sequence[Array]) -> None:
        self.parameters = parameters
        self.velocities = [np.zeros_like(parameter) for parameter in parameters]

    def step(self, gradients: Sequence[Array], learning_rate: float) -> None:
        """Move each parameter against its gradient."""
        for parameter, velocity, gradient in zip(self.parameters, self.velocities, gradients, strict=True):
            velocity *= MOMENTUM
            velocity += gradient + TINY
            parameter -= learning_rate * velocity


class Adam:
    """Step by the running mean of each gradient, divided by its running root mean square.

    This is Algorithm 1 of Kingma and Ba, "Adam: A Method for Stochastic Optimization". `beta2` is the share
    of the mean square that each step keeps.

    Both averages start at 0, so at first they are too small. The paper corrects that by a factor. With
    `plain_start` they are instead plain means of all gradients so far, until their memory is full.
    """

    def __init__(
        self, parameters: Sequence[Array], *, beta2: float = 0.999, plain_start: bool = False
    ) -> None:
        self.parameters = parameters
        self.beta1, self.beta2, self.plain_start = MOMENTUM, beta2, plain_start
        self.means = [np.zeros_like(parameter) for parameter in parameters]
        self.mean_squares = [np.zeros_like(parameter) for parameter in parameters]
        self.steps = 0

    def step(self, gradients: Sequence[Array], learning_rate: float) -> None:
        """Move each parameter against its gradient."""
        self.steps += 1
        mean_weight, square_weight = 1 - self.beta1, 1 - self.beta2  # how much the new gradient counts
        if self.plain_start:
            mean_weight, square_weight = max(mean_weight, 1 / self.steps), max(square_weight, 1 / self.steps)
        else:
            learning_rate *= (1 - self.beta2**self.steps) ** 0.5 / (1 - self.beta1**self.steps)
        for parameter, mean, mean_square, gradient in zip(
            self.parameters, self.means, self.mean_squares, gradients, strict=True
        ):
            mean += mean_weight * (gradient + TINY - mean)
            mean_square += square_weight * (gradient * gradient + TINY - mean_square)
            parameter -= learning_rate * mean / (np.sqrt(mean_square) + EPSILON)
