"""The quiz's questions, and the networks' answers to them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from typing import Literal

import numpy as np
from scipy.signal import welch

from ecglab import _databases, _download, bpnn, datasets, simulate
from ecglab.classifier import classify
from ecglab.filters import remove_baseline
from ecglab.recording import Recording, Signal

SHOWN_S = 6.0
CONTEXT_S = 90.0  # around a beat, which the classifier gets to see
FS = 360

# For each answer: the text on its button, and how to recognise it.
BEATS = {
    "N": (
        "Normal",
        "A normal beat comes on time, has a small P wave before it, "
        "and its spike, the QRS complex, is narrow.",
    ),
    "V": (
        "Early, from a ventricle",
        "A ventricular beat starts low in the heart and spreads slowly, "
        "so it is wide and unlike its neighbours. "
        "No P wave leads it, and a pause often follows.",
    ),
    "A": (
        "Early, from an atrium",
        "An atrial premature beat comes early but takes the usual path, so it looks like its neighbours. "
        "The timing gives it away.",
    ),
    "L": (
        "Left branch blocked",
        "With the left bundle branch blocked, every beat is on time but wide: "
        "one broad, often notched wave, with "
        "the T wave pointing the other way.",
    ),
    "R": (
        "Right branch blocked",
        "With the right bundle branch blocked, "
        "every beat is on time and starts sharply, but ends late, in a broad "
        "dip: the S wave.",
    ),
}
NOISES = {
    "mains": (
        "Mains hum",
        "Hum repeats 50 or 60 times a second, so it thickens the whole line into an even band.",
    ),
    "wander": (
        "Wander",
        "Breathing and sweat move the baseline slowly. The beats ride on it and keep their shape. "
        "Some hiss may come with it, but the slow swing is larger.",
    ),
    "muscle": ("Muscle", "Muscles fire in bursts, so their noise is a ragged fuzz that swells and fades."),
    "motion": (
        "Electrode motion",
        "A tugged electrode makes lurches about as wide as the heart's own waves.",
    ),
    "white": ("Hiss", "An amplifier's hiss is fine, random and equally strong all along."),
}
# MIT-BIH records that the shipped classifier never saw, by a class that they are rich in.
RECORDS = {
    "N": (100, 103, 117, 123),
    "V": (221, 228, 233, 200),
    "A": (100, 200, 213),
    "L": (111, 214),
    "R": (212, 231),
}
CONDUCTED_AS: dict[str, Literal["N", "L", "R"]] = {"L": "L", "R": "R"}  # other hearts have normal beats
# The range of the signal-to-noise ratio for each kind of noise, in dB.
NOISE_DB = {"mains": (2, 12), "wander": (-10, -3), "muscle": (2, 8), "motion": (-3, 2), "white": (3, 12)}
BAND_EDGES_HZ = [0, 0.8, 2, 4, 8, 16, 32, 64, 110, 181]  # about an octave each
MAINS_BAND_HZ = (45, 65)


@dataclass(frozen=True)
class Question:
    """One question of the quiz.

    Attributes
    ----------
    strip
        What is shown.
    marked
        The position in samples of the beat that is asked about, if there is one.
    truth
        The right answer, as a key of `BEATS` or `NOISES`.
    guess
        The network's answer, or `?` if it is unsure.
    confidence
        The network's probability for that answer.
    remark
        Where the truth comes from, and what can be measured in this very strip.
    """

    strip: Recording
    marked: int | None
    truth: str
    guess: str
    confidence: float
    remark: str


def _shuffled(keys: list[str], rng: np.random.Generator) -> Iterator[str]:
    """Each key twice in every run of ten, so that none dominates and the next is hard to predict."""
    while True:
        yield from rng.permutation(keys * 2).tolist()


def beat_questions(seed: int | None) -> Iterator[Question]:
    """Endless questions on real beats, or on simulated ones if the records are not on this computer."""
    rng = np.random.default_rng(seed)
    for truth in _shuffled(list(BEATS), rng):
        wanted = [f"mitdb/{number}" for number in RECORDS[truth]]
        missing = None if any(map(_databases.find, wanted)) else _download.request(wanted[:1])
        names = [name for name in wanted if _databases.find(name)]
        rec = datasets.load(str(rng.choice(names))) if names else _simulated(truth, rng)
        if missing and missing.on_its_way and not names:
            rec = missing.label(rec)
        assert rec.annotations is not None
        annotated = rec.annotations.beats()
        inside = (annotated.positions > SHOWN_S * rec.fs) & (
            annotated.positions < rec.signal.size - SHOWN_S * rec.fs
        )
        time = rng.choice(annotated.positions[inside & (np.array(annotated.symbols) == truth)]) / rec.fs
        start = max(time - CONTEXT_S / 2, 0)
        yield _beat_question(rec.cut(start, start + CONTEXT_S), time - start, truth, real=bool(names))


def _simulated(truth: str, rng: np.random.Generator) -> Recording:
    rec = simulate.ecg(
        60,
        FS,
        rate=rng.uniform(60, 90),
        patient=int(rng.integers(1000, 2000)),
        beat=CONDUCTED_AS.get(truth, "N"),
        ectopic={truth: 0.2} if truth in "VA" else None,
        seed=int(rng.integers(1000)),
    ).recording
    return rec.with_signal(simulate.add_noise(rec.signal, FS, "muscle", 26))


def _beat_question(rec: Recording, time: float, truth: str, *, real: bool) -> Question:
    assert rec.annotations is not None
    beats = rec.annotations.beats().positions
    index = int(np.abs(beats - time * rec.fs).argmin())
    prediction = classify(rec.signal, rec.fs, beats).iloc[index]
    rr = np.diff(beats) / rec.fs
    strip = rec.with_signal(remove_baseline(rec.signal, rec.fs)).cut(time - SHOWN_S / 2, time + SHOWN_S / 2)
    remark = (
        f"This one came {rr[index - 1]:.2f} s after the last; "
        f"the usual interval here is {np.median(rr):.2f} s. "
        + ("The label is that of the MIT-BIH cardiologists." if real else "The label is the simulator's.")
    )
    return Question(
        strip, round(SHOWN_S / 2 * rec.fs), truth, prediction.label, float(prediction.confidence), remark
    )


def noise_questions(seed: int | None) -> Iterator[Question]:
    """Endless questions on a simulated heart with one kind of noise."""
    rng = np.random.default_rng(seed)
    for truth in _shuffled(list(NOISES), rng):
        heart = simulate.ecg(
            SHOWN_S, FS, rate=rng.uniform(55, 95), patient=int(rng.integers(1000, 2000))
        ).recording
        noise = datasets.noise(truth, SHOWN_S, FS, seed=int(rng.integers(10_000, 20_000)))
        noisy = heart.signal + simulate.scale_noise(heart.signal, noise.signal, rng.uniform(*NOISE_DB[truth]))
        probabilities = _noise_classifier().probabilities([_spectral_features(noisy)])[0]
        source = "recorded from a volunteer" if noise.origin.startswith("real") else "simulated"
        remark = (
            f"This noise was {source}. The network goes by the spectrum, and has met simulated noise only."
        )
        downloading = "; real noise is on its way" if "on its way" in noise.origin else ""
        strip = replace(heart, signal=noisy, origin=f"simulated heart{downloading}")
        guess = str(_noise_classifier().classes[probabilities.argmax()])
        yield Question(strip, None, truth, guess, float(probabilities.max()), remark)


def _spectral_features(signal: Signal) -> Signal:
    """Logarithms of the power's share in a few bands, and of how far a single tone stands out."""
    frequencies, power = welch(signal, FS, nperseg=4 * FS)
    band_powers, _ = np.histogram(frequencies, BAND_EDGES_HZ, weights=power)
    low, high = MAINS_BAND_HZ
    near_mains = power[(frequencies > low) & (frequencies < high)]
    return np.log(np.append(band_powers / power.sum(), near_mains.max() / np.median(near_mains)))


@cache
def _noise_classifier() -> bpnn.Network:
    """A small network, trained on simulated noise when it is first needed."""
    rng = np.random.default_rng(0)
    seeds = count()
    hearts = [
        simulate.ecg(SHOWN_S, FS, rate=rng.uniform(55, 95), patient=patient).signal for patient in range(30)
    ]
    rows = [
        (
            _spectral_features(
                simulate.add_noise(heart, FS, kind, rng.uniform(*NOISE_DB[kind]), seed=next(seeds))
            ),
            kind,
        )
        for heart in hearts * 2
        for kind in NOISES
    ]
    features, labels = zip(*rows, strict=True)
    return bpnn.train(features, labels, hidden=[16], epochs=60, weight_decay=0.1)
