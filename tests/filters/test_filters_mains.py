import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from ecglab import datasets, filters, simulate
from ecglab.metrics import snr


def humming(fs, *, seconds=20, snr_db=0, patient=2, **hum):
    clean = simulate.ecg(seconds, fs, patient=patient).signal
    clean = clean + 0.005 * simulate.noise("white", seconds, fs)
    return clean, clean + simulate.scale_noise(clean, simulate.mains(seconds, fs, **hum), snr_db)


def gain(method, hertz, fs):
    tone = np.cos(2 * np.pi * hertz * np.arange(8 * fs) / fs)
    return np.std(method(tone)[3 * fs : 5 * fs]) / np.std(tone)


@pytest.mark.parametrize("fs", [100, 120, 128, 250, 512, 2000])
@pytest.mark.parametrize("mains", [50, 60])
def test_finds_weak_hum_even_if_aliased(fs, mains):
    assert filters.find_mains(humming(fs, seconds=10, snr_db=20, frequency=mains)[1], fs) == mains


@pytest.mark.parametrize("rate", [50, 60, 100, 150, 200])
@pytest.mark.parametrize("fs", [100, 500])
def test_harmonics_of_a_steady_pulse_are_no_hum(rate, fs):
    clean = simulate.ecg(20, fs, rate=rate, variability=0).signal
    assert filters.find_mains(clean, fs) is None
    np.testing.assert_array_equal(filters.remove_mains(clean, fs), clean)


@pytest.mark.parametrize("seconds", [1, 3, 10])
def test_noise_is_no_hum(seconds):
    found = {
        filters.find_mains(simulate.noise(kind, seconds, 250, seed=seed), 250)
        for kind in ("white", "muscle")
        for seed in range(15)
    }
    assert found == {None}


def test_finds_the_american_mains_in_a_boston_recording():
    assert filters.find_mains(datasets.example().signal, 360) == 60


@pytest.mark.parametrize(
    ("fs", "hum", "least"),
    [
        (360, {}, 40),
        (360, {"frequency": 60}, 40),
        (360, {"frequency": 48.6}, 40),
        (500, {"frequency": 61.2, "drift": 0.5}, 40),
        (360, {"snr_db": -20}, 35),
        (360, {"snr_db": 25}, 40),
        (360, {"seconds": 3}, 35),
        (250, {}, 40),  # the second and third harmonics land on each other
        (200, {}, 35),  # the third lands on the first
        (128, {"frequency": 60}, 30),  # the second lands at 8 Hz
        (100, {"frequency": 60}, 30),
        (100, {"frequency": 61.7, "harmonics": ()}, 30),  # aliasing turns "too high" into "too low"
        (100, {"harmonics": ()}, 35),  # at half the sampling rate
        (2000, {"seconds": 10, "harmonics": (0.1, 0.3, 0, 0.2, 0, 0.1)}, 40),
    ],
)
def test_removes_hum(fs, hum, least):
    clean, noisy = humming(fs, **hum)
    assert snr(clean, filters.remove_mains(noisy, fs)) > least


def test_removes_harmonics_that_a_recorders_notch_left():
    clean, _ = humming(500)
    noisy = clean + 0.1 * simulate.mains(20, 500, frequency=180, drift=0.3, harmonics=())
    assert filters.find_mains(noisy, 500) == 60
    assert snr(clean, filters.remove_mains(noisy, 500)) > 40


def test_follows_hum_that_switches_on_and_leaves_the_rest_alone():
    clean, noisy = humming(360, seconds=30)
    noisy[:5400] = clean[:5400]
    error = np.abs(filters.remove_mains(noisy, 360) - clean)
    assert max(error[:5040].max(), error[5760:].max()) < 0.015


def test_hum_may_come_back_from_a_gap_in_another_phase():
    clean, noisy = humming(360)
    noisy[3600:] = (clean + np.roll(noisy - clean, 3))[3600:]
    noisy[3500:3620] = noisy[:3] = np.nan
    assert snr(clean, filters.remove_mains(noisy, 360)) > 37


def test_a_long_recording_has_no_seams(monkeypatch):
    monkeypatch.setattr("ecglab._core.pieces.PIECE_S", 30.0)
    clean, noisy = humming(150, seconds=90, harmonics=())
    assert np.abs(filters.remove_mains(noisy, 150) - clean).max() < 0.02


def test_mains_target_on_real_records(real):
    scores = []
    for record in (100, 111, 200, 219, 232):
        whole = real(f"mitdb/{record}", 0).cut(280, 380).signal
        clean = sosfiltfilt(butter(2, 0.5, "highpass", fs=360, output="sos"), whole)[7200:-7200]
        scores.append(snr(clean, filters.remove_mains(simulate.add_noise(clean, 360, "mains", 0), 360)))
    assert np.mean(scores) > 35


@pytest.mark.parametrize(("fs", "mains"), [(250, 50), (300, 60), (360, 60), (360, 50), (500, 60), (100, 60)])
def test_moving_average_cancels_the_mains_and_delays_nothing(fs, mains):
    assert gain(lambda x: filters.moving_average(x, fs, mains=mains), mains, fs) < 0.002
    ramp = np.arange(fs) / fs
    np.testing.assert_allclose(filters.moving_average(ramp, fs, mains=mains)[30:-30], ramp[30:-30], atol=1e-4)


@pytest.mark.parametrize("hertz", [10, 30, 70])
def test_moving_average_has_the_gain_of_the_closed_form(hertz):
    expected = abs(np.sin(np.pi * hertz / 50) / (5 * np.sin(np.pi * hertz / 250)))
    assert gain(filters.LiveAverage(250, mains=50), hertz, 250) == pytest.approx(expected)
    assert gain(lambda x: filters.moving_average(x, 250, mains=50), hertz, 250) == pytest.approx(expected)


def test_band_stop_has_zhangs_edges():
    for hertz, expected in {40: 1, 49: 0.5, 50: 0, 51: 0.5, 100: 1}.items():
        assert gain(lambda x: filters.band_stop(x, 360, mains=50), hertz, 360) == pytest.approx(
            expected, abs=0.02
        )
        assert gain(filters.LiveBandStop(360, mains=50), hertz, 360) == pytest.approx(expected**0.5, abs=0.02)


@pytest.mark.parametrize(("fs", "mains"), [(100, 50), (128, 50), (250, 50), (360, 60), (1000, 60)])
def test_notches_sit_on_every_harmonic_wherever_it_lands(fs, mains):
    for k in (1, 3):
        assert gain(lambda x: filters.notch(x, fs, mains=mains), k * mains, fs) < 0.001
        assert gain(filters.LiveNotch(fs, mains=mains), k * mains, fs) < 0.001
        assert gain(filters.LiveLms(fs, mains=mains), k * mains, fs) < 0.001


def test_lms_is_a_notch_of_the_width_asked_for():
    for hertz, expected in {5: 1, 48: 0.707, 52: 0.707}.items():
        live = filters.LiveLms(500, mains=50, width=4, harmonics=1)
        assert gain(live, hertz, 500) == pytest.approx(expected, abs=0.015)


def test_trackers_ring_far_less_than_a_notch():
    heart = simulate.ecg(15, 500)
    noisy = heart.signal + 0.1 * simulate.mains(15, 500, drift=0, swell=0)
    after_qrs = heart.waves.qrs_off.to_numpy()[6:-2, None].astype(int) + np.arange(50)

    def ringing(result):
        return np.abs(result - heart.signal)[after_qrs].max()

    notched = ringing(filters.LiveNotch(500, mains=50)(noisy))
    assert ringing(filters.LiveTracker(500, mains=50)(noisy)) < notched / 4
    assert ringing(filters.remove_mains(noisy, 500)) < notched / 10


@pytest.mark.parametrize(
    ("fs", "mains", "true", "least"),
    [(360, 50, 50, 33), (250, 50, 49, 30), (1000, 60, 61.2, 33), (200, 50, 50, 22), (128, 50, 50.3, 22)],
)
def test_live_tracker_locks_on_and_recovers_from_gaps(fs, mains, true, least):
    clean, noisy = humming(fs, seconds=16, frequency=true)
    noisy[:fs] = noisy[fs]  # leads not yet on
    noisy[4 * fs : 5 * fs] = noisy[12 * fs : 12 * fs + 5] = np.nan
    live = filters.LiveTracker(fs, mains=mains)
    assert snr(clean[9 * fs :], live(noisy)[9 * fs :]) > least
    assert live.frequency == pytest.approx(true, abs=0.25)


def test_live_tracker_keeps_up_with_growing_hum_where_lms_lags():
    time, growth, width = np.arange(6 * 250) / 250, 0.3, 2
    amplitude = np.exp(growth * time)
    hum = amplitude * np.sin(2 * np.pi * 50 * time)

    def share_left(kind):
        return np.abs(kind(250, mains=50, width=width, harmonics=1)(hum) / amplitude)[-250:].max()

    lag = growth / (np.pi * width + growth)  # of a first-order loop behind an exponential
    assert share_left(filters.LiveLms) == pytest.approx(lag, rel=0.1)
    assert share_left(filters.LiveTracker) < lag / 10


@pytest.mark.parametrize(("fs", "mains"), [(100, 50), (100, 60), (120, 60), (250, 50), (360, 60)])
@pytest.mark.parametrize("width", [0.5, 2, 5])
def test_live_tracker_stays_stable_through_saturation(fs, mains, width):
    clean, noisy = humming(fs, seconds=14, frequency=mains, harmonics=())
    noisy[2 * fs : 3 * fs] = 30  # an amplifier at its rail
    result = filters.LiveTracker(fs, mains=mains, width=width)(noisy)
    assert snr(clean[10 * fs :], result[10 * fs :]) > 10
