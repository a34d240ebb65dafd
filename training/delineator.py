"""Train the delineator's three networks and write data/delineator.npz: python benchmarks/train_delineator.py

Each marked record is shown many times over: faster and slower, in other leads, with noise, at low sampling
rates, and with its P or T waves rubbed out, or with flutter in place of P. Simulated hearts add the rates and
rhythms that the records lack.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import resample_poly, sawtooth

from ecglab import bpnn, datasets, detect_beats, simulate
from ecglab._core import npz
from ecglab.course.figures import _wave_marks
from ecglab.recording import Signal
from ecglab.waves._delineator import ABSENT, KIND, VERSION, WAVES, WEIGHTS
from ecglab.waves._features import Wave, limits, look
from ecglab.waves._windows import Rows, clean, cut

COPIES = {"qtdb": 22, "ludb": 12}  # of each record; qtdb has half as many records
SIMULATED = 450  # hearts
BEATS_A_COPY = 3  # neighbouring beats are averaged, so more of them would add little
HIDDEN, EPOCHS = (48, 32), 10
LUDB_LEADS = ("iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
UNMARKED_P = ("qtdb/sel36", "qtdb/sel232")  # P waves that show, but that the cardiologist did not mark
COLUMNS = {
    "qrs": ["qrs_on", "beat", "qrs_off"],
    "t": ["t_on", "t_peak", "t_off"],
    "p": ["p_on", "p_peak", "p_off"],
}


class Case(NamedTuple):
    """A signal with its marks. A wave that is in `complete` and has no peak is absent, not just unmarked."""

    signal: Signal
    fs: float
    beats: Signal
    truth: pd.DataFrame
    complete: tuple[Wave, ...]


Examples = dict[Wave, tuple[Rows, NDArray[np.int64]]]


def marked_records() -> list[str]:
    names = [datasets.records(database) for database in COPIES]
    if not all(names):
        raise SystemExit("This needs qtdb and ludb. Run: ecglab data fetch qtdb ludb")
    return [name for some in names for name in some]


def real_cases(name: str, rng: np.random.Generator) -> Iterator[Case]:
    """Copies of a record: most in a lead that the cardiologists marked, and some in another."""
    in_qtdb = name.startswith("qtdb")
    marked = [_wave_marks.load(name, lead) for lead in (("ii",) if in_qtdb else ("ii", "i"))]
    others = [datasets.load(name, lead) for lead in ([1] if in_qtdb else rng.choice(LUDB_LEADS, 3, False))]
    for copy in range(COPIES[name[:4]]):
        rec, truth = marked[-1 if copy % 4 == 1 else 0]
        other = copy % 4 == 3
        rec = others[copy // 4 % len(others)] if other else rec
        origin = max(round(rng.choice(truth.beat) - 10 * rec.fs), 0)
        signal = rec.signal[origin : origin + round(20 * rec.fs)]
        truth = truth[truth.beat.between(origin + rec.fs / 2, origin + signal.size - rec.fs)] - origin
        if other:  # a wave begins and ends at about the same time in every lead, but it peaks at another
            truth = truth.assign(p_peak=_peaks(signal, truth, "p"), t_peak=_peaks(signal, truth, "t"))
        has_p = marked[0][1].p_peak.notna().mean() > 0.5
        complete: tuple[Wave, ...] = () if name in UNMARKED_P or (has_p and in_qtdb) else ("p",)
        if (beats := detect_beats(signal, rec.fs)).size:
            yield Case(signal, rec.fs, beats.astype(float), truth, complete)


def simulated_case(number: int, rng: np.random.Generator) -> Case:
    """Patients from 1000 up, so that the tests and the lessons meet only others."""
    fibrillation = rng.random() < 0.15
    rate = float(np.exp(rng.normal(np.log(78), 0.42)).clip(30, 220))
    ectopic = {"V": 0.15, "A": 0.0 if fibrillation else 0.1} if rng.random() < 0.3 else {}
    heart = simulate.ecg(
        12 * 60 / rate,
        250,
        rate=rate,
        patient=1000 + number,
        lead="II" if rng.random() < 0.4 else str(rng.choice(simulate.LEADS)),
        beat=rng.choice(["N", "L", "R"], p=[0.8, 0.1, 0.1]),
        ectopic=ectopic,
        rhythm="fibrillation" if fibrillation else "sinus",
    )
    truth = heart.waves.assign(beat=heart.beats.astype(float), t_on=np.nan).iloc[1:-1]
    return Case(heart.signal, 250, heart.beats.astype(float), truth, ("p",))


def vary(case: Case, rng: np.random.Generator) -> Case:
    """The case as another person and another recorder might have given it."""
    signal, fs, beats, truth, complete = case
    signal, size = signal.copy(), np.ptp(cut(signal, beats[:, None] + np.arange(-15, 16) * fs / 250), axis=1)
    wave: Wave = "p" if rng.random() < 0.88 else "t"
    if rng.random() < 0.22 and truth[f"{wave}_peak"].notna().all() and len(truth) > 0.6 * beats.size:
        begin, end = ("p_on", "qrs_on") if wave == "p" else ("qrs_off", "t_off")
        offsets = (truth[[begin, end]].sub(truth.beat, axis=0)).median().to_numpy()
        for first, last in np.rint(
            _own_beats(beats, truth, fs)[:, None] + offsets + np.array([-1, 0]) * 0.01 * fs
        ):
            span = signal[max(int(first), 0) : max(int(last), 0)]
            span[:] = np.linspace(span[0], span[-1], span.size) if span.size else 0
        truth, complete = truth.assign(**dict.fromkeys(COLUMNS[wave], np.nan)), (*complete, wave)
        if wave == "p" and beats.size > 3 and rng.random() < 0.65:
            signal += np.median(size) * _restless_atria(signal.size, fs, beats, rng)
    for kind, chance, level in (
        ("muscle_hiss", 0.3, 0.04),
        ("white", 0.2, 0.03),
        ("breathing", 0.2, 0.2),
        ("motion", 0.15, 0.03),
    ):
        if rng.random() < chance:
            noise = simulate.noise(kind, signal.size / fs, fs, seed=int(rng.integers(1 << 30)))
            signal += noise * level * np.median(size) * rng.uniform(0.1, 1)
    if rng.random() < 0.12:  # 100 to 125 Hz
        step = 2 if fs == 250 else int(rng.integers(4, 6))
        signal, fs, beats, truth = (
            resample_poly(signal, 1, step, padtype="line"),
            fs / step,
            beats / step,
            truth / step,
        )
    shift = rng.normal(0, 0.008) * fs * (rng.random() < 0.3)  # other detectors place a beat differently
    return Case(signal, fs * float(np.exp(rng.normal(0, 0.1))), beats + shift, truth, complete)


def examples(case: Case, rng: np.random.Generator) -> Examples:
    """For each wave, the features of some beats' points, and which part of the wave each point is."""
    signal, fs, beats, truth, complete = case
    times = beats / fs
    distance = np.abs(truth.beat.to_numpy()[:, None] - beats)
    truth = truth.set_axis(distance.argmin(axis=1))[distance.min(axis=1) < 0.1 * fs] / fs
    truth = truth[~truth.index.duplicated()].dropna(subset=["qrs_on", "qrs_off"])
    if len(truth) < 2:
        return {}
    # Few cardiologists mark where T begins, and we do not report it. It is taken to rise as long as it falls.
    truth["t_on"] = np.maximum(2 * truth.t_peak - truth.t_off, (2 * truth.qrs_off + truth.t_peak) / 3)
    truth["beat"] = (truth.qrs_on + truth.qrs_off) / 2
    truth = truth.reindex(range(beats.size))

    cleaned, result = clean(signal, fs), {}
    found: dict[Wave, Rows] = {}
    for wave in WAVES:
        view = look(wave, cleaned, fs, times, *limits(wave, times, found))
        marks = truth[COLUMNS[wave]].to_numpy()
        known = ~np.isnan(marks).any(axis=1)
        absent = truth.beat.notna().to_numpy() & np.isnan(marks).all(axis=1) & (wave in complete)
        absent[np.flatnonzero(truth.beat.notna())[[0, -1]]] = False  # marking starts and stops at a QRS
        chosen = rng.permutation(np.flatnonzero(known | absent))[:BEATS_A_COPY]
        parts = np.where(absent[:, None], ABSENT, np.sum(view.times[..., None] > marks[:, None], axis=2))
        inside = view.inside[chosen]
        result[wave] = view.features[chosen][inside], parts[chosen][inside]
        # The next network is shown these marks with errors like those that this one will make.
        usual = np.median((marks - times[:, None])[known], axis=0) if known.any() else np.full(3, np.nan)
        error = (0.008 if wave == "qrs" else 0.02) * (rng.normal(0, 1, 3) + rng.normal(0, 0.3, marks.shape))
        found[wave] = np.where(known[:, None], marks, times[:, None] + usual) + error
    return result


def gather(seed: int = 0) -> dict[str, list[Examples]]:
    """The examples of each record, and under "simulated" those of all simulated hearts."""
    rng = np.random.default_rng(seed)
    cases = {name: real_cases(name, rng) for name in marked_records()}
    cases["simulated"] = (simulated_case(number, rng) for number in range(SIMULATED))
    return {name: [examples(vary(case, rng), rng) for case in some] for name, some in cases.items()}


def train(material: Sequence[Examples], seed: int = 0) -> dict[Wave, bpnn.Network]:
    networks = {}
    for wave in WAVES:
        features, parts = map(np.concatenate, zip(*(one[wave] for one in material if one), strict=True))
        networks[wave] = bpnn.train(
            features, parts, hidden=HIDDEN, epochs=EPOCHS, batch=512, rate=0.01, weight_decay=0.05, seed=seed
        )
    return networks


def _restless_atria(size: int, fs: float, beats: Signal, rng: np.random.Generator) -> Signal:
    """What takes the place of P waves, beside a QRS complex of height 1: flutter or coarse fibrillation."""
    at = np.arange(size)
    if rng.random() < 0.3:
        hertz = rng.uniform(4, 8) + gaussian_filter1d(rng.normal(0, 2 * (0.2 * fs) ** 0.5, size), 0.1 * fs)
        return rng.uniform(0.02, 0.08) * np.sin(2 * np.pi * np.cumsum(hertz) / fs)
    # Flutter is a saw at about 280 a minute. Every few teeth start a beat, so it keeps step as P waves do.
    period = rng.uniform(0.18, 0.27) * fs
    places = np.concatenate([[beats[0] - 50 * period], beats, [beats[-1] + 50 * period]])
    teeth = np.append(0, np.cumsum(np.rint(np.diff(places) / period).clip(1)))
    saw = sawtooth(2 * np.pi * (np.interp(at, places, teeth) + rng.random()), rng.uniform(0.2, 0.8))
    return np.exp(rng.uniform(np.log(0.04), np.log(0.3))) * gaussian_filter1d(saw, 0.012 * fs)


def _own_beats(beats: Signal, truth: pd.DataFrame, fs: float) -> Signal:
    """The beats, moved to where the cardiologist would have put them."""
    gaps = truth.beat.to_numpy()[:, None] - beats
    return beats + np.median(gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)]).clip(-fs / 10, fs / 10)


def _peaks(signal: Signal, truth: pd.DataFrame, wave: Wave) -> Signal:
    """Where each wave lies furthest from the line between its ends."""
    start = truth.p_on if wave == "p" else truth.t_on.fillna((truth.qrs_off + truth.t_peak) / 2)
    places = np.linspace(start, truth[f"{wave}_off"], 31, axis=1)
    values = np.nan_to_num(cut(signal, places))
    height = np.abs(np.mean(values - np.linspace(values[:, 0], values[:, -1], 31, axis=1), axis=0))
    return places[:, np.convolve(height, np.hanning(7), mode="same").argmax()]


if __name__ == "__main__":
    trained = train([one for some in gather().values() for one in some])
    arrays = {f"{wave}/{k}": v for wave, network in trained.items() for k, v in network.to_arrays().items()}
    npz.save(WEIGHTS, KIND, VERSION, arrays, overwrite=True)
    print(f"Wrote {WEIGHTS.name}: {trained}")
