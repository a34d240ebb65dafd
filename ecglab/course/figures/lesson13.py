"""Pictures for lessons 13 and 14: beats, their features, and a network at work."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import expit

from ecglab import _download, features, simulate
from ecglab._core.optimizers import Adam
from ecglab.bpnn import Epoch
from ecglab.classifier import CLASSES, confusion
from ecglab.course.figures._ward import Ward as Ward
from ecglab.course.figures._ward import _marks, _records
from ecglab.course.figures._ward import load_ward as load_ward
from ecglab.course.figures._ward import load_wards as load_wards
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS

_STYLES = {
    "N": ("grey", "o"),
    "L": ("blue", "<"),
    "R": ("green", ">"),
    "V": ("red", "x"),
    "A": ("orange", "+"),
}
_UNITS = {
    "distance": "s",
    "RR": "s",
    "width": "ms",
    "voltage": "mV",
    "amplitude": "mV",
    "slope": "mV/s",
    "area": "mV s",
}
# Simulated beats are far more alike than real ones. It takes this many people, seen in this many leads,
# to make their classes as hard to tell apart as those of the ten real people.
_STAND_INS = 30
_LEADS = ("II", "V1", "I", "III")
_HEARTS: tuple[tuple[Literal["N", "L", "R"], dict[str, float]], ...] = (
    ("N", {"V": 0.2}),
    ("L", {"V": 0.05}),
    ("R", {"A": 0.05}),
    ("N", {"A": 0.25}),
    ("N", {"V": 0.15, "A": 0.1}),
)
_GALLERY_TIME = np.linspace(-1.05, 0.5, 560)
_OWN_BEAT = _GALLERY_TIME > -0.22
_VALLEY_STEPS = 100


def load_labelled_beats() -> Ward:
    """Load the people whose beats the network of lesson 13 learns to name.

    Returns
    -------
    Ward
        Ten people from MIT-BIH or, until all their records are here, thirty simulated ones.
    """
    missing = _download.request(_records("known"))
    if not missing:
        return load_ward("known")
    recordings = tuple(missing.label(_stand_in(person)) for person in range(_STAND_INS))
    tables = [
        pd.DataFrame({"person": person, "position": positions, "label": labels})
        for person, (positions, labels) in enumerate(map(_marks, recordings))
    ]
    caption = f"{_STAND_INS} people (simulated; {missing.advice})"
    return Ward(recordings, pd.concat(tables, ignore_index=True), caption)


def _stand_in(person: int) -> Recording:
    usual, ectopic = _HEARTS[person % len(_HEARTS)]
    lead, rate, fs = _LEADS[person % len(_LEADS)], 55 + 17 * person % 50, 360
    heart = simulate.ecg(
        70, fs, patient=person + 1, beat=usual, ectopic=ectopic, lead=lead, rate=rate, variability=2
    )
    noisy = simulate.add_noise(heart.signal, fs, "muscle", 12, seed=person)
    return heart.recording.with_signal(features.preprocess(noisy, fs, mains=60))


def plot_beats(ax: Axes, ward: Ward, rows: ArrayLike, *, most: int = 8) -> None:
    """Up to `most` of these rows of `ward.beats`, over each other, with a second on either side."""
    time = np.linspace(-1, 1, 721)
    for person, position, label in ward.beats.loc[np.asarray(rows)[:most]].itertuples(index=False):
        ax.plot(time, _around(ward, person, position, time), color=_ink(label), linewidth=0.7)
    ax.set(xlim=(-1, 1), ylim=(-2.5, 3), xlabel="Time from the beat (s)", ylabel="Voltage (mV)")


def plot_classes(ax: Axes, x: pd.Series, y: pd.Series, labels: pd.Series, *, faint: bool = False) -> None:
    """A mark for each beat at two of its features, in its class's shape and colour."""
    for label, (colour, marker) in _STYLES.items():
        if (own := labels.index[labels == label]).size:
            style: dict[str, Any] = {"alpha": 0.2} if faint else {"alpha": 0.8}
            ax.plot(x[own], y[own], marker, color=COLORS[colour] if faint else _ink(label), ms=4, **style)
    ax.set(xlabel=_with_unit(str(x.name)), ylabel=_with_unit(str(y.name)))
    drawn = {line.get_marker() for line in ax.lines}
    keys = [
        Line2D([], [], ls="", marker=m, c=_ink(n), label=n) for n, (_, m) in _STYLES.items() if m in drawn
    ]
    above: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend(handles=keys, ncols=5, columnspacing=0.5, handletextpad=0, **above)


def _with_unit(name: str) -> str:
    return f"{name} ({unit})" if (unit := _UNITS.get(name.partition(" ")[0])) else name


def plot_confusion(
    ax: Axes, truth: ArrayLike, said: ArrayLike, *, cell: tuple[str, str] | None = None
) -> None:
    """The confusion matrix, shaded by each row's shares, with a frame round the `cell` (true, said)."""
    table = confusion(truth, said)
    counts = table.to_numpy()
    shares = counts / counts.sum(axis=1, keepdims=True)
    ax.imshow(shares**0.5, cmap="Blues", vmin=0, vmax=1.1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.4 else COLORS["ink"]
        ax.text(column, row, str(count) if count else "·", ha="center", va="center", color=colour)
    if cell:
        row, column = table.index.get_loc(cell[0]), table.columns.get_loc(cell[1])
        across, down = 0.46 * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        ax.plot(column + across, row + down, color=COLORS["red"], linewidth=2.5)
    ax.set_xticks(range(table.shape[1]), table.columns)
    ax.set_yticks(range(table.shape[0]), table.index)
    ax.set(xlabel="The network said", ylabel="True class")


def plot_learning(axes: Sequence[Axes], history: list[Epoch], epochs: int) -> None:
    """The loss and the accuracy after each epoch, on the training and on the validation set."""
    loss, accuracy, held_loss, held_accuracy = np.transpose(history)
    passes = np.arange(1, loss.size + 1)
    for ax, own, held in ((axes[0], loss, held_loss), (axes[1], 100 * accuracy, 100 * held_accuracy)):
        ax.plot(passes, own, label="training")
        ax.plot(passes, held, "--", label="validation")
        ax.set(xlim=(0, epochs), xlabel="Epoch")
    axes[0].set(ylim=(0, 1.6), ylabel="Loss")
    axes[1].set(ylim=(40, 101), ylabel="Accuracy (%)")
    axes[1].legend(loc="lower right")


def plot_gallery(ax: Axes, ward: Ward, rows: Positions) -> None:
    """The most typical beat of each class, after the beat that came before it."""
    time, own = _GALLERY_TIME, _OWN_BEAT
    for place, label in enumerate(CLASSES):
        row = _most_typical(ward, rows, label)
        trace = _around(ward, ward.beats.person[row], ward.beats.position[row], time)
        ax.plot(1.8 * place + time, trace, color=COLORS["grey"], linewidth=0.8)
        ax.plot(1.8 * place + time[own], trace[own], color=_ink(label), linewidth=1.3)
    ax.set_xticks(1.8 * np.arange(len(CLASSES)), CLASSES, size=13)
    ax.set(xlim=(-1.1, 7.8), ylabel="Voltage (mV)")
    ax.set_title(f"{ward.caption}. Grey: the second before each beat", loc="left", size=9)


def _most_typical(ward: Ward, rows: Positions, label: str) -> int:
    """Of these rows, the beat of this class whose trace is closest to those of the others."""
    beats, time = ward.beats.loc[rows].query("label == @label"), _GALLERY_TIME[_OWN_BEAT]
    traces = np.array([_around(ward, beat.person, beat.position, time) for beat in beats.itertuples()])
    return int(beats.index[cdist(traces, traces).sum(axis=1).argmin()])


def _around(ward: Ward, person: int, position: int, time: Signal) -> Signal:
    rec = ward.recordings[person]
    return rec.signal.take(position + np.rint(time * rec.fs).astype(int), mode="clip")


def _ink(label: str) -> str:
    return COLORS["ink" if label == "N" else _STYLES[label][0]]


def tally(labels: ArrayLike) -> str:
    """How many there are of each class, in words.

    >>> tally(list("NVNN"))
    '3 N, 1 V'
    """
    counts = {label: np.sum(np.asarray(labels) == label) for label in CLASSES}
    return ", ".join(f"{count:,} {label}" for label, count in counts.items() if count) or "none"


def plot_neuron(axes: Sequence[Axes], x: Signal, y: Signal, w: float, b: float) -> float:
    """The neuron's curve over its beats, and its place on a map of the loss. Returns that loss."""

    def loss(weight: Any, bias: Any) -> Any:
        z = np.multiply.outer(weight, x) + np.expand_dims(bias, -1)
        return np.mean(np.logaddexp(0, z) - y * z, axis=-1)

    for value, label in enumerate("NA"):
        colour, marker = _STYLES[label]
        axes[0].plot(x[y == value], y[y == value], marker, color=COLORS[colour], alpha=0.6, label=label)
    line = np.linspace(-0.7, 0.9, 200)
    axes[0].plot(line, expit(w * line + b), color=COLORS["blue"], label="the neuron")
    axes[0].set(xlim=line[[0, -1]], xlabel="x: RR after less RR before (s)", ylabel="p: probability of A")
    axes[0].legend(loc="center left")

    span = np.array([40, 12])  # of the map; the arrow is at right angles to the contours as they are drawn
    weights, biases = np.meshgrid(np.linspace(-11, 31, 30), np.linspace(-6.4, 6.4, 30))
    axes[1].contourf(weights, biases, np.log(loss(weights, biases)), 14, cmap="Blues_r")
    error = expit(w * x + b) - y
    downhill = -span * np.array([np.mean(error * x), np.mean(error)])
    tip = (w, b) + 0.13 * span * downhill / np.hypot(*downhill)
    arrow = {"arrowstyle": "->", "color": COLORS["orange"], "linewidth": 2}
    axes[1].annotate("", tuple(tip), (w, b), arrowprops=arrow, annotation_clip=False)
    axes[1].plot(w, b, "o", color=COLORS["orange"], markeredgecolor="k")
    axes[1].set(xlabel="Weight w", ylabel="Bias b")
    axes[1].set_title("The loss: darker is lower", loc="left", size=9)
    return float(loss(w, b))


def plot_backpropagation(axes: Sequence[Axes]) -> None:
    """A small network twice: one hidden neuron's signal going forward, and its blame coming back."""
    layers = [[(depth, k - (size - 1) / 2) for k in range(size)] for depth, size in enumerate((3, 4, 5))]
    chosen = layers[1][2]
    stages = (("Forward: the signal", "blue", "->", "p"), ("Back: the error", "red", "<-", "p − y"))
    for ax, (title, colour, head, output) in zip(axes, stages, strict=True):
        for start, end in (*product(*layers[:2]), *product(*layers[1:])):
            if chosen == start or (chosen == end and head == "->"):
                arrow = {"arrowstyle": head, "color": COLORS[colour], "shrinkA": 10, "shrinkB": 10}
                ax.annotate("", end, start, arrowprops=arrow)
            else:
                ax.plot(*zip(start, end, strict=True), color="0.85", linewidth=0.8)
        for depth, name in enumerate(("features", "hidden layer", "outputs")):
            ax.plot(*np.transpose(layers[depth]), "o", ms=18, mfc="white", mec=COLORS["ink"])
            ax.text(depth, -2.9, name, ha="center")
        ax.plot(*chosen, "o", ms=18, color=COLORS[colour])
        for (depth, height), label in zip(layers[2], CLASSES[::-1], strict=True):
            ax.text(depth, height, label, ha="center", va="center_baseline")
            ax.text(depth + 0.14, height, output, va="center", color=COLORS[colour])
        ax.set(xlim=(-0.35, 2.5), ylim=(-3, 2.5), title=title)
        ax.set_axis_off()


def plot_outcomes(ax: Axes, truth: pd.Series, answers: Mapping[str, ArrayLike]) -> None:
    """A bar for each set of answers: how many are right, unsure and wrong."""
    said = np.array([np.asarray(one, dtype=str) for one in answers.values()])
    right, unsure = (said == truth.to_numpy(str)).sum(axis=1), (said == "?").sum(axis=1)
    parts = {"right": right, "unsure": unsure, "wrong": truth.size - right - unsure}
    left = np.zeros(len(answers))
    for (label, counts), colour in zip(parts.items(), ("blue", "grey", "red"), strict=True):
        bars = ax.barh(range(len(answers)), counts, 0.5, left=left, color=COLORS[colour], label=label)
        ax.bar_label(bars, [str(n or "") for n in counts], label_type="center", color="white")
        left = left + counts
    for place, name in enumerate(answers):
        ax.text(0.005 * truth.size, place - 0.3, name)
    ax.set(xlim=(0, truth.size), ylim=(len(answers) - 0.6, -0.9), yticks=[], xlabel="Beats")
    ax.legend(loc="upper right", ncols=3)


def plot_regions(
    ax: Axes, classify: Callable[[Signal], Positions], points: Signal, classes: Positions
) -> None:
    """Colour a plane of two features by a classifier's answers, and draw some beats on it.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    classify : callable
        Takes an array of shape (points, 2), and returns the class of each as an index into `CLASSES`.
    points : ndarray
        The standardised RR interval before each beat and its width, of shape (beats, 2).
    classes : ndarray
        The true class of each beat.
    """
    low, high = points.min(axis=0) - 0.2, points.max(axis=0) + 0.2
    across, up = np.meshgrid(*np.linspace(low, high, 300).T)
    answers = classify(np.column_stack([across.ravel(), up.ravel()])).reshape(across.shape)
    tints = 0.78 + 0.22 * to_rgba_array([COLORS[_STYLES[label][0]] for label in CLASSES])[:, :3]
    picture = tints[answers]
    border = np.diff(answers, axis=0, prepend=answers[:1]) | np.diff(answers, axis=1, prepend=answers[:, :1])
    picture[border != 0] = 0.35
    ax.imshow(picture, extent=(low[0], high[0], low[1], high[1]), origin="lower", aspect="auto")
    x, y = pd.Series(points[:, 0]), pd.Series(points[:, 1])
    plot_classes(ax, x, y, pd.Series(np.array(CLASSES)[classes]))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set(xlabel="RR before, standardised", ylabel="Width, standardised")


def plot_network(
    ax: Axes,
    weights: Sequence[Signal],
    neurons: Sequence[Sequence[str]],
    notes: Sequence[Sequence[str]],
    *,
    active: int | None = None,
    backwards: bool = False,
) -> None:
    """Draw a small network with one hidden layer, with a number on every edge.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    weights : sequence of ndarray
        The numbers on the edges of the two layers, each of shape (neurons before, neurons after).
    neurons, notes : sequence of sequence of str
        For the inputs, the hidden neurons and the outputs: the text inside each circle, and beside it.
    active : int, optional
        The layer of edges, 0 or 1, that is drawn as coloured arrows.
    backwards : bool, optional
        Whether those arrows point towards the inputs.
    """
    places = [
        [np.array([depth, 1.25 * ((len(layer) - 1) / 2 - k)]) for k in range(len(layer))]
        for depth, layer in enumerate(neurons)
    ]
    accent = COLORS["red" if backwards else "blue"]
    for depth, layer in enumerate(weights):
        colour, head = (accent, "<|-" if backwards else "-|>") if depth == active else ("0.7", "-")
        for (row, column), weight in np.ndenumerate(layer):
            start, end = places[depth][row], places[depth + 1][column]
            arrow = {"arrowstyle": head, "color": colour, "shrinkA": 21, "shrinkB": 21, "linewidth": 1.3}
            ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=1)
            x, y = start + (end - start) * (0.24, 0.76)[depth]  # clear of the circles and of the crossings
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            number = f"{round(weight, 2) + 0:g}".replace("-", "−")
            ax.text(x, y, number, ha="center", va="center", size=10, bbox=box, zorder=2)
    beside = (((-0.13, 0), "right", "center"), ((0, 0.33), "center", "bottom"), ((0.13, 0), "left", "center"))
    for depth, title in enumerate(("inputs", "hidden layer", "outputs")):
        offset, across, up = beside[depth]
        ax.plot(*np.transpose(places[depth]), "o", ms=38, mfc="white", mec=COLORS["ink"], zorder=3)
        ax.text(depth, -1.85, title, ha="center", color="0.35")
        for place, inside, note in zip(places[depth], neurons[depth], notes[depth], strict=True):
            ax.annotate(
                inside.replace("-", "−"), tuple(place), ha="center", va="center", weight="bold", zorder=4
            )
            ax.annotate(note.replace("-", "−"), tuple(place + offset), ha=across, va=up, size=9)
    ax.set(xlim=(-0.42, 2.6), ylim=(-1.85, 1.8))
    ax.set_axis_off()


def plot_answer_counts(ax: Axes, classes: Positions, answers: Mapping[str, Positions]) -> None:
    """Draw a bar of each classifier's wrong and unsure answers, with its counts above it.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    classes : ndarray
        The true class of each beat, as a whole number.
    answers : mapping of str to ndarray
        Each classifier's name and its answers, in which -1 means unsure.
    """
    said = np.array(list(answers.values()))
    right, unsure = (said == classes).sum(axis=1), (said == -1).sum(axis=1)
    wrong, places = classes.size - right - unsure, np.arange(len(answers))
    ax.barh(places, wrong, 0.4, color=COLORS["red"], label="wrong")
    ax.barh(places, unsure, 0.4, left=wrong, color="0.85", hatch="//", edgecolor="0.5", label="unsure")
    most = 50 * np.ceil((wrong + unsure).max() / 50 + 0.01)
    for place, name in enumerate(answers):
        words = f"{name}: {wrong[place]} wrong, {unsure[place]} unsure, {right[place]} right"
        ax.text(0.005 * most, place - 0.27, words)
    ax.set(xlim=(0, most), ylim=(len(answers) - 0.6, -0.7), yticks=[])
    ax.set_xlabel(f"Beats that did not get the right answer, out of {classes.size}")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def plot_features(
    ax: Axes, ward: Ward, rows: Positions, label: str, table: Signal, offsets_ms: Positions
) -> None:
    """Draw the most typical beat of a class between its neighbours, with its features marked.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    ward : Ward
        The people and their beats.
    rows : ndarray
        The rows of `ward.beats` to choose from.
    label : str
        The class.
    table : ndarray
        For each row of `ward.beats`: the RR interval before, the width, the RR interval after, the voltages.
    offsets_ms : ndarray
        When those voltages were read, counted from the beat.
    """
    row = _most_typical(ward, rows, label)
    before, width, after, *voltages = table[row]
    time = np.linspace(-max(before, 1) - 0.1, max(after, 1) + 0.1, 1000)
    trace = _around(ward, ward.beats.person[row], ward.beats.position[row], time)
    ax.plot(1000 * time, trace, color="0.45", linewidth=1)
    area = f"area / height: width {width:.0f} ms"
    ax.fill_between(1000 * time, trace, where=list(np.abs(time) <= 0.1), color="C1", alpha=0.6, label=area)
    ax.plot(offsets_ms, voltages, "o", color="C0", ms=5, label=f"{len(voltages)} voltages")
    span = np.ptp(trace)
    top = trace.max() + 0.08 * span
    for name, end in (("before", -1000 * before), ("after", 1000 * after)):
        ax.annotate("", (end, top), (0, top), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
        ax.text(end / 2, top + 0.04 * span, f"RR {name}: {abs(end) / 1000:.2f} s", ha="center")
    ax.set(xlim=1000 * time[[0, -1]], ylim=(trace.min() - 0.05 * span, top + 0.16 * span))
    ax.set(xlabel="Time from the beat (ms)", ylabel="Voltage (mV)")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def plot_valley_walk(ax: Axes, *, batches: bool, adam: bool, shrink: bool) -> Signal:
    """Draw 100 steps of training in a made-up valley, with or without the additions of `bpnn.train`.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    batches : bool
        Whether each step uses 64 of the 500 made-up examples, instead of them all.
    adam : bool
        Whether the steps follow Adam's rule, instead of plain gradient descent.
    shrink : bool
        Whether the learning rate falls to zero along half a cosine.

    Returns
    -------
    ndarray
        The two weights at the start and after each step, of shape (101, 2). The loss is lowest at (0, 0).
    """
    rng = np.random.default_rng(0)
    steepness = np.array([0.005, 1])
    ideals = rng.normal(0, 2, (500, 2))  # the weights that would suit each example best
    ideals -= ideals.mean(axis=0)
    point = np.array([-8.0, 2])
    path, adam_step = [point.copy()], Adam([point]).step
    for step in range(_VALLEY_STEPS):
        used = rng.choice(ideals, 64, replace=False) if batches else ideals
        gradient = steepness * (point - used.mean(axis=0))
        share = (1 + np.cos(np.pi * step / _VALLEY_STEPS)) / 2 if shrink else 1
        if adam:
            adam_step([gradient], 0.4 * share)
        else:
            point -= 1.6 * share * gradient  # above a rate of 2, the walk would leave the valley
        path.append(point.copy())
    walk = np.array(path)
    first, second = np.meshgrid(np.linspace(-9, 3, 120), np.linspace(-2.6, 2.6, 120))
    root_of_loss = np.sqrt(steepness[0] * first**2 + steepness[1] * second**2)
    ax.contourf(first, second, root_of_loss, 18, cmap="Blues_r", vmin=-1.5)
    ax.plot(*walk.T, ".-", color=COLORS["ink"], ms=4, linewidth=0.7)
    ax.plot(*walk[0], "s", mfc="white", mec="k", ms=8, label="start")
    ax.plot(0, 0, "*", mfc="white", mec="k", ms=16, label="lowest loss")
    ax.plot(*walk[-1], "o", mfc=COLORS["orange"], mec="k", ms=7, label=f"after {_VALLEY_STEPS} steps")
    ax.set(xlim=(-9, 3), ylim=(-2.6, 2.6))
    ax.set(xlabel="A weight with a gentle slope", ylabel="A weight with a steep slope")
    ax.set_title("A made-up loss: darker is lower", loc="left", size=9)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return walk
