"""The multi-order classifier of Zhang, "Research on the Diagnosis Algorithm of ECG"."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab import bpnn
from ecglab._core.training_sets import check_features, encode_labels
from ecglab.errors import EcgError

FEWEST_ROWS = 20  # four for each of five classes; a network trained on fewer only guesses


@dataclass(frozen=True, eq=False)
class Cascade:
    """Networks in order. Each passes on the rows for which no output reaches the `threshold`."""

    networks: tuple[bpnn.Network, ...]
    threshold: float

    def predict(self, features: ArrayLike, *, guess: bool = False) -> pd.DataFrame:
        """A row for each row of features: `label`, `confidence`, and the `order` of the network that spoke.

        What even the last network is unsure of gets `?` or, with `guess`, that network's likeliest class.
        """
        rows = check_features(features)
        labels = np.full(len(rows), "?", dtype=object)
        confidence, orders = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
        waiting = np.arange(len(rows))
        for order, network in enumerate(self.networks, start=1):
            outputs = network.probabilities(rows[waiting])
            labels[waiting] = network.classes[outputs.argmax(axis=1)]
            confidence[waiting], orders[waiting] = outputs.max(axis=1), order
            waiting = waiting[confidence[waiting] < self.threshold]
        if not guess:
            labels[waiting] = "?"
        return pd.DataFrame({"label": labels.tolist(), "confidence": confidence, "order": orders})


def train_cascade(
    first: tuple[ArrayLike, ArrayLike] | bpnn.Network,
    second: tuple[ArrayLike, ArrayLike],
    *,
    threshold: float = 0.9,
    orders: int = 3,
    train: Callable[..., bpnn.Network] = bpnn.train,
) -> Cascade:
    """Train a network on `first`, the next on the rows of `second` that it is unsure of, and so on.

    Each set is a pair (features, labels); `second` is the paper's "false test set". `first` may also be a
    network that is trained already. The cascade ends at `orders` networks, or sooner if fewer than 20 rows,
    or only one class, are left to learn. To change the networks, pass `train=partial(bpnn.train, ...)`.

    >>> rng = np.random.default_rng(0)
    >>> sides = np.tile(["left", "right"], 200)
    >>> spots = rng.normal(np.where(sides == "left", -1, 1))[:, None]
    >>> cascade = train_cascade((spots[:200], sides[:200]), (spots[200:], sides[200:]), orders=2)
    >>> cascade.predict([[-3.0], [0.0]])[["label", "order"]].values.tolist()
    [['left', 1], ['?', 2]]
    """
    if not (isinstance(threshold, Real) and 0 <= threshold <= 1):
        raise EcgError(f"threshold is a probability from 0 to 1, such as 0.9, not {threshold!r}.")
    if not (isinstance(orders, Integral) and orders >= 1):
        raise EcgError(f"orders is the most networks to train, a whole number from 1 up, not {orders!r}.")
    networks = [first if isinstance(first, bpnn.Network) else train(*_pair(first))]
    features, answers = _pair(second)
    rows, classes = check_features(features), networks[0].classes
    labels = classes[encode_labels(answers, classes, len(rows))[1]]
    while len(networks) < orders:
        unsure = networks[-1].probabilities(rows).max(axis=1) < threshold
        rows, labels = rows[unsure], labels[unsure]
        if len(rows) < FEWEST_ROWS or np.unique(labels).size < 2:
            break
        networks.append(train(rows, labels, classes=classes))
    return Cascade(tuple(networks), float(threshold))


def _pair(examples: object) -> Sequence[Any]:
    if not (isinstance(examples, tuple | list) and len(examples) == 2):
        raise EcgError("Each set is a pair, as in train_cascade((features, labels), (more, their_labels)).")
    return examples
