"""Download what the notebooks need while their server runs."""

import argparse
import os
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ecglab.errors import EcgError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-download",
        action="store_true",
        default=argparse.SUPPRESS,  # or a subcommand's default would undo `ecglab --no-download apps`
        help="download no recordings; simulated ones stand in for those that are missing",
    )


def apply_switch(arguments: argparse.Namespace) -> None:
    """Turn downloads off if the user asked for that, here and in the kernels that start from here."""
    if getattr(arguments, "no_download", False):
        os.environ["ECGLAB_OFFLINE"] = "1"


def start(needs: Mapping[str, Sequence[str]]) -> None:
    """Begin to download the missing records, and return at once."""

    def fetch() -> None:
        from ecglab import datasets

        with suppress(EcgError):
            for names in needs.values():
                for name in names:
                    datasets.path(name)

    threading.Thread(target=fetch, daemon=True).start()
