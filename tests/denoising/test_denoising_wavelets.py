import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from ecglab import EcgError
from ecglab.wavelets import decompose

WHITE = np.random.default_rng(0).standard_normal(30_000)


@given(
    size=st.integers(1, 700),
    wavelet=st.sampled_from(["haar", "db5", "db8", "sym4", "coif2", "bior2.6", "rbio3.1"]),
    levels=st.integers(1, 6),
    stationary=st.booleans(),
)
def test_any_length_comes_back_exactly_and_the_bands_add_up(size, wavelet, levels, stationary):
    signal = 100 + WHITE[:size]
    parts = decompose(signal, 250, wavelet=wavelet, levels=levels, stationary=stationary)
    np.testing.assert_allclose(parts.reconstruct(), signal, atol=1e-7)
    np.testing.assert_allclose(sum(parts.keep([band]) for band in range(levels + 1)), signal, atol=1e-7)


def test_haar_is_sums_and_differences():
    parts = decompose([4, 2, 5, 9], 100, wavelet="haar", levels=2)
    np.testing.assert_allclose(parts.known(0), np.array([2, -4]) / np.sqrt(2))
    np.testing.assert_allclose([parts.known(1), parts.known(2)], [[-4], [10]])


@pytest.mark.parametrize("band", range(5))
def test_a_tone_lands_in_the_band_whose_label_holds_it(band):
    low, high = decompose(WHITE[:10], 500, levels=5).edges[band]
    parts = decompose(np.sin(2 * np.pi * np.sqrt(low * high) * np.arange(5000) / 500), 500, levels=5)
    assert parts.keep([band]).var() > 0.75 * 0.5


@pytest.mark.parametrize("wavelet", ["haar", "db8", "bior2.6"])
@pytest.mark.parametrize("stationary", [False, True])
def test_positions_say_where_the_coefficients_lie(wavelet, stationary):
    burst = WHITE[:4000] * (np.abs(np.arange(4000) - 1500) < 8)
    parts = decompose(burst, 250, wavelet=wavelet, levels=5, stationary=stationary)
    for band, detail in enumerate(parts.details):
        assert abs(np.average(parts.positions(band), weights=detail**2) - 1500) < 8 + 2 ** (band + 1)


def test_noise_gains_are_those_that_noise_shows():
    measured = [band.std() for band in pywt.wavedec(WHITE, "bior2.6", level=4)[:0:-1]]
    gains = decompose(WHITE, 250, wavelet="bior2.6", levels=4).noise_gains
    np.testing.assert_allclose(gains, measured, rtol=0.04)
    assert np.ptp(gains) > 0.2


def test_the_stationary_transform_shifts_with_the_signal():
    early, late = (decompose(WHITE[k : 2000 + k], 250, levels=3, stationary=True).known(2) for k in (0, 3))
    np.testing.assert_allclose(early[503:1503], late[500:1500], atol=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: decompose(WHITE, 250, wavelet="morl"), "no wavelet"),
        (lambda: decompose(WHITE, 250, levels=0), "whole number"),
        (lambda: decompose(WHITE, 250, levels=3).keep([4]), "no band 4"),
        (lambda: decompose(WHITE, 250, levels=2).reconstruct([WHITE, WHITE]), "as long as"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(EcgError, match=words):
        call()
