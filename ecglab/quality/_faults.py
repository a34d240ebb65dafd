"""The faults of the recorder, which show without any beats: gaps, flat lines and clipping."""

from typing import NamedTuple

import numpy as np

from ecglab._core.gaps import fill_gaps, runs
from ecglab._core.stuck import StuckRuns, evenly_spaced_subset
from ecglab.quality._result import CLIPPED, GAP, LEAD_OFF, USABLE, States
from ecglab.recording import Positions, Signal

FLAT_S = 2.0  # longer than any quiet stretch between two beats at 30 a minute
CLIPPED_S = 0.15  # this long at the recorder's limit can hide a whole QRS complex
PLATEAU_S = 0.008  # a true peak does not stay at one value for longer
HUM_PERIOD_S = 0.025  # hum lifts a clipped signal off the limit for less than this
MARGIN_S = 0.05  # the jump into a fault, or out of it, is part of it
CLIPPED_BEATS_SHARE = 0.3  # if more of the beats touch the recorder's limit, so does the average beat


class Faults(NamedTuple):
    """What `find_faults` found.

    Attributes
    ----------
    states
        For each sample, `USABLE`, `GAP`, `LEAD_OFF` or `CLIPPED`.
    only_gaps
        Whether no sample is `LEAD_OFF` or `CLIPPED`.
    plateau_edges
        In order, the samples where a plateau at the signal's lowest or highest value starts or stops.
    """

    states: States
    only_gaps: bool
    plateau_edges: Positions


def find_faults(raw: Signal, fs: float, stuck: StuckRuns) -> Faults:
    """Mark the samples where the signal is missing, stuck, or at the recorder's limit."""
    flat = stuck.every[_lengths(stuck.every) >= FLAT_S * fs]
    faults = [(LEAD_OFF, span) for span in [*stuck.abrupt, *flat]]

    baseline = np.median(fill_gaps(evenly_spaced_subset(raw)))
    plateau_edges = []
    for limit in (np.fmin.reduce(raw), np.fmax.reduce(raw)):  # these ignore NaN
        at_limit = runs(raw == limit)
        plateaus = at_limit[_lengths(at_limit) > max(PLATEAU_S * fs, 1)]
        plateau_edges.append(plateaus.ravel())
        if plateaus.size and limit != baseline:  # beats may stand on a baseline that is the lowest value
            joined = _join_close_spans(at_limit, HUM_PERIOD_S * fs)
            faults += [(CLIPPED, span) for span in joined[_lengths(joined) >= CLIPPED_S * fs]]

    states = np.full(raw.size, USABLE, dtype=np.int8)
    margin = round(MARGIN_S * fs)
    for state, (start, stop) in faults:
        states[max(start - margin, 0) : stop + margin] = state
    states[np.isnan(raw)] = GAP
    return Faults(states, only_gaps=not faults, plateau_edges=np.sort(np.concatenate(plateau_edges)))


def has_clipped_peaks(faults: Faults, beats: Positions, fs: float) -> bool:
    """Whether many of the beats have a plateau at the recorder's limit."""
    reach = round(CLIPPED_S * fs)
    edges_before = np.searchsorted(faults.plateau_edges, beats - reach)
    edges_by_the_end = np.searchsorted(faults.plateau_edges, beats + reach)
    return bool(np.mean(edges_by_the_end > edges_before) > CLIPPED_BEATS_SHARE)


def _join_close_spans(spans: Positions, samples: float) -> Positions:
    """The spans, with those joined that are at most this many samples apart."""
    starts, stops = spans.T
    apart = starts[1:] - stops[:-1] > samples
    return np.column_stack([starts[np.append(True, apart)], stops[np.append(apart, True)]])


def _lengths(spans: Positions) -> Positions:
    return spans[:, 1] - spans[:, 0]
