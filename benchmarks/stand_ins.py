"""Simulated muscle noise, wander and motion beside the recordings of nstdb that they stand in for."""

import pandas as pd
from _common import fetch_noise, print_table
from _likeness import FS, INPUT_DB, describe, gains

from ecglab import datasets, simulate
from ecglab.recording import Signal

STRETCHES = 100


def draws(kind: str, source: str, seconds: float, count: int) -> list[Signal]:
    if source == "simulated":
        return [simulate.noise(kind, seconds, FS, seed=seed) for seed in range(count)]
    return [datasets.noise(kind, seconds, FS, seed=seed).signal for seed in range(count)]


def main() -> None:
    fetch_noise()
    for seconds, count in ((1790, 9), (10, STRETCHES), (30, STRETCHES)):
        columns = {}
        for kind, snr_db in INPUT_DB.items():
            for source in ("recorded", "simulated"):
                noises = draws(kind, source, seconds, count)
                medians = [pd.DataFrame(map(describe, noises)).median()]
                if count == STRETCHES:
                    medians.append(pd.DataFrame(gains(noise, snr_db) for noise in noises).median())
                columns[f"{kind.capitalize()}, {source}"] = pd.concat(medians)
        rows = pd.DataFrame(columns).itertuples()
        print_table([f"Median of {count} draws of {seconds} s", *columns], rows, digits=1)


if __name__ == "__main__":
    main()
