"""From a column of times to a sampling period, and to each row's position on an even grid.

Times come in two kinds. Fine ones say when each sample was taken. Coarse ones are rounded, or were added by a
computer as bursts of samples arrived: the samples are then evenly spaced, whatever the times say.

A tick is the usual step of the times: the sampling period if they are fine, and the time from one burst to
the next if they are coarse. A dropout is a place where rows were lost. `fit` does not know the unit of time.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ecglab.errors import EcgError
from ecglab.files._limits import check_samples
from ecglab.files._messages import GIVE_FS, plural
from ecglab.recording import Positions, Signal

JUMP_TICKS = 1.6  # a longer step may be a dropout; one lost sample makes it 2
STALL_TICKS = 4  # a longer step that lost no rows shows that the times are those of arrival
LEAP_TICKS = 10  # a time that is further from its neighbours is an outlier, or starts a new part
RESTART_TICKS = 100  # of gap where the clock starts again, so that no interval is measured across it
GRID_TOLERANCE = 0.25  # periods; samples that lie no further from the grid are not interpolated
LONGEST_FILLED_S = 0.025  # a dropout this short cannot hide a QRS complex, so a line is drawn across it
MOST_GAP_SAMPLES = 30_000_000  # that a file may ask for beyond its own length: a day at 350 Hz
PROBE_STEPS = 200_000  # enough to show how a clock behaves
TREND_ROWS = 200  # the fewest over which the delay of coarse times is followed

# The values at which a clock or a counter starts again.
_MINUTE_TO_DAY_S = [60, 3600, 43200, 86400]
_MICROS_OVERFLOW = [2**32 / 1e3, 2**32 / 1e6]  # Arduino's micros(), printed in ms or in s
_WRAPS = np.sort([*_MINUTE_TO_DAY_S, *_MICROS_OVERFLOW, *2.0 ** np.arange(3, 33), *10.0 ** np.arange(7)])


@dataclass(frozen=True)
class Clock:
    """What a column of times says about the sampling.

    Attributes
    ----------
    period
        The sampling period, in the unit of the times.
    valid
        For each row, whether its time can be trusted.
    positions
        For each valid row, its position in samples from the first. None if they simply follow each other.
    notes
        What was skipped or repaired.
    """

    period: float
    valid: NDArray[np.bool_]
    positions: Signal | None
    notes: list[str]


def fit(all_times: Signal) -> Clock:
    """Fit a period to all of the times.

    >>> round(1 / fit(np.round(np.arange(7200) / 720, 3)).period, 2)
    720.0
    """
    notes: list[str] = []
    valid = np.isfinite(all_times)
    times = all_times if valid.all() else all_times[valid]
    steps = np.diff(times)
    tick = _tick(steps)
    long_falls = steps[:PROBE_STEPS] < -np.ptp(times) / 10
    if times.size > 20 and long_falls.mean() > 0.2:  # sorted by another column, perhaps
        raise _unusable("are out of order")

    # Remove outliers, and make the times rise throughout.
    if steps.min() < -JUMP_TICKS * tick or max(*steps[:2], *steps[-2:]) > LEAP_TICKS * tick:
        inliers = _inliers(times, steps, tick)
        valid[valid] = inliers
        times = _unwrap(times[inliers], tick, notes)
        steps = np.diff(times)
        tick = _tick(steps)
    if not valid.all():
        notes.append(f"Skipped {plural(int(np.sum(~valid)), 'line')} with a missing or wild time.")

    # Fit the period between the dropouts. The last sample of a burst waited least, so its time is the truest.
    dropouts, coarse = _find_dropouts(times, steps, tick)
    burst_ends = None
    if coarse:
        burst_ends = np.setdiff1d(np.flatnonzero(steps >= tick / 2), dropouts - 1, assume_unique=True)
    del steps  # a long recording needs the memory
    period = _fit_period(times, burst_ends, dropouts)

    positions, uneven = _positions(
        (times - times[0]) / period, dropouts, tick / period, _resolution(times) / period, coarse
    )
    if uneven:
        notes.append("The samples were unevenly spaced in time, and were interpolated onto an even grid.")
    elif coarse:
        notes.append("The times are rounded or come in clumps, so the samples were taken as evenly spaced.")
    return Clock(period, valid, positions, notes)


def _unusable(why: str) -> EcgError:
    return EcgError(f"The times in the file {why}, so {GIVE_FS}.", needs="fs")


def _tick(steps: Signal) -> float:
    """The size of step in which most of the time passes: the median of the steps, weighted by their size."""
    rises = np.sort(steps[steps > 0][:PROBE_STEPS])
    if not rises.size:
        raise _unusable("do not advance")
    possible_dropouts = min(3 + rises.size // 200, (rises.size + 1) // 2)
    rises = np.minimum(rises, rises[-possible_dropouts])  # or one long dropout would outweigh all the rest
    elapsed = np.cumsum(rises)
    return float(rises[np.searchsorted(elapsed, elapsed[-1] / 2)])


def _inliers(times: Signal, steps: Signal, tick: float) -> NDArray[np.bool_]:
    """False for one or two times that leap away from their neighbours and do not lie between them."""
    breaks = np.flatnonzero((steps < -JUMP_TICKS * tick) | (steps > LEAP_TICKS * tick)) + 1
    run_lengths = np.diff(breaks, prepend=0, append=times.size)
    inliers = np.repeat(run_lengths > 2, run_lengths)
    trusted, doubtful = np.flatnonzero(inliers), np.flatnonzero(~inliers)
    if trusted.size < 0.7 * times.size:
        raise _unusable("are out of order")
    following = np.searchsorted(trusted, doubtful)
    before = times[trusted.take(following - 1, mode="clip")]
    after = times[trusted.take(following, mode="clip")]
    suspects = times[doubtful]
    is_near = np.minimum(abs(suspects - before), abs(suspects - after)) <= LEAP_TICKS * tick
    inliers[doubtful] = is_near | ((before <= suspects) & (suspects <= after))
    return inliers


def _unwrap(times: Signal, tick: float, notes: list[str]) -> Signal:
    """Times that keep rising past midnight, past a counter's overflow and past a restart of the clock."""
    steps = np.diff(times)
    falling = np.flatnonzero(steps < -JUMP_TICKS * tick)
    falls = -steps[falling]
    is_leap = falls > LEAP_TICKS * tick  # a smaller fall is one time that came late

    # A counter has wrapped if it fell by almost its whole range.
    ranges = _WRAPS.take(np.searchsorted(_WRAPS, falls - 1e-6 * tick), mode="clip")
    tolerance = np.maximum(np.minimum(LEAP_TICKS * tick, ranges / 2), ranges / 100)
    wrapped = (ranges >= np.ptp(times)) & (ranges - falls <= tolerance)
    if wrapped.sum() > 2:  # a counter that is known to wrap may also lose rows as it does
        ranges = np.where(wrapped, ranges, ranges[wrapped].max())
        wrapped |= is_leap
    restarted = is_leap & ~wrapped
    if restarted.sum() > 1 + times.size / 200:
        raise _unusable("are out of order")

    if wrapped.any():
        notes.append("The clock passes midnight or its counter starts over, which was allowed for.")
    if restarted.any():
        notes.append(
            f"The clock goes back in {plural(int(restarted.sum()), 'place')}. The parts were kept in the "
            "file's order with a gap between them, whose true length is unknown."
        )
    shifts = np.zeros_like(times)
    shifts[falling[wrapped] + 1] = ranges[wrapped]
    shifts[falling[restarted] + 1] = falls[restarted] + RESTART_TICKS * tick
    return times + np.cumsum(shifts)


def _find_dropouts(times: Signal, steps: Signal, tick: float) -> tuple[Positions, bool]:
    """The rows before which samples were lost, and whether the times are coarse."""
    inside_a_burst = steps[:PROBE_STEPS] < tick / 8
    coarse = bool(inside_a_burst.mean() > 0.15)
    jumps = steps > JUMP_TICKS * tick
    period = steps.mean(where=~jumps)
    if not period > 0:
        raise _unusable("are too coarse to give a rate")
    dropouts = []
    for row in np.flatnonzero(jumps):
        # After a stall the waiting samples come in a burst and catch up. After a loss they stay late.
        rows_to_catch_up = 2 + int(min(2 * steps[row] / period, 20_000))
        following = times[row + 1 : row + 1 + rows_to_catch_up]
        least_delay = np.min(following - times[row] - period * np.arange(1, following.size + 1))
        usual_delay = tick + period if coarse else period / 2
        if least_delay > max((steps[row] - tick) / 2, usual_delay):
            dropouts.append(row + 1)
        elif steps[row] > STALL_TICKS * tick:
            coarse = True
    return np.array(dropouts, dtype=np.int64), coarse


def _fit_period(times: Signal, rows: Positions | None, dropouts: Positions) -> float:
    """The least-squares slope of time against row, with a new intercept after each dropout.

    Only the given `rows` count, or all if that is None.
    """
    x = np.arange(times.size, dtype=float) if rows is None else rows.astype(float)
    y = (times if rows is None else times[rows]) - times[0]
    edges = np.unique(np.concatenate([[0], np.searchsorted(x, dropouts), [x.size]]))
    x -= _piecewise_mean(x, edges)
    variance, covariance = x @ x, x @ y
    if not (variance > 0 and covariance > 0):
        raise _unusable("are too coarse to give a rate")
    return float(covariance / variance)


def _piecewise_mean(values: Signal, edges: Positions) -> Signal:
    """For each value, the mean of its piece. A single piece gives a single number, which saves memory."""
    means = np.add.reduceat(values, edges[:-1]) / np.diff(edges)
    return means if means.size == 1 else np.repeat(means, np.diff(edges))


def _resolution(times: Signal) -> float:
    """The last decimal place that the times use, or 0 if they have more than six."""
    probe = times[:1000] - times[0]
    for size in 10.0 ** -np.arange(7):
        if abs(probe / size - np.round(probe / size)).max() < 0.01:
            return size
    return 0.0


def _positions(
    times: Signal, dropouts: Positions, tick: float, resolution: float, coarse: bool
) -> tuple[Signal | None, bool]:
    """Each row's position, and whether the rows lie between the points of the grid. The unit is a period."""
    edges = np.concatenate([[0], dropouts, [times.size]])
    delays = times - np.arange(times.size)
    if coarse:
        for start, stop in pairwise(edges):
            delays[start:stop] = _lower_envelope(delays[start:stop], int(max(TREND_ROWS, 4 * tick)))
        times = delays + np.arange(times.size)
        tolerance = 2 * tick + 1
    else:
        rounding = 0.75 * resolution if resolution < 0.99 else 0  # steps of a whole period are not rounded
        tolerance = max(GRID_TOLERANCE, rounding)

    offsets = _piecewise_mean(delays, edges)
    delays -= offsets
    if max(delays.max(), -delays.min()) > tolerance:
        return np.maximum.accumulate(times - times[0]), True
    if not dropouts.size:
        return None, False
    lost = np.zeros(times.size)
    lost[dropouts] = np.maximum(np.round(offsets[dropouts] - offsets[dropouts - 1]), 0)
    return np.arange(times.size, dtype=float) + np.cumsum(lost), False


def _lower_envelope(values: Signal, window: int) -> Signal:
    """Straight lines through the smallest value of each window."""
    edges = np.linspace(0, values.size, max(1, values.size // window) + 1).astype(np.int64)
    middles = (edges[1:] + edges[:-1]) / 2
    return np.interp(np.arange(values.size), middles, np.minimum.reduceat(values, edges[:-1]))


def round_rate(fs: float, samples: int) -> float:
    """`fs` with the fewest decimals that shift the last sample by less than a fraction of a period.

    >>> round_rate(359.9996, 4320), round_rate(130.0501, 1560)
    (360.0, 130.05)
    """
    for decimals in range(9):
        rounded = round(fs, decimals)
        if abs(rounded / fs - 1) * max(samples, 1000) < GRID_TOLERANCE:
            return rounded
    return fs


def on_grid(values: Signal, clock: Clock, fs: float, notes: list[str]) -> Signal:
    """The values at even steps, with NaN in the long dropouts."""
    values = values if clock.valid.all() else values[clock.valid]
    notes += clock.notes
    positions = clock.positions
    if positions is None:
        return values
    if positions[-1] > 2 * positions.size + MOST_GAP_SAMPLES:
        raise EcgError(
            f"The times in the file jump by {np.diff(positions).max() / fs / 3600:,.1f} hours, "
            "too long for a gap, so save each part as a file of its own."
        )
    check_samples(positions[-1])
    signal = np.interp(np.arange(round(positions[-1]) + 1), positions, values)

    before_dropout = np.flatnonzero(np.diff(positions) > 1.99)
    missing = positions[before_dropout + 1] - positions[before_dropout] - 1
    is_long = missing > LONGEST_FILLED_S * fs
    for row in before_dropout[is_long]:
        signal[int(positions[row]) + 1 : int(np.ceil(positions[row + 1]))] = np.nan
    if is_long.any():
        places = plural(int(is_long.sum()), "place")
        notes.append(f"The times skip {missing[is_long].sum() / fs:.4g} s in {places}, left as a gap.")
    if not is_long.all():
        filled = plural(round(missing[~is_long].sum()), "missing sample")
        notes.append(f"Filled {filled} from their neighbours.")
    return signal
