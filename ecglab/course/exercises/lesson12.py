"""Waves and intervals."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.figures.lesson12 import _scale_t
from ecglab.errors import EcgError
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import plot_trace

Marks = tuple[float, int, int, float]


def typical_beat(signal: Signal, beats: Positions, fs: float) -> Signal:
    """The smoothed average of the beats, without wander, from 0.7 s before the beat to 0.7 s after it."""
    levelled = mine.remove_wander(signal, fs, 9)
    average = mine.average_beat(levelled, beats, round(0.7 * fs))
    n = round(0.02 * fs)
    return mine.both_ways(average, lambda x: mine.moving_average(x, n))


def find_q_and_s(beat: Signal, r: int, fs: float) -> tuple[np.integer, np.integer]:
    """The positions of the lowest samples in the 60 ms before R and in the 60 ms after it."""
    width = round(0.06 * fs)
    q = r - width + beat[r - width : r].argmin()
    s = r + 1 + beat[r + 1 : r + width + 1].argmin()
    return q, s


def find_wave(window: Signal) -> tuple[np.integer, float, Signal]:
    """The position and height of the largest wave in a window, and the window with that wave upright."""
    wave = window - np.linspace(window[0], window[-1], len(window))
    peak = (wave**2).argmax()
    upright = -wave if wave[peak] < 0 else wave
    return peak, wave[peak], upright


def qrs_edges(beat: Signal, r: int, fs: float, share: float) -> tuple[int, int]:
    """The onset and the offset of the QRS complex: where the trace becomes quiet on either side of R."""
    steepness = np.abs(np.gradient(beat))
    reach, rest = round(0.16 * fs), round(0.02 * fs)
    limit = share * steepness[r - reach : r + reach + 1].max()
    on = off = r
    while on > r - reach and steepness[on - rest : on + 1].max() > limit:
        on -= 1
    while off < r + reach and steepness[off : off + rest + 1].max() > limit:
        off += 1
    return on, off


def tangent_end(wave: Signal, fs: float) -> float:
    """Where the tangent at the wave's steepest fall meets zero, in seconds from its first sample."""
    slope = np.gradient(wave)
    steepest = slope.argmin()
    return (steepest - wave[steepest] / slope[steepest]) / fs


def mark_beat(beat: Signal, r: int, rr: float, fs: float) -> Marks:
    """P onset, QRS onset, QRS offset and T offset, in samples. A wave that is too small gives NaN."""
    qrs_on, qrs_off = mine.qrs_edges(beat, r, fs, 0.08)
    smallest = 0.04 * np.ptp(beat)
    p_on = t_off = np.nan

    first = qrs_on - round(0.25 * np.sqrt(rr) * fs)
    peak, height, upright = mine.find_wave(beat[first : qrs_on + 1])
    if abs(height) > smallest:
        p_on = first + peak - fs * mine.tangent_end(upright[peak::-1], fs)

    first, last = qrs_off + round(0.04 * fs), r + round(0.45 * np.sqrt(rr) * fs)
    peak, height, upright = mine.find_wave(beat[first : last + 1])
    if abs(height) > smallest:
        t_off = first + peak + fs * mine.tangent_end(upright[peak:], fs)
    return p_on, qrs_on, qrs_off, t_off


def measure_intervals(signal: Signal, fs: float) -> dict[str, float]:
    """PR, QRS, QT and Fridericia's QTc of a raw recording, in ms."""
    beats = mine.find_beats(signal, fs)
    rr = np.median(np.diff(beats)) / fs
    beat = mine.typical_beat(signal, beats, fs)
    p_on, qrs_on, qrs_off, t_off = np.array(mine.mark_beat(beat, len(beat) // 2, rr, fs)) * 1000 / fs
    qt = t_off - qrs_on
    return {"PR": qrs_on - p_on, "QRS": qrs_off - qrs_on, "QT": qt, "QTc": qt / rr ** (1 / 3)}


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


def _short_recording(rng: np.random.Generator) -> tuple[Signal, Positions, int]:
    fs = int(rng.choice([150, 200, 250]))
    heart = simulate.ecg(5, fs, patient=int(rng.integers(99)), rate=rng.uniform(60, 95), variability=2)
    wander = 0.3 * np.sin(1.5 * heart.recording.time + rng.uniform(0, 6))
    return heart.signal + wander + rng.normal(0, 0.01, wander.size), heart.beats, fs


def _one_beat(rng: np.random.Generator) -> tuple[Signal, int, float, int]:
    """A beat with R off its middle, the position of R, the RR interval and the sampling rate."""
    fs, rate = int(rng.choice([250, 360, 500])), int(rng.integers(55, 100))
    heart = simulate.ecg(4, fs, patient=int(rng.integers(99)), rate=rate, variability=0)
    signal = _scale_t(heart, -1) if rng.random() < 0.5 else heart.signal
    r = round(rng.uniform(0.5, 0.6) * fs)
    beat = signal[heart.beats[2] - r : heart.beats[2] + round(0.6 * fs)]
    slow = 0.02 * np.sin(9 * np.arange(beat.size) / fs + rng.uniform(0, 6))
    return beat + slow + rng.normal(0, 0.001, beat.size), r, 60 / rate, fs


def _beat_and_r(rng: np.random.Generator) -> tuple[Signal, int, int]:
    beat, r, _, fs = _one_beat(rng)
    return beat, r, fs


def _t_window(rng: np.random.Generator) -> tuple[Signal]:
    beat, r, fs = _beat_and_r(rng)
    return (beat[r + round(0.08 * fs) : r + round(0.42 * fs)],)


def _polyline(length: int, corners: Mapping[int, float]) -> Signal:
    """Straight lines through some points, given as position and height."""
    return np.interp(np.arange(length), list(corners), list(corners.values()))


def _spike(length: int, at: int) -> Signal:
    return np.eye(length, dtype=int)[at]


def _toy_beat(p: float, t: float = -2) -> Signal:
    """At 50 Hz: P from 3 to 9, a QRS complex that is 10 high and steep from 12 to 14, and T from 20 to 28."""
    return _polyline(32, {3: 0, 6: p, 9: 0, 12: 0, 13: 10, 14: 0, 20: 0, 24: t, 28: 0})


def _smoothed(x: Signal, fs: float) -> Signal:
    return mine.both_ways(x, lambda y: mine.moving_average(y, round(0.02 * fs)))


def _plain_average(signal: Signal, beats: Positions, fs: float) -> Signal:
    return mine.average_beat(mine.remove_wander(signal, fs, 9), beats, round(0.7 * fs))


def _levelled(window: Signal) -> Signal:
    return window - np.linspace(window[0], window[-1], len(window))


def _highest_point(window: Signal) -> tuple[int, float, Signal]:
    wave = _levelled(window)
    return int(wave.argmax()), wave.max(), wave


def _altered(function: Callable[..., Any], change: Callable[..., Any]) -> Callable[..., Any]:
    """A mistake: `change` gets the parts of the right answer, and then the arguments."""
    return lambda *arguments: change(*function(*arguments), *arguments)


def _only_peak_turned(peak: int, height: float, _: Signal, window: Signal) -> tuple[int, float, Signal]:
    wave = _levelled(window)
    wave[peak] = abs(height)
    return peak, height, wave


def _other_edges(
    steepness_of: Callable[[Signal], Signal] = lambda beat: np.abs(np.gradient(beat)),
    left: Callable[[int, int], slice] = lambda on, rest: slice(on - rest, on + 1),
    right: Callable[[int, int], slice] = lambda off, rest: slice(off, off + rest + 1),
    near: Callable[[int, int], slice] = lambda r, reach: slice(r - reach, r + reach + 1),
    further: int = 0,
) -> Callable[..., tuple[int, int]]:
    """A mistake: `qrs_edges` with another steepness, other slices, or a walk that goes `further`."""

    def edges(beat: Signal, r: int, fs: float, share: float) -> tuple[int, int]:
        steepness, reach, rest = steepness_of(beat), round(0.16 * fs), round(0.02 * fs)
        limit = share * steepness[near(r, reach)].max()
        on = off = r
        while on > r - reach - further and steepness[left(on, rest)].max() > limit:
            on -= 1
        while off < r + reach + further and steepness[right(off, rest)].max() > limit:
            off += 1
        return on, off

    return edges


def _other_marks(
    counts: Callable[[float, Signal], Any] = lambda height, beat: abs(height) > 0.04 * np.ptp(beat),
    ends: Callable[..., tuple[int, ...]] = lambda p_first, on, t_first, last, **_: (
        p_first,
        on,
        t_first,
        last,
    ),
    halves: Callable[[Signal, int], tuple[Signal, Signal]] = lambda x, peak: (x[peak::-1], x[peak:]),
    p_mark: Callable[..., float] = lambda first, peak, time, fs: first + peak - fs * time,
    t_mark: Callable[..., float] = lambda first, peak, time, fs: first + peak + fs * time,
) -> Callable[..., Marks]:
    """A mistake: `mark_beat` with another test of size, other windows, other slices or other formulas."""

    def marks(beat: Signal, r: int, rr: float, fs: float) -> Marks:
        on, off = qrs_edges(beat, r, fs, 0.08)
        p_first, last = on - round(0.25 * np.sqrt(rr) * fs), r + round(0.45 * np.sqrt(rr) * fs)
        windows = ends(p_first, on, off + round(0.04 * fs), last, r=r, off=off)
        found = []
        for side, mark in enumerate((p_mark, t_mark)):
            first, last = windows[2 * side : 2 * side + 2]
            peak, height, upright = find_wave(beat[first : last + 1])
            if counts(height, beat):
                found.append(mark(first, peak, tangent_end(halves(upright, int(peak))[side], fs), fs))
            else:
                found.append(np.nan)
        return found[0], on, off, found[1]

    return marks


def _other_meter(
    rr_of: Callable[[Positions, float], Any] = lambda beats, fs: np.median(np.diff(beats)) / fs,
    r_in: Callable[[Signal], Any] = lambda beat: len(beat) // 2,
    qt_from_offset: bool = False,
) -> Callable[..., dict[str, float]]:
    """A mistake: `measure_intervals` with another RR interval, another place for R or another start of QT."""

    def measure(signal: Signal, fs: float) -> dict[str, float]:
        beats = mine.find_beats(signal, fs)
        rr, beat = rr_of(beats, fs), mine.typical_beat(signal, beats, fs)
        p_on, on, off, t_off = np.array(mine.mark_beat(beat, r_in(beat), rr, fs)) * 1000 / fs
        qt = t_off - (off if qt_from_offset else on)
        return {"PR": on - p_on, "QRS": off - on, "QT": qt, "QTc": qt / rr ** (1 / 3)}

    return measure


def _other_qtc(formula: Callable[[float, float, float], float]) -> Callable[..., dict[str, float]]:
    """A mistake: QTc is `formula(qt, rr, fs)`."""

    def measure(signal: Signal, fs: float) -> dict[str, float]:
        right = measure_intervals(signal, fs)
        return right | {"QTc": formula(right["QT"], (right["QT"] / right["QTc"]) ** 3, fs)}

    return measure


def _scaled(signal: Signal, fs: float, factor: float) -> dict[str, float]:
    return {name: factor * value for name, value in measure_intervals(signal, fs).items()}


_QRS = np.array([0, 0, 0, 0, 0, 0, 0, 0, -2, 8, 20, 8, -6, -2, 0, 0, 0, 0, 0, 0, 0])
_EXAMPLE_BEAT = [0, 0, 0, 0, 1, 2, 3, 2, 1, 0, 0, 0, 0, 20, *[0] * 7, -1, -2, -3, -4, -3, -2, -1, 0, 0, 0, 0]
_RAMP = np.arange(45.0)

EXERCISES = [
    Exercise(
        typical_beat,
        _short_recording,
        hints=[
            "Start with `mine.remove_wander(signal, fs, 9)`, and give its result to `mine.average_beat`.",
            "`half` is `round(0.7 * fs)`, and the moving average has `n = round(0.02 * fs)` samples.",
            "The last step is `mine.both_ways(average, lambda x: mine.moving_average(x, n))`.",
        ],
        mistakes={
            "The wander is still there. Average the result of `mine.remove_wander`, not `signal`.": (
                lambda x, beats, fs: _smoothed(mine.average_beat(x, beats, round(0.7 * fs)), fs)
            ),
            "The last step is missing: smooth the average beat.": _plain_average,
            "Your moving average runs only forwards, which delays the beat. Use `mine.both_ways`.": (
                lambda x, beats, fs: mine.moving_average(_plain_average(x, beats, fs), round(0.02 * fs))
            ),
            "`both_ways` needs a function, and you gave it an array. Put `lambda x:` in front, and "
            "smooth `x`.": lambda x, beats, fs: mine.both_ways(x, x),
            "`half` counts samples, so it must be a whole number: `round(0.7 * fs)`.": (
                lambda x, beats, fs: mine.average_beat(x, beats, 0.7 * fs)
            ),
            "350 samples are 0.7 s only at 500 Hz. Compute `half` from `fs`.": (
                lambda x, beats, fs: _smoothed(
                    mine.average_beat(mine.remove_wander(x, fs, 9), beats, 350), fs
                )
            ),
            "350 samples are 0.7 s only at 500 Hz. Compute `half` and `n` from `fs`.": (
                lambda x, beats, fs: _smoothed(
                    mine.average_beat(mine.remove_wander(x, fs, 9), beats, 350), 500
                )
            ),
        },
        view=lambda beat, signal, beats, fs: beat[round(0.04 * fs) : -round(0.04 * fs)],
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # An average of two samples, run both ways, has the weights 1/4, 1/2 and 1/4.
            Example((3 + 8 * _spike(200, 100), np.array([100]), 100), _polyline(141, {68: 0, 70: 4, 72: 0})),
            # At 50 Hz nothing is smoothed. The first beat has no complete piece.
            Example(
                (
                    9 * _spike(150, 10) + 2 * _spike(150, 60) + 4 * _spike(150, 110),
                    np.array([10, 60, 110]),
                    50,
                ),
                3 * _spike(71, 35),
            ),
        ],
    ),
    Exercise(
        find_q_and_s,
        _beat_and_r,
        hints=[
            "With `width = round(0.06 * fs)`, the window for Q is `beat[r - width : r]`.",
            "The window for S is `beat[r + 1 : r + width + 1]`.",
            "`argmin` counts from the start of its window, so add that start: `r - width` or `r + 1`.",
        ],
        mistakes={
            "Those positions count from the start of each window. Add the position at which it starts.": (
                _altered(find_q_and_s, lambda q, s, beat, r, fs: (q - r + round(0.06 * fs), s - r - 1))
            ),
            "Your Q counts from the start of its window. Add the position at which that window starts.": (
                _altered(find_q_and_s, lambda q, s, beat, r, fs: (q - r + round(0.06 * fs), s))
            ),
            "Your windows are 60 seconds long. 60 ms are 0.06 s.": (
                lambda beat, r, fs: find_q_and_s(beat, r, 1000 * fs)
            ),
            "Those are the values of the samples. Return their positions, which `argmin` gives.": (
                _altered(find_q_and_s, lambda q, s, beat, r, fs: (beat[q], beat[s]))
            ),
            "Your S is one sample early. Its window starts at `r + 1`, so add that, and not `r`.": (
                _altered(find_q_and_s, lambda q, s, *_: (q, s - 1))
            ),
            "Your window for S is one sample short. A slice stops before its end, so add 1.": _altered(
                find_q_and_s,
                lambda q, s, beat, r, fs: (q, r + 1 + beat[r + 1 : r + round(0.06 * fs)].argmin()),
            ),
        },
        examples=[
            Example((np.array([-5, 0, -1, 2, 9, 1, -3, 0, -5]), 4, 50), (2, 6)),
            Example((np.array([-5, -2, -1, 2, 9, 1, -3, -4, -5]), 4, 50), (1, 7)),
            Example((np.array([0, 0, -1, 9, -2, 0, 0]), 3, 50), (2, 4)),
            Example((np.abs(np.arange(-7, 8)), 7, 100), (6, 8)),  # the main peak points down
            Example((-np.abs(np.arange(-20, 21)), 20, 250), (5, 35)),
        ],
    ),
    Exercise(
        find_wave,
        _t_window,
        hints=[
            "The chord is `np.linspace(window[0], window[-1], len(window))`. Subtract it from the window.",
            "If that difference is called `wave`, the peak is at `(wave**2).argmax()`.",
            "The height is `wave[peak]`. If it is negative, the upright wave is `-wave`.",
        ],
        mistakes={
            "You took the highest point, which misses an inverted wave. Square before `argmax`.": (
                _highest_point
            ),
            "The height must keep its sign. Read it before you turn the wave upright.": (
                _altered(find_wave, lambda peak, height, upright, _: (peak, abs(height), upright))
            ),
            "That height is squared. Use the square only to find the position.": (
                _altered(find_wave, lambda peak, height, upright, _: (peak, height**2, upright))
            ),
            "Read the height after you have subtracted the chord, and not from `window`.": (
                _altered(find_wave, lambda peak, _, upright, window: (peak, window[peak], upright))
            ),
            "An inverted wave is still upside down. If the height is negative, return minus the wave.": (
                _altered(find_wave, lambda peak, height, _, window: (peak, height, _levelled(window)))
            ),
            "`np.abs` folds every dip upwards. Turn the whole wave over with a minus sign instead.": (
                _altered(find_wave, lambda peak, height, upright, _: (peak, height, np.abs(upright)))
            ),
            "You turned only the peak over. Turn every sample of the wave: `-wave`.": (
                _altered(find_wave, _only_peak_turned)
            ),
            "The chord must be as long as the window, so give `np.linspace` the number `len(window)`.": (
                lambda window: find_wave(window - np.linspace(window[0], window[-1], 5))
            ),
            "In Python, a square is `wave**2`. The sign `^` means something else.": (
                lambda window: _levelled(window) ^ 2  # type: ignore[operator]
            ),
        },
        examples=[
            Example((np.array([5, 7, 4, 7, 9]),), (2, -3, [0, -1, 3, 1, 0])),
            Example((np.array([0.0, 0.5, 0.2, 0.3]),), (1, 0.4, [0, 0.4, 0, 0])),
            Example((np.array([2, 2, 2]),), (0, 0, [0, 0, 0])),
        ],
    ),
    Exercise(
        qrs_edges,
        lambda rng: (*_beat_and_r(rng), float(rng.choice([0.05, 0.08, 0.2]))),
        hints=[
            "The limit is `share * steepness[r - reach : r + reach + 1].max()`.",
            "The stretch that lies ahead of `off` is `steepness[off : off + rest + 1]`. For `on` it is "
            "`steepness[on - rest : on + 1]`.",
            "One walk is `while off < r + reach and steepness[off : off + rest + 1].max() > limit: "
            "off += 1`. The other is its mirror image.",
        ],
        mistakes={
            "You stop at once, because the tip of R is flat. Test the whole stretch of 20 ms ahead.": (
                lambda beat, r, fs, share: (r, r)
            ),
            "Use the `share` that you are given, and not a fixed number.": (
                lambda beat, r, fs, share: qrs_edges(beat, r, fs, 0.08)
            ),
            "`share` is not the limit itself. Multiply it by the largest steepness near R.": (
                lambda beat, r, fs, share: qrs_edges(beat, r, fs, share / np.abs(np.gradient(beat)).max())
            ),
            "Return the onset first, and then the offset.": _altered(
                qrs_edges, lambda on, off, *_: (off, on)
            ),
            "A steep fall has a negative slope, which you take for flat. Use `np.abs` on the slope.": (
                _other_edges(np.gradient)
            ),
            "`np.diff` gives the slope between two samples, half a sample late. Use `np.gradient`.": (
                _other_edges(lambda beat: np.abs(np.diff(beat)))
            ),
            "When you walk to the left, look ahead to the left: `steepness[on - rest : on + 1]`.": (
                _other_edges(left=lambda on, rest: slice(on, on + rest + 1))
            ),
            "Your stretch to the left lacks the sample `on` itself. End the slice at `on + 1`.": (
                _other_edges(left=lambda on, rest: slice(on - rest, on))
            ),
            "Your stretch to the left is empty. A slice names its smaller position first, even when you "
            "walk to the left.": _other_edges(left=lambda on, rest: slice(on, on - rest - 1)),
            "Both your stretches are one sample short. A slice stops before its end, so add 1.": _other_edges(
                left=lambda on, rest: slice(on - rest, on), right=lambda off, rest: slice(off, off + rest)
            ),
            "Take the largest steepness only from within the reach. A neighbouring beat may be steeper.": (
                _other_edges(near=lambda r, reach: slice(None))
            ),
            "The sample `r + reach` counts for the largest steepness too. End that slice 1 later.": (
                _other_edges(near=lambda r, reach: slice(r - reach, r + reach))
            ),
            "You walk one sample beyond the reach. Compare with `<` and `>`, not with `<=` and `>=`.": (
                _other_edges(further=1)
            ),
            "Your onset never leaves R. The walk to the left goes on while `on > r - reach`.": (
                _altered(qrs_edges, lambda on, off, beat, r, *_: (r, off))
            ),
        },
        examples=[
            Example((_QRS, 10, 50, 0.05), (6, 15)),
            Example((_QRS, 10, 50, 0.2), (7, 14)),
            # The limit is 2, and a steepness of exactly 2 is quiet.
            Example((_polyline(21, {2: 0, 6: 8, 10: 40, 14: 8, 18: 0}), 10, 50, 0.25), (5, 15)),
            Example((_RAMP, 22, 100, 0.5), (6, 38)),  # never quiet
            # On either side, the quiet stretch is only just long enough.
            Example((np.eye(201)[[86, 100, 114]].sum(axis=0), 100, 500, 0.1), (98, 102)),
            Example((np.zeros(21), 10, 50, 0.08), (10, 10)),
            # The steepest sample within reach is the last one, and then the first one.
            Example((_RAMP + 20 * (_RAMP > 30) + 900 * (_RAMP > 31), 22, 50, 0.1), (22, 22)),
            Example((_RAMP + 20 * (_RAMP > 13) + 900 * (_RAMP > 12), 22, 50, 0.1), (22, 22)),
            # A steeper sample just out of reach does not count.
            Example((_RAMP + 900 * (_RAMP > 31) + 900 * (_RAMP > 12), 22, 50, 0.1), (14, 30)),
        ],
    ),
    Exercise(
        tangent_end,
        _t_wave,
        examples=[
            # These waves are made of straight lines. The steepest line is its own tangent.
            Example((np.interp(np.arange(70), [0, 20, 60.1], [0, 0.4, 0]), 200), 0.3005),
            Example((np.interp(np.arange(99), [0, 50, 60, 98], [0, 0.5, 0.3, 0]), 500), 0.15),  # sample 75
            Example((np.array([0, 40, *range(80, -1, -1)]), 100), 0.82),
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
            "Only your second term is divided by `fs`. Put brackets round the whole difference.": (
                lambda wave, fs: tangent_end(wave, fs) + np.gradient(wave).argmin() * (1 - 1 / fs)
            ),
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
        mark_beat,
        _one_beat,
        hints=[
            "Set `p_on` and `t_off` to `np.nan` first. Replace each only if `abs(height) > smallest`.",
            "For P, `first = qrs_on - round(0.25 * np.sqrt(rr) * fs)`, and then "
            "`peak, height, upright = mine.find_wave(beat[first : qrs_on + 1])`.",
            "`p_on = first + peak - fs * mine.tangent_end(upright[peak::-1], fs)`. For T, use "
            "`upright[peak:]`, and add instead of subtracting.",
        ],
        mistakes={
            "You lose inverted waves, whose height is negative. Compare `abs(height)`.": (
                _other_marks(counts=lambda height, beat: height > 0.04 * np.ptp(beat))
            ),
            "No wave is large enough for you. 4 % of the range is `0.04 * np.ptp(beat)`.": (
                _other_marks(counts=lambda height, beat: False)
            ),
            "A wave counts only if it is more than 4 % of the range, so use `>` and not `>=`.": (
                _other_marks(counts=lambda height, beat: abs(height) >= 0.04 * np.ptp(beat))
            ),
            "Your marks for P and T count from the start of their windows. Add `first`.": _other_marks(
                p_mark=lambda first, peak, time, fs: peak - fs * time,
                t_mark=lambda first, peak, time, fs: peak + fs * time,
            ),
            "Your P onset counts from the start of its window. Add `first`.": (
                _other_marks(p_mark=lambda first, peak, time, fs: peak - fs * time)
            ),
            "`tangent_end` gives seconds. Multiply by `fs` to get samples.": _other_marks(
                p_mark=lambda first, peak, time, fs: first + peak - time,
                t_mark=lambda first, peak, time, fs: first + peak + time,
            ),
            "P begins before its peak, so subtract the tangent's time.": (
                _other_marks(p_mark=lambda first, peak, time, fs: first + peak + fs * time)
            ),
            "For P, read the wave backwards from its peak: `upright[peak::-1]`.": (
                _other_marks(halves=lambda x, peak: (x[peak:], x[peak:]))
            ),
            "For T, give `tangent_end` only the part from the peak on: `upright[peak:]`.": (
                _other_marks(halves=lambda x, peak: (x[peak::-1], x))
            ),
            "Both windows lack their last sample. A slice stops before its end, so add 1.": (
                _other_marks(ends=lambda p, on, t, last, **_: (p, on - 1, t, last - 1))
            ),
            "Your window for P lacks its last sample, the QRS onset. Add 1 to the end of the slice.": (
                _other_marks(ends=lambda p, on, t, last, **_: (p, on - 1, t, last))
            ),
            "Your window for T lacks its last sample. Add 1 to the end of the slice.": (
                _other_marks(ends=lambda p, on, t, last, **_: (p, on, t, last - 1))
            ),
            "Count the end of the window for T from R, and not from the QRS offset.": (
                _other_marks(ends=lambda p, on, t, last, r, off: (p, on, t, last - r + off))
            ),
            "Count the start of the window for P from the QRS onset, and not from R.": (
                _other_marks(ends=lambda p, on, t, last, r, off: (p - on + r, on, t, last))
            ),
            "Take the square root of `rr` alone, and multiply by `fs` afterwards.": (
                lambda beat, r, rr, fs: mark_beat(beat, r, rr / fs, fs)
            ),
        },
        examples=[
            Example((np.array(_EXAMPLE_BEAT), 13, 0.64, 50), (3, 11, 15, 28)),
            Example((_toy_beat(p=0), 13, 0.64, 50), (np.nan, 11, 15, 28)),
            Example((_toy_beat(-1, 2), 13, 0.64, 50), (3, 11, 15, 28)),
            # The smallest wave that counts must be higher than 0.4.
            Example((_toy_beat(0.4, 0.41), 13, 0.64, 50), (np.nan, 11, 15, 28)),
            Example((_toy_beat(0.41, 0.4), 13, 0.64, 50), (3, 11, 15, np.nan)),
            Example((_toy_beat(0.39, 0.39) + 5, 13, 0.64, 50), (np.nan, 11, 15, np.nan)),
        ],
    ),
    Exercise(
        measure_intervals,
        lambda rng: _short_recording(rng)[::2],
        hints=[
            "`rr` is `np.median(np.diff(beats)) / fs`, and R is at `len(beat) // 2` in the typical beat.",
            "PR is `(qrs_on - p_on) * 1000 / fs`. QRS and QT both start at `qrs_on`.",
            'QTc is `qt / rr ** (1 / 3)`. Return `{"PR": pr, "QRS": qrs, "QT": qt, "QTc": qtc}`.',
        ],
        mistakes={
            "Those are samples. Multiply by `1000 / fs` to get ms.": lambda x, fs: _scaled(x, fs, fs / 1000),
            "Those are seconds. Multiply by 1000 to get ms.": lambda x, fs: _scaled(x, fs, 0.001),
            "That is Bazett's square root. Use the cube root.": _other_qtc(lambda qt, rr, fs: qt / rr**0.5),
            "A fast heart's QTc must be longer than its QT, so divide by the cube root.": (
                _other_qtc(lambda qt, rr, fs: qt * rr ** (1 / 3))
            ),
            "The exponent needs brackets: `rr ** (1 / 3)`.": _other_qtc(lambda qt, rr, fs: qt / rr / 3),
            "In the formula for QTc, RR is in seconds, even though QT is in ms.": (
                _other_qtc(lambda qt, rr, fs: qt / (1000 * rr) ** (1 / 3))
            ),
            "0.33 is only close to a third. Write `1 / 3`.": _other_qtc(lambda qt, rr, fs: qt / rr**0.33),
            "Your RR interval is in samples. Divide it by `fs`.": (
                _other_meter(lambda beats, fs: np.median(np.diff(beats)))
            ),
            "Take the median of the RR intervals. One missed beat would spoil their mean.": (
                _other_meter(lambda beats, fs: np.mean(np.diff(beats)) / fs)
            ),
            "R is at sample 350 only at 500 Hz. Use `len(beat) // 2`.": _other_meter(r_in=lambda beat: 350),
            "A position must be a whole number. Divide with `//`, and not with `/`.": (
                _other_meter(r_in=lambda beat: len(beat) / 2)
            ),
            "QT starts at the QRS onset, and not at its offset.": _other_meter(qt_from_offset=True),
        },
        examples=[
            Example((np.tile(_EXAMPLE_BEAT, 6), 50), {"PR": 160, "QRS": 80, "QT": 340, "QTc": 394.535}),
            Example((np.tile(_toy_beat(p=0), 6), 50), {"PR": np.nan, "QRS": 80, "QT": 340, "QTc": 394.535}),
        ],
    ),
]

RETIRED = [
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

_CASE_S = 20
_WORST_MS = 50  # no error counts for more, and a wave that is invented or lost counts for this
_SPANS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
_HEARTS: dict[str, dict[str, Any]] = {
    "a normal heart": {},
    "many V beats": {"ectopic": {"V": 0.3}},
    "inverted T waves": {},
    "atrial fibrillation": {"rhythm": "fibrillation"},
    "a bundle branch block": {"beat": "L"},
    "inverted T waves and many V beats": {"ectopic": {"V": 0.3}},
}


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    fs, kind = (250, 360, 500)[number // 6 % 3], list(_HEARTS)[number % 6]
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    rate = rng.uniform(55, 95)
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rate, seed=seed, **_HEARTS[kind])
    signal = _scale_t(heart, -1) if "inverted" in kind else heart.signal
    signal = simulate.add_noise(signal, fs, "muscle_hiss", 22, seed=seed)
    usual = heart.waves[np.array(heart.labels) != "V"] * 1000 / fs
    truth = {name: (usual[last] - usual[first]).median() for name, (first, last) in _SPANS.items()}
    return Case((signal, fs), truth, f"{kind} at {rate:.0f} bpm, sampled at {fs} Hz")


def _mean_error(answer: Any, case: Case) -> float:
    if not isinstance(answer, Mapping) or not all(isinstance(answer.get(name), Real) for name in _SPANS):
        raise EcgError('Return a dictionary with a number, or `np.nan`, for each of "PR", "QRS" and "QT".')
    yours, truth = (np.array([one[name] for name in _SPANS], dtype=float) for one in (answer, case.truth))
    errors = np.fmin(np.abs(yours - truth), _WORST_MS)
    return float(np.where(np.isnan(yours) & np.isnan(truth), 0, errors).mean())


def _draw_intervals(axes: list[Axes], answer: Any, case: Case) -> None:
    signal, fs = case.arguments
    plot_trace(Recording(signal, fs, "mV", "Your worst case", origin="simulated"), 0, 6, ax=axes[0])
    for who, values, shift, color in (("true", case.truth, -0.2, "0.7"), ("yours", answer, 0.2, "C0")):
        lengths = np.array([values[name] for name in _SPANS], dtype=float)
        bars = axes[1].barh(np.arange(3) + shift, np.nan_to_num(lengths).clip(0, 600), 0.4, color=color)
        labels = [f"{who}: " + ("none" if np.isnan(ms) else f"{ms:.0f}") for ms in lengths]
        axes[1].bar_label(bars, labels, padding=3, size=9)
    axes[1].set(xlim=(0, 700), ylim=(2.6, -0.6), yticks=range(3), yticklabels=_SPANS, xlabel="Interval (ms)")


CHALLENGE = Challenge(
    "time_the_waves",
    _challenge_case,
    _mean_error,
    _draw_intervals,
    unit="ms",
    medals=(18, 12, 5.5),
    hints=[
        "Bronze: return `mine.measure_intervals(signal, fs)`.",
        "Silver: V beats spoil the typical beat, so leave them out. Cut a piece of 0.1 s on either side of "
        "each beat, and take `np.median(pieces, axis=0)`. Keep the beats whose piece has "
        "`np.corrcoef(piece, median)[0, 1]` above 0.9. That number is 1 for two equal shapes.",
        "Towards gold: leave out the beat before each V beat too. The V beat comes early, and can fall "
        "into its T window.",
        "Gold: much of the error that is left is bias. Measure it on hearts of your own, such as "
        "`heart = simulate.ecg(8, 360, patient=2000)` and a few other patients. The ECG is `heart.signal`, "
        "and its true QT in ms is `(heart.waves.t_off - heart.waves.qrs_on).median() * 1000 / 360`. The "
        "other marks are `p_on` and `qrs_off`. Subtract the median error of each interval from your answer.",
        'Wide complexes have another bias, so measure theirs separately. `beat="L"` simulates them. '
        "Use that bias whenever you measure a QRS above 120 ms.",
    ],
    count=18,
    rows=2,
)
