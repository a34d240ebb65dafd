"""What a detector does first with a whole recording."""

from numpy.typing import ArrayLike

from ecglab._core.stuck import find_stuck_runs, with_gaps_at
from ecglab._core.validation import check_detector_input
from ecglab.recording import Signal


def prepare(signal: ArrayLike, fs: float) -> tuple[Signal, float]:
    """The checked signal and rate. A stuck signal becomes a gap, so that the jump into it is no beat."""
    raw, fs = check_detector_input(signal, fs)
    return with_gaps_at(raw, find_stuck_runs(raw, fs).abrupt), fs
