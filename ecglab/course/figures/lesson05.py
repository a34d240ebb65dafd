"""Pictures for "Baseline wander"."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ecglab.filters import IMPULSE_OFFSET_LIMIT_MV, PQ_BEFORE_QRS_S, ST_AFTER_QRS_S, ImpulseResult
from ecglab.recording import Recording, Signal
from ecglab.simulate import Simulation
from ecglab.ui import COLORS, plot_trace, show_source

__all__ = ["plot_baseline", "plot_impulse_test", "plot_st_points", "shift_st"]


def plot_baseline(axes: Sequence[Axes], rec: Recording, result: Signal, start: float, seconds: float) -> None:
    """Draw a recording with the baseline that a method removed from it, and below them the method's result.

    Parameters
    ----------
    axes
        Two axes, one above the other.
    rec
        The recording with its wander.
    result
        What the method made of it, in the recording's unit.
    start, seconds
        The beginning and the length of the stretch to show, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import filters, simulate
    >>> rec = simulate.ecg(5, 250).recording
    >>> plot_baseline(Figure().subplots(2), rec, filters.high_pass(rec.signal, 250), 0, 5)
    """
    baseline = rec.with_signal(rec.signal - result)
    plot_trace(rec, start, seconds, ax=axes[0], label="before", color="grey")
    plot_trace(baseline, start, seconds, ax=axes[0], label="baseline found", color="red")
    plot_trace(rec.with_signal(result), start, seconds, ax=axes[1], label="result", color="blue")


def plot_st_points(ax: Axes, heart: Simulation, signal: Signal) -> None:
    """Draw one beat of a signal over the true beat, with the two points that `st_levels` compares.

    Each trace is drawn from its own PQ level.

    Parameters
    ----------
    ax
        Where to draw.
    heart
        The simulated heart, whose middle beat is shown.
    signal
        Its signal after a filter, in mV.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import filters, simulate
    >>> heart = simulate.ecg(5, 250)
    >>> plot_st_points(Figure().subplots(), heart, filters.LiveHighPass(250)(heart.signal))
    """
    fs = heart.recording.fs
    beat = heart.waves.iloc[len(heart.waves) // 2]
    pq = round(beat.qrs_on - PQ_BEFORE_QRS_S * fs)
    st = round(beat.qrs_off + ST_AFTER_QRS_S * fs)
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
    """Draw a filter's output around the test pulse, magnified, and the band that it must stay in.

    Parameters
    ----------
    ax
        Where to draw.
    test
        What `impulse_test` returned.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import filters
    >>> plot_impulse_test(Figure().subplots(), filters.impulse_test(filters.LiveHighPass(250), 250))
    """
    limit = IMPULSE_OFFSET_LIMIT_MV
    ax.axhspan(-limit, limit, color=COLORS["green"], alpha=0.12, linewidth=0, label=f"allowed: ± {limit} mV")
    ax.plot(test.time, test.response, color=COLORS["blue"])
    ax.set(xlim=(-1.5, 2), ylim=(-1.2, 0.6), xlabel="Time (s)", ylabel="Voltage (mV)")
    ax.set_title("A test pulse of 3 mV, whose top is out of the picture", size=9)
    ax.legend(loc="lower right")


def shift_st(heart: Simulation, mv: float) -> Signal:
    """Move the ST segments of a simulated ECG, as in a heart that is short of blood.

    Parameters
    ----------
    heart
        The healthy heart.
    mv
        How far each ST segment is raised, in mV. A negative number lowers it.

    Returns
    -------
    ndarray
        The samples, in mV. Each shift begins within the QRS complex, and fades during the fall of the T wave.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(5, 250)
    >>> round(float(np.max(shift_st(heart, 0.2) - heart.signal)), 3)
    0.2
    """
    samples = np.arange(heart.signal.size)
    shifted = heart.signal.copy()
    for corners in heart.waves[["r", "qrs_off", "t_peak", "t_off"]].dropna().to_numpy(float):
        shifted += np.interp(samples, corners, [0, mv, mv, 0])
    return shifted
