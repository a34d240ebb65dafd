"""How strong the noise is in each wavelet band at each moment. Real noise is neither white nor steady."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from ecglab.recording import Signal

GAUSSIAN_MEDIAN_SQUARE = 0.455  # half of the squares of Gaussian noise are smaller than this many variances
USUAL_S = 15.0  # the span of the running median that gives the usual power
READINGS_PER_PERIOD = 3  # that median reads a band only so often, since neighbours say much the same ...
LEAST_STRIDE = 6  # ... and at most once in this many samples
OUTLIER = 40.0  # times the usual power; more than this is a wave that the other beats did not predict
LOCAL_S = 0.4  # the power is followed over this long, since a muscle tenses as fast ...
LOCAL_PERIODS = 6.0  # ... or over this many periods of the band, if that is longer
PRIOR_WEIGHT = 0.02  # of the usual power, which decides where no sample has weight

MUSCLE_BAND_HZ = (20.0, 90.0)  # muscle noise shows most plainly here
MUSCLE_S = 1.0  # the span over which it is measured
WHITE_QUANTILE = 0.25  # the quietest share of the time shows the white noise, which never stops
WHITE_BIAS = 1.1  # such a low quantile reads too low by this factor
WHITE_MARGIN = 1.5  # times the white noise; only what is stronger counts as muscle noise
HEART_IN_MUSCLE_BAND = 0.005  # of the ECG's power; so much may be the heart's own
SLOW_BANDS_HZ = (2.0, 5.7)  # at these frequencies ...
SLOW_BAND_RATIOS = (100.0, 1.5)  # ... a muscle has at most this many times its power in the muscle band
LEAST_POWER = 1e-12  # against a signal of size 1


def noise_power(
    residual: Signal, centres_hz: Signal, fs: float, weights: Signal, usable: NDArray[np.bool_]
) -> Signal:
    """The variance of the noise, with one row for each band and one column for each sample.

    `residual` holds the stationary wavelet coefficients of what the templates leave, in the same layout.
    `weights` say, from 0 to 1, how surely each sample of it is noise alone.
    """
    power = np.array(
        [_band_power(band**2, hz, fs, weights, usable) for band, hz in zip(residual, centres_hz, strict=True)]
    )
    is_fast = centres_hz >= min(MUSCLE_BAND_HZ[0], centres_hz[0])  # at a low rate, the finest band must do
    quietest = [
        np.quantile(local_mean(band, MUSCLE_S * fs)[usable], WHITE_QUANTILE) for band in power[is_fast]
    ]
    white = WHITE_BIAS * min(quietest)

    # Fibrillation and changing T waves are as unpredictable as noise, but they are slow, and muscle noise is
    # broadband. So a band may hold no more noise than the muscle band accounts for.
    in_muscle_band = power[is_fast & (centres_hz < MUSCLE_BAND_HZ[1])].mean(axis=0)
    not_muscle = WHITE_MARGIN * white + HEART_IN_MUSCLE_BAND
    muscle_now = np.maximum(in_muscle_band - not_muscle, 0)
    muscle_smoothed = np.maximum(local_mean(in_muscle_band, MUSCLE_S * fs) - not_muscle, 0)
    ratios = np.interp(np.log(centres_hz), np.log(SLOW_BANDS_HZ), SLOW_BAND_RATIOS)
    least = white + LEAST_POWER
    for band, row in enumerate(power):
        muscle = muscle_now if is_fast[band] else muscle_smoothed
        np.clip(row, least, least + ratios[band] * muscle, out=row)
    return power


def local_mean(power: Signal, span: float) -> Signal:
    """A running mean with triangular weights, `span` samples wide."""
    half = _odd(span / 2)
    return np.maximum(uniform_filter1d(uniform_filter1d(power, half), half), 0)


def _band_power(
    squares: Signal, centre_hz: float, fs: float, weights: Signal, usable: NDArray[np.bool_]
) -> Signal:
    """The weighted local mean of one band's squares, which a single large wave does not move."""
    stride = max(int(fs / centre_hz / READINGS_PER_PERIOD), LEAST_STRIDE)
    readings = np.flatnonzero(usable)[::stride]
    share_in_window = min(USUAL_S * fs / usable.sum(), 1)
    medians = median_filter(squares[readings], _odd(readings.size * share_in_window), mode="reflect")
    usual = np.interp(np.arange(squares.size), readings, medians / GAUSSIAN_MEDIAN_SQUARE)

    span = max(LOCAL_S, LOCAL_PERIODS / centre_hz) * fs
    weighted = local_mean(weights * np.minimum(squares, OUTLIER * usual), span)
    return (weighted + PRIOR_WEIGHT * usual) / (local_mean(weights, span) + PRIOR_WEIGHT)


def _odd(length: float) -> int:
    """The nearest odd number, so that a window of that length has a middle sample."""
    return 2 * int(length / 2) + 1
