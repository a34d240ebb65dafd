"""What JupyterLab and Voila have in common: their options, and how they start."""

import argparse
import os
import socket
import sys
from pathlib import Path

from ecglab.errors import EcgError

JUPYTER = Path(__file__).parent / "jupyter"  # our settings for JupyterLab and our template for Voila
# With a class at once, the server is slow to read its kernels. After 4 s Voila would show a blank page.
VOILA_TIMEOUTS = ["--VoilaExecutor.iopub_timeout=300", "--VoilaExecutor.startup_timeout=300"]
PORTS_TO_TRY = 100  # from the usual one upwards, if the user names none


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # No defaults here, or a subcommand's would undo `ecglab --port 9000 apps`.
    absent = argparse.SUPPRESS
    parser.add_argument("--no-browser", action="store_true", default=absent, help="only print the address")
    parser.add_argument("--port", type=int, default=absent, metavar="N", help="default: the first free one")
    parser.add_argument("--ip", default=absent, help="the address to listen on (default: 127.0.0.1)")


def options(arguments: argparse.Namespace, application: str, usual_port: int) -> list[str]:
    """Our options, as the command line of a Jupyter `application`."""
    ip, port = _free_address(arguments, usual_port)
    settings = {"ip": ip, "port": port, "port_retries": 0}
    if sys.stderr.isatty():  # Jupyter's routine messages would soon push the address off the screen
        settings["log_level"] = "WARN"
    no_browser = ["--no-browser"] if getattr(arguments, "no_browser", False) else []
    return [*no_browser, *(f"--{application}.{name}={value}" for name, value in settings.items())]


def _free_address(arguments: argparse.Namespace, usual_port: int) -> tuple[str, int]:
    """The address to listen on. A port that was asked for is that port or an error."""
    ip = getattr(arguments, "ip", "127.0.0.1")
    family = socket.AF_INET6 if ":" in ip else socket.AF_INET
    asked = getattr(arguments, "port", None)
    ports = range(usual_port, usual_port + PORTS_TO_TRY) if asked is None else [asked]
    for port in ports:
        try:
            with socket.create_server((ip, port), family=family) as probe:
                return ip, probe.getsockname()[1]
        except (OSError, OverflowError):
            continue
    raise EcgError(
        f"Cannot listen on {ip}, port {asked or usual_port}. If ecglab is running already, use that window; "
        "otherwise choose another --port."
    )


def set_environment(lessons: Path) -> None:
    """Tell Jupyter where our settings are, and its kernels where the student's files are."""
    os.environ["ECGLAB_RECORDINGS"] = str(lessons / "recordings")
    os.environ["ECGLAB_ANSWERS"] = str(lessons / "my_answers")
    for name in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        os.environ[name] = os.pathsep.join(filter(None, [os.environ.get(name), str(JUPYTER)]))
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")  # another "python3" kernel would lack ecglab
    if data := os.environ.get("ECGLAB_DATA"):  # kernels start in their notebook's folder
        os.environ["ECGLAB_DATA"] = str(Path(data).expanduser().absolute())
