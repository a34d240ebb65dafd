"""What the primer on signals says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from scipy.signal import find_peaks, periodogram

from ecglab.course import challenge, mine
from ecglab.course._contest import find_challenge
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
    means = [lesson.number("multiply_and_average", "is #", hertz=hertz) for hertz in range(1, 9)]
    assert means == [0, 0, 0.5, 0, 0, 0, 0, 0]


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
    assert curve(decibels, "the same FFT")[1][:-1] == pytest.approx(10 * np.log10(power[1:-1]))
    hertz, level = curve(decibels, "ecglab's plot_spectrum")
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
