"""Finding beats."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import positions_answer
from ecglab.course.figures.lesson11 import plot_verdicts, truth
from ecglab.recording import Positions, Signal


def match_beats(true: Positions, found: Positions, tolerance: float) -> Positions:
    """For each true beat, the index into `found` of its partner, or -1 if it has none."""
    partners = np.full(len(true), -1)
    free = np.full(len(found), True)
    for i in range(len(true)):
        near = np.flatnonzero(free & (np.abs(found - true[i]) <= tolerance))
        if len(near) > 0:
            partners[i] = near[0]
            free[near[0]] = False
    return partners


def detector_scores(hits: int, missed: int, false: int) -> tuple[float, float, float]:
    """Sensitivity, predictivity and F1, from the three counts."""
    sensitivity = hits / (hits + missed)
    predictivity = hits / (hits + false)
    return sensitivity, predictivity, 2 * hits / (2 * hits + missed + false)


def qrs_envelope(signal: Signal, fs: float) -> tuple[Signal, Signal]:
    """The band of the QRS complex, and its envelope."""

    def smooth(signal: Signal, fs: float, seconds: float) -> Signal:
        n = round(seconds * fs)
        return mine.both_ways(signal, lambda x: mine.moving_average(x - x[0], n) + x[0])

    low_passed = smooth(signal, fs, 0.02)
    band = low_passed - smooth(low_passed, fs, 0.05)
    return band, smooth(np.abs(band), fs, 0.08)


def tallest_peaks(envelope: Signal, half: int) -> Positions:
    """The peaks that have no higher sample within `half` samples on either side."""
    middle = envelope[1:-1]
    is_peak = (middle > envelope[:-2]) & (middle >= envelope[2:])
    kept = []
    for i in np.flatnonzero(is_peak) + 1:
        if envelope[i] == envelope[max(i - half, 0) : i + half + 1].max():
            kept.append(i)
    return np.array(kept, dtype=int)


def usual_height(envelope: Signal, size: int) -> Signal:
    """At each sample, the height that the beats around it usually have."""
    tops = np.array([envelope[start : start + size].max() for start in range(0, len(envelope), size)])
    usual = np.maximum(mine.moving_median(tops, 2), 0.2 * tops.mean())
    return np.repeat(usual, size)[: len(envelope)]


def search_back(beats: Positions, peaks: Positions, heights: Signal) -> Positions:
    """The beats, with the highest peak from each overlong interval added, as one sorted array."""
    intervals = np.diff(beats)
    found = list(beats)
    for i in np.flatnonzero(intervals > 1.66 * np.median(intervals)):
        inside = (peaks > beats[i]) & (peaks < beats[i + 1])
        if inside.any():
            found.append(peaks[inside][heights[inside].argmax()])
    return np.sort(found)


def find_beats(signal: Signal, fs: float) -> Positions:
    """The position of the main peak of each QRS complex."""
    band, envelope = mine.qrs_envelope(signal, fs)
    peaks = mine.tallest_peaks(envelope, round(0.2 * fs))
    heights = envelope[peaks] / mine.usual_height(envelope, round(2 * fs))[peaks]
    beats = peaks[heights > 0.4]
    doubtful = (heights > 0.2) & (heights <= 0.4)
    if len(beats) >= 2:
        beats = mine.search_back(beats, peaks[doubtful], heights[doubtful])
    upright = -band if np.sum(band**3) < 0 else band
    strength = np.maximum(upright, -0.7 * upright)
    half = round(0.08 * fs)
    marks = []
    for beat in beats:
        first = max(beat - half, 0)
        marks.append(first + strength[first : beat + half + 1].argmax())
    return np.array(marks, dtype=int)


def keep_apart(positions: Positions, fs: float, seconds: float) -> Positions:
    """The positions, in samples, without those that come less than `seconds` after the last one kept."""
    kept = [positions[0]]
    for position in positions[1:]:
        if position - kept[-1] >= seconds * fs:
            kept.append(position)
    return np.array(kept)


def _two_lists(rng: np.random.Generator) -> tuple[Positions, Positions, int]:
    true = np.cumsum(rng.integers(60, 110, 12))
    found = np.append(
        rng.choice(true, 10, replace=False) + rng.integers(-20, 21, 10), rng.choice(true, 3) + 9
    )
    return true, np.unique(found), int(rng.integers(12, 18))


def _sharing_partners(true: Positions, found: Positions, tolerance: float) -> Positions:
    near = [np.flatnonzero(np.abs(found - beat) <= tolerance) for beat in true]
    return np.array([indices[0] if indices.size else -1 for indices in near])


def _match_beats_with(
    is_near: Callable[[Any, Positions, float], Any] = lambda free, gaps, most: free & (np.abs(gaps) <= most),
    any_of: Callable[[Positions], Any] = len,
    taken: Callable[[int, Positions], Any] = lambda i, near: near[0],
) -> Callable[..., Positions]:
    """`match_beats` with one of its decisions replaced."""

    def wrong(true: Positions, found: Positions, tolerance: float) -> Positions:
        partners, free = np.full(len(true), -1), np.full(len(found), True)
        for i, beat in enumerate(true):
            near = np.flatnonzero(is_near(free, found - beat, tolerance))
            if any_of(near):
                partners[i] = near[0]
                free[taken(i, near)] = False
        return partners

    return wrong


def _mask_as_one_answer(values: Signal, *rest: object) -> bool:
    """Raises the error that `and`, `if`, `max` and `a < b < c` all give for a mask."""
    return bool(values > 0)


def _nearest_partners(true: Positions, found: Positions, tolerance: float) -> Positions:
    partners: list[int] = []
    for beat in true:
        near = [j for j in np.argsort(np.abs(found - beat), kind="stable") if j not in partners]
        partners.append(near[0] if near and abs(found[near[0]] - beat) <= tolerance else -1)
    return np.array(partners)


def _noisy_heart(rng: np.random.Generator, seconds: float) -> tuple[Signal, float]:
    fs, seed = float(rng.choice([128, 160, 220])), int(rng.integers(99))
    heart = simulate.ecg(seconds, fs, patient=seed, lead="V3", ectopic={"V": 0.2}, seed=seed).signal
    noise = simulate.scale_noise(heart, simulate.noise("muscle", seconds, fs, seed=seed), snr_db=-6)
    return rng.choice([-200, 1]) * (heart + noise + 2), fs


def _smooth(signal: Signal, fs: float, seconds: float) -> Signal:
    n = round(seconds * fs)
    return mine.both_ways(signal, lambda x: np.convolve(x - x[0], np.ones(n) / n)[: len(x)] + x[0])


def _from_band(band: Signal, fs: float, size: Callable[[Signal], Signal] = np.abs) -> tuple[Signal, Signal]:
    return band, _smooth(size(band), fs, 0.08)


def _peaks_in(envelope: Signal, before: int, after: int) -> Positions:
    peaks = tallest_peaks(envelope, 0)
    return peaks[[envelope[i] == envelope[max(i - before, 0) : i + after + 1].max() for i in peaks]]


def _highest_in_window(envelope: Signal, peaks: Positions, half: int, earliest: float = 0) -> list[int]:
    return [i for i in peaks if envelope[i] == envelope[max(i - half, earliest) : i + half + 1].max()]


def _block_maxima(envelope: Signal, size: int) -> Signal:
    return np.maximum.reduceat(envelope, np.arange(0, len(envelope), size))


def _with_floor(floor: Callable[[Signal, Signal], float]) -> Callable[..., Signal]:
    """`usual_height` with the floor `floor(envelope, tops)`."""

    def wrong(envelope: Signal, size: int) -> Signal:
        tops = _block_maxima(envelope, size)
        usual = np.maximum(mine.moving_median(tops, 2), floor(envelope, tops))
        return np.repeat(usual, size)[: len(envelope)]

    return wrong


def _fading_envelope(rng: np.random.Generator) -> tuple[Signal, int]:
    size = int(rng.integers(5, 12))
    return rng.uniform(0, 1, 12 * size + 3) * np.linspace(1, 0, 12 * size + 3) ** 3, size


def _spikes(heights: dict[int, float], length: int) -> Signal:
    """A flat line with spikes. Those that stand alone have envelopes in proportion to their heights."""
    signal = np.zeros(length)
    signal[list(heights)] = list(heights.values())
    return signal


def _upright_strength(band: Signal) -> Signal:
    upright = -band if np.sum(band**3) < 0 else band
    return np.maximum(upright, -0.7 * upright)


def _find_beats_with(
    *,
    doubtful_above: float = 0.2,
    strength: Callable[[Signal], Signal] = _upright_strength,
    past_the_end: int = 1,
    mark: Callable[[int, int, int, int], int] = lambda beat, half, first, index: first + index,
) -> Callable[..., Positions]:
    """`find_beats` with one of its decisions replaced."""

    def wrong(signal: Signal, fs: float) -> Positions:
        band, envelope = qrs_envelope(signal, fs)
        peaks = tallest_peaks(envelope, round(0.2 * fs))
        heights = envelope[peaks] / usual_height(envelope, round(2 * fs))[peaks]
        beats, doubtful = peaks[heights > 0.4], (heights > doubtful_above) & (heights <= 0.4)
        if len(beats) >= 2:
            beats = search_back(beats, peaks[doubtful], heights[doubtful])
        curve, half, marks = strength(band), round(0.08 * fs), []
        for beat in beats:
            first = max(beat - half, 0)
            marks.append(mark(beat, half, first, int(curve[first : beat + half + past_the_end].argmax())))
        return np.array(marks, dtype=int)

    return wrong


def _unrounded(stage: str, seconds: float) -> Callable[..., Any]:
    """Call a stage with `seconds * fs` unrounded. Through `mine`, the error has the student's own words."""

    def wrong(signal: Signal, fs: float) -> Positions:
        getattr(mine, stage)(qrs_envelope(signal, fs)[1], seconds * fs)
        return find_beats(signal, fs)

    return wrong


def _divided_by_every_sample(signal: Signal, fs: float) -> Signal:
    envelope = qrs_envelope(signal, fs)[1]
    return envelope[tallest_peaks(envelope, round(0.2 * fs))] / usual_height(envelope, round(2 * fs))


def _counts(rng: np.random.Generator) -> tuple[int, int, int]:
    return int(rng.integers(60, 100)), int(rng.integers(1, 10)), int(rng.integers(15, 40))


def _crowded_positions(rng: np.random.Generator) -> tuple[Positions, int, float]:
    fs, seconds = int(rng.choice([250, 360, 500])), float(rng.choice([0.203, 0.251, 0.303]))
    steps = np.array([1.5, 0.6, 0.7, 2.5, 0.2, 3.0, 0.4, 0.4]) * rng.uniform(0.9, 1.1, 8) * seconds * fs
    return np.cumsum(steps).astype(np.int64), fs, seconds


def _beats_with_two_missed(rng: np.random.Generator) -> tuple[Positions, Positions, Signal]:
    """Two beats were too small. A T wave follows every beat, and the last interval is a true pause."""
    every = np.cumsum(rng.integers(285, 315, 9))
    small = every[[2, 5]]
    peaks = np.sort(np.concatenate([small, every[:-1] + 90]))
    heights = rng.uniform(0.1, 0.2, peaks.size) + 0.2 * np.isin(peaks, small)
    return np.append(np.setdiff1d(every, small), every[-1] + 540), peaks, heights


def _search_back_with(
    usual: Callable[[Positions], float], pick: Callable[[Positions, Signal], Positions]
) -> Callable[..., Positions]:
    def wrong(beats: Positions, peaks: Positions, heights: Signal) -> Positions:
        long = [(a, b) for a, b in pairwise(beats) if b - a > 1.66 * usual(np.diff(beats))]
        insides = [(peaks > a) & (peaks < b) for a, b in long]
        return np.sort(np.concatenate([beats, *(pick(peaks[i], heights[i]) for i in insides if i.any())]))

    return wrong


def _search_back_picking(
    pick: Callable[[Positions, Signal, Any], Any], *, always: bool = False
) -> Callable[..., Any]:
    """`search_back` that adds `pick(peaks, heights, inside)`. With `always`, it tries empty intervals too."""

    def wrong(beats: Positions, peaks: Positions, heights: Signal) -> Positions:
        long = [(a, b) for a, b in pairwise(beats) if b - a > 1.66 * np.median(np.diff(beats))]
        insides = [(peaks > a) & (peaks < b) for a, b in long]
        return np.sort([*beats, *(pick(peaks, heights, i) for i in insides if always or i.any())])

    return wrong


def _highest(peaks: Positions, heights: Signal) -> Positions:
    return peaks[heights == heights.max()]


_STEADY = dict.fromkeys(range(50, 1000, 100), 1.0)
_SLOW_WAVE = -np.cos(2 * np.pi * np.arange(-50, 150) / 19) * np.exp(-((np.arange(-50.2, 149) / 25) ** 2))

EXERCISES = [
    Exercise(
        match_beats,
        _two_lists,
        examples=[
            Example((np.array([100, 200, 300]), np.array([92, 104, 290, 350]), 15), [0, -1, 2]),
            Example((np.array([100, 120]), np.array([110]), 15), [0, -1]),  # one partner cannot serve twice
            Example((np.array([100, 120, 200]), np.array([110, 135, 216]), 15), [0, 1, -1]),
            Example((np.array([100, 110]), np.array([98, 102]), 15), [0, 1]),
            Example((np.array([100, 200]), np.array([], dtype=int), 15), [-1, -1]),
        ],
        hints=[
            "Start with `partners = np.full(len(true), -1)` and `free = np.full(len(found), True)`.",
            "For the true beat `i`, the possible partners are "
            "`near = np.flatnonzero(free & (np.abs(found - true[i]) <= tolerance))`.",
            "If `len(near) > 0`, store `near[0]` in `partners[i]`, and set `free[near[0]]` to `False`.",
        ],
        mistakes={
            "One found beat is the partner of two true ones. Once it is taken, it is no longer free.": (
                _sharing_partners
            ),
            "You took the nearest free beat. Take the earliest, which leaves more for later true beats.": (
                _nearest_partners
            ),
            "A beat that is exactly `tolerance` away still counts, so compare with `<=`.": (
                lambda true, found, tolerance: match_beats(true, found, tolerance - 0.5)
            ),
            "Those are the positions of the partners. Return their indices into `found`.": (
                lambda true, found, tolerance: np.append(found, -1)[match_beats(true, found, tolerance)]
            ),
            "A beat that comes far too early counts as near. Take `np.abs` of the distance.": (
                _match_beats_with(is_near=lambda free, gaps, most: free & (gaps <= most))
            ),
            "Python applied your `&` before the comparison. Put the comparison in brackets.": (
                _match_beats_with(is_near=lambda free, gaps, most: (free & np.abs(gaps)) <= most)
            ),
            "The index 0 counts as False, so that partner is lost. Ask whether `len(near) > 0`.": (
                _match_beats_with(any_of=np.any)
            ),
            "You take every near beat out of the free ones. Take only the partner.": (
                _match_beats_with(taken=lambda i, near: near)
            ),
            "The mask belongs to the found beats. Mark it at the partner's index, not at the true beat's.": (
                _match_beats_with(taken=lambda i, near: i)
            ),
            "The mask of free beats must be as long as `found`, and not as long as `true`.": (
                lambda true, found, tolerance: np.full(len(true), True) & (found > 0)
            ),
            "`and` and `if` need a single True or False, but a mask holds many. Join two masks with `&`, "
            "and use `len` to ask whether an array of indices is empty.": _mask_as_one_answer,
        },
        axes=("True beat", "Index of its partner"),
    ),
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
            "In F1 the hits count twice below the line too.": (
                lambda h, m, f: (h / (h + m), h / (h + f), 2 * h / (h + m + f))
            ),
            "Python divides before it adds. Put brackets around everything below the line.": (
                lambda h, m, f: (1 + m, 1 + f, h * h + m + f)
            ),
        },
    ),
    Exercise(
        qrs_envelope,
        lambda rng: _noisy_heart(rng, 2),
        examples=[
            # At 48 Hz the three windows are 1, 2 and 4 samples long.
            Example(
                (np.array([0, 0, 0, 0, 0, 64, 0, 0, 0, 0, 0]), 48),
                ([0, 0, 0, 0, -16, 32, -16, 0, 0, 0, 0], [0, 1, 4, 8, 12, 14, 12, 8, 4, 1, 0]),
            ),
            Example(
                (np.array([9.0, 9, 9, 9, 9, -55, 9, 9, 9, 9, 9]), 48),
                ([0, 0, 0, 0, 16, -32, 16, 0, 0, 0, 0], [0, 1, 4, 8, 12, 14, 12, 8, 4, 1, 0]),
            ),
            Example((np.full(6, 512), 250), (np.zeros(6), np.zeros(6))),
        ],
        hints=[
            "You need three calls of `smooth`, with 0.02, 0.05 and 0.08 seconds, and no loop.",
            "Call the first result `low_passed`. The band is `low_passed - smooth(low_passed, fs, 0.05)`.",
            "The envelope is `smooth(np.abs(band), fs, 0.08)`. End with `return band, envelope`.",
        ],
        mistakes={
            "Return the band first, and then the envelope.": lambda x, fs: qrs_envelope(x, fs)[::-1],
            "The swings of your band cancel in the envelope. Take `np.abs` of it before you smooth it.": (
                lambda x, fs: _from_band(qrs_envelope(x, fs)[0], fs, np.positive)
            ),
            "You squared the band. Many detectors do, but this one takes `np.abs`.": (
                lambda x, fs: _from_band(qrs_envelope(x, fs)[0], fs, np.square)
            ),
            "Your band is upside down. Subtract the smoother signal from the less smooth one.": (
                lambda x, fs: qrs_envelope(-x, fs)
            ),
            "In step 2, smooth the result of step 1 again, and not the original signal.": (
                lambda x, fs: _from_band(_smooth(x, fs, 0.02) - _smooth(x, fs, 0.05), fs)
            ),
            "In step 2, subtract from the result of step 1, and not from the original signal.": (
                lambda x, fs: _from_band(x - _smooth(_smooth(x, fs, 0.02), fs, 0.05), fs)
            ),
            "Your band is the slow part itself. Subtract that from the low-passed signal.": (
                lambda x, fs: _from_band(_smooth(_smooth(x, fs, 0.02), fs, 0.05), fs)
            ),
            "Take the absolute value first, and smooth afterwards. Otherwise the swings cancel.": (
                lambda x, fs: (band := qrs_envelope(x, fs)[0], np.abs(_smooth(band, fs, 0.08)))
            ),
            "Return the band with its signs. Only the envelope uses the absolute value.": (
                lambda x, fs: _from_band(np.abs(qrs_envelope(x, fs)[0]), fs)
            ),
            "That is only the envelope. End with `return band, envelope`.": (
                lambda x, fs: qrs_envelope(x, fs)[1]
            ),
        },
        axes=("Sample", "Value"),
    ),
    Exercise(
        tallest_peaks,
        lambda rng: (rng.uniform(0, 100, 120).round(), int(rng.integers(2, 8))),
        examples=[
            Example((np.array([0, 3, 1, 5, 2, 1, 4, 1, 0]), 2), [3, 6]),
            Example((np.array([0, 3, 1, 5, 2, 1, 4, 1, 0]), 3), [3]),
            Example((np.array([0.0, 4, 4, 0, 0, 0, 1]), 3), [1]),  # a flat top, and no peak at the end
            Example((np.array([5, 0, 3, 0, 0, 1, 0]), 2), [5]),  # the first sample is no peak, but hides one
            Example((np.array([0, 0.3, 0.1, 0.5, 0.2]), 1), [1, 3]),
            Example((np.zeros(5), 2), []),
        ],
        hints=[
            "With `middle = envelope[1:-1]`, the left neighbours are `envelope[:-2]`, and the right ones "
            "are `envelope[2:]`. Put each comparison in brackets, and join the two with `&`.",
            "`middle` begins at sample 1, so the positions are `np.flatnonzero(is_peak) + 1`.",
            "Keep the peak `i` if `envelope[i] == envelope[max(i - half, 0) : i + half + 1].max()`.",
        ],
        mistakes={
            "Those are all the peaks. Keep only those that are the highest in their window.": (
                lambda x, half: tallest_peaks(x, 0)
            ),
            "Your window ends one sample early. A slice leaves out its end, so use `i + half + 1`.": (
                lambda x, half: _peaks_in(x, half, half - 1)
            ),
            "Those are the heights of the peaks. Return their positions.": (
                lambda x, half: x[tallest_peaks(x, half)]
            ),
            "Your positions are one too small, because `envelope[1:-1]` begins at sample 1.": (
                lambda x, half: tallest_peaks(x, half) - 1
            ),
            "You lose a flat top. A peak is higher than its left neighbour, but may equal its right one.": (
                lambda x, half: np.array([i for i in tallest_peaks(x, half) if x[i] > x[i + 1]])
            ),
            "Hardly any peak is left. Did you add 1 to the indices from the mask before you used them?": (
                lambda x, half: _highest_in_window(x, tallest_peaks(x, 0) - 1, half)
            ),
            "Near the start your window is empty, because a negative index counts from the end. "
            "Begin at `max(i - half, 0)`, with Python's `max` and not `np.max`.": (
                lambda x, half: _highest_in_window(x, tallest_peaks(x, 0), half, earliest=-np.inf)
            ),
            "`and` needs a single True or False, but a mask holds many. "
            "Join the two comparisons with `&`, and put each in brackets.": _mask_as_one_answer,
        },
        axes=("Number of the peak", "Position (samples)"),
    ),
    Exercise(
        usual_height,
        _fading_envelope,
        examples=[
            Example((np.array([0, 4, 6, 1, 0, 30, 2, 0, 3]), 2), [6, 6, 5, 5, 4, 4, 4.5, 4.5, 3]),
            # The medians are 10, 5, 0, 0 and 0, and a fifth of the mean is 0.8.
            Example((np.array([10.0, 10, 0, 0, 0]), 1), [10, 5, 0.8, 0.8, 0.8]),
            Example((np.array([1.0, 2]), 5), [2, 2]),
        ],
        hints=[
            "`for start in range(0, len(envelope), size)` visits each block. Its top is "
            "`envelope[start : start + size].max()`. Make an array of the tops.",
            "`np.maximum(medians, floor)` raises each median that is below the number `floor`.",
            "The medians are `mine.moving_median(tops, 2)`, and the floor is `0.2 * tops.mean()`. "
            "Return `np.repeat(usual, size)[: len(envelope)]`.",
        ],
        mistakes={
            "That is one value for each block. Repeat each of them `size` times.": (
                lambda x, size: usual_height(x, size)[::size]
            ),
            "The last block is short, so your result is too long. Cut it to `len(envelope)`.": (
                lambda x, size: np.repeat(usual_height(x, size)[::size], size)
            ),
            "The floor is missing. No value may be less than 0.2 times the mean of the tops.": (
                lambda x, size: np.repeat(mine.moving_median(_block_maxima(x, size), 2), size)[: len(x)]
            ),
            "Those are the tops themselves. Take their moving median.": (
                lambda x, size: np.repeat(_block_maxima(x, size), size)[: len(x)]
            ),
            "Take the floor from the mean of the tops, and not from that of their medians.": (
                _with_floor(lambda x, tops: 0.2 * mine.moving_median(tops, 2).mean())
            ),
            "Take the floor from the mean of the tops, and not from that of the whole envelope.": (
                _with_floor(lambda x, tops: 0.2 * x.mean())
            ),
            "The floor is not 0.2 itself, but 0.2 times the mean of the tops.": _with_floor(
                lambda x, tops: 0.2
            ),
            "The median looks at 2 tops on either side, whatever the size of a block.": (
                lambda x, size: np.repeat(
                    np.maximum(mine.moving_median(tops := _block_maxima(x, size), size), 0.2 * tops.mean()),
                    size,
                )[: len(x)]
            ),
            "`np.max` finds the largest value of one array. To raise values to a floor, use `np.maximum`.": (
                lambda x, size: np.max(x, x.mean())
            ),
            "Python's `max` cannot compare an array with the floor. Use `np.maximum`.": _mask_as_one_answer,
        },
        axes=("Sample", "Usual height"),
    ),
    Exercise(
        search_back,
        _beats_with_two_missed,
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
            # A true pause: its interval holds no doubtful peak.
            Example((np.array([0, 100, 300, 400]), np.array([30]), np.array([0.3])), [0, 100, 300, 400]),
            Example(
                (np.array([0, 100, 300, 400]), np.array([], dtype=int), np.array([])), [0, 100, 300, 400]
            ),
        ],
        hints=[
            "`np.diff(beats)` gives the intervals. Interval `i` runs from `beats[i]` to `beats[i + 1]`.",
            "`inside = (peaks > beats[i]) & (peaks < beats[i + 1])` picks its peaks. There may be none.",
            "The highest of them is at `peaks[inside][heights[inside].argmax()]`. Sort at the end.",
        ],
        mistakes={
            "You took the first peak in the interval. Take the highest.": (
                _search_back_with(np.median, lambda peaks, heights: peaks[:1])
            ),
            "You added every peak in the interval. Add only the highest.": (
                _search_back_with(np.median, lambda peaks, heights: peaks)
            ),
            "You added a peak to every interval. Search only the overlong ones.": (
                _search_back_with(lambda intervals: 0, _highest)
            ),
            "Nothing was added. Compare each interval with 1.66 times the median of the intervals. "
            "Their mean will not do, because the long ones drag it up.": _search_back_with(np.mean, _highest),
            "`heights[inside].argmax()` counts only the peaks inside, so use it on `peaks[inside]`.": (
                _search_back_picking(lambda peaks, heights, inside: peaks[heights[inside].argmax()])
            ),
            "You added the height of the peak. Add its position.": (
                _search_back_picking(lambda peaks, heights, inside: heights[inside].max())
            ),
            "You took the last peak in the interval. Take the one with the largest of the `heights`.": (
                _search_back_picking(lambda peaks, heights, inside: peaks[inside].max())
            ),
            "An overlong interval may hold no peak. Ask `inside.any()` first. "
            "`len(inside)` does not tell you, because it counts the False values too.": (
                _search_back_picking(
                    lambda peaks, heights, inside: peaks[inside][heights[inside].argmax()], always=True
                )
            ),
            "`and` and `a < peaks < b` do not work on arrays. Write `(peaks > a) & (peaks < b)`. "
            "To ask whether a mask holds any True, use `.any()`.": _mask_as_one_answer,
            "The right beats, in the wrong order. Sort them.": (
                lambda beats, *rest: np.append(beats, np.setdiff1d(search_back(beats, *rest), beats))
            ),
        },
        axes=("Beat", "Position (samples)"),
    ),
    Exercise(
        find_beats,
        lambda rng: _noisy_heart(rng, 8),
        examples=[
            Example((512 - 200 * np.isin(np.arange(300), [50, 150, 250]), 100), [50, 150, 250]),
            Example((np.full(300, 0.7), 125), []),
            Example((_spikes({5: 1}, 60), 100), [5]),
            # Between two beats, a spike counts from 0.4 of the usual height.
            Example((_spikes(_STEADY | {200: 0.41, 600: 0.39}, 1000), 100), sorted([*_STEADY, 200])),
            # In an overlong interval, it counts from 0.2.
            Example((_spikes(_STEADY | {250: 0.21, 650: 0.19}, 1000), 100), sorted(_STEADY.keys() - {650})),
            Example((_spikes({30: 0.001, 53: 0.0009}, 100), 100), [30, 53]),  # just over 0.2 s apart
            Example((_spikes({30: -0.001, 38: 0.0008}, 60), 100), [30]),  # mostly downwards
            # The slow wave has its trough at 50 and its crest at 59.5, just beyond the window's end.
            Example((_SLOW_WAVE + _spikes({150: 3}, 200), 100), [58, 150]),
            # At 30 bpm, only a block of 2 s always holds a beat.
            Example(
                (_spikes(_STEADY | dict.fromkeys(range(150, 1000, 200), 0.3), 1000), 100),
                [50, 250, 450, 650, 850],
            ),
            # A downward peak wins if 0.7 of it is more than the upward one.
            Example(
                (_spikes(_STEADY | {258: -1.36, 658: -1.5}, 1000), 100), sorted(_STEADY.keys() ^ {650, 658})
            ),
        ],
        hints=[
            "Begin with `band, envelope = mine.qrs_envelope(signal, fs)`. Give the envelope to "
            "`mine.tallest_peaks` with `round(0.2 * fs)`, and to `mine.usual_height` with `round(2 * fs)`.",
            "The heights are `envelope[peaks] / usual[peaks]`, and the beats are `peaks[heights > 0.4]`.",
            "With `doubtful = (heights > 0.2) & (heights <= 0.4)`, call "
            "`mine.search_back(beats, peaks[doubtful], heights[doubtful])`, if `len(beats) >= 2`.",
            "For each beat, the window begins at `first = max(beat - half, 0)`. `argmax` counts from there, "
            "so the mark is `first + strength[first : beat + half + 1].argmax()`.",
        ],
        mistakes={
            "Those are the peaks of the envelope. Move each to the main peak of the band.": (
                _find_beats_with(mark=lambda beat, half, first, index: beat)
            ),
            "Your search-back adds nothing. Give it the peaks whose heights are between 0.2 and 0.4, "
            "and keep what it returns.": _find_beats_with(doubtful_above=0.4),
            "Your search-back adds peaks that are too low. Give it only those above 0.2.": (
                _find_beats_with(doubtful_above=0)
            ),
            "You took the largest swing on either side. The less usual side counts only 0.7 times.": (
                _find_beats_with(strength=np.abs)
            ),
            "You took the highest point of the band, but the main peak may point downwards.": (
                _find_beats_with(strength=np.positive)
            ),
            "You always prefer upward swings. Turn the band upright first.": (
                _find_beats_with(strength=lambda band: np.maximum(band, -0.7 * band))
            ),
            "Those are indices into the windows. Add the position at which each window begins.": (
                _find_beats_with(mark=lambda beat, half, first, index: index)
            ),
            "`argmax` counts from the start of the window, so add it to that start, and not to the beat.": (
                _find_beats_with(mark=lambda beat, half, first, index: beat + index)
            ),
            "Near sample 0 the window does not begin at `beat - half`. Add `argmax` to its true start.": (
                _find_beats_with(mark=lambda beat, half, first, index: beat - half + index)
            ),
            "Your window ends one sample early. A slice leaves out its end, so use `beat + half + 1`.": (
                _find_beats_with(past_the_end=0)
            ),
            "A window needs a whole number of samples, such as `round(0.2 * fs)` or `round(0.08 * fs)`.": (
                _unrounded("tallest_peaks", 0.2)
            ),
            "A block needs a whole number of samples, so give `usual_height` the size `round(2 * fs)`.": (
                _unrounded("usual_height", 2)
            ),
            "The usual height has a value for every sample. Pick those at the peaks before you divide.": (
                _divided_by_every_sample
            ),
        },
        axes=("Beat", "Position (samples)"),
    ),
]

RETIRED = [
    Exercise(
        keep_apart,
        _crowded_positions,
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
]

_CASE_S = 40


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    fs, ectopic = (250, 360, 500)[number % 3], {"V": 0.1} if number >= 8 else None
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rng.uniform(55, 110), ectopic=ectopic, seed=seed)
    levels = ({"motion": -6, "muscle": 6}, {"muscle": -3, "motion": 0})[number % 2]
    signal = heart.signal + sum(
        simulate.scale_noise(heart.signal, simulate.noise(kind, _CASE_S, fs, seed=seed + k), levels[kind])
        for k, kind in enumerate(("motion", "muscle"))
    )
    words = f"mostly {next(iter(levels))} noise{', with ventricular beats' if ectopic else ''}"
    return Case((signal, fs), heart.recording.with_signal(signal), words)


def _score_beats(answer: Any, case: Case) -> metrics.BeatScore:
    signal, fs = case.arguments
    positions = positions_answer(answer, signal.size)
    return metrics.score_beats(truth(case.truth), positions, fs)


def _draw_errors(ax: Axes, answer: Any, case: Case) -> None:
    """The ten seconds with the most errors."""
    match = _score_beats(answer, case)
    errors = np.concatenate([match.missed, match.false]) / case.truth.fs
    start = max(range(_CASE_S - 9), key=lambda start: np.sum((errors > start) & (errors < start + 10)))
    plot_verdicts(ax, case.truth, np.asarray(answer), start)


CHALLENGE = Challenge(
    "beats_on_the_move",
    _challenge_case,
    lambda answer, case: 100 * _score_beats(answer, case).f1,
    _draw_errors,
    unit="%",
    medals=(87, 93, 95.5),
    hints=[
        "Bronze: return `mine.find_beats(signal, fs)`. Are most of its errors missed beats, or false ones?",
        "Silver: use the rhythm. A false beat cuts one interval in two, so its two neighbours are only "
        "about one usual interval apart. Those of a true beat, even an early one, are about two apart.",
        "Silver: take the median interval once. Then delete the beat whose neighbours are closest together, "
        "and repeat this while they are less than 1.4 median intervals apart.",
        "Gold: use the shape too. Cut out the band to 0.06 s on either side of each beat, and take the "
        'median of these pieces as a template. `np.correlate(band, template, "same")` slides it along the '
        "band, and is high where the two look alike. This is called a matched filter.",
        "Gold: find the tallest peaks of that curve, and divide their heights by its median at your first "
        "beats. Accept those above 0.6, search back down to 0.3, and then apply the rule for silver.",
    ],
)
