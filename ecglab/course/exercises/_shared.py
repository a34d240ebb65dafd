"""What the challenges of several lessons use to read, score and draw an answer."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics
from ecglab.course._challenge import Case
from ecglab.errors import EcgError
from ecglab.recording import Signal


def signal_answer(answer: Any, length: int) -> Signal:
    """A student's answer as an array of `length` finite numbers, or an EcgError that says what is wrong."""
    try:
        array = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError("Return one array of numbers.") from None
    if array.shape != (length,):
        raise EcgError(f"Return an array of {length} samples, like the input. Yours has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise EcgError("Your result holds NaN or infinity. Is a filter unstable, or a division by zero?")
    return array


def positions_answer(answer: Any, length: int) -> Signal:
    """A student's answer as positions in a signal of `length` samples, or an EcgError."""
    advice = f"Return one array of positions, each between 0 and {length - 1}."
    try:
        positions = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError(advice) from None
    if positions.ndim != 1 or not np.all((positions >= 0) & (positions < length)):
        raise EcgError(advice)
    return positions


def snr_of_answer(answer: Any, case: Case) -> float:
    """The signal-to-noise ratio in dB of an answer, for a case whose truth is the clean signal."""
    return metrics.snr(case.truth, signal_answer(answer, case.truth.size))


def make_room_for_legend(ax: Axes, share: float) -> None:
    """Raise the top of the axes by this share of their height."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + share * (high - low))
