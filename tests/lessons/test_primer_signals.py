"""What the primer on signals says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from scipy.signal import find_peaks, freqz, periodogram

from ecglab.course import challenge, check, mine
from ecglab.course._challenge import find_challenge
from ecglab.errors import EcgError

NOTEBOOK = "primer_signals.ipynb"
QRS, T_WAVE = slice(55, 80), slice(125, 165)


def curve(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().T


def test_the_best_single_wave_leaves_most_of_the_power(lesson):
    beat, left = lesson["beat"], []
    for hertz in range(1, 21):
        angle = 2 * np.pi * hertz * lesson["time"]
        left.append(np.linalg.lstsq(np.c_[np.cos(angle), np.sin(angle)], beat)[1][0] / np.sum(beat**2))
    assert 100 * min(left) == pytest.approx(73, abs=0.5) and 1 + np.argmin(left) == 5
    assert lesson.number("one_wave", "has # %", amplitude=0) == 100
    best = {"amplitude": 0.22, "hertz": 5, "phase": 1.8}
    assert lesson.number("one_wave", "has # %", **best) == 73
    _, wave = curve(lesson.axes("one_wave", **best), "your wave")
    first, second = find_peaks(wave)[0]
    assert QRS.start < first < QRS.stop and T_WAVE.start < second < T_WAVE.stop


@pytest.mark.parametrize(("u", "v"), [(3, 4), (-2, 0.5)])
def test_a_cosine_plus_a_sine_is_the_wave_that_the_caption_names(lesson, u, v):
    amplitude, phase = (
        lesson.number("two_weights", f"{word} #", u=u, v=v) for word in ("amplitude", "phase")
    )
    time, total = curve(lesson.axes("two_weights", u=u, v=v)[0], "their sum")
    assert total == pytest.approx(amplitude * np.sin(2 * np.pi * time + phase), abs=0.03)


def test_the_t_wave_needs_few_waves_and_the_qrs_complex_many(lesson):
    beat = lesson["beat"]
    _, four = curve(lesson.axes("build_the_beat", count=4)[0], "the sum of the waves")
    heights = [
        (four - np.median(beat))[wave].max() / (beat - np.median(beat))[wave].max() for wave in (T_WAVE, QRS)
    ]
    assert heights[0] > 0.75 and heights[1] < 0.5
    assert lesson.number("build_the_beat", "error has # %", count=20) == pytest.approx(1, abs=0.5)
    assert np.abs(lesson["given"]).max() < 0.2


def test_only_equal_frequencies_have_a_mean_product(lesson):
    cosines, sines = (
        [lesson.number("multiply_and_average", "is #", hertz=hertz, kind=kind) for hertz in range(1, 9)]
        for kind in ("cosine", "sine")
    )
    assert cosines == [0, 0, 0.5, 0, 0, 0, 0, 0] and sines == [0] * 8


def test_the_fast_wave_of_the_table_comes_out_doubled():
    assert mine.wave_weights(np.array([4, 3, -2, -5]), 2, 4) == pytest.approx((2, 0))


def test_the_weights_rebuild_the_beat_and_agree_with_the_fft(lesson):
    assert lesson.printed_number("real beat is # mV") < 0.005
    assert np.hypot(*lesson["weights"].T) == pytest.approx(lesson["fast"][1:-1])


def test_a_wave_between_two_bars_leaks(lesson):
    assert lesson.number("hidden_wave", "bar is # mV", hertz=50) == pytest.approx(0.15, abs=0.011)
    assert 0.07 < lesson.number("hidden_wave", "bar is # mV", hertz=51) < 0.12


def test_the_hum_stands_out_in_decibels_and_both_curves_have_one_scale(lesson):
    linear, decibels = lesson.axes("two_scales")
    hertz, amplitudes = linear.lines[0].get_xydata().T
    assert amplitudes[hertz > 40].max() < 0.05 * amplitudes.max()
    _, power = periodogram(lesson["strip"].signal, 360)
    assert curve(decibels, "the same spectrum")[1][:-1] == pytest.approx(10 * np.log10(power[1:-1]))
    hertz, level = curve(decibels, "smoothed")
    assert hertz[1] == 1 / 4
    assert hertz[hertz > 45][level[hertz > 45].argmax()] == pytest.approx(60, abs=0.25)


def test_the_pieces_come_from_a_strip_with_wide_and_narrow_beats(lesson):
    _, trace = lesson.axes("welch_pieces")[0].lines[0].get_xydata().T
    widths = find_peaks(trace, prominence=1.2, width=1)[1]["widths"] / 360
    assert widths.min() < 0.03 and widths.max() > 0.07


def test_the_mean_keeps_the_t_wave_and_the_slope_the_qrs_complex(lesson):
    beat = lesson["beat"] - np.median(lesson["beat"])
    mean, slope = (mine.convolve_signal(beat, kernel) for kernel in lesson["KERNELS"].values())
    assert mean == pytest.approx(np.convolve(beat, np.ones(15) / 15, mode="valid"))
    assert mean.max() / beat.max() == pytest.approx(0.5, abs=0.08)
    assert mean[T_WAVE].max() > 0.8 * beat[T_WAVE].max()
    assert np.abs(slope[T_WAVE]).max() < 0.2 * np.abs(slope).max()


def test_the_measured_gains_are_those_of_a_low_pass_and_a_high_pass(lesson):
    gains = []
    for name, kernel in lesson["KERNELS"].items():
        hertz, gain = curve(lesson.axes("kernel_gains"), name)
        assert gain == pytest.approx(np.abs(freqz(kernel, worN=hertz, fs=360)[1]), abs=1e-9)
        gains.append(gain)
    mean, slope = gains
    assert mean[hertz <= 8].min() > 0.8 and mean[hertz >= 20].max() < 0.25 and mean[hertz == 24] < 1e-9
    assert slope[hertz <= 8].max() < 0.15 and np.all(np.diff(slope) > 0)


def test_the_graph_of_aliases_goes_only_as_far_as_the_slider(lesson):
    assert lesson.axes("alias", hertz=20)[1].lines[0].get_xydata().max() == 20
    assert lesson.axes("alias", hertz=90)[1].lines[0].get_xydata()[[50, -1]].tolist() == [[50, 50], [90, 10]]


def test_the_first_recording_falls_by_twenty_decibels_and_has_hum(lesson):
    hertz, level = lesson.axes("your_recording")[1].lines[0].get_xydata().T
    assert hertz[-1] == 180
    assert level[abs(hertz - 5) <= 1].mean() - level[abs(hertz - 40) <= 1].mean() == pytest.approx(20, abs=3)
    assert hertz[hertz > 45][level[hertz > 45].argmax()] == pytest.approx(60, abs=0.25)


@pytest.mark.parametrize(("hertz", "appears"), [(45, 45), (55, 45), (90, 10), (110, 10)])
def test_the_dots_lie_on_the_wave_and_on_its_alias(lesson, hertz, appears):
    assert lesson.number("alias", "appears at # Hz", hertz=hertz) == appears
    true, slow, dots = (line.get_ydata() for line in lesson.axes("alias", hertz=hertz)[0].lines)
    assert true[::40] == pytest.approx(dots, abs=1e-9) and slow[::40] == pytest.approx(dots, abs=1e-9)


def test_hum_sampled_too_slowly_lands_among_the_waves_of_the_heart(lesson):
    found = [lesson.printed_number(f"at {fs} Hz, the strongest wave is at #") for fs in (360, 90)]
    assert found == [60, 30]


def highest_bar(signal, fs, frequencies=None):
    frequencies = np.arange(25, 40, 0.25) if frequencies is None else frequencies
    return frequencies[np.argmax(mine.amplitude_spectrum(signal, frequencies, fs))]


def fine_search(signal, fs):
    return highest_bar(signal, fs, highest_bar(signal, fs) + np.arange(-0.2, 0.2, 0.001))


def between_the_beats(signal, fs):
    slope = mine.convolve_signal(signal, np.array([1, -1]))
    steep = np.abs(slope) > 3 * np.abs(slope).mean()
    slope[np.convolve(steep, np.ones(round(0.1 * fs)), mode="same") > 0] = 0
    return fine_search(slope, fs)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs: highest_bar(signal, fs, np.arange(25, 41)), ""),
        (highest_bar, "bronze"),
        (fine_search, "silver"),
        (between_the_beats, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("find_the_tone", method, seed=seed)
    assert score.medal == medal, score


@pytest.mark.parametrize("answer", [np.nan, np.ones(3), "30", 30j])
def test_the_challenge_asks_for_one_number(answer):
    contest = find_challenge("find_the_tone")
    with pytest.raises(EcgError, match="one finite number"):
        contest.score(answer, contest.cases(0)[0])


@pytest.mark.parametrize("answer", [0.08, 56])
def test_the_challenge_refuses_an_amplitude_or_an_index(answer):
    contest = find_challenge("find_the_tone")
    with pytest.raises(EcgError, match="not its index or its amplitude"):
        contest.score(answer, contest.cases(0)[0])


def with_fractional_steps(amplitude, hertz, phase, count, fs):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(0, count / fs, 1 / fs) + phase)


def without_a_loop(frequencies, u, v, time):
    angle = 2 * np.pi * frequencies * time
    return u * np.cos(angle) + v * np.sin(angle)


def in_whole_numbers(signal, frequencies, fs):
    amplitudes = np.zeros_like(frequencies)
    for k, hertz in enumerate(frequencies):
        u, v = mine.wave_weights(signal, hertz, fs)
        amplitudes[k] = np.sqrt(u**2 + v**2)
    return amplitudes


@pytest.mark.parametrize(
    ("name", "answer", "advice"),
    [
        ("sine_wave", with_fractional_steps, "one sample too many"),
        ("add_waves", without_a_loop, "one frequency at a time"),
        ("amplitude_spectrum", in_whole_numbers, "fractions are lost"),
    ],
)
def test_a_mistake_that_shows_on_only_some_inputs_gets_its_advice(name, answer, advice):
    assert advice in str(check(name, answer))
