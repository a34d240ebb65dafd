"""Genetic WNN and sensor fusion."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal
from ecglab.wnn import wavelet


def normalise(readings: Signal, calibration: Signal) -> Signal:
    """`readings`, with each column mapped so that the lowest of `calibration` is -1 and the highest is 1."""
    low, high = calibration.min(axis=0), calibration.max(axis=0)
    return 2 * (readings - low) / (high - low) - 1


def ridge_output(inputs: Signal, directions: Signal, shifts: Signal, weights: Signal, bias: float) -> Signal:
    """An output for each row of `inputs`. `directions` holds u: a row an input, a column a unit."""
    from ecglab import wnn

    return wnn.wavelet(inputs @ directions - shifts) @ weights + bias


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


def _ageing(rng: np.random.Generator) -> tuple[Signal, Signal, float]:
    truths = rng.normal(size=200)
    gain = np.where(np.arange(200) < 80, 1, rng.uniform(0.5, 0.8))
    return gain * truths + rng.normal(0, 0.05, 200), truths, float(rng.choice([0.9, 0.95]))


EXERCISES = [
    Exercise(
        normalise,
        _two_sets,
        examples=[
            Example(
                (np.array([[1.0, 20], [4, 35]]), np.array([[0.0, 40], [2, 20], [1, 25]])), [[0, -1], [3, 0.5]]
            ),
            Example((np.array([[-10.0], [0], [5]]), np.array([[-5.0], [5]])), [[-2], [0], [1]]),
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
            "`inputs @ directions - shifts` has a row for each example and a column for each unit.",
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
        },
        axes=("Example", "Output"),
    ),
    Exercise(
        follow_weight,
        _ageing,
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
