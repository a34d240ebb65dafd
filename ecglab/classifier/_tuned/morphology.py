"""Features of a beat's shape, each relative to the patient's own templates.

Sizes and distances are logarithms, so a difference of two stands for their ratio. An *excess* is a feature
less its usual value in the beats around, which takes out the effect of noise.
"""

import numpy as np

from ecglab.classifier._tuned.templates import TINY, Templates, energy, norm, remove_mean, weighted_mean
from ecglab.classifier._tuned.timing import running_percentile, shifted
from ecglab.classifier._tuned.windows import P_WAVE, QRS, T_WAVE, Matrix
from ecglab.recording import Signal

# The neighbourhoods that give a feature's usual value: a number of beats, and a percentile of them.
FEW_BEATS = (5, 50)
USUAL_CHANGE = (15, 30)
USUAL_P_DISTANCE = (31, 35)
USUAL_P_CORRELATION = (15, 65)

# Each is added before a logarithm, so that differences far below it do not count.
DISTANCE_FLOOR = 0.002
NEAREST_FLOOR = 0.001
WAVE_FLOOR = 0.01  # of the usual beat's height
NOISE_FLOOR = 0.005  # of the usual beat's height

SINUS_RR_POWER = 4  # a beat counts in the sinus P wave by this power of the interval before it
PLENTY_OF_BEATS = 200  # more beats than this make the templates no more certain

Features = dict[str, Signal]


def morphology_features(windows: Matrix, templates: Templates, timing: Features) -> Features:
    """One value of each feature for each of a few hundred successive beats."""
    qrs = _qrs_features(windows, templates)
    cluster = _cluster_features(templates, timing, qrs["dominant distance"])
    p_and_t = _p_and_t_features(windows, templates, timing["RR before / long-term RR"])
    return qrs | cluster | p_and_t | _movement_features(windows, templates)


def _qrs_features(windows: Matrix, templates: Templates) -> Features:
    """A ventricular beat has a wide QRS complex that is unlike the dominant one."""
    qrs, dominant, local = (remove_mean(x[:, QRS]) for x in (windows, templates.dominant, templates.local))
    slopes, local_slopes = np.diff(qrs, axis=1), np.diff(local, axis=1)
    dominant_distance = _log_distance(qrs, dominant)
    local_distance = _log_distance(qrs, local)
    return {
        "dominant distance": dominant_distance,
        "local distance": local_distance,
        "spread of dominant beats": np.full(len(qrs), templates.dominant_mean(dominant_distance)),
        "excess local distance": local_distance - running_percentile(local_distance, *USUAL_CHANGE),
        "slope distance": _log_distance(slopes, local_slopes),
        # The logarithm spreads out the correlations near 1, where most beats lie.
        "dominant correlation": np.log(1 + DISTANCE_FLOOR - _correlation(qrs, dominant)),
        "local correlation": np.log(1 + DISTANCE_FLOOR - _correlation(qrs, local)),
        "relative height": np.log(norm(qrs) / norm(local)),
        "relative slope": np.log(norm(slopes) / norm(local_slopes)),
        "RMS width": templates.rms_width,
        "relative RMS width": templates.rms_width - templates.dominant_mean(templates.rms_width),
        "width": templates.width,
        "relative width": templates.width - templates.dominant_mean(templates.width),
        "earlier onset": templates.dominant_mean(templates.onset) - templates.onset,
        "distance to nearest beat": np.log(templates.nearest_distance + NEAREST_FLOOR),
        "distance to previous beat": _log_distance(qrs, shifted(qrs, -1)),
        "distance to next beat": _log_distance(qrs, shifted(qrs, 1)),
        "previous local distance": shifted(local_distance, -1),
        "next local distance": shifted(local_distance, 1),
    }


def _cluster_features(templates: Templates, timing: Features, dominant_distance: Signal) -> Features:
    """Beats from one ectopic focus look alike, and usually all come early."""
    size, mean = templates.cluster_size, templates.cluster_mean
    return {
        "cluster size": np.log(size / size.max()),
        "cluster RR before": templates.cluster_rr,
        "cluster RR after": mean(timing["RR after"]),
        "cluster prematurity / irregularity": mean(timing["prematurity / irregularity"]),
        "cluster dominant distance": mean(dominant_distance),
        "cluster RMS width": mean(templates.rms_width) - templates.dominant_mean(templates.rms_width),
        "number of beats": np.full(size.size, np.log(min(size.size, PLENTY_OF_BEATS))),
    }


def _p_and_t_features(windows: Matrix, templates: Templates, rr_before: Signal) -> Features:
    """An atrial beat has another P wave, and a ventricular beat has none. Noise changes both P and T."""
    p, local_p = _remove_line(windows[:, P_WAVE]), _remove_line(templates.local[:, P_WAVE])
    p_correlation = _correlation(p, local_p)
    p_distance = _log_distance(p, local_p)
    local_p_size = _log_size(local_p)

    # The beats that end the longest intervals come from the sinus node, even if most others do not.
    rested = np.exp(SINUS_RR_POWER * (rr_before - rr_before.max()))
    sinus_p = weighted_mean(p, templates.dominance * rested + TINY)
    sinus_correlation = _correlation(p, sinus_p[None])

    t, local_t = remove_mean(windows[:, T_WAVE]), remove_mean(templates.local[:, T_WAVE])
    t_change = _log_size(t - local_t)
    cluster_t_change = _log_size(remove_mean(templates.cluster[:, T_WAVE] - templates.dominant[:, T_WAVE]))

    residual = np.hstack([p - local_p, t - local_t])
    noise = np.log(norm(np.diff(residual, axis=1)) + NOISE_FLOOR)
    return {
        "P correlation": p_correlation,
        "usual P correlation": running_percentile(p_correlation, *USUAL_P_CORRELATION),
        "sinus P correlation": sinus_correlation,
        "usual sinus P correlation": running_percentile(sinus_correlation, *FEW_BEATS),
        "P distance": p_distance,
        "excess P distance": p_distance - running_percentile(p_distance, *USUAL_P_DISTANCE),
        "relative P size": _log_size(p) - local_p_size,
        "local P size": local_p_size,
        "cluster P correlation": templates.cluster_mean(p_correlation),
        "T correlation": _correlation(t, local_t),
        "T change": t_change,
        "excess T change": t_change - running_percentile(t_change, *USUAL_CHANGE),
        "cluster T change": cluster_t_change,
        "noise": noise,
        "usual noise": running_percentile(noise, *FEW_BEATS),
    }


def _movement_features(windows: Matrix, templates: Templates) -> Features:
    """A movement also disturbs the trace before a beat and after it, and leaves the QRS complex's corners."""
    change = windows - templates.local
    before = _log_size(remove_mean(change[:, P_WAVE]))
    after = _log_size(remove_mean(change[:, T_WAVE]))
    curvature, local_curvature = (np.diff(x[:, QRS], 2, axis=1) for x in (windows, templates.local))
    return {
        "change before": before,
        "change after the previous beat": shifted(after, -1),
        "change before the next beat": shifted(before, 1),
        "curvature correlation": _correlation(curvature, local_curvature),
        "relative curvature": np.log(norm(curvature) / norm(local_curvature)),
    }


def _remove_line(rows: Matrix) -> Matrix:
    """Each row less the straight line that fits it best."""
    ramp = np.linspace(-1, 1, rows.shape[1], dtype=np.float32)
    centred = remove_mean(rows)
    return centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)


def _correlation(a: Matrix, b: Matrix) -> Signal:
    """The correlation coefficient, row by row. The rows must have a mean of 0."""
    return np.einsum("ij,ij->i", a, b) / (norm(a) * norm(b))


def _log_distance(a: Matrix, b: Matrix) -> Signal:
    """The logarithm of |a - b|² / (|a|² + |b|²), row by row."""
    return np.log(energy(a - b) / (energy(a) + energy(b)) + DISTANCE_FLOOR)


def _log_size(waves: Matrix) -> Signal:
    return np.log(norm(waves) + WAVE_FLOOR)
