"""Every trainer and search follows the one convention for callbacks and seeds, of `_core/callbacks.py`."""

from functools import partial

import numpy as np
import pytest

from ecglab import EcgError, bpnn, genetic, simulate, swarm, wnn

FS = 100
HEART = simulate.ecg(3, FS)
CLEAN = HEART.signal
NOISY = simulate.add_noise(CLEAN, FS, "white", 10)

# Each gives the numbers that it has found. Left alone, each would report far more than three times.
RUNS = {
    "genetic.evolve": lambda **options: genetic.evolve(np.sum, [(0, 1)] * 9, **options).best,
    "swarm.fly": lambda **options: swarm.fly(np.var, [(0, 1)] * 9, **options).best,
    "bpnn.train": lambda **options: bpnn.train(NOISY[:, None], CLEAN > 0.1, **options).layers[0].weights,
    "wnn.model_beat": lambda **options: wnn.model_beat(NOISY, FS, HEART.beats, **options).parameters,
    "wnn.train_fusion": lambda **options: wnn.train_fusion(NOISY, CLEAN, **options).parameters,
    "wnn.train_denoiser": lambda **options: wnn.train_denoiser(NOISY, CLEAN, FS, **options)(NOISY),
    "wnn.train_window_denoiser": lambda **options: wnn.train_window_denoiser(
        NOISY, CLEAN, FS, rounds=2, steps=20, **options
    )(NOISY),
}


def train_wnn(trainer, **options):
    return wnn.train(NOISY[:60], CLEAN[:60], units=2, trainer=trainer, **options).network.parameters


RUNS |= {f"wnn.train-{name}": partial(train_wnn, name) for name in ("adlpso+descent", "descent", "lbfgs")}
pytestmark = pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)


def test_only_true_stops_a_run_and_the_seed_alone_decides_its_result(run):
    def result(**seed):
        answers = [None, False, True]
        found = run(callback=lambda *state: answers.pop(0), **seed)  # a fourth call would raise
        assert answers == []
        return found

    by_default = result()
    np.testing.assert_array_equal(result(seed=np.int64(0)), by_default)
    assert not np.array_equal(result(seed=1), by_default)


def test_a_seed_must_be_a_whole_number_from_0_up(run):
    for seed in (-1, 0.5, None):
        with pytest.raises(EcgError, match="seed must be a whole number from 0 up"):
            run(seed=seed)
