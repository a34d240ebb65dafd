"""Get the student from the terminal to the server's page."""

import os
import platform
import socket
import sys
from pathlib import Path
from urllib.parse import urlencode

ACCOUNTS = Path("/etc/passwd")
PERSONAL_IDS = range(1000, 60000)  # Linux gives these to people, and the others to services


def skip_redirect_file() -> bool:
    """Whether to hand the browser the address itself, token and all.

    Jupyter normally hands it a file that redirects to the address, because other users of the computer
    can read a command line. Browsers under WSL and Ubuntu's snap browsers cannot open that file. So we
    do without it on a Linux system that belongs to one person. Elsewhere it works, or it is needed.
    """
    if sys.platform != "linux":
        return False
    if "microsoft" in platform.release().lower():  # each Windows user has a WSL system of their own
        return True
    try:
        # Each line is name:password:user id:...
        rows = [line.split(":") for line in ACCOUNTS.read_text("utf-8", "replace").splitlines()]
    except OSError:
        return False
    ids = {int(row[2]) for row in rows if len(row) > 2 and row[2].isdecimal()}
    # An account that is not in the file comes from a school's directory, which has many more.
    return ids.intersection(PERSONAL_IDS) == {os.getuid()}


def address(ip: str, port: int, path: str, token: str, *, https: bool = False) -> str:
    """The address of a server's page, for a browser on this computer.

    >>> address("0.0.0.0", 8888, "/lab", "a&b")
    'http://127.0.0.1:8888/lab?token=a%26b'
    >>> address("::", 8866, "/", "", https=True)
    'https://[::1]:8866/'
    """
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(ip, ip)
    host = f"[{host}]" if ":" in host else host
    query = f"?{urlencode({'token': token})}" if token else ""
    return f"{'https' if https else 'http'}://{host}:{port}{path}{query}"


def announce(what: str, url: str, ip: str) -> None:
    """Print the address on a line of its own, where it is easy to see and to copy."""
    rule = "=" * 78
    lines = [f"To open {what}, paste this address into your browser:", "", f"    {url}", ""]
    if ip in ("", "0.0.0.0", "::"):
        lines.append(f"On other computers, use this computer's name in the address: {socket.gethostname()}")
    lines.append("Keep this window open while you work. To stop, press Ctrl-C twice.")
    print("\n".join(["", rule, *lines, rule, ""]), flush=True)  # in one piece, as other threads print too
