"""Pictures that sum up an analysis, for the analyzer and the report."""

import numpy as np
from matplotlib.axes import Axes

from ecglab._widgets.style import COLORS
from ecglab.analysis import Analysis
from ecglab.ui._plots import WAVE_COLORS

INTERVALS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
MOST_DOTS = 20_000


def plot_average_beat(result: Analysis, ax: Axes) -> None:
    """The usual beat with its waves, and a bar for each interval."""
    ax.set_title("The average beat")
    if (beat := result.average_beat) is None:
        return _say(ax, "Too few good beats to average")
    ms, size = 1000 * beat.time_s, float(np.nanmax(beat.signal) - np.nanmin(beat.signal))
    ax.plot(ms, beat.signal, color=COLORS["ink"])
    for column, colour in WAVE_COLORS.items():
        if column in beat.marks:
            point = 1000 * beat.marks[column], float(np.interp(beat.marks[column], beat.time_s, beat.signal))
            ax.plot(*point, "o", markersize=4, color=COLORS[colour])
            offset = {"q": (-6, -8), "s": (7, -6), "r": (9, 0)}.get(column, (0, 9))
            ax.annotate(
                column[0].upper(), point, offset, textcoords="offset points", ha="center", va="center"
            )
    floor = np.nanmin(beat.signal) - 0.06 * size
    for row, (name, ends) in enumerate(INTERVALS.items(), 1):
        value = getattr(result, f"{name.lower()}_ms")
        if value is not None and set(ends) <= beat.marks.keys():
            times, level = [1000 * beat.marks[end] for end in ends], floor - 0.13 * row * size
            heights = np.interp(times, ms, beat.signal)
            ax.vlines(times, level, heights, color=COLORS["grey"], linewidth=0.6, linestyle=":")
            ax.plot(times, [level, level], color=COLORS["blue"], linewidth=3, solid_capstyle="butt")
            # QRS is too short to hold it.
            offset, side = ((4, 0), "left") if name == "QRS" else ((-2, -8), "right")
            words = f"{name} {value:.0f} ms"
            ax.annotate(words, (times[1], level), offset, textcoords="offset points", ha=side, va="center")
    unit = {"mV": "mV", "counts": "ADC counts", "unknown": "Unknown units"}[result.recording.units]
    ax.set(xlabel="Time from R (ms)", ylabel=unit, xlim=(ms[0], ms[-1]))
    ax.set_ylim(floor - 0.58 * size, np.nanmax(beat.signal) + 0.15 * size)


def plot_trend(result: Analysis, ax: Axes) -> None:
    """The rate from each beat to the next, with premature beats apart and bad stretches shaded."""
    rec = result.recording
    ax.set_title("Heart rate, beat by beat")
    if np.isnan(result.rr).all():
        return _say(ax, "No heart rate was measured")
    unit, per = next(
        (u, s) for u, s in (("h", 3600), ("min", 60), ("s", 1)) if rec.duration > 3 * s or s == 1
    )
    time, rate = result.beats[1:] / rec.fs / per, 60 / result.rr
    early, size = np.isin(result.labels[1:], ["V", "A"]), 3 if rate.size < 1000 else 1.2
    many = rate.size > MOST_DOTS
    ax.plot(
        time[~early],
        rate[~early],
        "o",
        markersize=size,
        markeredgewidth=0,
        color=COLORS["blue"],
        rasterized=many,
    )
    if early.any():
        ax.plot(
            time[early],
            rate[early],
            "x",
            markersize=size + 1,
            color=COLORS["red"],
            label="premature",
            rasterized=many,
        )
        ax.legend(loc="lower right", handletextpad=0)
    bad = [(s.start / rec.fs / per, (s.stop - s.start) / rec.fs / per) for s in result.stretches]
    ax.broken_barh(bad, (0, 1), transform=ax.get_xaxis_transform(), color="#9AA0A655", linewidth=0)
    ax.set(xlim=(0, rec.duration / per), ylim=(0, 1.1 * np.nanmax(rate, initial=100)))
    ax.set(xlabel=f"Time ({unit})", ylabel="Beats a minute")
    ax.grid(True, axis="y")


def plot_poincare(result: Analysis, ax: Axes) -> None:
    """Each interval between normal beats against the one before it."""
    ax.set_title("Poincaré plot, normal beats")
    if result.hrv is None or not len(result.hrv.pairs):
        return _say(ax, "Too few normal\nbeats in a row")
    pairs = 1000 * result.hrv.pairs
    reach = max(0.6 * np.ptp(pairs), 100)
    ends = (pairs.min() + pairs.max()) / 2 + np.array([-reach, reach])
    ax.plot(ends, ends, color=COLORS["grey"], linewidth=0.7)
    ax.plot(*pairs.T, "o", markersize=3, markeredgewidth=0, alpha=0.6, rasterized=len(pairs) > MOST_DOTS)
    ax.set(xlim=ends, ylim=ends, xlabel="One interval (ms)", ylabel="The next (ms)")


def _say(ax: Axes, words: str) -> None:
    ax.set(xticks=[], yticks=[])
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", color="#5F6368")


def clock(seconds: float) -> str:
    """
    >>> clock(65.7), clock(3600)
    ('1:05', '1:00:00')
    """
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
