"""The ridge form of Chen and others: a hidden unit is one wavelet of a weighted sum of the inputs.

A unit has a weight u_i for each input. This is the paper's equation 1, to which we add a shift τ:

    z = Σ_i u_i x_i - τ
    h = ψ(z) = -z · E            E = exp(-z² / 2)

It needs no scale, because larger weights make the wavelet narrower. The chain rule gives, for each example:

    ∂h/∂z = ψ'(z) = (z² - 1) · E
    ∂J/∂z = ∂J/∂h · ∂h/∂z
    ∂J/∂u_i = ∂J/∂z · x_i
    ∂J/∂τ = ∂J/∂z · (-1)
"""

import numpy as np
from numpy.random import Generator

from ecglab.wnn._examples import Array
from ecglab.wnn._form import LOG_SCALE_LIMITS, MEDIUM_SCALES, NARROW_SCALES, Activations, Form, log_uniform
from ecglab.wnn._wavelet import LARGEST_Z

SEARCH_LIMIT = 4.0  # with several inputs: several standard deviations of the random weights and shifts


class RidgeForm(Form):
    """The hidden parameters are a row of weights for each input, and then a row of shifts."""

    @property
    def hidden_size(self) -> int:
        return (self.inputs + 1) * self.units

    def scales(self, hidden: Array) -> Array:
        input_weights, _ = self._weights_and_shifts(hidden)
        return 1 / np.abs(input_weights).clip(*np.exp(LOG_SCALE_LIMITS))

    def forward(self, hidden: Array, x: Array) -> Activations:
        input_weights, shifts = self._weights_and_shifts(hidden)
        z = (input_weights.T @ x - shifts[:, None]).clip(-LARGEST_Z, LARGEST_Z)  # indexed by unit and example
        envelope = np.exp(-0.5 * z * z)
        return Activations(z, envelope, outputs=-z * envelope)

    def backward(self, hidden: Array, x: Array, activations: Activations, upstream: Array) -> Array:
        z, envelope, _ = activations
        d_unit_d_z = (z * z - 1) * envelope
        d_loss_d_z = upstream * d_unit_d_z
        d_loss_d_input_weights = x @ d_loss_d_z.T  # summed over the examples
        d_loss_d_shifts = -d_loss_d_z.sum(axis=1)  # likewise
        return np.concatenate([d_loss_d_input_weights, d_loss_d_shifts], axis=None)

    def random_hidden(self, x: Array, y: Array, rng: Generator) -> Array:
        input_weights = rng.standard_normal((self.inputs, self.units)) / np.sqrt(self.inputs)
        if self.inputs == 1:
            input_weights = 1 / log_uniform(min(NARROW_SCALES), max(MEDIUM_SCALES), input_weights.shape, rng)
        # Each unit's centre lies within one scale of a random example.
        examples = x[:, rng.integers(y.size, size=self.units)]
        shifts = np.sum(input_weights * examples, axis=0) + rng.uniform(-1, 1, self.units)
        return np.append(input_weights, shifts)

    def hidden_bounds(self) -> Array:
        limit = 1 / min(NARROW_SCALES) if self.inputs == 1 else SEARCH_LIMIT
        return np.tile([-limit, limit], (self.hidden_size, 1))

    def _weights_and_shifts(self, hidden: Array) -> tuple[Array, Array]:
        rows = hidden.reshape(self.inputs + 1, self.units)
        return rows[:-1], rows[-1]
