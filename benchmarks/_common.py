"""What the benchmarks share: the record lists, the denoising protocol's clean minute, timing and tables."""

import time
from collections.abc import Callable, Iterable, Sequence

from scipy.signal import butter, sosfiltfilt

from ecglab import datasets
from ecglab.recording import Signal
from training.records import DS1 as DS1
from training.records import DS2 as DS2
from training.records import FS as FS
from training.records import PACED as PACED


def fetch_noise() -> None:
    """Download nstdb's noise if need be. `datasets.noise` would not wait for it, but simulate it."""
    for name in ("bw", "ma", "em"):
        datasets.path(f"nstdb/{name}")


def high_passed(name: str) -> Signal:
    """A record's first channel after a zero-phase second-order 0.5 Hz high-pass."""
    return sosfiltfilt(butter(2, 0.5, "highpass", fs=FS, output="sos"), datasets.load(name, lead=0).signal)


def clean_minute(record: int) -> Signal:
    """The clean signal of the denoising protocol: 5:00 to 6:00 of a MIT-BIH record, high-passed."""
    return high_passed(f"mitdb/{record}")[300 * FS : 360 * FS]


def cpu_seconds(job: Callable[[], object], *, repeats: int = 5) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, digits: int = 2) -> None:
    """Print a Markdown table, as docs/results.md has them."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
