"""The progress bar of a download, for a terminal or a notebook."""

from collections.abc import Callable
from typing import Any

# It is called with a file's name, the bytes so far, and the bytes in all (0 if unknown).
Progress = Callable[[str, int, int], None]


class DownloadBar:
    """One bar for many records. It appears when the first bytes arrive.

    No size is known in advance, so every record has an equal share of the bar.
    """

    def __init__(self, records: int) -> None:
        self._records = records
        self._finished = 0
        self._shares: dict[str, float] = {}
        self._bytes: dict[str, int] = {}
        self._bar: Any = None

    def show_bytes(self, file: str, done: int, total: int) -> None:
        record, _, suffix = file.rpartition(".")
        self._bytes[file] = done
        if suffix == "dat" and total:  # the signal is nearly all of a record
            self._shares[record] = min(done / total, 1.0)
        if self._bar is None:
            from tqdm import tqdm

            layout = "Downloading: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=self._records, bar_format=layout, leave=False, mininterval=0.5, miniters=0)
        self._draw()

    def show_finished(self, record: str) -> None:
        self._shares[record] = 1.0
        self._finished += 1
        if self._bar is not None:
            self._draw()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw(self) -> None:
        counts = f"{self._finished} of {self._records} records, {sum(self._bytes.values()) / 1e6:.1f} MB"
        self._bar.set_postfix_str(counts, refresh=False)
        self._bar.n = sum(self._shares.values())
        self._bar.update(0)  # it redraws only if enough time has passed
