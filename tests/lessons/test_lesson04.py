"""What lesson 04 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from scipy.signal import butter, fftconvolve, filtfilt, freqz, lfilter, welch

from ecglab import filters
from ecglab.course import challenge, mine

NOTEBOOK = "04_power_line_interference.ipynb"
SNR = "SNR is # dB"


def best(lesson, experiment, control, **settings):
    """The options of a control, from the best SNR to the worst."""
    options = lesson.panels[experiment].controls[control]._options_values
    return sorted(options, key=lambda value: -lesson.number(experiment, SNR, **{control: value}, **settings))


def test_the_heart_is_mostly_below_40_hz_and_has_a_faint_line_at_60(lesson):
    hertz, power = welch(lesson["clean"], 500, nperseg=2000)
    assert power[hertz < 35].sum() > 0.99 * power.sum()
    assert hertz[hertz > 45][power[hertz > 45].argmax()] == pytest.approx(60, abs=0.25)


def test_only_whole_periods_cancel_and_they_blunt_the_r_wave(lesson):
    left = {n: lesson.number("window_length", "# % of the hum", n=n) for n in (10, 11, 20)}
    assert left[10] == left[20] == 0 < left[11]
    kept = {n: lesson.number("window_length", "keeps # %", n=n) for n in (10, 20)}
    assert kept[10] == pytest.approx(90, abs=2) and 80 <= kept[20] <= 83


def test_three_terms_cancel_the_hum_and_hardly_improve_the_snr(lesson):
    assert lfilter(lesson["three_terms"], 1, lesson["hum"])[2:] == pytest.approx(0, abs=1e-9)
    gain = lesson.printed_number("with hum, the SNR is #") - lesson.printed_number("no filter, the SNR is #")
    assert gain == pytest.approx(2, abs=0.5)


def test_the_gain_from_the_drawing_is_that_of_the_coefficients(lesson):
    assert "(0.62 × 0.62) / (1.00 × 1.00) = 0.38" in lesson.show("poles_and_zeros", radius=0, hertz=0)
    assert lesson.number("poles_and_zeros", "= #", radius=0, hertz=250) > 3
    assert 1.05 < lesson.number("poles_and_zeros", "= #", radius=0.9, hertz=150) < 1.15
    b, a = mine.design_notch(50, 10, 500)
    hertz, response = freqz(b, a, fs=500)
    assert b[0] * mine.filter_gain(np.roots(b), np.roots(a), hertz, 500) == pytest.approx(np.abs(response))


def test_the_worked_notch_has_these_coefficients_and_this_width():
    b, a = mine.design_notch(50, 10, 500)
    assert [*b, *a] == pytest.approx([0.948, -1.533, 0.948, 1, -1.516, 0.878], abs=5e-4)
    hertz, response = freqz(b, a, 5000, fs=500)
    assert abs(response[0]) == pytest.approx(1)
    assert np.ptp(hertz[np.abs(response) ** 2 < 0.5]) == pytest.approx(10, rel=0.05)


def test_the_narrowest_notch_is_best_at_50_hz_and_worst_beside_it(lesson):
    assert lesson.printed_number("2 Hz wide, the SNR is #") > 30
    assert best(lesson, "notch_width", "width", hertz=50)[0] == 0.2
    ranking = best(lesson, "notch_width", "width", hertz=50.3)
    assert (ranking[0], ranking[-1]) == (10, 0.2)


def test_the_best_step_depends_on_the_drift(lesson):
    assert best(lesson, "lms_learning", "step", hertz=50)[0] == 0.002
    assert best(lesson, "lms_learning", "step", hertz=50.3)[0] == 0.1
    weight, right = lesson.axes("lms_learning", step=0.0005)[1].lines[:2]
    assert weight.get_ydata()[-1] < 0.7 * right.get_ydata()[-1]


def test_lms_is_a_notch(lesson):
    """Widrow and others give this transfer function."""
    cos = np.cos(lesson["omega"])
    as_notch = lfilter([1, -2 * cos, 1], [1, -(2 - 0.01) * cos, 1 - 0.01], lesson["noisy"])
    assert lesson["learnt"] == pytest.approx(as_notch, abs=1e-6)


def test_the_contest(lesson):
    average, one, three, lms, band_stop, low_pass, ours = map(lesson["score"], lesson["results"].values())
    assert 2 <= three - low_pass <= 3
    assert max(one, band_stop) < average < lms < low_pass
    assert ours > three + 15
    assert three - lms == pytest.approx(4, abs=0.5)
    corrected = lesson["results"]["three LMS filters, step 0.03"] * (1 - 0.03 / 2) ** 3
    assert lesson["score"](corrected) > lms + 1.5, "the gain of LMS is 1 / (1 - step / 2)"
    errors = [np.abs(result - lesson["clean"])[5000:-50].max() for result in lesson["results"].values()]
    assert errors[0] > errors[5] > errors[2], "the moving average, the low-pass, three notches"


def notches(signal, fs, mains):
    return mine.remove_hum(signal, fs, mains, 3, 8)


def notches_both_ways(signal, fs, mains, width=6):
    for multiple in (1, 2, 3):  # a notch above fs / 2 lands on the alias by itself
        signal = filtfilt(*mine.design_notch(multiple * mains, width, fs), signal)
    return signal


def fit_between_the_beats(signal, fs, mains):
    hertz, spectrum = np.fft.rfftfreq(2**17, 1 / fs), np.abs(np.fft.rfft(signal, 2**17))
    true_mains = hertz[np.argmax(spectrum * (np.abs(hertz - mains) < 1))]
    smooth = filtfilt(*butter(6, 30, fs=fs), notches_both_ways(signal, fs, true_mains, 1.5))
    slope = np.abs(np.gradient(smooth))
    quiet = np.convolve(slope > 4 * slope.mean(), np.ones(round(0.08 * fs)), "same") == 0
    quiet[: fs // 2] = quiet[-fs // 2 :] = False  # the notches have not settled there
    window, rest = np.hanning(round(2.2 * fs)), signal - smooth
    for multiple in (1, 2, 3) * 3:
        wave = np.exp(2j * np.pi * multiple * true_mains * np.arange(signal.size) / fs)
        weights = fftconvolve(rest * quiet / wave, window, "same") / fftconvolve(quiet, window, "same")
        rest = rest - 2 * np.real(weights * wave)
    return smooth + rest


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs, mains: mine.remove_hum(signal, fs, mains, 1, 8), ""),
        (notches, "bronze"),
        (notches_both_ways, "silver"),
        (fit_between_the_beats, "gold"),
        (lambda signal, fs, mains: filters.remove_mains(signal, fs), "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("beat_the_hum", method, seed=seed)
    assert score.medal == medal, score
