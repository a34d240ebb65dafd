"""The product form of Pongponsri and Yu: a hidden unit is the product of one wavelet for each input.

Each of a unit's n inputs has a shift τ_i and a scale s_i of its own (the paper's equations 18 and 12):

    z_i = (x_i - τ_i) / s_i
    h = ψ(z_1) · ψ(z_2) · … · ψ(z_n) / p^(n - 1)

The division by the wavelet's peak height p is ours. It only rescales the unit's weight, which would otherwise
have to grow with n. Since ψ(z) = -z exp(-z² / 2), all the exponentials join into one envelope E:

    h = z_1 · z_2 · … · z_n · E            E = (-1)^n exp(-Σ z_i² / 2) / p^(n - 1)

We store log s_i, so that no step can make a scale negative. The chain rule then gives, for each example:

    ∂h/∂z_i = (1 - z_i²) · (the product of all the other z) · E
    ∂J/∂z_i = ∂J/∂h · ∂h/∂z_i
    ∂J/∂τ_i = ∂J/∂z_i · (-1 / s_i)
    ∂J/∂log s_i = ∂J/∂z_i · (-z_i)

These are the paper's equations 23 and 24, which leave out the other factors of the product by mistake.
"""

import numpy as np
from numpy.random import Generator

from ecglab.wnn._examples import Array
from ecglab.wnn._form import LOG_SCALE_LIMITS, MEDIUM_SCALES, NARROW_SCALES, Activations, Form, log_uniform
from ecglab.wnn._wavelet import LARGEST_Z, PEAK_HEIGHT

WIDE_SCALES = (3.0, 6.0)  # so wide that the wavelet's peak is flat over all examples
ALMOST_ZERO = 1e-30  # stands in for a z of 0, so that we can divide by it
BASE_CHANCE = 0.1  # in standard deviations of the targets; lets a unit start at an ordinary example too


class ProductForm(Form):
    """The hidden parameters are a row of shifts for each input, and then a row of log scales for each."""

    @property
    def hidden_size(self) -> int:
        return 2 * self.inputs * self.units

    def scales(self, hidden: Array) -> Array:
        _, log_scales = hidden.reshape(2, self.inputs, self.units)
        return np.exp(log_scales.clip(*LOG_SCALE_LIMITS))

    def forward(self, hidden: Array, x: Array) -> Activations:
        shifts, _ = hidden.reshape(2, self.inputs, self.units)
        z = x[:, None, :] - shifts[:, :, None]  # indexed by input (i), unit (u) and example (e)
        z *= 1 / self.scales(hidden)[:, :, None]
        z.clip(-LARGEST_Z, LARGEST_Z, out=z)

        sum_of_squares = np.einsum("iue,iue->ue", z, z)
        constant = (-1) ** self.inputs * PEAK_HEIGHT ** (1 - self.inputs)
        envelope = constant * np.exp(-0.5 * np.minimum(sum_of_squares, LARGEST_Z**2))
        envelope[sum_of_squares >= LARGEST_Z**2] = 0
        return Activations(z, envelope, outputs=z.prod(axis=0) * envelope)

    def backward(self, hidden: Array, x: Array, activations: Activations, upstream: Array) -> Array:
        z, envelope, _ = activations
        d_unit_d_z = (1 - z * z) * _product_of_others(z) * envelope
        d_loss_d_z = upstream * d_unit_d_z
        d_loss_d_shifts = d_loss_d_z.sum(axis=2) * (-1 / self.scales(hidden))  # summed over the examples
        d_loss_d_log_scales = -np.vecdot(d_loss_d_z, z)  # likewise
        return np.concatenate([d_loss_d_shifts, d_loss_d_log_scales], axis=None)

    def random_hidden(self, x: Array, y: Array, rng: Generator) -> Array:
        # A product is 0 if one factor is. So all factors start wide, with their flat peak over the examples.
        scales = log_uniform(*WIDE_SCALES, (self.inputs, self.units), rng)
        shifts = np.median(x, axis=1, keepdims=True) + scales

        # Then each unit gets one narrower factor, centred on an example. Unusual targets are preferred.
        unit = np.arange(self.units)
        main_input = unit % self.inputs
        main_scales = NARROW_SCALES if self.inputs == 1 else MEDIUM_SCALES
        scales[main_input, unit] = log_uniform(*main_scales, (self.units,), rng)
        chances = np.abs(y - np.median(y)) + BASE_CHANCE * y.std()
        example = rng.choice(y.size, self.units, p=chances / chances.sum())
        shifts[main_input, unit] = x[main_input, example]
        return np.concatenate([shifts, np.log(scales)], axis=None)

    def hidden_bounds(self) -> Array:
        largest_shift = 1.0 if self.inputs == 1 else 1 + max(WIDE_SCALES)
        shifts = (-largest_shift, largest_shift)
        log_scales = (np.log(min(NARROW_SCALES) / 2), np.log(2 * largest_shift))
        return np.repeat([shifts, log_scales], self.inputs * self.units, axis=0)


def _product_of_others(z: Array) -> Array:
    """For each input, the product of the z of all the other inputs."""
    if len(z) == 1:
        return np.ones(1)
    if not z.all():
        z = np.where(z == 0, ALMOST_ZERO, z)
    return z.prod(axis=0) / z
