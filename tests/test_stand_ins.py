"""Simulated noise must lead to the same conclusions as the recordings of nstdb that it stands in for."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks._likeness import BANDS, FS, INPUT_DB, describe, gains
from ecglab import datasets, simulate

RECORDS = {"muscle": "nstdb/ma", "wander": "nstdb/bw", "motion": "nstdb/em"}
# Measured on the recordings as `datasets.noise` delivers them: per cent in each band, and the kurtosis.
RECORDED = {"muscle": ([0, 12, 36, 4, 40, 8], 9), "wander": ([69, 30, 1, 0, 0, 0], 18)}


def medians(measure, noises):
    return pd.DataFrame(map(measure, noises)).median()


def simulated(kind, seconds, count):
    return [simulate.noise(kind, seconds, FS, seed=seed) for seed in range(count)]


@pytest.fixture
def recorded(real, monkeypatch):
    monkeypatch.setattr(datasets, "load", cache(datasets.load))  # or each stretch reads the whole record

    def stretches(kind, seconds, count):
        real(RECORDS[kind])
        noises = [datasets.noise(kind, seconds, FS, seed=seed) for seed in range(count)]
        assert all(noise.origin.startswith("real") for noise in noises)
        return [noise.signal for noise in noises]

    return stretches


@pytest.mark.parametrize("kind", RECORDED)
def test_half_an_hour_has_the_band_shares_and_the_kurtosis_of_the_recording(kind):
    shares, kurtosis = RECORDED[kind]
    found = medians(describe, simulated(kind, 1770, 5))
    assert list(found[BANDS]) == pytest.approx(shares, abs=4)
    assert found["Kurtosis"] == pytest.approx(kurtosis, rel=0.35)


@pytest.mark.parametrize("kind", RECORDED)
@pytest.mark.parametrize("fs", [128, 257.3, 2000])
def test_the_sampling_rate_does_not_change_the_noise(kind, fs):
    usual, other = (simulate.noise(kind, 20, rate) for rate in (FS, fs))
    assert list(describe(other, fs)[BANDS]) == pytest.approx(list(describe(usual)[BANDS]), abs=2)
    resampled = np.interp(np.arange(other.size) / fs, np.arange(usual.size) / FS, usual)
    assert np.corrcoef(other, resampled)[0, 1] > 0.98


@pytest.mark.parametrize("kind", RECORDED)
@pytest.mark.parametrize(("seconds", "fs"), [(0.01, 100), (0.02, 100), (60, 0.5), (3, 8000)])
def test_any_length_at_any_rate_has_a_mean_square_of_one(kind, seconds, fs):
    noise = simulate.noise(kind, seconds, fs)
    assert noise.size == round(seconds * fs) and np.mean(noise**2) == pytest.approx(1)


@pytest.mark.parametrize("kind", RECORDED)
@pytest.mark.parametrize("seconds", [10, 40])
def test_a_lessons_stretch_resembles_a_recorded_one(kind, seconds, recorded):
    truth, found = (medians(describe, draw(kind, seconds, 60)) for draw in (recorded, simulated))
    # The quartiles of the recorded stretches lie 10 to 20 points from their median in the largest bands.
    assert list(found[BANDS]) == pytest.approx(list(truth[BANDS]), abs=10)
    shape = ["Kurtosis", "Burstiness"]
    assert list(found[shape]) == pytest.approx(list(truth[shape]), rel=0.35)


def test_motion_has_the_band_shares_of_the_recording(recorded):
    truth, found = (medians(describe, draw("motion", 20, 30)) for draw in (recorded, simulated))
    assert list(found[BANDS]) == pytest.approx(list(truth[BANDS]), abs=10)


@pytest.mark.slow  # stretches differ so much that a steady median needs a hundred of them
@pytest.mark.parametrize("kind", RECORDS)
@pytest.mark.no_cover
def test_each_method_gains_as_much_as_on_recorded_noise(kind, recorded, monkeypatch):
    monkeypatch.setattr(simulate, "ecg", cache(simulate.ecg))  # every stretch is added to the same heart
    truth, found = (
        medians(lambda noise: gains(noise, INPUT_DB[kind]), draw(kind, 10, 100))
        for draw in (recorded, simulated)
    )
    assert found.to_dict() == pytest.approx(truth.to_dict(), abs=0.6, rel=0.12)


def test_smoothing_does_little_against_muscle_noise():
    found = medians(lambda noise: gains(noise, INPUT_DB["muscle"]), simulated("muscle", 20, 9))
    assert max(found["40 Hz low-pass"], found["VisuShrink"]) < 1 and found["`denoise`"] > 5


@pytest.mark.parametrize(
    ("kind", "released"),
    [
        ("muscle_hiss", [-0.252197, 0.019684, 1.471618]),
        ("breathing", [-1.21036, -0.232452, -0.601318]),
        ("motion", [-0.803492, 0.855467, 1.685384]),
        ("white", [1.205566, -0.136901, -0.990214]),
    ],
)
def test_the_noise_that_trained_the_shipped_networks_is_unchanged(kind, released):
    """The samples are those of version 0.1.0, where the first two kinds were "muscle" and "wander"."""
    assert list(simulate.noise(kind, 3, 250, seed=7)[::250]) == pytest.approx(released, abs=1e-6)
