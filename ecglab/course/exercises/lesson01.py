"""Reading an ECG."""

import numpy as np

from ecglab import simulate
from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def lead_iii(lead_i: Signal, lead_ii: Signal) -> Signal:
    """Lead III, from leads I and II."""
    return lead_ii - lead_i  # (leg - right) - (left - right) = leg - left


def strongest_frequency(signal: Signal, fs: float) -> float:
    """The frequency in Hz of the largest sine wave in the signal. Its constant offset does not count."""
    sizes = np.abs(np.fft.rfft(signal - signal.mean()))
    frequencies = np.fft.rfftfreq(len(signal), 1 / fs)
    return frequencies[np.argmax(sizes)]


def snr_db(clean: Signal, noisy: Signal) -> float:
    """The signal-to-noise ratio of `noisy`, in decibels."""
    noise = noisy - clean
    return 10 * np.log10(np.var(clean) / np.mean(noise**2))


def _two_leads(rng: np.random.Generator) -> tuple[Signal, ...]:
    patient = int(rng.integers(99))
    return tuple(simulate.ecg(2, 250, patient=patient, lead=lead).signal for lead in ("I", "II"))


def _humming(rng: np.random.Generator) -> tuple[Signal, int]:
    fs = int(rng.choice([250, 360, 500]))
    heart = simulate.ecg(4, fs, patient=int(rng.integers(99))).recording
    hum = np.sin(2 * np.pi * rng.choice([16.75, 50, 60]) * heart.time + rng.uniform(-1, 0.5))
    return 2.5 + heart.signal + 0.4 * hum, fs


def _clean_and_noisy(rng: np.random.Generator) -> tuple[Signal, Signal]:
    clean = simulate.ecg(4, 250, patient=int(rng.integers(99))).signal
    return clean, simulate.add_noise(clean, 250, "wander", rng.uniform(3, 20), seed=int(rng.integers(99)))


EXERCISES = [
    Exercise(
        lead_iii,
        _two_leads,
        examples=[
            Example((np.array([0.0, 0.5, -0.2]), np.array([0.1, 1.2, -0.5])), [0.1, 0.7, -0.3]),
            Example((np.array([1.0, 1.0]), np.array([1.0, 0.0])), [0, -1]),
        ],
        hints=[
            "Write the leads as differences: I is left − right, II is leg − right, and III is leg − left.",
            "The right arm is in both I and II, but not in III. "
            "Which subtraction cancels it and leaves the leg positive?",
        ],
        mistakes={
            "Yours is upside down: that is left arm minus leg. Swap the two.": lambda one, two: one - two,
            "Adding counts the right arm twice. It has to cancel.": lambda one, two: one + two,
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        strongest_frequency,
        _humming,
        examples=[
            Example((np.array([5.0, 6, 5, 4, 5, 6, 5, 4]), 100), 25),  # the wave repeats every 4 samples
            Example((np.tile([2.0, 1, -1, -2, -1, 1], 3), 360), 60),
            # A pulse every 8 samples. It is wider than one sample, so its harmonics are weaker.
            Example((np.tile([0.0, 0, 0, 2, 2, 0, 0, 0], 4), 200), 25),
        ],
        hints=[
            "The lesson's spectrum cell gives two arrays of one length: "
            "the frequencies, and the size at each.",
            "Subtract the signal's mean first, or 0 Hz wins.",
            "`np.argmax(sizes)` is the index of the largest size. Look that index up among the frequencies.",
        ],
        mistakes={
            "0 Hz is the constant offset. Subtract the signal's mean before the transform.": lambda x, fs: 0,
            "That is an index into the spectrum. Look it up in `np.fft.rfftfreq` to get hertz.": (
                lambda x, fs: np.abs(np.fft.rfft(x - x.mean())).argmax()
            ),
            "That is in cycles a sample. Give `rfftfreq` the time between samples, `1 / fs`.": (
                lambda x, fs: strongest_frequency(x, 1)
            ),
            "`rfftfreq` wants the time between samples, `1 / fs`, not `fs`.": (
                lambda x, fs: strongest_frequency(x, 1 / fs)
            ),
            "`np.fft.fft` also gives a mirror image of the spectrum, at negative frequencies, "
            "and you found the peak there. Use `np.fft.rfft` and `np.fft.rfftfreq`, which leave it out.": (
                lambda x, fs: -strongest_frequency(x, fs)
            ),
            "That peak is in the upper half of `np.fft.fft`, which is a mirror image of the lower half. "
            "Use `np.fft.rfft` and `np.fft.rfftfreq`, which stop at `fs / 2`.": (
                lambda x, fs: fs - strongest_frequency(x, fs)
            ),
            "The transform is complex. Take `np.abs` of it before you look for the largest.": (
                lambda x, fs: np.fft.rfftfreq(len(x), 1 / fs)[np.fft.rfft(x - x.mean()).argmax()]
            ),
        },
    ),
    Exercise(
        snr_db,
        _clean_and_noisy,
        examples=[
            # The signal's power is 1, and the noise's is 0.01.
            Example((np.array([1.0, -1, 1, -1]), np.array([1.1, -0.9, 0.9, -1.1])), 20),
            # The signal's variance is 1, and the noise is a constant 10.
            Example((np.array([2.0, 4]), np.array([12.0, 14])), -20),
        ],
        hints=[
            "The noise is what is left when you take the clean signal away from the noisy one.",
            "The signal's power is `np.var(clean)`, and the noise's is `np.mean(noise**2)`.",
            "Divide the first power by the second, take `np.log10`, and multiply by 10.",
        ],
        mistakes={
            "Yours is twice too large. 20 goes with a ratio of amplitudes; powers take 10.": (
                lambda clean, noisy: 2 * snr_db(clean, noisy)
            ),
            "Yours is half the size. You divided amplitudes, so square them to get powers.": (
                lambda clean, noisy: snr_db(clean, noisy) / 2
            ),
            "`np.log` is the natural logarithm. Decibels use `np.log10`.": (
                lambda clean, noisy: np.log(10) * snr_db(clean, noisy)
            ),
            "The ratio is upside down. The signal goes on top.": lambda clean, noisy: -snr_db(clean, noisy),
            "That is the plain ratio. Turn it into decibels.": lambda clean, noisy: (
                10 ** (snr_db(clean, noisy) / 10)
            ),
            "You divided by the power of the whole noisy signal. The noise alone is `noisy - clean`.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.mean(noisy**2))
            ),
            "Close. An offset is no part of the ECG, so the signal's power is `np.var(clean)`.": (
                lambda clean, noisy: 10 * np.log10(np.mean(clean**2) / np.mean((noisy - clean) ** 2))
            ),
            "Close. An offset in the noise is an error too, so take its mean square, not its variance.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.var(noisy - clean))
            ),
        },
    ),
]
