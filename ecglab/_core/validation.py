"""Checks of the arguments that many functions share. Each raises `EcgError` for a bad value.

A signal and its rate are checked by `ecglab.recording.check_signal`, which is public.
"""

from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Number, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_rate, check_signal

SHORTEST_DETECTION_S = 2.0  # one RR interval at 30 a minute
LOWEST_BEAT_FS = 45.0  # Hz; twice the top of the band that holds the QRS complex
SHORTEST_USUAL_RR_S = 0.1  # no heart beats 600 times a minute, so such positions are seconds, not samples


def check_integer(name: str, value: int, least: int, most: float = np.inf) -> int:
    """A whole number from `least` to `most`. `name` is the argument's name, for the message."""
    if not isinstance(value, Integral) or not least <= value <= most:
        limit = f"to {most}" if most < np.inf else "up"
        raise EcgError(f"{name} must be a whole number from {least} {limit}, not {value!r}.")
    return int(value)


def check_numbers(**arguments: Any) -> None:
    """Refuse None, text and NaN, so that the caller can go on to compare these arguments with its limits."""
    for name, value in arguments.items():
        if not _is_numeric(value) or np.any(value != value):  # only NaN differs from itself
            raise EcgError(f"{name} must be a number, not {value!r:.60}.")


def check_array(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """A number, or numbers in any shape, as an array. NaN is allowed."""
    if values is not None:  # NumPy would turn it into NaN
        with suppress(TypeError, ValueError):
            return np.asarray(values, dtype=float)
    raise EcgError(f"{name} must be a number or an array of numbers, not {values!r:.60}.")


def check_type(name: str, value: object, kind: type, description: str) -> None:
    """Refuse a value that is not of this `kind`. The `description` tells the user how to get one."""
    if not isinstance(value, kind):
        raise EcgError(f"{name} must be {description}, not {value!r:.60}.")


def check_function(name: str, value: object, *, optional: bool = False) -> None:
    """Refuse a value that cannot be called. An `optional` one may also be None or False."""
    if not (callable(value) or (optional and not value)):
        raise EcgError(f"{name} must be a function, not {value!r:.60}. Give its name, without brackets.")


def check_seed(seed: Any) -> np.random.Generator:
    """The generator for any seed that NumPy takes, such as a list of whole numbers."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise EcgError("seed must be a whole number from 0 up.") from None


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise EcgError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_frequency(name: str, value: float, *, below: float = np.inf) -> float:
    """A frequency in Hz, between 0 and `below`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < below:
        limit = f" and below {below:g}, as the sampling rate allows no more" if below < np.inf else ""
        raise EcgError(f"{name} must be a frequency in Hz above 0{limit}, not {value!r}.")
    return float(value)


def check_probability(name: str, value: float) -> None:
    """Refuse anything but a number from 0 to 1."""
    if not (_is_numeric(value) and np.size(value) == 1 and 0 <= value <= 1):
        raise EcgError(f"{name} is a probability from 0 to 1, such as 0.9, not {value!r}.")


def check_learning_rate(rate: float) -> float:
    """A learning rate, which is a number above 0."""
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < rate < np.inf:
        raise EcgError(f"The learning rate must be a number above 0, such as 0.01, not {rate!r}.")
    return float(rate)


def check_length(seconds: float, fs: float) -> int:
    """The number of samples in `seconds`, which must be at least one."""
    if not (_is_numeric(seconds) and 1 <= seconds * check_rate(fs) < np.inf):
        raise EcgError(f"{seconds} seconds hold no sample at {fs:g} Hz. Give a positive length in seconds.")
    return round(seconds * fs)


def check_rate_shows_beats(fs: float) -> float:
    """A sampling rate that is high enough to show a QRS complex."""
    if check_rate(fs) < LOWEST_BEAT_FS:
        raise EcgError(
            f"At {fs:g} samples a second a heartbeat is too blurred to find or to measure; at least "
            f"{LOWEST_BEAT_FS:g} are needed. Check that the rate fs is right.",
            needs="fs",
        )
    return float(fs)


def check_detector_input(signal: ArrayLike, fs: float) -> tuple[Signal, float]:
    """A signal and its rate, which are long enough and high enough to search for beats."""
    samples, fs = check_signal(signal, fs, min_seconds=SHORTEST_DETECTION_S)
    return samples, check_rate_shows_beats(fs)


def check_beats(
    signal: ArrayLike, fs: float, beats: ArrayLike, *, margin_s: float = 0.0
) -> tuple[Signal, float, Positions]:
    """A signal, its rate, and the positions of its beats in order. They may lie `margin_s` past an end."""
    samples, fs = check_signal(signal, fs)
    check_rate_shows_beats(fs)
    given = as_numbers(beats)
    if given is None or not np.isfinite(given).all():
        raise EcgError("beats must be a list of positions in samples, such as detect_beats returns.")
    positions = np.rint(given)
    margin = margin_s * fs
    if positions.size and not -margin <= positions.min() <= positions.max() < samples.size + margin:
        raise EcgError(
            f"The beats lie from {positions.min():g} to {positions.max():g}, but the signal has only samples "
            f"0 to {samples.size - 1}. Use the beats of this very signal."
        )
    steps = np.diff(positions)
    if (steps <= 0).any() or (steps.size and np.median(steps) < SHORTEST_USUAL_RR_S * fs):
        raise EcgError(
            "The beats must be in order, each once, and in samples, not seconds. Use those of detect_beats."
        )
    return samples, fs, positions.astype(np.int64)


def check_bounds(bounds: ArrayLike) -> tuple[Signal, Signal]:
    """The lowest and the highest value of each variable of a search."""
    pairs = _as_rows(bounds)
    if pairs.shape[1:] != (2,) or not pairs.size or not np.isfinite(pairs).all() or np.diff(pairs).min() < 0:
        raise EcgError(
            "bounds must be a finite pair (lowest, highest) for each variable, as in [(0, 1), (-5, 5)]."
        )
    return pairs[:, 0], pairs[:, 1]


def check_start(start: ArrayLike, low: Signal, high: Signal, most: float = np.inf) -> Signal:
    """Up to `most` points at which a search begins, with one row for each."""
    points = _as_rows(start)
    if points.shape[1:] != low.shape or len(points) > most or not np.all((low <= points) & (points <= high)):
        rows = f"up to {most} rows" if most < np.inf else "rows"
        raise EcgError(f"start must have {rows} of {low.size} numbers, all within the bounds.")
    return points


def as_numbers(values: Any) -> NDArray[np.float64] | None:
    """A flat list of real numbers as an array, or None if it is anything else. The caller words the error.

    >>> as_numbers([1, 2]), as_numbers([[1, 2]]), as_numbers("12")
    (array([1., 2.]), None, None)
    """
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):  # such as rows of different lengths
        return None
    return array.astype(float) if array.ndim == 1 and array.dtype.kind in "iuf" else None


def _as_rows(values: ArrayLike) -> NDArray[np.float64]:
    """A table of numbers, or an empty array if the values make none."""
    try:
        return np.array(values, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        return np.empty(0)


def _is_numeric(value: Any) -> bool:
    """Whether it is a number, or an array of numbers."""
    return isinstance(value, Number) or getattr(getattr(value, "dtype", None), "kind", "O") in "biuf"
