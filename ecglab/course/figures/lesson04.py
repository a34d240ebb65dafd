"""Pictures for "Power-line interference"."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, plot_trace

__all__ = ["plot_error", "plot_gain", "plot_poles_and_zeros"]


def plot_gain(ax: Axes, weights: Signal, fs: int) -> None:
    """Draw the gain of a filter with these weights, at each whole frequency up to 200 Hz.

    Parameters
    ----------
    ax
        Where to draw.
    weights
        The filter's weights.
    fs
        The sampling rate, as a whole number of Hz.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_gain(Figure().subplots(), np.ones(10) / 10, 500)
    """
    ax.plot(np.abs(np.fft.rfft(weights, fs)))
    ax.set(xlim=(0, 200), ylim=(0, 1.1), xticks=range(0, 201, 50), xlabel="Frequency (Hz)", ylabel="Gain")


def plot_error(axes: Sequence[Axes], clean: Recording, result: Signal, start: float, seconds: float) -> None:
    """Draw a filter's result and, below it and magnified, its difference from the clean signal.

    Parameters
    ----------
    axes
        Two axes, for the result and for the error.
    clean
        The recording without noise.
    result
        What the filter made of the noisy recording, in mV.
    start, seconds
        The beginning and the length of the stretch to show, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import filters, simulate
    >>> clean = simulate.ecg(3, 500).recording
    >>> plot_error(Figure().subplots(2), clean, filters.moving_average(clean.signal, 500, mains=50), 0, 2)
    """
    plot_trace(clean.with_signal(result), start, seconds, ax=axes[0], label="filtered").set_ylim(-0.6, 1.9)
    error = clean.with_signal(result - clean.signal)
    plot_trace(error, start, seconds, ax=axes[1], label="error", color="red").set_ylim(-0.12, 0.12)


def plot_poles_and_zeros(
    ax: Axes, zeros: Sequence[complex], poles: Sequence[complex], hertz: float, fs: float
) -> None:
    """Draw a filter's zeros and poles in the unit circle, with a line from each to one frequency.

    Parameters
    ----------
    ax
        Where to draw.
    zeros, poles
        The filter's points in the complex plane.
    hertz
        The frequency whose place on the circle is marked, in Hz.
    fs
        The sampling rate, in Hz.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> zeros = np.exp(2j * np.pi * np.array([50, -50]) / 500)
    >>> plot_poles_and_zeros(Figure().subplots(), zeros, 0.9 * zeros, 20, 500)
    """
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    ax.plot(circle.real, circle.imag, color=COLORS["grey"])
    ax.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color="0.9", zorder=0)
    for frequency in np.linspace(0, fs / 2, 6):
        label = 1.24 * np.exp(2j * np.pi * frequency / fs)
        ax.text(label.real, label.imag, f"{frequency:g}\nHz", ha="center", va="center", size=8)
    place = np.exp(2j * np.pi * hertz / fs)
    for points, marker, style, color, name in (
        (np.asarray(zeros), "o", "-", COLORS["blue"], "zeros"),
        (np.asarray(poles), "x", "--", COLORS["orange"], "poles"),
    ):
        for point in points:
            ax.plot([place.real, point.real], [place.imag, point.imag], style, color=color, linewidth=1)
        if points.size:
            ax.plot(points.real, points.imag, marker, color=color, fillstyle="none", ms=9, mew=2, label=name)
    ax.plot(place.real, place.imag, "o", color=COLORS["red"], label="you")
    ax.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.4), aspect="equal")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.06), ncols=3)
    ax.set_axis_off()
