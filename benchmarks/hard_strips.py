"""Beat detection in hard strips of 10 s, in noise alone, and in the short recordings of strangers.

    python benchmarks/hard_strips.py [--tuning] [--no-peers]

training/hard_strips.py makes the strips. This needs mitdb, nstdb, challenge-2017 and ptb-xl.
"""

import argparse
from collections.abc import Sequence

import numpy as np
from _common import FS, print_table
from beats import Detector, peers, percentages

from ecglab import detect_beats, simulate
from ecglab.metrics import score_beats
from ecglab.quality import find_usable_beats
from ecglab.recording import Positions, Signal
from training import databases, hard_strips
from training.hard_strips import STRIP_FS, STRIP_S, Piece, Split

STRIPS = 100  # for each pair of a kind of heart and a kind of noise
SIMULATED_STRIPS = 60  # of each kind of noise alone
Strangers = dict[str, list[databases.Example]]


def readable_recordings(fold: int) -> Strangers:
    """The handheld recordings and the limb leads of one fold, unless they are labelled unreadable."""
    readers = {"handheld": databases.handheld(), "ptb-xl": databases.twelve_lead(("I", "II"))}
    return {
        name: [one for one in examples if one.fold == fold and "unreadable" not in one.labels]
        for name, examples in readers.items()
    }


def make_strips(split: Split, strangers: Strangers) -> dict[str, list[Piece]]:
    """For each kind of heart, its strips with electrode motion, muscle noise and handheld noise."""
    hearts = {"mitdb": list(hard_strips.mitdb_hearts(split.records))}
    hearts |= {
        name: list(hard_strips.model_labelled_hearts(examples)) for name, examples in strangers.items()
    }
    noises = [hard_strips.recorded_noises(name, split.minutes) for name in ("em", "ma")]
    noises.append(hard_strips.handheld_noises(split.fold))
    rng = np.random.default_rng(0)
    return {
        name: [strip for noise in noises for strip in hard_strips.make_strips(rng, pieces, noise, STRIPS)]
        for name, pieces in hearts.items()
    }


def accuracy(strips: Sequence[Piece], found: Sequence[Positions], tolerance: float) -> tuple[float, ...]:
    """F1, sensitivity and predictivity."""
    pairs = zip(strips, found, strict=True)
    scores = [score_beats(strip.beats, beats, STRIP_FS, tolerance=tolerance) for strip, beats in pairs]
    return percentages(np.array([score.hits, score.missed.size, score.false.size]) for score in scores)


def detector_row(name: str, detect: Detector, strips: dict[str, list[Piece]]) -> list[object]:
    found = {kind: [detect(strip.signal, STRIP_FS) for strip in some] for kind, some in strips.items()}
    by_kind = [accuracy(strips[kind], found[kind], 0.15)[0] for kind in strips]
    all_strips = [strip for some in strips.values() for strip in some]
    all_found = [beats for some in found.values() for beats in some]
    empty = 100 * np.mean([len(beats) == 0 for beats in all_found])
    tight = accuracy(all_strips, all_found, 0.075)[0]
    return [name, *by_kind, *accuracy(all_strips, all_found, 0.15), tight, empty]


def print_detectors(detectors: dict[str, Detector], strips: dict[str, list[Piece]]) -> None:
    header = ["Detector", *(f"F1 {kind}" for kind in strips), "F1 all", "Sensitivity", "Predictivity"]
    rows = (detector_row(name, detect, strips) for name, detect in detectors.items())
    print_table([*header, "F1 within 75 ms", "Strips without beats, %"], rows, digits=1)


def noise_row(name: str, parts: Sequence[Signal]) -> list[object]:
    strips = np.concatenate(parts).reshape(-1, STRIP_S * FS)
    with_beats = [strip for strip in strips if detect_beats(strip, FS).size]
    taken = sum(not find_usable_beats(strip, FS)[1].reason for strip in with_beats)
    return [name, len(strips), len(with_beats), taken]


def print_noise(split: Split) -> None:
    """How often 10 s of noise alone give any beat."""
    noises = {
        f"nstdb/{n}": hard_strips.recorded_noises(n, split.minutes) for n in hard_strips.RECORDED_NOISES
    }
    noises["simulated"] = [simulate.noise(kind, SIMULATED_STRIPS * STRIP_S, FS) for kind in simulate.NOISES]
    header = ["Noise alone", "Strips", "With any beat", "Taken for an ECG"]
    print_table(header, (noise_row(name, parts) for name, parts in noises.items()))


def quality_row(name: str, examples: Sequence[databases.Example]) -> list[object]:
    qualities = (find_usable_beats(one.recording.signal, one.recording.fs)[1] for one in examples)
    usable = np.array([quality.usable.mean() for quality in qualities])
    return [name, usable.size, np.sum(usable == 0), np.sum(usable < 0.5), 100 * usable.mean()]


def print_quality(strangers: Strangers) -> None:
    """How much of the recordings, with no noise added, is usable."""
    header = ["Database", "Recordings", "Called no ECG", "Under half usable", "Usable, mean %"]
    print_table(header, (quality_row(name, examples) for name, examples in strangers.items()), digits=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the set on which rules may be chosen")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    split = hard_strips.TUNING if options.tuning else hard_strips.SCORED
    detectors: dict[str, Detector] = {"`detect_beats`": detect_beats}
    if not options.no_peers:
        detectors |= {name: detect for name, detect in peers().items() if "XQRS" not in name}  # it is slow
    strangers = readable_recordings(split.fold)
    print_detectors(detectors, make_strips(split, strangers))
    print_noise(split)
    print_quality(strangers)


if __name__ == "__main__":
    main()
