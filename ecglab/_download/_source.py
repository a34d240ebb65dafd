"""Get a file from one server, although the server may stall, break off or refuse."""

import hashlib
import io
import math
import os
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from functools import cache
from itertools import islice
from urllib.parse import urlsplit

import requests

from ecglab.errors import EcgError

PHYSIONET = ("https://physionet-open.s3.amazonaws.com", "https://physionet.org/files")  # the fast one first
TIMEOUT_S = 10.0  # of silence
PAUSES_S = (0.5, 1.0, 2.0, 4.0)  # between tries in a row that bring no new bytes
LONGEST_PAUSE_S = 30.0  # however long a busy server asks us to stay away
SKIP_DOWN_S = 120.0  # for which a server that is down is skipped
CHUNK_BYTES = 8192  # a broken transfer loses its last chunk, and a slow server needs a second for one
ERROR_PAGE_CHUNKS = 8  # no more of an error page is read

Report = Callable[[int, int], None]  # called with the bytes so far, and the bytes in all (0 if unknown)


class Failure(Exception):
    """A server did not deliver. The message completes a sentence that starts with the server's name."""

    def __init__(self, message: str, remedy: str = "Try again later.", *, pause_s: float = 0.0) -> None:
        super().__init__(message)
        self.remedy = remedy
        self.pause_s = pause_s


class Refused(Failure):
    """The server does not have the file, so asking again is useless."""


class NoAnswer(Failure):
    """No answer came at all."""


class Damaged(Failure):
    """What came was not the file."""


class Down(Failure):
    """The server is of no use for any file at present."""


def is_offline() -> bool:
    """Whether the user has turned downloads off."""
    return os.environ.get("ECGLAB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def sources() -> list["Source"]:
    """The servers to try, in order. There are none if downloads are turned off."""
    if is_offline():
        return []
    mirror = os.environ.get("ECGLAB_MIRROR", "").strip().rstrip("/")
    return [_source(address, os.getpid()) for address in ([mirror] if mirror else PHYSIONET)]


@cache
def _source(address: str, _process: int) -> "Source":
    """One for each process, because a forked process must not use its parent's connections."""
    return Source(address)


class Source:
    """A server with PhysioNet's layout. Threads share it, and with it the open connections."""

    def __init__(self, address: str) -> None:
        self.name = address
        with suppress(ValueError):
            self.name = urlsplit(address).netloc.rpartition("@")[2] or address  # without any password
        self.has_answered = False  # whether it has sent a list of checksums since it was last down
        self._address = address
        self._session = requests.Session()
        self._session.headers["Accept-Encoding"] = "identity"  # so that a range counts the file's own bytes
        self._checksums: dict[str, dict[str, str]] = {}
        self._checksums_lock = threading.Lock()
        self._fault = Failure("")
        self._down_since = -math.inf

    @property
    def down_for_s(self) -> float | None:
        """For how long it has been skipped, or None if it is in use."""
        elapsed = time.monotonic() - self._down_since
        return elapsed if elapsed < SKIP_DOWN_S else None

    def mark_up(self) -> None:
        """Stop skipping it."""
        self._down_since = -math.inf

    def checksum(self, folder: str, name: str, stop: threading.Event) -> str:
        """The SHA-256 of a file, from the server's list for a `folder` such as "mitdb/1.0.0".

        The list also tells a bad file from a bad server: a server that cannot send its list is down.
        """
        with self._checksums_lock:
            if self.down_for_s is None and folder not in self._checksums:
                try:
                    self._checksums[folder] = self._get_checksums(folder, stop)
                    self.has_answered = True
                except Refused:
                    raise
                except Failure as failure:
                    self._fault = failure
                    self._down_since = time.monotonic()
                    self.has_answered = False
                    self._checksums.clear()
                    raise Down(str(failure), failure.remedy) from None
            if self.down_for_s is not None:
                raise Down(str(self._fault), self._fault.remedy)
            if name not in self._checksums[folder]:
                raise Refused(f"lists no file {folder.partition('/')[0]}/{name}", "Check the record's name.")
            return self._checksums[folder][name]

    def complete(
        self, path: str, checksum: str, file: io.BufferedIOBase, report: Report, stop: threading.Event
    ) -> None:
        """Add to `file` what it lacks of the server's file at `path`, until it has the right checksum."""

        def is_whole() -> bool:
            file.seek(0)
            return hashlib.file_digest(file, "sha256").hexdigest() == checksum

        def attempt() -> None:
            if is_whole():
                return
            self._receive(path, file, report, stop)
            if not is_whole():
                file.truncate(0)
                raise Damaged("sent a file that was cut short or damaged")

        try:
            _retry(attempt, file, stop, give_up_on_second=Damaged)
        except Failure as failure:
            if not isinstance(failure, Refused | Damaged):
                with self._checksums_lock:
                    self._checksums.clear()  # so that the next file finds out whether the server is down
            raise

    def _get_checksums(self, folder: str, stop: threading.Event) -> dict[str, str]:
        listing = io.BytesIO()

        def attempt() -> None:
            total = self._receive(f"{folder}/SHA256SUMS.txt", listing, lambda *_: None, stop)
            text = listing.getvalue()
            if not total and re.match(rb"[0-9a-f]{64} ", text) and not text.endswith(b"\n"):
                raise Failure("sent a list of checksums that was cut short")

        _retry(attempt, listing, stop, give_up_on_second=NoAnswer)
        text = listing.getvalue().decode("utf-8", "replace")
        rows = re.findall(r"^([0-9a-f]{64}) [ *]?(.+?)\r?$", text, flags=re.MULTILINE)
        if not rows:
            raise Failure("sent a page instead of checksums", "If this network needs a login, log in.")
        return {name: checksum for checksum, name in rows}

    def _receive(self, path: str, file: io.BufferedIOBase, report: Report, stop: threading.Event) -> int:
        """Ask once for the rest of `file`. Return its full size, or 0 if the server does not say."""
        start = file.seek(0, os.SEEK_END)
        with self._request(path, {"Range": f"bytes={start}-"} if start else {}) as response:
            if response.status_code == requests.codes.ok:  # also from a server that ignores the range
                file.seek(0)
                file.truncate()
                length = response.headers.get("Content-Length", "")
                total = int(length) if length.isdecimal() else 0
            elif span := re.fullmatch(rf"bytes {start}-\d+/(\d+)", response.headers.get("Content-Range", "")):
                total = int(span[1])
            elif response.status_code in (requests.codes.partial, requests.codes.range_not_satisfiable):
                file.truncate(0)
                raise Failure("could not continue the transfer")
            else:
                raise _failure_of(response)
            try:
                for chunk in response.iter_content(CHUNK_BYTES):
                    file.write(chunk)
                    file.flush()  # for the next run if this one is killed, and for a process that waits
                    report(file.tell(), total)
                    if stop.is_set():
                        raise CancelledError
            except requests.RequestException:
                raise Failure("stalled, or cut short the transfer") from None
        if file.tell() < total:
            raise Failure("cut short the transfer")
        return total

    def _request(self, path: str, headers: dict[str, str]) -> requests.Response:
        """The start of the answer, within `TIMEOUT_S`.

        The timeout of `requests` is not enough. It leaves out the look-up of the name, and it starts again
        for each of the host's addresses, of which the bucket has many.
        """
        answer: Future[requests.Response] = Future()

        def send() -> None:
            url = f"{self._address}/{path}"
            timeout = (TIMEOUT_S / 3, TIMEOUT_S)  # to connect, and to read
            try:
                answer.set_result(self._session.get(url, headers=headers, stream=True, timeout=timeout))
            except Exception as error:
                answer.set_exception(error)

        def discard(late: Future[requests.Response]) -> None:
            if not late.exception():
                late.result().close()

        threading.Thread(target=send, daemon=True).start()
        no_answer = NoAnswer("did not answer", "Check the network, and try again.")
        if not wait([answer], TIMEOUT_S).done:
            answer.add_done_callback(discard)
            raise no_answer
        try:
            return answer.result()
        except requests.exceptions.SSLError:
            remedy = "If this network needs a login, log in. Check this computer's clock too."
            raise NoAnswer("did not make a secure connection", remedy) from None
        except ValueError:  # `requests` raises its errors for a bad address as this type too
            raise EcgError("ECGLAB_MIRROR must be an address that starts with http:// or https://.") from None
        except OSError:
            raise no_answer from None


def _failure_of(response: requests.Response) -> Failure:
    with suppress(requests.RequestException):  # the connection can be used again once the page is read
        list(islice(response.iter_content(CHUNK_BYTES), ERROR_PAGE_CHUNKS))
    status = response.status_code
    pause = response.headers.get("Retry-After", "")
    if status >= 500 or status in (requests.codes.request_timeout, requests.codes.too_many_requests):
        return Failure(f"answered {status}", pause_s=float(pause) if pause.isdecimal() else 0.0)
    return Refused(f"answered {status}", "Try again later, or check ECGLAB_MIRROR if it is set.")


def _retry(
    attempt: Callable[[], None],
    file: io.BufferedIOBase,
    stop: threading.Event,
    *,
    give_up_on_second: type[Failure],
) -> None:
    """Call `attempt` until it succeeds. The pauses start afresh whenever `file` is longer than ever."""
    pauses = iter(PAUSES_S)
    longest = file.seek(0, os.SEEK_END)
    serious_failures = 0
    while not stop.is_set():
        try:
            return attempt()
        except Refused:
            raise
        except Failure as failure:
            size = file.seek(0, os.SEEK_END)
            if size > longest:
                longest = size
                pauses = iter(PAUSES_S)
            if isinstance(failure, give_up_on_second):
                serious_failures += 1
            pause = next(pauses, None)
            if pause is None or serious_failures == 2:
                raise
            stop.wait(max(pause, min(failure.pause_s, LONGEST_PAUSE_S)))
    raise CancelledError
