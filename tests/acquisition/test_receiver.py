"""Bytes with made-up arrival times, so that every fault is met exactly and at once."""

import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglab import EcgError
from ecglab._core.bundle import HARDWARE
from ecglab.acquisition import VirtualBoard, decode
from ecglab.acquisition._receiver import Receiver
from ecglab.acquisition._uart import misread

WAVE = np.rint(500 + 200 * np.sin(np.arange(6000) / 7))


def wrap(body):
    """A frame as PROTOCOL.md describes it, with a CRC worked out bit by bit."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return b"\xa5\x5a" + body + struct.pack("<H", crc)


def info(fs=250, version=1, nanovolts=0):
    return wrap(struct.pack("<cBHBHI", b"I", version, fs, 10, 512, nanovolts))


def frames(values, first=0):
    rows = np.reshape(values, (-1, 10)).astype(int)
    return [wrap(struct.pack("<cI10H", b"D", (first + 10 * i) % 2**32, *row)) for i, row in enumerate(rows)]


def lines(values):
    return [b"!\r\n" if np.isnan(value) else b"%d\r\n" % value for value in values]


def paced(pieces, per_second, start=0.0):
    return [(start + (i + 1) / per_second, piece) for i, piece in enumerate(pieces)]


def listen(events, until=None, fs=None, poll=0.016):
    """Deliver each (time, bytes) at the next poll, as a USB adapter would."""
    receiver, events = Receiver(fs), list(events)[::-1]
    for now in np.arange(poll, (until or events[0][0]) + 2 * poll, poll):
        chunk = b""
        while events and events[-1][0] <= now:
            chunk += events.pop()[1]
        receiver.feed(chunk, now)
    return receiver


def codes(receiver):
    return [message.code for message in receiver.status().messages]


def holds(receiver, expected):
    receiver.finish()
    np.testing.assert_array_equal(receiver.log.samples, expected)


def with_gap(values, *where):
    values = np.array(values)
    for part in where:
        values[part] = np.nan
    return values


def test_the_example_in_the_protocol_is_read_as_it_says():
    text = (HARDWARE / "firmware" / "PROTOCOL.md").read_text(encoding="utf-8")
    rec = decode(bytes.fromhex(text.split("```")[1]))
    assert (rec.fs, rec.units) == (250, "counts")
    np.testing.assert_array_equal(rec.signal, [512, 515, 530, 601, 688, 590, 498, 505, np.nan, np.nan])


def test_two_silent_seconds_are_no_fault():
    assert listen([], until=2.5).status().problem.code == "starting"
    receiver = listen(paced([info(), *frames(WAVE[:500])], 25, start=2))
    assert (receiver.status().link, receiver.status().problem, codes(receiver)) == ("live", None, [])
    holds(receiver, WAVE[:500])


@pytest.mark.parametrize(
    "stale", [b"".join(frames(WAVE[:20], 9000)), b"12\r\n513\r\n5"], ids=["frames", "text"]
)
def test_bytes_from_before_the_restart_are_not_part_of_the_recording(stale):
    fresh = [info(), *frames(WAVE[:100])] if stale[0] == 0xA5 else lines(WAVE[:100])
    holds(listen([(0.01, stale), *paced(fresh, 250, start=2)], fs=250), WAVE[:100])


def test_joining_in_mid_frame_waits_for_the_announcement_and_loses_nothing():
    sent = frames(WAVE[:300], 7000)
    receiver = listen(paced([sent[0][11:], *sent[1:20], info(300), *sent[20:]], 30))
    assert (receiver.status().fs, codes(receiver)) == (300, [])
    holds(receiver, WAVE[10:300])


def test_lost_and_corrupt_frames_leave_gaps_of_the_right_length():
    sent = frames(WAVE[:500])
    sent[5:8] = [b""] * 3
    sent[20] = sent[20][:9] + bytes([sent[20][9] ^ 4]) + sent[20][10:]
    sent[30] = sent[30][:15]
    sent[40] = b"\x00\xa5\x5a\xff" + sent[40]
    receiver = listen(paced([info(), *sent], 25))
    status = receiver.status()
    assert (status.lost, status.corrupt, status.stray_bytes) == (50, 2, 4)
    assert codes(receiver) == ["lost", "corrupt", "garbage"]
    holds(receiver, with_gap(WAVE[:500], slice(50, 80), slice(200, 210), slice(300, 310)))


@given(
    st.lists(st.tuples(st.integers(44, 850), st.integers(0, 40), st.binary(max_size=9)), max_size=6),
    st.data(),
)
def test_whatever_is_damaged_and_however_it_is_cut_up_no_sample_is_wrong_or_moved(damage, data):
    sent = bytearray(b"".join([info(), *frames(WAVE[:400])]))
    for at, cut, put in sorted(damage, reverse=True):
        sent[at : at + cut] = put
    edges = [0, *sorted(data.draw(st.lists(st.integers(0, len(sent)), max_size=20))), len(sent)]
    receiver = listen(paced([bytes(sent[a:b]) for a, b in pairwise(edges)], 50))
    got = np.array(receiver.log.samples)
    assert got.size == 400
    assert np.all((got == WAVE[:400]) | np.isnan(got))
    assert np.isnan(got).sum() == receiver.status().lost <= 30 * len(damage)


@given(st.lists(st.one_of(st.binary(max_size=30), st.from_regex(rb"\A[-0-9!,.e \n]{0,60}\n\Z")), max_size=40))
def test_no_bytes_make_it_raise(pieces):
    receiver = listen(paced(pieces * 3, 20), until=7, poll=0.05)
    receiver.finish()
    assert not np.isinf(receiver.log.samples).any()
    assert receiver.status().link == "closed"


def test_the_counter_may_wrap():
    receiver = listen(paced([info(), *frames(WAVE[:100], 2**32 - 46)], 25))
    assert codes(receiver) == []
    holds(receiver, WAVE[:100])


@pytest.mark.parametrize("kind", ["frames", "text", "timed"])
def test_a_restart_leaves_a_gap_as_long_as_the_silence(kind):
    life = {
        "frames": lambda start: paced(
            [info() + b"".join(frames(WAVE[:10])), *frames(WAVE[10:750], 10)], 25, start
        ),
        "text": lambda start: paced(lines(WAVE[:750]), 250, start),
        "timed": lambda start: paced([b"%d,%d\n" % (4 * i, v) for i, v in enumerate(WAVE[:750])], 250, start),
    }[kind]
    receiver = listen(life(0) + life(5))
    status = receiver.status()
    assert (status.resets, codes(receiver)[-1]) == (1, "pause" if kind == "text" else "reset")
    assert status.lost == pytest.approx(500, abs=12)
    holds(receiver, [*WAVE[:750], *[np.nan] * status.lost, *WAVE[:750]])


def test_a_board_that_comes_back_at_another_rate_ends_the_recording():
    receiver = listen(paced([info(), *frames(WAVE[:100]), info(500), *frames(WAVE[:100])], 25))
    assert (receiver.status().link, receiver.status().problem.code) == ("failed", "changed")


@pytest.mark.parametrize(("frame", "code"), [(info(version=2), "new_protocol"), (info(fs=0), "bad_info")])
def test_an_announcement_that_we_cannot_follow_is_refused(frame, code):
    receiver = listen([(0.1, frame + b"".join(frames(WAVE[:100])))])
    assert (receiver.status().problem.code, receiver.status().samples) == (code, 0)


def test_the_announced_rate_and_gain_are_used():
    receiver = listen(paced([info(nanovolts=10_000), *frames(WAVE[:100])], 25), fs=500)
    assert (receiver.log.fs, receiver.log.units) == (250, "mV")
    assert codes(receiver) == ["nominal_gain", "rate_announced"]
    holds(receiver, (WAVE[:100] - 512) * 0.01)


def test_a_stall_is_reported_and_a_late_delivery_loses_nothing():
    events = paced(lines(WAVE[:2500]), 250)
    late = [(8.0 if 4 < time < 8 else time, line) for time, line in events]
    assert listen(late, until=7.5).status().problem.code == "stalled"
    receiver = listen(late)
    assert receiver.status().fs == pytest.approx(250, rel=0.005)
    holds(receiver, WAVE[:2500])


@pytest.mark.parametrize("format", ["frames", "text"])
@pytest.mark.parametrize(("sent", "read"), [(9600, 115200), (115200, 9600), (9600, 19200), (57600, 38400)])
def test_the_wrong_baud_rate_is_not_taken_for_silence_or_for_samples(format, sent, read):
    data = VirtualBoard(format=format).transmit(7)
    pieces = [misread(data[at : at + 100], sent, read) for at in range(0, len(data), 100)]
    status = listen(paced(pieces, len(pieces) / 7), poll=0.1).status()
    assert (status.link, status.problem.code, status.samples) == ("unreadable", "wrong_baud", 0)


def test_silence_and_strange_text_have_their_own_messages():
    assert listen([(0.1, b"\x00")], until=7).status().problem.code == "silent"
    problem = listen(paced([b"Sensor not found\r\n"] * 70, 10)).status().problem
    assert problem.code == "unknown_text"
    assert "Sensor not found" in problem.text


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([(0.1, b"\xf8\x80" * 10)], "some bytes"),
        ([(5.9, b"\xf8\x80" * 5), (6.1, b"\xf8\x80" * 5)], "some bytes"),
        (paced([b"\xf8\x80" * 50] * 30, 10, start=2), "some bytes"),
        ([(2, b"AD8232 ready\r\n")], "the text 'AD8232 ready'"),
    ],
    ids=["at once", "at the time limit", "for three seconds", "a greeting"],
)
def test_bytes_and_then_silence_are_not_put_down_to_the_baud_rate(events, words):
    receiver = listen(events, until=10)
    assert (receiver.status().link, codes(receiver)) == ("silent", ["fell_silent"])
    assert words in receiver.status().problem.text


def test_a_trickle_of_nonsense_that_goes_on_is_the_baud_rate():
    assert codes(listen(paced([b"\xf8\x80"] * 16, 2))) == ["wrong_baud"]


def test_counts_beyond_the_announced_range_are_reported():
    assert codes(listen(paced([info(), *frames(4 * WAVE[:1000])], 25))) == ["over_range"]


@pytest.mark.parametrize("rate", [96.3, 192, 870])
@pytest.mark.parametrize("poll", [0.016, 0.15])
def test_the_rate_of_text_is_measured_and_said_to_be(rate, poll):
    receiver = listen(paced(lines(WAVE[: round(6.5 * rate)]), rate), poll=poll)
    assert receiver.status().fs == pytest.approx(rate, rel=0.03 if poll > 0.1 else 0.004)
    assert (receiver.status().format, receiver.log.units, codes(receiver)) == (
        "text",
        "counts",
        ["rate_measured"],
    )
    holds(receiver, WAVE[: round(6.5 * rate)])


def test_a_given_rate_is_used_with_a_warning_if_it_is_far_off():
    events = paced(lines(WAVE[:600]), 192)
    assert codes(listen(events, fs=190)) == []
    assert (listen(events, fs=250).log.fs, codes(listen(events, fs=250))) == (250, ["rate_doubted"])
    assert "rate_low" in codes(listen(paced(lines(WAVE[:60]), 10)))


@pytest.mark.parametrize("half", [b"12\r\n", b"023\r\n", b"\xfe\xff3\r\n"])
def test_half_a_first_line_and_half_a_last_one_are_left_out(half):
    receiver = listen(paced([half, *lines(WAVE[:100]), b"5"], 250), fs=250)
    holds(receiver, WAVE[:100])
    assert codes(receiver) == (["half_line"] if half.isascii() else [])


def test_a_damaged_line_keeps_its_place_and_words_take_none():
    sent = lines(WAVE[:100])
    sent[30], sent[40], sent[50] = b"5\xff3\r\n", b"ovf\r\n", b"Battery at 80 %\r\n" + sent[50]
    receiver = listen(paced([b"AD8232 ready\r\n", *sent], 250), fs=250)
    assert (receiver.status().corrupt, sorted(codes(receiver))) == (2, ["corrupt", "garbage"])
    holds(receiver, with_gap(WAVE[:100], 30, 40))


@pytest.mark.parametrize("fs", [None, 192])
def test_marks_of_lead_off_come_faster_than_numbers_and_still_make_a_gap_of_the_right_length(fs):
    # The stock sketch fills a 9600 baud link: 192 numbers a second, or 320 marks.
    events = (
        paced(lines(WAVE[:768]), 192) + paced([b"!\r\n"] * 1600, 320, 4) + paced(lines(WAVE[:768]), 192, 9)
    )
    assert listen(events, until=6, fs=fs).status().problem.code == "lead_off"
    status = listen(events, fs=fs).status()
    assert status.fs == pytest.approx(192, rel=0.005)
    assert status.lead_off_samples / status.fs == pytest.approx(5, abs=0.1)
    assert (status.lead_off, status.samples - status.lead_off_samples) == (False, 2 * 768)


@pytest.mark.parametrize(
    "pieces", [[b"!\r\n"] * 200, [info(), *frames(np.full(2000, 0x83FF))]], ids=["text", "frames"]
)
def test_only_lead_off(pieces):
    receiver = listen(paced(pieces, 25))
    assert (receiver.status().lead_off, codes(receiver)) == (True, ["only_lead_off"])


def marks(period, start, stop, line=b"!\r\n"):
    """A sketch that prints a mark and then waits."""
    return [(time, line) for time in np.arange(start, stop - 1e-6, period)]


@pytest.mark.parametrize("line", [b"!\r\n", b"Leads off!\r\n", b"!\r\nCheck the electrodes\r\n"])
@pytest.mark.parametrize("period", [0.1, 0.5, 2, 4, 100])
def test_slow_marks_from_the_start_are_lead_off_and_the_signal_after_them_is_read(period, line):
    off = [(1.9, b"AD8232 ready\r\n"), *marks(period, 2, 14, line)]
    for until in (7, 12, 13.9):
        status = listen(off, until=until).status()
        assert (status.link, status.lead_off, status.problem.code) == ("live", True, "only_lead_off")
    receiver = listen(off + paced(lines(WAVE[:750]), 250, start=14))
    assert [code for code in codes(receiver) if code != "half_line"] == ["only_lead_off", "rate_measured"]
    holds(receiver, WAVE[:750])


@pytest.mark.parametrize("kind", ["text", "timed", "timed marks"])
@pytest.mark.parametrize("period", [0.003, 0.005, 0.01, 0.1, 0.5, 2, 4, 100])
def test_slow_marks_leave_a_gap_as_long_as_the_electrode_was_off(kind, period):
    events = paced(lines(WAVE[:750]), 250) + marks(period, 3.004, 11) + paced(lines(WAVE[:750]), 250, 11)
    if kind != "text":
        bare = b"!\r\n" if kind == "timed" else None
        events = [
            (t, line if line == bare else b"%d,%b" % (round(1e3 * t) + 1000, line)) for t, line in events
        ]
    assert listen(events, until=10.9).status().problem.code == "lead_off"
    receiver = listen(events)
    status = receiver.status()
    assert codes(receiver)[1:] == ["lead_off"]
    assert (status.lost, status.resets, status.problem) == (0, 0, None)
    assert status.fs == pytest.approx(250, rel=0.005)
    assert status.lead_off_samples == pytest.approx(8 * 250, abs=20 if kind == "text" else 1)
    holds(receiver, [*WAVE[:750], *[np.nan] * status.lead_off_samples, *WAVE[:750]])


def test_lead_off_shows_even_before_the_rate_is_known():
    status = listen(paced(lines(WAVE[:100]), 250) + marks(0.5, 0.5, 4)).status()
    assert (status.link, status.lead_off, status.problem.code) == ("live", True, "only_lead_off")


def test_a_mark_from_before_the_restart_is_no_lead_off():
    receiver = listen([(0.01, b"!\r\n"), *paced([info(), *frames(WAVE[:100])], 25, start=2)])
    assert (receiver.status().lead_off, codes(receiver)) == (False, [])


@pytest.mark.parametrize("period", [0.004, 0.5])
def test_marks_that_stop_coming_are_a_stall(period):
    events = paced(lines(WAVE[:750]), 250) + marks(period, 3.004, 5)
    assert listen(events, until=9).status().problem.code == "stalled"


@pytest.mark.parametrize("rate", [100, 250, 300, 360, 500])
@pytest.mark.parametrize(
    ("line", "unit"),
    [
        (lambda t, v: b"%d,%d\r\n" % (1e3 * t, v), "milliseconds"),
        (lambda t, v: b"%d\t%d\n" % (1e6 * t, v), "microseconds"),
        (lambda t, v: b"time:%.3f ecg:%d\n" % (t, v), "seconds"),
    ],
)
def test_times_in_any_unit_give_the_rate_and_show_the_gaps(rate, line, unit):
    sent = [line(100.0002 + i / rate, value) for i, value in enumerate(WAVE[: 4 * rate])]
    sent[300:320] = [b""] * 20
    receiver = listen(paced(sent, rate))
    assert receiver.status().fs == pytest.approx(rate, rel=0.005)
    assert f"as {unit}" in receiver.status().messages[0].text
    holds(receiver, with_gap(WAVE[: 4 * rate], slice(300, 320)))


def test_a_damaged_time_costs_one_sample_and_bare_marks_fill_their_time():
    sent = [b"%d,%d\r\n" % (5000 + 4 * i, value) for i, value in enumerate(WAVE[:1500])]
    sent[500], sent[600] = sent[500][1:], b"9" + sent[600]
    sent[700:1000] = [b"!\r\n!\r\n"] * 300
    receiver = listen(paced(sent, 250))
    assert (receiver.status().resets, receiver.status().lead_off_samples) == (0, 300)
    holds(receiver, with_gap(WAVE[:1500], 500, 600, slice(700, 1000)))


@pytest.mark.parametrize(
    "line",
    [
        lambda i, v: b"0 1023 %d\n" % v,
        lambda i, v: b"%d,%d\n" % (1000 + i, v),
        lambda i, v: b"%.2f,%d\n" % (10 + i / 700, v),
        lambda i, v: b"%.3f,%d\n" % (10 + i / 700, v),
    ],
)
def test_constant_columns_line_numbers_and_coarse_times_are_not_the_ecg(line):
    receiver = listen(paced([line(i, value) for i, value in enumerate(WAVE[:2800])], 700))
    assert receiver.status().fs == pytest.approx(700, rel=0.01)
    holds(receiver, WAVE[:2800])


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([1023], "rail"),
        ([0, 1, 2], "rail"),
        ([674, 676], "rail"),
        ([10, 10, 400, 1013, 1013], "rail"),
        ([337, 339], "flat"),
    ],
)
def test_a_stuck_signal_is_reported_and_kept_and_the_problem_clears(values, code):
    signal = [*WAVE[:500], *np.resize(values, 1000), *WAVE[:500]]
    for events in (paced(lines(signal), 250), paced([info(), *frames(signal)], 25)):
        assert listen(events, until=5, fs=250).status().problem.code == code
        receiver = listen(events, fs=250)
        assert (receiver.status().problem, codes(receiver)) == (None, [code])
        holds(receiver, signal)


@pytest.mark.parametrize("samples", [200, 500, 1230])
@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"1023", "stuck at a rail"),
        (b"0", "stuck at a rail"),
        (b"4095", "stuck at a rail"),
        (b"675", "stuck at a rail"),
        (b"255", "on a flat line"),
        (b"-32768", "on a flat line"),
        (b"3.30", "on a flat line"),
    ],
)
def test_the_summary_counts_every_stuck_sample(line, words, samples):
    notes = decode((line + b"\r\n") * samples, fs=250).notes
    assert notes[-1] == f"Received {samples / 250:.1f} s at 250 Hz; samples {words}: {samples}."


def test_a_rail_is_counted_in_millivolts_too_and_a_quiet_end_is_no_flat_line():
    signal = [*WAVE[:500], *[0] * 1000, *WAVE[:500], *[500] * 150]
    receiver = listen(paced([info(nanovolts=9805), *frames(signal)], 25))
    receiver.finish()
    assert receiver.status().summary() == "8.6 s at 250 Hz; samples stuck at a rail: 1000"


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "says nothing"), (b"".join(lines(WAVE[:50])), "Give it as fs"), ("512", "bytes")],
)
def test_decode_explains_what_it_cannot_do(data, words):
    with pytest.raises(EcgError, match=words):
        decode(data)


@pytest.mark.parametrize(
    ("values", "counted"),
    [([20], "at a rail"), ([21], "flat line"), ([300, 304], "flat line"), ([300, 305], "no loss seen")],
)
def test_a_rail_is_two_percent_of_the_range_and_a_flat_line_four_counts(values, counted):
    assert counted in decode(info() + b"".join(frames(np.resize(values, 500)))).notes[-1]


@pytest.mark.parametrize(("count", "reported"), [(1023, False), (1024, True)])
def test_the_largest_count_of_ten_bits_is_1023(count, reported):
    receiver = listen([(0.1, info() + b"".join(frames([count] * 10)))])
    assert ("over_range" in codes(receiver)) == reported
