"""Serial acquisition."""

import struct
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.acquisition import VirtualBoard, crc16, decode
from ecglab.acquisition.protocol import LEAD_OFF_MINUS, LEAD_OFF_PLUS, SYNC, Data, Info, Parser, encode
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.errors import EcgError
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, plot_trace


def get_bit(number: int, position: int) -> int:
    """One bit of a whole number, as 0 or 1."""
    return (number >> position) & 1


def fastest_rate(baud: int, message_bytes: int, samples: int) -> float:
    """The most samples a second that fit, if `message_bytes` carry so many `samples`."""
    bytes_a_second = baud / 10
    return bytes_a_second / message_bytes * samples


def read_frame(frame: bytes) -> tuple[int, Signal]:
    """A data frame's counter, and its ten samples with NaN where an electrode was off."""
    counter = int.from_bytes(frame[3:7], "little")
    words = np.array([frame[i] + 256 * frame[i + 1] for i in range(7, 27, 2)])
    return counter, np.where(words & 0xC000, np.nan, words)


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


def find_frames(data: bytes) -> list[bytes]:
    """The undamaged frames in some bytes, in their order."""
    sizes = {b"\xa5\x5aD": 29, b"\xa5\x5aI": 15}
    frames, start = [], 0
    while start < len(data):
        size = sizes.get(data[start : start + 3], 0)
        frame = data[start : start + size]
        if size and len(frame) == size and mine.my_crc(frame[2:-2]) == int.from_bytes(frame[-2:], "little"):
            frames.append(frame)
            start += size
        else:
            start += 1
    return frames


def lay_out(counters: Positions, blocks: Signal) -> Signal:
    """One signal, from the first sample received to the last, with NaN for those lost."""
    signal = np.full(counters[-1] + 10 - counters[0], np.nan)
    for counter, block in zip(counters, blocks, strict=True):
        start = counter - counters[0]
        signal[start : start + 10] = block
    return signal


def receive_ecg(data: bytes) -> tuple[Signal, int, str]:
    """Turn the bytes from a board into a signal, its sampling rate and its units."""
    counters, blocks = [], []
    for frame in mine.find_frames(data):
        if frame[2] == 0x49:
            info = frame
        else:
            counter, samples = mine.read_frame(frame)
            counters.append(counter)
            blocks.append(samples)
    counts = mine.lay_out(np.array(counters), np.array(blocks))
    fs, zero = int.from_bytes(info[4:6], "little"), int.from_bytes(info[7:9], "little")
    nanovolts = int.from_bytes(info[9:13], "little")
    if nanovolts == 0:
        return counts, fs, "counts"
    return (counts - zero) * nanovolts / 1_000_000, fs, "mV"


def _link_settings(rng: np.random.Generator) -> tuple[int, int, int]:
    size, samples = [(29, 10), (5, 1), (49, 20)][rng.integers(3)]
    return int(rng.choice([9600, 57600, 115200])), size, samples


def _frame(rng: np.random.Generator) -> tuple[bytes]:
    words = rng.integers(300, 900, 10)
    words[rng.permutation(10)[:2]] = 1023 + LEAD_OFF_PLUS, 1023 + LEAD_OFF_MINUS
    return (encode(Data(10 * int(rng.integers(7000, 20000)), words.tolist())),)


def _unpack(frame: bytes, layout: str, lowest_flag: int = 2**14) -> tuple[int, Signal]:
    counter, *words = struct.unpack_from(layout, frame, 3)
    return counter, np.where(np.array(words) >= lowest_flag, np.nan, words)


def _misplaced_words(frame: bytes, size: int, step: int) -> tuple[int, Signal]:
    """`read_frame` with words of `size` bytes that start `step` bytes apart."""
    words = np.array([int.from_bytes(frame[7 + step * k :][:size], "little") for k in range(10)])
    return read_frame(frame)[0], np.where(words & 0xC000, np.nan, words)


def _any_mask(answer: tuple[int, Signal], frame: bytes) -> tuple[int, Signal]:
    """Most converters have 10 or 12 bits, so an answer may keep only so many of the 14."""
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


def _crc_with_rounds_last(data: bytes) -> int:
    return _crc(b"\x00", crc=_crc(data, rounds=0))


def _crc_with_test_last(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc ^ byte << 8) << 8
        if crc >= 0x10000:
            crc ^= 0x11021
    return crc


def _frames_with_losses(rng: np.random.Generator) -> tuple[Positions, Signal]:
    kept = np.delete(np.arange(12), [2, *(int(rng.integers(5, 9)) + np.arange(2))])
    wave = np.round(512 + 100 * np.sin(np.arange(120) / 9 + rng.uniform(0, 6)))
    return 10 * (kept + int(rng.integers(1, 6))), wave.reshape(12, 10)[kept]


def _damaged_bytes(rng: np.random.Generator) -> tuple[bytes]:
    """The end of a frame, an intact one, one that was cut short, an intact one, a flipped bit, and so on."""
    first = 10 * int(rng.integers(1, 9000))
    frames = [encode(Data(first + 10 * k, rng.integers(300, 900, 10).tolist())) for k in range(6)]
    frames[0], frames[2] = frames[0][-int(rng.integers(1, 9)) :], frames[2][: rng.integers(5, 25)]
    frames[4] = frames[4][:9] + bytes([frames[4][9] ^ 4]) + frames[4][10:]
    fs, zero, nanovolts = (int(rng.choice(values)) for values in ([250, 500], [337, 512], [4440, 9805]))
    frames.insert(4, encode(Info(1, fs, 10, zero, nanovolts)))
    return (b"".join(frames),)


def _search(
    data: bytes,
    *,
    kinds: bytes = b"DI",
    checked: bool = True,
    whole: bool = True,
    jump: str = "good",
    too_far: int = 0,
) -> list[bytes]:
    """`find_frames` with a mistake. `jump` says which frames it jumps over: "good", "all" or "none"."""
    frames, start = [], data.find(SYNC)
    while 0 <= start < len(data) - 2:
        size, step = 15 if data[start + 2] == ord("I") else 29, 1
        frame = data[start : start + size]
        if data[start + 2] in kinds and (len(frame) == size or not whole):
            good = not checked or crc16(frame[2:-2]) == int.from_bytes(frame[-2:], "little")
            frames += [frame] if good else []
            step = size + too_far if jump == "all" or (good and jump == "good") else 1
        start = data.find(SYNC, start + step)
    return frames


def _rescaled(data: bytes, factor: float = 1, *, keep_zero: bool = False) -> tuple[Signal, int, str]:
    signal, fs, units = receive_ecg(data)
    info = next(frame for frame in Parser().feed(data) if isinstance(frame, Info))
    offset = keep_zero * info.zero * info.nanovolts / 1e6
    return (signal * factor + offset if units == "mV" else signal), fs, units


def _without_brackets(data: bytes) -> tuple[Signal, int, str]:
    signal, fs, units = receive_ecg(data)
    info = next(frame for frame in Parser().feed(data) if isinstance(frame, Info))
    size = info.nanovolts / 1e6
    return (signal / size + info.zero - info.zero * size if size else signal), fs, units


def _misread(
    data: bytes, *, ends: tuple[int, int, int] = (6, 9, 13), always_mv: bool = False
) -> tuple[Signal, int, str]:
    """`receive_ecg` with a mistake. The slices of the rate, the zero and a count's size stop at `ends`."""
    frames = find_frames(data)
    info = next(frame for frame in frames if frame[2] == 0x49)
    counters, blocks = zip(*(read_frame(frame) for frame in frames if frame[2] == 0x44), strict=True)
    counts = lay_out(np.array(counters), np.array(blocks))
    fs, zero, size = (int.from_bytes(info[a:b], "little") for a, b in zip((4, 7, 9), ends, strict=True))
    return ((counts - zero) * size / 1e6, fs, "mV") if size or always_mv else (counts, fs, "counts")


def _without_gaps(data: bytes) -> tuple[Signal, int, str]:
    signal, fs, units = receive_ecg(data)
    return signal[~np.isnan(signal)], fs, units


# The two frames of the example in PROTOCOL.md.
_INFO = bytes.fromhex("a55a49 01 fa00 0a 0002 00000000 64c9")
_DATA = bytes.fromhex("a55a44 00000000 0002 0302 1202 5902 b002 4e02 f201 f901 ff83 ff83 24e7")
_NESTED = encode(Data(0, struct.unpack("<10H", _INFO + bytes(5))))  # its samples look like a frame

EXERCISES = [
    Exercise(
        get_bit,
        lambda rng: (int(rng.integers(2**16)), int(rng.integers(16))),
        examples=[
            Example((0b0011_0101, 2), 1),
            Example((0b0011_0101, 3), 0),
            Example((0b0011_0101, 0), 1),
            Example((0x8000, 15), 1),
            Example((0, 0), 0),
        ],
        hints=[
            "First shift the number to the right, until the bit that you want is bit 0.",
            "`number >> position` does that. Then `& 1` clears all the other bits.",
        ],
        mistakes={
            "The higher bits are still there. After the shift, keep only bit 0 with `& 1`.": (
                lambda number, position: number >> position
            ),
            "You found the right bit, but return what it is worth. Shift it down, so that you get 0 or 1.": (
                lambda number, position: number & (1 << position)
            ),
            "You are one place off. The lowest bit has the position 0, and needs no shift.": (
                lambda number, position: (2 * number >> position) & 1
            ),
            "You shift to the left. `>>` moves the bits to the right, towards bit 0.": (
                lambda number, position: (number << position) & 1
            ),
            "Write `&`, not `and`. The word `and` looks at whole numbers, and `&` looks at each bit.": (
                lambda number, position: (number >> position) and 1
            ),
            "`^ 1` flips bit 0. To keep bit 0 and clear the others, use `& 1`.": (
                lambda number, position: (number >> position) ^ 1
            ),
            "The position is not a mask. Shift the number right by `position` places, and then use `& 1`.": (
                lambda number, position: number & position
            ),
            "You always test bit 2, as the text did. Shift by `position` places.": (
                lambda number, position: (number >> 2) & 1
            ),
            "The number goes on the left of `>>`, and the position on the right.": (
                lambda number, position: (position >> number) & 1
            ),
        },
        tolerance=0,
    ),
    Exercise(
        read_frame,
        _frame,
        examples=[
            Example((encode(Data(20, [515, 0x83FF, *[512] * 8])),), (20, [515, np.nan, *[512] * 8])),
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
            "`word & 0xC000` is not 0 if bit 14 or 15 is set. Store `np.nan` then, and otherwise the word. "
            "Return `counter, samples`.",
        ],
        mistakes={
            "Your bytes are in the wrong order. The low byte comes first.": lambda f: _unpack(f, ">I10H"),
            'The two bytes of each sample are in the wrong order. The low byte comes first: `"little"`.': (
                lambda f: (read_frame(f)[0], _unpack(f, ">I10H")[1])
            ),
            "You read one byte of each sample. The word that starts at byte `i` is `frame[i : i + 2]`.": (
                lambda f: _misplaced_words(f, size=1, step=2)
            ),
            "Your words overlap. Each takes two bytes, so they start at bytes 7, 9, 11 and so on.": (
                lambda f: _misplaced_words(f, size=2, step=1)
            ),
            "A slice stops before its end, so bytes 3 to 6 are `frame[3:7]`.": (
                lambda f: (int.from_bytes(f[3:6], "little"), read_frame(f)[1])
            ),
            "You read only the first byte of the counter. It has four: `frame[3:7]`.": (
                lambda f: _unpack(f, "<B3x10H")
            ),
            'Your counter is still bytes. `int.from_bytes(..., "little")` turns them into a number.': (
                lambda f: (f[3:7], read_frame(f)[1])
            ),
            "Return the counter first, and then the samples.": lambda f: read_frame(f)[::-1],
            "All your samples are NaN. If you use the mask, write `word & 0xC000`, with `&` and not `and`.": (
                lambda f: _unpack(f, "<I10H", 1)
            ),
            "One flag is enough to make a sample NaN. Join the two tests with `or`, "
            "or test `(word & 0xC000) != 0`.": lambda f: _unpack(f, "<I10H", 0xC000),
            "Some of these samples were taken with an electrode off. Make them NaN. "
            "With a flag set, `word & 0xC000` is a large number, so compare it with 0 and not with 1.": (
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
            Example((b"",), 0xFFFF),
        ],
        hints=[
            "Two loops: `for byte in data`, and inside it eight rounds.",
            "Before the rounds, `crc = crc ^ (byte << 8)`. In each, `crc = crc << 1`, and then the test.",
            "The test is `if crc >= 0x10000: crc = crc ^ 0x11021`. Return `crc` after both loops.",
        ],
        mistakes={
            "Start from `0xFFFF`. From 0, a run of zero bytes would go unnoticed.": lambda d: _crc(d, crc=0),
            "The byte belongs in the upper half: shift it left by 8 first.": lambda d: _crc(d, shift=0),
            "In exactly `0x10000`, bit 16 is set too. Compare with `>=`, not with `>`.": (
                lambda d: _crc(d, limit=0x10001)
            ),
            "Each byte needs eight rounds, one for each bit.": lambda d: _crc(d, rounds=1),
            "Your number outgrows 16 bits. The first 1 of `0x11021` is there to clear bit 16.": (
                lambda d: _crc(d, poly=0x1021)
            ),
            "Your rounds change nothing. `crc << 1` alone is forgotten, so write `crc = crc << 1`.": (
                lambda d: _crc(d, rounds=0)
            ),
            "You stop after the first byte. Move `return` to the left, out of both loops.": (
                lambda d: _crc(d[:1])
            ),
            "The rounds run only after the last byte. Indent them, so that they run for each byte.": (
                _crc_with_rounds_last
            ),
            "You test bit 16 only after the eighth shift. Indent the `if`, so that it runs in each round.": (
                _crc_with_test_last
            ),
            "`hex` makes text, which is only for printing. Return the number itself.": lambda d: hex(_crc(d)),
        },
        tolerance=0,
    ),
    Exercise(
        find_frames,
        _damaged_bytes,
        examples=[
            Example((b"\x07" + _INFO + _DATA[:14],), [_INFO]),
            Example((_INFO + b"\xa5\x5a",), [_INFO]),
            Example((_INFO + _DATA,), [_INFO, _DATA]),
            Example((_INFO[:-1] + b"\x00" + _INFO,), [_INFO]),
            Example((_DATA[:7] + _INFO + _DATA,), [_INFO, _DATA]),
            Example((_NESTED,), [_NESTED]),
            # It ends with the start of a data frame, whose last two bytes happen to be the CRC of the kind.
            Example((_INFO + b"\xa5\x5aD" + crc16(b"D").to_bytes(2, "little"),), [_INFO]),
            Example((b"",), []),
        ],
        hints=[
            "Use `while start < len(data)`, because the steps have different lengths. Every way through the "
            "loop must increase `start`.",
            'Compare `data[start : start + 3]` with `b"\\xa5\\x5aD"` and `b"\\xa5\\x5aI"`, and set `size` to '
            "29, 15 or 0. Then `frame = data[start : start + size]`.",
            "The frame is good if `size > 0`, and `len(frame) == size`, and "
            '`mine.my_crc(frame[2:-2]) == int.from_bytes(frame[-2:], "little")`.',
        ],
        mistakes={
            "You find no frame at all. Check four things. The three bytes are compared with "
            '`b"..."`, with its `b`. The frame is `data[start : start + size]`. '
            "Its CRC is computed from `frame[2:-2]`. That is compared with a number, "
            '`int.from_bytes(frame[-2:], "little")`, and not with bytes.': lambda data: [],
            "After a good frame you jump one byte too far. The next one starts at `start + size`.": (
                lambda data: _search(data, too_far=1)
            ),
            "The information frames are missing. They have the kind I, and are 15 bytes long.": (
                lambda data: _search(data, kinds=b"D")
            ),
            "You keep damaged frames too. Compare the CRC of `frame[2:-2]` with the last two bytes.": (
                lambda data: _search(data, checked=False)
            ),
            "After a wrong CRC, move on by one byte only. A good frame may start inside the damaged one.": (
                lambda data: _search(data, jump="all")
            ),
            "After a good frame, jump to its end. Its samples may look like the start of another frame.": (
                lambda data: _search(data, jump="none")
            ),
            "The data may end in the middle of a frame. Test that `len(frame)` is the full size.": (
                lambda data: _search(data, whole=False)
            ),
        },
    ),
    Exercise(
        lay_out,
        _frames_with_losses,
        examples=[
            Example(
                (np.array([50, 70]), np.arange(1, 21).reshape(2, 10)),
                [*range(1, 11), *[np.nan] * 10, *range(11, 21)],
            ),
            Example((np.array([30]), np.full((1, 10), 512.0)), [512] * 10),
        ],
        hints=[
            "Start with `np.full(length, np.nan)`, and copy each block to its place.",
            "A block starts at `counter - counters[0]`. The last one ends ten samples after its start.",
            "The length is `counters[-1] + 10 - counters[0]`. Copy a block to `signal[start : start + 10]`.",
        ],
        mistakes={
            "You joined the blocks end to end, so time shrinks, as it does with plain text.": (
                lambda counters, blocks: blocks.ravel()
            ),
            "Your gaps are all at the end. A block's start comes from its counter, not from its row.": (
                lambda counters, blocks: np.r_[
                    blocks.ravel(), np.full(lay_out(counters, blocks).size - blocks.size, np.nan)
                ]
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
    Exercise(
        receive_ecg,
        _damaged_bytes,
        examples=[
            Example(
                (encode(Info(1, 250, 10, 512, 9805)) + encode(Data(0, [614] * 10)),),
                ([1.00011] * 10, 250, "mV"),
            ),
            Example(
                (_INFO + _DATA,), ([512, 515, 530, 601, 688, 590, 498, 505, np.nan, np.nan], 250, "counts")
            ),
            Example(  # a count is 0.01 mV, and the information frame comes late
                (
                    encode(Data(50, [612] * 10))
                    + encode(Info(1, 500, 10, 512, 10_000))
                    + encode(Data(70, [462] * 10)),
                ),
                ([1] * 10 + [np.nan] * 10 + [-0.5] * 10, 500, "mV"),
            ),
            Example(  # a count is 20 mV, which needs all four bytes of its field
                (encode(Info(1, 300, 10, 300, 20_000_000)) + encode(Data(0, [301] * 10)),),
                ([20] * 10, 300, "mV"),
            ),
        ],
        hints=[
            "Loop over `mine.find_frames(data)`. A frame is an information frame if `frame[2] == 0x49`.",
            "For a data frame, `counter, samples = mine.read_frame(frame)`, and append each to its list. "
            "After the loop, call `mine.lay_out(np.array(counters), np.array(blocks))`.",
            'The rate is `int.from_bytes(info[4:6], "little")`. The zero is in `info[7:9]`, and the '
            "nanovolts are in `info[9:13]`.",
        ],
        mistakes={
            "Subtract the count that means 0 mV before you multiply.": (
                lambda data: _rescaled(data, keep_zero=True)
            ),
            "Put brackets round `counts - zero`, so that it is worked out before you multiply.": (
                _without_brackets
            ),
            "Those are nanovolts. A millivolt is 1,000,000 of them.": lambda data: _rescaled(data, 1e6),
            "Those are microvolts. A millivolt is 1,000,000 nanovolts.": lambda data: _rescaled(data, 1e3),
            "The gaps are missing. Return all that `mine.lay_out` gives you, with its NaN.": _without_gaps,
            'If the size of a count is 0, return the counts unchanged, with the word "counts".': (
                lambda data: _misread(data, always_mv=True)
            ),
            "A slice stops before its end. The three fields are `[4:6]`, `[7:9]` and `[9:13]`.": (
                lambda data: _misread(data, ends=(5, 8, 12))
            ),
            "The rate has two bytes, 4 and 5, so its slice is `[4:6]`.": (
                lambda data: _misread(data, ends=(5, 9, 13))
            ),
            "The zero has two bytes, 7 and 8, so its slice is `[7:9]`.": (
                lambda data: _misread(data, ends=(6, 8, 13))
            ),
            "The size of a count has four bytes, 9 to 12, so its slice is `[9:13]`.": (
                lambda data: _misread(data, ends=(6, 9, 12))
            ),
            "Not every board takes 250 samples a second. Read the rate from the information frame.": (
                lambda data: (receive_ecg(data)[0], 250, receive_ecg(data)[2])
            ),
        },
        tolerance=5e-7,
        axes=("Sample", "Value"),
    ),
]

RETIRED = [
    Exercise(
        fastest_rate,
        _link_settings,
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
]

_CASE_S = 6
_CASE_FS = 250
_PENALTY = 5  # a wrong sample costs so many right ones
_SAME_MV = 0.001  # a tenth of a count


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    flips, losses = (1, 2, 3)[number % 3], (5, 10, 15, 20)[number % 4]
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, _CASE_FS, patient=patient, rate=rng.uniform(55, 110), seed=seed)
    sent = VirtualBoard(heart.recording, fs=_CASE_FS).transmit(_CASE_S)
    frames = [encode(frame) for frame in Parser().feed(sent)]
    for i in range(2, len(frames) - 1):  # the first and the last arrive, so that the length is known
        flipped = np.packbits(rng.random(8 * len(frames[i])) < flips / 1000)
        frame = np.frombuffer(frames[i], np.uint8) ^ flipped
        lost = [rng.integers(frame.size)] if rng.random() < losses / 100 else []
        frames[i] = np.delete(frame, lost).tobytes()
    words = f"{flips} in 1,000 bits flipped, and {losses} % of the frames lost a byte"
    return Case((b"".join(frames),), decode(sent).signal, words)


def _share_rescued(answer: Any, case: Case) -> float:
    try:
        signal = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise EcgError("Return only the signal: one array of numbers, without the rate and units.") from None
    if signal.shape != case.truth.shape:
        raise EcgError(
            f"Return {case.truth.size} samples, with NaN in the gaps. Yours has shape {signal.shape}. "
            "Did you close a gap, or trust a damaged counter?"
        )
    error = np.abs(signal - case.truth)
    return float(100 * (np.mean(error <= _SAME_MV) - _PENALTY * np.mean(error > _SAME_MV)))


def _draw_rescued(axes: Axes, answer: Any, case: Case) -> None:
    sent = Recording(case.truth, _CASE_FS, "mV", "Your worst case", origin="simulated")
    result = sent.with_signal(answer)
    wrong = np.abs(result.signal - sent.signal) > _SAME_MV
    axes.plot(sent.time[wrong], result.signal[wrong], "x", color=COLORS["red"], label="wrong")
    plot_trace(sent, ax=axes, label="sent", color="grey")
    plot_trace(result, ax=axes, label="yours", color="blue")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, borderpad=0.1)


CHALLENGE = Challenge(
    "rescue_samples",
    _challenge_case,
    _share_rescued,
    _draw_rescued,
    unit="points",
    medals=(50, 70, 84),
    hints=[
        "Bronze: return the first of the three things that `mine.receive_ecg(data)` gives you.",
        "Silver: start from a copy of your `find_frames`. Most damaged frames have just one flipped bit. "
        "When a CRC is wrong, flip each bit of the frame in turn, until the CRC is right. For each try, "
        "`copy = bytearray(frame)` gives you fresh bytes that you can change, and "
        "`copy[i] = copy[i] ^ (1 << bit)` flips one bit.",
        'Silver: join the good and the repaired frames with `b"".join(frames)`, and give that to '
        "`mine.receive_ecg`. For speed, use `crc16`. Now and then a repair is wrong, so keep a frame only if "
        "its counter is a little above that of the frame before it.",
        "Towards gold: the flipped bit may be in the sync or the kind. You know what those three bytes "
        "should be, so put them in place yourself wherever two of the three are right.",
        "Gold: if the next sync comes after 28 bytes, one byte was lost. Try all 256 values at every "
        "position. With so many tries, a wrong frame sometimes passes the CRC. So accept one only if its "
        "counter fits and its counts are below 1024, and if several are left, take the smoothest, "
        "which has the smallest `np.abs(np.diff(samples)).sum()`.",
    ],
)
