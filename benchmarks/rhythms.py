"""`Analysis.rhythm` and the finding of a ventricular rhythm: python benchmarks/rhythms.py [PART...]

The parts are handheld, ventricular and consistency. The first two train their networks five times, so that
each recording is scored by networks that have not seen it. Each part takes a few minutes.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from _common import DS1, DS2, PACED, print_table
from _consistency import contradictions

from ecglab import Analysis, Recording, analyze, bpnn, datasets, simulate
from ecglab._analysis import ventricular, verdict
from ecglab._analysis.slow_signal import slow_signal
from ecglab.analysis import Networks, interpret
from training import databases
from training import rhythm as rhythm_training
from training import ventricular as ventricular_training
from training._ventricular_examples import NOISE_MINUTES
from training.rhythm import HANDHELD_WEIGHTS, Case

FOLDS = range(databases.FOLDS)
SCORED = ("normal", "fibrillation", "other")  # the challenge's score is their mean F1


def analyze_case(case: Case, networks: Networks) -> Analysis:
    return interpret(case.recording, case.recording.signal, case.beats, networks)


def f1_scores(truth: np.ndarray, said: np.ndarray) -> list[float]:
    """The challenge's score and then the F1 of each rhythm, in per cent, with the database's proportions."""
    weights = np.array([HANDHELD_WEIGHTS[name] for name in truth])
    scores = {
        name: 200
        * weights[(truth == name) & (said == name)].sum()
        / (weights @ (truth == name) + weights @ (said == name))
        for name in verdict.RHYTHMS
    }
    return [np.mean([scores[name] for name in SCORED]), *scores.values()]


def handheld() -> None:
    cases = rhythm_training.handheld_cases()
    examples = rhythm_training.make_examples([*cases, *rhythm_training.further_cases()])
    score_handheld(cases, [rhythm_training.train(examples, without_fold=fold) for fold in FOLDS])


def score_handheld(cases: Sequence[Case], by_fold: Sequence[list[bpnn.Network]]) -> list[Analysis]:
    results = [analyze_case(case, Networks(ventricular.shipped(), by_fold[case.fold])) for case in cases]
    truth, folds = np.array([case.rhythms[0] for case in cases]), np.array([case.fold for case in cases])
    said = np.array([result.rhythm for result in results])
    each_fold = np.array([f1_scores(truth[folds == fold], said[folds == fold]) for fold in FOLDS])
    rows = [
        ["All", *f1_scores(truth, said)],
        ["Worst fold", *each_fold.min(axis=0)],
        ["Best fold", *each_fold.max(axis=0)],
    ]
    print_table([f"F1 (%), {len(cases):,} handheld recordings", "Score", *verdict.RHYTHMS], rows, digits=1)
    counts = [
        [name, *(int(np.sum((truth == name) & (said == other))) for other in verdict.RHYTHMS)]
        for name in verdict.RHYTHMS
    ]
    print_table(["True, and said", *verdict.RHYTHMS], counts)

    normal = [result for result, name in zip(results, truth, strict=True) if name == "normal"]
    with_finding = 100 * np.mean([bool(result.findings) for result in normal])
    with_label = 100 * np.mean([np.isin(result.labels, list("LRVA")).any() for result in normal])
    print(
        f"\nOf the normal ones, {with_finding:.1f} % have a finding and {with_label:.1f} % an L, R, V or A."
    )
    print(dict(Counter(finding.kind for result in normal for finding in result.findings)))
    return results


def ventricular_rhythms() -> None:
    examples = ventricular_training.make_examples()
    score_ventricular([ventricular_training.train(examples, without_fold=fold) for fold in FOLDS])


def score_ventricular(by_fold: Sequence[bpnn.Network]) -> None:
    def raised(name: str, recordings: Iterable[tuple[Recording, bpnn.Network]]) -> list[object]:
        found = []
        for rec, network in recordings:
            odds = ventricular.recording_odds(slow_signal(rec.signal, rec.fs), rec.signal, rec.fs, network)
            found.append(ventricular.find_episodes(odds, rec.signal.size, rec.fs).size > 0)
        return [name, len(found), sum(found), 100 * np.mean(found)]

    def by_folds(examples: Iterable[databases.Example]) -> list[tuple[Recording, bpnn.Network]]:
        return [(example.recording, by_fold[example.fold]) for example in examples]

    strips = list(databases.ventricular_strips())
    true = [strip for strip in strips if strip.labels & databases.VENTRICULAR_RHYTHMS]
    others = [strip for strip in strips if not strip.labels & databases.VENTRICULAR_RHYTHMS]
    noises = [datasets.load(f"nstdb/{name}", lead) for name in ("em", "ma", "bw") for lead in (0, 1)]
    noise_strips = [
        rec.cut(start, start + 10) for rec in noises for start in range(60 * NOISE_MINUTES, 1800, 10)
    ]
    simulated = [
        Recording(simulate.noise(kind, 10, 250, seed=seed), 250)
        for kind in simulate.NOISES
        for seed in range(100)
    ]
    holters = [datasets.load(f"mitdb/{record}", 0) for record in DS2 + PACED]
    shipped = ventricular.shipped()
    rows = [
        raised("`vfdb`, ventricular strips", by_folds(true)),
        raised("`vfdb`, other strips", by_folds(others)),
        raised("Handheld recordings", by_folds(databases.handheld())),
        raised("`ptb-xl`, leads I and II", by_folds(databases.twelve_lead())),
        raised("`nstdb`, strips of noise", ((rec, shipped) for rec in noise_strips)),
        raised("Strips of simulated noise", ((rec, shipped) for rec in simulated)),
        raised("`mitdb`, whole DS2 and paced records", ((rec, shipped) for rec in holters)),
    ]
    print_table(["`ventricular_rhythm`", "Recordings", "Raised", "%"], rows, digits=1)

    cases = [rhythm_training.make_case(strip.recording, [], strip.fold, 1) for strip in true]
    results = [analyze_case(case, Networks(by_fold[case.fold], verdict.shipped())) for case in cases]
    dismissed = np.mean([any("No ECG" in note for note in result.notes) for result in results])
    print(f'\n{100 * dismissed:.1f} % of the ventricular strips are called "no ECG".')
    print(dict(Counter(result.rhythm for result in results)))


def consistency() -> None:
    sources = {
        "mitdb": (datasets.load(f"mitdb/{record}", 0) for record in DS1 + DS2 + PACED),
        "nstdb": (datasets.load(name, 0) for name in datasets.records("nstdb")),
        "qtdb": (datasets.load(name, 0) for name in datasets.records("qtdb")),
        "ludb": (datasets.load(name, "ii") for name in datasets.records("ludb")),
        "ecgiddb": (datasets.load(name, 0) for name in datasets.records("ecgiddb")),
        "ptb-xl": (example.recording for example in databases.twelve_lead(("II",))),
        "challenge-2017": (example.recording for example in databases.handheld(every=5)),
        "vfdb": (example.recording for example in list(databases.ventricular_strips())[::3]),
    }
    rows = []
    for name, recordings in sources.items():
        rhythms: Counter[str] = Counter()
        faults, rate_notes = 0, 0
        for recording in recordings:
            result = analyze(recording)
            rhythms[result.rhythm] += 1
            rate_notes += any("All the intervals" in note for note in result.notes)
            for fault in contradictions(result):
                faults += 1
                print(f"{recording.name}: {fault}")
        rows.append([name, *(rhythms[one] for one in verdict.RHYTHMS), faults, rate_notes])
    print_table(["Database", *verdict.RHYTHMS, "Contradictions", "Notes on the sampling rate"], rows)


if __name__ == "__main__":
    parts = {"handheld": handheld, "ventricular": ventricular_rhythms, "consistency": consistency}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"There is no part {min(unknown)}.")
    for part in chosen:
        parts[part]()
