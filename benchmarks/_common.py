"""What the benchmarks share: the record lists, the denoising protocol's clean minute, timing and tables."""

import time
from collections.abc import Callable, Iterable, Sequence

from scipy.signal import butter, sosfiltfilt

from ecglab import datasets
from ecglab.recording import Signal

# De Chazal's split of MIT-BIH by patient: tune on DS1, score on DS2. The four paced records are in neither.
DS1 = (101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230)  # noqa: E501  # fmt: skip
DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234)  # noqa: E501  # fmt: skip
PACED = (102, 104, 107, 217)
FS = 360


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
