"""The live scope in JupyterLab and Chromium, on a board that samples at 1000 Hz. It needs Linux or macOS.

    python benchmarks/scope.py [--seconds 300]

A virtual board in this process writes to a pseudo-terminal, which the kernel opens as it would a real port.
Like a real board it does not wait: what the port cannot take is lost. The lag is the age of the newest sample
on the canvas, by the board's clock. The peer is a matplotlib picture that is redrawn as often.
"""

import argparse
import os
import shutil
import sys
import tempfile
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

import nbformat
import numpy as np
import psutil
from _common import cpu_seconds, print_table
from playwright.sync_api import sync_playwright

from ecglab import simulate
from ecglab._widgets.canvas import Canvas
from ecglab.acquisition import VirtualBoard
from ecglab.acquisition._virtual import VirtualPort
from ecglab.ui import panels, plot_trace

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import servers

FS, TARGET_FPS = 1000, 25
CELL = """\
import os
from ecglab.ui.scope import Recorder
print(os.getpid())
Recorder(ports=({device!r},))"""


def play(terminal: int, stop: threading.Event, started: list[float]) -> None:
    port = VirtualPort.of(VirtualBoard(fs=FS))
    port.timeout = 0
    port.open()
    started.append(time.time())
    while not stop.wait(0.005):
        with suppress(BlockingIOError):
            os.write(terminal, port.read(65536))


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def matplotlib_share() -> float:
    """The share of a core that the lessons' blitted figure would take at the target's frame rate."""
    canvas, rec = Canvas(panels()), simulate.ecg(5, FS).recording
    return TARGET_FPS * cpu_seconds(lambda: canvas.draw(lambda ax: plot_trace(rec, ax=ax)), repeats=20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=int, default=300)
    seconds = parser.parse_args().seconds
    terminal, device = os.openpty()
    tty.setraw(device)
    os.set_blocking(terminal, False)
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.serve(Path(folder)) as lab,
        sync_playwright() as playwright,
    ):
        cells = [nbformat.v4.new_code_cell(CELL.format(device=os.ttyname(device)))]
        kernelspec = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        notebook = nbformat.v4.new_notebook(cells=cells, metadata=kernelspec)
        nbformat.write(notebook, Path(folder, "ecglab-lessons", "scope.ipynb"))
        page = servers.new_page(
            servers.launch(playwright, os.environ.get("ECGLAB_CHROMIUM") or shutil.which("chromium"))
        )
        servers.open_notebook(page, lab, "scope.ipynb")
        servers.run_all(page)
        kernel = psutil.Process(int(page.locator(".jp-OutputArea-output").first.inner_text()))
        page.get_by_role("button", name="Connect").click()
        page.get_by_role("button", name="Disconnect").wait_for()

        stop, started = threading.Event(), []
        board = threading.Thread(target=play, args=(terminal, stop, started), daemon=True)
        board.start()
        canvas = page.locator("canvas.ecglab-scope").element_handle()
        page.wait_for_function(f"c => c.drawn?.end > {2 * FS}", arg=canvas)
        browser = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
        groups = {"kernel": [kernel], "Jupyter server": [kernel.parent()], "browser": browser}
        before = {name: processor_seconds(group) for name, group in groups.items()}
        memory = kernel.memory_info().rss
        readings = []
        for _ in range(seconds):
            readings.append(canvas.evaluate("c => [Date.now() / 1000, c.drawn.end, c.drawn.frames]"))
            time.sleep(1)
        now, end, frames = np.array(readings).T
        shares = {
            name: (processor_seconds(group) - before[name]) / np.ptp(now) for name, group in groups.items()
        }
        memory = kernel.memory_info().rss - memory
        stop.set()
        board.join()
        page.get_by_role("button", name="Disconnect").click()
        summary = page.get_by_text("Disconnected after").inner_text()
        drawn = canvas.evaluate("c => c.drawn")

    lag_ms, fifth = 1000 * (now - started[0] - end / FS), seconds // 5
    rows = [
        ("The panel's last words", summary),
        ("Samples that did not reach the canvas", drawn["end"] - drawn["received"]),
        ("Median lag in the first fifth (ms)", float(np.median(lag_ms[:fifth]))),
        ("Median lag in the last fifth (ms)", float(np.median(lag_ms[-fifth:]))),
        ("Longest lag (ms)", float(lag_ms.max())),
        ("Frames a second", float(np.ptp(frames) / np.ptp(now))),
        *((f"Share of a core, {name} (%)", 100 * share) for name, share in shares.items()),
        ("Growth of the kernel's memory (MB)", memory / 1e6),
        (f"Peer: matplotlib at {TARGET_FPS} frames a second, kernel (%)", 100 * matplotlib_share()),
    ]
    print_table((f"{FS} Hz for {seconds} s", ""), rows, digits=1)


if __name__ == "__main__":
    main()
