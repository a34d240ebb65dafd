"""Train the network that finds ventricular rhythms, and write data/ventricular.npz.

python -m training.ventricular [--output FILE] [--windows N] [--every N]
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecglab import bpnn
from ecglab._analysis import ventricular
from ecglab._analysis.slow_signal import slow_signal
from ecglab._core import npz
from ecglab._core.windows import Floats
from ecglab.recording import Signal
from training._ventricular_examples import FS, WindowMaker

WINDOWS = 70_000
MOST_NOISE = {True: 0.6, False: 1.5}  # times the signal's size; a ventricular rhythm must still be visible


@dataclass(frozen=True)
class Examples:
    """The features of many windows, whether each is ventricular, and the fold that it comes from."""

    features: Floats
    truth: np.ndarray
    folds: np.ndarray


def make_examples(count: int = WINDOWS, *, every: int = 1) -> Examples:
    """Draw this many windows, and keep those that the network would be asked about."""
    make = WindowMaker(np.random.default_rng(0), every=every)
    mixture = [  # how to make a window, whether it is ventricular, and its share
        (make.real_ventricular, True, 0.16),
        (make.made_tachycardia, True, 0.04),
        (make.paced_ventricular, True, 0.02),
        (make.simulated_ventricular, True, 0.01),
        (make.real_other, False, 0.14),
        (make.clinical, False, 0.13),
        (make.holter, False, 0.11),
        (make.handheld, False, 0.07),
        (make.unreadable_handheld, False, 0.06),
        (make.fast_heart, False, 0.03),
        (make.noise, False, 0.11),
        (make.slow_swing, False, 0.015),
        (make.aliased_hum, False, 0.005),
        (make.tapping, False, 0.05),
        (make.swinging_lead, False, 0.05),
    ]
    features, truth, folds = [], [], []
    for make_window, is_ventricular, share in mixture:
        signals, origins = zip(*(make_window() for _ in range(round(share * count))), strict=True)
        noisy = [make.recorded_differently(one, most_noise=MOST_NOISE[is_ventricular]) for one in signals]
        windows = _as_seen(np.array(noisy))
        asked = ventricular.is_candidate(windows)
        features.append(ventricular.features(windows[asked]))
        truth.append(np.full(asked.sum(), is_ventricular))
        folds.append(np.array(origins)[asked])
    return Examples(np.vstack(features), np.concatenate(truth), np.concatenate(folds))


def _as_seen(rows: Signal) -> Floats:
    """What `analyze` sees of each row. They are filtered in one run, each between its own mirror images."""
    margin = ventricular.HOP_S * FS
    rows = rows / (rows.std(axis=1, keepdims=True) + 1e-9)
    rows = np.pad(rows, ((0, 0), (margin, margin)), mode="reflect")
    rows -= np.linspace(rows[:, 0], rows[:, -1], rows.shape[1], axis=1)  # so that they join without a step
    windows = sliding_window_view(slow_signal(rows.ravel(), FS), ventricular.WINDOW)
    return ventricular.normalised(windows[ventricular.HOP :: ventricular.WINDOW + 2 * ventricular.HOP], 1e-6)


def train(examples: Examples, *, without_fold: int | None = None) -> bpnn.Network:
    """Fit the network, if asked without the people of one fold. The settings were chosen by folds."""
    kept = examples.folds != without_fold
    features, truth = examples.features[kept], examples.truth[kept]
    return bpnn.train(features, truth, hidden=[48, 16], epochs=15, batch=256, weight_decay=0.1)


def save(network: bpnn.Network, path: Path) -> None:
    npz.save(path, ventricular.FILE_KIND, ventricular.FILE_VERSION, network.to_arrays(), overwrite=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, help="by default, the shipped weights")
    parser.add_argument("--windows", type=int, default=WINDOWS, help="how many windows to draw")
    parser.add_argument("--every", type=int, default=1, help="read only every n-th recording, for a trial")
    options = parser.parse_args(arguments)
    if (options.every, options.windows) != (1, WINDOWS) and not options.output:
        parser.error("A trial must not replace the shipped weights. Add --output.")
    save(train(make_examples(options.windows, every=options.every)), options.output or ventricular.WEIGHTS)


if __name__ == "__main__":
    main()
