"""Find sustained ventricular tachycardia, flutter and fibrillation. data/ventricular.md is the model card.

These rhythms need not have separate beats, so this looks at the signal itself. A usual ECG rests on its
baseline between sharp complexes. A ventricular rhythm swings without rest, two to seven times a second. Noise
does not rest either, but its power is spread widely and comes in bursts. A small network weighs these signs.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, rfft, rfftfreq

from ecglab import bpnn
from ecglab._analysis.slow_signal import FS
from ecglab._core import bundle, npz
from ecglab._core.gaps import runs
from ecglab._core.windows import Floats
from ecglab.recording import Positions, Signal

WEIGHTS, FILE_KIND, FILE_VERSION = bundle.DATA / "ventricular.npz", "ventricular rhythm network", 1

WINDOW_S, HOP_S = 6, 2  # the network sees windows of this length, this far apart
SUSTAINED_WINDOWS = 3  # successive windows that are judged together: 10 s, the length of a clinical strip
WINDOW = round(WINDOW_S * FS)
HOP = round(HOP_S * FS)
BLOCK = 1000  # windows at a time, so that a day needs no more memory than half an hour
MOST_MISSING = 0.1  # of a window may be a gap
FAINTEST = 0.002  # of the raw swing; anything smaller is what the filters leave of hum or wander
MOST_KURTOSIS = 9.0  # above this a window is a row of sharp beats, and the network need not be asked
SURE = 6.0  # log odds; no single window counts for more than this, either way
STRIP_S = WINDOW_S + (SUSTAINED_WINDOWS - 1) * HOP_S
THRESHOLD = 2.4  # mean log odds in such a strip; chosen by folds on vfdb, for at most 1 % of false findings
DOUBTFUL = 0.0  # the same for even odds: too little for a finding, and too much to call it noise
RISE_PER_DECADE = 0.5  # added to it for a recording that is ten times as long
BAND_EDGES_HZ = (0.5, 1.5, 2.5, 3.5, 5, 7, 10, 14, 20, 30)  # the bands widen as an ECG's power falls
PERIODS_S = (0.12, 0.65)  # from fine fibrillation to the slowest tachycardia
SLOW_PERIODS_S = (0.65, 2.0)  # the usual heart rates, and the swing of a loose electrode
TINY = 1e-12


def recording_odds(slow: Signal, signal: Signal, fs: float, network: bpnn.Network) -> Signal:
    """The `window_odds` of a raw `signal`, whose `slow_signal` is `slow`. Gaps and faint windows say no."""
    odds = window_odds(slow, network, faintest=FAINTEST * _swing(signal))
    odds[_missing_shares(np.isnan(signal), fs, odds.size) > MOST_MISSING] = -SURE
    return odds


def find_episodes(odds: Signal, samples: int, fs: float, threshold: float = THRESHOLD) -> Positions:
    """The start and the stop of each episode in a recording of so many `samples`, with one row for each."""
    if not odds.size:
        return np.zeros((0, 2), dtype=np.int64)
    length = min(SUSTAINED_WINDOWS, odds.size)
    means = sliding_window_view(odds, length).mean(axis=1)
    # A longer recording has more chances to err, so it needs stronger evidence somewhere in each episode.
    strips = max(samples / fs / STRIP_S, 1)
    needed = threshold + RISE_PER_DECADE * np.log10(strips)
    inside = np.zeros(odds.size, dtype=bool)
    for first, stop in runs(means > 0):
        if means[first:stop].max() > needed:
            inside[first : stop + length - 1] = True
    # Each window speaks for its middle, and the first and the last one also for the ends of the recording.
    edges = np.rint((np.arange(odds.size + 1) * HOP_S + (WINDOW_S - HOP_S) / 2) * fs).astype(np.int64)
    edges[0], edges[-1] = 0, samples
    return edges[runs(inside)]


def window_odds(slow: Signal, network: bpnn.Network, *, faintest: float = 0.0) -> Signal:
    """For each window, the log odds that it shows a ventricular rhythm."""
    if slow.size < WINDOW:
        return np.zeros(0)
    windows = sliding_window_view(slow, WINDOW)[::HOP]
    odds = np.full(len(windows), -SURE)
    faintest = max(faintest, 1e-6 * np.ptp(slow))  # or it is the filter's ringing beside a flat stretch
    for start in range(0, len(windows), BLOCK):
        block = normalised(windows[start : start + BLOCK], faintest)
        asked = np.flatnonzero(is_candidate(block))
        if asked.size:
            other, ventricular = network.probabilities(features(block[asked])).T
            odds[start + asked] = np.log(ventricular / other).clip(-SURE, SURE)
    return odds


def _swing(signal: Signal) -> float:
    """The range of the middle 80 % of a raw signal, from at most about 100,000 of its samples."""
    some = signal[:: signal.size // 100_003 + 1]
    some = some[~np.isnan(some)]
    return float(np.ptp(np.percentile(some, [10, 90]))) if some.size else 0.0


def _missing_shares(missing: NDArray[np.bool_], fs: float, count: int) -> Signal:
    """The share of each window that lies in gaps."""
    positions, starts_s = np.flatnonzero(missing), np.arange(count) * HOP_S
    inside = np.searchsorted(positions, (starts_s + WINDOW_S) * fs) - np.searchsorted(
        positions, starts_s * fs
    )
    return inside / (WINDOW_S * fs)


def normalised(windows: Signal, faintest: float) -> Floats:
    """Each window with a variance of 1, or all 0 if it is no larger than `faintest`."""
    sizes = windows.std(axis=1, keepdims=True)
    return (windows / np.where(sizes > faintest, sizes, np.inf)).astype(np.float32)


def is_candidate(windows: Floats) -> NDArray[np.bool_]:
    """Which windows are neither empty nor a plain row of sharp beats."""
    return windows.any(axis=1) & (_kurtosis(windows) < MOST_KURTOSIS)


def features(windows: Floats) -> Floats:
    """One row for each window. No feature depends on the signal's unit or sign."""
    named = _shape_features(windows) | _spectral_features(windows) | _periodic_features(windows)
    return np.column_stack(list(named.values()))


def _shape_features(windows: Floats) -> dict[str, Floats]:
    """Whether the signal, and its slope, are spiky and lopsided, and whether they keep their size."""
    slope = np.diff(windows, axis=1, append=windows[:, -1:])
    named = {"mobility": np.log(slope.std(axis=1) + TINY)}
    for name, rows in (("signal", windows), ("slope", slope)):
        seconds = rows.reshape(len(rows), WINDOW_S, -1)
        seconds = seconds - seconds.mean(axis=2, keepdims=True)
        sizes = seconds.std(axis=2) + TINY
        scaled = seconds / sizes[..., None]
        near_baseline = np.abs(seconds) < 0.2 * np.abs(seconds).max(axis=2, keepdims=True)
        named |= {
            f"{name}: kurtosis": np.log(_kurtosis(rows) + 1),
            f"{name}: median kurtosis of a second": np.log(np.median(_kurtosis(scaled), axis=1) + 1),
            f"{name}: least kurtosis of a second": np.log(_kurtosis(scaled).min(axis=1) + 1),
            f"{name}: skewness": np.abs(np.mean(scaled * scaled * scaled, axis=(1, 2))),
            f"{name}: time near the baseline": near_baseline.mean(axis=(1, 2)),
            f"{name}: change of size": np.log(sizes).std(axis=1).clip(max=2),
        }
    return named


def _spectral_features(windows: Floats) -> dict[str, Floats]:
    """Where the power lies, and how narrowly."""
    hertz = rfftfreq(WINDOW, 1 / FS)
    power = np.abs(rfft(windows * np.hanning(WINDOW).astype(np.float32), axis=1)) ** 2
    power /= power.sum(axis=1, keepdims=True) + TINY
    named: dict[str, Floats] = {}
    for low, high in pairwise(BAND_EDGES_HZ):
        named[f"power from {low} Hz"] = np.log(power[:, (hertz >= low) & (hertz < high)].sum(axis=1) + 1e-3)
    dominant = hertz[np.argmax(power * np.minimum(hertz, 3), axis=1)]  # the tilt keeps wander from winning
    near_dominant = np.abs(hertz - dominant[:, None]) <= 0.3 * dominant[:, None]
    return named | {
        "dominant frequency": np.log(dominant + 0.1),
        "power near it": np.sum(power * near_dominant, axis=1),
        "spectral entropy": -np.sum(power * np.log(power + TINY), axis=1),
    }


def _periodic_features(windows: Floats) -> dict[str, Floats]:
    """How well the signal, and the size of its slope, repeat at a fast rate and at a usual one."""
    lags_s = np.arange(WINDOW) / FS
    fast = (lags_s >= PERIODS_S[0]) & (lags_s < PERIODS_S[1])
    slow = (lags_s >= SLOW_PERIODS_S[0]) & (lags_s < SLOW_PERIODS_S[1])
    named: dict[str, Floats] = {}
    for name, rows in (("signal", windows), ("steepness", np.abs(np.diff(windows, axis=1)))):
        power = np.abs(rfft(rows - rows.mean(axis=1, keepdims=True), 2 * WINDOW, axis=1)) ** 2
        correlation = irfft(power, axis=1)[:, :WINDOW]
        correlation /= correlation[:, :1] + TINY
        named |= {
            f"{name}: fast repetition": correlation[:, fast].max(axis=1),
            f"{name}: fast period": np.log(lags_s[fast][correlation[:, fast].argmax(axis=1)]),
            f"{name}: slow repetition": correlation[:, slow].max(axis=1),
            f"{name}: deepest trough": correlation[:, lags_s < PERIODS_S[1]].min(axis=1),
        }
    return named


def _kurtosis(rows: Floats) -> Floats:
    """Along the last axis, for a mean of 0. It is 1.5 for a sine wave, 3 for hiss, and more for spikes."""
    squares = rows * rows
    return np.mean(squares * squares, axis=-1) / (np.mean(squares, axis=-1) ** 2 + TINY)


@cache
def shipped() -> bpnn.Network:
    """The network that training/ventricular.py made. Its classes are False and True."""
    _, arrays = npz.load(WEIGHTS, FILE_KIND, FILE_VERSION)
    return bpnn.Network.from_arrays(arrays)
