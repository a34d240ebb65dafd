"""What a bedside monitor works out from a live signal: a filtered trace, a heart rate and alarms."""

from collections import deque

import numpy as np

from ecglab.beats import StreamingDetector
from ecglab.filters import LiveHighPass, LiveTracker
from ecglab.recording import Signal

RATE_INTERVALS = 8  # the heart rate is the mean over so many, as on most monitors
FEWEST_INTERVALS = 3  # with fewer, no rate is shown
PAUSE_S = 3.0  # without a beat, which raises the alarm
DETECTOR_LAG_S = 0.5  # a beat is known at most this long after it
HOLD_S = 5.0  # a pause stays on show for this long after the next beat, or it would be gone before it is read
LONGEST_GAP_S = 0.25  # a longer gap may hide a beat


class Vitals:
    """Call it with each new block of samples, and it returns the block filtered.

    Attributes
    ----------
    fs
        The sampling rate in Hz. Like the next two, it may be changed at any time.
    mains
        The frequency of the hum to remove, in Hz, or None.
    steady
        Whether to remove baseline wander.
    """

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self.mains: float | None = None
        self.steady = False
        self._detect = StreamingDetector(fs)
        self._hum_filter: LiveTracker | None = None
        self._filtered_mains: float | None = None
        self._wander_filter: LiveHighPass | None = None
        self._intervals: deque[float] = deque(maxlen=RATE_INTERVALS)
        self._now = 0  # this and the next four count samples
        self._last_beat: int | None = None
        self._watching_since = 0
        self._gap = 0
        self._pause_ended = -np.inf

    def __call__(self, block: Signal) -> Signal:
        self._track_beats(block)
        if self.mains != self._filtered_mains:
            self._filtered_mains = self.mains
            self._hum_filter = LiveTracker(self.fs, mains=self.mains) if self.mains else None
        if not self.steady:
            self._wander_filter = None
        elif self._wander_filter is None:
            self._wander_filter = LiveHighPass(self.fs)
        for live_filter in (self._hum_filter, self._wander_filter):
            if live_filter is not None:
                block = live_filter(block)
        return block

    def _track_beats(self, block: Signal) -> None:
        """Find the beats and note their intervals. A long gap starts the count afresh."""
        for offset, missing in enumerate(np.isnan(block).tolist(), 1):
            self._gap = self._gap + 1 if missing else 0
            if self._gap > LONGEST_GAP_S * self.fs:
                self._last_beat = None
                self._watching_since = self._now + offset
                self._intervals.clear()
        self._now += block.size
        for beat in self._detect(block).tolist():
            if beat < self._watching_since:
                continue
            if self._last_beat is not None:
                interval = (beat - self._last_beat) / self.fs
                if interval > PAUSE_S:
                    self._pause_ended = beat
                    self._intervals.clear()
                else:
                    self._intervals.append(interval)
            self._last_beat = beat

    @property
    def _beat_is_overdue(self) -> bool:
        since = self._watching_since if self._last_beat is None else self._last_beat
        return self._now - since > (PAUSE_S + DETECTOR_LAG_S) * self.fs

    @property
    def rate(self) -> float | None:
        """Beats a minute, or None if there are too few recent beats."""
        intervals = list(self._intervals)
        if self._beat_is_overdue or len(intervals) < FEWEST_INTERVALS:
            return None
        return 60 * len(intervals) / sum(intervals)

    def alarms(self, lowest: float, highest: float) -> list[str]:
        """The alarms that are raised now, given the limits of the heart rate in beats a minute."""
        raised = []
        overdue = self._beat_is_overdue
        if overdue and self._last_beat is None:
            raised.append("No beat found")
        pause_just_ended = self._now - self._pause_ended < HOLD_S * self.fs
        if pause_just_ended or (overdue and self._last_beat is not None):
            raised.append("Pause")
        rate = self.rate
        if rate is not None and round(rate) < lowest:
            raised.append("Slow heart rate")
        if rate is not None and round(rate) > highest:
            raised.append("Fast heart rate")
        return raised
