"""Wave marks against the cardiologists', by five folds over records: python benchmarks/waves.py

It trains the delineator five times, so that no record is scored by networks that have seen it. It also
counts the P waves that are given in each rhythm, and checks PR in fast simulated hearts.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from _common import print_table

from ecglab import bpnn, delineate, detect_beats, intervals, simulate
from ecglab.course.figures import _wave_marks
from ecglab.recording import Positions, Signal
from ecglab.waves import hu_waves
from ecglab.waves._tuned.delineator import delineate_with
from ecglab.waves._tuned.networks import Networks
from ecglab.waves._tuned.noise import clean
from ecglab.waves._tuned.p_check import is_p_wave
from ecglab.waves._tuned.stages import ABSENT_ABOVE
from training import databases, delineator_p_check
from training._delineator_cases import marked_records
from training._delineator_strips import Strip, detected_case, is_buried
from training.delineator import gather_examples, train

FOLDS = 5
LEAD_IN_S = 20  # of signal before the first marked beat; qtdb is marked only from its tenth minute on
INTERVALS = {"PR": ("p_on", "qrs_on"), "QRS": ("qrs_on", "qrs_off"), "QT": ("qrs_on", "t_off")}
NEUROKIT_COLUMNS = ["P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets"]
PTB_XL_CODES = ("SR", "LPR", "STACH", "PAC", "AFIB", "AFLT", "PACE")
FAST_RATES = (120, 140, 150, 160, 170, 180, 200)  # beats a minute
FAST_PATIENTS, FAST_LEADS = range(100, 130), ("I", "II", "aVF", "V1", "V5")  # no network saw these patients

Method = Callable[[Signal, float, Positions], pd.DataFrame]


def unseen_networks() -> dict[str, Networks]:
    """For each record, networks that were trained on the other folds."""
    names = marked_records()
    examples = gather_examples(names)
    order = np.random.default_rng(0).permutation(names).tolist()
    result = {}
    for fold in range(FOLDS):
        held_out = set(order[fold::FOLDS])
        networks = train(examples[name] for name in examples if name not in held_out)
        result |= dict.fromkeys(held_out, networks)
    return result


def neurokit(signal: Signal, fs: float, beats: Positions) -> pd.DataFrame:
    """NeuroKit2's best method, "prominence", after its own cleaning and with our beats."""
    import neurokit2 as nk

    with warnings.catch_warnings(action="ignore"):
        _, found = nk.ecg_delineate(nk.ecg_clean(signal, fs), beats, fs, method="prominence")
    columns = [pd.Series(found[f"ECG_{name}"], dtype=float) for name in NEUROKIT_COLUMNS]
    return pd.concat(columns, axis=1, keys=_wave_marks.SCORED)


def hu(signal: Signal, fs: float, beats: Positions) -> pd.DataFrame:
    """Hu's method, after the delineator's filters."""
    return hu_waves(clean(signal, fs), fs, beats)


def score(name: str, methods: Mapping[str, Method]) -> dict[str, pd.DataFrame]:
    """For each method, one row for each marked beat: the errors and the true and found intervals, in ms."""
    rec, truth = _wave_marks.load(name)
    origin = max(int(truth.beat.min() - LEAD_IN_S * rec.fs), 0)
    signal, truth = rec.signal[origin:], truth - origin
    beats = detect_beats(signal, rec.fs)
    result = {}
    for title, method in methods.items():
        found = _wave_marks.align(truth, method(signal, rec.fs, beats), beats, rec.fs)
        rows = _wave_marks.errors_ms(truth, found, rec.fs)
        for interval, (first, last) in INTERVALS.items():
            rows[f"true {interval}"] = (truth[last] - truth[first]) * 1000 / rec.fs
            rows[interval] = (found[last] - found[first]) * 1000 / rec.fs
        false_p = found.p_peak.notna().astype(float) if truth.p_peak.isna().all() else np.nan
        result[title] = rows.assign(record=name, false_p=false_p)
    return result


def report_marks(database: str, scores: Mapping[str, pd.DataFrame]) -> None:
    """Print how many of each method's marks are right, and the spread of their errors."""
    marks = _wave_marks.SCORED
    records = scores["delineate"].record.nunique()
    table = []
    for title, rows in scores.items():
        shares = _wave_marks.share_close(rows[marks])
        table.append([title, *shares, shares.mean(), 100 * rows.false_p.mean()])
    header = [f"{database}, {records} records: % within 20 ms", *marks, "mean", "P where none is marked"]
    print_table(header, table, digits=1)
    print_table(
        [f"{database}: error in ms, mean ± SD", *marks],
        ([title, *(_spread(rows[column]) for column in marks)] for title, rows in scores.items()),
    )


def report_intervals(database: str, scores: Mapping[str, pd.DataFrame]) -> None:
    """Print the error of each record's median PR, QRS and QT, where enough of its beats were measured."""
    table = []
    for interval in INTERVALS:
        for title, rows in scores.items():
            marked = rows[rows[f"true {interval}"].notna()].groupby("record")
            measured = marked[interval].count() >= intervals.LEAST_SHARE * marked.size()
            errors = (marked[interval].median() - marked[f"true {interval}"].median())[measured]
            if errors.size:
                sizes = errors.abs().quantile([0.5, 0.95])
                table.append([interval, title, f"{errors.size} of {measured.size}", _spread(errors), *sizes])
    columns = ["method", "records", "mean ± SD", "median size", "95 % below"]
    print_table([f"{database}: error a record, ms", *columns], table, digits=0)


def _spread(errors: pd.Series) -> str:
    finite = errors[np.isfinite(errors)]
    return f"{finite.mean():z.0f} ± {finite.std():.0f}" if finite.size else "none"


def unseen_checks() -> list[bpnn.Network]:
    """For each fold of the databases, a check of P waves that was trained on the other folds."""
    examples = [delineator_p_check.candidates(strip) for strip in delineator_p_check.strips()]
    folds = range(databases.FOLDS)
    return [delineator_p_check.train([one for one in examples if one.fold != fold]) for fold in folds]


def count_p_waves(example: databases.Example, check: bpnn.Network) -> tuple[int, int, int]:
    """How many beats have room for a P wave, get one from the P network, and get one with the check."""
    case = detected_case(example.recording)
    if not case.beats.size:
        return 0, 0, 0
    found = delineator_p_check.candidates(Strip(case, np.zeros(case.beats.size), "", example.fold))
    has_room = ~np.isnan(found.has_p)
    checked = is_p_wave(check, found.features, found.absent, found.shares)
    return has_room.sum(), np.sum(found.absent[has_room] <= ABSENT_ABOVE), checked[has_room].sum()


def report_rhythms(checks: Sequence[bpnn.Network]) -> None:
    """Print the share of beats that get a P wave, for each rhythm."""
    counts: dict[str, list[tuple[int, int, int]]] = {f"ptb-xl, {code}": [] for code in PTB_XL_CODES}
    for example in databases.twelve_lead():
        count = count_p_waves(example, checks[example.fold])
        for code in example.labels.intersection(PTB_XL_CODES):
            counts[f"ptb-xl, {code}"].append(count)
    counts |= {f"handheld, {label}": [] for label in databases.HANDHELD_RHYTHMS.values()}
    for example in databases.handheld():
        (label,) = example.labels
        counts[f"handheld, {label}"].append(count_p_waves(example, checks[example.fold]))
    table = []
    for title, rows in counts.items():
        beats, alone, checked = np.sum(rows, axis=0)
        table.append([title, len(rows), 100 * alone / beats, 100 * checked / beats])
    print_table(["% of beats with a P wave", "strips", "P network alone", "delineate"], table, digits=1)


def fast_hearts(rate: float) -> Iterator[pd.DataFrame]:
    """For each heart, one row for each beat: whether its P wave is buried, and the error of its PR in ms."""
    fs = 250
    for patient in FAST_PATIENTS:
        for lead in FAST_LEADS:
            heart = simulate.ecg(10, fs, rate=rate, patient=patient, lead=lead, seed=patient)
            signal = simulate.add_noise(heart.signal, fs, "muscle_hiss", 25, seed=patient)
            errors = (delineate(signal, fs, heart.beats) - heart.waves) * 1000 / fs
            yield pd.DataFrame({"buried": is_buried(heart.waves), "error": errors.qrs_on - errors.p_on})[1:]


def report_fast_hearts() -> None:
    """Print where PR is given at each rate, and how often it is right."""
    table = []
    for rate in FAST_RATES:
        beats = pd.concat(fast_hearts(rate))
        given = beats.error.notna()
        right = beats.error[given].abs() <= _wave_marks.CLOSE_MS
        shares = [beats.buried, given[~beats.buried], given[beats.buried], right]
        table.append([rate, *(100 * share.mean() if share.size else "none" for share in shares)])
    columns = ["P is buried", "PR given if P is clear", "PR given if P is buried", "given PR within 20 ms"]
    print_table(["beats a minute; % of beats", *columns], table, digits=1)


def main(networks: Mapping[str, Networks]) -> None:
    for database in ("qtdb", "ludb"):
        by_record = []
        for name in networks:
            if name.startswith(database):
                ours = partial(delineate_with, networks=networks[name])
                by_record.append(score(name, {"delineate": ours, "NeuroKit2": neurokit, "Hu": hu}))
        scores = {title: pd.concat(record[title] for record in by_record) for title in by_record[0]}
        report_marks(database, scores)
        report_intervals(database, scores)


if __name__ == "__main__":
    main(unseen_networks())
    report_rhythms(unseen_checks())
    report_fast_hearts()
