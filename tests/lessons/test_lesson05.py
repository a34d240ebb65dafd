"""What lesson 05 says about its cells, and what its challenge's medals take."""

import re
from functools import partial

import numpy as np
import pytest
from scipy.signal import find_peaks, freqz, periodogram

from ecglab import detect_beats, filters
from ecglab.course import challenge, mine

NOTEBOOK = "05_baseline_wander.ipynb"
BEFORE, AFTER, LEFT = "was # mV", "now # mV", "Hz, # % would"
ILL = "raised ST, lead II"


def reported(lesson, name):
    """The lowest, highest and mean ST level of the real beats."""
    line = next(line for line in lesson.printed.splitlines() if line.startswith(f"{name}:"))
    return [float(number) for number in re.findall(r"[-+]\d\.\d+", line)]


def subtracted(lesson, experiment, **settings):
    """The red line under one beat, as a function of the ms from the start of its QRS complex."""
    ms, line = lesson.axes(experiment, **settings)[0].lines[-1].get_data()
    return lambda wanted: np.interp(wanted, ms, line)


def test_the_real_recording_wanders_below_its_heart_rate(lesson):
    real = lesson["real"]
    assert np.ptp(filters.median_baseline(real.signal, real.fs)) > 1
    assert 60 * real.fs / np.diff(detect_beats(real.signal, real.fs)).mean() == pytest.approx(110, abs=3)
    hertz, power = periodogram(real.signal, real.fs)
    assert hertz[power.argmax()] < 0.5


def test_the_hearts_highest_peaks_are_where_the_arrows_point(lesson):
    hertz, decibels = lesson.axes("the_problem")[1].lines[0].get_data()
    peaks = [peak for peak in find_peaks(decibels)[0] if 0.5 < hertz[peak] < 6]
    highest = sorted(peaks, key=lambda peak: decibels[peak])[-2:]
    assert sorted(hertz[highest]) == pytest.approx([110 / 60, 220 / 60], abs=0.1)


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


def test_the_forward_filter_lowers_the_st_level_a_little_in_lead_ii(lesson):
    assert -0.1 < lesson.number("invent", AFTER) < lesson.number("invent", BEFORE) - 0.04


def test_the_forward_filter_invents_a_disease_in_lead_v2(lesson):
    number = partial(lesson.number, "invent", lead="V2")
    assert abs(number(BEFORE)) <= 0.03
    assert number(AFTER) == 0.2
    assert number(AFTER, cutoff=0.05) <= 0.04
    assert number(LEFT, cutoff=0.05) == 97
    assert number(AFTER, cutoff=0.5) > 0.1
    assert number(LEFT, cutoff=0.5) > 34


def test_one_pass_moves_the_st_segment_alone_and_two_move_the_pq_segment_too(lesson):
    pq, st = subtracted(lesson, "invent", lead="V2")([-20, 160])
    assert abs(pq) < 0.02 and st < -0.15
    assert max(subtracted(lesson, "cured")([-20, 160])) < -0.03


def test_both_ways_spares_the_healthy_heart_but_shrinks_a_true_shift(lesson):
    assert all(abs(lesson.number("cured", AFTER, cutoff=cutoff)) < 0.1 for cutoff in lesson["CUTOFFS"])
    assert lesson.number("cured", LEFT) == 4
    true = lesson.number("cured", BEFORE, heart=ILL)
    lost = [1 - lesson.number("cured", AFTER, heart=ILL, cutoff=cutoff) / true for cutoff in (1, 2)]
    assert lost == pytest.approx([1 / 3, 1 / 2], abs=0.06)


@pytest.mark.parametrize(
    ("direction", "highest", "next_up"), [("forwards", 0.05, 0.1), ("both ways", 0.1, 0.2)]
)
def test_the_highest_cutoff_that_passes_the_pulse_test(lesson, direction, highest, next_up):
    assert "passes" in lesson.show("pulse_test", direction=direction, cutoff=highest)
    for cutoff in (next_up, 0.5):
        assert "fails" in lesson.show("pulse_test", direction=direction, cutoff=cutoff)


def test_both_ways_moves_half_of_the_dent_to_the_other_side(lesson):
    dents = []
    for direction in ("forwards", "both ways"):
        time, trace = lesson.axes("pulse_test", direction=direction).lines[0].get_data()
        dents.append([-trace[side].sum() / 100 for side in (time < -0.005, time > 0.095)])
    area = 3 * 0.1
    assert np.array(dents) == pytest.approx(np.array([[0, area], [area / 2, area / 2]]), abs=0.05)
    assert lesson["high_pass_gain"](0.1, [0.2])[0] ** 2 > 0.75


def test_the_pq_points_do_no_harm_but_alias_fast_wander(lesson):
    heart = lesson["textbook"]
    assert np.abs(mine.pq_baseline(heart.signal, 250, lesson["marks"](heart)[0])).max() < 0.005
    assert 25 < lesson.number("one_point_a_beat", "# % of") < 100
    assert lesson.number("one_point_a_beat", "# % of", hertz=0.6) > 100
    assert lesson.number("one_point_a_beat", "# % of", hertz=0.6, rate=120) < 40


def test_the_median_ignores_waves_shorter_than_half_its_window(lesson):
    line = {s: lesson.axes("sliding", seconds=s)[0].lines[1].get_ydata() for s in (0.03, 0.1, 0.2, 0.4, 0.6)}
    signal = lesson["piece"].signal
    r_waves = detect_beats(signal, 360)[1:-1]
    widths = [np.sum((signal - line[0.6])[r - 18 : r + 18] > 0.05) / 360 for r in r_waves]
    assert widths == pytest.approx([0.05] * len(widths), abs=0.015)
    assert min((line[0.03] - line[0.6])[r_waves]) > 0.5 and max((line[0.1] - line[0.6])[r_waves]) < 0.03
    t_waves = r_waves[:, None] + np.arange(round(0.15 * 360), round(0.35 * 360))
    rise = {s: (line[s] - line[0.6])[t_waves].max(axis=1) for s in (0.2, 0.4)}
    assert min(rise[0.2]) > 0.03 and all(rise[0.4] < rise[0.2] - 0.02)


def test_the_picture_of_the_steps_ends_at_the_filters_baseline(lesson):
    real = lesson["real"]
    time, smooth = lesson.axes("the_steps")[1, 1].lines[1].get_data()
    assert np.interp(real.time, time, smooth) == pytest.approx(real.signal - lesson["levelled"])
    assert "The mean of each row: [2. 8.]" in lesson.printed


def test_the_medians_stay_flat_under_a_healthy_beat_and_climb_a_raised_one(lesson):
    ms = np.arange(-200, 560)
    healthy, ill = (np.ptp(subtracted(lesson, "hide", heart=heart)(ms)) for heart in ("healthy", "raised ST"))
    assert healthy < 0.04 and ill > 0.1
    waves = lesson["textbook"].waves
    assert (waves.t_off - waves.qrs_off).mean() / 250 == pytest.approx(0.3, abs=0.03)


def test_the_medians_hide_a_third_of_a_true_shift_and_smoothing_restores_it(lesson):
    number = partial(lesson.number, "hide", heart="raised ST")
    kept = [number(AFTER, n=n) / number(BEFORE) for n in (1, 9, 25)]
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
    scores = [[lesson["two_scores"](name, heart) for heart in lesson["hearts"]] for name in lesson["methods"]]
    errors, snr = np.moveaxis(scores, 2, 0)
    none, forwards, both, pq, medians, yours, steep, ours = errors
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


def test_the_forward_high_pass_follows_the_wide_beats_most(lesson):
    swings = {}
    for method in lesson["cleaners"]:
        before, baseline = lesson.axes("your_recording", method=method)[0].lines
        time, line = baseline.get_data()
        dips = time[find_peaks(-before.get_ydata(), height=0.5, distance=len(time) // 10)[0]]
        assert len(dips) >= 3
        swings[method] = np.mean([np.ptp(line[(time > dip - 0.25) & (time < dip + 0.05)]) for dip in dips])
    forwards = swings.pop("high-pass forwards, 0.7 Hz")
    assert forwards > 1.5 * max(swings.values()) and swings["ecglab's remove_baseline"] < 0.1


def without_a_typical_beat(signal, fs, qrs_on, levelled):
    before, after = round(0.25 * fs), round(0.55 * fs)
    spans = qrs_on[(qrs_on >= before) & (qrs_on < signal.size - after), None] + np.arange(-before, after)
    copies, typical = np.zeros(signal.size), np.median(levelled[spans], axis=0)
    for span in spans:
        copies[span] = typical
    return copies + mine.remove_wander(signal - copies, fs, 5)


def cut_from_the_medians(signal, fs, qrs_on):
    return without_a_typical_beat(signal, fs, qrs_on, mine.remove_wander(signal, fs, 9))


def cut_from_the_pq_lines(signal, fs, qrs_on):
    return without_a_typical_beat(signal, fs, qrs_on, signal - mine.pq_baseline(signal, fs, qrs_on))


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs, qrs_on: mine.remove_wander(signal, fs, 1), ""),
        (lambda signal, fs, qrs_on: mine.remove_wander(signal, fs, 9), "bronze"),
        (cut_from_the_medians, "silver"),
        (cut_from_the_pq_lines, "gold"),
        (lambda signal, fs, qrs_on: filters.remove_baseline(signal, fs), "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("steady_the_trace", method)
    assert score.medal == medal, score
