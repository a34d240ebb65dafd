"""The impulse test of the electrocardiograph standards: beside a pulse, a filter must leave a level line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_function
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_rate, check_signal

# The standard's pulse, which stands for a large QRS complex, and its two limits.
PULSE_MV = 3.0
PULSE_S = 0.1
IMPULSE_OFFSET_LIMIT_MV = 0.1
IMPULSE_SLOPE_LIMIT_MV_S = 0.3

SILENCE_S = 20.0  # before and after the pulse, so that a slow filter can settle
GUARD_S = 0.02  # beside the pulse; its own edges are not measured


@dataclass(frozen=True, eq=False)
class ImpulseResult:
    """What a filter left beside a pulse of 3 mV and 100 ms. `impulse_test` makes one.

    Attributes
    ----------
    time
        The time of each sample, in seconds from the start of the pulse.
    response
        The filter's output, in mV.
    offset_mv
        The furthest that the output lies from zero outside the pulse, in mV. The limit is 0.1.
    slope_mv_s
        Its steepest slope there, in mV a second. The limit is 0.3.

    Examples
    --------
    >>> result = impulse_test(lambda signal: signal + 0.2, 100)
    >>> result.offset_mv, result.slope_mv_s, result.passed
    (0.2, 0.0, False)
    """

    time: Signal
    response: Signal
    offset_mv: float
    slope_mv_s: float

    @property
    def passed(self) -> bool:
        """Whether the offset and the slope are both within their limits."""
        return self.offset_mv <= IMPULSE_OFFSET_LIMIT_MV and self.slope_mv_s <= IMPULSE_SLOPE_LIMIT_MV_S


def impulse_test(method: Callable[[Signal], ArrayLike], fs: float) -> ImpulseResult:
    """Send a rectangular pulse through a filter, in the manner of the electrocardiograph standards.

    It is a teaching tool: a pass does not show compliance with any standard.

    Parameters
    ----------
    method
        The filter. It is called with a signal in mV, and returns one of the same length.
    fs
        The sampling rate that the filter expects, in Hz.

    Returns
    -------
    ImpulseResult
        The filter's output, with its offset and its slope outside the pulse.

    References
    ----------
    IEC 60601-2-25, "Particular Requirements for the Basic Safety and Essential Performance of
    Electrocardiographs".

    Examples
    --------
    >>> from ecglab.filters import LiveHighPass
    >>> [impulse_test(LiveHighPass(500, cutoff=cutoff), 500).passed for cutoff in (0.05, 0.5)]
    [True, False]
    """
    check_function("method", method)
    if check_rate(fs) * GUARD_S < 1:
        raise EcgError(f"The impulse test needs at least {1 / GUARD_S:g} samples a second, not {fs:g}.")
    start = round(SILENCE_S * fs)
    stop = start + round(PULSE_S * fs)
    pulse = np.zeros(stop + start)
    pulse[start:stop] = PULSE_MV

    response, _ = check_signal(method(pulse), fs)
    if response.size != pulse.size or np.isnan(response).any():
        raise EcgError("The method must return one number for each sample that it is given, and no NaN.")

    guard = round(GUARD_S * fs)
    sides = [response[: start - guard], response[stop + guard :]]
    offset = max(np.abs(side).max() for side in sides)
    slope = max(np.abs(np.diff(side)).max() for side in sides) * fs
    time = (np.arange(pulse.size) - start) / fs
    return ImpulseResult(time, response, float(offset), float(slope))
