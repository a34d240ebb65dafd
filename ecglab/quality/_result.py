"""The result of an assessment, and the state of each sample, from which it is made."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["gap", "lead off", "clipped", "noisy", "ventricular"]
States = NDArray[np.int8]  # one of the codes below for each sample, or for each segment

USABLE, GAP, LEAD_OFF, CLIPPED, NOISY = range(5)
KINDS: dict[int, Kind] = {GAP: "gap", LEAD_OFF: "lead off", CLIPPED: "clipped", NOISY: "noisy"}


@dataclass(frozen=True)
class Stretch:
    """A bad stretch of a signal: `signal[start:stop]`.

    Attributes
    ----------
    start
        Its first sample.
    stop
        The sample after its last.
    kind
        In a "gap" there are no samples. With the "lead off" the signal is flat, or has no beats for long. It
        is "clipped" where the recorder is at its limit or is recovering from it, and "noisy" where beats
        cannot be told from noise. `analyze` also has the kind "ventricular", where a ventricular rhythm shows
        no separate beats.

    Examples
    --------
    >>> stretch = Stretch(start=500, stop=1250, kind="noisy")
    >>> (stretch.stop - stretch.start) / 250  # seconds, at 250 Hz
    3.0
    """

    start: int
    stop: int
    kind: Kind


@dataclass(frozen=True, eq=False, kw_only=True)
class Quality:
    """Where a signal can be used, and what is wrong with the rest.

    Attributes
    ----------
    stretches
        The bad stretches, in order and without overlap.
    usable
        For each sample, whether it lies outside them.
    reason
        If there is no ECG at all, the cause and what to do about it. Otherwise it is empty.
    inverted
        Whether the usual beat points down.
    cut_peaks
        Whether many beats are clipped at the recorder's limit, but too briefly to be lost.

    Examples
    --------
    >>> from ecglab.quality import assess
    >>> quality = assess(np.zeros(1000), 100, [])
    >>> float(quality.usable.mean()), quality.reason[:43]
    (0.0, 'No ECG found: the signal is flat or missing')
    """

    stretches: tuple[Stretch, ...]
    usable: NDArray[np.bool_]
    reason: str
    inverted: bool = False
    cut_peaks: bool = False


def bad_stretches(states: States) -> tuple[Stretch, ...]:
    """Each run of samples that share a state other than `USABLE`."""
    changes = np.flatnonzero(states[1:] != states[:-1]) + 1
    spans = pairwise([0, *changes.tolist(), states.size])
    return tuple(
        Stretch(start, stop, KINDS[states[start]]) for start, stop in spans if states[start] != USABLE
    )
