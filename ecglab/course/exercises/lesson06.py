"""Wavelets."""

import numpy as np

from ecglab import simulate
from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def haar_undo(averages: Signal, details: Signal) -> Signal:
    """The signal from which one Haar step made these averages and details."""
    signal = np.empty(2 * len(averages))
    signal[0::2] = (averages + details) / np.sqrt(2)
    signal[1::2] = (averages - details) / np.sqrt(2)
    return signal


def soft_threshold(coefficients: Signal, threshold: float) -> Signal:
    """Each coefficient moved towards zero by `threshold`, but not past zero."""
    return np.sign(coefficients) * np.maximum(np.abs(coefficients) - threshold, 0)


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


EXERCISES = [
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
        soft_threshold,
        _ramp,
        examples=[
            Example((np.array([-3, 0.5, 2]), 1.0), [-2, 0, 1]),
            Example((np.array([0.5, -0.5, 0, -0.2, 0.75]), 0.5), [0, 0, 0, 0, 0.25]),
        ],
        hints=[
            "Treat size and sign apart: `np.abs` and `np.sign`.",
            "The new size is the old one less the threshold, but never below 0. See `np.maximum`.",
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
        },
        axes=("Coefficient, in order of value", "After the threshold"),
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
