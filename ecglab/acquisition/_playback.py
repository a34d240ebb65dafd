"""What the virtual board's converter reads: a recording on a loop, through the front end."""

from dataclasses import replace
from functools import cache

import numpy as np

from ecglab import simulate
from ecglab.acquisition._frontend import FrontEnd
from ecglab.recording import Recording, Signal

BITS = 10
BLOCK_S = 20  # is computed at a time, so that a recording of any length starts at once
SETTLING_S = 20  # before each block, for the high-pass to settle: six time constants
MARGIN_S = 2  # after each block, so that the end of the computation lies outside it
USUAL_MV = 1.5  # from the lowest to the highest wave, for a recording whose unit is not known
BEFORE_BEAT_S = 0.3  # the loop is closed here, in the quiet before a P wave


@cache
def resting_heart() -> Recording:
    """A simulated minute, cut so that its end meets its start in rhythm."""
    heart = simulate.ecg(62, 500, rate=72)
    beats_s = heart.beats / heart.recording.fs
    return heart.recording.cut(beats_s[1] - BEFORE_BEAT_S, beats_s[-1] - BEFORE_BEAT_S)


class Playback:
    """The converter's counts at `fs`, computed one block at a time."""

    def __init__(self, rec: Recording, front_end: FrontEnd, fs: int) -> None:
        self._rec = rec
        self._front_end = front_end
        self._fs = fs
        present = rec.signal[~np.isnan(rec.signal)]
        self._mean = float(np.mean(present)) if present.size else 0.0
        span = float(np.ptp(np.percentile(present, [0.1, 99.9]))) if present.size else 0.0
        self._mv_per_unit = USUAL_MV / span if span and rec.units != "mV" else 1.0
        self._block_number: int | None = None
        self._block = np.empty(0)

    def counts(self, start: int, size: int) -> Signal:
        """`size` samples from `start` on, with NaN where the recording has a gap."""
        number, offset = divmod(start, BLOCK_S * self._fs)
        if number != self._block_number:
            self._block = self._compute_block(number)
            self._block_number = number
        return self._block[offset : offset + size]

    def _compute_block(self, number: int) -> Signal:
        rec = self._rec
        start = round((number * BLOCK_S - SETTLING_S) * rec.fs)
        stop = round(((number + 1) * BLOCK_S + MARGIN_S) * rec.fs)
        looped = rec.signal[np.arange(start, stop) % rec.signal.size]
        in_mv = replace(rec, signal=(looped - self._mean) * self._mv_per_unit, units="mV", annotations=None)
        return self._front_end.digitize(in_mv, self._fs, bits=BITS).signal[SETTLING_S * self._fs :]
