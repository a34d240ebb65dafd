"""Start here."""

import numpy as np

from ecglab import simulate
from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Positions, Signal


def rr_intervals(beats: Positions, fs: float) -> Signal:
    """The seconds from each beat to the next."""
    return np.diff(beats) / fs


def heart_rate(beats: Positions, fs: float) -> float:
    """The mean heart rate, in beats a minute."""
    rr = np.diff(beats) / fs
    return 60 / rr.mean()


def _uneven_beats(rng: np.random.Generator) -> tuple[Positions, int]:
    fs = int(rng.choice([250, 360, 500]))
    heart = simulate.ecg(12, fs, rate=rng.uniform(60, 110), rhythm="fibrillation", seed=int(rng.integers(99)))
    return heart.beats + 3 * fs, fs


EXERCISES = [
    Exercise(
        rr_intervals,
        _uneven_beats,
        examples=[
            Example((np.array([50, 130, 220, 320]), 100), [0.8, 0.9, 1.0]),
            Example((np.array([1000, 1125]), 250), [0.5]),
        ],
        hints=[
            "Each interval is one position minus the one before it, "
            "so there is one fewer than there are beats.",
            "`np.diff(beats)` gives those differences in samples, and `fs` samples make one second.",
        ],
        mistakes={
            "Your intervals are in samples. Divide by `fs` to get seconds.": lambda beats, fs: np.diff(beats),
            "You multiplied by `fs`. Samples divided by samples a second give seconds.": (
                lambda beats, fs: np.diff(beats) * fs
            ),
            "These are the times of the beats. Take the differences between neighbours.": (
                lambda beats, fs: beats / fs
            ),
            "Your intervals are negative. Subtract the earlier beat from the later one.": (
                lambda beats, fs: -np.diff(beats) / fs
            ),
            "Not every recording has 360 samples a second. Use the argument `fs`.": (
                lambda beats, fs: np.diff(beats) / 360
            ),
        },
        axes=("Interval number", "Interval (s)"),
    ),
    Exercise(
        heart_rate,
        _uneven_beats,
        examples=[
            Example((np.array([50, 120, 210]), 100), 75),  # 0.7 s and 0.9 s, so 0.8 s on average
            Example((np.array([1000, 1125]), 250), 120),
        ],
        hints=[
            "If a beat comes every 0.8 s on average, how many fit into 60 s?",
            "Compute the intervals in seconds as before, take their mean, and divide 60 by it.",
        ],
        mistakes={
            "That is beats a second. A minute has 60 of those.": lambda beats, fs: fs / np.diff(beats).mean(),
            "That is the mean interval in seconds. How many of them fit into a minute?": (
                lambda beats, fs: np.diff(beats).mean() / fs
            ),
            "Your intervals are still in samples. Divide them by `fs` first.": (
                lambda beats, fs: 60 / np.diff(beats).mean()
            ),
            "You averaged the rates, which gives short intervals too much weight. "
            "Average the intervals first.": (lambda beats, fs: np.mean(60 * fs / np.diff(beats))),
            "That is a rate for every interval. Take the mean of the intervals, to get one number.": (
                lambda beats, fs: 60 * fs / np.diff(beats)
            ),
            "You counted beats, but ten beats enclose only nine intervals.": (
                lambda beats, fs: 60 * fs * len(beats) / (beats[-1] - beats[0])
            ),
            "You counted from time 0, but the first beat may come much later. Use the intervals.": (
                lambda beats, fs: 60 * fs * len(beats) / beats[-1]
            ),
        },
    ),
]
