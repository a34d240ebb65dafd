"""The labels V and A in strangers: how often they are false, and how often true ones are found.

    python benchmarks/false_labels.py [--folds]

The shipped model has learnt from the handheld recordings, so only --folds scores those fairly. It trains a
model for each fold, and also scores DS1 by folds of records. No network has seen PTB-XL.
"""

import argparse
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from unittest.mock import patch

import numpy as np
import pandas as pd
from _common import print_table
from _label_scores import print_scores

from ecglab import classify, datasets
from ecglab.classifier._tuned.model import Model, shipped_model
from ecglab.quality import find_usable_beats
from training import databases
from training.classifier import gather, train

# Each fold has about a quarter of the V and the A beats. The fifth is there to match the handheld folds.
DS1_FOLDS = (
    (101, 106, 118, 122, 201, 205),
    (108, 115, 119, 203, 207),
    (109, 112, 208, 215, 220, 230),
    (114, 116, 124, 209, 223),
    (),
)
STATEMENTS = {
    "PVC": "Premature ventricular beats",
    "PAC": "Premature atrial beats",
    "AFIB": "Atrial fibrillation",
    "SARRH": "Sinus arrhythmia",
    "NORM": "Normal",
}
SHARES = {"V": "V", "A": "A", "V or A": "VA", "L, R, V or A": "LRVA"}
HEADINGS = ["Recordings", *[f"With {labels} (%)" for labels in SHARES], "Beats with ? (%)"]


def using(model: Model) -> AbstractContextManager:
    """Within this, `classify` takes the model for the shipped one."""
    return patch("ecglab.classifier._tuned.classify.shipped_model", return_value=model)


def label_all(examples: Iterable[databases.Example], model_of: Callable[[int], Model]) -> pd.DataFrame:
    """A row for each recording, with the labels that the model of its fold gives to `analyze`'s beats."""
    rows = []
    for example in examples:
        rec = example.recording
        beats, quality = find_usable_beats(rec.signal, rec.fs)
        with using(model_of(example.fold)):
            labels = "".join(classify(rec.signal, rec.fs, beats, quality=quality).label)
        rows.append((example.labels, example.fold, rec.lead, labels))
    return pd.DataFrame(rows, columns=["truth", "fold", "lead", "labels"])


def scores(labels: pd.Series) -> list[float]:
    """The figures under `HEADINGS`, from one string of labels for each recording."""
    shares = [100 * labels.str.contains(f"[{wanted}]").mean() for wanted in SHARES.values()]
    return [len(labels), *shares, 100 * labels.str.count(r"\?").sum() / labels.str.len().sum()]


def handheld(model_of: Callable[[int], Model]) -> None:
    readable = (example for example in databases.handheld() if "unreadable" not in example.labels)
    table = label_all(readable, model_of)
    rows = [
        [name, *scores(table.labels[table.truth == {name}])] for name in ("normal", "fibrillation", "other")
    ]
    normal = table[table.truth == {"normal"}]
    rows += [[f"normal, fold {fold}", *scores(part.labels)] for fold, part in normal.groupby("fold")]
    print_table(["Handheld", *HEADINGS], rows, digits=1)


def twelve_lead() -> None:
    """A record that is said to have premature beats counts in no row but theirs."""
    examples = (example for example in databases.twelve_lead() if example.labels & STATEMENTS.keys())
    table = label_all(examples, lambda fold: shipped_model())
    premature = {"PVC", "PAC", "BIGU", "TRIGU", "PRC(S)"}
    rows = []
    for code, name in STATEMENTS.items():
        chosen = [code in codes and (code in premature or not codes & premature) for codes in table.truth]
        rows += [
            [f"{name}, lead {lead}", *scores(part.labels)] for lead, part in table[chosen].groupby("lead")
        ]
    print_table(["PTB-XL, 10 s", *HEADINGS], rows, digits=1)


def ds1(models: list[Model]) -> None:
    for lead, name in enumerate(("first", "second")):
        truth, predicted = [], []
        for records, model in zip(DS1_FOLDS, models, strict=True):
            for record in records:
                rec = datasets.load(f"mitdb/{record}", lead)
                marks = rec.annotations.beats()
                truth += marks.symbols
                with using(model):
                    predicted += classify(rec.signal, rec.fs, marks.positions).label.tolist()
        print_scores(f"DS1 by folds, {name} channel", np.array(truth), np.array(predicted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folds", action="store_true", help="train by folds; score DS1 and the handheld set")
    if parser.parse_args().folds:
        examples = gather()
        models = [
            train(examples, held_out=records, held_out_fold=fold) for fold, records in enumerate(DS1_FOLDS)
        ]
        ds1(models)
        handheld(lambda fold: models[fold])
    else:
        twelve_lead()


if __name__ == "__main__":
    main()
