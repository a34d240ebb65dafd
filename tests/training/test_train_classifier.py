"""The script that makes data/classifier.npz, on a tiny input."""

import numpy as np
import pytest

from ecglab import EcgError, simulate
from ecglab.classifier import class_scores
from ecglab.classifier._tuned.features import beat_features
from ecglab.classifier._tuned.model import load_model
from training import classifier, databases


def test_a_tiny_run_learns_to_label_a_patient_that_it_has_not_seen(real, tmp_path):
    for name in ("mitdb/106", "nstdb/bw", "nstdb/ma", "nstdb/em"):
        real(name)
    output = tmp_path / "tiny.npz"
    options = ["--records", "106", "--variants", "15", "--simulated", "8", "--handheld-every", "0"]
    classifier.main([*options, "--output", str(output)])

    heart = simulate.ecg(60, 120, ectopic={"V": 0.15, "A": 0.15}, patient=4)
    beats = beat_features(heart.signal, 120, heart.beats, np.diff(heart.beats) / 120)
    labels, _ = load_model(output).label(beats, 0.5)
    assert class_scores(heart.labels, labels).f1[["N", "V", "A"]].min() > 0.8


def test_handheld_recordings_also_give_premature_beats_and_keep_their_fold(real):
    real("mitdb/106")
    try:
        databases.folder("challenge-2017")
    except EcgError as error:
        pytest.skip(str(error))
    examples = classifier.gather([106], variants=0, simulated=0, handheld_every=150)
    labels = classifier.origins(examples)
    recorded = np.isin(examples.kinds, ["normal", "fibrillation"])
    assert not np.isin(labels[recorded], ["V", "A"]).any()
    assert set(labels[examples.kinds == "retimed"]) == {"N", "V", "A"}
    assert np.array_equal(examples.folds >= 0, ~np.isin(examples.kinds, ["first", "second"]))


def test_a_tiny_run_cannot_replace_the_shipped_weights(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(classifier, "WEIGHTS", tmp_path / "shipped.npz")
    with pytest.raises(SystemExit):
        classifier.main(["--records", "106", "--variants", "0", "--simulated", "0"])
    assert "Add --output" in capsys.readouterr().err and not list(tmp_path.iterdir())
