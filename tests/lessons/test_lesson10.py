"""What lesson 10 says about its cells, and what its challenge's medals take."""

import numpy as np
import pytest
from lesson_runner import number_in

from ecglab import metrics, wnn
from ecglab._widgets.usage import recording_usage
from ecglab.course import challenge, mine

NOTEBOOK = "10_sensor_fusion.ipynb"


@pytest.fixture(autouse=True)
def _parts_are_looked_up_once():
    """As in a cell. Otherwise each of a training loop's calls of `mine` reads the folder of answers."""
    with recording_usage():
        yield


def press(lesson, experiment, **settings):
    """The caption of an experiment that has a button, and the first thing that it last gave its picture."""
    panel, shown = lesson.panels[experiment], []
    caption = panel.function(lambda _: lambda *state: shown.append(state[0]), **panel.values | settings)
    return caption, shown[-1]


def test_heat_changes_both_gain_and_offset_and_b_suffers_less(lesson):
    for celsius, gain in ((20, 0.74), (40, 1.35)):
        a, b = lesson.show("chamber", celsius=celsius).split("B has")
        assert number_in(a, "gain of #") == gain
        assert abs(number_in(b, "gain of #") - 1) < abs(gain - 1)
        assert 0 < number_in(b, "offset of #") / number_in(a, "offset of #") < 1
    assert number_in(a, "offset of #") == pytest.approx(0.2, abs=0.01)
    assert lesson["readings"][[4 * 360, 12 * 360], 2] == pytest.approx([40, 20], abs=0.5)


def test_the_simple_methods_reach_16_db(lesson):
    assert lesson.printed_number("Sensor A: #") < 10
    assert lesson.printed_number("A without its baseline: #") == pytest.approx(13, abs=0.3)
    assert lesson.printed_number("B without its baseline: #") == pytest.approx(16, abs=0.3)
    assert lesson.printed_number("all three: #") == pytest.approx(16, abs=0.3)


def test_the_needed_map_undoes_sensor_a_and_two_units_resemble_it(lesson):
    truth, needed = lesson["truth"], lesson["needed"]
    for row in (0, 20, 40):
        places = slice(41 * row, 41 * (row + 1))
        held = wnn.drifting_sensors(truth, 360, temperature=lesson["degrees"][places][0])[:, 0]
        line = np.polyfit(truth, held, 1)
        assert np.polyval(line, needed[places]) == pytest.approx(lesson["millivolts"][places], abs=0.01)
    directions, shifts = np.array([[-0.4, 0.8], [0, -0.6]]), np.array([0.4, 2.5])
    two = mine.ridge_output(lesson["plane"], directions, shifts, np.ones(2), 0)
    assert np.corrcoef(two, needed)[0, 1] > 0.995


def test_the_worked_example():
    arguments = np.array([5, 2, 4, 3, 1]), np.array([[1, 0.5]]), np.array([1])
    assert mine.ridge_loss(*arguments) == pytest.approx(0.659, abs=5e-4)
    assert mine.ridge_gradient(*arguments) == pytest.approx([-1.98, -0.99, 1.98, 0.44, -1.62], abs=5e-3)


def test_evolution_is_slow(lesson):
    assert lesson.printed_number("A random network: #") < 0
    assert lesson.printed_number("1,500 networks: #") == pytest.approx(15, abs=0.5)
    small, usual, large = (press(lesson, "breed", spread=spread)[1] for spread in (0.01, 0.05, 0.3))
    assert usual[-1] == pytest.approx(18, abs=0.5)
    assert abs(small[-1] - usual[-1]) < 1 and large[-1] < usual[-1] - 3
    assert np.mean(np.diff(usual) == 0) > 0.4, "the share of stretches of ten generations with no change"


def test_the_gradient_passes_its_check_and_trains_quickly(lesson):
    assert mine.gradient_error(lesson["claimed"], lesson["measured"]) < 1e-6
    linear, final = lesson.printed_number("all three: #"), lesson.printed_number("2,000 steps: #")
    assert lesson.number("learning", "SNR is #", step=60) < linear
    assert lesson.number("learning", "SNR is #", step=100) > linear
    assert final - lesson.number("learning", "SNR is #", step=2000, momentum=0) == pytest.approx(5, abs=0.5)
    error = lesson["predict"](lesson["trained"], lesson["all_inputs"]) - lesson["truth"]
    assert np.var(error) < 2 * np.var(0.07 * lesson["truth"]) / 2, "less than twice two sensors' noise"


def test_the_ga_adds_nothing_and_the_quadratic_fit_wins(lesson):
    linear, quadratic, ga, descent, hybrid, ours = press(lesson, "contest")[1].values()
    assert max(ga) < linear[0]
    assert min(descent) > 23.5 and max(descent) < 25.5
    assert abs(np.median(hybrid) - np.median(descent)) < np.std(descent)
    assert max(descent + hybrid) < quadratic[0]
    assert quadratic[0] - np.median(descent) == pytest.approx(1, abs=0.5)
    assert ours[0] - np.median(descent) == pytest.approx(1, abs=0.5)
    assert 25.5 < quadratic[0] < 26.1


def test_the_noise_sets_the_limit_and_lbfgs_reaches_it_without_a_ga(lesson):
    truth, readings = lesson["truth"], lesson["readings"]
    held = wnn.drifting_sensors(truth, 360, temperature=30)
    assert metrics.snr(truth, held[:, 0]) == pytest.approx(23, abs=0.2)
    assert metrics.snr(truth, held[:, :2].mean(axis=1)) == pytest.approx(26, abs=0.2)
    alone = wnn.train(readings[:7200:12], lesson["target"], form="ridge", units=4, trainer="lbfgs", steps=600)
    assert lesson["score"](alone.network(readings)) > 25.3


def test_evolution_repairs_a_rounded_network(lesson):
    assert lesson.printed_number("rounded network: #") < 16
    assert lesson.printed_number("largest slope: #") == 0
    exact, nearest, copies, bred = map(np.median, press(lesson, "six_bits")[1].values())
    assert bred - nearest == pytest.approx(10, abs=1.5)
    assert bred - copies == pytest.approx(1, abs=0.5)
    assert bred < exact


def test_the_thermometer_is_the_better_buy_only_for_the_network(lesson):
    linear, network = (
        [lesson.number("shopping", pattern, columns=used) for used in ((0,), (0, 1), (0, 2), (0, 1, 2))]
        for pattern in ("fit has #", "network has #")
    )
    assert np.round(linear[1:3] + network[1:3]).tolist() == [16, 13, 18, 22]
    assert linear[1] > linear[2] + 2 and network[2] > network[1] + 2
    assert network[0] < lesson.printed_number("Sensor A: #") + 1
    assert 2.4 < network[3] - network[2] < 3


def test_the_best_memory_is_longer_once_the_truth_is_gone(lesson):
    memories = lesson.panels["online"].controls["memory"]._options_values
    captions = {memory: lesson.show("online", memory=memory) for memory in memories}
    taught, alone = ({m: number_in(text, p) for m, text in captions.items()} for p in ("learns: #", "own: #"))
    assert max(taught, key=taught.get) == 1 and taught[0.1] < 10
    assert max(alone, key=alone.get) == 10
    assert lesson.printed_number("new weights: #") > lesson.printed_number("old weights: #") + 6
    hidden, truth = lesson["hidden"][lesson["alone"]], lesson["truth"][lesson["alone"]]
    best_weights = np.linalg.lstsq(hidden, truth)[0]
    assert metrics.snr(truth, hidden @ best_weights) < lesson.printed_number("2,000 steps: #") - 2


def test_the_online_update_is_least_squares_with_fading_samples(lesson):
    hidden, truth = lesson["hidden"][lesson["taught"]], lesson["truth"][lesson["taught"]]
    fading = np.sqrt(0.98 ** np.arange(len(truth))[::-1])
    at_once = np.linalg.lstsq(hidden * fading[:, None], truth * fading)[0]
    assert mine.adapt_weights(lesson["old"], hidden, truth, 0.98)[-1] == pytest.approx(at_once, abs=1e-6)


def test_the_network_fails_far_outside_its_calibration(lesson):
    captions = {celsius: lesson.show("your_recording", celsius=celsius) for celsius in (0, 10, 30, 50, 60)}
    assert [c for c, text in captions.items() if number_in(text, "network has #") > 16] == [10, 30, 50]
    assert [round(number_in(captions[c], "temperature is #")) for c in (0, 60)] == [-3, 3]


def fit(columns, known_truth):
    table = np.column_stack([columns, np.ones(len(columns))])
    return table @ np.linalg.lstsq(table[: len(known_truth)], known_truth)[0]


def fit_with_products(readings, known_truth):
    inputs = mine.normalise(readings, readings[: len(known_truth)])
    return fit(np.column_stack([inputs * inputs[:, 2:] ** power for power in range(3)]), known_truth)


def repaired(readings, known_truth, fs):
    smooth = mine.moving_average(readings[:, 2], fs)
    tries = [np.column_stack([readings[:, :2], np.roll(smooth, -delay)]) for delay in range(0, 2 * fs, 6)]
    known = len(known_truth)
    return min(tries, key=lambda table: np.var(fit_with_products(table[:known], known_truth) - known_truth))


def test_smoothing_the_thermometer_is_not_enough():
    def method(readings, known_truth, fs):
        smooth = mine.moving_average(readings[:, 2], fs)
        return fit_with_products(np.column_stack([readings[:, :2], smooth]), known_truth)

    assert challenge("fusion_on_a_budget", method).medal in ("", "bronze")


@pytest.mark.parametrize(
    ("medal", "seed"), [("", 0), ("", 1), ("bronze", 0), ("silver", 0), ("gold", 0), ("gold", 1)]
)
def test_the_hints_lead_to_their_medals(lesson, medal, seed):
    def method(readings, known_truth, fs):
        if medal in ("silver", "gold"):
            readings = repaired(readings, known_truth, fs)
        return {"": fit, "gold": fit_with_products}.get(medal, lesson["fuse"])(readings, known_truth)

    score = challenge("fusion_on_a_budget", method, seed=seed)
    assert score.medal == medal, score
