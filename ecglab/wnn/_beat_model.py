"""Modelling a beat: the time within it goes in, and one person's voltage comes out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal
from ecglab.wnn._network import Network, as_numbers
from ecglab.wnn._training import Training, thin, train

BEFORE_S, AFTER_S = 0.25, 0.45  # around the R wave: from before P to after T, at a resting rate
MOST_BEATS = 1000  # their median no longer changes


def typical_beat(signal: ArrayLike, fs: float, beats: ArrayLike) -> tuple[Signal, Signal]:
    """The time from the R wave in seconds, and the median of the beats there, with its own median at 0.

    `beats` are positions in samples. Those that touch a gap or an end are left out.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(10, 200)
    >>> time, beat = typical_beat(heart.signal, 200, heart.beats)
    >>> time.size, float(time[beat.argmax()])
    (141, 0.0)
    """
    raw, fs = check_signal(signal, fs)
    positions = as_numbers(beats, "beats").ravel()
    if np.any(positions % 1 > 0):
        raise EcgError(
            "beats must be whole positions in samples. If they are seconds, multiply by fs and round."
        )
    lags = np.arange(-round(BEFORE_S * fs), round(AFTER_S * fs) + 1)
    inside = positions[(positions + lags[0] >= 0) & (positions + lags[-1] < raw.size)].astype(int)
    rows = raw[inside[thin(inside.size, MOST_BEATS, 0), None] + lags]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not rows.size:
        raise EcgError(
            "There is no whole beat here. Use a longer stretch, with beats clear of its gaps and ends."
        )
    beat = np.median(rows - np.median(rows, axis=1, keepdims=True), axis=0)
    return lags / fs, beat - np.median(beat)


def model_beat(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    units: int = 12,
    callback: Callable[[Training], object] | None = None,
    seed: int = 0,
) -> Network:
    """A network that gives this person's `typical_beat` for the time from the R wave, in seconds.

    It has Pongponsri and Yu's form and trainer, except that the swarm leaves the weights to least squares.
    """
    time, beat = typical_beat(signal, fs, beats)
    return train(time, beat, units=units, solve_weights=True, callback=callback, seed=seed).network
