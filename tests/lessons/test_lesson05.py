"""What lesson 05 says about its cells, and what its challenge's medals take."""

import re

import numpy as np
import pytest
from scipy.signal import butter, filtfilt, freqz, periodogram

from ecglab import detect_beats, filters
from ecglab.course import challenge, mine

NOTEBOOK = "05_baseline_wander.ipynb"
BEFORE, AFTER, LEFT = "was # mV", "now # mV", "Hz, # % would"


def reported(lesson, name):
    """The lowest, highest and mean ST level of the real beats."""
    line = next(line for line in lesson.printed.splitlines() if line.startswith(f"{name}:"))
    return [float(number) for number in re.findall(r"[-+]\d\.\d+", line)]


def test_the_real_recording_wanders_below_its_pulse(lesson):
    real = lesson["real"]
    assert np.ptp(filters.median_baseline(real.signal, real.fs)) > 1
    assert 60 * real.fs / np.diff(detect_beats(real.signal, real.fs)).mean() == pytest.approx(110, abs=3)
    hertz, power = periodogram(real.signal, real.fs)
    assert hertz[power.argmax()] < 0.5


def test_the_meter_on_the_real_beats(lesson):
    assert len(lesson["beats"]) == 12
    low, high, mean = reported(lesson, "With wander")
    assert low < -0.1 and high > 0.1
    assert reported(lesson, "Forwards")[2] < mean - 0.025
    for name in ("Both ways", "Your baseline filter"):
        assert np.abs(reported(lesson, name)).max() < 0.1
    assert np.ptp(reported(lesson, "Lines through the PQ points")) < 0.7 * (high - low)


def test_the_worked_high_pass_has_these_coefficients_and_gains(lesson):
    b, a = mine.design_high_pass(1, 250)
    assert [*b, *a] == pytest.approx([0.987, -0.987, 1, -0.975], abs=5e-4)
    gains = np.abs(freqz(b, a, [0.2, 1, 125], fs=250)[1])
    assert gains == pytest.approx([0.2, 0.71, 1], abs=0.01)
    assert lesson["high_pass_gain"](1, [0.2, 1, 125]) == pytest.approx(gains)


def test_the_high_pass_jumps_at_each_beat_and_the_median_does_not(lesson):
    on, off = lesson["real_on"], lesson["real_off"]
    removed = (lesson["real"].signal - lesson[name] for name in ("forwards", "levelled"))
    high_pass, median = (np.mean(baseline[off] - baseline[on]) for baseline in removed)
    assert high_pass > 0.1 and abs(median) < 0.02


def test_the_forward_filter_invents_a_disease_as_the_lesson_opens(lesson):
    assert abs(lesson.number("invent", BEFORE)) <= 0.03
    assert 0.18 <= lesson.number("invent", AFTER) <= 0.2
    assert lesson.number("invent", AFTER, cutoff=0.05) <= 0.04
    assert lesson.number("invent", LEFT, cutoff=0.05) == 97
    assert lesson.number("invent", AFTER, cutoff=0.5) > 0.1
    assert lesson.number("invent", LEFT, cutoff=0.5) > 34


def test_both_ways_spares_the_healthy_heart_but_shrinks_a_true_shift(lesson):
    assert all(abs(lesson.number("cured", AFTER, cutoff=cutoff)) < 0.1 for cutoff in lesson["CUTOFFS"])
    assert lesson.number("cured", LEFT) == 4
    true = lesson.number("cured", BEFORE, heart="raised ST")
    lost = [1 - lesson.number("cured", AFTER, heart="raised ST", cutoff=cutoff) / true for cutoff in (1, 2)]
    assert lost == pytest.approx([1 / 3, 1 / 2], abs=0.06)


@pytest.mark.parametrize(
    ("direction", "highest", "next_up"), [("forwards", 0.05, 0.1), ("both ways", 0.1, 0.2)]
)
def test_the_highest_cutoff_that_passes_the_pulse_test(lesson, direction, highest, next_up):
    assert "passes" in lesson.show("pulse_test", direction=direction, cutoff=highest)
    for cutoff in (next_up, 0.5):
        assert "fails" in lesson.show("pulse_test", direction=direction, cutoff=cutoff)


def test_the_pq_points_do_no_harm_but_alias_fast_wander(lesson):
    heart = lesson["textbook"]
    assert np.abs(mine.pq_baseline(heart.signal, 250, lesson["marks"](heart)[0])).max() < 0.005
    assert 25 < lesson.number("one_point_a_beat", "# % of") < 100
    assert lesson.number("one_point_a_beat", "# % of", hertz=0.6) > 100
    assert lesson.number("one_point_a_beat", "# % of", hertz=0.6, rate=120) < 40


def test_the_median_ignores_waves_shorter_than_half_its_window(lesson):
    short, middle, long = (
        lesson.axes("sliding", seconds=s)[0].lines[1].get_ydata() for s in (0.03, 0.2, 0.6)
    )
    r_waves = detect_beats(lesson["piece"].signal, 360)[1:-1]
    t_waves = r_waves[:, None] + np.arange(round(0.15 * 360), round(0.35 * 360))
    assert min((short - long)[r_waves]) > 0.5 and max((middle - long)[r_waves]) < 0.03
    assert min((middle - long)[t_waves].max(axis=1)) > 0.03


def test_the_medians_hide_a_third_of_a_true_shift_and_smoothing_restores_it(lesson):
    kept = [lesson.number("hide", AFTER, n=n) / lesson.number("hide", BEFORE) for n in (1, 9, 25)]
    assert kept[0] == pytest.approx(2 / 3, abs=0.04)
    assert (1 + kept[0]) / 2 < kept[1] < kept[2]
    heart = lesson["textbook"]
    mild = lesson["shift_st"](heart, 0.1)
    before, after = (
        mine.st_level(x, 250, *lesson["marks"](heart)) for x in (mild, mine.remove_wander(mild, 250, 1))
    )
    assert after.mean() < 0.1 < before.mean()


def test_the_contest(lesson):
    healthy, slow, raised, bigeminy = range(4)
    none, forwards, both, pq, medians, yours, steep, ours = errors = lesson["scores"][:, :, 0]
    snr = lesson["scores"][:, :, 1]
    assert all(forwards[raised:] > 1.5 * none[raised:])
    assert (snr[1] - snr[0])[raised:] == pytest.approx(10, abs=1.5)
    assert all(both < 0.7 * forwards) and both[raised:] == pytest.approx(none[raised:], rel=0.15)
    assert medians[raised] > none[raised]
    assert yours[raised] / medians[raised] == pytest.approx(0.5, abs=0.07)
    assert (pq - yours)[slow] > (pq - yours)[healthy] > 5
    assert yours[:raised] == pytest.approx(steep[:raised], abs=4)
    assert 0.75 * steep[bigeminy] < yours[bigeminy] < steep[bigeminy]
    assert steep[raised] < 0.65 * yours[raised]
    assert ours.max() < 30 and errors[:-1].max(axis=1).min() > 40


def copies_of(result, fs, qrs_on, typical):
    before, after = round(0.25 * fs), round(0.55 * fs)
    spans = qrs_on[(qrs_on >= before) & (qrs_on < result.size - after), None] + np.arange(-before, after)
    pieces, copies = result[spans], np.zeros(result.size)
    for span, piece in zip(spans, pieces, strict=True):
        copies[span] = typical(pieces, piece)
    return copies


def one_typical_beat(signal, fs, qrs_on):
    first = mine.remove_wander(signal, fs, 9)
    copies = copies_of(first, fs, qrs_on, lambda pieces, _: np.median(pieces, axis=0))
    return copies + mine.remove_wander(signal - copies, fs, 5)


def mean_of_the_most_alike(pieces, piece):
    return pieces[np.diff(pieces - piece).std(axis=1).argsort()[: len(pieces) // 3]].mean(axis=0)


def similar_beats(signal, fs, qrs_on):
    first = signal - mine.pq_baseline(signal, fs, qrs_on)
    rest = signal - copies_of(first, fs, qrs_on, mean_of_the_most_alike)
    return signal - filtfilt(*butter(2, 1.5, fs=fs), rest)


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs, qrs_on: mine.remove_wander(signal, fs, 1), ""),
        (lambda signal, fs, qrs_on: mine.remove_wander(signal, fs, 9), "bronze"),
        (one_typical_beat, "silver"),
        (similar_beats, "gold"),
        (lambda signal, fs, qrs_on: filters.remove_baseline(signal, fs), "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("steady_the_trace", method)
    assert score.medal == medal, score
