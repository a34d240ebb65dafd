"""Modelling a beat: the time within the beat goes in, and one person's voltage comes out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.windows import window_indices
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.wnn._examples import as_floats, random_subset
from ecglab.wnn._network import Network
from ecglab.wnn._training import Training, train

BEFORE_S, AFTER_S = 0.25, 0.45  # around the R wave: from before P to after T, at a resting rate
MOST_BEATS = 1000  # more would no longer change their median


def typical_beat(signal: ArrayLike, fs: float, beats: ArrayLike) -> tuple[Signal, Signal]:
    """Compute the median beat, from 0.25 s before the R wave to 0.45 s after it.

    Parameters
    ----------
    signal
        The ECG, in any unit.
    fs
        The sampling rate in Hz.
    beats
        The positions of the R waves, in samples. Beats that touch a gap or an end are left out.

    Returns
    -------
    time : ndarray
        The time from the R wave, in seconds.
    beat : ndarray
        The median of the beats at each time, in the signal's unit. Its own median is 0.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(10, 200)
    >>> time, beat = typical_beat(heart.signal, 200, heart.beats)
    >>> time.size, float(time[beat.argmax()])
    (141, 0.0)
    """
    samples, fs = check_signal(signal, fs)
    positions = as_floats(beats, "beats").ravel()
    if np.any(positions % 1 > 0):
        raise EcgError(
            "beats must be whole positions in samples. If they are seconds, multiply by fs and round."
        )
    before, after = round(BEFORE_S * fs), round(AFTER_S * fs)
    inside = positions[(positions >= before) & (positions + after < samples.size)].astype(int)
    chosen = inside[random_subset(inside.size, MOST_BEATS, seed=0)]
    windows = samples[window_indices(chosen, before, after)]
    windows = windows[~np.isnan(windows).any(axis=1)]
    if not windows.size:
        raise EcgError(
            "There is no whole beat here. Use a longer stretch, with beats clear of its gaps and ends."
        )
    baselines = np.median(windows, axis=1, keepdims=True)
    beat = np.median(windows - baselines, axis=0)
    return np.arange(-before, after + 1) / fs, beat - np.median(beat)


def model_beat(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    units: int = 12,
    callback: Callable[[Training], object] | None = None,
    seed: int = 0,
) -> Network:
    """Train a network to draw one person's `typical_beat`.

    It has Pongponsri and Yu's form and trainer, except that the swarm leaves the weights to least squares.

    Parameters
    ----------
    signal
        The ECG, in any unit.
    fs
        The sampling rate in Hz.
    beats
        The positions of the R waves, in samples.
    units
        The number of hidden units.
    callback
        Is called with the `Training` so far after each round and each step. Returning True ends the training.
    seed
        Fixes the starting networks and the search.

    Returns
    -------
    Network
        It takes the time from the R wave in seconds, and gives the beat in the signal's unit.

    References
    ----------
    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks".

    Examples
    --------
    The callback ends this training after 15 rounds, when the R wave is already there.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 200)
    >>> network = model_beat(heart.signal, 200, heart.beats, callback=lambda so_far: so_far.searched > 15)
    >>> before, at_r, after = network([-0.1, 0, 0.1])
    >>> bool(at_r > 0.8 > max(before, after))
    True
    """
    time, beat = typical_beat(signal, fs, beats)
    return train(time, beat, units=units, solve_weights=True, callback=callback, seed=seed).network
