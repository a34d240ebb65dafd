"""Finding beats."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Positions, Signal


def detector_scores(hits: int, missed: int, false: int) -> tuple[float, float, float]:
    """Sensitivity, predictivity and F1, from the three counts."""
    sensitivity = hits / (hits + missed)
    predictivity = hits / (hits + false)
    return sensitivity, predictivity, 2 * hits / (2 * hits + missed + false)


def keep_apart(positions: Positions, fs: float, seconds: float) -> Positions:
    """The positions, in samples, without those that come less than `seconds` after the last one kept."""
    kept = [positions[0]]
    for position in positions[1:]:
        if position - kept[-1] >= seconds * fs:
            kept.append(position)
    return np.array(kept)


def search_back(beats: Positions, peaks: Positions, heights: Signal) -> Positions:
    """The beats, with the highest peak from each overlong interval added, as one sorted array."""
    intervals = np.diff(beats)
    found = list(beats)
    for i in np.flatnonzero(intervals > 1.66 * np.median(intervals)):
        inside = (peaks > beats[i]) & (peaks < beats[i + 1])
        if inside.any():
            found.append(peaks[inside][heights[inside].argmax()])
    return np.sort(found)


def _counts(rng: np.random.Generator) -> tuple[int, int, int]:
    return int(rng.integers(60, 100)), int(rng.integers(1, 10)), int(rng.integers(15, 40))


def _crowded(rng: np.random.Generator) -> tuple[Positions, int, float]:
    fs, seconds = int(rng.choice([250, 360, 500])), float(rng.choice([0.203, 0.251, 0.303]))
    steps = np.array([1.5, 0.6, 0.7, 2.5, 0.2, 3.0, 0.4, 0.4]) * rng.uniform(0.9, 1.1, 8) * seconds * fs
    return np.cumsum(steps).astype(np.int64), fs, seconds


def _with_holes(rng: np.random.Generator) -> tuple[Positions, Positions, Signal]:
    """Two beats were too small. A T wave follows every beat, and the last interval is a true pause."""
    every = np.cumsum(rng.integers(285, 315, 9))
    small = every[[2, 5]]
    peaks = np.sort(np.concatenate([small, every[:-1] + 90]))
    heights = rng.uniform(0.1, 0.2, peaks.size) + 0.2 * np.isin(peaks, small)
    return np.append(np.setdiff1d(every, small), every[-1] + 540), peaks, heights


def _searching(
    usual: Callable[[Positions], float], pick: Callable[[Positions, Signal], Positions]
) -> Callable[..., Positions]:
    def wrong(beats: Positions, peaks: Positions, heights: Signal) -> Positions:
        long = [(a, b) for a, b in pairwise(beats) if b - a > 1.66 * usual(np.diff(beats))]
        insides = [(peaks > a) & (peaks < b) for a, b in long]
        return np.sort(np.concatenate([beats, *(pick(peaks[i], heights[i]) for i in insides if i.any())]))

    return wrong


def _highest(peaks: Positions, heights: Signal) -> Positions:
    return peaks[heights == heights.max()]


EXERCISES = [
    Exercise(
        detector_scores,
        _counts,
        examples=[
            Example((6, 2, 4), (0.75, 0.6, 2 / 3)),
            Example((9, 0, 1), (1, 0.9, 18 / 19)),
        ],
        hints=[
            "The true beats are the hits and the missed ones. "
            "The found beats are the hits and the false ones.",
            "Return three numbers with commas between them: `return sensitivity, predictivity, f1`.",
        ],
        mistakes={
            "The first two are swapped. Sensitivity is hurt by missed beats, predictivity by false ones.": (
                lambda hits, missed, false: detector_scores(hits, false, missed)
            ),
            "Those are percentages. Return shares from 0 to 1.": (
                lambda h, m, f: tuple(100 * score for score in detector_scores(h, m, f))
            ),
            "F1 is not the plain mean of the other two, which would forgive one of them being low.": (
                lambda h, m, f: (h / (h + m), h / (h + f), (h / (h + m) + h / (h + f)) / 2)
            ),
            "In F1 the hits count twice, above the line and below it.": (
                lambda h, m, f: (h / (h + m), h / (h + f), h / (h + m + f))
            ),
        },
    ),
    Exercise(
        keep_apart,
        _crowded,
        examples=[
            Example((np.array([10, 50, 70, 90, 200]), 128, 0.25), [10, 50, 90, 200]),  # 0.25 s is 32 samples
            Example((np.array([0, 64, 127, 128]), 128, 0.5), [0, 64, 128]),  # exactly 0.5 s is enough
        ],
        hints=[
            "The first position is always kept. Start a list with it, and loop over the rest.",
            "The last one kept is `kept[-1]`, and the refractory time is `seconds * fs` samples.",
        ],
        mistakes={
            "You measured from the position before, even if it was dropped. "
            "Measure from the last one kept.": (
                lambda positions, fs, seconds: positions[np.diff(positions, prepend=-np.inf) >= seconds * fs]
            ),
            "Nothing was dropped. Positions are in samples, so compare with `seconds * fs`.": (
                lambda positions, fs, seconds: positions
            ),
            "The first position has nothing before it, so it is kept too.": (
                lambda positions, fs, seconds: keep_apart(positions, fs, seconds)[1:]
            ),
        },
        axes=("Beat", "Position (samples)"),
    ),
    Exercise(
        search_back,
        _with_holes,
        examples=[
            Example(
                (np.array([0, 100, 300, 400]), np.array([30, 130, 200]), np.array([0.9, 0.2, 0.4])),
                [0, 100, 200, 300, 400],
            ),
            # The median interval is 100. One of 166 is not overlong, and one of 167 is.
            Example(
                (
                    np.array([0, 100, 266, 366, 533, 633]),
                    np.array([180, 450, 500]),
                    np.array([0.5, 0.3, 0.1]),
                ),
                [0, 100, 266, 366, 450, 533, 633],
            ),
        ],
        hints=[
            "`np.diff(beats)` gives the intervals. Interval `i` runs from `beats[i]` to `beats[i + 1]`.",
            "`inside = (peaks > beats[i]) & (peaks < beats[i + 1])` picks its peaks. There may be none.",
            "The highest of them is at `peaks[inside][heights[inside].argmax()]`. Sort at the end.",
        ],
        mistakes={
            "You took the first peak in the interval, which is a T wave. Take the highest.": (
                _searching(np.median, lambda peaks, heights: peaks[:1])
            ),
            "You added every peak in the interval. Add only the highest.": (
                _searching(np.median, lambda peaks, heights: peaks)
            ),
            "You added a peak to every interval. Search only the overlong ones.": (
                _searching(lambda intervals: 0, _highest)
            ),
            "Nothing was added. Did you use the mean interval? "
            "The long ones drag it up, so use the median.": (_searching(np.mean, _highest)),
            "The right beats, in the wrong order. Sort them.": (
                lambda beats, *rest: np.append(beats, np.setdiff1d(search_back(beats, *rest), beats))
            ),
        },
        axes=("Beat", "Position (samples)"),
    ),
]
