"""Finding and opening serial ports, with a remedy for each way in which that fails."""

import errno
import re
import sys
from dataclasses import dataclass

import serial
from serial.tools.list_ports import comports

from ecglab.errors import EcgError

VIRTUAL = "virtual"

# The causes that we know, by the number of the error.
_POSIX_CAUSES = {
    errno.EBUSY: "busy",
    errno.EAGAIN: "busy",
    errno.EACCES: "denied",
    errno.EPERM: "denied",
    errno.ENOENT: "missing",
    errno.EHOSTDOWN: "no answer",
}
_WINDOWS_CAUSES = {
    2: "missing",  # ERROR_FILE_NOT_FOUND
    3: "missing",  # ERROR_PATH_NOT_FOUND
    5: "busy",  # ERROR_ACCESS_DENIED, which is how Windows says that another program has the port
    22: "driver",  # ERROR_BAD_COMMAND
    31: "driver",  # ERROR_GEN_FAILURE
    32: "busy",  # ERROR_SHARING_VIOLATION
    87: "settings",  # ERROR_INVALID_PARAMETER
    121: "no answer",  # ERROR_SEM_TIMEOUT
    170: "busy",  # ERROR_BUSY
    433: "gone",  # ERROR_NO_SUCH_DEVICE
    1167: "gone",  # ERROR_DEVICE_NOT_CONNECTED
    1168: "no answer",  # ERROR_NOT_FOUND, from a Bluetooth port
}
# On Windows, pyserial keeps only the repr of the error, at the end of its own text:
#     could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)
# The words are in the user's language, and errors 5 and 31 share their class. Only the last number is sure.
_WINDOWS_NUMBER = re.compile(r", None, (\d+)\)$")

if "ecglab.acquisition._urls" not in serial.protocol_handler_packages:
    serial.protocol_handler_packages.append("ecglab.acquisition._urls")  # virtual://


@dataclass(frozen=True)
class Port:
    """A serial port of this computer.

    Attributes
    ----------
    device
        What to give to `Stream` or to `ecglab record`.
    description
        What the system calls the device. It may be empty.

    Examples
    --------
    >>> list_ports()[-1]
    Port(device='virtual', description='a simulated board, always there')
    """

    device: str
    description: str


def list_ports() -> list[Port]:
    """List this computer's serial ports, without opening any.

    Returns
    -------
    list of Port
        Those on USB come first, and the virtual board comes last.

    Examples
    --------
    >>> "virtual" in [port.device for port in list_ports()]
    True
    """
    found = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    ports = [Port(port.device, "" if port.description == "n/a" else port.description) for port in found]
    return [*ports, Port(VIRTUAL, "a simulated board, always there")]


def open_port(port: serial.SerialBase | str, baud: int) -> serial.SerialBase:
    """Open a device, a pyserial URL or an unopened port, for reads that never wait."""
    name = port if isinstance(port, str) else str(port.port)
    try:
        link = serial.serial_for_url(port, do_not_open=True) if isinstance(port, str) else port
        link.baudrate = baud
        link.timeout = 0
        link.exclusive = True  # two readers of one port would each get half of the bytes
        link.open()
    except EcgError:
        raise
    except (OSError, ValueError, OverflowError) as error:
        raise EcgError(explain(name, error)) from None
    return link


def explain(name: str, error: Exception, platform: str = sys.platform) -> str:
    """Why a port did not open, and what to do."""
    if windows := _WINDOWS_NUMBER.search(str(error)):
        cause = _WINDOWS_CAUSES.get(int(windows[1]))
    else:
        cause = _POSIX_CAUSES.get(getattr(error, "errno", 0))
    match cause:
        case "busy":
            return (
                f"The port {name} is busy. Close the program that holds it: the Arduino IDE's Serial Monitor "
                "or Plotter, another notebook (shut down its kernel) or another `ecglab record`."
            )
        case "denied":
            remedy = (
                "Join the group that owns it, usually with `sudo usermod -aG dialout $USER`, "
                "then log out and in again."
                if platform == "linux"
                else "Ask whoever manages this computer for access to serial ports."
            )
            return f"You have no permission to open {name}. {remedy}"
        case "missing":
            return (
                f"There is no port {name}. Plug the board in with a data cable, not one that only charges, "
                f"and choose one of: {', '.join(port.device for port in list_ports())}."
            )
        case "gone":
            return (
                f"The device behind {name} is no longer connected. Unplug the board and plug it in again. "
                "If that does not help, try another cable or reinstall the board's driver."
            )
        case "driver":
            return (
                f"The driver of {name} reports that the device is not working. Unplug the board and plug it "
                "in again. If the board has a CH340 USB chip, install an older version of its driver: the "
                "newer ones fail with some of these chips."
            )
        case "settings":
            return (
                f"The port {name} does not accept these settings. Check that it is the board's port, and "
                "give the baud rate that the sketch sets: most use 9600 or 115200."
            )
        case "no answer":
            return (
                f"The device behind {name} does not answer. With Bluetooth, switch the board on and pair it "
                "again. With USB, unplug the board and plug it in again."
            )
    return (
        f"Cannot open {name} as a serial port ({error}). Check the name and the baud rate, "
        f"or try `{VIRTUAL}`."
    )
