"""The frames that the course's sketch sends over the serial link. See hardware/firmware/PROTOCOL.md.

A frame is the two bytes `SYNC`, a letter for its kind, its fields, and a checksum. `VERSION` is the version
of the protocol that this module follows. `LEAD_OFF_PLUS` and `LEAD_OFF_MINUS` are the bits of a sample's word
that say which electrode is off.

>>> sent = encode(Data(counter=0, words=[512] * 10))
>>> len(sent), sent.startswith(SYNC)
(29, True)
"""

import struct
from binascii import crc_hqx
from collections.abc import Iterator, Sequence
from typing import NamedTuple

__all__ = ["LEAD_OFF_MINUS", "LEAD_OFF_PLUS", "SYNC", "VERSION", "Data", "Info", "Parser", "encode"]

VERSION = 1
SYNC = b"\xa5\x5a"
SAMPLES_PER_FRAME = 10
VALUE_MASK = 0x3FFF  # the 14 bits of a word that hold the converter's count
LEAD_OFF_PLUS = 0x8000
LEAD_OFF_MINUS = 0x4000
COUNTER_LIMIT = 2**32  # the counter starts again from 0 here

_INFO_KIND, _DATA_KIND = b"I", b"D"
_FIELDS = {_INFO_KIND: struct.Struct("<BHBHI"), _DATA_KIND: struct.Struct(f"<I{SAMPLES_PER_FRAME}H")}
_HEADER_BYTES = len(SYNC) + 1
_CHECKSUM_BYTES = 2


class Info(NamedTuple):
    """The frame in which a board says how to read its samples. It is sent once a second.

    Attributes
    ----------
    version
        The version of the protocol.
    fs
        The sampling rate in Hz.
    bits
        The resolution of the converter.
    zero
        The count that stands for 0 mV.
    nanovolts
        The size of one count, at the skin. It is 0 if the board does not know its gain.

    Examples
    --------
    >>> info = Info(VERSION, fs=250, bits=10, zero=512, nanovolts=5000)
    >>> (712 - info.zero) * info.nanovolts / 1e6  # a count of 712, in mV
    1.0
    """

    version: int
    fs: int
    bits: int
    zero: int
    nanovolts: int


class Data(NamedTuple):
    """A frame of ten samples.

    Attributes
    ----------
    counter
        How many samples the board had taken before these. A jump shows that frames were lost.
    words
        Ten numbers of 16 bits. Each is a count, with `LEAD_OFF_PLUS` or `LEAD_OFF_MINUS` set while that
        electrode is off.

    Examples
    --------
    >>> frame = Data(counter=20, words=[512] * 9 + [1023 | LEAD_OFF_PLUS])
    >>> bool(frame.words[-1] & LEAD_OFF_PLUS)
    True
    """

    counter: int
    words: Sequence[int]


def crc16(data: bytes) -> int:
    """The checksum of the frames: CRC-16 with the polynomial 0x1021, starting from 0xFFFF.

    Parameters
    ----------
    data
        The bytes to check. In a frame they are the kind and the fields.

    Returns
    -------
    int
        A number from 0 to 0xFFFF.

    Examples
    --------
    >>> hex(crc16(b"123456789"))
    '0x29b1'
    """
    return crc_hqx(data, 0xFFFF)


def encode(frame: Info | Data) -> bytes:
    """Turn a frame into the bytes that a board sends.

    Parameters
    ----------
    frame
        The fields of the frame.

    Returns
    -------
    bytes
        The whole frame, from `SYNC` to the checksum.

    Examples
    --------
    >>> encode(Info(VERSION, fs=250, bits=10, zero=512, nanovolts=0))[:7].hex(" ")
    'a5 5a 49 01 fa 00 0a'
    """
    if isinstance(frame, Info):
        body = _INFO_KIND + _FIELDS[_INFO_KIND].pack(*frame)
    else:
        body = _DATA_KIND + _FIELDS[_DATA_KIND].pack(frame.counter % COUNTER_LIMIT, *frame.words)
    return SYNC + body + crc16(body).to_bytes(_CHECKSUM_BYTES, "little")


class Parser:
    """Find the frames in bytes that arrive in pieces of any size.

    Attributes
    ----------
    corrupt
        How many frames began correctly and then failed their checksum.
    stray_bytes
        How many bytes belonged to no frame, not even to a corrupt one.

    Examples
    --------
    >>> parser, sent = Parser(), b"noise" + encode(Data(counter=30, words=[512] * 10))
    >>> list(parser.feed(sent[:20]))
    []
    >>> [frame.counter for frame in parser.feed(sent[20:])], parser.stray_bytes
    ([30], 5)
    """

    def __init__(self) -> None:
        self.corrupt = 0
        self.stray_bytes = 0
        self._unparsed = b""
        self._corrupt_bytes_left = 0  # this many of the next bytes belong to a corrupt frame

    def feed(self, chunk: bytes) -> Iterator[Info | Data]:
        """Take the next bytes. Use up the result before you feed more.

        Parameters
        ----------
        chunk
            The bytes that have arrived since the last call.

        Yields
        ------
        Info or Data
            Each frame that is now complete and has the right checksum.
        """
        data = self._unparsed + chunk
        start = 0
        while start + _HEADER_BYTES <= len(data):
            kind = data[start + len(SYNC) : start + _HEADER_BYTES]
            if data.startswith(SYNC, start) and kind in _FIELDS:
                checksum_at = start + _HEADER_BYTES + _FIELDS[kind].size
                end = checksum_at + _CHECKSUM_BYTES
                if end > len(data):
                    break
                body = data[start + len(SYNC) : checksum_at]
                if crc16(body) == int.from_bytes(data[checksum_at:end], "little"):
                    fields = _FIELDS[kind].unpack_from(data, start + _HEADER_BYTES)
                    start = end
                    self._corrupt_bytes_left = 0
                    yield Info(*fields) if kind == _INFO_KIND else Data(fields[0], fields[1:])
                    continue
                self.corrupt += 1
                self._corrupt_bytes_left = end - start
            # Move on by one byte only: if this frame has lost some bytes, the next one starts inside it.
            start += 1
            if self._corrupt_bytes_left:
                self._corrupt_bytes_left -= 1
            else:
                self.stray_bytes += 1
        self._unparsed = data[start:]
