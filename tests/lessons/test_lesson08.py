"""What lesson 08 says about its cells, and what its challenge's medals take."""

import re

import numpy as np
import pytest

from ecglab import denoising, genetic, metrics
from ecglab._widgets.usage import recording_usage
from ecglab.course import challenge, check, mine

NOTEBOOK = "08_evolving_a_threshold.ipynb"
SEEDS = range(1, 6)
STRENGTHS = (0, 5, 10, 20)
FILTERS = ("low-pass at 25 Hz", "low-pass at 40 Hz", "high-pass at 1 Hz")


@pytest.fixture(autouse=True)
def as_in_a_cell():
    """Within a cell, `mine` looks for each answer once, and not at each of thousands of calls."""
    with recording_usage():
        yield


def test_the_quick_oracle_is_the_oracle(lesson):
    """It adds up the errors of the bands, so this also shows that the genes do not depend on each other."""
    quick = lesson["quick_oracle"](lesson["noisy"])
    assert [quick(-genes) for genes in lesson["six"]] == pytest.approx(lesson["six_scores"])


def test_the_wheel_favours_the_fitter_and_gives_everyone_a_turn(lesson):
    early, counts = (
        np.array([bar.get_height() for bar in lesson.axes("roulette", count=count)[1].patches])
        for count in (10, 100)
    )
    assert early.argmax() != lesson["six_scores"].argmax() == counts.argmax()
    by_fitness = counts[np.argsort(lesson["six_scores"])]
    assert by_fitness[0] > 0 and by_fitness[3:].sum() > 2 * by_fitness[:3].sum()


def test_one_child_beats_both_parents_and_the_other_loses_to_both(lesson):
    assert lesson.number("crossover", "child # dB") == lesson.number("crossover", "parent has # dB")
    worse, better = sorted(map(lesson["oracle_fitness"], mine.cross_at(*lesson["six"][:2], 2)))
    assert worse < lesson["six_scores"][:2].min() and better > lesson["six_scores"][:2].max()
    assert lesson.number("crossover", "child # dB", cut=2) == round(better, 1)


def test_the_picture_of_a_generation_names_the_true_parents(lesson):
    six, scores = lesson["six"], lesson["six_scores"]
    unmutated = mine.next_generation(six, scores, 0, np.random.default_rng(7))
    for row in range(1, 6):
        mother, father, cut = (
            int(lesson.number("breeding", words, row=row))
            for words in ("mother is individual #", "father is #", "cut is #")
        )
        assert unmutated[row].tolist() == [*six[mother, :cut], *six[father, cut:]]


def test_evolution_finds_rising_factors_that_beat_those_of_lesson_06(lesson):
    assert lesson.printed_number("Evolved: # dB") > lesson.printed_number("Lesson 06: # dB")
    assert (np.diff(lesson["evolved"]) > 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_mutation_stalls_and_too_much_only_guesses(lesson, seed):
    (copies, none), (_, some), (_, much) = (lesson["history"](spread, seed) for spread in (0, 0.3, 3))
    assert len(np.unique(copies[-1], axis=0)) <= 2
    assert none[0].max() < none[-1].max() < none[15].max() + 0.05
    assert np.median(much[-10:]) < np.median(much[0]) + 1 < np.median(some[-1]) - 2
    assert (np.diff(much.max(axis=1)) >= 0).all()
    assert some[-1].max() > max(none[-1].max(), much[-1].max()) + 0.2


@pytest.mark.parametrize("budget", [243, 1024])
def test_the_contest_of_searches(lesson, budget):
    oracle, calls = lesson["quick_oracle"](lesson["noisy"]), []

    def run(search, seed):
        calls.clear()
        genes = search(lambda genes: calls.append(1) or oracle(genes), budget, seed)
        assert 0.98 * budget < len(calls) <= budget
        return oracle(genes)

    yours, random, grid, papers, one_at_a_time = (
        np.array([run(search, seed) for seed in range(runs)]) for search, runs in lesson["SEARCHES"].values()
    )
    assert yours.min() > max(random.max(), grid.max()) + 0.2
    assert papers.mean() < random.mean() and np.ptp(papers) > 2 * max(np.ptp(random), np.ptp(yours))
    assert yours.max() < one_at_a_time[0] < yours.min() + 0.2


def test_scoring_against_the_noisy_signal_removes_nothing(lesson):
    assert lesson["lazy"].max() < 0.3 and lesson.printed_number("true SNR is # dB") < 11


def test_a_higher_threshold_helps_the_small_coefficients_and_harms_the_large(lesson):
    def errors(factor):
        _, after, truth = (line.get_ydata() for line in lesson.axes("two_errors", factor=factor).lines)
        large = np.abs(truth) > 0.5
        return np.sum((after - truth)[~large] ** 2), np.sum((after - truth)[large] ** 2)

    (small_before, large_before), (small_after, large_after) = errors(0), errors(2)
    assert small_after < small_before and large_after > 2 * large_before > 0


def test_steins_estimate_is_right_on_average():
    rng = np.random.default_rng(0)
    truth = rng.laplace(0, 2, 200_000)
    band = truth + rng.normal(0, 2, truth.size)
    error = np.sum((mine.soft_threshold(band, 1.5) - truth) ** 2)
    assert mine.stein_risk(band, 1.5, 2) == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize("name", ["D5", "D4", "D3", "D2", "D1"])
def test_on_white_noise_the_estimate_finds_a_factor_that_costs_little(lesson, name):
    true, estimate = (line.get_ydata() for line in lesson.axes("estimate_and_truth", name=name).lines)
    assert np.corrcoef(true, estimate)[0, 1] > 0.95
    whole_error = np.sum((mine.haar_shrink(lesson["noisy"], lesson["evolved"]) - lesson["clean"]) ** 2)
    assert true[np.argmin(estimate)] - min(true) < 0.02 * whole_error, "less than a tenth of a decibel"
    if name in ("D1", "D2"):
        assert min(estimate) < 0.85 * min(true)
        sigma, noise = (
            lesson.number("estimate_and_truth", words, name=name) for words in ("σ is #", "has #")
        )
        assert 1.02 < sigma / noise < 1.07


def test_on_muscle_noise_the_estimate_is_far_too_low(lesson):
    true, estimate, sigma, noise = (
        lesson.number("estimate_and_truth", words, kind="muscle")
        for words in ("lowest at #", "estimate at #", "σ is #", "has #")
    )
    assert estimate < 0.5 and true > 3 and noise > 4 * sigma


def test_losing_the_oracle_costs_less_than_a_tenth_of_a_decibel(lesson):
    assert 0 < lesson.printed_number("Oracle: # dB") - lesson.printed_number("Blind: # dB") < 0.1


@pytest.mark.parametrize("snr", STRENGTHS)
def test_the_contest_on_white_noise(lesson, snr):
    gains = lesson["gains"]("white", snr)
    yours, papers = gains["yours, blind"], gains["the paper's method"]
    assert -0.1 < yours - gains["lesson 06's factors"] < 0.65
    assert yours > max(gains[name] for name in FILTERS) + 1.4
    assert -0.1 < yours - gains["yours, with the oracle"] < 1
    assert papers < gains["low-pass at 40 Hz"] < gains["ecglab's ga_shrink"]
    assert (papers < 0) == (snr == 20)
    assert max(gains, key=gains.get) == "ecglab's denoise"


def test_with_shifts_higher_factors_are_better(lesson):
    plain, higher = (
        metrics.snr(lesson["clean"], mine.wavelet_denoise(lesson["noisy"], scale * lesson["evolved"], 16))
        for scale in (1, 1.2)
    )
    assert higher > plain


def test_a_gene_for_each_band_needs_the_better_operators_too(lesson):
    with_zou = denoising.ga_shrink(lesson["with_noise"]("white", 10), 360, operators=genetic.ZOU)
    gain = metrics.snr(lesson["clean"], with_zou) - 10
    assert gain < lesson["gains"]("white", 10)["ecglab's ga_shrink"] - 3


def test_the_papers_sigma_is_far_too_large_in_the_coarse_bands(lesson):
    finest, *_, coarsest = denoising.ThresholdSearch(lesson["noisy"], 360).thresholds(1)
    assert coarsest > 5 * finest


@pytest.mark.parametrize("snr", STRENGTHS)
def test_the_contest_on_muscle_noise(lesson, snr):
    gains = lesson["gains"]("muscle", snr)
    assert gains["yours, blind"] < 0.3 < gains["yours, with the oracle"] < 2
    assert max(gains, key=gains.get) == "ecglab's denoise"
    if snr == 0:
        assert gains["high-pass at 1 Hz"] > gains["yours, with the oracle"]
        bands = mine.haar_transform(lesson["with_noise"]("muscle", 0) - lesson["clean"], 5)
        assert np.sum(bands[0] ** 2) > 0.4 * np.sum(np.concatenate(bands) ** 2)


def test_almost_nothing_is_removed_from_the_example(lesson):
    before, _, removed = (ax.lines[0].get_ydata() for ax in lesson.axes("your_recording"))
    assert np.nanstd(removed) < 0.03 * np.nanstd(before)


def test_added_noise_raises_the_factors(lesson):
    captions = (lesson.show("your_recording", hiss=hiss) for hiss in (False, True))
    quiet, noisy = (np.array(re.findall(r"\d+\.\d", caption), dtype=float) for caption in captions)
    assert (noisy[1:] > quiet[1:] + 0.3).all(), "D4 to D1"


def test_scores_in_a_list_are_caught_before_a_later_cell_fails_on_them():
    def evolve(fitness, population, generations, spread, rng):
        for _ in range(generations):
            population = mine.next_generation(population, list(map(fitness, population)), spread, rng)
        return population

    result = check("evolve", evolve)
    assert result.status == "not yet" and "Your scores are a list" in result.message


def test_evolve_keeps_the_best_and_can_be_run_in_pieces():
    start = np.random.default_rng(0).normal(size=(6, 4))
    whole = mine.evolve(np.min, start, 5, 2, np.random.default_rng(1))
    rng, pieces = np.random.default_rng(1), [start]
    for _ in range(5):
        pieces.append(mine.evolve(np.min, pieces[-1], 1, 2, rng))
        assert pieces[-1][0].min() == pieces[-2].min(axis=1).max()
    assert np.array_equal(pieces[-1], whole)


def one_gene_at_a_time(fitness, budget, rng):
    genes = np.zeros(6)
    for turn in range(30):
        tries = np.tile(genes, (budget // 30, 1))
        tries[:, turn % 6] = np.linspace(-1, 1, budget // 30)
        genes = max(tries, key=fitness)
    return genes


def fixed_spread(fitness, budget, rng):
    return mine.evolve(fitness, rng.normal(0, 0.5, (20, 6)), budget // 20, 0.03, rng)[0]


def shrinking_spread(fitness, budget, rng):
    population = rng.normal(0, 0.5, (5, 6))
    for spread in np.geomspace(0.3, 0.001, budget // 5):
        population = mine.evolve(fitness, population, 1, spread, rng)
    return population[0]


def learnt_directions(fitness, budget, rng):
    centre, steps = np.zeros(6), rng.normal(0, 0.5, (30, 6))
    for _ in range(budget // 20):
        children = centre + rng.normal(0, 1, (20, 30)) @ steps / np.sqrt(30)
        best = children[np.argsort([fitness(genes) for genes in children])[-5:]]
        steps, centre = np.vstack([steps[5:], best - centre]), best.mean(axis=0)
    return centre


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (one_gene_at_a_time, ""),
        (fixed_spread, "bronze"),
        (shrinking_spread, "silver"),
        (learnt_directions, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("find_the_heart", method, seed=seed)
    assert score.medal == medal, score


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda fitness, budget, rng: max(np.ones((budget + 1, 6)), key=fitness), "more than 2000 times"),
        (lambda fitness, budget, rng: np.ones((20, 6)), "one row of 6 weights"),
        (lambda fitness, budget, rng: np.full(6, np.nan), "NaN"),
        (lambda fitness, budget, rng: "weights", "array of numbers"),
    ],
)
def test_the_challenge_explains_what_it_cannot_score(method, words):
    score = challenge("find_the_heart", method)
    assert score.score is None and words in score.message
