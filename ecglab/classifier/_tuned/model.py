"""The classifier's two networks, the rules that turn their outputs into labels, and their file."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecglab._core import bundle, npz
from ecglab.bpnn import Network
from ecglab.classifier._tuned.features import BeatFeatures
from ecglab.recording import Signal

UNSURE_BELOW = 0.5  # a label must be likelier than all the others together

WEIGHTS = bundle.DATA / "classifier.npz"
FILE_KIND, FILE_VERSION = "beat classifier", 1
FILE_PREFIXES = ("origin.", "path.")  # of the names of each network's arrays


class Model(NamedTuple):
    """Two networks, of which the second sees only the wide beats that the first calls N.

    Attributes
    ----------
    origin
        Where a beat began: in the sinus node (N), a ventricle (V), an atrium (A), or outside the heart (?).
    conduction
        How a sinus beat spread: normally (N), or round a blocked left (L) or right (R) branch, in this order.
    """

    origin: Network
    conduction: Network

    def label(self, beats: BeatFeatures, unsure_below: float) -> tuple[NDArray[np.str_], Signal]:
        """Each beat's origin, and the probability of the likeliest one."""
        origins = self.origin.probabilities(beats.values).astype(float)
        labels = self.origin.classes[origins.argmax(axis=1)]
        confidence = origins.max(axis=1)
        confidence[labels == "?"] = 0
        labels[confidence < unsure_below] = "?"
        return labels, confidence

    def save(self, path: Path, feature_names: list[str]) -> None:
        """Write a file for `load_model`, in place of any of that name."""
        arrays = {"features": np.array(feature_names)}
        for prefix, network in zip(FILE_PREFIXES, self, strict=True):
            arrays |= {prefix + name: array for name, array in network.to_arrays().items()}
        npz.save(path, FILE_KIND, FILE_VERSION, arrays, overwrite=True)


def load_model(path: Path) -> Model:
    """Read what `Model.save` wrote."""
    _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
    networks = []
    for prefix in FILE_PREFIXES:
        own = {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
        networks.append(Network.from_arrays(own))
    return Model(*networks)


@cache
def shipped_model() -> Model:
    """The model in data/, which is read only once."""
    return load_model(WEIGHTS)
