"""Genetic WNN and sensor fusion."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import make_room_for_legend, signal_answer
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_trace
from ecglab.wnn import wavelet, wavelet_slope

Parts = tuple[Signal, Signal, Signal, float]


def normalise(readings: Signal, calibration: Signal) -> Signal:
    """`readings`, with each column mapped so that the lowest of `calibration` is -1 and the highest is 1."""
    low, high = calibration.min(axis=0), calibration.max(axis=0)
    return 2 * (readings - low) / (high - low) - 1


def ridge_output(inputs: Signal, directions: Signal, shifts: Signal, weights: Signal, bias: float) -> Signal:
    """The output for each row of `inputs`. `directions` has one row per input and one column per unit."""
    from ecglab import wnn

    return wnn.wavelet(inputs @ directions - shifts) @ weights + bias


def ridge_unpack(point: Signal, n_inputs: int) -> Parts:
    """The directions, shifts, weights and bias that are packed into a point."""
    table = point[:-1].reshape(n_inputs + 2, -1)
    directions = table[:n_inputs]
    shifts, weights = table[n_inputs:]
    return directions, shifts, weights, point[-1]


def ridge_loss(point: Signal, inputs: Signal, target: Signal) -> float:
    """The mean squared error of the network whose parameters are in `point`."""
    directions, shifts, weights, bias = mine.ridge_unpack(point, inputs.shape[1])
    output = mine.ridge_output(inputs, directions, shifts, weights, bias)
    return mine.mean_squared_error(output, target)


def ridge_gradient(point: Signal, inputs: Signal, target: Signal) -> Signal:
    """The slope of the network's mean squared error along each parameter, in the order of `point`."""
    from ecglab import wnn

    directions, shifts, weights, bias = mine.ridge_unpack(point, inputs.shape[1])
    z = inputs @ directions - shifts
    h = wnn.wavelet(z)
    errors = h @ weights + bias - target
    g = 2 * errors / len(target)
    along_bias = g.sum()
    along_weights = h.T @ g
    d = g[:, None] * weights * wnn.wavelet_slope(z)
    along_shifts = -d.sum(axis=0)
    along_directions = inputs.T @ d
    return np.concatenate([along_directions.ravel(), along_shifts, along_weights, [along_bias]])


def train_ridge(
    start: Signal, inputs: Signal, target: Signal, rate: float, momentum: float, steps: int
) -> Signal:
    """The path of gradient descent with momentum: one row for the start, and one for each step."""
    path = [start]
    velocity = np.zeros(len(start))
    for _ in range(steps):
        velocity = momentum * velocity - rate * mine.ridge_gradient(path[-1], inputs, target)
        path.append(path[-1] + velocity)
    return np.array(path)


def adapt_weights(start: Signal, hidden: Signal, target: Signal, keep: float) -> Signal:
    """The weights at the start and after each sample, fitted by least squares with a fading memory."""
    p = np.eye(len(start))
    q = start
    path = [start]
    for h, truth in zip(hidden, target, strict=True):
        p = keep * p + np.outer(h, h)
        q = keep * q + h * truth
        path.append(np.linalg.solve(p, q))
    return np.array(path)


def follow_weight(readings: Signal, truths: Signal, keep: float) -> Signal:
    """The weight after each sample. Both sums start at 0, and `keep` is the forgetting factor."""
    p = q = 0.0
    weights = np.zeros(len(readings))
    for i in range(len(readings)):
        p = keep * p + readings[i] ** 2
        q = keep * q + readings[i] * truths[i]
        weights[i] = q / p
    return weights


def _two_sets(rng: np.random.Generator) -> tuple[Signal, Signal]:
    return rng.uniform([-1, 15], [2, 45], (4, 2)).round(1), rng.uniform([-1, 20], [2, 40], (20, 2)).round(1)


def _network(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, Signal, float]:
    inputs = np.column_stack([np.linspace(-1, 1, 50), np.sin(np.linspace(0, 4, 50))])
    return inputs, rng.normal(0, 2, (2, 3)), rng.normal(size=3), rng.normal(size=3), rng.uniform(0.2, 1)


def _readings_with_falling_gain(rng: np.random.Generator) -> tuple[Signal, Signal, float]:
    truths = rng.normal(size=200)
    gain = np.where(np.arange(200) < 80, 1, rng.uniform(0.5, 0.8))
    return gain * truths + rng.normal(0, 0.05, 200), truths, float(rng.choice([0.9, 0.95]))


def _packed(rng: np.random.Generator) -> tuple[Signal, int]:
    n_inputs, units = (int(count) for count in rng.integers(2, 5, 2))
    return rng.normal(size=(n_inputs + 2) * units + 1).round(2), n_inputs


def _with_target(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    point, n_inputs = _packed(rng)
    inputs = rng.uniform(-1, 1, (12, n_inputs)).round(2)
    return point, inputs, inputs[:, 0] * inputs[:, 1]


def _to_train(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, float, float, int]:
    rate, momentum = float(rng.choice([0.02, 0.05])), float(rng.choice([0.5, 0.9]))
    return *_with_target(rng), rate, momentum, int(rng.integers(3, 8))


def _to_adapt(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, float]:
    hidden = rng.normal(size=(15, rng.integers(2, 5))).round(2)
    old, new = rng.normal(size=(2, hidden.shape[1])).round(2)
    return old, hidden, hidden @ new + rng.normal(0, 0.1, 15), float(rng.choice([0.8, 0.95]))


def _unit_by_unit(point: Signal, n_inputs: int) -> Parts:
    table = point[:-1].reshape(-1, n_inputs + 2).T
    return table[:-2], table[-2], table[-1], point[-1]


def _reordered(point: Signal, n_inputs: int, order: Sequence[int]) -> tuple[Any, ...]:
    parts = ridge_unpack(point, n_inputs)
    return tuple(parts[k] for k in order)


def _errors(point: Signal, inputs: Signal, target: Signal) -> Signal:
    return ridge_output(inputs, *ridge_unpack(point, inputs.shape[1])) - target


def _along_rows(readings: Signal, calibration: Signal) -> Signal:
    low, high = calibration.min(axis=1), calibration.max(axis=1)
    return 2 * (readings - low) / (high - low) - 1


def _cut_from(table: Signal, rows: int, bias: Any) -> tuple[Any, ...]:
    return table[:rows], table[-2], table[-1], bias


def _counting_inputs(count: Callable[[Signal], Any]) -> Callable[..., float]:
    """A loss that tells `ridge_unpack` that there are `count(inputs)` inputs."""

    def loss(point: Signal, inputs: Signal, target: Signal) -> float:
        output = mine.ridge_output(inputs, *mine.ridge_unpack(point, count(inputs)))
        return mine.mean_squared_error(output, target)

    return loss


def _backward(
    along_bias: Callable[..., Any] = lambda g: [g.sum()],
    along_weights: Callable[..., Any] = lambda h, g: h.T @ g,
    along_z: Callable[..., Any] = lambda g, w, z: g[:, None] * w * wavelet_slope(z),
    along_shifts: Callable[..., Any] = lambda d: -d.sum(axis=0),
    along_directions: Callable[..., Any] = lambda x, d: (x.T @ d).ravel(),
) -> Callable[..., Signal]:
    """A backward pass in which any of the steps can be replaced."""

    def gradient(point: Signal, inputs: Signal, target: Signal) -> Signal:
        directions, shifts, weights, _ = ridge_unpack(point, inputs.shape[1])
        z = inputs @ directions - shifts
        g = 2 * _errors(point, inputs, target) / len(target)
        last = along_weights(wavelet(z), g), along_bias(g)
        d = along_z(g, weights, z)
        return np.concatenate([along_directions(inputs, d), along_shifts(d), *last])

    return gradient


def _repacked(change: Callable[..., Sequence[Any]]) -> Callable[..., Signal]:
    """A backward pass whose four parts go through `change` before they are joined."""

    def gradient(point: Signal, inputs: Signal, target: Signal) -> Signal:
        parts = ridge_unpack(ridge_gradient(point, inputs, target), inputs.shape[1])
        return np.concatenate([np.ravel(part) for part in change(*parts)])

    return gradient


def _rows_of(function: Callable[..., Signal], rows: int | slice) -> Callable[..., Signal]:
    def cut(*arguments: Any) -> Signal:
        return np.asarray(function(*arguments)[rows])

    return cut


def _gradient_at_the_start(
    start: Signal, inputs: Signal, target: Signal, rate: float, momentum: float, steps: int
) -> Signal:
    speeds = np.cumsum(momentum ** np.arange(steps))
    return start - rate * np.outer(np.append(0, np.cumsum(speeds)), ridge_gradient(start, inputs, target))


def _loss_as_gradient(
    start: Signal, inputs: Signal, target: Signal, rate: float, momentum: float, steps: int
) -> Signal:
    path, velocity = [start], 0.0
    for _ in range(steps):
        velocity = momentum * velocity - rate * ridge_loss(path[-1], inputs, target)
        path.append(path[-1] + velocity)
    return np.array(path)


def _online_update_with(
    products: Callable[[Signal], Any] = lambda h: np.outer(h, h),
    first: float = 1,
    fade_q: bool = True,
    first_p: Callable[[Signal], Any] = lambda hidden: np.eye(hidden.shape[1]),
    solve: Callable[..., Any] = np.linalg.solve,
) -> Callable[..., Signal]:
    """An online update in which any of the steps can be replaced. `q` begins as `first * start`."""

    def adapt(start: Signal, hidden: Signal, target: Signal, keep: float) -> Signal:
        p, q, path = first_p(hidden), first * start, [start]
        for h, truth in zip(hidden, target, strict=True):
            p, q = keep * p + products(h), (keep if fade_q else 1) * q + h * truth
            path.append(solve(p, q))
        return np.array(path)

    return adapt


# The lesson's worked example. Its z is 2, where the wavelet is -2 exp(-2) and its slope is 3 exp(-2).
_WORKED = (np.array([5, 2, 4, 3, 1]), np.array([[1, 0.5]]), np.array([1]))
_WORKED_ERROR = -6 * np.exp(-2)
# With a weight of 0 and z = 0, only the bias has a slope, which is 2 (bias - target).
_ONLY_A_BIAS = (np.array([0, 0, 0, 4]), np.array([[1]]), np.array([0]))

EXERCISES = [
    Exercise(
        normalise,
        _two_sets,
        examples=[
            Example(
                (np.array([[1.0, 20], [4, 35]]), np.array([[0.0, 40], [2, 20], [1, 25]])), [[0, -1], [3, 0.5]]
            ),
            Example((np.array([[-10], [0], [5]]), np.array([[-5], [5]])), [[-2], [0], [1]]),
        ],
        hints=[
            "`calibration.min(axis=0)` gives the lowest value of each column.",
            "`(readings - low) / (high - low)` runs from 0 to 1. Double it and subtract 1.",
        ],
        mistakes={
            "Take the range from `calibration`. "
            "With their own range, a hot day's readings would look usual.": (
                lambda readings, calibration: normalise(readings, readings)
            ),
            "Do not clip. A reading outside the range of `calibration` must come out beyond -1 or 1.": (
                lambda readings, calibration: np.clip(normalise(readings, calibration), -1, 1)
            ),
            "Yours runs from 0 to 1. Stretch it to run from -1 to 1.": (
                lambda readings, calibration: (normalise(readings, calibration) + 1) / 2
            ),
            "Millivolts and degrees share one range in yours. Give `min` and `max` the argument `axis=0`.": (
                lambda readings, calibration: normalise(readings, calibration.ravel())
            ),
            "`axis=1` looks along each row. For one value per column, use `axis=0`.": _along_rows,
            "Put brackets round `high - low`, so that you divide by the whole difference.": (
                lambda x, c: 2 * (x - c.min(axis=0)) / c.max(axis=0) - c.min(axis=0) - 1
            ),
        },
    ),
    Exercise(
        ridge_output,
        _network,
        examples=[
            # The unit's sums less its shift are -1 and 0. The wavelet is exp(-0.5) at -1, and 0 at 0.
            Example(
                (np.array([[1.0, 0], [0, 1]]), np.array([[2.0], [3]]), np.array([3.0]), np.array([2.0]), 0.5),
                [0.5 + 2 * np.exp(-0.5), 0.5],
            ),
            # The two units are at 1 and -1.
            Example(
                (np.array([[2.0]]), np.array([[1.0, -1]]), np.array([1.0, -1]), np.array([1.0, 4]), 0.0),
                [3 * np.exp(-0.5)],
            ),
        ],
        hints=[
            "`inputs @ directions - shifts` has a row for each sample and a column for each unit.",
            "Take `wnn.wavelet` of that table. Then `@ weights` adds up the units.",
        ],
        mistakes={
            "Without the wavelet it is only a weighted sum, and cannot bend.": (
                lambda x, u, shifts, w, b: (x @ u - shifts) @ w + b
            ),
            "Subtract the shifts; you added them.": lambda x, u, shifts, w, b: ridge_output(
                x, u, -shifts, w, b
            ),
            "The shifts belong inside the wavelet.": (
                lambda x, u, shifts, w, b: (wavelet(x @ u) - shifts) @ w + b
            ),
            "The whole curve is too low. Add the bias.": (
                lambda x, u, shifts, w, b: ridge_output(x, u, shifts, w, 0)
            ),
            "`inputs * directions` only multiplies. `inputs @ directions` also adds up over the inputs.": (
                lambda x, u, shifts, w, b: wavelet(x * u - shifts) @ w + b
            ),
            "`* weights` leaves a column for each unit. `@ weights` also adds the units up.": (
                lambda x, u, shifts, w, b: wavelet(x @ u - shifts) * w + b
            ),
            "You add up the samples too. `h @ weights` adds up only the units, for each sample.": (
                lambda x, u, shifts, w, b: np.sum(wavelet(x @ u - shifts) * w) + b
            ),
            "The order matters in a matrix product. The table comes first: `h @ weights`.": (
                lambda x, u, shifts, w, b: w @ wavelet(x @ u - shifts) + b
            ),
        },
        axes=("Sample", "Output"),
    ),
    Exercise(
        ridge_unpack,
        _packed,
        examples=[
            Example((np.arange(1, 10), 2), ([[1, 2], [3, 4]], [5, 6], [7, 8], 9)),
            Example((np.array([5, 2, 4, 3, 1]), 2), ([[5], [2]], [4], [3], 1)),
            Example((np.arange(10), 1), ([[0, 1, 2]], [3, 4, 5], [6, 7, 8], 9)),
        ],
        hints=[
            "The bias is `point[-1]`, and `point[:-1]` is all the rest.",
            "`table = point[:-1].reshape(n_inputs + 2, -1)` has one column for each unit.",
            "The directions are `table[:n_inputs]`, the shifts `table[-2]` and the weights `table[-1]`.",
        ],
        mistakes={
            "You read the point unit by unit. It is packed row by row, so reshape it to "
            "`(n_inputs + 2, -1)`.": _unit_by_unit,
            "The shifts come before the weights.": lambda point, n: _reordered(point, n, [0, 2, 1, 3]),
            "The bias is missing. Return it as the fourth result.": (
                lambda point, n: _reordered(point, n, [0, 1, 2])
            ),
            "Your directions have one row for each unit. They need one row for each input.": (
                lambda point, n: (ridge_unpack(point, n)[0].T, *_reordered(point, n, [1, 2, 3]))
            ),
            "The table has four rows only when there are two inputs. In general it has `n_inputs + 2`.": (
                lambda point, n: _cut_from(point[:-1].reshape(4, -1), n, point[-1])
            ),
            "The table needs two more rows than there are inputs, for the shifts and the weights.": (
                lambda point, n: _cut_from(point[:-1].reshape(n, -1), n, point[-1])
            ),
            "The bias does not fit into the table. Leave it out, and reshape `point[:-1]`.": (
                lambda point, n: _cut_from(point.reshape(n + 2, -1), n, point[-1])
            ),
            "There are not always two inputs. The directions are the first `n_inputs` rows.": (
                lambda point, n: _cut_from(point[:-1].reshape(n + 2, -1), 2, point[-1])
            ),
            "The bias is one number, `point[-1]`. With a colon, you get an array.": (
                lambda point, n: (*_reordered(point, n, [0, 1, 2]), point[-1:])
            ),
        },
    ),
    Exercise(
        ridge_loss,
        _with_target,
        examples=[
            Example(_WORKED, _WORKED_ERROR**2),
            # The weight is 0, so both outputs are the bias, and the errors are 3 and -1.
            Example((np.array([1, 1, 0, 3]), np.array([[1], [2]]), np.array([0, 4])), 5),
        ],
        hints=[
            "The number of inputs is the number of columns, `inputs.shape[1]`.",
            "`directions, shifts, weights, bias = mine.ridge_unpack(point, inputs.shape[1])`.",
            "Give these to `mine.ridge_output`, and its result to `mine.mean_squared_error`.",
        ],
        mistakes={
            "That is the fitness. Return the loss, which is never negative.": lambda p, x, y: (
                -ridge_loss(p, x, y)
            ),
            "That is the sum of the squared errors. Return their mean.": lambda p, x, y: np.sum(
                _errors(p, x, y) ** 2
            ),
            "Square the errors before you take their mean.": lambda p, x, y: np.mean(_errors(p, x, y)),
            "The paper halves its loss, but ours is the plain mean squared error.": (
                lambda p, x, y: ridge_loss(p, x, y) / 2
            ),
            "`ridge_unpack` was given the number of samples. The number of inputs is `inputs.shape[1]`.": (
                _counting_inputs(len)
            ),
            "There are not always two inputs. Give `ridge_unpack` the number `inputs.shape[1]`.": (
                _counting_inputs(lambda inputs: 2)
            ),
            "There are not always three inputs. Give `ridge_unpack` the number `inputs.shape[1]`.": (
                _counting_inputs(lambda inputs: 3)
            ),
        },
    ),
    Exercise(
        ridge_gradient,
        _with_target,
        examples=[
            Example(_WORKED, 2 * _WORKED_ERROR * np.append(np.exp(-2) * np.array([9, 4.5, -9, -2]), 1)),
            # Both samples have z = 0, where the wavelet is 0 and its slope is -1. The errors are 1 and 3,
            # so the slopes along z are -2 and -6.
            Example(
                (np.array([1, -1, 0, 2, 3]), np.array([[1, 1], [2, 2]]), np.array([2, 0])),
                [-14, -14, 8, 0, 4],
            ),
        ],
        hints=[
            "Keep `z = inputs @ directions - shifts` and `h = wnn.wavelet(z)`. The errors are "
            "`h @ weights + bias - target`.",
            "`g` is `2 * errors / len(target)`. Its sum is the slope along the bias, and "
            "`h.T @ g` holds the slopes along the weights.",
            "`d = g[:, None] * weights * wnn.wavelet_slope(z)` has the shape of `z`.",
            "The shifts get `-d.sum(axis=0)`, and the directions get `inputs.T @ d`.",
        ],
        mistakes={
            "Every slope is half as large as it should be. The slope of e² is 2e.": (
                lambda p, x, y: ridge_gradient(p, x, y) / 2
            ),
            "Every sign is wrong. The error is the output minus the target.": lambda p, x, y: (
                -ridge_gradient(p, x, y)
            ),
            "The loss is a mean, so divide by the number of samples.": (
                lambda point, x, y: ridge_gradient(point, x, y) * len(y)
            ),
            "You divide by the number of samples twice. After dividing once, use sums and not means.": (
                lambda point, x, y: ridge_gradient(point, x, y) / len(y)
            ),
            "`g` is already divided by the number of samples, so use `sum` and not `mean`.": (
                lambda point, x, y: _repacked(lambda u, t, w, b: (u, t / len(y), w, b / len(y)))(point, x, y)
            ),
            "The slopes along the shifts have the wrong sign. A shift is subtracted from z.": (
                _repacked(lambda u, t, w, b: (u, -t, w, b))
            ),
            "Your slopes along the directions are in the wrong order. `inputs.T @ d` has one row for "
            "each input, like `directions`.": _repacked(lambda u, t, w, b: (u.T, t, w, b)),
            "Join the slopes in the order of the point: directions, shifts, weights, bias.": (
                _repacked(lambda u, t, w, b: (u, w, t, b))
            ),
            "On the way back from the output to z, multiply by each unit's weight.": (
                _backward(along_z=lambda g, w, z: g[:, None] * wavelet_slope(z))
            ),
            "On the way back, multiply by the wavelet's slope, and not by its value.": (
                _backward(along_z=lambda g, w, z: g[:, None] * w * wavelet(z))
            ),
            "`wnn.wavelet_slope` takes z, and not the unit's output.": (
                _backward(along_z=lambda g, w, z: g[:, None] * w * wavelet_slope(wavelet(z)))
            ),
            "`d` needs the product of every sample's g with every unit's weight: `g[:, None] * weights`.": (
                _backward(along_z=lambda g, w, z: g * w * wavelet_slope(z))
            ),
            "The slopes along the weights add up over the samples, so transpose the table: `h.T @ g`.": (
                _backward(along_weights=lambda h, g: h @ g)
            ),
            "The slopes along the directions add up over the samples, so transpose: `inputs.T @ d`.": (
                _backward(along_directions=lambda x, d: (x @ d).ravel())
            ),
            "The slopes along the directions are still a table. Lay them out with `.ravel()`.": (
                _backward(along_directions=lambda x, d: x.T @ d)
            ),
            "Each unit has its own shift, so add up each column by itself, with `axis=0`.": (
                _backward(along_shifts=lambda d: -d.sum())
            ),
            "The slope along the bias is the sum of `g`, and not its mean.": (
                _backward(along_bias=lambda g: [g.mean()])
            ),
            "The bias has one slope. Add up `g` over the samples.": _backward(along_bias=lambda g: [g]),
            "`np.concatenate` cannot join a bare number. Put the bias's slope in square brackets.": (
                _backward(along_bias=lambda g: g.sum())
            ),
        },
        axes=("Parameter", "Slope"),
    ),
    Exercise(
        train_ridge,
        _to_train,
        examples=[
            # The velocities are -2, then -1 - 1, and then -1 - 0.
            Example((*_ONLY_A_BIAS, 0.25, 0.5, 3), np.outer([4, 2, 0, -1], [0, 0, 0, 1])),
            Example((*_ONLY_A_BIAS, 0.125, 0, 2), np.outer([4, 3, 2.25], [0, 0, 0, 1])),
            Example((*_ONLY_A_BIAS, 0.25, 0.5, 0), [[0, 0, 0, 4]]),
        ],
        hints=[
            "Begin with `point = start`, `velocity = np.zeros(len(start))` and `path = [start]`.",
            "In each step, the gradient is `mine.ridge_gradient(point, inputs, target)`.",
            "Then `velocity = momentum * velocity - rate * gradient` and `point = point + velocity`. "
            "Append the point.",
        ],
        mistakes={
            "Your velocity is forgotten after each step. Set it to zero only once, before the loop.": (
                lambda p, x, y, rate, momentum, steps: train_ridge(p, x, y, rate, 0, steps)
            ),
            "You walk uphill. Subtract the gradient from the velocity, and add the velocity to the point.": (
                lambda p, x, y, rate, momentum, steps: train_ridge(p, x, y, -rate, momentum, steps)
            ),
            "The first row must be the start.": _rows_of(train_ridge, slice(1, None)),
            "That is the last point. Return the whole path.": _rows_of(train_ridge, -1),
            "You always use the gradient at the start. Compute it at the latest point.": (
                _gradient_at_the_start
            ),
            "You push every parameter by the loss. Each needs its own slope, from `mine.ridge_gradient`.": (
                _loss_as_gradient
            ),
            "All your rows are the same array. Write `point = point + velocity`, and not `+=`.": (
                lambda p, x, y, rate, m, n: np.tile(train_ridge(p, x, y, rate, m, n)[-1], (n + 1, 1))
            ),
        },
    ),
    Exercise(
        adapt_weights,
        _to_adapt,
        examples=[
            # Q / P is 2.5 / 1.5, and then 3.25 / 1.75.
            Example((np.array([1]), np.array([[1], [1]]), np.array([2, 2]), 0.5), [[1], [5 / 3], [13 / 7]]),
            # The equations are 2a + 2b = 7 and 2a + 5b = 13.
            Example((np.array([1, 1]), np.array([[1, 2]]), np.array([6]), 1), [[1, 1], [1.5, 2]]),
            Example((np.array([3, 4]), np.zeros((0, 2)), np.zeros(0), 0.9), [[3, 4]]),
        ],
        hints=[
            "Begin with `p = np.eye(len(start))`, `q = start` and `path = [start]`.",
            "For sample `i`, let `h = hidden[i]`. Then `p = keep * p + np.outer(h, h)`.",
            "`q = keep * q + h * target[i]`. Append `np.linalg.solve(p, q)` to the path.",
        ],
        mistakes={
            "Your sums never forget. Multiply both by `keep` before you add to them.": (
                lambda start, hidden, target, keep: adapt_weights(start, hidden, target, 1)
            ),
            "Only P fades in yours, so the weights keep growing. Multiply Q by `keep` too.": (
                _online_update_with(fade_q=False)
            ),
            "Q must begin as `start`, or the old weights are lost at the first sample.": _online_update_with(
                first=0
            ),
            "`h * h` holds only the squares. `np.outer(h, h)` holds the products of all pairs.": (
                _online_update_with(lambda h: h * h)
            ),
            "`h @ h` is one number. `np.outer(h, h)` holds the products of all pairs.": (
                _online_update_with(lambda h: h @ h)
            ),
            "With several weights, P must begin as the table `np.eye(len(start))`, and not as 1.": (
                _online_update_with(first_p=lambda hidden: 1)
            ),
            "There are not always two weights. Begin P as `np.eye(len(start))`.": (
                _online_update_with(first_p=lambda hidden: np.eye(2))
            ),
            "P needs a row for each weight, and not for each sample. Begin it as `np.eye(len(start))`.": (
                _online_update_with(first_p=lambda hidden: np.eye(len(hidden)))
            ),
            "P is a table, so you cannot divide by it. Use `np.linalg.solve(p, q)`.": (
                _online_update_with(solve=lambda p, q: q / p)
            ),
            "The first row must be the start.": _rows_of(adapt_weights, slice(1, None)),
            "Those are the last weights. Return the whole path.": _rows_of(adapt_weights, -1),
        },
    ),
]

RETIRED = [
    Exercise(
        follow_weight,
        _readings_with_falling_gain,
        examples=[
            Example((np.array([2.0, 1]), np.array([4.0, 5]), 0.5), [2, 3]),  # 8 / 4, then (4 + 5) / (2 + 1)
            Example((np.ones(3), np.array([1.0, 3, 8]), 1.0), [1, 2, 4]),  # the mean so far
        ],
        hints=[
            "Loop over the samples. Update both sums first, and then store their ratio.",
            "`p = keep * p + readings[i] ** 2`, and `q` likewise with `readings[i] * truths[i]`.",
        ],
        mistakes={
            "Your sums never forget, so the weight lags further and further behind. Multiply by `keep`.": (
                lambda a, v, keep: follow_weight(a, v, 1)
            ),
            "The ratio is upside down. The weight is `Q / P`.": lambda a, v, keep: (
                1 / follow_weight(a, v, keep)
            ),
            "That is the sensor's gain. "
            "We want the weight that undoes it, so `P` sums the readings' squares.": (
                lambda a, v, keep: follow_weight(v, a, keep)
            ),
        },
        axes=("Sample", "Weight"),
    ),
]

_FS = 125
_CASE_S, _CALIBRATION_S = 60, 20
_END_S = 2  # left out of the score, because the thermometer has not yet reported on it
_HEART_MV, _NOISE_MV, _THERMOMETER_NOISE_C = 0.3, 0.008, 2.0
_SCORED = slice(_CALIBRATION_S * _FS, -_END_S * _FS)


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, _FS, patient=patient, rate=rng.uniform(60, 100), seed=seed).recording
    truth = _HEART_MV * (heart.signal - heart.signal.mean()) / heart.signal.std()
    period, phases = rng.uniform(12, 18), rng.uniform(0, 2 * np.pi, 2)
    delay = (0.6, 1.0, 1.4)[number % 3] * rng.uniform(0.9, 1.1)

    def warmth(time: Signal) -> Signal:
        """Degrees above 30 °C."""
        angle = 2 * np.pi * time / period
        return 8 * np.sin(angle + phases[0]) + 2 * np.sin(2.3 * angle + phases[1])

    now = warmth(heart.time)[:, None]
    gains = np.exp(rng.uniform(0.025, 0.04, 2) * now)
    offsets = rng.uniform(0.1, 0.2, 2) * (2 ** (now / 10) - 1)
    readings = np.column_stack([gains * truth[:, None] + offsets, 30 + warmth(heart.time - delay)])
    readings += rng.normal(0, [_NOISE_MV, _NOISE_MV, _THERMOMETER_NOISE_C], readings.shape)
    known = truth[: _CALIBRATION_S * _FS].copy()
    return Case((readings, known, _FS), truth, f"the temperature swings every {period:.0f} s")


def _unseen_snr(answer: Any, case: Case) -> float:
    return metrics.snr(case.truth[_SCORED], signal_answer(answer, case.truth.size)[_SCORED])


def _draw_error(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    truth = Recording(case.truth, _FS, "mV", "Your worst case", origin="simulated")
    readings, error = case.arguments[0], signal_answer(answer, case.truth.size) - case.truth
    for ax, signal, label, color in zip(
        axes,
        (readings[:, 0], readings[:, 2], error),
        ("sensor A", "thermometer", "your error"),
        ("blue", "orange", "red"),
        strict=True,
    ):
        plot_trace(truth.with_signal(signal), _CALIBRATION_S, 20, ax=ax, label=label, color=color)
        make_room_for_legend(ax, 0.3)
        ax.grid(axis="x")
    axes[1].set_ylabel("Temperature (°C)")


CHALLENGE = Challenge(
    "fusion_on_a_budget",
    _challenge_case,
    _unseen_snr,
    _draw_error,
    unit="dB",
    medals=(16.5, 24, 31),
    hints=[
        "Bronze: call the lesson's `fuse` with the readings and the truth.",
        "Silver: your network sees one sample at a time, but you have them all. The temperature changes "
        "slowly, so replace the thermometer's column by its moving average over about a second, with "
        "`mine.moving_average` from lesson 04. This pays only once you have repaired the second fault too.",
        "Silver: the thermometer is also late, and the average makes it later still, by up to 2 s in all. "
        "Compare its peaks with the tallest beats. "
        "`np.roll(column, -delay)` moves it earlier by `delay` samples.",
        "Silver: the delay differs from case to case. Try one every 0.05 s with a quick linear or quadratic "
        "fit, and keep the one with the least error on the calibration samples.",
        "Gold: use what you know about the sensors. With t the repaired and normalised temperature, fit a "
        "weighted sum of the inputs, the inputs times t, and the inputs times t², with `np.linalg.lstsq`.",
    ],
    count=6,
    rows=3,
)
