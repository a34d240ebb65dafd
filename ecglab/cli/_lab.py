"""`ecglab` with no command: give the student the lessons, and open them."""

import argparse
from pathlib import Path

from ecglab.cli import _address, _needs, _prefetch, _server
from ecglab.cli._lessons import copy_lessons

LAB_SETTINGS = ("--allow-root", "--LabApp.extension_manager=readonly")  # the usual manager asks the internet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir", default="ecglab-lessons", metavar="D", help="your folder of lessons (default: %(default)s)"
    )
    _server.add_arguments(parser)
    _prefetch.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    options = _server.options(arguments, "ServerApp", usual_port=8888)
    folder = Path(arguments.dir).expanduser().absolute()
    update = copy_lessons(folder)
    print(update, flush=True)
    _server.set_environment(folder)
    _prefetch.apply_no_download(arguments)

    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(
        [
            *options,
            *LAB_SETTINGS,
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{update.first_lesson}",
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
