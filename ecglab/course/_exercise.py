"""What an exercise consists of, and how it is found by its name."""

import difflib
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ecglab.course import exercises
from ecglab.errors import EcgError

CASES = 5


class Example(NamedTuple):
    """A small input, and its answer worked out by hand or by other means than the solution."""

    arguments: tuple[Any, ...]
    answer: Any


@dataclass(frozen=True)
class Exercise:
    solution: Callable[..., Any]
    """Its name is the exercise's. Students read its source,
    so it may use only `np`, `mine` and what it imports itself."""
    case: Callable[[np.random.Generator], tuple[Any, ...]]
    """Draws one set of arguments."""
    hints: Sequence[str]
    """From a nudge to nearly the answer. Text between backticks shows as code."""
    mistakes: Mapping[str, Callable[..., Any]]
    """What to tell a student whose answers are the same as those of this wrong function."""
    view: Callable[..., Any] | None = None
    """`view(answer, *arguments)` is what gets compared, where right answers may differ: at the edges, say."""
    tolerance: float = 1e-6
    """As a share of the largest expected value."""
    axes: tuple[str, str] = ("Index", "Value")
    """The labels of the picture that shows a wrong array."""
    examples: Sequence[Example] = ()
    """They are tried first, so that a failure shows an input that is small enough to follow."""

    @property
    def name(self) -> str:
        return self.solution.__name__

    def cases(self) -> list[tuple[Any, ...]]:
        """The same arguments every time."""
        drawn = [self.case(np.random.default_rng(seed)) for seed in range(CASES)]
        return [*(example.arguments for example in self.examples), *drawn]


def lesson_modules() -> Iterator[tuple[str, ModuleType]]:
    """Each file of exercises, with its lesson's number, such as "04", or its primer's name."""
    for module in pkgutil.iter_modules(exercises.__path__):
        if module.name.startswith(("lesson", "primer_")):
            yield module.name.removeprefix("lesson"), import_module(f"{exercises.__name__}.{module.name}")


def every_exercise(*, retired: bool = False) -> Iterator[tuple[str, Exercise]]:
    """Each exercise in the course's order, with its lesson's number.

    With `retired`, this includes those that only earlier releases of the lessons set.
    """
    for lesson, module in lesson_modules():
        for exercise in [*module.EXERCISES, *(getattr(module, "RETIRED", []) if retired else [])]:
            yield lesson, exercise


def find(name: object) -> Exercise:
    names = []
    for _, exercise in every_exercise(retired=True):
        if isinstance(name, str) and exercise.name == name:
            return exercise
        names.append(exercise.name)
    if not isinstance(name, str):
        raise EcgError(
            'The exercise\'s name comes first, in quotes, as in `check("heart_rate", heart_rate)`.'
        )
    close = difflib.get_close_matches(name, names, n=1)
    cure = f"Did you mean `{close[0]}`?" if close else "Use the name of the function in the lesson."
    raise EcgError(f"There is no exercise called `{name}`. {cure}")
