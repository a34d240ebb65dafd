"""Three small networks in a row score each candidate. `training/detector.py` trains them.

The first sees the candidate alone. The other two also see whether it looks like the beats that the first
found, and whether it fits the rhythm of those that the network before them accepted.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ecglab import bpnn
from ecglab._core import bundle, npz
from ecglab._core.windows import Floats
from ecglab.beats._tuned._candidates import Candidates, Features
from ecglab.beats._tuned._context import rhythm_features, template_features

Network = Sequence[bpnn.Layer]  # with one output: the log odds that a candidate is a beat

SHIPPED_WEIGHTS = bundle.DATA / "detector.npz"
FILE_KIND, FILE_VERSION = "detector", 1
ARRAY_NAME = "judge{network}_layer{depth}"  # one row for each neuron: its weights, and then its bias
NETWORKS = 3
LAYERS = 3


def score_candidates(candidates: Candidates) -> Floats:
    """The log odds that each candidate is a beat."""
    *earlier, last = shipped_networks()
    return log_odds(last, network_inputs(candidates, earlier))


def network_inputs(candidates: Candidates, earlier: Sequence[Network]) -> Floats:
    """The inputs of the network that comes after the `earlier` ones, with one row for each candidate."""
    features = candidates.features
    for position, network in enumerate(earlier):
        scores = log_odds(network, _as_table(features))
        if position == 0:
            features = features | template_features(candidates, scores)
        features = features | rhythm_features(candidates, scores)  # these replace any earlier ones
    return _as_table(features)


def log_odds(network: Network, inputs: Floats) -> Floats:
    """One network's output for each row of inputs."""
    return bpnn.logits(network, inputs)[:, 0]


def _as_table(features: Features) -> Floats:
    return np.array(list(features.values()), dtype=np.float32).T


@cache
def shipped_networks() -> list[Network]:
    """The networks in data/, which are read once."""
    return load_networks(SHIPPED_WEIGHTS)


def load_networks(path: Path) -> list[Network]:
    """Read a file that `save_networks` wrote."""
    _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
    networks: list[Network] = []
    for network in range(NETWORKS):
        matrices = [arrays[ARRAY_NAME.format(network=network, depth=depth)] for depth in range(LAYERS)]
        networks.append([bpnn.Layer(matrix[:, :-1].T.copy(), matrix[:, -1].copy()) for matrix in matrices])
    return networks


def save_networks(path: Path, networks: Sequence[Network]) -> None:
    """Write the networks, in place of any file of that name."""
    arrays = {
        ARRAY_NAME.format(network=network, depth=depth): np.column_stack([layer.weights.T, layer.bias])
        for network, layers in enumerate(networks)
        for depth, layer in enumerate(layers)
    }
    npz.save(path, FILE_KIND, FILE_VERSION, arrays, overwrite=True)
