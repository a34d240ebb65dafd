"""Download many records, a few at a time."""

import queue
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from contextlib import closing
from functools import partial

from ecglab import _databases
from ecglab._core.validation import check_function
from ecglab._download import _source, _store
from ecglab._download._progress import DownloadBar, Progress
from ecglab.errors import EcgError

CONNECTIONS = 4
POLL_S = 0.2  # on Windows, Ctrl-C cannot end an endless wait
MOST_LISTED = 5  # names of records in a message


class Downloader:
    """A queue of records, and the threads that download them in order.

    The threads are daemons, unlike those of a `ThreadPoolExecutor`, so Python can exit while one of them
    waits for a server. The sources and the folder are those of the moment when it is made.
    """

    def __init__(self, connections: int = CONNECTIONS) -> None:
        self.sources = _source.sources()
        self.root = _databases.roots()[-1]
        self._connections = connections
        self._threads = 0
        self._waiting: deque[tuple[str, Progress, Future[None]]] = deque()
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self.retry_sources()

    def retry_sources(self, after_s: float = 0.0) -> None:
        """If all sources have been down for `after_s`, try them again, since the network may be back."""
        times = [source.down_for_s for source in self.sources]
        if all(seconds is not None and seconds >= after_s for seconds in times):
            for source in self.sources:
                source.mark_up()

    def records_of(self, name: str) -> list[str]:
        """The records that a name stands for: itself, or all those of a database."""
        database = _databases.database_of(name, record="/" in str(name))
        if name != database:
            return [name]
        lists = [root / name / "RECORDS" for root in _databases.roots()]
        listing = next((file for file in lists if file.is_file()), lists[-1])
        if not listing.is_file():
            _store.download(f"{name}/RECORDS", self.root, self.sources, lambda *_: None, self._stop)
        records = [f"{name}/{record}" for record in listing.read_text(encoding="utf-8").split()]
        noises = [record for record in _databases.NOISE_RECORDS.values() if record.startswith(f"{name}/")]
        return list(dict.fromkeys(records + noises))

    def complete(self, records: Iterable[str], progress: Progress | None = None) -> dict[str, EcgError]:
        """Download those of the records that are missing, and return the error of each one that failed.

        `progress` is called in the caller's thread. Without it, one bar is shown for all the records.
        """
        missing = [record for record in dict.fromkeys(records) if not _databases.find(record)]
        if missing:
            check_function("progress", progress, optional=True)
        # The threads send the arguments for `progress`, and the name of each record that has ended.
        events: queue.SimpleQueue[tuple[str, int, int] | str] = queue.SimpleQueue()
        jobs = {}
        failed = {}

        def announce_end(record: str, _job: Future[None]) -> None:
            events.put(record)

        try:
            for record in missing:
                jobs[record] = self.submit(record, lambda *report: events.put(report))
                jobs[record].add_done_callback(partial(announce_end, record))
            with closing(DownloadBar(len(missing))) as bar:
                while jobs:
                    try:
                        event = events.get(timeout=POLL_S)
                    except queue.Empty:
                        continue
                    if not isinstance(event, str):
                        (progress or bar.show_bytes)(*event)
                        continue
                    try:
                        jobs.pop(event).result()
                        bar.show_finished(event)
                    except EcgError as error:
                        failed[event] = error
        except BaseException:
            self.stop()
            raise
        return {record: failed[record] for record in missing if record in failed}

    def submit(self, record: str, progress: Progress = lambda *_: None) -> Future[None]:
        """Add a record to the queue, and return at once."""
        job: Future[None] = Future()
        with self._lock:
            self._waiting.append((record, progress, job))
            if self._threads < self._connections:
                self._threads += 1
                threading.Thread(target=self._work, name="ecglab download", daemon=True).start()
        return job

    def stop(self) -> None:
        """End all downloads for good. What has arrived is kept for the next try."""
        self._stop.set()

    def _work(self) -> None:
        while True:
            with self._lock:
                if self._stop.is_set() or not self._waiting:
                    self._threads -= 1
                    return
                record, progress, job = self._waiting.popleft()
            try:
                for file in _databases.files_of(record):
                    _store.download(file, self.root, self.sources, partial(progress, file), self._stop)
                job.set_result(None)
            except Exception as error:
                job.set_exception(error)


def explain(failed: Mapping[str, EcgError]) -> str:
    """One message for all the names that failed."""
    errors = list(failed.values())
    cause = next((error for error in errors if isinstance(error, _store.Unreachable)), errors[0])
    if len(failed) == 1:
        return str(cause)
    names = ", ".join(list(failed)[:MOST_LISTED])
    if len(failed) > MOST_LISTED:
        names += f" and {len(failed) - MOST_LISTED} more"
    return f"{cause} Still missing: {names}."
