"""The analog front end."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.ui import COLORS

Parts = Mapping[str, Any]


def difference_amplifier(plus: Signal, minus: Signal | float, gain: float, swing: float) -> Signal:
    """Amplify the difference between two voltages, as far as the rails allow."""
    difference = plus - minus
    wanted = gain * difference
    return np.clip(wanted, -swing, swing)


def rc_low_pass(volts: Signal, ohms: float, farads: float, fs: float) -> Signal:
    """The voltage across a capacitor that is charged through a resistor."""
    tau = ohms * farads
    share = 1 - np.exp(-1 / (fs * tau))
    capacitor = volts[0]
    output = np.zeros(len(volts))
    for i in range(len(volts)):
        capacitor += share * (volts[i] - capacitor)
        output[i] = capacitor
    return output


def rc_high_pass(volts: Signal, ohms: float, farads: float, fs: float) -> Signal:
    """The voltage across the resistor, when a resistor and a capacitor are in series."""
    capacitor = mine.rc_low_pass(volts, ohms, farads, fs)
    return volts - capacitor


def skin_millivolts(counts: Signal, gain: float, bits: int, reference: float) -> Signal:
    """Turn a converter's counts back into millivolts at the skin."""
    at_pin = counts * reference / 2**bits
    amplified = at_pin - reference / 2
    return 1000 * amplified / gain


def front_end(left: Signal, right: Signal, parts: Parts, fs: float) -> Signal:
    """The whole chain, from the voltages at two electrodes to the converter's counts."""
    volts = mine.difference_amplifier(left, right, parts["first_gain"], 2.45)
    volts = mine.rc_high_pass(volts, parts["high_ohms"], parts["high_farads"], fs)
    volts = mine.difference_amplifier(volts, 0, parts["second_gain"], 2.45)
    volts = mine.rc_low_pass(volts, parts["low_ohms"], parts["low_farads"], fs)
    volts = volts + 2.5
    samples = volts[:: parts["every"]]
    return mine.to_counts(samples, parts["bits"], 5)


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


def _two_arms(rng: np.random.Generator) -> tuple[Signal, Signal, int, float]:
    time = np.linspace(0, 1, 60)
    common, own = 0.3 * np.sin(40 * time), rng.uniform(0.5, 0.8) * np.sin(2 * np.pi * time)
    return common + own / 2, common - own / 2, int(rng.integers(6, 10)), float(rng.choice([2.45, 1.6]))


def _square_wave(rng: np.random.Generator) -> tuple[Signal, float, float, int]:
    volts = np.repeat(rng.uniform(-2, 2, 4).round(1), 15)
    ohms, farads = rng.choice([10e3, 22e3, 47e3]), rng.choice([100e-9, 220e-9])
    return volts, float(ohms), float(farads), int(rng.choice([1000, 2000]))


def _some_counts(rng: np.random.Generator) -> tuple[Signal, int, int, float]:
    bits = int(rng.choice([8, 10, 12]))
    counts = rng.integers(0, 2**bits, 12).astype(float)
    return counts, int(rng.choice([250, 498, 1100])), bits, float(rng.choice([5.0, 3.3]))


_DESIGN = ("first_gain", "high_ohms", "high_farads", "second_gain", "low_ohms", "low_farads")


def _parts(*values: float) -> Parts:
    return dict(zip((*_DESIGN, "every", "bits"), values, strict=True))


def _electrodes_and_parts(rng: np.random.Generator) -> tuple[Signal, Signal, Parts, int]:
    time = np.arange(120) / 1000
    hum, own = 0.3 * np.sin(2 * np.pi * 50 * time), rng.uniform(0.003, 0.008) * np.sin(2 * np.pi * 15 * time)
    gains, every, bits = rng.integers((4, 80), (8, 120)), int(rng.integers(2, 5)), int(rng.choice([8, 10]))
    parts = _parts(int(gains[0]), 330e3, 1e-6, int(gains[1]), 16e3, 100e-9, every, bits)
    return hum + own + 0.2, hum, parts, int(rng.choice([1000, 2000]))


def _with_share(volts: Signal, share: float) -> Signal:
    """The low-pass with a given share, which a wrong formula may put above 1."""
    output = np.array(volts, dtype=float)
    for i in range(1, len(output)):
        output[i] = output[i - 1] + share * (volts[i] - output[i - 1])
    return output


def _from_empty(volts: Signal, ohms: float, farads: float, fs: float) -> Signal:
    return rc_low_pass(np.append(0, volts), ohms, farads, fs)[1:]


def _swapped_filters(parts: Parts) -> Parts:
    pairs = [(f"{a}_{unit}", f"{b}_{unit}") for a, b in (("high", "low"), ("low", "high")) for unit in _UNITS]
    return {**parts, **{name: parts[other] for name, other in pairs}}


def _without_level_shift(left: Signal, right: Signal, parts: Parts, fs: float) -> Signal:
    return np.maximum(front_end(left, right, parts, fs) - 2 ** (parts["bits"] - 1), 0)


def _front_end_with(**fixed: float) -> Callable[[Signal, Signal, Parts, float], Signal]:
    """A front end that has these values, whatever its parts say."""
    return lambda left, right, parts, fs: front_end(left, right, {**parts, **fixed}, fs)


def _pin_volts(left: Signal, right: Signal, parts: Parts, fs: float) -> Signal:
    """The samples before they are rounded, to within the step of a very fine converter."""
    return _front_end_with(bits=40)(left, right, parts, fs) * 5 / 2**40


_FIXED_RATE = "You use the lesson's `FS`, which is always 4000. Use the argument `fs`, in small letters."
_UNITS = ("ohms", "farads")
_HALF = 1 / np.log(2)  # with a time constant of this many steps, the share is one half
_LESSON_PARTS = _parts(6, 3.3e6, 1e-6, 83, 16e3, 100e-9, 16, 10)
_UP_AND_DOWN = np.array([0.0, 1, -1])

EXERCISES = [
    Exercise(
        difference_amplifier,
        _two_arms,
        examples=[
            Example((np.array([0.3, 0.9, -0.5]), np.array([0.2, 0.2, 0.2]), 6, 2.45), [0.6, 2.45, -2.45]),
            Example((np.array([1.0, 1.0, 3.0]), np.array([1.0, 1.25, 1.0]), 2, 1.5), [0, -0.5, 1.5]),
            Example((np.array([1, 0, -4]), 0, 1.5, 2.45), [1.5, 0, -2.45]),  # as in the second amplifier
        ],
        hints=[
            "NumPy subtracts and multiplies whole arrays at once, so you need no loop. `plus - minus` also "
            "works when `minus` is one number, and `minus[i]` does not.",
            "The amplifier would like to give `gain * (plus - minus)`. Mind the brackets.",
            "Limit that with `np.clip(wanted, -swing, swing)`, and return it.",
        ],
        mistakes={
            "Your output goes beyond the rails. Limit it with `np.clip`.": (
                lambda plus, minus, gain, swing: gain * (plus - minus)
            ),
            "Your output is upside down. Subtract `minus` from `plus`.": (
                lambda plus, minus, gain, swing: difference_amplifier(minus, plus, gain, swing)
            ),
            "The rails limit the output. Multiply by the gain first, and clip afterwards.": (
                lambda plus, minus, gain, swing: gain * np.clip(plus - minus, -swing, swing)
            ),
            "The gain multiplies only `plus`. Put brackets round the difference.": (
                lambda plus, minus, gain, swing: np.clip(gain * plus - minus, -swing, swing)
            ),
            "There is a lower rail too, at `-swing`.": (
                lambda plus, minus, gain, swing: np.minimum(gain * (plus - minus), swing)
            ),
            "The output can be negative too. Its lower limit is `-swing`, not 0.": (
                lambda plus, minus, gain, swing: np.clip(gain * (plus - minus), 0, swing)
            ),
            "Yours is right only for a swing of 2.45 V. Use the argument `swing`.": (
                lambda plus, minus, gain, swing: difference_amplifier(plus, minus, gain, 2.45)
            ),
            "`np.clip` takes the lower limit first: `np.clip(values, -swing, swing)`.": (
                lambda plus, minus, gain, swing: np.clip(gain * (plus - minus), swing, -swing)
            ),
        },
        axes=("Sample", "Output (V)"),
    ),
    Exercise(
        largest_gain,
        _electrodes,
        examples=[
            Example((-95, 5, 2.5), 25),
            Example((198, 2, 2.0), 10),  # 2000 mV of room for 200 mV
        ],
        hints=[
            "At worst, the ECG's peak points the same way as the offset, whichever sign that has.",
            "Divide the swing by `abs(offset_mv) + peak_mv`, once both are in the same unit.",
        ],
        mistakes={
            "The swing is in volts and the input in millivolts. A volt is 1000 mV.": (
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
            "Take `abs` of the offset alone, and add the peak afterwards.": (
                lambda offset, peak, swing: 1000 * swing / abs(offset + peak)
            ),
            "You divide by the offset alone. Put brackets round the sum of the offset and the peak.": (
                lambda offset, peak, swing: 1000 * swing / abs(offset) + peak
            ),
        },
    ),
    Exercise(
        rc_low_pass,
        _square_wave,
        examples=[
            # The textbook's charging curve, after one, two and three time constants.
            Example((np.array([0, 1, 1, 1]), 1000, 1e-6, 1000), [0, 0.6321206, 0.8646647, 0.9502129]),
            Example((np.array([8.0, 0, 0, 6]), _HALF, 0.1, 10), [8, 4, 2, 4]),
            Example((np.array([3]), 1000, 1e-6, 1000), [3]),
        ],
        hints=[
            "One step lasts `1 / fs` seconds, so the share is `1 - np.exp(-1 / (fs * ohms * farads))`.",
            "Keep the capacitor's voltage in a variable that starts at `volts[0]`. Make the result with "
            "`np.zeros(len(volts))`, and loop with `for i in range(len(volts))`.",
            "In the loop: `capacitor += share * (volts[i] - capacitor)`, and then `output[i] = capacitor`.",
        ],
        mistakes={
            "Your capacitor starts empty. Start it at the first input, `volts[0]`.": _from_empty,
            "Your result holds only whole numbers, like the input. Make it with `np.zeros(len(volts))`.": (
                lambda v, r, c, fs: rc_low_pass(v, r, c, fs).astype(v.dtype)
            ),
            "Your output is one step late. Update the capacitor first, and then store its voltage.": (
                lambda v, r, c, fs: np.append(v[0], rc_low_pass(v, r, c, fs)[:-1])
            ),
            "Your share is the step divided by RC, which is right only for tiny steps. Use the formula "
            "with `np.exp`.": lambda v, r, c, fs: _with_share(v, 1 / (fs * r * c)),
            "`np.exp(...)` is the part of the gap that remains. The share is 1 minus that.": (
                lambda v, r, c, fs: _with_share(v, np.exp(-1 / (fs * r * c)))
            ),
            "The minus sign inside `np.exp(...)` is missing, so your capacitor moves away from the input.": (
                lambda v, r, c, fs: _with_share(v, 1 - np.exp(1 / (fs * r * c)))
            ),
            "Your capacitor closes the whole gap at once. A time step lasts `1 / fs` seconds, and the "
            "exponent is minus that time, divided by `ohms * farads`.": lambda v, r, c, fs: v,
            "Your capacitor hardly moves. Divide the time step by the whole of `(ohms * farads)`, in "
            "brackets.": lambda v, r, c, fs: _with_share(v, 1 - np.exp(-1 / fs / r * c)),
            "Your capacitor forgets its voltage. Each time step must start from the result of the one "
            "before it.": lambda v, r, c, fs: v[0] + (1 - np.exp(-1 / (fs * r * c))) * (v - v[0]),
            "Only your first value is filled in. Is `return` inside the loop?": (
                lambda v, r, c, fs: np.append(v[0], np.zeros(len(v) - 1))
            ),
            _FIXED_RATE: lambda v, r, c, fs: rc_low_pass(v, r, c, 4000),
        },
        axes=("Step", "Voltage (V)"),
    ),
    Exercise(
        rc_high_pass,
        _square_wave,
        examples=[
            Example((np.array([0, 1, 1, 1]), 1000, 1e-6, 1000), [0, 0.3678794, 0.1353353, 0.0497871]),
            Example((np.array([8.0, 0, 0, 6]), _HALF, 0.1, 10), [0, -4, -2, 2]),
        ],
        hints=[
            "The voltages across the resistor and the capacitor add up to the input.",
            "`mine.rc_low_pass(volts, ohms, farads, fs)` is the capacitor's voltage. Take it from `volts`.",
        ],
        mistakes={
            "That is the voltage across the capacitor. The resistor has the rest of the input.": rc_low_pass,
            "Your output is upside down. Subtract the capacitor's voltage from the input.": (
                lambda v, r, c, fs: -rc_high_pass(v, r, c, fs)
            ),
            "The input is not always 1 V. Subtract the capacitor's voltage from `volts`.": (
                lambda v, r, c, fs: 1 - rc_low_pass(v, r, c, fs)
            ),
            _FIXED_RATE: lambda v, r, c, fs: rc_high_pass(v, r, c, 4000),
        },
        axes=("Step", "Voltage (V)"),
    ),
    Exercise(
        to_counts,
        _overdriven,
        examples=[
            Example((np.array([0.0, 1.0, 2.5, 5.0]), 10, 5.0), [0, 205, 512, 1023]),
            Example((np.array([-1.0, 0.2, 0.8, 2.4, 3.9, 6.0]), 2, 4.0), [0, 0, 1, 2, 3, 3]),  # steps of 1 V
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
            "In Python, `^` is not a power. Write `2**bits`.": (
                lambda volts, bits, reference: np.clip(
                    np.round(volts / reference * (2 ^ bits)), 0, (2 ^ bits) - 1
                )
            ),
            "Your counts are far too small. Compute the step first, and then divide `volts` by it.": (
                lambda volts, bits, reference: np.zeros(len(volts))
            ),
            "The level shift is a stage of its own. Convert `volts` as they are.": (
                lambda volts, bits, reference: to_counts(volts + reference / 2, bits, reference)
            ),
        },
        axes=("Sample", "Count"),
    ),
    Exercise(
        skin_millivolts,
        _some_counts,
        examples=[
            Example((np.array([512, 640, 0]), 500, 10, 5), [0, 1.25, -5]),
            Example((np.array([0.0, 1, 2, 3]), 100, 2, 4.0), [-20, -10, 0, 10]),  # steps of 1 V
        ],
        hints=[
            "Undo the stages in reverse order: the converter, then the level shift, then the gain.",
            "The converter saw `counts * reference / 2**bits`. The level shift had added "
            "`reference / 2` to it.",
            "Subtract `reference / 2`, divide by `gain`, and multiply by 1000.",
        ],
        mistakes={
            "Those are volts. A volt is 1000 mV.": (
                lambda counts, gain, bits, reference: skin_millivolts(counts, 1000 * gain, bits, reference)
            ),
            "The level shift is still in your result. Subtract `reference / 2` before you divide.": (
                lambda counts, gain, bits, reference: 1000 * counts * reference / 2**bits / gain
            ),
            "That is the voltage after the amplifiers. Divide by the gain.": (
                lambda counts, gain, bits, reference: skin_millivolts(counts, 1, bits, reference)
            ),
            "A volt is 1000 mV, so multiply by 1000 where you now divide.": (
                lambda counts, gain, bits, reference: skin_millivolts(counts, 1e6 * gain, bits, reference)
            ),
            "The level shift is 2.5 V only for a reference of 5 V. Subtract `reference / 2`.": (
                lambda counts, gain, bits, reference: 1000 * (counts * reference / 2**bits - 2.5) / gain
            ),
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        front_end,
        _electrodes_and_parts,
        examples=[
            # The jump becomes 0.996 V. After 4 and 8 ms, the two filters pass 91.7 and 99.1 % of it.
            Example((np.append(0.3, np.full(47, 0.302)), np.zeros(48), _LESSON_PARTS, 4000), [512, 699, 714]),
            Example((np.full(48, 0.5), np.full(48, 0.2), _LESSON_PARTS, 4000), [512, 512, 512]),
            # The filters' shares are 1/2 and 3/4. The pin has 2.5, 3.25, 3.0625, 2.828 and 2.676 V.
            Example(
                (
                    np.array([0.1, 0.35, 0.35, 0.35, 0.35]),
                    np.full(5, 0.1),
                    _parts(2, _HALF, 1.0, 4, _HALF, 0.5, 2, 10),
                    1,
                ),
                [512, 627, 548],
            ),
            # These filters pass everything. The first amplifier saturates, and then the second.
            Example((_UP_AND_DOWN, np.zeros(3), _parts(10, 1e9, 1, 0.5, 1, 1e-9, 1, 10), 1), [512, 763, 261]),
            Example((_UP_AND_DOWN, np.zeros(3), _parts(1, 1e9, 1, 10, 1, 1e-9, 1, 10), 1), [512, 1014, 10]),
        ],
        hints=[
            "Each step is one line, which takes the result of the line before it. The first is "
            '`volts = mine.difference_amplifier(left, right, parts["first_gain"], 2.45)`.',
            "The second amplifier has only one input, so give it 0 as `minus`. Both filters run at `fs`.",
            'After adding 2.5, take `volts[::parts["every"]]`, and give that to `mine.to_counts` with '
            '`parts["bits"]` and a reference of 5.',
        ],
        mistakes={
            "The ECG is upside down. The left arm goes to `plus`, and the right arm to `minus`.": (
                lambda left, right, parts, fs: front_end(right, left, parts, fs)
            ),
            "The level shift is missing. Add 2.5 V before the converter.": _without_level_shift,
            'You convert every time step. Keep only `volts[::parts["every"]]`.': (
                lambda left, right, parts, fs: front_end(left, right, {**parts, "every": 1}, fs)
            ),
            "Each filter has the other's parts. Those named `high_` belong to the high-pass.": (
                lambda left, right, parts, fs: front_end(left, right, _swapped_filters(parts), fs)
            ),
            "You read the lesson's `PARTS`. Use the argument `parts`, in small letters.": (
                lambda left, right, parts, fs: front_end(left, right, _LESSON_PARTS, fs)
            ),
            _FIXED_RATE: lambda left, right, parts, fs: front_end(left, right, parts, 4000),
            'The converter does not always take every 16th time step. Use `parts["every"]`.': _front_end_with(
                every=16
            ),
            'The converter does not always have 10 bits. Use `parts["bits"]`.': _front_end_with(bits=10),
            "The low-pass is missing. Does the next stage take its output?": _front_end_with(
                low_farads=1e-30
            ),
            "The second amplifier is missing. Does the next stage take its output?": _front_end_with(
                second_gain=1
            ),
            "`volts[:16]` is the first 16 values. Every 16th value is `volts[::16]`, with two colons.": (
                lambda left, right, parts, fs: _front_end_with(every=1)(left, right, parts, fs)[
                    : parts["every"]
                ]
            ),
            "Those are volts. Turn them into counts with `mine.to_counts`.": _pin_volts,
        },
        axes=("Sample", "Count"),
    ),
]

RETIRED = [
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
]

_E12 = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82)
_STOCK = {
    "ohms": [float(digits * 10**power) for power in range(2, 6) for digits in _E12],
    "farads": [digits / 10**power for power in (9, 8, 7) for digits in _E12[::2]],
}
_TOLERANCE = 0.05  # of the capacitors
_SWING_MV, _REFERENCE_UV, _MOST_GAIN, _WHISTLE_HZ = 2450, 5e6, 200, 490
_ROUNDING = 1e-9  # a design that lies exactly on a limit meets it


def _low_pass_gain(hertz: float, tau: float) -> float:
    return float(1 / np.hypot(1, 2 * np.pi * hertz * tau))


def _time_constants(rng: np.random.Generator, low: float, high: float, slack: float) -> tuple[float, float]:
    """The shortest and the longest time constant allowed. Some pair of parts in stock lies between them."""
    products = np.outer(_STOCK["ohms"], _STOCK["farads"]).ravel()
    tau = float(rng.choice(products[(low < products) & (products < high)]))
    return tau * (1 - _TOLERANCE) / slack, tau * (1 + _TOLERANCE) * slack


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    slack, bits = (1.25, 1.12, 1.06, 1.01)[number // 3], (8, 10, 12)[number % 3]
    offset, peak = int(rng.integers(10, 31)) * 10, int(rng.integers(20, 81)) / 10
    high, low = _time_constants(rng, 0.25, 2, slack), _time_constants(rng, 2e-3, 6e-3, slack)
    spec = {
        "offset_mv": offset,
        "peak_mv": peak,
        "bits": bits,
        "step_uv": _three_digits(slack * _REFERENCE_UV / 2**bits * peak / _SWING_MV),
        "from_hz": _three_digits(1 / (2 * np.pi * high[0])),
        "recovery_s": _three_digits(3 * high[1]),
        "to_hz": _three_digits(1 / (2 * np.pi * low[1])),
        "whistle": _three_digits(_low_pass_gain(_WHISTLE_HZ, low[0])),
    }
    words = ", ".join(f"{name} = {value:g}" for name, value in spec.items())
    return Case((spec | {unit: list(values) for unit, values in _STOCK.items()},), spec, words)


def _as_built(answer: Any) -> dict[str, float]:
    """A student's design, with each resistor and capacitor replaced by the nearest one in stock."""
    if not isinstance(answer, Mapping) or not set(_DESIGN) <= set(answer):
        raise EcgError(f"Return a dictionary with the keys {', '.join(_DESIGN)}.")
    built = {}
    for name in _DESIGN:
        value, kind = answer[name], name.split("_")[1]
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise EcgError(f"`{name}` must be one positive number.")
        built[name] = float(value)
        if kind in _STOCK:
            built[name] = _STOCK[kind][np.abs(np.array(_STOCK[kind]) - built[name]).argmin()]
        elif not 1 <= built[name] <= _MOST_GAIN:
            raise EcgError(f"An amplifier's gain is from 1 to {_MOST_GAIN}, and your `{name}` is {value:g}.")
    return built


def _requirements(answer: Any, spec: Parts) -> list[tuple[str, float]]:
    """Each requirement in words, and a ratio to its limit that is above 1 if the design misses it."""
    parts = _as_built(answer)
    gain = parts["first_gain"] * parts["second_gain"]
    reach = max(parts["first_gain"] * (spec["offset_mv"] + spec["peak_mv"]), gain * spec["peak_mv"])
    high, low = (parts[f"{name}_ohms"] * parts[f"{name}_farads"] for name in ("high", "low"))
    small, large = 1 - _TOLERANCE, 1 + _TOLERANCE
    at_most = [
        ("Largest output (V)", reach / 1000, _SWING_MV / 1000),
        ("Step at the skin (µV)", _REFERENCE_UV / 2 ** spec["bits"] / gain, spec["step_uv"]),
        ("High-pass corner (Hz)", 1 / (2 * np.pi * high * small), spec["from_hz"]),
        ("Recovery (s)", 3 * high * large, spec["recovery_s"]),
        ("Gain for the whistle", _low_pass_gain(_WHISTLE_HZ, low * small), spec["whistle"]),
    ]
    rows = [(f"{name}: {value:.3g}, at most {limit:g}", value / limit) for name, value, limit in at_most]
    corner = 1 / (2 * np.pi * low * large)
    rows.insert(
        4, (f"Low-pass corner (Hz): {corner:.3g}, at least {spec['to_hz']:g}", spec["to_hz"] / corner)
    )
    return rows


def _share_met(answer: Any, case: Case) -> float:
    return 100 * float(np.mean([ratio <= 1 + _ROUNDING for _, ratio in _requirements(answer, case.truth)]))


def _draw_requirements(ax: Axes, answer: Any, case: Case) -> None:
    for row, (words, ratio) in enumerate(_requirements(answer, case.truth)):
        met = ratio <= 1 + _ROUNDING
        ax.barh(row, min(ratio, 1.5), height=0.6, color=COLORS["green" if met else "red"])
        ax.text(1.55, row, "met" if met else "MISSED", va="center", size=9, weight="bold")
        ax.text(1.95, row, words, va="center", size=9)
    ax.axvline(1, color=COLORS["ink"], linestyle=":")
    ax.set(xlim=(0, 4), ylim=(5.6, -0.6), yticks=[])
    ax.set_xticks([1], ["the limit"])
    ax.set_title("Your worst case, with parts from the stock and the least favourable capacitors", size=9)


CHALLENGE = Challenge(
    "choose_parts",
    _challenge_case,
    _share_met,
    _draw_requirements,
    unit="%",
    medals=(66, 85, 100),
    hints=[
        "Bronze: start from `dict(PARTS)`, and change the gains. `mine.largest_gain` gives the first one. "
        "With an offset of 0 it gives the largest total gain, from which the second one follows. "
        "Do not round them.",
        "Silver: each filter has two requirements. Turn one into the shortest time constant that is "
        "allowed, and the other into the longest. Aim halfway between them, keep your capacitor, and "
        "compute the resistor.",
        "Silver: a corner frequency `f` belongs to the time constant `1 / (2 * np.pi * f)`. The low-pass has "
        "the gain `g` at 490 Hz if its time constant is `np.sqrt(1 / g**2 - 1) / (2 * np.pi * 490)`.",
        "Gold: the nearest resistor in stock can be 10 % from the one that you asked for. Loop over every "
        'pair from `spec["ohms"]` and `spec["farads"]`, and take the one whose product is nearest to your '
        "aim.",
    ],
)
