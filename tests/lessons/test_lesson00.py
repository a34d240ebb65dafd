"""What lesson 00 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest

import ecglab
from ecglab.course import challenge, mine
from ecglab.metrics import score_beats

NOTEBOOK = "00_start_here.ipynb"


def errors(lesson, experiment, **settings):
    return tuple(lesson.number(experiment, words, **settings) for words in ("missed: #", "Extra dots: #"))


def test_no_height_finds_every_beat_and_nothing_else(lesson):
    rec, beats = lesson["rec"], lesson["beats"]
    true = beats[(beats >= 4 * 360) & (beats < 18 * 360)] - 4 * 360
    for height in np.arange(-0.5, 2.51, 0.05):
        assert score_beats(true, mine.upward_crossings(rec.signal[4 * 360 : 18 * 360], height), 360).f1 < 1
    missed = score_beats(true, mine.upward_crossings(rec.signal[4 * 360 : 18 * 360], 1.0), 360).missed
    assert np.abs(missed / 360 + 4 - 12).min() < 1
    assert errors(lesson, "one_line")[0] > 0


def test_the_rise_cures_the_drift_but_not_the_fuzz(lesson):
    assert errors(lesson, "on_the_rise", threshold=0.5) == (0, 0)
    missed, extra = errors(lesson, "on_the_rise", threshold=0.5, stretch=(27, 4))
    assert missed == 0 and extra >= 3


def test_the_students_detector_comes_close(lesson):
    assert score_beats(lesson["beats"], lesson["my_beats"], 360).f1 > 0.98


def test_in_the_fuzz_the_count_is_right_but_one_ring_comes_early(lesson):
    found, true = (t[(t > 27) & (t < 34.7)] for t in (lesson["my_beats"] / 360, lesson["beats"] / 360))
    assert len(found) == len(true)
    near = np.abs(found - 28.5).argmin()
    assert found[near] == pytest.approx(28.5, abs=0.05) and true[near] - found[near] > 0.1


def test_three_intervals_are_far_longer_than_the_rest(lesson):
    times = lesson["my_beats"] / 360
    order = np.argsort(np.diff(times))[::-1]
    assert np.diff(times)[order[2]] > 1.25 * np.diff(times)[order[3]]
    for start, gap in zip((40, 94, 207), sorted(order[:3]), strict=True):
        assert start < times[gap] < times[gap + 1] < start + 8


def test_the_two_counts_differ_as_the_text_explains(lesson):
    assert "detect_beats:  501 beats, 100 bpm" in lesson.printed
    assert "analyze: 499 beats, 103 bpm" in lesson.printed
    assert set(lesson["analysis"].beats) < set(lesson["beats"])
    intervals = np.sort(lesson["intervals"])
    assert 60 / intervals[:-3].mean() == pytest.approx(103, abs=1.5)


def scaled_to_the_patient(signal, fs):
    rise = mine.recent_rise(signal, round(0.025 * fs))
    return mine.find_spikes(signal, fs, 0.75 * np.percentile(rise, 99.5))


def smoothed_first(signal, fs):
    n = round(0.03 * fs)
    return scaled_to_the_patient(np.convolve(signal, np.ones(n) / n, "same"), fs)


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda signal, fs: [], ""),
        (lambda signal, fs: mine.find_spikes(signal, fs, 0.5), "bronze"),
        (scaled_to_the_patient, "silver"),
        (smoothed_first, "gold"),
        (lambda signal, fs: ecglab.detect_beats(signal, fs), "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("pulse_meter", method)
    assert score.score is not None and score.medal == medal, score
