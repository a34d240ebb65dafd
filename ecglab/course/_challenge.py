"""Score a student's open-ended function on generated cases, and show its worst case."""

import contextlib
import copy
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecglab._widgets.canvas import Canvas, panels
from ecglab._widgets.explorer import describe
from ecglab.course._card import Card
from ecglab.course._check import is_blank
from ecglab.course._contest import MEDALS, Case, Challenge, find_challenge
from ecglab.course._scores import best_scores, save_scores
from ecglab.errors import EcgError

MEDAL_COLORS = {"bronze": "#B0703C", "silver": "#7D8894", "gold": "#D4A017"}
USUAL_SEED = 0


@dataclass(frozen=True, repr=False)
class Score:
    """The outcome of a challenge. A notebook shows it as a coloured box.

    Attributes
    ----------
    name : str
        The challenge's name.
    score : float or None
        The mean over the cases, or None if the function is blank or failed.
    medal : str
        "bronze", "silver", "gold" or an empty string.
    message : str
        The outcome in words.
    picture : bytes
        A PNG of the worst case.
    """

    name: str
    score: float | None
    medal: str
    message: str
    picture: bytes = b""

    def __repr__(self) -> str:
        return f"{self.name}: {self.message}"

    def _repr_html_(self) -> str:
        headline, _, text = self.message.partition("\n")
        color = MEDAL_COLORS.get(self.medal, "#9AA0A6")
        alt = "Your function's result on its worst case"
        return Card(f"{self.name}: {headline}", text, color, picture=self.picture, alt=alt)._repr_html_()


def challenge(name: str, function: Callable[..., Any] | None = None, *, seed: int = USUAL_SEED) -> Score:
    """Score your own method for a lesson's challenge, and show the case on which it does worst.

    Bronze is what the lesson's method reaches, silver takes thought, and gold is about ecglab's best. A
    challenge has hints, but no solution. This never raises, whatever `function` does.

    Parameters
    ----------
    name : str
        The challenge's name, as the lesson gives it.
    function : callable
        Your method.
    seed : int, optional
        Another seed gives other cases of the same kinds, which shows whether a method was merely fitted to
        the usual ones. Only scores on the usual cases are kept for the map in lesson 00.

    Returns
    -------
    Score
        The mean score, its medal, and a picture of the worst case.

    Examples
    --------
    >>> challenge("beat_the_hum", lambda signal, fs, mains: signal).medal
    ''
    """
    try:
        contest = find_challenge(name)
        if not callable(function):
            raise EcgError(f'Pass the function itself, with no brackets: `challenge("{name}", {name})`.')
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise EcgError("The seed must be a whole number, 0 or above.")
        if is_blank(function):
            advice = f'Replace the `...` with your code. For ideas, try `hint("{name}")`.'
            return Score(name, None, "", f"not attempted\n{_medal_limits(contest)} {advice}")
        return _compete(contest, function, seed)
    except EcgError as error:
        return Score(name if isinstance(name, str) else "challenge", None, "", f"no score\n{error}")
    except KeyboardInterrupt:
        return Score(name, None, "", "no score\nYou stopped it. Does a loop in your function never end?")


def _compete(contest: Challenge, function: Callable[..., Any], seed: int) -> Score:
    cases = contest.cases(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        attempts = [_attempt(contest, function, cases[0])]
        with contextlib.redirect_stdout(io.StringIO()):  # a student's own prints show once
            attempts += [_attempt(contest, function, case) for case in cases[1:]]
        answers, scores = zip(*attempts, strict=True)
        worst = int(np.argmin([contest.merit(score) for score in scores]))
        picture, _ = Canvas(panels(contest.rows)).draw(
            lambda axes: contest.draw(axes, answers[worst], cases[worst])
        )
    mean = float(np.mean(scores))
    medal = contest.medal(mean)
    lines = [
        f"{mean:.1f} {contest.unit}, {medal or 'no medal yet'}",
        f"That is the mean of {len(cases)} cases. {_medal_limits(contest)}",
        _keep_if_best(contest, mean) if seed == USUAL_SEED else "",
        f"Your worst case scored {scores[worst]:.1f} {contest.unit}: {cases[worst].description}.",
    ]
    return Score(contest.name, mean, medal, "\n".join(filter(None, lines)), picture)


def _attempt(contest: Challenge, function: Callable[..., Any], case: Case) -> tuple[Any, float]:
    """The function's answer to one case, and its score."""
    try:
        answer = function(*copy.deepcopy(case.arguments))
        if answer is None or answer is ...:
            raise EcgError("Your function gives nothing back. Does it end with `return`?")
        score = float(contest.score(answer, case))
        if not np.isfinite(score):
            raise EcgError("Your result is too large to be scored. Is something in it unstable?")
    except (Exception, SystemExit) as error:
        raise EcgError(f"{describe(error, function)}\nThe case was: {case.description}.") from None
    return answer, score


def _medal_limits(contest: Challenge) -> str:
    bronze, silver, gold = (f"{limit:g} {contest.unit}" for limit in contest.medals)
    lower = "" if contest.merit(1) > 0 else " Lower is better."
    return f"{MEDALS[0].title()} needs {bronze}, {MEDALS[1]} {silver} and {MEDALS[2]} {gold}.{lower}"


def _keep_if_best(contest: Challenge, score: float) -> str:
    """Save a score that beats the student's best, and say how it compares."""
    try:
        scores = best_scores()
        best = scores.get(contest.name)
        if best is not None and contest.merit(best) >= contest.merit(score):
            return f"Your best so far is {best:.1f} {contest.unit}."
        save_scores(scores | {contest.name: score})
    except EcgError as error:
        return f"This score was not saved: {error}"
    return "" if best is None else f"This beats your earlier best, {best:.1f} {contest.unit}."
