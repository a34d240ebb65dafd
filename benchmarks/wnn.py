"""Wavelet networks: denoising beside linear filters, the trainers at equal cost, other people, and fusion.

    python benchmarks/wnn.py [denoising] [transfer] [modelling] [trainers] [fusion] [online] [--tuning]

It scores on DS2, or with --tuning on DS1. Networks train on the first 20 s of a record's clean minute, and
are scored on the other 40 s with other noise.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from _common import DS1, DS2, FS, clean_minute, high_passed, print_table
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import firwin

from ecglab import datasets, simulate, wnn
from ecglab.errors import EcgError
from ecglab.metrics import snr
from ecglab.recording import Signal

Model = Callable[[Signal], Signal]
Records = Sequence[int]

SPLIT = 20 * FS  # samples for training
INPUT_DB = 17.7  # as in Pongponsri and Yu
SEEDS = 10
POPULATION = 20
CHILDREN = POPULATION - 2  # in each generation of the GA, whose two elites are not scored again
GRADIENT_PASSES = 2  # over the examples; a loss takes one
SEARCH_PASSES = 400 * POPULATION  # the cost of the paper's swarm
PASSES = SEARCH_PASSES + 1600 * GRADIENT_PASSES  # and of its whole hybrid
FEW_EXAMPLES = 600  # for the comparison of the trainers, so that its hundreds of runs take minutes
FIXED_RATE = 0.3  # the best of 0.03, 0.1, 0.3 and 1 for descent alone on DS1, of those that never diverged
SENSORS = {"A": [0], "A, B": [0, 1], "A, thermometer": [0, 2], "A, B, thermometer": [0, 1, 2]}

recorded = cache(high_passed)


@cache
def halves(record: int) -> tuple[Signal, Signal]:
    """The 20 s for training, and the 40 s for scoring."""
    minute = clean_minute(record)
    return minute[:SPLIT], minute[SPLIT:]


def noisy_halves(record: int, kind: str = "white") -> tuple[Signal, Signal]:
    """Each part at 17.7 dB. Muscle noise is a minute of `ma`, another for each record of a set."""
    if kind == "white":
        noise = np.random.default_rng(record).standard_normal(60 * FS)
    else:
        minute = (DS1 if record in DS1 else DS2).index(record)
        noise = recorded("nstdb/ma")[minute * 60 * FS :][: 60 * FS]
    early, late = (
        clean + simulate.scale_noise(clean, part, INPUT_DB)
        for clean, part in zip(halves(record), np.split(noise, [SPLIT]), strict=True)
    )
    return early, late


def windows(signal: Signal, width: int) -> Signal:
    return sliding_window_view(np.pad(signal, width // 2, mode="reflect"), width)


def polynomial_fit(inputs: Signal, targets: Signal, degree: int = 1) -> Model:
    """Least squares on all products of up to `degree` inputs."""

    def terms(rows: Signal) -> Signal:
        columns = [np.ones(len(rows)), *((rows - inputs.mean(axis=0)) / inputs.std(axis=0)).T]
        return np.prod(list(combinations_with_replacement(columns, degree)), axis=1).T

    weights = np.linalg.lstsq(terms(inputs), targets)[0]
    return lambda rows: terms(rows) @ weights


def linear_filter(noisy: Signal, clean: Signal, width: int) -> Model:
    fit = polynomial_fit(windows(noisy, width), clean)
    return lambda signal: fit(windows(signal, width))


def paper_fir(signal: Signal) -> Signal:
    return np.convolve(np.pad(signal, 250, mode="reflect"), firwin(501, 90, fs=FS), "valid")


def denoising(records: Records) -> None:
    """Each method is trained and scored on the same person, with white noise."""
    methods: dict[str, Callable[[Signal, Signal], Model]] = {
        "501-tap FIR at 90 Hz (the paper's rival)": lambda noisy, clean: paper_fir,
        **{f"Best linear filter, window of {n}": partial(linear_filter, width=n) for n in (1, 5, 15, 65)},
        "Paper's form and trainer, 1 sample": partial(wnn.train_window_denoiser, fs=FS, samples=1),
        "Paper's form and trainer, 5 samples": partial(wnn.train_window_denoiser, fs=FS),
        "Ridge form, 15 samples, 12 units, L-BFGS": partial(
            wnn.train_window_denoiser, fs=FS, samples=15, form="ridge", units=12, trainer="lbfgs", steps=300
        ),
        "`train_denoiser`, 65 samples": partial(wnn.train_denoiser, fs=FS),
    }

    def row(name: str) -> list[object]:
        scores, seconds = [], []
        for record in records:
            early, late = halves(record)
            noisy_early, noisy_late = noisy_halves(record)
            start = time.process_time()
            model = methods[name](noisy_early, early)
            seconds.append(time.process_time() - start)
            scores.append(snr(late, model(noisy_late)))
        return [name, np.mean(scores), min(scores), max(scores), max(seconds)]

    print_table(["From 17.7 dB", "Mean (dB)", "Worst", "Best", "Longest training (s)"], map(row, methods))


def transfer(records: Records) -> None:
    """Each record's model is scored on the 40 s of every record, with either noise."""
    kinds = ("white", "muscle")
    tests = {kind: [(halves(r)[1], noisy_halves(r, kind)[1]) for r in records] for kind in kinds}
    methods: dict[tuple[str, str], Callable[[Signal, Signal], Model]] = {
        ("Best linear filter, 15 samples", "white"): partial(linear_filter, width=15),
        ("Paper's form and trainer (every third record)", "white"): partial(wnn.train_window_denoiser, fs=FS),
        ("`train_denoiser`", "white"): partial(wnn.train_denoiser, fs=FS),
        ("`train_denoiser`", "muscle"): partial(wnn.train_denoiser, fs=FS),
    }

    def row(key: tuple[str, str]) -> list[object]:
        rows = []
        for own in range(0, len(records), 3 if "third" in key[0] else 1):
            model = methods[key](noisy_halves(records[own], key[1])[0], halves(records[own])[0])
            scores = [[snr(clean, model(noisy)) for clean, noisy in tests[kind]] for kind in kinds]
            rows.append([part for s in scores for part in (s[own], np.delete(s, own).mean())])
        return [*key, *np.mean(rows, axis=0)]

    cases = [f"{who}, {kind}" for kind in kinds for who in ("Same person", "Others")]
    print_table(["From 17.7 dB (dB)", "Trained on", *cases], map(row, methods))


@cache
def typical_beats(record: int) -> tuple[Signal, Signal, Signal]:
    """The time in the beat, and the typical beat of the first 20 s and of the other 40."""
    marks = datasets.load(f"mitdb/{record}", lead=0).cut(300, 360).annotations
    assert marks is not None
    beats = marks.beats().positions
    early, late = halves(record)
    return *wnn.typical_beat(early, FS, beats), wnn.typical_beat(late, FS, beats - SPLIT)[1]


def modelling(records: Records) -> None:
    """Each person's model is scored on the later beat of every person."""
    later = [typical_beats(record)[2] for record in records]
    rows = []
    for own, record in enumerate(records):
        when, beat, _ = typical_beats(record)
        model = wnn.train(when, beat, units=12, solve_weights=True).network(when)  # as `model_beat` does
        scores = [snr(other, model) for other in later]
        others = np.delete(scores, own)
        rows.append([snr(beat, model), scores[own], others.mean(), others.max(), scores[own] > others.max()])
    *means, share = np.mean(rows, axis=0)
    print_table(
        ["Beat trained on (dB)", "Own later beat", "Others", "Most alike other", "Fits its owner best"],
        [[*means, f"{share * len(records):.0f} of {len(records)}"]],
    )


def sensor_halves(record: int) -> tuple[Signal, Signal]:
    early, late = np.split(wnn.drifting_sensors(np.concatenate(halves(record)), FS, seed=record), [SPLIT])
    return early, late


def train_with_retries(x: Signal, y: Signal, learning_rate: float | None, **options: Any) -> wnn.Network:
    """Train, and after a divergence try again with a tenth of the learning rate."""
    try:
        return wnn.train(x, y, learning_rate=learning_rate, **options).network
    except EcgError as error:
        if learning_rate is None or learning_rate < 1e-6:
            raise
        print(f"{options['trainer']}, seed {options['seed']}: {error}")
        return train_with_retries(x, y, learning_rate / 10, **options)


def trainers(records: Records) -> None:
    """Each seed has a record of its own. Within a seed, all trainers start from the same twenty networks."""

    def tasks(record: int) -> list[tuple[Signal, Signal, dict[str, str]]]:
        few = np.random.default_rng(record).choice(SPLIT, FEW_EXAMPLES, replace=False)
        clean, _ = halves(record)
        return [
            (*typical_beats(record)[:2], {"form": "product"}),
            (windows(noisy_halves(record)[0], 5)[few], clean[few], {"form": "product"}),
            (sensor_halves(record)[0][few], clean[few], {"form": "ridge"}),
        ]

    def unseen(record: int) -> list[tuple[Signal, Signal]]:
        when, _, beat = typical_beats(record)
        late = halves(record)[1]
        return [(when, beat), (windows(noisy_halves(record)[1], 5), late), (sensor_halves(record)[1], late)]

    def scores(name: str) -> Signal:
        """Indexed by seed, task, and training or unseen."""
        trainer, _, fixed = name.partition(", ")
        if trainer in ("descent", "lbfgs"):
            search_passes = 0
        elif "+" in trainer:
            search_passes = SEARCH_PASSES
        else:
            search_passes = PASSES
        options = {
            "trainer": trainer,
            "rounds": search_passes // (CHILDREN if trainer.startswith("ga") else POPULATION),
            "steps": (PASSES - search_passes) // GRADIENT_PASSES,
            "learning_rate": FIXED_RATE if fixed else None,
        }
        table = []
        for seed, record in enumerate(records[::2][:SEEDS]):
            for (x, y, form), (later_x, later_y) in zip(tasks(record), unseen(record), strict=True):
                network = train_with_retries(x, y, seed=seed, **form, **options)
                table.append([snr(y, network(x)), snr(later_y, network(later_x))])
        return np.reshape(table, (SEEDS, -1, 2))

    names = ["descent, fixed rate", "adlpso+descent, fixed rate"]
    names += [name for name in wnn.TRAINERS if name not in ("pso+lbfgs", "adlpso+lbfgs")]
    results = {name: scores(name) for name in names}

    def cells(name: str, task: int) -> list[object]:
        mine = results[name][:, task]
        lead = mine[:, 0] - results["descent"][:, task, 0]
        versus = f"{lead.mean():+.1f} ± {lead.std(ddof=1) / SEEDS**0.5:.1f}" if lead.any() else ""
        return [f"{mine[:, 0].mean():.1f} / {mine[:, 1].mean():.1f}", versus]

    jobs = ("Beat", "Denoising", "Fusion")
    print_table(
        [
            "Trainer",
            *(part for job in jobs for part in (f"{job}: training / unseen (dB)", "against descent")),
        ],
        ([name, *(cell for task in range(len(jobs)) for cell in cells(name, task))] for name in names),
    )


def fusion(records: Records) -> None:
    """The network against polynomial fits, for each choice of sensors."""

    def row(name: str) -> list[object]:
        scores = []
        for record in records:
            early, late = halves(record)
            x, later_x = (readings[:, SENSORS[name]] for readings in sensor_halves(record))
            fits = [polynomial_fit(x, early), polynomial_fit(x, early, 2), wnn.train_fusion(x, early)]
            scores.append([snr(late, fit(later_x)) for fit in fits])
        linear, _, network = np.transpose(scores)
        return [name, *np.mean(scores, axis=0), np.mean(network - linear), np.min(network - linear)]

    header = ["Inputs", "Linear fit (dB)", "Quadratic fit", "Network", "Network over linear", "At worst"]
    print_table(header, map(row, SENSORS))


def online(records: Records) -> None:
    """The sensors age at once after training. Scored on the last 20 s, each answer before its target."""
    memories = (500, 5000)
    rows = []
    for record in records:
        early, late = halves(record)
        x, later_x = sensor_halves(record)
        aged = wnn.drifting_sensors(np.concatenate([early, late]), FS, age=1, seed=record)[SPLIT:]
        network = wnn.train_fusion(x, early)
        outputs = [network(later_x), network(aged)]
        for memory in memories:
            outputs.append(wnn.adapt(network, aged, late, memory=memory).outputs)
            outputs.append(wnn.adapt(network, aged[:SPLIT], late[:SPLIT], memory=memory).network(aged))
        rows.append([snr(late[SPLIT:], output[SPLIT:]) for output in outputs])
    cases = [f"Memory {memory}, {how}" for memory in memories for how in ("learning", "frozen after 20 s")]
    print_table(["New sensors (dB)", "Aged", *cases], [np.mean(rows, axis=0)])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (denoising, transfer, modelling, trainers, fusion, online)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help="by default, all")
    parser.add_argument("--tuning", action="store_true", help="use DS1")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    for name in arguments.parts or parts:
        parts[name](DS1 if arguments.tuning else DS2)
