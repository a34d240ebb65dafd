"""What lesson 06 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
import pywt
from scipy.signal import butter, sosfiltfilt
from scipy.stats import norm

from ecglab import denoising, detect_beats
from ecglab.course import challenge, mine

NOTEBOOK = "06_wavelets.ipynb"
SNR = "SNR is # dB"
EQUAL, GENTLE, HARD = "soft, equal factors", "soft, gentle factors", "hard, all factors 3"


@pytest.fixture
def beats(lesson):
    return detect_beats(lesson["clean"], 360)


@pytest.fixture
def to_beat(lesson):
    return lesson.number("the_problem", SNR)


def near_a_beat(band, beats, length=11520):
    """Which coefficients lie within 0.08 s of a beat."""
    middles = (np.arange(band.size) + 0.5) * length / band.size
    return np.abs(middles[:, None] - beats).min(axis=1) < 0.08 * 360


def test_the_transform_is_that_of_pywavelets_and_loses_nothing(lesson):
    for ours, theirs in zip(lesson["bands"], pywt.wavedec(lesson["noisy"], "haar", level=5), strict=True):
        assert ours == pytest.approx(theirs)
    assert lesson.printed_number("largest error is # mV") == 0


def test_a_low_cut_off_calms_the_line_and_halves_the_r_waves(lesson, beats, to_beat):
    clean, noisy, low_pass = lesson["clean"], lesson["noisy"], lesson["low_pass"]
    kept = [np.median(low_pass(noisy, cutoff)[beats] / clean[beats]) for cutoff in (40, 12)]
    assert kept == pytest.approx([1, 0.5], abs=0.06)
    assert low_pass(noisy - clean, 12).std() < 0.6 * low_pass(noisy - clean, 40).std()
    assert to_beat == pytest.approx(16.5, abs=0.1)


def test_the_large_details_are_at_the_qrs_complexes(lesson, beats):
    finest = mine.haar_step(lesson["clean"])[1]
    assert near_a_beat(finest, beats)[np.abs(finest) > 0.1].mean() > 0.95
    d3, d1 = lesson["bands"][3], lesson["bands"][5]
    assert (d1 - finest).var() / d1.var() == pytest.approx(0.9, abs=0.02), "the share of noise in D1"
    assert d3[~near_a_beat(d3, beats)].std() == pytest.approx(d1.std(), rel=0.15)
    assert near_a_beat(d3, beats)[mine.soft_threshold(d3, 0.35) != 0].mean() > 0.85


def test_the_wavelet_responds_to_slopes_of_its_own_width(lesson):
    def coefficient(place, level):
        return lesson.number("moving_wavelet", ", is #", place=place, level=level)

    flat, rising, falling = (coefficient(place, 3) for place in (0, 80, 88))
    assert rising < -0.5 and falling > 0.5 and abs(flat) < 0.1
    after_t = {level: abs(coefficient(176, level)) for level in (3, 5, 6)}
    assert after_t[3] < 0.15 and min(after_t[5], after_t[6]) > 3 * after_t[3]
    assert coefficient(136, 5) < -0.4 and coefficient(176, 5) > 0.4
    for level in (3, 4, 5, 6):
        details = lesson.axes("moving_wavelet", place=248, level=level)[1]
        assert (
            np.abs(np.concatenate(details.collections[0].get_segments())[:, 1]).max() < details.get_ylim()[1]
        )


def test_a_threshold_leaves_only_the_three_qrs_complexes(lesson, beats):
    def distances(threshold):
        lines = np.array(lesson.axes("one_band", threshold=threshold)[1].collections[0].get_segments())
        times = lines[np.abs(lines[:, 1, 1]) > 0.02, 1, 0]
        return np.abs(times[:, None] - beats / 360)

    assert distances(0.2).min(axis=1).max() > 0.2
    assert distances(0.35).min(axis=1).max() < 0.08 and len(set(distances(0.35).argmin(axis=1))) == 3


def test_the_traces_fit_their_axes(lesson):
    for name, controls in [
        ("the_problem", {}),
        ("how_high", {"factor": 5}),
        ("failures", {}),
        ("families", {}),
    ]:
        for ax in lesson.axes(name, **controls):
            low, high = ax.get_ylim()
            assert all(low < min(line.get_ydata()) and max(line.get_ydata()) < high for line in ax.lines), (
                name
            )


def test_few_coefficients_hold_the_heart_but_not_the_noise(lesson):
    assert lesson.number("keep_the_largest", "heart keeps # %", percent=5) == pytest.approx(95, abs=1.5)
    assert lesson.number("keep_the_largest", "noise keeps # %", percent=5) < 30


def test_sigma_and_the_universal_threshold_fit_the_noise(lesson):
    assert norm.ppf(0.75) == pytest.approx(0.6745, abs=1e-4)
    assert np.sqrt(np.mean(np.square([0.1, -0.2, 9, -0.3, 0.1]))) == pytest.approx(4.0, abs=0.05)
    assert lesson.number("bell", "holds # %") == pytest.approx(50, abs=3)
    factors = np.linspace(0.1, 6, 60)
    assert np.all(2 * norm.sf(factors) < np.exp(-(factors**2) / 2))
    true = lesson.printed_number("added has # mV")
    assert true == pytest.approx(0.13, abs=0.005)
    assert lesson.printed_number("sigma is # mV") == pytest.approx(true, rel=0.05)
    assert lesson.printed_number("universal threshold is #") == 4.3
    assert lesson.printed_number("noise samples is #") == pytest.approx(4.3, abs=0.2)


def test_plain_haar_shrinkage_loses_to_the_low_pass(lesson, to_beat):
    factors = np.arange(51) / 10
    scores = [lesson["score"](mine.haar_shrink(lesson["noisy"], [factor] * 5)) for factor in factors]
    assert factors[np.argmax(scores)] == 1.2
    assert 1.5 < to_beat - max(scores) < 2
    assert lesson.number("how_high", SNR, factor=4.3) == pytest.approx(10, abs=0.3)


def test_gentle_factors_and_shifts_win_together(lesson, to_beat):
    names = ("No cure", "Gentle factors", "16 shifts", "together")
    none, gentle, shifts, both = (lesson.printed_number(f"{name}:# dB") for name in names)
    assert none < gentle < none + 1
    assert shifts == pytest.approx(to_beat, abs=0.3)
    assert 1.5 < both - to_beat < 2


def test_the_three_cures(lesson, to_beat):
    snr = {
        (wavelet, name, shifts): lesson["score"](
            lesson["any_wavelet"](lesson["noisy"], wavelet, *rule, shifts)
        )
        for wavelet in ("haar", "db2", "sym4", "db8")
        for name, rule in lesson["RULES"].items()
        for shifts in (1, 16)
    }
    assert lesson.number("three_cures", SNR, rule=GENTLE, shifts=16) == lesson.printed_number("together:#")
    assert to_beat > snr["haar", EQUAL, 16] > snr["sym4", EQUAL, 1] > snr["haar", GENTLE, 1]
    assert snr["haar", HARD, 1] < snr["haar", GENTLE, 1]
    assert all(snr[wavelet, EQUAL, 1] < to_beat for wavelet, *_ in snr)
    gains = {rule: snr["haar", rule, 16] - snr["haar", rule, 1] for rule in (HARD, GENTLE, EQUAL)}
    assert [gains[HARD], gains[EQUAL]] == pytest.approx([3.5, 1.6], abs=0.1) and gains[HARD] > gains[GENTLE]
    assert min(snr["haar", GENTLE, 16], snr["sym4", EQUAL, 16], snr["sym4", GENTLE, 1]) > to_beat
    assert max(snr, key=snr.get) == ("sym4", HARD, 16)
    assert max(snr.values()) == pytest.approx(19, abs=0.3)
    assert all(0 < snr["sym4", *rest] - snr["db8", *rest] < 0.7 for _, *rest in snr)
    assert all(abs(snr[wavelet, GENTLE, 16] - snr["haar", GENTLE, 16]) < 0.5 for wavelet, *_ in snr)


def test_the_experiments_remember_what_was_tried(lesson):
    first = lesson.number("how_high", SNR, factor=2.0)
    dots = lesson.axes("how_high", factor=3.0)[2].lines[1]
    assert dict(dots.get_xydata())[2.0] == pytest.approx(first, abs=0.05)
    best = lesson.number("three_cures", SNR, wavelet="sym4", rule=HARD, shifts=16)
    table = lesson.axes("three_cures", wavelet="haar", rule=EQUAL, shifts=1)[1]
    cells = {text.get_position(): text for text in table.texts}
    assert float(cells[8, 2].get_text()) == best
    assert (cells[8, 2].get_weight(), cells[0, 0].get_weight()) == ("bold", "normal")


def test_the_weights_of_db2_and_the_lengths_of_the_wavelets(lesson):
    assert pywt.Wavelet("db2").rec_hi == pytest.approx([-0.129, -0.224, 0.837, -0.483], abs=5e-4)
    assert pywt.Wavelet("db8").rec_len == 16
    widths = [
        np.ptp(np.flatnonzero(np.abs(ax.lines[0].get_ydata()) > 0.01)) for ax in lesson.axes("families")
    ]
    assert np.all(np.diff(widths) > 0)


@pytest.mark.parametrize(("wavelet", "power"), [("haar", 0), ("db2", 1), ("sym4", 3)])
def test_smoother_wavelets_ignore_slopes_and_curves(wavelet, power):
    assert pywt.dwt(np.linspace(0, 1, 40) ** power, wavelet)[1][4:-4] == pytest.approx(0, abs=1e-9)


def test_the_contest_on_white_noise(lesson):
    low_pass, visushrink, chen, zhang, yours, sym4, best = lesson["scores"]["white"]
    assert visushrink < 10 < chen < zhang < yours < sym4 < best - 1.5
    assert zhang == pytest.approx(low_pass, abs=0.5) and yours - 10 == pytest.approx(8, abs=0.3)
    four_levels = lesson["score"](denoising.visushrink(lesson["noisy"], 360, levels=4))
    assert four_levels - visushrink > 0.8 * (chen - visushrink)


def test_muscle_noise_hides_in_the_coarse_bands(lesson):
    *others, best = lesson["scores"]["muscle"]
    assert max(others) < 11 and best > max(others) + 1.5
    noise = lesson.axes("contest", kind="muscle")[0]
    sizes, estimate = [bar.get_height() for bar in noise.patches], noise.lines[0].get_ydata()[0]
    assert min(sizes[:4]) > 3 * estimate and max(sizes) < noise.get_ylim()[1]
    assert sizes[0] ** 2 / 32 > 0.3 * np.var(lesson["noisy"] - lesson["clean"]), "in the approximation"


def test_the_template_has_a_fifth_of_the_noise(lesson):
    pieces, template = lesson.axes("like_beats")
    hiss = [np.diff(line.get_ydata()[100:]).std() for line in pieces.lines]
    assert len(hiss) == 25
    assert np.diff(template.lines[0].get_ydata()[100:]).std() / np.mean(hiss) == pytest.approx(0.2, abs=0.04)


def test_a_p_wave_is_flattened_and_a_pulse_survives(lesson):
    def height(line, start, stop):
        time, values = line.get_data()
        return np.ptp(values[(time > start) & (time < stop)])

    left, right = lesson.axes("failures")
    clean, result = (height(line, 21.04, 21.15) for line in left.lines)
    assert result < 0.5 * clean
    assert height(right.lines[1], 21.53, 21.61) > 0.9


def test_a_stronger_threshold_removes_more_of_the_r_waves(lesson):
    def removed(strength):
        return lesson.axes("your_recording", strength=strength)[2].lines[0].get_ydata().max()

    assert removed(1) < 0.1 and removed(8) > 3 * removed(1)
    weak, strong = (lesson.axes("your_recording", strength=n)[2].get_ylim() for n in (1, 5))
    assert weak == strong


def test_the_burst_of_muscle_noise_survives(lesson):
    before, after, _ = (ax.lines[0].get_ydata()[432:504] for ax in lesson.axes("your_recording", strength=1))
    assert after.std() > 0.9 * before.std()


def test_the_denoiser_takes_half_an_hour_of_any_length():
    noise = np.random.default_rng(0).standard_normal(650_001)
    result = mine.wavelet_denoise(5 + noise, [3] * 5, 4)
    assert result.shape == noise.shape and np.abs(result - 5).mean() < 0.2


def low_pass(signal, fs, cutoff=40):
    return sosfiltfilt(butter(4, cutoff, fs=fs, output="sos"), signal)


def hard_sym4(signal, fs, levels=5, factor=3):
    total = np.zeros(signal.size)
    for shift in range(16):
        approximation, *details = pywt.wavedec(np.pad(signal, (shift, 0), "edge"), "sym4", level=levels)
        threshold = factor * mine.estimate_sigma(details[-1])
        kept = [band * (np.abs(band) >= threshold) for band in details]
        total += pywt.waverec([approximation, *kept], "sym4")[shift:][: signal.size]
    return total / 16


def gentle_haar(signal, fs):
    return mine.wavelet_denoise(signal, [0.5, 0.5, 1, 2, 3], 16)


def beats_and_window(signal, fs):
    beats = detect_beats(gentle_haar(signal, fs), fs)
    interval = np.median(np.diff(beats))
    return beats, np.arange(-round(0.35 * interval), round(0.65 * interval))


def plain_template(signal, fs):
    beats, around = beats_and_window(signal, fs)
    places = beats[(beats + around[0] >= 0) & (beats + around[-1] < signal.size), None] + around
    model = np.zeros(signal.size)
    model[places] = signal[places].mean(axis=0)
    return model + hard_sym4(signal - model, fs, 8, 3.5)


def sharp_template(signal, fs):
    beats, around = beats_and_window(signal, fs)
    beats, padded, qrs = beats + fs, np.pad(signal, fs), np.arange(-30, 30)
    shape = padded[beats[:, None] + qrs].mean(axis=0)
    beats += np.argmax([padded[beats[:, None] + move + qrs] @ shape for move in range(-5, 6)], axis=0) - 5
    template = low_pass(padded[beats[:, None] + around].mean(axis=0), fs, 60)
    model = np.zeros(padded.size)
    model[beats[:, None] + around] = template - np.mean([template[:10], template[-10:]])
    return model[fs:-fs] + hard_sym4(signal - model[fs:-fs], fs, 8, 3.5)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (low_pass, ""),
        (gentle_haar, "bronze"),
        (hard_sym4, "bronze"),
        (plain_template, "silver"),
        (sharp_template, "gold"),
        (denoising.denoise, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("beat_the_hiss", method, seed=seed)
    assert score.medal == medal, score
