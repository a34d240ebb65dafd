"""What the rhythm network knows about a strip of about 30 s: its timing, labels, waves and shapes.

No feature depends on the signal's unit or sign. One that cannot be measured gets a usual value.
"""

from itertools import pairwise
from math import log, sqrt, tanh

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import detrend

from ecglab._analysis.slow_signal import FS
from ecglab._core.windows import Floats, cut_shifted_windows
from ecglab.recording import Signal

STRIP_S = 30.0  # the length of a handheld recording
LONGEST_WHOLE_S = 65.0  # a recording up to this long is one strip, as the longest handheld ones are
FEWEST_INTERVALS = 4  # a strip with fewer has no rhythm to speak of

# The window around each beat, in samples at the rate of the slow signal, and its parts.
BEFORE, AFTER = round(0.32 * FS), round(0.42 * FS)
TIME_S = np.arange(-BEFORE, AFTER + 1) / FS
P_WAVE, QRS, T_WAVE = (TIME_S > -0.27) & (TIME_S < -0.07), np.abs(TIME_S) < 0.07, TIME_S > 0.12
# A window times one of these matrices is that part of it, less its straight trend.
PARTS = {
    name: detrend(np.eye(TIME_S.size)[:, part], axis=1)
    for name, part in (("P", P_WAVE), ("QRS", QRS), ("T", T_WAVE))
}
SMALL = 0.005  # added to a share before its logarithm is taken, so that 0 is no infinity

Features = dict[str, float]


def strip_edges(duration: float) -> Signal:
    """The seconds at which the strips of a recording begin, and then its end."""
    count = 1 if duration <= LONGEST_WHOLE_S else round(duration / STRIP_S)
    return np.linspace(0, duration, count + 1)


def strip_features(table: pd.DataFrame, slow: Signal, edges: Signal) -> list[Features | None]:
    """The features of each strip, or None for a strip with too few beats.

    `table` is `Analysis.table` with a column of `confidence`, and `slow` is the `slow_signal`.
    """
    columns = {name: table[name].to_numpy() for name in ("rr_ms", "pr_ms", "qrs_ms", "qtc_fridericia_ms")}
    labels, confidence, times = (
        table.label.to_numpy(dtype=str),
        table.confidence.to_numpy(),
        table.time_s.to_numpy(),
    )
    strips: list[Features | None] = []
    for start, stop in pairwise(edges):
        own = slice(*np.searchsorted(times, [start, stop]))
        rr = columns["rr_ms"][own] / 1000
        if np.count_nonzero(~np.isnan(rr)) < FEWEST_INTERVALS:
            strips.append(None)
            continue
        windows = cut_shifted_windows(slow, times[own] * FS, BEFORE, AFTER, cubic=True)
        strips.append(
            {"length": log(stop - start), "share between beats": np.nansum(rr) / (stop - start)}
            | _timing(rr, labels[own])
            | _labels(labels[own], confidence[own])
            | _waves(*(columns[name][own] for name in ("pr_ms", "qrs_ms", "qtc_fridericia_ms")))
            | _shapes(windows, rr, slow[round(start * FS) : round(stop * FS)])
        )
    return strips


def _timing(rr: Signal, labels: NDArray[np.str_]) -> Features:
    """How fast and how steady the beats are. In fibrillation no interval foretells the next."""
    known = rr[~np.isnan(rr)]
    shortest, low, quarter, median, three_quarters, high, longest = _quantiles(
        known, (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
    )
    rate = 60 / known.mean()
    steps = np.diff(np.log(known))
    calm_step, usual_step, large_step = _quantiles(np.abs(steps), (0.25, 0.5, 0.9))
    step_changes = np.abs(np.diff(steps))
    # In bigeminy or trigeminy an interval is like the one two or three beats earlier.
    pattern_steps = [_quantiles(np.abs(known[lag:] - known[:-lag]), (0.5,))[0] for lag in (1, 2, 3)]
    deviations = known - known.mean()
    close_pairs = np.abs(known - known[:, None]) < 0.04 * median

    # Premature beats disturb only the intervals beside them.
    premature = (labels == "V") | (labels == "A")
    undisturbed = rr[~np.isnan(rr) & ~premature & ~np.append(False, premature[:-1])]
    if undisturbed.size < FEWEST_INTERVALS:
        undisturbed = known
    return {
        "interval": log(median),
        "above 100 a minute": tanh((rate - 100) / 5),
        "below 50 a minute": tanh((50 - rate) / 3),
        "shortest": log(shortest / median),
        "short": log(low / median),
        "long": log(high / median),
        "longest": log(longest / median),
        "spread": log(known.std() / median + SMALL),
        "spread of the middle half": log((three_quarters - quarter) / median + SMALL),
        "calm step": log(calm_step + SMALL),
        "usual step": log(usual_step + SMALL),
        "large step": log(large_step + SMALL),
        "largest shortening": log(max(-steps.min(), 0) + SMALL),
        "largest lengthening": log(max(steps.max(), 0) + SMALL),
        "largest change of step": log(step_changes.max() + SMALL),
        "share of steps over 8 %": _share(np.abs(steps) > 0.08),
        "correlation with the last interval": deviations[1:]
        @ deviations[:-1]
        / (deviations @ deviations + 1e-6),
        "share of like intervals": log(_share(close_pairs)),
        "step within a pattern": log(min(pattern_steps) / median + SMALL),
        "usual undisturbed step": log(_quantiles(np.abs(np.diff(np.log(undisturbed))), (0.5,))[0] + SMALL),
    }


def _labels(labels: NDArray[np.str_], confidence: Signal) -> Features:
    named = {
        "share of blocks": _share((labels == "L") | (labels == "R")),
        "share unsure": _share(labels == "?"),
    }
    for label in "VA":
        named[f"count of {label}"] = np.log1p(np.count_nonzero(labels == label))
        named[f"surest {label}"] = confidence[labels == label].max(initial=0) ** 4
    doubts = 1 - confidence[labels == "N"]
    named["most doubt in N"] = log(doubts.max(initial=0) + SMALL)
    return named


def _waves(pr: Signal, qrs: Signal, qtc: Signal) -> Features:
    named = {"share with a P wave": _share(~np.isnan(pr))}
    for name, values, usual_ms in (("PR", pr, 160.0), ("QRS", qrs, 90.0), ("QTc", qtc, 400.0)):
        known = values[~np.isnan(values)]
        low, median, high = (
            _quantiles(known, (0.2, 0.5, 0.8)) if known.size >= 3 else usual_ms * np.array([0.8, 1, 1.2])
        )
        named[name] = log(min(max(median / usual_ms, 0.5), 2))
        named[f"spread of {name}"] = log((high - low) / usual_ms + 0.02)
    return named


def _shapes(windows: Floats, rr: Signal, slow: Signal) -> Features:
    """How alike the beats are. A true P wave repeats before each beat, and fibrillation's waves do not."""
    usual = np.sort(windows, axis=0)[len(windows) // 2]
    height = max(np.ptp(usual[QRS]), np.finfo(float).tiny)
    windows, usual = windows / height, usual / height
    named: Features = {}
    for name, detrended_part in PARTS.items():
        rows, template = windows @ detrended_part, usual @ detrended_part
        energies, products, energy = np.einsum("ij,ij->i", rows, rows), rows @ template, template @ template
        unlike = 1 - products / (np.sqrt(energies * energy) + 1e-12)
        usually_unlike, often_unlike, most_unlike = _quantiles(unlike, (0.5, 0.85, 1))
        (difference,) = _quantiles(np.abs(energies - 2 * products + energy), (0.5,))
        named |= {
            f"{name}: usually unlike": log(usually_unlike + SMALL),
            f"{name}: often unlike": log(often_unlike + SMALL),
            f"{name}: most unlike": log(most_unlike + SMALL),
            f"{name}: size": log(sqrt(energy / template.size) + 0.001),
            f"{name}: noise": log(sqrt(difference / template.size) + 0.001),
        }
    # After a long interval the last T wave is out of the way, so the P window shows the atria alone.
    late = windows[rr >= _quantiles(rr[~np.isnan(rr)], (0.5,))] @ PARTS["P"]
    total = late.sum(axis=0)
    upright = usual * np.sign(usual[QRS].max() + usual[QRS].min())
    baseline, st_level, t_level = np.interp([-0.08, 0.1, 0.25], TIME_S, upright)
    squares = (slow / height) ** 2
    power = squares.sum() / squares.size
    return named | {
        "repeated share of late P windows": total @ total / (len(late) * np.vdot(late, late) + 1e-12),
        "balance of the QRS complex": -upright[QRS].min(),
        "ST level": st_level - baseline,
        "T level": t_level - baseline,
        "power of the strip": log(power + SMALL),
        "kurtosis": log(squares @ squares / squares.size / (power**2 + 1e-12) + 1),
    }


def _quantiles(values: Signal, shares: tuple[float, ...]) -> Signal:
    """As `np.quantile`, which takes ten times as long on so few values."""
    return np.interp(np.multiply(shares, values.size - 1), np.arange(values.size), np.sort(values))


def _share(mask: NDArray[np.bool_]) -> float:
    return np.count_nonzero(mask) / mask.size
