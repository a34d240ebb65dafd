"""A network of wavelets."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises.primer_gradients import sum_of_squares
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.wnn import typical_beat, wavelet

Loss = Callable[[Signal], float]
Swarm = tuple[Signal, Signal, Signal, Signal]


def mother_wavelet(x: Signal) -> Signal:
    """The wavelet -x exp(-x² / 2), for an array of any shape."""
    return -x * np.exp(-(x**2) / 2)


def wnn_output(point: Signal, time: Signal) -> Signal:
    """The output at each time of the network whose point is [shifts, scales, weights, bias]."""
    shifts, scales, weights = point[:-1].reshape(3, -1)
    z = (time[:, None] - shifts) / scales
    hidden = mine.mother_wavelet(z)
    return hidden @ weights + point[-1]


def wavelet_slope(x: Signal) -> Signal:
    """The slope of the mother wavelet, for an array of any shape."""
    return (x**2 - 1) * np.exp(-(x**2) / 2)


def wnn_gradient(point: Signal, time: Signal, target: Signal) -> Signal:
    """The slope of the network's mean squared error along each parameter, in the order of `point`."""
    shifts, scales, weights = point[:-1].reshape(3, -1)
    z = (time[:, None] - shifts) / scales
    hidden = mine.mother_wavelet(z)
    errors = hidden @ weights + point[-1] - target
    along_bias = np.mean(2 * errors)
    along_weights = np.mean(2 * errors[:, None] * hidden, axis=0)
    along_z = 2 * errors[:, None] * weights * mine.wavelet_slope(z)
    along_shifts = np.mean(-along_z / scales, axis=0)
    along_scales = np.mean(-along_z * z / scales, axis=0)
    return np.concatenate([along_shifts, along_scales, along_weights, [along_bias]])


def train_wnn(
    start: Signal, time: Signal, target: Signal, rate: float, momentum: float, steps: int
) -> Signal:
    """The path of gradient descent with momentum: one row for the start, and one for each step."""
    point = start
    velocity = np.zeros(len(start))
    path = [point]
    for _ in range(steps):
        velocity = momentum * velocity - rate * mine.wnn_gradient(point, time, target)
        point = point + velocity
        path.append(point)
    return np.array(path)


def new_velocity(
    velocity: Signal, place: Signal, own_best: Signal, swarm_best: Signal, r1: float, r2: float
) -> Signal:
    """A particle's velocity after one round, with a pull of 2.05 and a brake of 0.73."""
    return 0.73 * (velocity + 2.05 * r1 * (own_best - place) + 2.05 * r2 * (swarm_best - place))


def swarm_step(
    loss: Loss, places: Signal, velocities: Signal, bests: Signal, best_losses: Signal, r1: Signal, r2: Signal
) -> Swarm:
    """The places, velocities, best places and best losses of a swarm after one round."""
    swarm_best = bests[np.argmin(best_losses)]
    velocities = mine.new_velocity(velocities, places, bests, swarm_best, r1, r2)
    places = places + velocities
    bests, best_losses = bests.copy(), best_losses.copy()
    for i in range(len(places)):
        here = loss(places[i])
        if here < best_losses[i]:
            bests[i] = places[i]
            best_losses[i] = here
    return places, velocities, bests, best_losses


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


_MS = np.arange(-200.0, 400, 4)
_LOBE = np.exp(-0.5)  # the wavelet at z = -1


def _units(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, Signal, float]:
    count = rng.integers(2, 5)
    shifts, scales = rng.uniform(-100, 300, count), rng.uniform(10, 50, count)
    return _MS, shifts, scales, rng.uniform(-2, 2, count), rng.uniform(0.1, 0.5)


def _one_unit(rng: np.random.Generator) -> tuple[Signal, Signal, float, float, float]:
    shift, scale, weight = rng.uniform([5, 10, 1.2], [30, 30, 2.5]).round(1).tolist()
    return _MS, np.exp(-((_MS / 15) ** 2)), shift, scale, weight


def _first_two_factors(t: Signal, target: Signal, shift: float, scale: float, weight: float) -> Signal:
    """The first two factors."""
    z = (t - shift) / scale
    return (weight * wavelet(z) - target) * weight * wavelet_slope(z)


def _a_table(rng: np.random.Generator) -> tuple[Signal]:
    return (rng.uniform(-3, 3, (rng.integers(2, 5), 3)).round(1),)


def _a_network(rng: np.random.Generator) -> tuple[Signal, Signal]:
    """A point and some times."""
    units = rng.uniform([-1.0, 0.4, 0.5], [2.0, 1.5, 2.0], (rng.integers(2, 5), 3)).T
    return np.append(units, rng.uniform(0.1, 0.5)).round(2), np.linspace(-2, 4, rng.integers(20, 40))


def _a_network_and_target(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    point, time = _a_network(rng)
    return point, time, np.exp(-2 * time**2)


def _a_training(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, float, float, int]:
    rate, momentum = rng.uniform([0.05, 0.5], [0.2, 0.9]).round(2).tolist()
    return *_a_network_and_target(rng), rate, momentum, int(rng.integers(3, 7))


def _squared_distance_from_one(point: Signal) -> float:
    return sum_of_squares(point - 1)


def _a_swarm(rng: np.random.Generator) -> tuple[Any, ...]:
    places, velocities, bests = rng.uniform(-3, 3, (3, rng.integers(4, 7), 2)).round(1)
    best_losses = np.array([_squared_distance_from_one(best) for best in bests])
    r1, r2 = rng.random((2, *places.shape)).round(2)
    return _squared_distance_from_one, places, velocities, bests, best_losses, r1, r2


def _point_of(*parts: Any) -> Signal:
    return np.hstack(parts).astype(float)


def _output_with(change: Callable[..., tuple[Any, ...]]) -> Callable[[Signal, Signal], Signal]:
    """`wnn_output`, after a change to the shifts, scales, weights and bias."""
    return lambda point, time: wnn_output(_point_of(*change(*point[:-1].reshape(3, -1), point[-1])), time)


def _gradient_with(change: Callable[..., tuple[Any, ...]]) -> Callable[[Signal, Signal, Signal], Signal]:
    """`wnn_gradient`, with a change to its four parts. `change` also gets the scales and the weights."""

    def changed(point: Signal, time: Signal, target: Signal) -> Signal:
        slopes = wnn_gradient(point, time, target)
        return _point_of(*change(*slopes[:-1].reshape(3, -1), slopes[-1], *point[:-1].reshape(3, -1)[1:]))

    return changed


def _z_of(point: Signal, time: Signal) -> Signal:
    shifts, scales, _ = point[:-1].reshape(3, -1)
    return (time[:, None] - shifts) / scales


def _weighted_units(point: Signal, time: Signal) -> Signal:
    return wavelet(_z_of(point, time)) * point[:-1].reshape(3, -1)[2]


def _using_undefined(name: str) -> Callable[..., Any]:
    def stop(*_: Any) -> Any:
        raise NameError(f"name '{name}' is not defined")

    return stop


def _backward_pass(
    point: Signal,
    time: Signal,
    target: Signal,
    *,
    errors_at: Any = np.s_[:, None],
    weights_at: Any = np.s_[:],
    axis: int | None = 0,
    slope: Callable[[Signal], Signal] = wavelet_slope,
    join: Callable[..., Any] = lambda *parts: np.concatenate([*parts[:3], [parts[3]]]),
) -> Any:
    """`wnn_gradient`, in which a keyword replaces one detail."""
    _, scales, weights = point[:-1].reshape(3, -1)
    z, twice = _z_of(point, time), 2 * (wnn_output(point, time) - target)
    along_weights = twice[errors_at] * wavelet(z)
    along_z = twice[errors_at] * weights[weights_at] * slope(z)
    tables = (-along_z / scales, -along_z * z / scales, along_weights)
    return join(*(table.mean(axis=axis) for table in tables), twice.mean())


def _with_the_papers_misprint(point: Signal, time: Signal, target: Signal) -> Signal:
    shifts, scales, _ = point[:-1].reshape(3, -1)
    slopes, errors = wnn_gradient(point, time, target), wnn_output(point, time) - target
    slopes[2 * len(shifts) : -1] = 2 * errors @ wavelet_slope((time[:, None] - shifts) / scales) / len(time)
    return slopes


def _trained_with(change: Callable[[float, float], tuple[float, float]]) -> Callable[..., Signal]:
    """`train_wnn`, after a change to the rate and the momentum."""

    def train(
        start: Signal, time: Signal, target: Signal, rate: float, momentum: float, steps: int
    ) -> Signal:
        return train_wnn(start, time, target, *change(rate, momentum), steps)

    return train


def _gradient_of_the_start(
    start: Signal, time: Signal, target: Signal, rate: float, momentum: float, steps: int
) -> Signal:
    lengths = np.cumsum(np.cumsum(momentum ** np.arange(steps)))
    return start - rate * np.outer(np.append(0, lengths), wnn_gradient(start, time, target))


def _braking_a_list(velocity: Signal, *_: Any) -> Any:
    brake: Any = 0.73
    return brake * [velocity]


def _swarm_step_following(leader: Callable[[Signal, Signal, Signal], Signal]) -> Callable[..., Swarm]:
    """`swarm_step`, with the swarm's best place taken as `leader(places, bests, best_losses)`."""

    def step(loss: Loss, places: Signal, velocities: Signal, *rest: Signal) -> Swarm:
        bests, best_losses, _, r2 = rest
        further = leader(places, bests, best_losses) - bests[np.argmin(best_losses)]
        return swarm_step(loss, places, velocities + 2.05 * r2 * further, *rest)

    return step


def _always_remembering(loss: Loss, *arguments: Signal) -> Swarm:
    places, velocities, _, _ = swarm_step(loss, *arguments)
    return places, velocities, places, np.array([loss(place) for place in places])


def _moving_by_the_old_velocities(loss: Loss, places: Signal, velocities: Signal, *rest: Signal) -> Swarm:
    bests, best_losses, _, _ = rest
    moved = places + velocities
    return (
        moved,
        swarm_step(loss, places, velocities, *rest)[1],
        *_update_bests(loss, moved, moved, bests, best_losses),
    )


def _with_swapped_arguments(loss: Loss, places: Signal, velocities: Signal, *rest: Signal) -> Swarm:
    velocities = swarm_step(loss, velocities, places, *rest)[1]
    moved = places + velocities
    return moved, velocities, *_update_bests(loss, moved, moved, *rest[:2])


def _scoring_the_old_places(loss: Loss, places: Signal, velocities: Signal, *rest: Signal) -> Swarm:
    moved, velocities, _, _ = swarm_step(loss, places, velocities, *rest)
    return moved, velocities, *_update_bests(loss, places, moved, *rest[:2])


def _update_bests(
    loss: Loss, scored: Signal, stored: Signal, bests: Signal, best_losses: Signal
) -> tuple[Signal, Signal]:
    """The best places and losses, if the loss is taken at `scored` and the places come from `stored`."""
    losses = np.array([loss(place) for place in scored])
    return np.where((losses < best_losses)[:, None], stored, bests), np.minimum(losses, best_losses)


_AT_TWO = np.exp(-2)  # the wavelet at 2 is -2 times this, and its slope is 3 times this
_TWICE_THE_ERROR = 2 * (3 * -2 * _AT_TWO - 1)  # of a unit of weight 3 at z = 2, for a target of 1
_AT_FOUR = np.exp(-8)  # the wavelet at 4 is -4 times this, and its slope is 15 times this
_TWO_UNITS = np.array([1, 3, 1, 2, 2, -1, 1]), np.array([1, 3, 5])
_TWICE_THEIR_ERRORS = 2 * np.array([1 - _LOBE, -4 * _AT_TWO, _LOBE - 8 * _AT_FOUR])  # for targets of 0, 1, 1
_THEIR_CHAINS = np.array(  # how the output at each of the three times changes with each parameter
    [
        [2, 0, 0, 0, 0, _LOBE, 1],
        [-6 * _AT_TWO, -0.5, -12 * _AT_TWO, 0, -2 * _AT_TWO, 0, 1],
        [-30 * _AT_FOUR, 0, -120 * _AT_FOUR, 0, -4 * _AT_FOUR, -_LOBE, 1],
    ]
)

EXERCISES = [
    Exercise(
        mother_wavelet,
        _a_table,
        hints=[
            "`x**2` squares every element, and `np.exp` works on every element too.",
            "The exponent is `-(x**2) / 2`. Multiply the exponential by `-x`.",
        ],
        mistakes={
            "Your wavelet is upside down. It starts with a minus sign.": lambda x: -mother_wavelet(x),
            "Your wavelet is too narrow. Divide the exponent by 2.": lambda x: -x * np.exp(-(x**2)),
            "Your wavelet grows without end. Square `x` first, and then take the minus sign.": (
                lambda x: -x * np.exp(x**2 / 2)
            ),
            "The division by 2 belongs inside `np.exp`.": lambda x: -x * np.exp(-(x**2)) / 2,
            "That is only the bell. Multiply it by `-x`.": lambda x: np.exp(-(x**2) / 2),
            "Square `x` first, and then divide by 2.": lambda x: -x * np.exp(-((x / 2) ** 2)),
            "In Python, a power is written `x**2`. The sign `^` means something else.": lambda x: -x ^ 2 / 2,
            "The exponential is `np.exp`.": _using_undefined("exp"),
            "`math.exp` takes only one number. `np.exp` takes a whole array.": lambda x: math.exp(x),
        },
        examples=[
            Example((np.array([-1, 0, 2]),), [_LOBE, 0, -2 * _AT_TWO]),
            Example((np.array([[1.0, -2], [40, 0]]),), [[-_LOBE, 2 * _AT_TWO], [0, 0]]),
        ],
    ),
    Exercise(
        wnn_output,
        _a_network,
        hints=[
            "`shifts, scales, weights = point[:-1].reshape(3, -1)`, and the bias is `point[-1]`.",
            "`z = (time[:, None] - shifts) / scales` has one row per time and one column per unit.",
            "`mine.mother_wavelet(z) @ weights` is the weighted sum at each time. Add the bias to it.",
        ],
        mistakes={
            "The bias is missing. Add `point[-1]`.": _output_with(lambda m, s, w, b: (m, s, w, 0)),
            "The bias is added once, not once for each unit.": (
                _output_with(lambda m, s, w, b: (m, s, w, b * len(w)))
            ),
            "Put brackets round the difference: subtract the shift first, and then divide by the scale.": (
                _output_with(lambda m, s, w, b: (m / s, np.ones(len(s)), w, b))
            ),
            "Each unit is upside down. `z` is the time minus the shift.": (
                _output_with(lambda m, s, w, b: (m, s, -w, b))
            ),
            "Divide by the scales. You multiplied.": _output_with(lambda m, s, w, b: (m, 1 / s, w, b)),
            "That is a table with a column for each unit. `@` adds the units up, and `*` does not.": (
                lambda point, time: _weighted_units(point, time) + point[-1]
            ),
            "You added up the whole table. `table @ weights` gives one sum for each row.": (
                lambda point, time: _weighted_units(point, time).sum() + point[-1]
            ),
            "Turn the times into a column first: `time[:, None] - shifts`.": (
                lambda point, time: wavelet(time - point[: len(point) // 3]) @ point[:-1].reshape(3, -1)[2]
            ),
            "Leave the bias out before you reshape: `point[:-1].reshape(3, -1)`.": (
                lambda point, time: point.reshape(3, -1)
            ),
            "The bias has no name yet. It is `point[-1]`.": _using_undefined("bias"),
            "You use the shifts, scales and weights of an earlier cell. Take them out of `point`.": (
                lambda point, time: wnn_output(np.append(_TWO_UNITS[0][:-1], point[-1]), time)
            ),
        },
        axes=("Sample", "Output"),
        examples=[
            Example(_TWO_UNITS, [1 - _LOBE, 1 - 4 * _AT_TWO, 1 - 8 * _AT_FOUR + _LOBE]),
            Example((np.array([10, 2, 3, 0.5]), np.array([8.0, 10])), [0.5 + 3 * _LOBE, 0.5]),
        ],
    ),
    Exercise(
        wavelet_slope,
        _a_table,
        hints=[
            "The factor `-x` has the slope -1. The other factor, the bell, has the slope `-x * bell`.",
            "The product rule gives `-1 * bell + (-x) * (-x * bell)`, where `bell = np.exp(-(x**2) / 2)`.",
        ],
        mistakes={
            "The sign is wrong. At 0 the wavelet falls, so its slope there is -1.": lambda x: (
                -wavelet_slope(x)
            ),
            "The product rule has two terms. The slope of the bell, times `-x`, is missing.": (
                lambda x: -np.exp(-(x**2) / 2)
            ),
            "The product rule has two terms. The slope of `-x`, times the bell, is missing.": (
                lambda x: x**2 * np.exp(-(x**2) / 2)
            ),
            "In the second term, two minus signs meet: `(-x) * (-x)` is `+x**2`.": (
                lambda x: (-(x**2) - 1) * np.exp(-(x**2) / 2)
            ),
            "You multiplied the two slopes. Multiply each slope by the other factor, and add.": (
                lambda x: x * np.exp(-(x**2) / 2)
            ),
            "The slope of the bell is `-x` times the bell. You have only the `-x`.": (
                lambda x: x**2 - np.exp(-(x**2) / 2)
            ),
            "The slope of the bell is `-x` times the bell. You have only the bell.": (
                lambda x: (-1 - x) * np.exp(-(x**2) / 2)
            ),
            "The slope of `-x` must be multiplied by the other factor, the bell.": (
                lambda x: x**2 * np.exp(-(x**2) / 2) - 1
            ),
            "The second factor is the bell, `np.exp(-(x**2) / 2)`, and not the whole wavelet.": (
                lambda x: (x**2 - 1) * wavelet(x)
            ),
        },
        examples=[
            Example((np.array([0, 1, 2]),), [-1, 0, 3 * _AT_TWO]),
            Example((np.array([[-1.0, -2], [40, 3]]),), [[0, 3 * _AT_TWO], [0, 8 * np.exp(-4.5)]]),
        ],
    ),
    Exercise(
        wnn_gradient,
        _a_network_and_target,
        hints=[
            "Begin as in `wnn_output`, and keep `z` and `hidden`. The errors are output minus target.",
            "`2 * errors[:, None] * hidden` has one row per sample and one column per unit. Its mean with "
            "`axis=0` is the slope along each weight.",
            "The shifts and the scales share three factors: "
            "`along_z = 2 * errors[:, None] * weights * mine.wavelet_slope(z)`.",
            "Take the means, with `axis=0`, of `-along_z / scales` and of `-along_z * z / scales`. The bias "
            "is one number, so it needs its own brackets in `np.concatenate([..., [along_bias]])`.",
        ],
        mistakes={
            "Every sign is wrong. The error is the output minus the target.": (
                lambda *arguments: -wnn_gradient(*arguments)
            ),
            "The factor 2 from the square is missing.": lambda *arguments: wnn_gradient(*arguments) / 2,
            "You added the samples' slopes up. Take their mean.": (
                lambda point, time, target: wnn_gradient(point, time, target) * len(time)
            ),
            "Your errors leave out the bias.": (
                lambda point, time, target: wnn_gradient(point, time, target + point[-1])
            ),
            "The slopes along the shifts and the scales lack their minus sign.": (
                _gradient_with(lambda m, s, w, b, *_: (-m, -s, w, b))
            ),
            "The slopes along the shifts and the scales lack the factor `weights`.": (
                _gradient_with(lambda m, s, w, b, _, weights: (m / weights, s / weights, w, b))
            ),
            "The slopes along the shifts and the scales must be divided by `scales`.": (
                _gradient_with(lambda m, s, w, b, scales, _: (m * scales, s * scales, w, b))
            ),
            "The slope along the scales lacks the factor `z`.": (
                _gradient_with(lambda m, s, w, b, *_: (m, m, w, b))
            ),
            "The slope along the bias lacks the factor 2.": (
                _gradient_with(lambda m, s, w, b, *_: (m, s, w, b / 2))
            ),
            "The slope along a weight needs the wavelet itself, not its slope.": _with_the_papers_misprint,
            "The order must be that of the point: shifts, scales, weights, bias.": (
                _gradient_with(lambda m, s, w, b, *_: (b, w, m, s))
            ),
            "The wavelet's slope is taken at `z`, and not at the wavelet's value.": (
                partial(_backward_pass, slope=lambda z: wavelet_slope(wavelet(z)))
            ),
            "The shifts and the scales need `mine.wavelet_slope(z)`, and not the wavelet itself.": (
                partial(_backward_pass, slope=wavelet)
            ),
            "There is one error for each row of the table, so write `errors[:, None]`.": (
                partial(_backward_pass, errors_at=np.s_[:])
            ),
            "There is one weight for each column, so `weights` needs no `[:, None]`.": (
                partial(_backward_pass, weights_at=np.s_[:, None])
            ),
            "Each unit needs its own mean. Write `np.mean(table, axis=0)`.": partial(
                _backward_pass, axis=None
            ),
            "You averaged along each row. `axis=0` averages down each column.": partial(
                _backward_pass, axis=1
            ),
            "The bias has a single slope, which needs its own brackets in `np.concatenate`.": (
                partial(_backward_pass, join=lambda *parts: np.concatenate(parts))
            ),
            "`np.concatenate` takes one list. Put square brackets round all four parts.": (
                partial(_backward_pass, join=np.concatenate)
            ),
        },
        axes=("Parameter", "Slope"),
        examples=[
            Example(
                (np.array([1, 2, 3, 0]), np.array([5]), np.array([1])),
                _TWICE_THE_ERROR * np.array([-4.5 * _AT_TWO, -9 * _AT_TWO, -2 * _AT_TWO, 1]),
            ),
            Example((*_TWO_UNITS, np.array([0, 1, 1])), _TWICE_THEIR_ERRORS @ _THEIR_CHAINS / 3),
            # At z = 0 the error is 1 and the wavelet's slope is -1. At z = 50 the error is -2.
            Example((np.array([0.0, 2, 3, 1]), np.array([0.0, 100]), np.array([0.0, 3])), [1.5, 0, 0, -1]),
        ],
    ),
    Exercise(
        train_wnn,
        _a_training,
        hints=[
            "Begin with `point = start`, `velocity = np.zeros(len(start))` and `path = [point]`.",
            "In each step, `gradient = mine.wnn_gradient(point, time, target)` gives the gradient.",
            "In the loop: `velocity = momentum * velocity - rate * gradient`, then `point = point + "
            "velocity`, and then `path.append(point)`.",
        ],
        mistakes={
            "You are going uphill. Subtract the gradient from the velocity, and add the velocity.": (
                _trained_with(lambda rate, momentum: (-rate, momentum))
            ),
            "Your point gathers no speed. Set the velocity to zero once, before the loop.": (
                _trained_with(lambda rate, momentum: (rate, 0))
            ),
            "The momentum multiplies only the old velocity, and not the gradient.": (
                _trained_with(lambda rate, momentum: (rate * momentum, momentum))
            ),
            "The start is missing. It is the first row of the path.": (
                lambda *arguments: train_wnn(*arguments)[1:]
            ),
            "That is only the last point. Return the whole path.": lambda *arguments: train_wnn(*arguments)[
                -1
            ],
            "You use the gradient at the start for every step. Compute it again at each new point.": (
                _gradient_of_the_start
            ),
            "`+=` changes the one array that every row refers to. Write `point = point + velocity`.": (
                lambda *arguments: np.tile(train_wnn(*arguments)[-1], (arguments[-1] + 1, 1))
            ),
            "You keep only the start and the end. Indent `append`, so that it is inside the loop.": (
                lambda *arguments: train_wnn(*arguments)[[0, -1]]
            ),
            "Compute the gradient in each step, with `mine.wnn_gradient(point, time, target)`.": (
                _using_undefined("gradient")
            ),
        },
        examples=[  # With z = 0 and a weight of 0, only the bias moves. Its slope is twice the error.
            Example(
                (np.array([0, 1, 0, 4]), np.array([0]), np.array([0]), 0.25, 0.5, 3),
                [[0, 1, 0, 4], [0, 1, 0, 2], [0, 1, 0, 0], [0, 1, 0, -1]],
            ),
            Example(
                (np.array([1.0, 2, 3, 4]), np.array([0.0]), np.array([1.0]), 0.1, 0.9, 0), [[1, 2, 3, 4]]
            ),
        ],
    ),
    Exercise(
        new_velocity,
        lambda rng: (*rng.integers(-9, 10, (4, 2)).astype(float), *rng.uniform(0.1, 0.9, 2).round(2)),
        examples=[
            Example((*np.array([[-1.0], [4], [3], [2]]), 0.5, 0.5), [-2.97475]),  # 0.73 × -4.075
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
            "Square brackets make a list. Put round brackets round the sum.": _braking_a_list,
        },
    ),
    Exercise(
        swarm_step,
        _a_swarm,
        hints=[
            "The swarm's best place is `bests[np.argmin(best_losses)]`. Find it before anything moves.",
            "`mine.new_velocity(velocities, places, bests, swarm_best, r1, r2)` gives all the velocities at "
            "once. Then `places = places + velocities`.",
            "Copy `bests` and `best_losses`. Then for each particle `i`, compute `loss(places[i])`. If it "
            "is lower than `best_losses[i]`, store it there, and store `places[i]` in `bests[i]`.",
        ],
        mistakes={
            "Your particles follow the worst place. A low loss is good, so use `np.argmin`.": (
                _swarm_step_following(lambda places, bests, losses: bests[np.argmax(losses)])
            ),
            "The swarm's best place is a row of `bests`, not of `places`.": (
                _swarm_step_following(lambda places, bests, losses: places[np.argmin(losses)])
            ),
            "`np.argmin` gives the number of a row. The swarm's best place is that row of `bests`.": (
                _swarm_step_following(lambda places, bests, losses: np.array(np.argmin(losses)))
            ),
            "Your particles follow a loss. They need a place: `bests[np.argmin(best_losses)]`.": (
                _swarm_step_following(lambda places, bests, losses: np.array(losses.min()))
            ),
            "Look for the lowest value in `best_losses`, and not in `bests`.": (
                _swarm_step_following(lambda places, bests, losses: bests[np.argmin(bests)])
            ),
            "`new_velocity` takes the velocities first, and then the places.": _with_swapped_arguments,
            "Move the particles by their new velocities, not the old ones.": _moving_by_the_old_velocities,
            "Compute the loss at each particle's new place. You used the old one.": _scoring_the_old_places,
            "No best place has changed. Give `loss` one particle's row and not the whole table, store what "
            "is better, and return the copies.": (
                lambda *arguments: (*swarm_step(*arguments)[:2], *arguments[3:5])
            ),
            "Return the places first, and then the velocities.": (
                lambda *arguments: (*swarm_step(*arguments)[1::-1], *swarm_step(*arguments)[2:])
            ),
            "A particle changes its best place only if the new loss is lower.": _always_remembering,
            "When a particle finds a better place, store its loss in `best_losses` too.": (
                lambda *arguments: (*swarm_step(*arguments)[:3], arguments[4])
            ),
            "Return the new velocities. Those are the old ones.": (
                lambda *arguments: (swarm_step(*arguments)[0], arguments[2], *swarm_step(*arguments)[2:])
            ),
        },
        examples=[
            # The first velocity is 0.73 × (-1 - 1.025 - 2.05), and the second 0.73 × (4 - 3.075 - 3.075).
            Example(
                (
                    sum_of_squares,
                    *np.array([[[4.0], [5]], [[-1], [4]], [[3], [2]]]),
                    np.array([9.0, 4]),
                    *np.full((2, 2, 1), 0.5),
                ),
                ([[1.02525], [3.4305]], [[-2.97475], [-1.5695]], [[1.02525], [2]], [1.02525**2, 4]),
            ),
            # The particle stays at a place that is only as good as its best.
            Example(
                (sum_of_squares, *np.array([[[-1.0]], [[0]], [[1]]]), np.ones(1), *np.zeros((2, 1, 1))),
                ([[-1]], [[0]], [[1]], [1]),
            ),
        ],
    ),
]

RETIRED = [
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
                lambda t, y, m, s, w: np.mean(_first_two_factors(t, y, m, s, w) * -1 / s)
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
]

_FS = 250
_MOST_UNITS = 8
_KINDS: list[Literal["N", "L", "R"]] = ["N", "L", "R"]


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    kind, lead = _KINDS[number % 3], ("II", "V1", "V5", "aVR")[number // 3]
    heart = simulate.ecg(
        3, _FS, rate=60, variability=0, patient=int(rng.integers(1, 1000)), beat=kind, lead=lead
    )
    seconds, beat = typical_beat(heart.signal, _FS, heart.beats)
    name = {"N": "a normal beat", "L": "a left bundle branch block", "R": "a right bundle branch block"}[kind]
    return Case((10 * seconds, beat.copy()), (10 * seconds, beat), f"{name} in lead {lead}")


def _model_of(answer: Any, time: Signal) -> Signal:
    """The output of the network that a student returned. Their own `mine` parts have no say in it."""
    try:
        point = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError("Return one array of numbers: the network's point.") from None
    if point.ndim == 2:
        raise EcgError("That is a table. If it is a whole path, return only its last row, `path[-1]`.")
    if point.ndim != 1 or point.size % 3 != 1 or point.size > 3 * _MOST_UNITS + 1:
        raise EcgError(
            f"Return the shifts, scales and weights of at most {_MOST_UNITS} units, and then the bias. "
            f"Yours has {point.size} numbers."
        )
    shifts, scales, weights = point[:-1].reshape(3, -1)
    if not (np.isfinite(point).all() and scales.all()):
        raise EcgError("Your point holds NaN, infinity or a scale of 0. Is the learning rate too large?")
    return wavelet((time[:, None] - shifts) / scales) @ weights + point[-1]


def _model_snr(answer: Any, case: Case) -> float:
    time, beat = case.truth
    return metrics.snr(beat, _model_of(answer, time))


def _draw_model(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    time, beat = case.truth
    model, shifts = _model_of(answer, time), np.asarray(answer)[: len(answer) // 3]
    axes[0].plot(time, beat, color="0.6", linewidth=3, label="simulated beat")
    axes[0].plot(time, model, color="C0", label="your network")
    axes[0].set(xlim=(time[0], time[-1]), ylabel="Voltage (mV)")
    axes[1].plot(time, model - beat, color="C3", label="error")
    axes[1].plot(shifts, np.zeros(len(shifts)), "^", color="C1", label="shifts of your units")
    axes[1].set(xlim=(time[0], time[-1]), xlabel="Time (tenths of a second)", ylabel="Error (mV)")
    for ax in axes:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)


CHALLENGE = Challenge(
    "model_any_beat",
    _challenge_case,
    _model_snr,
    _draw_model,
    unit="dB",
    medals=(19, 25, 28),
    hints=[
        "Bronze: return `mine.train_wnn(informed, time, beat, 0.1, 0.9, 500)[-1]`. The start `informed` "
        "suits most hearts fairly well.",
        "Silver: grow the network. Begin with no units, `point = np.zeros(1)`. Add one unit where it helps "
        "most, train for 200 steps, and repeat until there are eight.",
        "Silver: let `e` be the beat minus your output so far, and `h` the wavelet of a new unit. For two "
        "plain arrays, `h @ e` is the sum of their products. The new unit's best "
        "weight is `(h @ e) / (h @ h)`, which lowers the sum of squared errors by `(h @ e)**2 / (h @ h)`. "
        "Try many shifts, and scales from 0.08 to 1, and keep the pair that lowers it most.",
        "Silver: `np.column_stack([point[:-1].reshape(3, -1), [shift, scale, weight]])` adds a unit to the "
        "table. `np.append(table, point[-1])` turns the table and the bias into a point again.",
        "Gold: descent crawls along narrow valleys. The method BFGS also learns how the ground curves. After "
        'each new unit, use `minimize(loss, point, jac=gradient, method="BFGS", options={"maxiter": 100, '
        '"gtol": 1e-8}).x`, from `scipy.optimize`. It takes the place of `mine.train_wnn`.',
        "Gold: define `loss(point)` and `gradient(point)` inside `model_any_beat`, so that they use its "
        "`time` and `beat`. The lesson's own `loss` belongs to another beat.",
    ],
    rows=2,
)
