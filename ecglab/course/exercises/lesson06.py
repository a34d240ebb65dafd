"""Wavelets."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import make_room_for_legend, snr_of_answer
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_trace


def haar_step(signal: Signal) -> tuple[Signal, Signal]:
    """The approximation and the details of a signal whose length is even."""
    approximation = (signal[0::2] + signal[1::2]) / np.sqrt(2)
    details = (signal[0::2] - signal[1::2]) / np.sqrt(2)
    return approximation, details


def haar_transform(signal: Signal, levels: int) -> list[Signal]:
    """The list [approximation, coarsest details, ..., finest details]."""
    approximation = signal
    bands = []
    for _ in range(levels):
        approximation, details = mine.haar_step(approximation)
        bands.append(details)
    bands.append(approximation)
    return bands[::-1]


def haar_inverse(bands: Sequence[Signal]) -> Signal:
    """The signal whose Haar transform is this list of bands."""
    approximation = bands[0]
    for details in bands[1:]:
        longer = np.zeros(2 * len(details))
        longer[0::2] = (approximation + details) / np.sqrt(2)
        longer[1::2] = (approximation - details) / np.sqrt(2)
        approximation = longer
    return approximation


def soft_threshold(coefficients: Signal, threshold: float) -> Signal:
    """Each coefficient moved towards zero by `threshold`, but not past zero."""
    return np.sign(coefficients) * np.maximum(np.abs(coefficients) - threshold, 0)


def estimate_sigma(finest: Signal) -> float:
    """The standard deviation of the noise, from the median size of the finest details."""
    return float(np.median(np.abs(finest)) / 0.6745)


def haar_shrink(signal: Signal, factors: Signal) -> Signal:
    """Soft shrinkage, with one threshold factor for each level, the coarsest first."""
    levels = len(factors)
    padded = np.pad(signal, (0, -len(signal) % 2**levels), mode="edge")
    bands = mine.haar_transform(padded, levels)
    sigma = mine.estimate_sigma(bands[-1])
    for k in range(levels):
        bands[k + 1] = mine.soft_threshold(bands[k + 1], factors[k] * sigma)
    return mine.haar_inverse(bands)[: len(signal)]


def wavelet_denoise(signal: Signal, factors: Signal, shifts: int) -> Signal:
    """The mean of Haar shrinkage over the shifts 0, 1, ..., shifts - 1."""
    total = np.zeros(len(signal))
    for shift in range(shifts):
        delayed = np.pad(signal, (shift, 0), mode="edge")
        total += mine.haar_shrink(delayed, factors)[shift:]
    return total / shifts


def haar_undo(averages: Signal, details: Signal) -> Signal:
    """The signal from which one Haar step made these averages and details."""
    signal = np.empty(2 * len(averages))
    signal[0::2] = (averages + details) / np.sqrt(2)
    signal[1::2] = (averages - details) / np.sqrt(2)
    return signal


def visu_threshold(finest: Signal, n: int) -> float:
    """The universal threshold for a signal of `n` samples, from its finest detail band."""
    sigma = np.median(np.abs(finest)) / 0.6745
    return sigma * np.sqrt(2 * np.log(n))


def _one_step(rng: np.random.Generator) -> tuple[Signal, Signal]:
    signal = simulate.ecg(1.2, 100, patient=int(rng.integers(99))).signal
    return (signal[0::2] + signal[1::2]) / np.sqrt(2), (signal[0::2] - signal[1::2]) / np.sqrt(2)


def _ramp(rng: np.random.Generator) -> tuple[Signal, float]:
    return np.sort(rng.uniform(-3, 3, 60)), float(rng.uniform(0.6, 1.6))


def _finest_band(rng: np.random.Generator) -> tuple[Signal, int]:
    band = rng.normal(0, rng.uniform(0.02, 0.2), int(rng.integers(500, 2000)))
    band[::90] += 1.5
    return band, 2 * band.size


def _noisy_beat(rng: np.random.Generator, length: int) -> Signal:
    heart = simulate.ecg(2, 100, patient=int(rng.integers(99))).signal[:length]
    return heart + rng.normal(0, 0.05, length)


def _signal_and_levels(rng: np.random.Generator) -> tuple[Signal, int]:
    return _noisy_beat(rng, 96), int(rng.integers(2, 6))


def _signal_and_factors(rng: np.random.Generator) -> tuple[Signal, Signal]:
    length = 2 * int(rng.integers(50, 70)) + 1
    return _noisy_beat(rng, length), rng.uniform(0.5, 3, rng.integers(2, 5)).round(1)


def _transform_by(
    step: Callable[[Signal], tuple[Signal, Signal]], signal: Signal, levels: int
) -> list[Signal]:
    """The transform, with another function in the place of `haar_step`."""
    bands = [signal]
    for _ in range(levels):
        bands[:1] = step(bands[0])
    return bands


def _inverse_by(undo: Callable[[Signal, Signal], Signal]) -> Callable[[Sequence[Signal]], Signal]:
    """An inverse transform in which `undo(approximation, details)` goes back one level."""
    return lambda bands: reduce(undo, bands)


def _shrink_by(
    rule: Callable[[list[Signal], Signal, float], list[Signal]], *, zeros: bool = False
) -> Callable[[Signal, Signal], Signal]:
    """A denoiser in which `rule(bands, factors, sigma)` gives the new bands."""

    def denoise(signal: Signal, factors: Signal) -> Signal:
        padded = np.pad(signal, (0, -len(signal) % 2 ** len(factors)), "constant" if zeros else "edge")
        bands = haar_transform(padded, len(factors))
        return haar_inverse(rule(bands, factors, estimate_sigma(bands[-1])))[: len(signal)]

    return denoise


def _shrunk(bands: list[Signal], thresholds: Signal) -> list[Signal]:
    return [bands[0], *map(soft_threshold, bands[1:], thresholds)]


def _sigma_from_the_signal(signal: Signal, factors: Signal) -> Signal:
    return _shrink_by(lambda bands, f, sigma: _shrunk(bands, f * estimate_sigma(signal)))(signal, factors)


def _shifted_results(signal: Signal, factors: Signal, shifts: int) -> list[Signal]:
    return [haar_shrink(np.pad(signal, (shift, 0), "edge"), factors) for shift in range(shifts)]


def _one_shift(signal: Signal, factors: Signal, shift: int, *, zeros: bool = False) -> Signal:
    return haar_shrink(np.pad(signal, (shift, 0), "constant" if zeros else "edge"), factors)[shift:]


_ROOT_2 = np.sqrt(2)
_WORKED = np.array([3, 1, 2, 6])
_WORKED_BANDS = [np.array([6.0]), np.array([-2.0]), np.array([2, -4]) / _ROOT_2]
_SPIKE = np.array([1.0, 1, 1, 1, 1, 9, 1, 1])
_SPIKE_BANDS = [
    np.array([16]) / _ROOT_2**3,
    np.array([-8]) / _ROOT_2**3,
    np.array([0, 4.0]),
    np.array([0, 0, -8, 0]) / _ROOT_2,
]

EXERCISES = [
    Exercise(
        haar_step,
        lambda rng: (_noisy_beat(rng, 2 * int(rng.integers(40, 60))),),
        hints=[
            "You need no loop. `signal[0::2]` holds the first sample of every pair.",
            "`signal[1::2]` holds the second sample of every pair. Add the two arrays, and subtract them.",
            "Return `(first + second) / np.sqrt(2), (first - second) / np.sqrt(2)`.",
        ],
        mistakes={
            "You divided by 2. Divide by `np.sqrt(2)`, which keeps the energy.": (
                lambda x: tuple(band / _ROOT_2 for band in haar_step(x))
            ),
            "Those are the plain sums and differences. Divide both by `np.sqrt(2)`.": (
                lambda x: tuple(band * _ROOT_2 for band in haar_step(x))
            ),
            "Your details have the wrong sign. Subtract the second sample from the first.": (
                lambda x: (haar_step(x)[0], -haar_step(x)[1])
            ),
            "Only your second sample is divided by √2. Put brackets round the sum and the difference.": (
                lambda x: (x[0::2] + x[1::2] / _ROOT_2, x[0::2] - x[1::2] / _ROOT_2)
            ),
            "Return the approximation first, and then the details.": lambda x: haar_step(x)[::-1],
            "That is only the approximation. Return both arrays, with a comma between them.": (
                lambda x: haar_step(x)[0]
            ),
        },
        axes=("Number of the pair", "Coefficient (mV)"),
        examples=[
            Example((_WORKED,), (np.array([4, 8]) / _ROOT_2, np.array([2, -4]) / _ROOT_2)),
            Example((np.array([_ROOT_2, 0]),), ([1], [1])),
        ],
    ),
    Exercise(
        haar_transform,
        _signal_and_levels,
        hints=[
            "Start with `approximation = signal` and an empty list, and loop `levels` times.",
            "In the loop, `approximation, details = mine.haar_step(approximation)`. Append the details.",
            "After the loop, append the approximation too. The list is now backwards: return `bands[::-1]`.",
        ],
        mistakes={
            "Your list is backwards. `bands[::-1]` turns it round.": lambda x, n: haar_transform(x, n)[::-1],
            "After the approximation, the coarsest details must come first, and the finest last.": (
                lambda x, n: [haar_transform(x, n)[0], *haar_transform(x, n)[:0:-1]]
            ),
            "The last approximation is missing. It comes first in the list.": (
                lambda x, n: haar_transform(x, n)[1:]
            ),
            "You did only one level. Is your `return` inside the loop?": lambda x, n: haar_transform(x, 1),
            "You have one level too few. `range(levels)` runs `levels` times.": (
                lambda x, n: haar_transform(x, n - 1)
            ),
            "You kept every approximation. Append only the last one, after the loop.": (
                lambda x, n: [band for level in range(n, 0, -1) for band in haar_transform(x, level)[:2]]
            ),
            "You split the details. `mine.haar_step` returns the approximation first: split that again.": (
                lambda x, n: _transform_by(lambda signal: haar_step(signal)[::-1], x, n)
            ),
            "You split the signal itself every time. Each step must split the latest approximation.": (
                lambda x, n: [haar_step(x)[0], *[haar_step(x)[1]] * n]
            ),
        },
        axes=("Number of the coefficient", "Coefficient (mV)"),
        examples=[Example((_WORKED, 2), _WORKED_BANDS), Example((_SPIKE, 3), _SPIKE_BANDS)],
    ),
    Exercise(
        haar_inverse,
        lambda rng: (haar_transform(*_signal_and_levels(rng)),),
        hints=[
            "Start with `approximation = bands[0]`, and loop with `for details in bands[1:]`.",
            "In the loop, make `longer = np.zeros(2 * len(details))`. Fill `longer[0::2]` with the first "
            "sample of every pair, and `longer[1::2]` with the second.",
            "`longer[0::2] = (approximation + details) / np.sqrt(2)`, and the same with a minus for "
            "`longer[1::2]`. End the loop's body with `approximation = longer`.",
        ],
        mistakes={
            "Yours is too large. Divide by `np.sqrt(2)` on the way back as well.": (
                _inverse_by(lambda a, d: haar_undo(a, d) * _ROOT_2)
            ),
            "Yours is too small. Divide by `np.sqrt(2)`, not by 2.": (
                _inverse_by(lambda a, d: haar_undo(a, d) / _ROOT_2)
            ),
            "Only your details are divided by √2. Put brackets round the sum and the difference.": (
                _inverse_by(lambda a, d: haar_undo(a * _ROOT_2, d))
            ),
            "You put all the x before all the y. They must take turns: use `[0::2]` and `[1::2]`.": (
                _inverse_by(lambda a, d: np.concatenate([a + d, a - d]) / _ROOT_2)
            ),
            "You use `bands[0]` at every level. The longer array must become the next approximation.": (
                lambda bands: [haar_undo(np.ones(len(d)) * bands[0], d) for d in bands[1:]][-1]
            ),
            "Your array holds whole numbers only, so the fractions are lost. Make it with `np.zeros`.": (
                _inverse_by(lambda a, d: haar_undo(a, d).astype(d.dtype))
            ),
            "Each pair is swapped. The first sample comes from the sum, the second from the difference.": (
                lambda bands: haar_inverse([bands[0], *(-band for band in bands[1:])])
            ),
            "You undid only one level. Is your `return` inside the loop?": lambda bands: haar_inverse(
                bands[:2]
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((_WORKED_BANDS,), _WORKED),
            Example((_SPIKE_BANDS,), _SPIKE),
            Example(([np.array([3, 0]), np.array([1, 2])],), np.array([4, 2, 2, -2]) / _ROOT_2),
        ],
    ),
    Exercise(
        soft_threshold,
        _ramp,
        examples=[
            Example((np.array([-3, 0.5, 2]), 1.0), [-2, 0, 1]),
            Example((np.array([0.5, -0.5, 0, -0.2, 0.75]), 0.5), [0, 0, 0, 0, 0.25]),
        ],
        hints=[
            "Treat size and sign apart: `np.abs` and `np.sign`.",
            "The new size is the old one less the threshold, but never below 0. See `np.maximum`.",
            "Multiply `np.maximum(np.abs(coefficients) - threshold, 0)` by the signs.",
        ],
        mistakes={
            "That is the hard rule. The survivors must also move towards zero by the threshold.": (
                lambda c, t: c * (np.abs(c) > t)
            ),
            "The negative coefficients are gone. Compare the size, `np.abs`, with the threshold.": (
                lambda c, t: np.maximum(c - t, 0)
            ),
            "The sizes are right, but all are positive. Put the sign back.": (
                lambda c, t: np.maximum(np.abs(c) - t, 0)
            ),
            "Small coefficients overshoot and change sign. Stop them at zero.": lambda c, t: (
                c - t * np.sign(c)
            ),
            "Negative coefficients move away from zero. They need the threshold added.": (
                lambda c, t: (c - t) * (np.abs(c) > t)
            ),
            "`np.max` finds the one largest element. Use `np.maximum`, which compares each with 0.": (
                lambda c, t: np.sign(c) * np.max(np.abs(c) - t)
            ),
        },
        axes=("Coefficient, in order of value", "After the threshold"),
    ),
    Exercise(
        estimate_sigma,
        lambda rng: _finest_band(rng)[:1],
        hints=[
            "The size of a coefficient is its absolute value, `np.abs`.",
            "Take `np.median` of the sizes, and divide it by 0.6745.",
        ],
        mistakes={
            "The large details of the QRS complexes inflate `np.std`. Use the median of the sizes.": np.std,
            "The median of numbers with both signs is about zero. Take `np.abs` before the median.": (
                lambda band: np.median(band) / 0.6745
            ),
            "That is the median size, which is only 0.6745 σ. Divide it by 0.6745.": (
                lambda band: np.median(np.abs(band))
            ),
            "You took the mean of the sizes. Take their median.": lambda band: np.mean(np.abs(band)) / 0.6745,
            "Take `np.abs` first, and then the median of those sizes.": (
                lambda band: np.abs(np.median(band)) / 0.6745
            ),
            "You multiplied by 0.6745. σ is larger than the median size, so divide.": (
                lambda band: np.median(np.abs(band)) * 0.6745
            ),
            "An even number of sizes has two in the middle. `np.median` takes their mean.": (
                lambda band: np.sort(np.abs(band))[len(band) // 2] / 0.6745
            ),
        },
        tolerance=1e-3,  # books also multiply by 1.4826 or 1.483, or divide by 0.675
        examples=[
            Example((np.array([0.1, -0.2, 9, -0.3, 0.1]),), 0.296516),
            Example((np.array([-1.349, 0.2, 9, -2, 1]),), 2),
            Example((np.array([1, -3, 2, -8]),), 3.706449),  # the median size is 2.5
            Example((np.zeros(4),), 0),
        ],
    ),
    Exercise(
        haar_shrink,
        _signal_and_factors,
        hints=[
            "`levels` is `len(factors)`, and `-len(signal) % 2**levels` samples are missing.",
            "`bands = mine.haar_transform(padded, levels)`. The finest details are `bands[-1]`.",
            "For each `k` in `range(levels)`, replace `bands[k + 1]` by "
            "`mine.soft_threshold(bands[k + 1], factors[k] * sigma)`.",
            "Give the bands to `mine.haar_inverse`, and cut its result with `[: len(signal)]`.",
        ],
        mistakes={
            "Your factors are in the wrong order. `factors[0]` is for the coarsest details, `bands[1]`.": (
                lambda x, factors: haar_shrink(x, factors[::-1])
            ),
            "You shrank the approximation too. Leave `bands[0]` alone: `factors[k]` is for `bands[k + 1]`.": (
                _shrink_by(lambda bands, f, sigma: [*map(soft_threshold, bands, f * sigma), bands[-1]])
            ),
            "You used the factors themselves as thresholds. Multiply each by σ.": (
                _shrink_by(lambda bands, factors, sigma: _shrunk(bands, factors))
            ),
            "Estimate σ only once, from the finest details, `bands[-1]`. The others hold too much heart.": (
                _shrink_by(lambda bands, f, sigma: _shrunk(bands, f * [*map(estimate_sigma, bands[1:])]))
            ),
            "Your σ comes from the coarsest details. The finest are the last band, `bands[-1]`.": (
                _shrink_by(lambda bands, f, sigma: _shrunk(bands, f * estimate_sigma(bands[1])))
            ),
            'You padded with zeros, which makes a jump at the end. Give `np.pad` `mode="edge"`.': (
                _shrink_by(lambda bands, factors, sigma: _shrunk(bands, factors * sigma), zeros=True)
            ),
            "Your result still has its padding. Cut it to the length of the signal.": (
                lambda x, factors: haar_shrink(np.pad(x, (0, -len(x) % 2 ** len(factors)), "edge"), factors)
            ),
            "With no padding, `[:-0]` cuts off everything. Cut with `[: len(signal)]` instead.": (
                lambda x, factors: haar_shrink(x, factors)[: len(x) if len(x) % 2 ** len(factors) else 0]
            ),
            "Your signal came back unchanged. Store each shrunk band in the list: `bands[k + 1] = ...`.": (
                lambda x, factors: x
            ),
            "Your σ comes from the signal itself. Take it from the finest details, `bands[-1]`.": (
                _sigma_from_the_signal
            ),
            "You padded to a multiple of 32, which is meant for five levels. Use `2 ** len(factors)`.": (
                lambda x, factors: haar_shrink(np.pad(x, (0, -len(x) % 32), "edge"), factors)[: len(x)]
            ),
        },
        tolerance=1e-3,  # the student's own estimate of σ may be a little different
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # The finest details vanish, so each pair becomes its mean.
            Example((_WORKED, np.array([0, 9])), [2, 2, 4, 4]),
            # The padded pairs differ by 2, -4 and 0. Each difference shrinks by their median size, 2.
            Example((np.array([3.0, 1, 2, 6, 5]), np.array([0.6745])), [2, 2, 3, 5, 5]),
            # A flat line has no details, and its σ is 0.
            Example((np.array([2, 2, 2]), np.array([1, 1])), [2, 2, 2]),
        ],
    ),
    Exercise(
        wavelet_denoise,
        lambda rng: (*_signal_and_factors(rng), int(rng.integers(2, 6))),
        hints=[
            "Start with `total = np.zeros(len(signal))`, and loop with `for shift in range(shifts)`.",
            '`np.pad(signal, (shift, 0), mode="edge")` is the delayed signal. Give it to `mine.haar_shrink`.',
            "Cut the result with `[shift:]`, and add it to the total. At the end, return `total / shifts`.",
        ],
        mistakes={
            "That is the sum. Divide it by `shifts` to get the mean.": (
                lambda x, factors, shifts: shifts * wavelet_denoise(x, factors, shifts)
            ),
            "Your results are still delayed. Drop the extra samples from the start, not from the end.": (
                lambda x, f, shifts: np.mean([y[: len(x)] for y in _shifted_results(x, f, shifts)], axis=0)
            ),
            "All your shifts give the same result. Pad the start, with `(shift, 0)`, and clean that.": (
                lambda x, factors, shifts: haar_shrink(x, factors)
            ),
            "Only the first shift is in your total. Is your `return` inside the loop?": (
                lambda x, factors, shifts: haar_shrink(x, factors) / shifts
            ),
            "Only the last shift is in your total. Add each result to it, with `+=`.": (
                lambda x, factors, shifts: _one_shift(x, factors, shifts - 1) / shifts
            ),
            "You divided by the last `shift`. Divide by their number, `shifts`.": (
                lambda x, factors, shifts: shifts * wavelet_denoise(x, factors, shifts) / (shifts - 1)
            ),
            "Your shifts start at 1. They must start at 0, as `range(shifts)` does.": (
                lambda x, f, shifts: np.mean([_one_shift(x, f, k + 1) for k in range(shifts)], axis=0)
            ),
            'You padded with zeros, which makes a jump at the start. Give `np.pad` `mode="edge"`.': (
                lambda x, f, shifts: np.mean([_one_shift(x, f, k, zeros=True) for k in range(shifts)], axis=0)
            ),
        },
        tolerance=1e-3,
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # Each pair becomes its mean: [2, 2, 4, 4, 4] with no shift, and [3, 1.5, 1.5, 5, 5] with one.
            Example((np.array([3, 1, 2, 6, 4]), np.array([9]), 2), [2.5, 1.75, 2.75, 4.5, 4.5]),
            Example((np.array([0.0, 4, 8, 0]), np.array([9]), 1), [2, 2, 4, 4]),
        ],
    ),
]

RETIRED = [
    Exercise(
        haar_undo,
        _one_step,
        examples=[
            Example((np.sqrt([2.0]), np.array([0.0])), [1, 1]),
            # The pairs 3, 1 and 2, 6 have the sums 4 and 8, and the differences 2 and -4.
            Example((np.array([4, 8]) / np.sqrt(2), np.array([2, -4]) / np.sqrt(2)), [3, 1, 2, 6]),
        ],
        hints=[
            "For a pair x, y the step made a = (x + y) / √2 and d = (x − y) / √2. Solve for x and y.",
            "a + d is √2 times x, and a − d is √2 times y.",
            "Make `np.empty(2 * len(averages))`, then fill `[0::2]` with the x and `[1::2]` with the y.",
        ],
        mistakes={
            "Yours is √2 times too large. Divide by √2 on the way back as well.": (
                lambda a, d: haar_undo(a, d) * np.sqrt(2)
            ),
            "Yours is √2 times too small. The step divided by √2, not by 2, and so does its inverse.": (
                lambda a, d: haar_undo(a, d) / np.sqrt(2)
            ),
            "Each pair is swapped. The first of a pair is the sum, and the second the difference.": (
                lambda a, d: haar_undo(a, -d)
            ),
            "All first samples come before all second ones. Interleave them with `[0::2]` and `[1::2]`.": (
                lambda a, d: np.concatenate([a + d, a - d]) / np.sqrt(2)
            ),
            "That is a staircase: the details are missing.": lambda a, d: haar_undo(a, 0 * d),
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        visu_threshold,
        _finest_band,
        examples=[
            Example((np.array([0.1, -0.6745, 5]), 6), 1.893018),  # σ is 1, so this is √(2 ln 6)
            Example((np.array([-1.349, 0.2, 9, -2, 1]), 10), 4.291932),  # σ is 2
        ],
        hints=[
            "First the noise level: the median of the sizes, over 0.6745.",
            "Then multiply by `np.sqrt(2 * np.log(n))`.",
        ],
        mistakes={
            "The few large coefficients, the QRS complexes, inflate `np.std`. Use the median of the sizes.": (
                lambda band, n: np.std(band) * np.sqrt(2 * np.log(n))
            ),
            "The median of signed noise is about zero. Take `np.abs` first.": (
                lambda band, n: np.median(band) / 0.6745 * np.sqrt(2 * np.log(n))
            ),
            "The median size is only 0.6745 of σ. Divide by that.": (
                lambda band, n: 0.6745 * visu_threshold(band, n)
            ),
            "ln is the natural logarithm: `np.log`, not `np.log10`.": (
                lambda band, n: visu_threshold(band, n) / np.sqrt(np.log(10))
            ),
            "Close. N is the length of the signal, `n`; the finest band is half as long.": (
                lambda band, n: visu_threshold(band, len(band))
            ),
            "That is σ. Now multiply it by √(2 ln N).": lambda band, n: np.median(np.abs(band)) / 0.6745,
        },
        tolerance=1e-3,  # books also multiply by 1.4826 or 1.483, or divide by 0.675
    ),
]

_CASE_S, _CASE_FS = 30, 360


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    rate, snr_db = rng.uniform(55, 95), (3, 6, 9)[number % 3]
    clean = simulate.ecg(_CASE_S, _CASE_FS, patient=patient, rate=rate, seed=seed).signal
    signal = simulate.add_noise(clean, _CASE_FS, "white", snr_db, seed=seed)
    return Case((signal, _CASE_FS), clean, f"{rate:.0f} bpm, with white noise at an SNR of {snr_db} dB")


def _draw_error(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    clean = Recording(case.truth, _CASE_FS, "mV", "Your worst case", origin="simulated")
    result = clean.with_signal(answer)
    plot_trace(clean, 10, 3, ax=axes[0], label="clean", color="grey")
    plot_trace(result, 10, 3, ax=axes[0], label="yours", color="blue")
    error = clean.with_signal(result.signal - clean.signal)
    plot_trace(error, 10, 3, ax=axes[1], label="your error", color="red")
    for ax in axes:
        make_room_for_legend(ax, 0.25)


CHALLENGE = Challenge(
    "beat_the_hiss",
    _challenge_case,
    snr_of_answer,
    _draw_error,
    unit="dB",
    medals=(14, 17, 20),
    hints=[
        "Bronze: call `mine.wavelet_denoise` with 16 shifts, and with factors that rise from the coarsest "
        "level to the finest.",
        "Towards silver: find the beats in your bronze result with `detect_beats`. The usual interval is "
        "`np.median(np.diff(beats))`. Cut a piece of the noisy signal around each beat, from 0.35 of that "
        "interval before it to 0.65 after it. Use `round` for these lengths, and leave out the beats that "
        "are too near an end of the signal. The mean of the pieces is your template.",
        "Silver: start a model with `np.zeros`, and put a copy of the template at every beat. Subtract the "
        "model from the signal, denoise what is left, and add the model back. Little heart is left in the "
        'difference, so be strict: `any_wavelet(difference, "sym4", "hard", [3.5] * 8, 16)`.',
        "Towards gold: the template still holds some noise, so smooth it with the lesson's "
        "`low_pass(template, 60)`. Then subtract the mean of its first ten and last ten samples, so that "
        "the model has no steps where the copies end.",
        "Gold: noise moves each detected beat by a few samples, which blurs the template. Take the 30 "
        "samples on each side of the template's R wave. Try each beat at up to 5 samples earlier and later, "
        "multiply the signal there by these samples, and keep the place where the sum is largest. Then "
        "make the template again. To keep the beats at the ends too, pad the signal with a second of zeros "
        "on each side.",
    ],
    rows=2,
)
