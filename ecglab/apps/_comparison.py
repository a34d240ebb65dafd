"""Run every denoiser on one piece of signal, with a score where the clean signal is known."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ecglab import _databases, _download, datasets, metrics, simulate
from ecglab.apps._cleaning import BEST, CLEANERS, filtered
from ecglab.errors import EcgError
from ecglab.filters import high_pass
from ecglab.recording import Recording, Signal

SHOWN_S = 30
TRAINING_S = 20
SHORTEST_S = 5
NETWORK = "Wavelet network"
# The size of each noise with its slider at the top, in standard deviations of the ECG.
LARGEST_NOISE = {"mains": 1.0, "wander": 3.0, "muscle": 1.2, "motion": 1.2, "white": 1.2}
_DOWNLOADING = "; real noise is on its way"


@dataclass(frozen=True)
class Result:
    """What one method made of the noisy signal.

    Attributes
    ----------
    cleaned
        The method's output, in the recording's unit.
    score
        The gain in dB if the clean signal is known. If not, the share of the signal's size that was removed.
    description
        How the method works.
    """

    cleaned: Signal
    score: float
    description: str


@dataclass(frozen=True)
class Comparison:
    """One task for all the methods.

    Attributes
    ----------
    noisy
        What they are given.
    truth
        The clean signal, if it is known.
    training_pair
        Another stretch with and without noise, if there is one, for the network to learn from.
    """

    noisy: Recording
    truth: Signal | None = None
    training_pair: tuple[Signal, Signal] | None = None

    def results(self) -> Iterator[tuple[str, Result | EcgError]]:
        """Run one method after another. Yields its name, and its result or why it cannot run."""
        for name in [*CLEANERS, NETWORK]:
            try:
                cleaned, description = self._run_network() if name == NETWORK else self._run_cleaner(name)
                yield name, self._score(cleaned, description)
            except EcgError as error:
                yield name, error

    def _score(self, cleaned: Signal, description: str) -> Result:
        noisy = self.noisy.signal
        reference = noisy if self.truth is None else self.truth
        cleaned = cleaned + np.nanmean(reference - cleaned)  # an offset is no error
        if self.truth is None:
            score = float(np.nanstd(noisy - cleaned) / np.nanstd(noisy))
        else:
            score = metrics.snr(self.truth, cleaned) - metrics.snr(self.truth, noisy)
        return Result(cleaned, score, description)

    def _run_cleaner(self, name: str) -> tuple[Signal, str]:
        method, description = CLEANERS[name]
        return method(self.noisy.signal, self.noisy.fs), description

    def _run_network(self) -> tuple[Signal, str]:
        from ecglab.wnn import train_denoiser

        fs = self.noisy.fs
        prefiltered = filtered(self.noisy.signal, fs)
        if self.training_pair:
            noisy, clean = self.training_pair
            noisy = filtered(noisy, fs)
            source = "another stretch of this ECG, with and without the noise. No other method gets such help"
        else:
            estimate = filtered(CLEANERS[BEST].method(self.noisy.signal, fs), fs)
            noise = np.nan_to_num(prefiltered - estimate)
            clean = simulate.ecg(TRAINING_S, fs).signal
            clean = (clean - clean.mean()) * np.nanstd(estimate) / clean.std()
            noisy = clean + np.resize(noise, clean.size)
            source = "a simulated heart and this recording's noise, as there is no clean ECG to learn from"
        network = train_denoiser(noisy, clean, fs)
        return network(prefiltered), f"The filters, then a network just trained on {source}."


def as_recorded(rec: Recording, start: float) -> Comparison:
    """A comparison on a recording that is noisy already."""
    return Comparison(_cut_shown(rec, start))


def with_noise(rec: Recording, start: float, amounts: Mapping[str, float]) -> Comparison:
    """A comparison with added noise, from 0 to 1 of each kind. The ECG without its wander is the truth."""
    if not any(amounts.values()):
        raise EcgError("There is no noise to take out yet. Move one of the noise sliders to the right.")
    shown = _cut_shown(rec, start)
    truth = high_pass(shown.signal, rec.fs)
    noise, noise_origin = _mix_noise(amounts, float(np.nanstd(truth)), rec.fs)
    origin = f"{rec.origin or 'yours'}; added noise: {noise_origin}"
    if "on its way" in rec.origin:  # once is enough
        origin = origin.removesuffix(_DOWNLOADING)
    noisy = replace(shown, signal=truth + noise[: truth.size], origin=origin)
    return Comparison(noisy, truth, _training_pair(rec, start, noise))


def _mix_noise(amounts: Mapping[str, float], ecg_size: float, fs: float) -> tuple[Signal, str]:
    """Enough noise for the shown stretch and then the training stretch, and where it comes from."""
    mixture = np.zeros(round((SHOWN_S + TRAINING_S + 1) * fs))
    origins = []
    downloading = False
    for kind, amount in amounts.items():
        if amount == 0:
            continue
        record = _databases.NOISE_RECORDS.get(kind)
        missing = _download.request([record]) if record else None
        if missing and missing.on_its_way:
            downloading = True
        noise = _noise(kind, fs, recorded=not missing)
        mixture += amount * LARGEST_NOISE[kind] * ecg_size * noise.signal[: mixture.size]
        real_or_simulated = re.split("[,;]", noise.origin)[0]
        origins.append(f"{real_or_simulated} {kind}")
    return mixture, ", ".join(origins) + (_DOWNLOADING if downloading else "")


def _training_pair(rec: Recording, shown_start: float, noise: Signal) -> tuple[Signal, Signal] | None:
    """The stretch after the shown one, or else that before it, with and without the end of the noise."""
    start = shown_start + SHOWN_S
    if start + TRAINING_S > rec.duration:
        start = shown_start - TRAINING_S
    if start < 0:
        return None
    clean = high_pass(rec.cut(start, start + TRAINING_S).signal, rec.fs)
    return clean + noise[-clean.size :], clean


@lru_cache(maxsize=16)
def _noise(kind: str, fs: float, *, recorded: bool) -> Recording:
    seconds = SHOWN_S + TRAINING_S + 2
    if recorded:
        return datasets.noise(kind, seconds, fs, seed=2)
    return Recording(simulate.noise(kind, seconds, fs, seed=2), fs, origin="simulated")


def _cut_shown(rec: Recording, start: float) -> Recording:
    piece = rec.cut(start, start + SHOWN_S)
    known = piece.signal[~np.isnan(piece.signal)]
    if known.size < SHORTEST_S * rec.fs or np.ptp(known) == 0:
        raise EcgError(f"This stretch is flat or holds under {SHORTEST_S} s of signal. Choose another.")
    return piece
