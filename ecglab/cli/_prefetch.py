"""Download what the notebooks need while their server runs."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Mapping, Sequence

from ecglab.cli._text import complain

CONNECTIONS = 2  # few, so that an open lesson's own downloads get most of a slow line
PAUSES_S = (30, 60, 120, 300, 600, 1200, 2400)  # between rounds, since a laptop may join a network later


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-download",
        action="store_true",
        default=argparse.SUPPRESS,  # or a subcommand's default would undo `ecglab --no-download apps`
        help="download no recordings; simulated ones stand in for those that are missing",
    )


def apply_no_download(arguments: argparse.Namespace) -> None:
    """Turn downloads off if the user asked for that, here and in the kernels that start from here."""
    if getattr(arguments, "no_download", False):
        os.environ["ECGLAB_OFFLINE"] = "1"


def start(needs: Mapping[str, Sequence[str]]) -> None:
    """Begin to download the missing records in the table's order, and return at once."""
    from ecglab import _databases

    records = dict.fromkeys(record for names in needs.values() for record in names)
    missing = [record for record in records if not _databases.find(record)]
    if missing:
        threading.Thread(target=_fetch, args=(missing,), daemon=True).start()


def _fetch(records: list[str]) -> None:
    """Download the records, and try again after each of `PAUSES_S` while some are missing."""
    from ecglab import _download

    if _download.is_offline():
        print("Downloads are turned off. Simulated recordings stand in for the missing ones.", flush=True)
        return
    print(
        f"Downloading real recordings in the background ({len(records)} missing). You can start now:\n"
        "simulated ones stand in until they arrive. To download nothing, start with --no-download.",
        flush=True,
    )
    progress = None if sys.stderr.isatty() else lambda *_: None  # a bar would fill a log file
    for round_number, pause_s in enumerate((0, *PAUSES_S)):
        time.sleep(pause_s)
        failed = _download.Downloader(CONNECTIONS).complete(records, progress)
        if not failed:
            print("The real recordings have arrived. Run an open lesson again to use them.", flush=True)
            return
        if round_number == 0:
            complain(f"{_download.explain(failed)} You can go on working, and ecglab will keep trying.")
    complain(f"{_download.explain(failed)} ecglab will try again when you next start it.")
