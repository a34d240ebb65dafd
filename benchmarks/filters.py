"""Hum and wander removal beside the peers, what each baseline method does to the ST segment, and speed.

    python benchmarks/filters.py [mains] [wander] [st] [speed] [--tuning]

It scores on DS2. With --tuning it uses DS1 and the other channel of the recorded wander instead.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import neurokit2
import numpy as np
from _common import DS1, DS2, FS, clean_minute, cpu_seconds, print_table
from biosppy.signals import tools
from scipy.signal import butter, sosfiltfilt

from ecglab import datasets, filters, simulate
from ecglab.metrics import snr
from ecglab.recording import Positions, Signal

Method = Callable[[Signal, float], Signal]
SETTLE_S = 3  # live filters are scored from here on

# name: (sampling rate, input SNR in dB, options of simulate.mains)
HUMS: dict[str, tuple[int, float, dict[str, float]]] = {
    "Protocol": (FS, 0, {}),
    "20 dB in": (FS, 20, {}),
    "60 Hz": (FS, 0, {"frequency": 60}),
    "49 ± 0.5 Hz": (FS, 0, {"frequency": 49, "drift": 0.5}),
    "at 128 Hz": (128, 0, {}),
    "at 1000 Hz": (1000, 0, {}),
}
RHYTHMS = {
    "45 a minute": {"rate": 45},
    "75 a minute": {"rate": 75},
    "bigeminy": {"ectopic": {"V": 0.5}},
    "fibrillation": {"rhythm": "fibrillation", "rate": 90},
}


def three_band_stops(signal: Signal, fs: float, mains: float) -> Signal:
    for centre in mains * np.arange(1, 4):
        if centre + 1 < fs / 2:
            signal = sosfiltfilt(butter(2, [centre - 1, centre + 1], "bandstop", fs=fs, output="sos"), signal)
    return signal


def hum_methods(mains: float) -> dict[str, Method]:
    def live(kind: Callable[..., filters.LiveFilter]) -> Method:
        return lambda x, fs: kind(fs, mains=mains)(x)

    return {
        "`remove_mains` (blind)": filters.remove_mains,
        "`notch`": partial(filters.notch, mains=mains),
        "`band_stop` (Zhang)": partial(filters.band_stop, mains=mains),
        "`moving_average` (Chen)": partial(filters.moving_average, mains=mains),
        "SciPy band-stops at three harmonics": partial(three_band_stops, mains=mains),
        "NeuroKit2 powerline": lambda x, fs: neurokit2.signal_filter(
            x, fs, method="powerline", powerline=mains
        ),
        "`LiveTracker`": live(filters.LiveTracker),
        "`LiveLms`": live(filters.LiveLms),
        "`LiveNotch`": live(filters.LiveNotch),
    }


def subtracting(baseline: Method) -> Method:
    return lambda x, fs: x - baseline(x, fs)


def biosppy_high_pass(signal: Signal, fs: float) -> Signal:
    filtered, _, _ = tools.filter_signal(signal, "FIR", "highpass", int(1.5 * fs), 0.67, fs)
    return filtered


WANDER_METHODS: dict[str, Method] = {
    "`remove_baseline`": filters.remove_baseline,
    "`high_pass`, 0.5 Hz, order 2": filters.high_pass,
    "`wavelet_baseline`": subtracting(filters.wavelet_baseline),
    "`median_baseline` (Zhang)": subtracting(filters.median_baseline),
    "`spline_baseline`": subtracting(filters.spline_baseline),
    "`LiveHighPass`, 0.5 Hz": lambda x, fs: filters.LiveHighPass(fs)(x),
    "`LiveHighPass`, 0.05 Hz": lambda x, fs: filters.LiveHighPass(fs, cutoff=0.05)(x),
    "SciPy, 0.67 Hz, order 4": lambda x, fs: sosfiltfilt(butter(4, 0.67, "highpass", fs=fs, output="sos"), x),
    "NeuroKit2, 0.5 Hz, order 5": lambda x, fs: neurokit2.signal_filter(x, fs, lowcut=0.5, order=5),
    "BioSPPy FIR, 0.67 Hz": biosppy_high_pass,
}


def mains(minutes: list[Signal]) -> None:
    """Output SNR for each kind of hum."""
    rows: dict[str, list[float]] = {name: [] for name in hum_methods(50)}
    for fs, level, options in HUMS.values():
        cleans = [filters.resample(minute, FS, fs) for minute in minutes]
        hums = [simulate.mains(60, fs, seed=seed, **options) for seed in range(len(cleans))]
        noisy = [x + simulate.scale_noise(x, hum, level) for x, hum in zip(cleans, hums, strict=True)]
        for name, method in hum_methods(round(options.get("frequency", 50), -1)).items():
            skip = SETTLE_S * fs if "Live" in name else 0
            rows[name].append(
                np.mean([snr(x[skip:], method(y, fs)[skip:]) for x, y in zip(cleans, noisy, strict=True)])
            )
    print_table(["Output SNR (dB)", *HUMS], [[name, *row] for name, row in rows.items()], digits=1)


def wander(minutes: list[Signal], drifts: list[Signal]) -> None:
    """Output SNR with recorded wander at two levels."""
    rows = []
    for name, method in WANDER_METHODS.items():
        scores = []
        for clean, drift in zip(minutes, drifts, strict=True):
            strong, weak = (method(clean + simulate.scale_noise(clean, drift, db), FS) for db in (0, 12))
            scores.append([snr(clean, strong), snr(clean, weak), snr(clean, strong - strong.mean())])
        rows.append([name, *np.mean(scores, axis=0)])
    print_table(
        ["Output SNR (dB)", "Protocol, 0 dB in", "12 dB in", "0 dB in, offset forgiven"], rows, digits=1
    )


def annotated_stretches() -> list[tuple[Signal, float, Positions, Positions]]:
    """From every third record of qtdb: a signal, its rate, and where 20 to 30 QRS complexes begin and end."""
    marked = []
    for record in datasets.records("qtdb")[::3]:
        rec = datasets.load(record, lead=0)
        symbols, at = np.array(rec.annotations.symbols), rec.annotations.positions
        qrs = np.flatnonzero((symbols[:-2] == "(") & (symbols[1:-1] == "N") & (symbols[2:] == ")"))[:30]
        if qrs.size >= 20:
            first, last = max(at[qrs[0]] - 5000, 0), at[qrs[-1]] + 5000
            marked.append((rec.signal[first:last], rec.fs, at[qrs] - first, at[qrs + 2] - first))
    return marked


def st(drifts: list[Signal]) -> None:
    """Errors of the ST level in µV: on simulated hearts, whose truth is known, and on marked real ones."""
    hearts = {
        name: [simulate.ecg(60, FS, patient=20 + i, seed=i, **options) for i in range(5)]
        for name, options in RHYTHMS.items()
    }
    marked = annotated_stretches()

    def error(method: Method, heart: simulate.Simulation, drift: Signal | None) -> Signal:
        given = heart.signal + (0 if drift is None else simulate.scale_noise(heart.signal, drift, 0))
        return filters.st_levels(
            method(given, FS) - heart.signal, FS, heart.waves.qrs_on, heart.waves.qrs_off
        )

    def rms(errors: list[Signal]) -> float:
        return 1000 * np.sqrt(np.nanmean(np.concatenate(errors) ** 2))

    rows = []
    for name, method in {"none": lambda x, fs: x, **WANDER_METHODS}.items():
        alone = [rms([error(method, heart, None) for heart in group]) for group in hearts.values()]
        everyone = [heart for group in hearts.values() for heart in group]
        drifting = rms([error(method, heart, drift) for heart, drift in zip(everyone, drifts, strict=False)])
        moved = [np.nanmean(filters.st_levels(method(x, fs) - x, fs, on, off)) for x, fs, on, off in marked]
        if "spline" in name:
            impulse = "needs beats"
        else:
            test = filters.impulse_test(partial(method, fs=500), 500)
            impulse = f"{test.offset_mv:.3f}, {test.slope_mv_s:.2f}: {'passes' if test.passed else 'fails'}"
        rows.append([name, *alone, drifting, rms([np.array(moved)]), impulse])
    header = [
        "ST error (µV rms)",
        *RHYTHMS,
        "all, with wander",
        f"`qtdb`, {len(marked)} records",
        "Impulse (mV, mV/s)",
    ]
    print_table(header, rows, digits=0)


def speed() -> None:
    """Processor time for half an hour of signal."""
    signal = simulate.add_noise(datasets.load("mitdb/101", lead=0).signal, FS, "mains", 10)
    jobs = {
        "`find_mains`": filters.find_mains,
        **hum_methods(50),
        **WANDER_METHODS,
        "`resample` to 250 Hz": partial(filters.resample, new_fs=250),
        "`resample` to 250.137 Hz": partial(filters.resample, new_fs=250.137),
    }
    rows = [
        [name, 1000 * cpu_seconds(partial(job, signal, FS), repeats=1 if "Live" in name else 3)]
        for name, job in jobs.items()
    ]
    print_table(["30 minutes at 360 Hz", "CPU (ms)"], rows, digits=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="mains, wander, st or speed; by default all")
    parser.add_argument("--tuning", action="store_true")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="neurokit2")

    minutes = [clean_minute(record) for record in (DS1 if options.tuning else DS2)]
    recorded = datasets.load("nstdb/bw", lead=int(options.tuning)).signal
    drifts = [drift - drift.mean() for drift in recorded[: len(minutes) * 60 * FS].reshape(len(minutes), -1)]
    parts = {
        "mains": partial(mains, minutes),
        "wander": partial(wander, minutes, drifts),
        "st": partial(st, drifts),
        "speed": speed,
    }
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
