"""Pictures for the lesson on the analog front end."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ecglab.acquisition import FrontEnd
from ecglab.errors import EcgError
from ecglab.recording import Recording
from ecglab.ui import COLORS, panels, show_source

_INK = COLORS["ink"]
_FILL = "#DCECF6"


def plot_output(axes: Sequence[Axes], front: FrontEnd, rec: Recording) -> None:
    """Draw the voltage at the converter's pin: over its whole range, and with one beat magnified.

    Parameters
    ----------
    axes
        One for each of the two views.
    front
        The circuit.
    rec
        The ECG on the skin, in mV.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import simulate
    >>> plot_output(Figure().subplots(1, 2), FrontEnd(off=["notch"]), simulate.ecg(2, 500).recording)
    """
    time, volts = front.amplify(rec)
    for ax in axes:
        ax.axhspan(-1, 0, color="0.9", linewidth=0)
        ax.axhspan(5, 6, color="0.9", linewidth=0)
        ax.plot(time, volts, linewidth=1)
        ax.set(xlabel="Time (s)", ylabel="Output (V)")
    whole, close = axes
    for height in (-0.35, 5.3):
        whole.text(0.05, height, "beyond the converter's range", size=9, va="center", color="0.3")
    whole.set(xlim=(0, rec.duration), ylim=(-0.7, 5.6))
    close.set(xlim=(0.1, 0.9), ylim=(front.rest_v - 0.4, front.rest_v + 0.6))
    close.set_title("The first beat, magnified", size=9)
    show_source(whole, rec)


def plot_bode(front: FrontEnd) -> None:
    """Draw the gain and the phase of each filter, and of the three in a row.

    Parameters
    ----------
    front
        The circuit.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> plot_bode(FrontEnd(mains=60))
    >>> plt.close()
    """
    hertz = np.union1d(np.geomspace(0.005, 1000, 400), np.arange(40, 70, 0.1))
    gain_ax, phase_ax = panels(2, height=5, heights=(3, 2)).axes()
    curves = {name: front.response(hertz, name) for name in ("high-pass", "low-pass", "notch")}
    whole = np.prod(list(curves.values()), axis=0)
    for ax, measure in ((gain_ax, _decibels), (phase_ax, lambda gain: np.angle(gain, deg=True))):
        ax.plot(hertz, measure(whole), color="0.8", linewidth=5, label="all three")
        for (name, gain), style in zip(curves.items(), ("--", "-.", "-"), strict=True):
            ax.plot(hertz, measure(gain), style, label=name)
        ax.set(xscale="log", xlim=(0.005, 1000), xlabel="Frequency (Hz)")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.grid(True)
    gain_ax.set(ylim=(-45, 5), ylabel="Gain (dB)")
    gain_ax.legend(loc="lower center", ncols=2)
    phase_ax.set(ylim=(-190, 110), yticks=range(-180, 91, 90), ylabel="Phase (degrees)")


def plot_notches(ax: Axes, yours: FrontEnd, others: Sequence[FrontEnd]) -> None:
    """Draw the notch of one build over those of other builds.

    Parameters
    ----------
    ax
        Where to draw.
    yours
        The build that stands out.
    others
        The builds behind it, in grey.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> builds = [FrontEnd().with_tolerances(seed=seed) for seed in range(4)]
    >>> plot_notches(Figure().subplots(), builds[0], builds[1:])
    """
    hertz = np.arange(35, 70.01, 0.1)
    for number, other in enumerate(others):
        label = "the class's" if number == 0 else None
        ax.plot(hertz, _decibels(other.response(hertz, "notch")), color="0.75", linewidth=0.8, label=label)
    ax.plot(hertz, _decibels(yours.response(hertz, "notch")), linewidth=2, label="yours")
    ax.axvline(yours.mains, color=COLORS["red"], linestyle=":", label="mains")
    ax.set(xlim=(35, 70), ylim=(-60, 0), xlabel="Frequency (Hz)", ylabel="Gain of the notch (dB)")
    ax.legend(loc="lower right")


def plot_chain(ax: Axes) -> None:
    """Draw the stages of a front end as a block diagram, each with its job.

    Parameters
    ----------
    ax
        Wide, empty axes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_chain(Figure(figsize=(9, 2)).subplots())
    """
    stages = {
        "Difference\namplifier": "removes\nthe hum",
        "High-pass\nfilter": "removes\nthe offset",
        "Second\namplifier": "makes the\nECG large",
        "Low-pass\nfilter": "weakens\nfast noise",
        "Level\nshift": "makes it\npositive",
        "Converter\n(ADC)": "turns it into\nnumbers",
    }
    for place, (name, job) in enumerate(stages.items()):
        x = 2 * place
        ax.fill([x, x + 1.6, x + 1.6, x], [-0.6, -0.6, 0.6, 0.6], facecolor=_FILL, edgecolor=_INK)
        _label(ax, x + 0.8, 0, name)
        _label(ax, x + 0.8, -1.15, job, color="0.35")
        _arrow(ax, x + 1.6, x + 2, 0)
    for height, arm in ((0.3, "left arm"), (-0.3, "right arm")):
        _arrow(ax, -0.4, 0, height)
        _label(ax, -0.45, height, arm, ha="right")
    _label(ax, 12.05, 0, "counts", ha="left")
    ax.set(xlim=(-1.3, 12.8), ylim=(-1.7, 0.8))
    ax.set_axis_off()


def plot_circuit(ax: Axes, stage: str) -> None:
    """Draw the circuit of one stage.

    Parameters
    ----------
    ax
        Empty axes.
    stage
        "difference amplifier", "low-pass", "high-pass", "second amplifier", "converter" or "skin".

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_circuit(Figure().subplots(), "high-pass")
    """
    drawings = {
        "difference amplifier": _difference_amplifier,
        "low-pass": lambda ax: _filter(ax, "R", "C"),
        "high-pass": lambda ax: _filter(ax, "C", "R"),
        "second amplifier": _second_amplifier,
        "converter": _converter,
        "skin": _skin,
    }
    if stage not in drawings:
        raise EcgError(f"There is no drawing of {stage!r}. Choose one of these: {', '.join(drawings)}.")
    drawings[stage](ax)
    ax.set_aspect("equal")
    ax.set_axis_off()


# In the drawings, a point (x, y) is the complex number x + yj, so that a multiplication rotates a symbol.


def _wire(ax: Axes, *points: complex) -> None:
    ax.plot(np.real(points), np.imag(points), color=_INK, linewidth=1.3, clip_on=False)


def _junction(ax: Axes, point: complex) -> None:
    ax.plot(point.real, point.imag, "o", color=_INK, markersize=4)


def _label(ax: Axes, x: float, y: float, words: str, *, ha: str = "center", color: str = _INK) -> None:
    ax.text(x, y, words, ha=ha, va="center", size=9, color=color)


def _arrow(ax: Axes, start: float, end: float, y: float) -> None:
    ax.annotate("", (end, y), (start, y), arrowprops={"arrowstyle": "->", "shrinkA": 0, "shrinkB": 0})


def _part(ax: Axes, kind: str, start: complex, end: complex) -> None:
    """A resistor ("R") or a capacitor ("C"), with its wires."""
    middle = (start + end) / 2
    direction = (end - start) / abs(end - start)
    if kind == "R":
        zigzag = np.linspace(-0.42, 0.42, 13) + 0.14j * np.sin(np.arange(13) * np.pi / 2)
        _wire(ax, start, *(middle + direction * zigzag), end)
    else:
        for terminal, side in ((start, -0.09), (end, 0.09)):
            _wire(ax, terminal, middle + direction * side)
            _wire(ax, middle + direction * (side - 0.3j), middle + direction * (side + 0.3j))


def _ground(ax: Axes, point: complex) -> None:
    for depth, half in ((0, 0.26), (0.1j, 0.16), (0.2j, 0.06)):
        _wire(ax, point - depth - half, point - depth + half)


def _amplifier_symbol(ax: Axes, x: float) -> None:
    """An amplifier with its inputs at (x, 0.5) and (x, -0.5), and its output at (x + 1.8, 0)."""
    ax.fill([x, x + 1.8, x], [1, 0, -1], facecolor=_FILL, edgecolor=_INK, linewidth=1.3)
    _label(ax, x + 0.22, 0.5, "+")
    _label(ax, x + 0.22, -0.5, "−")


def _difference_amplifier(ax: Axes) -> None:
    _amplifier_symbol(ax, 0)
    for sign, arm, rail in ((1, "left arm", "upper rail"), (-1, "right arm", "lower rail")):
        _wire(ax, -1 + sign * 0.5j, sign * 0.5j)
        _label(ax, -1.1, sign * 0.5, arm, ha="right")
        _wire(ax, 0.9 + sign * 0.5j, 0.9 + sign * 1.1j)
        _label(ax, 0.9, sign * 1.3, rail)
    _wire(ax, 1.8, 2.6)
    _label(ax, 2.7, 0, "gain × (left − right)", ha="left")
    ax.set(xlim=(-2.4, 5.2), ylim=(-1.5, 1.5))


def _filter(ax: Axes, first: str, second: str) -> None:
    _part(ax, first, 0, 2)
    _wire(ax, 2, 2.8)
    _junction(ax, 2)
    _part(ax, second, 2, 2 - 1.6j)
    _ground(ax, 2 - 1.6j)
    _label(ax, -0.1, 0, "input", ha="right")
    _label(ax, 2.9, 0, "output", ha="left")
    _label(ax, 1, 0.55, first)
    _label(ax, 2.55, -0.8, second)
    _label(ax, 2.4, -1.7, "0 V", ha="left")
    ax.set(xlim=(-0.9, 3.8), ylim=(-2, 0.8))


def _second_amplifier(ax: Axes) -> None:
    _amplifier_symbol(ax, 0)
    _wire(ax, -1.4 + 0.5j, 0.5j)
    _wire(ax, -0.5j, -0.5 - 0.5j, -0.5 - 1.5j)
    _wire(ax, 1.8, 2.9)
    _wire(ax, 2.3, 2.3 - 1.5j)
    _part(ax, "R", -0.5 - 1.5j, 2.3 - 1.5j)
    _part(ax, "R", -2.3 - 1.5j, -0.5 - 1.5j)
    _wire(ax, -2.3 - 1.5j, -2.3 - 1.8j)
    _ground(ax, -2.3 - 1.8j)
    _junction(ax, 2.3)
    _junction(ax, -0.5 - 1.5j)
    _label(ax, -1.5, 0.5, "input", ha="right")
    _label(ax, 3, 0, "output = 83 × input", ha="left")
    _label(ax, 0.9, -1.95, "820 kΩ")
    _label(ax, -1.3, -1.95, "10 kΩ")
    ax.set(xlim=(-2.8, 5.6), ylim=(-2.2, 1.1))


def _converter(ax: Axes) -> None:
    _part(ax, "R", 1.4j, 0)
    _part(ax, "R", 0, -1.4j)
    _ground(ax, -1.4j)
    _junction(ax, 0)
    _label(ax, 0, 1.65, "5 V")
    for height in (0.7, -0.7):
        _label(ax, -0.3, height, "10 kΩ", ha="right")
    _wire(ax, 0, 1.6)
    _label(ax, 0.85, 0.25, "2.5 V")
    angles = np.linspace(0, 2 * np.pi, 40)
    ax.plot(1.95 + 0.35 * np.cos(angles), 0.35 * np.sin(angles), color=_INK)
    _label(ax, 1.95, 0, "+")
    _wire(ax, 1.95 + 0.35j, 1.95 + 1.1j)
    _label(ax, 1.95, 1.35, "from the low-pass")
    _label(ax, 1.95, -0.8, "level shift")
    _wire(ax, 2.3, 3.6, 4.4 + 0.4j)
    _wire(ax, 4.4, 5.4)
    _junction(ax, 3.6)
    _junction(ax, 4.4)
    _label(ax, 4, -0.95, "a switch takes\none sample")
    ax.fill([5.4, 7.4, 7.4, 5.4], [-0.8, -0.8, 0.8, 0.8], facecolor=_FILL, edgecolor=_INK)
    ax.step(np.linspace(5.7, 7.1, 6), [-0.5, -0.5, -0.25, 0, 0.25, 0.5], color=_INK)
    _label(ax, 6.4, -1.35, "it is rounded\nto a step")
    _arrow(ax, 7.4, 8.1, 0)
    _label(ax, 8.2, 0, "0 to 1023", ha="left")
    ax.set(xlim=(-1.4, 9.6), ylim=(-1.8, 1.8))


def _skin(ax: Axes) -> None:
    ax.fill([-1.7, 0, 0, -1.7], [-1.6, -1.6, 1.6, 1.6], facecolor="#FBE9D0", edgecolor=_INK)
    _label(ax, -0.85, 0, "the body,\nwith hum\non it")
    for y, name, sign in ((1.1, "left arm", 1), (-1.1, "right arm", -1)):
        _part(ax, "R", 1j * y, 3.2 + 1j * y)
        _label(ax, 1.6, y + 0.45, f"skin of the {name}")
        _junction(ax, 3.2 + 1j * y)
        _part(ax, "C", 3.2 + 1j * y, 3.2 + 1j * (y - 1.1))
        _ground(ax, 3.2 + 1j * (y - 1.1))
        _label(ax, 3.65, y - 0.55, "cable", ha="left")
        _wire(ax, 3.2 + 1j * y, 5 + 1j * y, 5 + sign * 0.5j, 5.6 + sign * 0.5j)
    _amplifier_symbol(ax, 5.6)
    _wire(ax, 7.4, 8)
    ax.set(xlim=(-1.8, 8.1), ylim=(-2.5, 1.8))


def _decibels(gain: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(gain))
