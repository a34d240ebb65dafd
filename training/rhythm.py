"""Train the networks behind `Analysis.rhythm`, and write data/rhythm.npz.

    python -m training.rhythm [--output FILE] [--every N]

They learn from what `analyze` measures, so train them again after any change to the detector, the classifier
or the delineator. Most examples are handheld recordings. Parts of those, PTB-XL, DS1 and the simulator add
shorter strips, other leads and other recorders.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ecglab import Recording, bpnn, datasets, simulate
from ecglab._analysis import verdict
from ecglab._analysis.beats import Beats
from ecglab._analysis.slow_signal import slow_signal
from ecglab._analysis.strips import strip_edges, strip_features
from ecglab._core import npz
from ecglab.analysis import find_and_describe_beats
from ecglab.findings import FAST_BPM, SLOW_BPM
from ecglab.recording import Signal
from training import databases
from training.databases import EVERY_FOLD
from training.records import DS1

SIMULATED = 240
SIMULATED_SPELLS = 24
# Our copy of the handheld database holds extra fibrillation and noise. This restores its proportions.
HANDHELD_WEIGHTS = {"normal": 1.7, "other": 1.7, "fibrillation": 1.0, "unreadable": 1.0}
SHORT_STRIP_S, SHORT_STRIP_WEIGHT = 10.0, 0.15  # a rhythm that lasts is also in each part of its recording
OTHER_SOURCE_WEIGHT = 0.5
OTHER_CODES = {"PVC", "PAC", "AFLT", "PACE", "CLBBB", "CRBBB", "SVTAC", "PSVT", "STACH", "BIGU", "TRIGU"}
SETTINGS = {"hidden": [64, 32], "epochs": 20, "batch": 128, "rate": 0.005, "weight_decay": 1.0}  # by folds


@dataclass(frozen=True)
class Case:
    """A recording that has been through the first half of `analyze`, and the true rhythm of each strip."""

    recording: Recording
    beats: Beats
    rhythms: list[str]  # empty where a strip is no clear example of anything
    fold: int
    weight: float


@dataclass(frozen=True)
class Examples:
    """One row of features for each strip, with its rhythm, its fold and how much it counts."""

    features: Signal
    rhythms: np.ndarray
    folds: np.ndarray
    weights: Signal


def make_case(recording: Recording, rhythms: list[str], fold: int, weight: float) -> Case:
    beats = find_and_describe_beats(recording.signal, recording.fs, recording.lead, lambda share: None)
    return Case(recording, beats, rhythms, fold, weight)


def handheld_cases(every: int = 1) -> list[Case]:
    cases = []
    for example in databases.handheld(every=every):
        (rhythm,) = example.labels
        cases.append(make_case(example.recording, [rhythm], example.fold, HANDHELD_WEIGHTS[rhythm]))
    return cases


def further_cases(every: int = 1) -> list[Case]:
    """The examples that do not come from a handheld device."""
    return [
        *_clinical_cases(every),
        *_holter_cases(DS1[::every]),
        *_simulated_cases(SIMULATED // every),
        *_spell_cases(SIMULATED_SPELLS // every),
    ]


def _clinical_cases(every: int) -> Iterator[Case]:
    for example in databases.twelve_lead(every=every):
        if "AFIB" in example.labels:
            rhythm = "fibrillation"
        elif example.labels & OTHER_CODES:
            rhythm = "other"
        elif "NORM" in example.labels and "SBRAD" not in example.labels:
            rhythm = "normal"
        else:
            continue
        yield make_case(example.recording, [rhythm], example.fold, OTHER_SOURCE_WEIGHT)


def _holter_cases(records: Iterable[int]) -> Iterator[Case]:
    for record in records:
        recording = datasets.load(f"mitdb/{record}", 0)
        rhythms = [_annotated_rhythm(recording, *span) for span in pairwise(strip_edges(recording.duration))]
        yield make_case(recording, rhythms, EVERY_FOLD, OTHER_SOURCE_WEIGHT / 2)  # 60 strips of one person


def _annotated_rhythm(recording: Recording, start_s: float, stop_s: float) -> str:
    """What the cardiologists' marks say of a strip of a MIT-BIH record."""
    marks = recording.annotations
    assert marks is not None
    times = marks.positions / recording.fs
    changes = [
        (time, text.strip("(\0")) for time, text in zip(times, marks.comments, strict=True) if "(" in text
    ]
    rhythms = {*[name for time, name in changes if time <= start_s + 1][-1:]}
    rhythms |= {name for time, name in changes if start_s < time < stop_s}
    if "AFIB" in rhythms:
        return "fibrillation" if rhythms == {"AFIB"} else ""
    beats = marks.beats()
    symbols = np.array(beats.symbols)[
        (beats.positions >= start_s * recording.fs) & (beats.positions < stop_s * recording.fs)
    ]
    unusual = np.count_nonzero(symbols != "N")
    if unusual >= 2 or not SLOW_BPM <= 60 * symbols.size / (stop_s - start_s) <= FAST_BPM:
        return "other"
    return "normal" if not unusual and rhythms == {"N"} else ""


def _simulated_cases(count: int) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for number in range(count):
        rhythm = ("normal", "fibrillation", "normal", "other")[number % 4]
        heart = simulate.ecg(
            rng.choice([10, 20, 30]),
            250,
            rate=rng.uniform(55, 140 if rhythm == "fibrillation" else 97),
            patient=1000 + number,
            lead=rng.choice(["I", "II", "II", "V5"]),
            rhythm="fibrillation" if rhythm == "fibrillation" else "sinus",
            ectopic={rng.choice(["V", "A"]): rng.uniform(0.15, 0.4)} if rhythm == "other" else None,
            variability=rng.choice([0, 1, 1, 2, 3, 4]),
        )
        noise = rng.choice(["white", "muscle", "wander"])
        signal = simulate.add_noise(
            heart.signal, 250, noise, rng.choice([12, 20, 30, 80]), seed=1000 + number
        )
        yield make_case(heart.recording.with_signal(signal), [rhythm], EVERY_FOLD, OTHER_SOURCE_WEIGHT)


def _spell_cases(count: int) -> Iterator[Case]:
    """Fibrillation that comes and goes. Beside a slower sinus rhythm, many of its beats get the label A."""
    rng = np.random.default_rng(1)
    for patient in range(2000, 2000 + count):
        rate = rng.uniform(55, 85)
        sinus = simulate.ecg(90, 125, rate=rate, patient=patient).signal
        spell = simulate.ecg(90, 125, rate=rate * rng.uniform(1, 1.7), patient=patient, rhythm="fibrillation")
        signal = np.concatenate([sinus, spell.signal, sinus])
        noisy = simulate.add_noise(signal, 125, "white", rng.uniform(15, 35), seed=patient)
        rhythms = ["normal", "", "", *["fibrillation"] * 3, "", "", ""]
        yield make_case(Recording(noisy, 125), rhythms, EVERY_FOLD, OTHER_SOURCE_WEIGHT)


def make_examples(cases: Iterable[Case]) -> Examples:
    rows = []
    for case in cases:
        table, duration = case.beats.table(), case.recording.duration
        slow = slow_signal(case.recording.signal, case.recording.fs)
        views = [(strip_edges(duration), case.rhythms, case.weight)]
        if case.rhythms in (["normal"], ["fibrillation"]) and duration >= 2 * SHORT_STRIP_S:
            edges = np.array([0, 1, 2]) * SHORT_STRIP_S
            views.append((edges, case.rhythms * 2, case.weight * SHORT_STRIP_WEIGHT))
        for edges, rhythms, weight in views:
            for features, rhythm in zip(strip_features(table, slow, edges), rhythms, strict=True):
                if features and rhythm:
                    rows.append((list(features.values()), rhythm, case.fold, weight))
    return Examples(*(np.array(column) for column in zip(*rows, strict=True)))


def train(examples: Examples, *, without_fold: int | None = None) -> list[bpnn.Network]:
    """Fit the networks, if asked without the recordings of one fold."""
    kept = examples.folds != without_fold
    features, rhythms, weights = examples.features[kept], examples.rhythms[kept], examples.weights[kept]
    return [
        bpnn.train(features, rhythms, row_weights=weights, classes=verdict.RHYTHMS, seed=seed, **SETTINGS)  # type: ignore[arg-type]
        for seed in range(verdict.NETWORKS)
    ]


def save(networks: list[bpnn.Network], path: Path) -> None:
    arrays = {
        f"{number}/{name}": array
        for number, network in enumerate(networks)
        for name, array in network.to_arrays().items()
    }
    npz.save(path, verdict.FILE_KIND, verdict.FILE_VERSION, arrays, overwrite=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, help="by default, the shipped weights")
    parser.add_argument("--every", type=int, default=1, help="use only every n-th recording, for a trial")
    options = parser.parse_args(arguments)
    if options.every != 1 and not options.output:
        parser.error("A trial must not replace the shipped weights. Add --output.")
    examples = make_examples([*handheld_cases(options.every), *further_cases(options.every)])
    save(train(examples), options.output or verdict.WEIGHTS)


if __name__ == "__main__":
    main()
