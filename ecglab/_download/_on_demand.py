"""Download records for a lesson or an app, which goes on without them if they take too long."""

import os
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ecglab import _databases
from ecglab._download import _source
from ecglab._download._downloader import Downloader
from ecglab.recording import Recording

TOTAL_WAIT_S = 3.0  # all the waiting of one process. Each lesson has a process of its own.
RETRY_S = 20.0  # after which a record that failed is tried again, if it is asked for again


@dataclass(frozen=True)
class Missing:
    """Why a record is not here."""

    record: str
    reason: str
    on_its_way: bool = False

    @property
    def advice(self) -> str:
        """The end of a stand-in's caption."""
        if self.on_its_way:
            return "the real data is on its way, so try again soon"
        return f"the real data could not be had; run: ecglab data fetch {self.record.partition('/')[0]}"

    def label(self, stand_in: Recording) -> Recording:
        """The stand-in, with a caption and a note that say why it is used."""
        origin = f"{stand_in.origin or 'stand-in'}; {self.advice}"
        return replace(stand_in, origin=origin, notes=(*stand_in.notes, self.reason))


def request(records: Iterable[str]) -> Missing | None:
    """Start to download those of the records that are not here. Return None if all are here after a moment.

    A caller that needs a set of records asks for them in one call, and uses either all of them or none.
    Otherwise a record that arrives meanwhile could make the set partly real and partly simulated.
    """
    missing = [record for record in records if not _databases.find(record)]
    if not missing:
        return None
    return _requests(os.getpid(), _databases.roots()[-1], *_source.sources()).ask(missing)


@cache
def _requests(_process: int, _root: Path, *_sources: _source.Source) -> "_Requests":
    """The same object for as long as the settings stay the same."""
    return _Requests()


class _Requests:
    """The records that this process has asked for, and what has become of them."""

    def __init__(self) -> None:
        self._downloader = Downloader()
        self._wait_left_s = TOTAL_WAIT_S
        self._jobs: dict[str, Future[None]] = {}
        self._started: dict[str, float] = {}
        self._errors: dict[str, str] = {}  # an error stands until new bytes of its record arrive
        self._lock = threading.Lock()

    def ask(self, records: list[str]) -> Missing | None:
        """Start the downloads, wait for as long as is left, and say why a record is still missing."""
        with self._lock:
            self._downloader.retry_sources(after_s=RETRY_S)
            jobs = [self._job(record) for record in records]
            start = time.monotonic()
            # With downloads turned off, the jobs fail at once.
            wait(jobs, max(self._wait_left_s, 0) if self._downloader.sources else None)
            self._wait_left_s -= time.monotonic() - start
            missing = [self._state(record) for record in records if not _databases.find(record)]
        return min(missing, key=lambda state: state.on_its_way, default=None)  # a failure before a download

    def _job(self, record: str) -> Future[None]:
        """The record's download. One that has failed is started again once `RETRY_S` have passed."""
        job = self._jobs.get(record)
        if job and not job.done():
            return job
        if job and (error := job.exception()):
            if time.monotonic() - self._started[record] < RETRY_S:
                return job
            self._errors[record] = str(error)

        def on_bytes(_file: str, _done: int, _total: int) -> None:
            self._errors.pop(record, None)

        self._jobs[record] = self._downloader.submit(record, on_bytes)
        self._started[record] = time.monotonic()
        return self._jobs[record]

    def _state(self, record: str) -> Missing:
        job = self._jobs[record]
        if error := (job.exception() if job.done() else self._errors.get(record)):
            return Missing(record, str(error))
        if not any(source.has_answered for source in self._downloader.sources):
            return Missing(record, f"No server has sent {record} so far. Check the network.")
        return Missing(record, f"{record} is still being downloaded.", on_its_way=True)
