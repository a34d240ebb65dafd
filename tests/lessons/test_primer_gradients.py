"""What the primer on gradient descent says about its cells."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from ecglab.course import challenge, mine

NOTEBOOK = "primer_gradients.ipynb"


@pytest.fixture
def best(lesson):
    """The best height and centre, by SciPy."""
    return curve_fit(lambda _, *point: lesson["bell"](point), lesson["time"], lesson["target"], [0.5, 2])[0]


def test_descent_ends_where_scipy_does(lesson, best):
    assert best == pytest.approx([0.37, 2.3], abs=0.015)
    assert lesson["path"][-1] == pytest.approx(best, abs=1e-3)
    assert lesson["loss"](best) > 0.001


def test_the_highest_sample_is_higher_because_the_wave_is_more_pointed_than_the_bell(lesson, best):
    time, target = lesson["time"], lesson["target"]
    assert time[target.argmax()] == pytest.approx(best[1], abs=0.15)
    near_the_peak = target[np.abs(time - time[target.argmax()]) < 0.1].mean()
    assert 0 < target.max() - near_the_peak < near_the_peak - best[0]
    free = curve_fit(lambda t, a, c, k: a * np.exp(-k * (t - c) ** 2), time, target, [*best, 2])[0]
    assert free[0] > best[0] + 0.05 and free[2] > 3


def test_the_sliders_can_reach_the_loss_that_is_asked_for_while_the_map_is_hidden(lesson):
    assert lesson.number("by_hand", "loss is #", height=0.38, centre=2.3) < 0.005
    assert not lesson.axes("by_hand")[1].collections
    assert lesson.axes("by_hand", shown=True)[1].collections


def test_a_bell_between_the_waves_should_vanish(lesson):
    losses = [lesson["loss"]([height, 3.6]) for height in lesson["HEIGHTS"]]
    assert abs(lesson["HEIGHTS"][np.argmin(losses)]) < 0.06


def test_the_slope_is_zero_in_the_valley_on_the_hilltops_and_nearly_under_the_p_wave(lesson):
    def slope(centre):
        return lesson.number("which_way", "slope is #", centre=centre)

    assert slope(2.2) < 0 < slope(2.4) < slope(2.9)
    assert slope(0.8) > 0 > slope(1.0) and slope(3.7) > 0 > slope(3.9)
    assert abs(slope(5.0)) < 0.05 * slope(2.9)


def test_the_opening_bell_must_shrink_and_move_left(lesson):
    assert lesson["along_height"] > 0 and lesson["along_centre"] > 0


def test_learning_rates(lesson, best):
    def walk(rate):
        return mine.gradient_descent(lesson["measured_gradient"], np.array([0.8, 3.2]), rate, 40)

    slow, good, zigzag = (lesson.number("learning_rate", "loss is #", rate=rate) for rate in (0.3, 1, 4.5))
    assert slow > 2 * good and good == zigzag == pytest.approx(lesson["loss"](best), abs=1e-4)
    assert "has not arrived" in lesson.show("learning_rate", rate=0.3)
    steps = [lesson.number("learning_rate", "after # steps", rate=rate) for rate in (1, 2, 4.5)]
    assert steps[:2] == [29, 15] and steps[2] < 15
    assert "has left the map" in lesson.show("learning_rate", rate=8)
    no_bell = lesson["loss"]([0, 3])
    assert lesson.number("learning_rate", "loss is #", rate=8) == pytest.approx(no_bell, abs=1e-4)
    assert no_bell == pytest.approx(0.029, abs=5e-4)
    assert np.all(np.diff([lesson["loss"](point) for point in walk(8)[:3]]) > 0)
    assert not 0.6 < walk(8)[-1, 1] < 5.6
    sides = np.sign(walk(4.5)[10:20, 0] - best[0])
    assert np.all(sides[1:] == -sides[:-1])


def test_starts_and_units(lesson):
    def ends(**settings):
        return lesson.number("start_and_unit", "ends at #", **settings)

    assert ends() == pytest.approx(2.3, abs=0.02)
    assert [ends(first=4.0), ends(first=5.4)] == pytest.approx([4.9, 4.9], abs=0.15)
    assert ends(unit=0.01) == pytest.approx(3.0, abs=0.01)


def test_the_chain_multiplies_a_small_nudge_by_the_product_of_its_slopes(lesson):
    slopes = mine.bell_gradient(np.array([2, 1]), np.array([1.5]), np.array([1]))
    assert slopes == pytest.approx([0.26, 1.03], abs=0.005)
    assert lesson.number("chain", "multiply to #") == 1.03
    small, large = (lesson.number("chain", "is # times", nudge=nudge) for nudge in (0.001, 0.01))
    assert abs(small - slopes[1]) < 0.01 < abs(large - slopes[1])
    assert "times" not in lesson.show("chain", nudge=0)


def test_the_formula_passes_the_gradient_check(lesson):
    assert 0 < mine.gradient_error(lesson["claimed"], lesson["measured"]) < 1e-6


def test_the_loss_falls_even_with_a_wrong_gradient(lesson):
    right, slow = (lesson.number("mistakes", "after # steps", factor=factor) for factor in (1, 0.25))
    assert slow > 3 * right
    assert "has not arrived" in lesson.show("mistakes", factor=-1)
    first, last = (lesson.number("mistakes", pattern, factor=-1) for pattern in ("from #", "to #"))
    assert last / first == pytest.approx(1 / 3, abs=0.03)
    centres = lesson.axes("mistakes", factor=-1)[1].lines[0].get_xdata()
    assert centres[-1] > centres[0] + 0.5
    passes = ["check passes" in lesson.show("mistakes", factor=factor) for factor in (1, 0.25, -1)]
    assert passes == [True, False, False]


def plain_descent(gradient, start):
    return mine.gradient_descent(gradient, start, 1, 40)[-1]


def momentum(gradient, point):
    step = 0
    for _ in range(40):
        step = 0.8 * step - 1.5 * gradient(point)
        point = point + step
    return point


def self_tuning(gradient, point):
    slopes, rate = gradient(point), 1
    for _ in range(39):
        s = -rate * slopes
        y = gradient(point + s) - slopes
        point, slopes, rate = point + s, slopes + y, np.sum(s * s) / np.sum(s * y)
    return point


@pytest.mark.parametrize(
    ("method", "medal"), [(plain_descent, "bronze"), (momentum, "silver"), (self_tuning, "gold")]
)
def test_the_hints_lead_to_their_medals(method, medal):
    score = challenge("find_the_bottom", method)
    assert score.medal == medal, score


def test_the_challenge_counts_the_calls_of_each_attempt():
    greedy = challenge(
        "find_the_bottom", lambda slopes, start: mine.gradient_descent(slopes, start, 1, 41)[-1]
    )
    assert greedy.score is None and "more than 40 times" in greedy.message
    whole_path = challenge(
        "find_the_bottom", lambda slopes, start: mine.gradient_descent(slopes, start, 1, 40)
    )
    assert "only its last row" in whole_path.message
