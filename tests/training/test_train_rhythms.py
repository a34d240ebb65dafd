"""The scripts behind `Analysis.rhythm` and the finding of a ventricular rhythm, on tiny inputs."""

import numpy as np
import pytest

from ecglab import simulate
from ecglab._analysis import ventricular, verdict
from ecglab._analysis.slow_signal import slow_signal
from training import rhythm as rhythm_training
from training import ventricular as ventricular_training


def test_a_few_recordings_teach_fibrillation_from_a_normal_rhythm(needs, real, tmp_path, monkeypatch):
    needs("challenge-2017", "ptb-xl")
    real("mitdb/101")
    rhythm_training.main(["--every", "60", "--output", str(tmp_path / "rhythm.npz")])
    monkeypatch.setattr(verdict, "WEIGHTS", tmp_path / "rhythm.npz")
    hearts = [simulate.ecg(30, 250, rhythm=rhythm).recording for rhythm in ("sinus", "fibrillation")]
    examples = rhythm_training.make_examples(
        rhythm_training.make_case(one, ["other"], 0, 1) for one in hearts
    )
    for network in verdict.shipped.__wrapped__():
        sinus, fibrillation = network.probabilities(examples.features)
        assert sinus.argmax() == verdict.RHYTHMS.index("normal") and sinus[0] > fibrillation[0] + 0.3


def test_a_few_windows_teach_a_ventricular_rhythm_from_noise(needs, real, tmp_path, monkeypatch):
    needs("challenge-2017", "ptb-xl", "vfdb")
    real("mitdb/119"), real("nstdb/em")
    ventricular_training.main(["--every", "200", "--windows", "2000", "--output", str(tmp_path / "v.npz")])
    monkeypatch.setattr(ventricular, "WEIGHTS", tmp_path / "v.npz")
    network = ventricular.shipped.__wrapped__()
    signals = simulate.ventricular_fibrillation(20, 250).signal, simulate.noise("muscle", 20, 250)
    fibrillation, noise = (
        np.median(ventricular.window_odds(slow_signal(one, 250), network)) for one in signals
    )
    assert fibrillation > 0 > noise


@pytest.mark.parametrize("script", [rhythm_training, ventricular_training])
def test_a_trial_cannot_replace_the_shipped_weights(script):
    with pytest.raises(SystemExit):
        script.main(["--every", "9"])
