"""Baseline wander."""

from collections.abc import Callable

import numpy as np

from ecglab import simulate
from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Positions, Signal

Filter = Callable[[Signal], Signal]


def st_level(signal: Signal, fs: float, qrs_on: Positions, qrs_off: Positions) -> Signal:
    """For each beat: the signal 60 ms after its QRS ends, less the signal 20 ms before its QRS begins."""
    pq = signal[qrs_on - round(0.02 * fs)]
    st = signal[qrs_off + round(0.06 * fs)]
    return st - pq


def both_ways(signal: Signal, one_way: Filter) -> Signal:
    """Run the causal filter `one_way(signal)` forwards and then backwards."""
    forwards = one_way(signal)
    return one_way(forwards[::-1])[::-1]


def subtract_median(signal: Signal, half: int) -> Signal:
    """Each sample less the median of itself and the `half` samples on either side of it."""
    baseline = [np.median(signal[max(i - half, 0) : i + half + 1]) for i in range(len(signal))]
    return signal - np.array(baseline)


def _drifting(rng: np.random.Generator, seconds: float, fs: int) -> tuple[simulate.Simulation, Signal]:
    heart = simulate.ecg(seconds, fs, patient=int(rng.integers(99)))
    return heart, heart.signal + 0.4 * np.sin(1.5 * heart.recording.time + rng.uniform(0, 6))


def _marked(rng: np.random.Generator) -> tuple[Signal, int, Positions, Positions]:
    fs = int(rng.choice([250, 500, 1000]))
    heart, signal = _drifting(rng, 8, fs)
    marks = heart.waves.iloc[1:-1]
    return signal, fs, marks.qrs_on.to_numpy().astype(np.int64), marks.qrs_off.to_numpy().astype(np.int64)


def _with_filter(rng: np.random.Generator) -> tuple[Signal, Filter]:
    from ecglab.filters import LiveHighPass

    cutoff = rng.uniform(0.5, 1.5)
    return _drifting(rng, 3, 250)[1], lambda signal: LiveHighPass(250, cutoff=cutoff)(signal)


def _mean_of_two(signal: Signal) -> Signal:
    """The mean of each sample and the one before it."""
    return np.convolve(signal, [0.5, 0.5])[:-1]


def _without_edges(answer: Signal, signal: Signal, half: int) -> Signal:
    """The edges are not checked, so an answer may also leave them out."""
    return answer if len(answer) == len(signal) - 2 * half else answer[half:-half]


def _sliding(signal: Signal, before: int, after: int, statistic: Callable[..., Signal]) -> Signal:
    padded = np.pad(signal, (before, after), mode="edge")
    return signal - statistic(np.lib.stride_tricks.sliding_window_view(padded, before + after + 1), axis=1)


EXERCISES = [
    Exercise(
        st_level,
        _marked,
        examples=[
            # At 50 samples a second, 20 ms is one sample and 60 ms is three.
            Example(
                (np.array([0, 0.1, 0.2, 1.5, -0.3, 0.2, 0.3, 0.4, 0.6]), 50, np.array([2]), np.array([4])),
                [0.3],
            ),
            # The signal is the square of the index: 11² - 1² and 21² - 10².
            Example((np.arange(24.0) ** 2, 100, np.array([3, 12]), np.array([5, 15])), [120, 341]),
        ],
        hints=[
            "The marks are in samples, so turn the times into samples too: `round(0.06 * fs)`.",
            "An array of positions picks all the beats at once: `signal[qrs_off + round(0.06 * fs)]`.",
        ],
        mistakes={
            "That is measured from zero, so it holds all the wander. Subtract the PQ level.": (
                lambda x, fs, on, off: x[off + round(0.06 * fs)]
            ),
            "The sign is the wrong way round. A raised ST segment is positive: ST minus PQ.": (
                lambda x, fs, on, off: -st_level(x, fs, on, off)
            ),
            "You moved by 60 and 20 samples. Those are milliseconds; the samples depend on `fs`.": (
                lambda x, fs, on, off: st_level(x, 1000, on, off)
            ),
            "Your reference lies inside the QRS complex. Go 20 ms back from `qrs_on`.": (
                lambda x, fs, on, off: x[off + round(0.06 * fs)] - x[on + round(0.02 * fs)]
            ),
        },
        axes=("Beat", "ST level (mV)"),
    ),
    Exercise(
        both_ways,
        _with_filter,
        examples=[
            # The running sum is 1, 3, 6. Summed from the end, that is 6, 9, 10.
            Example((np.array([1.0, 2, 3]), np.cumsum), [10, 9, 6]),
            Example((np.array([0.0, 0, 4, 0, 0]), _mean_of_two), [0, 1, 2, 1, 0]),
        ],
        hints=[
            "`one_way` only runs forwards. To run it backwards, hand it the signal reversed: `x[::-1]`.",
            "Four steps: filter, reverse, filter, reverse.",
        ],
        mistakes={
            "Your ECG runs backwards. Reverse it once more at the end.": lambda x, f: f(f(x)[::-1]),
            "Twice forwards doubles the distortion. Reverse the signal between the passes.": lambda x, f: f(
                f(x)
            ),
            "That is the backward pass alone, which bends the other side of each beat. Do both.": (
                lambda x, f: f(x[::-1])[::-1]
            ),
            "You averaged two separate passes. Feed the first one's output into the second.": (
                lambda x, f: (f(x) + f(x[::-1])[::-1]) / 2
            ),
            "Nearly: you went backwards first, which starts up differently. Go forwards first.": (
                lambda x, f: f(f(x[::-1])[::-1])
            ),
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        subtract_median,
        lambda rng: (_drifting(rng, 4, 100)[1], int(rng.integers(20, 35))),
        examples=[
            Example((np.array([1.0, 2, 9, 4, 5, 3, 7]), 1), [-0.5, 0, 5, -1, 1, -2, 2]),
            Example((np.array([0.0, 1, 2, 8, 4, 5, 6, 7]), 2), [-1, -0.5, 0, 4, -1, -1, 0.5, 1]),
        ],
        hints=[
            "The window round sample `i` is `signal[i - half : i + half + 1]`. A slice leaves out its end.",
            "Near the start `i - half` is negative, which Python counts from the end. "
            "Use `max(i - half, 0)`.",
            "Collect `np.median` of each window in an array, and subtract that from the signal.",
        ],
        mistakes={
            "That is the baseline. Subtract it from the signal.": lambda x, half: (
                x - subtract_median(x, half)
            ),
            "You took the mean, which each R wave pulls up. Take the median.": (
                lambda x, half: _sliding(x, half, half, np.mean)
            ),
            "Your window lacks its last sample. A slice leaves out its end, so add 1.": (
                lambda x, half: _sliding(x, half, half - 1, np.median)
            ),
            "One median for the whole signal removes an offset, but no wander. Take one for each sample.": (
                lambda x, half: x - np.median(x)
            ),
        },
        view=_without_edges,
        axes=("Sample", "Voltage (mV)"),
    ),
]
