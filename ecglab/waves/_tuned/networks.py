"""The three networks, one for each wave: their classes, their file of weights, and their outputs."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from ecglab._core import bundle, npz
from ecglab._core.windows import Floats
from ecglab.bpnn import Layer, Network, logits, softmax
from ecglab.waves._tuned.features import WAVES, Wave

Networks = Mapping[Wave, Network]

# The classes of a point. A QRS complex is never absent, so its network has only the first four.
BEFORE, FIRST_HALF, SECOND_HALF, AFTER, ABSENT = range(5)

WEIGHTS = bundle.DATA / "delineator.npz"
FILE_KIND, FILE_VERSION = "delineator", 1
BATCH_POINTS = 2048  # classified at a time, which keeps the hidden layers in the processor's cache


@cache
def shipped_networks() -> Networks:
    """The networks that come with ecglab. training/delineator.py made them."""
    return load_networks(WEIGHTS)


def load_networks(path: Path) -> Networks:
    """Read a file that `save_networks` wrote."""
    _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
    return {wave: Network.from_arrays(npz.group(arrays, f"{wave}/")) for wave in WAVES}


def save_networks(networks: Networks, path: Path) -> None:
    """Write the three networks into one file, replacing any file of that name."""
    arrays = {f"{wave}/{name}": array for wave in WAVES for name, array in networks[wave].to_arrays().items()}
    npz.save(path, FILE_KIND, FILE_VERSION, arrays, overwrite=True)


def classify_points(network: Network, features: Floats) -> Floats:
    """The probabilities by beat, point and class. It is a faster form of `network.probabilities`."""
    # Scaling the features is linear, so the first layer can do it: (x - c) / s @ W = x @ (W / s) - c / s @ W.
    first, *others = network.layers
    weights = first.weights / network.spread[:, None]
    layers = [Layer(weights, first.bias - network.centre @ weights), *others]

    # In Fortran order, the reshaping copies nothing, and the softmax works on whole columns.
    beats, points, _ = features.shape
    rows = features.reshape(beats * points, -1, order="F")
    scores = np.empty((len(rows), network.classes.size), dtype=np.float32, order="F")
    for start in range(0, len(rows), BATCH_POINTS):
        batch = slice(start, start + BATCH_POINTS)
        scores[batch] = logits(layers, rows[batch], activation=network.activation)
    return softmax(scores).reshape(beats, points, -1, order="F")
