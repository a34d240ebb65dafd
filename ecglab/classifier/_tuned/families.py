"""Sort the beats into families of like shape. A block or a pacemaker shapes a whole family, not one beat."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ecglab.classifier._tuned.templates import energy, remove_mean
from ecglab.classifier._tuned.windows import QRS, Matrix
from ecglab.recording import Positions

STRETCH_BEATS = 500  # some six minutes; shapes drift with posture, so each stretch has its own families
FAMILY_RADIUS = 0.04  # in `qrs_distances`; breathing changes a complex less, and a block more
MOST_FAMILIES = 6  # in a stretch: say normal and blocked beats in two postures, and two ventricular kinds
FEWEST_MEMBERS = 8  # or half of a short strip's beats; fewer may be a burst of noise
CANDIDATES = 40  # beats, evenly spread, that are tried as the centre of a family
FARTHEST_MEMBER = 0.3  # a beat that is left over joins the nearest family, if that is nearer than this


class Family(NamedTuple):
    """The numbers of some like beats in order, their median window, and their share of the stretch."""

    members: Positions
    template: Matrix
    share: float


def find_families(templates: Matrix) -> list[Family]:
    """The families of beats, given the template of each. A beat that is like few others is in none."""
    families = []
    for stretch in np.array_split(np.arange(len(templates)), ceil(len(templates) / STRETCH_BEATS)):
        for rows in _group(templates[stretch]):
            members = stretch[rows]
            sample = members[:: ceil(members.size / CANDIDATES)]  # a median of more would be no better
            families.append(Family(members, np.median(templates[sample], axis=0), rows.size / stretch.size))
    return families


def qrs_distances(some: Matrix, others: Matrix) -> Matrix:
    """From the QRS complex of each of some windows to that of each other one: 0 if equal, 2 if mirrored."""
    some, others = remove_mean(some[:, QRS]), remove_mean(others[:, QRS])
    return 1 - 2 * some @ others.T / (energy(some)[:, None] + energy(others))


def _group(templates: Matrix) -> list[Positions]:
    """The rows of each family. The complex with the most neighbours founds one, and so on with the rest."""
    distances = qrs_distances(templates[:: ceil(len(templates) / CANDIDATES)], templates)
    neighbours = distances < FAMILY_RADIUS
    founders: list[int] = []
    while len(founders) < MOST_FAMILIES:
        sizes = neighbours.sum(axis=1)
        if founders and sizes.max() < FEWEST_MEMBERS:
            break
        founders.append(int(sizes.argmax()))
        neighbours = neighbours & ~neighbours[founders[-1]]
    nearest = distances[founders].argmin(axis=0)
    near_enough = distances[founders].min(axis=0) < FARTHEST_MEMBER
    groups = [np.flatnonzero(near_enough & (nearest == family)) for family in range(len(founders))]
    return [group for group in groups if group.size >= min(FEWEST_MEMBERS, len(templates) / 2)]
