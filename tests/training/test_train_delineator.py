"""The delineator's training script, on a tiny input."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

from ecglab import bpnn, simulate
from ecglab.course.figures import _wave_marks
from ecglab.waves._tuned.delineator import delineate_with
from ecglab.waves._tuned.networks import ABSENT, load_networks
from ecglab.waves._tuned.p_check import is_p_wave
from training import _delineator_augmentation, delineator, delineator_p_check
from training._delineator_cases import Case, real_cases
from training._delineator_strips import simulated_strip


def test_a_tiny_run_learns_to_mark_other_patients(tmp_path):
    delineator.main(["--records", "--simulated", "40", "--output", str(tmp_path / "tiny.npz")])
    networks = load_networks(tmp_path / "tiny.npz")
    errors = []
    for patient in range(4):
        heart = simulate.ecg(10, 250, patient=patient, rate=55 + 15 * patient)
        found = delineate_with(heart.signal, 250, heart.beats, networks)
        errors.append(_wave_marks.errors_ms(heart.waves, found, 250)[1:-1])
    assert pd.concat(errors).abs().median().max() < 10


def test_an_erased_p_wave_is_gone_and_is_taught_as_absent(monkeypatch):
    heart = simulate.ecg(10, 250)
    beats = heart.beats.astype(float)
    case = Case(heart.signal, 250, beats, heart.waves.assign(beat=beats)[1:-1], ())
    settings = {"ERASE_A_WAVE": 1, "ERASED_WAVE_IS_P": 1, "ATRIAL_WAVES_REPLACE_P": 0, "DOWNSAMPLE": 0}
    for name, value in (settings | {"NOISES": {}}).items():
        monkeypatch.setattr(_delineator_augmentation, name, value)
    rng = np.random.default_rng(0)
    erased = _delineator_augmentation.augment(case, rng)
    peaks = heart.waves.p_peak[1:-1].round().astype(int)
    assert np.abs(erased.signal[peaks]).max() < 0.1 * heart.signal[peaks].min()
    classes = {wave: set(labels) for wave, (_, labels) in delineator.examples(erased, rng).items()}
    assert classes == {"qrs": {0, 1, 2, 3}, "t": {0, 1, 2, 3}, "p": {ABSENT}}


@pytest.mark.parametrize("name", ["qtdb/sel100", "ludb/data/1"])
def test_the_marks_of_an_excerpt_lie_on_its_beats(real, name):
    real(name)
    for case in islice(real_cases(name, np.random.default_rng(0)), 4):  # the fourth is from an unmarked lead
        distances = np.abs(case.truth.beat.to_numpy()[:, None] - case.beats).min(axis=1)
        assert len(distances) >= 5 and distances.max() < 0.05 * case.fs


def test_a_tiny_run_of_the_check_learns_which_p_waves_are_buried(tmp_path):
    delineator_p_check.main(["--simulated-only", "--simulated", "60", "--output", str(tmp_path / "tiny.npz")])
    check, rng = bpnn.load(tmp_path / "tiny.npz"), np.random.default_rng(1)
    right = []
    for number in range(60, 75):
        found = delineator_p_check.candidates(simulated_strip(number, rng))
        verdicts = is_p_wave(check, found.features, found.absent, found.shares)
        right.extend((verdicts == found.has_p)[~np.isnan(found.has_p)])
    assert np.mean(right) > 0.87


@pytest.mark.parametrize(
    ("script", "option"), [(delineator, "--records"), (delineator_p_check, "--simulated-only")]
)
def test_a_trial_does_not_replace_the_shipped_weights(tmp_path, monkeypatch, capsys, script, option):
    monkeypatch.setattr(script, "WEIGHTS", tmp_path / "shipped.npz")
    with pytest.raises(SystemExit):
        script.main([option, "--simulated", "2"])
    assert "--output" in capsys.readouterr().err and not (tmp_path / "shipped.npz").exists()
