"""The analog front end."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def largest_gain(offset_mv: float, peak_mv: float, swing_v: float) -> float:
    """The gain at which the offset and the ECG's peak together just reach a rail, `swing_v` away."""
    worst_mv = abs(offset_mv) + peak_mv
    return 1000 * swing_v / worst_mv


def high_pass_db(hertz: Signal, ohms: float, farads: float) -> Signal:
    """The gain of an RC high-pass at each frequency, in decibels."""
    corner = 1 / (2 * np.pi * ohms * farads)
    gain = hertz / np.sqrt(hertz**2 + corner**2)
    return 20 * np.log10(gain)


def to_counts(volts: Signal, bits: int, reference: float) -> Signal:
    """What a converter reads: the nearest whole number of steps, within its range."""
    step = reference / 2**bits
    return np.clip(np.round(volts / step), 0, 2**bits - 1)


def _electrodes(rng: np.random.Generator) -> tuple[int, int, float]:
    return int(rng.choice([300, -100, 50, -300])), int(rng.choice([2, 5])), float(rng.choice([2.45, 1.6]))


def _filter(rng: np.random.Generator) -> tuple[Signal, float, float]:
    ohms, farads = rng.choice([3.3e6, 1e6, 330e3]), rng.choice([1e-6, 470e-9, 2.2e-6])
    return np.geomspace(0.01, 100, 41), float(ohms), float(farads)


def _overdriven(rng: np.random.Generator) -> tuple[Signal, int, float]:
    reference = float(rng.choice([5.0, 3.3]))
    wave = np.sin(np.linspace(0, 2 * np.pi, 50) + rng.uniform(0, 1))
    return reference * (0.5 + 0.6 * wave), int(rng.choice([4, 6, 10])), reference


EXERCISES = [
    Exercise(
        largest_gain,
        _electrodes,
        examples=[
            Example((198, 2, 2.0), 10),  # 2000 mV of room for 200 mV
            Example((-95, 5, 2.5), 25),
        ],
        hints=[
            "At worst, the ECG's peak points the same way as the offset, whichever sign that has.",
            "Divide the room by `abs(offset_mv) + peak_mv`, once both are in the same unit.",
        ],
        mistakes={
            "The room is in volts and the input in millivolts. A volt is 1000 mV.": (
                lambda offset, peak, swing: swing / (abs(offset) + peak)
            ),
            "A negative offset reaches the lower rail just as soon. Take its size with `abs`.": (
                lambda offset, peak, swing: 1000 * swing / (offset + peak)
            ),
            "That leaves out the offset, which is amplified too.": (
                lambda offset, peak, swing: 1000 * swing / peak
            ),
            "The offset alone would just fit. Leave room for the ECG on top of it.": (
                lambda offset, peak, swing: 1000 * swing / abs(offset)
            ),
        },
    ),
    Exercise(
        high_pass_db,
        _filter,
        examples=[
            # The corner is at 1 / 2π Hz. The power gain is 1/2 there, and 9/10 at three times that.
            Example((np.array([1, 3]) / (2 * np.pi), 1e6, 1e-6), [-3.0103, -0.457575]),
            # At a third of the corner frequency, the power gain is 1/10.
            Example((np.array([1, 3]) / (2 * np.pi), 1e7 / 3, 1e-7), [-10, -3.0103]),
        ],
        hints=[
            "First the corner frequency, then the gain as a plain factor, then decibels.",
            "The corner is `1 / (2 * np.pi * ohms * farads)`. Decibels are `20 * np.log10(gain)`.",
        ],
        mistakes={
            "That is the gain as a factor. Turn it into decibels.": (
                lambda f, r, c: 10 ** (high_pass_db(f, r, c) / 20)
            ),
            "Half of the answer. The 10 is for powers; a ratio of voltages takes 20.": (
                lambda f, r, c: high_pass_db(f, r, c) / 2
            ),
            "Your corner is 6.28 times too high: `1 / (R * C)` is in radians a second. Divide by 2π.": (
                lambda f, r, c: high_pass_db(f, r / (2 * np.pi), c)
            ),
            "`np.log` is the natural logarithm. Decibels take `np.log10`.": (
                lambda f, r, c: high_pass_db(f, r, c) * np.log(10)
            ),
            "Yours is right only for 1 µF. Use the argument `farads`.": (
                lambda f, r, c: high_pass_db(f, r, 1e-6)
            ),
            "That is a low-pass. The frequency belongs on top of the fraction, not the corner.": (
                lambda f, r, c: -10 * np.log10(1 + (2 * np.pi * f * r * c) ** 2)
            ),
        },
        axes=("Frequency number, from 0.01 to 100 Hz", "Gain (dB)"),
    ),
    Exercise(
        to_counts,
        _overdriven,
        examples=[
            Example((np.array([-1.0, 0.2, 0.8, 2.4, 3.9, 6.0]), 2, 4.0), [0, 0, 1, 2, 3, 3]),  # steps of 1 V
            Example((np.array([0.0, 1.0, 2.5, 5.0]), 10, 5.0), [0, 205, 512, 1023]),
        ],
        hints=[
            "One step is `reference / 2**bits` volts. How many steps is each voltage?",
            "Use `np.round`, then `np.clip` to keep the counts from 0 to `2**bits - 1`.",
        ],
        mistakes={
            "Some voltages lie outside the range. A converter clips them to its lowest or highest count.": (
                lambda volts, bits, reference: np.round(volts / reference * 2**bits)
            ),
            "Counting starts at 0, so the highest count is `2**bits - 1`.": (
                lambda volts, bits, reference: np.clip(np.round(volts / reference * 2**bits), 0, 2**bits)
            ),
            "You round down, as some converters do. This one takes the nearest count.": (
                lambda volts, bits, reference: np.clip(np.floor(volts / reference * 2**bits), 0, 2**bits - 1)
            ),
            "Your step is a little too large. Divide the reference by `2**bits`, not by one less.": (
                lambda volts, bits, reference: np.round(np.clip(volts / reference, 0, 1) * (2**bits - 1))
            ),
            "A count is a whole number. Round it.": (
                lambda volts, bits, reference: np.clip(volts / reference * 2**bits, 0, 2**bits - 1)
            ),
        },
        axes=("Sample", "Count"),
    ),
]
