"""The shipped classifier's two networks, and the rules that turn their outputs into labels."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecglab._core import bundle, npz
from ecglab.bpnn import Network
from ecglab.classifier._conduction import conduction, is_wide
from ecglab.classifier._describe import Description
from ecglab.recording import Signal

WEIGHTS = bundle.DATA / "classifier.npz"
KIND, FORMAT = "beat classifier", 1
UNSURE_BELOW = 0.5  # a label must be likelier than all the others together
BLOCK_PROBABILITY = (
    0.8  # of L and R together; one lead is weak evidence, so the benefit of the doubt goes to N
)


class Model(NamedTuple):
    origin: Network
    """Where a beat began: in the sinus node (N), a ventricle (V), an atrium (A), or outside the heart (?)."""
    path: Network
    """How a sinus beat spread: normally (N), or round a blocked left (L) or right (R) branch."""

    def label(self, beats: Description, unsure_below: float) -> tuple[NDArray[np.str_], Signal]:
        """Each beat's label, and the probability of the likeliest one."""
        origins = self.origin.probabilities(beats.features).astype(float)
        labels, confidence = self.origin.classes[origins.argmax(axis=1)], origins.max(axis=1)
        confidence[labels == "?"] = 0
        labels[confidence < unsure_below] = "?"

        wide = np.flatnonzero((labels == "N") & is_wide(beats.families))
        paths = self.path.probabilities(conduction(beats.families[wide]))  # N, L, R
        choice = np.where(1 - paths[:, 0] >= BLOCK_PROBABILITY, 1 + paths[:, 1:].argmax(axis=1), 0)
        labels[wide] = self.path.classes[choice]
        confidence[wide] *= paths[np.arange(choice.size), choice]
        return labels, confidence

    def save(self, file: Path, names: list[str]) -> None:
        arrays = {
            f"{part}.{name}": array
            for part, network in self._asdict().items()
            for name, array in network.to_arrays().items()
        }
        npz.save(file, KIND, FORMAT, arrays | {"features": np.array(names)}, overwrite=True)


@cache
def shipped() -> Model:
    _, arrays = npz.load(WEIGHTS, KIND, FORMAT)
    parts = [
        {name.removeprefix(f"{part}."): array for name, array in arrays.items() if name.startswith(part)}
        for part in Model._fields
    ]
    return Model(*map(Network.from_arrays, parts))
