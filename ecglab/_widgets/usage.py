"""Whose code made a result: the student's own functions, or the course's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from html import escape
from typing import Any


@dataclass(frozen=True)
class Part:
    """The function that runs for one exercise."""

    function: Callable[..., Any]
    own: bool
    trouble: str = ""  # why the student's saved answer cannot be used


@dataclass
class Usage:
    """The parts that one cell or one picture has called, by their exercises' names."""

    parts: dict[str, Part] = field(default_factory=dict)

    def sentences(self) -> list[str]:
        """What ran, followed by any trouble with the student's files."""
        own = [name for name, part in self.parts.items() if part.own]
        lent = [name for name, part in self.parts.items() if not part.own]
        ran = [f"✓ This ran your {_listed(own)}."] if own else []
        if lent:
            ran.append(f"○ This ran the course's {_listed(lent)}. Yours will run once it has passed.")
        return [" ".join(ran), *(part.trouble for part in self.parts.values() if part.trouble)] if ran else []

    def __repr__(self) -> str:
        return "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        styles = ["font-size:12px;opacity:0.75", "padding:6px 10px;border-left:4px solid #E69F00"]
        return "".join(
            f'<p class="ecglab-usage tex2jax_ignore mathjax_ignore" '
            f'style="margin:4px 0;white-space:pre-wrap;{styles[number > 0]}">{escape(sentence)}</p>'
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


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
