"""Gather all that the networks know about each beat."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ecglab.classifier._tuned.morphology import morphology_features
from ecglab.classifier._tuned.templates import Templates
from ecglab.classifier._tuned.timing import timing_features
from ecglab.classifier._tuned.windows import Matrix, cut_beats
from ecglab.recording import Positions, Signal

BLOCK_BEATS = 500  # the most that are compared with each other, some six minutes; so time grows only linearly


class BeatFeatures(NamedTuple):
    """The inputs of the networks.

    Attributes
    ----------
    names
        The name of each feature. Their order is that of the shipped weights, and must not change.
    values
        One row for each beat, and one column for each name.
    templates
        One row for each beat: the mean window of the beats that look like it.
    """

    names: list[str]
    values: Matrix
    templates: Matrix


def beat_features(signal: Signal, fs: float, beats: Positions, rr: Signal) -> BeatFeatures:
    """`beats` are in order, and `rr` has the seconds between them, with NaN where beats may be missing."""
    windows = cut_beats(signal, fs, beats)
    timing = timing_features(rr)
    values, cluster_templates = [], []
    for block in np.array_split(np.arange(beats.size), ceil(beats.size / BLOCK_BEATS)):
        block_timing = {name: feature[block] for name, feature in timing.items()}
        block_windows = np.asfortranarray(windows[block])  # sums along short rows are faster in this layout
        templates = Templates(block_windows, block_timing["RR before"])
        features = block_timing | morphology_features(block_windows, templates, block_timing)
        values.append(np.array(list(features.values()), dtype=np.float32).T)
        cluster_templates.append(templates.cluster)
    return BeatFeatures(list(features), np.vstack(values), np.vstack(cluster_templates))
