"""Rhythms that start in the ventricles. They draw the textbook's shapes, and are not fitted to data."""

from numbers import Real

import numpy as np
from scipy.interpolate import CubicSpline

from ecglab._core.validation import check_integer, check_length
from ecglab.errors import EcgError
from ecglab.recording import check_rate
from ecglab.simulate._rhythm import beat_timings
from ecglab.simulate._simulation import Simulation, draw_beats

TACHYCARDIA_VARIABILITY = 0.5  # a focus in the ventricles hardly follows the breath

# In fibrillation, waves circle through the muscle. Their rate and their sizes are drawn anew at each knot.
KNOT_S = 0.5
MEAN_HZ = (4.0, 5.5)  # of a patient; the rate of the first minute, before the waves grow fine
WANDER_HZ = 0.9  # the standard deviation of the rate around that mean
WAVE_MV = (0.1, 0.6)
HARMONIC = 0.15  # the size of the second harmonic, which makes the two flanks of a wave differ


def ventricular_tachycardia(
    seconds: float, fs: float, *, rate: float = 180.0, patient: int = 0, lead: str = "II", seed: int = 0
) -> Simulation:
    """Simulate ventricular tachycardia: fast, regular, wide beats with no P waves.

    Parameters
    ----------
    seconds
        The length, in seconds.
    fs
        The sampling rate, in Hz.
    rate
        From 120 to 240 beats a minute.
    patient
        A whole number that fixes the shape of the beats, which are this patient's V beats in `ecg`.
    lead
        One of `LEADS`.
    seed
        Fixes the timing.

    Returns
    -------
    Simulation
        The signal in mV. Every beat has the label V.

    Examples
    --------
    >>> ventricular_tachycardia(2, 250).labels
    ('V', 'V', 'V', 'V', 'V', 'V')
    """
    if not (isinstance(rate, Real) and 120 <= rate <= 240):
        raise EcgError(f"rate must be 120 to 240 beats a minute, not {rate!r}.")
    vector = np.zeros((check_length(seconds, fs), 3))
    timings = beat_timings(
        _generator(seed, patient),
        rate=rate,
        usual="V",
        ectopic={},
        fibrillation=False,
        variability=TACHYCARDIA_VARIABILITY,
        prematurity=1.0,
    )
    return draw_beats(vector, timings, check_rate(fs), patient, lead, variability=1.0, p_waves=False)


def ventricular_fibrillation(
    seconds: float, fs: float, *, patient: int = 0, lead: str = "II", seed: int = 0
) -> Simulation:
    """Simulate ventricular fibrillation: about five waves a second that swell and fade, and no beats.

    Parameters
    ----------
    seconds
        The length, in seconds.
    fs
        The sampling rate, in Hz.
    patient
        A whole number. Each patient has other waves.
    lead
        One of `LEADS`.
    seed
        Gives other waves of the same patient.

    Returns
    -------
    Simulation
        The signal in mV, with no beats and no marks.

    Examples
    --------
    >>> heart = ventricular_fibrillation(10, 250)
    >>> heart.signal.size, heart.beats.size
    (2500, 0)
    """
    time = np.arange(check_length(seconds, fs)) / fs
    rng = _generator(seed, patient)
    knots = np.arange(0, seconds + 2 * KNOT_S, KNOT_S)
    hertz = rng.uniform(*MEAN_HZ) + WANDER_HZ * rng.standard_normal(knots.size)
    phase = 2 * np.pi * CubicSpline(knots, hertz).antiderivative()(time)
    sizes = CubicSpline(knots, rng.uniform(*WAVE_MV, (knots.size, 3)))(time)
    # The vector goes round, so its three components reach their peaks one after another.
    phases = phase[:, None] + np.array([0, 0.5, 0.8]) * np.pi
    vector = sizes * (np.sin(phases) + HARMONIC * np.sin(2 * phases))
    return draw_beats(vector, [], check_rate(fs), patient, lead, variability=0.0, p_waves=False)


def _generator(seed: int, patient: int) -> np.random.Generator:
    return np.random.default_rng([check_integer("seed", seed, 0), check_integer("patient", patient, 0)])
