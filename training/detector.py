"""Train the three networks of `detect_beats`, and write data/detector.npz.

    python -m training.detector [--out FILE] [--pieces N] [--epochs N] [--records N ...] [--seed N]

They learn from both leads of DS1 without record 118, from simulated hearts, and from those minutes of the
recorded noise that nstdb's scored records do not contain. See data/detector.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecglab import bpnn
from ecglab._core.callbacks import random_generator
from ecglab.beats._tuned._networks import SHIPPED_WEIGHTS, Network, log_odds, network_inputs, save_networks
from training._detector_examples import Example, make_examples
from training.records import DS1

RECORDS = [record for record in DS1 if record != 118]  # nstdb's scored records are made from 118
PIECES = 6000
HIDDEN = ((16, 8), (24, 12), (24, 12))  # the neurons in the hidden layers of each network
EPOCHS = 14
BATCH = 512
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.02
DECIMALS = 4  # of the stored weights, so that the file compresses well


def train_networks(examples: Sequence[Example], epochs: int, seed: int) -> list[Network]:
    """Train the networks in turn, each on features that come from the scores of those before it."""
    is_beat = np.concatenate([example.is_beat for example in examples])
    networks: list[Network] = []
    for hidden in HIDDEN:
        inputs = np.vstack([network_inputs(example.candidates, networks) for example in examples])
        trained = bpnn.train(
            np.ascontiguousarray(inputs),  # batches of whole rows are then quick to take
            is_beat,
            classes=[False, True],
            hidden=hidden,
            rate=LEARNING_RATE,
            epochs=epochs,
            batch=BATCH,
            weight_decay=WEIGHT_DECAY,
            seed=seed,
        )
        networks.append(as_log_odds_network(trained))
        wrong = np.sum((log_odds(networks[-1], inputs) > 0) != is_beat)
        print(f"Network {len(networks)}: {wrong} of {is_beat.size} candidates wrong, {is_beat.sum()} beats")
    return networks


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
    parser.add_argument("--seed", type=int, default=0, help="fixes the pieces and the first weights")
    options = parser.parse_args(arguments)
    examples = list(make_examples(random_generator(options.seed), options.records, options.pieces))
    save_networks(options.out, train_networks(examples, options.epochs, options.seed))


if __name__ == "__main__":
    main()
