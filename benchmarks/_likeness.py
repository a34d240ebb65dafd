"""Measures by which simulated noise is compared with recorded noise. The tests use them too."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.signal import butter, periodogram, sosfiltfilt
from scipy.stats import kurtosis

from ecglab import denoising, filters, metrics, simulate
from ecglab.recording import Signal

FS = 360
EDGES_HZ = (0, 0.15, 0.6, 2.5, 10, 40, np.inf)
BANDS = ["below 0.15 Hz", "to 0.6", "to 2.5", "to 10", "to 40", "above 40"]
INPUT_DB = {"muscle": 6, "wander": 0, "motion": 6}


def butterworth(order: int, hertz: float, kind: str) -> Callable[[Signal], Signal]:
    return partial(sosfiltfilt, butter(order, hertz, kind, fs=FS, output="sos"))


METHODS: dict[str, Callable[[Signal], Signal]] = {
    "40 Hz low-pass": butterworth(4, 40, "lowpass"),
    "25 Hz low-pass": butterworth(4, 25, "lowpass"),
    "0.5 Hz high-pass": butterworth(2, 0.5, "highpass"),
    "1 Hz high-pass": butterworth(2, 1, "highpass"),
    "Median baseline": lambda x: x - median_filter(median_filter(x, 73), 217),  # 0.2 s, then 0.6 s
    "VisuShrink": partial(denoising.visushrink, fs=FS),
    "`denoise`": partial(denoising.denoise, fs=FS),
    "`remove_baseline`": partial(filters.remove_baseline, fs=FS),
}


def describe(noise: Signal, fs: float = FS) -> pd.Series:
    """The power in each band in per cent, the kurtosis, and the size of the loudest second over the usual."""
    hertz, power = periodogram(noise, fs)
    shares = 100 * np.histogram(hertz, EDGES_HZ, weights=power)[0] / power.sum()
    sizes = [second.std() for second in np.array_split(noise, round(noise.size / fs))]
    values = [*shares, kurtosis(noise, fisher=False), max(sizes) / np.median(sizes)]
    return pd.Series(values, [*BANDS, "Kurtosis", "Burstiness"])


def gains(noise: Signal, snr_db: float) -> pd.Series:
    """What each method gains in dB, on a simulated heart with this noise. No method is scored on the mean."""
    clean = simulate.ecg(noise.size / FS, FS).signal
    clean = clean - clean.mean()
    noisy = clean + simulate.scale_noise(clean, noise, snr_db)
    results = {name: method(noisy) for name, method in METHODS.items()}
    return pd.Series({name: metrics.snr(clean, x - x.mean()) - snr_db for name, x in results.items()})
