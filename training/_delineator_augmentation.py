"""Data augmentation: change a case at random, as another person or another recorder might have given it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly, sawtooth

from ecglab import simulate
from ecglab._core.windows import interpolate
from ecglab.recording import Signal
from ecglab.waves._tuned.features import Wave
from training._delineator_cases import COLUMNS, Case

# The probability of each change. They were tuned on qtdb and ludb.
ERASE_A_WAVE = 0.22
ERASED_WAVE_IS_P = 0.88  # otherwise it is T
ATRIAL_WAVES_REPLACE_P = 0.65
ATRIAL_WAVES_ARE_FIBRILLATION = 0.3  # otherwise they are flutter
DOWNSAMPLE = 0.12
SHIFT_BEATS = 0.3
# For each kind of noise, its probability, and its highest level as a share of the QRS height.
NOISES = {"muscle_hiss": (0.3, 0.04), "white": (0.2, 0.03), "breathing": (0.2, 0.2), "motion": (0.15, 0.03)}

BEAT_SHIFT_S = 0.008  # standard deviation; another detector would place the beats a little differently
SPEED_SPREAD = 0.1  # standard deviation of the logarithm of the factor by which time runs faster
ERASE_EARLIER_S = 0.01  # erasing begins this long before the median onset of the wave


def augment(case: Case, rng: np.random.Generator) -> Case:
    """A changed copy of the case."""
    qrs_height = _qrs_height(case)

    wave: Wave = "p" if rng.random() < ERASED_WAVE_IS_P else "t"
    if rng.random() < ERASE_A_WAVE and _can_erase(case, wave):
        case = _erase(case, wave)
        if wave == "p" and case.beats.size > 3 and rng.random() < ATRIAL_WAVES_REPLACE_P:
            atrial_waves = _fibrillation if rng.random() < ATRIAL_WAVES_ARE_FIBRILLATION else _flutter
            case = replace(case, signal=case.signal + qrs_height * atrial_waves(case, rng))

    case = _add_noise(case, qrs_height, rng)

    if rng.random() < DOWNSAMPLE:
        factor = 2 if case.fs == 250 else int(rng.integers(4, 6))  # from 250 or 500 Hz to 100 or 125 Hz
        signal = resample_poly(case.signal, 1, factor, padtype="line")
        case = Case(signal, case.fs / factor, case.beats / factor, case.truth / factor, case.fully_marked)

    shift = rng.normal(0, BEAT_SHIFT_S) * case.fs
    if rng.random() < SHIFT_BEATS:
        case = replace(case, beats=case.beats + shift)

    speed = float(np.exp(rng.normal(0, SPEED_SPREAD)))  # the same samples at a higher rate are a faster heart
    return replace(case, fs=case.fs * speed)


def with_noise(case: Case, rng: np.random.Generator) -> Case:
    """The case with some of the `NOISES`, or with none."""
    return _add_noise(case, _qrs_height(case), rng)


def without_p(case: Case, rng: np.random.Generator) -> Case:
    """The case with its P waves erased, and mostly with fibrillation or flutter in their place."""
    erased = _erase(case, "p")
    if rng.random() >= ATRIAL_WAVES_REPLACE_P:
        return erased
    atrial_waves = _fibrillation if rng.random() < ATRIAL_WAVES_ARE_FIBRILLATION else _flutter
    return replace(erased, signal=erased.signal + _qrs_height(case) * atrial_waves(case, rng))


def _qrs_height(case: Case) -> float:
    around_beats = case.beats[:, None] + np.arange(-15, 16) * case.fs / 250  # 60 ms on either side
    return float(np.median(np.ptp(interpolate(case.signal, around_beats), axis=1)))


def _add_noise(case: Case, qrs_height: float, rng: np.random.Generator) -> Case:
    for kind, (probability, level) in NOISES.items():
        if rng.random() < probability:
            noise = simulate.noise(kind, case.signal.size / case.fs, case.fs, seed=int(rng.integers(2**30)))
            case = replace(case, signal=case.signal + noise * level * qrs_height * rng.uniform(0.1, 1))
    return case


def _can_erase(case: Case, wave: Wave) -> bool:
    """Whether most beats are marked, and all of those have this wave."""
    return len(case.truth) > 0.6 * case.beats.size and bool(case.truth[f"{wave}_peak"].notna().all())


def _erase(case: Case, wave: Wave) -> Case:
    """The case with a straight line in place of this wave, in every beat."""
    edges = ["p_on", "qrs_on"] if wave == "p" else ["qrs_off", "t_off"]
    to_start, to_stop = case.truth[edges].sub(case.truth.beat, axis=0).median()
    signal = case.signal.copy()
    for beat in _beats_as_marked(case):
        start = max(round(beat + to_start - ERASE_EARLIER_S * case.fs), 0)
        stop = max(round(beat + to_stop), 0)
        span = signal[start:stop]
        if span.size:
            span[:] = np.linspace(span[0], span[-1], span.size)
    truth = case.truth.assign(**dict.fromkeys(COLUMNS[wave], np.nan))
    return replace(case, signal=signal, truth=truth, fully_marked=(*case.fully_marked, wave))


def _beats_as_marked(case: Case) -> Signal:
    """The detector's beats, moved by up to 0.1 s to where the cardiologist would have put them."""
    marked = case.truth.beat.to_numpy()
    nearest = case.beats[np.abs(marked[:, None] - case.beats).argmin(axis=1)]
    return case.beats + np.median(marked - nearest).clip(-case.fs / 10, case.fs / 10)


def _fibrillation(case: Case, rng: np.random.Generator) -> Signal:
    """Coarse fibrillation, for a QRS height of 1: a sine wave whose frequency drifts."""
    mean_hz = rng.uniform(4, 8)
    drift_hz = gaussian_filter1d(rng.normal(0, 2 * (0.2 * case.fs) ** 0.5, case.signal.size), 0.1 * case.fs)
    amplitude = rng.uniform(0.02, 0.08)
    return amplitude * np.sin(2 * np.pi * np.cumsum(mean_hz + drift_hz) / case.fs)


def _flutter(case: Case, rng: np.random.Generator) -> Signal:
    """Flutter, for a QRS height of 1: a sawtooth at about 280 a minute."""
    period = rng.uniform(0.18, 0.27) * case.fs
    # Each RR interval holds a whole number of cycles, so flutter keeps in step with the beats, as P waves do.
    anchors = np.concatenate([[case.beats[0] - 50 * period], case.beats, [case.beats[-1] + 50 * period]])
    cycles_at_anchors = np.append(0, np.cumsum(np.rint(np.diff(anchors) / period).clip(min=1)))
    cycles = np.interp(np.arange(case.signal.size), anchors, cycles_at_anchors) + rng.random()
    sharp = sawtooth(2 * np.pi * cycles, width=rng.uniform(0.2, 0.8))
    amplitude = np.exp(rng.uniform(np.log(0.04), np.log(0.3)))
    return amplitude * gaussian_filter1d(sharp, 0.012 * case.fs)
