"""What the recorder and the monitor both need to offer a board, and to keep what it sends."""

import os
from collections.abc import Iterable
from pathlib import Path

from ecglab.acquisition import Port, Status

BAUDS = (9600, 19200, 38400, 57600, 115200, 230400)
RECORDINGS_FOLDER = Path(os.environ.get("ECGLAB_RECORDINGS") or "recordings")  # beside the lessons


def port_options(ports: Iterable[Port]) -> list[tuple[str, str]]:
    """The label and the device of each port, for a drop-down list."""
    return [
        (f"{port.device} ({port.description})" if port.description else port.device, port.device)
        for port in ports
    ]


def has_ended(status: Status) -> bool:
    """Whether a stream will send no more."""
    return status.link in ("closed", "failed")
