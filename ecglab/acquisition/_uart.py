"""What a serial receiver makes of bytes that were sent at another baud rate."""

import numpy as np

BITS_PER_BYTE = 10  # a start bit, eight data bits and a stop bit


def misread(data: bytes, sent_baud: float, read_baud: float) -> bytes:
    """Lay the bytes out as levels on the wire, and sample the wire at the receiver's rate.

    >>> misread(b"512", 9600, 9700), misread(b"512", 9600, 19200) == b"512"
    (b'512', False)
    """
    bits = np.unpackbits(np.frombuffer(data, np.uint8)[:, None], axis=1, bitorder="little")
    wire = np.pad(bits, ((0, 0), (1, 1)), constant_values=(0, 1)).ravel()  # with start bits and stop bits
    falling_edges = np.flatnonzero(np.diff(wire.astype(int), prepend=1) < 0)
    wire = np.append(wire, 1)  # an idle line is high

    # The receiver takes a falling edge for a start bit, and samples the middle of each bit that follows.
    delays = (np.arange(1, BITS_PER_BYTE) + 0.5) * sent_baud / read_baud
    data_delays, stop_delay = delays[:-1], delays[-1]
    received = bytearray()
    busy_until = 0.0
    for edge in falling_edges:
        if edge >= busy_until:
            levels = wire.take((edge + data_delays).astype(int), mode="clip")
            received += np.packbits(levels, bitorder="little").tobytes()
            busy_until = edge + stop_delay
    return bytes(received)
