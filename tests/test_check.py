"""How `check` meets whatever a student hands it."""

import sys

import numpy as np
import pytest

from ecglab.course import check, hint, solution


def forgets_return(beats, fs):
    np.diff(beats) / fs


def divides_by_zero(beats, fs):
    return 1 / 0


def changes_its_input(beats, fs):
    beats -= beats[0]
    return np.diff(beats) / fs


def is_interrupted(beats, fs):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (forgets_return, "`return`"),
        (divides_by_zero, "in the line: return 1 / 0"),
        (changes_its_input, "changes its input"),
        (is_interrupted, "never end"),
        (lambda beats, fs: sys.exit(), "SystemExit"),
        (lambda beats: 0, "TypeError"),
        (lambda beats, fs: "fast", "'fast'"),
        (lambda beats, fs: [[1], [2, 3]], "[[1], [2, 3]]"),
        (lambda beats, fs: np.diff(beats)[1:] / fs, "values, and the answer is"),
        (lambda beats, fs: np.diff(beats) * np.nan, "nan instead of"),
        (lambda beats, fs: np.diff(beats)[:, None] / fs, "shape"),
        (lambda beats, fs: np.diff(beats) / fs + 0.001, "differ"),
        (np.arange(3), "no brackets"),
    ],
)
def test_a_wrong_answer_is_explained_and_nothing_is_raised(function, words):
    result = check("rr_intervals", function)
    assert result.status == "not yet" and words in result.message


def test_a_right_answer_may_be_written_another_way():
    def by_loop(positions, rate):
        return [(positions[i + 1] - positions[i]) / rate for i in range(len(positions) - 1)]

    assert check("rr_intervals", by_loop).status == "passed"


def test_blanks_of_every_kind():
    def raises(beats, fs):
        raise NotImplementedError

    def passes(beats, fs):
        pass

    assert {check("heart_rate", blank).status for blank in (raises, passes)} == {"not attempted"}


def test_a_wrong_curve_is_drawn_and_words_stay_text():
    assert 'src="data:image/png' in check("rr_intervals", lambda beats, fs: np.diff(beats))._html()
    assert "<img" not in check("heart_rate", lambda beats, fs: "<img src=x>")._html()


def test_a_misspelt_name_gets_a_suggestion():
    for answer in (check("heartrate", len), hint("heartrate"), solution("heartrate")):
        assert "Did you mean `heart_rate`" in repr(answer)
    assert "in quotes" in check(len).message


def test_a_known_mistake_that_only_raises_errors_gets_its_advice_and_another_error_does_not():
    def without_a_loop(frequencies, u, v, time):
        angle = 2 * np.pi * frequencies * time
        return u * np.cos(angle) + v * np.sin(angle)

    def another_error(frequencies, u, v, time):
        raise ValueError("something else")

    assert "one frequency at a time" in check("add_waves", without_a_loop).message
    assert "one frequency at a time" not in check("add_waves", another_error).message
