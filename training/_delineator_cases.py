"""The signals that the delineator learns from, with their true marks: real records and simulated hearts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecglab import datasets, detect_beats, simulate
from ecglab._core.windows import interpolate
from ecglab.course.figures import _wave_marks
from ecglab.recording import Signal
from ecglab.waves._tuned.features import Wave

# For each wave, the columns of `Case.truth` that hold its onset, its peak and its offset.
COLUMNS = {
    "qrs": ["qrs_on", "beat", "qrs_off"],
    "t": ["t_on", "t_peak", "t_off"],
    "p": ["p_on", "p_peak", "p_off"],
}

EXCERPTS = {"qtdb": 22, "ludb": 12}  # of each record; we had half as many records of qtdb
EXCERPT_S = 20.0
UNMARKED_LUDB_LEADS = ("iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
UNMARKED_P = ("qtdb/sel36", "qtdb/sel232")  # P waves that show, but that the cardiologist did not mark
PEAK_SEARCH_POINTS = 31  # from a wave's onset to its offset

FIRST_PATIENT = 1000  # the tests and the lessons use lower numbers, so the networks have not seen those
SIMULATED_FS = 250  # Hz
SIMULATED_BEATS = 12  # for each heart


@dataclass(frozen=True)
class Case:
    """A signal with its marks.

    Attributes
    ----------
    signal, fs
        The ECG in any unit, and its sampling rate in Hz.
    beats
        Where a detector puts the beats, in samples.
    truth
        One row for each marked beat, with the `COLUMNS` in samples.
    fully_marked
        The waves that are known to be absent wherever they have no marks.
    """

    signal: Signal
    fs: float
    beats: Signal
    truth: pd.DataFrame
    fully_marked: tuple[Wave, ...]


def marked_records() -> list[str]:
    """The names of the records of qtdb and ludb that are on this computer."""
    names = [datasets.records(database) for database in EXCERPTS]
    if not all(names):
        raise SystemExit("This needs qtdb and ludb. Run: ecglab data fetch qtdb ludb")
    return [name for of_database in names for name in of_database]


def real_cases(name: str, rng: np.random.Generator) -> Iterator[Case]:
    """Excerpts of a record: three in four from a lead that the cardiologists marked, and one from another."""
    database = name.partition("/")[0]
    lead_ii = _wave_marks.load(name, "ii")
    mostly_has_p = lead_ii[1].p_peak.notna().mean() > 0.5
    if database == "qtdb":
        lead_i = lead_ii  # one set of marks serves both channels
        unmarked = [datasets.load(name, 1)]
        p_is_fully_marked = not mostly_has_p and name not in UNMARKED_P
    else:
        lead_i = _wave_marks.load(name, "i")
        unmarked = [datasets.load(name, lead) for lead in rng.choice(UNMARKED_LUDB_LEADS, 3, replace=False)]
        p_is_fully_marked = True

    for number in range(EXCERPTS[database]):
        cycle, step = divmod(number, 4)  # lead II, lead I, lead II, and then an unmarked lead
        rec, truth = lead_i if step == 1 else lead_ii
        if step == 3:
            rec = unmarked[cycle % len(unmarked)]
        origin = max(round(rng.choice(truth.beat) - EXCERPT_S / 2 * rec.fs), 0)
        signal = rec.signal[origin : origin + round(EXCERPT_S * rec.fs)]
        has_room = truth.beat.between(origin + rec.fs / 2, origin + signal.size - rec.fs)  # for P and for T
        truth = truth[has_room] - origin
        if step == 3:  # a wave begins and ends at about the same time in every lead, but it peaks at another
            t_on = truth.t_on.fillna((truth.qrs_off + truth.t_peak) / 2)
            truth = truth.assign(
                p_peak=_peaks(signal, truth.p_on, truth.p_off), t_peak=_peaks(signal, t_on, truth.t_off)
            )
        beats = detect_beats(signal, rec.fs)
        if beats.size:
            yield Case(signal, rec.fs, beats.astype(float), truth, ("p",) if p_is_fully_marked else ())


def _peaks(signal: Signal, onsets: pd.Series, offsets: pd.Series) -> Signal:
    """Each wave's peak, placed where the average wave lies furthest from the line between its ends."""
    positions = np.linspace(onsets, offsets, PEAK_SEARCH_POINTS, axis=1)
    values = np.nan_to_num(interpolate(signal, positions))
    baselines = np.linspace(values[:, 0], values[:, -1], PEAK_SEARCH_POINTS, axis=1)
    height = np.abs(np.mean(values - baselines, axis=0))
    smooth_height = np.convolve(height, np.hanning(7), mode="same")
    return positions[:, smooth_height.argmax()]


def simulated_case(number: int, rng: np.random.Generator) -> Case:
    """A simulated heart with a random rate, rhythm, lead and kind of beat."""
    fibrillation = rng.random() < 0.15
    rate = float(np.exp(rng.normal(np.log(78), 0.42)).clip(30, 220))
    ectopic = {"V": 0.15, "A": 0.0 if fibrillation else 0.1} if rng.random() < 0.3 else {}
    heart = simulate.ecg(
        SIMULATED_BEATS * 60 / rate,
        SIMULATED_FS,
        rate=rate,
        patient=FIRST_PATIENT + number,
        lead="II" if rng.random() < 0.4 else str(rng.choice(simulate.LEADS)),
        beat=rng.choice(["N", "L", "R"], p=[0.8, 0.1, 0.1]),
        ectopic=ectopic,
        rhythm="fibrillation" if fibrillation else "sinus",
    )
    beats = heart.beats.astype(float)
    truth = heart.waves.assign(beat=beats, t_on=np.nan).iloc[1:-1]
    return Case(heart.signal, SIMULATED_FS, beats, truth, ("p",))
