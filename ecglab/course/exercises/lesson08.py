"""Evolving a threshold."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def roulette_chances(fitness: Signal) -> Signal:
    """Each individual's chance to become a parent, in proportion to its lead over the worst."""
    lead = fitness - np.min(fitness)
    if not lead.any():  # all are equally fit, so all get the same chance
        lead = lead + 1
    return lead / np.sum(lead)


def cross_at(mother: Signal, father: Signal, cut: int) -> Signal:
    """Two children, a row each. The first has the mother's first `cut` genes and the father's others."""
    first = np.concatenate([mother[:cut], father[cut:]])
    second = np.concatenate([father[:cut], mother[cut:]])
    return np.array([first, second])


def stein_risk(coefficients: Signal, threshold: float, sigma: float) -> float:
    """Stein's estimate of the sum of squared errors after a soft threshold."""
    sizes = np.abs(coefficients)
    removed = np.sum(np.minimum(sizes, threshold) ** 2)
    survivors = np.sum(sizes > threshold)
    return removed + sigma**2 * (2 * survivors - len(coefficients))


def _parents(rng: np.random.Generator) -> tuple[Signal, Signal, int]:
    return rng.uniform(0, 0.4, 8).round(2), rng.uniform(0.6, 1, 8).round(2), int(rng.integers(2, 7))


def _band(rng: np.random.Generator) -> tuple[Signal, float, float]:
    sigma = float(rng.uniform(0.2, 0.6))
    band = rng.normal(0, sigma, 200) + rng.normal(0, 5, 200) * (rng.random(200) < 0.15)
    return band, sigma * float(rng.uniform(1.1, 2)), sigma


EXERCISES = [
    # No case has equal fitnesses throughout: the lesson that set this exercise does not say what to do then.
    Exercise(
        roulette_chances,
        lambda rng: (-rng.uniform(0.02, 0.2, 10),),
        examples=[
            Example((np.array([-5.0, -4, -2]),), [0, 0.25, 0.75]),  # the leads are 0, 1 and 3
            Example((np.array([3.0, 1, 3, 2]),), [0.4, 0, 0.4, 0.2]),
        ],
        hints=[
            "Subtract the lowest fitness from all, so that the worst has 0 and the others more.",
            "Chances add up to 1, so divide by the sum.",
        ],
        mistakes={
            "Every fitness is negative, so dividing by the sum favours the worst. "
            "Subtract the lowest first.": (lambda f: f / f.sum()),
            "Those are the leads. Divide by their sum, so that they add up to 1.": lambda f: f - f.min(),
            "The best has 1, but chances must add up to 1. Divide by the sum of the leads.": (
                lambda f: (f - f.min()) / np.ptp(f)
            ),
            "The best gets no chance at all. The worst is the one with the lowest fitness.": (
                lambda f: roulette_chances(-f)
            ),
        },
        axes=("Individual", "Chance"),
    ),
    Exercise(
        cross_at,
        _parents,
        examples=[
            Example((np.array([1.0, 2, 3]), np.array([7.0, 8, 9]), 1), [[1, 8, 9], [7, 2, 3]]),
            Example((np.zeros(4), np.ones(4), 3), [[0, 0, 0, 1], [1, 1, 1, 0]]),
        ],
        hints=[
            "`mother[:cut]` is her head and `father[cut:]` his tail. `np.concatenate` joins them.",
            "The second child gets the two pieces that are left. Return `np.array([first, second])`.",
        ],
        mistakes={
            "The children are in the wrong order. The first starts with the mother's genes.": (
                lambda m, f, cut: cross_at(f, m, cut)
            ),
            "The cut is one gene late. `[:cut]` already holds `cut` genes.": (
                lambda m, f, cut: cross_at(m, f, cut + 1)
            ),
            "That is one child. The pieces left over make a second.": lambda m, f, cut: cross_at(m, f, cut)[
                0
            ],
            "The second child's genes have moved. "
            "Each must stay in its place: father's head, mother's tail.": (
                lambda m, f, cut: np.array([np.r_[m[:cut], f[cut:]], np.r_[m[cut:], f[:cut]]])
            ),
        },
        axes=("Gene", "β"),
    ),
    Exercise(
        stein_risk,
        _band,
        examples=[
            Example((np.array([-3, 0.5, 2]), 1.0, 2.0), 6.25),  # 1 + 0.25 + 1, and 4 × (2 × 2 - 3)
            Example((np.array([2.0, -1, 0, 5]), 2.0, 1.0), 7),  # 4 + 1 + 0 + 4, and 1 × (2 × 1 - 4)
        ],
        hints=[
            "The threshold takes `np.minimum(np.abs(c), threshold)` from each coefficient. Square and add.",
            "K is `np.sum(np.abs(c) > threshold)`, and n is `len(c)`.",
        ],
        mistakes={
            "That is only what was removed, which is least with no threshold. Add σ²(2K − n).": (
                lambda c, t, sigma: stein_risk(c, t, 0)
            ),
            "The last term takes the variance, σ², not σ.": lambda c, t, sigma: stein_risk(
                c, t, np.sqrt(sigma)
            ),
            "K counts the coefficients above the threshold, not those below.": (
                lambda c, t, sigma: 2 * stein_risk(c, t, 0) - stein_risk(c, t, sigma)
            ),
            "A survivor loses something too: the threshold itself. Add its square for each.": (
                lambda c, t, sigma: stein_risk(c, t, sigma) - t**2 * np.sum(np.abs(c) > t)
            ),
            "A coefficient of exactly the threshold's size becomes 0, so it does not survive. "
            "Compare with `>`.": lambda c, t, sigma: (
                stein_risk(c, t, sigma) + 2 * sigma**2 * np.sum(np.abs(c) == t)
            ),
            "That is the mean error. Return the sum.": lambda c, t, sigma: stein_risk(c, t, sigma) / len(c),
        },
    ),
]
