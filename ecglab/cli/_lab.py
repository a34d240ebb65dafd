"""`ecglab` with no command: give the student the lessons, and open them."""

import argparse
import os
from pathlib import Path

from ecglab import _bundle
from ecglab.cli import _address, _needs, _prefetch, _server
from ecglab.cli._text import printable
from ecglab.errors import EcgError

FIRST_LESSON = "00_start_here.ipynb"
LAB_SETTINGS = ("--allow-root", "--LabApp.extension_manager=readonly")  # the usual manager asks the internet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir", default="ecglab-lessons", metavar="D", help="your folder of lessons (default: %(default)s)"
    )
    _server.add_arguments(parser)
    _prefetch.add_arguments(parser)


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the course's files that `folder` lacks, and return them. What is there is never touched."""
    copied = []
    for source, destination in ((_bundle.NOTEBOOKS, folder), (_bundle.HARDWARE, folder / "hardware")):
        for file in sorted(source.rglob("*")):
            name = file.relative_to(source)
            target = destination / name
            hidden = any(part.startswith((".", "__")) for part in name.parts)
            if hidden or file.is_dir() or os.path.lexists(target):
                continue
            partial = target.with_name(f".{target.name}.{os.getpid()}")
            try:  # half a lesson would count as the student's own work ever after
                target.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(file.read_bytes())
                partial.rename(target)
            except OSError as error:
                raise EcgError(
                    f"Cannot copy the lessons to {folder} ({error.strerror}). "
                    "Choose another folder with --dir."
                ) from None
            copied.append(target)
    return copied


def run(arguments: argparse.Namespace) -> int:
    options = _server.options(arguments, "ServerApp", usual_port=8888)
    folder = Path(arguments.dir).expanduser().absolute()
    new = len(copy_lessons(folder))
    print(f"Your lessons are in {printable(str(folder))} ({new} new files).", flush=True)
    _server.use_our_settings(folder)
    _prefetch.apply_switch(arguments)

    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(
        [
            *options,
            *LAB_SETTINGS,
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
        ]
    )
    if _address.skip_redirect_file():
        server.use_redirect_file = False
    server.no_browser_open_file = not server.use_redirect_file  # or Jupyter's log would still advise it

    def once_listening() -> None:
        token, https = server.identity_provider.token, bool(server.certfile)
        url = _address.address(server.ip, server.port, server.default_url, token, https=https)
        _address.announce("the lessons", url, server.ip)
        _prefetch.start(_needs.LESSONS | _needs.APPS)

    server.io_loop.add_callback(once_listening)  # Jupyter has already queued the call that opens its port
    server.start()
    return 0
