"""Three small networks in a row score each candidate. `training/detector.py` trains them.

The first sees the candidate alone, and sets the hopeless ones aside. The other two also see whether it looks
like the beats that the network before them found, and whether it fits their rhythm.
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
from ecglab.beats._tuned._echoes import echo_features
from ecglab.recording import Positions

Network = Sequence[bpnn.Layer]  # with one output: the log odds that a candidate is a beat

SHIPPED_WEIGHTS = bundle.DATA / "detector.npz"
FILE_KIND, FILE_VERSION = "detector", 1
ARRAY_NAME = "judge{network}_layer{depth}"  # one row for each neuron: its weights, and then its bias
NETWORKS = 3
LAYERS = 3
HOPELESS_LOG_ODDS = -7.0  # about 1 in 1,000, as for many P and T waves; scoring them again is a waste


def score_candidates(candidates: Candidates) -> Floats:
    """The log odds that each candidate is a beat."""
    first, *later = shipped_networks()
    scores = log_odds(first, first_inputs(candidates))
    kept = hopeful(scores)
    if kept.size:
        candidates = candidates.select(kept)
        for network in later:
            scores[kept] = log_odds(network, later_inputs(candidates, scores[kept]))
    return scores


def hopeful(first_scores: Floats) -> Positions:
    """The indices of the candidates that go on from the first network to the later ones."""
    return np.flatnonzero(first_scores > HOPELESS_LOG_ODDS)


def first_inputs(candidates: Candidates) -> Floats:
    """The inputs of the first network, with one row for each candidate."""
    return _as_table(candidates.features)


def later_inputs(candidates: Candidates, scores: Floats) -> Floats:
    """The inputs of a later network, given the scores of the one before it."""
    return _as_table(
        candidates.features
        | template_features(candidates, scores)
        | rhythm_features(candidates, scores)
        | echo_features(candidates, scores)
    )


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
