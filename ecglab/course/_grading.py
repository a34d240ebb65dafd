"""Run a student's notebook on a copy of its folder, in a kernel of its own, and hear what `check` says."""

import asyncio
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager

from ecglab.course._work import Notebook, exercises_of, is_untouched, origin_of, verdict

STARTING_S = 120  # a slow start is the grader's computer, so it is not charged to the student
# For an exercise whose `check` was deleted or not shown. A function that was imported is no answer.
LAST_CHECK = """
if getattr(globals().get({0!r}), "__module__", None) == "__main__":
    __import__("IPython.display").display.display(__import__("ecglab.course").course.check({0!r}, {0}))
"""


@dataclass
class Grade:
    exercises: dict[str, str]
    status: str = "ok"
    notes: list[str] = field(default_factory=list)

    def having(self, status: str) -> list[str]:
        return [name for name, said in self.exercises.items() if said == status]


class _KernelDiedError(Exception):
    pass


async def grade(lesson: str, copies: list[Notebook], limit_s: float) -> Grade:
    """Grade the first of a student's copies of a lesson, on the exercises of that copy's edition.

    Whatever goes wrong is in the result.
    """
    exercises = origin_of(copies[0], lesson).exercises if copies else exercises_of(lesson)
    result = Grade(dict.fromkeys(exercises, "not attempted"))
    others = [one.path.name for one in copies[1:] if not is_untouched(one, lesson)]
    result.notes += [f"Not run, but also handed in: {', '.join(others)}."] if others else []
    if not copies:
        result.status = "missing"
    elif copies[0].damage:
        result.status = "damaged"
        result.notes.append(copies[0].damage)
    elif is_untouched(copies[0], lesson):
        result.status = "untouched"
    else:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            try:
                folder = await asyncio.to_thread(_copy, copies[0].path.parent, Path(scratch, "lessons"))
                await _run(copies[0], folder, limit_s, result)
            except (OSError, RuntimeError) as error:
                result.status = "crashed"
                result.notes.append(f"It could not be started on this computer: {error}")
    return result


def _copy(source: Path, target: Path) -> Path:
    def left_out(folder: str, names: list[str]) -> list[str]:
        """A link could lead back to the original."""
        return [name for name in names if name.startswith(".") or Path(folder, name).is_symlink()]

    with suppress(shutil.Error):  # a file that cannot be read matters only if the notebook opens it
        shutil.copytree(source, target, ignore=left_out, copy_function=shutil.copyfile)
    return target


async def _run(notebook: Notebook, folder: Path, limit_s: float, result: Grade) -> None:
    place = 0

    def hear(kind: str, content: dict[str, Any]) -> None:
        if (said := verdict(content)) and said[0] in result.exercises:
            result.exercises[said[0]] = said[1]
        elif kind == "error" and result.status == "ok":
            result.status = "error"
            result.notes.append(f"Cell {place}: {content['ename']}: {content['evalue']}"[:200])

    # With no folder of kernels to search, Jupyter uses this Python, which has ecglab.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    settings = {"ECGLAB_OFFLINE": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    settings |= {"IPYTHONDIR": str(folder.parent), "ECGLAB_RECORDINGS": ""}
    settings["ECGLAB_ANSWERS"] = str(folder / "my_answers")  # the student's, never the instructor's own
    if data := os.environ.get("ECGLAB_DATA"):
        settings["ECGLAB_DATA"] = str(Path(data).expanduser().absolute())
    quiet = subprocess.DEVNULL
    await kernel.start_kernel(cwd=str(folder), env=os.environ | settings, stdout=quiet, stderr=quiet)
    client = kernel.client()
    try:
        client.start_channels(hb=False)
        await client.wait_for_ready(STARTING_S)
        async with asyncio.timeout(limit_s):
            for place, source in notebook.code:  # noqa: B007  (`hear` and the notes read it)
                await _execute(kernel, client, source, hear)
            for name in result.having("not attempted"):
                await _execute(kernel, client, LAST_CHECK.format(name), hear)
    except TimeoutError:
        result.status = "timeout"
        result.notes.append(f"Stopped after {limit_s:g} s, in cell {place}.")
    except _KernelDiedError:
        result.status = "crashed"
        result.notes.append(f"Python ended in cell {place}.")
    finally:
        client.stop_channels()
        await kernel.shutdown_kernel(now=True)


async def _execute(
    kernel: AsyncKernelManager, client: AsyncKernelClient, source: str, hear: Callable[[str, Any], None]
) -> None:
    """No output is kept, so a cell that prints for ever costs no memory here."""
    request = client.execute(source, allow_stdin=False, stop_on_error=False)
    while True:
        await asyncio.sleep(0)  # or a flood of output would keep the time limit from acting
        try:
            message = await client.get_iopub_msg(timeout=0.5)
        except Empty:
            if not await kernel.is_alive():
                raise _KernelDiedError from None
            continue
        if message["parent_header"].get("msg_id") == request:
            if message["content"].get("execution_state") == "idle":
                return
            hear(message["msg_type"], message["content"])
