"""`denoise` removes noise, and keeps what a doctor looks for."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from ecglab import datasets, denoise, denoising, filters, simulate
from ecglab._core import pieces
from ecglab.denoising._tuned.templates import SimilarBeats
from ecglab.metrics import snr

FS = 360
each_noise = pytest.mark.parametrize("kind", ["white", "muscle_hiss"])


def through_noise(signal, kind, snr_db=15):
    return denoise(simulate.add_noise(signal, FS, kind, snr_db), FS)


def high_passed(signal):
    return sosfiltfilt(butter(2, 0.5, "highpass", fs=FS, output="sos"), signal)


def span(first, last):
    return slice(round(first), round(last) + 1)


@pytest.mark.parametrize("fs", [100, 128, 500, 2000])
def test_removes_all_kinds_of_noise_at_once_at_any_rate(fs):
    clean = simulate.ecg(20, fs, patient=5).signal
    levels = {"white": 12, "muscle": 12, "mains": 5, "wander": 0}
    noise = sum(simulate.add_noise(clean, fs, kind, level) - clean for kind, level in levels.items())
    assert snr(clean, denoise(clean + noise - noise.mean(), fs)) > 13


@pytest.mark.parametrize("fs", [100, 360, 2000])
@pytest.mark.parametrize("options", [{}, {"ectopic": {"V": 0.2}}, {"rate": 170}], ids=str)
def test_a_clean_signal_keeps_each_r_wave(fs, options):
    heart = simulate.ecg(15, fs, patient=1, **options)
    beats = heart.beats[1:-1]
    foot = beats - round(0.08 * fs)
    result = denoise(heart.signal, fs)
    np.testing.assert_allclose(
        result[beats] - result[foot], heart.signal[beats] - heart.signal[foot], rtol=0.03
    )


def test_a_template_follows_part_of_its_own_beats_height():
    beats = np.arange(1, 21) * FS
    heights = np.random.default_rng(0).uniform(0.85, 1.15, beats.size)
    signal = heights @ np.exp(-(((np.arange(21 * FS) - beats[:, None]) / (0.015 * FS)) ** 2))
    signal += 0.1 * np.random.default_rng(1).standard_normal(
        signal.size
    )  # hides the heights from the weights
    template = SimilarBeats(signal, FS, beats).template
    assert 0.5 < np.polyfit(heights, template[beats], 1)[0] < 1


def test_a_real_signal_keeps_its_r_waves(real):
    rec = real("mitdb/100").cut(300, 340)
    beats = rec.annotations.beats().positions[1:-1]
    before, after = (x[beats] - x[beats - 29] for x in (rec.signal, denoise(rec.signal, FS)))
    assert np.mean(np.abs(after / before - 1)) < 0.03


@each_noise
@pytest.mark.parametrize("patient", [4, 7])
def test_a_lone_ventricular_beat_survives(kind, patient):
    hearts = (simulate.ecg(40, FS, patient=patient, ectopic={"V": 0.02}, seed=seed) for seed in range(50))
    heart = next(heart for heart in hearts if heart.labels.count("V") == 1 and "V" in heart.labels[2:-2])
    beat = heart.waves.iloc[heart.labels.index("V")]
    truth, result = (
        x[span(beat.qrs_on, beat.t_off)] for x in (heart.signal, through_noise(heart.signal, kind, 10))
    )
    assert np.corrcoef(truth, result)[0, 1] > 0.98
    assert np.ptp(result) == pytest.approx(np.ptp(truth), rel=0.1)


@each_noise
@pytest.mark.parametrize("patient", [0, 4])
def test_no_p_wave_is_drawn_on_a_beat_that_has_none(kind, patient):
    heart = simulate.ecg(40, FS, patient=patient)
    signal, beats = heart.signal.copy(), heart.waves.iloc[[20, 21]].itertuples()
    without, following = (span(beat.p_on, beat.p_off) for beat in beats)
    signal[without] = 0
    result = through_noise(signal, kind)

    def share(where):
        return np.polyfit(heart.signal[where], result[where], 1)[0]

    assert abs(share(without)) < 0.3 and share(following) == pytest.approx(1, abs=0.2)


@each_noise
def test_a_p_wave_with_no_beat_after_it_survives(kind):
    heart = simulate.ecg(40, FS)
    signal, beat = heart.signal.copy(), heart.waves.iloc[20]
    signal[span(beat.qrs_on, beat.t_off)] = 0
    p_wave = span(beat.p_on - 20, beat.p_off + 20)
    assert np.polyfit(signal[p_wave], through_noise(signal, kind)[p_wave], 1)[0] > 0.7


@each_noise
@pytest.mark.parametrize("beats", [slice(20, 25), slice(20, -1)], ids=["five beats", "lasting"])
def test_an_st_shift_survives(kind, beats):
    heart = simulate.ecg(40, FS, patient=4)
    signal = heart.signal.copy()
    for beat in heart.waves[beats].itertuples():
        corners = [beat.qrs_off - 8, beat.qrs_off, beat.t_peak - 15, beat.t_peak + 15]
        signal += np.interp(np.arange(signal.size), corners, [0, 0.15, 0.15, 0])
    shifts = filters.st_levels(
        through_noise(signal, kind) - heart.signal, FS, heart.waves.qrs_on, heart.waves.qrs_off
    )
    assert shifts[beats].mean() == pytest.approx(0.15, abs=0.03)
    assert np.abs(shifts[1:20]).mean() < 0.015


def test_fibrillation_is_not_taken_for_noise():
    heart = simulate.ecg(30, FS, rhythm="fibrillation")
    between = np.concatenate(
        [np.r_[span(a, b)] for a, b in zip(heart.waves.t_off[:-1], heart.waves.qrs_on[1:], strict=True)]
    )
    assert np.polyfit(heart.signal[between], through_noise(heart.signal, "white", 25)[between], 1)[0] > 0.75

    time = np.arange(20 * FS) / FS
    ventricular = (1 + 0.4 * np.sin(time)) * np.sin(2 * np.pi * 5 * time + 3 * np.sin(2 * time))
    assert snr(ventricular, through_noise(ventricular, "white")) > 20


def test_a_stuck_lead_does_not_hide_the_noise_elsewhere():
    clean = simulate.ecg(40, FS).signal
    noisy = simulate.add_noise(clean, FS, "white", 5)
    noisy[: 20 * FS] = 0
    result = denoise(noisy, FS)
    assert np.ptp(result[: 18 * FS]) < 0.05
    assert snr(clean[22 * FS :], result[22 * FS :] - result[22 * FS :].mean() + clean[22 * FS :].mean()) > 15


def test_a_long_signal_is_cleaned_in_pieces_without_seams(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_S", 30.0)
    clean = simulate.ecg(240, 125).signal
    noisy = simulate.add_noise(clean, 125, "white", 10)
    noisy[100 * 125 : 170 * 125] = np.nan  # a whole piece is missing
    peaks = []
    for seconds in (90, 240):
        tracemalloc.start()
        result = denoise(noisy[: seconds * 125], 125)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
    np.testing.assert_array_equal(np.isnan(result), np.isnan(noisy))
    assert np.nanmax(np.sqrt(np.mean((result - clean).reshape(-1, 250) ** 2, axis=1))) < 0.7 * np.nanstd(
        noisy - clean
    )


def test_the_targets_on_real_hearts_and_real_muscle_noise(real):
    """The protocol of benchmarks/denoising.py, on every fourth record of DS2 and at its middle levels."""
    muscle = high_passed(real("nstdb/ma").signal)[: 24 * 60 * FS].reshape(-1, 60 * FS)[::4]
    gains = []
    for record, tense in zip((100, 113, 200, 213, 222, 233), muscle, strict=True):
        clean = high_passed(real(f"mitdb/{record}").cut(280, 380).signal)[20 * FS : 80 * FS]
        white = simulate.add_noise(clean, FS, "white", 10, seed=record)
        row = [
            snr(clean, denoising.METHODS[name](white, FS)) - 10
            for name in ("denoise", "entropy", "visushrink")
        ]
        gains.append([*row, snr(clean, denoise(clean + simulate.scale_noise(clean, tense, 5), FS)) - 5])
    best, entropy, visushrink, on_muscle = np.mean(gains, axis=0)
    assert best > 7.4 + 1.5  # scikit-image's gain, and the margin
    assert entropy > visushrink + 3
    assert on_muscle > 3


def test_beats_every_other_method_on_the_real_example():
    clean = high_passed(datasets.example().cut(240, 270).signal)
    noisy = simulate.add_noise(clean, FS, "white", 5)
    *others, best = (snr(clean, method(noisy, FS)) for method in denoising.METHODS.values())
    assert best > max(others) + 2 and min(others) > 5
