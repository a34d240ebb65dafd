"""A back-propagation neural network that sorts rows of numbers into classes, in plain NumPy.

`forward` and `backward` are the whole idea. `train` repeats them on small batches.

>>> corners, answers = [[0, 0], [0, 1], [1, 0], [1, 1]], ["same", "differ", "differ", "same"]
>>> network = train(corners, answers, hidden=[8], epochs=300, rate=0.05)
>>> network.predict([[1, 0], [1, 1]]).tolist()
['differ', 'same']
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from os import PathLike
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core import npz
from ecglab._core.callbacks import asks_to_stop, random_generator
from ecglab._core.optimizers import Adam, Momentum
from ecglab._core.training_sets import check_features, encode_labels, example_weights
from ecglab._core.validation import check_choice, check_integer, check_learning_rate
from ecglab.errors import EcgError

__all__ = [
    "Epoch",
    "Layer",
    "Network",
    "backward",
    "cross_entropy",
    "forward",
    "load",
    "logits",
    "softmax",
    "train",
]

Matrix = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Activation = Literal["relu", "tanh", "sigmoid"]

_ACTIVATIONS: dict[str, Callable[[Matrix], Matrix]] = {
    "relu": lambda z: np.maximum(z, 0),
    "tanh": np.tanh,
    "sigmoid": lambda z: 0.5 + 0.5 * np.tanh(z / 2),  # the same as 1 / (1 + exp(-z)), but it cannot overflow
}
# The derivative of each activation, in terms of its output `a`, which the forward pass has kept.
_DERIVATIVES: dict[str, Callable[[Matrix], Any]] = {
    "relu": lambda a: a > 0,
    "tanh": lambda a: 1 - a * a,
    "sigmoid": lambda a: a * (1 - a),
}
_OPTIMIZERS: dict[str, type[Adam | Momentum]] = {"adam": Adam, "momentum": Momentum}

_BLOCK_ROWS = 4096  # predicted at a time, which keeps the hidden layers in the processor's cache
_LOWEST_EXPONENT = -60  # exp(-60) is still a normal single-precision number, so its logarithm is finite
_LARGEST_WEIGHT = 1e9  # scaled features are about 1, so larger weights mean that training has diverged
_FILE_KIND, _FILE_VERSION = "back-propagation network", 1


class Layer(NamedTuple):
    """The parameters of one layer of neurons, or their gradients.

    Attributes
    ----------
    weights
        One row for each input, and one column for each neuron.
    bias
        One number for each neuron.

    Examples
    --------
    >>> layer = Layer(weights=np.array([[2.0], [3.0]]), bias=np.array([1.0]))
    >>> np.array([10, 100]) @ layer.weights + layer.bias
    array([321.])
    """

    weights: Matrix
    bias: Matrix


def softmax(scores: Matrix) -> Matrix:
    """Turn each row of scores into probabilities that add up to 1.

    Parameters
    ----------
    scores
        One row for each example, and one column for each class. They are also called logits.

    Returns
    -------
    ndarray
        The probabilities, with the same shape.

    Examples
    --------
    >>> softmax(np.log([[1.0, 3.0]])).round(2)
    array([[0.25, 0.75]])
    """
    shifted = scores - scores.max(axis=-1, keepdims=True)  # changes no ratio, and exp cannot overflow
    powers = np.exp(np.maximum(shifted, _LOWEST_EXPONENT))
    return powers / powers.sum(axis=-1, keepdims=True)


def forward(layers: Sequence[Layer], inputs: Matrix, *, activation: Activation = "relu") -> list[Matrix]:
    """Pass examples through the layers, and keep what `backward` needs.

    Parameters
    ----------
    layers
        The hidden layers, and then the output layer.
    inputs
        One row for each example, and one column for each feature.
    activation
        The function that each hidden neuron applies to its weighted sum.

    Returns
    -------
    list of ndarray
        The inputs, and then the output of each layer. The last holds the probabilities of the classes.

    Examples
    --------
    >>> layers = [Layer(np.eye(2), np.zeros(2)), Layer(np.eye(2), np.zeros(2))]
    >>> inputs, hidden, probabilities = forward(layers, np.array([[-1.0, 2.0]]))
    >>> hidden, probabilities.round(2)
    (array([[0., 2.]]), array([[0.12, 0.88]]))
    """
    *outputs, scores = _layer_outputs(layers, inputs, activation)
    return [*outputs, softmax(scores)]


def logits(layers: Sequence[Layer], inputs: Matrix, *, activation: Activation = "relu") -> Matrix:
    """Pass examples through the layers, and stop before the softmax.

    Parameters
    ----------
    layers
        The hidden layers, and then the output layer.
    inputs
        One row for each example, and one column for each feature.
    activation
        The function that each hidden neuron applies to its weighted sum.

    Returns
    -------
    ndarray
        The weighted sums of the output layer. The difference of two is the log odds between their classes.

    Examples
    --------
    >>> logits([Layer(np.eye(2), np.array([0.0, 10.0]))], np.array([[-1.0, 2.0]]))
    array([[-1., 12.]])
    """
    return _layer_outputs(layers, inputs, activation)[-1]


def _layer_outputs(layers: Sequence[Layer], inputs: Matrix, activation: Activation) -> list[Matrix]:
    """The inputs, the output of each hidden layer, and the logits."""
    activate = _ACTIVATIONS[activation]
    outputs = [inputs]
    for weights, bias in layers[:-1]:
        outputs.append(activate(outputs[-1] @ weights + bias))
    weights, bias = layers[-1]
    return [*outputs, outputs[-1] @ weights + bias]


def cross_entropy(probabilities: Matrix, truth: Indices, shares: Matrix) -> float:
    """Compute the loss: minus the logarithm of the probability that each example's true class was given.

    Parameters
    ----------
    probabilities
        One row for each example, and one column for each class.
    truth
        The column of each example's true class.
    shares
        How much each example counts. With `1 / n` for each of `n` examples, the loss is their mean.

    Returns
    -------
    float
        The weighted sum over the examples. It is 0 if every true class has a probability of 1.

    Examples
    --------
    >>> round(cross_entropy(np.array([[0.5, 0.5]]), np.array([1]), np.array([1.0])), 3)
    0.693
    """
    of_true_class = probabilities[np.arange(truth.size), truth]
    return float(-shares @ np.log(of_true_class))


def backward(
    layers: Sequence[Layer],
    outputs: Sequence[Matrix],
    truth: Indices,
    shares: Matrix,
    *,
    activation: Activation = "relu",
) -> list[Layer]:
    """Compute the gradient of `cross_entropy` for every weight and bias, by the chain rule.

    Parameters
    ----------
    layers
        The layers that `forward` was given.
    outputs
        What `forward` returned.
    truth
        The column of each example's true class.
    shares
        How much each example counts in the loss.
    activation
        The activation that `forward` was given.

    Returns
    -------
    list of Layer
        For each layer, the gradients of its weights and of its bias.

    References
    ----------
    Rumelhart, Hinton and Williams, "Learning Representations by Back-Propagating Errors", 1986.

    Examples
    --------
    >>> layers = [Layer(np.zeros((1, 2)), np.zeros(2))]
    >>> outputs = forward(layers, np.array([[4.0]]))
    >>> backward(layers, outputs, np.array([1]), np.array([1.0]))
    [Layer(weights=array([[ 2., -2.]]), bias=array([ 0.5, -0.5]))]
    """
    derivative = _DERIVATIVES[activation]
    # `upstream` is the gradient of the loss with respect to a layer's weighted sums. In the output layer it
    # is the probabilities, less 1 for the true class.
    upstream = outputs[-1].copy()
    upstream[np.arange(truth.size), truth] -= 1
    upstream *= shares[:, None]
    gradients = []
    for depth in reversed(range(len(layers))):
        inputs = outputs[depth]
        gradients.append(Layer(weights=inputs.T @ upstream, bias=upstream.sum(axis=0)))
        if depth > 0:  # go back through the weights, and then through the activation that made the inputs
            upstream = (upstream @ layers[depth].weights.T) * derivative(inputs)
    return gradients[::-1]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A trained network. It takes features as they were given to `train`, and scales them itself.

    Attributes
    ----------
    layers
        The hidden layers, and then the output layer.
    classes
        The label of each output.
    centre
        The mean of each feature in the training set, in the feature's unit.
    spread
        The standard deviation of each feature in the training set, in the feature's unit.
    activation
        The function that each hidden neuron applies to its weighted sum.

    Examples
    --------
    >>> train([[50], [60], [140], [150]], ["slow", "slow", "fast", "fast"], hidden=[4])
    <Network 1-4-2, relu, classes fast slow>
    """

    layers: tuple[Layer, ...]
    classes: NDArray[Any]
    centre: Matrix
    spread: Matrix
    activation: Activation = "relu"

    def probabilities(self, features: ArrayLike) -> Matrix:
        """Compute how likely each class is for each example.

        Parameters
        ----------
        features
            One row for each example, with the columns and units of the training set.

        Returns
        -------
        ndarray
            One row for each example, and one column for each of `classes`.
        """
        rows = check_features(features, columns=self.centre.size)
        result = np.empty((len(rows), self.classes.size), dtype=np.float32)
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            scaled = (rows[block] - self.centre) / self.spread
            result[block] = forward(self.layers, scaled, activation=self.activation)[-1]
        return result

    def predict(self, features: ArrayLike) -> NDArray[Any]:
        """Choose the likeliest class for each example.

        Parameters
        ----------
        features
            One row for each example, with the columns and units of the training set.

        Returns
        -------
        ndarray
            One of `classes` for each example.
        """
        return self.classes[self.probabilities(features).argmax(axis=1)]

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Take the network apart, for a file that holds more than one.

        Returns
        -------
        dict
            The arrays that `from_arrays` needs, by name.
        """
        arrays = {"classes": self.classes, "centre": self.centre, "spread": self.spread}
        for depth, (weights, bias) in enumerate(self.layers):
            arrays |= {f"weights{depth}": weights, f"bias{depth}": bias}
        return arrays | {"activation": np.array(self.activation)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Network":
        """Put a network together again.

        Parameters
        ----------
        arrays
            What `to_arrays` returned.

        Returns
        -------
        Network
            The network that they came from.
        """
        damaged = EcgError(
            "These weights are damaged: parts are missing or do not fit. Train and save again."
        )
        depth = sum(name.startswith("weights") for name in arrays)
        try:
            layers = tuple(Layer(arrays[f"weights{i}"], arrays[f"bias{i}"]) for i in range(depth))
            activation: Any = str(arrays["activation"])
            network = cls(layers, arrays["classes"], arrays["centre"], arrays["spread"], activation)
        except KeyError:
            raise damaged from None
        if not (layers and network._is_consistent()):
            raise damaged
        return network

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a `.npz` file for `load`.

        Parameters
        ----------
        path
            The name of the file.
        overwrite
            Whether to replace a file of that name.
        """
        npz.save(path, _FILE_KIND, _FILE_VERSION, self.to_arrays(), overwrite=overwrite)

    def _sizes(self) -> list[int]:
        """The number of features, and then of the neurons in each layer."""
        return [self.centre.size, *(layer.bias.size for layer in self.layers)]

    def _is_consistent(self) -> bool:
        """Whether all numbers are finite and all shapes fit each other."""
        sizes = self._sizes()
        return bool(
            self.activation in _ACTIVATIONS
            and all(
                array.dtype.kind == "f" and np.isfinite(array).all()
                for array in [self.centre, self.spread, *_flatten(self.layers)]
            )
            and self.centre.shape == self.spread.shape == (sizes[0],)
            and (self.spread > 0).all()
            and [layer.weights.shape for layer in self.layers] == list(pairwise(sizes))
            and all(layer.bias.ndim == 1 for layer in self.layers)
            and self.classes.shape == (sizes[-1],)
        )

    def __repr__(self) -> str:
        sizes, classes = "-".join(map(str, self._sizes())), " ".join(map(str, self.classes))
        return f"<Network {sizes}, {self.activation}, classes {classes}>"


def load(path: str | PathLike[str]) -> Network:
    """Read a network that `Network.save` wrote.

    Parameters
    ----------
    path
        The name of the file.

    Returns
    -------
    Network
        The network, which gives the same answers as before it was saved.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     train([[50], [150]], ["slow", "fast"], hidden=[4]).save(f"{folder}/rates.npz")
    ...     load(f"{folder}/rates.npz")
    <Network 1-4-2, relu, classes fast slow>
    """
    _, arrays = npz.load(path, _FILE_KIND, _FILE_VERSION)
    return Network.from_arrays(arrays)


class Epoch(NamedTuple):
    """How one pass through the training set went.

    Attributes
    ----------
    loss
        The mean `cross_entropy` of the training examples, each at the moment when it was learnt from.
    accuracy
        The share of them that the network got right then, from 0 to 1.
    validation_loss
        The mean `cross_entropy` of the validation set after the pass. It is NaN without such a set.
    validation_accuracy
        The share of that set that the network gets right, or NaN.

    Examples
    --------
    >>> histories = []
    >>> network = train([[50], [150]], ["slow", "fast"], callback=histories.append)
    >>> histories[-1][-1].accuracy
    1.0
    """

    loss: float
    accuracy: float
    validation_loss: float
    validation_accuracy: float


def train(
    features: ArrayLike,
    labels: ArrayLike,
    *,
    hidden: Sequence[int] = (32,),
    activation: Activation = "relu",
    optimizer: Literal["adam", "momentum"] = "adam",
    rate: float = 0.01,
    epochs: int = 50,
    batch: int = 64,
    weight_decay: float = 0.0,
    class_weights: Mapping[Any, float] | Literal["balanced"] | None = None,
    row_weights: ArrayLike | None = None,
    classes: ArrayLike | None = None,
    validation: tuple[ArrayLike, ArrayLike] | None = None,
    patience: int | None = None,
    seed: int = 0,
    callback: Callable[[list[Epoch]], object] | None = None,
) -> Network:
    """Fit a network to examples by gradient descent on small batches.

    Parameters
    ----------
    features
        One row for each example, and one column for each feature, in any units.
    labels
        The class of each example, as a string or an integer.
    hidden
        The number of neurons in each hidden layer. `[]` gives a linear classifier.
    activation
        The function that each hidden neuron applies to its weighted sum.
    optimizer
        The rule that turns gradients into steps.
    rate
        The first learning rate. It falls to 0 along half a cosine over the `epochs`.
    epochs
        The number of passes through the examples.
    batch
        The number of examples for each step. Several hundred train a large set much faster.
    weight_decay
        Each step multiplies the weights by `1 - weight_decay * learning rate`, which keeps them small.
    class_weights
        How much an example of each class counts, which is 1 for a class that is left out. "balanced" makes
        all classes count alike, however many examples they have.
    row_weights
        A further factor for each example.
    classes
        The outputs, in order. By default they are the sorted labels.
    validation
        Features and labels that are scored after each epoch, but not learnt from.
    patience
        Stop early once the validation loss has not fallen for this many epochs, and keep the best network.
    seed
        Fixes the first weights and the order of the examples.
    callback
        Is called after each epoch with the list of `Epoch` records so far. Returning True ends the training.

    Returns
    -------
    Network
        The trained network.

    References
    ----------
    Rumelhart, Hinton and Williams, "Learning Representations by Back-Propagating Errors", 1986.

    Kingma and Ba, "Adam: A Method for Stochastic Optimization", 2015.

    Examples
    --------
    >>> network = train([[50], [60], [140], [150]], ["slow", "slow", "fast", "fast"])
    >>> network.predict([[45], [170]]).tolist()
    ['slow', 'fast']
    """
    _check_architecture(hidden, activation)
    _check_schedule(optimizer, rate, epochs, batch, weight_decay)
    _check_early_stopping(validation, patience)
    rng = random_generator(seed)
    rows = check_features(features)
    names, truth = encode_labels(labels, classes, len(rows))
    importance = example_weights(names, truth, class_weights, row_weights)
    validate = _validator(validation, rows.shape[1], names, class_weights)

    layers = _random_layers([rows.shape[1], *hidden, names.size], rng)
    network = best = Network(layers, names, *_centre_and_spread(rows), activation)
    inputs = (rows - network.centre) / network.spread
    rule = _OPTIMIZERS[optimizer](_flatten(layers))

    history: list[Epoch] = []
    for epoch in range(epochs):
        order, loss, correct = rng.permutation(len(rows)), 0.0, 0
        with np.errstate(all="ignore"):  # a rate that is too high is reported below
            for start in range(0, len(rows), batch):
                chosen = order[start : start + batch]
                wanted, shares = truth[chosen], importance[chosen] / min(batch, len(rows))
                outputs = forward(layers, inputs[chosen], activation=activation)
                gradients = backward(layers, outputs, wanted, shares, activation=activation)
                rate_now = rate * float(1 + np.cos(np.pi * (epoch + start / len(rows)) / epochs)) / 2
                rule.step(_flatten(gradients), rate_now)
                if weight_decay:
                    for weights, _ in layers:
                        weights *= 1 - rate_now * weight_decay
                loss += cross_entropy(outputs[-1], wanted, importance[chosen]) / len(rows)
                correct += int(np.count_nonzero(outputs[-1].argmax(axis=1) == wanted))
        if not (np.isfinite(loss) and all(np.abs(layer.weights).max() < _LARGEST_WEIGHT for layer in layers)):
            raise EcgError(
                f"The weights grew without bound in epoch {epoch + 1}. Lower the rate from {rate:g}."
            )

        history.append(Epoch(loss, correct / len(rows), *validate(network)))
        epochs_since_best = epoch - np.argmin([past.validation_loss for past in history])
        if patience and epochs_since_best == 0:  # a copy, since the steps change `layers` in place
            best = replace(network, layers=tuple(Layer(w.copy(), b.copy()) for w, b in layers))
        if asks_to_stop(callback, list(history), only_true=True) or (
            patience and epochs_since_best >= patience
        ):
            break
    return best


def _flatten(layers: Sequence[Layer]) -> list[Matrix]:
    """The weights and the bias of each layer, in one list."""
    return [array for layer in layers for array in layer]


def _random_layers(sizes: Sequence[int], rng: np.random.Generator) -> tuple[Layer, ...]:
    """Random weights, sized so that the signal neither grows nor fades from layer to layer."""
    layers = []
    for inputs, neurons in pairwise(sizes):
        weights = rng.normal(0, inputs**-0.5, (inputs, neurons))
        layers.append(Layer(weights.astype(np.float32), np.zeros(neurons, np.float32)))
    return tuple(layers)


def _centre_and_spread(rows: Matrix) -> tuple[Matrix, Matrix]:
    """The mean and the standard deviation of each feature."""
    centre, spread = rows.mean(axis=0, dtype=float), rows.std(axis=0, dtype=float)
    spread[spread <= 1e-7 * np.abs(centre)] = 1  # a feature that never changes, except by rounding
    return centre.astype(np.float32), spread.astype(np.float32)


def _validator(
    validation: tuple[ArrayLike, ArrayLike] | None,
    columns: int,
    names: NDArray[Any],
    class_weights: Mapping[Any, float] | str | None,
) -> Callable[[Network], tuple[float, float]]:
    """A function that gives a network's loss and accuracy on the validation set."""
    if validation is None:
        return lambda network: (np.nan, np.nan)
    rows = check_features(validation[0], columns=columns)
    _, truth = encode_labels(validation[1], names, len(rows))
    importance = example_weights(names, truth, class_weights, None)

    def validate(network: Network) -> tuple[float, float]:
        probabilities = network.probabilities(rows)
        loss = cross_entropy(probabilities, truth, importance) / len(rows)
        return loss, float(np.mean(probabilities.argmax(axis=1) == truth))

    return validate


def _check_architecture(hidden: Sequence[int], activation: str) -> None:
    if np.ndim(hidden) != 1:
        raise EcgError(f"hidden lists the neurons of each layer, as in [32] or [32, 16], not {hidden!r}.")
    for neurons in hidden:
        check_integer("Each entry of hidden", neurons, 1)
    check_choice("activation", activation, _ACTIVATIONS)


def _check_schedule(optimizer: str, rate: float, epochs: int, batch: int, weight_decay: float) -> None:
    check_choice("optimizer", optimizer, _OPTIMIZERS)
    check_learning_rate(rate)
    check_integer("epochs", epochs, 1)
    check_integer("batch", batch, 1)
    if not (isinstance(weight_decay, Real) and 0 <= weight_decay * rate < 1):
        raise EcgError(f"weight_decay must be from 0 to below 1 / rate, such as 0.01, not {weight_decay!r}.")


def _check_early_stopping(validation: object, patience: int | None) -> None:
    if validation is not None and not (isinstance(validation, tuple | list) and len(validation) == 2):
        raise EcgError("validation must be a pair: validation=(features, labels).")
    if patience is not None:
        check_integer("patience", patience, 1)
        if validation is None:
            raise EcgError("Stopping early needs examples to watch. Add validation=(features, labels).")
