"""Checks that turn a user's inputs and targets into the examples that a network learns from."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab._core.callbacks import random_generator
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_signal

Array = NDArray[np.float64]

MOST_INPUTS = 100  # a table with more columns is probably transposed, and would overflow a product
SHORTEST_TRAINING_S = 2.0  # a beat or two


def as_floats(values: ArrayLike, name: str) -> Array:
    """An array of any shape, with NaN for whatever is infinite or masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise EcgError(f"{name} must be an array of real numbers. Of a Recording, pass rec.signal.") from None
    infinite = np.isinf(numbers)
    return np.where(infinite, np.nan, numbers) if infinite.any() else numbers


def as_table(inputs: ArrayLike, *, columns: int | None = None) -> Array:
    """One row for each example. A flat list is one column, unless several `columns` are expected."""
    table = given = as_floats(inputs, "inputs")
    if given.ndim < 2:
        table = given.reshape(-1, 1) if columns in (None, 1) else given.reshape(1, -1)
    if table.ndim != 2 or not table.size or columns not in (None, table.shape[1]):
        as_trained = f" ({columns}, as in training)" if columns else ""
        raise EcgError(
            f"inputs must have one row for each example and one column for each input{as_trained}, "
            f"but its shape is {given.shape}. np.column_stack puts signals side by side."
        )
    return table


def check_examples(inputs: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    """A table of inputs, and one target for each of its rows."""
    table, wanted = as_table(inputs), as_floats(targets, "targets")
    if wanted.shape not in ((len(table),), (len(table), 1)):
        raise EcgError(
            f"There must be one target for each row of inputs, but inputs has the shape {table.shape} and "
            f"targets {wanted.shape}. np.column_stack puts signals side by side."
        )
    return table, wanted.ravel()


def complete_examples(inputs: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    """Like `check_examples`, but without the examples that have a NaN."""
    table, wanted = check_examples(inputs, targets)
    has_gap = np.isnan(table).any(axis=1) | np.isnan(wanted)
    if has_gap.all():
        raise EcgError("Every example has a gap (NaN) in it. Use a stretch where all the signals are there.")
    return table[~has_gap], wanted[~has_gap]


def check_signal_pair(
    noisy: ArrayLike, clean: ArrayLike, fs: float
) -> tuple[Signal, Signal, float, Positions]:
    """Both signals, each with the gaps of both, their rate, and the positions outside the gaps."""
    noisy, fs = check_signal(noisy, fs)
    clean, _ = check_signal(clean, fs)
    if noisy.size != clean.size:
        raise EcgError(
            f"The noisy signal has {noisy.size} samples and the clean one {clean.size}. "
            "They must be the same stretch, sample for sample."
        )
    gaps = np.isnan(noisy) | np.isnan(clean)
    usable = np.flatnonzero(~gaps)
    fewest = max(SHORTEST_TRAINING_S * fs, MOST_INPUTS)
    if usable.size < fewest:
        raise EcgError(
            f"Training needs at least {fewest / fs:.3g} s outside the gaps, "
            f"and there are {usable.size / fs:.3g} s. Use about 20 s, and check the rate of {fs:g} Hz."
        )
    for name, signal in (("noisy", noisy), ("clean", clean)):
        if np.ptp(signal[usable]) == 0:
            raise EcgError(
                f"The {name} signal is flat, so there is nothing to learn. Use a stretch with beats."
            )
    return np.where(gaps, np.nan, noisy), np.where(gaps, np.nan, clean), fs, usable


def random_subset(count: int, most: int, seed: int) -> Positions:
    """Up to `most` of `count` indices, in order. Every n-th index could keep step with the heart."""
    return np.sort(random_generator(seed).choice(count, min(count, most), replace=False))
