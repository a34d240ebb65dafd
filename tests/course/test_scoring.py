"""How a challenge turns scores into a medal, a best score and a worst case, in both directions."""

from dataclasses import replace

import pytest

from ecglab.course import _scoring, challenge
from ecglab.course._best_scores import best_scores
from ecglab.course._challenge import Case, Challenge

# The function gets the numbers 0, 1 and 2, and each answer is its own score.
HIGHER = Challenge(
    "toy",
    case=lambda rng, number: Case((number,), None, f"case {number}"),
    score=lambda answer, case: answer,
    draw=lambda ax, answer, case: None,
    unit="points",
    medals=(10, 20, 30),
    hints=[],
    count=3,
)
LOWER = replace(HIGHER, medals=(30, 20, 10))


@pytest.mark.parametrize(
    ("task", "scores"),
    [(HIGHER, [9.94, 9.96, 20, 99]), (LOWER, [30.06, 30.04, 20, 0])],
    ids=["higher", "lower"],
)
def test_a_medal_goes_by_the_score_as_it_is_shown(task, scores):
    assert [task.medal(score) for score in scores] == ["", "bronze", "silver", "gold"]


@pytest.mark.parametrize(
    ("task", "worst", "best"),
    [(HIGHER, "12.0 points: case 1", 25), (LOWER, "18.0 points: case 2", 15)],
    ids=["higher", "lower"],
)
def test_the_worst_case_is_named_and_the_best_mean_is_kept(task, worst, best, monkeypatch):
    monkeypatch.setattr(_scoring, "find_challenge", lambda name: task)
    outcome = challenge("toy", lambda number: [15, 12, 18][number])
    assert outcome.score == 15 and f"worst case scored {worst}" in outcome.message
    assert ("Lower is better" in outcome.message) == (task is LOWER)
    challenge("toy", lambda number: 25 + 0 * number)
    assert best_scores() == {"toy": best}


@pytest.mark.parametrize("seed", [-1, 0.5, "1"])
def test_a_bad_seed_is_explained(seed, monkeypatch):
    monkeypatch.setattr(_scoring, "find_challenge", lambda name: HIGHER)
    assert "seed must be a whole number" in challenge("toy", abs, seed=seed).message
