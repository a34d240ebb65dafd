"""The course's standard pictures. Each draws into `ax`, or into a new figure, and names the data it shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.signal import welch

from ecglab._core.gaps import fill_gaps, runs
from ecglab._widgets import canvas
from ecglab._widgets.paper import GAINS, MM_PER_S, draw_paper
from ecglab._widgets.style import COLORS, DARK_GREY, WAVE_COLORS, WIDTH_INCHES, printable
from ecglab.analysis import Analysis
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal

STRIP_S = 8.0  # the default length of a strip
MOST_POINTS = 6000  # several for each pixel across; of a longer signal only the extremes are drawn
MOST_SHADED_GAPS = 100  # each is an artist of its own, which takes time to paint
LABEL_ROOM = 0.12  # above the waves, as a share of their height
SPECTRUM_FLOOR = 1e-10  # of the highest power; 100 dB is all that can matter

SIGNAL_LABELS = {"mV": "Voltage (mV)", "counts": "ADC counts", "unknown": "Signal (unknown units)"}
POWER_UNITS = {"mV": "1 mV²/Hz", "counts": "1 count²/Hz", "unknown": "1/Hz"}
LETTER_OFFSETS = {"p_peak": (0, 9), "q": (-6, -9), "r": (9, 0), "s": (6, -9), "t_peak": (0, 9)}  # in points


def show_source(ax: Axes, *recordings: Recording) -> None:
    """Write above the axes which data they show. The `plot_` functions do this themselves.

    Parameters
    ----------
    ax
        The axes.
    *recordings
        The recordings that are shown. Their captions are joined, and shortened if they do not fit.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> show_source(plt.gca(), Recording(np.zeros(100), 100, name="my ECG"))
    >>> plt.gca().get_title("left").startswith("my ECG")
    True
    >>> plt.close()
    """
    caption = printable(" + ".join(rec.caption for rec in recordings))
    if len(caption) > 150:
        caption = f"{caption[:60]}…{caption[-89:]}"
    size = min(9.0, 1150 / max(len(caption), 1))  # in points, so that the caption fits across the picture
    ax.set_title(caption, loc="left", fontsize=size, color=DARK_GREY, parse_math=False)


def plot_trace(
    rec: Recording,
    start: float = 0.0,
    seconds: float | None = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    color: str | None = None,
) -> Axes:
    """Draw a signal against time on plain axes, with its gaps shaded.

    Parameters
    ----------
    rec
        The recording.
    start
        Where to begin, in seconds.
    seconds
        How many seconds to show. By default, all the rest.
    ax
        The axes to draw on, which several calls can share. By default, those of a new figure.
    label
        The line's name in the legend.
    color
        A key of `COLORS`, or any colour that matplotlib knows. By default, the next one in turn.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ecglab import simulate
    >>> rec = simulate.ecg(4, 250).recording
    >>> ax = plot_trace(rec, label="upright")
    >>> ax = plot_trace(rec.with_signal(-rec.signal), ax=ax, label="leads swapped", color="red")
    >>> plt.close()
    """
    time, values = _points_to_draw(rec, start, seconds)
    ax = ax or canvas.panels().axes()
    _plot_line(ax, time, values, label, color)
    end = rec.duration if seconds is None else start + seconds
    ax.set(xlim=(start, end), xlabel="Time (s)", ylabel=SIGNAL_LABELS[rec.units])
    for first, stop in runs(np.isnan(values))[:MOST_SHADED_GAPS]:
        ax.axvspan(time[max(first - 1, 0)], time[min(stop, time.size - 1)], color="#9AA0A644", linewidth=0)
    _add_source_and_legend(ax, rec, label)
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
    """Draw a strip of ECG paper, on which a small square is 0.04 s wide.

    Parameters
    ----------
    rec
        The recording.
    start
        Where to begin, in seconds.
    seconds
        How many seconds to show. By default, up to 8.
    beats
        Positions in samples, each of which gets a ring.
    labels
        A text for each of `beats`, which is written above it.
    gain
        In mm/mV. By default it is 10, or less if the waves would not fit. The strip's corner states it.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(8, 250)
    >>> plot_ecg(heart.recording, beats=heart.beats).texts[0].get_text()
    '25 mm/s, 10 mm/mV'
    >>> plt.close()
    """
    _, values = _points_to_draw(rec, start, seconds or STRIP_S)
    seconds = _strip_length(rec, start, seconds)
    if gain is not None and not gain > 0:
        raise EcgError(f"gain is in mm/mV and must be positive, such as 10, not {gain}.")
    known = values[~np.isnan(values)]
    lowest, highest = (known.min(), known.max()) if known.size else (0, 0)
    if labels is not None:
        highest += LABEL_ROOM * (highest - lowest)
    in_mv = rec.units == "mV"
    if ax is None:
        mm_per_mv = GAINS[0] if gain is None else gain
        ax = _new_strip_axes(seconds, waves_mm=(highest - lowest) * mm_per_mv if in_mv else 0)
    plot_trace(rec, start, seconds, ax=ax, color="ink")
    draw_paper(ax, start, seconds, (lowest, highest), gain=gain, in_mv=in_mv)
    if beats is not None:
        _mark_beats(ax, rec, beats, labels)
    return ax


def _new_strip_axes(seconds: float, waves_mm: float) -> Axes:
    """Axes that are high enough for waves of this many millimetres, as far as a screen allows."""
    inches_per_mm = (WIDTH_INCHES - canvas.LEFT - canvas.RIGHT) / (seconds * MM_PER_S)
    inches = float(np.clip(1.2 * waves_mm * inches_per_mm, 1.7, 4.2))
    return canvas.panels(height=inches + canvas.TOP + canvas.BOTTOM).axes()


def _mark_beats(ax: Axes, rec: Recording, beats: ArrayLike, labels: Sequence[str] | None) -> None:
    if labels is not None and len(labels) != np.size(beats):
        raise EcgError(
            f"There are {np.size(beats)} beats and {len(labels)} labels. Give one label for each beat."
        )
    indices, times, values = _visible_points(ax, rec, beats)
    ax.plot(
        times, values, "o", markersize=8, markerfacecolor="none", color=COLORS["blue"], markeredgewidth=1.5
    )
    if labels is not None:
        texts = list(labels)  # a pandas Series would look up its own index
        style: dict[str, Any] = {"ha": "center", "va": "top", "weight": "bold", "parse_math": False}
        for index, time in zip(indices, times, strict=True):
            ax.text(time, 0.98, texts[index], transform=ax.get_xaxis_transform(), **style)


def mark_waves(ax: Axes, rec: Recording, waves: pd.DataFrame) -> None:
    """Put a dot and a letter on each P, Q, R, S and T wave that the axes show.

    Parameters
    ----------
    ax
        Axes on which the recording has been drawn.
    rec
        That recording.
    waves
        One row for each beat, as in `Analysis.waves`. The columns `p_peak`, `q`, `r`, `s` and `t_peak` hold
        positions in samples, or NaN for a wave that is absent.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(4, 250)
    >>> mark_waves(plot_ecg(heart.recording), heart.recording, heart.waves)
    >>> plt.close()
    """
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center", "weight": "bold"}
    for wave, colour in WAVE_COLORS.items():
        _, times, values = _visible_points(ax, rec, waves[wave].dropna())
        ax.plot(times, values, "o", markersize=4, color=COLORS[colour])
        for point in zip(times, values, strict=True):
            ax.annotate(wave[0].upper(), point, LETTER_OFFSETS[wave], **style)


def plot_spectrum(
    rec: Recording,
    *,
    top: float | None = None,
    resolution: float = 0.25,
    ax: Axes | None = None,
    label: str | None = None,
    color: str | None = None,
) -> Axes:
    """Draw the power spectral density in dB, as estimated by Welch's method.

    Parameters
    ----------
    rec
        The recording. Its gaps are filled with straight lines.
    top
        The highest frequency to show, in Hz. By default, half the sampling rate.
    resolution
        The step between two frequencies, in Hz. A recording shorter than `1 / resolution` has larger steps.
    ax
        The axes to draw on, which several calls can share. By default, those of a new figure.
    label
        The line's name in the legend.
    color
        A key of `COLORS`, or any colour that matplotlib knows. By default, the next one in turn.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> hum = Recording(np.sin(2 * np.pi * 50 * np.arange(2000) / 250), 250)
    >>> frequencies, levels = plot_spectrum(hum).lines[0].get_data()
    >>> float(frequencies[levels.argmax()])
    50.0
    >>> plt.close()
    """
    _check_span(rec)
    segment = min(rec.signal.size, max(round(rec.fs / resolution), 2))
    frequencies, power = welch(fill_gaps(rec.signal), rec.fs, nperseg=segment)
    floor = SPECTRUM_FLOOR * power.max()
    if floor == 0:  # a flat line has no power at all
        floor = SPECTRUM_FLOOR**2
    levels_db = 10 * np.log10(np.maximum(power, floor))

    top = min(top, rec.fs / 2) if top else rec.fs / 2
    shown = frequencies <= top
    ax = ax or canvas.panels().axes()
    _plot_line(ax, frequencies[shown], levels_db[shown], label, color)
    ax.set(xlim=(-0.005 * top, top), xlabel="Frequency (Hz)")
    ax.set_ylabel(f"Power (dB)\n0 dB is {POWER_UNITS[rec.units]}")
    ax.grid(True)
    _add_source_and_legend(ax, rec, label)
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
    """Draw a recording and its processed samples at the same scale.

    Parameters
    ----------
    rec
        The recording.
    after
        The processed samples, in the recording's unit and at its rate.
    start
        Where to begin, in seconds.
    seconds
        How many seconds to show. By default, up to 8.
    labels
        The names of the two lines in the legend.
    ax
        Two axes, or a single one for both lines. By default, a new figure has one above the other.

    Returns
    -------
    tuple of Axes
        The axes of the recording, and those of the processed samples.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ecglab import simulate
    >>> rec = simulate.ecg(4, 250).recording
    >>> upper, lower = plot_before_after(rec, np.convolve(rec.signal, np.ones(9) / 9, "same"))
    >>> plt.close()
    """
    _check_span(rec, start)
    seconds = _strip_length(rec, start, seconds)
    axes = canvas.panels(2, height=4.4).axes() if ax is None else ax
    upper, lower = (axes, axes) if isinstance(axes, Axes) else axes
    plot_trace(rec, start, seconds, ax=upper, label=labels[0], color="grey" if upper is lower else "ink")
    plot_trace(rec.with_signal(after), start, seconds, ax=lower, label=labels[1], color="blue")
    half_height = max(np.ptp(upper.get_ylim()), np.ptp(lower.get_ylim())) / 2
    for each in (upper, lower):
        middle = float(np.mean(each.get_ylim()))
        each.set_ylim(middle - half_height, middle + half_height)
    return upper, lower


def plot_heart_rate(analysis: Analysis, *, ax: Axes | None = None) -> Axes:
    """Draw the heart rate from each beat to the next, as a dot at the later beat.

    Parameters
    ----------
    analysis
        What `ecglab.analyze` returned.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from ecglab import analyze, simulate
    >>> plot_heart_rate(analyze(simulate.ecg(10, 250).recording)).get_ylabel()
    'Beats a minute'
    >>> plt.close()
    """
    rec = analysis.recording
    rates = 60 / analysis.rr
    ax = ax or canvas.panels().axes()
    size = 4 if rates.size < 1000 else 1.5
    ax.plot(analysis.beats[1:] / rec.fs, rates, ".", markersize=size, color=COLORS["blue"])
    highest = np.nanmax(rates, initial=100)
    ax.set(xlim=(0, rec.duration), ylim=(0, 1.1 * highest), xlabel="Time (s)", ylabel="Beats a minute")
    ax.grid(True, axis="y")
    _add_source_and_legend(ax, rec, None)
    return ax


def _check_span(rec: Recording, start: float = 0, seconds: float | None = None) -> None:
    if not isinstance(rec, Recording):
        raise EcgError("Plots take a Recording. Wrap bare samples: rec.with_signal(x), or Recording(x, fs).")
    if not (0 <= start < rec.duration and (seconds is None or seconds > 0)):
        raise EcgError(f"Choose a start between 0 and {rec.duration:g} s, and a positive number of seconds.")


def _strip_length(rec: Recording, start: float, seconds: float | None) -> float:
    """The seconds that were asked for. None and 0 ask for the default."""
    return seconds if seconds else min(STRIP_S, rec.duration - start)


def _points_to_draw(rec: Recording, start: float, seconds: float | None) -> tuple[Signal, Signal]:
    """Times and values. A long signal is cut into bins, and each gives its lowest and its highest value."""
    _check_span(rec, start, seconds)
    first = int(start * rec.fs)
    stop = None if seconds is None else round((start + seconds) * rec.fs) + 1
    values = rec.signal[first:stop]
    if values.size <= MOST_POINTS:
        return (first + np.arange(values.size)) / rec.fs, values
    bin_starts = np.linspace(0, values.size, MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, bin_starts), np.fmax.reduceat(values, bin_starts)])
    return np.repeat(first + bin_starts, 2) / rec.fs, extremes.ravel()


def _visible_points(ax: Axes, rec: Recording, positions: ArrayLike) -> tuple[np.ndarray, Signal, Signal]:
    """The indices of the positions that lie inside the axes, and their times and values."""
    samples = np.asarray(positions, dtype=float)
    left, right = np.multiply(ax.get_xlim(), rec.fs)
    indices = np.flatnonzero((samples >= max(left, 0)) & (samples <= min(right, rec.signal.size - 1)))
    return indices, samples[indices] / rec.fs, rec.signal[np.rint(samples[indices]).astype(int)]


def _plot_line(ax: Axes, x: Signal, y: Signal, label: str | None, color: str | None) -> None:
    if color is not None:
        color = COLORS.get(color, color)
    ax.plot(x, y, label=label, color=color, linewidth=1.0)


def _add_source_and_legend(ax: Axes, rec: Recording, label: str | None) -> None:
    """The figure's first axes name the source, once. A labelled line gets a legend."""
    if ax is ax.figure.axes[0] and not ax.get_title("left"):
        show_source(ax, rec)
    if label:
        ax.legend(loc="upper right", ncols=4)
