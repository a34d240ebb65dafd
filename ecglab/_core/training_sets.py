"""Checks that turn a user's features, labels and weights into the arrays that a classifier learns from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab.errors import EcgError


def check_features(features: ArrayLike, *, columns: int | None = None) -> NDArray[np.float32]:
    """Features as a finite table of single-precision numbers."""
    try:
        with np.errstate(over="ignore"):
            rows = np.asarray(features, dtype=np.float32)
    except (TypeError, ValueError):
        raise EcgError("The features must be numbers, as many in each row. Leave the labels out.") from None
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise EcgError(
            f"The features must be a table with one row for each example, but their shape is {rows.shape}. "
            "For one example write [row], and for one feature column[:, None]."
        )
    if columns is not None and rows.shape[1] != columns:
        raise EcgError(
            f"The network takes {columns} features, not {rows.shape[1]}. Use those it learnt from."
        )
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        raise EcgError(f"Feature {column} of row {row} is {rows[row, column]}. Fill it in, or drop the row.")
    return rows


def encode_labels(
    labels: ArrayLike, classes: ArrayLike | None, count: int
) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The classes, and the index of each label among them. There must be `count` labels."""
    given = _without_objects(labels)
    if count == 0 or given.shape != (count,):
        raise EcgError(
            f"There are {count} rows of features and labels of shape {given.shape}. "
            "Give at least one row, and one label for each."
        )
    present, places = np.unique(given, return_inverse=True)
    names = present if classes is None else _without_objects(classes)
    if names.ndim != 1 or len(set(names.tolist())) != names.size or names.size < 2:
        raise EcgError(
            f"A classifier needs two or more different classes, not {names.tolist()}. Add examples."
        )
    index = {name: place for place, name in enumerate(names.tolist())}
    if unknown := [name for name in present.tolist() if name not in index]:
        raise EcgError(f"The label {unknown[0]!r} is none of the classes {list(index)}. Drop those rows.")
    return names, np.array([index[name] for name in present.tolist()])[places]


def _without_objects(labels: ArrayLike) -> NDArray[Any]:
    """pandas keeps text as objects, which a file could hold only as a pickle."""
    array = np.asarray(labels)
    return array.astype(str) if array.dtype.kind in "OT" else array


def example_weights(
    names: NDArray[Any],
    truth: NDArray[np.intp],
    class_weights: Mapping[Any, float] | str | None,
    row_weights: ArrayLike | None,
) -> NDArray[np.float32]:
    """How much each example counts in the loss. The mean is 1."""
    if class_weights is None:
        weights = np.ones(truth.size)
    elif class_weights == "balanced":
        weights = 1 / np.bincount(truth)[truth]
    elif isinstance(class_weights, Mapping) and set(class_weights) <= set(names.tolist()):
        weights = np.array([class_weights.get(name, 1.0) for name in names.tolist()], dtype=float)[truth]
    else:
        raise EcgError(f'class_weights must be "balanced", or a dict with keys from {names.tolist()}.')
    if row_weights is not None:
        if np.shape(row_weights) != truth.shape:
            raise EcgError(f"row_weights must hold one number for each of the {truth.size} rows.")
        weights = weights * np.asarray(row_weights, dtype=float)
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise EcgError("The weights of classes and rows must be numbers from 0 up, and not all 0.")
    return (weights / weights.mean()).astype(np.float32)
