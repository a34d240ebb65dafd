"""Train the networks behind `classify`, and write data/classifier.npz. It takes about three minutes.

    python -m training.classifier
    python -m training.classifier --records 106 --variants 5 --simulated 10 --handheld-every 0 --output a.npz

They learn from DS1, the simulator, and the handheld recordings of challenge-2017. Make every choice of
feature, setting and threshold with `python benchmarks/false_labels.py --folds`, which leaves DS2 alone.
"""

import argparse
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecglab import bpnn
from ecglab.classifier._tuned.features import beat_features
from ecglab.classifier._tuned.model import WEIGHTS, Model
from training._classifier_examples import FALSE_BEAT, handheld_strips, strips
from training.records import DS1

VARIANTS = 60  # of each record
SIMULATED = 400  # patients

# The class of each of MIT-BIH's symbols, grouped as de Chazal and others do. Other beats are not learnt from.
ORIGINS = {
    symbol: origin
    for origin, symbols in {"N": "NLRej", "V": "VE", "A": "AaJS", "?": FALSE_BEAT}.items()
    for symbol in symbols
}
KEEP_PLAIN = 0.12  # of the plain normal beats, which are many and alike; those kept count for the others
WEIGHT_DECAYS = (0.15, 0.4, 0.25)  # one for each network; the more they differ, the more their mean gains

# Limits on the features, which are logarithms of ratios and of distances.
ON_TIME = 0.08  # an interval within this share of the usual one
EARLY = -0.15  # an interval that is this much shorter than the last
BETWEEN_BEATS = np.log(0.6)  # a false beat halves an interval
SAME_SHAPE, OTHER_SHAPE = np.log(0.05), np.log(0.15)


class Examples(NamedTuple):
    """The features and the symbol of each beat, and the record, the kind and the fold of its strip."""

    features: pd.DataFrame
    symbols: NDArray[np.str_]
    records: NDArray[np.int64]
    kinds: NDArray[np.str_]
    folds: NDArray[np.int64]


def gather(
    records: Sequence[int] = DS1,
    variants: int = VARIANTS,
    simulated: int = SIMULATED,
    handheld_every: int = 1,
) -> Examples:
    """Make all the strips, and compute the features of their beats."""
    handheld = handheld_strips(records, handheld_every) if handheld_every else ()
    values, symbols, sources, kinds, folds = [], [], [], [], []
    for strip in chain(strips(records, variants, simulated), handheld):
        rr = np.diff(strip.beats) / strip.fs
        rr[list(strip.breaks)] = np.nan
        beats = beat_features(strip.signal, strip.fs, strip.beats, rr)
        values.append(beats.values)
        symbols += strip.symbols.tolist()
        sources += [strip.record] * strip.beats.size
        kinds += [strip.kind] * strip.beats.size
        folds += [strip.fold] * strip.beats.size
    features = pd.DataFrame(np.vstack(values), columns=beats.names)
    return Examples(features, np.array(symbols), np.array(sources), np.array(kinds), np.array(folds))


def origins(examples: Examples) -> NDArray[np.str_]:
    """The class of each beat, or "" if it is not learnt from.

    A handheld recording has one label for all its beats. Yet a "normal" one may hold a false detection or a
    premature beat, and one in fibrillation a ventricular beat. Plain rules find the likely ones.
    """
    labels = np.array([ORIGINS.get(symbol, "") for symbol in examples.symbols])
    beats = examples.features
    other_shape = beats["local distance"] > OTHER_SHAPE
    false = other_shape & (beats["mean of RR before and after"] < BETWEEN_BEATS)
    clean_neighbours = beats[["previous local distance", "next local distance"]].max(axis=1) < SAME_SHAPE
    early = (beats["RR before / previous RR"] < EARLY) & (beats["RR before"] < EARLY)
    premature = early & (beats["RR after"] > 0) & clean_neighbours

    labels[(examples.kinds == "normal") & false] = "?"
    labels[(examples.kinds == "normal") & premature] = ""
    labels[(examples.kinds == "fibrillation") & other_shape] = ""
    return labels


def train(examples: Examples, *, held_out: Sequence[int] = (), held_out_fold: int | None = None) -> Model:
    """Train on all examples, except those from these records of DS1 and from this handheld fold."""
    labels, beats, kinds = origins(examples), examples.features, examples.kinds
    same_shape = beats["local distance"] < SAME_SHAPE
    plain = (labels == "N") & same_shape & (beats["RR before"].abs() < ON_TIME)

    # These weights were tuned by folds. They trade false labels for missed ones.
    weights = np.where(plain, 1 / KEEP_PLAIN, 1.0)
    weights[kinds == "second"] /= 2  # the same beats again
    weights[(kinds == "retimed") & (labels == "A") & (examples.records > 0)] /= 2  # more than in life
    weights[(examples.folds >= 0) & (labels == "V")] *= 0.6  # likewise
    weights[(kinds == "normal") & same_shape & ~plain] /= 2  # some of these are premature after all
    weights[(kinds == "fibrillation") & ~plain] *= 1.5  # a false A is commonest there

    kept = ~plain | (np.random.default_rng(0).random(labels.size) < KEEP_PLAIN)
    allowed = ~np.isin(examples.records, held_out) & (examples.folds != held_out_fold)
    rows = allowed & kept.to_numpy() & (labels != "")
    networks = [
        bpnn.train(
            beats.to_numpy()[rows],
            labels[rows],
            classes=list("NVA?"),
            row_weights=weights[rows],
            hidden=[64, 32],
            epochs=14,
            batch=512,
            weight_decay=weight_decay,
            seed=seed,
        )
        for seed, weight_decay in enumerate(WEIGHT_DECAYS)
    ]
    return Model(networks)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--records", type=int, nargs="+", choices=DS1, default=DS1, metavar="N", help="of DS1"
    )
    parser.add_argument("--variants", type=int, default=VARIANTS, help="how many to make of each record")
    parser.add_argument("--simulated", type=int, default=SIMULATED, help="how many patients to simulate")
    parser.add_argument(
        "--handheld-every", type=int, default=1, metavar="N", help="use every Nth recording, or with 0 none"
    )
    parser.add_argument("--output", type=Path, help="the file to write instead of the shipped one")
    options = parser.parse_args(arguments)
    if options.output is None and options != parser.parse_args([]):
        parser.error("only a full run may replace the shipped weights. Add --output.")

    examples = gather(options.records, options.variants, options.simulated, options.handheld_every)
    model = train(examples)
    output = options.output or WEIGHTS
    model.save(output, list(examples.features))
    print(f"Wrote {output}: {model.networks}, from {examples.symbols.size:,} beats.")


if __name__ == "__main__":
    main()
