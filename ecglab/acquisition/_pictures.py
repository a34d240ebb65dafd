"""The hardware pictures, for lessons that may be run from any folder."""

from pathlib import Path

from ecglab._core.bundle import HARDWARE
from ecglab.errors import EcgError


def picture(name: str) -> Path:
    """Find a picture of the hardware.

    Parameters
    ----------
    name
        "electrodes", "schematic", "wiring_ad8232" or "wiring_discrete".

    Returns
    -------
    Path
        Its PNG file.

    Examples
    --------
    >>> picture("schematic").name
    'schematic.png'
    """
    files = {file.stem: file for file in sorted(HARDWARE.rglob("*.png"))}
    if name not in files:
        raise EcgError(f"There is no picture called {name!r}. Choose one of {', '.join(files)}.")
    return files[name]
