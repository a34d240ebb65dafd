"""Recognise the beats that a pacemaker started in a ventricle.

Its pulse lasts under a millisecond, so it draws a spike as thin as the recorder allows. The spike rises from
a quiet baseline, and a wide, slow complex follows, because the beat spreads through muscle. A narrow R wave
can be nearly as thin, but no such complex follows it. Many pacemakers leave no spike that a recorder shows.

The limits were set while looking at MIT-BIH's four paced records and PTB-XL's twelve.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecglab._core.windows import cut_windows
from ecglab.classifier._tuned.families import Family
from ecglab.classifier._tuned.windows import Matrix, qrs_bounds
from ecglab.recording import Positions, Signal

MOST_BEATS = 40  # of a family are measured; the median of more would be no better
SPIKE_HALF_WIDTH_S = 0.008  # a spike's height is measured against the samples this far to either side
SEARCH_S = (-0.16, 0.06)  # from the mark of a beat, which may lie on the spike or late in the complex

# Spans of time, in seconds from the spike.
WINDOW_S = (-0.1, 0.3)
BASELINE_S = (-0.06, -0.02)
SPIKE_S = (-0.02, 0.02)
COMPLEX_S = (0.03, 0.14)
LATE_S = (0.06, 0.12)  # a narrow complex is over by now

LEAST_CLEARNESS = 10  # noise alone gives up to 8, as each beat's largest peak is chosen
MOST_LEAD_IN = 0.12  # with more, the "spike" is a corner of a complex that has already begun


class Limits(NamedTuple):
    """The least width of the QRS complex in seconds, and the least of three measures of `Spike`."""

    width_s: float
    thinness: float
    contrast: float
    late_wave: float


THIN_SPIKE = Limits(width_s=0.11, thinness=0.62, contrast=2, late_wave=0.1)  # thinner than an R wave
BLURRED_SPIKE = Limits(width_s=0.18, thinness=0.3, contrast=3, late_wave=0.15)  # wider than most blocks
PACEMAKER_SHARE = 0.1  # with this many paced beats the person has a pacemaker, and less evidence will do:
EXPECTED_SPIKE = Limits(width_s=0.12, thinness=0.3, contrast=2, late_wave=0.04)


class Spike(NamedTuple):
    """The sharpest point near the start of a family's complexes. No measure has a unit.

    Attributes
    ----------
    thinness
        Its height over the range of the signal in `SPIKE_S`: 1 for a needle, and near 0 for a round wave.
    contrast
        Its height over that of the sharpest point of the complex that follows.
    clearness
        Its height over that of the noise.
    lead_in
        The range of the signal just before it, as a share of the beat's range.
    late_wave
        The mean distance from the baseline in `LATE_S`, as a share of the beat's range.
    """

    thinness: float
    contrast: float
    clearness: float
    lead_in: float
    late_wave: float


def find_paced(signal: Signal, fs: float, beats: Positions, families: list[Family]) -> NDArray[np.bool_]:
    """Which of the beats are in a paced family. The signal is raw."""
    paced = np.zeros(beats.size, dtype=bool)
    for family in families:
        paced[family.members] = _is_paced(signal, fs, beats, family, (THIN_SPIKE, BLURRED_SPIKE))
    if paced.mean() >= PACEMAKER_SHARE:
        for family in families:
            paced[family.members] |= _is_paced(signal, fs, beats, family, (EXPECTED_SPIKE,))
    return paced


def _is_paced(signal: Signal, fs: float, beats: Positions, family: Family, kinds: tuple[Limits, ...]) -> bool:
    """Whether a spike of one of these kinds starts the complexes of this family of the `beats`."""
    (onset,), (offset,) = qrs_bounds(family.template[None])
    possible = [limits for limits in kinds if offset - onset >= limits.width_s]
    if not possible:
        return False
    spike = measure_spike(signal, fs, beats[family.members[:: ceil(family.members.size / MOST_BEATS)]])
    if spike is None or spike.clearness < LEAST_CLEARNESS or spike.lead_in > MOST_LEAD_IN:
        return False
    return any(
        spike.thinness >= limits.thinness
        and spike.contrast >= limits.contrast
        and spike.late_wave >= limits.late_wave
        for limits in possible
    )


def measure_spike(signal: Signal, fs: float, beats: Positions) -> Spike | None:
    """Line the beats up at their sharpest points, and measure their median. It is None if all touch a gap.

    Spikes that keep no steady distance from their complexes blur that median, and so leave no late wave.
    """
    step = max(round(SPIKE_HALF_WIDTH_S * fs), 1)
    earliest, latest = (round(seconds * fs) for seconds in SEARCH_S)
    searched = _sharpness(cut_windows(signal, beats, step - earliest, latest + step), step)
    spikes = beats + earliest - step + np.abs(searched).argmax(axis=1)

    before, after = round(-WINDOW_S[0] * fs), round(WINDOW_S[1] * fs)
    windows = cut_windows(signal, spikes, before, after)
    windows = windows[np.isfinite(windows).all(axis=1)]
    if not windows.size:
        return None

    def span(start_s: float, stop_s: float) -> slice:
        return slice(before + round(start_s * fs), before + round(stop_s * fs) + 1)

    beat = np.median(windows - np.median(windows[:, span(*BASELINE_S)], axis=1, keepdims=True), axis=0)
    beat_range = np.ptp(beat)
    if beat_range == 0:
        return None
    tiny = 1e-9 * beat_range  # keeps the ratios finite in a signal without noise
    sharpness = _sharpness(windows, step)
    height = np.median(np.abs(sharpness[:, before]))
    return Spike(
        thinness=height / (np.ptp(beat[span(*SPIKE_S)]) + tiny),
        contrast=height / (np.abs(np.median(sharpness[:, span(*COMPLEX_S)], axis=0)).max() + tiny),
        clearness=height / (np.median(np.abs(sharpness[:, step:-step])) + tiny),
        lead_in=np.ptp(beat[span(*BASELINE_S)]) / beat_range,
        late_wave=np.abs(beat[span(*LATE_S)]).mean() / beat_range,
    )


def _sharpness(rows: Matrix, step: int) -> Matrix:
    """How far each sample stands above the mean of the two that are `step` away. It is 0 at the ends."""
    sharpness = np.zeros_like(rows)
    sharpness[:, step:-step] = rows[:, step:-step] - (rows[:, : -2 * step] + rows[:, 2 * step :]) / 2
    return sharpness
