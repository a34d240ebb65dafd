"""What a challenge consists of, and how it is found by its name."""

import difflib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecglab.course._exercise import lesson_modules
from ecglab.errors import EcgError

MEDALS = ("bronze", "silver", "gold")


@dataclass(frozen=True)
class Case:
    """One generated problem."""

    arguments: tuple[Any, ...]
    """What the student's function is called with."""
    truth: Any
    """What the answer is scored against."""
    description: str
    """A few words on what is special about it, such as "60 Hz hum with harmonics, sampled at 250 Hz"."""


@dataclass(frozen=True)
class Challenge:
    """An open-ended task. Its score is the mean over generated cases, which use no database."""

    name: str
    case: Callable[[np.random.Generator, int], Case]
    """Draws the case with a given number. The number sets its kind, so that every seed has the same mix."""
    score: Callable[[Any, Case], float]
    """Scores one answer. It raises EcgError, in words for the student, if the answer has the wrong form."""
    draw: Callable[[Any, Any, Case], object]
    """`draw(axes, answer, case)` shows one answer."""
    unit: str
    medals: tuple[float, float, float]
    """The scores for bronze, silver and gold. If they fall, a lower score is better."""
    hints: Sequence[str]
    """Ideas, from bronze to gold."""
    count: int = 12
    rows: int = 1
    """The number of axes in the picture, one above the other."""

    def cases(self, seed: int) -> list[Case]:
        return [self.case(np.random.default_rng([seed, number]), number) for number in range(self.count)]

    def merit(self, score: float) -> float:
        """The score with its sign set so that more is better."""
        return score if self.medals[-1] > self.medals[0] else -score

    def medal(self, score: float) -> str:
        """The best medal that a score earns as it is shown, to one decimal, or an empty string."""
        limits = zip(MEDALS, self.medals, strict=True)
        earned = [medal for medal, limit in limits if self.merit(round(score, 1)) >= self.merit(limit)]
        return earned[-1] if earned else ""


def signal_answer(answer: Any, length: int) -> np.ndarray:
    """A student's answer as an array of `length` finite numbers, or an EcgError that says what is wrong."""
    try:
        array = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError("Return one array of numbers.") from None
    if array.shape != (length,):
        raise EcgError(f"Return an array of {length} samples, like the input. Yours has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise EcgError("Your result holds NaN or infinity. Is a filter unstable, or a division by zero?")
    return array


def every_challenge() -> Iterator[tuple[str, Challenge]]:
    """Each challenge in the course's order, with its lesson's number."""
    for lesson, module in lesson_modules():
        if hasattr(module, "CHALLENGE"):
            yield lesson, module.CHALLENGE


def find_challenge(name: object) -> Challenge:
    """The challenge with this name. Raises EcgError, with a suggestion, if there is none."""
    known = {contest.name: contest for _, contest in every_challenge()}
    if not isinstance(name, str):
        raise EcgError("The challenge's name comes first, in quotes, and then your function.")
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        cure = f"Did you mean `{close[0]}`?" if close else f"The challenges are {', '.join(known)}."
        raise EcgError(f"There is no challenge called `{name}`. {cure}")
    return known[name]
