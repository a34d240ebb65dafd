"""Two measures of what a filter does to the ST segment."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.gaps import fill_gaps
from ecglab.errors import EcgError
from ecglab.filters._baseline import mean_level
from ecglab.recording import Signal, check_rate, check_signal

PQ_BEFORE_S = 0.02  # the reference level is read this long before the QRS complex begins
ST_AFTER_S = 0.06  # and the ST level this long after it ends
PULSE_MV, PULSE_S = 3.0, 0.1
QUIET_S = 20.0  # before and after the pulse
GUARD_S = 0.02  # the pulse's own edges are not judged
LARGEST_OFFSET_MV, LARGEST_SLOPE_MV_S = 0.1, 0.3


def st_levels(signal: ArrayLike, fs: float, qrs_on: ArrayLike, qrs_off: ArrayLike) -> Signal:
    """For each beat, the level 60 ms after its QRS complex ends, less the level 20 ms before it begins.

    The marks are in samples. A beat with a NaN mark, or with either point in a gap or outside, gives NaN.

    >>> st_levels(np.repeat([1.0, 5.0, 1.25], 10), 100, [10], [20])
    array([0.25])
    """
    raw, fs = check_signal(signal, fs)
    try:
        marks = np.array([qrs_on, qrs_off], dtype=float).reshape(2, -1)
    except (TypeError, ValueError):
        raise EcgError(
            "qrs_on and qrs_off must be positions in samples, one of each for every beat."
        ) from None
    places = np.rint(marks + np.array([[-PQ_BEFORE_S], [ST_AFTER_S]]) * fs)
    level = np.append(np.where(np.isnan(raw), np.nan, mean_level(fill_gaps(raw), fs)), np.nan)
    pq, st = level[np.where((places >= 0) & (places < raw.size), places, -1).astype(int)]
    return st - pq


@dataclass(frozen=True, eq=False)
class ImpulseResult:
    """What a filter left beside a pulse of 3 mV and 100 ms."""

    time: Signal
    """In seconds from the start of the pulse."""
    response: Signal
    offset_mv: float
    """The furthest that the trace lies from zero outside the pulse. The limit is 0.1."""
    slope_mv_s: float
    """Its steepest slope there. The limit is 0.3."""

    @property
    def passed(self) -> bool:
        return self.offset_mv <= LARGEST_OFFSET_MV and self.slope_mv_s <= LARGEST_SLOPE_MV_S


def impulse_test(method: Callable[[Signal], ArrayLike], fs: float) -> ImpulseResult:
    """Send a rectangular pulse through `method(signal)`, in the manner of the electrocardiograph standards.

    It is a teaching tool: to pass shows compliance with no standard.

    >>> from ecglab.filters import LiveHighPass
    >>> [impulse_test(LiveHighPass(500, cutoff=cutoff), 500).passed for cutoff in (0.05, 0.5)]
    [True, False]
    """
    if check_rate(fs) * GUARD_S < 1:
        raise EcgError(f"The impulse test needs at least {1 / GUARD_S:g} samples a second, not {fs:g}.")
    quiet, pulse, guard = (round(seconds * fs) for seconds in (QUIET_S, PULSE_S, GUARD_S))
    index = np.arange(-quiet, pulse + quiet)
    response, _ = check_signal(method(np.where((index >= 0) & (index < pulse), PULSE_MV, 0.0)), fs)
    if response.size != index.size or np.isnan(response).any():
        raise EcgError("The method must return one number for each sample that it is given, and no NaN.")
    sides = response[: quiet - guard], response[quiet + pulse + guard :]
    offset = max(np.abs(side).max() for side in sides)
    slope = max(np.abs(np.diff(side)).max() for side in sides) * fs
    return ImpulseResult(index / fs, response, float(offset), float(slope))
