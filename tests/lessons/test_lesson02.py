"""What lesson 02 says about its cells, and what its challenge's medals take."""

import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import lsim

from ecglab import EcgError, metrics
from ecglab.acquisition import FrontEnd
from ecglab.course import challenge, check, mine
from ecglab.course.figures.lesson02 import plot_circuit

NOTEBOOK = "02_analog_front_end.ipynb"
SNR = "SNR is # dB"
PARTS = {
    "first_gain": 6,
    "high_ohms": 3.3e6,
    "high_farads": 1e-6,
    "second_gain": 83,
    "low_ohms": 16e3,
    "low_farads": 100e-9,
}


def test_a_heartbeat_is_smaller_than_one_step_of_the_converter(lesson):
    assert np.ptp(lesson["heart"]) < 5 / 1024
    assert PARTS.items() <= lesson["PARTS"].items()


def test_the_offset_limits_the_first_gain_to_8(lesson):
    span = {gain: lesson.number("first_gain", "spans # mV", gain=gain) for gain in (8, 10)}
    assert span == pytest.approx({8: 8 * np.ptp(lesson["heart_mv"]), 10: 0}, abs=0.06)
    assert 8 < lesson.printed_number("the gain may be #") < 9


def test_three_stages_turn_a_ripple_on_the_offset_into_a_volt(lesson):
    axes = lesson.axes("three_stages")
    first, centred, large = (ax.lines[0].get_ydata() for ax in axes)
    assert first == pytest.approx(1.8, abs=0.015) and centred == pytest.approx(0, abs=0.015)
    assert np.ptp(large) == pytest.approx(1, abs=0.3) and abs(large.mean()) < 0.1
    assert len({ax.get_ylim() for ax in axes}) == 1


@pytest.mark.parametrize("hertz", [20, 50, 100, 200, 490])
def test_the_capacitor_and_the_gap_add_like_the_sides_of_a_triangle(lesson, hertz):
    _, capacitor, gap = (line.get_ydata() for line in lesson.axes("sine_wave", hertz=hertz).lines)
    assert gap.max() / capacitor.max() == pytest.approx(2 * np.pi * hertz * 1.6e-3, rel=0.02)
    assert np.hypot(capacitor.max(), gap.max()) == pytest.approx(1, abs=0.01)
    assert capacitor[gap.argmax()] == pytest.approx(0, abs=0.02)


def test_the_capacitor_follows_the_differential_equation(lesson):
    assert [lesson.number("charging", "has # V", tenths=tenths) for tenths in (10, 30)] == [0.63, 0.95]
    assert mine.rc_low_pass(np.array([0, 1]), 1e3, 1e-6, 1e4)[1] == pytest.approx(0.095, abs=5e-4)
    volts = np.append(0, lesson["heart_mv"][:999])
    exact = lsim(([1], [1.6e-3, 1]), volts, lesson["time"][:1000], interp=False)[1]
    assert mine.rc_low_pass(volts, 16e3, 100e-9, 4000)[:-1] == pytest.approx(exact[1:])


def test_the_low_pass_leaves_a_fifth_of_the_whistle_and_delays_the_heart(lesson):
    assert lesson.number("less_whistle", "# % of the whistle") == 20
    heart = lesson["heart"]
    smooth = mine.rc_low_pass(heart, 16e3, 100e-9, 4000)
    assert smooth.max() > 0.97 * heart.max()
    assert np.argmin([np.std(smooth[lag:] - heart[: heart.size - lag]) for lag in range(20)]) / 4 == 1.5


def test_a_fast_high_pass_bends_the_beat_and_a_slow_one_recovers_slowly(lesson):
    true, slow = (line.get_ydata() for line in lesson.axes("recovery", tau=3.3)[1].lines)
    fast = lesson.axes("recovery", tau=0.03)[1].lines[1].get_ydata()
    t_wave = slice(126, 200)
    assert np.abs(slow - true).max() < 0.03 * true.max()
    assert fast[t_wave].max() < 0.35 * true[t_wave].max()
    assert fast.min() < 3 * true.min() < 0
    assert 4 < lesson.number("recovery", "for # s", tau=3.3) < 5
    assert lesson.number("recovery", "for # s", tau=0.33) < 0.6


def test_the_measured_gains_lie_on_the_formulas(lesson):
    lines = lesson.axes("bode_plot").lines
    for curve, dots in (lines[:2], lines[2:4]):
        expected = np.interp(np.log(dots.get_xdata()), np.log(curve.get_xdata()), curve.get_ydata())
        assert dots.get_ydata() == pytest.approx(expected, abs=0.6)


def test_a_bit_or_twice_the_gain_brings_6_db_until_the_r_wave_clips(lesson):
    def snr(bits, gain):
        return lesson.number("rounding", SNR, bits=bits, gain=gain)

    assert snr(10, 500) - snr(6, 500) == pytest.approx(24, abs=1)
    assert np.diff([snr(bits, 500) for bits in (6, 7, 8)]) == pytest.approx(6, abs=0.3)
    assert snr(10, 1000) - snr(10, 500) == pytest.approx(6, abs=0.5)
    assert snr(14, 4000) == pytest.approx(snr(10, 4000), abs=0.2) and snr(14, 4000) < snr(6, 500)
    assert lesson.number("rounding", "step is # µV", bits=10, gain=500) == 9.8


def test_the_whistle_aliases_at_full_size_unless_it_is_filtered_first(lesson):
    assert "490 Hz and 0.20 mV" in lesson.show("sampling")
    assert "10 Hz and 0.20 mV" in lesson.show("sampling", rate=250)
    assert "10 Hz and 0.04 mV" in lesson.show("sampling", rate=250, low_pass=True)
    dots = lesson.axes("sampling", rate=250)[1].lines[1]
    assert dots.get_marker() == "o" and len(dots.get_xdata()) == 26


def test_the_contest(lesson):
    results = lesson["designs"].values()
    whole, no_high_pass, *simpler, modern = (metrics.snr(lesson["truth"], result) for result in results)
    assert no_high_pass < min(simpler) and max(simpler) + 8 < whole < modern < whole + 2
    assert np.ptp(lesson["designs"]["no high-pass"]) == pytest.approx(0)
    assert np.unique(lesson["designs"]["no second amplifier"]).size <= 5
    no_low_pass = lesson["one_amplifier"](24, low_pass=False)
    assert metrics.snr(lesson["truth"], no_low_pass - no_low_pass.mean()) < whole - 8


def test_the_contest_shows_the_other_scores_only_when_asked(lesson):
    assert len(lesson.axes("contest")[1].patches) == 1
    assert len(lesson.axes("contest", scores=True)[1].patches) == 6


def test_most_of_the_remaining_error_is_the_whistle_and_the_low_pass(lesson):
    smoothed = 1000 * lesson["smoothed"][::16]
    recorded = lesson["designs"]["your whole front end"]
    assert np.var(recorded - smoothed) < 0.3 * np.var(recorded - lesson["truth"])


def test_unequal_skin_lets_hum_in_and_the_driven_leg_shrinks_it(lesson):
    def measure(pattern, right_skin=20, **settings):
        return lesson.number("dry_electrode", pattern, left_skin=500, right_skin=right_skin, **settings)

    assert measure("leaves # mV") > 100 * measure("leaves # mV", right_skin=500)
    assert measure("CMRR is # dB") == measure("CMRR is # dB", driven=True) == 36
    assert measure("CMRR is # dB", right_skin=500) > 90
    trace = lesson.axes("dry_electrode", left_skin=500).lines[0].get_ydata()
    assert np.abs(trace).max() == pytest.approx(5, abs=0.1) and measure("leaves # mV") > 5.5
    assert measure("leaves # mV") > 3 * lesson["heart_mv"].max()
    assert measure("has # mV") == pytest.approx(360, abs=5)
    assert measure("leaves # mV") / measure("has # mV") == pytest.approx(0.015, rel=0.1)
    assert measure("has # mV", driven=True) < measure("has # mV") / 10


def test_the_notch_ends_the_pass_band(lesson):
    ends = [lesson.number("pass_band", "ends at # Hz", mains=mains) for mains in (50, 60, 0)]
    assert ends == [35, 42, 103]
    assert lesson.number("pass_band", "loses # %", mains=50) > lesson.number("pass_band", "loses # %") + 4
    curves, beat = lesson.axes("pass_band", mains=50)
    hertz, decibels = curves.lines[0].get_data()
    assert decibels[hertz > 36].max() < -3
    assert beat.lines[1].get_ydata().min() < beat.lines[0].get_ydata().min() - 0.05
    notch = np.abs(FrontEnd().response(hertz, "notch"))
    assert hertz[notch**2 < 0.5][[0, -1]] == pytest.approx([35, 71], abs=0.6)
    assert hertz[notch.argmin()] == pytest.approx(49.8)
    assert abs(FrontEnd().response(490, "low-pass")) == pytest.approx(0.04, abs=0.005)


def test_the_notch_needs_matching_parts(lesson):
    exact, lucky, wrong = (lesson.number("pass_band", "leaves # %", mains=50, error=e) for e in (0, -1, 10))
    assert lucky < exact == pytest.approx(1, abs=0.2)
    assert wrong / exact == pytest.approx(10, abs=2)


def test_too_much_gain_clips_the_recording(lesson):
    def clipped(gain, where):
        return lesson.number("your_recording", "# of these", gain=gain, where=where)

    assert clipped(160, 0) == 0 < clipped(320, 0)
    assert clipped(83, 14) == 0 < clipped(160, 14)


def test_an_amplifier_that_needs_an_array_for_minus_does_not_pass():
    """The second amplifier gives it the number 0."""

    def with_a_loop(plus, minus, gain, swing):
        return [np.clip(gain * (plus[i] - minus[i]), -swing, swing) for i in range(len(plus))]

    result = check("difference_amplifier", with_a_loop)
    assert result.status == "not yet" and "minus = 0" in result.message


def test_an_unknown_circuit_is_refused():
    with pytest.raises(EcgError, match="low-pass"):
        plot_circuit(Figure().subplots(), "notch")


def right_gains(spec):
    first = mine.largest_gain(spec["offset_mv"], spec["peak_mv"], 2.45)
    return PARTS | {"first_gain": first, "second_gain": mine.largest_gain(0, spec["peak_mv"], 2.45) / first}


def aims(spec):
    """For each filter, the time constant halfway between its two limits."""
    shortest = np.sqrt(1 / spec["whistle"] ** 2 - 1) / (2 * np.pi * 490)
    return {
        "high": (1 / (2 * np.pi * spec["from_hz"]) + spec["recovery_s"] / 3) / 2,
        "low": (shortest + 1 / (2 * np.pi * spec["to_hz"])) / 2,
    }


def computed_resistors(spec):
    resistors = {f"{name}_ohms": tau / PARTS[f"{name}_farads"] for name, tau in aims(spec).items()}
    return right_gains(spec) | resistors


def best_pairs(spec):
    parts, pairs = right_gains(spec), np.array(list(itertools.product(spec["ohms"], spec["farads"])))
    for name, tau in aims(spec).items():
        parts[f"{name}_ohms"], parts[f"{name}_farads"] = pairs[np.abs(pairs.prod(axis=1) - tau).argmin()]
    return parts


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("method", "medal"),
    [(lambda spec: PARTS, ""), (right_gains, "bronze"), (computed_resistors, "silver"), (best_pairs, "gold")],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("choose_parts", method, seed=seed)
    assert score.medal == medal, score


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([6, 83], "dictionary"),
        (PARTS | {"low_ohms": np.nan}, "`low_ohms` must be one positive number"),
        (PARTS | {"second_gain": 500}, "from 1 to 200"),
    ],
)
def test_a_design_that_cannot_be_built_gets_no_score(answer, words):
    score = challenge("choose_parts", lambda spec: answer)
    assert score.score is None and words in score.message
