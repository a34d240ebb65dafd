"""Train the check of P waves, and write its weights to data/: python -m training.delineator_p_check

It learns from the candidates that the delineator's shipped networks find in ptb-xl, mitdb, challenge-2017 and
simulated hearts. A tiny run needs no databases: --simulated-only --simulated 30 --output tiny.npz
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecglab import bpnn
from ecglab._core.callbacks import random_generator
from ecglab._core.windows import Floats
from ecglab.recording import Signal
from ecglab.waves._tuned.features import GRIDS_S, describe_rhythm
from ecglab.waves._tuned.networks import shipped_networks
from ecglab.waves._tuned.noise import clean
from ecglab.waves._tuned.p_check import CANDIDATE_BELOW, WEIGHTS, candidate_features
from ecglab.waves._tuned.stages import absent_probability, find_candidates
from training._delineator_strips import Strip, handheld_strips, mitdb_strips, ptb_xl_strips, simulated_strip

SIMULATED_HEARTS = 900
WRONG_PR_S = 0.02  # in a fast simulated heart, a candidate whose PR is further from the truth is refused

# How much a beat of each kind counts; the others count once. Candidates without a P wave are rare, a long
# PR and premature beats must survive, and made-up strips must not outweigh real ones.
KIND_WEIGHTS = {
    "fibrillation": 2.0,
    "flutter": 2.0,
    "paced": 1.5,
    "erased": 0.75,
    "long PR": 1.5,
    "unusual sinus": 1.5,
    "simulated": 0.5,
    "simulated fast": 0.5,
}
HIDDEN = (32,)  # neurons
EPOCHS = 12
BATCH = 256
WEIGHT_DECAY = 0.3


@dataclass(frozen=True)
class Candidates:
    """The candidates of one strip. Each array has one row for each beat.

    Attributes
    ----------
    features, absent, shares
        The arguments of `is_p_wave`.
    has_p, kind, fold
        As in `Strip`. A beat so near the start that its window is cut off has NaN.
    """

    features: Floats
    absent: Signal
    shares: Floats
    has_p: Signal
    kind: str
    fold: int


def strips(simulated: int = SIMULATED_HEARTS, seed: int = 0, *, real: bool = True) -> Iterator[Strip]:
    """All that the check learns from."""
    if real:
        yield from mitdb_strips()
        yield from ptb_xl_strips(random_generator(seed))
    rng = random_generator(seed)
    yield from (simulated_strip(number, rng) for number in range(simulated))
    if real:
        yield from handheld_strips()


def candidates(strip: Strip) -> Candidates:
    """What the delineator's three networks find before each beat of the strip."""
    case = strip.case
    beat_times = case.beats / case.fs
    rhythm = describe_rhythm(beat_times)
    stages = find_candidates(clean(case.signal, case.fs), case.fs, rhythm, shipped_networks())
    p = stages["p"]
    absent = absent_probability(p.probabilities, p.inside)
    features = candidate_features(stages, absent, rhythm.features)

    has_p = strip.has_p.copy()
    if strip.kind == "simulated fast":
        true_pr = (case.truth.qrs_on - case.truth.p_on).to_numpy() / case.fs
        has_p[np.abs(stages["qrs"].boundaries[:, 0] - p.boundaries[:, 0] - true_pr) > WRONG_PR_S] = 0
    has_p[beat_times + GRIDS_S["p"][0] < 0] = np.nan
    return Candidates(features, absent, p.shares, has_p, strip.kind, strip.fold)


def train(examples: Sequence[Candidates], seed: int = 0) -> bpnn.Network:
    """Fit the check to the beats that have a candidate and a label."""
    features = np.concatenate([one.features for one in examples])
    has_p = np.concatenate([one.has_p for one in examples])
    absent = np.concatenate([one.absent for one in examples])
    weights = np.concatenate([np.full(one.has_p.size, KIND_WEIGHTS.get(one.kind, 1.0)) for one in examples])
    used = (absent < CANDIDATE_BELOW) & ~np.isnan(has_p)
    return bpnn.train(
        features[used],
        has_p[used].astype(int),
        hidden=HIDDEN,
        epochs=EPOCHS,
        batch=BATCH,
        weight_decay=WEIGHT_DECAY,
        row_weights=weights[used],
        seed=seed,
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulated", type=int, default=SIMULATED_HEARTS, help="the number of hearts")
    parser.add_argument("--simulated-only", action="store_true", help="use no database")
    parser.add_argument("--seed", type=int, default=0, help="fixes the examples and the first weights")
    parser.add_argument("--output", type=Path, help=f"the file to write (default: data/{WEIGHTS.name})")
    options = parser.parse_args(arguments)
    if options.output is None and options != parser.parse_args([]):
        parser.error("With other options, name the --output, so that no trial replaces the shipped weights.")
    if options.simulated_only and options.simulated < 1:
        parser.error("There is nothing to learn from. Give some --simulated hearts.")

    chosen = strips(options.simulated, options.seed, real=not options.simulated_only)
    network = train([candidates(strip) for strip in chosen], options.seed)
    output = options.output or WEIGHTS
    network.save(output, overwrite=True)
    print(f"Wrote {output}: {network}")


if __name__ == "__main__":
    main()
