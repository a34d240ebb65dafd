"""Baseline wander."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from scipy.signal import butter, filtfilt

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import make_room_for_legend, signal_answer
from ecglab.course.figures.lesson05 import shift_st
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import plot_trace

Filter = Callable[[Signal], Signal]


def st_level(signal: Signal, fs: float, qrs_on: Positions, qrs_off: Positions) -> Signal:
    """For each beat: the signal 60 ms after its QRS ends, less the signal 20 ms before its QRS begins."""
    pq = signal[qrs_on - round(0.02 * fs)]
    st = signal[qrs_off + round(0.06 * fs)]
    return st - pq


def design_high_pass(cutoff: float, fs: float) -> tuple[Signal, Signal]:
    """The coefficients of a high-pass filter whose gain at fs / 2 is 1."""
    r = 1 - 2 * np.pi * cutoff / fs
    b = np.array([1, -1])
    a = np.array([1, -r])
    gain = 2 / (1 + r)
    return b / gain, a


def run_high_pass(signal: Signal, fs: float, cutoff: float) -> Signal:
    """Run the high-pass forwards, without a jump at the start."""
    b, a = mine.design_high_pass(cutoff, fs)
    from_zero = signal - signal[0]
    return mine.apply_filter(b, a, from_zero)


def both_ways(signal: Signal, one_way: Filter) -> Signal:
    """Run the causal filter `one_way(signal)` forwards and then backwards."""
    forwards = one_way(signal)
    return one_way(forwards[::-1])[::-1]


def pq_baseline(signal: Signal, fs: float, qrs_on: Positions) -> Signal:
    """The baseline, as straight lines through the levels of the PQ segments."""
    points = qrs_on - round(0.02 * fs)
    half = round(0.008 * fs)
    levels = []
    for point in points:
        levels.append(np.mean(signal[point - half : point + half + 1]))
    return np.interp(np.arange(len(signal)), points, levels)


def moving_median(signal: Signal, half: int) -> Signal:
    """Replace each sample by the median of itself and the `half` samples on either side of it."""
    output = np.zeros(len(signal))
    for i in range(len(signal)):
        first = max(i - half, 0)
        output[i] = np.median(signal[first : i + half + 1])
    return output


def remove_wander(signal: Signal, fs: float, n: int) -> Signal:
    """Subtract a baseline made by two moving medians and a moving average of n blocks, run both ways."""
    size = round(0.04 * fs)
    count = len(signal) // size
    blocks = signal[: count * size].reshape(count, size).mean(axis=1)
    medians = mine.moving_median(mine.moving_median(blocks, 2), 7)
    smooth = mine.both_ways(medians, lambda x: mine.moving_average(x - x[0], n) + x[0])
    middles = np.arange(count) * size + (size - 1) / 2
    return signal - np.interp(np.arange(len(signal)), middles, smooth)


def subtract_median(signal: Signal, half: int) -> Signal:
    """Each sample less the median of itself and the `half` samples on either side of it."""
    baseline = [np.median(signal[max(i - half, 0) : i + half + 1]) for i in range(len(signal))]
    return signal - np.array(baseline)


def _drifting(rng: np.random.Generator, seconds: float, fs: int) -> tuple[simulate.Simulation, Signal]:
    heart = simulate.ecg(seconds, fs, patient=int(rng.integers(99)))
    return heart, heart.signal + 0.4 * np.sin(1.5 * heart.recording.time + rng.uniform(0, 6))


def _ecg_with_qrs_edges(rng: np.random.Generator) -> tuple[Signal, int, Positions, Positions]:
    fs = int(rng.choice([250, 500, 1000]))
    heart, signal = _drifting(rng, 8, fs)
    marks = heart.waves.iloc[1:-1]
    return signal, fs, marks.qrs_on.to_numpy().astype(np.int64), marks.qrs_off.to_numpy().astype(np.int64)


def _with_filter(rng: np.random.Generator) -> tuple[Signal, Filter]:
    from ecglab.filters import LiveHighPass

    cutoff = rng.uniform(0.5, 1.5)
    return _drifting(rng, 3, 250)[1], lambda signal: LiveHighPass(250, cutoff=cutoff)(signal)


def _divided_by(gain: Callable[[float], float]) -> Callable[[float, float], tuple[Signal, Signal]]:
    """`design_high_pass`, with another formula for the gain in terms of r."""

    def design(cutoff: float, fs: float) -> tuple[Signal, Signal]:
        a = design_high_pass(cutoff, fs)[1]
        return np.array([1, -1]) / gain(-a[1]), a

    return design


def _mean_of_two(signal: Signal) -> Signal:
    """The mean of each sample and the one before it."""
    return np.convolve(signal, [0.5, 0.5])[:-1]


def _without_edges(answer: Signal, signal: Signal, half: int) -> Signal:
    """The edges are not checked, so an answer may also leave them out."""
    return answer if len(answer) == len(signal) - 2 * half else answer[half:-half]


def _subtract_sliding(signal: Signal, before: int, after: int, statistic: Callable[..., Signal]) -> Signal:
    padded = np.pad(signal, (before, after), mode="edge")
    return signal - statistic(np.lib.stride_tricks.sliding_window_view(padded, before + after + 1), axis=1)


def _with_onsets(rng: np.random.Generator) -> tuple[Signal, int, Positions]:
    signal, fs, qrs_on, _ = _ecg_with_qrs_edges(rng)
    return signal + 0.02 * rng.standard_normal(signal.size), fs, qrs_on


def _lines(signal: Signal, points: Positions, before: int, after: int) -> Signal:
    levels = [signal[point - before : point + after + 1].mean() for point in points]
    return np.interp(np.arange(signal.size), points, levels)


def _pq_levels(signal: Signal, fs: float, qrs_on: Positions) -> Signal:
    return pq_baseline(signal, fs, qrs_on)[qrs_on - round(0.02 * fs)]


def _over_shrinking_window(
    signal: Signal, before: int, after: int, statistic: Callable[[Signal], Any]
) -> Signal:
    return np.array([statistic(signal[max(i - before, 0) : i + after + 1]) for i in range(signal.size)])


def _wandering(rng: np.random.Generator) -> tuple[Signal, int, int]:
    fs = int(rng.choice([250, 360, 500]))
    return _drifting(rng, 4, fs)[1][: 3 * fs + 7], fs, int(rng.integers(3, 10))


def _average(x: Signal, n: int, start: float) -> Signal:
    """The moving average of a signal that had the value `start` before it began."""
    return np.convolve(x - start, np.ones(n) / n)[: x.size] + start


def _smoothed(medians: Signal, n: int) -> Signal:
    return both_ways(medians, lambda x: _average(x, n, x[0]))


def _wander_removed(
    signal: Signal,
    fs: float,
    n: int,
    *,
    order: Literal["C", "F"] = "C",
    halves: Sequence[int] = (2, 7),
    smooth: Callable[[Signal, int], Signal] = _smoothed,
    middle: Callable[[int], float] = lambda size: (size - 1) / 2,
) -> Signal:
    """`remove_wander`, with the places where it can go wrong as options."""
    size = round(0.04 * fs)
    blocks = signal[: signal.size // size * size].reshape(-1, size, order=order).mean(axis=1)
    for half in halves:
        blocks = moving_median(blocks, half)
    places = np.arange(blocks.size) * size + middle(size)
    return signal - np.interp(np.arange(signal.size), places, smooth(blocks, n))


_STEP = np.repeat([0.0, 4], 10)

EXERCISES = [
    Exercise(
        st_level,
        _ecg_with_qrs_edges,
        examples=[
            # At 50 samples a second, 20 ms is one sample and 60 ms is three.
            Example((np.array([0, 1, 2, 15, -3, 2, 3, 4, 6]), 50, np.array([2]), np.array([4])), [3]),
            Example(
                (np.array([0, 0.1, 0.2, 1.5, -0.3, 0.2, 0.3, 0.4, 0.6]), 50, np.array([2]), np.array([4])),
                [0.3],
            ),
            # The signal is the square of the index: 11² - 1² and 21² - 10².
            Example((np.arange(24.0) ** 2, 100, np.array([3, 12]), np.array([5, 15])), [120, 341]),
        ],
        hints=[
            "`qrs_on` and `qrs_off` are in samples, so turn the times into samples too: `round(0.06 * fs)`. "
            "Round this one number first, and then add it to the array.",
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
            "5 and 15 samples are right only at 250 Hz. Compute them from `fs`.": (
                lambda x, fs, on, off: st_level(x, 250, on, off)
            ),
            "You counted the 60 ms from the start of the QRS complex. Count them from `qrs_off`.": (
                lambda x, fs, on, off: st_level(x, fs, on, on)
            ),
            "Your reference lies inside the QRS complex. Go 20 ms back from `qrs_on`.": (
                lambda x, fs, on, off: x[off + round(0.06 * fs)] - x[on + round(0.02 * fs)]
            ),
        },
        axes=("Beat", "ST level (mV)"),
    ),
    Exercise(
        design_high_pass,
        lambda rng: (float(rng.choice([0.5, 1, 2, 3])), int(rng.choice([100, 250, 360]))),
        hints=[
            "The pole is at `r = 1 - 2 * np.pi * cutoff / fs`.",
            "`b` starts as `np.array([1, -1])`, and `a` is `np.array([1, -r])`.",
            "The gain at `fs / 2` is `2 / (1 + r)`. Return `b / gain, a`.",
        ],
        mistakes={
            "The last step is missing: divide `b` by the gain at `fs / 2`.": (
                lambda cutoff, fs: (np.array([1.0, -1]), design_high_pass(cutoff, fs)[1])
            ),
            "Your cut-off is half of what it should be. Unlike the notch, this radius has 2π in it.": (
                lambda cutoff, fs: design_high_pass(cutoff / 2, fs)
            ),
            "Your pole is at `-r`. A pole at `r` has the coefficients `[1, -r]`.": (
                lambda cutoff, fs: (design_high_pass(cutoff, fs)[0], np.abs(design_high_pass(cutoff, fs)[1]))
            ),
            "You multiplied `b` by the gain. Divide by it, and mind the brackets in `2 / (1 + r)`.": (
                lambda cutoff, fs: (
                    np.array([1, -1]) / design_high_pass(cutoff, fs)[0][0],
                    design_high_pass(cutoff, fs)[1],
                )
            ),
            "The gain needs its brackets. Compute `g = 2 / (1 + r)` first, and then divide `b` by `g`.": (
                _divided_by(lambda r: 2 / 1 + r)
            ),
            "`b / 2 / (1 + r)` divides by both numbers. Compute `g = 2 / (1 + r)`, and then `b / g`.": (
                _divided_by(lambda r: 2 * (1 + r))
            ),
            "You divided by the gain at 0 Hz, as for the notch, but here that is 0. Use `2 / (1 + r)`.": (
                _divided_by(lambda r: 0)
            ),
            "Return `b` first, and then `a`.": lambda cutoff, fs: design_high_pass(cutoff, fs)[::-1],
        },
        examples=[
            Example((1, 250), ([0.9874336, -0.9874336], [1, -0.9748673])),
            # These cut-offs make r = 0.9 and r = 0.5.
            Example((5 / np.pi, 100), ([0.95, -0.95], [1, -0.9])),
            Example((50 / np.pi, 200), ([0.75, -0.75], [1, -0.5])),
        ],
    ),
    Exercise(
        run_high_pass,
        lambda rng: (_drifting(rng, 3, 250)[1] + 1, 250, float(rng.choice([0.5, 1, 2]))),
        hints=[
            "Get the coefficients with `b, a = mine.design_high_pass(cutoff, fs)`.",
            "`signal - signal[0]` starts at zero. Give that to `mine.apply_filter`, after `b` and `a`.",
        ],
        mistakes={
            "Your output starts with a jump. Subtract the first sample before you filter.": (
                lambda x, fs, cutoff: run_high_pass(np.append(0, x), fs, cutoff)[1:]
            ),
            "Do not add the first sample back. A high-pass is meant to remove a constant.": (
                lambda x, fs, cutoff: run_high_pass(x, fs, cutoff) + x[0]
            ),
            "The order of the arguments is wrong. It is `mine.design_high_pass(cutoff, fs)`.": (
                lambda x, fs, cutoff: run_high_pass(x, cutoff, fs)
            ),
            "Your loop makes `signal[0]` zero, and then subtracts that zero. Write `signal - signal[0]`.": (
                lambda x, fs, cutoff: run_high_pass(np.append(0, x[1:]), fs, cutoff)
            ),
            "You subtracted the mean, which still leaves a jump. Subtract the first sample.": (
                lambda x, fs, cutoff: run_high_pass(np.append(x.mean(), x), fs, cutoff)[1:]
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.array([5, 5, 9]), 250, 1), [0, 0, 3.9497345]),
            # r = 0.5, so a step comes out at 0.75 of its size, and then halves at each sample.
            Example((np.array([5.0, 5, 9, 9, 9]), 200, 50 / np.pi), [0, 0, 3, 1.5, 0.75]),
            Example((np.array([1.0, 11, 1]), 100, 5 / np.pi), [0, 9.5, -0.95]),  # r = 0.9
            Example((np.array([7]), 250, 1), [0]),
        ],
    ),
    Exercise(
        both_ways,
        _with_filter,
        examples=[
            # The running sum is 1, 3, 6. Summed from the end, that is 6, 9, 10.
            Example((np.array([1, 2, 3]), np.cumsum), [10, 9, 6]),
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
        pq_baseline,
        _with_onsets,
        hints=[
            "The points are `qrs_on - round(0.02 * fs)`, and `half` is `round(0.008 * fs)`.",
            "The level at one point is `np.mean(signal[point - half : point + half + 1])`. Collect the "
            "levels in a list.",
            "Return `np.interp(np.arange(len(signal)), points, levels)`.",
        ],
        mistakes={
            "That is the signal without its baseline. Return the baseline itself.": (
                lambda x, fs, on: x - pq_baseline(x, fs, on)
            ),
            "You read one sample at each point. Take the mean of the samples round it.": (
                lambda x, fs, on: _lines(x, on - round(0.02 * fs), 0, 0)
            ),
            "Each window lacks its last sample. A slice leaves out its end, so add 1.": (
                lambda x, fs, on: _lines(x, on - round(0.02 * fs), round(0.008 * fs), round(0.008 * fs) - 1)
            ),
            "Your points are at the start of the QRS complex. Go 20 ms back from `qrs_on`.": (
                lambda x, fs, on: pq_baseline(x, fs, on + round(0.02 * fs))
            ),
            "Your levels are right, but they lie at `qrs_on`. Give `np.interp` the points, 20 ms earlier.": (
                lambda x, fs, on: np.interp(np.arange(x.size), on, _pq_levels(x, fs, on))
            ),
            "`np.interp` first needs the sample numbers, `np.arange(len(signal))`, and not the signal.": (
                lambda x, fs, on: np.interp(x, on - round(0.02 * fs), _pq_levels(x, fs, on))
            ),
            "Those are the levels at the points. Join them with `np.interp`, to get one for every sample.": (
                _pq_levels
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # The points are samples 1 and 5, and each level is the mean of three samples.
            Example((np.array([0, 2, 1, 9, 4, 4, 7, 9]), 100, np.array([3, 7])), [1, 1, 2, 3, 4, 5, 5, 5]),
            # The one point is sample 2, and its level is the mean of five samples.
            Example((np.array([1.0, 1, 1, 1, 6, 0, 0, 9]), 250, np.array([7])), [2] * 8),
            # At 50 samples a second, 8 ms rounds to no sample, so each level is that of the point alone.
            Example((np.array([9, 0, 9, 1, 9]), 50, np.array([2, 4])), [0, 0, 0.5, 1, 1]),
        ],
    ),
    Exercise(
        moving_median,
        lambda rng: (_drifting(rng, 3, 100)[1], int(rng.integers(5, 30))),
        hints=[
            "The window round sample `i` is `signal[i - half : i + half + 1]`. A slice leaves out its end.",
            "Near the start `i - half` is negative, which Python counts from the end. Begin the slice at "
            "`max(i - half, 0)`. A slice that runs past the end needs no care.",
            "Start with `output = np.zeros(len(signal))`, and store `np.median` of each window in it.",
        ],
        mistakes={
            "You subtracted the medians from the signal. Return the medians themselves.": (
                lambda x, half: x - moving_median(x, half)
            ),
            "You took the mean, which each R wave pulls up. Take the median.": (
                lambda x, half: _over_shrinking_window(x, half, half, np.mean)
            ),
            "Your window lacks its last sample. A slice leaves out its end, so add 1.": (
                lambda x, half: _over_shrinking_window(x, half, half - 1, np.median)
            ),
            "Your medians were cut to whole numbers. Make the result with `np.zeros(len(signal))`.": (
                lambda x, half: moving_median(x, half).astype(x.dtype)
            ),
            "Near the start, your slice begins at a negative index. Begin it at `max(i - half, 0)`.": (
                lambda x, half: np.where(np.arange(len(x)) < half, np.nan, moving_median(x, half))
            ),
            "Near the start, your window reaches too far. It always ends `half` samples after sample `i`.": (
                lambda x, half: moving_median(x, half)[np.clip(np.arange(len(x)), half, len(x) - 1)]
            ),
            "Your window ends at the sample. Here it reaches `half` samples to either side.": (
                lambda x, half: _over_shrinking_window(x, 2 * half, 0, np.median)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.array([1, 2, 9, 4, 5]), 1), [1.5, 2, 4, 5, 4.5]),
            Example((np.array([0.0, 1, 2, 8, 4, 5, 6]), 2), [1, 1.5, 2, 4, 5, 5.5, 5]),
            Example((np.array([4, 1, 7]), 0), [4, 1, 7]),
            Example((np.array([4, 1, 7]), 5), [4, 4, 4]),  # every window is the whole signal
        ],
    ),
    Exercise(
        remove_wander,
        _wandering,
        hints=[
            "There are `count = len(signal) // size` whole blocks. Their means are "
            "`signal[: count * size].reshape(count, size).mean(axis=1)`.",
            "Give the result of `mine.moving_median(blocks, 2)` to `mine.moving_median` again, with 7.",
            "`mine.both_ways` needs a function that takes one array. So the smoothing is "
            "`mine.both_ways(medians, lambda x: mine.moving_average(x - x[0], n) + x[0])`.",
            "The middles are `np.arange(count) * size + (size - 1) / 2`, and the baseline is "
            "`np.interp(np.arange(len(signal)), middles, smooth)`. Subtract it from the signal.",
        ],
        mistakes={
            "That is the baseline. Subtract it from the signal.": (
                lambda x, fs, n: x - _wander_removed(x, fs, n)
            ),
            "The smoothing is missing. Run the moving average both ways over the medians.": (
                lambda x, fs, n: _wander_removed(x, fs, 1)
            ),
            "The first median is missing. Give the result of the short median to the long one.": (
                lambda x, fs, n: _wander_removed(x, fs, n, halves=[7])
            ),
            "`half` counts the blocks on one side only, so it is 2 and 7, and not 5 and 15.": (
                partial(_wander_removed, halves=[5, 15])
            ),
            "Your table is the wrong way round. Use `.reshape(count, size)` and `.mean(axis=1)`.": (
                partial(_wander_removed, order="F")
            ),
            "You smoothed forwards only, so your baseline comes late. Use `mine.both_ways`.": (
                partial(_wander_removed, smooth=lambda m, n: _average(m, n, m[0]))
            ),
            "Your baseline falls towards zero at the ends. Subtract `x[0]` before the moving average, and "
            "add it back afterwards.": (
                partial(_wander_removed, smooth=lambda m, n: both_ways(m, lambda x: _average(x, n, 0)))
            ),
            "Your baseline has lost its level. Add `x[0]` back after the moving average.": partial(
                _wander_removed, smooth=lambda m, n: both_ways(m, lambda x: _average(x - x[0], n, 0))
            ),
            "The backward pass starts at the other end. Inside the `lambda`, use its own `x[0]`.": (
                partial(_wander_removed, smooth=lambda m, n: both_ways(m, lambda x: _average(x, n, m[0])))
            ),
            "Your baseline comes early. Each value belongs to the middle of its block, not to its start.": (
                partial(_wander_removed, middle=lambda size: 0)
            ),
            "A middle may lie between two samples. Write `(size - 1) / 2`, with `/` and not `//`.": (
                partial(_wander_removed, middle=lambda size: (size - 1) // 2)
            ),
            "Your middles are half a sample late. Add `(size - 1) / 2`, and not `size / 2`.": (
                partial(_wander_removed, middle=lambda size: size / 2)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # The blocks are 3, 3, 6, 3, 3, and one sample is left over. Every median is 3.
            Example((np.array([3, 3, 3, 3, 9, 3, 3, 3, 3, 3, 3]), 50, 2), [0, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0]),
            # A block is one sample. The medians keep a step, and the smoothing makes it 0, 1, 3, 4.
            Example((_STEP, 25, 2), [0] * 9 + [-1, 1] + [0] * 9),
            # A block is two samples, so the step lies between the middles 18.5 and 20.5.
            Example((np.repeat([0, 4], 20), 50, 1), [0] * 19 + [-1, 1] + [0] * 19),
            Example((np.array([1, 2, 6]), 50, 3), [-0.5, 0.5, 4.5]),  # one block, whose mean is 1.5
        ],
    ),
]

RETIRED = [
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
                lambda x, half: _subtract_sliding(x, half, half, np.mean)
            ),
            "Your window lacks its last sample. A slice leaves out its end, so add 1.": (
                lambda x, half: _subtract_sliding(x, half, half - 1, np.median)
            ),
            "One median for the whole signal removes an offset, but no wander. Take one for each sample.": (
                lambda x, half: x - np.median(x)
            ),
        },
        view=_without_edges,
        axes=("Sample", "Voltage (mV)"),
    ),
]

_CASE_S = 30
_SETTLING_S = 2  # at either end, left out of the score
_WANDER_MV = 0.4
_WANDER_TOP_HZ = 2  # simulated wander comes with a hiss, which no baseline filter could remove
_PATIENTS = [  # the description, the range of the heart rate, the ST shift in mV, the share of V beats
    ("a slow heart", (45, 55), 0.0, 0.0),
    ("a fast heart", (100, 130), 0.0, 0.0),
    ("raised ST segments", (55, 85), 0.25, 0.0),
    ("lowered ST segments", (55, 85), -0.2, 0.0),
    ("some ventricular beats", (60, 85), 0.0, 0.2),
    ("bigeminy", (60, 85), 0.0, 0.5),
]


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    description, rates, shift, ventricular = _PATIENTS[number % len(_PATIENTS)]
    fs = (250, 360)[number // len(_PATIENTS) % 2]
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    rate = rng.uniform(*rates)
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rate, ectopic={"V": ventricular}, seed=seed)
    clean = shift_st(heart, shift)
    wander = filtfilt(*butter(2, _WANDER_TOP_HZ, fs=fs), simulate.noise("wander", _CASE_S, fs, seed=seed))
    signal = clean + _WANDER_MV * wander
    qrs_on = heart.waves.qrs_on.dropna().to_numpy().astype(np.int64)
    return Case((signal, fs, qrs_on[qrs_on > 0.1 * fs]), clean, f"{description}, at {rate:.0f} bpm")


def _levelled(answer: Any, case: Case) -> tuple[Signal, slice]:
    """The answer without its constant offset, which harms nobody, and the part of it that is scored."""
    edge = _SETTLING_S * case.arguments[1]
    result, scored = signal_answer(answer, case.truth.size), slice(edge, -edge)
    return result - np.mean((result - case.truth)[scored]), scored


def _levelled_snr(answer: Any, case: Case) -> float:
    result, scored = _levelled(answer, case)
    return metrics.snr(case.truth[scored], result[scored])


def _draw_error(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    clean = Recording(case.truth, case.arguments[1], "mV", "Your worst case", origin="simulated")
    result, _ = _levelled(answer, case)
    plot_trace(clean, 10, 8, ax=axes[0], label="clean", color="grey")
    plot_trace(clean.with_signal(result), 10, 8, ax=axes[0], label="yours", color="blue")
    plot_trace(clean.with_signal(result - case.truth), 10, 8, ax=axes[1], label="your error", color="red")
    for ax in axes:
        make_room_for_legend(ax, 0.3)


CHALLENGE = Challenge(
    "steady_the_trace",
    _challenge_case,
    _levelled_snr,
    _draw_error,
    unit="dB",
    medals=(16, 20, 24),
    hints=[
        "Bronze: call `mine.remove_wander`, and try several values of `n`.",
        "Silver: take the beats away first. From your bronze result, cut out a piece round each `qrs_on`, "
        "from 0.25 s before it to 0.55 s after it. Skip the beats that are too near either end. "
        "`np.median(pieces, axis=0)` is then a typical beat.",
        "Silver: write the typical beat into an array of zeros at every beat, and subtract these copies from "
        "the signal. Run `mine.remove_wander` on the rest, with a smaller `n`, and add the copies back.",
        "Gold: the medians bend every beat in the same way, so your typical beat is bent too. Which method "
        "of this lesson does no harm at all to a clean heart?",
        "Gold: cut the pieces from `signal - mine.pq_baseline(signal, fs, qrs_on)`. The wander that this "
        "leaves is different in each piece, so the median of the pieces removes it.",
    ],
    rows=2,
)
