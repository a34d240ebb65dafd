"""The course's standard pictures.

Each draws into `ax`, or into a new figure, and says which data it shows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.signal import welch

from ecglab._core.gaps import fill_gaps, runs
from ecglab._widgets import canvas
from ecglab._widgets.style import COLORS, WIDTH_INCHES
from ecglab.analysis import Analysis
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal
from ecglab.ui import _paper

MOST_POINTS = 6000  # several for each pixel across; beyond that only the extremes are drawn
# The colours of Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy".
WAVE_COLORS = {"p_peak": "green", "q": "orange", "r": "red", "s": "red", "t_peak": "blue"}


def show_source(ax: Axes, *recordings: Recording) -> None:
    """Write above the axes which data is shown."""
    caption = " + ".join(rec.caption for rec in recordings)
    caption = "".join(char if char.isprintable() else " " for char in caption)
    caption = caption if len(caption) <= 150 else f"{caption[:60]}…{caption[-89:]}"
    size = min(9.0, 1150 / max(len(caption), 1))
    ax.set_title(caption, loc="left", fontsize=size, color="#4A4F55", parse_math=False)


def plot_trace(
    rec: Recording,
    start: float = 0.0,
    seconds: float | None = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: str | None = None,
) -> Axes:
    """The signal against time on plain axes, all of it unless `seconds` is given. Calls can share an `ax`."""
    time, values = _window(rec, start, seconds)
    ax = ax or canvas.panels().axes()
    ax.plot(time, values, label=label, color=COLORS.get(color or "", color), linewidth=1.0)
    ax.set(xlim=(start, start + seconds if seconds else rec.duration), xlabel="Time (s)")
    ax.set_ylabel(
        {"mV": "Voltage (mV)", "counts": "ADC counts", "unknown": "Signal (unknown units)"}[rec.units]
    )
    for first, stop in runs(np.isnan(values))[:100]:
        ax.axvspan(time[max(first - 1, 0)], time[min(stop, time.size - 1)], color="#9AA0A644", linewidth=0)
    _finish(ax, rec, label)
    return ax


def plot_ecg(
    rec: Recording,
    start: float = 0.0,
    seconds: float | None = None,
    *,
    beats: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    gain: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A strip of ECG paper, up to 8 s long unless `seconds` is given.

    `beats` (positions in samples) are ringed, with their `labels` above. `gain` is in mm/mV: by default 10,
    or less if the waves would not fit. The corner of the strip says which.
    """
    _, values = _window(rec, start, seconds or 8.0)
    seconds = seconds or min(8.0, rec.duration - start)
    if gain is not None and not gain > 0:
        raise EcgError(f"gain is in mm/mV and must be positive, such as 10, not {gain}.")
    shown = values[~np.isnan(values)]
    span = (
        (shown.min(), shown.max() + (0.12 * np.ptp(shown) if labels is not None else 0))
        if shown.size
        else (0, 0)
    )
    if ax is None:
        inches_per_mm = (WIDTH_INCHES - canvas.LEFT - canvas.RIGHT) / (seconds * _paper.MM_PER_S)
        needed = 1.2 * (span[1] - span[0]) * (gain or 10) * inches_per_mm if rec.units == "mV" else 0
        ax = canvas.panels(height=float(np.clip(needed, 1.7, 4.2)) + canvas.TOP + canvas.BOTTOM).axes()
    plot_trace(rec, start, seconds, ax=ax, color="ink")
    _paper.rule(ax, start, seconds, span, gain=gain, in_mv=rec.units == "mV")
    if beats is not None:
        if labels is not None and len(labels) != np.size(beats):
            raise EcgError(
                f"There are {np.size(beats)} beats and {len(labels)} labels. Give one label a beat."
            )
        which, x, y = _visible(ax, rec, beats)
        ax.plot(x, y, "o", markersize=8, markerfacecolor="none", color=COLORS["blue"], markeredgewidth=1.5)
        names = [] if labels is None else list(labels)
        for i, at in zip(which, x, strict=True) if names else ():
            top = ax.get_xaxis_transform()
            ax.text(
                at,
                0.98,
                names[i],
                transform=top,
                ha="center",
                va="top",
                weight="bold",
                parse_math=False,
            )
    return ax


def mark_waves(ax: Axes, rec: Recording, waves: pd.DataFrame) -> None:
    """Put a dot and a letter on each P, Q, R, S and T of a table of waves, where `ax` shows them."""
    for column, colour in WAVE_COLORS.items():
        _, x, y = _visible(ax, rec, waves[column].dropna())
        ax.plot(x, y, "o", markersize=4, color=COLORS[colour])
        offset = {"q": (-6, -9), "s": (6, -9), "r": (9, 0)}.get(column, (0, 9))
        for point in zip(x, y, strict=True):
            ax.annotate(
                column[0].upper(),
                point,
                offset,
                textcoords="offset points",
                ha="center",
                va="center",
                weight="bold",
            )


def plot_spectrum(
    rec: Recording,
    *,
    top: float | None = None,
    resolution: float = 0.25,
    ax: Axes | None = None,
    label: str | None = None,
    color: str | None = None,
) -> Axes:
    """Power against frequency in dB, up to `top` Hz, in steps of about `resolution` Hz.

    Calls can share an `ax`.
    """
    _window(rec, 0, 1)
    hertz, power = welch(
        fill_gaps(rec.signal), rec.fs, nperseg=min(rec.signal.size, max(round(rec.fs / resolution), 2))
    )
    top = min(top or np.inf, rec.fs / 2)
    ax = ax or canvas.panels().axes()
    level = 10 * np.log10(np.maximum(power, 1e-10 * power.max() or 1e-20))  # 100 dB is all that can matter
    ax.plot(
        hertz[hertz <= top],
        level[hertz <= top],
        label=label,
        color=COLORS.get(color or "", color),
        linewidth=1.0,
    )
    unit = {"mV": "1 mV²/Hz", "counts": "1 count²/Hz", "unknown": "1/Hz"}[rec.units]
    ax.set(xlim=(-0.005 * top, top), xlabel="Frequency (Hz)", ylabel=f"Power (dB)\n0 dB is {unit}")
    ax.grid(True)
    _finish(ax, rec, label)
    return ax


def plot_before_after(
    rec: Recording,
    after: ArrayLike,
    start: float = 0.0,
    seconds: float | None = None,
    *,
    labels: tuple[str, str] = ("before", "after"),
    ax: Axes | Sequence[Axes] | None = None,
) -> tuple[Axes, Axes]:
    """A recording and its processed samples, up to 8 s unless `seconds` is given.

    They are drawn one above the other at the same scale or, if `ax` is a single one, on top of each other.
    """
    _window(rec, start, 1)
    seconds = seconds or min(8.0, rec.duration - start)
    axes = canvas.panels(2, height=4.4).axes() if ax is None else ax
    upper, lower = (axes, axes) if isinstance(axes, Axes) else axes
    plot_trace(rec, start, seconds, ax=upper, label=labels[0], color="grey" if upper is lower else "ink")
    plot_trace(rec.with_signal(after), start, seconds, ax=lower, label=labels[1], color="blue")
    half = max(np.ptp(upper.get_ylim()), np.ptp(lower.get_ylim())) / 2
    for each in (upper, lower):
        middle = float(np.mean(each.get_ylim()))
        each.set_ylim(middle - half, middle + half)
    return upper, lower


def plot_heart_rate(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """The rate from each beat to the next, as a dot at the later beat."""
    rec = analysis.recording
    ax = ax or canvas.panels().axes()
    size = 4 if analysis.rr.size < 1000 else 1.5
    ax.plot(analysis.beats[1:] / rec.fs, 60 / analysis.rr, ".", markersize=size, color=COLORS["blue"])
    highest = np.nanmax(60 / analysis.rr, initial=100)
    ax.set(xlim=(0, rec.duration), ylim=(0, 1.1 * highest), xlabel="Time (s)", ylabel="Beats a minute")
    ax.grid(True, axis="y")
    _finish(ax, rec, None)
    return ax


def _window(rec: Recording, start: float, seconds: float | None) -> tuple[Signal, Signal]:
    """The times and values to draw."""
    if not isinstance(rec, Recording):
        raise EcgError("Plots take a Recording. Wrap bare samples: rec.with_signal(x), or Recording(x, fs).")
    if not (0 <= start < rec.duration and (seconds is None or seconds > 0)):
        raise EcgError(f"Choose a start between 0 and {rec.duration:g} s, and a positive number of seconds.")
    first = int(start * rec.fs)
    values = rec.signal[first : None if seconds is None else round((start + seconds) * rec.fs) + 1]
    if values.size <= MOST_POINTS:
        return (first + np.arange(values.size)) / rec.fs, values
    edges = np.linspace(0, values.size, MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)])
    return np.repeat(first + edges, 2) / rec.fs, extremes.ravel()


def _visible(ax: Axes, rec: Recording, positions: ArrayLike) -> tuple[np.ndarray, Signal, Signal]:
    """Which of the positions lie inside the axes, and their times and values."""
    samples = np.asarray(positions, dtype=float)
    left, right = np.multiply(ax.get_xlim(), rec.fs)
    which = np.flatnonzero((samples >= max(left, 0)) & (samples <= min(right, rec.signal.size - 1)))
    return which, samples[which] / rec.fs, rec.signal[np.rint(samples[which]).astype(int)]


def _finish(ax: Axes, rec: Recording, label: str | None) -> None:
    """The figure's first axes name the source, once; labelled lines get a legend."""
    if ax is ax.figure.axes[0] and not ax.get_title("left"):
        show_source(ax, rec)
    if label:
        ax.legend(loc="upper right", ncols=4)
