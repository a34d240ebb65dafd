"""What lesson 01 says about its cells, what its checks tell a beginner, and what its medals take."""

from functools import partial

import numpy as np
import pytest
from scipy.signal import find_peaks, periodogram, welch

from ecglab import datasets, detect_beats, simulate
from ecglab.course import challenge, mine
from ecglab.course._evaluate import evaluate
from ecglab.course._exercise import find_exercise

NOTEBOOK = "01_reading_an_ecg.ipynb"
SNR = "SNR is # dB"


def trace_of(lesson, label, lead):
    """The beat that experiment 3 draws, from 250 ms before its QRS complex, with one sample for each ms."""
    return lesson.axes("beat_classes", label=label, lead=lead)[1].lines[-3].get_ydata()


def spike_ms(trace):
    """The width of the tallest spike at half its height."""
    return np.count_nonzero(trace[250:400] > trace.max() / 2)


def share_of_power(signal, low, high):
    hertz, power = periodogram(signal, 360)
    return power[(low <= hertz) & (hertz < high)].sum() / power.sum()


@pytest.fixture(scope="module")
def opening():
    """The signal of the real example, and the beats of the first picture."""
    signal = datasets.example().signal
    beats = detect_beats(signal, 360)
    return signal, beats[(beats > 249.8 * 360) & (beats < 254.2 * 360)]


def test_the_third_and_sixth_real_beats_are_wide_and_hardly_early(opening):
    signal, beats = opening
    wide = [np.count_nonzero(signal[beat - 30 : beat + 30] > 0.8) > 20 for beat in beats]
    dips = [signal[beat + 40 : beat + 110].min() < -0.5 for beat in beats]
    assert wide == dips == [False, False, True, False, False, True, False]
    rr = np.diff(beats)
    assert rr[1] > 0.9 * rr[0] and rr[4] > 0.9 * rr[3]
    assert find_peaks(signal[round(253.04 * 360) : round(253.17 * 360)], prominence=0.08)[0].size == 1


def test_the_squares_of_the_real_beats(opening):
    signal, beats = opening
    assert np.diff(beats[:3]) / 360 / 0.2 == pytest.approx(3, abs=0.1)

    def small_squares(beat):
        """From the first steep slope to the last."""
        piece = signal[beat - 35 : beat + 45]
        return np.ptp(np.flatnonzero(np.abs(piece[4:] - piece[:-4]) > 0.1)) / 360 / 0.04

    assert 1 < small_squares(beats[1]) < 2
    assert 3 < small_squares(beats[2]) < 4


def test_the_trace_is_at_zero_while_all_of_the_ventricles_are_active(lesson):
    sketch, strip = lesson.axes("one_beat", ms=100)
    ventricles = sketch.images[0].get_array()[:140].compressed()
    assert ventricles.size > 5000 and ventricles.all()
    assert abs(strip.lines[-1].get_ydata()[0]) < 0.03


def test_the_ventricles_recover_in_the_opposite_order(lesson):
    firing, recovering = (lesson.axes("one_beat", ms=ms)[0].images[0].get_array()[:140] for ms in (20, 330))
    assert 0 < firing.mean() < recovering.mean() < 1
    assert recovering[firing.filled(0) == 1].all(), "what fired first is still active"


def test_the_intervals_of_the_named_beat(lesson):
    bars = [text for text in lesson.axes("named_beat").texts if not text.get_text()]
    rr, pr, qrs, qt, _ = (1000 * (bar.xyann[0] - bar.xy[0]) for bar in bars)
    assert [rr, pr, qrs, qt] == pytest.approx([1000, 160, 90, 400], abs=2)


def test_the_r_wave_is_tallest_along_the_arrow_and_vanishes_across_it(lesson):
    assert [lesson["x"][490], lesson["y"][490]] == pytest.approx([0.8, 0.95], abs=0.01)
    assert lesson.printed_number("lead II is # mV") == pytest.approx(1.2, abs=0.05)
    seen = {
        angle: lesson.number("shadow", "is # mV", degrees=angle) for angle in (40, 50, 60, -40, 140, -130)
    }
    assert seen[40] < seen[50] > seen[60] and seen[-130] == -seen[50]
    assert max(abs(seen[-40]), abs(seen[140])) < 0.03


def test_the_six_leads_agree_with_the_table_and_give_a_normal_axis(lesson):
    assert lesson.printed.count("True") == 2 and "False" not in lesson.printed
    heights = dict(zip(lesson["LEADS"], lesson["leads"][:, 490], strict=True))
    assert max(heights, key=heights.get) == "II" and heights["aVR"] < -0.9 and abs(heights["aVL"]) < 0.3
    assert heights["aVF"] == pytest.approx(0.82, abs=0.01)
    assert lesson["textbook"].waves[["qrs_on", "qrs_off"]].iloc[0].tolist() == pytest.approx([450, 540])
    assert 45 <= lesson.printed_number("this heart is # degrees") < 50


def test_l_r_and_v_are_wide(lesson):
    words = {label: lesson.axes("beat_classes", label=label)[1].texts[0].get_text() for label in "NLRVA"}
    assert [label for label in words if int(words[label].split()[1]) > 120] == ["L", "R", "V"]


@pytest.mark.parametrize("lead", ["I", "II"])
def test_the_shapes_of_the_classes(lesson, lead):
    normal, left, right, ventricular, atrial = (trace_of(lesson, label, lead) for label in "NLRVA")
    assert spike_ms(left) > 2.5 * spike_ms(normal)
    assert find_peaks(left[250:400], height=left.max() / 2)[0].size == 2, "the notch"
    assert spike_ms(right) == pytest.approx(spike_ms(normal), abs=6)
    assert ventricular[550] * normal[550] < 0 and np.ptp(ventricular[90:240]) < 0.02
    assert atrial[250:340] == pytest.approx(normal[250:340], abs=0.05)


def test_the_p_wave_of_an_a_beat_points_down_in_lead_ii(lesson):
    assert trace_of(lesson, "A", "II")[150] < -0.03 and trace_of(lesson, "N", "II")[150] > 0.1


def test_class_r_has_a_broad_s_in_lead_i_and_a_second_peak_in_v1(lesson):
    def s_ms(label):
        trace = trace_of(lesson, label, "I")[290:400]
        return np.count_nonzero(trace < trace.min() / 2)

    assert s_ms("R") > 2 * s_ms("N")
    peaks = [find_peaks(trace_of(lesson, label, "V1")[250:390], height=0.1)[0].size for label in "NR"]
    assert peaks == [1, 2]


def test_premature_beats_come_early_and_a_pause_follows(lesson):
    for ax in lesson.axes("premature_beats"):
        before, early, pause, after = (float(text.get_text()[:-2]) for text in ax.texts[5:])
        assert before == after == 1 and early < 0.75 and pause > 1.05


def test_twice_the_noise_costs_6_db(lesson):
    snrs = [lesson.printed_number(f"{size} mV of noise, the SNR is #") for size in (0.05, 0.1, 0.2)]
    assert np.diff(snrs) == pytest.approx(-6, abs=0.11)


def test_equal_snr_does_not_hide_the_p_waves_equally(lesson):
    def swing(kind):
        """How far the noise typically moves in the 100 ms of a P wave, which is 0.2 mV high."""
        noisy = mine.mix_noise(lesson["clean"], lesson["noises"][kind].signal, 5)
        return np.median(np.ptp((noisy - lesson["clean"]).reshape(-1, 36), axis=1))

    assert {lesson.number("five_noises", SNR, kind=kind) for kind in simulate.NOISES} == {5}
    assert swing("wander") < 0.08 and swing("motion") > 0.15 and min(swing("mains"), swing("white")) > 0.6


def test_where_the_heart_and_the_noises_have_their_power(lesson):
    noises = {kind: noise.signal for kind, noise in lesson["noises"].items()}
    assert share_of_power(lesson["clean"], 0.5, 40) > 0.8
    assert share_of_power(noises["wander"], 0, 0.5) > 0.8
    assert sum(share_of_power(noises["mains"], line - 2, line + 2) for line in (50, 100, 150)) > 0.98
    assert share_of_power(noises["white"], 40, 180) == pytest.approx(140 / 180, abs=0.03)
    assert min(share_of_power(noises[kind], 0.5, 40) for kind in ("muscle", "motion")) > 0.6
    hertz, power = welch(lesson["clean"], 360, nperseg=1440)
    assert hertz[hertz > 45][power[hertz > 45].argmax()] == pytest.approx(60, abs=0.25)


def test_what_the_low_pass_gains(lesson):
    gains, clean = lesson["gains"], lesson["clean"]
    assert gains["mains"] > 15 and gains["white"] == pytest.approx(7, abs=0.5) and 0.3 < gains["muscle"] < 1.5
    assert max(abs(gains["wander"]), abs(gains["motion"])) < 0.1
    beats = detect_beats(clean, 360)
    assert np.mean(lesson["low_pass"](clean)[beats] / clean[beats]) > 0.93


def test_each_doubling_of_the_beats_gains_3_db(lesson):
    assert lesson["narrow"].size >= 64
    snrs = [lesson.number("averaging", SNR, count=2**n) for n in range(7)]
    assert np.diff(snrs) == pytest.approx(3, abs=1.3)
    assert snrs[0] < 0 and 18 < snrs[-1] - snrs[0] < 20.5


@pytest.mark.parametrize(("count", "shows"), [(1, False), (8, False), (32, True), (64, True)])
def test_the_p_wave_rises_out_of_the_noise(lesson, count, shows):
    noisy, clean = (line.get_ydata() for line in lesson.axes("averaging", count=count, reveal=True).lines)
    before = slice(45, 100)  # from 210 to 55 ms before the R wave
    assert (np.ptp(clean[before]) > 1.5 * np.std(noisy - clean)) == shows
    assert (clean[before].argmax() + 45 - 120) / 0.36 == pytest.approx(-130, abs=20)


@pytest.mark.parametrize("kind", simulate.NOISES)
def test_the_average_wins_until_there_are_v_beats(lesson, kind):
    single, average = (lesson.number("axis_contest", words, kind=kind) for words in ("of #°", "by #°"))
    assert average < min(single, 4)
    ax = lesson.axes("axis_contest", kind=kind, share=0.33)
    average, truth = (line.get_xdata()[0] for line in ax.lines)
    singles = np.array([segment[0, 0] for segment in ax.collections[0].get_segments()])
    assert abs(average - truth) > 30
    assert np.mean(np.abs(singles - truth) < abs(average - truth)) > 0.5


def test_the_own_recording_opens_on_a_mixture_of_n_and_v_beats(lesson):
    strip, average = (ax.lines[-1].get_ydata() for ax in lesson.axes("your_recording"))
    beats = detect_beats(strip, 360)[1:-1]
    late = strip[beats + 14] - strip[beats - 30]  # 40 ms after its peak, only a wide beat is still high
    middle = len(average) // 2
    assert late.min() < 0.1 < average[middle + 14] - average[middle - 30] < 0.6 < late.max()


def in_a_copy_of_x(x, y, degrees):
    result = np.zeros_like(x)
    result[:] = mine.project_vector(x, y, degrees)
    return result


def with_positive_angles(x, y):
    rows = [mine.project_vector(x, y, degrees) for degrees in (0, 60, 120, 150, 30, 90)]
    return rows[:3] + [row * np.sqrt(3) / 2 for row in rows[3:]]


def angle(one, two, root=3**0.5):
    return np.degrees(np.arctan2((2 * two - one) / root, one))


def with_wrong_brackets(clean, noise, db):
    return clean + noise * np.sqrt(np.var(clean) / (10**db / 10) / np.mean(noise**2))


def with_baseline_of(samples, one, two, beats, fs):
    averages = [mine.average_beat(lead, beats, round(0.08 * fs)) for lead in (one, two)]
    return mine.mean_direction(*(average - np.mean(average[:samples]) for average in averages))


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        (
            "project_vector",
            lambda x, y, d: x * np.cos(np.degrees(d)) + y * np.sin(np.degrees(d)),
            "wrong way",
        ),
        ("project_vector", in_a_copy_of_x, "whole numbers"),
        ("limb_leads", with_positive_angles, "negative"),
        ("mean_direction", angle, "one angle for each sample"),
        ("mean_direction", lambda one, two: angle(one, two).mean(), "mean of the angles"),
        ("mean_direction", lambda one, two: angle(one.mean(), two.mean(), 1.732), "1.732 is rounded"),
        ("snr_db", lambda c, n: 10 * np.log10(np.var(c) / np.mean(n - c) ** 2), "Square the noise first"),
        ("snr_db", lambda c, n: 10 * np.log10(np.var(c) / np.mean((n - c) ^ 2)), "`^`"),
        ("mix_noise", with_wrong_brackets, "brackets"),
        ("measure_axis", partial(with_baseline_of, 20), "20 samples"),
        ("measure_axis", partial(with_baseline_of, None), "whole beat"),
    ],
)
def test_a_common_mistake_gets_its_own_words(name, answer, words):
    passed, message, _ = evaluate(find_exercise(name), answer)
    assert not passed and words in message, message


def on_time(beats):
    rr = np.diff(beats)
    return beats[1:][rr > 0.8 * np.median(rr)]


def without_early_beats(lead_i, lead_ii, beats, fs):
    return mine.measure_axis(lead_i, lead_ii, on_time(beats), fs)


def weighted_by_noise(lead_i, lead_ii, beats, fs):
    half, flat, averages = round(0.08 * fs), round(0.02 * fs), []
    for lead in (lead_i, lead_ii):
        pieces = [lead[beat - half : beat + half + 1] for beat in on_time(beats) if beat + half < len(lead)]
        pieces = [piece - np.mean(piece[:flat]) for piece in pieces]
        median_piece = np.median(pieces, axis=0)
        weights = [1 / np.mean((piece - median_piece) ** 2) for piece in pieces]
        averages.append(np.average(pieces, axis=0, weights=weights))
    return mine.mean_direction(*averages)


@pytest.mark.parametrize("seed", [0, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda lead_i, lead_ii, beats, fs: 50, ""),
        (lambda lead_i, lead_ii, beats, fs: mine.measure_axis(lead_i, lead_ii, beats, fs), "bronze"),
        (without_early_beats, "silver"),
        (weighted_by_noise, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("find_the_axis", method, seed=seed)
    assert score.medal == medal, score
