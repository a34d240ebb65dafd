"""Pictures for "Wavelet entropy"."""

import numpy as np
from matplotlib.axes import Axes

from ecglab.denoising import soft, universal_threshold
from ecglab.recording import Recording, Signal
from ecglab.ui import COLORS, panels, show_source
from ecglab.wavelets import Decomposition, decompose

__all__ = ["plot_meter", "plot_shares", "plot_thresholds", "plot_windows"]

_MOST_WINDOWS = 24  # that fit across a figure


def plot_shares(ax: Axes, parts: Decomposition, shares: Signal) -> None:
    """Draw a bar for each detail band's share of the energy.

    Parameters
    ----------
    ax
        Where to draw.
    parts
        The wavelet transform, for the names of its bands.
    shares
        One for each detail band, finest first, from 0 to 1.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_shares(Figure().subplots(), decompose(np.zeros(100), 250, levels=3), np.array([0.1, 0.3, 0.6]))
    """
    ax.bar(_band_names(parts), shares, color=COLORS["blue"])
    ax.set(ylim=(0, 1), xlabel="Band, from fine to coarse", ylabel="Share of the energy")


def plot_meter(ax: Axes, rec: Recording, entropy: Signal, levels: int) -> None:
    """Draw sliding entropy against time, with a line at the highest value that it can have.

    Parameters
    ----------
    ax
        Where to draw.
    rec
        The recording, for its time axis.
    entropy
        What `sliding_entropy` returned for it.
    levels
        The number of detail bands that it used.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import denoising, simulate
    >>> rec = simulate.ecg(5, 250).recording
    >>> plot_meter(Figure().subplots(), rec, denoising.sliding_entropy(rec.signal, 250, levels=4), 4)
    """
    ax.plot(rec.time, entropy, color=COLORS["blue"])
    ax.axhline(np.log(levels), color=COLORS["ink"], linestyle=":", linewidth=1)
    ax.text(0.005 * rec.duration, 1.02 * np.log(levels), f"all bands alike: ln {levels}", va="bottom", size=9)
    ax.set(xlim=(0, rec.duration), ylim=(0, 1.2 * np.log(levels)), xlabel="Time (s)", ylabel="Entropy")


def plot_windows(rec: Recording, label: str, windows: Signal, entropies: Signal, chosen: Signal) -> None:
    """Draw a new figure of the first windows of a band's coefficients, and below them their entropies.

    Parameters
    ----------
    rec
        The recording, for the caption.
    label
        The name of the band.
    windows
        The coefficients, with one row for each window.
    entropies
        The entropy of each window.
    chosen
        Whether each window is taken for noise. Those are shaded.

    Examples
    --------
    >>> from matplotlib import pyplot
    >>> windows = np.array([[1.0, -1, 1, -1], [0, 3, 0, 0]])
    >>> plot_windows(Recording(np.zeros(16), 250), "D1", windows, np.log([4, 1]), np.array([True, False]))
    >>> pyplot.close()
    """
    count = min(len(windows), _MOST_WINDOWS)
    width = windows.shape[1]
    upper, lower = panels(2, height=4.6).axes()
    places = np.arange(count * width) / width - 0.5
    upper.vlines(places, 0, windows[:count].ravel(), color=COLORS["ink"], linewidth=0.8)
    lower.plot(entropies[:count], "o", color=COLORS["blue"])
    for ax, name in ((upper, label), (lower, "Entropy")):
        for i in np.flatnonzero(chosen[:count]):
            ax.axvspan(i - 0.5, i + 0.5, color=COLORS["orange"], alpha=0.25, linewidth=0)
        ax.set(xlim=(-0.5, count - 0.5), xlabel="Window", ylabel=name)
    lower.set_ylim(0, np.log(width))
    show_source(upper, rec)


def plot_thresholds(ax: Axes, parts: Decomposition, thresholds: Signal, clean: Signal) -> None:
    """Draw each band's threshold in units of the true noise, beside the best soft one and the universal one.

    Parameters
    ----------
    ax
        Where to draw.
    parts
        The wavelet transform of a noisy signal.
    thresholds
        One for each detail band, finest first, in the signal's unit.
    clean
        The same signal without noise.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import denoising, simulate
    >>> clean = simulate.ecg(5, 250).signal
    >>> parts = decompose(simulate.add_noise(clean, 250, "white", 10), 250)
    >>> plot_thresholds(Figure().subplots(), parts, denoising.entropy_thresholds(parts), clean)
    """
    truth = decompose(clean, parts.fs, wavelet=parts.wavelet, levels=parts.levels)
    sigma = np.std(parts.reconstruct() - clean)
    candidates = np.linspace(0, 4, 81)  # in noise levels
    best = []
    for band in range(parts.levels):
        errors = soft(parts.known(band), sigma * candidates[:, None]) - truth.known(band)
        best.append(candidates[np.sum(errors**2, axis=1).argmin()])
    names = _band_names(parts)
    ax.bar(names, thresholds / sigma, color=COLORS["blue"], label="from entropy")
    ax.plot(names, best, "o", color=COLORS["ink"], markerfacecolor="white", label="best possible")
    ax.axhline(universal_threshold(1, clean.size), color=COLORS["red"], linestyle="--", label="universal")
    ax.set(ylim=(0, 6), xlabel="Band, from fine to coarse", ylabel="Threshold (σ)")
    ax.legend(loc="upper right", ncols=3)


def _band_names(parts: Decomposition) -> list[str]:
    return [f"D{level}" for level in range(1, parts.levels + 1)]
