"""Our best detector: find candidates, judge them, and put each beat on its main peak."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ecglab._core.gaps import fill_gaps
from ecglab.beats._candidates import REACH, Candidates, find_candidates
from ecglab.beats._input import prepare
from ecglab.beats._judges import believed, doubt, judge
from ecglab.recording import Positions, Signal

GUESSWORK = 0.5  # errors to expect for each beat found; noise alone gives more
SURE_ODDS = 4.0  # log odds, or 98 %; noise alone does not give two such beats in a row
PEAK_STEPS = 7  # the main peak lies within 70 ms of the middle of the complex's energy
POLISH_S = 0.007  # smoothing moves a peak by no more than this
LEAN = 3.0  # where R and S are within this factor, keep to the side most beats take, so positions do not jump


def detect_beats(signal: ArrayLike, fs: float) -> Positions:
    """The position of each heartbeat, in samples and in order.

    It takes a raw signal in any unit, either way up, with NaN in its gaps. Each position is the main peak
    of a QRS complex, up or down. A flat line or hum gives no beats. Noise gives few or none, but only
    `ecglab.quality.assess` says whether, and where, the beats can be trusted.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250, rate=60, variability=0)
    >>> np.diff(detect_beats(heart.signal + 500, 250))
    array([250, 250, 250, 250])
    """
    raw, fs = prepare(signal, fs)
    found = find_candidates(fill_gaps(raw), fs)
    if found is None or not (peaks := _choose(found)).size:
        return np.zeros(0, dtype=np.int64)
    beats = _place(raw, fs, found, peaks)
    return beats[~np.isnan(raw[beats])]


def _choose(found: Candidates) -> Positions:
    """The steps at which the judges find a beat; none at all if the whole signal is guesswork to them."""
    odds = judge(found)
    chosen = believed(found, odds)
    sure = odds[chosen] > SURE_ODDS
    guessing = doubt(odds).sum() > GUESSWORK * chosen.size and not (sure[1:] & sure[:-1]).any()
    return found.peaks[chosen[:0] if guessing else chosen]


def _place(signal: Signal, fs: float, found: Candidates, peaks: Positions) -> Positions:
    """The largest deflection near each peak of the envelope: first in the smooth signal, then in the raw."""
    around = sliding_window_view(np.pad(found.smooth, REACH, mode="reflect"), 2 * REACH + 1)[peaks]
    baseline = np.sort(around, axis=1)[:, REACH, None]
    core = around[:, REACH - PEAK_STEPS : REACH + PEAK_STEPS + 1] - baseline
    each, highest, lowest = np.arange(peaks.size), core.argmax(axis=1), core.argmin(axis=1)
    up, down = core[each, highest], -core[each, lowest]
    upright = LEAN ** np.sign(np.median(up - down)) * up > down
    top = np.where(upright, highest, lowest) - PEAK_STEPS
    left, middle, right = (around[each, REACH + top + k] for k in (-1, 0, 1))
    bend = left - 2 * middle + right
    between = np.clip((left - right) / np.where(bend == 0, np.inf, 2 * bend), -0.5, 0.5)  # a parabola's tip
    reach = max(round(POLISH_S * fs), 1)
    near = np.rint(np.abs(peaks + top + between) * found.step).astype(np.int64)
    index = np.clip(near[:, None] + np.arange(-reach, reach + 1), 0, signal.size - 1)
    heights = np.nan_to_num(signal[index] * np.where(upright, 1, -1)[:, None], nan=-np.inf)
    return np.unique(index[each, heights.argmax(axis=1)])
