import numpy as np
import pytest
import sleepecg
from scipy.signal import correlate

from ecglab import datasets, simulate


def test_the_example_is_sleepecgs():
    signal, fs = sleepecg.get_toy_ecg()
    assert np.array_equal(datasets.example().signal, signal) and datasets.example().fs == fs


def test_the_example_is_record_208_from_19_35(real):
    example, whole = datasets.example().signal, real("mitdb/208").signal
    start = correlate(whole - whole.mean(), example - example.mean(), mode="valid").argmax()
    assert start / 360 == pytest.approx(19 * 60 + 35, abs=0.5)
    np.testing.assert_allclose(whole[start : start + example.size], example, atol=1e-9)


@pytest.mark.parametrize("fs", [128, 360, 512.4])
def test_recorded_noise_is_used_where_present(real, fs):
    real("nstdb/ma")
    noise = datasets.noise("muscle", 20, fs, seed=1)
    assert noise.origin == "real, from nstdb/ma" and noise.signal.size == round(20 * fs)
    assert np.mean(noise.signal**2) == pytest.approx(1)
    assert not np.allclose(noise.signal, simulate.noise("muscle", 20, fs, seed=1))
