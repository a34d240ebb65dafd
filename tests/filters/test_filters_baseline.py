import warnings

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from ecglab import filters, simulate
from ecglab.metrics import snr

FS = 250


def st(heart, signal, fs=FS):
    return filters.st_levels(signal, fs, heart.waves.qrs_on, heart.waves.qrs_off)


def centred(signal):
    return signal - np.nanmean(signal)


@pytest.mark.parametrize(("hertz", "order"), [(0.25, 1), (0.5, 2), (1, 4)])
def test_high_pass_has_butterworths_gain_and_no_delay(hertz, order):
    tone, middle = np.sin(2 * np.pi * hertz * np.arange(40 * FS) / FS), slice(16 * FS, 24 * FS)
    power = 1 / (1 + (0.5 / hertz) ** (2 * order))
    np.testing.assert_allclose(
        filters.high_pass(tone, FS, order=order)[middle], power * tone[middle], atol=1e-3
    )
    assert 2 * np.var(filters.LiveHighPass(FS, order=order)(tone)[middle]) == pytest.approx(power, abs=1e-3)


def test_a_lost_sample_on_an_r_peak_does_not_restart_the_live_high_pass():
    heart = simulate.ecg(6, FS)
    holed = heart.signal.copy()
    holed[heart.beats[2] - 1] = np.nan
    assert np.nanmax(np.abs(filters.LiveHighPass(FS)(holed) - filters.LiveHighPass(FS)(heart.signal))) < 0.01


def test_a_gap_that_opens_on_an_r_peak_leaves_no_swing():
    heart = simulate.ecg(20, FS)
    holed = heart.signal.copy()
    holed[heart.beats[9] + 1 :][: 3 * FS] = np.nan
    assert np.nanmax(np.abs(filters.high_pass(holed, FS) - filters.high_pass(heart.signal, FS))) < 0.08


@pytest.mark.parametrize("method", ["median_baseline", "spline_baseline", "wavelet_baseline"])
@pytest.mark.parametrize("fs", [100, 360, 1000])
def test_classic_baselines_follow_breathing(method, fs):
    clean = simulate.ecg(20, fs).signal
    wander = 0.3 * np.sin(2 * np.pi * 0.15 * np.arange(clean.size) / fs)
    assert np.std((getattr(filters, method)(clean + wander, fs) - wander)[fs:-fs]) < 0.04


def test_median_is_the_median_of_each_window():
    signal = np.random.default_rng(0).standard_normal(100)
    expected = [np.median(signal[i - 5 : i + 6]) for i in range(5, 95)]
    np.testing.assert_array_equal(filters.median_baseline(signal, 50, windows=0.2)[5:95], expected)


def test_haar_approximation_is_the_mean_of_each_block():
    signal = np.random.default_rng(0).standard_normal(512)
    expected = np.repeat(signal.reshape(-1, 64).mean(axis=1), 64)
    np.testing.assert_allclose(filters.wavelet_baseline(signal, 128, cutoff=1, wavelet="haar"), expected)


def test_a_signal_too_short_for_its_levels_has_a_wavelet_baseline_and_no_warning():
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(filters.wavelet_baseline(np.full(101, 3.0), FS), np.full(101, 3.0))


@pytest.mark.parametrize("patient", range(4))
def test_pq_points_lie_between_p_and_qrs(patient):
    heart = simulate.ecg(10, FS, patient=patient)
    points = filters.pq_points(heart.signal, FS)
    beats = heart.waves.iloc[np.searchsorted(heart.beats, points)]
    assert points.size >= heart.beats.size - 1
    assert np.all((beats.p_off - 1 <= points) & (points <= beats.qrs_on + 1))


def test_a_false_beat_whose_pq_point_would_lie_on_an_r_wave_gets_none():
    heart = simulate.ecg(10, FS)
    signal = simulate.add_noise(heart.signal, FS, "white", 30)
    points = filters.pq_points(signal, FS, beats=heart.beats)
    false_beat = 2 * heart.beats[-2] - points[-2] - round(0.012 * FS)
    np.testing.assert_array_equal(filters.pq_points(signal, FS, beats=[*heart.beats, false_beat]), points)


@pytest.mark.parametrize("fs", [100, 257.3, 2000])
def test_remove_baseline_beats_the_high_pass_at_any_rate(fs):
    clean = centred(simulate.ecg(20, fs, patient=3).signal)
    noisy = simulate.add_noise(clean, fs, "breathing", 0)
    peer = filters.high_pass(noisy, fs, cutoff=0.67, order=4)
    assert snr(clean, filters.remove_baseline(noisy, fs)) > max(snr(clean, peer) + 2, 19)


@pytest.mark.parametrize(
    "rhythm",
    [
        {"rate": 35},
        {"rate": 150},
        {"ectopic": {"V": 0.5}},
        {"ectopic": {"V": 0.1}},
        {"rhythm": "fibrillation"},
    ],
)
def test_remove_baseline_leaves_st_levels_alone(rhythm):
    heart = simulate.ecg(40, FS, patient=5, **rhythm)
    error = st(heart, filters.remove_baseline(heart.signal, FS) - heart.signal)
    assert np.sqrt(np.nanmean(error**2)) < 0.01


@pytest.mark.parametrize("shift", [-0.2, 0.3])
def test_an_episode_of_st_shift_survives(shift):
    heart = simulate.ecg(60, FS, rate=50)
    signal = heart.signal.copy()
    for beat in heart.waves.iloc[20:30].itertuples():
        signal[int(beat.s) : int(beat.t_peak)] += shift
    cleaned = filters.remove_baseline(simulate.add_noise(signal, FS, "wander", 0), FS)
    assert np.mean(st(heart, cleaned - heart.signal)[20:30]) == pytest.approx(shift, abs=0.015)


def test_a_lone_ventricular_beat_survives():
    hearts = (simulate.ecg(30, FS, ectopic={"V": 0.03}, seed=seed) for seed in range(99))
    heart = next(heart for heart in hearts if heart.labels.count("V") == 1)
    beat = heart.waves.iloc[heart.labels.index("V")]
    span = slice(int(beat.qrs_on), int(beat.t_off))
    error = (filters.remove_baseline(heart.signal, FS) - heart.signal)[span]
    assert np.ptp(error) < 0.05 * np.ptp(heart.signal[span])


def test_the_level_may_jump_in_a_gap():
    clean = centred(simulate.ecg(30, FS).signal)
    jumped = clean + 20 * (np.arange(clean.size) > 15 * FS)
    jumped[14 * FS : 16 * FS] = np.nan
    assert np.nanmax(np.abs(filters.remove_baseline(jumped, FS) - clean)) < 0.08


def test_a_large_steady_drift_leaves_no_swing_at_the_ends():
    clean = centred(simulate.ecg(20, FS).signal)
    assert snr(clean, filters.remove_baseline(clean + 0.5 * np.arange(clean.size) / FS, FS)) > 18


def test_a_long_recording_has_no_seams_in_its_baseline():
    clean = centred(simulate.ecg(400, 100).signal)
    error = filters.remove_baseline(clean + np.sin(np.arange(clean.size) / 300), 100) - clean
    assert np.abs(error[500:-500]).max() < 0.04


def test_wander_target_on_real_records(real):
    wander, scores = real("nstdb/bw", 0), []
    for minute, record in enumerate((100, 103, 105, 111, 113, 117, 121, 123)):
        whole = real(f"mitdb/{record}", 0).cut(280, 380).signal
        clean = sosfiltfilt(butter(2, 0.5, "highpass", fs=360, output="sos"), whole)[7200:-7200]
        noise = simulate.scale_noise(clean, centred(wander.cut(60 * minute, 60 * minute + 60).signal), 0)
        scores.append(snr(clean, filters.remove_baseline(clean + noise, 360)))
    assert np.mean(scores) > 17.5


def test_st_levels_are_nan_where_they_cannot_be_read():
    signal = np.arange(100.0)
    signal[68] = np.nan
    levels = filters.st_levels(signal, 100, [10, 0, np.nan, 50, 90], [20, 9, 40, 62, 99])
    np.testing.assert_allclose(levels, [18, np.nan, np.nan, np.nan, np.nan])


def test_impulse_test_agrees_with_the_closed_form_for_an_rc_filter():
    result = filters.impulse_test(filters.LiveHighPass(1000, cutoff=0.05), 1000)
    decay = 2 * np.pi * 0.05
    offset = 3 * (1 - np.exp(-0.1 * decay)) * np.exp(-0.02 * decay)
    assert (result.offset_mv, result.slope_mv_s) == pytest.approx((offset, offset * decay), rel=0.005)
    assert result.passed


@pytest.mark.parametrize(
    ("offset_mv", "slope_mv_s", "passes"), [(0.099, 0.29, True), (0.101, 0.29, False), (0.099, 0.31, False)]
)
def test_impulse_test_has_both_limits_of_the_standard(offset_mv, slope_mv_s, passes):
    def adds_a_ramp(signal):
        return signal + np.minimum(slope_mv_s * np.arange(signal.size) / FS, offset_mv)

    result = filters.impulse_test(adds_a_ramp, FS)
    assert (result.offset_mv, result.slope_mv_s) == pytest.approx((offset_mv, slope_mv_s))
    assert result.passed == passes


def test_the_zero_phase_half_hertz_high_pass_fails_the_impulse_test():
    assert not filters.impulse_test(lambda x: filters.high_pass(x, 500), 500).passed
