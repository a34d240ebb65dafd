"""Hu's detector: an R wave is where the signal is steepest."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglab._core.gaps import fill_gaps, runs
from ecglab._core.windows import window_indices
from ecglab.beats._input import prepare
from ecglab.beats._stages import Stages, check_settings, keep_strongest, usual_peak
from ecglab.recording import Positions, Signal

R_WAVE_S = 0.11  # the longest R wave, as the paper gives it
SMOOTHING_S = 0.02  # a moving mean stands in for the paper's denoising; this length also cancels 50 Hz


def hu_difference(signal: ArrayLike, fs: float, *, share: float = 0.4, refractory: float = 0.3) -> Stages:
    """Find R waves by the improved difference threshold of Hu and others.

    Parameters
    ----------
    signal
        At least 2 s of a raw ECG, in any unit, with NaN in its gaps.
    fs
        The sampling rate, in Hz.
    share
        The threshold, as a share of the usual steepest slope.
    refractory
        Of two candidates within this many seconds, the taller stays. The paper's 0.3 s cannot follow more
        than 200 beats a minute.

    Returns
    -------
    Stages
        The beats and the steps that led to them. The feature is the slope, in the signal's unit a second.

    References
    ----------
    Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy", figure 4.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(4, 250, rate=60, variability=0)
    >>> np.diff(hu_difference(heart.signal, 250).beats)
    array([250, 250, 250])
    """
    raw, fs = prepare(signal, fs)
    check_settings(share, refractory)
    filled = fill_gaps(raw)
    centred = filled - filled[0]

    # The difference of the denoised signal.
    smooth = uniform_filter1d(centred, max(round(SMOOTHING_S * fs), 1))
    slope = np.gradient(smooth) * fs

    # The paper's first improvement: outliers are left out when the threshold is chosen.
    threshold = share * usual_peak(slope, fs)
    flanks = runs(np.abs(slope) > threshold)[:, 0]

    # Its second: move each candidate from the flank to the crest, and remove those that come too soon.
    baseline = uniform_filter1d(smooth, 2 * round(2 * R_WAVE_S * fs) + 1)  # over four R waves' length
    height = np.abs(centred - baseline)
    crests = _crests_near(flanks, height, fs)
    crests = crests[~np.isnan(raw[crests])]
    beats = keep_strongest(crests, height[crests], refractory * fs)
    return Stages(feature=slope, threshold=threshold, candidates=crests, beats=beats)


def _crests_near(flanks: Positions, height: Signal, fs: float) -> Positions:
    """The highest point from half an R wave before each flank to a whole one after it, each point once."""
    windows = window_indices(flanks, before=round(R_WAVE_S * fs / 2), after=round(R_WAVE_S * fs) - 1)
    windows = windows.clip(0, height.size - 1)
    return np.unique(windows[np.arange(flanks.size), height[windows].argmax(axis=1)])
