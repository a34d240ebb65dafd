"""Train the classifier behind `classify` on DS1, and write data/classifier.npz. It takes about a minute.

    python benchmarks/train_classifier.py            train and write
    python benchmarks/train_classifier.py --folds    score each DS1 record with networks that never saw it

Every choice of feature, setting and threshold is made with --folds. DS2 is for benchmarks/classifier.py
alone.
"""

import argparse
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks._label_scores import GROUPS, print_scores
from ecglab import bpnn
from ecglab.classifier._conduction import conduction, is_wide
from ecglab.classifier._describe import Description, describe
from ecglab.classifier._model import UNSURE_BELOW, WEIGHTS, Model
from training._classifier_examples import blocked, strips

# Each fold has one of the four people with a block, and about a quarter of the V and the A beats.
FOLDS = (
    (101, 106, 118, 122, 201, 205),
    (108, 115, 119, 203, 207),
    (109, 112, 208, 215, 220, 230),
    (114, 116, 124, 209, 223),
)
ORIGINS = {symbol: {"S": "A"}.get(group, group) for symbol, group in GROUPS.items() if group in "NSV"} | {
    "|": "?"
}
KEEP_NORMAL = 0.3  # of the normal beats, which are many and alike; those kept count for the others


class Examples(NamedTuple):
    """A row a beat."""

    beats: Description
    symbols: NDArray[np.str_]
    records: NDArray[np.int64]
    kinds: NDArray[np.str_]


def gather() -> Examples:
    parts, symbols, records, kinds = [], [], [], []
    for strip in strips():
        parts.append(describe(strip.signal, strip.fs, strip.beats, np.diff(strip.beats) / strip.fs))
        symbols += strip.symbols.tolist()
        records += [strip.record] * strip.beats.size
        kinds += [strip.kind] * strip.beats.size
    features, families = np.vstack([p.features for p in parts]), np.vstack([p.families for p in parts])
    return Examples(
        Description(parts[0].names, features, families), *map(np.array, (symbols, records, kinds))
    )


def train_origin(examples: Examples, allowed: NDArray[np.bool_]) -> bpnn.Network:
    labels = np.array([ORIGINS.get(symbol, "") for symbol in examples.symbols])
    weights = np.where(labels == "N", 1 / KEEP_NORMAL, 1.0)
    weights[examples.kinds == "second"] /= 2  # the same beats again
    weights[(examples.kinds == "retimed") & (labels == "A")] /= 2  # there are more of these than in life
    kept = (labels != "N") | (np.random.default_rng(0).random(labels.size) < KEEP_NORMAL)
    rows = allowed & kept & (labels != "")
    return bpnn.train(
        examples.beats.features[rows],
        labels[rows],
        classes=list("NVA?"),
        row_weights=weights[rows],
        hidden=[64, 32],
        epochs=10,
        batch=256,
        weight_decay=0.3,
    )


def train_path(examples: Examples, allowed: NDArray[np.bool_]) -> bpnn.Network:
    """It learns from wide beats only, as no others are put to it. The variants' widths are not true ones."""
    rng, symbols, families = np.random.default_rng(0), examples.symbols, examples.beats.families
    real = examples.records > 0
    allowed = allowed & np.isin(examples.kinds, ["first", "second", "simulated"])
    rows = allowed & np.isin(symbols, list("NLR")) & (rng.random(symbols.size) < np.where(real, 0.15, 0.8))
    shapes, labels = [families[rows]], [symbols[rows]]
    for side in "LR":
        normal = rng.choice(np.flatnonzero(allowed & real & (symbols == "N")), 3000)
        shapes.append(blocked(families[normal], side, rng))
        labels.append(np.full(normal.size, side))
    wide = is_wide(np.vstack(shapes))
    return bpnn.train(
        conduction(np.vstack(shapes)[wide]),
        np.concatenate(labels)[wide],
        classes=list("NLR"),
        hidden=[],  # with four people to learn from, a hidden layer learns the people
        epochs=20,
        batch=128,
        weight_decay=0.3,
    )


def train(examples: Examples, allowed: NDArray[np.bool_]) -> Model:
    return Model(train_origin(examples, allowed), train_path(examples, allowed))


def score_folds(examples: Examples) -> None:
    said = np.full(examples.symbols.size, "")
    for fold in FOLDS:
        held = np.isin(examples.records, fold)
        said[held] = train(examples, ~held).label(examples.beats, UNSURE_BELOW)[0][held]
    for kind in ("first", "second"):
        rows = examples.kinds == kind
        print_scores(f"DS1 by folds, {kind} channel", examples.symbols[rows], said[rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folds", action="store_true")
    folds = parser.parse_args().folds
    examples = gather()
    if folds:
        score_folds(examples)
    else:
        model = train(examples, np.ones(examples.symbols.size, dtype=bool))
        model.save(WEIGHTS, examples.beats.names)
        print(f"Wrote {WEIGHTS.name}: {model.origin} and {model.path}, from {examples.symbols.size:,} beats.")


if __name__ == "__main__":
    main()
