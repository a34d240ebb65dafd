"""What lesson 09 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from lesson_runner import number_in
from scipy.optimize import minimize

from ecglab import metrics, wnn
from ecglab._widgets.usage import recording_usage
from ecglab.course import challenge, mine
from ecglab.course.exercises.lesson09 import CHALLENGE
from ecglab.errors import EcgError
from ecglab.wnn import train_window_denoiser

NOTEBOOK = "09_a_network_of_wavelets.ipynb"
SNR = "SNR is # dB"
GRID_DB = 18.7


def press(lesson, experiment):
    """The caption of an experiment that has a button, and the last state that it gave to its drawing."""
    states = []
    with recording_usage():
        caption = lesson.panels[experiment].function(lambda draw: lambda *state: states.append(state))
    return caption, states[-1]


@pytest.fixture(scope="module")
def trained_once():
    """ecglab's trainers, each run once, since two buttons train the same network on the same examples."""
    trained = {}

    def once(train):
        def remembered(*examples, callback, **options):
            if train.__name__ not in trained:
                trained[train.__name__] = train(*examples, **options)
            callback(None, trained[train.__name__])
            return trained[train.__name__]

        return remembered

    with pytest.MonkeyPatch.context() as patch:
        for train in (wnn.train_denoiser, wnn.train_window_denoiser):
            patch.setattr(wnn, train.__name__, once(train))
        yield


def test_twelve_coefficients_on_the_grid(lesson):
    assert sum(np.count_nonzero(band) for band in lesson["sym4_bands"]) == 12
    assert lesson.number("the_problem", "Haar: # dB") < lesson.number("the_problem", "sym4: # dB") == GRID_DB


def test_the_copy_has_the_numbers_of_the_text(lesson):
    times, copy = lesson.axes("a_copy").lines[2].get_data()
    assert (times[copy.argmax()], copy.max()) == pytest.approx((1.5, 1.82), abs=0.005)


def test_one_wavelet_cannot_draw_the_r_wave_and_two_do_better(lesson):
    time, beat = lesson["time"], lesson["beat"]
    shifts, scales = (
        grid.ravel() for grid in np.meshgrid(np.linspace(-1, 1, 101), np.linspace(0.04, 0.6, 29))
    )
    shapes = wnn.wavelet((time[:, None] - shifts) / scales)
    fits = shapes * (beat @ shapes) / np.sum(shapes**2, axis=0)
    closest = fits[:, np.sum((fits - beat[:, None]) ** 2, axis=0).argmin()]
    assert metrics.snr(beat, closest) == pytest.approx(2.3, abs=0.05)
    first = {"shift1": 0.16, "scale1": 0.14, "weight1": 1.2}
    assert lesson.number("by_hand", SNR, **first, shift2=-0.16, scale2=0.14, weight2=-1.2) == 3.2


def test_the_table_of_the_backward_pass(lesson):
    slopes = mine.wnn_gradient(lesson["point"], lesson["three_times"], np.array([0, 1, 1]))
    assert slopes[-3:].round(2).tolist() == [0.1, -0.09, 0.3]


def test_the_gradient_passes_its_check(lesson):
    assert mine.gradient_error(lesson["claimed"], lesson["measured"]) < 1e-6


def test_momentum_helps_unless_it_is_one_or_the_rate_is_too_large(lesson):
    plain = lesson.printed_number("plain descent, the SNR is #")
    assert lesson.printed_number("with momentum, the SNR is #") == pytest.approx(15, abs=0.5)
    assert plain < 10
    assert lesson.number("learning", SNR, step=600, momentum=1) < plain
    assert lesson.number("learning", SNR, step=600, rate=1) < plain
    assert GRID_DB + 4 < lesson.number("learning", SNR, step=600, rate=0.3) < 23.5


def test_the_p_wave_is_learnt_last(lesson):
    time, beat, path = lesson["time"], lesson["beat"], lesson["path"]

    def missing(step, centre, reach):
        wave = np.abs(time - centre) < reach
        return np.sum((mine.wnn_output(path[step], time) - beat)[wave] ** 2) / np.sum(beat[wave] ** 2)

    assert missing(100, 0, 0.25) < 0.1 and missing(100, 2.2, 0.7) < 0.1
    assert missing(200, -1.3, 0.5) > 0.9 and missing(300, -1.3, 0.5) < 0.4


def test_the_start_decides(lesson):
    *random, informed = (
        line.get_ydata()[-1]
        for line in lesson.axes("the_start", start="informed", all_ten=True)[1].lines[:11]
    )
    assert np.ptp(random) > 15 and np.median(random) < GRID_DB
    assert informed == pytest.approx(23, abs=0.5)


def test_why_seed_nine_misses_the_r_wave(lesson):
    start = lesson["starts"]["random, seed 9"]
    with recording_usage():
        end = lesson["descend"](start, 600)
    assert mine.wnn_output(end, lesson["time"]).max() < 0.25 * lesson["beat"].max()
    shifts, scales, weights = start[:-1].reshape(3, -1)
    (near,) = np.flatnonzero(shifts < 1.5)
    assert weights[near] * wnn.wavelet(-shifts[near] / scales[near]) < -0.2
    assert abs(end[8 + near]) < 0.01 and np.abs(end - start)[:8].max() < 1.5


def test_three_of_four_descents_end_in_true_local_minima(lesson):
    ends = np.array([walk[-1] for walk in lesson["walks"]])
    assert (np.abs(ends[:, 0]) < 0.3).tolist() == [False, True, False, False]
    for end in ends:
        bottom = minimize(lesson["one_unit_loss"], end, method="Nelder-Mead").x
        assert bottom == pytest.approx(end, abs=0.02)


@pytest.mark.parametrize(
    ("start", "jumping", "least", "most"),
    [("all over the map", False, 9, 10), ("on the T wave", False, 0, 2), ("on the T wave", True, 7, 9)],
)
def test_how_often_the_swarm_finds_the_r_wave(lesson, start, jumping, least, most):
    with recording_usage():
        swarms = [lesson["one_unit_flight"](start, jumping, seed)[40] for seed in range(10)]
    assert least <= sum(abs(lesson["best_place"](swarm)[0]) < 0.3 for swarm in swarms) <= most


def test_the_swarm_opens_far_from_the_r_wave(lesson):
    assert abs(lesson.number("flying", "shift of #")) > 1


def test_the_hybrid_gives_no_clear_gain_at_equal_cost(lesson):
    _, (scores,) = press(lesson, "ten_seeds")
    swarm, descent, hybrid, four = scores.values()
    medians = np.median([descent, hybrid, four], axis=1)
    assert np.median(swarm) < medians.min() and medians.max() < GRID_DB
    assert np.ptp(medians) < 3 and np.ptp(descent) > 15
    assert min(*hybrid, *four) > min(descent) + 3
    assert lesson["informed_score"] > np.max(list(scores.values()))


def test_a_method_of_ones_own_can_enter_the_contest(lesson, monkeypatch):
    def no_training(seed):
        return lesson["random_starts"](1, seed)[0]

    monkeypatch.setitem(lesson.names, "trainers", [no_training])
    assert "no training" in press(lesson, "ten_seeds")[0]


def test_one_sample_cannot_be_denoised(lesson):
    before, after = (
        lesson.number("learnt_curve", pattern, shown=True) for pattern in ("from # to", "to # dB")
    )
    assert before - 1 < after < before
    tallest = lesson["noisy"].argmax()
    assert lesson["from_the_sample"][tallest] < lesson["clean"][tallest] - 0.2


def test_the_network_finds_a_soft_threshold(lesson):
    inputs, outputs = lesson.axes("learnt_curve", given="the difference", shown=True)[0].lines[1].get_data()
    small, large = np.interp([-0.05, 0.05], inputs, outputs), np.interp(0.25, inputs, outputs)
    assert np.abs(small).max() < 0.01 and large > 0.15


def check_the_answer_to_experiment_7(caption):
    rivals = [
        number_in(caption, f"{name}, #") for name in ("difference", " 5 samples", "65 samples", "s network")
    ]
    _, five_samples, _, papers = rivals
    assert papers - five_samples == pytest.approx(0.5, abs=0.25)
    assert np.ptp(rivals) < 1
    assert np.subtract(rivals, number_in(caption, "no filter, #")) == pytest.approx(5, abs=0.75)
    assert number_in(caption, "train_denoiser, #") - max(rivals) == pytest.approx(2, abs=0.5)


@pytest.mark.usefixtures("trained_once")
def test_only_the_wide_network_is_clearly_ahead_of_the_linear_filters(lesson):
    check_the_answer_to_experiment_7(press(lesson, "denoisers")[0])


@pytest.mark.usefixtures("trained_once")
def test_the_contest_of_denoisers_does_not_depend_on_rounding(lesson, monkeypatch):
    """Another computer rounds differently, and a descent that stops too early magnifies the difference."""

    def train_on_other_last_bits(noisy, clean, fs, *, callback, **options):
        directions = np.random.default_rng(0).choice([-np.inf, np.inf], noisy.size)
        return train_window_denoiser(np.nextafter(noisy, directions), clean, fs, **options)

    usual, _ = press(lesson, "denoisers")
    monkeypatch.setattr(wnn, "train_window_denoiser", train_on_other_last_bits)
    disturbed, _ = press(lesson, "denoisers")
    check_the_answer_to_experiment_7(disturbed)
    assert number_in(disturbed, "s network, #") == pytest.approx(number_in(usual, "s network, #"), abs=0.15)


@pytest.mark.usefixtures("trained_once")
def test_the_network_gains_on_the_r_wave_and_between_the_beats(lesson):
    _, (filtered, denoiser) = press(lesson, "where_it_gains")
    linear, network = map(lesson["error_along_the_beat"], (filtered, denoiser(lesson["noisy"])))
    times = lesson["beat_time"][4::9]
    peak, between = linear.argmax(), np.abs(times) > 1
    assert abs(times[peak]) < 0.15 and linear[peak] > 1.5 * np.median(linear)
    assert network[peak] < 0.8 * linear[peak] and network[between].mean() < 0.8 * linear[between].mean()
    tips = lesson["around_beats"][:, lesson["lags"] == 0]
    assert np.median((filtered - lesson["clean"])[tips]) < -0.02


def enter(method):
    with recording_usage():  # as in a cell, `mine` then looks for each part only once
        return challenge("model_any_beat", method)


def grown(refine):
    """A method that adds eight units, each where it helps most, and calls `refine` after each."""

    def method(time, beat):
        shifts, scales = (grid.ravel() for grid in np.meshgrid(time[::2], np.geomspace(0.08, 1, 10)))
        shapes = mine.mother_wavelet((time[:, None] - shifts) / scales)
        point = np.zeros(1)
        for _ in range(8):
            overlaps = (beat - mine.wnn_output(point, time)) @ shapes
            weights = overlaps / np.sum(shapes**2, axis=0)
            best = np.argmax(weights * overlaps)
            table = np.column_stack([point[:-1].reshape(3, -1), [shifts[best], scales[best], weights[best]]])
            point = refine(np.append(table, point[-1]), time, beat)
        return point

    return method


def by_descent(point, time, beat):
    return mine.train_wnn(point, time, beat, 0.1, 0.9, 200)[-1]


def by_bfgs(point, time, beat):
    return minimize(
        lambda point: mine.mean_squared_error(mine.wnn_output(point, time), beat),
        point,
        jac=lambda point: mine.wnn_gradient(point, time, beat),
        method="BFGS",
        options={"maxiter": 100, "gtol": 1e-8},
    ).x


@pytest.mark.parametrize(("start", "steps", "medal"), [("even", 100, ""), ("informed", 500, "bronze")])
def test_the_lessons_own_training_wins_bronze(lesson, start, steps, medal):
    def method(time, beat):
        return mine.train_wnn(lesson[start], time, beat, 0.1, 0.9, steps)[-1]

    assert enter(method).medal == medal


@pytest.mark.parametrize(("refine", "medal"), [(by_descent, "silver"), (by_bfgs, "gold")])
def test_the_hints_lead_to_their_medals(refine, medal):
    score = enter(grown(refine))
    assert score.medal == medal, score


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (np.ones(28), "at most 8 units"),
        (np.ones(24), "24 numbers"),
        (np.ones((5, 25)), "last row"),
        (np.zeros(25), "a scale of 0"),
        (np.full(25, np.nan), "NaN"),
        ("point", "one array"),
    ],
)
def test_the_challenge_explains_an_answer_of_the_wrong_form(answer, words):
    with pytest.raises(EcgError, match=words):
        CHALLENGE.score(answer, CHALLENGE.case(np.random.default_rng(0), 0))
