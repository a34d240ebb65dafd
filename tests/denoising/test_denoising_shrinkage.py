"""Thresholds, entropy and the evolved betas, against closed forms, PyWavelets and brute force."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import entropy as shannon_entropy

from ecglab import EcgError, denoising, metrics, simulate
from ecglab.denoising._group_shrink import _shrink_groups
from ecglab.wavelets import decompose

FS = 360
CLEAN = simulate.ecg(30, FS, patient=3).signal
NOISY = simulate.add_noise(CLEAN, FS, "white", snr_db=10)
WHITE = np.random.default_rng(0).standard_normal(CLEAN.size)
SIZE = 10_240  # can be halved six times
UNIVERSAL = np.sqrt(2 * np.log(SIZE))


@given(st.floats(0.01, 3))
def test_the_rules_agree_with_pywavelets(threshold):
    np.testing.assert_allclose(denoising.soft(WHITE, threshold), pywt.threshold(WHITE, threshold), atol=1e-12)
    np.testing.assert_array_equal(denoising.hard(WHITE, threshold), pywt.threshold(WHITE, threshold, "hard"))


def test_no_threshold_changes_nothing():
    np.testing.assert_array_equal(denoising.soft([0, 1], 0), [0, 1])
    for method in (denoising.visushrink, denoising.group_shrink):
        np.testing.assert_allclose(method(NOISY, FS, scale=0), NOISY, atol=1e-9)


def assert_follows_recipe(method, wavelet, levels, choose_thresholds, atol):
    """Compare with soft shrinkage by PyWavelets, away from the ends. Its bands come coarsest first."""
    approximation, *details = pywt.wavedec(NOISY[:SIZE], wavelet, "periodization", levels)
    shrunken = map(pywt.threshold, details, choose_thresholds(details))
    expected = pywt.waverec([approximation, *shrunken], wavelet, "periodization")
    np.testing.assert_allclose(method(NOISY[:SIZE], FS)[1000:-1000], expected[1000:-1000], atol=atol)


def sigma_of(band):
    return np.median(np.abs(band)) / 0.6745


def test_visushrink_is_the_textbook_recipe():
    def from_finest(details):
        return [UNIVERSAL * sigma_of(details[-1])] * 6

    assert_follows_recipe(denoising.visushrink, "db8", 6, from_finest, atol=2e-3)


def test_visushrink_can_read_the_noise_from_each_band():
    def from_each(details):
        return [UNIVERSAL * sigma_of(band) for band in details]

    assert_follows_recipe(
        partial(denoising.visushrink, noise="each", levels=4), "db8", 4, from_each, atol=5e-3
    )


def test_spline_shrinkage_scales_the_threshold_to_the_noise_in_each_band():
    noise = np.random.default_rng(2).standard_normal(2**18)
    gains = np.array([band.std() for band in pywt.wavedec(noise, "bior2.6", "periodization", 4)[1:]])

    def scaled(details):
        return UNIVERSAL * sigma_of(details[-1]) * gains / gains[-1]

    assert_follows_recipe(denoising.spline_shrink, "bior2.6", 4, scaled, atol=5e-3)


def test_sure_shrinkage_minimises_steins_formula_in_each_band():
    def least_risk(details):
        sigma = sigma_of(details[-1])
        for band in details:
            tries = np.linspace(0, 4 * sigma, 400)[:, None]
            risks = np.minimum(band**2, tries**2) + sigma**2 * np.where(np.abs(band) <= tries, -1, 1)
            yield tries[risks.sum(axis=1).argmin(), 0]

    assert_follows_recipe(denoising.sure_shrink, "db5", 3, least_risk, atol=0.02)


def test_steins_estimate_is_unbiased():
    rng = np.random.default_rng(1)
    truth = rng.normal(0, 4, 100_000) * (rng.random(100_000) < 0.1)
    seen, heights = truth + rng.normal(0, 0.5, truth.size), np.linspace(0.1, 2, 20)
    errors = [np.sum((pywt.threshold(seen, height) - truth) ** 2) for height in heights]
    np.testing.assert_allclose(denoising.sure_risk(seen, heights, 0.5), errors, rtol=0.05)
    assert denoising.sure_threshold(seen, 0.5) == pytest.approx(heights[np.argmin(errors)], abs=0.1)


def test_group_shrinkage_minimises_its_cost():
    noisy = np.array([0, 0.2, -0.4, 3, 1, -4, 0.3, 0.1, 1, -0.2, 0])

    def cost(x):
        return np.sum((x - noisy) ** 2) / 2 + 0.4 * np.sqrt(np.convolve(x**2, np.ones(3), "same")).sum()

    best = minimize(cost, noisy, method="Powell").fun
    assert cost(_shrink_groups(noisy[:, None], 0.4)[:, 0]) < 1.01 * best


def test_group_shrinkage_does_not_care_where_the_signal_starts():
    early, late = denoising.group_shrink(NOISY[:-3], FS), denoising.group_shrink(NOISY[3:], FS)
    np.testing.assert_allclose(early[503:-500], late[500:-503], atol=1e-3)


@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=9))
def test_entropy_is_shannons(sizes):
    shares = np.square(sizes) / np.sum(np.square(sizes))
    bands = [[size, 0, np.nan] for size in sizes]
    np.testing.assert_allclose(denoising.energy_shares(bands), shares)
    assert denoising.wavelet_entropy([*bands, [0]]) == pytest.approx(-shares @ np.log(shares), abs=1e-12)


def test_sliding_entropy_tells_heart_from_noise_from_a_flat_line():
    signal = np.concatenate([CLEAN[:3600], WHITE[:3600], np.zeros(3600), np.full(100, np.nan)])
    entropy = denoising.sliding_entropy(signal, FS)
    assert 0.7 < entropy[500:3000].min() < entropy[500:3000].max() < 1.4
    assert (
        np.log(6) - 0.15 < entropy[4200:6600].min() < entropy.max(initial=0, where=entropy > 0) <= np.log(6)
    )
    assert not entropy[8500:10_800].any()
    np.testing.assert_array_equal(np.isnan(entropy), np.isnan(signal))
    np.testing.assert_allclose(denoising.sliding_entropy(200 * signal + 9, FS), entropy, atol=1e-3)


def test_entropy_thresholds_fall_where_the_heart_is_and_the_second_transform_helps():
    heights = denoising.entropy_thresholds(decompose(NOISY, FS, wavelet="db5")) / np.std(NOISY - CLEAN)
    assert heights[0] > 1.7 and heights[3:].max() < 0.6
    once, twice = (denoising.entropy_shrink(NOISY, FS, second_transform=on) for on in (False, True))
    assert metrics.snr(CLEAN, twice) > metrics.snr(CLEAN, once)


def test_entropy_thresholds_read_the_noise_between_the_spikes():
    parts = decompose(WHITE, FS, wavelet="haar", levels=1)
    (noise,) = parts.details
    spiky = noise.copy()
    spiky[5::26] += 20  # in most of the windows
    evenness = np.exp(shannon_entropy(spiky**2) - shannon_entropy(noise**2))
    (threshold,) = denoising.entropy_thresholds(replace(parts, details=(spiky,)))
    assert threshold == pytest.approx(2 * noise.std() * np.sqrt(evenness), rel=0.1)


@pytest.fixture(scope="module")
def oracle():
    return denoising.ThresholdSearch(NOISY, FS, clean=CLEAN)


@given(betas=st.lists(st.floats(0, 1), min_size=6, max_size=6))
def test_the_oracle_fitness_is_minus_the_rmse(oracle, betas):
    assert -oracle.fitness(betas) == pytest.approx(np.sqrt(np.mean((oracle.apply(betas) - CLEAN) ** 2)), 0.03)


def test_the_ga_with_one_beta_finds_the_best_single_factor():
    scales = np.linspace(0.02, 0.2, 19)
    best = max(metrics.snr(CLEAN, denoising.visushrink(NOISY, FS, scale=s, noise="each")) for s in scales)
    result = denoising.ga_shrink(NOISY, FS, clean=CLEAN, per_level=False)
    assert metrics.snr(CLEAN, result) == pytest.approx(best, abs=0.05)


def test_the_blind_ga_comes_within_a_fifth_of_a_decibel_of_brute_force(oracle):
    bands = [pywt.wavedec(x, "db8", "periodization", 6) for x in (NOISY, CLEAN)]
    heights = np.linspace(1e-3, 5, 100) * np.std(NOISY - CLEAN)
    best = [
        min((pywt.threshold(seen, height) for height in heights), key=lambda c: np.sum((c - truth) ** 2))
        for seen, truth in list(zip(*bands, strict=True))[1:]
    ]
    limit = metrics.snr(CLEAN, pywt.waverec([bands[0][0], *best], "db8", "periodization")[: CLEAN.size])
    assert metrics.snr(CLEAN, oracle.apply(oracle.best_on_grid())) == pytest.approx(limit, abs=0.1)
    assert metrics.snr(CLEAN, denoising.ga_shrink(NOISY, FS)) > limit - 0.2


def test_rmse_and_correlation():
    time = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    assert metrics.rmse(np.sin(time), np.zeros(1000)) == pytest.approx(np.sqrt(0.5))
    assert metrics.correlation(np.sin(time), 3 * np.sin(time + 1) + 5) == pytest.approx(np.cos(1))
    assert metrics.correlation([1, 2, np.nan], [3, 3, 4]) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: denoising.soft(WHITE, -1), "zero or more"),
        (lambda: denoising.visushrink(NOISY, FS, scale=np.nan), "zero or more"),
        (lambda: denoising.visushrink(NOISY, FS, rule="firm"), "soft"),
        (lambda: denoising.shrink(decompose(NOISY, FS), [1, 2]), "each of the 6 levels"),
        (lambda: denoising.wavelet_entropy(decompose(NOISY, FS)), "list of bands"),
        (lambda: denoising.sliding_entropy(NOISY, FS, window=0), "in seconds"),
        (lambda: denoising.ThresholdSearch(NOISY, FS, wavelet="bior2.2"), "orthogonal"),
        (lambda: denoising.ThresholdSearch(NOISY, FS).fitness(np.ones(9)), "a row for each"),
        (lambda: denoising.ga_shrink(NOISY, FS, clean=CLEAN[1:]), "one length"),
        (lambda: denoising.denoise(NOISY, 20), "at least 45"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(EcgError, match=words):
        call()
