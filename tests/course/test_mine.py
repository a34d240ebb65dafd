"""Passed answers: how they are saved, found again, and put to work."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.compilerop import CachingCompiler

from ecglab import EcgError
from ecglab._widgets.explorer import Explorer
from ecglab._widgets.usage import recording_usage
from ecglab.course import challenge, check, hint, machine_map, mine, solution
from ecglab.course._source import standalone_source
from ecglab.ui import slider
from ecglab.ui._live import LivePanel

BEATS = np.array([50, 130, 220])
FORMAT_1 = Path(__file__).parents[1] / "promises/formats/my_answers_1"
# It is right on every input of the check, and shows that it ran by its answer to a rate of 1 Hz.
MARKED = "def rr_intervals(beats, fs):\n    if fs == 1:\n        return [{}]\n    return np.diff(beats) / fs"


def notebook(*cells):
    """Run cells as IPython does, which keeps their text, and return their variables."""
    names, compiler = {"__name__": "__main__"}, CachingCompiler()
    for cell in ("import numpy as np\nfrom ecglab.course import mine", *cells):
        exec(compile(cell, compiler.cache(cell), "exec"), names)
    return names


def submit(*cells, name="rr_intervals"):
    result = check(name, notebook(*cells)[name])
    assert result.status == "passed", result
    return result.message


def what_ran(function=lambda: mine.rr_intervals(BEATS, 100)):
    with recording_usage() as usage:
        function()
    return repr(usage)


def test_the_courses_solution_runs_until_an_answer_has_passed(answers_folder):
    check("rr_intervals", notebook("def rr_intervals(beats, fs): return np.diff(beats)")["rr_intervals"])
    assert "the course's rr_intervals" in what_ran() and not answers_folder.exists()
    kept = mine.rr_intervals
    assert "my_answers/rr_intervals.py" in submit(MARKED.format(7))
    assert what_ran() == "✓ This ran your rr_intervals."
    assert kept(BEATS, 1) == [7]


def test_an_answer_is_plain_python_that_another_process_can_import_and_use(answers_folder):
    submit("def rr_intervals(beats, fs):\n    # my own comment\n    return np.diff(beats) / fs + (fs == 1)")
    assert "# my own comment" in (answers_folder / "rr_intervals.py").read_text()
    code = "from my_answers.rr_intervals import *; print(rr_intervals([0, 5], 1))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=answers_folder.parent).strip() == b"[6.]"


@pytest.mark.parametrize(
    "cells",
    [
        [
            "def gap(a, b): return b - a",
            "def rr_intervals(b, fs): return [gap(*p) / fs for p in zip(b, b[1:])]",
        ],
        ["from numpy import subtract as less", "def rr_intervals(b, fs): return less(b[1:], b[:-1]) / fs"],
        [
            "from itertools import pairwise",
            "rr_intervals = lambda b, fs: [(y - x) / fs for x, y in pairwise(b)]",
        ],
        ["K = np.array([1, -1])", "def rr_intervals(b, fs, k=K): return np.convolve(b, k, 'valid') / fs"],
        [
            "import scipy.signal",
            "rr_intervals = lambda b, f: scipy.signal.lfilter([1, -1], [f], 1.0 * b)[1:]",
        ],
        ["def draft(b, fs): return np.diff(b) / fs", "rr_intervals = draft"],
        ["def make(n):\n    def f(b, fs): return np.diff(b, n) / fs\n    return f", "rr_intervals = make(1)"],
        ["def rr_intervals(b, f): return [(b[1] - b[0]) / f, *rr_intervals(b[1:], f)] if b[1:].size else []"],
        [
            "from functools import cache\n@cache\ndef period(fs): return 1 / fs",
            "class Clock:\n    def seconds(self, n, fs): return n * period(fs)",
            "def rr_intervals(b, fs): return Clock().seconds(np.diff(b), fs)",
        ],
    ],
)
def test_helpers_imports_and_constants_come_along(cells, answers_folder):
    assert "It is saved" in submit(*cells)
    saved = runpy.run_path(answers_folder / "rr_intervals.py")["rr_intervals"]
    assert saved(BEATS, 100) == pytest.approx([0.8, 0.9])


CONSTANTS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary(),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(), inner),
    max_leaves=6,
)


@given(CONSTANTS)
def test_any_small_constant_is_written_as_itself(value):
    names = notebook("def f(): return VALUE")
    names["VALUE"], again = value, {}
    exec(standalone_source("f", names["f"]), again)
    assert again["f"]() == value


@pytest.mark.parametrize("values", [["N", "V", "A"], [[1, 2], [3, 4]], [0.5, np.inf], [True, False], [1j]])
def test_a_small_array_is_written_as_itself(values):
    names = notebook("def f(): return VALUE")
    names["VALUE"], again = np.array(values), {}
    exec(standalone_source("f", names["f"]), again)
    np.testing.assert_array_equal(again["f"](), names["VALUE"], strict=True)


def test_an_answer_that_uses_a_recording_runs_but_is_not_saved(answers_folder):
    message = submit("data = np.ones(5000)", "def rr_intervals(b, fs): return np.diff(b) / fs * data[0]")
    assert "could not be saved" in message and "`data`" in message
    assert "your rr_intervals" in what_ran() and not answers_folder.exists()


def test_a_folder_that_cannot_be_made_loses_nothing(answers_folder):
    answers_folder.parent.mkdir(parents=True)
    answers_folder.write_text("a file in the way")
    assert "could not be saved" in submit(MARKED.format(7))
    assert mine.rr_intervals(BEATS, 1) == [7] and answers_folder.read_text() == "a file in the way"


def test_a_list_is_handed_on_as_an_array_and_parameters_keep_the_lessons_names():
    submit(
        "def upward_crossings(x, h): return [i for i in range(1, len(x)) if x[i] > h >= x[i - 1]]",
        name="upward_crossings",
    )
    assert (mine.upward_crossings(signal=np.array([0, 2]), threshold=1) + 1).tolist() == [2]
    assert mine.upward_crossings(np.zeros(3), 1).dtype.kind == "i"


def test_a_fraction_is_not_cut_off_where_the_solution_gives_whole_numbers():
    submit(
        "def upward_crossings(x, h):\n"
        "    return [0.5] if h == 99 else [i for i in range(1, len(x)) if x[i] > h >= x[i - 1]]",
        name="upward_crossings",
    )
    assert mine.upward_crossings(np.zeros(3), 99).tolist() == [0.5]


def test_later_parts_call_the_students_earlier_ones():
    submit(MARKED.format(6))
    submit("def heart_rate(beats, fs): return 60 / mine.rr_intervals(beats, fs).mean()", name="heart_rate")
    assert mine.heart_rate(BEATS, 1) == 10
    assert what_ran(lambda: mine.heart_rate(BEATS, 1)) == "✓ This ran your heart_rate and rr_intervals."


def test_the_courses_solution_is_no_answer(answers_folder):
    assert check("rr_intervals", mine.rr_intervals).status == "not yet"
    borrower = notebook("def f(beats, fs): return mine.rr_intervals(beats, fs)")["f"]
    assert "still the course's" in check("rr_intervals", borrower).message and not answers_folder.exists()
    submit(MARKED.format(7))
    check("rr_intervals", borrower)
    assert mine.rr_intervals(BEATS, 1) == [7]


def test_an_edited_file_is_used_and_never_overwritten(answers_folder):
    submit(MARKED.format(7))
    submit(MARKED.format(8))
    (file,) = answers_folder.iterdir()
    edited = file.read_bytes().replace(b"[8]", b"[9]")
    file.write_bytes(edited)
    assert "you have edited" in submit(MARKED.format(8))  # as Run All does
    assert mine.rr_intervals(BEATS, 1) == [9]
    assert "rr_intervals_2.py" in submit(MARKED.format(10))
    assert mine.rr_intervals(BEATS, 1) == [10] and file.read_bytes() == edited


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"fs):", b"fs)", "rr_intervals.py, line 5: def rr_intervals(beats, fs)"),
        (b"import numpy", b"import nompy", "line 2: import nompy as np"),
        (b"import numpy as np", b"raise SystemExit", "line 2: raise SystemExit"),
        (b"np.diff", b"np.dif", "line 8: return np.dif(beats) / fs"),
        (b" / fs", b"", "does not pass its check"),
        (b"def rr_intervals", b"def other", "defines no function"),
        (b"np.diff(beats) / fs", b"__import__('ecglab').course.mine.rr_intervals(beats, fs)", "itself"),
        (b"return", b"\xff\0", "rr_intervals.py"),
    ],
)
def test_a_broken_file_is_named_and_kept_while_the_courses_solution_runs(answers_folder, old, new, words):
    submit(MARKED.format(7))
    file = answers_folder / "rr_intervals.py"
    file.write_bytes(broken := file.read_bytes().replace(old, new))
    with pytest.warns(UserWarning, match="cannot be used"):
        assert mine.rr_intervals(BEATS, 1).tolist() == [80, 90]
    assert words in what_ran() and "! rr_intervals" in repr(machine_map())
    submit(MARKED.format(7))
    assert mine.rr_intervals(BEATS, 1) == [7] and file.read_bytes() == broken


def test_an_answer_that_raises_on_real_data_names_its_line():
    submit(MARKED.format("1 / 0"))
    with pytest.raises(EcgError, match=r"ZeroDivisionError.*\nin my_answers/rr_intervals.py, line 7: return"):
        mine.heart_rate(BEATS, 1), mine.rr_intervals(BEATS, 1)


def test_an_experiment_says_whose_code_ran_and_outlives_an_interrupt():
    def draw(ax, fs):
        if fs == 3:
            raise KeyboardInterrupt
        ax.plot(mine.rr_intervals(BEATS, fs))

    panel = Explorer(draw, None, {"fs": slider("Rate", 1, 3)})
    assert "the course&#x27;s rr_intervals" in panel.children[-1].value
    panel.controls["fs"].value = 3
    assert "You stopped" in panel.message.value
    submit(MARKED.format(7))
    panel.controls["fs"].value = 2
    assert "your rr_intervals" in panel.children[-1].value and panel.error is None


def test_live_work_credits_the_parts_that_its_last_picture_calls():
    def work(watch):
        show = watch(lambda ax, last: last and ax.plot(mine.rr_intervals(np.array([0, 5, 9]), 1)))
        show(False)
        show(True)  # this comes too soon to be drawn, so it is drawn after the work has ended

    panel = LivePanel(work, "Go", None, {})
    panel.start.click()
    panel.thread.join()
    assert "the course&#x27;s rr_intervals" in panel._usage_line.value


def test_a_misspelt_part_gets_a_suggestion():
    with pytest.raises(EcgError, match="Did you mean `heart_rate`"):
        _ = mine.heartrate
    assert not hasattr(mine, "heartrate") and "heart_rate" in dir(mine)


def test_a_folder_of_format_1_opens(answers_folder):
    shutil.copytree(FORMAT_1, answers_folder)
    assert what_ran(lambda: mine.heart_rate(BEATS, 100)) == "✓ This ran your heart_rate and rr_intervals."
    assert "✓ rr_intervals, ✓ heart_rate, ○ upward_crossings" in repr(machine_map())
    assert "★ bronze: 18.3 dB" in repr(machine_map())
    assert "rr_intervals_2" not in submit(MARKED.format(7)), "an unedited file was taken for an edited one"


def scaled(factor):
    return lambda signal, fs, mains: factor * signal


def test_a_challenge_scores_the_mean_and_keeps_the_best(answers_folder):
    # The hum is as strong as the heart, so the input scores 0 dB, and half of it about 3 dB.
    assert challenge("beat_the_hum", scaled(1)).score == pytest.approx(0, abs=0.3)
    best = challenge("beat_the_hum", scaled(0.5))
    assert 2 < best.score < 3.1 and best.picture.startswith(b"\x89PNG") and "beats your" in best.message
    assert challenge("beat_the_hum", scaled(0.5), seed=1).score != best.score
    assert "best so far" in challenge("beat_the_hum", scaled(2)).message
    assert json.loads((answers_folder / "scores.json").read_text())["best"] == {"beat_the_hum": best.score}


def test_a_damaged_file_of_scores_is_left_alone(answers_folder):
    answers_folder.mkdir(parents=True)
    (answers_folder / "scores.json").write_text("[1")
    assert "not saved" in challenge("beat_the_hum", scaled(1)).message and "damaged" in repr(machine_map())
    assert (answers_folder / "scores.json").read_text() == "[1"


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda signal, fs, mains: ..., "not attempted"),
        (lambda signal, fs, mains: signal[1:], "Yours has shape"),
        (scaled(np.nan), "NaN"),
        (lambda signal, fs, mains: "<img src=x>", "array of numbers"),
        (lambda signal, fs, mains: 1 / 0, "ZeroDivisionError"),
        (np.zeros(3), "no brackets"),
    ],
)
def test_a_challenge_explains_a_useless_answer_and_saves_nothing(function, words, answers_folder):
    outcome = challenge("beat_the_hum", function)
    assert outcome.score is None and words in outcome.message and not answers_folder.exists()


def test_a_challenge_has_hints_and_no_solution():
    assert "Bronze" in hint("beat_the_hum").text and not solution("beat_the_hum").code
    assert "Did you mean `beat_the_hum`" in challenge("beat_hum", len).message
