"""Wave marks against the cardiologists', by five folds over records: python benchmarks/waves.py

It trains the delineator five times, so that no record is scored by networks that have seen it.
"""

import warnings
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from _common import print_table

from ecglab import detect_beats, intervals
from ecglab.bpnn import Network
from ecglab.course.figures import _wave_marks
from ecglab.recording import Positions, Signal
from ecglab.waves import hu_waves
from ecglab.waves._delineator import mark
from ecglab.waves._features import Wave
from ecglab.waves._windows import clean
from training.delineator import gather, marked_records, train

FOLDS = 5
SPANS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
PEER_COLUMNS = ["P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets"]

Method = Callable[[Signal, float, Positions], pd.DataFrame]


def unseen_networks() -> dict[str, Mapping[Wave, Network]]:
    """For each record, networks that were trained on the other folds."""
    names, material = marked_records(), gather()
    order = np.random.default_rng(0).permutation(names).tolist()
    result = {}
    for fold in range(FOLDS):
        held = set(order[fold::FOLDS])
        networks = train([one for name, some in material.items() if name not in held for one in some])
        result |= dict.fromkeys(held, networks)
    return result


def neurokit(signal: Signal, fs: float, beats: Positions) -> pd.DataFrame:
    """NeuroKit2's best method, "prominence", after its own cleaning and with our beats."""
    import neurokit2 as nk

    with warnings.catch_warnings(action="ignore"):
        _, found = nk.ecg_delineate(nk.ecg_clean(signal, fs), beats, fs, method="prominence")
    columns = [pd.Series(found[f"ECG_{name}"], dtype=float) for name in PEER_COLUMNS]
    return pd.concat(columns, axis=1, keys=_wave_marks.SCORED)


def hu(signal: Signal, fs: float, beats: Positions) -> pd.DataFrame:
    return hu_waves(clean(signal, fs), fs, beats)


def score(name: str, methods: Mapping[str, Method]) -> dict[str, pd.DataFrame]:
    """For each method, a row a marked beat: the marks' errors, and both sides' intervals, in ms."""
    rec, truth = _wave_marks.load(name)
    origin = max(int(truth.beat.min() - 20 * rec.fs), 0)  # qtdb is marked only from its tenth minute on
    signal, truth = rec.signal[origin:], truth - origin
    beats = detect_beats(signal, rec.fs)
    result = {}
    for title, method in methods.items():
        found = _wave_marks.align(truth, method(signal, rec.fs, beats), beats, rec.fs)
        rows = _wave_marks.errors_ms(truth, found, rec.fs)
        for span, (first, last) in SPANS.items():
            rows[f"true {span}"] = (truth[last] - truth[first]) * 1000 / rec.fs
            rows[span] = (found[last] - found[first]) * 1000 / rec.fs
        invented = found.p_peak.notna() if truth.p_peak.isna().all() else np.nan
        result[title] = rows.assign(record=name, invented=invented).astype({"invented": float})
    return result


def report(database: str, scores: Mapping[str, pd.DataFrame]) -> None:
    marks, records = _wave_marks.SCORED, next(iter(scores.values())).record.nunique()
    shares = {title: _wave_marks.share_close(rows[marks]) for title, rows in scores.items()}
    print_table(
        [f"{database}, {records} records: % within 20 ms", *marks, "mean", "P where none is marked"],
        (
            [title, *share, share.mean(), 100 * scores[title].invented.mean()]
            for title, share in shares.items()
        ),
        digits=1,
    )
    print_table(
        [f"{database}: error in ms, mean ± SD", *marks],
        ([title, *(_spread(rows[column]) for column in marks)] for title, rows in scores.items()),
    )
    table = []
    for span in SPANS:
        for title, rows in scores.items():
            marked = rows[rows[f"true {span}"].notna()].groupby("record")
            given = marked[span].count() >= intervals.LEAST_SHARE * marked.size()
            error = (marked[span].median() - marked[f"true {span}"].median())[given]
            if error.size:
                sizes = error.abs().quantile([0.5, 0.95])
                table.append([span, title, f"{error.size} of {given.size}", _spread(error), *sizes])
    header = [
        f"{database}: error a record, ms",
        "method",
        "records",
        "mean ± SD",
        "median size",
        "95 % below",
    ]
    print_table(header, table, digits=0)


def _spread(errors: pd.Series) -> str:
    finite = errors[np.isfinite(errors)]
    return f"{finite.mean():z.0f} ± {finite.std():.0f}" if finite.size else "none"


def main(networks: Mapping[str, Mapping[Wave, Network]]) -> None:
    for database in ("qtdb", "ludb"):
        each = [
            score(name, {"delineate": partial(mark, networks=own), "NeuroKit2": neurokit, "Hu": hu})
            for name, own in networks.items()
            if name.startswith(database)
        ]
        report(database, {title: pd.concat(one[title] for one in each) for title in each[0]})


if __name__ == "__main__":
    main(unseen_networks())
