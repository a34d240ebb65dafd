"""The features that compare a candidate with the beats that an earlier network accepted.

The limits and offsets here only keep each feature within a few units of 0, where a network learns best.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ecglab._core.medians import running_median
from ecglab._core.windows import Floats
from ecglab.beats._tuned._candidates import Candidates, Features
from ecglab.recording import Positions

REFRACTORY_S = 0.2  # no two beats come closer
GROUP_SIZE = 16  # candidates that share one template, which saves most of the work
TEMPLATE_GROUPS = 7  # neighbouring groups that a template is summed over: about half a minute
LEAST_WEIGHT = np.float32(1e-4)  # of a candidate in a template, so that one exists even without beats
USUAL_RR_BEATS = 11  # intervals whose median is the usual one
IRREGULARITY_BEATS = 15  # intervals whose deviations from it are averaged
RR_LIMITS_S = (0.1, 3.0)  # an interval beyond these counts as the limit
LARGEST_LOG_ODDS = 8  # 3,000 to 1, which is as good as certain
LARGEST_LOG_RATIO = 3  # between two sizes: 20 times


def probability(log_odds: Floats) -> Floats:
    """The logistic function, in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def error_probability(log_odds: Floats) -> Floats:
    """The chance that the decision on each candidate is wrong. The sum is the number of errors to expect."""
    return probability(-np.abs(log_odds))


def accept(candidates: Candidates, log_odds: Floats) -> Positions:
    """The indices of the candidates that are probably beats, and the likeliest within the refractory time."""
    accepted = np.flatnonzero(log_odds > 0)
    while True:
        too_close = np.diff(candidates.times[accepted]) < REFRACTORY_S - 1e-6  # allows for rounding
        first = np.flatnonzero(too_close)
        if not first.size:
            return accepted
        second = first + 1
        weaker = np.where(log_odds[accepted[second]] <= log_odds[accepted[first]], second, first)
        accepted = np.delete(accepted, weaker)


def template_features(candidates: Candidates, log_odds: Floats) -> Features:
    """11 features: how each candidate compares in shape and size with the usual beat around it."""
    weights = probability(log_odds) ** 2 + LEAST_WEIGHT
    similarity, loose_similarity = _template_similarities(candidates.shapes, weights)

    columns = np.column_stack([np.ones_like(weights), similarity, *candidates.log_sizes.values()])
    group_sums = _weighted_sums_nearby(_in_groups(columns), weights)
    total_weight, similarity_sum, *size_sums = _for_each_candidate(group_sums.T, weights.size)
    features = {
        "similarity": similarity,
        "stretched_similarity": -np.log(1.02 - similarity),  # spreads out the values near 1
        "loose_similarity": loose_similarity,
        "usual_similarity": similarity_sum / total_weight,
        "log_beats_nearby": np.log(total_weight + 0.5),
    }
    for (name, log_size), size_sum in zip(candidates.log_sizes.items(), size_sums, strict=True):
        features[f"{name}_over_usual"] = _limit_ratio(log_size - size_sum / total_weight)
    return features


def _template_similarities(shapes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each shape's cosine with its template: the best within one step, and within two and of either sign."""
    groups = _in_groups(shapes)
    templates = _weighted_sums_nearby(groups, weights)
    shifted = np.stack([np.roll(templates, shift, axis=1) for shift in (0, -1, 1, -2, 2)], axis=1)
    by_group = shifted @ groups.transpose(0, 2, 1)  # the axes are group, shift and candidate
    products = by_group.transpose(1, 0, 2).reshape(shifted.shape[1], -1)[:, : weights.size]

    # Take each shape s out of its own template t. As |s| is 1, |t - w s|^2 = |t|^2 - 2 w t.s + w^2.
    squared_length = _for_each_candidate(np.sum(templates**2, axis=1), weights.size)
    length = np.sqrt(np.maximum(squared_length - 2 * weights * products[0] + weights**2, 1e-6))
    products[0] -= weights
    within_one_step = products[:3].max(axis=0)
    within_two_steps = np.abs(products).max(axis=0)
    return np.clip(within_one_step / length, -1, 1), np.clip(within_two_steps / length, 0, 1)


def _in_groups(rows: Floats) -> Floats:
    """A table with the axes group, candidate and column. Zeros fill the last group."""
    filling = np.zeros((-len(rows) % GROUP_SIZE, rows.shape[1]), dtype=rows.dtype)
    return np.concatenate([rows, filling]).reshape(-1, GROUP_SIZE, rows.shape[1])


def _weighted_sums_nearby(groups: Floats, weights: Floats) -> Floats:
    """For each group, the weighted sum of the rows in the `TEMPLATE_GROUPS` around it."""
    sums = (_in_groups(weights[:, None]).transpose(0, 2, 1) @ groups)[:, 0]
    return TEMPLATE_GROUPS * uniform_filter1d(sums, TEMPLATE_GROUPS, axis=0, mode="constant")


def _for_each_candidate(group_values: Floats, count: int) -> Floats:
    return np.repeat(group_values, GROUP_SIZE, axis=-1)[..., :count]


def rhythm_features(candidates: Candidates, log_odds: Floats) -> Features:
    """27 features: how each candidate fits between the accepted beats before and after it."""
    times = candidates.times
    beats = accept(candidates, log_odds)
    if beats.size < 2:  # an interval is needed, so take the best two, or the only one twice
        beats = np.sort(np.resize(np.argsort(log_odds)[-2:], 2))
    log_rr = _log_interval(np.diff(times[beats]))
    usual_log_rr = running_median(log_rr, USUAL_RR_BEATS)
    irregularity = uniform_filter1d(np.minimum(np.abs(log_rr - usual_log_rr), 0.5), IRREGULARITY_BEATS)

    # For each candidate, the places in `beats` of its two neighbours. A beat is not its own neighbour.
    is_beat = np.zeros(times.size, dtype=bool)
    is_beat[beats] = True
    following = np.cumsum(is_beat)
    previous = following - np.where(is_beat, 2, 1)

    expected = usual_log_rr.take(previous, mode="clip")
    score = log_odds.clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS) / 4
    uncertainty = 2 * error_probability(log_odds)
    features = {
        "score": score,
        "usual_log_rr": expected,
        "irregularity": irregularity.take(previous, mode="clip"),
        "uncertainty_of_9_candidates": uniform_filter1d(uncertainty, 9),
        "uncertainty_of_41_candidates": uniform_filter1d(uncertainty, 41),
    }
    mean_seconds = np.zeros(times.size)
    for side, direction, place, outer_interval in [
        ("previous", -1, previous, previous - 1),
        ("next", 1, following, following),
    ]:
        exists = (place >= 0) & (place < beats.size)
        neighbour = beats.take(place, mode="clip")
        seconds = np.where(exists, np.abs(times[neighbour] - times), np.exp(expected))
        mean_seconds += seconds / 2
        rr_ratio = _log_interval(seconds) - expected
        on_this_side = {
            "beat_exists": exists.astype(np.float32),
            "rr_over_usual": rr_ratio,
            "rr_deviation": np.abs(rr_ratio),
            "outer_rr_over_usual": log_rr.take(outer_interval, mode="clip") - expected,  # beyond that beat
            **_neighbouring_beat(candidates, score, neighbour, exists),
            **_adjacent_candidate(times, score, direction),
        }
        features |= {f"{side}_{name}": values for name, values in on_this_side.items()}

    # The interval that the two neighbours would have without this candidate.
    merged_ratio = _log_interval(mean_seconds) + np.log(2) - expected
    return features | {"merged_rr_over_usual": merged_ratio, "merged_rr_deviation": np.abs(merged_ratio)}


def _neighbouring_beat(
    candidates: Candidates, score: Floats, neighbour: Positions, exists: NDArray[np.bool_]
) -> Features:
    """How the accepted beat on one side compares with each candidate. All are 0 where there is none."""
    shapes = candidates.shapes
    envelope, sharpness = candidates.log_sizes["envelope"], candidates.log_sizes["gabor_19_hz"]
    features = {
        "beat_similarity": np.einsum("ij,ij->i", shapes, shapes.take(neighbour, axis=0)),
        "beat_envelope_ratio": _limit_ratio(envelope[neighbour] - envelope),
        "beat_sharpness_ratio": _limit_ratio(sharpness[neighbour] - sharpness),
        "beat_score": score[neighbour],
    }
    return {name: np.where(exists, values, 0) for name, values in features.items()}


def _adjacent_candidate(times: Floats, score: Floats, direction: int) -> Features:
    """The score of the very next candidate in this direction, accepted or not, and how far away it is."""
    own = np.arange(times.size)
    adjacent = (own + direction).clip(0, times.size - 1)
    return {
        "candidate_score": np.where(adjacent == own, -2, score[adjacent]),  # the lowest score, if none
        "candidate_seconds": np.minimum(np.abs(times[adjacent] - times), 0.5),
    }


def _log_interval(seconds: Floats) -> Floats:
    return np.log(seconds.astype(np.float32).clip(*RR_LIMITS_S))


def _limit_ratio(log_ratio: Floats) -> Floats:
    return log_ratio.clip(-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO)
