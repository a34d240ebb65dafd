"""The back-propagation network against finite differences and problems with known answers."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from ecglab import EcgError, bpnn

RNG = np.random.default_rng(0)
SPOTS = RNG.uniform(-1, 1, (600, 2))
RINGS = np.where(np.hypot(*SPOTS.T) < 0.75, "in", "out")


@given(
    hidden=st.lists(st.integers(1, 4), max_size=3),
    activation=st.sampled_from(["relu", "tanh", "sigmoid"]),
    seed=st.integers(0, 99),
)
def test_the_gradient_matches_finite_differences(hidden, activation, seed):
    rng, sizes = np.random.default_rng(seed), [3, *hidden, 4]
    layers = [bpnn.Layer(rng.normal(size=(sizes[i], n)), rng.normal(size=n)) for i, n in enumerate(sizes[1:])]
    rows, truth, shares = rng.normal(size=(6, 3)), rng.integers(4, size=6), rng.random(6)

    def run():
        return bpnn.forward(layers, rows, activation=activation)

    gradients = bpnn.backward(layers, run(), truth, shares, activation=activation)
    for layer, gradient in zip(layers, gradients, strict=True):
        for part, slopes in zip(layer, gradient, strict=True):
            for at in np.ndindex(part.shape):
                losses = []
                for step in (1e-6, -2e-6):
                    part[at] += step
                    losses.append(bpnn.cross_entropy(run()[-1], truth, shares))
                part[at] += 1e-6
                assert slopes[at] == pytest.approx((losses[0] - losses[1]) / 2e-6, abs=1e-5)


@pytest.mark.parametrize(("optimizer", "rate"), [("adam", 0.02), ("momentum", 0.1)])
def test_a_hidden_layer_learns_a_circle_and_no_layer_cannot(optimizer, rate):
    def accuracy(hidden):
        network = bpnn.train(SPOTS[:400], RINGS[:400], hidden=hidden, optimizer=optimizer, rate=rate)
        return np.mean(network.predict(SPOTS[400:]) == RINGS[400:])

    assert accuracy([16]) > 0.93 and accuracy([]) < 0.75


@pytest.mark.parametrize(("weights", "share"), [(None, 0.1), ("balanced", 0.5), ({"rare": 3}, 0.25)])
def test_with_nothing_to_go_by_it_learns_the_weighted_shares(weights, share):
    labels = ["rare"] * 10 + ["usual"] * 90
    network = bpnn.train(np.ones((100, 1)), labels, class_weights=weights, batch=100, epochs=300, rate=0.05)
    assert network.probabilities([[1]])[0, 0] == pytest.approx(share, abs=0.01)


def test_weight_decay_shrinks_idle_weights_by_a_rate_that_falls_along_a_cosine():
    # A constant feature is scaled to 0, so its weights have no gradient. Each epoch is one step.
    train = partial(bpnn.train, np.ones((4, 1)), [0, 1, 0, 1], hidden=[], rate=0.1, epochs=3)
    free, decayed = (train(weight_decay=decay).layers[0].weights for decay in (0, 2))
    assert decayed == pytest.approx(free * (1 - 0.2) * (1 - 0.15) * (1 - 0.05), rel=1e-5)


def test_rows_count_by_their_weights():
    network = bpnn.train(np.ones((2, 1)), ["a", "b"], row_weights=[1, 3], hidden=[], epochs=200, rate=0.05)
    assert network.probabilities([[1]])[0] == pytest.approx([0.25, 0.75], abs=0.01)


def test_the_units_of_the_features_do_not_matter():
    rescaled = SPOTS * [1000, 0.001] + [5000, 0]
    plain, other = (bpnn.train(rows, RINGS, epochs=2).probabilities(rows) for rows in (SPOTS, rescaled))
    assert other == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize(
    ("activation", "function"), [("relu", lambda z: z.clip(0)), ("tanh", np.tanh), ("sigmoid", expit)]
)
def test_the_logits_are_the_last_weighted_sums_and_give_the_log_odds(activation, function):
    rng = np.random.default_rng(0)
    first, last = (bpnn.Layer(rng.normal(size=(2, 2)), rng.normal(size=2)) for _ in range(2))
    logits = bpnn.logits([first, last], SPOTS, activation=activation)
    assert logits == pytest.approx(function(SPOTS @ first.weights + first.bias) @ last.weights + last.bias)
    p, q = bpnn.forward([first, last], SPOTS, activation=activation)[-1].T
    assert logits[:, 0] - logits[:, 1] == pytest.approx(np.log(p / q))


@pytest.mark.parametrize(
    ("answer", "epochs"), [(True, 1), (np.True_, 1), (False, 3), (None, 3), (["a line from ax.plot"], 3)]
)
def test_only_true_from_the_callback_ends_the_training(answer, epochs):
    seen = []

    def callback(history):
        seen.append(len(history))
        return answer

    bpnn.train(SPOTS[:50], RINGS[:50], epochs=3, callback=callback)
    assert seen == list(range(1, epochs + 1))


@pytest.mark.parametrize("patience", [None, 100])
def test_a_callback_that_ends_the_training_keeps_the_best_network_if_there_is_patience(patience):
    losses = []

    def stop_after_ten(history):
        losses.append(history[-1].validation_loss)
        return len(history) == 10

    rows, labels = np.random.default_rng(1).normal(size=(120, 20)), np.arange(120) % 2  # nothing to learn
    held = rows[60:], labels[60:]
    network = bpnn.train(rows[:60], labels[:60], validation=held, patience=patience, callback=stop_after_ten)
    assert len(losses) == 10 and min(losses) < 0.99 * losses[-1]
    loss = -np.log(network.probabilities(held[0])[np.arange(60), held[1]]).mean()
    assert loss == pytest.approx(min(losses) if patience else losses[-1], rel=1e-4)


def test_early_stopping_keeps_the_best_epoch():
    rows, labels = np.random.default_rng(1).normal(size=(120, 20)), np.arange(120) % 2  # nothing to learn
    seen = []
    held = rows[60:], labels[60:]
    network = bpnn.train(
        rows[:60], labels[:60], epochs=200, validation=held, patience=5, callback=seen.append
    )
    losses = [epoch.validation_loss for epoch in seen[-1]]
    assert len(losses) == np.argmin(losses) + 6
    loss = -np.log(network.probabilities(held[0])[np.arange(60), held[1]]).mean()
    assert loss == pytest.approx(min(losses), rel=1e-4)


def test_the_seed_fixes_the_network():
    first, again, other = (bpnn.train(SPOTS, RINGS, epochs=2, seed=s).probabilities(SPOTS) for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("rows", "labels", "options", "words"),
    [
        (SPOTS, RINGS, {"optimizer": "momentum", "rate": 1e6}, "Lower the rate"),
        (SPOTS, RINGS[:5], {}, "label"),
        (np.where(SPOTS > 0.99, np.nan, SPOTS), RINGS, {}, "row 13 is nan"),
        (SPOTS, RINGS, {"patience": 3}, "validation"),
        (SPOTS, RINGS, {"hidden": [0]}, "hidden"),
    ],
    ids=["diverges", "too few labels", "gaps", "no validation", "no neurons"],
)
def test_a_fault_is_named(rows, labels, options, words):
    with pytest.raises(EcgError, match=words):
        bpnn.train(rows, labels, **options)
