"""When each beat comes, and of which class it is."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

FIRST_BEAT = -0.55  # in mean intervals, so that a recording starts between two beats
SHORTEST_RR_S = 0.25  # the ventricles cannot be excited again sooner
QT_MEMORY_BEATS = 6  # QT follows the recent intervals, not only the last one

# Four things vary a sinus interval. Each size is a share of the interval.
BREATH_HZ, BREATH_SIZE = 0.25, 0.035  # 15 breaths a minute
BAROREFLEX_HZ, BAROREFLEX_SIZE = 0.1, 0.02  # the blood-pressure reflex swings with a period of about 10 s
DRIFT_SIZE = 0.01
JITTER_SIZE = 0.008
DRIFT_MEMORY, DRIFT_STEP = 0.9, 0.44  # from beat to beat; together they give the drift a variance of 1
FULL_VARIABILITY_RR_S = 1.0  # a faster heart varies less

FIBRILLATION_SPREAD = 0.22  # of the mean interval, as in untreated atrial fibrillation
LOWEST_GAMMA_SHAPE = 2.0  # so that the intervals of fast fibrillation do not pile up at the shortest one

LONGEST_COUPLING = 0.75  # times the root of the mean interval, in seconds; it limits a slow heart's coupling
COUPLING_JITTER = (0.96, 1.04)  # factors on the interval before a premature beat
ATRIAL_COUPLING = 1.08  # an A beat comes this many times later than a V beat
ATRIAL_PAUSE = 0.08  # of the usual interval, added to the one after an A beat


class Timing(NamedTuple):
    """The place of one beat in the rhythm.

    Attributes
    ----------
    time
        The onset of the QRS complex, in seconds.
    label
        The class of the beat.
    rr
        The running mean of the recent intervals, in seconds.
    """

    time: float
    label: str
    rr: float


def beat_timings(
    rng: Generator,
    *,
    rate: float,
    usual: str,
    ectopic: Mapping[str, float],
    fibrillation: bool,
    variability: float,
    prematurity: float,
) -> Iterator[Timing]:
    """Beats without end, of which the first comes before time 0."""
    mean_rr = 60 / rate
    depth = variability * min(mean_rr, FULL_VARIABILITY_RR_S)
    coupling = min(prematurity, LONGEST_COUPLING / mean_rr**0.5)  # as a share of the usual interval
    baroreflex_phase = rng.uniform(0, 2 * np.pi)

    beat = Timing(FIRST_BEAT * mean_rr, usual, mean_rr)
    drift = 0.0
    pause = 0.0  # in seconds, added to the interval after a premature beat
    while True:
        yield beat

        # The interval after which a usual beat would come.
        drift = DRIFT_MEMORY * drift + DRIFT_STEP * rng.standard_normal()
        breath = BREATH_SIZE * np.sin(2 * np.pi * BREATH_HZ * beat.time)
        baroreflex = BAROREFLEX_SIZE * np.sin(2 * np.pi * BAROREFLEX_HZ * beat.time + baroreflex_phase)
        jitter = JITTER_SIZE * rng.standard_normal()
        usual_rr = mean_rr * np.exp(depth * (breath + baroreflex + DRIFT_SIZE * drift + jitter))
        if fibrillation:
            usual_rr = _fibrillation_interval(mean_rr, rng)

        # A premature beat may come first, but never two in a row.
        label = _draw_label(usual, ectopic, rng)
        if label == usual or beat.label != usual:
            label = usual
            rr = max(usual_rr + pause, SHORTEST_RR_S)
            pause = 0.0
        elif label == "A":  # it resets the sinus node, so only a short pause follows
            rr = _premature_interval(usual_rr, coupling * ATRIAL_COUPLING, rng)
            pause = ATRIAL_PAUSE * usual_rr
        else:  # a ventricular beat leaves the sinus node alone, so a full compensatory pause follows
            rr = _premature_interval(usual_rr, coupling, rng)
            pause = max(usual_rr - rr, 0.0)
        beat = Timing(beat.time + rr, label, beat.rr + (rr - beat.rr) / QT_MEMORY_BEATS)


def _fibrillation_interval(mean_rr: float, rng: Generator) -> float:
    """The refractory time, plus a wait that has a gamma distribution."""
    mean_wait = mean_rr - SHORTEST_RR_S
    shape = max((mean_wait / (FIBRILLATION_SPREAD * mean_rr)) ** 2, LOWEST_GAMMA_SHAPE)
    return SHORTEST_RR_S + rng.gamma(shape, mean_wait / shape)


def _draw_label(usual: str, ectopic: Mapping[str, float], rng: Generator) -> str:
    """The class that follows a usual beat. Only there can a premature one come, so its chance is raised."""
    cumulative_shares = np.cumsum([*ectopic.values(), 0.0])
    usual_share = 1 - cumulative_shares[-1]
    index = int(np.searchsorted(cumulative_shares / usual_share, rng.random(), side="right"))
    return list(ectopic)[index] if index < len(ectopic) else usual


def _premature_interval(usual_rr: float, coupling: float, rng: Generator) -> float:
    return max(usual_rr * coupling * rng.uniform(*COUPLING_JITTER), SHORTEST_RR_S)
