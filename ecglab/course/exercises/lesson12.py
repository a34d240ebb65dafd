"""Waves and intervals."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def tangent_end(wave: Signal, fs: float) -> float:
    """Where the tangent at the wave's steepest fall meets zero, in seconds from its first sample."""
    slope = np.gradient(wave)
    steepest = slope.argmin()
    return (steepest - wave[steepest] / slope[steepest]) / fs


def corrected_qt(qt_ms: float, rate: float, power: float) -> float:
    """QTc in ms, for a heart that beats `rate` times a minute."""
    rr = 60 / rate
    return qt_ms / rr**power


def rmssd(rr: Signal) -> float:
    """The RMSSD of the intervals, in their own unit. NaN marks an interval that is left out."""
    changes = np.diff(rr)
    return np.sqrt(np.nanmean(changes**2))


def _t_wave(rng: np.random.Generator) -> tuple[Signal, int]:
    """It rises faster than it falls, so that the steepest point of all is the wrong one."""
    fs = int(rng.choice([360, 500, 1000]))
    time = np.arange(round(0.4 * fs)) / fs - rng.uniform(0.13, 0.18)
    width = np.where(time < 0, 0.035, rng.uniform(0.045, 0.06))
    return rng.uniform(0.2, 0.5) * np.exp(-0.5 * (time / width) ** 2), fs


def _crossing(wave: Signal, at: np.intp, sign: int = 1) -> float:
    return at - sign * wave[at] / np.gradient(wave)[at]


def _qt_and_rate(rng: np.random.Generator) -> tuple[int, int, float]:
    return int(rng.integers(320, 440)), int(rng.choice([45, 80, 100, 120])), float(rng.choice([0.33, 0.4]))


def _intervals(rng: np.random.Generator) -> tuple[Signal]:
    rr = np.round(850 + 60 * np.sin(0.9 * np.arange(20) + rng.uniform(0, 6)) + rng.normal(0, 12, 20))
    rr[[5, 6, 13, 14]] = np.nan
    return (rr,)


EXERCISES = [
    Exercise(
        tangent_end,
        _t_wave,
        examples=[
            # These waves are made of straight lines. The steepest line is its own tangent.
            Example((np.interp(np.arange(70), [0, 20, 60.1], [0, 0.4, 0]), 200), 0.3005),
            Example((np.interp(np.arange(99), [0, 50, 60, 98], [0, 0.5, 0.3, 0]), 500), 0.15),  # sample 75
        ],
        hints=[
            "`np.gradient(wave)` is the slope for each sample. The steepest fall is its most negative value.",
            "From height `h` with slope `m`, a line reaches zero after `-h / m` samples.",
            "Add that to the position of the steepest fall, and divide by `fs`.",
        ],
        mistakes={
            "That is the steepest point itself. Follow the tangent from there down to zero.": (
                lambda wave, fs: np.gradient(wave).argmin() / fs
            ),
            "That is in samples. Divide by `fs`.": lambda wave, fs: fs * tangent_end(wave, fs),
            "You followed the tangent backwards. The slope is negative, so subtract height over slope.": (
                lambda wave, fs: _crossing(wave, np.gradient(wave).argmin(), -1) / fs
            ),
            "That tangent is on the rising side, and gives the start of T. Take the most negative slope.": (
                lambda wave, fs: _crossing(wave, np.gradient(wave).argmax()) / fs
            ),
        },
        tolerance=0.012,  # np.diff is as right as np.gradient, and half a sample away
    ),
    Exercise(
        corrected_qt,
        _qt_and_rate,
        examples=[
            Example((320, 93.75, 0.5), 400),  # RR is 0.64 s, and its square root is 0.8
            Example((400, 60, 0.5), 400),
            Example((320, 60 / 0.512, 1 / 3), 400),  # the cube root of 0.512 is 0.8
        ],
        hints=["The formula wants RR in seconds, which is `60 / rate`.", "A power is `**` in Python."],
        mistakes={
            "That moves QT the wrong way. A fast heart's QT is short, so its QTc must be longer: divide.": (
                lambda qt_ms, rate, power: qt_ms * (60 / rate) ** power
            ),
            "RR must be in seconds, even though QT is in milliseconds.": (
                lambda qt_ms, rate, power: qt_ms / (60000 / rate) ** power
            ),
            "You used the rate itself. Turn it into an interval first.": (
                lambda qt_ms, rate, power: qt_ms / rate**power
            ),
            "That is always Bazett's square root. Use the `power` that you are given.": (
                lambda qt_ms, rate, power: corrected_qt(qt_ms, rate, 0.5)
            ),
        },
    ),
    Exercise(
        rmssd,
        _intervals,
        examples=[
            Example((np.array([800.0, 810, 740]),), 50),  # the root of (100 + 4900) / 2
            Example((np.array([800.0, 830, np.nan, 600, 570]),), 30),
        ],
        hints=[
            "Read the name backwards: differences, square, mean, root.",
            "A difference with a NaN in it is NaN, and `np.nanmean` skips those.",
        ],
        mistakes={
            "You closed the holes first, so you compared intervals that were never neighbours. "
            "Take the differences, then skip the NaN.": lambda rr: rmssd(rr[~np.isnan(rr)]),
            "One NaN spoils a plain mean. Use `np.nanmean`.": lambda rr: np.nan,
            "That is SDNN, the spread of the intervals. RMSSD is about the changes between them.": np.nanstd,
            "The root is missing.": lambda rr: rmssd(rr) ** 2,
            "That is the mean size of the changes. Square them before the mean, and take the root after.": (
                lambda rr: np.nanmean(np.abs(np.diff(rr)))
            ),
        },
    ),
]
