"""Pictures for "Baseline wander"."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ecglab.filters import ImpulseResult
from ecglab.filters._fidelity import LARGEST_OFFSET_MV, PQ_BEFORE_S, ST_AFTER_S
from ecglab.recording import Recording, Signal
from ecglab.simulate import Simulation
from ecglab.ui import COLORS, plot_trace, show_source

__all__ = ["plot_baseline", "plot_impulse_test", "plot_st_points", "shift_st"]


def plot_baseline(axes: Sequence[Axes], rec: Recording, result: Signal, start: float, seconds: float) -> None:
    """A recording with the baseline that a method took out of it, and below them the method's result."""
    baseline = rec.with_signal(rec.signal - result)
    plot_trace(rec, start, seconds, ax=axes[0], label="before", color="grey")
    plot_trace(baseline, start, seconds, ax=axes[0], label="baseline found", color="red")
    plot_trace(rec.with_signal(result), start, seconds, ax=axes[1], label="result", color="blue")


def plot_st_points(ax: Axes, heart: Simulation, signal: Signal) -> None:
    """One beat of `signal` over the heart's own, each from its PQ level, with their ST points."""
    fs, beat = heart.recording.fs, heart.waves.iloc[len(heart.waves) // 2]
    pq, st = round(beat.qrs_on - PQ_BEFORE_S * fs), round(beat.qrs_off + ST_AFTER_S * fs)
    span = np.arange(pq - round(0.2 * fs), pq + round(0.7 * fs))
    ms = 1000 * (np.arange(signal.size) - beat.qrs_on) / fs
    ax.axhspan(-0.1, 0.1, color=COLORS["green"], alpha=0.12, linewidth=0, label="PQ level ± 0.1 mV")
    if signal is not heart.signal:
        ax.plot(ms[span], heart.signal[span] - heart.signal[pq], "--", color=COLORS["grey"], label="truth")
    ax.plot(ms[span], signal[span] - signal[pq], color=COLORS["blue"])
    for name, at in (("PQ", pq), ("ST", st)):
        point = ms[at], signal[at] - signal[pq]
        ax.plot(*point, "o", color=COLORS["red"])
        ax.annotate(name, point, (-3, 12), textcoords="offset points", ha="center", weight="bold")
    ax.set(
        xlim=(-200, 650),
        ylim=(-0.6, 1.4),
        xlabel="Time from the start of the QRS (ms)",
        ylabel="Voltage (mV)",
    )
    ax.legend(loc="upper right")
    show_source(ax, heart.recording)


def plot_impulse_test(ax: Axes, test: ImpulseResult) -> None:
    """The trace round the test pulse, magnified, and the band that it must stay in."""
    limit = LARGEST_OFFSET_MV
    ax.axhspan(-limit, limit, color=COLORS["green"], alpha=0.12, linewidth=0, label=f"allowed: ± {limit} mV")
    ax.plot(test.time, test.response, color=COLORS["blue"])
    ax.set(xlim=(-1.5, 2), ylim=(-1.2, 0.6), xlabel="Time (s)", ylabel="Voltage (mV)")
    ax.set_title("A test pulse of 3 mV, whose top is out of the picture", size=9)
    ax.legend(loc="lower right")


def shift_st(heart: Simulation, mv: float) -> Signal:
    """A simulated ECG whose ST segments are moved, as in a heart that is short of blood.

    Parameters
    ----------
    heart : Simulation
        The healthy heart.
    mv : float
        How far each ST segment is raised, in mV. A negative number lowers it.

    Returns
    -------
    numpy.ndarray
        The samples. Each shift begins within the QRS complex, and fades during the fall of the T wave.
    """
    samples, shifted = np.arange(heart.signal.size), heart.signal.copy()
    for corners in heart.waves[["r", "qrs_off", "t_peak", "t_off"]].dropna().to_numpy(float):
        shifted += np.interp(samples, corners, [0, mv, mv, 0])
    return shifted
