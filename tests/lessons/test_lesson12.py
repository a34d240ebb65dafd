"""What lesson 12 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from lesson_runner import number_in

from ecglab import Recording, analyze, datasets, findings, simulate
from ecglab.course import challenge, mine
from ecglab.course.figures import _wave_marks
from ecglab.course.figures.lesson12 import MarkedPatient

NOTEBOOK = "12_waves_and_intervals.ipynb"
P_ON, QRS_ON, QRS_OFF, T_OFF = range(4)


def errors(lesson):
    """A row for each patient: the errors of the student's marks, and those of the fixed distances."""
    truth = np.array(list(lesson["truth"].values()))
    return np.array(list(lesson["marks"].values())) - truth, lesson["FIXED"] - truth


def right(errors):
    return np.sum(np.abs(errors) <= 20, axis=0)


def test_the_first_four_patients_are_as_described(lesson):
    a, b, c, d = (mine.find_wave(lesson["typical"][letter][420:571])[1] for letter in "ABCD")
    assert b < 3 * d < 0 < min(a, c)
    widths = {letter: np.ptp(edges[1:3]) for letter, edges in lesson["truth"].items()}
    assert [letter for letter, width in widths.items() if width > 120] == ["C", "H"]
    assert "\n" not in lesson.show("by_hand")
    words = lesson.show("by_hand", reveal=True)
    assert lesson["patients"]["A"].judge in words and "differ by -" in words  # P onset opens too early


def test_the_typical_beat_is_calmer_and_lower_than_each_single_one(lesson):
    *singles, typical = (line.get_ydata() for line in lesson.axes("one_quiet_beat").lines)
    assert len(singles) >= 10
    for single in singles:
        assert np.diff(typical, 2).std() < np.diff(single, 2).std() / 3
        assert typical.max() < single.max()


def test_q_and_s_lie_inside_the_complex_and_the_real_beat_has_no_s(lesson):
    beat, (_, on, off, _) = lesson["typical"]["B"], lesson["truth"]["B"]
    q, s = mine.find_q_and_s(beat, 350, 500)
    assert on < 2 * (q - 350) < 2 * (s - 350) < off
    assert all(beat[tip] < min(beat[tip - 1], beat[tip + 1]) for tip in (q, s))
    beat = lesson["real_typical"]
    _, s = mine.find_q_and_s(beat, len(beat) // 2, 360)
    assert np.ptp(beat[s - 7 : s + 8]) < 0.03 * np.ptp(beat)


def test_a_window_can_be_too_short_or_too_long(lesson):
    assert lesson.number("t_window", "height is # mV") < 0
    assert np.ptp([lesson.number("t_window", "at # ms", end=end) for end in (360, 460, 560)]) <= 4
    next_r = 1000 * np.median(np.diff(lesson["real_beats"])) / 360
    assert next_r < 1000 * lesson["rr"]["A"]
    assert lesson.number("t_window", "at # ms", end=700, who="real recording") == pytest.approx(
        next_r, abs=10
    )


def test_ripples_pass_for_a_p_wave_until_they_are_averaged(lesson):
    normal, ripples = (
        [lesson.number("missing_p", f"{name}, the wave is # %", count=count) for count in (1, 32)]
        for name in ("rhythm", "fibrillation")
    )
    assert normal[1] == pytest.approx(normal[0], rel=0.1)
    assert normal[0] > ripples[0] > 4 > 2 * ripples[1]
    heart = lesson["two_hearts"]["atrial fibrillation"]
    assert heart.waves.t_off[1] < heart.beats[2] - 0.28 * 250, "the first window holds no T wave"


def test_the_drawn_walks_stop_where_the_solution_does(lesson):
    assert "stop" not in lesson.show("the_walk") and lesson.show("the_walk", step=5).count("so stop") == 2
    drawn = tuple(lesson.number("the_walk", f"{edge} = #", step=5) for edge in ("on", "off"))
    assert drawn == mine.qrs_edges(lesson.axes("the_walk")[0].lines[0].get_ydata(), 10, 50, 0.05)


def test_the_example_beat_is_marked_as_the_text_works_it_out(lesson):
    assert mine.mark_beat(lesson["example_beat"], 13, 0.64, 50) == pytest.approx((3, 11, 15, 28))
    assert {"peak = 5", "0.06 s", "peak = 7", "0.08 s"} < {
        t.get_text() for t in lesson.axes("two_windows").texts
    }


def test_the_limit_can_be_too_high_or_too_low(lesson):
    low, chosen, high = (lesson.number("flat_enough", "# of the 24", share=s) for s in (0.005, 0.08, 0.3))
    assert chosen >= 22 and max(low, high) <= chosen - 5
    true = lesson.number("flat_enough", "'s is # ms")
    assert lesson.number("flat_enough", "width is # ms") < true - 15
    assert lesson.number("flat_enough", "width is # ms", share=0.005) > true + 50


def test_an_inverted_wave_must_be_turned(lesson):
    true = lesson["truth"]["B"][T_OFF]
    assert lesson["as_it_is"] < true - 100
    assert lesson["turned"] == pytest.approx(true, abs=21)
    assert lesson.printed_number("and # ms when") == pytest.approx(lesson["truth"]["A"][T_OFF], abs=21)


def test_the_search_beats_fixed_distances_on_p_and_t_only(lesson):
    yours, fixed = map(right, errors(lesson))
    assert min(fixed[[QRS_ON, QRS_OFF]]) >= 10 and max(fixed[[P_ON, T_OFF]]) <= 5
    assert min((yours - fixed)[[P_ON, T_OFF]]) >= 5
    assert max(abs(yours - fixed)[[QRS_ON, QRS_OFF]]) <= 2
    assert lesson.number("all_errors", "yours: P onset #") == yours[P_ON]
    yours, fixed = (one[[2, 7], QRS_OFF] for one in errors(lesson))  # patients C and H
    assert max(abs(yours)) <= 20 and max(fixed) < -40


def test_the_failures_and_the_bias(lesson):
    assert [letter for letter, marks in lesson["marks"].items() if np.isnan(marks).any()] == ["K"]
    assert "no P wave" in lesson.show("side_by_side", letter="K") and lesson["truth"]["K"][P_ON] < 0
    assert "Patient K has no dot for the P onset" in lesson.show("all_errors")
    yours, _ = errors(lesson)
    assert np.sum(yours[:, T_OFF] < 0) >= 11 and -20 <= np.median(yours[:, T_OFF]) <= -10
    if lesson["patients"]["A"].judge == "cardiologist":
        assert yours[6, QRS_ON] < -100 and yours[7, T_OFF] < -100
        st_and_t = lesson["typical"]["H"][450:575]
        assert st_and_t.argmin() < st_and_t.argmax() and st_and_t.min() < -0.02 and st_and_t.max() > 0.02


@pytest.mark.slow
def test_the_44_further_records(real):
    """The settings were chosen on records 25, 29, … 197."""
    rows = []
    for name in (f"ludb/data/{number}" for number in range(27, 200, 4)):
        real(name)
        rec, marks = _wave_marks.load(name)
        beats = mine.find_beats(rec.signal, 500)
        rr = np.median(np.diff(beats)) / 500
        found = np.array(mine.mark_beat(mine.typical_beat(rec.signal, beats, 500), 350, rr, 500))
        marks.loc[:, marks.notna().mean() < 0.5] = np.nan  # a wave that most beats lack is absent
        true = MarkedPatient(rec, marks, "cardiologist").edges(beats)
        rows.append([true, 2 * (found - 350), [-200, -45, 45, 350], [-200, -45, 45, 365 * np.sqrt(rr)]])
    true, yours, fixed, by_rate = np.moveaxis(rows, 1, 0)

    def interval_errors(found):
        error = found - true
        return np.nanmedian(np.abs(error[:, [P_ON, QRS_OFF, T_OFF]] - error[:, [QRS_ON]]), axis=0)

    assert right(fixed - true).tolist() == [24, 41, 39, 16]
    assert right(yours - true).tolist() == [35, 41, 39, 32]
    no_p, none_found = np.isnan(true[:, P_ON]), np.isnan(yours[:, P_ON])
    assert [no_p.sum(), (no_p & none_found).sum(), (~no_p & none_found).sum()] == [6, 3, 2]
    assert np.median((yours - true)[:, QRS_ON]) > 0 > np.median((yours - true)[:, T_OFF])
    assert interval_errors(yours) == pytest.approx([6, 12, 23], abs=0.5)
    assert interval_errors(fixed) == pytest.approx([18, 8, 34], abs=0.5)
    assert interval_errors(by_rate) == pytest.approx([18, 8, 26], abs=0.5)


def test_bazett_corrects_too_much(lesson):
    change = {p: lesson.number("correction", "by # ms", power=p) for p in (0.33, 0.36, 0.4, 0.5)}
    assert change[0.36] < 0 < change[0.4]
    assert change[0.5] > 2 * abs(change[0.33])


def test_v_beats_get_the_typical_marks_and_spoil_them(lesson):
    words = lesson.show("beat_by_beat", kind="V beats").splitlines()
    without_p = lesson.number("beat_by_beat", "beats, # have no P", kind="V beats")
    assert f"invents {without_p:.0f} P" in words[0] and "invents 0 P" in words[1]
    heart, rec = lesson["noisy_heart"]("V beats")
    ventricular = np.array(heart.labels) == "V"
    assert np.sum(ventricular & (heart.beats > 5 * 250) & (heart.beats < 10 * 250)) >= 2, "they are in view"
    waves = lesson["delineate"](rec.signal, 250, heart.beats)[ventricular]
    assert (waves.qrs_off - waves.qrs_on).min() > 0.12 * 250
    error = lesson["marks_at_every_beat"](rec, heart.beats) - heart.waves[lesson["COLUMNS"]].to_numpy()
    assert np.abs(np.nanmedian(error[~ventricular], axis=0)).max() > 0.02 * 250
    assert lesson.number("beat_by_beat", "method gets # %") > 95


@pytest.mark.parametrize("wave", ["QRS", "T"])
def test_delineate_averages_a_v_beat_with_v_beats_and_the_picture_shows_its_marks(lesson, wave):
    heart, rec = lesson["noisy_heart"]("V beats")
    top, middle, _ = lesson.axes("inside_delineate", kind="V beat", wave=wave)
    shares = np.array([number_in(text.get_text(), "# %") for text in top.texts])
    ventricular = np.array(heart.labels[1:12]) == "V"
    assert ventricular[5] and shares[5] < 50 and not shares[~ventricular].any()
    assert shares.sum() == pytest.approx(100, abs=2)
    true = lesson["delineate"](rec.signal, 250, heart.beats)[f"{wave.lower()}_off"][6]
    assert middle.collections[0].get_segments()[1][0, 0] == pytest.approx(4 * (true - heart.beats[6]))


def test_the_network_finds_no_p_wave_before_a_v_beat(lesson):
    assert "absent" in lesson.show("inside_delineate", kind="V beat", wave="P")
    assert lesson.number("inside_delineate", "offset at # ms", wave="P") < 0


def test_most_alarms_are_false_and_a_margin_misses_half(lesson):
    plain, margin = (lesson.show("a_million", limit=limit) for limit in (460, 500))
    assert number_in(plain, "and # % of them") == 2
    assert number_in(margin, "alarms #") < number_in(plain, "alarms #") / 20
    assert number_in(margin, "finds # %") == pytest.approx(50, abs=5)


def test_analyze_is_as_careful_as_the_lesson_says(lesson):
    assert [(limit.ms, limit.margin_ms) for limit in findings.LIMITS.values()] == [
        (200, 20),
        (120, 10),
        (460, 40),
    ]
    assert findings.FASTEST_QT_BPM == 110
    printed = lesson.printed.replace("\n", " ")
    assert "Irregular rhythm" in printed and "so does a noisy lead" in printed
    assert "With 4 seconds: Findings are withheld" in printed


def test_the_four_strips_get_the_words_of_the_answer(lesson):
    results = lesson["ANALYSES"]
    assert [results[letter].rhythm for letter in "ABCD"] == ["fibrillation", "unreadable", "normal", "other"]
    assert [np.isnan(results[letter].rr).all() for letter in "ABCD"] == [False, True, False, True]
    assert np.nanstd(results["A"].rr) > 3 * np.nanstd(results["C"].rr)
    assert "ventricular rhythm" in lesson.show("one_word", letter="D", tell=True)
    assert "ventricular" not in lesson.show("one_word", letter="D")


def test_a_very_long_qt_is_measured_too_short():
    beat = np.interp(np.arange(701), [330, 350, 370, 520, 600, 640], [0, 1, 0, 0, 0.3, 0])
    assert mine.mark_beat(beat, 350, 1.0, 500)[T_OFF] < 640 - 50


@pytest.mark.parametrize("signal", [np.zeros(3600), np.full(3600, np.nan), datasets.example().signal[:360]])
def test_a_recording_that_cannot_be_measured_is_explained(lesson, signal):
    assert "needs four clear beats" in lesson.show("your_recording", recording=Recording(signal, 360))


def test_two_v_beats_fool_rmssd_but_not_pnn50(lesson):
    assert lesson["RHYTHMS"]["tense, two V beats"].labels.count("V") == 2
    (tense, odd, relaxed), (_, odd_share, relaxed_share) = (
        [lesson.number("variability", f"{measure} is #", name=name) for name in lesson["RHYTHMS"]]
        for measure in ("RMSSD", "pNN50")
    )
    assert odd > 4 * tense and odd == pytest.approx(relaxed, rel=0.1)
    assert odd_share < relaxed_share / 5
    repaired = lesson.number("variability", "RMSSD is #", name="tense, two V beats", normal=True)
    assert repaired == pytest.approx(tense, abs=1)


def intervals_of_usual_beats(signal, fs, drop_the_beat_before=False):
    half, beats = round(0.1 * fs), mine.find_beats(signal, fs)
    rr = np.median(np.diff(beats)) / fs
    beats = beats[(beats >= half) & (beats < len(signal) - half)]
    pieces = [signal[beat - half : beat + half + 1] for beat in beats]
    median = np.median(pieces, axis=0)
    usual = np.array([np.corrcoef(piece, median)[0, 1] > 0.9 for piece in pieces])
    if drop_the_beat_before:
        usual = usual & np.append(usual[1:], False)
    beat = mine.typical_beat(signal, beats[usual], fs)
    p_on, on, off, t_off = np.array(mine.mark_beat(beat, len(beat) // 2, rr, fs)) * 1000 / fs
    return {"PR": on - p_on, "QRS": off - on, "QT": t_off - on}


@pytest.fixture(scope="module")
def without_bias():
    """The method for gold. Its biases come from hearts that the challenge never draws."""
    bias = {}
    for kind in "NL":
        rows = []
        for patient in range(2000, 2005):
            heart = simulate.ecg(8, 360, patient=patient, beat=kind)
            ms = heart.waves.iloc[2] * 1000 / 360
            true = [ms.qrs_on - ms.p_on, ms.qrs_off - ms.qrs_on, ms.t_off - ms.qrs_on]
            rows.append(np.subtract(list(intervals_of_usual_beats(heart.signal, 360).values()), true))
        bias[kind] = np.median(rows, axis=0)

    def measure(signal, fs):
        found = intervals_of_usual_beats(signal, fs, drop_the_beat_before=True)
        return dict(zip(found, list(found.values()) - bias["L" if found["QRS"] > 120 else "N"], strict=True))

    return measure


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs: {"PR": 155, "QRS": 90, "QT": 395}, ""),
        (lambda signal, fs: mine.measure_intervals(signal, fs), "bronze"),
        (intervals_of_usual_beats, "silver"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("time_the_waves", method)
    assert score.score and score.medal == medal, score


@pytest.mark.parametrize("seed", [0, 1])
def test_removing_the_bias_wins_gold(without_bias, seed):
    score = challenge("time_the_waves", without_bias, seed=seed)
    assert score.medal == "gold", score


def test_analyze_scores_about_3_ms():
    def by_analyze(signal, fs):
        result = analyze(Recording(signal, fs, "mV"))
        return {"PR": result.pr_ms or np.nan, "QRS": result.qrs_ms or np.nan, "QT": result.qt_ms or np.nan}

    assert challenge("time_the_waves", by_analyze).score == pytest.approx(3, abs=0.5)


@pytest.mark.parametrize("answer", [[160, 80, 400], {"PR": 160}, {"PR": None, "QRS": 80, "QT": 400}])
def test_an_answer_in_the_wrong_form_is_explained(answer):
    assert "Return a dictionary" in challenge("time_the_waves", lambda signal, fs: answer).message
