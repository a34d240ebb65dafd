"""`ecglab hub-server`: one student's server on a JupyterHub, which starts it under the student's account."""

import argparse
import os
from importlib.util import find_spec
from pathlib import Path

from ecglab.cli import _prefetch, _server
from ecglab.cli._lab import LAB_SETTINGS
from ecglab.cli._lessons import copy_lessons
from ecglab.errors import EcgError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir",
        default=argparse.SUPPRESS,
        metavar="D",
        help="the student's lessons (default: ecglab-lessons)",
    )
    _prefetch.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if "JUPYTERHUB_SERVICE_URL" not in os.environ or not find_spec("jupyterhub"):
        raise EcgError("Only a JupyterHub starts this command: see docs/hub.md. On your own, run `ecglab`.")
    folder = Path(arguments.dir).expanduser().absolute()
    update = copy_lessons(folder)
    print(update, flush=True)
    _server.set_environment(folder)
    # Nothing is fetched in advance here: every student's server would download the same files at once.
    _prefetch.apply_no_download(arguments)
    os.environ.setdefault("JUPYTERHUB_DEFAULT_URL", f"/lab/tree/{update.first_lesson}")

    from jupyterhub.singleuser import main

    main(
        [
            *LAB_SETTINGS,
            *_server.VOILA_TIMEOUTS,
            f"--ServerApp.root_dir={folder}",
            "--KernelManager.transport=ipc",  # any account on the machine could listen to a TCP port
            "--VoilaConfiguration.template=ecglab",
            "--VoilaConfiguration.classic_tree=True",
            "--MappingKernelManager.cull_idle_timeout=1800",  # of a closed tab, in seconds
        ]
    )
    return 0
