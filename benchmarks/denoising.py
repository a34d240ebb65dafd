"""The denoisers beside the peers, Zou and Zhang's claims, what `denoise` keeps, and its speed.

    python benchmarks/denoising.py [gains] [ga] [sweep] [keeps] [volunteers] [speed] [--tuning]

It scores on DS2. With --tuning it uses DS1 and the other channel of the recorded noise instead.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import neurokit2
import numpy as np
from _common import DS1, DS2, FS, clean_minute, cpu_seconds, fetch_noise, print_table
from skimage.restoration import cycle_spin, denoise_wavelet

from ecglab import datasets, denoise, denoising, detect_beats, filters, genetic, metrics, simulate
from ecglab._core.windows import window_indices
from ecglab.metrics import snr
from ecglab.recording import Signal

Method = Callable[[Signal, float], Signal]
WHITE_DB, MUSCLE_DB = (0, 5, 10, 15, 20), (0, 5, 10)


def bayes_shrink(signal: Signal, fs: float) -> Signal:
    options = {"wavelet": "sym4", "method": "BayesShrink", "mode": "soft"}  # the best of 3 wavelets on DS1
    return cycle_spin(signal, denoise_wavelet, max_shifts=15, func_kw=options, workers=1)


METHODS: dict[str, Method] = {
    **{f"`{name}`": method for name, method in denoising.METHODS.items()},
    "`entropy`, one transform": partial(denoising.entropy_shrink, second_transform=False),
    "`spline`, hard rule": partial(denoising.spline_shrink, rule="hard"),
    "scikit-image BayesShrink, 16 shifts": bayes_shrink,
    "NeuroKit2 `ecg_clean`": lambda x, fs: neurokit2.ecg_clean(x, sampling_rate=fs),
    "low-pass, 40 Hz": lambda x, fs: x - filters.high_pass(x, fs, cutoff=40),
}


def white(minutes: list[Signal], level: float) -> list[Signal]:
    return [simulate.add_noise(x, FS, "white", level, seed=seed) for seed, x in enumerate(minutes)]


def gains(minutes: list[Signal], channel: int) -> None:
    """The gain in SNR of each method, for each kind of noise."""

    def recorded(name: str, level: float) -> list[Signal]:
        noise = datasets.load(f"nstdb/{name}", lead=channel).signal
        noise = noise if name == "bw" else filters.high_pass(noise, FS)
        pieces = noise[: len(minutes) * 60 * FS].reshape(len(minutes), -1)
        return [
            x + simulate.scale_noise(x, n - n.mean(), level) for x, n in zip(minutes, pieces, strict=True)
        ]

    def score(method: Method, mixes: list[Signal]) -> float:
        return np.mean([snr(x, method(y, FS)) for x, y in zip(minutes, mixes, strict=True)])

    whites = {db: white(minutes, db) for db in WHITE_DB}
    muscles = {db: recorded("ma", db) for db in MUSCLE_DB}
    motion = recorded("em", 5)
    rows = []
    for name, method in METHODS.items():
        on_white, on_muscle = ([score(method, group[db]) - db for db in group] for group in (whites, muscles))
        rows.append([name, np.mean(on_white), *on_white[::2], np.mean(on_muscle), score(method, motion) - 5])
    print_table(
        ["Gain (dB)", "White, mean", "at 0 dB", "at 10", "at 20", "Muscle, mean", "Motion, 5 dB"], rows
    )

    hum = [simulate.add_noise(x, FS, "mains", 0, seed=seed) for seed, x in enumerate(minutes)]
    row = [score(denoise, mixes) for mixes in (hum, recorded("bw", 0), minutes)]
    print_table(["Output SNR (dB)", "Mains, 0 dB", "Wander, 0 dB", "Nothing added"], [["`denoise`", *row]])


def ga(minutes: list[Signal]) -> None:
    """How far each form of the genetic algorithm falls short of the best betas on a grid."""
    forms = {
        "blind, a beta a level (`ga`)": lambda x: {},
        "oracle, a beta a level": lambda x: {"clean": x},
        "oracle, a beta a level, the paper's operators": lambda x: {"clean": x, "operators": genetic.ZOU},
        "the paper's: oracle, one beta": lambda x: {"clean": x, "operators": genetic.ZOU, "per_level": False},
    }
    short: dict[str, list[float]] = {name: [] for name in forms}
    for level in WHITE_DB:
        for x, y in zip(minutes, white(minutes, level), strict=True):
            search = denoising.ThresholdSearch(y, FS, clean=x)
            limit = snr(x, search.apply(search.best_on_grid()))
            for name, options in forms.items():
                short[name].append(limit - snr(x, denoising.ga_shrink(y, FS, **options(x))))
    rows = [[name, np.mean(values), np.max(values)] for name, values in short.items()]
    print_table(["Short of the grid's best (dB)", "Mean", "Worst"], rows)


def sweep() -> None:
    """The paper's test: 10 s of a simulated heart at 1000 Hz. Each figure is a mean over five hearts."""
    hearts = [simulate.ecg(10, 1000, patient=20 + i).signal for i in range(5)]
    levels = range(5, 31, 5)

    def best_single_factor(x: Signal, y: Signal) -> Signal:
        return max(
            (denoising.visushrink(y, 1000, scale=s) for s in np.linspace(0, 1, 21)), key=partial(snr, x)
        )

    methods = {
        "VisuShrink, σ from each level": lambda x, y: denoising.visushrink(y, 1000, noise="each"),
        "the paper's GA (oracle)": lambda x, y: denoising.ga_shrink(
            y, 1000, clean=x, per_level=False, operators=genetic.ZOU
        ),
        "best single β, σ from D1 (oracle)": best_single_factor,
        **{f"`{k}`": lambda x, y, k=k: denoising.METHODS[k](y, 1000) for k in ("groups", "ga", "denoise")},
    }
    rows = []
    for name, method in methods.items():
        cells = []
        for level in levels:
            pairs = [(x, method(x, simulate.add_noise(x, 1000, "white", level, seed=level))) for x in hearts]
            db, mv, r = (
                np.mean([f(*pair) for pair in pairs]) for f in (snr, metrics.rmse, metrics.correlation)
            )
            cells.append(f"{db:.1f}, {1000 * mv:.0f}, {r:.4f}")
        rows.append([name, *cells])
    print_table(["SNR (dB), RMSE (µV), correlation", *(f"{level} dB in" for level in levels)], rows)


def keeps(minutes: list[Signal]) -> None:
    """How much of a change to a simulated heart comes through `denoise`, and the R height of real ones."""

    def changes(heart: simulate.Simulation, patient: int) -> dict[str, tuple[Signal, Signal]]:
        """For each change, the signal without it and with it."""
        at = np.arange(heart.signal.size)
        beat = heart.waves.iloc[30]
        other = simulate.ecg(20, FS, patient=patient, ectopic={"V": 0.3})
        wide = other.waves.iloc[other.labels.index("V", 1)]
        drawn = other.signal[round(wide.qrs_on) : round(wide.t_off)]
        ventricular = np.roll(np.pad(drawn, (0, at.size - drawn.size)), round(beat.p_on))
        corners = [
            (b.qrs_off - 8, b.qrs_off, b.t_peak - 15, b.t_peak + 15) for b in heart.waves[28:33].itertuples()
        ]

        def without(first: float, last: float) -> Signal:
            return np.where((first <= at) & (at <= last), 0, heart.signal)

        pause = without(beat.p_on, beat.t_off)
        raised = heart.signal + sum(np.interp(at, c, [0, 0.15, 0.15, 0]) for c in corners)
        return {
            "a lone ventricular beat": (heart.signal, pause + ventricular),
            "one missing P wave": (heart.signal, without(beat.p_on, beat.p_off)),
            "a P wave with no beat after it": (pause, without(beat.qrs_on, beat.t_off)),
            "ST up 0.15 mV for five beats": (heart.signal, raised),
        }

    cases = [(kind, level) for kind in ("white", "muscle") for level in (20, 10, 0)]
    kept: dict[str, list[float]] = {}
    for patient in range(20, 28):
        heart = simulate.ecg(60, FS, patient=patient)
        for kind, level in cases:
            noise = simulate.scale_noise(
                heart.signal, datasets.noise(kind, 60, FS, seed=patient).signal, level
            )
            for name, (usual, changed) in changes(heart, patient).items():
                change = changed - usual
                seen = denoise(changed + noise, FS) - denoise(usual + noise, FS)
                kept.setdefault(name, []).append(100 * seen @ change / (change @ change))
    rows = [[name, *np.reshape(values, (-1, len(cases))).mean(axis=0)] for name, values in kept.items()]
    print_table(["Kept by `denoise` (%)", *(f"{kind}, {level} dB" for kind, level in cases)], rows, digits=0)

    heights = []
    for x in minutes:
        beats = detect_beats(x, FS)[1:-1]
        before, after = (np.abs(y[beats] - y[beats - round(0.08 * FS)]).mean() for y in (x, denoise(x, FS)))
        heights.append(100 * (after / before - 1))
    print_table(
        ["R height with no noise added", "Mean", "Worst record"],
        [["Change (%)", np.mean(heights), max(heights, key=abs)]],
    )


def volunteers() -> None:
    """Raw lead I has no clean signal.

    What a method removes should hold no heartbeat, and the noise should go.
    """
    rows = []
    signals = [datasets.load(name, lead=0).signal for name in datasets.records("ecgiddb")]
    signals = [filters.remove_baseline(filters.remove_mains(x, 500), 500) for x in signals]
    for name, method in denoising.METHODS.items():
        scores = []
        for x in signals:
            around = window_indices(detect_beats(x, 500)[1:-1], before=100, after=149)
            before, after = x[around], method(x, 500)[around]
            st_t = slice(150, None)  # from 100 ms after the peak
            height_kept = np.ptp(after.mean(axis=0)) / np.ptp(before.mean(axis=0))
            scatter_left = after[:, st_t].std(axis=0).mean() / before[:, st_t].std(axis=0).mean()
            scores.append([height_kept, scatter_left])
        rows.append([f"`{name}`", *100 * np.mean(scores, axis=0)])
    header = [
        f"`ecgiddb`, {len(signals)} recordings",
        "QRS height kept (%)",
        "ST-T scatter between beats left (%)",
    ]
    print_table(header, rows, digits=1)


def speed() -> None:
    """Processor time for a minute, and the time and memory of `denoise` for long recordings."""
    signal = simulate.add_noise(datasets.load("mitdb/101", lead=0).signal[: 1800 * FS], FS, "white", 10)
    rows = [[name, 1000 * cpu_seconds(partial(f, signal[: 60 * FS], FS))] for name, f in METHODS.items()]
    print_table(["A minute at 360 Hz", "CPU (ms)"], rows, digits=0)
    rows = []
    for hours in (0.5, 24):
        long = np.tile(signal, round(2 * hours))
        tracemalloc.start()
        start = time.process_time()
        denoise(long, FS)
        seconds = time.process_time() - start
        rows.append([f"{hours:g} h", seconds, seconds / hours, tracemalloc.get_traced_memory()[1] / 1e6])
        tracemalloc.stop()
    print_table(
        ["`denoise`, memory traced", "CPU (s)", "An hour (s)", "Peak beyond the input (MB)"], rows, digits=1
    )


def main() -> None:
    fetch_noise()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="by default all")
    parser.add_argument("--tuning", action="store_true")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="neurokit2")

    minutes = [clean_minute(record) for record in (DS1 if options.tuning else DS2)]
    parts = {
        "gains": partial(gains, minutes, int(options.tuning)),
        "ga": partial(ga, minutes),
        "sweep": sweep,
        "keeps": partial(keeps, minutes),
        "volunteers": volunteers,
        "speed": speed,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
