"""Train the classifier behind `classify` on DS1, and write data/classifier.npz. It takes about a minute.

    python -m training.classifier
    python -m training.classifier --records 106 --variants 5 --simulated 10 --blocks 100 --output tiny.npz

Make every choice of feature, setting and threshold with `python benchmarks/classifier.py --folds`, which
uses DS1 alone.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecglab import bpnn
from ecglab.classifier._tuned.conduction import conduction_features, is_wide
from ecglab.classifier._tuned.features import BeatFeatures, beat_features
from ecglab.classifier._tuned.model import WEIGHTS, Model
from training._classifier_examples import FALSE_BEAT, SINUS, strips, with_block
from training.records import DS1

VARIANTS = 60  # of each record
SIMULATED = 400  # patients
BLOCKS = 3000  # normal beats that are given a left block, and as many a right one

# The class of each of MIT-BIH's symbols, grouped as de Chazal and others do. Other beats are not learnt from.
ORIGINS = {
    symbol: origin
    for origin, symbols in {"N": "NLRej", "V": "VE", "A": "AaJS", "?": FALSE_BEAT}.items()
    for symbol in symbols
}
KEEP_NORMAL = 0.3  # of the normal beats, which are many and alike; those kept count for the others
KEEP_REAL, KEEP_SIMULATED = 0.15, 0.8  # of the sinus beats, for the conduction network; tuned on DS1


class Examples(NamedTuple):
    """The features of all beats, with the symbol of each, and the record and the kind of its strip."""

    beats: BeatFeatures
    symbols: NDArray[np.str_]
    records: NDArray[np.int64]
    kinds: NDArray[np.str_]


def gather(records: Sequence[int] = DS1, variants: int = VARIANTS, simulated: int = SIMULATED) -> Examples:
    """Make all the strips, and compute the features of their beats."""
    parts, symbols, sources, kinds = [], [], [], []
    for strip in strips(records, variants, simulated):
        parts.append(beat_features(strip.signal, strip.fs, strip.beats, np.diff(strip.beats) / strip.fs))
        symbols += strip.symbols.tolist()
        sources += [strip.record] * strip.beats.size
        kinds += [strip.kind] * strip.beats.size
    values = np.vstack([part.values for part in parts])
    templates = np.vstack([part.templates for part in parts])
    beats = BeatFeatures(parts[0].names, values, templates)
    return Examples(beats, np.array(symbols), np.array(sources), np.array(kinds))


def train(examples: Examples, *, held_out: Sequence[int] = (), blocks: int = BLOCKS) -> Model:
    """Train both networks on all examples except those from the records that are held out."""
    allowed = ~np.isin(examples.records, held_out)
    return Model(train_origin(examples, allowed), train_conduction(examples, allowed, blocks))


def train_origin(examples: Examples, allowed: NDArray[np.bool_]) -> bpnn.Network:
    """Train the network that says where a beat began."""
    labels = np.array([ORIGINS.get(symbol, "") for symbol in examples.symbols])
    weights = np.where(labels == "N", 1 / KEEP_NORMAL, 1.0)
    weights[examples.kinds == "second"] /= 2  # the same beats again
    weights[(examples.kinds == "retimed") & (labels == "A")] /= 2  # there are more of these than in life
    kept = (labels != "N") | (np.random.default_rng(0).random(labels.size) < KEEP_NORMAL)
    rows = allowed & kept & (labels != "")
    return bpnn.train(
        examples.beats.values[rows],
        labels[rows],
        classes=list("NVA?"),
        row_weights=weights[rows],
        hidden=[64, 32],
        epochs=10,
        batch=256,
        weight_decay=0.3,
    )


def train_conduction(examples: Examples, allowed: NDArray[np.bool_], blocks: int) -> bpnn.Network:
    """Train the network that says whether a wide sinus beat has a block."""
    rng = np.random.default_rng(0)
    real = examples.records > 0
    allowed = allowed & np.isin(examples.kinds, ["first", "second", "simulated"])  # variants change widths
    kept = rng.random(real.size) < np.where(real, KEEP_REAL, KEEP_SIMULATED)
    rows = allowed & kept & np.isin(examples.symbols, SINUS)
    templates, labels = examples.beats.templates[rows], examples.symbols[rows]
    for side in "LR":
        normal = rng.choice(np.flatnonzero(allowed & real & (examples.symbols == "N")), blocks)
        templates = np.vstack([templates, with_block(examples.beats.templates[normal], side, rng)])
        labels = np.append(labels, np.full(blocks, side))
    wide = is_wide(templates)  # no others are ever put to it
    return bpnn.train(
        conduction_features(templates[wide]),
        labels[wide],
        classes=list("NLR"),
        hidden=[],  # with four people to learn from, a hidden layer learns the people
        epochs=20,
        batch=128,
        weight_decay=0.3,
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--records", type=int, nargs="+", choices=DS1, default=DS1, metavar="N", help="of DS1"
    )
    parser.add_argument("--variants", type=int, default=VARIANTS, help="how many to make of each record")
    parser.add_argument("--simulated", type=int, default=SIMULATED, help="how many patients to simulate")
    parser.add_argument("--blocks", type=int, default=BLOCKS, help="how many beats to give each block")
    parser.add_argument("--output", type=Path, help="the file to write instead of the shipped one")
    options = parser.parse_args(arguments)
    if options.output is None and options != parser.parse_args([]):
        parser.error("only a full run may replace the shipped weights. Add --output.")

    examples = gather(options.records, options.variants, options.simulated)
    model = train(examples, blocks=options.blocks)
    output = options.output or WEIGHTS
    model.save(output, examples.beats.names)
    print(f"Wrote {output}: {model.origin} and {model.conduction}, from {examples.symbols.size:,} beats.")


if __name__ == "__main__":
    main()
