"""What lesson 13 says about its cells, and what its challenge's medals take."""

import re
from itertools import combinations

import numpy as np
import pytest
from lesson_runner import number_in
from scipy.signal import detrend

from ecglab import EcgError, features
from ecglab._widgets.usage import recording_usage
from ecglab.course import challenge, mine
from ecglab.course._challenge import find_challenge
from ecglab.course._exercise import find_exercise

NOTEBOOK = "13_a_network_that_names_beats.ipynb"
N, L, R, V, A = range(5)


@pytest.fixture(autouse=True)
def as_in_a_cell():
    """Outside a cell, `mine` looks for the student's file at every call, which slows training down."""
    with recording_usage():
        yield


def trained(lesson, experiment, **settings):
    """The caption of a live experiment, and its history: step, two losses and two accuracies."""
    panel, shown = lesson.panels[experiment], []

    def watch(draw):
        return lambda history, steps: shown.append(history)

    caption = panel.function(watch, **panel.values | settings)
    return caption, np.array(shown[-1])


def confusions(lesson, kind):
    """How often each pair of classes is mixed up, in either direction."""
    counts = np.zeros((5, 5))
    np.add.at(counts, (lesson["classes"][lesson["validation"]], lesson["answers_from"](kind)), 1)
    return {(a, b): counts[a, b] + counts[b, a] for a, b in combinations(range(5), 2)}


def bars(lesson, **settings):
    """The right, unsure and wrong answers in each bar of the cascade's experiment."""
    ax = lesson.axes("second_opinion", **settings)
    wrong, unsure = np.reshape([bar.get_width() for bar in ax.patches], (2, 4))
    return np.array([len(lesson["test"]) - wrong - unsure, unsure, wrong])


def test_the_sets_are_balanced_and_share_no_beat(lesson):
    sets = [lesson[name] for name in ("train", "validation", "test")]
    assert np.unique(sets).size == np.size(sets)
    assert all(np.ptp(np.bincount(lesson["classes"][rows])) == 0 for rows in sets)
    assert np.bincount(lesson["classes"]).argmax() == N


def test_a_triangle_gets_half_of_its_base_as_its_width(lesson):
    triangle = np.maximum(1 - np.abs(np.arange(2000) % 1000 - 500) / 40, 0)
    assert lesson["measure"](triangle, 1000, np.array([500, 1500]))[0, :3] == pytest.approx([1, 40, 1])


@pytest.mark.parametrize("label", ["N", "V"])
def test_the_marked_voltages_lie_on_the_trace(lesson, label):
    trace, dots = lesson.axes("twenty_features", label=label).lines
    assert len(dots.get_xdata()) == 17
    assert np.interp(dots.get_xdata(), *trace.get_data()) == pytest.approx(dots.get_ydata(), abs=0.15)


def test_n_and_a_are_narrow_and_a_and_v_are_early(lesson):
    table, classes = lesson["features"][lesson["train"]], lesson["classes"][lesson["train"]]
    rr, width = np.transpose([np.median(table[classes == k, :2], axis=0) for k in range(5)])
    assert width[[N, A]].max() + 10 < width[[L, R, V]].min()
    assert rr[[V, A]].max() + 0.1 < rr[[N, L, R]].min()


def test_one_neuron_is_a_threshold_that_gets_nearly_nine_in_ten(lesson):
    once, twice = (lesson.number("by_hand", "is # %", weight=-4 * k, bias=-2 * k) for k in (1, 2))
    assert 84 <= once == twice <= 90
    assert lesson.number("by_hand", "is # %") < 50
    assert lesson["rr_input"][lesson["is_a"] == 1].max() > lesson["rr_input"][lesson["is_a"] == 0].min()


def test_three_bends_make_a_peak_and_without_relu_a_line(lesson):
    x, peak = lesson.axes("three_bends", weight=-2)[1].lines[0].get_data()
    assert peak == pytest.approx(np.maximum(1 - np.abs(x), 0))
    assert lesson.axes("three_bends")[1].lines[0].get_ydata()[-1] > 1, "it must not open on the answer"
    for weight in (-2, 1):
        line = lesson.axes("three_bends", weight=weight, relu=False)[1].lines[0].get_ydata()
        assert np.diff(line, 2) == pytest.approx(0)


def test_the_loss_tells_apart_what_the_accuracy_cannot(lesson):
    right, loss = np.array(re.findall(r"accuracy (\d+) %, loss ([\d.]+)", lesson.printed), dtype=float).T
    assert np.ptp(right) == 0
    assert loss[0] > loss[1] < loss[2] < loss[3]


@pytest.mark.parametrize(
    ("picture", "stage", "numbers"),
    [
        ("forward_by_hand", 1, "1 1 −1 0.5 −1 0.5 | 1 0.5 2 −1 −1 0.5 | 1 2 | 2 −1 1"),
        ("forward_by_hand", 3, "1 1 −1 0.5 −1 0.5 | 1 0.5 2 −1 −1 0.5 | 1 2 | 2 0 1 | 1 2"),
        ("backward_by_hand", 2, "1 1 −1 0.5 −1 0.5 | −1.46 1.46 0 0 −0.73 0.73 | 1 2 | 2 0 1 | 0.27 0.73"),
        ("backward_by_hand", 4, "−0.37 0 1.1 −0.73 0 2.19 | 1 0.5 2 −1 −1 0.5 | 1 2 | 2 0 1 | 0.27 0.73"),
    ],
)
def test_the_small_network_shows_the_numbers_of_the_text(lesson, picture, stage, numbers):
    texts = [text.get_text() for text in lesson.axes(picture, stage=stage).texts]
    assert [text for text in texts if re.fullmatch(r"[−\d.]+", text)] == numbers.replace("|", "").split()


def test_the_worked_nudge():
    losses = [mine.cross_entropy(mine.softmax(np.array([[1, v]])), np.array([N])) for v in (2, 2.01)]
    assert losses == pytest.approx([1.3133, 1.3206], abs=5e-5)


def test_the_first_example_of_the_cascade_is_the_table_in_the_text():
    inputs, networks, _ = find_exercise("run_cascade").examples[0].arguments
    first, second = (mine.forward(inputs, network)[1] for network in networks)
    assert [*first.argmax(axis=1), *second.argmax(axis=1)] == [N, N, V, R, A, L]
    confidences = [*first.max(axis=1), *second.max(axis=1)]
    assert confidences == pytest.approx([0.97, 0.65, 0.40, 0.93, 0.93, 0.83], abs=0.005)


def test_the_worked_step(lesson):
    _, _, w2, b2 = mine.train_network(lesson["tiny_beat"], np.array([N]), lesson["tiny"], 0.1, 1)
    assert [w2[0, 1], *b2] == pytest.approx([0.354, 0.073, 0.427], abs=5e-4)


def test_the_gradient_check_agrees_to_a_millionth(lesson):
    checks = np.array(re.findall(r"slope (\S+), largest difference (\S+)", lesson.printed), dtype=float)
    assert checks.shape == (4, 2) and (checks[:, 1] < 1e-6 * checks[:, 0]).all()


def test_training_takes_the_network_from_guessing_to_over_95(lesson):
    assert lesson.printed_number("Weights and biases: #") == 421
    assert lesson.printed_number("Untrained, the accuracy is #") < 25
    assert lesson.printed_number("validation accuracy is #") > 95


def test_more_hidden_neurons_fit_the_plane_better_but_not_perfectly(lesson):
    none, three, sixteen = (
        lesson.number("bending_borders", "is # %", hidden=hidden, frame=17) for hidden in (0, 3, 16)
    )
    assert max(none, three) + 3 < sixteen < 93


def test_a_wrong_rate_or_scale_spoils_the_training(lesson):
    good, slow, fast = (trained(lesson, "learning_rate", rate=rate)[1] for rate in (0.5, 0.005, 10))
    assert (np.diff(slow[:, 1]) < 0).all() and slow[-1, 4] < 80 < 95 < good[-1, 4]
    assert fast[:, 1].max() > 10 * good[0, 1]
    caption, unscaled = trained(lesson, "learning_rate", scaled=False)
    assert unscaled[0, 1] > unscaled[-1, 1] == pytest.approx(np.log(5), abs=0.02)
    assert unscaled[-1, 4] == pytest.approx(20, abs=2) and number_in(caption, "neurons, # are off") == 16
    _, unscaled_and_slow = trained(lesson, "learning_rate", rate=0.005, scaled=False)
    assert unscaled_and_slow[-1, 1] < unscaled[-1, 1] and unscaled_and_slow[-1, 4] < 80


def test_every_size_overfits_and_more_beats_close_the_gap(lesson):
    gaps = []
    for count in (25, 100, len(lesson["train"])):
        _, history = trained(lesson, "overfitting", count=count)
        best, last = history[history[:, 2].argmin()], history[-1]
        assert last[3] == 100 and last[1] < best[1] and last[2] > 1.1 * best[2]
        assert -3 < last[4] - best[4] < 7, "early stopping gives hardly any more right answers"
        gaps.append(100 - last[4])
    assert gaps[0] > 15 > gaps[1] > gaps[2] and gaps[2] < 4


def test_the_missing_features_decide_the_confusions(lesson):
    by_timing = confusions(lesson, "only the RR intervals")
    assert set(sorted(by_timing, key=by_timing.get)[-4:]) == {(N, L), (N, R), (L, R), (V, A)}
    by_shape = confusions(lesson, "only the shape")
    assert sum(by_shape[other, A] for other in (N, L, R, V)) > 0.65 * sum(by_shape.values())
    assert sum(by_shape.values()) < 0.6 * sum(by_timing.values())
    atrial = lesson["classes"][lesson["validation"]] == A
    assert np.mean(lesson["answers_from"]("only the shape")[atrial] == A) > 0.7


def test_the_matrix_opens_on_the_commonest_mistake(lesson):
    truth, said = lesson["classes"][lesson["validation"]], lesson["answers_from"]("all 20")
    opening = lesson.panels["mistakes"].values
    assert opening["true"] != opening["said"]
    assert lesson.number("mistakes", "holds #") == np.bincount((5 * truth + said)[truth != said]).max()


@pytest.mark.parametrize("threshold", [0.5, 0.7, 0.9, 0.99])
def test_zhangs_second_network_adds_nothing(lesson, threshold):
    right, unsure, wrong = bars(lesson, threshold=threshold)
    assert right[1] <= right[0] + 2 and wrong[2] == wrong.min()
    if threshold == 0.9:
        assert right[1] < right[0] and lesson.printed_number("learnt from #") < 50
    if threshold == 0.99:
        assert wrong[2] < wrong[0] / 2 and unsure[2] <= 0.21 * len(lesson["test"])


def test_a_tiny_first_network_saves_half_of_the_work(lesson):
    settings = {"threshold": 0.9, "kind": "tiny network first"}
    (_, _, wrong), caption = bars(lesson, **settings), lesson.show("second_opinion", **settings)
    assert bars(lesson)[2, 0] < wrong[1] < 2 / 3 * wrong[0]
    assert number_in(caption, "passes on # %") < 35
    assert number_in(caption, "costs #") < number_in(caption, "needs #") / 2


def test_the_contest(lesson):
    thresholds, linear, network, on_zhang, cascade = lesson["marks"].values()
    assert thresholds < 65 and on_zhang <= network - 10 and linear > 90
    assert network - linear == pytest.approx(4, abs=1)
    assert (100 - network) / (100 - linear) == pytest.approx(0.5, abs=0.12)
    assert cascade <= network


def walk(lesson, **additions):
    """The two weights after each step in the made-up valley."""
    return lesson.axes("three_additions", **additions).lines[0].get_xydata()


def test_adam_sets_off_diagonally_and_arrives_where_descent_crawls(lesson):
    plain, adam = walk(lesson), walk(lesson, adam=True)
    assert (plain[1] - plain[0]) / (plain[1] - plain[0])[0] == pytest.approx([1, -50])
    assert (adam[1] - adam[0]) / (adam[1] - adam[0])[0] == pytest.approx([1, -1], abs=1e-3)
    assert adam[:, 0].max() > 0.5 and np.hypot(*adam[-1]) < 0.1 and np.hypot(*plain[-1]) > 3


def test_batches_shake_the_walk_and_a_shrinking_rate_calms_it(lesson):
    plain, shaken = walk(lesson), walk(lesson, batches=True)
    assert shaken[-1, 0] == pytest.approx(plain[-1, 0], abs=0.2) and shaken[-20:, 1].std() > 0.2
    assert walk(lesson, shrink=True)[-1, 0] < plain[-1, 0] - 1
    restless, calm = (walk(lesson, batches=True, adam=True, shrink=shrink) for shrink in (False, True))
    assert calm[-10:, 1].std() < restless[-10:, 1].std() / 5 and np.hypot(*calm[-1]) < 0.2


def test_the_library_learns_sooner_but_no_better(lesson):
    assert min(max(lesson["by_plain_descent"]), max(lesson["by_library"])) > 90
    caption = lesson.show("two_trainings")
    assert number_in(caption, "bpnn.train needs #") < number_in(caption, "loop needs #") / 2
    assert lesson.printed_number("train gets #") == pytest.approx(lesson.printed_number("got #"), abs=1.5)


def test_a_v_beat_often_lacks_one_of_zhangs_waves(lesson):
    waves = lesson["people"].describe(features.nearest_waves)
    assert waves[lesson["classes"] == V].isna().any(axis=1).mean() > 0.5


def test_the_network_misnames_the_normal_beats_of_a_stranger(lesson):
    texts = [text.get_text() for text in lesson.axes("your_recording").texts]
    said = [text for text in texts if text in set("NLRVA")]
    assert len(said) == 15 and said.count("N") < 11


def the_lessons_method(training, classes, new):
    rng = np.random.default_rng(0)
    w1, w2 = (rng.normal(size=shape) / np.sqrt(shape[0]) for shape in ((19, 16), (16, 5)))
    start = w1, np.zeros(16), w2, np.zeros(5)
    network = mine.train_network(mine.standardise(training, training), classes, start, 0.5, 500)
    return mine.forward(mine.standardise(new, training), network)[1].argmax(axis=1)


def without_wander(training, classes, new):
    training, new = (np.column_stack([table[:, :2], detrend(table[:, 2:])]) for table in (training, new))
    return the_lessons_method(training, classes, new)


def balanced_too(training, classes, new):
    rows = np.concatenate([np.resize(np.flatnonzero(classes == k), 100) for k in range(5)])
    return without_wander(training[rows], classes[rows], new)


@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda training, classes, new: np.zeros(len(new)), ""),
        (the_lessons_method, "bronze"),
        (without_wander, "silver"),
        (balanced_too, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("learn_from_few", method)
    assert score.score is not None and score.medal == medal, score


@pytest.mark.parametrize(
    ("answer", "words"),
    [(np.zeros((300, 5)), "argmax"), (np.full(300, -1), "from 0 to 4"), (["N"] * 300, "whole numbers")],
)
def test_an_answer_in_the_wrong_form_is_told_why(answer, words):
    contest = find_challenge("learn_from_few")
    with pytest.raises(EcgError, match=words):
        contest.score(answer, contest.case(np.random.default_rng(0), 0))
