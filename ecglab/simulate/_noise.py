"""The five kinds of noise that spoil an ECG, and mixing at a chosen signal-to-noise ratio."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_length
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_signal

NOISES = ("mains", "wander", "muscle", "motion", "white")
SHORTEST_DRAW_S = 30.0  # slow noise needs room, so a shorter stretch is cut from one this long
# The shipped networks were trained on these two kinds, so their samples must stay as they are.
SIMPLER_FORM_OF = {"breathing": "wander", "muscle_hiss": "muscle"}

# Wander and muscle noise are built from Gaussian noise in a few bands. A size is a standard deviation, and a
# spread is the standard deviation of the logarithm of a size. docs/results.md compares them with recordings.
RECORDED_FS = 360.0  # the rate of the recordings
MARGIN_S = 30.0  # drawn and thrown away, because filtering by FFT joins the end of a draw to its start

DRIFT_HZ = (0.09, 0.1)  # the baseline swings about once in 10 s, with a size of 1
RESTLESSNESS_HZ = (0.002, 0.01)  # calm and restless spells last for minutes
RESTLESSNESS_SPREAD = 0.7
BACKGROUND_HZ = (1.0, 60.0)  # even resting muscles add a faint hiss
BACKGROUND_SIZE = 0.055

EFFORT_HZ = (0.05, 0.5)  # a contraction lasts for a second or two
EFFORT_THRESHOLD = 0.7  # the muscle contracts when the effort, of size 1, passes this
CONTRACTION_STEEPNESS = 3.0
RESTING_TENSION = 0.12  # a full contraction adds 1
FIBRES_HZ = (12.0, 36.0)  # the electrical activity of the muscle fibres, with a size of 1
FIBRES_ORDER = 3
SKIN_HZ = (0.2, 0.4)  # a contraction also moves the skin under the electrode
SKIN_SIZE = 1.8  # the high-pass takes most of this away
SKIN_SPREAD = 0.3  # some contractions move it more than others
AMPLIFIER_SIZE = 0.06  # white noise
HIGH_PASS_HZ = 0.5  # as `datasets.noise` filters the recording

Gain = Callable[[Signal], Signal]  # the gain of a filter, given frequencies in Hz


def mains(
    seconds: float,
    fs: float,
    *,
    frequency: float = 50.0,
    drift: float = 0.1,
    swell: float = 0.2,
    harmonics: tuple[float, ...] = (0.2, 0.3),
    seed: int = 0,
) -> Signal:
    """Power-line hum with a mean square of 1. Whatever lies above `fs / 2` is aliased, as in a real recorder.

    drift: the frequency swings by this many Hz either way, once in 30 s.
    swell: the amplitude swings by this share either way, once in 10 s.
    harmonics: the amplitudes of the second, third, ... harmonic, relative to the first.

    >>> hum = mains(1, 500, frequency=60, drift=0)
    >>> int(np.abs(np.fft.rfft(hum)).argmax())
    60
    """
    time = np.arange(check_length(seconds, fs)) / fs
    start = np.random.default_rng(seed).uniform(0, 2 * np.pi, 3 + len(harmonics))
    phase = 2 * np.pi * frequency * time - drift * 30 * np.cos(2 * np.pi * time / 30 + start[0])
    tones = [size * np.sin(k * phase + start[k + 1]) for k, size in enumerate((1.0, *harmonics), start=1)]
    return _unit((1 + swell * np.sin(2 * np.pi * time / 10 + start[1])) * np.sum(tones, axis=0))


def noise(kind: str, seconds: float, fs: float, *, seed: int = 0) -> Signal:
    """Simulated noise with a mean square of 1. `datasets.noise` has real noise.

    Parameters
    ----------
    kind : str
        One of the `NOISES`. "wander", "muscle" and "motion" resemble the recordings of the MIT-BIH Noise
        Stress Test Database, so about half of the power of "muscle" is slow movement of the skin.
        Two simpler kinds are not among the `NOISES`: "muscle_hiss" is a hiss from 8 to 70 Hz that swells and
        fades, with no slow part, and "breathing" is a steady, smooth wander near 0.27 Hz.
    seconds, fs : float
        The length, and the sampling rate in Hz.
    seed : int
        The same seed gives the same noise.

    Examples
    --------
    >>> round(float(np.mean(noise("muscle", 10, 360) ** 2)), 6)
    1.0
    """
    wanted = check_length(seconds, fs)
    if kind not in (*NOISES, *SIMPLER_FORM_OF):
        raise EcgError(f"There is no noise called {kind!r}. Choose one of {', '.join(NOISES)}.")
    if kind == "mains":
        return mains(seconds, fs, seed=seed)
    rng = np.random.default_rng([seed, NOISES.index(SIMPLER_FORM_OF.get(kind, kind))])
    if kind in ("wander", "muscle"):
        return _unit(_like_recording(_wander if kind == "wander" else _muscle, rng, wanted, fs))
    size = max(wanted, round(SHORTEST_DRAW_S * fs), 2)
    hertz = np.fft.rfftfreq(size, 1 / fs).astype(float)

    def coloured(gain: Gain) -> Signal:
        return _unit(np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * gain(hertz), size))

    if kind == "breathing":  # with some slow drift of the electrodes
        drawn = coloured(_band(0.04, 0.25)) + 0.8 * coloured(lambda f: np.exp(-(((f - 0.27) / 0.05) ** 2)))
    elif kind == "muscle_hiss":
        drawn = coloured(_band(8, 70)) * np.exp(0.6 * coloured(_band(0.05, 0.5)))
    elif kind == "motion":  # sudden swings about as fast as the ECG's own waves
        drawn = (coloured(_band(0.5, 2.5)) + 0.35 * coloured(_band(4, 10))) * np.exp(
            0.6 * coloured(_band(0.1, 1))
        )
    else:
        drawn = rng.standard_normal(size)
    return _unit(drawn[:wanted])


def scale_noise(signal: ArrayLike, noise: ArrayLike, snr_db: float) -> Signal:
    """`noise`, scaled so that `signal` plus it has exactly this signal-to-noise ratio.

    >>> scale_noise([1, -1], [5, 5], snr_db=20)
    array([0.1, 0.1])
    """
    clean, extra = check_signal(signal, 1)[0], check_signal(noise, 1)[0]
    if extra.size != clean.size:
        raise EcgError(
            f"The signal has {clean.size} samples and the noise {extra.size}. Cut them to one length."
        )
    both = ~np.isnan(clean + extra)
    if not both.any() or np.ptp(clean[both]) == 0 or not extra[both].any():
        raise EcgError("The signal or the noise is flat, so no scale gives that SNR. Use another stretch.")
    if not snr_db > -np.inf:
        raise EcgError(f"snr_db must be a number of decibels, such as 10, not {snr_db}.")
    return extra * np.sqrt(np.var(clean[both]) / np.mean(extra[both] ** 2)) * 10 ** (-snr_db / 20)


def add_noise(signal: ArrayLike, fs: float, kind: str, snr_db: float, *, seed: int = 0) -> Signal:
    """`signal` plus simulated noise of any `kind` that `noise` makes, at a signal-to-noise ratio in dB."""
    clean, fs = check_signal(signal, fs)
    return clean + scale_noise(clean, noise(kind, clean.size / fs, fs, seed=seed), snr_db)


def _wander(rng: np.random.Generator, size: int) -> Signal:
    """A slow drift that grows when the person is restless, and a faint hiss."""
    drift = _gaussian(rng, size, _band(*DRIFT_HZ))
    restlessness = np.exp(RESTLESSNESS_SPREAD * _gaussian(rng, size, _band(*RESTLESSNESS_HZ)))
    return restlessness * drift + BACKGROUND_SIZE * _gaussian(rng, size, _band(*BACKGROUND_HZ))


def _muscle(rng: np.random.Generator, size: int) -> Signal:
    """Contractions, each of which brings a burst of fast noise and a slow movement of the skin."""
    effort = _gaussian(rng, size, _band(*EFFORT_HZ))
    tension = RESTING_TENSION + 1 / (1 + np.exp(-CONTRACTION_STEEPNESS * (effort - EFFORT_THRESHOLD)))
    fibres = _gaussian(rng, size, _band(*FIBRES_HZ, order=FIBRES_ORDER))
    skin = SKIN_SIZE * _gaussian(rng, size, _band(*SKIN_HZ))
    skin *= np.exp(SKIN_SPREAD * _gaussian(rng, size, _band(*EFFORT_HZ)))
    wave = tension * (fibres + skin) + AMPLIFIER_SIZE * rng.standard_normal(size)
    return _filtered(wave, lambda f: f**4 / (f**4 + HIGH_PASS_HZ**4))  # second order, forwards and backwards


def _like_recording(
    model: Callable[[np.random.Generator, int], Signal], rng: np.random.Generator, wanted: int, fs: float
) -> Signal:
    """`wanted` samples of a model, treated like a recording: made at its rate, resampled and centred."""
    seconds = np.ceil(wanted / fs) + MARGIN_S
    drawn = model(rng, round(seconds * RECORDED_FS))
    wave = np.fft.irfft(np.fft.rfft(drawn), max(round(seconds * fs), 2))[:wanted]
    return wave - wave.mean() if wanted > 1 else wave


def _gaussian(rng: np.random.Generator, size: int, gain: Gain) -> Signal:
    """Filtered Gaussian noise whose expected mean square is 1. A short draw may be louder or quieter."""
    power = np.mean(gain(np.fft.rfftfreq(size, 1 / RECORDED_FS).astype(float)) ** 2)
    return _filtered(rng.standard_normal(size), gain) / np.sqrt(power)


def _filtered(wave: Signal, gain: Gain) -> Signal:
    hertz = np.fft.rfftfreq(wave.size, 1 / RECORDED_FS).astype(float)
    return np.fft.irfft(np.fft.rfft(wave) * gain(hertz), wave.size)


def _band(low: float, high: float, order: int = 2) -> Gain:
    """The gain of a Butterworth high-pass and low-pass in a row."""
    power = 2 * order
    return lambda f: (f / low) ** order / np.sqrt((1 + (f / low) ** power) * (1 + (f / high) ** power))


def _unit(wave: Signal) -> Signal:
    return wave / (np.sqrt(np.mean(wave**2)) or 1.0)
