"""The primer on signals: sine waves, spectra, convolution and aliasing."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_spectrum, plot_trace


def sine_wave(amplitude: float, hertz: float, phase: float, count: int, fs: float) -> Signal:
    """The first `count` samples of a sine wave."""
    time = np.arange(count) / fs
    return amplitude * np.sin(2 * np.pi * hertz * time + phase)


def add_waves(frequencies: Signal, u: Signal, v: Signal, time: Signal) -> Signal:
    """Add up one weighted cosine and one weighted sine for each frequency."""
    total = np.zeros(len(time))
    for k in range(len(frequencies)):
        angle = 2 * np.pi * frequencies[k] * time
        total += u[k] * np.cos(angle) + v[k] * np.sin(angle)
    return total


def wave_weights(signal: Signal, hertz: float, fs: float) -> tuple[float, float]:
    """The weights of the cosine and the sine of one frequency in a signal."""
    time = np.arange(len(signal)) / fs
    angle = 2 * np.pi * hertz * time
    u = 2 * np.mean(signal * np.cos(angle))
    v = 2 * np.mean(signal * np.sin(angle))
    return u, v


def amplitude_spectrum(signal: Signal, frequencies: Signal, fs: float) -> Signal:
    """The amplitude of each of several frequencies in a signal."""
    amplitudes = np.zeros(len(frequencies))
    for k in range(len(frequencies)):
        u, v = mine.wave_weights(signal, frequencies[k], fs)
        amplitudes[k] = np.sqrt(u**2 + v**2)
    return amplitudes


def convolve_signal(signal: Signal, kernel: Signal) -> Signal:
    """Slide the reversed kernel along the signal, and take the weighted sum at each place."""
    n = len(kernel)
    output = np.zeros(len(signal) - n + 1)
    for i in range(len(output)):
        window = signal[i : i + n]
        output[i] = np.sum(window * kernel[::-1])
    return output


def _rate(rng: np.random.Generator) -> int:
    return int(rng.choice([100, 250, 360]))


def _second_of_ecg(rng: np.random.Generator) -> tuple[Signal, int]:
    fs = int(rng.choice([250, 360, 500]))
    return simulate.ecg(1, fs, patient=int(rng.integers(99))).signal, fs


def _one_frequency(rng: np.random.Generator) -> tuple[Signal, float, int]:
    signal, fs = _second_of_ecg(rng)
    return signal, int(rng.integers(4, 40)) / 2, fs


def _many_frequencies(rng: np.random.Generator) -> tuple[Signal, Signal, int]:
    signal, fs = _second_of_ecg(rng)
    return signal, np.arange(2, 20, 1.5), fs


def _some_waves(rng: np.random.Generator) -> tuple[Signal, Signal, Signal, Signal]:
    count = rng.integers(2, 6)
    u, v = rng.uniform(-1, 1, (2, count)).round(2)
    return np.sort(rng.uniform(1, 10, count)).round(1), u, v, np.arange(80) / _rate(rng)


def _all_weights(signal: Signal, frequencies: Signal, fs: float) -> Signal:
    """Two rows: the weights of the cosines, and those of the sines."""
    return np.transpose([wave_weights(signal, hertz, fs) for hertz in frequencies])


def _truncated(answer: Signal, like: Signal) -> Signal:
    """What is left of an answer that is stored in `np.zeros_like(like)`."""
    return answer.astype(like.dtype)


_WHOLE_NUMBERS = "Your array holds whole numbers, so the fractions are lost. Make it with `np.zeros`."
_LATE_TIMES = "Your last time is one step too late, as with `np.linspace`. Use `np.arange({}) / fs`."
_QUARTERS = np.array([0, 0.25, 0.5, 0.75])
_VOLTAGE = ("Sample", "Voltage (mV)")

EXERCISES = [
    Exercise(
        sine_wave,
        lambda rng: (*rng.uniform([0.5, 2, 0.5], [3, 9, 3]).round(1).tolist(), 60, _rate(rng)),
        hints=[
            "First make an array with the time of each sample. `np.arange(count)` gives 0, 1, 2, …",
            "The times are `np.arange(count) / fs`. `np.sin` works on a whole array at once.",
            "The angles are `2 * np.pi * hertz * time + phase`. Multiply their sine by `amplitude`.",
        ],
        mistakes={
            "The phase is missing. Add it to the angle, inside the sine.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, 0, count, fs)
            ),
            "Your angles lack the factor `2 * np.pi`, which is one whole turn.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz / (2 * np.pi), phase, count, fs)
            ),
            "The phase belongs inside the brackets of the sine.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, 0, count, fs) + phase
            ),
            "You used the sample numbers as times. Divide them by `fs` to get seconds.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, phase, count, 1)
            ),
            "Your phase is multiplied by `2 * np.pi`. Add it after all the multiplications.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, 2 * np.pi * phase, count, fs)
            ),
            "The phase is added to the time. Add it to the whole angle, `2 * np.pi * hertz * time`.": (
                lambda size, hertz, phase, count, fs: sine_wave(
                    size, hertz, 2 * np.pi * hertz * phase, count, fs
                )
            ),
            "You used the notebook's `FS`, which is always 360. Use the argument `fs`.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, phase, count, 360)
            ),
            "`count / fs` is only one time. `np.arange(count) / fs` gives the times of all the samples.": (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, phase, count + 1, fs)[-1]
            ),
            "With a step of `1 / fs`, rounding can give one sample too many. Use `np.arange(count) / fs`.": (
                lambda size, hertz, phase, count, fs: sine_wave(
                    size, hertz, phase, len(np.arange(0, count / fs, 1 / fs)), fs
                )
            ),
            _LATE_TIMES.format("count"): (
                lambda size, hertz, phase, count, fs: sine_wave(size, hertz, phase, count, fs - fs / count)
            ),
        },
        axes=_VOLTAGE,
        examples=[
            Example((3, 1, 0, 4, 4), [0, 3, 0, -3]),
            Example((2, 10, np.pi / 2, 5, 60), [2, 1, -1, -2, -1]),  # a cosine, in steps of 60 degrees
            Example((1, 25, 0, 7, 100), [0, 1, 0, -1, 0, 1, 0]),  # 0.07 / 0.01 rounds to just over 7
        ],
    ),
    Exercise(
        add_waves,
        _some_waves,
        hints=[
            "Start with `np.zeros(len(time))`, and loop with `for k in range(len(frequencies))`.",
            "Inside the loop, the angles of wave `k` are `2 * np.pi * frequencies[k] * time`.",
            "Then `total += u[k] * np.cos(angle) + v[k] * np.sin(angle)`. Return the total after the loop.",
        ],
        mistakes={
            "The weights are swapped: `u` belongs to the cosine, and `v` to the sine.": (
                lambda hertz, u, v, time: add_waves(hertz, v, u, time)
            ),
            "That is only the last wave. Add each wave to the total with `+=`.": (
                lambda hertz, u, v, time: add_waves(hertz[-1:], u[-1:], v[-1:], time)
            ),
            "That is only the first wave. Is your `return` inside the loop?": (
                lambda hertz, u, v, time: add_waves(hertz[:1], u, v, time)
            ),
            "Your angles lack the factor `2 * np.pi`.": (
                lambda hertz, u, v, time: add_waves(hertz / (2 * np.pi), u, v, time)
            ),
            "You used `k` as the frequency. The frequency of wave `k` is `frequencies[k]`.": (
                lambda hertz, u, v, time: add_waves(np.arange(float(len(hertz))), u, v, time)
            ),
            "Each frequency needs all the times. Take one frequency at a time, in a `for` loop.": (
                lambda hertz, u, v, time: (
                    u * np.cos(2 * np.pi * hertz * time) + v * np.sin(2 * np.pi * hertz * time)
                )
            ),
        },
        axes=_VOLTAGE,
        examples=[
            Example((np.array([1, 2]), np.array([3, 1]), np.array([4, 0]), _QUARTERS), [4, 3, -2, -5]),
            Example((np.array([1.0]), np.array([3.0]), np.array([4.0]), _QUARTERS), [3, 4, -3, -4]),
            Example((np.array([1, 2]), np.array([3, 1]), np.array([4, 0]), _QUARTERS[:2]), [4, 3]),
        ],
    ),
    Exercise(
        wave_weights,
        _one_frequency,
        hints=[
            "The times are `np.arange(len(signal)) / fs`, and the angles are `2 * np.pi * hertz * time`.",
            "`signal * np.cos(angle)` multiplies sample by sample, and `np.mean` averages the products.",
            "`u = 2 * np.mean(signal * np.cos(angle))`. Do the same with the sine, and `return u, v`.",
        ],
        mistakes={
            "Your weights are half as large as they should be. Multiply each mean by 2.": (
                lambda x, hertz, fs: wave_weights(x / 2, hertz, fs)
            ),
            "You added the products up. Take their mean.": (
                lambda x, hertz, fs: wave_weights(x * len(x), hertz, fs)
            ),
            "Return the cosine's weight first, and then the sine's.": (
                lambda x, hertz, fs: wave_weights(x, hertz, fs)[::-1]
            ),
            "You used the sample numbers as times. Divide them by `fs` to get seconds.": (
                lambda x, hertz, fs: wave_weights(x, hertz, 1)
            ),
            "You used the notebook's `FS`, which is always 360. Use the argument `fs`.": (
                lambda x, hertz, fs: wave_weights(x, hertz, 360)
            ),
            "Your angles lack the factor `2 * np.pi`.": (
                lambda x, hertz, fs: wave_weights(x, hertz / (2 * np.pi), fs)
            ),
            _LATE_TIMES.format("len(signal)"): lambda x, hertz, fs: wave_weights(x, hertz, fs - fs / len(x)),
        },
        examples=[
            Example((np.array([4, 3, -2, -5]), 1, 4), (3, 4)),
            Example((np.array([0.0, -2, 0, 2, 0, -2, 0, 2]), 25, 100), (0, -2)),
        ],
    ),
    Exercise(
        amplitude_spectrum,
        _many_frequencies,
        hints=[
            "Make the result with `np.zeros(len(frequencies))`, and fill it in a loop.",
            "In the loop, `u, v = mine.wave_weights(signal, frequencies[k], fs)` gives both weights.",
            "The amplitude is `np.sqrt(u**2 + v**2)`. Store it at index `k`.",
        ],
        mistakes={
            "That is the square of the amplitude. Take its root with `np.sqrt`.": (
                lambda x, hertz, fs: amplitude_spectrum(x, hertz, fs) ** 2
            ),
            "You added the weights. Add their squares, and take the root.": (
                lambda x, hertz, fs: _all_weights(x, hertz, fs).sum(axis=0)
            ),
            "You used only the cosine's weight. The amplitude needs the sine's too.": (
                lambda x, hertz, fs: np.abs(_all_weights(x, hertz, fs)[0])
            ),
            "You measured at `k` Hz. The frequency with the index `k` is `frequencies[k]`.": (
                lambda x, hertz, fs: amplitude_spectrum(x, np.arange(float(len(hertz))), fs)
            ),
            "`u * 2` doubles a number. Its square is `u**2`.": (
                lambda x, hertz, fs: np.sqrt(2 * _all_weights(x, hertz, fs).sum(axis=0))
            ),
            _WHOLE_NUMBERS: lambda x, hertz, fs: _truncated(amplitude_spectrum(x, hertz, fs), hertz),
        },
        axes=("Number of the frequency", "Amplitude (mV)"),
        examples=[
            Example((np.array([3, 4, -3, -4, 3, 4, -3, -4]), np.array([1, 2, 3]), 8), [0, 5, 0]),
            # A single spike holds every frequency, each with the amplitude 2 * 1.5 / 6.
            Example((np.array([0, 1.5, 0, 0, 0, 0]), np.array([10, 20]), 60), [0.5, 0.5]),
        ],
    ),
    Exercise(
        convolve_signal,
        lambda rng: (_second_of_ecg(rng)[0][::4], rng.uniform(-1, 1, rng.integers(2, 8)).round(2)),
        hints=[
            "With `n = len(kernel)`, the window fits in `len(signal) - n + 1` places. Loop over them.",
            "The window at place `i` is `signal[i : i + n]`, and the reversed kernel is `kernel[::-1]`.",
            "In the loop: `output[i] = np.sum(signal[i : i + n] * kernel[::-1])`.",
        ],
        mistakes={
            "You did not reverse the kernel. Use `kernel[::-1]`.": (
                lambda x, kernel: convolve_signal(x, kernel[::-1])
            ),
            "The last place is missing. There are `len(signal) - n + 1` of them.": (
                lambda x, kernel: convolve_signal(x, kernel)[:-1]
            ),
            "You took the mean of the products. Take their sum.": (
                lambda x, kernel: convolve_signal(x, kernel) / len(kernel)
            ),
            "Your result is too long. Use only the places where the whole window lies inside the signal.": (
                lambda x, kernel: np.convolve(x, kernel)
            ),
            _WHOLE_NUMBERS: lambda x, kernel: _truncated(convolve_signal(x, kernel), x),
        },
        axes=("Place of the window", "Output"),
        examples=[
            Example((np.array([0, 4, 8, 4, 4]), np.array([1, -1])), [4, 4, -4, 0]),
            Example((np.array([0, 4, 8, 4, 4]), np.array([0.25, 0.5, 0.25])), [4, 6, 5]),
            Example((np.array([1, 2, 5]), np.array([0.5, 0.5])), [1.5, 3.5]),
            Example((np.array([0.0, 0, 1, 0, 0]), np.array([1.0, 2, 3])), [1, 2, 3]),
            Example((np.array([2, 5]), np.array([1, -1])), [3]),  # the kernel fits in one place only
        ],
    ),
]

_CASE_S = 4
_LOWEST_HZ, _HIGHEST_HZ = 25, 40
_TONE_MV = 0.08
_NOISE_MV = 0.005
_GRID_HZ = 1 / _CASE_S  # the step between the frequencies of an FFT


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    fs = (250, 360, 500)[number % 3]
    # Every seed has the same mix of tones near the FFT's frequencies and far from them.
    hertz = _GRID_HZ * (rng.integers(104, 156) + (number + rng.uniform()) / CHALLENGE.count)
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, fs, patient=patient, rate=rng.uniform(55, 100), seed=seed).signal
    tone = sine_wave(_TONE_MV, hertz, rng.uniform(0, 2 * np.pi), heart.size, fs)
    signal = heart + tone + _NOISE_MV * rng.standard_normal(heart.size)
    return Case((signal, fs), hertz, f"a tone at {hertz:.3f} Hz, sampled at {fs} Hz")


def _error_in_millihertz(answer: Any, case: Case) -> float:
    if not isinstance(answer, Real) or not np.isfinite(float(answer)):
        raise EcgError("Return one finite number: the frequency of the tone in Hz.")
    if not _LOWEST_HZ <= float(answer) <= _HIGHEST_HZ:
        raise EcgError(
            f"You returned {float(answer):g}, but the tone lies between {_LOWEST_HZ} and {_HIGHEST_HZ} Hz. "
            "Search only there, and return the frequency itself, not its index or its amplitude."
        )
    return float(1000 * abs(float(answer) - case.truth))


def _draw_tone(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    signal, fs = case.arguments
    recording = Recording(signal, fs, "mV", "Your worst case", origin="simulated")
    plot_trace(recording, ax=axes[0], color="ink")
    plot_spectrum(recording, top=50, ax=axes[1], color="ink")
    near = _GRID_HZ * (round(case.truth / _GRID_HZ) + np.arange(-3, 4))
    bars = np.hypot(*_all_weights(signal, near, fs))
    axes[2].vlines(near, 0, bars, color="0.7", linewidth=8, label=f"a bar every {_GRID_HZ:g} Hz")
    for ax, top in ((axes[1], 1.0), (axes[2], 0.75)):
        ax.axvline(case.truth, ymax=top, color="C0", label=f"the tone: {case.truth:.3f} Hz")
        ax.axvline(answer, ymax=top, color="C3", linestyle="--", label=f"your answer: {float(answer):.3f} Hz")
    axes[2].set(xlim=(near[0] - 0.1, near[-1] + 0.1), ylim=(0, 1.4 * bars.max()), xticks=near)
    axes[2].set(xlabel="Frequency (Hz), close to the tone", ylabel="Amplitude (mV)")
    axes[2].legend(loc="upper center", ncols=3)


CHALLENGE: Challenge = Challenge(
    "find_the_tone",
    _challenge_case,
    _error_in_millihertz,
    _draw_tone,
    unit="mHz",
    medals=(80, 10, 1.2),
    hints=[
        "Bronze: make `frequencies = np.arange(25, 40, 0.25)`, and measure them with "
        "`mine.amplitude_spectrum`. `np.argmax` gives the index of the largest amplitude.",
        "Silver: the tone usually lies between two of your frequencies, and your function can measure at "
        "any frequency. Search again near your first answer, in steps of 0.001 Hz.",
        "Gold: what disturbs you now is the heart. Only its QRS complexes hold much at these frequencies. "
        "Could you leave them out?",
        "Gold: convolve with the kernel `[1, -1]` to get the slope. It still holds the tone, and it is large "
        "only in a QRS complex. `steep = np.abs(slope) > 3 * np.abs(slope).mean()` marks those samples.",
        'Gold: `near = np.convolve(steep, np.ones(round(0.1 * fs)), mode="same") > 0` widens each mark to '
        "0.1 s. Set `slope[near] = 0`, and use your search for silver on what is left.",
    ],
    rows=3,
)
