"""What lesson 07 says about its cells, and what its challenge's medals take."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.signal import butter, sosfiltfilt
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
    opening, in_noise = (
        [bar.get_height() for bar in lesson.axes("moving_shares", start=start)[1].patches]
        for start in (5, 15)
    )
    assert opening == pytest.approx(mine.band_shares(lesson["details"]))
    assert in_noise == pytest.approx([0.2] * 5, abs=0.05)


def test_the_order_of_the_four_signals(lesson):
    kinds = ("slow sine wave", "heartbeats", "white noise", "one spike")
    sine, beats, noise, spike = (lesson.number("order", "entropy is #", kind=kind) for kind in kinds)
    assert sine < beats < noise == spike == 1.61
    assert mine.band_shares(mine.haar_transform(lesson["signals"]["one spike"], 5)[1:]) == pytest.approx(0.2)


def test_the_meter_finds_the_loose_electrode(lesson):
    readings = lesson["readings"]
    assert readings[31:56].min() > 1.1 > np.delete(readings, range(27, 60)).max()
    usual = mine.sliding_entropy(lesson["clean"], 5, 512, 128)
    assert (usual.min(), usual.max()) == pytest.approx((0.4, 1.0), abs=0.05)


def test_what_fools_the_meter(lesson):
    def reads(trouble):
        return lesson.number("fool_the_meter", "middle reads #", trouble=trouble)

    def rejected(trouble):
        return lesson.number("fool_the_meter", "rejects #", trouble=trouble)

    usual = lesson.number("fool_the_meter", "it reads #")
    assert min(reads("white"), reads("muscle")) > usual + 0.3
    assert rejected("white") == 25 and rejected("muscle") >= 20
    assert reads("motion") < usual and reads("wander") == pytest.approx(usual, abs=0.05)
    assert lesson.number("fool_the_meter", "middle reads #", trouble="motion", snr=-20) < usual
    assert rejected("motion") == rejected("wander") == rejected("perfectly flat line") == 0
    assert reads("perfectly flat line") == 0 and reads("flat line with jitter") > 1.55


def test_the_chosen_windows_avoid_the_beats_and_measure_the_noise_best(lesson):
    windows = lesson["finest"].reshape(-1, 16)
    entropies = stats.entropy(windows**2, axis=1)
    assert (
        np.abs(windows[:32][entropies[:32] >= np.quantile(entropies, 0.75)]).max() < 0.15 < windows[:32].max()
    )
    with_a_beat = np.abs(mine.haar_transform(lesson["clean"], 1)[1]).reshape(-1, 16).max(axis=1) > 0.12
    assert np.mean(entropies[with_a_beat] >= np.quantile(entropies, 0.75)) < 0.03
    labels = ("we added:", "highest entropy:", "All the windows:", "quietest windows:", "lesson 06:")
    truth, yours, every, quietest, median = (lesson.printed_number(f"{label}#") for label in labels)
    assert quietest < truth <= yours < median < 1.2 * truth < 1.4 * truth < every
    assert yours - truth < truth - quietest


@pytest.mark.parametrize("snr", [0, 10])
def test_in_stronger_noise_the_median_rule_is_as_good(lesson, snr):
    finest = mine.haar_transform(lesson["add_hiss"](snr), 1)[1]
    assert mine.estimate_sigma(finest) == pytest.approx(mine.entropy_sigma(finest, 16), rel=0.02)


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
    assert yours.argmax() == 3 and yours[1:] == pytest.approx(best[1:], abs=0.3)
    assert yours_in_noise[1] > yours[1] and best_in_noise[1] > best[1]
    assert best_in_noise[3] > 2.5
    for snr in range(0, 21, 5):
        yours, best = bars_and_rings(snr)
        assert yours[0] > best[0] + 0.3


def test_a_fifth_level_makes_the_result_worse(lesson):
    four, five = (metrics.snr(lesson["clean"], mine.entropy_denoise(lesson["noisy"], n, 16)) for n in (4, 5))
    assert five < four - 0.5


def scores(lesson, noise):
    return [metrics.snr(lesson["clean"], result) for result in lesson["results"][noise].values()]


def test_the_contest_on_white_noise(lesson):
    yours, one_shift, low_pass, visushrink, two_sigma, tuned, best = scores(lesson, "white")
    assert yours == pytest.approx(tuned, abs=0.1)
    assert yours - low_pass == pytest.approx(1.5, abs=0.3)
    assert one_shift < low_pass and visushrink + 3 < yours and best > yours + 2
    assert yours - two_sigma == pytest.approx(0.5, abs=0.2)


def test_on_muscle_noise_visushrink_beats_the_entropy_rule(lesson):
    yours, _, low_pass, visushrink, two_sigma, tuned, best = scores(lesson, "muscle")
    assert yours - 10 == pytest.approx(0.5, abs=0.2)
    assert max(yours, low_pass, two_sigma, tuned) < 11 < visushrink < 11.5 < 12.5 < best


def test_the_contest_hides_the_rivals_scores_at_first_and_clips_no_error(lesson):
    for show_all, bars in ((False, 1), (True, 7)):
        assert (
            sum(bar.get_width() > 0 for bar in lesson.axes("contest", show_all=show_all)[2].patches) == bars
        )
    low, high = lesson.axes("contest")[1].get_ylim()
    for results in lesson["results"].values():
        errors = (np.array(list(results.values())) - lesson["clean"])[:, 4 * 360 : 7 * 360]
        assert low < errors.min() and errors.max() < high


def test_muscle_noise_is_weak_in_the_finest_band_and_mostly_in_the_approximation(lesson):
    noise = lesson["noises"]["muscle"].signal
    approximation, *coarser, finest = mine.haar_transform(noise, 4)
    assert min(band.std() for band in coarser) > 2 * finest.std()
    assert np.sum(approximation**2) > 0.5 * np.sum(noise**2)
    in_d3, in_d1, sigma = (np.array(line.get_ydata()) for line in lesson.axes("noise_by_band").lines)
    assert sigma[0] == pytest.approx(np.sqrt(np.mean(in_d1**2)), rel=0.25)
    assert in_d3.max() > 5 * sigma[0] and in_d3.max() > 3 * in_d3.min()


def test_a_long_recording_of_any_length_with_a_flat_stretch_is_denoised():
    clean = datasets.example().signal[:-7].copy()
    noisy = clean + np.random.default_rng(0).normal(0, 0.1, clean.size)
    clean[:5000] = noisy[:5000] = 0
    assert np.std(mine.entropy_denoise(noisy, 4, 4) - clean) < 0.06


def whole(signal, fs):
    return mine.entropy_denoise(signal, 4, 16)


def piece_by_piece(signal, fs, seconds=2):
    pieces = np.split(signal, len(signal) // (seconds * fs))
    return np.concatenate([mine.entropy_denoise(piece, 4, 16) for piece in pieces])


def with_a_template(signal, fs, *, aligned=True, weighted=True):
    result = piece_by_piece(signal, fs)
    beats = detect_beats(result, fs)
    beats = beats[(beats >= fs) & (beats < len(signal) - fs)]
    interval = np.median(np.diff(beats))
    around = np.arange(-round(0.35 * interval), round(0.65 * interval))

    def template(beats):
        stretches = signal[beats[:, None] + around]
        power = np.mean(np.diff(stretches) ** 2, axis=1)
        return np.average(stretches, axis=0, weights=1 / power if weighted else None)

    if aligned:
        qrs, moves = (around >= -20) & (around < 20), np.arange(-5, 6)
        fits = signal[beats[:, None, None] + moves[:, None] + around[qrs]] @ template(beats)[qrs]
        beats = beats + moves[fits.argmax(axis=1)]
    result[beats[:, None] + around] = template(beats)
    return result


def low_pass(signal, fs, cutoff):
    return sosfiltfilt(butter(4, cutoff, fs=fs, output="sos"), signal)


def test_a_low_pass_beats_the_one_line_answer_but_wins_no_silver():
    one_line = challenge("follow_the_noise", whole)
    for cutoff in (25, 30, 40):
        score = challenge("follow_the_noise", partial(low_pass, cutoff=cutoff))
        assert score.medal == "bronze" and score.score > one_line.score


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (whole, "bronze"),
        (piece_by_piece, "silver"),
        (partial(piece_by_piece, seconds=1), "silver"),
        (partial(with_a_template, aligned=False, weighted=False), "silver"),
        (partial(with_a_template, weighted=False), "silver"),
        (with_a_template, "gold"),
        (denoising.denoise, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("follow_the_noise", method)
    assert score.medal == medal, score
