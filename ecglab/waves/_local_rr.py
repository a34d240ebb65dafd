"""The RR interval around each beat, by which both methods fit their windows to the heart rate."""

import numpy as np
from scipy.ndimage import median_filter

from ecglab.recording import Signal

INTERVALS = 9  # in each median, so that a few premature or missed beats do not move it
RR_RANGE_S = (0.25, 2.0)  # from 240 to 30 beats a minute
DEFAULT_RR_S = 0.85  # about 70 beats a minute; assumed if there is only one beat


def local_rr(beat_times: Signal) -> Signal:
    """For each beat, the median of the RR intervals near it. Both are in seconds."""
    if beat_times.size < 2:
        return np.full(beat_times.size, DEFAULT_RR_S)
    rr = np.diff(beat_times)
    rr_before = np.append(rr[0], rr)  # the first beat has no interval before it, so it takes the next one
    return median_filter(rr_before, INTERVALS, mode="mirror").clip(*RR_RANGE_S)
