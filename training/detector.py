"""Train the three judges of `detect_beats` and write data/detector.npz. It takes about two minutes.

    python benchmarks/train_beats.py [--out FILE]

They learn from both leads of DS1 without record 118, from simulated hearts, and from those minutes of the
recorded noise that nstdb's scored records do not contain.
"""

import argparse
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from ecglab import datasets, simulate
from ecglab._core import npz
from ecglab.beats import _judges
from ecglab.beats._candidates import Candidates, Table, find_candidates
from ecglab.recording import Positions, Signal
from training.records import DS1, FS

PIECES = 6000
HIDDEN = ((16, 8), (24, 12), (24, 12))
EPOCHS, BATCH, STEP, DECAY = 14, 512, 0.006, 0.02
NEAR_S = 0.12  # the candidate nearest to a labelled beat is that beat, if it is this near
UNSCORED_MINUTES = [(0, 5), *((start, start + 2) for start in range(7, 28, 4))]


def spread(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def real_heart(rng: Generator, leads: list, seconds: float) -> tuple[Signal, Positions]:
    """A piece of a record. Half of them lie around a beat that is not the record's usual kind."""
    while True:
        rec = leads[rng.integers(len(leads))][int(rng.random() < 0.3)]
        marks, size = rec.annotations.beats(), round(seconds * FS)
        symbols = np.array(marks.symbols)
        odd = marks.positions[~np.isin(symbols, ["N", "L", "R"])]
        middle = rng.choice(odd if odd.size > 20 and rng.random() < 0.5 else marks.positions)
        start = int(np.clip(middle - rng.integers(size), 0, rec.signal.size - size))
        flutter = rec.annotations.positions[np.array(rec.annotations.symbols) == "!"]
        if not np.any((flutter > start) & (flutter < start + size)):
            beats = marks.positions - start
            return rec.signal[start : start + size].copy(), beats[(beats >= 0) & (beats < size)]


def simulated_heart(rng: Generator, seconds: float) -> tuple[Signal, Positions]:
    heart = simulate.ecg(
        min(seconds, 15),
        FS,
        rate=rng.choice([30, 220, spread(rng, 30, 220), spread(rng, 30, 220)]),
        patient=int(rng.integers(1000, 9999)),
        lead=rng.choice(list(simulate.LEADS)),
        beat=rng.choice(["N", "N", "L", "R"]),
        ectopic={"V": rng.choice([0, 0, 0.1, 0.5])},
        rhythm=rng.choice(["sinus", "sinus", "fibrillation"]),
        seed=int(rng.integers(9999)),
    )
    return heart.signal.copy(), heart.beats


def change_heart(rng: Generator, signal: Signal, beats: Positions, size: float) -> tuple[Signal, Positions]:
    """What DS1 lacks: tall T waves, pacemaker spikes, blocked beats, and very fast or slow rates."""
    rr, index, pick = np.median(np.diff(beats)) / FS, np.arange(signal.size), rng.random()
    if pick < 0.17:
        if pick < 0.13:
            delay, width = rng.uniform(0.22, 0.34) * rr**0.5, rng.uniform(0.028, 0.06) * min(rr, 1) ** 0.3
        else:
            delay, width = -rng.choice([0.04, 0.06, 0.08, 0.22]), 0.002
        train = np.bincount(beats + round(delay * FS) + FS, minlength=signal.size + 2 * FS)
        bump = np.exp(-0.5 * (np.arange(-90, 91) / (width * FS)) ** 2)
        signal += (
            rng.choice([-1, 1]) * rng.uniform(0.4, 2.2) * size * np.convolve(train, bump, "same")[FS:][index]
        )
    elif pick < 0.30 and rr > 0.55:  # the P waves stay
        blocked = rng.random(beats.size) < rng.choice([0.1, 0.3])
        if rng.random() < 0.5:
            blocked[:] = False
            blocked[rng.integers(beats.size) :][: min(rng.integers(1, 12), beats.size // 3)] = True
        for beat in beats[blocked]:
            part = signal[max(beat - 28, 0) : beat + round(0.45 * rr**0.5 * FS)]
            part[:] = np.linspace(part[0], part[-1], part.size) + rng.normal(0, 0.004 * size, part.size)
        beats = beats[~blocked]
    elif pick < 0.42 and rr > 0.55 and np.diff(beats).min() > 0.4 * FS:  # stretch the time between complexes
        period = rng.choice([rng.uniform(0.25, 0.4), rng.uniform(1.4, 2.1)]) * FS
        new = np.cumsum(period * rng.normal(1, 0.02, beats.size)).astype(int)
        keep = np.array([-28, 28] if period < FS else [-60, 80])
        knots = [(at[:, None] + keep).ravel() for at in (new, beats)]
        return np.interp(np.interp(np.arange(new[-1] + 40), *knots), index, signal), new
    return signal, beats


def some_noise(rng: Generator, recorded: dict[str, Signal], count: int) -> Signal:
    """Noise about as strong as a QRS complex of size 1 can bear."""
    kinds = ["em", "ma", "bw", "mains", "breathing", "muscle_hiss", "motion", "white"]
    kind = rng.choice(kinds, p=[0.42, 0.16, 0.06, 0.04, 0.02, 0.1, 0.12, 0.08])
    if kind in recorded:
        at = rng.integers(recorded[kind].size) + np.arange(count) * rng.uniform(0.8, 1.3)
        noise = recorded[kind].take(at.astype(int), mode="wrap")
    else:
        noise = simulate.noise(kind, count / FS, FS, seed=int(rng.integers(1000, 99999)))
    return noise * {"em": 0.55, "bw": 1.0, "mains": 2.0, "breathing": 2.0, "motion": 0.4}.get(kind, 0.3)


def spoil(rng: Generator, signal: Signal, size: float, recorded: dict[str, Signal]) -> Signal:
    """Steps of gain, noise all along or in a burst, spikes and jumps."""
    index = np.arange(signal.size)
    signal = signal - np.median(signal)
    gain = np.ones(signal.size)
    if rng.random() < 0.12:
        gain[index > rng.integers(signal.size)] = spread(rng, 0.12, 8)
    if rng.random() < 0.6:
        noise = size * spread(rng, 0.08, 1) * some_noise(rng, recorded, signal.size)
        if rng.random() < 0.35:
            noise *= np.exp(
                -(np.minimum((index - rng.integers(signal.size)) / (spread(rng, 0.5, 10) * FS), 9) ** 4)
            )
        signal += noise
    if rng.random() < 0.12:
        for at in rng.integers(signal.size, size=rng.integers(1, 4)):
            jump = rng.choice([-1, 1]) * size * spread(rng, 1, 300)
            if rng.random() < 0.6:
                signal[at : at + rng.integers(1, 4)] += jump
            else:
                signal[at:] += jump / 3 * np.exp(-(index[at:] - at) / (spread(rng, 0.1, 3) * FS))
    return signal * gain


def pieces(rng: Generator) -> Iterator[tuple[Candidates, np.ndarray]]:
    """The candidates of each training piece, and which of them are beats."""
    leads = [[datasets.load(f"mitdb/{name}", lead) for lead in (0, 1)] for name in DS1 if name != 118]
    recorded = {}
    for name in ("em", "ma", "bw"):
        both = [datasets.load(f"nstdb/{name}", lead).signal for lead in (0, 1)]
        parts = [lead[a * 60 * FS : b * 60 * FS] for lead in both for a, b in UNSCORED_MINUTES]
        joined = np.cumsum(
            np.concatenate([np.diff(part - np.linspace(part[0], part[-1], part.size)) for part in parts])
        )
        recorded[name] = joined / joined.std()
    for _ in range(PIECES):
        seconds, source = rng.choice([3, 5, 10, 30, 60], p=[0.15, 0.1, 0.25, 0.3, 0.2]), rng.random()
        if source < 0.1:
            signal, beats = some_noise(rng, recorded, round(min(seconds, 30) * FS)), np.zeros(0, dtype=int)
        else:
            signal, beats = (
                simulated_heart(rng, seconds) if source < 0.25 else real_heart(rng, leads, seconds)
            )
            if beats.size < 2:
                continue
            size = np.median([np.ptp(signal[max(beat - 20, 0) : beat + 20]) for beat in beats])
            if source >= 0.25:
                signal, beats = change_heart(rng, signal, beats, size)
            signal = spoil(rng, signal, size, recorded)
        down = rng.choice([1, 2, 3, 5, 7], p=[0.7, 0.08, 0.08, 0.06, 0.08])
        fs = FS / down * (spread(rng, 0.8, 1.3) if rng.random() < 0.5 else 1)  # a wrong rate is another heart
        found = find_candidates(resample_poly(signal, 1, down, padtype="edge"), fs)
        if found is not None:
            distance = np.abs(found.step * found.peaks[:, None] - beats / down)
            truth = np.zeros(found.times.size, dtype=np.float32)
            truth[distance.argmin(axis=0)[distance.min(axis=0) < NEAR_S * fs]] = 1
            yield found, truth


def fit(rng: Generator, clues: Table, truth: Table, hidden: tuple[int, ...]) -> _judges.Network:
    """Minimise the cross-entropy by Adam, with weight decay."""
    mean, deviation = clues.mean(axis=1), clues.std(axis=1)
    rows = np.ascontiguousarray((clues.T - mean) / deviation)
    sizes = [len(clues), *hidden, 1]
    layers = [rng.normal(0, a**-0.5, (b, a + 1)).astype(np.float32) for a, b in pairwise(sizes)]
    moments = [np.zeros((2, *layer.shape), dtype=np.float32) for layer in layers]
    batches = np.concatenate([rng.permutation(truth.size) for _ in range(EPOCHS)])
    batches = batches[: batches.size // BATCH * BATCH].reshape(-1, BATCH)
    for count, batch in enumerate(batches):
        inputs = [rows[batch]]
        for layer in layers:
            sums = inputs[-1] @ layer[:, :-1].T + layer[:, -1]
            inputs.append(np.maximum(sums, 0))
        error = (0.5 + 0.5 * np.tanh(sums / 2) - truth[batch, None]) / BATCH
        step = STEP * min(count / 100, 1 - count / len(batches))
        for layer, (first, second), seen in zip(layers[::-1], moments[::-1], inputs[-2::-1], strict=True):
            gradient = np.column_stack([error.T @ seen, error.sum(axis=0)])
            error = error @ layer[:, :-1] * (seen > 0)
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 + 1e-20 - second)
            layer -= step * (first / (np.sqrt(second) + 1e-7) + DECAY * layer)
    layers[0][:, :-1] /= deviation
    layers[0][:, -1] -= layers[0][:, :-1] @ mean
    return [layer.round(4) for layer in layers]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", default=_judges.WEIGHTS)
    target = parser.parse_args().out
    rng = np.random.default_rng(0)
    found, labels = zip(*pieces(rng), strict=True)
    truth, networks = np.concatenate(labels), []
    own = clues = [each.clues for each in found]
    for hidden in HIDDEN:
        networks.append(fit(rng, np.hstack(clues), truth, hidden))
        odds = [_judges.run(networks[-1], each) for each in clues]
        wrong = np.sum((np.concatenate(odds) > 0) != truth)
        print(
            f"Judge {len(networks)}: {wrong} of {truth.size} candidates wrong, {truth.sum():.0f} beats",
            flush=True,
        )
        if len(networks) == 1:
            own = [
                np.vstack([f.clues, _judges.likeness_clues(f, o)]) for f, o in zip(found, odds, strict=True)
            ]
        clues = [np.vstack([a, _judges.rhythm_clues(f, o)]) for a, f, o in zip(own, found, odds, strict=True)]
    arrays = {f"judge{i}_layer{j}": layer for i, each in enumerate(networks) for j, layer in enumerate(each)}
    npz.save(target, _judges.KIND, _judges.VERSION, arrays, overwrite=True)


if __name__ == "__main__":
    main()
