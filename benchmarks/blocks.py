"""Bundle-branch blocks and pacing, as `classify` names them.

    python benchmarks/blocks.py [folds] [holter] [simulated] [pacing]

`folds` trains the block network five times, and scores each person with one that never saw them. The other
parts use the shipped weights.
"""

import argparse
from collections.abc import Iterator
from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd
from _common import DS1, DS2, PACED, print_table

from ecglab import EcgError, Recording, classify, datasets, simulate
from ecglab.classifier._tuned import blocks
from ecglab.quality import find_usable_beats
from training import databases
from training.blocks import gather, train

TRUTHS = {"CLBBB": "L", "CRBBB": "R", "NORM": "N", "normal": "N"}
PATIENTS = range(20)  # of the simulator's


def classified(rec: Recording, *names: str) -> list[pd.DataFrame]:
    """What `classify` says of the detected beats, under each of these names for the lead."""
    try:
        beats, quality = find_usable_beats(rec.signal, rec.fs)
    except EcgError:  # too short
        beats, quality = np.zeros(0, np.int64), None
    return [classify(rec.signal, rec.fs, beats, quality=quality, lead=name) for name in names]


def verdict(table: pd.DataFrame) -> str:
    """L or R if more than half of the beats have that label, and otherwise N."""
    return next((side for side in "LR" if (table.label == side).sum() > len(table) / 2), "N")


def share(chosen: pd.Series) -> str:
    return f"{100 * chosen.mean():.1f} ({chosen.sum()} of {chosen.size})"


def folds() -> None:
    examples = gather()
    networks = [train([one for one in examples if one.fold != fold]) for fold in range(databases.FOLDS)]
    rows = []
    for example in (*databases.twelve_lead(), *databases.handheld()):
        rec = example.recording
        truth = next((label for code, label in TRUTHS.items() if code in example.labels), "other")
        if truth != "other" or rec.lead:
            with patch.object(blocks, "shipped_network", return_value=networks[example.fold]):
                tables = classified(rec, rec.lead or "I", "")
            for named, table in zip((True, False), tables, strict=True):
                rows.append((named, rec.lead, truth, verdict(table), table.label.isin(["L", "R"]).any()))
    results = pd.DataFrame(rows, columns=["named", "lead", "truth", "said", "any_block"])
    named, bare = (dict(_block_scores(results[results.named == flag])) for flag in (True, False))
    header = ["Records (%)", "With the lead's name", "Without"]
    print_table(header, [[score, named[score], bare[score]] for score in named])


def _block_scores(results: pd.DataFrame) -> Iterator[tuple[str, str]]:
    clinical, handheld = results[results.lead != ""], results[results.lead == ""]
    for lead in ("I", "II"):
        for side, name in (("L", "Left"), ("R", "Right")):
            said = clinical.said[(clinical.lead == lead) & (clinical.truth == side)]
            yield f"{name} blocks found in lead {lead}", share(said == side)
    blocked = clinical[clinical.truth.isin(["L", "R"])]
    yield "Blocks given the wrong side", share((blocked.said != blocked.truth) & (blocked.said != "N"))
    yield "Normal records called a block", share(clinical.said[clinical.truth == "N"] != "N")
    yield "Other abnormal records called a block", share(clinical.said[clinical.truth == "other"] != "N")
    yield "Normal handheld recordings with any L or R", share(handheld.any_block)


@cache
def annotated(record: int, *, named: bool = True) -> pd.DataFrame:
    """What `classify` says of the annotated beats in a record's first channel, beside the `truth`."""
    rec = datasets.load(f"mitdb/{record}", 0)
    marks = rec.annotations.beats()
    table = classify(rec.signal, rec.fs, marks.positions, lead=rec.lead if named else "")
    return table.assign(truth=list(marks.symbols), record=record)


def holter() -> None:
    rows = []
    for name, named in (("With the lead's name", True), ("Without", False)):
        beats = pd.concat([annotated(record, named=named) for record in DS2])
        row = [name]
        for side in "LR":
            true, said = beats.truth == side, beats.label == side
            row += [100 * said[true].mean(), 100 * true[said].mean()]
        for record in (212, 231):  # the block comes and goes
            own = beats[(beats.record == record) & beats.truth.isin(["N", "R"])]
            row.append(100 * (own.label == own.truth).mean())
        rows.append(row)
    scores = [f"{side} {score}" for side in "LR" for score in ("sensitivity", "predictivity")]
    print_table(["DS2, beats (%)", *scores, "Right in 212", "Right in 231"], rows, digits=1)


def simulated() -> None:
    rows = []
    for lead in ("I", "II", "V1", "V5"):
        row = [lead]
        for label in "NLR":
            hearts = [simulate.ecg(10, 250, patient=patient, lead=lead, beat=label) for patient in PATIENTS]
            said = np.array([list(map(verdict, classified(heart.recording, lead, ""))) for heart in hearts])
            row.append("{} / {}".format(*(said == label).sum(axis=0)))
        rows.append(row)
    print_table([f"Right of {len(PATIENTS)} simulated patients, with / without the name", *"NLR"], rows)


def pacing() -> None:
    rows = []
    for record in PACED:
        beats = annotated(record)
        paced, own = beats[beats.truth == "/"], beats[beats.truth.isin(["N", "V"])]
        rows.append([record, share(paced.paced), share(paced.label.isin(list("LRV"))), share(own.paced)])
    print_table(["mitdb, beats (%)", "Paced, found", "Paced, called L, R or V", "Own, called paced"], rows)

    found: dict[str, list[bool]] = {"mitdb, not paced": [annotated(one).paced.any() for one in (*DS1, *DS2)]}
    for name, rec in _short_recordings():
        found.setdefault(name, []).append(classified(rec, "")[0].paced.any())
    rows = [[name, share(pd.Series(found[name]))] for name in sorted(found)]
    print_table(["Recordings", "With a beat called paced (%)"], rows)


def _short_recordings() -> Iterator[tuple[str, Recording]]:
    for fs in (100, 500):
        for example in databases.twelve_lead(fs=fs):
            kind = (
                f"paced, lead {example.recording.lead}" if "PACE" in example.labels else "not paced, I or II"
            )
            yield f"ptb-xl at {fs} Hz, {kind}", example.recording
    for example in databases.handheld():
        yield "Handheld", example.recording
    for example in databases.ventricular_strips():
        yield f"vfdb, {'paced' if 'PM' in example.labels else 'other'} strips", example.recording


def main() -> None:
    parts = {part.__name__: part for part in (folds, holter, simulated, pacing)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help="by default, all")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
