"""Train the three networks of `detect_beats`, and write data/detector.npz.

    python -m training.detector [--out FILE] [--pieces N] [--epochs N] [--records N ...] [--every N]
                                [--seed N]

They learn from both leads of DS1 without record 118, from three folds of the handheld and twelve-lead
recordings, from simulated hearts, and from noise that no benchmark is scored on. See data/detector.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecglab import bpnn
from ecglab._core.callbacks import random_generator
from ecglab._core.windows import Floats
from ecglab.beats._tuned._networks import (
    SHIPPED_WEIGHTS,
    Network,
    first_inputs,
    hopeful,
    later_inputs,
    log_odds,
    save_networks,
)
from training._detector_examples import Example, make_examples
from training._detector_sources import load_sources
from training.records import DS1

RECORDS = [record for record in DS1 if record != 118]  # nstdb's scored records are made from 118
PIECES = 13000
HIDDEN = ((32, 12), (40, 16), (40, 16))  # the neurons in the hidden layers of each network
EPOCHS = 12
BATCH = 512
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.02
DECIMALS = 4  # of the stored weights, so that the file compresses well


def train_networks(examples: Sequence[Example], epochs: int, seed: int) -> list[Network]:
    """Train the networks in turn, each on features that come from the scores of those before it."""
    first_hidden, *later_hidden = HIDDEN
    inputs = [first_inputs(example.candidates) for example in examples]
    networks = [train_network(inputs, examples, first_hidden, epochs, seed)]

    remaining, scores = [], []
    for example, rows in zip(examples, inputs, strict=True):
        first_scores = log_odds(networks[0], rows)
        if (kept := hopeful(first_scores)).size:
            remaining.append(Example(example.candidates.select(kept), example.is_beat[kept]))
            scores.append(first_scores[kept])

    for hidden in later_hidden:
        inputs = [later_inputs(one.candidates, score) for one, score in zip(remaining, scores, strict=True)]
        networks.append(train_network(inputs, remaining, hidden, epochs, seed))
        scores = [log_odds(networks[-1], rows) for rows in inputs]
    return networks


def train_network(
    inputs: Sequence[Floats], examples: Sequence[Example], hidden: Sequence[int], epochs: int, seed: int
) -> Network:
    """Train one network on a table of inputs for each example, and print how well it has learnt them."""
    rows = np.ascontiguousarray(np.vstack(inputs))  # batches of whole rows are then quick to take
    is_beat = np.concatenate([example.is_beat for example in examples])
    trained = bpnn.train(
        rows,
        is_beat,
        classes=[False, True],
        hidden=hidden,
        rate=LEARNING_RATE,
        epochs=epochs,
        batch=BATCH,
        weight_decay=WEIGHT_DECAY,
        seed=seed,
    )
    network = as_log_odds_network(trained)
    wrong = np.sum((log_odds(network, rows) > 0) != is_beat)
    print(f"{wrong} of {is_beat.size} candidates wrong, {is_beat.sum()} beats")
    return network


def as_log_odds_network(trained: bpnn.Network) -> Network:
    """The same function of unscaled features, with one output: the second class's logit less the first's."""
    first, *middle, last = trained.layers
    weights = first.weights / trained.spread[:, None]
    first = bpnn.Layer(weights, first.bias - trained.centre @ weights)
    last = bpnn.Layer(np.diff(last.weights, axis=1), np.diff(last.bias))
    layers = [first, *middle, last]
    return [bpnn.Layer(layer.weights.round(DECIMALS), layer.bias.round(DECIMALS)) for layer in layers]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=SHIPPED_WEIGHTS, help="the file to write or replace")
    parser.add_argument("--pieces", type=int, default=PIECES, help="how many pieces of signal to draw")
    parser.add_argument("--epochs", type=int, default=EPOCHS, help="passes through them for each network")
    parser.add_argument("--records", type=int, nargs="+", default=RECORDS, help="the MIT-BIH records to use")
    parser.add_argument("--every", type=int, default=1, help="read only each Nth of the other recordings")
    parser.add_argument("--seed", type=int, default=0, help="fixes the pieces and the first weights")
    options = parser.parse_args(arguments)
    sources = load_sources(options.records, options.every)
    examples = list(make_examples(random_generator(options.seed), sources, options.pieces))
    save_networks(options.out, train_networks(examples, options.epochs, options.seed))


if __name__ == "__main__":
    main()
