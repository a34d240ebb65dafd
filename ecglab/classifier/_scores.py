"""Compare a classifier's labels with the true ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglab.errors import EcgError

CLASSES = ("N", "L", "R", "V", "A")


def confusion(truth: ArrayLike, said: ArrayLike) -> pd.DataFrame:
    """Count how often each true class got each label.

    Parameters
    ----------
    truth
        The true class of each beat.
    said
        The label that the classifier gave each beat.

    Returns
    -------
    DataFrame
        The confusion matrix, with one row for each true class and one column for each label. `CLASSES` come
        first, then other labels in alphabetical order, and `?` last.

    Examples
    --------
    >>> confusion(list("NNNV"), list("NV?V"))  # doctest: +NORMALIZE_WHITESPACE
    said   N  V  ?
    truth
    N      1  1  1
    V      0  1  0
    """
    true, predicted = np.asarray(truth).astype(str), np.asarray(said).astype(str)
    if true.ndim != 1 or true.shape != predicted.shape:
        raise EcgError(
            f"Give one label for each true one, as lists. The shapes are {true.shape} and {predicted.shape}."
        )
    present = {*true.tolist(), *predicted.tolist()}
    others = sorted(present - {*CLASSES, "?"})
    labels = pd.Index([label for label in (*CLASSES, *others, "?") if label in present])
    counts = np.zeros((labels.size, labels.size), dtype=np.int64)
    np.add.at(counts, (labels.get_indexer(true), labels.get_indexer(predicted)), 1)
    table = pd.DataFrame(counts, index=labels.rename("truth"), columns=labels.rename("said"))
    return table[counts.any(axis=1)]


def class_scores(truth: ArrayLike, said: ArrayLike) -> pd.DataFrame:
    """Score a classifier on each class.

    Parameters
    ----------
    truth
        The true class of each beat.
    said
        The label that the classifier gave each beat.

    Returns
    -------
    DataFrame
        One row for each true class, with the number of its `beats` and three shares from 0 to 1.
        `sensitivity` is the share of its beats that got its label. `predictivity` is the share of the beats
        with its label that belong to it, or NaN if there are none. `f1` is their harmonic mean.

    Examples
    --------
    >>> class_scores(list("NNNV"), list("NV?V")).round(2).loc["V"].to_dict()
    {'beats': 1.0, 'sensitivity': 1.0, 'predictivity': 0.5, 'f1': 0.67}
    """
    table = confusion(truth, said)
    square = table[table.index]  # without the labels that are no true class
    correct = pd.Series(np.diag(square), index=table.index)
    true_count = table.sum(axis=1)
    predicted_count = square.sum(axis=0)
    scores = {
        "beats": true_count,
        "sensitivity": correct / true_count,
        "predictivity": correct / predicted_count,
        "f1": 2 * correct / (true_count + predicted_count),
    }
    return pd.DataFrame(scores).rename_axis("class")
