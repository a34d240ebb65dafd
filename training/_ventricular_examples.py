"""Random windows of ventricular rhythms, and of all that could be mistaken for one.

Only eleven people in vfdb, and one in DS1, show these rhythms. So their windows are also stretched, filtered
and mixed with noise, and further tachycardias are made from the single ventricular beats of DS1. The ranges
of the random numbers were set by eye, and checked by folds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter

from ecglab import Recording, datasets, simulate
from ecglab._analysis.ventricular import WINDOW_S
from ecglab._core.windows import cut_windows, interpolate
from ecglab.filters import high_pass, resample
from ecglab.recording import Signal
from training import databases
from training.databases import EVERY_FOLD
from training.records import DS1

FS = 120  # Hz; the rate at which the windows are made
SIZE = WINDOW_S * FS
BEAT_BEFORE, BEAT_AFTER = round(0.15 * FS), round(0.5 * FS)  # a ventricular beat with its T wave
NOISE_MINUTES = 15  # of nstdb's noise are trained on; the rest is scored
SIMULATED_HEARTS = 160  # of each kind
CLINICAL_LEADS = ("I", "II", "III", "AVF", "V1", "V3", "V5")
TRIAL_RECORDS = (119,)  # it has many ventricular beats that stand alone
SUSTAINED_RUNS = (205, 207, 223)  # records of DS1 with ventricular runs that can fill a window

Choice = TypeVar("Choice")
Window = tuple[Signal, int]  # the samples, and the fold of the person whom they come from


@dataclass(frozen=True)
class Source:
    """A stretch of signal at `FS`, from which windows are drawn."""

    signal: Signal
    fold: int


class WindowMaker:
    """Each public method makes one random window. With `every`, only a part of the databases is read."""

    def __init__(self, rng: Generator, *, every: int = 1) -> None:
        self._rng = rng
        self._ventricular, self._other = _vfdb_episodes()
        if every == 1:
            self._ventricular.append(_flutter_episodes())
        self._readable: list[Source] = []
        self._unreadable: list[Source] = []
        for one in databases.handheld(every=every):
            group = self._unreadable if "unreadable" in one.labels else self._readable
            group.append(_source(one.recording, one.fold))
        self._clinical = [
            _source(one.recording, one.fold) for one in databases.twelve_lead(CLINICAL_LEADS, every=every)
        ]
        self._holters, self._ventricular_beats = _holters(DS1 if every == 1 else TRIAL_RECORDS)
        self._noises = _noises()
        self._fast_hearts, self._simulated_ventricular = _simulated_hearts(
            rng, max(SIMULATED_HEARTS // every, 2)
        )
        corners = zip(rng.uniform(0.3, 1.2, 20), rng.uniform(15, 45, 20), strict=True)
        self._recorders = [butter(1, band, "bandpass", fs=FS) for band in corners]

    def real_ventricular(self) -> Window:
        return self._window(self._episode(self._ventricular), 0.8, 1.25)

    def simulated_ventricular(self) -> Window:
        return self._window(self._pick(self._simulated_ventricular), 0.9, 1.2)

    def paced_ventricular(self) -> Window:
        """A pacemaker that does not sense the rhythm goes on firing into it."""
        signal, fold = self.real_ventricular()
        period = FS * 60 / self._rng.uniform(45, 90)
        since_s = (np.arange(SIZE) + self._rng.uniform(0, period)) % period / FS
        recharge = self._rng.uniform(0, 0.5) * np.exp(-since_s / self._rng.uniform(0.03, 0.15))
        size = self._rng.choice([-1, 1]) * self._rng.uniform(4, 30) * np.diff(signal).std()
        return signal + size * (np.exp(-since_s / 0.008) - recharge), fold

    def made_tachycardia(self) -> Window:
        """One person's ventricular beat, repeated at 130 to 320 a minute."""
        beat = self._pick(self._pick(self._ventricular_beats))
        period = FS * 60 / self._rng.uniform(130, 320)
        times = np.cumsum(period * self._rng.normal(1, self._rng.uniform(0, 0.04), 40)) - 3 * period
        narrowing = self._rng.uniform(0.7, 1.1) * max(0.25 * FS / period, 1)
        lags = (np.arange(SIZE) - times[:, None]) * narrowing
        after_qrs = np.maximum(lags - 0.08 * FS, 0)  # the T wave comes sooner at a fast rate
        rows = interpolate(beat, BEAT_BEFORE + lags + after_qrs * (np.sqrt(0.7 * FS / period) - 1))
        return self._rng.normal(1, 0.05, times.size) @ rows, EVERY_FOLD

    def real_other(self) -> Window:
        return self._window(self._episode(self._other), 0.85, 1.15)

    def holter(self) -> Window:
        return self._window(self._pick(self._holters), 0.8, 1.4)

    def clinical(self) -> Window:
        return self._window(self._pick(self._clinical), 0.85, 1.3)

    def handheld(self) -> Window:
        return self._window(self._pick(self._readable), 0.85, 1.4)

    def unreadable_handheld(self) -> Window:
        return self._window(self._pick(self._unreadable or self._readable), 0.7, 1.4)

    def fast_heart(self) -> Window:
        """A simulated heart whose beats come from above the ventricles."""
        return self._window(self._pick(self._fast_hearts), 0.9, 1.1)

    def noise(self) -> Window:
        return self._window(self._pick(self._noises), 0.6, 2.0)

    def slow_swing(self) -> Window:
        """A smooth movement, slower than any ventricular rhythm. The high-pass leaves its fastest part."""
        hertz = np.fft.rfftfreq(2 * SIZE, 1 / FS)
        gain = 1 / (1 + (hertz / self._rng.uniform(0.2, 1.3)) ** self._rng.uniform(2, 6))
        return np.fft.irfft(np.fft.rfft(self._rng.standard_normal(2 * SIZE)) * gain)[:SIZE], EVERY_FOLD

    def aliased_hum(self) -> Window:
        """A harmonic of the mains that a low sampling rate has moved down: a steady tone."""
        phase = 2 * np.pi * self._rng.uniform(6, 24) * np.arange(SIZE) / FS
        return np.sin(phase) * np.linspace(1, self._rng.uniform(0.6, 1.4), SIZE), EVERY_FOLD

    def tapping(self) -> Window:
        """Knocks on an electrode, or a contact that opens and closes."""
        period_s = 1 / self._rng.uniform(1, 6)
        times = np.cumsum(period_s * self._rng.normal(1, self._rng.uniform(0, 0.2), 50)) - 1
        length = self._rng.uniform(0.01, 0.25) * min(2 * period_s, 1)
        lags = np.arange(FS) / FS
        decay = np.exp(-lags / length)
        ringing = decay * np.sin(2 * np.pi * self._rng.uniform(8, 20) * lags)
        bump = np.exp(-0.5 * (lags / (0.25 * length) - 3) ** 2)
        shape = self._pick([decay, ringing, (lags < 2 * length).astype(float), bump])
        sizes = self._rng.normal(1, self._rng.uniform(0, 0.3), times.size)
        knocks, _ = np.histogram(times, SIZE, (0, WINDOW_S), weights=sizes)
        return np.convolve(knocks, shape)[:SIZE], EVERY_FOLD

    def swinging_lead(self) -> Window:
        """Sharp beats that ride on a rhythmic movement, as in walking, running or brushing the teeth."""
        signal, fold = self.handheld()
        hertz = self._rng.uniform(1, 5) * (1 + self._rng.normal(0, 0.03) * np.sin(np.linspace(0, 6, SIZE)))
        phase = 2 * np.pi * np.cumsum(hertz) / FS
        swing = np.sin(phase) + self._rng.uniform(0, 0.5) * np.sin(2 * phase + self._rng.uniform(0, 6))
        return signal + np.ptp(signal) * self._rng.uniform(0.05, 0.4) * swing, fold

    def recorded_differently(self, signal: Signal, *, most_noise: float) -> Signal:
        """The signal with noise of up to this share of its size, and through another recorder's filters."""
        if self._rng.random() < 0.5:
            noise, _ = self.noise()
            signal = signal + noise * self._rng.uniform(0, most_noise) * signal.std() / (noise.std() + 1e-9)
        if self._rng.random() < 0.3:
            signal = lfilter(*self._pick(self._recorders), signal - signal[0])
        return signal

    def _pick(self, choices: Sequence[Choice]) -> Choice:
        return choices[int(self._rng.integers(len(choices)))]

    def _episode(self, people: list[list[Source]]) -> Source:
        """An episode of a random person. A longer one is likelier, but not in proportion."""
        episodes = self._pick(people)
        weights = np.cumsum(np.sqrt([episode.signal.size for episode in episodes]))
        return episodes[np.searchsorted(weights, self._rng.uniform(0, weights[-1]))]

    def _window(self, source: Source, slowest: float, fastest: float) -> Window:
        """A random part of the source, played at a random speed."""
        speed = min(self._rng.uniform(slowest, fastest), (source.signal.size - 3) / SIZE)
        length = int(SIZE * speed) + 2
        start = self._rng.integers(source.signal.size - length + 1)
        return np.interp(
            np.arange(SIZE) * speed, np.arange(length), source.signal[start : start + length]
        ), source.fold


def _source(recording: Recording, fold: int) -> Source:
    return Source(np.nan_to_num(resample(recording.signal, recording.fs, FS)), fold)


def _vfdb_episodes() -> tuple[list[list[Source]], list[list[Source]]]:
    """For each person, the ventricular episodes and the others, in both channels."""
    ventricular: dict[str, list[Source]] = {}
    other: dict[str, list[Source]] = {}
    for channel in (0, 1):
        for episode in databases.ventricular_episodes(channel):
            # In vfdb the noise often lies over a ventricular rhythm, so it is no example of anything.
            if episode.recording.duration >= WINDOW_S + 1 and "NOISE" not in episode.labels:
                group = ventricular if episode.labels & databases.VENTRICULAR_RHYTHMS else other
                person = episode.recording.name.split()[0]
                group.setdefault(person, []).append(_source(episode.recording, episode.fold))
    return list(ventricular.values()), list(other.values())


def _flutter_episodes() -> list[Source]:
    """The ventricular flutter of record 207, the only one in DS1, in both leads."""
    episodes = []
    for lead in (0, 1):
        recording = datasets.load("mitdb/207", lead)
        assert recording.annotations is not None
        times, symbols = (
            recording.annotations.positions / recording.fs,
            np.array(recording.annotations.symbols),
        )
        for start, stop in zip(times[symbols == "["], times[symbols == "]"], strict=True):
            if stop - start >= WINDOW_S + 1:
                episodes.append(_source(recording.cut(start, stop), EVERY_FOLD))
    return episodes


def _holters(records: Sequence[int]) -> tuple[list[Source], list[list[Signal]]]:
    """Both leads of these MIT-BIH records, and for each lead its ventricular beats that stand alone."""
    sources, beats = [], []
    from_start = np.arange(BEAT_BEFORE + BEAT_AFTER + 1)
    fade = np.minimum(np.minimum(from_start, from_start[::-1]) / 8, 1)
    for record in records:
        for lead in (0, 1):
            recording = datasets.load(f"mitdb/{record}", lead)
            assert recording.annotations is not None
            source, marks = _source(recording, EVERY_FOLD), recording.annotations.beats()
            if record not in SUSTAINED_RUNS:
                sources.append(source)
            alone = (np.array(marks.symbols[:-1]) == "V") & (np.diff(marks.positions) > 0.75 * recording.fs)
            if alone.sum() >= 10:
                centres = np.rint(marks.positions[:-1][alone] * FS / recording.fs).astype(np.int64)
                rows = cut_windows(high_pass(source.signal, FS), centres, BEAT_BEFORE, BEAT_AFTER)
                beats.append(list((rows - rows[:, -1:]) * fade))
    return sources, beats


def _noises() -> list[Source]:
    """Recorded and simulated noise. Electrode motion is the hardest, so it is there twice."""
    recorded = [
        _source(datasets.load(f"nstdb/{name}", lead).cut(0, 60 * NOISE_MINUTES), EVERY_FOLD)
        for name in ("em", "ma", "bw")
        for lead in (0, 1)
    ]
    kinds = ("wander", "muscle", "motion", "motion", "white", "breathing", "muscle_hiss")
    simulated = [
        Source(simulate.noise(kind, 900, FS, seed=1000 + i), EVERY_FOLD) for i, kind in enumerate(kinds)
    ]
    return [*recorded[:2], *recorded, *simulated]


def _simulated_hearts(rng: Generator, count: int) -> tuple[list[Source], list[Source]]:
    """Fast hearts that are led from above the ventricles, and ventricular rhythms."""
    fast, ventricular = [], []
    for patient in range(1000, 1000 + count):
        lead, beat = rng.choice(simulate.LEADS), rng.choice(["N", "N", "N", "L", "R"])
        rate = rng.uniform(90, 220 if beat == "N" else 130)
        rhythm = rng.choice(["sinus", "sinus", "fibrillation"])
        fast.append(simulate.ecg(8, FS, rate=rate, patient=patient, lead=lead, beat=beat, rhythm=rhythm))
        if patient % 2:
            rate = rng.uniform(150, 240)
            ventricular.append(simulate.ventricular_tachycardia(8, FS, rate=rate, patient=patient, lead=lead))
        else:
            ventricular.append(simulate.ventricular_fibrillation(8, FS, patient=patient, lead=lead))
    return [Source(one.signal, EVERY_FOLD) for one in fast], [
        Source(one.signal, EVERY_FOLD) for one in ventricular
    ]
