"""Whose code made a result: the student's own functions, or the course's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from html import escape
from typing import Any

_SUMMARY_STYLE = "font-size:12px;opacity:0.75"
_PROBLEM_STYLE = "padding:6px 10px;border-left:4px solid #E69F00"


@dataclass(frozen=True)
class Part:
    """The function that runs for one exercise.

    Attributes
    ----------
    function
        The student's answer, or the course's solution.
    own
        Whether it is the student's.
    trouble
        Why the student's saved answer cannot be used, if there is one that cannot.
    """

    function: Callable[..., Any]
    own: bool
    trouble: str = ""


@dataclass
class Usage:
    """The parts that one cell or one picture has called, by their exercises' names."""

    parts: dict[str, Part] = field(default_factory=dict)

    def sentences(self) -> list[str]:
        """What ran, followed by any problem with the student's files."""
        if not self.parts:
            return []
        own = [name for name, part in self.parts.items() if part.own]
        from_course = [name for name, part in self.parts.items() if not part.own]
        ran = []
        if own:
            ran.append(f"✓ This ran your {_join_names(own)}.")
        if from_course:
            ran.append(
                f"○ This ran the course's {_join_names(from_course)}. Yours will run once it has passed."
            )
        problems = [part.trouble for part in self.parts.values() if part.trouble]
        return [" ".join(ran), *problems]

    def __repr__(self) -> str:
        return "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        return "".join(
            f'<p class="ecglab-usage tex2jax_ignore mathjax_ignore" style="margin:4px 0;white-space:pre-wrap;'
            f'{_SUMMARY_STYLE if number == 0 else _PROBLEM_STYLE}">{escape(sentence)}</p>'
            for number, sentence in enumerate(self.sentences())
        )


current_usage: ContextVar[Usage | None] = ContextVar("current_usage", default=None)


@contextmanager
def recording_usage() -> Iterator[Usage]:
    """Note the parts that are called inside this block, apart from those of the cell around it."""
    usage = Usage()
    token = current_usage.set(usage)
    try:
        yield usage
    finally:
        current_usage.reset(token)


def _join_names(names: list[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
