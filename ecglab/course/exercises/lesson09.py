"""A network of wavelets."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal
from ecglab.wnn import wavelet, wavelet_slope


def wavelet_sum(t: Signal, shifts: Signal, scales: Signal, weights: Signal, bias: float) -> Signal:
    """The network's output at each time in `t`. There is a shift, a scale and a weight for each unit."""
    from ecglab import wnn

    output = np.full(len(t), bias, dtype=float)
    for shift, scale, weight in zip(shifts, scales, weights, strict=True):
        output += weight * wnn.wavelet((t - shift) / scale)
    return output


def scale_gradient(t: Signal, target: Signal, shift: float, scale: float, weight: float) -> float:
    """How fast the loss of one unit, with no bias, changes with its scale."""
    from ecglab import wnn

    z = (t - shift) / scale
    error = weight * wnn.wavelet(z) - target
    return float(np.mean(error * weight * wnn.wavelet_slope(z) * -z / scale))


def new_velocity(
    velocity: Signal, place: Signal, own_best: Signal, swarm_best: Signal, r1: float, r2: float
) -> Signal:
    """A particle's velocity after one round, with a pull of 2.05 and a brake of 0.73."""
    return 0.73 * (velocity + 2.05 * r1 * (own_best - place) + 2.05 * r2 * (swarm_best - place))


_MS = np.arange(-200.0, 400, 4)
_LOBE = np.exp(-0.5)  # the wavelet at z = -1


def _units(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, Signal, float]:
    count = rng.integers(2, 5)
    shifts, scales = rng.uniform(-100, 300, count), rng.uniform(10, 50, count)
    return _MS, shifts, scales, rng.uniform(-2, 2, count), rng.uniform(0.1, 0.5)


def _one_unit(rng: np.random.Generator) -> tuple[Signal, Signal, float, float, float]:
    shift, scale, weight = rng.uniform([5, 10, 1.2], [30, 30, 2.5]).round(1).tolist()
    return _MS, np.exp(-((_MS / 15) ** 2)), shift, scale, weight


def _chain(t: Signal, target: Signal, shift: float, scale: float, weight: float) -> Signal:
    """The first two factors."""
    z = (t - shift) / scale
    return (weight * wavelet(z) - target) * weight * wavelet_slope(z)


EXERCISES = [
    Exercise(
        wavelet_sum,
        _units,
        examples=[
            Example(
                (np.array([8.0, 10, 12]), np.array([10.0]), np.array([2.0]), np.array([3.0]), 0.5),
                [0.5 + 3 * _LOBE, 0.5, 0.5 - 3 * _LOBE],
            ),
            Example(
                (np.array([0.0, 4]), np.array([4.0, 0]), np.array([4.0, 4]), np.array([1.0, -2]), 0.0),
                [_LOBE, 2 * _LOBE],
            ),
        ],
        hints=[
            "Start with the bias, and add one unit at a time in a loop.",
            "One unit is `weight * wnn.wavelet((t - shift) / scale)`.",
        ],
        mistakes={
            "The whole curve is too low. Add the bias.": lambda t, m, s, w, b: wavelet_sum(t, m, s, w, 0.0),
            "The bias is added once, not once for each unit.": (
                lambda t, m, s, w, b: wavelet_sum(t, m, s, w, b * len(w))
            ),
            "Your units are in the wrong places. Subtract the shift first, and then divide by the scale.": (
                lambda t, m, s, w, b: wavelet_sum(t, m * s, s, w, b)
            ),
            "Your units sit on the wrong side of 0. Subtract the shift.": (
                lambda t, m, s, w, b: wavelet_sum(t, -m, s, w, b)
            ),
            "Each unit is upside down. The wavelet starts with a minus sign.": (
                lambda t, m, s, w, b: wavelet_sum(t, m, s, -w, b)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        scale_gradient,
        _one_unit,
        examples=[
            # z = 2, where the wavelet is -2 / e² and its slope is 3 / e².
            Example((np.array([2.0]), np.array([0.0]), 0.0, 1.0, 1.0), 12 / np.e**4),
            # z = 0 adds nothing. At z = 2 the error is -4 / e² - 1, and the other factors make -6 / e².
            Example(
                (np.array([1.0, 5]), np.array([3.0, 1]), 1.0, 2.0, 2.0), (24 / np.e**4 + 6 / np.e**2) / 2
            ),
        ],
        hints=[
            "Copy the formula for the shift. Its last factor, `-1 / s`, is how `z` changes with the shift.",
            "`z = (t - shift) / s` changes with `s` at the rate `-(t - shift) / s**2`, which is `-z / s`.",
        ],
        mistakes={
            "The sign is wrong. A larger scale brings `z` nearer to 0, "
            "and the error is output less target.": (lambda t, y, m, s, w: -scale_gradient(t, y, m, s, w)),
            "That is the gradient for the shift. Replace its last factor.": (
                lambda t, y, m, s, w: np.mean(_chain(t, y, m, s, w) * -1 / s)
            ),
            "One division by the scale is missing: the slope of `1 / s` is `-1 / s**2`.": (
                lambda t, y, m, s, w: s * scale_gradient(t, y, m, s, w)
            ),
            "The weight is missing from the middle factor.": (
                lambda t, y, m, s, w: scale_gradient(t, y, m, s, w) / w
            ),
            "The loss is a mean, so its gradient is a mean too, not a sum.": (
                lambda t, y, m, s, w: len(t) * scale_gradient(t, y, m, s, w)
            ),
        },
        tolerance=1e-4,
    ),
    Exercise(
        new_velocity,
        lambda rng: (*rng.integers(-9, 10, (4, 2)).astype(float), *rng.uniform(0.1, 0.9, 2).round(2)),
        examples=[
            Example((np.array([1.0, -2]), np.zeros(2), np.zeros(2), np.zeros(2), 0.5, 0.5), [0.73, -1.46]),
            Example(
                (np.zeros(2), np.array([1.0, 1]), np.array([3.0, 1]), np.array([1.0, -7]), 0.5, 0.25),
                [1.4965, -2.993],  # 0.73 × 2.05 × [1, -2]
            ),
        ],
        hints=[
            "Three arrows add up: the old velocity, one towards `own_best`, and one towards `swarm_best`.",
            "The arrow towards `own_best` is `2.05 * r1 * (own_best - place)`. Multiply the sum by 0.73.",
        ],
        mistakes={
            "Your particle flees from the good places. An arrow towards `p` is `p - place`.": (
                lambda v, x, p, g, r1, r2: new_velocity(v, x, p, g, -r1, -r2)
            ),
            "The brake acts on the whole sum, not just on the old velocity.": (
                lambda v, x, p, g, r1, r2: new_velocity(v, x, p, g, r1 / 0.73, r2 / 0.73)
            ),
            "That is the new place. Return the velocity.": (
                lambda v, x, p, g, r1, r2: x + new_velocity(v, x, p, g, r1, r2)
            ),
            "The old velocity is missing, so your particle cannot overshoot and explore.": (
                lambda v, x, p, g, r1, r2: new_velocity(0 * v, x, p, g, r1, r2)
            ),
        },
    ),
]
