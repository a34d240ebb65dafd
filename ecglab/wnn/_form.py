"""The two forms of wavelet network, and their gradients.

Both are a weighted sum of hidden units plus a bias. They differ in how a unit combines several inputs.
Here `x` has a row for each input and a column for each example, and all numbers are of order one.
`parameters` is one flat vector, so that any optimiser can move it: the units' own, the weights, the bias.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Back = Callable[[Array], Array]

FAR = 30.0  # scales from its centre; beyond, a wavelet is below 1e-190, and exp would be slow to say so
LOG_SCALES = (-20.0, 20.0)  # a scale is kept as its logarithm, and within these it is positive and finite
LOBE = np.exp(-0.5)  # the wavelet's height at -1
DAMPING = 1e-7  # on solved weights, so that two like units do not cancel each other with huge ones
WEIGHT_LIMIT = 10.0  # for a search; targets run from -1 to 1

# Starting scales, for inputs that run from -1 to 1.
NARROW = (0.02, 0.4)  # a lone input is time in a beat: from a QRS complex to a T wave
ATTENTIVE = (0.5, 3.0)  # with several inputs the task is close to linear: from one bend to none
WIDE = (3.0, 6.0)  # so wide that a lobe's top is flat over all examples


def wavelet(z: ArrayLike) -> Array:
    """The mother wavelet, -z exp(-z² / 2): a lobe up at -1 and a lobe down at 1.

    >>> wavelet([-1, 1, 5]).round(3)
    array([ 0.607, -0.607, -0.   ])
    """
    z = np.clip(np.asarray(z, dtype=float), -FAR, FAR)
    return -z * np.exp(-0.5 * z * z)


def wavelet_slope(z: ArrayLike) -> Array:
    """The derivative of `wavelet`, (z² - 1) exp(-z² / 2).

    >>> wavelet_slope([0, 1])
    array([-1.,  0.])
    """
    squared = np.clip(np.asarray(z, dtype=float), -FAR, FAR) ** 2
    return (squared - 1) * np.exp(-0.5 * squared)


@dataclass(frozen=True)
class Form(ABC):
    inputs: int
    units: int

    @property
    @abstractmethod
    def size(self) -> int:
        """How many parameters there are."""

    @abstractmethod
    def hidden(self, own: Array, x: Array) -> tuple[Array, Back]:
        """The units' outputs, a row a unit, and the way back through them.

        The way back takes `blame`, the loss's gradient for those outputs, and gives its gradient for `own`.
        """

    @abstractmethod
    def scales(self, own: Array) -> Array:
        """A row for each input and a column for each unit."""

    @abstractmethod
    def scatter(self, x: Array, y: Array, rng: Generator) -> Array:
        """The parameters of random units that respond where the examples lie."""

    @abstractmethod
    def own_bounds(self) -> Array:
        """Where a search may put each of the units' own parameters: a row (lowest, highest) each."""

    def bounds(self) -> Array:
        return np.vstack([self.own_bounds(), np.tile([-WEIGHT_LIMIT, WEIGHT_LIMIT], (self.units + 1, 1))])

    def split(self, parameters: Array) -> tuple[Array, Array, float]:
        """The units' own parameters, their weights and the bias."""
        return parameters[: -self.units - 1], parameters[-self.units - 1 : -1], parameters[-1]

    def output(self, parameters: Array, x: Array) -> Array:
        own, weights, bias = self.split(parameters)
        return weights @ self.hidden(own, x)[0] + bias

    def loss(self, parameters: Array, x: Array, y: Array) -> float:
        """Half the mean squared error."""
        error = self.output(parameters, x) - y
        return float(error @ error / (2 * y.size))

    def gradient(self, parameters: Array, x: Array, y: Array) -> tuple[float, Array]:
        """The loss and its gradient."""
        own, weights, bias = self.split(parameters)
        hidden, back = self.hidden(own, x)
        error = weights @ hidden + bias - y
        share = error / y.size
        gradient = np.concatenate([back(weights[:, None] * share), hidden @ share, [share.sum()]])
        return float(error @ share / 2), gradient

    def solve(self, own: Array, x: Array, y: Array) -> tuple[float, Array]:
        """Give these units their best weights and bias, by least squares.

        Returns the loss and all parameters.
        """
        rows = np.vstack([self.hidden(own, x)[0], np.ones(y.size)])
        weights = np.linalg.solve(rows @ rows.T + DAMPING * y.size * np.eye(len(rows)), rows @ y)
        error = weights @ rows - y
        return float(error @ error / (2 * y.size)), np.concatenate([own, weights])

    def start(self, x: Array, y: Array, rng: Generator) -> Array:
        """A random network."""
        parameters = np.append(self.scatter(x, y, rng), rng.uniform(-1, 1, self.units + 1))
        return np.clip(parameters, *self.bounds().T)


class Product(Form):
    """Pongponsri and Yu: a unit is the product of one wavelet for each input, each with its shift and scale.

    Each factor after the first is divided by the height of a lobe. That only rescales the unit's weight,
    which would otherwise have to grow with the number of inputs.
    """

    @property
    def size(self) -> int:
        return (2 * self.inputs + 1) * self.units + 1

    def scales(self, own: Array) -> Array:
        return np.exp(np.clip(own.reshape(2, self.inputs, self.units)[1], *LOG_SCALES))

    def hidden(self, own: Array, x: Array) -> tuple[Array, Back]:
        shifts, scales = own.reshape(2, self.inputs, self.units)[0], self.scales(own)
        z = x[:, None, :] - shifts[:, :, None]  # indexed by input, unit and example
        z *= 1 / scales[:, :, None]
        np.clip(z, -FAR, FAR, out=z)
        # All the factors' -exp(-z² / 2) multiplied together, for the price of one exponential.
        squares = np.minimum(np.einsum("iue,iue->ue", z, z), FAR**2)
        bell = (-1) ** self.inputs * LOBE ** (1 - self.inputs) * np.exp(-0.5 * squares)
        bell[squares == FAR**2] = 0

        def back(blame: Array) -> Array:
            # One factor's slope times all the other factors, which the paper's equations 23 and 24 leave out.
            by_z, before, after = 1 - z * z, blame * bell, np.ones_like(bell)
            for i in range(self.inputs):
                by_z[i] *= before
                by_z[-1 - i] *= after
                before *= z[i]
                after *= z[-1 - i]
            return np.ravel([-by_z.sum(axis=2) / scales, -np.einsum("iue,iue->iu", by_z, z)])

        return z.prod(axis=0) * bell, back

    def scatter(self, x: Array, y: Array, rng: Generator) -> Array:
        # A product is 0 if one factor is. So each unit attends to one input, near an example that stands out,
        # and its other factors are wide and have the flat top of a lobe over the examples.
        scales = _log_uniform(WIDE, (self.inputs, self.units), rng)
        shifts = np.median(x, axis=1, keepdims=True) + scales
        attends = np.arange(self.units) % self.inputs, np.arange(self.units)
        scales[attends] = _log_uniform(NARROW if self.inputs == 1 else ATTENTIVE, (self.units,), rng)
        appeal = np.abs(y - np.median(y)) + y.std() / 10
        shifts[attends] = x[attends[0], rng.choice(y.size, self.units, p=appeal / appeal.sum())]
        return np.ravel([shifts, np.log(scales)])

    def own_bounds(self) -> Array:
        reach = 1.0 if self.inputs == 1 else 1 + WIDE[1]
        limits = [(-reach, reach), (np.log(NARROW[0] / 2), np.log(2 * reach))]
        return np.repeat(limits, self.inputs * self.units, axis=0)


class Ridge(Form):
    """Chen: a unit is one wavelet of a weighted sum of the inputs, less a shift.

    Its scale is in those weights.
    """

    @property
    def size(self) -> int:
        return (self.inputs + 2) * self.units + 1

    def scales(self, own: Array) -> Array:
        return 1 / np.clip(np.abs(own.reshape(-1, self.units)[:-1]), *np.exp(LOG_SCALES))

    def hidden(self, own: Array, x: Array) -> tuple[Array, Back]:
        table = own.reshape(-1, self.units)  # a row of weights for each input, then the shifts
        z = np.clip(table[:-1].T @ x - table[-1, :, None], -FAR, FAR)
        bell = np.exp(-0.5 * z * z)

        def back(blame: Array) -> Array:
            by_z = blame * (z * z - 1) * bell
            return np.append(x @ by_z.T, -by_z.sum(axis=1))

        return -z * bell, back

    def scatter(self, x: Array, y: Array, rng: Generator) -> Array:
        directions = rng.standard_normal((self.inputs, self.units)) / np.sqrt(self.inputs)
        if self.inputs == 1:
            directions = 1 / _log_uniform((NARROW[0], ATTENTIVE[1]), directions.shape, rng)
        examples = x[:, rng.integers(y.size, size=self.units)]
        return np.append(directions, np.sum(directions * examples, axis=0) + rng.uniform(-1, 1, self.units))

    def own_bounds(self) -> Array:
        reach = 1 / NARROW[0] if self.inputs == 1 else 4.0  # several standard deviations of `scatter`
        return np.tile([-reach, reach], ((self.inputs + 1) * self.units, 1))


def _log_uniform(ends: tuple[float, float], shape: tuple[int, ...], rng: Generator) -> Array:
    return np.exp(rng.uniform(np.log(ends[0]), np.log(ends[1]), shape))


FORMS: dict[str, type[Product] | type[Ridge]] = {"product": Product, "ridge": Ridge}
