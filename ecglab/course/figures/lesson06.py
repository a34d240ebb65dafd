"""Pictures for "Wavelets"."""

import numpy as np
import pywt
from matplotlib.axes import Axes

from ecglab.recording import Recording
from ecglab.ui import COLORS, panels, show_source
from ecglab.wavelets import Decomposition

__all__ = ["plot_bands", "plot_coefficients", "plot_filter_bank", "plot_wavelet"]


def plot_bands(rec: Recording, parts: Decomposition, start: float, seconds: float) -> None:
    """Draw a new figure of a signal and, below it at the same scale, the part of it in each band.

    Parameters
    ----------
    rec
        The recording, in mV.
    parts
        Its wavelet transform.
    start, seconds
        The beginning and the length of the stretch to show, in seconds.

    Examples
    --------
    >>> from matplotlib import pyplot
    >>> from ecglab import simulate
    >>> from ecglab.wavelets import decompose
    >>> rec = simulate.ecg(3, 250).recording
    >>> plot_bands(rec, decompose(rec.signal, 250, levels=4), 0, 2)
    >>> pyplot.close()
    """
    shown = slice(round(start * rec.fs), round((start + seconds) * rec.fs))
    rows = [rec.signal[shown], *(parts.keep([band])[shown] for band in range(parts.levels + 1))]
    ax = panels(height=6).axes()
    spacing = 0.16 * np.ptp(rows[0])
    floor = 0.0  # the lowest point of the row above
    for row, label in zip(rows, ["signal", *parts.labels], strict=True):
        zero = floor - spacing - row.max()
        color = COLORS["ink" if label == "signal" else "blue"]
        ax.plot(rec.time[shown], zero + row, color=color, linewidth=1)
        ax.text(start + 1.01 * seconds, zero + np.median(row), label, va="center")
        floor = zero + row.min()
    ax.plot([start - 0.01 * seconds] * 2, [-spacing - 1, -spacing], color=COLORS["ink"], linewidth=2)
    ax.text(start - 0.02 * seconds, -spacing - 0.5, "1 mV", ha="right", va="center")
    ax.set(xlim=(start - 0.015 * seconds, start + 1.2 * seconds), yticks=[], xlabel="Time (s)")
    ax.set_xticks(np.linspace(start, start + seconds, 7))
    ax.spines["left"].set_visible(False)
    show_source(ax, rec)


def plot_wavelet(ax: Axes, wavelet: str, rec: Recording) -> None:
    """Draw the shape of a wavelet. Of a biorthogonal pair, it is the one that rebuilds the signal.

    Parameters
    ----------
    ax
        Where to draw.
    wavelet
        A discrete wavelet of PyWavelets.
    rec
        The recording that is shown beside it, for the caption.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> plot_wavelet(Figure().subplots(), "db5", simulate.ecg(2, 250).recording)
    """
    *_, height, time = pywt.Wavelet(wavelet).wavefun(level=7)
    ax.plot(time, height, color=COLORS["ink"])
    ax.set(xlabel=f"The {wavelet} wavelet", xticks=[], yticks=[])
    show_source(ax, rec)


def plot_coefficients(
    ax: Axes, parts: Decomposition, band: int, threshold: float, start: float, seconds: float
) -> None:
    """Draw the coefficients of one detail band as stems, with a dot on those that reach a threshold.

    Parameters
    ----------
    ax
        Where to draw.
    parts
        The wavelet transform of a signal.
    band
        The number of the detail band, from 0, the finest.
    threshold
        In the signal's unit.
    start, seconds
        The beginning and the length of the stretch to show, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> from ecglab.wavelets import decompose
    >>> plot_coefficients(Figure().subplots(), decompose(simulate.ecg(3, 250).signal, 250), 2, 0.2, 0, 2)
    """
    time = parts.positions(band) / parts.fs
    values = parts.details[band]
    shown = (time >= start) & (time <= start + seconds)
    large = shown & (np.abs(values) >= threshold)
    ax.axhspan(
        -threshold, threshold, color=COLORS["orange"], alpha=0.25, linewidth=0, label="below the threshold"
    )
    ax.vlines(time[shown], 0, values[shown], color=COLORS["ink"], linewidth=0.8)
    ax.plot(time[large], values[large], "o", markersize=4, color=COLORS["blue"], label="survives")
    top = 1.45 * np.abs(values[shown]).max()
    ax.set(xlim=(start, start + seconds), ylim=(-top, top), xlabel="Time (s)", ylabel=parts.labels[band])
    ax.legend(loc="upper right", ncols=2)


def plot_filter_bank(ax: Axes, fs: float, length: int) -> None:
    """Draw three levels of the Haar transform as a chain of filters.

    Parameters
    ----------
    ax
        Where to draw.
    fs
        The sampling rate in Hz, from which the frequencies of the bands follow.
    length
        The number of samples that go in, a multiple of 8.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_filter_bank(Figure().subplots(), 360, 1024)
    """

    def box(x: float, y: float, words: str, color: str) -> None:
        outline = {"boxstyle": "round,pad=0.45", "facecolor": "white", "edgecolor": COLORS[color], "lw": 1.6}
        ax.text(x, y, words, ha="center", va="center", size=9, bbox=outline)

    def arrow(start: tuple[float, float], end: tuple[float, float], path: str = "arc3") -> None:
        style = {"arrowstyle": "-|>", "color": COLORS["ink"], "connectionstyle": path, "shrinkA": 0}
        ax.annotate("", end, start, arrowprops=style)

    ax.text(0.25, 3, f"signal\n{length} samples\n0–{fs / 2:.0f} Hz", ha="center", va="center", size=9)
    for level in (1, 2, 3):
        x = 2.7 * level - 0.35
        count = length // 2**level
        top = fs / 2**level
        ax.text(x, 3.65, f"Level {level}", ha="center", weight="bold")
        box(x, 3, "sums of pairs\n(low-pass)", "blue")
        box(x, 1.75, "differences\n(high-pass)", "orange")
        arrow((x - (1.35 if level == 1 else 2.03), 3), (x - 0.64, 3))
        arrow((x - 1.1, 3), (x - 0.55, 1.75), "angle,angleA=90,angleB=0")
        arrow((x, 1.38), (x, 0.85))
        band = f"details D{level}\n{count} coefficients\n{top / 2:.3g}–{top:.3g} Hz"
        ax.text(x, 0.8, band, ha="center", va="top", size=9)
        if level < 3:
            ax.text(x + 1.1, 3.1, f"A{level}", ha="center", size=9)
    arrow((x + 0.67, 3), (x + 1.05, 3))
    rest = f"approximation A3\n{count} coefficients\n0–{top / 2:.3g} Hz"
    ax.text(x + 1.1, 3, rest, va="center", size=9)
    ax.set(xlim=(-0.4, 10.4), ylim=(-0.2, 4))
    ax.set_axis_off()
