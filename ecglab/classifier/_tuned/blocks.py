"""Decide which families of beats went round a blocked bundle branch. data/blocks.md describes the network."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import detrend

from ecglab._core import bundle, npz
from ecglab.bpnn import Network
from ecglab.classifier._tuned.conduction import block_features, view_of
from ecglab.classifier._tuned.families import FAMILY_RADIUS, Family, qrs_distances
from ecglab.classifier._tuned.templates import norm
from ecglab.classifier._tuned.windows import BEFORE, Matrix
from ecglab.recording import Signal

WEIGHTS = bundle.DATA / "blocks.npz"
FILE_KIND, FILE_VERSION = "block classifier", 1
CLASSES = ("N", "L", "R")  # the network's outputs, in order

BLOCK_PROBABILITY = 0.7  # of L and R together
RARE_SHARE, RARE_BLOCK_PROBABILITY = 0.25, 0.9  # a family with a smaller share may be noise, so it needs more
# The share of a block's probability that its side needs. R needs more, because a left block can draw a sharp
# R wave and a broad S wave, as a right one does. In lead II it often does.
LEFT_SHARE, RIGHT_SHARE, RIGHT_SHARE_IN_II = 0.7, 0.85, 0.9

# A blocked beat is wide, and so it is easily taken for a ventricular one. These numbers tell them apart.
USUAL_SHARE = 0.8  # a family this large is the person's usual beat
IN_RUNS = 0.7  # of a family's beats follow one of their own, if a block comes and goes
P_CORRELATION = 0.9  # of two families that have the same P wave
P_COLUMNS = np.arange(BEFORE - 30, BEFORE - 9)  # from -250 to -83 ms
P_SHIFTS = range(-1, 7)  # samples; the centre of a wide complex lies up to 50 ms farther from its P wave
ON_TIME = 0.85  # of the family's usual interval
SHORTEST_USUAL_RR_S = 0.6  # a faster run of wide beats may be ventricular tachycardia


def name_blocks(
    origins: NDArray[np.str_], confidence: Signal, rr: Signal, families: list[Family], lead: str
) -> tuple[NDArray[np.str_], Signal]:
    """The labels and their confidences, with L or R in place of N in each family that has a block.

    `rr` has the seconds between the beats, with NaN where beats may be missing.
    """
    labels, confidence = origins.copy(), confidence.copy()
    if not families:
        return labels, confidence
    view = view_of(lead)
    side_shares = {"L": LEFT_SHARE, "R": RIGHT_SHARE_IN_II if view == "II" else RIGHT_SHARE}
    main = max(families, key=lambda family: np.sum(origins[family.members] == "N"))
    for family, (normal, left, right) in zip(families, _probabilities(families, view), strict=True):
        needed = BLOCK_PROBABILITY if family.share >= RARE_SHARE else RARE_BLOCK_PROBABILITY
        if left + right < needed:
            continue
        sinus = family.members[_is_sinus(family, main, origins, rr)]
        if 2 * sinus.size < np.sum(origins[family.members] != "A"):
            continue  # these are ventricular beats or noise, and a few of them were taken for N
        side, probability = ("L", left) if left >= right else ("R", right)
        if probability >= side_shares[side] * (left + right):
            labels[sinus] = side
            confidence[sinus] *= probability
        else:  # this lead does not show the side
            confidence[sinus[origins[sinus] == "N"]] *= normal
    return labels, confidence


def _probabilities(families: list[Family], view: str) -> Matrix:
    """Of N, L and R for each family. Like families share theirs, so a person keeps one label for hours."""
    templates = np.array([family.template for family in families])
    own = shipped_network().probabilities(block_features(templates, [view] * len(families)))
    alike = (qrs_distances(templates, templates) < FAMILY_RADIUS) | np.eye(len(families), dtype=bool)
    weights = alike * np.array([family.members.size for family in families])
    return weights @ own / weights.sum(axis=1, keepdims=True)


def _is_sinus(family: Family, main: Family, origins: NDArray[np.str_], rr: Signal) -> NDArray[np.bool_]:
    """Which members of a wide family came from the sinus node. `main` is the family with the most N beats."""
    called_n, called_v = (origins[family.members] == origin for origin in "NV")
    rr_before = rr[np.maximum(family.members - 1, 0)]
    if not called_v.any() or np.isnan(rr_before).all():
        return called_n
    usual_rr = np.nanmedian(rr_before)
    in_runs = np.mean(np.diff(family.members) == 1) >= IN_RUNS
    comes_and_goes = family is not main and in_runs and _has_p_wave_of(family, main)
    if usual_rr >= SHORTEST_USUAL_RR_S and (family.share >= USUAL_SHARE or comes_and_goes):
        return called_n | (called_v & (rr_before >= ON_TIME * usual_rr))
    return called_n


def _has_p_wave_of(family: Family, main: Family) -> bool:
    """Whether the P wave of the `main` family also comes before this family's complex."""
    own = detrend(family.template[P_COLUMNS - np.array(P_SHIFTS)[:, None]])
    usual = detrend(main.template[None, P_COLUMNS])
    return bool(np.max(own @ usual[0] / (norm(own) * norm(usual))) >= P_CORRELATION)


def save_network(network: Network, path: Path) -> None:
    """Write a file for `load_network`, in place of any of that name."""
    npz.save(path, FILE_KIND, FILE_VERSION, network.to_arrays(), overwrite=True)


def load_network(path: Path) -> Network:
    """Read what `save_network` wrote."""
    return Network.from_arrays(npz.load(path, FILE_KIND, FILE_VERSION)[1])


@cache
def shipped_network() -> Network:
    """The network in data/, which is read only once."""
    return load_network(WEIGHTS)
