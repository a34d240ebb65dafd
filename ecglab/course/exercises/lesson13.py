"""A network that names beats."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.classifier import CLASSES
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.figures.lesson13 import plot_confusion
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal

Network = tuple[Signal, Signal, Signal, Signal]


def standardise(features: Signal, training: Signal) -> Signal:
    """Scale each column by the mean and the standard deviation of that column of `training`."""
    mean = training.mean(axis=0)
    spread = training.std(axis=0)
    spread[spread < 1e-9] = 1
    return (features - mean) / spread


def softmax(scores: Signal) -> Signal:
    """Turn each row of scores into probabilities that add up to 1."""
    shifted = scores - scores.max(axis=1, keepdims=True)
    powers = np.exp(shifted)
    return powers / powers.sum(axis=1, keepdims=True)


def forward(inputs: Signal, network: Network) -> tuple[Signal, Signal]:
    """The outputs of the hidden neurons, and the probability of each class, with one row per beat."""
    w1, b1, w2, b2 = network
    hidden = np.maximum(inputs @ w1 + b1, 0)
    scores = hidden @ w2 + b2
    return hidden, mine.softmax(scores)


def cross_entropy(probabilities: Signal, classes: Positions) -> float:
    """The mean over the beats of minus the logarithm of the probability of the true class."""
    right = probabilities[np.arange(len(classes)), classes]
    losses = -np.log(np.maximum(right, 1e-12))
    return losses.mean()


def backward(inputs: Signal, classes: Positions, network: Network) -> Network:
    """The gradients of the mean cross-entropy for w1, b1, w2 and b2."""
    w2 = network[2]
    hidden, probabilities = mine.forward(inputs, network)
    targets = np.eye(probabilities.shape[1])[classes]
    output_error = (probabilities - targets) / len(inputs)
    w2_gradient = hidden.T @ output_error
    b2_gradient = output_error.sum(axis=0)
    hidden_error = (output_error @ w2.T) * (hidden > 0)
    w1_gradient = inputs.T @ hidden_error
    b1_gradient = hidden_error.sum(axis=0)
    return w1_gradient, b1_gradient, w2_gradient, b2_gradient


def train_network(inputs: Signal, classes: Positions, network: Network, rate: float, steps: int) -> Network:
    """The network after some steps of gradient descent on all the rows."""
    w1, b1, w2, b2 = network
    for _ in range(steps):
        gradients = mine.backward(inputs, classes, (w1, b1, w2, b2))
        w1 = w1 - rate * gradients[0]
        b1 = b1 - rate * gradients[1]
        w2 = w2 - rate * gradients[2]
        b2 = b2 - rate * gradients[3]
    return w1, b1, w2, b2


def run_cascade(inputs: Signal, networks: Sequence[Network], threshold: float) -> Positions:
    """For each beat, the class from the first network that is sure of it, or -1 if none is."""
    answers = np.full(len(inputs), -1)
    for network in networks:
        _, probabilities = mine.forward(inputs, network)
        sure = probabilities.max(axis=1) >= threshold
        accepted = sure & (answers == -1)
        answers[accepted] = probabilities.argmax(axis=1)[accepted]
    return answers


def neuron_gradient(x: Signal, p: Signal, y: Signal) -> float:
    """The slope of the mean loss for the weight. A beat has input x, output p and right answer y (0 or 1)."""
    error = p - y
    return (error * x).mean()


def pass_back(error: Signal, weights: Signal, hidden: Signal) -> Signal:
    """The error of each hidden neuron, with a row for each beat. `weights` has a row for each such neuron."""
    upstream = error @ weights.T
    return upstream * (hidden > 0)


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


def _network(rng: np.random.Generator) -> Network:
    """3 features, 4 hidden neurons and 5 classes: no two sizes are equal, so a lost `.T` shows."""
    w1, b1, w2, b2 = (rng.normal(0, 1, shape).round(2) for shape in ((3, 4), 4, (4, 5), 5))
    return w1, b1, w2, b2


def _inputs(rng: np.random.Generator, beats: int = 6) -> Signal:
    return rng.normal(0, 1, (beats, 3)).round(3)


def _labelled(rng: np.random.Generator) -> tuple[Signal, Positions, Network]:
    return _inputs(rng), rng.integers(0, 5, 6), _network(rng)


def _two_tables(rng: np.random.Generator) -> tuple[Signal, Signal]:
    features, training = (rng.normal([0.8, 90, -1], [0.2, 25, 3], (rows, 3)).round(2) for rows in (4, 6))
    return features, training


def _scaled(features: Signal, training: Signal, spread: Signal) -> Signal:
    return (features - training.mean(axis=0)) / np.where(spread < 1e-9, 1, spread)


def _scaled_after_an_if(features: Signal, training: Signal) -> Signal:
    spread = training.std(axis=0)
    return (features - training.mean(axis=0)) / (1 if spread < 1e-9 else spread)


def _powers(scores: Signal) -> Signal:
    return np.exp(scores - scores.max(axis=1, keepdims=True))


def _losses(probabilities: Signal, classes: Positions, floor: float = 1e-12) -> Signal:
    return -np.log(np.maximum(probabilities[np.arange(len(classes)), classes], floor))


def _cascade_with(store: Callable[[Signal, Positions, Any], Any]) -> Callable[..., Positions]:
    """A `run_cascade`, where `store(probabilities, answers, sure)` gives the mask and the new answers."""

    def cascade(inputs: Signal, networks: Sequence[Network], threshold: float) -> Positions:
        answers = np.full(len(inputs), -1)
        for network in networks:
            _, probabilities = forward(inputs, network)
            mask, said = store(probabilities, answers, probabilities.max(axis=1) >= threshold)
            answers[mask] = said
        return answers

    return cascade


def _forward_with(
    inputs: Signal, network: Network, activation: Callable[[Signal], Signal]
) -> tuple[Signal, Signal]:
    w1, b1, w2, b2 = network
    hidden = activation(inputs @ w1 + b1)
    return hidden, softmax(hidden @ w2 + b2)


def _with_parts_zeroed(network: Network, *parts: int) -> Network:
    w1, b1, w2, b2 = (0 * part if number in parts else part for number, part in enumerate(network))
    return w1, b1, w2, b2


def _backward_with(
    inputs: Signal, classes: Positions, network: Network, gate: Callable[[Signal, Signal], Signal]
) -> Network:
    """`backward`, where `gate(error, hidden)` takes the error back through ReLU."""
    hidden, probabilities = forward(inputs, network)
    error = (probabilities - np.eye(probabilities.shape[1])[classes]) / len(inputs)
    hidden_error = gate(error @ network[2].T, hidden)
    return inputs.T @ hidden_error, hidden_error.sum(axis=0), hidden.T @ error, error.sum(axis=0)


def _backward_for_five(inputs: Signal, classes: Positions, network: Network) -> Network:
    _ = forward(inputs, network)[1] - np.eye(5)[classes]  # raises for any other number of classes
    return backward(inputs, classes, network)


def _gradients_times(*factors: float, power: Sequence[int] = (0, 0, 0, 0)) -> Callable[..., list[Signal]]:
    """A `backward` whose gradients are multiplied by `factors`, and by powers of the number of beats."""
    return lambda inputs, classes, network: [
        gradient * factor * float(len(inputs)) ** exponent
        for gradient, factor, exponent in zip(backward(inputs, classes, network), factors, power, strict=True)
    ]


def _with_fixed_biases(
    inputs: Signal, classes: Positions, network: Network, rate: float, steps: int
) -> Network:
    for _ in range(steps):
        w1, _, w2, _ = train_network(inputs, classes, network, rate, 1)
        network = w1, network[1], w2, network[3]
    return network


def _arrays(*parts: object) -> tuple[Signal, ...]:
    return tuple(np.array(part) for part in parts)


# The lesson's worked example. For the input (1, 2), the hidden outputs are (2, 0, 1) and the scores (1, 2).
_WORKED = _arrays([[1, 1, -1], [0.5, -1, 0.5]], [0.0, 0, 1], [[1, 0.5], [2, -1], [-1, 0.5]], [0, 0.5])
_P = 1 / (1 + np.e)  # the probability of its first class
_E = 1 - _P  # the size of its output errors, if that class is the true one
# The input 1 gives the hidden outputs (1, 0), and the input -1 gives (0, 1). All the scores are 0.
_UNDECIDED = _arrays([[1, -1]], [0, 0], [[0, 0], [0, 0]], [0, 0])
# For an input x above 0, the first has the scores (x, 0), and the second (0, 2).
_FIRST, _SECOND = _arrays([[1]], [0], [[1, 0]], [0, 0]), _arrays([[1]], [0], [[0, 0]], [0, 2])
# The lesson's table. Each of three beats switches on one hidden neuron, so the rows of w2 are their scores.
_THREE_BEATS = np.eye(3, dtype=int)
_IN_THE_TABLE = [
    _arrays(_THREE_BEATS, [0] * 3, [[5, 0, 0, 0, 0], [2, 0, 0, 0, 0], [0, 0, 0, 1, 0]], [0] * 5),
    _arrays(_THREE_BEATS, [0] * 3, [[0, 0, 4, 0, 0], [0, 0, 0, 0, 4], [0, 3, 0, 0, 0]], [0] * 5),
]

EXERCISES = [
    Exercise(
        standardise,
        _two_tables,
        hints=[
            "`training.mean(axis=0)` and `training.std(axis=0)` each give one number for each column.",
            "`spread[spread < 1e-9] = 1` replaces the standard deviation of each constant column.",
            "Return `(features - mean) / spread`. Broadcasting applies it to every row.",
        ],
        mistakes={
            "A constant column has a standard deviation of 0, and you divided by it. Use 1 there.": (
                lambda x, training: (x - training.mean(axis=0)) / training.std(axis=0)
            ),
            "Rounding errors can leave a constant column with a standard deviation such as 1e-17. "
            "Test for `< 1e-9`, not for `== 0`.": (
                lambda x, t: (x - t.mean(axis=0)) / np.where(t.std(axis=0) == 0, 1, t.std(axis=0))
            ),
            "Take the mean and the standard deviation from `training`, not from `features`.": (
                lambda x, training: standardise(x, x)
            ),
            "You used one mean for the whole table. Each column needs its own: use `axis=0`.": (
                lambda x, training: (x - training.mean()) / training.std()
            ),
            "You divided by the variance. Divide by its square root, `std`.": (
                lambda x, training: _scaled(x, training, training.var(axis=0))
            ),
            "Check your brackets: subtract the mean first, and then divide.": (
                lambda x, training: x - training.mean(axis=0) / training.std(axis=0)
            ),
            "You scaled `training`. It only gives the means and the deviations. Scale `features`.": (
                lambda x, training: standardise(training, training)
            ),
            "`if` cannot test a whole array. Use a mask: `spread[spread < 1e-9] = 1`.": _scaled_after_an_if,
            "A copy of an array of whole numbers cannot hold fractions. Start from "
            "`np.zeros(features.shape)`.": lambda x, training: standardise(x, training).astype(x.dtype),
        },
        examples=[
            Example(_arrays([[4, 5], [1, 7]], [[0, 5], [4, 5]]), [[1, 0], [-0.5, 2]]),
            Example(_arrays([[0.3]], [[0.1], [0.1], [0.1]]), [[0.2]]),  # NumPy's deviation is 1e-17, not 0
            Example(_arrays([[0.004, 30]], [[0.001, 10], [0.003, 30]]), [[2, 1]]),
        ],
    ),
    Exercise(
        softmax,
        lambda rng: (rng.normal(0, 2, (3, 5)).round(1),),
        hints=[
            "`scores.max(axis=1, keepdims=True)` is a column that holds the largest score of each row.",
            "Subtract that column from `scores`, and take `np.exp` of the result.",
            "Divide those powers by `powers.sum(axis=1, keepdims=True)`.",
        ],
        mistakes={
            "`np.exp(1000)` is too large for the computer. First subtract each row's largest score.": (
                lambda s: np.exp(s) / np.exp(s).sum(axis=1, keepdims=True)
            ),
            "You subtracted the largest score of the whole table, so a row far below it became 0 / 0. "
            "Subtract each row's own: `axis=1, keepdims=True`.": (
                lambda s: np.exp(s - s.max()) / np.exp(s - s.max()).sum(axis=1, keepdims=True)
            ),
            "Your columns add up to 1. Each row must: use `axis=1`.": lambda s: softmax(s.T).T,
            "Your whole table adds up to 1. Each row must: use `axis=1, keepdims=True`.": (
                lambda s: softmax(s.reshape(1, -1)).reshape(s.shape)
            ),
            "You divided by the sum of the whole table. Use each row's own: `axis=1, keepdims=True`.": (
                lambda s: _powers(s) / _powers(s).sum()
            ),
            "Those are the powers. Now divide each row by its sum.": _powers,
            "Without `keepdims=True`, NumPy matches the rows' results with the columns. Add it to both "
            "`max` and `sum`.": lambda s: np.exp(s - s.max(axis=1)) / np.exp(s - s.max(axis=1)).sum(axis=1),
        },
        examples=[
            Example(_arrays([[1, 2], [5, 5]]), [[_P, 1 - _P], [0.5, 0.5]]),
            Example((np.log([[1, 3, 4]]),), [[0.125, 0.375, 0.5]]),
            Example(_arrays([[1000, 0, 1000], [-1000, -1000, -2000]]), [[0.5, 0, 0.5], [0.5, 0.5, 0]]),
        ],
    ),
    Exercise(
        forward,
        lambda rng: (_inputs(rng), _network(rng)),
        hints=[
            "`w1, b1, w2, b2 = network` unpacks the four arrays.",
            "The hidden outputs are `np.maximum(inputs @ w1 + b1, 0)`. That is `maximum`, not `max`.",
            "The scores are `hidden @ w2 + b2`. Return `hidden, mine.softmax(scores)`.",
        ],
        mistakes={
            "ReLU is missing. Replace the hidden layer's negative sums by 0.": (
                lambda x, network: _forward_with(x, network, lambda z: z)
            ),
            "Return the hidden outputs after ReLU, not the sums before it.": (
                lambda x, network: (x @ network[0] + network[1], forward(x, network)[1])
            ),
            "Those are the scores. Turn them into probabilities with `mine.softmax`.": (
                lambda x, network: (forward(x, network)[0], forward(x, network)[0] @ network[2] + network[3])
            ),
            "Return the hidden outputs first, and then the probabilities.": (
                lambda x, network: forward(x, network)[::-1]
            ),
            "Return the hidden outputs too: `return hidden, probabilities`.": (
                lambda x, network: forward(x, network)[1]
            ),
            "`np.max` finds the largest element. ReLU needs `np.maximum`, which compares each with 0.": (
                lambda x, net: mine.softmax(np.max(x @ net[0] + net[1], 0) @ net[2] + net[3])
            ),
            "`*` multiplies element by element. The sums of a layer need the matrix product, `@`.": (
                lambda x, net: np.maximum(x * net[0] + net[1], 0) * net[2] + net[3]
            ),
            "The output layer takes the hidden outputs, not the inputs: `hidden @ w2`.": (
                lambda x, net: (forward(x, net)[0], softmax(x @ net[2] + net[3]))
            ),
            "The biases are missing. Add `b1` and `b2`.": lambda x, net: forward(
                x, _with_parts_zeroed(net, 1, 3)
            ),
            "The output layer's bias, `b2`, is missing.": lambda x, net: forward(
                x, _with_parts_zeroed(net, 3)
            ),
        },
        examples=[
            Example((np.array([[1, 2]]), _WORKED), ([[2, 0, 1]], [[_P, 1 - _P]])),
            Example((np.array([[3], [-2]]), _UNDECIDED), ([[3, 0], [0, 2]], [[0.5, 0.5], [0.5, 0.5]])),
        ],
    ),
    Exercise(
        cross_entropy,
        lambda rng: (rng.dirichlet(np.full(5, 2), 6), rng.integers(0, 5, 6)),
        hints=[
            "`probabilities[np.arange(len(classes)), classes]` picks one probability from each row.",
            "`np.maximum(right, 1e-12)` raises those that are too small. Then take `-np.log` and the mean.",
        ],
        mistakes={
            "The minus sign is missing. A loss is never negative.": lambda p, c: -cross_entropy(p, c),
            "That is the sum. Take the mean over the beats.": lambda p, c: len(c) * cross_entropy(p, c),
            "Use the natural logarithm, `np.log`.": lambda p, c: cross_entropy(p, c) / np.log(10),
            "The logarithm of 0 is minus infinity. First raise each probability to at least 1e-12.": (
                lambda p, c: -np.log(p[np.arange(len(c)), c]).mean()
            ),
            "`probabilities[:, classes]` takes whole columns. Give the row numbers too, with `np.arange`.": (
                lambda p, c: -np.log(np.maximum(p[:, c], 1e-12)).mean()
            ),
            "`probabilities[classes]` takes whole rows. Give the row numbers first, with `np.arange`.": (
                lambda p, c: -np.log(np.maximum(p[c], 1e-12)).mean()
            ),
            "That is one loss for each beat. Return their mean.": _losses,
            "NumPy calls the natural logarithm `np.log`.": lambda p, c: np.ln(p),  # type: ignore[attr-defined]
            "`10e-12` is ten times too large. Write `1e-12`.": lambda p, c: _losses(p, c, 10e-12).mean(),
            "Take the logarithm of each beat's probability first, and the mean afterwards.": (
                lambda p, c: -np.log(np.maximum(p[np.arange(len(c)), c], 1e-12).mean())
            ),
        },
        examples=[
            Example(_arrays([[0.5, 0.5], [0.9, 0.1]], [0, 1]), np.log(20) / 2),
            Example(_arrays([[0, 0, 1]], [2]), 0),
            Example(_arrays([[1, 0]], [1]), 12 * np.log(10)),
        ],
    ),
    Exercise(
        backward,
        _labelled,
        hints=[
            "`np.eye(probabilities.shape[1])[classes]` gives the targets. The output error is "
            "`(probabilities - targets) / len(inputs)`.",
            "A layer's weights have the gradient `its_inputs.T @ its_error`, and its biases "
            "`its_error.sum(axis=0)`. The inputs of the output layer are `hidden`.",
            "The hidden error is `(output_error @ w2.T) * (hidden > 0)`.",
        ],
        mistakes={
            "Every sign is reversed. The error is the probabilities minus the targets.": (
                _gradients_times(-1, -1, -1, -1)
            ),
            "The loss is a mean, so divide the output error by the number of beats.": (
                _gradients_times(1, 1, 1, 1, power=(1, 1, 1, 1))
            ),
            "The errors are already divided by the number of beats. For the biases, take their sum, not "
            "their mean.": _gradients_times(1, 1, 1, 1, power=(0, -1, 0, -1)),
            "A hidden neuron that was off had no part in the error. Multiply by `hidden > 0`, and not by "
            "`hidden >= 0`, which is always true.": (
                lambda x, c, network: _backward_with(x, c, network, lambda error, hidden: error)
            ),
            "Multiply by the slope of ReLU, which is 1 or 0, and not by its output.": (
                lambda x, c, network: _backward_with(x, c, network, np.multiply)
            ),
            "Look at whether the neuron was on, not at the sign of its error. An error may be negative.": (
                lambda x, c, network: _backward_with(x, c, network, lambda error, _: np.maximum(error, 0))
            ),
            "Each bias needs its own gradient. Add up over the beats only: `.sum(axis=0)`.": (
                lambda x, c, network: [g.sum() if g.ndim == 1 else g for g in backward(x, c, network)]
            ),
            "Not every network has five classes. Use `probabilities.shape[1]`.": _backward_for_five,
            "The shapes do not fit. The error goes back through the transpose, `w2.T`.": (
                lambda x, c, network: forward(x, network)[1] @ network[2]
            ),
            "The shapes do not fit. A weight's gradient needs the transpose of the layer's inputs, as in "
            "`hidden.T @ output_error`.": lambda x, c, network: np.matmul(*forward(x, network)),
            "Return the gradients in the order of the network: for w1, b1, w2 and b2.": (
                lambda x, c, network: backward(x, c, network)[2:] + backward(x, c, network)[:2]
            ),
        },
        examples=[
            Example(
                (np.array([[1, 2]]), np.array([0]), _WORKED),
                (
                    _E * np.array([[-0.5, 0, 1.5], [-1, 0, 3]]),
                    _E * np.array([-0.5, 0, 1.5]),
                    _E * np.array([[-2, 2], [0, 0], [-1, 1]]),
                    _E * np.array([-1, 1]),
                ),
            ),
            Example(
                (np.array([[1], [-1]]), np.array([0, 1]), _UNDECIDED),
                ([[0, 0]], [0, 0], [[-0.25, 0.25], [0.25, -0.25]], [0, 0]),
            ),
        ],
    ),
    Exercise(
        train_network,
        lambda rng: (*_labelled(rng), float(rng.choice([0.1, 0.3])), int(rng.integers(3, 9))),
        hints=[
            "Unpack the network before the loop, and loop with `for _ in range(steps)`.",
            "In the loop, call `mine.backward(inputs, classes, (w1, b1, w2, b2))` with the newest weights.",
            "Then `w1 = w1 - rate * gradients[0]`, and likewise for the other three. Do not use `-=`, which "
            "would change the caller's arrays.",
        ],
        mistakes={
            "You climb the slope. Subtract the gradient.": (
                lambda x, c, network, rate, steps: train_network(x, c, network, -rate, steps)
            ),
            "Every step uses the gradients of the starting network. Give `mine.backward` the newest weights, "
            "inside the loop.": (
                lambda x, c, network, rate, steps: train_network(x, c, network, rate * steps, 1)
            ),
            "You take only one step. Is `return` inside the loop, or does each step start from `network`?": (
                lambda x, c, network, rate, steps: train_network(x, c, network, rate, 1)
            ),
            "That is the starting network. Return the new weights.": lambda x, c, network, *_: network,
            "The biases must learn too.": _with_fixed_biases,
        },
        examples=[
            Example(
                (np.array([[1, 2]]), np.array([0]), _WORKED, 0.1, 1),
                (
                    _WORKED[0] + _E * np.array([[0.05, 0, -0.15], [0.1, 0, -0.3]]),
                    _WORKED[1] + _E * np.array([0.05, 0, -0.15]),
                    _WORKED[2] + _E * np.array([[0.2, -0.2], [0, 0], [0.1, -0.1]]),
                    _WORKED[3] + _E * np.array([0.1, -0.1]),
                ),
            ),
            # No hidden neuron is on, so only b2 learns. The first step takes it to (0.5, -0.5).
            Example(
                (np.array([[0]]), np.array([0]), tuple(part * 1.0 for part in _UNDECIDED), 1, 2),
                (*_UNDECIDED[:3], [0.5 + _P, -0.5 - _P]),
            ),
            Example((np.array([[1, 2]]), np.array([0]), _WORKED, 0.1, 0), _WORKED),
        ],
    ),
    Exercise(
        run_cascade,
        lambda rng: (_inputs(rng, 12), [_network(rng) for _ in range(3)], float(rng.choice([0.7, 0.8]))),
        hints=[
            "Start with `answers = np.full(len(inputs), -1)`, and loop over the networks.",
            "A network is sure of the beats where `probabilities.max(axis=1) >= threshold`. Its answer "
            "counts only where `answers == -1` too. Join the two with `&`, and put brackets round each.",
            "With that mask: `answers[accepted] = probabilities.argmax(axis=1)[accepted]`.",
        ],
        mistakes={
            "A later network overwrites an earlier one's answers. It may answer only where there is -1.": (
                lambda x, networks, threshold: run_cascade(x, networks[::-1], threshold)
            ),
            "Only your first network answers. Is `return` inside the loop?": (
                lambda x, networks, threshold: run_cascade(x, networks[:1], threshold)
            ),
            "Only your last network answers. Make `answers` once, before the loop.": (
                lambda x, networks, threshold: run_cascade(x, networks[-1:], threshold)
            ),
            "A confidence that equals the threshold is enough. Use `>=`.": (
                lambda x, networks, threshold: run_cascade(x, networks, threshold + 1e-12)
            ),
            "`and` cannot join two arrays. Use `&`, and put brackets round each comparison.": _cascade_with(
                lambda p, answers, sure: (mask := sure and answers == -1, p.argmax(axis=1)[mask])
            ),
            "Put the mask on both sides: `answers[mask] = best[mask]`.": _cascade_with(
                lambda p, answers, sure: (sure & (answers == -1), p.argmax(axis=1))
            ),
            "You stored the confidence. The class is its column, which `argmax` gives.": _cascade_with(
                lambda p, answers, sure: (mask := sure & (answers == -1), p.max(axis=1)[mask])
            ),
            "`mine.forward` returns two arrays. Write `hidden, probabilities = mine.forward(...)`.": (
                lambda x, networks, threshold: mine.forward(x, networks[0]).max(axis=1)
            ),
        },
        examples=[
            Example((_THREE_BEATS, _IN_THE_TABLE, 0.9), [0, 4, -1]),
            # The first network's confidences are 0.95 and 0.73, and the second's are 0.88.
            Example((np.array([[3], [1]]), [_FIRST, _SECOND], 0.8), [0, 1]),
            Example((np.array([[3], [1]]), [_FIRST, _SECOND], 0.9), [0, -1]),
            Example((np.array([[0]]), [_FIRST, _SECOND], 0.5), [0]),  # equal to the threshold is enough
        ],
    ),
]

RETIRED = [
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

_FS = 100
_PERSON_S = 30  # the labelled beats come from the first half, and the new ones from the second
_USUAL_BEATS: tuple[Literal["N", "L", "R"], ...] = ("N", "N", "N", "N", "L", "R")
_LABELLED = (250, 8, 8, 5, 5)  # beats of each class
_NEW = (60,) * len(CLASSES)
_AROUND = np.arange(-24, 41, 4)  # in samples: the times of the lesson's 17 voltages
_WANDER_MV, _NOISE_MV = 1.0, 0.05


def _beats_of_several_people(rng: np.random.Generator) -> tuple[Signal, Positions, np.ndarray]:
    """The features and the class of several people's beats, and whether each is in the first half."""
    rows, classes, early = [], [], []
    for usual in _USUAL_BEATS:
        patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
        heart = simulate.ecg(
            _PERSON_S,
            _FS,
            patient=patient,
            seed=seed,
            beat=usual,
            rate=rng.uniform(60, 100),
            lead=str(rng.choice(["I", "II", "V1"])),
            ectopic={"V": 0.2, "A": 0.2} if usual == "N" else {},
        )
        rr, beats = np.diff(heart.beats) / _FS, heart.beats[1:-1]
        voltages = heart.signal.take(beats[:, None] + _AROUND, mode="clip")
        rows.append(np.column_stack([rr[:-1], rr[1:], voltages]))
        classes += [CLASSES.index(label) for label in heart.labels[1:-1]]
        early.append(beats < _PERSON_S * _FS / 2)
    return np.vstack(rows), np.array(classes), np.concatenate(early)


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    features, classes, early = _beats_of_several_people(rng)

    def draw(pool: np.ndarray, counts: Sequence[int]) -> tuple[Signal, Positions]:
        picked = [rng.choice(np.flatnonzero(pool & (classes == k)), count) for k, count in enumerate(counts)]
        rows = rng.permutation(np.concatenate(picked))
        table = features[rows]
        level, tilt = rng.normal(0, _WANDER_MV, (2, rows.size, 1))
        noise = rng.normal(0, _NOISE_MV, (rows.size, _AROUND.size))
        table[:, 2:] += level + tilt * np.linspace(-1, 1, _AROUND.size) + noise
        return table, classes[rows]

    labelled, (new, truth) = draw(early, _LABELLED), draw(~early, _NEW)
    return Case((*labelled, new), truth, f"group {number + 1}, of {len(_USUAL_BEATS)} simulated people")


def _share_right(answer: Any, case: Case) -> float:
    try:
        said = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError("Return one array of classes, as whole numbers from 0 to 4.") from None
    if said.shape != case.truth.shape:
        raise EcgError(
            f"Return one class for each of the {case.truth.size} new beats. Yours has shape {said.shape}. "
            "`probabilities.argmax(axis=1)` turns probabilities into classes."
        )
    if not np.isin(said, range(len(CLASSES))).all():
        raise EcgError("Every answer must be a whole number from 0 to 4. Here a guess is better than -1.")
    return 100 * float(np.mean(said == case.truth))


def _draw_confusion(ax: Axes, answer: Any, case: Case) -> None:
    names = np.array(CLASSES)
    plot_confusion(ax, names[case.truth], names[np.asarray(answer, dtype=int)])
    ax.set_box_aspect(0.8)


CHALLENGE = Challenge(
    "learn_from_few",
    _challenge_case,
    _share_right,
    _draw_confusion,
    unit="%",
    medals=(75, 87, 93),
    hints=[
        "Bronze: standardise both tables by `training`. Train `new_network(19, 16, 5)` for 500 steps at a "
        "rate of 0.5, and return the `argmax` of each new beat's probabilities.",
        "Silver: the voltages ride on baseline wander. Five examples cannot teach a network to ignore it, so "
        "remove it yourself, from both tables. After `from scipy.signal import detrend`, "
        "`np.column_stack([table[:, :2], detrend(table[:, 2:])])` keeps the two intervals, and subtracts "
        "the best straight line from each row's voltages.",
        "Gold: nine in ten labelled beats are N, so the network leans towards N. Remove the wander, and also "
        "repeat the rows of the rare classes until all five are equally common. "
        "`np.resize(np.flatnonzero(classes == k), 100)` gives 100 row numbers of class k.",
    ],
    count=8,
)
