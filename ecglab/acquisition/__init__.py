"""From electrodes to samples: a model of the front end, the serial link, and a virtual board.

>>> rec = decode(VirtualBoard(faults=["drop"]).transmit(10))
>>> rec.fs, rec.units
(250.0, 'mV')
"""

from ecglab.acquisition._frontend import STAGES, FrontEnd
from ecglab.acquisition._pictures import picture
from ecglab.acquisition._ports import Port, list_ports
from ecglab.acquisition._receiver import decode
from ecglab.acquisition._status import Message, Status
from ecglab.acquisition._stream import Stream
from ecglab.acquisition._virtual import FAULTS, VirtualBoard
from ecglab.acquisition._writer import RecordingWriter
from ecglab.acquisition.protocol import crc16

__all__ = [
    "FAULTS",
    "STAGES",
    "FrontEnd",
    "Message",
    "Port",
    "RecordingWriter",
    "Status",
    "Stream",
    "VirtualBoard",
    "crc16",
    "decode",
    "list_ports",
    "picture",
]
