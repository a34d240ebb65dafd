"""`ecglab data`."""

import argparse

from ecglab._core.plurals import counted
from ecglab.cli._text import complain, printable
from ecglab.errors import EcgError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["list", "fetch"], help="show what is here, or download the rest")
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="a database such as mitdb or, to fetch, a record such as mitdb/100 (default: all databases)",
    )


def run(arguments: argparse.Namespace) -> int:
    from ecglab import datasets

    print(f"Folder: {printable(str(datasets.folder()))}", flush=True)
    names = arguments.names or list(datasets.DATABASES)
    return _fetch(names) if arguments.action == "fetch" else _list(names, in_full=bool(arguments.names))


def _list(names: list[str], *, in_full: bool) -> int:
    from ecglab import datasets

    status = 0
    for name in names:
        try:
            here = datasets.records(name)
            database = datasets.DATABASES[name]
        except EcgError as error:
            complain(str(error))
            status = 1
            continue
        print(f"{name:<9}{counted(len(here), 'record'):>12} here   {database.title} ({database.credit})")
        if in_full:
            for record in here:
                print(f"  {record}")
    return status


def _fetch(names: list[str]) -> int:
    """Fetch everything as one download, so that there is one bar, and one message if the network is down."""
    from ecglab import _download

    downloader = _download.Downloader()
    wanted = {}  # the records that each name stands for
    messages = []
    for name in names:
        try:
            wanted[name] = downloader.records_of(name)
        except EcgError as error:
            messages.append(str(error))
    failed = downloader.complete(record for records in wanted.values() for record in records)
    for name, records in wanted.items():
        here = [record for record in records if record not in failed]
        lacking = f", {len(records) - len(here)} missing" if here != records else ""
        print(f"{name}: {counted(len(here), 'record')} here{lacking}", flush=True)
    if failed:
        summary = _download.explain(failed)
        messages = [*(message for message in messages if message not in summary), summary]
    for message in dict.fromkeys(messages):
        complain(message)
    return 1 if messages else 0
