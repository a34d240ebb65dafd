"""`ecglab apps`."""

import argparse
from pathlib import Path

from ecglab._core import bundle
from ecglab.cli import _address, _needs, _prefetch, _server

IDLE_TIMEOUT_S = 120  # then a kernel whose page has gone is ended, and any upload is forgotten with it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir",
        default=argparse.SUPPRESS,
        metavar="D",
        help="your folder of lessons; the monitor records into D/recordings (default: ecglab-lessons)",
    )
    parser.add_argument(
        "--warm",
        type=int,
        default=1,
        metavar="N",
        help="copies of each app to keep ready (default: %(default)s)",
    )
    _server.add_arguments(parser)
    _prefetch.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    options = _server.options(arguments, "Voila", usual_port=8866)
    _server.set_environment(Path(arguments.dir).expanduser().absolute())
    _prefetch.apply_no_download(arguments)
    if arguments.warm > 0:
        options += ["--preheat_kernel=True", f"--pool_size={arguments.warm}"]
    options += [
        *_server.VOILA_TIMEOUTS,
        "--VoilaConfiguration.multi_kernel_manager_class=ecglab.cli._kernels.Kernels",
        f"--MappingKernelManager.cull_idle_timeout={IDLE_TIMEOUT_S}",
        f"--MappingKernelManager.cull_interval={IDLE_TIMEOUT_S // 4}",
    ]

    from ecglab.cli._voila import AppServer

    def once_listening() -> None:
        _address.announce("the apps", server.address, server.ip)
        _prefetch.start(_needs.APPS)

    server = AppServer.instance()
    server.initialize([str(bundle.APPS), *options, "--template=ecglab", "--classic-tree"])
    server.serve(once_listening)
    return 0
