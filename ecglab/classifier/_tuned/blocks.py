"""Decide which sinus beats went round a blocked bundle branch."""

import numpy as np
from numpy.typing import NDArray

from ecglab.classifier._tuned.conduction import conduction_features, is_wide
from ecglab.classifier._tuned.model import shipped_model
from ecglab.classifier._tuned.windows import Matrix
from ecglab.recording import Signal

BLOCK_PROBABILITY = 0.8  # of L and R together; one lead is weak evidence, so a doubtful block is called N


def name_blocks(
    labels: NDArray[np.str_], confidence: Signal, templates: Matrix
) -> tuple[NDArray[np.str_], Signal]:
    """The labels and their confidences, with L or R in place of N where a branch is blocked."""
    labels, confidence = labels.copy(), confidence.copy()
    wide = (labels == "N") & is_wide(templates)
    normal, left, right = shipped_model().conduction.probabilities(conduction_features(templates[wide])).T
    blocked = 1 - normal >= BLOCK_PROBABILITY
    labels[wide] = np.where(blocked, np.where(left >= right, "L", "R"), "N")
    confidence[wide] *= np.where(blocked, np.maximum(left, right), normal)
    return labels, confidence
