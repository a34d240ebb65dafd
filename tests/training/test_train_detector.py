"""The script that trains the beat detector, on a tiny input."""

import numpy as np
import pytest

from ecglab import EcgError, bpnn, detect_beats, simulate
from ecglab.beats._tuned import _networks
from ecglab.metrics import score_beats
from training import databases, detector


def layout(path):
    with np.load(path) as arrays:
        return {name: (array.shape, array.dtype) for name, array in arrays.items()}


def test_a_tiny_run_writes_weights_that_find_beats(real, tmp_path, monkeypatch):
    for name in ("mitdb/106", "nstdb/em", "nstdb/ma", "nstdb/bw"):
        real(name, 0)
    try:
        databases.folder("challenge-2017"), databases.folder("ptb-xl")
    except EcgError as error:
        pytest.skip(str(error))
    path = tmp_path / "detector.npz"
    tiny = ["--records", "106", "--every", "150", "--pieces", "100", "--epochs", "20"]
    detector.main(["--out", str(path), *tiny])
    assert layout(path) == layout(_networks.SHIPPED_WEIGHTS)

    monkeypatch.setattr(_networks, "shipped_networks", lambda: _networks.load_networks(path))
    heart = simulate.ecg(30, 250)
    score = score_beats(heart.beats, detect_beats(heart.signal, 250), 250)
    assert (score.hits, score.false.size) == (heart.beats.size, 0)


def test_the_stored_network_gives_the_log_odds_of_the_trained_one():
    features = np.random.default_rng(0).normal([5, -2], [3, 0.5], (200, 2))
    trained = bpnn.train(features, features[:, 0] > 5, hidden=[4, 4], epochs=5)
    other, beat = trained.probabilities(features).T
    stored = _networks.log_odds(detector.as_log_odds_network(trained), features)
    np.testing.assert_allclose(stored, np.log(beat / other), atol=0.01)
