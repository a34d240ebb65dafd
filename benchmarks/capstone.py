"""The machine of lesson 14, built from the course's solutions: raw recordings in, and named beats out.

    python benchmarks/capstone.py [folds] [patients]

`folds` uses DS1 alone, and may guide choices. `patients` trains on DS1 and scores on DS2, and may not.
The solutions are plain Python loops, so each half of the database takes about four minutes.
"""

import argparse
import os
import tempfile
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
from _common import DS1, DS2, FS, print_table
from _label_scores import Labels, grouped, headline, print_scores, shares

from ecglab import analyze, datasets
from ecglab.course import mine
from ecglab.course.exercises.lesson13 import Network
from ecglab.course.figures.lesson14 import train_zhang, true_beats
from ecglab.recording import Positions, Recording, Signal

NAMES = np.array(["N", "V", "A"])
MAINS, HIDDEN, RATE, STEPS, FOLDS = 60, 8, 0.5, 300, 5  # as in the lesson
TOLERANCE = round(0.15 * FS)
SEEDS = range(5)  # of the starting weights. The lesson uses the first.
MACHINE, RULE = "The lesson's machine", "The same, with the two-line rule"

Answer = tuple[Positions, Labels]


@cache
def load(record: int) -> Recording:
    return datasets.load(f"mitdb/{record}", lead=0)


def describe(clean: Signal, beats: Positions, rr: Signal) -> Signal:
    return np.column_stack([mine.relative_timing(rr, 30), mine.relative_shape(clean, FS, beats)])


@cache
def measured(record: int) -> tuple[Positions, Signal]:
    """The beats that the machine finds, and their features."""
    clean = mine.clean_ecg(load(record).signal, FS, MAINS)
    beats, rr = mine.trusted_beats(clean, FS)
    return beats, describe(clean, beats, rr)


@cache
def examples(record: int) -> tuple[Signal, Positions]:
    """The features and the classes of those found beats that are truly N, V or A, and lack no feature."""
    (true, names), (beats, features) = true_beats(load(record)), measured(record)
    partners = mine.match_beats(true, beats, TOLERANCE)
    kept = (partners >= 0) & (names != "X") & ~np.isnan(features[partners]).any(axis=1)
    return features[partners[kept]], (names[kept, None] == NAMES).argmax(axis=1)


def learn(records: Iterable[int], seed: int = 0) -> tuple[Signal, Network]:
    training, classes = map(np.concatenate, zip(*map(examples, records), strict=True))
    rng = np.random.default_rng(seed)
    w1, w2 = (rng.normal(size=shape) / np.sqrt(shape[0]) for shape in ((6, HIDDEN), (HIDDEN, 3)))
    start = w1, np.zeros(HIDDEN), w2, np.zeros(3)
    return training, mine.train_network(mine.standardise(training, training), classes, start, RATE, STEPS)


def by_network(features: Signal, training: Signal, network: Network) -> Labels:
    _, probabilities = mine.forward(mine.standardise(np.nan_to_num(features), training), network)
    return np.where(np.isnan(features).any(axis=1), "?", NAMES[probabilities.argmax(axis=1)])


def by_rule(features: Signal) -> Labels:
    premature = features[:, 0] < 0.85
    return np.where(premature, np.where(features[:, 3] < 0.9, "V", "A"), "N")


def paired(answers: Mapping[int, Answer]) -> tuple[Labels, Labels]:
    """The true symbols beside the given names. A missed beat is said to be "-", and a false one is "-"."""
    truth, said = [], []
    for record, (beats, names) in answers.items():
        marks = load(record).annotations.beats()
        partners = mine.match_beats(marks.positions, beats, TOLERANCE)
        false = np.setdiff1d(np.arange(beats.size), partners)
        truth += [*marks.symbols, *"-" * false.size]
        said += [*np.append(names, "-")[partners], *names[false]]
    return np.array(truth), np.array(said)


def print_contest(title: str, methods: Mapping[str, Mapping[int, Answer]]) -> None:
    def row(name: str) -> list[object]:
        truth, said = paired(methods[name])
        missed, false = np.sum(said == "-"), np.sum(truth == "-")
        beats = 100 * mine.detector_scores(truth.size - missed - false, missed, false)[2]
        accuracy, _, s_f1 = headline(truth, said)
        return [name, f"{beats:.2f}", accuracy, *shares(grouped(truth), grouped(said), "V"), s_f1]

    header = [title, "Beats F1", "Accuracy (%)", "V sensitivity", "V predictivity", "V F1", "S F1"]
    print_table(header, map(row, methods), digits=1)


def folds() -> None:
    fold_of = dict(zip(DS1, mine.split_by_patient(np.array(DS1), FOLDS), strict=True))
    models = [learn(record for record in DS1 if fold_of[record] != fold) for fold in range(FOLDS)]
    methods: dict[str, dict[int, Answer]] = {MACHINE: {}, RULE: {}}
    for record in DS1:
        beats, features = measured(record)
        methods[MACHINE][record] = beats, by_network(features, *models[fold_of[record]])
        methods[RULE][record] = beats, by_rule(features)
    print_contest("DS1, five folds of patients", methods)


def patients() -> None:
    models, zhang = [learn(DS1, seed) for seed in SEEDS], train_zhang([*map(load, DS1)], MAINS)
    methods: dict[str, dict[int, Answer]] = {MACHINE: {}, RULE: {}, "Zhang's chain": {}, "`analyze`": {}}
    by_seed: list[dict[int, Answer]] = [{} for _ in SEEDS]
    for record in DS2:
        rec = load(record)
        report, result = mine.ecg_machine((rec.signal, FS), MAINS, *models[0]), analyze(rec)
        beats, features = report["beats"], describe(report["clean"], report["beats"], report["rr"])
        given = (
            (beats, report["names"]),
            (beats, by_rule(features)),
            zhang(rec),
            (result.beats, result.labels),
        )
        for answers, answer in zip(methods.values(), given, strict=True):
            answers[record] = answer
        for answers, model in zip(by_seed, models, strict=True):
            answers[record] = beats, by_network(features, *model)
    print_contest("DS2", methods)
    print_contest("DS2, by starting weights", {f"Seed {seed}": by_seed[seed] for seed in SEEDS})
    truth, said = paired(methods[MACHINE])
    print_scores(f"DS2, {MACHINE.lower()}", np.where(np.isin(truth, ["L", "R"]), "N", truth), said)

    def errors(record: int) -> list[int]:
        truth, said = map(grouped, paired({record: methods[MACHINE][record]}))
        return [
            record,
            *(np.sum((truth == name) & (said != name)) for name in "VS"),
            *(np.sum(~np.isin(truth, [name, "F"]) & (said == name)) for name in "VS"),
        ]

    print_table(["Record", "V missed", "S missed", "V false", "S false"], map(errors, DS2))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (folds, patients)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help="by default, all")
    chosen = parser.parse_args().parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as empty:
        os.environ["ECGLAB_ANSWERS"] = empty  # so that `mine` runs the course's solutions
        for name in chosen or parts:
            parts[name]()
