"""Train the delineator's three networks, and write data/delineator.npz: python -m training.delineator

Each marked record is shown many times: faster and slower, in other leads, with noise, at low sampling rates,
with its P or T waves erased, and with flutter in place of P. Simulated hearts add the rates and rhythms that
the records lack. A tiny run needs no databases: --records --simulated 30 --output tiny.npz
"""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecglab import bpnn
from ecglab._core.callbacks import random_generator
from ecglab._core.windows import Floats
from ecglab.waves._tuned.features import WAVES, Wave, describe_rhythm, search_limits, wave_windows
from ecglab.waves._tuned.networks import ABSENT, WEIGHTS, Networks, save_networks
from ecglab.waves._tuned.noise import clean
from training._delineator_augmentation import augment
from training._delineator_cases import COLUMNS, Case, marked_records, real_cases, simulated_case

SIMULATED_HEARTS = 450
BEATS_FOR_EACH_CASE = 3  # neighbouring beats are averaged, so more of them would add little
SAME_BEAT_S = 0.1  # a marked beat and a detected one are the same if they are closer than this
TYPICAL_ERROR_S = {"qrs": 0.008, "t": 0.02, "p": 0.02}  # of each network's marks, as a standard deviation
ERROR_BETWEEN_BEATS = 0.3  # of that; most of the error is shared by all beats of a recording

HIDDEN = (48, 32)  # neurons; this and the settings below were tuned on qtdb and ludb
EPOCHS = 10
BATCH = 512
LEARNING_RATE = 0.01
WEIGHT_DECAY = 0.05

Examples = dict[Wave, tuple[Floats, NDArray[np.int64]]]  # the features and the class of each point


def gather_examples(
    records: Sequence[str], simulated: int = SIMULATED_HEARTS, seed: int = 0
) -> dict[str, list[Examples]]:
    """The examples from each record, and under "simulated" those from all simulated hearts."""
    rng = random_generator(seed)
    sources = {name: real_cases(name, rng) for name in records}
    sources["simulated"] = (simulated_case(number, rng) for number in range(simulated))
    return {name: [examples(augment(case, rng), rng) for case in cases] for name, cases in sources.items()}


def examples(case: Case, rng: np.random.Generator) -> Examples:
    """The points of a few beats of a case, for each wave. There are none if under two beats are marked."""
    truth = _truth_by_beat(case)
    marked = truth.beat.notna().to_numpy()
    if marked.sum() < 2:
        return {}
    # Marking starts and stops at a QRS complex, so an outermost beat may have a wave that was not marked.
    inner = marked.copy()
    first, *_, last = np.flatnonzero(marked)
    inner[first] = inner[last] = False

    cleaned = clean(case.signal, case.fs)
    beat_times = case.beats / case.fs
    rhythm = describe_rhythm(beat_times)
    result: Examples = {}
    found: dict[Wave, Floats] = {}
    for wave in WAVES:
        windows = wave_windows(wave, cleaned, case.fs, rhythm, *search_limits(wave, beat_times, found))
        marks = truth[COLUMNS[wave]].to_numpy()
        present = ~np.isnan(marks).any(axis=1)
        absent = inner & np.isnan(marks).all(axis=1) & (wave in case.fully_marked)

        # The class of a point is the number of marks before it, from 0 for BEFORE to 3 for AFTER.
        classes = np.sum(windows.times[:, :, None] > marks[:, None, :], axis=2)
        classes[absent] = ABSENT
        chosen = rng.permutation(np.flatnonzero(present | absent))[:BEATS_FOR_EACH_CASE]
        inside = windows.inside[chosen]
        result[wave] = windows.features[chosen][inside], classes[chosen][inside]

        # The next wave's limits come from these marks, with errors like those that this network will make.
        from_beat = np.median((marks - beat_times[:, None])[present], axis=0) if present.any() else np.nan
        filled = np.where(present[:, None], marks, beat_times[:, None] + from_beat)
        errors = rng.normal(0, 1, 3) + rng.normal(0, ERROR_BETWEEN_BEATS, marks.shape)
        found[wave] = filled + TYPICAL_ERROR_S[wave] * errors
    return result


def _truth_by_beat(case: Case) -> pd.DataFrame:
    """The marks in seconds, with one row for each detected beat. A beat that is not marked has only NaN."""
    distances = np.abs(case.truth.beat.to_numpy()[:, None] - case.beats)
    detected = distances.min(axis=1) < SAME_BEAT_S * case.fs
    truth = case.truth.set_axis(distances.argmin(axis=1))[detected] / case.fs
    truth = truth[~truth.index.duplicated()].dropna(subset=["qrs_on", "qrs_off"])
    # Few cardiologists mark where T begins, and we do not report it. It is taken to rise as long as it falls,
    # but to begin no sooner than a third of the way from the QRS offset to its peak.
    truth["t_on"] = np.maximum(2 * truth.t_peak - truth.t_off, (2 * truth.qrs_off + truth.t_peak) / 3)
    truth["beat"] = (truth.qrs_on + truth.qrs_off) / 2  # stands for the peak, which a complex may not have
    return truth.reindex(range(case.beats.size))


def train(sources: Iterable[Sequence[Examples]], epochs: int = EPOCHS, seed: int = 0) -> Networks:
    """Train a network for each wave, on some of the lists that `gather_examples` gives."""
    cases = [case for source in sources for case in source if case]
    networks = {}
    for wave in WAVES:
        features, classes = zip(*(case[wave] for case in cases), strict=True)
        networks[wave] = bpnn.train(
            np.concatenate(features),
            np.concatenate(classes),
            hidden=HIDDEN,
            epochs=epochs,
            batch=BATCH,
            rate=LEARNING_RATE,
            weight_decay=WEIGHT_DECAY,
            seed=seed,
        )
    return networks


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", nargs="*", help="such as qtdb/sel100 (default: all that are here)")
    parser.add_argument("--simulated", type=int, default=SIMULATED_HEARTS, help="the number of hearts")
    parser.add_argument("--epochs", type=int, default=EPOCHS, help="the number of passes over the examples")
    parser.add_argument("--seed", type=int, default=0, help="fixes the examples and the first weights")
    parser.add_argument("--output", type=Path, help="the file to write (default: data/delineator.npz)")
    options = parser.parse_args(arguments)
    if options.output is None and options != parser.parse_args([]):
        parser.error("With other options, name the --output, so that no trial replaces the shipped weights.")
    records = marked_records() if options.records is None else options.records
    if not records and options.simulated < 1:
        parser.error("There is nothing to learn from. Give some --records or --simulated hearts.")

    gathered = gather_examples(records, options.simulated, options.seed)
    networks = train(gathered.values(), options.epochs, options.seed)
    output = options.output or WEIGHTS
    save_networks(networks, output)
    print(f"Wrote {output}: {networks}")


if __name__ == "__main__":
    main()
