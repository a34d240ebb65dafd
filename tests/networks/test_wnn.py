"""Wavelet networks and the swarm, against finite differences, closed forms and linear fits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import butter, sosfiltfilt

from ecglab import EcgError, simulate, swarm, wnn
from ecglab.metrics import snr

DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
X = np.linspace(-3, 3, 80)
Y = 2 * wnn.wavelet((X - 1) / 0.5) + 5


@given(
    form=st.sampled_from(["product", "ridge"]),
    inputs=st.integers(1, 4),
    units=st.integers(1, 3),
    seed=st.integers(0, 99),
)
def test_the_gradient_matches_finite_differences(form, inputs, units, seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(12, inputs)), rng.normal(0, 3, 12)
    start = wnn.train(x, y, form=form, units=units, rounds=0, steps=0).network
    network = start.with_parameters(rng.normal(0, 0.7, start.parameters.size))

    def loss(step):
        return np.mean((network.with_parameters(network.parameters + step)(x) - y) ** 2) / 2

    slopes = [(loss(step) - loss(-step)) / 2e-6 for step in 1e-6 * np.eye(network.parameters.size)]
    np.testing.assert_allclose(network.gradient(x, y), slopes, atol=1e-5)
    assert (network.scales > 0).all()


def test_the_wavelet_and_its_slope():
    assert wnn.wavelet(-1) == pytest.approx(np.exp(-0.5))
    np.testing.assert_allclose(
        wnn.wavelet_slope(X), (wnn.wavelet(X + 1e-6) - wnn.wavelet(X)) / 1e-6, atol=1e-5
    )


@pytest.mark.parametrize("trainer", wnn.TRAINERS)
def test_every_trainer_learns_and_its_seed_fixes_the_result(trainer):
    first, again, other = (
        wnn.train(X, Y, units=3, trainer=trainer, rounds=40, steps=80, seed=seed) for seed in (1, 1, 2)
    )
    assert (np.diff(first.loss) <= 0).all() and first.loss[-1] < 0.8 * first.loss[0]
    assert first.loss[-1] == pytest.approx(np.mean((first.network(X) - Y) ** 2) / 2)
    assert np.array_equal(first.network.parameters, again.network.parameters)
    assert not np.array_equal(first.network.parameters, other.network.parameters)


def test_one_unit_recovers_the_wavelet_that_made_the_data():
    network = wnn.train(X, Y, units=1, trainer="adlpso+lbfgs", rounds=60).network
    assert network.scales.item() == pytest.approx(0.5, rel=1e-3)
    np.testing.assert_allclose(network(X), Y, atol=1e-3)


@pytest.mark.parametrize("rate", [30, 1e9])
def test_a_run_that_diverges_says_so(rate):
    with pytest.raises(EcgError, match=r"learning.rate"):
        wnn.train(X, Y, trainer="descent", learning_rate=rate)


def test_a_callback_can_stop_training():
    assert wnn.train(X, Y, callback=lambda training: training.loss.size == 7).loss.size == 7


@pytest.mark.parametrize("rules", [swarm.PSO, swarm.ADLPSO], ids=["PSO", "ADLPSO"])
def test_a_swarm_finds_the_lowest_of_many_valleys(rules):
    def rastrigin(place):
        return np.sum((place - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (place - 1)))

    flight = swarm.fly(rastrigin, [(-5, 5)] * 2, rounds=200, rules=rules)
    np.testing.assert_allclose(flight.best, 1, atol=0.01)
    assert flight.exploring.sum() == 20 * rules.explorers and np.abs(flight.positions).max() <= 5


def test_the_jumps_follow_the_laplace_distribution():
    chances = np.linspace(0.01, 0.99, 50)
    np.testing.assert_allclose(swarm.laplace_step(chances, 4), stats.laplace.ppf(chances, scale=1 / 4))


def test_a_model_of_one_persons_beat_fits_another_worse():
    own, other = (simulate.ecg(10, 200, patient=patient) for patient in (1, 2))
    network = wnn.model_beat(own.signal, 200, own.beats)
    beats = [wnn.typical_beat(heart.signal, 200, heart.beats) for heart in (own, other)]
    on_own, on_other = (snr(beat, network(time)) for time, beat in beats)
    assert on_own > 20 and on_own > on_other + 6


@pytest.mark.parametrize(
    ("train", "every", "target"), [(wnn.train_window_denoiser, 4, 22), (wnn.train_denoiser, 1, 23.3)]
)
@pytest.mark.slow
def test_the_denoising_targets_on_unseen_signal(real, train, every, target):
    """The protocol of benchmarks/wnn.py, on DS2 or, for the slow trainer, on a part of it."""
    scores = []
    for record in DS2.split()[::every]:
        whole = sosfiltfilt(butter(2, 0.5, "highpass", fs=360, output="sos"), real(f"mitdb/{record}").signal)
        early, late = np.split(whole[300 * 360 : 360 * 360], [20 * 360])
        network = train(simulate.add_noise(early, 360, "white", 17.7, seed=1), early, 360)
        scores.append(snr(late, network(simulate.add_noise(late, 360, "white", 17.7, seed=2))))
    assert np.mean(scores) > target


def test_a_denoiser_keeps_gaps_and_refuses_unequal_signals():
    clean = simulate.ecg(6, 125).signal
    noisy = simulate.add_noise(clean, 125, "white", 10)
    noisy[200:260] = np.nan
    network = wnn.train_denoiser(noisy, clean, 125, callback=lambda training, _: training.loss.size > 5)
    np.testing.assert_array_equal(np.isnan(network(noisy)), np.isnan(noisy))
    with pytest.raises(EcgError, match="same stretch"):
        wnn.train_denoiser(noisy, clean[1:], 125)


def test_fusion_beats_a_linear_fit_and_adapts_to_aged_sensors():
    truth, early, late = simulate.ecg(60, 125).signal, slice(2500), slice(2500, None)
    readings = wnn.drifting_sensors(truth, 125)
    network, terms = wnn.train_fusion(readings[early], truth[early]), np.insert(readings, 0, 1, axis=1)
    linear = terms[late] @ np.linalg.lstsq(terms[early], truth[early])[0]
    assert snr(truth[late], network(readings[late])) > snr(truth[late], linear) + 3

    aged = wnn.drifting_sensors(truth, 125, age=1, seed=1)
    online = wnn.adapt(network, aged, truth).outputs
    assert snr(truth[late], online[late]) > snr(truth[late], network(aged)[late]) + 3
    np.testing.assert_allclose(online[:16], network(aged[:16]))  # it answers before it sees the target
