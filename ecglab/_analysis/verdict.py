"""The one word for a recording's rhythm. data/rhythm.md is the model card of its networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ecglab import bpnn
from ecglab._analysis.strips import strip_edges, strip_features
from ecglab._core import bundle, npz
from ecglab._core.gaps import runs
from ecglab.findings import LEAST_P_SHARE, Finding, is_more_than_chance
from ecglab.recording import Positions, Signal

Rhythm = Literal["normal", "fibrillation", "other", "unreadable"]
RHYTHMS: tuple[Rhythm, ...] = get_args(Rhythm)
WEIGHTS, FILE_KIND, FILE_VERSION = bundle.DATA / "rhythm.npz", "rhythm networks", 1
NETWORKS = 3  # their mean is steadier than any one of them
SMOOTHED_STRIPS = 3  # over which a long recording's probability of fibrillation is averaged
POSSIBLE, CERTAIN = (
    0.3,
    0.8,
)  # of that mean; many strips give many chances to err, so a spell needs over a half


@dataclass(frozen=True)
class Strips:
    """A recording cut into strips of about 30 s, and the rhythm of each."""

    edges_s: Signal  # one more than there are strips
    rhythms: NDArray[np.str_]

    @property
    def readable(self) -> NDArray[np.str_]:
        return self.rhythms[self.rhythms != "unreadable"]

    @property
    def mostly_normal(self) -> bool:
        return bool(np.count_nonzero(self.readable == "normal") >= self.readable.size / 2)

    @property
    def all_normal(self) -> bool:
        return bool(np.all(self.readable == "normal"))

    def fibrillation(self, fs: float) -> Positions:
        """The start and the stop of each spell of fibrillation, in samples. A stray strip is none."""
        found = self.rhythms == "fibrillation"
        if not is_more_than_chance(found.sum(), self.readable.size):
            found[:] = False
        return np.rint(self.edges_s[runs(found)] * fs).astype(np.int64)


def classify_strips(
    table: pd.DataFrame, slow: Signal, duration: float, networks: Sequence[bpnn.Network]
) -> Strips:
    """Ask the networks about each strip. One with too few beats is unreadable."""
    edges = strip_edges(duration)
    features = strip_features(table, slow, edges)
    asked = np.array([one is not None for one in features])
    rhythms = np.full(asked.size, "unreadable", dtype="U12")
    if asked.any():
        rows = [list(one.values()) for one in features if one is not None]
        probabilities = np.mean([network.probabilities(rows) for network in networks], axis=0)
        p_shares = np.array([one["share with a P wave"] for one in features if one is not None])
        probabilities[p_shares > LEAST_P_SHARE, RHYTHMS.index("fibrillation")] = 0  # P waves rule it out
        rhythms[asked] = np.array(RHYTHMS)[probabilities.argmax(axis=1)]
        if asked.size > 1:
            rhythms[asked] = _with_lasting_fibrillation(
                rhythms[asked], probabilities[:, RHYTHMS.index("fibrillation")]
            )
    return Strips(edges, rhythms)


def _with_lasting_fibrillation(rhythms: NDArray[np.str_], probability: Signal) -> NDArray[np.str_]:
    """Fibrillation lasts. So a spell needs a certain part, and takes in the doubtful strips near it."""
    smooth = uniform_filter1d(probability, SMOOTHED_STRIPS, mode="nearest")
    rhythms = np.where(rhythms == "fibrillation", "other", rhythms)
    for start, stop in runs(smooth > POSSIBLE):
        if smooth[start:stop].max() > CERTAIN:
            rhythms[start:stop] = "fibrillation"
    return rhythms


def decide(
    strips: Strips,
    findings: Sequence[Finding],
    labels: NDArray[np.str_],
    *,
    fibrillating: bool,
    withheld: bool,
) -> Rhythm:
    """The rhythm of the whole recording. The order of these rules keeps it in step with the findings."""
    if any(finding.kind == "ventricular_rhythm" for finding in findings):
        return "other"
    if withheld:
        return "unreadable"
    if fibrillating:
        return "fibrillation"
    blocked = np.isin(labels, ("L", "R")).mean() > 1 / 2
    return "normal" if strips.mostly_normal and not findings and not blocked else "other"


@cache
def shipped() -> list[bpnn.Network]:
    """The networks that training/rhythm.py made. Their classes are `RHYTHMS`."""
    _, arrays = npz.load(WEIGHTS, FILE_KIND, FILE_VERSION)
    return [bpnn.Network.from_arrays(npz.group(arrays, f"{number}/")) for number in range(NETWORKS)]
