"""Notice a signal that is stuck at a rail of the amplifier, or that does not move at all."""

import numpy as np
from numpy.typing import NDArray

from ecglab.acquisition._log import Log
from ecglab.acquisition._status import Message
from ecglab.recording import Signal

WINDOW_S = 2.0  # of signal is checked at a time: it holds a beat even at 30 a minute
SHORTEST_S = 0.5  # a whole recording that is shorter is not checked
USUAL_HZ = 250.0  # turns those seconds into samples, if the stream ends before its rate is known
LEAST_PRESENT = 0.9  # a window is checked only if more than this share of it lies outside gaps
FLAT_COUNTS = 4  # an idle converter flickers by a count or two either way
RAIL_SHARE = 0.02  # of the converter's range, at either end
AD8232_RAIL = range(640, 741)  # 3.3 V, as a 10-bit converter reads it on a supply of 4.6 to 5.25 V
FULL_SCALE_10_BITS, FULL_SCALE_12_BITS = 1023, 4095


class StuckDetector:
    """Checks a log's samples window by window. `problem` is the message for the latest window, or None."""

    def __init__(self, log: Log) -> None:
        self.problem: Message | None = None
        self._log = log
        self._checked = 0  # samples

    def update(self, *, is_last: bool = False) -> None:
        """Check each new whole window. If no more samples will come, check the rest too."""
        if not (self._log.fs or is_last):
            return
        fs = USUAL_HZ if self._log.fs is None else self._log.fs
        total = len(self._log.samples)
        window = max(round(WINDOW_S * fs), 2)
        while total - self._checked >= window:
            self._check(self._checked, self._checked + window)
        if is_last and total > self._checked and total >= SHORTEST_S * fs:
            # The rest may lie between two beats, so check it together with what came before it.
            self._check(max(total - window, 0), total)

    def _check(self, start: int, stop: int) -> None:
        log = self._log
        counts = np.array(log.samples[start:stop])
        if log.units == "mV":  # rounded, or a count of 0 could come back as just below 0
            counts = np.rint(counts / log.mv_per_count + log.zero)
        present = ~np.isnan(counts)
        counts = counts[present]
        is_new = np.arange(start, stop)[present] >= self._checked
        self._checked = stop
        self.problem = None
        if present.mean() <= LEAST_PRESENT:
            return
        at_rail = self._at_a_rail(counts)
        if at_rail.mean() > 0.5:
            log.rail_samples += int(np.sum(at_rail & is_new))
            self.problem = log.report("rail", value=np.median(counts), at=log.to_seconds(start))
        elif self._is_flat(counts):
            log.flat_samples += int(np.sum(is_new))
            self.problem = log.report("flat", at=log.to_seconds(start))

    def _is_flat(self, counts: Signal) -> bool:
        return bool(np.ptp(counts) <= (0 if self._log.units == "unknown" else FLAT_COUNTS))

    def _at_a_rail(self, counts: Signal) -> NDArray[np.bool_]:
        """For each sample, whether it is at a rail."""
        if self._log.units == "unknown" or counts.min() < 0:
            return np.zeros(counts.size, dtype=bool)
        top = self._log.full_scale
        if top is None:  # text does not say how many bits its converter has
            top = FULL_SCALE_10_BITS if counts.max() <= FULL_SCALE_10_BITS else FULL_SCALE_12_BITS
        if top == FULL_SCALE_10_BITS and round(counts[0]) in AD8232_RAIL and self._is_flat(counts):
            return np.ones(counts.size, dtype=bool)
        return (np.minimum(counts, top - counts) <= RAIL_SHARE * top) & (counts <= top)
