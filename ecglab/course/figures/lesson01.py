"""Pictures for "Reading an ECG"."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Polygon

from ecglab import simulate
from ecglab.ui import COLORS, mark_waves, panels, plot_ecg, plot_trace, show_source

__all__ = ["plot_body", "plot_conduction", "plot_heart_vector", "plot_named_beat"]

_PALE, _RESTING, _ACTIVE = "#D5D8DC", "#E4E7EB", "#F5B971"
_DEGREES = {"I": 0, "II": 60, "III": 120, "aVR": -150, "aVL": -30, "aVF": 90}
# What the heart does from each wave mark on.
_STAGES = {
    "p_on": "P wave: the atria fire, from top to bottom.",
    "p_off": "The impulse creeps through the AV node. Too few cells fire to be seen.",
    "qrs_on": "QRS complex: the ventricles fire, first the wall between them, then the thick left side.",
    "qrs_off": "ST segment: all of the ventricles are active, so there is almost no front.",
    "t_on": "T wave: the ventricles recover.",
    "t_off": "The heart rests and fills with blood.",
}


# In the sketch, a point (x, y) is the complex number x + yj, and the patient's right is on the left.
# Each chamber is an ellipse: its centre and its two radii.
_CHAMBERS = {
    "right\natrium": (-0.5 + 0.62j, 0.48, 0.4),
    "left\natrium": (0.5 + 0.62j, 0.48, 0.4),
    "right\nventricle": (-0.48 - 0.6j, 0.5, 0.76),
    "left\nventricle": (0.52 - 0.66j, 0.58, 0.84),
}
_SINUS_NODE = -0.78 + 0.86j
_AV_NODE = 0.24j
_FOCI = {"A": 0.55 + 0.28j, "V": -0.5 + 0.08j}  # where an ectopic beat starts
# The path of each bundle branch. From its third point on, it excites the muscle.
_BRANCHES = {
    "R": np.array([_AV_NODE, -0.1j, -0.1 - 0.4j, -0.15 - 0.9j, -0.45 - 1.24j, -0.8 - 0.95j]),
    "L": np.array([_AV_NODE, -0.1j, 0.1 - 0.4j, 0.15 - 1j, 0.52 - 1.38j, 0.94 - 1j]),
}
_UNUSUAL = {
    ("L", "qrs_on"): "QRS complex: the right ventricle fires first, and the front creeps across to the left.",
    ("R", "qrs_on"): "QRS complex: the left ventricle fires first, and the front creeps across to the right.",
    ("V", "qrs_on"): "QRS complex: a spot in a ventricle fires, and the front creeps through the muscle.",
    ("A", "p_on"): "P wave: a spot low in an atrium fires early, and the front spreads upwards.",
}


def plot_named_beat() -> None:
    """Draw one textbook beat on ECG paper, with the names of its waves and intervals.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> plot_named_beat()
    >>> plt.close()
    """
    heart = simulate.ecg(2, 1000, rate=64, variability=0)
    marks = heart.waves / 1000
    ax = plot_ecg(heart.recording, 0.1, 1.8, gain=10, ax=panels(height=5.3).axes())
    mark_waves(ax, heart.recording, heart.waves[:1])
    first, second = marks.iloc[0], marks.iloc[1]
    for name, start, stop, height in [
        ("RR interval", first.r, second.r, 1.4),
        ("PR", second.p_on, second.qrs_on, 0.5),
        ("QRS", second.qrs_on, second.qrs_off, -0.62),
        ("QT", second.qrs_on, second.t_off, 0.72),
        ("ST", second.qrs_off, second.t_on + 0.05, 0.2),
    ]:
        bar = {"arrowstyle": "|-|,widthA=0.3,widthB=0.3", "shrinkA": 0, "shrinkB": 0, "color": COLORS["blue"]}
        ax.annotate("", (start, height), (stop, height), arrowprops=bar)
        ax.text((start + stop) / 2, height + 0.04, name, ha="center", va="bottom", color=COLORS["blue"])


def plot_heart_vector(axes: tuple[Axes, Axes], lead: str, ms: float) -> str:
    """Draw the heart's vector at one moment of a beat, beside what a limb lead has recorded so far.

    Parameters
    ----------
    axes
        One for the vector and one for the trace.
    lead
        "I", "II", "III", "aVR", "aVL" or "aVF".
    ms
        The time in ms, from 0 to 650. The P wave starts at 40.

    Returns
    -------
    str
        What the heart is doing.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_heart_vector(Figure().subplots(1, 2), "II", 60)
    'P wave: the atria fire, from top to bottom.'
    """
    chest, strip = axes
    heart = simulate.ecg(1.0, 1000, rate=60, variability=0, lead=lead)
    first = round(heart.waves.p_on[0]) - 40
    rec = heart.recording.cut(first / 1000)
    path = heart.vector[first:, :2]  # in the frontal plane
    now = round(ms)  # at 1000 Hz, each sample is a millisecond

    axis = np.array([np.cos(np.radians(_DEGREES[lead])), np.sin(np.radians(_DEGREES[lead]))])
    projection = axis * (path[now] @ axis)
    chest.plot(*np.transpose([-1.3 * axis, 1.3 * axis]), color=COLORS["grey"], linewidth=1)
    chest.text(1.42 * axis[0], 1.42 * axis[1], f"+{lead}", ha="center", va="center", weight="bold")
    chest.plot(*path.T, color=_PALE, linewidth=1)
    chest.plot(*np.transpose([path[now], projection]), ":", color=COLORS["ink"], linewidth=1)
    chest.plot(
        [0, projection[0]], [0, projection[1]], color=COLORS["blue"], linewidth=5, label="the lead's share"
    )
    chest.plot([], [], color=COLORS["red"], linewidth=2, label="heart vector")
    chest.quiver(
        *path[now], angles="xy", scale_units="xy", scale=1, width=0.012, color=COLORS["red"], zorder=3
    )
    chest.set(xlim=(-1.7, 1.7), ylim=(1.6, -1.5), aspect="equal")
    chest.set(xlabel="Towards the left arm (mV)", ylabel="Towards the feet (mV)")
    chest.legend(loc="upper left", framealpha=0, borderpad=0)

    plot_trace(rec, 0, 0.65, ax=strip, color=_PALE)
    strip.plot(rec.time[: now + 1], rec.signal[: now + 1], color=COLORS["ink"])
    strip.plot([now / 1000] * 2, [0, rec.signal[now]], color=COLORS["blue"], linewidth=5)
    strip.set_ylim(-1.4, 1.4)
    show_source(chest, rec)
    return _STAGES[_stage_at(heart.waves.iloc[0].to_dict(), first + now)]


def _stage_at(marks: dict[str, float], time: float) -> str:
    """The last wave mark that has passed. Before the first, the heart rests as it does after the last."""
    passed = [name for name in _STAGES if marks[name] <= time]
    return passed[-1] if passed else "t_off"


@cache
def _one_beat(label: str, lead: str) -> tuple[simulate.Simulation, int, dict[str, float]]:
    """A heart sampled at 1000 Hz, the QRS onset of a beat of one class, and its marks counted from there."""
    options: dict[str, Any] = {"ectopic": {label: 0.5}} if label in ("V", "A") else {"beat": label}
    heart = simulate.ecg(5, 1000, rate=60, variability=0, lead=lead, **options)
    marks = heart.waves.iloc[heart.labels.index(label, 2)]
    return heart, round(marks.qrs_on), {name: marks[name] - marks.qrs_on for name in _STAGES}


def _draw_muscle(ax: Axes, label: str, marks: dict[str, float], ms: float) -> None:
    """Shade the muscle that is active. A front reaches each point in order of its distance from the start."""
    points = np.linspace(-1.2, 1.2, 200) + 1j * np.linspace(-1.6, 1.1, 220)[:, None]
    inside = [
        np.hypot((points - centre).real / wide, (points - centre).imag / high) < 1
        for centre, wide, high in _CHAMBERS.values()
    ]
    right_atrium, left_atrium, right_ventricle, left_ventricle = inside
    atria = right_atrium | left_atrium
    ventricles = right_ventricle | left_ventricle
    state = np.full(points.shape, np.nan)  # 1 where the muscle is active, and 0 where it rests

    distance = np.abs(points[atria] - (_FOCI["A"] if label == "A" else _SINUS_NODE))
    delay = distance / distance.max() * (marks["p_off"] - marks["p_on"])  # NaN without a P wave
    state[atria] = (marks["p_on"] + delay <= ms) & (ms < delay)  # they recover during the QRS complex

    conducting = [branch[2:] for side, branch in _BRANCHES.items() if side != label]
    starts = np.array([_FOCI["V"]]) if label == "V" else np.concatenate(conducting)
    distance = np.abs(points[ventricles][:, None] - starts).min(axis=1)
    distance /= distance.max()
    order = 1 - distance if label in ("N", "A") else distance  # normally, what fired last recovers first
    recovers = marks["t_on"] + order * (marks["t_off"] - marks["t_on"])
    state[ventricles] = (distance * marks["qrs_off"] <= ms) & (ms < recovers)
    colors = ListedColormap([_RESTING, _ACTIVE])
    ax.imshow(state, colors, vmin=0, vmax=1, origin="lower", extent=(-1.2, 1.2, -1.6, 1.1))


def _draw_anatomy(ax: Axes, label: str) -> None:
    """The names of the chambers, the conduction system, and any block or ectopic focus."""
    for name, (centre, _, _) in _CHAMBERS.items():
        ax.text(centre.real, centre.imag, name, ha="center", va="center", size=9)
    for side, branch in _BRANCHES.items():
        ax.plot(branch.real, branch.imag, ":" if side == label else "-", color=COLORS["blue"])
    landmarks = [  # each with its name, its point, its marker and the point for its name
        ("sinus node", _SINUS_NODE, "o", -1.3 + 1.15j),
        ("AV node", _AV_NODE, "o", -0.05 + 1.15j),
        ("bundle branches", _BRANCHES["R"][4], "", -1 - 1.7j),
    ]
    if label in _BRANCHES:
        landmarks.append(("block", _BRANCHES[label][2], "X", (1.35 if label == "L" else -1.4) + 0.1j))
    if label in _FOCI:
        spot = _FOCI[label]
        landmarks.append(("starts\nhere", spot, "*", 1.35 * np.sign(spot.real) + 0.05j))
    for name, at, marker, text_at in landmarks:
        ax.plot(at.real, at.imag, marker=marker, markersize=9, color=COLORS["ink"])
        line = {"arrowstyle": "-", "color": "0.4", "linewidth": 0.8}
        ax.annotate(
            name, (at.real, at.imag), (text_at.real, text_at.imag), ha="center", size=9, arrowprops=line
        )
    ax.set(xlim=(-1.7, 1.7), ylim=(-1.8, 1.4))
    ax.axis("off")


def plot_conduction(axes: tuple[Axes, Axes], label: str, lead: str, ms: float) -> str:
    """A sketch of the heart with its active muscle shaded, beside the trace that it has drawn so far.

    The QRS complex is marked with its width. Behind a beat of another class, a normal one is dashed.

    Parameters
    ----------
    axes
        For the heart and for the trace.
    label
        The class of the beat: "N", "L", "R", "V" or "A".
    lead
        One of `simulate.LEADS`.
    ms
        The time since the start of the QRS complex, from -250 to 500 ms.

    Returns
    -------
    str
        What the heart is doing.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_conduction(Figure().subplots(1, 2), "V", "II", 40)
    'QRS complex: a spot in a ventricle fires, and the front creeps through the muscle.'
    """
    sketch, strip = axes
    heart, onset, marks = _one_beat(label, lead)
    _draw_muscle(sketch, label, marks, ms)
    _draw_anatomy(sketch, label)

    time = np.arange(-250, 501)
    trace = heart.signal[onset + time]
    drawn = time <= ms
    strip.axvspan(0, marks["qrs_off"], color=COLORS["blue"], alpha=0.1, linewidth=0)
    strip.text(marks["qrs_off"] / 2, 1.5, f"QRS: {marks['qrs_off']:.0f} ms", ha="center", size=9)
    if label != "N":
        normal, start, _ = _one_beat("N", lead)
        strip.plot(time, normal.signal[start + time], "--", color=COLORS["blue"], linewidth=0.8, label="N")
        strip.legend(loc="lower right")
    strip.plot(time, trace, color="0.7")
    strip.plot(time[drawn], trace[drawn], color=COLORS["ink"])
    strip.plot(ms, trace[drawn][-1], "o", color=COLORS["red"])
    strip.set(xlim=(-250, 500), ylim=(-1.3, 1.7), ylabel="Voltage (mV)")
    strip.set_xlabel("Time since the ventricles began to fire (ms)")
    show_source(strip, heart.recording)
    stage = _stage_at(marks, ms)
    return _UNUSUAL.get((label, stage), _STAGES[stage])


def plot_body(axes: tuple[Axes, Axes]) -> None:
    """A body with its electrodes and leads, beside the directions of the six limb leads.

    Parameters
    ----------
    axes
        For the body and for the directions.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_body(Figure().subplots(1, 2))
    """
    body, star = axes
    side = np.array([(0.2, -1.2), (0.25, -0.95), (1.1, -0.8), (2, 0.6), (1.7, 0.8), (1, -0.05), (0.85, 1.2)])
    side = np.vstack([side, [(0.95, 2.3), (0.15, 2.3), (0, 1.65)]])
    mirrored = side[::-1] * (-1, 1)
    body.add_patch(Polygon(np.vstack([side, mirrored]), color=_RESTING))
    body.add_patch(Circle((0, -1.5), 0.42, color=_RESTING))
    right, left, leg = (-1, -0.55), (1, -0.55), (0.3, 1.5)
    for name, at, shift in (("RA", right, -0.35), ("LA", left, 0.35), ("LL", leg, 0.35)):
        body.plot(*at, "o", color=COLORS["ink"], markersize=9)
        body.text(at[0] + shift, at[1], name, ha="center", va="center")
    arrow = {"arrowstyle": "-|>", "color": COLORS["blue"], "linewidth": 1.8, "shrinkA": 6, "shrinkB": 6}
    for name, start, end, (x, y) in (
        ("I", right, left, (0, -0.66)),
        ("II", right, leg, (-0.55, 0.7)),
        ("III", left, leg, (0.8, 0.9)),
    ):
        body.annotate("", end, start, arrowprops=arrow)
        body.text(x, y, name, ha="center", color=COLORS["blue"], weight="bold")
    body.plot(
        [-0.14, 0.12, 0.27, 0.42, 0.57, 0.7], [0, 0, 0.1, 0.18, 0.18, 0.18], "s", color="C1", markersize=4
    )
    body.text(0.2, -0.13, "V1 to V6", ha="center", size=9)
    body.set(xlim=(-2.1, 2.1), ylim=(2.3, -2), aspect="equal")

    for name, degrees in _DEGREES.items():
        length = np.sqrt(3) / 2 if name.startswith("a") else 1  # the augmented leads are weaker
        tip = length * np.exp(1j * np.radians(degrees))
        star.annotate("", (tip.real, tip.imag), (0, 0), arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})
        words = f"{name}\n{degrees}°".replace("-", "−")
        star.text(1.22 * tip.real, 1.22 * tip.imag, words, ha="center", va="center")
    star.set(xlim=(-1.4, 1.4), ylim=(1.4, -1), aspect="equal")
    for ax in axes:
        ax.axis("off")
