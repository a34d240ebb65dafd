"""`mine.NAME`: the student's function once it has passed, and the course's solution until then."""

import inspect
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.display import display

from ecglab._widgets.usage import Part, Usage, current_usage, recording_usage
from ecglab.course._answers import AnswerFile, draft_answer, find_answer, save_in_answers
from ecglab.course._evaluate import evaluate
from ecglab.course._exercise import Exercise, every_exercise, find_exercise
from ecglab.course._source import standalone_source
from ecglab.errors import EcgError


class AnswerError(EcgError):
    """A student's saved function raised an error."""


class NoSuchExerciseError(EcgError, AttributeError):
    """`hasattr` and tab completion expect an AttributeError."""


class Mine:
    """The parts of your ECG machine.

    `mine.NAME(...)` calls your function for the exercise NAME once it has passed `check`, and the course's
    solution until then. The cell or the experiment says which one ran. Passed answers are kept as plain
    Python files in the folder `my_answers`, so they are there in every lesson and after a restart.

    Examples
    --------
    >>> mine.rr_intervals(np.array([50, 130, 220]), 100)
    array([0.8, 0.9])
    """

    __slots__ = ()

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return _dispatcher(name)
        except EcgError as error:
            raise NoSuchExerciseError(str(error)) from None

    def __dir__(self) -> list[str]:
        return [exercise.name for _, exercise in every_exercise()]

    def __repr__(self) -> str:
        own = [name for name in dir(self) if part_for(name).own]
        return f"Your own parts: {', '.join(own) or 'none yet'}."


mine = Mine()

_unsaved: dict[str, Callable[..., Any]] = {}  # answers that passed in this kernel, but are in no file
_cell_usage: Usage | None = None  # the parts that the running cell of a notebook has called


@cache
def _dispatcher(name: str) -> Callable[..., Any]:
    """A function that chooses the part when it is called, so that it stays right if a cell keeps it."""
    solution = find_exercise(name).solution
    signature = inspect.signature(solution)

    def call(*arguments: Any, **keywords: Any) -> Any:
        usage = current_usage.get() or _cell_usage
        part = usage.parts.get(name) if usage else None
        if part is None:  # the folder is read once for each cell or picture, not for each call in a loop
            part = part_for(name)
            if usage:
                usage.parts[name] = part
            elif part.trouble:
                warnings.warn(part.trouble, stacklevel=2)
        if keywords:  # the student may have given the parameters other names
            arguments = signature.bind(*arguments, **keywords).args
        return part.function(*arguments)

    call.__name__ = name
    call.__qualname__ = f"mine.{name}"
    call.__doc__ = solution.__doc__
    return call


def part_for(name: str) -> Part:
    """The function that runs for an exercise now."""
    if name in _unsaved:
        return Part(_wrap_answer(find_exercise(name), _unsaved[name], None), own=True)
    try:
        file = find_answer(name)
    except EcgError as error:
        return _fall_back_to_solution(name, str(error))
    return _load(file) if file else Part(find_exercise(name).solution, own=False)


@cache
def _load(file: AnswerFile) -> Part:
    """The part in a saved file. One that the student has edited must pass its check again."""
    exercise = find_exercise(file.name)
    try:
        function = file.load()
        if file.edited:
            _verify(exercise, file, function)
    except EcgError as error:
        return _fall_back_to_solution(file.name, str(error))
    return Part(_wrap_answer(exercise, function, file), own=True)


def _fall_back_to_solution(name: str, reason: str) -> Part:
    """The course's solution, with a warning that says why the student's cannot run."""
    warning = (
        f"Your saved {name} cannot be used, so the course's ran in its place.\n{reason}\n"
        "Correct the file, or run the exercise's cell again to save a new copy beside it."
    )
    return Part(find_exercise(name).solution, own=False, trouble=warning)


def _verify(exercise: Exercise, file: AnswerFile, function: Callable[..., Any]) -> None:
    """Raise EcgError unless the function from `file` passes the exercise."""
    with recording_usage() as usage:
        usage.parts[exercise.name] = Part(_refuse_recursion, own=False)
        passed, message, _ = evaluate(exercise, _wrap_answer(exercise, function, file))
    if not passed:
        raise EcgError(f"{file.label} does not pass its check. {message}")


def _refuse_recursion(*_: object) -> None:
    raise EcgError("An answer cannot call itself through `mine`.")


def _wrap_answer(
    exercise: Exercise, function: Callable[..., Any], file: AnswerFile | None
) -> Callable[..., Any]:
    """The student's function, with results in the solution's form and errors that name their line."""

    def call(*arguments: Any) -> Any:
        try:
            answer = function(*arguments)
        except AnswerError:  # from another of the student's parts, which has named its own line
            raise
        except (Exception, SystemExit) as error:
            where = file.explain(error) if file else f"{type(error).__name__}: {error}"
            raise AnswerError(f"Your {exercise.name} stopped with an error.\n{where}") from error
        return _convert_like(answer, _sample_answer(exercise.name))

    return call


@cache
def _sample_answer(name: str) -> Any:
    """One answer of the solution, which shows the types that the lesson expects."""
    exercise = find_exercise(name)
    with recording_usage():
        return exercise.solution(*exercise.cases()[-1])


def _convert_like(answer: Any, sample: Any) -> Any:
    """A list passes where the solution returns an array, but the lessons go on to use it as an array."""
    try:
        if isinstance(sample, tuple) and len(answer) == len(sample):
            return tuple(map(_convert_like, answer, sample))
        if isinstance(sample, list) and sample:
            return [_convert_like(item, sample[0]) for item in answer]
        if isinstance(sample, np.ndarray | int | np.integer) and answer is not None:
            array = _cast_if_exact(np.asarray(answer), np.asarray(sample).dtype)
            return array if array.ndim else array.item()
    except (TypeError, ValueError):  # it has some other form, which the check or the caller will report
        pass
    return answer


def _cast_if_exact(array: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """The array with this type, unless that would change one of its values."""
    if not np.isfinite(array).all():
        return array
    converted = array.astype(dtype, copy=False)
    return converted if np.array_equal(converted, array) else array


def adopt_answer(exercise: Exercise, function: Callable[..., Any]) -> str:
    """Make a function that has just passed the student's part, and say where it now is."""
    name = exercise.name
    if _cell_usage:
        _cell_usage.parts.pop(name, None)
    _unsaved.pop(name, None)
    try:
        source = standalone_source(name, function)
        earlier = find_answer(name)
        if earlier and earlier.began_as(source) and _load(earlier).own:
            edited = ", which you have edited since" if earlier.edited else ""
            return f"`mine.{name}` runs your code from `{earlier.label}`{edited}."
        file = draft_answer(name, source, earlier)
        _verify(exercise, file, file.load())
        save_in_answers(file.path, file.content)
    except (EcgError, SyntaxError) as error:
        _unsaved[name] = function
        return f"`mine.{name}` runs your code until this kernel stops. It could not be saved: {error}"
    message = f"From now on `mine.{name}` runs your code. It is saved in `{file.label}`."
    if earlier and earlier.edited:
        message += f" You edited `{earlier.label}`, so that was left as it is."
    return message


def _before_cell(_: object = None) -> None:
    global _cell_usage
    _cell_usage = Usage()


def _after_cell(_: object) -> None:
    """Say below the cell whose code it ran."""
    global _cell_usage
    usage = _cell_usage
    _cell_usage = None
    if usage and usage.parts:
        display(usage)


if shell := get_ipython():
    _before_cell()  # for the cell that imports this
    shell.events.register("pre_run_cell", _before_cell)
    shell.events.register("post_run_cell", _after_cell)
