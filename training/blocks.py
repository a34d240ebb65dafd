"""Train the network that names bundle-branch blocks, and write data/blocks.npz. It takes about a minute.

    python -m training.blocks
    python -m training.blocks --every 100 --records 109 --simulated 30 --output tiny.npz

`python benchmarks/blocks.py folds` scores this training on people that it has not seen.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ecglab import bpnn
from ecglab.classifier._tuned.blocks import CLASSES, WEIGHTS, save_network
from ecglab.classifier._tuned.conduction import block_features, read_at
from ecglab.classifier._tuned.windows import TIME, Matrix
from training import _block_examples
from training._block_examples import Example
from training.records import DS1

MADE_SHARE = 0.5  # for each normal beat in a limb lead, this many are given a left block, and a right one
SIMULATED = 1200  # patients
COPIES = 5  # of each example with the name of its lead, and as many without
STRETCH, SHIFT_S, LARGEST_NOISE = (
    0.05,
    0.003,
    0.02,
)  # the spread of a copy's speed, its centre and its samples
SOURCE_WEIGHTS = {
    "ptb-xl, other": 0.5,  # neither normal nor a complete block; many of these are wide too
    "mitdb": 2,  # they are few, and the only ones with the electrodes on the torso
}
UNNAMED_V1_WEIGHT = 0.3  # of a block in V1, since a lead without a name is most often I or II


def gather(every: int = 1, records: Sequence[int] = DS1, simulated: int = SIMULATED) -> list[Example]:
    """The examples from all sources."""
    rng = np.random.default_rng(0)
    real = [
        *_block_examples.twelve_lead(every, rng),
        *_block_examples.handheld(every),
        *_block_examples.holter(records, rng),
    ]
    normal = [one for one in real if one.label == "N" and one.view != "V1" and one.source != "ptb-xl, other"]
    made = _block_examples.with_blocks(normal, round(MADE_SHARE * len(normal)), rng)
    return [*real, *made, *_block_examples.simulated(simulated, rng)]


def train(examples: Sequence[Example]) -> bpnn.Network:
    """Train one network for leads with a name and without."""
    rng = np.random.default_rng(0)
    templates = np.array([example.template for example in examples])
    views = [example.view for example in examples]
    named_weights = np.array([SOURCE_WEIGHTS.get(example.source, 1) for example in examples])
    v1_blocks = [example.view == "V1" and example.label != "N" for example in examples]
    unnamed_weights = named_weights * np.where(v1_blocks, UNNAMED_V1_WEIGHT, 1)
    features, weights = [], []
    for shown, row_weights in [(views, named_weights), ([""] * len(views), unnamed_weights)] * COPIES:
        features.append(block_features(_varied(templates, rng), shown))
        weights.append(row_weights)
    return bpnn.train(
        np.vstack(features),
        [example.label for example in examples] * len(features),
        classes=CLASSES,
        row_weights=np.concatenate(weights),
        hidden=[48],
        epochs=5,
        batch=256,
        weight_decay=0.5,
    )


def _varied(templates: Matrix, rng: Generator) -> Matrix:
    """Each template a little faster or slower, a little off its centre, and with noise."""
    each = (len(templates), 1)
    times = TIME * np.exp(rng.normal(0, STRETCH, each)) + rng.normal(0, SHIFT_S, each)
    noise = LARGEST_NOISE * rng.random(each) ** 2 * rng.normal(size=templates.shape)  # mostly weak
    return read_at(templates, times) + noise


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--every", type=int, default=1, metavar="N", help="use only every Nth short recording"
    )
    parser.add_argument(
        "--records", type=int, nargs="*", choices=DS1, default=DS1, metavar="N", help="of DS1"
    )
    parser.add_argument("--simulated", type=int, default=SIMULATED, help="how many patients to simulate")
    parser.add_argument("--output", type=Path, help="the file to write instead of the shipped one")
    options = parser.parse_args(arguments)
    if options.output is None and options != parser.parse_args([]):
        parser.error("only a full run may replace the shipped weights. Add --output.")

    examples = gather(options.every, options.records, options.simulated)
    network = train(examples)
    output = options.output or WEIGHTS
    save_network(network, output)
    print(f"Wrote {output}: {network}, from {len(examples):,} median beats.")


if __name__ == "__main__":
    main()
