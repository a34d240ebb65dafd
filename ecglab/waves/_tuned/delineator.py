"""`delineate`: go through a recording in blocks, and turn the boundaries of its waves into marks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import percentile_filter

from ecglab._core.callbacks import Progress
from ecglab._core.gaps import is_gap_free
from ecglab._core.validation import check_beats, check_function
from ecglab._core.windows import Floats, interpolate
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal
from ecglab.waves._local_rr import local_rr
from ecglab.waves._tuned.features import QT_POWER, Wave, describe_rhythm
from ecglab.waves._tuned.networks import Networks, shipped_networks
from ecglab.waves._tuned.noise import NEIGHBOURS, clean
from ecglab.waves._tuned.p_check import candidate_features, is_p_wave, shipped_check
from ecglab.waves._tuned.stages import ABSENT_ABOVE, Stages, absent_probability, find_candidates

MARKS = ("p_on", "p_peak", "p_off", "qrs_on", "q", "r", "s", "qrs_off", "t_peak", "t_off")

BLOCK_BEATS = 512  # at a time, so that a whole day needs no more memory than ten minutes
OVERLAP_BEATS = 4 * NEIGHBOURS  # on either side of a block, since a beat's marks depend on its neighbours'
SETTLING_S = 4.0  # of signal on either side of a block, for the filters

WIDER_THAN_NEARBY = 1.25  # times the narrow beats near it; more than marks vary, and less than a V beat

BASELINE_LEAD_S = 0.004  # Q, R and S are measured from the level this long before the QRS onset
SMALLEST_DEFLECTION = 0.025  # of the QRS complex's height; less is not a Q, R or S

MARGIN_S = 0.02  # a wave's edge shows only if there is signal beyond it
P_ROOM_S, T_ROOM_S = 0.2, 0.38  # from the beat, at 60 a minute; with less signal the wave may be cut off
ROOM_LONGEST_RR_S = 1.2  # that room grows with the RR interval as QT does, up to this interval
FLAT_TEST_POINTS = 12  # a QRS complex with the same value at this many points is a flat line


def delineate(
    signal: ArrayLike, fs: float, beats: ArrayLike, *, progress: Progress | None = None
) -> pd.DataFrame:
    """Mark the P wave, the QRS complex and the T wave of each beat.

    R is the highest point of the QRS complex, and Q and S are the dips before and after it. A complex that
    only points down has just a Q. All other marks are the same whichever way up the signal is. A P wave
    that is buried in the T wave before it, as in a very fast heart, counts as absent.

    Parameters
    ----------
    signal
        The raw ECG, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples, such as `detect_beats` returns.
    progress
        Is called with the share of the beats that is done, from 0 to 1.

    Returns
    -------
    DataFrame
        One row for each beat, and one column for each of `MARKS`. The positions are in samples, in order and
        not rounded. A mark is NaN if its wave is absent, or is cut by a gap or by an end of the signal.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(10, 250, rhythm="fibrillation")  # which has no P waves
    >>> delineate(heart.signal, 250, heart.beats).loc[3, ["p_peak", "r"]].isna().tolist()
    [True, False]
    """
    raw, fs, positions = check_beats(signal, fs, beats)
    check_function("progress", progress, optional=True)
    return delineate_with(raw, fs, positions, shipped_networks(), progress)


def delineate_with(
    raw: Signal, fs: float, beats: Positions, networks: Networks, progress: Progress | None = None
) -> pd.DataFrame:
    """`delineate` with these networks, for arguments that have been checked."""
    marks = np.empty((beats.size, len(MARKS)))
    settling = round(SETTLING_S * fs)
    for start in range(0, beats.size, BLOCK_BEATS):
        stop = min(start + BLOCK_BEATS, beats.size)
        first = max(start - OVERLAP_BEATS, 0)
        block_beats = beats[first : stop + OVERLAP_BEATS]
        origin = max(block_beats[0] - settling, 0)
        block = _mark_block(raw[origin : block_beats[-1] + settling], fs, block_beats - origin, networks)
        marks[start:stop] = origin + block[start - first : stop - first]
        if progress:
            progress(stop / beats.size)
    return pd.DataFrame(marks, columns=list(MARKS))


def delineation_stages(signal: ArrayLike, fs: float, beats: ArrayLike) -> dict[Wave, Stages]:
    """Show the steps by which `delineate` finds each wave.

    `delineate` goes on to find Q, R and S, to widen a QRS complex that does not hold its beat, and to drop
    the waves that a gap cuts. It also works through a long recording in blocks, which this function does not.

    Parameters
    ----------
    signal
        The raw ECG, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples. There must be at least one.

    Returns
    -------
    dict
        The `Stages` of "qrs", "t" and "p", which is the order in which they are sought.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(10, 250, variability=0)
    >>> t_wave = delineation_stages(heart.signal, 250, heart.beats)["t"]
    >>> t_wave.shares[0] > 0  # the first beat is averaged with later ones only
    array([False, False, False, False, False,  True,  True,  True,  True,
            True,  True])
    """
    raw, fs, positions = check_beats(signal, fs, beats)
    if not positions.size:
        raise EcgError("There are no stages without beats. Give at least one beat.")
    return _find_waves(clean(raw, fs), fs, positions / fs, shipped_networks())


def _find_waves(cleaned: Signal, fs: float, beat_times: Signal, networks: Networks) -> dict[Wave, Stages]:
    """Find the three waves of each beat, and keep only the P waves that pass the check."""
    rhythm = describe_rhythm(beat_times)
    stages = find_candidates(cleaned, fs, rhythm, networks)
    p = stages["p"]
    absent = absent_probability(p.probabilities, p.inside)
    features = candidate_features(stages, absent, rhythm.features)
    passed = is_p_wave(shipped_check(), features, absent, p.shares)
    # The check leans on the nearby beats, which say nothing of a ventricular beat among them.
    widths = stages["qrs"].boundaries[:, 2] - stages["qrs"].boundaries[:, 0]
    stands_out = widths > WIDER_THAN_NEARBY * percentile_filter(widths, 25, 2 * NEIGHBOURS + 1, mode="mirror")
    p.boundaries[~passed | (stands_out & (absent > ABSENT_ABOVE))] = np.nan
    return stages


def _mark_block(raw: Signal, fs: float, beats: Positions, networks: Networks) -> Floats:
    """One row for each beat, and one column for each of `MARKS`, in samples."""
    cleaned = clean(raw, fs)
    stages = _find_waves(cleaned, fs, beats / fs, networks)

    # A QRS complex must hold its beat, and P and T must stay outside it.
    qrs_on, _, qrs_off = fs * stages["qrs"].boundaries.T
    qrs_on, qrs_off = np.minimum(qrs_on, beats), np.maximum(qrs_off, beats)
    p_on, p_peak, p_off = np.minimum(fs * stages["p"].boundaries.T, qrs_on)
    _, t_peak, t_off = np.maximum(fs * stages["t"].boundaries.T, qrs_off)
    q, r, s = _find_q_r_s(cleaned, fs, qrs_on, qrs_off)
    marks = np.column_stack([p_on, p_peak, p_off, qrs_on, q, r, s, qrs_off, t_peak, t_off])

    # Drop a mark if a gap or an end of the signal lies between the beat and the far edge of the mark's wave.
    margin = MARGIN_S * fs
    room = fs * local_rr(beats / fs).clip(max=ROOM_LONGEST_RR_S) ** QT_POWER
    p_start = np.fmin(p_on - margin, beats - P_ROOM_S * room)
    t_stop = np.fmax(t_off + margin, beats + T_ROOM_S * room)
    marks[~is_gap_free(raw, p_start, beats), _columns("p_on", "p_off")] = np.nan
    marks[~is_gap_free(raw, qrs_on - margin, beats), _columns("p_on", "q")] = np.nan
    marks[~is_gap_free(raw, beats, qrs_off + margin), _columns("s", "t_off")] = np.nan
    marks[~is_gap_free(raw, beats, t_stop), _columns("t_peak", "t_off")] = np.nan

    # A beat in a gap or on a flat line has no waves.
    complexes = interpolate(raw, np.linspace(qrs_on, qrs_off, FLAT_TEST_POINTS, axis=1))
    marks[np.isnan(raw[beats]) | (np.ptp(complexes, axis=1) == 0)] = np.nan
    return marks


def _columns(first: str, last: str) -> slice:
    """The columns from one of the `MARKS` to another, with both included."""
    return slice(MARKS.index(first), MARKS.index(last) + 1)


def _find_q_r_s(cleaned: Signal, fs: float, qrs_on: Signal, qrs_off: Signal) -> tuple[Signal, Signal, Signal]:
    """The positions of Q, R and S in samples, with NaN for a deflection that is too small."""
    first_sample = np.ceil(qrs_on)
    positions = first_sample[:, None] + np.arange(np.ceil(np.max(qrs_off - qrs_on)) + 1)
    baseline = interpolate(cleaned, qrs_on - BASELINE_LEAD_S * fs)
    heights = interpolate(cleaned, positions) - baseline[:, None]
    heights[positions > qrs_off[:, None]] = 0  # all rows are as long as the widest complex
    smallest = SMALLEST_DEFLECTION * np.ptp(heights, axis=1)

    def highest(values: Floats) -> Signal:
        return np.where(values.max(axis=1) > smallest, first_sample + values.argmax(axis=1), np.nan)

    r = highest(heights)
    before_r = np.isnan(r)[:, None] | (positions < r[:, None])  # without an R, the only dip is a Q
    q = highest(np.where(before_r, -heights, 0))
    s = highest(np.where(before_r, 0, -heights))
    return q, r, s
