"""What lesson 07 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import uniform_filter1d
from scipy.special import digamma

from ecglab import datasets, denoising, detect_beats, metrics
from ecglab.course import challenge, mine

NOTEBOOK = "07_wavelet_entropy.ipynb"


def test_the_power_does_not_show_the_loose_electrode_but_the_shares_do(lesson):
    loose, middle = lesson["loose"], lesson["middle"]
    assert np.mean(loose[middle] ** 2) == pytest.approx(np.mean(loose[~middle] ** 2), rel=0.2)
    for start in (*range(10), *range(21, 31)):
        shares = mine.band_shares(mine.haar_transform(loose[360 * start :][:512], 5)[1:])
        assert shares[:2].sum() > 0.75 and shares[-1] < 0.01
    assert 25 < lesson.number("moving_shares", "have # %", start=15) < 55


def test_the_order_of_the_four_signals(lesson):
    kinds = ("slow sine wave", "heartbeats", "white noise", "one spike")
    sine, beats, noise, spike = (lesson.number("order", "entropy is #", kind=kind) for kind in kinds)
    assert sine < beats < 1.55 < noise < spike


def test_the_meter_finds_the_loose_electrode(lesson):
    readings = lesson["readings"]
    assert readings[31:56].min() > 1.3 > np.delete(readings, range(27, 60)).max()
    usual = mine.sliding_entropy(lesson["clean"], 5, 512, 128)
    assert (usual.min(), usual.max()) == pytest.approx((0.4, 1.0), abs=0.05)


def test_what_fools_the_meter(lesson):
    def reads(trouble):
        return lesson.number("fool_the_meter", "middle reads #", trouble=trouble)

    usual = lesson.number("fool_the_meter", "it reads #")
    assert min(reads("white"), reads("muscle")) > usual + 0.3
    assert [reads("motion"), reads("wander")] == pytest.approx([usual, usual], abs=0.12)
    assert reads("perfectly flat line") == 0 and reads("flat line with jitter") > 1.55


def test_the_chosen_windows_avoid_the_beats_and_measure_the_noise_best(lesson):
    windows = lesson["finest"].reshape(-1, 16)
    entropies = stats.entropy(windows**2, axis=1)
    assert (
        np.abs(windows[:32][entropies[:32] >= np.quantile(entropies, 0.75)]).max() < 0.15 < windows[:32].max()
    )
    labels = ("we added:", "highest entropy:", "All the windows:", "quietest windows:", "lesson 06:")
    truth, yours, every, quietest, median = (lesson.printed_number(f"{label}#") for label in labels)
    assert quietest < truth <= yours < median < 1.2 * truth < 1.4 * truth < every
    assert yours - truth < truth - quietest


def test_pure_noise_has_the_stated_entropy_and_gets_two_sigma(lesson):
    assert np.log(2) + digamma(1.5) == pytest.approx(0.7296, abs=5e-5)  # the mean of q ln q
    differences = [float(line[-4:]) for line in lesson.printed.splitlines() if "difference =" in line]
    assert differences == pytest.approx([0.73] * 3, abs=0.04)
    noise = np.random.default_rng(0).normal(0, 3, 100_000)
    assert mine.entropy_threshold(noise, mine.entropy_sigma(noise, 16)) == pytest.approx(6, rel=0.02)
    assert np.mean(mine.soft_threshold(noise, 6) ** 2) / 9 == pytest.approx(0.01, abs=0.003)


def test_the_thresholds_follow_the_best_ones(lesson):
    def bars_and_rings(snr):
        ax = lesson.axes("thresholds", snr=snr)[1]
        return np.array([bar.get_height() for bar in ax.patches]), np.array(ax.lines[0].get_ydata())

    (yours, best), (yours_in_noise, best_in_noise) = bars_and_rings(10), bars_and_rings(0)
    assert yours.argmax() == 3 and yours == pytest.approx(best, abs=0.5)
    assert yours_in_noise[1] > yours[1] and best_in_noise[1] > best[1]
    assert best_in_noise[3] > 2.5
    assert yours[0] > best[0] and yours_in_noise[0] > best_in_noise[0]


def test_the_contest(lesson):
    white, muscle = (
        [metrics.snr(lesson["clean"], result) for result in lesson["results"][kind].values()]
        for kind in ("white", "muscle")
    )
    low_pass, visushrink, two_sigma, one_shift, yours, best = white
    assert yours - low_pass == pytest.approx(1.5, abs=0.3)
    assert one_shift < low_pass and visushrink + 3 < two_sigma and best > yours + 2
    assert yours - two_sigma == pytest.approx(0.5, abs=0.2)
    assert max(muscle[:-1]) < 11 and muscle[-1] > 12


def test_muscle_noise_is_weak_in_the_finest_band(lesson):
    *coarser, finest = (band.std() for band in mine.haar_transform(lesson["noises"]["muscle"].signal, 4))
    assert min(coarser) > 1.5 * finest


def test_a_long_recording_of_any_length_with_a_flat_stretch_is_denoised():
    clean = datasets.example().signal[:-7].copy()
    noisy = clean + np.random.default_rng(0).normal(0, 0.1, clean.size)
    clean[:5000] = noisy[:5000] = 0
    assert np.std(mine.entropy_denoise(noisy, 4, 4) - clean) < 0.06


def whole(signal, fs):
    return mine.entropy_denoise(signal, 4, 16)


def piece_by_piece(signal, fs):
    return np.concatenate([mine.entropy_denoise(piece, 4, 4) for piece in np.array_split(signal, 20)])


def with_a_typical_beat(signal, fs):
    peaks = detect_beats(piece_by_piece(signal, fs), fs) + fs
    interval = np.median(np.diff(peaks))
    stretches = peaks[:, None] + np.arange(-round(0.35 * interval), round(0.65 * interval))
    power = uniform_filter1d(np.diff(signal, prepend=signal[0]) ** 2, fs)
    result = np.full(signal.size + 2 * fs, np.median(signal))
    result[stretches] = np.average(np.pad(signal, fs)[stretches], 0, np.pad(1 / power, fs)[stretches])
    return result[fs:-fs]


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (whole, "bronze"),
        (piece_by_piece, "silver"),
        (with_a_typical_beat, "gold"),
        (denoising.denoise, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("follow_the_noise", method)
    assert score.medal == medal, score
