"""Every denoiser on one piece of signal, with a score where the truth is known."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ecglab import _databases, _download, datasets, metrics, simulate
from ecglab.apps._cleaning import CLEANERS, filtered
from ecglab.errors import EcgError
from ecglab.filters import high_pass
from ecglab.recording import Recording, Signal

SHOWN_S, TRAINING_S = 30, 20
SHORTEST_S = 5
NETWORK = "Wavelet network"
LOUDEST = {"mains": 1.0, "wander": 3.0, "muscle": 1.2, "motion": 1.2, "white": 1.2}  # of the ECG's own size


@dataclass(frozen=True)
class Entry:
    cleaned: Signal
    score: float
    """With a truth, the gain in dB. Without, the share of the signal's size that was removed."""
    about: str


@dataclass(frozen=True)
class Contest:
    noisy: Recording
    truth: Signal | None
    lesson: tuple[Signal, Signal] | None
    """Another stretch with and without noise, for the network to learn from."""

    def entries(self) -> Iterator[tuple[str, Entry | EcgError]]:
        for name in [*CLEANERS, NETWORK]:
            try:
                cleaned, about = self._network() if name == NETWORK else self._plain(name)
                yield name, self._entry(cleaned, about)
            except EcgError as error:
                yield name, error

    def _entry(self, cleaned: Signal, about: str) -> Entry:
        noisy = self.noisy.signal
        cleaned = cleaned + np.nanmean(
            (noisy if self.truth is None else self.truth) - cleaned
        )  # an offset is no error
        if self.truth is None:
            return Entry(cleaned, float(np.nanstd(noisy - cleaned) / np.nanstd(noisy)), about)
        return Entry(cleaned, metrics.snr(self.truth, cleaned) - metrics.snr(self.truth, noisy), about)

    def _plain(self, name: str) -> tuple[Signal, str]:
        return CLEANERS[name].method(self.noisy.signal, self.noisy.fs), CLEANERS[name].about

    def _network(self) -> tuple[Signal, str]:
        from ecglab.wnn import train_denoiser

        fs = self.noisy.fs
        steady = filtered(self.noisy.signal, fs)
        if self.lesson:
            noisy, clean = filtered(self.lesson[0], fs), self.lesson[1]
            source = "another stretch of this ECG, with and without the noise. No other method gets such help"
        else:
            guess = filtered(self._plain("ecglab's best")[0], fs)
            clean = simulate.ecg(TRAINING_S, fs).signal
            clean = (clean - clean.mean()) * np.nanstd(guess) / clean.std()
            noisy = clean + np.resize(np.nan_to_num(steady - guess), clean.size)
            source = "a simulated heart and this recording's noise, as there is no clean ECG to learn from"
        return train_denoiser(noisy, clean, fs)(
            steady
        ), f"The filters, then a network just trained on {source}."


def as_it_is(rec: Recording, start: float) -> Contest:
    return Contest(_piece(rec, start), None, None)


def with_noise(rec: Recording, start: float, amounts: Mapping[str, float]) -> Contest:
    """`amounts` of each kind run from 0 to 1. The ECG, less its own wander, counts as the truth."""
    if not any(amounts.values()):
        raise EcgError("There is no noise to take out yet. Move one of the noise sliders to the right.")
    shown = _piece(rec, start)
    truth = high_pass(shown.signal, rec.fs)
    hiss, origins = np.zeros(round((SHOWN_S + TRAINING_S + 1) * rec.fs)), []
    on_its_way = False
    for kind, amount in amounts.items():
        if amount:
            record = _databases.NOISE_RECORDS.get(kind)
            missing = _download.request([record]) if record else None
            on_its_way |= bool(missing and missing.on_its_way)
            made = _noise(kind, rec.fs, recorded=not missing)
            hiss += amount * LOUDEST[kind] * np.nanstd(truth) * made.signal[: hiss.size]
            origins.append(f"{made.origin.partition(',')[0].partition(';')[0]} {kind}")
    other = start + SHOWN_S if start + SHOWN_S + TRAINING_S <= rec.duration else start - TRAINING_S
    lesson = None
    if other >= 0:
        clean = high_pass(rec.cut(other, other + TRAINING_S).signal, rec.fs)
        lesson = clean + hiss[-clean.size :], clean
    origin = f"{rec.origin or 'yours'}; added noise: {', '.join(origins)}"
    if on_its_way and "on its way" not in origin:
        origin += "; real noise is on its way"
    return Contest(replace(shown, signal=truth + hiss[: truth.size], origin=origin), truth, lesson)


@lru_cache(maxsize=16)
def _noise(kind: str, fs: float, *, recorded: bool) -> Recording:
    seconds = SHOWN_S + TRAINING_S + 2
    if recorded:
        return datasets.noise(kind, seconds, fs, seed=2)
    return Recording(simulate.noise(kind, seconds, fs, seed=2), fs, origin="simulated")


def _piece(rec: Recording, start: float) -> Recording:
    piece = rec.cut(start, start + SHOWN_S)
    known = piece.signal[~np.isnan(piece.signal)]
    if known.size < SHORTEST_S * rec.fs or not np.ptp(known):
        raise EcgError(f"This stretch is flat or holds under {SHORTEST_S} s of signal. Choose another.")
    return piece
