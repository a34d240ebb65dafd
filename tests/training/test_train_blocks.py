"""The script that makes data/blocks.npz, on a tiny input."""

import numpy as np
import pytest

from ecglab import EcgError, simulate
from ecglab.classifier._tuned.blocks import load_network
from ecglab.classifier._tuned.conduction import block_features
from ecglab.classifier._tuned.windows import cut_beats
from training import blocks, databases


def test_a_tiny_run_learns_the_blocks_of_a_patient_that_it_has_not_seen(tmp_path):
    for name in ("ptb-xl", "challenge-2017"):
        try:
            databases.folder(name)
        except EcgError:
            pytest.skip(f"needs the database {name}")
    output = tmp_path / "tiny.npz"
    blocks.main(["--every", "300", "--records", "--simulated", "40", "--output", str(output)])

    hearts = [simulate.ecg(4, 240, beat=label, lead="I") for label in "NLR"]
    templates = np.array([cut_beats(heart.signal, 240, heart.beats)[1] for heart in hearts])
    assert "".join(load_network(output).predict(block_features(templates, ["I"] * 3))) == "NLR"


def test_a_tiny_run_cannot_replace_the_shipped_weights(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(blocks, "WEIGHTS", tmp_path / "shipped.npz")
    with pytest.raises(SystemExit):
        blocks.main(["--every", "500"])
    assert "Add --output" in capsys.readouterr().err and not list(tmp_path.iterdir())
