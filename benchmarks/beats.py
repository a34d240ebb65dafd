"""Beat detection: our detectors beside the peers, and what `assess` leaves out.

    python benchmarks/beats.py [--no-peers]

First channel, whole records, one-to-one matches within 150 ms, counts summed over records. Ventricular
flutter is left out. Wfdb's XQRS takes most of the time, about five minutes.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import cache, partial

import numpy as np
from _common import DS1, DS2, FS, PACED, cpu_seconds, fetch_noise, print_table

from ecglab import Recording, datasets, simulate
from ecglab.beats import StreamingDetector, detect_beats, hu_difference, zhang_spline
from ecglab.metrics import score_beats
from ecglab.quality import assess
from ecglab.recording import Positions, Signal

Detector = Callable[[Signal, float], Positions]

OURS: dict[str, Detector] = {
    "`detect_beats`": detect_beats,
    "`StreamingDetector`": lambda signal, fs: StreamingDetector(fs)(signal),
    "`hu_difference`": lambda signal, fs: hu_difference(signal, fs).beats,
    "`zhang_spline`": lambda signal, fs: zhang_spline(signal, fs).beats,
}
SETS = {
    "DS1": [f"mitdb/{name}" for name in DS1],
    "DS2": [f"mitdb/{name}" for name in DS2],
    "Paced": [f"mitdb/{name}" for name in PACED],
    "All 48": [f"mitdb/{name}" for name in DS1 + DS2 + PACED],
    "nstdb": ["nstdb/118e12", "nstdb/118e06", "nstdb/118e00"],
}
load = cache(partial(datasets.load, lead=0))


def peers() -> dict[str, Detector]:
    import neurokit2
    import sleepecg
    from wfdb.processing import xqrs_detect

    def neurokit(signal: Signal, fs: float) -> Positions:
        cleaned = neurokit2.ecg_clean(signal, sampling_rate=fs)
        return neurokit2.ecg_peaks(cleaned, sampling_rate=fs)[1]["ECG_R_Peaks"]

    warnings.simplefilter("ignore")
    return {
        "SleepECG": sleepecg.detect_heartbeats,
        "NeuroKit2": neurokit,
        "wfdb XQRS": partial(xqrs_detect, verbose=False),
    }


def counts(rec: Recording, found: Positions) -> np.ndarray:
    """Hits, missed beats and false beats."""
    marks = rec.annotations
    true, symbols = marks.beats().positions, np.array(marks.symbols)
    for start, stop in zip(marks.positions[symbols == "["], marks.positions[symbols == "]"], strict=True):
        true, found = (beats[(beats < start) | (beats > stop)] for beats in (true, found))
    score = score_beats(true, found, rec.fs)
    return np.array([score.hits, score.missed.size, score.false.size])


def percentages(rows: Iterable[np.ndarray]) -> tuple[float, float, float]:
    """F1, sensitivity and predictivity."""
    hits, missed, false = np.sum(list(rows), axis=0)
    return 200 * hits / (2 * hits + missed + false), 100 * hits / (hits + missed), 100 * hits / (hits + false)


def detector_row(name: str, detect: Detector) -> list[object]:
    each = {
        record: counts(load(record), detect(load(record).signal, FS))
        for record in SETS["All 48"] + SETS["nstdb"]
    }
    scores = {label: percentages(each[record] for record in records) for label, records in SETS.items()}
    seconds = cpu_seconds(partial(detect, load("mitdb/100").signal, FS), repeats=1 if "XQRS" in name else 9)
    return [name, *(score[0] for score in scores.values()), *scores["All 48"][1:], f"{1000 * seconds:,.0f}"]


def quality_row(name: str, records: list[str]) -> list[object]:
    refused, shares, before, after = 0, [], [], []
    for rec in map(load, records):
        beats = detect_beats(rec.signal, rec.fs)
        quality = assess(rec.signal, rec.fs, beats)
        refused += bool(quality.reason)
        shares.append(quality.usable.mean())
        if rec.name in SETS["All 48"] + SETS["nstdb"]:
            score = score_beats(rec.annotations.beats().positions, beats, rec.fs)
            errors = np.concatenate([score.missed, score.false])
            before.append(errors.size)
            after.append(quality.usable[errors].sum())
    errors = f"{sum(after):,} of {sum(before):,}" if before else "not labelled"
    return [name, len(records), refused, 100 * np.mean(shares), 100 * min(shares), errors]


def noise_row(kind: str) -> list[object]:
    fetch_noise()
    row: list[object] = [kind]
    for seconds, tries in ((3, 100), (10, 50), (60, 10), (1500, 1)):
        signals = [datasets.noise(kind, seconds, FS, seed=seed).signal for seed in range(tries)]
        taken = sum(not assess(signal, FS, detect_beats(signal, FS)).reason for signal in signals)
        row.append(f"{taken} of {tries}")
    return [*row, f"{detect_beats(signals[0], FS).size / 25:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true")
    detectors = OURS | ({} if parser.parse_args().no_peers else peers())
    header = [
        "Detector",
        *(f"F1 {name}" for name in SETS),
        "Sensitivity, all 48",
        "Predictivity, all 48",
        "ms for 30 min",
    ]
    print_table(header, (detector_row(*pair) for pair in detectors.items()))

    groups = {"mitdb": SETS["All 48"], "nstdb": SETS["nstdb"]}
    groups |= {name: datasets.records(name) for name in ("qtdb", "ludb", "ecgiddb")}
    header = [
        "Database",
        "Records",
        "Called no ECG",
        "Usable, mean %",
        "Usable, least %",
        "Detector's errors left in",
    ]
    print_table(header, (quality_row(*pair) for pair in groups.items()), digits=1)
    header = [
        "Noise alone, taken for an ECG",
        "3 s",
        "10 s",
        "1 min",
        "25 min",
        "`detect_beats`, beats a minute",
    ]
    print_table(header, map(noise_row, simulate.NOISES))

    def both(signal: Signal) -> None:
        assess(signal, FS, detect_beats(signal, FS))

    ecg = load("mitdb/100").signal[: 1800 * FS]
    signals = {"ECG, 30 min": ecg, "ECG, 4 h": np.tile(ecg, 8)}
    signals |= {
        f"{kind} noise, 4 h": np.tile(simulate.noise(kind, 1800, FS), 8) for kind in ("white", "motion")
    }
    jobs = (partial(detect_beats, fs=FS), both)
    rows = (
        [name, *(1000 * cpu_seconds(partial(job, x), repeats=3) for job in jobs)]
        for name, x in signals.items()
    )
    print_table(["Signal", "`detect_beats`, ms", "with `assess`, ms"], rows, digits=0)


if __name__ == "__main__":
    main()
