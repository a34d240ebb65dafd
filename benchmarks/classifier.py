"""The beat classifiers: Zhang's experiment, and `classify` on people and recorders that it has never seen.

    python benchmarks/classifier.py [paper] [patients] [detected] [recorders] [volunteers] [speed]

No figure on DS2 may guide a choice in `classify`. `false_labels.py --folds` gives those that may.
"""

import argparse
from collections.abc import Callable
from functools import cache, partial

import _zhang
import numpy as np
from _common import DS2, FS, cpu_seconds, print_table
from _label_scores import Labels, headline, print_scores
from scipy.signal import butter, sosfilt

from ecglab import classify, datasets, detect_beats
from ecglab.filters import resample
from ecglab.metrics import score_beats
from ecglab.recording import Positions, Signal

WATCH_BAND_HZ = (0.7, 40)
WATCH_STRIP_S = 30


@cache
def annotated(record: int, lead: int = 0) -> tuple[Signal, Positions, Labels]:
    """A lead of a MIT-BIH record, and the positions and the symbols of its beats."""
    rec = datasets.load(f"mitdb/{record}", lead)
    marks = rec.annotations.beats()
    return rec.signal, marks.positions, np.array(marks.symbols)


def labels(signal: Signal, fs: float, beats: Positions) -> Labels:
    return classify(signal, fs, beats).label.to_numpy(str)


def over_ds2(label: Callable[[Signal, Positions], Labels], lead: int = 0) -> tuple[Labels, Labels]:
    """The true symbols of all beats of DS2, and what `label` calls them."""
    truth, predicted = [], []
    for record in DS2:
        signal, beats, symbols = annotated(record, lead)
        truth.append(symbols)
        predicted.append(label(signal, beats))
    return np.concatenate(truth), np.concatenate(predicted)


def as_recorded(signal: Signal, beats: Positions) -> Labels:
    return labels(signal, FS, beats)


def at_128_hz(signal: Signal, beats: Positions) -> Labels:
    slower = resample(signal, FS, 128)
    return labels(slower, 128, np.minimum(np.rint(beats * 128 / FS), slower.size - 1))


def inverted_in_counts(signal: Signal, beats: Positions) -> Labels:
    return labels(np.rint(512 - 200 * signal), FS, beats)


def as_from_a_watch(signal: Signal, beats: Positions) -> Labels:
    """Each strip is classified alone. It gets half a second on either side, so that no beat is cut."""
    filtered = sosfilt(butter(1, WATCH_BAND_HZ, "bandpass", fs=FS, output="sos"), signal)
    strips = beats // (WATCH_STRIP_S * FS)
    predicted = []
    for strip in np.unique(strips):
        own = beats[strips == strip]
        start, stop = max(own[0] - FS // 2, 0), own[-1] + FS // 2
        predicted.append(labels(filtered[start:stop], FS, own - start))
    return np.concatenate(predicted)


def paper() -> None:
    _zhang.report()


def patients() -> None:
    print_scores("DS2, annotated beats", *over_ds2(as_recorded))


def detected() -> None:
    """A missed beat gets the label "-", and a false one has the true class "-"."""
    truth, predicted = [], []
    for record in DS2:
        signal, beats, symbols = annotated(record)
        found = detect_beats(signal, FS)
        found_labels = labels(signal, FS, found)
        score = score_beats(beats, found, FS)
        false, missed = np.isin(found, score.false), np.isin(beats, score.missed)
        beat_labels = np.full(beats.size, "-")
        beat_labels[~missed] = found_labels[~false]
        truth += [symbols, np.full(false.sum(), "-")]
        predicted += [beat_labels, found_labels[false]]
    print_scores("DS2, beats from detect_beats", np.concatenate(truth), np.concatenate(predicted))


def recorders() -> None:
    cases = (
        ("As recorded", as_recorded, 0),
        ("128 Hz", at_128_hz, 0),
        ("Inverted, in whole counts of 5 µV", inverted_in_counts, 0),
        ("Causal 0.7 to 40 Hz, in strips of 30 s", as_from_a_watch, 0),
        ("Second channel (mostly V1)", as_recorded, 1),
    )
    rows = []
    for name, label, lead in cases:
        truth, predicted = over_ds2(label, lead)
        rows.append([name, *headline(truth, predicted), 100 * np.mean(predicted == "?")])
    print_table(["DS2", "Accuracy (%)", "V F1", "S F1", "? (%)"], rows, digits=1)


def volunteers() -> None:
    predicted = []
    for name in datasets.records("ecgiddb"):
        rec = datasets.load(name, lead=0)
        predicted += labels(rec.signal, rec.fs, detect_beats(rec.signal, rec.fs)).tolist()
    counts = {label: predicted.count(label) for label in "NLRVA?"}
    abnormal = sum(counts[label] for label in "LRVA")
    print_table(
        ["ecgiddb: beats", *counts, "Called L, R, V or A (%)"],
        [[len(predicted), *counts.values(), 100 * abnormal / len(predicted)]],
    )


def speed() -> None:
    signal, beats, _ = annotated(DS2[0])
    rows = []
    for copies in (1, 8):
        positions = np.concatenate([beats + copy * signal.size for copy in range(copies)])
        job = partial(classify, np.tile(signal, copies), FS, positions)
        rows.append([30 * copies, cpu_seconds(job, repeats=3)])
    print_table(["Minutes", "`classify` (s)"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (paper, patients, detected, recorders, volunteers, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help="by default, all")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
