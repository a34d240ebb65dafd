"""Draw a rhythm's beats into a signal, and write down where every wave is."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from ecglab._core.validation import check_length
from ecglab.errors import EcgError
from ecglab.recording import Annotations, Positions, Recording, Signal, check_rate
from ecglab.simulate._heart import Beat, Lobe, Patient, lead_axis, shape, towards
from ecglab.simulate._rhythm import BREATH_HZ, ticks

MARKS = ["p_on", "p_peak", "p_off", "qrs_on", "q", "r", "s", "qrs_off", "t_on", "t_peak", "t_off"]
SMALLEST_WAVE_MV = 0.02  # a smaller Q, R or S does not count as one
PEAK_STEP_S = 0.0002  # peaks are sought on this grid, whatever the sampling rate


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated ECG and the truth about it."""

    recording: Recording
    """In mV, free of noise, with the beats and their classes as its annotations."""
    waves: pd.DataFrame
    """A row a beat: p_on p_peak p_off qrs_on q r s qrs_off t_on t_peak t_off.

    Positions are in samples, not rounded. A mark is NaN if its wave is absent or it lies outside the signal.
    """
    vector: Signal
    """The heart's vector in mV, a row a sample: towards the patient's left, feet and front."""

    @property
    def signal(self) -> Signal:
        return self.recording.signal

    @property
    def beats(self) -> Positions:
        """The sample nearest to the largest deflection of each QRS complex."""
        return self._annotations.positions

    @property
    def labels(self) -> tuple[str, ...]:
        """The class of each beat: N, L, R, V or A."""
        return self._annotations.symbols

    @property
    def _annotations(self) -> Annotations:
        assert self.recording.annotations is not None
        return self.recording.annotations


def ecg(
    seconds: float,
    fs: float,
    *,
    rate: float = 70.0,
    patient: int = 0,
    lead: str = "II",
    beat: Literal["N", "L", "R"] = "N",
    ectopic: Mapping[str, float] | None = None,
    rhythm: Literal["sinus", "fibrillation"] = "sinus",
    variability: float = 1.0,
    seed: int = 0,
) -> Simulation:
    """Simulate one lead of an ECG.

    rate: beats a minute, 30 to 220.
    patient: a number fixes the shapes of the waves. Patient 0 is the textbook's.
    lead: one of `LEADS`. Calls that differ only in this show the same beats from another side.
    beat: the usual beat: normal (N), or with the left (L) or right (R) bundle branch blocked.
    ectopic: the shares of premature ventricular and atrial beats, as in `{"V": 0.1, "A": 0.05}`.
        Together they may reach 0.5, which is every second beat.
    rhythm: "fibrillation" is irregular, with small fast waves instead of P waves.
    variability: scales how breathing and chance vary sinus beats. With 0 they are all alike.
    seed: fixes the timing and which beats are premature.

    >>> heart = ecg(10, 500, rate=60, variability=0)
    >>> np.diff(heart.beats).tolist()
    [500, 500, 500, 500, 500, 500, 500, 500, 500]
    >>> round(float((heart.waves.qrs_off - heart.waves.qrs_on).mean()) / 500, 3)
    0.09
    """
    fs = check_rate(fs)
    time = np.arange(check_length(seconds, fs)) / fs
    ectopic = dict(ectopic or {})
    _check_heart(rate, beat, ectopic, rhythm, variability, min(patient, seed))
    who, axis = Patient.from_seed(patient), lead_axis(lead)
    rng = np.random.default_rng([seed, patient])
    fibrillation = rhythm == "fibrillation"
    vector = _quiver(time, rng) if fibrillation else np.zeros((time.size, 3))
    schedule = ticks(
        rng,
        rate=rate,
        usual=beat,
        ectopic=ectopic,
        fibrillation=fibrillation,
        variability=variability,
        prematurity=who.prematurity,
    )

    rows, positions, labels = [], [], []
    for tick, following in pairwise(schedule):
        if tick.time > seconds + 0.3:  # not even its P wave is in the signal
            break
        drawn = shape(
            who, tick.label, rr=tick.rr, until_next=following.time - tick.time, p_wave=not fibrillation
        )
        # Breath moves the heart.
        size = 1 + 0.04 * variability * np.sin(2 * np.pi * BREATH_HZ * tick.time + 1)
        for lobe in (*drawn.p, *drawn.qrs, *drawn.st, drawn.t):
            span = slice(*np.searchsorted(time, [tick.time + lobe.onset, tick.time + lobe.end]))
            vector[span] += np.outer(size * lobe.height(time[span] - tick.time), lobe.vector)
        marks, largest = _marks(drawn, axis)
        position = round((tick.time + largest) * fs)
        if 0 <= position < time.size:
            rows.append((tick.time + marks) * fs)
            positions.append(position)
            labels.append(tick.label)

    waves = pd.DataFrame(np.reshape(rows, (-1, len(MARKS))), columns=MARKS)
    recording = Recording(
        vector @ axis,
        fs,
        units="mV",
        name=f"Patient {patient}",
        lead=lead,
        leads=(lead,),
        annotations=Annotations(np.array(positions), tuple(labels)),
        origin="simulated",
    )
    return Simulation(recording, waves.where((waves >= 0) & (waves <= time.size - 1)), vector)


def _check_heart(
    rate: float, beat: str, ectopic: Mapping[str, float], rhythm: str, variability: float, seed: int
) -> None:
    if not 30 <= rate <= 220:
        raise EcgError(f"rate must be 30 to 220 beats a minute, not {rate}.")
    if beat not in ("N", "L", "R"):
        raise EcgError(f'beat must be "N", "L" or "R", not {beat!r}. For V and A beats, use ectopic.')
    if rhythm not in ("sinus", "fibrillation"):
        raise EcgError(f'rhythm must be "sinus" or "fibrillation", not {rhythm!r}.')
    if not (
        set(ectopic) <= {"V", "A"} and min(ectopic.values(), default=0) >= 0 and sum(ectopic.values()) <= 0.5
    ):
        raise EcgError('ectopic takes shares of "V" and "A" beats, at most 0.5 together, as in {"V": 0.1}.')
    if rhythm == "fibrillation" and ectopic.get("A"):
        raise EcgError('Fibrillating atria make no premature atrial beats. Leave "A" out of ectopic.')
    if not 0 <= variability <= 5:
        raise EcgError(f"variability must be 0 to 5, where 1 is natural, not {variability}.")
    if seed < 0:
        raise EcgError("patient and seed must be whole numbers from 0 up.")


def _quiver(time: Signal, rng: np.random.Generator) -> Signal:
    """Fibrillating atria: about six small waves a second, never quite in step."""
    knots = np.arange(0, time[-1] + 0.5, 0.25)
    cycles = np.interp(time, knots, np.cumsum(rng.uniform(4.5, 8, knots.size)) * 0.25)
    size = np.interp(time, knots, rng.uniform(0.01, 0.045, knots.size))
    wave = np.sin(2 * np.pi * cycles) + 0.3 * np.sin(4 * np.pi * cycles)
    return np.outer(size * wave, towards(90, 0.8))


def _marks(beat: Beat, axis: Signal) -> tuple[Signal, float]:
    """The times of `MARKS` as this lead sees them, and that of the QRS complex's largest deflection."""

    def seen(lobes: list[Lobe], start: float, stop: float) -> tuple[Signal, Signal]:
        time = np.arange(start, stop, PEAK_STEP_S)
        return time, np.sum([lobe.height(time) * (lobe.vector @ axis) for lobe in lobes], axis=0)

    p = [np.nan] * 3
    if beat.p:
        time, wave = seen(beat.p, beat.p[0].onset, beat.p[-1].end)
        p = [beat.p[0].onset, time[np.abs(wave).argmax()], beat.p[-1].end]

    # R is the highest point. Q and S are the lowest before and after it; with no R, the one dip is a Q.
    time, wave = seen(beat.qrs, 0.0, beat.qrs[-1].end)
    top = int(wave.argmax()) if wave.max() > SMALLEST_WAVE_MV else wave.size
    q, s = (
        times[part.argmin()] if part.min(initial=0) < -SMALLEST_WAVE_MV else np.nan
        for times, part in ((time[:top], wave[:top]), (time[top:], wave[top:]))
    )
    qrs = [0.0, q, time[top] if top < wave.size else np.nan, s, beat.qrs[-1].end]
    return np.array([*p, *qrs, beat.t.onset, beat.t.peak, beat.t.end]), time[np.abs(wave).argmax()]
