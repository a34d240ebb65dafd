"""Our remover of baseline wander: subtract the beats, and fit a smooth curve to what is left.

A high-pass cannot tell wander from the slow part of a heartbeat. But heartbeats repeat, and wander does not.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from ecglab._core.gaps import fill_gaps, fill_gaps_at_baseline
from ecglab._core.pieces import in_pieces
from ecglab._core.resampling import resample
from ecglab._core.validation import LOWEST_BEAT_FS, SHORTEST_DETECTION_S
from ecglab.beats import detect_beats
from ecglab.errors import EcgError
from ecglab.filters._high_pass import high_pass
from ecglab.filters._tuned.beat_model import BeatModel
from ecglab.filters._tuned.roughness import roughness_penalty, strength_for
from ecglab.recording import Signal, check_signal

WORKING_FS = 40.0  # Hz; ample for wander, and enough to tell one kind of beat from another
MOST_MISSING = 0.6  # a sample at that rate is a gap if this share of the samples behind it is missing
FEWEST_BEATS = 4  # with fewer there is nothing to compare, and a high-pass is used instead
FIRST_CUTOFF_HZ = 0.4  # of the first guess; below the 0.5 Hz at which bigeminy repeats at 60 a minute
FIRST_CUTOFF_SHARE = 0.6  # of the heart rate, if that is lower, so that the first guess keeps a slow rhythm
ROUNDS = 2  # better beats give a better curve, and that gives better beats
CENTRING_HZ = 0.3  # the beats' own mean is removed below this

MODEL_ERROR_HZ = 2.0  # what the model leaves above this is its own error, not wander
MODEL_ERROR_S = 0.05  # the span over which that error's power is measured
LEAST_MODEL_ERROR = 1e-6  # of the ECG's power; keeps the weights finite where beats repeat exactly
WANDER_BAND_HZ = (0.2, 0.8)  # where the power of the wander is read
WANDER_S = 6.0  # the span over which it is measured
BANDWIDTH_HZ = 0.6  # of the curve, where the wander and the model's error are equally strong
BANDWIDTH_EXPONENT = 0.3  # how that grows with their ratio; wander's power falls about as f to the -3.3
BANDWIDTH_RANGE_HZ = (0.3, 3.0)
BREAK_S = 0.3  # after a gap this long the baseline may be anywhere


def remove_baseline(signal: ArrayLike, fs: float) -> Signal:
    """Remove baseline wander, and keep ST shifts and ectopic beats as they are.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz. It must be at least 45.

    Returns
    -------
    ndarray
        The signal without wander, with the same length, unit and gaps. As after a high-pass, its mean is
        zero, so the PQ segments are level but not at zero.

    Examples
    --------
    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(30, 250).signal
    >>> noisy = simulate.add_noise(clean, 250, "wander", snr_db=0)
    >>> metrics.snr(clean - clean.mean(), remove_baseline(noisy, 250)) > 20
    True
    """
    raw, fs = check_signal(signal, fs)
    if fs < LOWEST_BEAT_FS:
        raise EcgError(
            f"At {fs:g} samples a second beats cannot be told from wander; at least {LOWEST_BEAT_FS:g} are "
            "needed. Check that the rate fs is right, or use high_pass.",
            needs="fs",
        )
    return raw - in_pieces(lambda piece: _estimate_baseline(piece, fs), raw, fs)


def _estimate_baseline(raw: Signal, fs: float) -> Signal:
    """The baseline of a few minutes of signal."""
    # Step 1: find the beats, and go down to a rate that is just high enough.
    beat_times = detect_beats(raw, fs) / fs if raw.size >= SHORTEST_DETECTION_S * fs else np.empty(0)
    filled = fill_gaps_at_baseline(raw, fs)
    offset = filled[0]
    factor = int(fs / WORKING_FS)
    rate = fs / factor
    signal = _decimate(filled - offset, np.isnan(raw).astype(float), factor)
    recorded_s = np.isfinite(signal).sum() / rate
    if beat_times.size < FEWEST_BEATS or recorded_s < 1:
        return filled - high_pass(filled, fs, cutoff=FIRST_CUTOFF_HZ, order=4)

    # Step 2: a high-pass gives a first guess at the ECG without wander.
    heart_rate_hz = 1 / np.median(np.diff(beat_times))
    ecg = high_pass(signal, rate, cutoff=min(FIRST_CUTOFF_HZ, FIRST_CUTOFF_SHARE * heart_rate_hz), order=4)

    # Step 3: subtract the beats that this guess predicts. A smooth curve through the rest is the wander.
    model = BeatModel(high_pass(signal, rate, cutoff=MODEL_ERROR_HZ), rate, beat_times)
    for _ in range(ROUNDS):
        residual = signal - model.predict(ecg)
        ecg = signal - _smooth_curve(residual, rate, LEAST_MODEL_ERROR * float(np.nanvar(ecg)))

    # Step 4: everything but the centred ECG is the baseline. Go back to the signal's own rate.
    baseline = fill_gaps(signal - high_pass(ecg, rate, cutoff=CENTRING_HZ, order=4))
    return offset + resample(baseline, 1, factor)[: raw.size]


def _decimate(filled: Signal, missing: Signal, factor: int) -> Signal:
    """The signal at a rate `factor` times lower, with NaN where most of its samples were `missing`."""
    extended = np.pad(filled, (0, 2 * factor), mode="symmetric")  # so that the way back reaches the end
    result = resample(extended, factor, 1)
    share_missing = uniform_filter1d(missing, factor).take(np.arange(result.size) * factor, mode="clip")
    result[share_missing >= MOST_MISSING] = np.nan
    result[0] = result[-1] = np.nan  # resampling leaves the outermost samples unfiltered
    return result


def _smooth_curve(residual: Signal, fs: float, least_error: float) -> Signal:
    """Whittaker's smoother: the curve with the least weighted squared error plus roughness penalty."""
    recorded = ~np.isnan(residual)
    span = round(WANDER_S * fs)

    # A sample has less weight where the model of the beats fits badly.
    model_error = np.nan_to_num(high_pass(residual, fs, cutoff=MODEL_ERROR_HZ))
    error_power = gaussian_filter1d(model_error**2, MODEL_ERROR_S * fs)
    usual_error = np.median(error_power[recorded]) + least_error
    if usual_error == 0:  # a flat signal
        usual_error = 1.0
    weights = np.where(recorded, usual_error / (usual_error + error_power), 0) + 1e-9
    local_weight = uniform_filter1d(weights, span) + 1e-6

    # The curve may change faster where the wander is strong.
    lowest, highest = WANDER_BAND_HZ
    low_passed = residual - high_pass(residual, fs, cutoff=highest)
    wander = np.nan_to_num(high_pass(low_passed, fs, cutoff=lowest))
    wander_to_error = np.abs(uniform_filter1d(wander**2, span)) * local_weight / usual_error
    bandwidth = np.clip(BANDWIDTH_HZ * wander_to_error**BANDWIDTH_EXPONENT, *BANDWIDTH_RANGE_HZ)

    connected = maximum_filter1d(recorded, round(BREAK_S * fs))
    diagonals = roughness_penalty(connected, local_weight * strength_for(bandwidth, fs))
    diagonals[0] += weights
    return solveh_banded(diagonals, weights * fill_gaps(residual), lower=True)
