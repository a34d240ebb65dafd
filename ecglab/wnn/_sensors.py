"""Simulated sensors that drift with temperature, as a task for sensor fusion.

The two amplifiers are made up. Both drift the same way and far more than real ones, so a picture shows it.
"""

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.callbacks import random_generator
from ecglab.errors import EcgError
from ecglab.recording import check_signal
from ecglab.wnn._examples import Array, as_floats

NOMINAL_C = 30.0  # the temperature at which both sensors are right
SWING_C, CYCLE_S = 10.0, 16.0  # the test chamber's temperature, with hours squeezed into seconds
GAIN_PER_C = np.array([0.030, 0.020])  # the growth of each sensor's gain, as a share
LEAKAGE = np.array([0.50, 0.25])  # each sensor's offset, in standard deviations of the signal
LEAKAGE_DOUBLING_C = 10  # the leakage doubles with each such rise in temperature
SENSOR_NOISE = 0.07  # white, in standard deviations of the signal
THERMOMETER_NOISE_C = 0.1
GAIN_PER_AGE, DRIFT_PER_AGE = -0.15, 0.6  # what an age of 1 adds to the gain and to the drift, as shares


def drifting_sensors(
    signal: ArrayLike, fs: float, *, temperature: ArrayLike | None = None, age: ArrayLike = 0.0, seed: int = 0
) -> Array:
    """Simulate two sensors whose gain and offset drift with temperature, and a thermometer.

    Parameters
    ----------
    signal
        The true signal, in any unit.
    fs
        The sampling rate in Hz.
    temperature
        In °C, from -50 to 150: one number, or one for each sample. The sensors are right at 30 °C. By default
        it swings between 20 and 40 °C, once in 16 s.
    age
        From 0 to 5: one number, or one for each sample. At 1 the sensors have 15 % less gain and drift 60 %
        more than at 0.
    seed
        Fixes the noise of the readings.

    Returns
    -------
    ndarray
        One row for each sample. The columns are sensor A and sensor B in the signal's unit, and the
        thermometer in °C.

    Examples
    --------
    >>> readings = drifting_sensors(np.sin(np.arange(1000)), 100, temperature=35)
    >>> readings.shape, round(readings[:, 2].mean())
    ((1000, 3), 35)
    """
    truth, fs = check_signal(signal, fs)
    rng = random_generator(seed)
    if np.isnan(truth).all():
        raise EcgError("The signal is one long gap. Use a stretch with beats.")
    if temperature is None:
        temperature = NOMINAL_C + SWING_C * np.sin(2 * np.pi * np.arange(truth.size) / fs / CYCLE_S)
    warming = _as_column("temperature", temperature, truth.size, -50, 150) - NOMINAL_C
    ages = _as_column("age", age, truth.size, 0, 5)
    signal_size = np.nanstd(truth)

    drift = 1 + DRIFT_PER_AGE * ages
    gain = (1 + GAIN_PER_AGE * ages) * np.exp(GAIN_PER_C * drift * warming)
    offset = signal_size * LEAKAGE * drift * (2 ** (warming / LEAKAGE_DOUBLING_C) - 1)
    readings = np.hstack([gain * truth[:, None] + offset, NOMINAL_C + warming])
    noise_sizes = np.array([signal_size * SENSOR_NOISE, signal_size * SENSOR_NOISE, THERMOMETER_NOISE_C])
    return readings + rng.standard_normal(readings.shape) * noise_sizes


def _as_column(name: str, values: ArrayLike, count: int, low: float, high: float) -> Array:
    """One number or `count` numbers, as a column with `count` rows."""
    column = as_floats(values, name).reshape(-1, 1)
    if len(column) not in (1, count) or not np.all((low <= column) & (column <= high)):
        raise EcgError(
            f"{name} must lie from {low} to {high}: one number, or one for each of {count} samples."
        )
    return np.broadcast_to(column, (count, 1))
