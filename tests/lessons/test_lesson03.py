"""What lesson 03 says about its cells, and what its challenge's medals take."""

import inspect
import re
import struct
from binascii import crc_hqx
from itertools import combinations

import numpy as np
import pytest
from scipy.signal import find_peaks

from ecglab import datasets
from ecglab.acquisition import VirtualBoard, crc16, decode
from ecglab.course import challenge, mine
from ecglab.course._evaluate import evaluate
from ecglab.course._exercise import find_exercise
from ecglab.course.exercises import lesson03

NOTEBOOK = "03_serial_acquisition.ipynb"
START = b"\xa5\x5aD"


def tallies(lesson, experiment, **settings):
    """For each trace of an experiment, the samples in gaps and those that are wrong."""
    found = re.findall(r"(\d+) samples in gaps, and (\d+) wrong", lesson.show(experiment, **settings))
    return [(int(gaps), int(wrong)) for gaps, wrong in found]


def flipped(data, *bits):
    return (int.from_bytes(data, "little") ^ sum(1 << bit for bit in bits)).to_bytes(len(data), "little")


# This comes first, because `lesson` hides the databases for the rest of the file.
@pytest.mark.slow
def test_the_cardiologists_call_the_wide_beats_ventricular(real):
    record, shown = real("mitdb/208"), datasets.example().cut(240, 248)
    same = record.cut(1414.5, 1422.5)
    np.testing.assert_allclose(same.signal, shown.signal, atol=1e-9)
    ventricular = same.annotations.positions[np.array(same.annotations.symbols) == "V"]
    assert ventricular / same.fs == pytest.approx([4, 6], abs=0.35)


def test_the_short_program_makes_the_heart_race(lesson):
    assert lesson.number("the_problem", "shows #") > 2 * lesson.number("the_problem", "beats # times")
    assert re.fullmatch(rb"\d{3}\r\n", lesson["line"])
    assert 1000 / lesson.number("on_the_wire", "takes # ms") == pytest.approx(192, abs=1)


def test_the_wide_beats_are_in_the_original_recording(lesson):
    signal, fs = lesson["heart"].signal, lesson["heart"].fs
    peaks, shape = find_peaks(signal[: round(8.3 * fs)], prominence=1, width=0, wlen=round(0.4 * fs))
    assert peaks[shape["widths"] > 0.06 * fs] / fs == pytest.approx([4, 6], abs=0.35)


def test_the_first_picture_does_not_give_the_rate_away(lesson):
    title = lesson.axes("the_problem")[0].get_title("left")
    assert "record 208" in title and "Hz" not in title


def test_the_four_operators(lesson):
    assert "53 & 6 is 4." in lesson.show("operators")
    for sign, y, result in (("^", 6, 51), ("<<", 1, 106), (">>", 1, 26)):
        assert lesson.number("operators", f"53 {sign} {y} is #", sign=sign, y=y) == result


def test_the_bits_of_a_byte_and_of_the_wire(lesson):
    assert "32 + 16 + 4 + 1 = 53" in lesson.show("one_byte")
    assert "0101 1010, and in hexadecimal 5A" in lesson.show("one_byte", number=90)
    levels = np.reshape(lesson["levels"], (5, 10))
    assert np.packbits(levels[:, 1:9], bitorder="little").tobytes() == lesson["line"]


@pytest.mark.parametrize("form", ["text", "frames"])
def test_what_fits_through_the_link_and_how_it_fails(lesson, form):
    for fs, baud in ((250, 9600), (500, 9600), (500, 115200)):
        [(gaps, wrong)] = tallies(lesson, "budget", form=form, fs=fs, baud=baud)
        fits = baud == 115200 or (form, fs) == ("frames", 250)
        assert (gaps > 0, wrong > 0) == (not fits and form == "frames", not fits and form == "text")


def test_frames_need_slightly_more_than_the_formula_says(lesson):
    assert 0 < lesson.number("budget", "needs # %", form="frames") - 100 * 250 / 331 < 2


def test_the_frame_holds_an_r_wave_and_one_bit_changes_it_by_more(lesson):
    counter, *words = struct.unpack("<I10H", lesson["frame"][3:27])
    signal = decode(lesson["wire"]).signal
    assert counter <= signal[:200].argmax() < counter + 10
    assert words[1:] == sorted(words[1:])
    assert f"= {words[0]}." in lesson.show("byte_by_byte", place=8)
    assert f"counter is {counter}." in lesson.show("byte_by_byte", place=3)
    assert abs(mine.read_frame(lesson["damaged"])[1][0] - words[0]) == 256
    assert 1 < signal[:200].max() - np.median(signal[:200]) < 2.5
    sent, damaged = re.findall(r"says (\d+), and you compute (\d+)", lesson.printed)
    assert sent[0] == sent[1] == damaged[0] != damaged[1]


def test_two_flips_fool_the_sum_and_three_never_fool_the_crc(lesson):
    words = lesson.show("two_flips", first=7, second=8, bit=0)
    assert "The sum is fooled" in words and "The CRC changes" in words
    body = lesson["frame"][2:27]
    fooled = [sum(flipped(body, *pair)) == sum(body) for pair in combinations(range(200), 2)]
    assert np.mean(fooled) == pytest.approx(1 / 20, abs=0.01)
    # The change of a CRC is the exclusive or of the changes that the single flips make.
    changes = {crc_hqx(flipped(body, bit), 0xFFFF) ^ crc_hqx(body, 0xFFFF) for bit in range(200)}
    assert len(changes - {0}) == 200
    assert not changes & {a ^ b for a, b in combinations(changes, 2)}


def test_the_worked_crc(lesson):
    steps = (0, "new crc, 0xBEFF"), (1, "shifted, 0x17DFE"), (1, "after, 0x6DDF"), (2, "after, 0xDBBE")
    for number, label in steps:
        assert label in [text.get_text() for text in lesson.axes("crc_rounds", number=number).texts]
    assert f"0x{crc_hqx(b'A', 0xFFFF):04X}" in lesson.show("crc_rounds", number=8)


def test_a_good_frame_starts_inside_the_damaged_one(lesson):
    assert re.match("Position 3.*CRC is wrong", lesson.show("the_search", step=4))
    assert re.match("Position 12.*CRC is right", lesson.show("the_search", step=13))
    assert mine.find_frames(lesson["rough"]) == [lesson["rough"][12:41], lesson["rough"][41:]]


def test_kept_gaps_leave_every_sample_right(lesson):
    kept, joined = tallies(lesson, "keep_the_gaps")
    assert kept[0] > 0 == kept[1] and joined[0] == 0 and joined[1] > 500
    assert np.diff(lesson["counters"][:10]).max() > 10


def test_the_information_frame_is_that_of_the_table(lesson):
    assert lesson["wire"][:15] == bytes.fromhex("A55A49 01 FA00 0A 0002 4D260000 18AA")


def test_the_receiver_agrees_with_ecglabs(lesson):
    ours = decode(lesson["bad_wire"])
    np.testing.assert_allclose(lesson["signal"], ours.signal, atol=1e-12)
    assert (lesson["fs"], lesson["units"]) == (ours.fs, ours.units)


def test_the_contest(lesson):
    text, frames = tallies(lesson, "contest", fault="corrupt")
    assert frames[0] > 5 * text[0] and frames[1] == 0 < text[1]
    text, frames = tallies(lesson, "contest", fault="drop")
    assert text[0] == frames[1] == 0 and text[1] > 500
    assert tallies(lesson, "contest", fault="garbage")[1] == (0, 0)
    assert tallies(lesson, "contest", faults=0) == [(0, 0), (0, 0)]


def test_crosses_mark_the_few_wrong_samples(lesson):
    [(_, wrong), _] = tallies(lesson, "contest", fault="corrupt")
    [crosses] = [
        line for line in lesson.axes("contest", fault="corrupt")[0].lines if line.get_label() == "wrong"
    ]
    assert len(crosses.get_xdata()) == wrong


def test_a_live_receiver_must_keep_the_unfinished_end(lesson):
    assert lesson.number("in_pieces", "alone finds #") == 0
    assert lesson.number("in_pieces", "row finds #") == 3


def test_a_stuck_amplifier_arrives_in_perfect_frames():
    signal, _, _ = mine.receive_ecg(VirtualBoard(faults=["rail"]).transmit(1))
    assert signal.size == 250 and np.ptp(signal) == 0


@pytest.mark.parametrize(
    ("name", "right", "wrong", "advice"),
    [
        ("get_bit", "& 1", "and 1", "not `and`"),
        ("get_bit", ">> position", ">> 2", "always test bit 2"),
        ("read_frame", "3:7", "3:6", "stops before its end"),
        ("read_frame", "range(7, 27, 2)", "range(7, 17)", "overlap"),
        ("read_frame", "words & 0xC000", "words & 0xC000 == 1", "not with 1"),
        ("my_crc", "crc <<= 1", "crc << 1", "change nothing"),
        ("my_crc", "    return", "        return", "after the first byte"),
        ("my_crc", "            if", "        if", "Indent the `if`"),
        ("find_frames", "frame[2:-2]", "frame[:-2]", "no frame at all"),
        ("find_frames", "start += size", "start += size + 1", "too far"),
        ("lay_out", "counter - counters[0]", "10 * list(counters).index(counter)", "all at the end"),
        ("receive_ecg", "9:13", "9:12", "four bytes"),
        ("receive_ecg", "nanovolts == 0", "False", "counts unchanged"),
    ],
)
def test_a_common_slip_gets_its_own_advice(name, right, wrong, advice):
    exercise, names = find_exercise(name), dict(vars(lesson03))
    exec(inspect.getsource(exercise.solution).replace(right, wrong), names)
    passed, words, _ = evaluate(exercise, names[name])
    assert not passed and advice in words


def is_intact(frame):
    return crc16(frame[2:-2]) == int.from_bytes(frame[-2:], "little")


def with_one_bit_repaired(frame):
    tries = [frame] if is_intact(frame) else (flipped(frame, bit) for bit in range(24, 8 * len(frame)))
    return next(filter(is_intact, tries), b"")


def repair_bits(data):
    starts = [found.start() for found in re.finditer(START, data)]
    frames, counter = [], -10
    for frame in (with_one_bit_repaired(data[start : start + 29]) for start in starts):
        if frame and 0 < mine.read_frame(frame)[0] - counter < 200:
            frames.append(frame)
            counter = mine.read_frame(frame)[0]
    return mine.receive_ecg(data[:15] + b"".join(frames))[0]


def with_one_byte_restored(short, last_counter):
    values = [bytes([value]) for value in range(256)]
    tries = (short[:place] + value + short[place:] for place in range(3, 29) for value in values)
    possible = []
    for frame in filter(is_intact, tries):
        counter, *words = struct.unpack("<I10H", frame[3:27])
        if counter % 10 == 0 and 0 < counter - last_counter < 200 and max(words) < 1024:
            possible.append((np.abs(np.diff(words)).sum(), frame))
    return min(possible)[1] if possible else b""


def repair_bits_and_bytes(data):
    starts = [found.start() for found in re.finditer(b"(?s)\xa5\x5a[^I]|\xa5.D|.\x5aD", data)]
    frames, counter = [], -10
    for start in starts:
        frame = START + data[start + 3 : start + 29]
        if data[start + 28 : start + 30] == START[:2]:
            frame = with_one_byte_restored(frame[:28], counter)
        else:
            frame = with_one_bit_repaired(frame)
        if frame and 0 < mine.read_frame(frame)[0] - counter < 200:
            frames.append(frame)
            counter = mine.read_frame(frame)[0]
    return mine.receive_ecg(data[:15] + b"".join(frames))[0]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("method", "medal"),
    [
        (lambda data: np.nan_to_num(decode(data).signal), ""),
        (lambda data: mine.receive_ecg(data)[0], "bronze"),
        (lambda data: decode(data).signal, "bronze"),
        (repair_bits, "silver"),
        (repair_bits_and_bytes, "gold"),
    ],
)
def test_the_hints_lead_to_their_medals(method, medal, seed):
    score = challenge("rescue_samples", method, seed=seed)
    assert score.score is not None and score.medal == medal, score
