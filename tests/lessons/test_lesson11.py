"""What lesson 11 says about its cells and its detector, and what its challenge's medals take."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ecglab import datasets, detect_beats, metrics, simulate
from ecglab.course import challenge, check, mine
from ecglab.course.exercises import lesson11
from ecglab.course.figures.lesson11 import truth

NOTEBOOK = "11_finding_beats.ipynb"
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"


def errors(lesson, found_in):
    """For each trial, the numbers of missed and of false beats."""
    return dict(zip(found_in, np.array(lesson["errors_in"](found_in)), strict=True))


def f1(lesson, found_in):
    return lesson["total_scores"](found_in)[2]


def test_the_scorer_agrees_with_the_librarys(lesson):
    for name, rec in lesson["trials"].items():
        found = lesson["old_beats"][name]
        score = metrics.score_beats(truth(rec), found, rec.fs)
        assert lesson["count_beats"](rec, found) == (score.hits, score.missed.size, score.false.size)


def test_no_threshold_brings_the_old_detector_to_90(lesson):
    scores = []
    for threshold in np.arange(2, 13) / 10:
        found_in = {name: mine.find_spikes(r.signal, r.fs, threshold) for name, r in lesson["trials"].items()}
        scores.append(lesson["total_scores"](found_in))
    sensitivity, predictivity, both = np.transpose(scores)
    assert both.max() < 90 and predictivity[0] < 70 and sensitivity[-1] < 70


def test_the_band_lies_between_the_slow_waves_and_hum(lesson):
    hertz, gain = lesson["hertz"], lesson["low_gain"] - lesson["slow_gain"]
    assert hertz[gain.argmax()] == pytest.approx(15, abs=1)
    assert np.interp([0.5, 2, 50, 60], hertz, gain).max() < 0.05


def test_t_waves_and_hum_make_low_hills_and_noise_does_not(lesson):
    rec = lesson["trials"]["tall T waves"]
    rises = np.array([rec.signal[beat - 36 : beat + 180] - rec.signal[beat - 36] for beat in truth(rec)[:-1]])
    assert np.median(rises[:, 90:].max(axis=1) / rises[:, :72].max(axis=1)) > 0.75
    highest = {}
    for name, rec in lesson["trials"].items():
        partners = mine.match_beats(truth(rec), lesson["candidates"][name], 54)
        highest[name] = np.delete(lesson["relative"][name], partners[partners >= 0]).max(initial=0)
    assert max(highest["tall T waves"], highest["poor contact"]) < 0.4 and highest["noise"] > 0.7


def test_the_envelope_gives_real_wide_beats_some_height_back(lesson):
    rec = lesson["strip"]
    beats = detect_beats(rec.signal, rec.fs)
    around = beats[(beats > 2 * rec.fs) & (beats < 8 * rec.fs), None] + np.arange(-30, 31)
    band, envelope = (np.abs(curve[around]).max(axis=1) for curve in mine.qrs_envelope(rec.signal, rec.fs))
    wide = np.argsort(band)[:2]
    assert band[wide].max() < 0.55 * np.median(band) and envelope[wide].min() > 0.7 * np.median(envelope)


def test_a_refractory_period_of_three_tenths_loses_a_fast_heart(lesson):
    def lost(seconds):
        return lesson.number("refractory", "s, # of 73", seconds=seconds, name="a heart at 220 bpm")

    assert lost(0.2) == 0 and lost(0.3) > 73 - 20  # what is left in 20 s is slower than 60 bpm
    none, ours = (lesson.number("refractory", "and # candidates", seconds=s) for s in (0, 0.2))
    assert ours < none / 2


def test_a_threshold_only_trades_one_error_for_the_other(lesson):
    scores = [lesson["total_scores"](lesson["accepted"](value)) for value in np.linspace(0.1, 0.9, 17)]
    sensitivity, predictivity, both = np.transpose(scores)
    assert np.all(np.diff(sensitivity) <= 0) and predictivity[0] < predictivity[-1] - 10 and both.max() < 99
    usual = lesson["usuals"]["poor contact"]
    assert usual[-1] < 0.3 * usual[0]


def test_search_back_has_the_best_of_both_thresholds(lesson):
    high, low, both = map(
        lesson["total_scores"], (lesson["first_pass"], lesson["accepted"](0.2), lesson["second_pass"])
    )
    assert both[0] == pytest.approx(low[0], abs=0.3) and both[0] > high[0] + 2
    assert both[1] == pytest.approx(high[1], abs=0.3) and both[1] > low[1] + 2


def test_a_preferred_side_keeps_the_marks_from_jumping(lesson):
    assert lesson.number("two_rules", "Absolute value: # of") > 5
    assert lesson.number("two_rules", "A preferred side: # of") == 0


def test_the_detector_beats_the_old_one_and_errs_in_the_noise(lesson):
    assert lesson.printed_number("find_beats scores an F1 of #") > 97
    assert "upside down and in counts: True" in lesson.printed
    each = errors(lesson, lesson["my_beats"])
    missed, false = each["noise"]
    assert missed + false > 0.85 * len(lesson["errors"]) and false > 2 * missed
    assert len(lesson["errors"]) == np.sum(list(each.values()))


def test_moving_the_marks_costs_a_little_and_only_in_the_noise(lesson):
    before, after = errors(lesson, lesson["second_pass"]), errors(lesson, lesson["my_beats"])
    assert [name for name in before if after[name].sum() > before[name].sum()] == ["noise"]
    assert 0 < f1(lesson, lesson["second_pass"]) - f1(lesson, lesson["my_beats"]) < 0.5


def test_the_reason_for_an_error_is_shown_only_on_request(lesson):
    reason = lesson["reason"](*lesson["errors"][0])[1]
    assert reason not in lesson.show("your_errors") and reason in lesson.show("your_errors", explain=True)


def test_the_envelope_owes_its_gain_to_the_wide_beats(lesson):
    whole, rest = errors(lesson, lesson["my_beats"]), errors(lesson, lesson["ablations"]["the envelope"])
    gains = {name: rest[name].sum() - whole[name].sum() for name in whole}
    assert gains.pop("wide beats") == pytest.approx(len(truth(lesson["trials"]["wide beats"])) / 2, abs=2)
    assert sum(gains.values()) < 15
    if "simulated" not in lesson["trials"]["noise"].origin:
        assert -8 < sum(gains.values()) < 0


def test_the_low_pass_lowers_narrow_beats_more_than_wide_ones(lesson):
    rec = lesson["trials"]["wide beats"]
    beats, wide = truth(rec), np.array(rec.annotations.beats().symbols) == "V"
    kept = lesson["envelopes"]["wide beats"][beats] / lesson["runs"]["the low-pass", "wide beats"][1][beats]
    assert np.median(kept[wide]) > 1.15 * np.median(kept[~wide])


def test_every_stage_earns_its_place(lesson):
    scores = {stage: f1(lesson, found_in) for stage, found_in in lesson["ablations"].items()}
    assert max(scores.values()) < f1(lesson, lesson["my_beats"]) - 0.5
    assert scores.pop("the subtraction") < min(scores.values()) - 15
    whole = errors(lesson, lesson["my_beats"])
    missed, false = 0, 1
    for stage, trial, kind in [
        ("the subtraction", "tall T waves", false),
        ("the envelope", "wide beats", missed),
        ("the moving threshold", "poor contact", missed),
        ("search-back", "small beats", missed),
        ("the low-pass", "poor contact", false),
        ("the low-pass", "wide beats", missed),
        ("the refractory period", "noise", false),
    ]:
        assert errors(lesson, lesson["ablations"][stage])[trial][kind] > whole[trial][kind] + 5, stage


def test_the_ablation_starts_from_the_students_detector(lesson):
    for name in lesson["trials"]:
        assert lesson["without"](None, name)[0] == pytest.approx(lesson["my_beats"][name], abs=29)


def test_the_contest(lesson):
    results = lesson["results"]
    ranking = sorted(results, key=lambda label: -f1(lesson, results[label]))
    assert ranking[:2] == ["detect_beats", "your find_beats"]
    each = {label: errors(lesson, found_in) for label, found_in in results.items()}
    for label in ("Hu", "SleepECG"):
        assert 0.4 < each[label]["wide beats"].sum() / np.sum(list(each[label].values())) < 0.8
    assert 2 * each.pop("detect_beats")["noise"].sum() < min(one["noise"].sum() for one in each.values())


def test_likeness_separates_what_height_cannot(lesson):
    heights, likeness, is_beat = lesson["relative"]["noise"], lesson["likeness"], lesson["is_beat"]
    assert heights[~is_beat].max() > heights[is_beat].min()
    assert np.mean(likeness[~is_beat & (heights > 0.4)] < np.quantile(likeness[is_beat], 0.1)) > 0.7
    assert lesson.number("a_second_clue", "line, # for") < lesson.number("a_second_clue", "side: # for")
    assert lesson["boundary"][1] < 0


def test_noise_alone_gives_a_believable_rate(lesson):
    assert 60 < lesson.printed_number("a heart rate of #") < 120
    assert lesson.printed_number("detect_beats finds #") == 0


def test_the_mark_is_no_longer_on_the_fuzz(lesson):
    rec = lesson["example"].cut(17, 43)
    spike = detect_beats(rec.signal, rec.fs)
    spike = spike[np.abs(spike / rec.fs + 17 - 28.6).argmin()]
    assert np.abs(mine.find_spikes(rec.signal, rec.fs, 0.5) - spike).min() > 20
    assert np.abs(mine.find_beats(rec.signal, rec.fs) - spike).min() <= 2


@pytest.mark.parametrize("fs", [100, 250, 1000])
@pytest.mark.parametrize("lead", ["II", "V1"])
def test_the_detector_takes_any_rate_unit_and_polarity(fs, lead):
    heart = simulate.ecg(12, fs, lead=lead, patient=4)
    signal = simulate.add_noise(heart.signal, fs, "muscle", snr_db=15)
    found = mine.find_beats(signal, fs)
    assert found == pytest.approx(detect_beats(heart.signal, fs), abs=0.012 * fs)
    assert np.array_equal(mine.find_beats(2048 - 300 * signal, fs), found)


def test_the_floor_keeps_a_silent_stretch_free_of_beats():
    heart = simulate.ecg(40, 250)
    signal = heart.signal * (heart.recording.time < 14.7)
    signal += 0.01 * np.random.default_rng(0).standard_normal(signal.size)
    assert mine.find_beats(signal, 250) == pytest.approx(heart.beats[heart.beats < 14.7 * 250], abs=3)


@pytest.fixture
def quick(monkeypatch):
    class Quick:
        """The course's parts, with a moving average that is quick enough for eleven hours."""

        def __getattr__(self, name):
            return getattr(mine, name)

        def moving_average(self, signal, n):
            return lfilter(np.ones(n) / n, 1, signal)

    monkeypatch.setattr(lesson11, "mine", Quick())


def counts_in(name):
    """The hits, missed beats and false beats of `find_beats` in a whole record."""
    rec = datasets.load(name, lead=0)
    score = metrics.score_beats(truth(rec), lesson11.find_beats(rec.signal, rec.fs), rec.fs)
    return np.array([score.hits, score.missed.size, score.false.size])


@pytest.mark.slow
def test_the_detector_reaches_its_score_on_records_that_it_was_not_tuned_on(real, quick):
    names = [f"mitdb/{number}" for number in DS2.split()]
    for name in names:
        real(name)
    hits, missed, false = sum(map(counts_in, names))
    assert hits + missed == pytest.approx(50_000, abs=500)
    assert 100 * mine.detector_scores(hits, missed, false)[2] == pytest.approx(99.87, abs=0.01)
    assert round(1000 * (missed + false) / (hits + missed)) == 3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "helps"), [("mitdb/210", True), ("mitdb/105", False)])
def test_the_envelope_helps_some_real_records_and_hurts_others(real, quick, name, helps):
    def unsmoothed(signal, fs):
        band = lesson11.qrs_envelope(signal, fs)[0]
        return band, np.abs(band)

    real(name)
    whole = counts_in(name)[1:].sum()
    lesson11.mine.qrs_envelope = unsmoothed  # on the stand-in for `mine`, which ends with this test
    gain = counts_in(name)[1:].sum() - whole
    assert gain > 5 if helps else gain < -5


def test_the_first_half_of_the_detector_is_recognised():
    def first_half(signal, fs):
        envelope = mine.qrs_envelope(signal, fs)[1]
        peaks = mine.tallest_peaks(envelope, round(0.2 * fs))
        heights = envelope[peaks] / mine.usual_height(envelope, round(2 * fs))[peaks]
        beats, doubtful = peaks[heights > 0.4], (heights > 0.2) & (heights <= 0.4)
        return mine.search_back(beats, peaks[doubtful], heights[doubtful]) if len(beats) > 1 else beats

    assert "Those are the peaks of the envelope" in check("find_beats", first_half).message


def without_extra_beats(beats):
    beats, usual = np.array(beats), np.median(np.diff(beats))
    while (spans := beats[2:] - beats[:-2]).min() < 1.4 * usual:
        beats = np.delete(beats, spans.argmin() + 1)
    return beats


def by_rhythm(signal, fs):
    return without_extra_beats(mine.find_beats(signal, fs))


def by_shape_and_rhythm(signal, fs):
    band, half = mine.qrs_envelope(signal, fs)[0], round(0.06 * fs)
    first = [beat for beat in mine.find_beats(signal, fs) if half <= beat < signal.size - half]
    template = np.median([band[beat - half : beat + half + 1] for beat in first], axis=0)
    match = np.correlate(band, template, "same")
    peaks = mine.tallest_peaks(match, round(0.2 * fs))
    heights = match[peaks] / np.median(match[first])
    doubtful = (heights > 0.3) & (heights <= 0.6)
    return without_extra_beats(mine.search_back(peaks[heights > 0.6], peaks[doubtful], heights[doubtful]))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs: mine.find_spikes(signal, fs, 0.5), ""),
        (lambda signal, fs: mine.find_beats(signal, fs), "bronze"),
        (by_rhythm, "silver"),
        (by_shape_and_rhythm, "gold"),
        (detect_beats, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("beats_on_the_move", method, seed=seed)
    assert score.medal == medal, score
