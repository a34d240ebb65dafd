"""Start here."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import positions_answer
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import plot_trace


def rr_intervals(beats: Positions, fs: float) -> Signal:
    """The seconds from each beat to the next."""
    return np.diff(beats) / fs


def heart_rate(beats: Positions, fs: float) -> float:
    """The mean heart rate, in beats a minute."""
    rr = np.diff(beats) / fs
    return 60 / rr.mean()


def upward_crossings(signal: Signal, threshold: float) -> Positions:
    """The positions at which the signal rises above the threshold."""
    positions = []
    for i in range(1, len(signal)):
        if signal[i] > threshold and signal[i - 1] <= threshold:
            positions.append(i)
    return np.array(positions, dtype=int)


def recent_rise(signal: Signal, n: int) -> Signal:
    """How far the signal has risen during the last n samples."""
    rise = np.zeros(len(signal))
    rise[n:] = signal[n:] - signal[:-n]
    return rise


def find_spikes(signal: Signal, fs: float, threshold: float) -> Positions:
    """Find the heartbeats in an ECG."""
    rise = mine.recent_rise(signal, round(0.025 * fs))
    accepted = []  # type: list[int]
    for position in mine.upward_crossings(rise, threshold):
        if len(accepted) == 0 or position - accepted[-1] >= 0.25 * fs:
            accepted.append(position)
    return np.array(accepted, dtype=int)


def _noisy_strip(rng: np.random.Generator) -> tuple[Signal, int, float]:
    fs = int(rng.choice([200, 360, 400]))
    heart = simulate.ecg(5, fs, patient=int(rng.integers(99))).signal
    return heart + 0.1 * rng.standard_normal(heart.size), fs, round(rng.uniform(0.3, 0.5), 2)


def _spikes_at(*positions: int) -> Signal:
    return np.isin(np.arange(positions[-1] + 2), positions).astype(float)


def _all_crossings(signal: Signal, fs: float, threshold: float) -> Positions:
    return upward_crossings(recent_rise(signal, round(0.025 * fs)), threshold)


def _on_the_signal_itself(signal: Signal, fs: float, threshold: float) -> Positions:
    accepted: list[int] = []
    for position in upward_crossings(signal, threshold):
        if not accepted or position - accepted[-1] >= 0.25 * fs:
            accepted.append(position)
    return np.array(accepted)


def _apart_from_any_crossing(signal: Signal, fs: float, threshold: float) -> Positions:
    crossings = _all_crossings(signal, fs, threshold)
    return crossings[np.diff(crossings, prepend=-fs) >= 0.25 * fs]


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
    Exercise(
        upward_crossings,
        lambda rng: _noisy_strip(rng)[::2],
        examples=[
            Example((np.array([0, 2, 3, 1, 4, 0]), 1), [1, 4]),
            Example((np.array([5, 0, 2, 0, 5, 0]), 2), [4]),
            Example((np.array([0.1, 0.2, 0.9]), 0.5), [2]),
        ],
        hints=[
            "Loop with `for i in range(1, len(signal)):`, and collect the positions in a list.",
            "`signal[i] > threshold` says that a sample is above the line. "
            "`signal[i - 1] <= threshold` says that the one before it is not.",
            "Join the two tests with `and`. If both hold, call `positions.append(i)`. "
            "After the loop, return `np.array(positions)`.",
        ],
        mistakes={
            "These are all the samples above the line. Take one only if the sample before it is not above.": (
                lambda signal, threshold: np.flatnonzero(signal > threshold)
            ),
            "You return too early. Is `return` inside your loop? It belongs after it.": (
                lambda signal, threshold: upward_crossings(signal, threshold)[:1]
            ),
            "You return in the first round of your loop. Move `return` to the left, after the loop.": (
                lambda signal, threshold: upward_crossings(signal[:2], threshold)
            ),
            "Each position is one too early. Return that of the first sample above the line.": (
                lambda signal, threshold: upward_crossings(signal, threshold) - 1
            ),
            "These are the values of the samples. Return their positions, `i`.": (
                lambda signal, threshold: signal[upward_crossings(signal, threshold)]
            ),
            "A sample exactly at the threshold is not above it, so test the earlier sample with `<=`.": (
                lambda x, threshold: np.flatnonzero((x[1:] > threshold) & (x[:-1] < threshold)) + 1
            ),
            "Start at position 1. At position 0, `signal[i - 1]` is the last sample of the array.": (
                lambda x, threshold: np.flatnonzero((x > threshold) & (np.roll(x, 1) <= threshold))
            ),
        },
        axes=("Number of the crossing", "Position"),
    ),
    Exercise(
        recent_rise,
        lambda rng: (_noisy_strip(rng)[0][:200], int(rng.integers(3, 12))),
        examples=[
            Example((np.array([5, 5, 6, 9, 6]), 2), [0, 0, 1, 4, 0]),
            Example((np.array([1.0, 1.5, 0.5]), 1), [0, 0.5, -1]),
        ],
        hints=[
            "`rise = np.zeros(len(signal))` makes the array, and leaves its first `n` elements right.",
            "Loop with `for i in range(n, len(signal)):`, and set `rise[i]` by the formula.",
        ],
        mistakes={
            "The sign is wrong. Subtract the earlier sample from the later one.": (
                lambda signal, n: -recent_rise(signal, n)
            ),
            "Your result is too short. It must begin with `n` zeros.": (
                lambda signal, n: signal[n:] - signal[:-n]
            ),
            "The first `n` elements must be 0. There `i - n` is negative, and Python counts from the end.": (
                lambda signal, n: signal - np.roll(signal, n)
            ),
            "You look back by one sample. Look back by `n` samples.": lambda signal, n: recent_rise(
                signal, 1
            ),
        },
        axes=("Sample", "Rise (mV)"),
    ),
    Exercise(
        find_spikes,
        _noisy_strip,
        examples=[
            Example((_spikes_at(10, 14, 30, 40), 100, 0.5), [10, 40]),
            # At 40 Hz the rise is over one sample, and the refractory period is ten.
            Example((_spikes_at(2, 11, 13, 23, 32), 40, 0.5), [2, 13, 23]),
            # A ramp of 0.1 a sample. At 120 Hz the rise is over three samples, so it reaches 0.3.
            Example((np.array([0, 0, 0, 0, 0.1, 0.2, 0.3, 0.4]), 120, 0.25), [6]),
            Example((np.zeros(8), 100, 0.5), []),
        ],
        hints=[
            "The first two steps are `rise = mine.recent_rise(signal, round(0.025 * fs))` and "
            "`crossings = mine.upward_crossings(rise, threshold)`.",
            "Start with `accepted = []`, and loop with `for position in crossings:`.",
            "Append the position `if len(accepted) == 0 or position - accepted[-1] >= 0.25 * fs`.",
        ],
        mistakes={
            "You kept every crossing. Ignore those less than `0.25 * fs` samples after an accepted one.": (
                _all_crossings
            ),
            "You measure from the crossing before, even if that was ignored. Measure from `accepted[-1]`.": (
                _apart_from_any_crossing
            ),
            "You found the crossings of the signal. Give the rise to `mine.upward_crossings`.": (
                _on_the_signal_itself
            ),
            "These are times in seconds. Return positions, in samples.": (
                lambda signal, fs, threshold: find_spikes(signal, fs, threshold) / fs
            ),
            "The first beat is missing. Accept a crossing also while the list is still empty.": (
                lambda signal, fs, threshold: find_spikes(signal, fs, threshold)[1:]
            ),
        },
        axes=("Number of the beat", "Position"),
    ),
]

_CASE_S = 30


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    fs = (250, 360, 500)[number % 3]
    size, height_mv = (("small", 0.5), ("medium", 1.2), ("large", 3.0))[number // 4]
    upside_down, noisy = number % 2 == 1, number % 4 >= 2
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rng.uniform(55, 120), seed=seed)
    signal = heart.signal * height_mv / np.ptp(heart.signal) * (-1 if upside_down else 1)
    hiss = height_mv * (0.19 if noisy else 0.02) * rng.standard_normal(signal.size)
    signal = signal + hiss + 0.3 * height_mv * simulate.noise("breathing", _CASE_S, fs, seed=seed)
    words = f"{size} beats{', upside down' * upside_down}{', with much noise' * noisy}"
    return Case((signal, fs), heart.beats, words)


def _score_beats(answer: Any, case: Case) -> metrics.BeatScore:
    signal, fs = case.arguments
    positions = positions_answer(answer, signal.size)
    return metrics.score_beats(case.truth, np.sort(positions).round().astype(int), fs)


def _draw_beats(ax: Axes, answer: Any, case: Case) -> None:
    signal, fs = case.arguments
    match = _score_beats(answer, case)
    errors = np.concatenate([match.missed, match.false])
    start = float(np.clip(errors.min() / fs - 2, 0, _CASE_S - 8)) if errors.size else 0
    plot_trace(
        Recording(signal, fs, "mV", "Your worst case", origin="simulated"), start, 8, ax=ax, color="ink"
    )
    found = np.setdiff1d(np.round(answer), match.false)
    for positions, style, label in (
        (found, "oC0", "found"),
        (match.missed, "vC1", "missed"),
        (match.false, "xC3", "extra"),
    ):
        ax.plot(positions / fs, np.full(len(positions), signal.max()), style, label=label)
    ax.set_ylim(signal.min(), signal.max() + 0.3 * np.ptp(signal))
    ax.legend(loc="upper right", ncols=3)


CHALLENGE = Challenge(
    "pulse_meter",
    _challenge_case,
    lambda answer, case: 100 * _score_beats(answer, case).f1,
    _draw_beats,
    unit="%",
    medals=(60, 80, 98),
    hints=[
        "Bronze: `mine.find_spikes` with one well-chosen threshold is enough.",
        "Silver: no fixed threshold suits both small and large beats. Compute the rise, and take a share of "
        "its largest values as the threshold. `np.percentile(rise, 99.5)` is steadier than `rise.max()`.",
        "Gold: noise changes from one sample to the next, and a beat does not. Smooth the signal first: "
        '`np.convolve(signal, np.ones(n) / n, "same")` replaces each sample by the mean of `n` neighbours. '
        "Try about 0.03 s.",
    ],
)
