"""New patients."""

import numpy as np
from numpy.typing import NDArray

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal

Labels = NDArray[np.str_]


def balanced_accuracy(truth: Labels, said: Labels) -> float:
    """The mean, over the classes in `truth`, of the share of that class's beats that were named rightly."""
    shares = [np.mean(said[truth == label] == label) for label in np.unique(truth)]
    return float(np.mean(shares))


def likeness(windows: Signal) -> Signal:
    """The cosine between each row and the median row."""
    usual = np.median(windows, axis=0)
    return windows @ usual / (np.linalg.norm(windows, axis=1) * np.linalg.norm(usual))


def overconfidence(confidence: Signal, right: NDArray[np.bool_], threshold: float) -> float:
    """Among the answers at or above the threshold: their mean confidence, less the share that is right."""
    kept = confidence >= threshold
    return confidence[kept].mean() - right[kept].mean()


def _answers(rng: np.random.Generator) -> tuple[Labels, Labels]:
    truth = np.array(list("NNNNNNNNNVVVAA"))
    said = truth.copy()
    said[[int(rng.integers(9)), 9, 12]] = rng.choice(["V", "A"]), "N", "N"
    said[10] = rng.choice(["V", "N"])
    order = rng.permutation(truth.size)
    return truth[order], said[order]


def _windows(rng: np.random.Generator) -> tuple[Signal]:
    """Four beats alike at different gains, and one that is not."""
    time = np.linspace(-1, 1, 8)
    rows = np.outer(rng.uniform(0.7, 1.6, 5), np.exp(-((3 * time) ** 2))) + rng.normal(0, 0.05, (5, 8))
    rows[rng.integers(5)] = -2 * np.sin(2 * time + 0.7)
    return (rows.round(2),)


def _cosines(windows: Signal, usual: Signal) -> Signal:
    return windows @ usual / (np.linalg.norm(windows, axis=1) * np.linalg.norm(usual))


def _claims(rng: np.random.Generator) -> tuple[Signal, NDArray[np.bool_], float]:
    confidence = np.concatenate([rng.uniform(0.4, 0.75, 4), rng.uniform(0.91, 0.99, 6)]).round(2)
    right = np.array([0, 1, 0, 0, 1, 1, 0, 1, rng.integers(2), 1], dtype=bool)
    order = rng.permutation(10)
    return confidence[order], right[order], float(rng.choice([0.8, 0.9]))


EXERCISES = [
    Exercise(
        balanced_accuracy,
        _answers,
        examples=[
            Example((np.array(list("NNNVA")), np.array(list("NNNNN"))), 1 / 3),
            Example((np.array(list("NNNNVV")), np.array(list("NNNAVN"))), 0.625),  # the mean of 3/4 and 1/2
            Example((np.array(list("NVALL")), np.array(list("NVNLN"))), 0.625),  # of 1, 1, 0 and 1/2
        ],
        hints=[
            "`np.unique(truth)` lists the classes. Work out one share for each.",
            "`said[truth == label]` is what was said of that class's beats. How many of those equal `label`?",
        ],
        mistakes={
            "That is plain accuracy, in which the big class outvotes the rest. Score each class alone.": (
                lambda truth, said: np.mean(truth == said)
            ),
            "That is the mean predictivity. Pick each class's beats by `truth`, not by `said`.": (
                lambda truth, said: balanced_accuracy(said, truth)
            ),
            "There are not always three classes. Divide by the number of classes in `truth`.": (
                lambda truth, said: balanced_accuracy(truth, said) * len(np.unique(truth)) / 3
            ),
            "Give a share from 0 to 1, not a percentage.": (
                lambda truth, said: 100 * balanced_accuracy(truth, said)
            ),
        },
    ),
    Exercise(
        likeness,
        _windows,
        examples=[
            Example((np.array([[3.0, 4], [6, 8], [-3, -4]]),), [1, 1, -1]),  # the median row is [3, 4]
            Example((np.array([[3.0, 4], [5, 0], [0, -2]]),), [0.6, 1, 0]),  # and here [3, 0]
        ],
        hints=[
            "The usual beat is `np.median(windows, axis=0)`.",
            "`windows @ usual` gives every row's dot product at once.",
            "Divide by both lengths: `np.linalg.norm(usual)`, and `np.linalg.norm(windows, axis=1)`.",
        ],
        mistakes={
            "The odd beats pull a mean towards themselves. Use the median.": (
                lambda windows: _cosines(windows, windows.mean(axis=0))
            ),
            "The dot product still grows with the gain. Divide by the lengths of both beats.": (
                lambda windows: windows @ np.median(windows, axis=0)
            ),
            "You divided by the length of the whole table. Each row has its own: give `axis=1`.": (
                lambda windows: likeness(windows) * np.linalg.norm(windows, axis=1) / np.linalg.norm(windows)
            ),
        },
    ),
    Exercise(
        overconfidence,
        _claims,
        examples=[
            Example((np.array([0.5, 0.9, 1.0]), np.array([True, False, True]), 0.8), 0.45),  # 0.95 - 0.5
            Example((np.array([0.4, 0.5, 0.7]), np.array([False, True, True]), 0.5), -0.4),  # 0.6 - 1
        ],
        hints=[
            "`confidence >= threshold` picks the answers that count. Use it on both arrays.",
            "The mean of an array of True and False is the share that is True.",
        ],
        mistakes={
            "That counts every answer. Keep only those at or above the threshold.": (
                lambda confidence, right, threshold: confidence.mean() - right.mean()
            ),
            "The sign is reversed. Claiming more than you deliver should come out positive.": (
                lambda confidence, right, threshold: -overconfidence(confidence, right, threshold)
            ),
            "Keep the sign. A network that is right more often than it claims comes out negative.": (
                lambda confidence, right, threshold: abs(overconfidence(confidence, right, threshold))
            ),
            "Use the mean confidence of the kept answers, which is higher than the threshold.": (
                lambda confidence, right, threshold: threshold - right[confidence >= threshold].mean()
            ),
        },
    ),
]
