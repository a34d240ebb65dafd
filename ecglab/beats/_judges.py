"""The second half of `detect_beats`: three small networks in a row weigh each candidate.

The first sees the candidate alone. The others also see the beats that the one before believed in: whether the
candidate looks like them, and whether it fits their rhythm. `benchmarks/train_beats.py` trains all three.
"""

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecglab._core import bundle, npz
from ecglab.beats._candidates import Candidates, Table, running_median
from ecglab.recording import Positions

WEIGHTS, KIND, VERSION = bundle.DATA / "detector.npz", "detector", 1
JUDGES, LAYERS = 3, 3
REFRACTORY_S = 0.2  # no two beats come closer
GROUP = 16  # candidates that share one usual beat
GROUPS = 7  # neighbouring groups that it is averaged over: about half a minute
LONGEST_S = 3.0  # any longer interval counts as this long

Network = list[Table]
"""A matrix a layer, with the biases in its last column."""


def judge(found: Candidates) -> Table:
    """The log odds that each candidate is a beat."""
    first, *later = _networks()
    odds = run(first, found.clues)
    own = np.vstack([found.clues, likeness_clues(found, odds)])
    for network in later:
        odds = run(network, np.vstack([own, rhythm_clues(found, odds)]))
    return odds


def run(network: Network, clues: Table) -> Table:
    for layer in network:
        sums = layer[:, :-1] @ clues
        sums += layer[:, -1:]
        clues = np.maximum(sums, 0)
    return sums[0]


def believed(found: Candidates, odds: Table) -> Positions:
    """The candidates that are likelier beats than not, and the likeliest within the refractory time."""
    beats = np.flatnonzero(odds > 0)
    while (close := np.flatnonzero(np.diff(found.times[beats]) < REFRACTORY_S - 1e-6)).size:
        beats = np.delete(beats, close + (odds[beats[close + 1]] <= odds[beats[close]]))
    return beats


def doubt(odds: Table) -> Table:
    """The chance that the verdict on each candidate is wrong. Its sum is the number of errors to expect."""
    return 0.5 - 0.5 * np.tanh(np.abs(odds) / 2)


def likeness_clues(found: Candidates, odds: Table) -> Table:
    """How each candidate compares in shape and size with the usual beat around it, itself left out."""
    weight = (0.5 + 0.5 * np.tanh(odds / 2)) ** 2 + np.float32(1e-4)
    spare = -odds.size % GROUP

    def grouped(rows: Table) -> Table:
        return np.pad(rows, ((0, spare), (0, 0))).reshape(-1, GROUP, rows.shape[1])

    def nearby(groups: Table) -> Table:
        sums = (grouped(weight[:, None]).transpose(0, 2, 1) @ groups)[:, 0]
        return GROUPS * uniform_filter1d(sums, GROUPS, axis=0, mode="constant")

    def each(values: Table) -> Table:
        return np.repeat(values, GROUP, axis=-1)[..., : odds.size]

    shapes = grouped(found.shapes)
    usual = nearby(shapes)
    shifted = np.stack([np.roll(usual, shift, axis=1) for shift in (0, -1, 1, -2, 2)], axis=1)
    match = (shifted @ shapes.transpose(0, 2, 1)).transpose(1, 0, 2).reshape(5, -1)[:, : odds.size]
    length = np.sqrt(np.maximum(each(np.sum(usual**2, axis=1)) - 2 * weight * match[0] + weight**2, 1e-6))
    match[0] -= weight
    likeness = np.clip(match[:3].max(axis=0) / length, -1, 1)
    loosely = np.clip(np.abs(match).max(axis=0) / length, 0, 1)
    sums = each(nearby(grouped(np.vstack([np.ones_like(weight), likeness, found.sizes]).T)).T)
    total, means = sums[0], sums[1:] / sums[0]
    sizes = np.clip(found.sizes - means[1:], -3, 3)
    return np.vstack([likeness, -np.log(1.02 - likeness), loosely, means[0], np.log(total + 0.5), sizes])


def rhythm_clues(found: Candidates, odds: Table) -> Table:
    """How each candidate sits between the believed beats before and after it, and among its rivals."""
    times, index = found.times, np.arange(odds.size)
    beats = believed(found, odds)
    if beats.size < 2:
        beats = np.sort(np.argsort(odds)[[-min(2, odds.size), -1]])
    rr = _log_seconds(np.diff(times[beats]))
    usual = running_median(rr, 11)
    unsteady = uniform_filter1d(np.minimum(np.abs(rr - usual), 0.5), 15)
    taken = np.zeros(odds.size, dtype=bool)
    taken[beats] = True
    following = np.cumsum(taken)
    previous = following - 1 - taken
    here = np.clip(previous, 0, rr.size - 1)
    expected, belief = usual[here], np.clip(odds, -8, 8) / 4
    wavering = 2 * doubt(odds)
    rows = [belief, expected, unsteady[here], uniform_filter1d(wavering, 9), uniform_filter1d(wavering, 41)]
    span = np.zeros(odds.size)
    for neighbour, side in ((previous, -1), (following, 1)):
        exists = (neighbour >= 0) & (neighbour < beats.size)
        other = beats[neighbour.clip(0, beats.size - 1)]
        seconds = np.where(exists, np.abs(times[other] - times), np.exp(expected))
        span += seconds
        early = _log_seconds(seconds) - expected
        beyond = rr[(neighbour - (side < 0)).clip(0, rr.size - 1)] - expected
        alike = np.einsum("ij,ij->i", found.shapes, found.shapes.take(other, axis=0)) * exists
        taller = np.clip(found.sizes[:, other][[0, 4]] - found.sizes[[0, 4]], -3, 3) * exists
        rival = (index + side).clip(0, odds.size - 1)
        rows += [exists, early, np.abs(early), beyond, alike, *taller, belief[other] * exists]
        rows += [np.where(rival == index, -2, belief[rival]), np.minimum(np.abs(times[rival] - times), 0.5)]
    hole = _log_seconds(span / 2) + np.log(2) - expected
    return np.array([*rows, hole, np.abs(hole)], dtype=np.float32)


def _log_seconds(seconds: Table) -> Table:
    return np.log(seconds.astype(np.float32).clip(0.1, LONGEST_S))


@cache
def _networks() -> list[Network]:
    _, arrays = npz.load(WEIGHTS, KIND, VERSION)
    return [[arrays[f"judge{i}_layer{j}"] for j in range(LAYERS)] for i in range(JUDGES)]
