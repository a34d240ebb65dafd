"""The multi-order classifier of Zhang, "Research on the Diagnosis Algorithm of ECG", section V.A.

Each network labels the examples that it is sure of, and leaves the others to the next network.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab import bpnn
from ecglab._core.training_sets import check_features, encode_labels
from ecglab._core.validation import check_function, check_integer, check_probability
from ecglab.errors import EcgError

FEWEST_ROWS = 20  # four for each of five classes; a network trained on fewer only guesses


@dataclass(frozen=True, eq=False)
class Cascade:
    """A series of networks. Each passes on the examples that it is unsure of.

    Attributes
    ----------
    networks
        The network of the first order, then that of the second, and so on.
    threshold
        A network is sure of an example if one of its outputs reaches this probability.

    Examples
    --------
    >>> network = bpnn.train([[50], [60], [140], [150]], ["slow", "slow", "fast", "fast"], hidden=[])
    >>> Cascade((network,), threshold=1.0).predict([[100]]).label.tolist()
    ['?']
    """

    networks: tuple[bpnn.Network, ...]
    threshold: float

    def predict(self, features: ArrayLike, *, guess: bool = False) -> pd.DataFrame:
        """Label each example by the first network that is sure of it.

        Parameters
        ----------
        features
            One row for each example, with the columns and units of the training set.
        guess
            Whether an example that every network is unsure of gets the last network's likeliest class,
            instead of `?`.

        Returns
        -------
        DataFrame
            One row for each example: its `label`, the `confidence` in it as a probability, and the `order`
            of the last network that saw it, counted from 1.
        """
        rows = check_features(features)
        labels = np.full(len(rows), "?", dtype=object)
        confidence = np.zeros(len(rows))
        orders = np.zeros(len(rows), dtype=np.int64)
        unsure = np.arange(len(rows))
        for order, network in enumerate(self.networks, start=1):
            outputs = network.probabilities(rows[unsure])
            labels[unsure] = network.classes[outputs.argmax(axis=1)]
            confidence[unsure] = outputs.max(axis=1)
            orders[unsure] = order
            unsure = unsure[confidence[unsure] < self.threshold]  # formula (2)
        if not guess:
            labels[unsure] = "?"
        return pd.DataFrame({"label": labels.tolist(), "confidence": confidence, "order": orders})


def train_cascade(
    first: tuple[ArrayLike, ArrayLike] | bpnn.Network,
    second: tuple[ArrayLike, ArrayLike],
    *,
    threshold: float = 0.9,
    orders: int = 3,
    train: Callable[..., bpnn.Network] = bpnn.train,
) -> Cascade:
    """Train one network, then another on the examples that the first is unsure of, and so on.

    Parameters
    ----------
    first
        The features and the labels for the first network, or a network that is trained already.
    second
        Other features and labels, from which the later networks learn. The paper calls them the "false
        test set".
    threshold
        A network is sure of an example if one of its outputs reaches this probability.
    orders
        The largest number of networks. The cascade ends sooner if fewer than 20 examples, or only one
        class, are left to learn.
    train
        The function that trains each network. To set its layers, its `seed` or its `callback`, pass
        `functools.partial(bpnn.train, ...)`. A callback that returns True ends that one network's training.

    Returns
    -------
    Cascade
        The trained networks, in order.

    References
    ----------
    Zhang, "Research on the Diagnosis Algorithm of ECG", section V.A.

    Examples
    --------
    >>> sides = np.tile(["left", "right"], 200)
    >>> x = np.random.default_rng(0).normal(np.where(sides == "left", -1, 1))[:, None]
    >>> cascade = train_cascade((x[:200], sides[:200]), (x[200:], sides[200:]), orders=2)
    >>> cascade.predict([[-3.0], [0.0]])[["label", "order"]].values.tolist()
    [['left', 1], ['?', 2]]
    """
    check_probability("threshold", threshold)
    check_function("train", train)
    check_integer("orders, the largest number of networks,", orders, 1)

    # The network of the first order learns from the training set.
    networks = [first if isinstance(first, bpnn.Network) else train(*_check_pair(first))]
    classes = networks[0].classes

    features, given_labels = _check_pair(second)
    rows = check_features(features)
    _, truth = encode_labels(given_labels, classes, len(rows))
    labels = classes[truth]

    # Each later one learns from what is left of the false test set.
    while len(networks) < orders:
        unsure = networks[-1].probabilities(rows).max(axis=1) < threshold  # formula (2)
        rows, labels = rows[unsure], labels[unsure]
        if len(rows) < FEWEST_ROWS or np.unique(labels).size < 2:
            break
        networks.append(train(rows, labels, classes=classes))
    return Cascade(tuple(networks), float(threshold))


def _check_pair(examples: object) -> Sequence[Any]:
    if not (isinstance(examples, tuple | list) and len(examples) == 2):
        raise EcgError("Each set is a pair, as in train_cascade((features, labels), (more, their_labels)).")
    return examples
