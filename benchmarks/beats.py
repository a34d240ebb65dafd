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
from ecglab.quality import assess, find_usable_beats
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
LABELLED = SETS["All 48"] + SETS["nstdb"]
NOISE_TRIES = {3: 100, 10: 50, 60: 10, 1500: 1}  # for each length in seconds, how many pieces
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
    """Hits, missed beats and false beats, outside the brackets that mark ventricular flutter."""
    marks = rec.annotations
    true, symbols = marks.beats().positions, np.array(marks.symbols)
    for start, stop in zip(marks.positions[symbols == "["], marks.positions[symbols == "]"], strict=True):
        true = true[(true < start) | (true > stop)]
        found = found[(found < start) | (found > stop)]
    score = score_beats(true, found, rec.fs)
    return np.array([score.hits, score.missed.size, score.false.size])


def percentages(rows: Iterable[np.ndarray]) -> tuple[float, float, float]:
    """F1, sensitivity and predictivity."""
    hits, missed, false = np.sum(list(rows), axis=0)
    return 200 * hits / (2 * hits + missed + false), 100 * hits / (hits + missed), 100 * hits / (hits + false)


def detector_row(name: str, detect: Detector) -> list[object]:
    by_record = {record: counts(load(record), detect(load(record).signal, FS)) for record in LABELLED}
    scores = {label: percentages(by_record[record] for record in records) for label, records in SETS.items()}
    _, sensitivity, predictivity = scores["All 48"]
    seconds = cpu_seconds(partial(detect, load("mitdb/100").signal, FS), repeats=1 if "XQRS" in name else 9)
    return [name, *(f1 for f1, _, _ in scores.values()), sensitivity, predictivity, f"{1000 * seconds:,.0f}"]


def print_detectors(detectors: dict[str, Detector]) -> None:
    """The accuracy and the speed of each detector."""
    f1_columns = [f"F1 {name}" for name in SETS]
    header = ["Detector", *f1_columns, "Sensitivity, all 48", "Predictivity, all 48", "ms for 30 min"]
    print_table(header, (detector_row(name, detect) for name, detect in detectors.items()))


def quality_row(name: str, records: list[str]) -> list[object]:
    refused = errors_made = errors_left = 0
    usable_shares = []
    for rec in map(load, records):
        beats = detect_beats(rec.signal, rec.fs)
        quality = assess(rec.signal, rec.fs, beats)
        refused += bool(quality.reason)
        usable_shares.append(quality.usable.mean())
        if rec.name in LABELLED:
            score = score_beats(rec.annotations.beats().positions, beats, rec.fs)
            errors = np.concatenate([score.missed, score.false])
            errors_made += errors.size
            errors_left += quality.usable[errors].sum()
    left = f"{errors_left:,} of {errors_made:,}" if records[0] in LABELLED else "not labelled"
    return [name, len(records), refused, 100 * np.mean(usable_shares), 100 * min(usable_shares), left]


def print_quality() -> None:
    """How much of each database is usable, and how many of the detector's errors lie in that part."""
    databases = {"mitdb": SETS["All 48"], "nstdb": SETS["nstdb"]}
    databases |= {name: datasets.records(name) for name in ("qtdb", "ludb", "ecgiddb")}
    usable_columns = ["Usable, mean %", "Usable, least %"]
    header = ["Database", "Records", "Called no ECG", *usable_columns, "Detector's errors left in"]
    print_table(header, (quality_row(name, records) for name, records in databases.items()), digits=1)


def noise_row(kind: str) -> list[object]:
    row: list[object] = [kind]
    for seconds, tries in NOISE_TRIES.items():
        signals = [datasets.noise(kind, seconds, FS, seed=seed).signal for seed in range(tries)]
        accepted = sum(not assess(signal, FS, detect_beats(signal, FS)).reason for signal in signals)
        row.append(f"{accepted} of {tries}")
    beats_a_minute = detect_beats(signals[0], FS).size * 60 / seconds  # in the longest piece
    return [*row, f"{beats_a_minute:.1f}"]


def print_noise() -> None:
    """How often noise alone passes for an ECG."""
    fetch_noise()
    lengths = [f"{seconds} s" if seconds < 60 else f"{seconds // 60} min" for seconds in NOISE_TRIES]
    header = ["Noise alone, taken for an ECG", *lengths, "`detect_beats`, beats a minute"]
    print_table(header, map(noise_row, simulate.NOISES))


def print_speed() -> None:
    """The time that long signals take, with and without the quality check."""
    ecg = load("mitdb/100").signal[: 1800 * FS]
    signals = {"ECG, 30 min": ecg, "ECG, 4 h": np.tile(ecg, 8)}
    for kind in ("white", "motion"):
        signals[f"{kind} noise, 4 h"] = np.tile(simulate.noise(kind, 1800, FS), 8)
    jobs = (detect_beats, find_usable_beats)
    rows = (
        [name, *(1000 * cpu_seconds(partial(job, signal, FS), repeats=3) for job in jobs)]
        for name, signal in signals.items()
    )
    print_table(["Signal", *(f"`{job.__name__}`, ms" for job in jobs)], rows, digits=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true")
    print_detectors(OURS if parser.parse_args().no_peers else OURS | peers())
    print_quality()
    print_noise()
    print_speed()


if __name__ == "__main__":
    main()
