"""The networks that say where a beat began, the rules that turn their outputs into labels, and their file."""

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
SAME_SHAPE = np.log(0.05)  # a distance below which two QRS complexes look alike

WEIGHTS = bundle.DATA / "classifier.npz"
FILE_KIND, FILE_VERSION = "beat classifier", 2


class Model(NamedTuple):
    """A few networks that answer one question. Each errs on other people, so their mean errs less.

    Attributes
    ----------
    networks
        Where a beat began: in the sinus node (N), a ventricle (V), an atrium (A), or outside the heart (?).
    """

    networks: list[Network]

    def label(self, beats: BeatFeatures, unsure_below: float) -> tuple[NDArray[np.str_], Signal]:
        """Each beat's origin, and the probability of the likeliest one."""
        origins = np.mean([one.probabilities(beats.values) for one in self.networks], axis=0, dtype=float)
        labels = self.networks[0].classes[origins.argmax(axis=1)]
        confidence = origins.max(axis=1)
        confidence[labels == "?"] = 0
        labels[confidence < unsure_below] = "?"

        # A movement can look somewhat like a ventricular beat, and a true one is seldom in doubt. So V is
        # given only if at least one beat passes a higher bar: 0.71 where the usual one is 0.5.
        ventricular = labels == "V"
        if not np.any(confidence[ventricular] >= np.sqrt(unsure_below)):
            usual_shape = beats.values[:, beats.names.index("dominant distance")] < SAME_SHAPE
            labels[ventricular] = np.where(usual_shape[ventricular], "N", "?")  # as in a bundle-branch block
        return labels, confidence

    def save(self, path: Path, feature_names: list[str]) -> None:
        """Write a file for `load_model`, in place of any of that name."""
        arrays = {"features": np.array(feature_names), "count": np.array(len(self.networks))}
        for number, network in enumerate(self.networks):
            arrays |= {f"{number}.{name}": array for name, array in network.to_arrays().items()}
        npz.save(path, FILE_KIND, FILE_VERSION, arrays, overwrite=True)


def load_model(path: Path) -> Model:
    """Read what `Model.save` wrote."""
    _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
    numbers = range(int(arrays["count"]))
    return Model([Network.from_arrays(npz.group(arrays, f"{number}.")) for number in numbers])


@cache
def shipped_model() -> Model:
    """The model in data/, which is read only once."""
    return load_model(WEIGHTS)
