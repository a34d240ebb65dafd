"""A network that names beats."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def neuron_gradient(x: Signal, p: Signal, y: Signal) -> float:
    """The slope of the mean loss for the weight. A beat has input x, output p and right answer y (0 or 1)."""
    error = p - y
    return (error * x).mean()


def pass_back(error: Signal, weights: Signal, hidden: Signal) -> Signal:
    """The error of each hidden neuron, a row a beat. `weights` has a row a hidden neuron."""
    blame = error @ weights.T
    return blame * (hidden > 0)


def name_or_pass(probabilities: Signal, threshold: float) -> Signal:
    """For each row, the column of its highest probability, or -1 if that is below the threshold."""
    sure = probabilities.max(axis=1) >= threshold
    return np.where(sure, probabilities.argmax(axis=1), -1)


def _beats(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    return rng.normal(0, 1, 6).round(1), rng.uniform(0.05, 0.95, 6).round(2), np.array([0.0, 1, 1, 0, 1, 0])


def _layer(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    hidden = rng.uniform(0.2, 2, (2, 3)).round(1)
    hidden[[0, 1], rng.choice(3, 2, replace=False)] = 0
    return rng.normal(0, 0.5, (2, 5)).round(2), rng.normal(0, 1, (3, 5)).round(1), hidden


def _outputs(rng: np.random.Generator) -> tuple[Signal, float]:
    """Three rows that are sure, and three that are not."""
    tops = rng.permutation([0.96, 0.92, 0.88, 0.64, 0.52, 0.4])[:, None]
    chosen = np.eye(5)[rng.integers(0, 5, 6)]
    return chosen * tops + (1 - chosen) * (1 - tops) / 4, float(rng.choice([0.7, 0.8]))


EXERCISES = [
    Exercise(
        neuron_gradient,
        _beats,
        examples=[
            Example((np.array([2.0, -1]), np.array([0.8, 0.4]), np.array([1.0, 0])), -0.4),
            Example((np.array([1.0, 2, 3]), np.array([0.5, 0.5, 0.5]), np.array([0.0, 1, 0])), 1 / 3),
        ],
        hints=[
            "Each beat's error is `p - y`.",
            "Multiply each error by its beat's input, then take the mean.",
        ],
        mistakes={
            "The sign is reversed. The error is what the neuron said less what it should have said.": (
                lambda x, p, y: np.mean((y - p) * x)
            ),
            "That is the slope for the bias. The weight's error is multiplied by the input.": (
                lambda x, p, y: np.mean(p - y)
            ),
            "That is the sum. The loss is a mean over the beats, and so is its slope.": (
                lambda x, p, y: np.sum((p - y) * x)
            ),
            "That is one slope for each beat. Take their mean.": lambda x, p, y: (p - y) * x,
            "The sigmoid's slope is already in `p - y`: it cancelled against the logarithm's. "
            "Leave it out.": (lambda x, p, y: np.mean((p - y) * p * (1 - p) * x)),
        },
    ),
    Exercise(
        pass_back,
        _layer,
        examples=[
            Example(
                (np.array([[1.0, -2]]), np.array([[1.0, 2], [3, 4], [5, 0]]), np.array([[0.5, 0, 2]])),
                [[-3, 0, 5]],
            ),
            Example(
                (np.array([[1.0, 0], [0, 2]]), np.array([[1.0, 2], [3, 4]]), np.array([[3.0, 1], [0, 1]])),
                [[1, 3], [0, 8]],
            ),
        ],
        hints=[
            "The answer has the shape of `hidden`. Which product of `error` and `weights` has that shape?",
            "Forwards it was `hidden @ weights`, so backwards it is `error @ weights.T`.",
            "`hidden > 0` is 1 where a neuron was on, and 0 where it was off. Multiply by it.",
        ],
        mistakes={
            "A neuron that was off had no part in the error. Give it none.": (
                lambda error, weights, hidden: error @ weights.T
            ),
            "Multiply by the slope of ReLU, which is 1 or 0, and not by its output.": (
                lambda error, weights, hidden: (error @ weights.T) * hidden
            ),
            "Look at whether the neuron was on, not at the sign of its error. An error may be negative.": (
                lambda error, weights, hidden: np.maximum(error @ weights.T, 0)
            ),
            "That is the gradient of the weights. Here we want the error that goes back through them.": (
                lambda error, weights, hidden: hidden.T @ error
            ),
        },
    ),
    Exercise(
        name_or_pass,
        _outputs,
        examples=[
            Example((np.array([[0.1, 0.9], [0.6, 0.4], [0.8, 0.2]]), 0.7), [1, -1, 0]),
            Example((np.array([[0.25, 0.25, 0.5], [0.4, 0.3, 0.3]]), 0.5), [2, -1]),  # equal is not below
        ],
        hints=[
            "`max(axis=1)` is each row's highest value, and `argmax(axis=1)` is its column.",
            "`np.where(condition, a, b)` takes `a` where the condition holds, and `b` elsewhere.",
        ],
        mistakes={
            "That always gives an answer. Put -1 where the highest probability is below the threshold.": (
                lambda probabilities, threshold: probabilities.argmax(axis=1)
            ),
            "The test is the wrong way round: you passed on the beats that the network is sure of.": (
                lambda p, threshold: np.where(p.max(axis=1) < threshold, p.argmax(axis=1), -1)
            ),
            "That is the probability itself. `argmax` gives its column.": (
                lambda p, threshold: np.where(p.max(axis=1) >= threshold, p.max(axis=1), -1)
            ),
        },
    ),
]
