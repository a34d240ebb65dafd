"""Filters for mains hum and baseline wander, and resampling.

A function takes a whole signal and shifts nothing in time. A `Live` object is causal, and is called with one
block after another. All take any unit, and leave gaps (NaN) where they are.

>>> from ecglab import simulate
>>> noisy = simulate.add_noise(simulate.ecg(10, 360).signal, 360, "mains", snr_db=0)
>>> clean = remove_baseline(remove_mains(noisy, 360), 360)
>>> find_mains(noisy, 360), find_mains(clean, 360)
(50.0, None)
"""

from ecglab._core.resampling import resample
from ecglab.filters._adaptive import LiveLms, LiveTracker
from ecglab.filters._baseline import (
    LiveHighPass,
    high_pass,
    median_baseline,
    pq_points,
    spline_baseline,
    wavelet_baseline,
)
from ecglab.filters._fidelity import ImpulseResult, impulse_test, st_levels
from ecglab.filters._linear import LiveFilter
from ecglab.filters._mains import LiveAverage, LiveBandStop, LiveNotch, band_stop, moving_average, notch
from ecglab.filters._spectrum import alias, find_mains
from ecglab.filters._tracking import remove_mains
from ecglab.filters._wander import remove_baseline

__all__ = [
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
