"""From the bytes of a text file to text: its encoding and its line ends."""

import codecs
import re

from ecglab.files import _names
from ecglab.files._limits import HEAD_BYTES

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1251", "cp932", "gbk", "cp949", "mac_roman")
_MOST_CONTROL_BYTES = 0.03  # as a share of text; random bytes have about 0.1


def as_utf8(data: bytes) -> bytes:
    """Text in an encoding that spells digits as ASCII does, with a line feed at the end of each line."""
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        if re.search(rb"\r[^\r\n]", data):  # some lines end in a carriage return alone
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        else:
            data = data.translate(None, b"\r")
    if b"\x1b" in data:
        data = re.sub(rb"\x1b\[[\d;]*m", b"", data)  # a terminal's colours
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file starts with its mark or if every second byte is 0."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    probe = data[:2000]
    even_zeros, odd_zeros = probe[0::2].count(0), probe[1::2].count(0)
    if abs(even_zeros - odd_zeros) > 0.4 * len(probe):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def is_binary(data: bytes) -> bool:
    """Whether it is not text. A serial log may begin with noise, and a card's last block may end in zeros."""
    probe = data[:HEAD_BYTES].rstrip(b"\0")
    control_bytes = re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", probe)
    return not probe or len(control_bytes) > _MOST_CONTROL_BYTES * len(probe)


def decode(line: bytes) -> str:
    """A line of the header. If it is not UTF-8, the code page is the one that gives most familiar words."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return max((line.decode(page, "replace") for page in _CODE_PAGES), key=_familiar_words)


def _familiar_words(text: str) -> int:
    """How many of its words are familiar, among those that the code page affects."""
    return sum(_names.is_familiar(word) for word in _names.words(text).split() if not word.isascii())


def as_ascii(text: str, length: int) -> str:
    """Text as the fields of WFDB and EDF can hold it."""
    return re.sub(r"[^ -~]", "?", " ".join(text.split()))[:length]
