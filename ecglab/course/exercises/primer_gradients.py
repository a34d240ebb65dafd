"""The primer on gradients: a loss, its slopes, gradient descent, the chain rule and a gradient check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course.exercises._shared import signal_answer
from ecglab.errors import EcgError
from ecglab.recording import Signal

Loss = Callable[[Signal], float]
Gradient = Callable[[Signal], Signal]


def mean_squared_error(predicted: Signal, target: Signal) -> float:
    """The mean of the squared differences between a model's output and its target."""
    errors = predicted - target
    return float(np.mean(errors**2))


def numerical_slope(function: Callable[[float], float], x: float, h: float) -> float:
    """The slope of a function at x, from its values a step h to either side."""
    rise = function(x + h) - function(x - h)
    return rise / (2 * h)


def numerical_gradient(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    """The slope of the loss along each parameter, in an array of the same shape as `point`."""
    gradient = np.zeros(point.shape)
    for k in range(point.size):
        nudge = np.zeros(point.shape)
        nudge.flat[k] = h
        gradient.flat[k] = (loss(point + nudge) - loss(point - nudge)) / (2 * h)
    return gradient


def gradient_descent(gradient: Gradient, start: Signal, rate: float, steps: int) -> Signal:
    """The path of gradient descent: one row for the start, and one for each step."""
    point = start
    path = [point]
    for _ in range(steps):
        point = point - rate * gradient(point)
        path.append(point)
    return np.array(path)


def bell_gradient(point: Signal, time: Signal, target: Signal) -> Signal:
    """The slopes of a bell's mean squared error along its height and along its centre."""
    height, centre = point
    shape = np.exp(-2 * (time - centre) ** 2)
    errors = height * shape - target
    along_height = np.mean(2 * errors * shape)
    along_centre = np.mean(2 * errors * height * shape * 4 * (time - centre))
    return np.array([along_height, along_centre])


def gradient_error(claimed: Signal, measured: Signal) -> float:
    """The largest difference between two gradients, relative to their largest value."""
    size = max(np.abs(claimed).max(), np.abs(measured).max())
    if size == 0:
        return 0.0
    return np.abs(claimed - measured).max() / size


# The functions that the checks pass to an answer. A student sees their names in a failed check.
def square(x: float) -> float:
    return x**2


def cube(x: float) -> float:
    return x**3


def sum_of_squares(point: Signal) -> float:
    return float(np.sum(point**2))


def sum_of_cubes(point: Signal) -> float:
    return float(np.sum(point**3))


def product(point: Signal) -> float:
    return float(np.prod(point))


def twice_the_point(point: Signal) -> Signal:
    return 2 * point


def _two_signals(rng: np.random.Generator) -> tuple[Signal, Signal]:
    first, second = rng.normal(size=(2, rng.integers(5, 12))).round(2)
    return first, second


def _a_point(rng: np.random.Generator) -> Signal:
    return rng.uniform(0.5, 2, rng.integers(2, 5)).round(2)


def _a_wave(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    time = np.linspace(0, 4, rng.integers(20, 40))
    height, centre, true_centre = rng.uniform([0.2, 1.5, 1.5], [0.8, 2.5, 2.5]).round(2)
    return np.array([height, centre]), time, 0.5 * np.exp(-((time - true_centre) ** 2))


def _forward_differences(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    nudges = h * np.eye(point.size).reshape(-1, *point.shape)
    return np.reshape([(loss(point + nudge) - loss(point)) / h for nudge in nudges], point.shape)


def _nudges_kept(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    nudges = h * np.tri(point.size).reshape(-1, *point.shape)
    return np.reshape([(loss(point + n) - loss(point - n)) / (2 * h) for n in nudges], point.shape)


def _times_h(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    return numerical_gradient(loss, point, h) * h**2


def _all_at_once(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    return np.full(point.shape, (loss(point + h) - loss(point - h)) / (2 * h))


def _without_flat(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
    gradient = np.zeros(point.shape)
    for k in range(point.size):
        gradient[k] = numerical_gradient(loss, point, h).flat[k]
    return gradient


def _first_slopes(count: Callable[[Signal], int]) -> Callable[..., Signal]:
    """`numerical_gradient`, with a loop that stops after `count(point)` parameters."""

    def gradient(loss: Loss, point: Signal, h: float = 1e-5) -> Signal:
        slopes = numerical_gradient(loss, point, h)
        slopes.flat[count(point) :] = 0
        return slopes

    return gradient


def _always_from_the_start(gradient: Gradient, start: Signal, rate: float, steps: int) -> Signal:
    path = [start]
    for _ in range(steps):
        path.append(start - rate * gradient(path[-1]))
    return np.array(path)


def _sample_slopes(point: Signal, time: Signal, target: Signal, in_shape: float, in_error: float) -> Signal:
    """The two slopes at each sample, with these factors on the exponential and on the shape in the error."""
    shape = in_shape * np.exp(-2 * (time - point[1]) ** 2)
    along_height = 2 * (in_error * shape - target) * shape
    return np.array([along_height, along_height * point[0] * 4 * (time - point[1])])


def _centre_scaled_by(factor: Callable[[float], float]) -> Callable[[Signal, Signal, Signal], Signal]:
    """`bell_gradient`, with its slope along the centre multiplied by a function of the height."""
    return lambda point, time, target: bell_gradient(point, time, target) * [1, factor(point[0])]


_HALF_HEIGHT = np.sqrt(np.log(2) / 2)  # the distance from the centre at which the bell's shape is 0.5

EXERCISES = [
    Exercise(
        mean_squared_error,
        _two_signals,
        hints=[
            "`predicted - target` gives all the errors at once.",
            "`errors**2` squares each of them, and `np.mean` takes the mean.",
        ],
        mistakes={
            "You added the squares up. Take their mean.": lambda a, b: np.sum((a - b) ** 2),
            "You squared the mean. Square each error first.": lambda a, b: np.mean(a - b) ** 2,
            "The errors are not squared. `errors * 2` doubles them, and `errors**2` squares them.": (
                lambda a, b: np.mean((a - b) * 2)
            ),
            "Square the errors, or those above the target cancel those below.": lambda a, b: np.mean(a - b),
            "Only the target is squared. Put brackets round the difference.": lambda a, b: np.mean(a - b**2),
            "In Python, `^` is not a power. Write `errors**2`.": lambda a, b: np.mean((a - b) ^ 2),
            "Subtract first, and then square the difference.": lambda a, b: np.mean(a**2 - b**2),
            "That is the root of the loss. Take no root.": lambda a, b: np.sqrt(np.mean((a - b) ** 2)),
            "Those are all the squares. Return their mean.": lambda a, b: (a - b) ** 2,
        },
        examples=[
            Example((np.array([1, 3, 1, 0]), np.array([0, 5, 0, 0])), 1.5),
            Example((np.array([0.5]), np.array([0.5])), 0),
        ],
    ),
    Exercise(
        numerical_slope,
        lambda rng: (np.sin, round(rng.uniform(0, 3), 2), round(rng.uniform(0.1, 0.5), 2)),
        hints=[
            "`function` is a function, so you can call it: `function(x + h)`.",
            "Subtract the value on the left from that on the right, and divide by the distance `(2 * h)`.",
        ],
        mistakes={
            "The two places are `2 * h` apart, but you divided by `h`.": (
                lambda f, x, h: 2 * numerical_slope(f, x, h)
            ),
            "`/ 2 * h` divides by 2 and then multiplies by `h`. Write `/ (2 * h)`.": (
                lambda f, x, h: numerical_slope(f, x, h) * h**2
            ),
            "You stepped to one side only. Use `x - h` and `x + h`.": lambda f, x, h: (f(x + h) - f(x)) / h,
            "The sign is wrong. Subtract the value on the left from that on the right.": (
                lambda f, x, h: -numerical_slope(f, x, h)
            ),
            "That is always the slope of `x**2`. Call `function`, which may be any function.": (
                lambda f, x, h: numerical_slope(square, x, h)
            ),
            "Put brackets round the whole difference before you divide.": (
                lambda f, x, h: f(x + h) - f(x - h) / (2 * h)
            ),
        },
        examples=[Example((square, 3, 0.1), 6), Example((cube, 2, 1), 13)],  # (27 - 1) / 2
    ),
    Exercise(
        numerical_gradient,
        lambda rng: (sum_of_cubes, _a_point(rng), round(rng.uniform(0.05, 0.3), 2)),
        hints=[
            "Make the result with `np.zeros(point.shape)`, and loop with `for k in range(point.size)`.",
            "Inside the loop, make a new `nudge = np.zeros(point.shape)`, and set `nudge.flat[k] = h`.",
            "Then `gradient.flat[k] = (loss(point + nudge) - loss(point - nudge)) / (2 * h)`.",
        ],
        mistakes={
            "The two places are `2 * h` apart, but you divided by `h`.": (
                lambda *arguments: 2 * numerical_gradient(*arguments)
            ),
            "You stepped to one side only. Use `point - nudge` and `point + nudge`.": _forward_differences,
            "`/ 2 * h` divides by 2 and then multiplies by `h`. Write `/ (2 * h)`.": (_times_h),
            "The signs are wrong. Subtract the loss at `point - nudge` from that at `point + nudge`.": (
                lambda *arguments: -numerical_gradient(*arguments)
            ),
            "`point + h` moves all the parameters at once. Add a nudge that is `h` at one place only.": (
                _all_at_once
            ),
            "In a table, `[k]` is a whole row. Write `.flat[k]`, for the nudge and for the result.": (
                _without_flat
            ),
            "`len(point)` counts only the rows of a table. Loop over `range(point.size)`.": (
                _first_slopes(len)
            ),
            "Only the first slope is filled in. Is your `return` inside the loop?": _first_slopes(
                lambda point: 1
            ),
            "Your result holds only whole numbers, as `point` does. Make it with `np.zeros(point.shape)`.": (
                lambda *arguments: numerical_gradient(*arguments).astype(arguments[1].dtype)
            ),
            "Your nudge still holds the earlier steps. Make a new one inside the loop.": _nudges_kept,
            "Your result is one long row. Give it the shape of `point`, and fill it through `.flat`.": (
                lambda *arguments: numerical_gradient(*arguments).ravel()
            ),
            "An array of whole numbers cannot hold a small step. Make yours with `np.zeros(point.shape)`.": (
                lambda *arguments: numerical_gradient(*arguments) * (arguments[1].dtype.kind == "f")
            ),
        },
        axes=("Parameter", "Slope"),
        examples=[
            Example((sum_of_squares, np.array([3, -1])), [6, -2]),
            Example((product, np.array([[1.0, 2], [3, 4]])), [[24, 12], [8, 6]]),
            Example((sum_of_cubes, np.array([2.0]), 1), [13]),
            Example((sum_of_cubes, np.array([2, 1]), 0.5), [12.25, 3.25]),  # 3 * p**2 + h**2
        ],
    ),
    Exercise(
        gradient_descent,
        lambda rng: (np.sin, _a_point(rng), round(rng.uniform(0.1, 0.9), 2), int(rng.integers(3, 9))),
        hints=[
            "Begin with `point = start` and `path = [point]`.",
            "`gradient` is a function. In the loop, `gradient(point)` gives the slopes where you are now.",
            "In the loop: `point = point - rate * gradient(point)`, and then `path.append(point)`.",
        ],
        mistakes={
            "You are walking uphill. Subtract the step.": (
                lambda slopes, start, rate, steps: gradient_descent(slopes, start, -rate, steps)
            ),
            "The start is missing. It is the first row of the path.": (
                lambda slopes, start, rate, steps: gradient_descent(slopes, start, rate, steps)[1:]
            ),
            "The last step is missing. The path has `steps + 1` rows.": (
                lambda slopes, start, rate, steps: gradient_descent(slopes, start, rate, steps)[:-1]
            ),
            "That is only the last point. Return the whole path.": (
                lambda slopes, start, rate, steps: gradient_descent(slopes, start, rate, steps)[-1]
            ),
            "You use the gradient at the start for every step. Compute it again at each new point.": (
                lambda slopes, start, rate, n: gradient_descent(lambda _: slopes(start), start, rate, n)
            ),
            "Each of your steps leaves from `start`. It must leave from the latest point.": (
                _always_from_the_start
            ),
            "`gradient` is a function. Call it, as in `gradient(point)`.": (
                lambda slopes, start, rate, steps: [start, *(start - rate * slopes for _ in range(steps))]
            ),
            "The gradient is `2 * point` only in the example. Call `gradient(point)`.": (
                lambda slopes, start, rate, steps: gradient_descent(twice_the_point, start, rate, steps)
            ),
            "`-=` changes the one array that every row refers to. Write `point = point - ...`.": (
                lambda slopes, start, rate, n: np.tile(
                    gradient_descent(slopes, start, rate, n)[-1], (n + 1, 1)
                )
            ),
        },
        examples=[
            Example((twice_the_point, np.array([4, -2]), 0.25, 2), [[4, -2], [2, -1], [1, -0.5]]),
            Example((twice_the_point, np.array([1.0]), 1.5, 3), [[1], [-2], [4], [-8]]),
            Example((twice_the_point, np.array([1.0, 2]), 0.1, 0), [[1, 2]]),
        ],
    ),
    Exercise(
        bell_gradient,
        _a_wave,
        hints=[
            "`height, centre = point` unpacks the two parameters.",
            "`shape = np.exp(-2 * (time - centre) ** 2)` and `errors = height * shape - target`.",
            "The first slope is `np.mean(2 * errors * shape)`. For the second, the six slopes on the arrows "
            "are `-1`, `2 * (time - centre)`, `-2`, `shape`, `height` and `2 * errors`. Multiply them all, "
            "and then take the mean.",
        ],
        mistakes={
            "Both signs are wrong. The error is the bell minus the target.": (
                lambda *arguments: -bell_gradient(*arguments)
            ),
            "The factor 2 from the square is missing.": lambda *arguments: bell_gradient(*arguments) / 2,
            "You added the samples' slopes up. Take their mean.": (
                lambda point, time, target: bell_gradient(point, time, target) * len(time)
            ),
            "The slope along the centre has the wrong sign. The two minus signs on the arrows cancel, "
            "and the distance is `time - centre`.": (_centre_scaled_by(lambda height: -1)),
            "The slope along the centre lacks the factor `height`.": (
                _centre_scaled_by(lambda height: 1 / height)
            ),
            "The slope along the centre lacks a factor 4, from the slopes `2 * d` and `-2`.": (
                _centre_scaled_by(lambda height: 0.25)
            ),
            "The slope along the centre lacks a factor 2. Did you use both `2 * d` and `-2`?": (
                _centre_scaled_by(lambda height: 0.5)
            ),
            "The error lacks the height. It is `height * shape - target`.": (
                lambda point, time, target: _sample_slopes(point, time, target, 1, 1).mean(axis=1)
            ),
            "Your shape includes the height. The shape is the exponential alone.": (
                lambda point, time, target: _sample_slopes(point, time, target, point[0], 1).mean(axis=1)
            ),
            "The height is in your error twice. The shape is the exponential alone.": (
                lambda point, time, target: _sample_slopes(point, time, target, point[0], point[0]).mean(
                    axis=1
                )
            ),
            "Those are the slopes of every sample. Take the mean of each of the two arrays.": (
                lambda point, time, target: _sample_slopes(point, time, target, 1, point[0])
            ),
            "Return the slope along the height first.": lambda *arguments: bell_gradient(*arguments)[::-1],
        },
        axes=("Parameter", "Slope"),
        examples=[
            # The shape is exp(-0.5), so the slopes are 2 * e * shape and four times that.
            Example(
                (np.array([2, 1]), np.array([1.5]), np.array([1])),
                [4 / np.e - 2 / np.e**0.5, 16 / np.e - 8 / np.e**0.5],
            ),
            # The shapes are 1 and 0.5, so the errors are 2 and 1.5.
            Example(
                (np.array([3.0, 0]), np.array([0, _HALF_HEIGHT]), np.array([1.0, 0])),
                [2.75, 9 * _HALF_HEIGHT],
            ),
        ],
    ),
    Exercise(
        gradient_error,
        _two_signals,
        hints=[
            "`np.abs(claimed).max()` is the largest value of one gradient, without its sign.",
            "Python's `max(a, b)` gives the larger of two numbers. If that size is 0, return 0.",
            "Otherwise return `np.abs(claimed - measured).max() / size`.",
        ],
        mistakes={
            "Divide the largest difference by the size.": lambda a, b: np.abs(a - b).max(),
            "A difference can be negative. Take `np.abs` before `.max()`.": (
                lambda a, b: (a - b).max() / np.abs([a, b]).max()
            ),
            "A slope can be negative. Take `np.abs` of both gradients before you look for the size.": (
                lambda a, b: np.abs(a - b).max() / np.max([a, b])
            ),
            "The size is the largest value in either gradient, but you looked only at `measured`.": (
                lambda a, b: np.abs(a - b).max() / np.abs(b).max()
            ),
            "Python's `max` cannot search a table. Write `np.abs(...).max()`.": (
                lambda a, b: max(abs(a - b)) / (max(*abs(a), *abs(b)) or 1)
            ),
            "`and` and `or` cannot join arrays. Find each gradient's size, and use `max(first, second)`.": (
                lambda a, b: np.abs(a) or np.abs(b)
            ),
            "`np.max` takes one array. For the larger of two numbers, use Python's `max(first, second)`.": (
                lambda a, b: np.max(np.abs(a).max(), np.abs(b).max())
            ),
            "`np.max` takes one array. Find the size of each gradient, and use `max(first, second)`.": (
                lambda a, b: np.max(np.abs(a), np.abs(b))
            ),
            "If both gradients are all zeros, you divide 0 by 0. Return 0 in that case.": (
                lambda a, b: np.abs(a - b).max() / np.abs([a, b]).max()
            ),
        },
        examples=[
            Example((np.array([3, -10]), np.array([4, -8])), 0.2),
            Example((np.array([[1.0, 0], [0, 2]]), np.array([[1.0, 0], [-4, 2]])), 1),
            Example((np.array([1.0, 0.5]), np.array([1.0, 0.25])), 0.25),
            Example((np.zeros(2), np.zeros(2)), 0),
        ],
    ),
]

_FS = 250
_SAMPLES = np.arange(-62, 114)  # from 250 ms before the R wave to 450 ms after it
_BELLS = 36
_MOST_CALLS = 40
_BEST_DB = 60  # a closer fit earns no more


@dataclass
class _LimitedGradient:
    """The gradient of the mean squared error of a sum of bells. It may be called only so many times."""

    _bells: Signal = field(repr=False)
    _target: Signal = field(repr=False)
    _calls: int = 0

    def __call__(self, heights: Any) -> Signal:
        self._calls += 1
        if self._calls > _MOST_CALLS:
            raise EcgError(f"You called `gradient` more than {_MOST_CALLS} times. Take fewer steps.")
        if np.shape(heights) != (_BELLS,):
            raise EcgError(f"`gradient` needs one array of {_BELLS} heights, like `start`.")
        errors = self._bells @ heights - self._target
        return 2 * self._bells.T @ errors / len(errors)


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    width_ms = 16 + number
    steepness = (1, 2, 4)[number % 3]
    ms = 1000 * _SAMPLES / _FS
    distances = ms[:, None] - np.linspace(ms[0], ms[-1], _BELLS)
    bells = np.sqrt(steepness) * np.exp(-((distances / width_ms) ** 2))
    heart = simulate.ecg(2, _FS, rate=60, variability=0, patient=int(rng.integers(1, 1000)))
    beat = heart.signal[heart.beats[0] + _SAMPLES]
    target = bells @ np.linalg.lstsq(bells, beat, rcond=None)[0]  # so that a perfect fit exists
    valley = {1: "gentle", 2: "moderate", 4: "steep"}[steepness]
    description = f"bells that are {2 * width_ms} ms wide, in a {valley} valley"
    return Case((_LimitedGradient(bells, target), np.zeros(_BELLS)), (bells, target), description)


def _fit_in_db(answer: Any, case: Case) -> float:
    if np.ndim(answer) == 2:
        raise EcgError("That is a whole path. Return only its last row, `path[-1]`.")
    bells, target = case.truth
    return min(metrics.snr(target, bells @ signal_answer(answer, _BELLS)), _BEST_DB)


def _draw_fit(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    bells, target = case.truth
    ms, fit = 1000 * _SAMPLES / _FS, bells @ np.asarray(answer, dtype=float)
    axes[0].plot(ms, target, color="0.6", linewidth=3, label="simulated beat")
    axes[0].plot(ms, fit, color="C0", label="your bells, added up")
    axes[0].set(ylabel="Voltage (mV)")
    axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    axes[1].plot(ms, fit - target, color="C3")
    axes[1].set(xlabel="Time from the R wave (ms)", ylabel="Error (mV)")


CHALLENGE = Challenge(
    "find_the_bottom",
    _challenge_case,
    _fit_in_db,
    _draw_fit,
    unit="dB",
    medals=(13, 24, 36),
    hints=[
        "Bronze: return `mine.gradient_descent(gradient, start, rate, 40)[-1]`. Raise the rate from 0.1 "
        "until the steepest case begins to fail.",
        "Silver: let the point gather speed, like a ball. This is called momentum. Start with `step = 0`, "
        "and use `step = 0.8 * step - rate * gradient(point)` and `point = point + step`. With momentum, "
        "a larger rate is safe.",
        "Gold: no one rate suits every valley, so measure it as you go. After each step, let `s` be the "
        "change in the point, and `y` the change in the gradient. If the gradient changed little, the "
        "valley is gentle, and you can take a long step.",
        "Gold: the gradient changed by `y` over a step `s`, so a step of about `s / y` times the gradient "
        "would bring it to zero. For arrays, that is `rate = np.sum(s * s) / np.sum(s * y)`. Begin with a "
        "rate of 1, and keep each gradient for the next step, so that a step costs one call. This is the "
        "rule of Barzilai and Borwein.",
    ],
    rows=2,
)
