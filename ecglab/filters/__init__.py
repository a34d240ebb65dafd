"""Filters for mains hum and baseline wander, and resampling.

A function takes a whole signal and shifts nothing in time. A `Live` object is causal, and is called with one
block after another. All take any unit, and leave gaps (NaN) where they are.

Each textbook method has a file of its own. Ours are in `_tuned`: `find_mains`, `remove_mains`, `LiveTracker`
and `remove_baseline`.

>>> from ecglab import simulate
>>> noisy = simulate.add_noise(simulate.ecg(10, 360).signal, 360, "mains", snr_db=0)
>>> clean = remove_baseline(remove_mains(noisy, 360), 360)
>>> find_mains(noisy, 360), find_mains(clean, 360)
(50.0, None)
"""

from ecglab._core.resampling import resample
from ecglab.filters._band_stop import LiveBandStop, band_stop
from ecglab.filters._harmonics import alias
from ecglab.filters._high_pass import LiveHighPass, high_pass
from ecglab.filters._impulse import IMPULSE_OFFSET_LIMIT_MV, ImpulseResult, impulse_test
from ecglab.filters._live import LiveFilter
from ecglab.filters._lms import LiveLms
from ecglab.filters._median_baseline import median_baseline
from ecglab.filters._moving_average import LiveAverage, moving_average
from ecglab.filters._notch import LiveNotch, notch
from ecglab.filters._spline_baseline import pq_points, spline_baseline
from ecglab.filters._st_levels import PQ_BEFORE_QRS_S, ST_AFTER_QRS_S, st_levels
from ecglab.filters._tuned.baseline import remove_baseline
from ecglab.filters._tuned.live_tracker import LiveTracker
from ecglab.filters._tuned.mains import remove_mains
from ecglab.filters._tuned.spectrum import find_mains
from ecglab.filters._wavelet_baseline import wavelet_baseline

__all__ = [
    "IMPULSE_OFFSET_LIMIT_MV",
    "PQ_BEFORE_QRS_S",
    "ST_AFTER_QRS_S",
    "ImpulseResult",
    "LiveAverage",
    "LiveBandStop",
    "LiveFilter",
    "LiveHighPass",
    "LiveLms",
    "LiveNotch",
    "LiveTracker",
    "alias",
    "band_stop",
    "find_mains",
    "high_pass",
    "impulse_test",
    "median_baseline",
    "moving_average",
    "notch",
    "pq_points",
    "remove_baseline",
    "remove_mains",
    "resample",
    "spline_baseline",
    "st_levels",
    "wavelet_baseline",
]
