"""Power-line interference."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import metrics, simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import signal_answer
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_spectrum, plot_trace


def moving_average(signal: Signal, n: int) -> Signal:
    """Replace each sample by the mean of the latest n samples, itself included."""
    output = np.zeros(len(signal))
    total = 0.0
    for i in range(len(signal)):
        total += signal[i]
        if i >= n:
            total -= signal[i - n]
        output[i] = total / n
    return output


def apply_filter(b: Signal, a: Signal, signal: Signal) -> Signal:
    """Run the difference equation along a signal."""
    output = np.zeros(len(signal))
    for i in range(len(signal)):
        total = 0.0
        for k in range(len(b)):
            if i - k >= 0:
                total += b[k] * signal[i - k]
        for k in range(1, len(a)):
            if i - k >= 0:
                total -= a[k] * output[i - k]
        output[i] = total
    return output


def filter_gain(zeros: Sequence[complex], poles: Sequence[complex], hertz: Signal, fs: float) -> Signal:
    """The gain of a filter at each of several frequencies."""
    places = np.exp(1j * 2 * np.pi * hertz / fs)
    gain = np.ones(len(hertz))
    for zero in zeros:
        gain *= np.abs(places - zero)
    for pole in poles:
        gain /= np.abs(places - pole)
    return gain


def design_notch(hertz: float, width: float, fs: float) -> tuple[Signal, Signal]:
    """The coefficients of a notch filter whose gain at 0 Hz is 1."""
    omega = 2 * np.pi * hertz / fs
    r = 1 - np.pi * width / fs
    b = np.array([1, -2 * np.cos(omega), 1])
    a = np.array([1, -2 * r * np.cos(omega), r**2])
    gain = b.sum() / a.sum()
    return b / gain, a


def lms_cancel(signal: Signal, cosine: Signal, sine: Signal, step: float) -> Signal:
    """Remove hum with the LMS rule."""
    u = v = 0.0
    errors = np.zeros(len(signal))
    for i in range(len(signal)):
        errors[i] = signal[i] - (u * cosine[i] + v * sine[i])
        u += step * errors[i] * cosine[i]
        v += step * errors[i] * sine[i]
    return errors


def remove_hum(signal: Signal, fs: float, mains: float, harmonics: int, width: float) -> Signal:
    """Remove mains hum with one notch for each harmonic."""
    for multiple in range(1, harmonics + 1):
        hertz = multiple * mains
        if hertz < fs / 2:
            b, a = mine.design_notch(hertz, width, fs)
            signal = mine.apply_filter(b, a, signal)
    return signal


def appears_at(frequency: float, fs: float) -> float:
    """The frequency, from 0 to fs / 2, at which a tone appears once it is sampled at `fs`."""
    nearest_multiple = fs * round(frequency / fs)
    return abs(frequency - nearest_multiple)


def cancel_hum(signal: Signal, fs: float, mains: float) -> Signal:
    """Average each sample with its neighbours over exactly one mains period."""
    n = round(fs / mains)
    return np.convolve(signal, np.ones(n) / n, mode="same")


def _tone_and_rate(rng: np.random.Generator) -> tuple[int, int]:
    pairs = [(50, 360), (120, 100), (300, 128), (150, 250), (180, 100), (60, 100)]
    return pairs[rng.integers(len(pairs))]


def _ecg_with_hum(rng: np.random.Generator) -> tuple[Signal, int, int]:
    fs, mains = [(250, 50), (420, 60), (300, 60), (450, 50)][rng.integers(4)]  # odd windows have a middle
    heart = simulate.ecg(1.5, fs, patient=int(rng.integers(99))).recording
    return heart.signal + 0.2 * np.sin(2 * np.pi * mains * heart.time + rng.uniform(0, 6)), fs, mains


def _with_references(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, float]:
    signal, fs, mains = _ecg_with_hum(rng)
    phase = 2 * np.pi * mains * np.arange(signal.size) / fs
    return signal, np.cos(phase), np.sin(phase), float(rng.choice([0.02, 0.05]))


def _average(signal: Signal, n: int) -> Signal:
    return np.convolve(signal, np.ones(n) / n, mode="same")


def _learning_from_the_input(signal: Signal, cosine: Signal, sine: Signal, step: float) -> Signal:
    a, b = (step * (np.cumsum(signal * wave) - signal * wave) for wave in (cosine, sine))
    return signal - a * cosine - b * sine


def _adding_the_sine(signal: Signal, cosine: Signal, sine: Signal, step: float) -> Signal:
    u = v = 0.0
    errors = []
    for x, c, s in zip(signal, cosine, sine, strict=True):
        errors.append(x - u * c + v * s)
        u, v = u + step * errors[-1] * c, v + step * errors[-1] * s
    return np.array(errors)


def _random_filter(rng: np.random.Generator) -> tuple[Signal, Signal, Signal]:
    poles = rng.uniform(-0.8, 0.8, rng.integers(1, 4))  # inside the circle, which keeps the filter stable
    feedback = np.poly(poles).astype(float)
    return rng.uniform(-1, 1, rng.integers(2, 6)), feedback, _ecg_with_hum(rng)[0][:80]


def _poles_and_zeros(rng: np.random.Generator) -> tuple[list[complex], list[complex], Signal, int]:
    fs = int(rng.choice([250, 360, 500]))
    zeros, poles = (rng.uniform(0.3, 0.95, n) * np.exp(1j * rng.uniform(-3, 3, n)) for n in (3, 2))
    return zeros.round(2).tolist(), poles.round(2).tolist(), np.linspace(0, fs / 2, 41), fs


def _hum_to_remove(rng: np.random.Generator) -> tuple[Signal, int, int, int, float]:
    signal, fs, mains = _ecg_with_hum(rng)
    return signal[:150], fs, mains, int(rng.integers(2, 5)), float(rng.choice([2, 4, 8]))


def _wrapping_round(b: Signal, a: Signal, signal: Signal) -> Signal:
    inputs = sum(coefficient * np.roll(signal, k) for k, coefficient in enumerate(b))
    return apply_filter(np.ones(1), a, np.asarray(inputs))


def _notches(signal: Signal, fs: float, frequencies: Sequence[float], width: float) -> Signal:
    for hertz in frequencies:
        signal = apply_filter(*design_notch(hertz, width, fs), signal)
    return signal


def _below_nyquist(fs: float, mains: float, harmonics: int) -> list[float]:
    return [k * mains for k in range(1, harmonics + 1) if k * mains < fs / 2]


def _divided_twice(hertz: float, width: float, fs: float) -> tuple[Signal, Signal]:
    b, a = design_notch(hertz, width, fs)
    return b / b.sum() / a.sum(), a


def _unscaled_notch(hertz: float, width: float, fs: float, power: int = 0) -> tuple[Signal, Signal]:
    """The notch with `b` multiplied by its gain at 0 Hz to some power. The right power is -1."""
    b, a = design_notch(hertz, width, fs)
    return b / b[0] * b[0] ** -power, a


_WHOLE_NUMBERS = (
    "Your result lost its fractions. `np.zeros_like` of whole numbers can hold only whole numbers, so use "
    "`np.zeros(len(signal))`."
)
_SPIKE = np.array([8.0, 0, 0, 0, 0])

EXERCISES = [
    Exercise(
        moving_average,
        lambda rng: (_ecg_with_hum(rng)[0][:120], int(rng.integers(4, 13))),
        hints=[
            "Make the result with `np.zeros(len(signal))`, and loop with `for i in range(len(signal))`.",
            "The sample that leaves the window at step `i` is `signal[i - n]`. It exists only if `i >= n`.",
            "In the loop: `total += signal[i]`, then `if i >= n: total -= signal[i - n]`, "
            "and then store `total / n`.",
        ],
        mistakes={
            _WHOLE_NUMBERS: lambda x, n: moving_average(x, n).astype(x.dtype),
            "That is the sum. Divide it by `n` to get the mean.": lambda x, n: n * moving_average(x, n),
            "At the start you divide by the number of samples so far. Here the missing samples count as "
            "zero, so always divide by `n`.": (
                lambda x, n: moving_average(x, n) * n / np.minimum(np.arange(len(x)) + 1, n)
            ),
            "Your window holds one sample too many. The sample that leaves is `signal[i - n]`.": (
                lambda x, n: moving_average(x, n + 1) * (n + 1) / n
            ),
            "The first sample never leaves your window. It must leave when `i` equals `n`.": (
                lambda x, n: moving_average(x, n) + (np.arange(len(x)) >= n) * x[0] / n
            ),
            "While `i - n` is negative, Python takes a sample from the end. Subtract only if `i >= n`.": (
                lambda x, n: np.cumsum(x - np.roll(x, n)) / n
            ),
            "Your window is centred on the sample. Here it ends at the sample, and uses only the past.": (
                _average
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.array([1, 3, 1, -1, 1, 3]), 4), [0.25, 1, 1.25, 1, 1, 1]),
            Example((np.array([2.0, 4, 8]), 2), [1, 3, 6]),
        ],
    ),
    Exercise(
        apply_filter,
        _random_filter,
        hints=[
            "You need a loop over the samples `i`. Inside it, one loop runs over `b` and another over `a`.",
            "The first inner loop is `for k in range(len(b))`. Use the term only `if i - k >= 0`.",
            "The second is `for k in range(1, len(a))`, with the same test. It subtracts "
            "`a[k] * output[i - k]`.",
        ],
        mistakes={
            _WHOLE_NUMBERS: lambda b, a, x: apply_filter(b, a, x).astype(x.dtype),
            "Your feedback starts with `a[0]`. Skip it: `k` runs from 1.": (
                lambda b, a, x: apply_filter(b, np.append(1, a), x)
            ),
            "You added the feedback. The difference equation subtracts it.": (
                lambda b, a, x: apply_filter(b, -a, x)
            ),
            "The feedback is missing. Subtract `a[k]` times the output of `k` samples ago.": (
                lambda b, a, x: apply_filter(b, a[:1], x)
            ),
            "Your feedback uses earlier inputs. It must use earlier outputs.": (
                lambda b, a, x: apply_filter(b, a[:1], x) + x - apply_filter(a, a[:1], x)
            ),
            "`b` is the wrong way round: `b[0]` belongs to the newest sample.": (
                lambda b, a, x: apply_filter(b[::-1], a, x)
            ),
            "Where `i - k` is negative, Python takes a sample from the end. Leave those terms out.": (
                _wrapping_round
            ),
            "You never use the first sample. An index of 0 is allowed, so test `i - k >= 0`.": (
                lambda b, a, x: apply_filter(b, a, np.append(0, x[1:]))
            ),
        },
        axes=("Sample", "Output"),
        examples=[
            Example((np.array([0.5]), np.array([1, -0.5]), np.array([4, 0, 0])), [2, 1, 0.5]),
            Example((np.array([1.0, 2]), np.array([1.0]), np.array([1.0, 10, 100])), [1, 12, 120]),
            # Each output is the sum of the two before it.
            Example((np.array([1.0]), np.array([1.0, -1, -1]), np.eye(6)[0]), [1, 1, 2, 3, 5, 8]),
        ],
    ),
    Exercise(
        filter_gain,
        _poles_and_zeros,
        hints=[
            "The angles are `2 * np.pi * hertz / fs`, and `np.exp(1j * angles)` gives all the places.",
            "`np.abs(places - zero)` is an array: the distance from each place to that one zero.",
            "Start with `gain = np.ones(len(hertz))`. Multiply it in a loop over the zeros, and divide it "
            "in a loop over the poles.",
        ],
        mistakes={
            "The zeros belong above the line of the fraction, and the poles below it.": (
                lambda zeros, poles, hertz, fs: filter_gain(poles, zeros, hertz, fs)
            ),
            "The poles are missing. Divide by the distance to each of them.": (
                lambda zeros, poles, hertz, fs: filter_gain(zeros, [], hertz, fs)
            ),
            "Your angles are half as large as they should be. A whole turn is `2 * np.pi`.": (
                lambda zeros, poles, hertz, fs: filter_gain(zeros, poles, hertz / 2, fs)
            ),
            "Your places are not on the circle. The angle needs the factor `1j` inside `np.exp`.": (
                lambda zeros, poles, hertz, fs: filter_gain(zeros, poles, hertz / 1j, fs)
            ),
            "Your angles lack the factor `2 * np.pi`.": (
                lambda zeros, poles, hertz, fs: filter_gain(zeros, poles, hertz / (2 * np.pi), fs)
            ),
        },
        axes=("Number of the frequency", "Gain"),
        examples=[
            Example(([-1], [0.5], np.array([0.0, 250]), 500), [4, 0]),
            Example(([1, -1], [], np.array([25.0]), 100), [2]),  # from the top, each is the root of 2 away
            Example(([], [0.5j], np.array([90.0]), 360), [2]),
        ],
    ),
    Exercise(
        design_notch,
        lambda rng: (int(rng.choice([50, 60, 100])), int(rng.integers(1, 11)), int(rng.choice([250, 360]))),
        hints=[
            "`omega` is `2 * np.pi * hertz / fs`, and `r` is `1 - np.pi * width / fs`.",
            "Make `b` and `a` with `np.array([...])`, so that you can divide all of `b` at once.",
            "The gain at 0 Hz is `b.sum() / a.sum()`. Return `b / gain, a`.",
        ],
        mistakes={
            "The last step is missing: divide `b` by the gain at 0 Hz.": _unscaled_notch,
            "You multiplied `b` by the gain at 0 Hz. Divide by it.": (
                lambda hertz, width, fs: _unscaled_notch(hertz, width, fs, power=1)
            ),
            "Check your brackets: `b` must be divided by the whole of `b.sum() / a.sum()`.": _divided_twice,
            "Return `b` first, and then `a`.": lambda hertz, width, fs: design_notch(hertz, width, fs)[::-1],
            "Your notch is twice as wide as it should be. The radius has π in it, not 2π.": (
                lambda hertz, width, fs: design_notch(hertz, 2 * width, fs)
            ),
        },
        examples=[
            # At a quarter of the sampling rate the cosine is 0. This width makes r = 0.5.
            Example((25, 50 / np.pi, 100), ([0.625, 0, 0.625], [1, 0, 0.25])),
            # At a sixth of it the cosine is 0.5. This width makes r = 0.9.
            Example((50, 30 / np.pi, 300), ([0.91, -0.91, 0.91], [1, -0.9, 0.81])),
        ],
    ),
    Exercise(
        lms_cancel,
        _with_references,
        hints=[
            "Loop over the samples. For each, first work out the error, then change the weights.",
            "The error is `signal[i] - (u * cosine[i] + v * sine[i])`. It is also the output.",
            "Then `u += step * error * cosine[i]`, and the same for `v` with the sine.",
        ],
        mistakes={
            "Check your brackets: the whole copy, with both its cosine and its sine, is subtracted.": (
                _adding_the_sine
            ),
            "That is your copy of the hum. Return what is left when it is subtracted.": (
                lambda x, cosine, sine, step: x - lms_cancel(x, cosine, sine, step)
            ),
            "The hum grows: your weights move the wrong way. Add the correction.": (
                lambda x, cosine, sine, step: lms_cancel(x, cosine, sine, -step)
            ),
            "Only the cosine's weight learns. Hum of any phase needs the sine too.": (
                lambda x, cosine, sine, step: lms_cancel(x, cosine, 0 * sine, step)
            ),
            "Yours learns twice as fast. Some books write 2μ; here the factor is just `step`.": (
                lambda x, cosine, sine, step: lms_cancel(x, cosine, sine, 2 * step)
            ),
            "Your weights never stop growing. Learn from the error, which shrinks, not from the signal.": (
                _learning_from_the_input
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.ones(3), np.ones(3), np.zeros(3), 0.5), [1, 0.5, 0.25]),
            # u becomes 1, then v becomes 2, and then the copy is 1 - 2.
            Example((np.array([2.0, 4, 3]), np.array([1.0, 0, 1]), np.array([0.0, 1, -1]), 0.5), [2, 4, 4]),
        ],
    ),
    Exercise(
        remove_hum,
        _hum_to_remove,
        hints=[
            "Loop over the multiples 1, 2, … up to `harmonics`. Each has the frequency `multiple * mains`.",
            "If that frequency is below `fs / 2`, get `b, a` from `mine.design_notch(hertz, width, fs)`.",
            "`signal = mine.apply_filter(b, a, signal)` makes one notch's output the next one's input.",
        ],
        mistakes={
            "The last harmonic is missing. `range(1, harmonics)` stops one short.": (
                lambda x, fs, mains, count, width: remove_hum(x, fs, mains, count - 1, width)
            ),
            "Your first notch is at 0 Hz. The multiples of `mains` start at 1.": (
                lambda x, fs, mains, count, width: _notches(x, fs, [0], width)
            ),
            "Only your last notch has an effect. Give each notch the output of the one before it.": (
                lambda x, fs, mains, count, width: _notches(
                    x, fs, _below_nyquist(fs, mains, count)[-1:], width
                )
            ),
            "Skip the harmonics that are at or above `fs / 2`.": (
                lambda x, fs, mains, count, width: _notches(
                    x, fs, [mains * (k + 1) for k in range(count)], width
                )
            ),
            "Skip a harmonic that is exactly at `fs / 2` too.": (
                lambda x, fs, mains, count, width: _notches(
                    x, fs, _below_nyquist(fs + 1, mains, count), width
                )
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            # One notch, with b = [0.625, 0, 0.625] and a = [1, 0, 0.25]. The second would be at fs / 2.
            Example((_SPIKE, 200, 50, 2, 100 / np.pi), [5, 0, 3.75, 0, -0.9375]),
            # With r = 0 there is no feedback, and the notches are [1, -1, 1] and [1, 1, 1] / 3.
            Example((3 * _SPIKE, 300, 50, 2, 300 / np.pi), [8, 0, 8, 0, 8]),
            # The notch is just below fs / 2. With r = 0 it is close to [1, 2, 1] / 4.
            Example((_SPIKE, 100.0001, 50, 1, 100.0001 / np.pi), [2, 4, 2, 0, 0]),
        ],
    ),
]

RETIRED = [
    Exercise(
        appears_at,
        _tone_and_rate,
        hints=[
            "Tones that differ by a whole multiple of `fs` give the same samples.",
            "The multiple of `fs` nearest to the tone is `fs * round(frequency / fs)`. How far away is it?",
        ],
        mistakes={
            "The remainder can lie above `fs / 2`. "
            "Measure to the nearest multiple, which may be the one above.": (
                lambda frequency, fs: frequency % fs
            ),
            "A distance is never negative. Take `abs` of it.": (
                lambda frequency, fs: frequency - fs * round(frequency / fs)
            ),
            "That folds only once. A high harmonic may lie nearer to `2 * fs` than to `fs`.": (
                lambda frequency, fs: min(frequency, abs(fs - frequency))
            ),
        },
        examples=[Example((60, 100), 40), Example((300, 128), 44), Example((50, 360), 50)],
    ),
    Exercise(
        cancel_hum,
        _ecg_with_hum,
        hints=[
            "One period lasts `fs / mains` samples. Make that a whole number with `round`.",
            'Convolve the signal with `n` weights of `1 / n` each, and keep its length with `mode="same"`.',
        ],
        mistakes={
            "Your window is one sample too long, so some hum is left.": (
                lambda x, fs, mains: _average(x, fs // mains + 1)
            ),
            "Your window is one sample too short, so some hum is left.": (
                lambda x, fs, mains: _average(x, fs // mains - 1)
            ),
            "That is the sum. Divide by `n` to get the mean.": (
                lambda x, fs, mains: fs // mains * cancel_hum(x, fs, mains)
            ),
            "The hum is gone, but the beats come late: you averaged past samples only. Centre the window.": (
                lambda x, fs, mains: np.convolve(x, np.ones(fs // mains) * mains / fs)[: len(x)]
            ),
            "Five samples fit only 250 Hz with 50 Hz mains, or 300 with 60. "
            "Work `n` out from the arguments.": (lambda x, fs, mains: _average(x, 5)),
        },
        view=lambda answer, *_: answer[10:-10],
        axes=("Sample", "Voltage (mV)"),
        examples=[  # a window of three or five samples, centred on a spike
            Example((3 * np.eye(23)[11], 150, 50), np.eye(23)[10:13].sum(axis=0)),
            Example((5 * np.eye(27)[13], 300, 60), np.eye(27)[11:16].sum(axis=0)),
        ],
    ),
]

_CASE_S = 20
_SETTLING_S = 2  # at either end, left out of the score
_FINE_DETAIL_MV = (
    0.01  # real ECGs are not as smooth as simulated ones, and a filter should keep the difference
)


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    fs, mains = (256, 400, 500)[number % 3], (50, 60)[number % 2]
    frequency = mains + (0, 0.15, -0.3, 0.4)[number // 3] * rng.uniform(0.9, 1.1)
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rng.uniform(55, 110), seed=seed).signal
    clean = heart + _FINE_DETAIL_MV * rng.standard_normal(heart.size)
    harmonics = tuple(rng.uniform(0.05, 0.35, 2))
    hum = simulate.mains(_CASE_S, fs, frequency=frequency, drift=0.05, harmonics=harmonics, seed=seed)
    signal = clean + simulate.scale_noise(clean, hum, snr_db=0)
    return Case((signal, fs, mains), clean, f"hum at {frequency:.2f} Hz, sampled at {fs} Hz")


def _settled_snr(answer: Any, case: Case) -> float:
    edge = _SETTLING_S * case.arguments[1]
    return metrics.snr(case.truth[edge:-edge], signal_answer(answer, case.truth.size)[edge:-edge])


def _draw_error(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    clean = Recording(case.truth, case.arguments[1], "mV", "Your worst case", origin="simulated")
    result = clean.with_signal(answer)
    error = clean.with_signal(result.signal - clean.signal).cut(0, _CASE_S - _SETTLING_S)
    plot_trace(clean, 10, 3, ax=axes[0], label="clean", color="grey")
    plot_trace(result, 10, 3, ax=axes[0], label="yours", color="blue")
    plot_trace(error, 10, 3, ax=axes[1], label="your error", color="red")
    plot_spectrum(error.cut(_SETTLING_S), ax=axes[2], label="spectrum of your error", color="red")


CHALLENGE = Challenge(
    "beat_the_hum",
    _challenge_case,
    _settled_snr,
    _draw_error,
    unit="dB",
    medals=(17, 30, 42),
    hints=[
        "Bronze: call `mine.remove_hum` with three harmonics, and try several widths.",
        "Silver: the lowest picture shows which lines are left in your error. "
        "A harmonic above `fs / 2` appears at `fs` minus its "
        "frequency, and needs a notch there.",
        "Silver: a notch also shifts the frequencies near it in time. Filter the signal, reverse it with "
        "`[::-1]`, filter it again and reverse it back, and the two shifts cancel.",
        "Towards gold: find the hum's true frequency as the highest peak of `np.abs(np.fft.rfft(signal, "
        "2**17))` near `mains`. Then your notches can be narrow.",
        "Gold: do not let the QRS complexes disturb you. Take a first result, smooth it, and take it from "
        "the signal. Fit a cosine and a sine to what is left, in windows of about 2 s, using only the "
        "samples between the QRS complexes. Subtract that copy of the hum from the signal.",
    ],
    rows=3,
)
