"""Run a student's notebook on a copy of its folder, in a new kernel, and collect the results of `check`."""

import asyncio
import os
import shutil
import subprocess
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager

from ecglab._releases.notebooks import Notebook, check_result, is_untouched, lessons, origin_of

START_TIMEOUT_S = 120  # a slow start is due to the grader's computer, so it is not part of the time limit
POLL_S = 0.5  # of silence, after which we look whether the kernel is still alive
LONGEST_NOTE = 200  # characters of an error's message, which has to fit into a cell of a spreadsheet
# For an exercise whose `check` was deleted or not shown. A function that was imported is no answer.
FINAL_CHECK = """
if getattr(globals().get({0!r}), "__module__", None) == "__main__":
    __import__("IPython.display").display.display(__import__("ecglab.course").course.check({0!r}, {0}))
"""


@dataclass
class Grade:
    """The outcome for one student and one lesson.

    Attributes
    ----------
    exercises
        The status of each exercise: "passed", "not yet" or "not attempted".
    status
        Of the notebook: "ok", "error", "timeout", "crashed", "untouched", "damaged" or "missing".
    notes
        Sentences for the instructor.
    """

    exercises: dict[str, str]
    status: str = "ok"
    notes: list[str] = field(default_factory=list)

    def exercises_with(self, status: str) -> list[str]:
        return [name for name in self.exercises if self.exercises[name] == status]

    def record_message(self, message: dict[str, Any], cell_number: int) -> None:
        """Take note of a kernel's message, if it is a result of `check` or the notebook's first error."""
        content = message["content"]
        result = check_result(content)
        if result and result[0] in self.exercises:
            name, status = result
            self.exercises[name] = status
        elif message["msg_type"] == "error" and self.status == "ok":
            note = f"Cell {cell_number}: {content['ename']}: {content['evalue']}"
            self.record_failure("error", note[:LONGEST_NOTE])

    def record_failure(self, status: str, note: str) -> None:
        self.status = status
        self.notes.append(note)


class _KernelDiedError(Exception):
    """The notebook's Python ended before the notebook did."""


async def grade(lesson: str, copies: list[Notebook], timeout_s: float) -> Grade:
    """Grade the first of a student's copies of a lesson, on the exercises of that copy's edition.

    Whatever goes wrong is reported in the result.
    """
    if not copies:
        return Grade(dict.fromkeys(lessons()[lesson].exercises(), "not attempted"), "missing")
    notebook, *others = copies
    result = Grade(dict.fromkeys(origin_of(notebook, lesson).exercises, "not attempted"))
    also_edited = [other.path.name for other in others if not is_untouched(other, lesson)]
    if also_edited:
        result.notes.append(f"Not run, but also handed in: {', '.join(also_edited)}.")
    if notebook.damage:
        result.record_failure("damaged", notebook.damage)
    elif is_untouched(notebook, lesson):
        result.status = "untouched"
    else:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            folder = Path(scratch, "lessons")
            try:
                await asyncio.to_thread(_copy_folder, notebook.path.parent, folder)
                await _run(notebook, folder, timeout_s, result)
            except (OSError, RuntimeError) as error:
                result.record_failure("crashed", f"It could not be started on this computer: {error}")
    return result


def _copy_folder(source: Path, target: Path) -> None:
    def left_out(folder: str, names: list[str]) -> list[str]:
        """Hidden files, and links, which could lead back to the original."""
        return [name for name in names if name.startswith(".") or Path(folder, name).is_symlink()]

    with suppress(shutil.Error):  # a file that cannot be read matters only if the notebook opens it
        shutil.copytree(source, target, ignore=left_out, copy_function=shutil.copyfile)


def _environment(folder: Path) -> dict[str, str]:
    """The environment variables of a kernel that works in `folder`."""
    environment = os.environ | {
        "ECGLAB_OFFLINE": "1",
        "ECGLAB_RECORDINGS": "",
        "ECGLAB_ANSWERS": str(folder / "my_answers"),  # the student's, never the instructor's own
        "IPYTHONDIR": str(folder.parent),
        "OMP_NUM_THREADS": "1",  # several notebooks run at once
        "OPENBLAS_NUM_THREADS": "1",
    }
    if environment.get("ECGLAB_DATA"):
        environment["ECGLAB_DATA"] = str(Path(environment["ECGLAB_DATA"]).expanduser().absolute())
    return environment


async def _run(notebook: Notebook, folder: Path, timeout_s: float, result: Grade) -> None:
    """Run each cell, and then check the exercises that have no result yet."""
    # With no folder of kernels to search, Jupyter uses this Python, which has ecglab.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    await kernel.start_kernel(
        cwd=str(folder), env=_environment(folder), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    client = kernel.client()
    cell_number = 0
    try:
        client.start_channels(hb=False)
        await client.wait_for_ready(START_TIMEOUT_S)
        async with asyncio.timeout(timeout_s):
            for cell_number, source in notebook.code:
                async for message in _execute(kernel, client, source):
                    result.record_message(message, cell_number)
            for name in result.exercises_with("not attempted"):
                async for message in _execute(kernel, client, FINAL_CHECK.format(name)):
                    result.record_message(message, cell_number)
    except TimeoutError:
        result.record_failure("timeout", f"Stopped after {timeout_s:g} s, in cell {cell_number}.")
    except _KernelDiedError:
        result.record_failure("crashed", f"Python ended in cell {cell_number}.")
    finally:
        client.stop_channels()
        await kernel.shutdown_kernel(now=True)


async def _execute(
    kernel: AsyncKernelManager, client: AsyncKernelClient, source: str
) -> AsyncIterator[dict[str, Any]]:
    """The messages that some code causes. None is kept, so a cell that prints for ever costs no memory."""
    request = client.execute(source, allow_stdin=False, stop_on_error=False)
    while True:
        await asyncio.sleep(0)  # or a flood of output would keep the time limit from acting
        try:
            message = await client.get_iopub_msg(timeout=POLL_S)
        except Empty:
            if not await kernel.is_alive():
                raise _KernelDiedError from None
            continue
        if message["parent_header"].get("msg_id") == request:
            if message["content"].get("execution_state") == "idle":
                return
            yield message
