"""Try a student's function on an exercise's cases, and say what is wrong."""

import dis
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ecglab._widgets.explorer import describe
from ecglab._widgets.usage import recording_usage
from ecglab.course._card import Card
from ecglab.course._exercise import find
from ecglab.course._judge import judge
from ecglab.course._mine import keep
from ecglab.errors import EcgError

Status = Literal["not attempted", "passed", "not yet"]
MARK = "ecglab/check/1"  # saved notebooks hold this key in the metadata of each result, so it never changes
LOOKS = {"not attempted": ("○", "#9AA0A6"), "passed": ("✓", "#009E73"), "not yet": ("✗", "#D55E00")}


@dataclass(frozen=True, repr=False)
class Result:
    """The verdict on one exercise. A notebook shows it as a coloured box."""

    name: str
    status: Status
    message: str
    picture: bytes = b""
    """A PNG of the student's curve over the expected one, if the answer is a wrong array."""

    def __repr__(self) -> str:
        return f"{self.name}: {self.status}\n{self.message}"

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, Any]]:
        return {"text/html": self._html()}, {MARK: {"exercise": self.name, "status": self.status}}

    def _html(self) -> str:
        sign, color = LOOKS[self.status]
        return Card(
            f"{sign} {self.name}: {self.status}", self.message, color, picture=self.picture
        )._repr_html_()


def check(name: str, function: Callable[..., Any] | None = None) -> Result:
    """Try your answer to an exercise on several inputs, the same ones each time.

    An answer that passes is saved in the folder `my_answers`, and from then on `mine.NAME` runs it. This
    never raises, whatever `function` does. If your function never ends, interrupt the kernel.

    Parameters
    ----------
    name : str
        The exercise's name, which is that of its function.
    function : callable
        Your answer.

    Returns
    -------
    Result
        Its `status` is "not attempted", "passed" or "not yet", and its `message` says why.
    """
    try:
        exercise = find(name)
    except EcgError as error:
        return Result(name if isinstance(name, str) else "check", "not yet", str(error))
    if not callable(function):
        return Result(
            name, "not yet", f'Pass the function itself, with no brackets: `check("{name}", {name})`.'
        )
    blank = Result(name, "not attempted", f'Replace the `...` with your code. Stuck? Try `hint("{name}")`.')
    if is_blank(function):
        return blank
    try:
        with recording_usage() as usage, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            passed, message, picture = judge(exercise, function)
        if not passed:
            return Result(name, "not yet", message, picture)
        borrowed = usage.parts.get(name)  # the function is `mine.NAME`, or calls it
        if borrowed and not borrowed.own:
            return Result(name, "not yet", f"`mine.{name}` is still the course's solution. Write your own.")
        if not borrowed and not str(getattr(function, "__module__", "")).startswith("ecglab."):
            message += f" {keep(exercise, function)}"
        return Result(name, "passed", message)
    except NotImplementedError:
        return blank
    except KeyboardInterrupt:
        return Result(name, "not yet", "You stopped the check. Does a loop in your function never end?")
    except (Exception, SystemExit) as error:
        return Result(name, "not yet", f"Your function stopped with an error.\n{describe(error, function)}")


def is_blank(function: Callable[..., Any]) -> bool:
    """Is the body only a docstring, `...` or `pass`?"""
    code = getattr(function, "__code__", None)
    if code is None:
        return False
    steps = [
        step for step in dis.get_instructions(code) if step.opname not in ("RESUME", "NOP", "RETURN_VALUE")
    ]
    return all("CONST" in step.opname and step.argval in (None, ...) for step in steps)
