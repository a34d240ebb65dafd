"""Our best remover of baseline wander: take the beats away, and draw a smooth curve through what is left.

A high-pass cannot tell wander from the slow part of a heartbeat. Heartbeats repeat, and wander does not.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, map_coordinates, maximum_filter1d, uniform_filter1d
from scipy.spatial.distance import cdist

from ecglab._core.gaps import fill_gaps, fill_gaps_at_baseline
from ecglab._core.pieces import in_pieces
from ecglab._core.resampling import resample
from ecglab.errors import EcgError
from ecglab.filters._baseline import find_beats, high_pass
from ecglab.filters._smoothing import stiffness
from ecglab.recording import Signal, check_signal

MIN_FS = 45.0  # Hz; what finding beats needs
WORKING_FS = 40.0  # Hz; ample for wander, and enough to tell one kind of beat from another
FEWEST_BEATS = 4  # with fewer there is nothing to compare, and a high-pass does the job
FIRST_CUTOFF_HZ = 0.4  # of the first guess; below the 0.5 Hz at which bigeminy repeats at 60 a minute
CENTRING_HZ = 0.3  # the beats' own mean is removed below this
LAGS_S = np.arange(-0.4, 1.6, 0.5 / WORKING_FS)  # where a beat is read, from its peak
SHAPE_S = (-0.2, 0.4)  # the part of that by which beats are compared
TIMING = 0.6  # what a change in the log of an RR interval counts for, against a change in shape
LOOK_ALIKES = 6  # about this many other beats stand in for each
MISFIT_HZ = 2.0  # what the model leaves above this is its own error, not wander
WANDER_BAND_HZ = (0.2, 0.8)  # where the strength of the wander is read
SMALLEST_MISFIT = 1e-6  # of the ECG's power; keeps the weights finite where beats repeat exactly
CUT_S = 0.3  # after a gap this long the baseline may be anywhere
MISFIT_S, STRENGTH_S = 0.05, 6.0  # the spans over which the two are measured
AGILITY_HZ = 0.6  # how fast the curve may bend where wander and misfit are equally strong ...
AGILITY_POWER = 0.3  # ... and how that grows with their ratio: wander's power falls about as f to the -3.3
AGILITY_RANGE_HZ = (0.3, 3.0)


def remove_baseline(signal: ArrayLike, fs: float) -> Signal:
    """The signal without its baseline wander. It keeps ST shifts and ectopic beats as they are.

    As after a high-pass, the result has a mean of zero, so the PQ segments lie level but not at zero.

    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(30, 250).signal
    >>> noisy = simulate.add_noise(clean, 250, "wander", snr_db=0)
    >>> metrics.snr(clean - clean.mean(), remove_baseline(noisy, 250)) > 20
    True
    """
    raw, fs = check_signal(signal, fs)
    if fs < MIN_FS:
        raise EcgError(
            f"At {fs:g} samples a second beats cannot be told from wander; at least {MIN_FS:g} are needed. "
            "Check that the rate fs is right, or use high_pass.",
            needs="fs",
        )
    return raw - in_pieces(lambda piece: _wander(piece, fs), raw, fs)


def _wander(raw: Signal, fs: float) -> Signal:
    """The baseline of a few minutes of signal."""
    whole = fill_gaps_at_baseline(raw, fs)
    beats = find_beats(raw, fs) / fs if raw.size >= 2 * fs else np.empty(0)
    step = int(fs / WORKING_FS)
    rate = fs / step
    padded = np.pad(whole, (0, 2 * step), mode="symmetric")  # so that the way back reaches the last sample
    slow = resample(padded - whole[0], step, 1)
    there = (
        np.interp(
            np.arange(slow.size) * step, np.arange(raw.size), uniform_filter1d(np.isnan(raw) * 1.0, step)
        )
        < 0.6
    )
    there[[0, -1]] = False  # resampling leaves the outermost samples unfiltered
    if beats.size < FEWEST_BEATS or there.sum() < rate:
        return whole - high_pass(whole, fs, cutoff=FIRST_CUTOFF_HZ, order=4)

    slow[~there] = np.nan
    model = _BeatModel(high_pass(slow, rate, cutoff=MISFIT_HZ), rate, beats)
    ecg = high_pass(slow, rate, cutoff=min(FIRST_CUTOFF_HZ, 0.6 / np.median(np.diff(beats))), order=4)
    for _ in range(2):  # better beats give a better curve, and that gives better beats
        ecg = slow - _curve(slow - model(ecg), rate, SMALLEST_MISFIT * float(np.nanvar(ecg)))
    baseline = fill_gaps(slow - high_pass(ecg, rate, cutoff=CENTRING_HZ, order=4))
    return whole[0] + resample(baseline, 1, step)[: raw.size]


def _curve(rest: Signal, fs: float, smallest_misfit: float) -> Signal:
    """A smooth curve through what the beats leave: close where they fit, supple where wander is strong."""
    there, span = ~np.isnan(rest), round(STRENGTH_S * fs)
    misfit = gaussian_filter1d(np.nan_to_num(high_pass(rest, fs, cutoff=MISFIT_HZ)) ** 2, MISFIT_S * fs)
    usual = np.median(misfit[there]) + smallest_misfit or 1.0
    weight = there * usual / (usual + misfit) + 1e-9
    nearby = uniform_filter1d(weight, span) + 1e-6

    lowest, highest = WANDER_BAND_HZ
    wander = np.nan_to_num(high_pass(rest - high_pass(rest, fs, cutoff=highest), fs, cutoff=lowest))
    strength = np.abs(uniform_filter1d(wander**2, span)) * nearby / usual
    agility = np.clip(AGILITY_HZ * strength**AGILITY_POWER, *AGILITY_RANGE_HZ)

    # Whittaker's smoother: the least weighted squared error plus tension times squared bending.
    tension = nearby * (fs / (2 * np.pi * agility)) ** 4
    equations = stiffness(maximum_filter1d(there, round(CUT_S * fs)), tension)
    equations[0] += weight
    return solveh_banded(equations, weight * fill_gaps(rest), lower=True)


class _BeatModel:
    """Redraws a signal with each beat replaced by the mean of the other beats that are most like it."""

    def __init__(self, fast: Signal, fs: float, beats: Signal) -> None:
        self._places = (beats[:, None] + LAGS_S) * fs
        self._seen = map_coordinates(np.isfinite(fast) * 1.0, [self._places], order=1) > 0.99
        rr = np.diff(beats)
        before, after = np.append(np.median(rr), rr), np.append(rr, np.median(rr))

        shapes = self._read(fast)[:, (SHAPE_S[0] < LAGS_S) & (SHAPE_S[1] > LAGS_S)]
        shapes /= np.sqrt(np.median(np.sum(shapes**2, axis=1))) or 1.0
        timing = TIMING * np.log(np.column_stack([before, after]))
        unlike = cdist(shapes, shapes, "sqeuclidean") + np.diag(np.full(beats.size, np.inf))
        distance = unlike + cdist(timing, timing, "sqeuclidean")
        reach = np.median(np.sort(distance)[:, min(LOOK_ALIKES, beats.size - 2)]) / 2 + 1e-9
        self._likeness = np.exp(np.maximum((distance.min(axis=1, keepdims=True) - distance) / reach, -50))

        # A sample belongs to a beat from just before its P wave until the next beat takes over.
        time = np.arange(fast.size) / fs
        owner = np.searchsorted((beats - np.minimum(0.3, 0.35 * before))[1:], time)
        self._where = [owner, (time - beats[owner] - LAGS_S[0]) / (LAGS_S[1] - LAGS_S[0])]

    def __call__(self, signal: Signal) -> Signal:
        means = self._likeness @ (self._read(signal) * self._seen) / (self._likeness @ self._seen + 1e-30)
        return map_coordinates(means, self._where, order=1, mode="nearest")

    def _read(self, signal: Signal) -> Signal:
        """A row a beat."""
        return map_coordinates(fill_gaps(signal), [self._places], order=3, mode="nearest")
