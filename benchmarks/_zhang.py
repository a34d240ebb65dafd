"""Zhang's experiment: five classes, with test beats from the same people as the training beats."""

from functools import partial

import numpy as np
import pandas as pd
from _common import FS, print_table
from numpy.typing import NDArray

from ecglab import bpnn, datasets, features
from ecglab.classifier import CLASSES, class_scores, train_cascade
from ecglab.recording import Signal

RECORDS = {  # the paper's Table I
    "N": (100, 101, 103, 115),
    "L": (109, 111, 214),
    "R": (118, 124, 212, 231),
    "V": (119, 203, 205, 223),
    "A": (207, 209, 232),
}
TABLE_II = (100.0, 98.5, 98.0, 93.0, 94.5, 96.8)
SEEDS = range(5)
THRESHOLD = 0.9  # the paper gives none
OURS = "Ours: window, waveform and RR"


def feature_sets() -> tuple[dict[str, Signal], NDArray[np.str_]]:
    """Each feature set for every beat that the paper could have drawn, and their classes."""
    parts, labels = [], []
    for name, records in RECORDS.items():
        for record in records:
            rec = datasets.load(f"mitdb/{record}", lead=0)
            marks = rec.annotations.beats()
            clean, beats = features.preprocess(rec.signal, FS, mains=60), marks.positions
            waveform = features.waveform(clean, FS, features.nearest_waves(clean, FS, beats))
            rr = np.log(features.intervals(beats, FS))
            sets = {
                "Haar": features.haar(clean, FS, beats),
                "RBP, interval 1": features.rbp(clean, FS, beats, interval=1),
                "RBP, interval 4": features.rbp(clean, FS, beats, interval=4),
                "Waveform": waveform.to_numpy(),
                OURS: np.hstack([features.windows(clean, FS, beats)[:, ::4], waveform, rr]),
            }
            wanted = np.array(marks.symbols) == name
            parts.append({title: rows[wanted].astype(np.float32) for title, rows in sets.items()})
            labels += [name] * wanted.sum()
    return {title: np.vstack([part[title] for part in parts]) for title in parts[0]}, np.array(labels)


def split(labels: NDArray[np.str_], seed: int) -> list[NDArray[np.intp]]:
    """400 beats of each class for the first network, 400 for the later ones, and 100 to test."""
    rng = np.random.default_rng(seed)
    drawn = np.array([rng.choice(np.flatnonzero(labels == name), 900, replace=False) for name in CLASSES])
    return [part.ravel() for part in np.split(drawn, [400, 800], axis=1)]


def sensitivities(rows: Signal, labels: NDArray[np.str_], seed: int) -> pd.DataFrame:
    """One run of the experiment, in per cent, with one row for each class and one column for each method."""
    first, second, test = split(labels, seed)
    both = np.append(first, second)
    train = partial(bpnn.train, hidden=[64], epochs=60, weight_decay=0.02, seed=seed)
    cascade = train_cascade(
        (rows[first], labels[first]), (rows[second], labels[second]), threshold=THRESHOLD, train=train
    )
    answers = {
        "One network": cascade.networks[0].predict(rows[test]),
        "Cascade": cascade.predict(rows[test]).label,
        "Cascade, made to guess": cascade.predict(rows[test], guess=True).label,
        "One network on both sets": train(rows[both], labels[both]).predict(rows[test]),
    }
    return 100 * pd.DataFrame(
        {name: class_scores(labels[test], x).sensitivity for name, x in answers.items()}
    )


def report() -> None:
    """Print the accuracy of each method on each feature set, and then the sensitivity for each class."""
    sets, labels = feature_sets()
    overview = []
    by_class = [["The paper's Table II", *TABLE_II]]
    for title, rows in sets.items():
        runs = [sensitivities(rows, labels, seed) for seed in SEEDS]
        accuracy = pd.DataFrame([run.mean() for run in runs])  # the classes have equally many test beats
        accuracy["Cascade less one"] = accuracy["Cascade"] - accuracy["One network"]
        overview.append([title, *(f"{x.mean():.1f} ± {x.std():.1f}" for _, x in accuracy.items())])
        method = "One network on both sets" if title == OURS else "Cascade"
        recognised = np.mean([run[method] for run in runs], axis=0)
        by_class.append([f"{title}; {method.lower()}", *recognised, recognised.mean()])
    print_table(["Accuracy (%), mean ± SD over seeds", *accuracy.columns], overview)
    print_table(["Recognised (%)", *CLASSES, "Mean"], by_class, digits=1)
