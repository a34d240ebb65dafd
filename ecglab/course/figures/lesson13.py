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

from ecglab import simulate
from ecglab._core.optimizers import Adam
from ecglab.bpnn import Epoch
from ecglab.classifier import CLASSES, confusion
from ecglab.course.figures._patients import (
    FS,
    Heart,
    PatientGroup,
    clean_group,
    load_patient_group,
    request_records,
    simulate_heart,
)
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS

__all__ = [
    "PatientGroup",
    "Ward",
    "load_labelled_beats",
    "load_patient_group",
    "load_ward",
    "plot_answer_counts",
    "plot_backpropagation",
    "plot_beats",
    "plot_classes",
    "plot_confusion",
    "plot_features",
    "plot_gallery",
    "plot_learning",
    "plot_network",
    "plot_neuron",
    "plot_outcomes",
    "plot_regions",
    "plot_valley_walk",
    "tally",
]

# The names under which earlier copies of the lessons know them.
Ward = PatientGroup
load_ward = load_patient_group

_STYLES = {  # the colour and the marker of each class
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
_STAND_IN_S, _STAND_IN_SNR_DB = 70, 12
_LEADS = ("II", "V1", "I", "III")
_HEARTS: tuple[tuple[Literal["N", "L", "R"], dict[str, float]], ...] = (
    ("N", {"V": 0.2}),
    ("L", {"V": 0.05}),
    ("R", {"A": 0.05}),
    ("N", {"A": 0.25}),
    ("N", {"V": 0.15, "A": 0.1}),
)
_GALLERY_TIME = np.linspace(-1.05, 0.5, 560)  # seconds from a beat
_OWN_BEAT = _GALLERY_TIME > -0.22  # from its P wave on
_GALLERY_STEP_S = 1.8  # between the classes, which are drawn side by side
_ABOVE_AXES: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
_VALLEY_STEPS = 100


def load_labelled_beats() -> PatientGroup:
    """Load the people whose beats the network of lesson 13 learns to name.

    Returns
    -------
    PatientGroup
        Ten people from MIT-BIH or, until all their records are here, thirty simulated ones.

    Examples
    --------
    >>> sorted(set(load_labelled_beats().beats.label))
    ['A', 'L', 'N', 'R', 'V']
    """
    missing = request_records("known")
    if not missing:
        return load_patient_group("known")
    raw = [missing.label(_stand_in(person)) for person in range(_STAND_INS)]
    return clean_group(raw, f"{_STAND_INS} people (simulated; {missing.advice})")


def _stand_in(person: int) -> Recording:
    beat, ectopic = _HEARTS[person % len(_HEARTS)]
    lead = _LEADS[person % len(_LEADS)]
    rate = 55 + (17 * person) % 50  # scattered from 55 to 104 a minute
    rec = simulate_heart(Heart(beat, lead, rate, ectopic), _STAND_IN_S, FS, person + 1, variability=2)
    return rec.with_signal(simulate.add_noise(rec.signal, FS, "muscle", _STAND_IN_SNR_DB, seed=person))


def plot_beats(ax: Axes, ward: PatientGroup, rows: ArrayLike, *, most: int = 8) -> None:
    """Draw some beats over each other, with a second on either side.

    Parameters
    ----------
    ax
        Where to draw.
    ward
        The people and their beats.
    rows
        The rows of `ward.beats` to draw.
    most
        Only this many of them are drawn.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> heart = simulate.ecg(5, 250)
    >>> beats = pd.DataFrame({"person": 0, "position": heart.beats, "label": heart.labels})
    >>> group = PatientGroup((heart.recording,), beats, "One person")
    >>> plot_beats(ax, group, [1, 2, 3], most=2)
    >>> len(ax.lines)
    2
    """
    time = np.linspace(-1, 1, 721)
    for person, position, label in ward.beats.loc[np.asarray(rows)[:most]].itertuples(index=False):
        ax.plot(time, _trace(ward, person, position, time), color=_colour(label), linewidth=0.7)
    ax.set(xlim=(-1, 1), ylim=(-2.5, 3), xlabel="Time from the beat (s)", ylabel="Voltage (mV)")


def plot_classes(ax: Axes, x: pd.Series, y: pd.Series, labels: pd.Series, *, faint: bool = False) -> None:
    """Draw a mark for each beat at two of its features, in the shape and the colour of its class.

    Parameters
    ----------
    ax
        Where to draw.
    x, y
        The two features, in their own units. Their names label the axes.
    labels
        The class of each beat to draw. Its index picks the rows of `x` and `y`.
    faint
        Whether to draw pale marks, as a background for others.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> beats = pd.DataFrame({"RR before": [0.8, 0.5], "width": [60, 130], "label": ["N", "V"]})
    >>> plot_classes(ax, beats["RR before"], beats["width"], beats["label"])
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('RR before (s)', 'width (ms)')
    """
    for label, (colour, marker) in _STYLES.items():
        rows = labels.index[labels == label]
        if rows.size:
            ink, alpha = (COLORS[colour], 0.2) if faint else (_colour(label), 0.8)
            ax.plot(x[rows], y[rows], marker, color=ink, ms=4, alpha=alpha)
    ax.set(xlabel=_with_unit(str(x.name)), ylabel=_with_unit(str(y.name)))
    drawn = {line.get_marker() for line in ax.lines}  # also by earlier calls
    keys = [
        Line2D([], [], ls="", marker=marker, c=_colour(label), label=label)
        for label, (_, marker) in _STYLES.items()
        if marker in drawn
    ]
    ax.legend(handles=keys, ncols=5, columnspacing=0.5, handletextpad=0, **_ABOVE_AXES)


def _with_unit(name: str) -> str:
    quantity = name.partition(" ")[0]
    return f"{name} ({_UNITS[quantity]})" if quantity in _UNITS else name


def plot_confusion(
    ax: Axes, truth: ArrayLike, said: ArrayLike, *, cell: tuple[str, str] | None = None
) -> None:
    """Draw the confusion matrix, with each cell shaded by its share of its row.

    Parameters
    ----------
    ax
        Where to draw.
    truth
        The true class of each beat.
    said
        The label that the classifier gave each beat.
    cell
        A true class and a label, whose cell gets a frame.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_confusion(ax, list("NNNV"), list("NNVV"), cell=("N", "V"))
    >>> [text.get_text() for text in ax.texts]
    ['2', '1', '·', '1']
    """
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
    """Draw the loss and the accuracy after each epoch, on the training set and on the validation set.

    Parameters
    ----------
    axes
        Two: for the loss, and for the accuracy.
    history
        The list that `bpnn.train` gives its callback.
    epochs
        The number of epochs that the axes have room for.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure().subplots(1, 2)
    >>> plot_learning(axes, [Epoch(1.2, 0.5, 1.3, 0.5), Epoch(0.4, 0.9, 0.6, 0.75)], epochs=10)
    >>> axes[1].lines[1].get_ydata().tolist()
    [50.0, 75.0]
    """
    loss, accuracy, validation_loss, validation_accuracy = np.transpose(history)
    passes = np.arange(1, loss.size + 1)
    curves = ((loss, validation_loss), (100 * accuracy, 100 * validation_accuracy))
    for ax, (training, validation) in zip(axes, curves, strict=False):
        ax.plot(passes, training, label="training")
        ax.plot(passes, validation, "--", label="validation")
        ax.set(xlim=(0, epochs), xlabel="Epoch")
    axes[0].set(ylim=(0, 1.6), ylabel="Loss")
    axes[1].set(ylim=(40, 101), ylabel="Accuracy (%)")
    axes[1].legend(loc="lower right")


def plot_gallery(ax: Axes, ward: PatientGroup, rows: Positions) -> None:
    """Draw the most typical beat of each class, after the beat that came before it.

    Parameters
    ----------
    ax
        Where to draw.
    ward
        The people and their beats.
    rows
        The rows of `ward.beats` to choose from. They must include all five classes.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> heart = simulate.ecg(5, 250, rate=60)
    >>> beats = pd.DataFrame({"person": 0, "position": heart.beats, "label": CLASSES})  # made-up labels
    >>> plot_gallery(ax, PatientGroup((heart.recording,), beats, "One person"), np.arange(5))
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['N', 'L', 'R', 'V', 'A']
    """
    time, own = _GALLERY_TIME, _OWN_BEAT
    for place, label in enumerate(CLASSES):
        row = _most_typical(ward, rows, label)
        trace = _trace(ward, ward.beats.person[row], ward.beats.position[row], time)
        ax.plot(_GALLERY_STEP_S * place + time, trace, color=COLORS["grey"], linewidth=0.8)
        ax.plot(_GALLERY_STEP_S * place + time[own], trace[own], color=_colour(label), linewidth=1.3)
    ax.set_xticks(_GALLERY_STEP_S * np.arange(len(CLASSES)), CLASSES, size=13)
    ax.set(xlim=(-1.1, 7.8), ylabel="Voltage (mV)")
    ax.set_title(f"{ward.caption}. Grey: the second before each beat", loc="left", size=9)


def _most_typical(group: PatientGroup, rows: Positions, label: str) -> int:
    """Of these rows, the beat of this class whose trace is closest to those of the others."""
    beats = group.beats.loc[rows].query("label == @label")
    time = _GALLERY_TIME[_OWN_BEAT]
    traces = np.array([_trace(group, beat.person, beat.position, time) for beat in beats.itertuples()])
    return int(beats.index[cdist(traces, traces).sum(axis=1).argmin()])


def _trace(group: PatientGroup, person: int, position: int, time: Signal) -> Signal:
    """A person's signal at these seconds from a position."""
    rec = group.recordings[person]
    return rec.signal.take(position + np.rint(time * rec.fs).astype(int), mode="clip")


def _colour(label: str) -> str:
    return COLORS["ink" if label == "N" else _STYLES[label][0]]


def tally(labels: ArrayLike) -> str:
    """Count the beats of each class, in words.

    Parameters
    ----------
    labels
        The label of each beat.

    Returns
    -------
    str
        The counts of the classes that occur, or "none".

    Examples
    --------
    >>> tally(list("NVNN"))
    '3 N, 1 V'
    """
    counts = {label: np.sum(np.asarray(labels) == label) for label in CLASSES}
    return ", ".join(f"{count:,} {label}" for label, count in counts.items() if count) or "none"


def plot_neuron(axes: Sequence[Axes], x: Signal, y: Signal, w: float, b: float) -> float:
    """Draw one neuron's curve over its beats, and its place on a map of the loss.

    Parameters
    ----------
    axes
        Two: for the curve, and for the map.
    x
        For each beat, the RR interval after it less that before it, in seconds.
    y
        1 for each A beat, and 0 for each N beat.
    w, b
        The neuron's weight, in 1/s, and its bias.

    Returns
    -------
    float
        The neuron's mean cross-entropy on these beats.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure().subplots(1, 2)
    >>> round(plot_neuron(axes, np.array([0.0, 0.4]), np.array([0, 1]), w=0, b=0), 3)  # log 2: a guess
    0.693
    """

    def loss(weight: Any, bias: Any) -> Any:
        z = np.multiply.outer(weight, x) + np.expand_dims(bias, -1)
        return np.mean(np.logaddexp(0, z) - y * z, axis=-1)

    for value, label in enumerate("NA"):
        colour, marker = _STYLES[label]
        axes[0].plot(x[y == value], y[y == value], marker, color=COLORS[colour], alpha=0.6, label=label)
    line = np.linspace(-0.7, 0.9, 200)
    axes[0].plot(line, expit(w * line + b), color=COLORS["blue"], label="the neuron")
    axes[0].set(
        xlim=(line[0], line[-1]), xlabel="x: RR after less RR before (s)", ylabel="p: probability of A"
    )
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
    """Draw a small network twice: one hidden neuron's signal going forward, and its gradient coming back.

    Parameters
    ----------
    axes
        Two: for the forward pass, and for the backward pass.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure().subplots(1, 2)
    >>> plot_backpropagation(axes)
    >>> axes[1].texts[-1].get_text()  # the gradient at each output
    'p − y'
    """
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
    """Draw a bar for each classifier: how many of its answers are right, unsure and wrong.

    Parameters
    ----------
    ax
        Where to draw.
    truth
        The true class of each beat.
    answers
        Each classifier's name and its labels, in which `?` means unsure.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_outcomes(ax, pd.Series(list("NNVV")), {"cascade": list("NN?N")})
    >>> [int(bar.get_width()) for bar in ax.patches]
    [2, 1, 1]
    """
    predicted = np.array([np.asarray(labels, dtype=str) for labels in answers.values()])
    right = (predicted == truth.to_numpy(str)).sum(axis=1)
    unsure = (predicted == "?").sum(axis=1)
    parts = {"right": right, "unsure": unsure, "wrong": truth.size - right - unsure}
    left = np.zeros(len(answers))
    for (label, counts), colour in zip(parts.items(), ("blue", "grey", "red"), strict=True):
        bars = ax.barh(range(len(answers)), counts, 0.5, left=left, color=COLORS[colour], label=label)
        ax.bar_label(bars, [str(n) if n else "" for n in counts], label_type="center", color="white")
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
    ax
        Where to draw.
    classify
        Takes an array of shape (points, 2), and returns the class of each as an index into `CLASSES`.
    points
        The standardised RR interval before each beat and its width, of shape (beats, 2).
    classes
        The true class of each beat.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> def by_width(points):
    ...     return np.where(points[:, 1] > 0, CLASSES.index("V"), CLASSES.index("N"))
    >>> points = np.array([[0.5, -1.0], [-1.0, 1.0]])
    >>> plot_regions(ax, by_width, points, by_width(points))
    >>> [text.get_text() for text in ax.get_legend().texts]
    ['N', 'V']
    """
    low, high = points.min(axis=0) - 0.2, points.max(axis=0) + 0.2
    across, up = np.meshgrid(*np.linspace(low, high, 300).T)
    answers = classify(np.column_stack([across.ravel(), up.ravel()])).reshape(across.shape)
    tints = 0.78 + 0.22 * to_rgba_array([COLORS[_STYLES[label][0]] for label in CLASSES])[:, :3]
    picture = tints[answers]
    picture[1:][answers[1:] != answers[:-1]] = 0.35  # a grey border wherever the answer changes
    picture[:, 1:][answers[:, 1:] != answers[:, :-1]] = 0.35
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
    ax
        Where to draw.
    weights
        The numbers on the edges of the two layers, each of shape (neurons before, neurons after).
    neurons, notes
        For the inputs, the hidden neurons and the outputs: the text inside each circle, and beside it.
    active
        The layer of edges, 0 or 1, that is drawn as coloured arrows.
    backwards
        Whether those arrows point towards the inputs.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> weights = [np.array([[2.0]]), np.array([[-0.5]])]
    >>> plot_network(ax, weights, [["1"], ["2"], ["-1"]], [["x"], ["h"], ["z"]], active=0)
    >>> "−0.5" in [text.get_text() for text in ax.texts]
    True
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
            number = f"{round(weight, 2) + 0:g}".replace("-", "−")  # adding 0 turns -0 into 0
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
    ax
        Where to draw.
    classes
        The true class of each beat, as a whole number.
    answers
        Each classifier's name and its answers, in which -1 means unsure.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_answer_counts(ax, np.array([0, 0, 3, 3]), {"cascade": np.array([0, 0, -1, 0])})
    >>> ax.texts[0].get_text()
    'cascade: 1 wrong, 1 unsure, 2 right'
    """
    predicted = np.array(list(answers.values()))
    right = (predicted == classes).sum(axis=1)
    unsure = (predicted == -1).sum(axis=1)
    wrong = classes.size - right - unsure
    places = np.arange(len(answers))
    ax.barh(places, wrong, 0.4, color=COLORS["red"], label="wrong")
    ax.barh(places, unsure, 0.4, left=wrong, color="0.85", hatch="//", edgecolor="0.5", label="unsure")
    most = 50 * np.ceil((wrong + unsure).max() / 50 + 0.01)  # the next multiple of 50
    for place, name in enumerate(answers):
        words = f"{name}: {wrong[place]} wrong, {unsure[place]} unsure, {right[place]} right"
        ax.text(0.005 * most, place - 0.27, words)
    ax.set(xlim=(0, most), ylim=(len(answers) - 0.6, -0.7), yticks=[])
    ax.set_xlabel(f"Beats that did not get the right answer, out of {classes.size}")
    ax.legend(ncols=2, **_ABOVE_AXES)


def plot_features(
    ax: Axes, ward: PatientGroup, rows: Positions, label: str, table: Signal, offsets_ms: Positions
) -> None:
    """Draw the most typical beat of a class between its neighbours, with its features marked.

    Parameters
    ----------
    ax
        Where to draw.
    ward
        The people and their beats.
    rows
        The rows of `ward.beats` to choose from.
    label
        The class.
    table
        For each row of `ward.beats`: the RR interval before in seconds, the width in ms, the RR interval
        after in seconds, and the voltages in mV.
    offsets_ms
        When those voltages were read, in ms from the beat.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> heart = simulate.ecg(3, 250, rate=60)
    >>> beats = pd.DataFrame({"person": 0, "position": heart.beats, "label": heart.labels})
    >>> group = PatientGroup((heart.recording,), beats, "One person")
    >>> table = np.tile([1.0, 40, 1.0, 1.2], (3, 1))
    >>> plot_features(ax, group, np.array([1]), "N", table, np.array([0]))
    >>> ax.get_legend().texts[0].get_text()
    'area / height: width 40 ms'
    """
    row = _most_typical(ward, rows, label)
    before, width, after, *voltages = table[row]
    time = np.linspace(-max(before, 1) - 0.1, max(after, 1) + 0.1, 1000)
    trace = _trace(ward, ward.beats.person[row], ward.beats.position[row], time)
    ax.plot(1000 * time, trace, color="0.45", linewidth=1)
    area = f"area / height: width {width:.0f} ms"
    ax.fill_between(1000 * time, trace, where=list(np.abs(time) <= 0.1), color="C1", alpha=0.6, label=area)
    ax.plot(offsets_ms, voltages, "o", color="C0", ms=5, label=f"{len(voltages)} voltages")
    span = np.ptp(trace)
    top = trace.max() + 0.08 * span
    for name, end in (("before", -1000 * before), ("after", 1000 * after)):
        ax.annotate("", (end, top), (0, top), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
        ax.text(end / 2, top + 0.04 * span, f"RR {name}: {abs(end) / 1000:.2f} s", ha="center")
    ax.set(xlim=(1000 * time[0], 1000 * time[-1]), ylim=(trace.min() - 0.05 * span, top + 0.16 * span))
    ax.set(xlabel="Time from the beat (ms)", ylabel="Voltage (mV)")
    ax.legend(ncols=2, **_ABOVE_AXES)


def plot_valley_walk(ax: Axes, *, batches: bool, adam: bool, shrink: bool) -> Signal:
    """Draw 100 steps of training in a made-up valley, with or without the additions of `bpnn.train`.

    Parameters
    ----------
    ax
        Where to draw.
    batches
        Whether each step uses 64 of the 500 made-up examples, instead of them all.
    adam
        Whether the steps follow Adam's rule, instead of plain gradient descent.
    shrink
        Whether the learning rate falls to zero along half a cosine.

    Returns
    -------
    ndarray
        The two weights at the start and after each step, of shape (101, 2). The loss is lowest at (0, 0).

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> walk = plot_valley_walk(ax, batches=False, adam=False, shrink=False)
    >>> np.abs(walk[-1]).round(1)  # plain descent is slow along the gentle slope
    array([3.6, 0. ])
    """
    rng = np.random.default_rng(0)
    steepness = np.array([0.005, 1])
    ideals = rng.normal(0, 2, (500, 2))  # the weights that would suit each example best
    ideals -= ideals.mean(axis=0)
    point = np.array([-8.0, 2])
    path = [point.copy()]
    optimizer = Adam([point])
    for step in range(_VALLEY_STEPS):
        used = rng.choice(ideals, 64, replace=False) if batches else ideals
        gradient = steepness * (point - used.mean(axis=0))
        share = (1 + np.cos(np.pi * step / _VALLEY_STEPS)) / 2 if shrink else 1
        if adam:
            optimizer.step([gradient], 0.4 * share)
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
    ax.legend(ncols=3, **_ABOVE_AXES)
    return walk
