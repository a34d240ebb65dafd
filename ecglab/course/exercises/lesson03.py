"""Serial acquisition."""

import struct

import numpy as np

from ecglab.acquisition._protocol import LEAD_OFF_MINUS, LEAD_OFF_PLUS, Data, encode
from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Positions, Signal


def fastest_rate(baud: int, message_bytes: int, samples: int) -> float:
    """The most samples a second that fit, if `message_bytes` carry so many `samples`."""
    bytes_a_second = baud / 10
    return bytes_a_second / message_bytes * samples


def read_frame(frame: bytes) -> tuple[int, Signal]:
    """A data frame's counter, and its ten samples with NaN where an electrode was off."""
    counter = int.from_bytes(frame[3:7], "little")
    words = np.array([frame[i] + 256 * frame[i + 1] for i in range(7, 27, 2)])
    return counter, np.where(words >= 2**14, np.nan, words)


def my_crc(data: bytes) -> int:
    """The CRC of some bytes, as a whole number from 0 to 65535."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc <<= 1
            if crc >= 0x10000:
                crc ^= 0x11021
    return crc


def lay_out(counters: Positions, blocks: Signal) -> Signal:
    """One signal, from the first sample received to the last, with NaN for those lost."""
    signal = np.full(counters[-1] + 10 - counters[0], np.nan)
    for counter, block in zip(counters, blocks, strict=True):
        start = counter - counters[0]
        signal[start : start + 10] = block
    return signal


def _link(rng: np.random.Generator) -> tuple[int, int, int]:
    size, samples = [(29, 10), (5, 1), (49, 20)][rng.integers(3)]
    return int(rng.choice([9600, 57600, 115200])), size, samples


def _frame(rng: np.random.Generator) -> tuple[bytes]:
    words = rng.integers(300, 900, 10)
    words[rng.permutation(10)[:2]] = 1023 + LEAD_OFF_PLUS, 1023 + LEAD_OFF_MINUS
    return (encode(Data(10 * int(rng.integers(7000, 20000)), words.tolist())),)


def _unpack(frame: bytes, layout: str, lowest_flag: int = 2**14) -> tuple[int, Signal]:
    counter, *words = struct.unpack_from(layout, frame, 3)
    return counter, np.where(np.array(words) >= lowest_flag, np.nan, words)


def _any_mask(answer: tuple[int, Signal], frame: bytes) -> tuple[int, Signal]:
    """The lesson does not say how many bits a count has, so an answer may keep only 10 or 12 of the 14."""
    counter, samples = answer
    return counter, np.where(
        np.isin(samples, [2**10 - 1, 2**12 - 1]) & (_words(frame) == 16383), 16383, samples
    )


def _words(frame: bytes) -> Positions:
    return np.frombuffer(frame[7:27], "<u2").astype(np.int64)


def _crc(
    data: bytes,
    *,
    crc: int = 0xFFFF,
    shift: int = 8,
    rounds: int = 8,
    poly: int = 0x11021,
    limit: int = 0x10000,
) -> int:
    for byte in data:
        crc ^= byte << shift
        for _ in range(rounds):
            crc = crc << 1 ^ (poly if crc << 1 >= limit else 0)
    return crc


def _survivors(rng: np.random.Generator) -> tuple[Positions, Signal]:
    kept = np.delete(np.arange(12), [2, *(int(rng.integers(5, 9)) + np.arange(2))])
    wave = np.round(512 + 100 * np.sin(np.arange(120) / 9 + rng.uniform(0, 6)))
    return 10 * (kept + int(rng.integers(1, 6))), wave.reshape(12, 10)[kept]


EXERCISES = [
    Exercise(
        fastest_rate,
        _link,
        examples=[
            Example((9600, 5, 1), 192),  # 960 bytes a second
            Example((58000, 29, 10), 2000),
        ],
        hints=[
            "Go from bits a second to bytes a second, then to messages, then to samples.",
            "A byte takes 10 bits on the wire, so `baud / 10 / message_bytes` messages fit in a second.",
        ],
        mistakes={
            "A byte takes ten bits on the wire: remember the start and the stop bit.": (
                lambda baud, size, samples: baud / 8 / size * samples
            ),
            "The baud rate counts bits, and the message's length bytes.": (
                lambda baud, size, samples: baud / size * samples
            ),
            "Those are messages a second. Each carries several samples.": (
                lambda baud, size, samples: baud / 10 / size
            ),
        },
        tolerance=0.01,  # rounding down to whole samples is as right
    ),
    Exercise(
        read_frame,
        _frame,
        examples=[
            Example(
                (bytes.fromhex("a55a44 70110100 0000 0100 ff00 0001 0002 ff03 0040 0580 ffc3 2c01 7210"),),
                (70_000, [0, 1, 255, 256, 512, 1023, np.nan, np.nan, np.nan, 300]),
            ),
            Example(
                (encode(Data(20_000_000, [500, 510, 520, 530, 540, 16383, 560, 570, 580, 590])),),
                (20_000_000, [500, 510, 520, 530, 540, 16383, 560, 570, 580, 590]),
            ),
        ],
        hints=[
            "The counter is `frame[3:7]`. The samples start at bytes 7, 9, … 25.",
            "The sample that starts at byte `i` is `frame[i] + 256 * frame[i + 1]`.",
            "With bit 14 or 15 set, it is `2**14` or more. Return `counter, samples`.",
        ],
        mistakes={
            "Your bytes are in the wrong order. The low byte comes first.": lambda f: _unpack(f, ">I10H"),
            "Some of these samples were taken with an electrode off. Make them NaN.": (
                lambda f: _unpack(f, "<I10H", 2**16)
            ),
            "You test only bit 15. Bit 14 is for the other electrode.": lambda f: _unpack(f, "<I10H", 2**15),
            "You read two bytes of the counter, which last for four minutes. It has four.": (
                lambda f: _unpack(f, "<H2x10H")
            ),
            "You removed the flags and kept the samples. They mean nothing, so make them NaN.": (
                lambda f: (read_frame(f)[0], _words(f) % 2**14)
            ),
            "A count of 1023 is a valid sample. Only bits 14 and 15 say that an electrode was off: "
            "`word & 2**14` is not 0 if bit 14 is set.": lambda f: _unpack(f, "<I10H", 1023),
            "Some boards have more than ten bits, so a count above 1023 can be valid. Test bits 14 and 15.": (
                lambda f: _unpack(f, "<I10H", 1024)
            ),
        },
        view=_any_mask,
        tolerance=0,
        axes=("Sample", "Count"),
    ),
    Exercise(
        my_crc,
        lambda rng: (rng.bytes(int(rng.integers(2, 6))),),
        examples=[
            # The answers are those of `binascii.crc_hqx(data, 0xFFFF)`.
            Example((b"A",), 0xB915),
            Example((b"123456789",), 0x29B1),
            Example((bytes([0xFF, 0xFF, 0x80]),), 0x9188),  # here `crc` becomes exactly 0x10000
        ],
        hints=[
            "Two loops: `for byte in data`, and inside it eight rounds.",
            "Before the rounds, `crc ^= byte << 8`. In each, `crc <<= 1`, and then the test.",
        ],
        mistakes={
            "Start from `0xFFFF`. From 0, a run of zero bytes would go unnoticed.": lambda d: _crc(d, crc=0),
            "The byte belongs in the upper half: shift it left by 8 first.": lambda d: _crc(d, shift=0),
            "Exactly `0x10000` has spilled a bit too. Compare with `>=`, not with `>`.": (
                lambda d: _crc(d, limit=0x10001)
            ),
            "Each byte needs eight rounds, one for each bit.": lambda d: _crc(d, rounds=1),
            "Your number outgrows 16 bits. "
            "The first 1 of `0x11021` is there to clear the bit that spilled.": (
                lambda d: _crc(d, poly=0x1021)
            ),
        },
        tolerance=0,
    ),
    Exercise(
        lay_out,
        _survivors,
        examples=[
            Example(
                (np.array([50, 70]), np.arange(1.0, 21).reshape(2, 10)),
                [*range(1, 11), *[np.nan] * 10, *range(11, 21)],
            ),
            Example((np.array([30]), np.full((1, 10), 512.0)), [512] * 10),
        ],
        hints=[
            "Start with `np.full(length, np.nan)`, and copy each block to its place.",
            "A block starts at `counter - counters[0]`. The last one ends ten samples after its start.",
        ],
        mistakes={
            "You joined the blocks end to end, so time shrinks, as it does with plain text.": (
                lambda counters, blocks: blocks.ravel()
            ),
            "The places are right. But 0 is a voltage, and would look like a huge beat: fill with NaN.": (
                lambda counters, blocks: np.nan_to_num(lay_out(counters, blocks))
            ),
            "The board was running before we joined. Count from the first frame's counter, not from 0.": (
                lambda counters, blocks: np.r_[np.full(counters[0], np.nan), lay_out(counters, blocks)]
            ),
        },
        axes=("Sample", "Count"),
    ),
]
