"""Ports, threads and the virtual board. Every wait is for a condition."""

import errno
import os
import re
import socket
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial

import ecglab
from ecglab import EcgError, Recording, datasets, detect_beats
from ecglab.acquisition import FrontEnd, Stream, VirtualBoard, _log, _ports, decode, list_ports
from ecglab.metrics import score_beats


def test_the_virtual_board_plays_any_recording_through_the_front_end():
    ecg, front = datasets.example().cut(0, 50), FrontEnd(mains=60)
    rec = decode(VirtualBoard(ecg, fs=300, front_end=front).transmit(50))
    whole = (front.digitize(ecg, 300).signal - 512) * front.mv_per_count()
    assert (rec.fs, rec.units, rec.duration) == (300, "mV", 50)
    assert np.abs(rec.signal - whole)[15 * 300 : -30].max() < 0.02  # across two seams between blocks
    score = score_beats(detect_beats(ecg.signal, 360) * 300 / 360, detect_beats(rec.signal, 300), 300)
    assert score.missed.size + score.false.size <= 1 < score.hits


def test_the_default_heart_loops_in_rhythm():
    rr = np.diff(detect_beats(decode(VirtualBoard().transmit(130)).signal, 250)) / 250
    assert 0.7 < rr.min() < rr.max() < 1.0


def test_counts_are_scaled_to_fit_and_gaps_become_lead_off():
    signal = 5000 + 700 * datasets.example().cut(0, 4).signal
    signal[360:720] = np.nan
    got = decode(VirtualBoard(Recording(signal, 360, "counts")).transmit(4)).signal
    assert np.isnan(got).sum() == pytest.approx(250, abs=1)
    assert 1 < np.nanmax(got) - np.nanmin(got) < 2


@pytest.mark.parametrize("format", ["frames", "text", "timed text"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("corrupt", "Damaged"),
        ("garbage", "Damaged|not samples"),
        ("lead_off", "came off"),
        ("rail", "at a rail"),
    ],
)
def test_each_fault_gets_its_message(format, fault, words):
    rec = decode(VirtualBoard(format=format, faults=[fault], after=3, chance=0.3).transmit(8), fs=250)
    assert re.search(words, " ".join(rec.notes))
    assert not np.isnan(rec.signal[:750]).any()


def test_dropped_lines_shorten_time_and_dropped_frames_do_not():
    frames, text = (
        decode(VirtualBoard(format=format, faults=["drop"], chance=0.2).transmit(10), fs=250)
        for format in ("frames", "text")
    )
    assert frames.duration > 9.9 > text.duration
    assert np.isnan(frames.signal).mean() == pytest.approx(0.2, abs=0.06)


@pytest.mark.parametrize(("fs", "share"), [(250, 0), (300, 0), (500, 1 - 945 / 1450)])
def test_a_slow_link_loses_what_it_cannot_carry(fs, share):
    sent = VirtualBoard(fs=fs, baud=9600).transmit(60)
    assert len(sent) <= 60 * 960
    assert np.isnan(decode(sent).signal).mean() == pytest.approx(share, abs=0.02)


def test_booting_and_half_a_line():
    assert VirtualBoard(faults=["boot"]).transmit(2) == b""
    assert decode(VirtualBoard(faults=["boot"]).transmit(3)).duration == 1
    assert (
        "cut short" in decode(VirtualBoard(format="text", faults=["half_line"]).transmit(1), fs=250).notes[0]
    )


def test_plain_pyserial_reads_the_virtual_board():
    with serial.serial_for_url("virtual://?format=text&fs=500", timeout=60) as port:
        assert b"".join(port.readline() for _ in range(10)) == VirtualBoard(format="text", fs=500).transmit(
            0.02
        )


def test_a_stream_hands_out_each_sample_once_and_saves_them(tmp_path, until):
    with Stream("virtual://?fs=1000") as stream:
        blocks = [until(lambda: list(stream.read())) for _ in range(5)]
    got = np.concatenate([*blocks, stream.read()])
    np.testing.assert_array_equal(got, decode(VirtualBoard(fs=1000).transmit(got.size / 1000)).signal)
    saved = ecglab.read(stream.save(tmp_path / "a.csv"))
    assert (saved.fs, saved.units, stream.status.link) == (1000, "mV", "closed")
    assert "not a person" in " ".join(saved.notes)
    np.testing.assert_allclose(saved.signal, got, atol=1e-9)
    with pytest.raises(EcgError, match="never overwritten"):
        stream.save(tmp_path / "a.csv")


def test_faults_can_be_switched_while_it_runs(until):
    with Stream(VirtualBoard()) as stream:
        stream.wait(0.1)
        stream.board.faults = ["lead_off"]
        until(lambda: stream.status.lead_off)
        stream.board.faults = ["reset"]
        until(lambda: stream.status.resets == 1 and not stream.status.lead_off)
        stream.board.faults = ["unplug"]
        status = until(lambda: stream.status.link == "failed") and stream.status
    assert status.problem.code == "unplugged"
    assert stream.recording().signal.size == status.samples > status.lost > 0


def test_opening_a_port_again_closes_the_first_stream(terminal):
    board, device = terminal
    threads = threading.active_count()
    first = Stream(device)
    with Stream(Path(device)) as second:
        board.write(VirtualBoard().transmit(1))
        assert second.wait(1).samples == 250
    assert first.status.problem.code == "taken_over"
    assert threading.active_count() == threads
    serial.Serial(device, exclusive=True).close()


def test_a_port_that_another_program_holds_is_busy(terminal):
    with serial.Serial(terminal[1], exclusive=True), pytest.raises(EcgError, match=r"busy.*Serial Monitor"):
        Stream(terminal[1])


def test_a_device_that_vanishes(terminal, until):
    board, device = terminal
    with Stream(device, fs=250) as stream:
        board.write(b"".join(b"%d\r\n" % (400 + i) for i in range(250)))
        stream.wait(1)
        board.close()
        until(lambda: stream.status.link == "failed")
    assert stream.status.problem.code == "unplugged"
    assert stream.recording().signal.tolist() == list(range(400, 650))


def test_bytes_that_come_just_before_the_end_are_kept_even_with_no_rate(tmp_path, until):
    with socket.create_server(("127.0.0.1", 0)) as server:
        stream = Stream(f"socket://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as board:
            board.sendall(b"".join(b"%d\n" % (400 + i * 37 % 50) for i in range(500)))
        until(lambda: stream.status.link == "failed")
    assert (stream.status.samples, stream.status.fs) == (500, None)
    path = stream.save(tmp_path / "a.csv")
    with pytest.raises(EcgError) as error:
        ecglab.read(path)
    assert error.value.needs == "fs"
    assert ecglab.read(path, 250).signal.tolist() == [400 + i * 37 % 50 for i in range(500)]


@pytest.mark.parametrize(
    ("error", "platform", "words"),
    [
        (serial.SerialException(errno.EACCES, "denied"), "linux", "dialout"),
        (serial.SerialException(errno.EBUSY, "busy"), "darwin", "is busy"),
        (serial.SerialException(errno.EHOSTDOWN, "down"), "linux", "does not answer.*Bluetooth"),
        (serial.SerialException(errno.EIO, "error 5 means something else here"), "linux", "Cannot open"),
    ],
)
def test_each_system_s_errors_get_their_cure(error, platform, words):
    assert re.search(words, _ports.explain("COM3", error, platform))


@pytest.mark.parametrize(
    "wrapping",  # the two texts of pyserial's serialwin32.py
    ["could not open port 'COM3': {}", "Cannot configure port, something went wrong. Original message: {}"],
)
@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "is busy"),
        ("PermissionError(13, 'Отказано в доступе.', None, 5)", "is busy"),
        ("PermissionError(13, 'A device attached to the system is not functioning.', None, 31)", "CH340"),
        ("PermissionError(13, '连到系统上的设备没有发挥作用。', None, 31)", "CH340"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "does not answer"),
        ("OSError(22, 'Das Zeitlimit für die Semaphore wurde erreicht.', None, 121)", "does not answer"),
        ("OSError(22, 'Élément introuvable.', None, 1168)", "does not answer"),
        ("FileNotFoundError(2, 'Le fichier spécifié est introuvable.', None, 2)", "no port.*virtual"),
        ("OSError(22, 'Указано несуществующее устройство.', None, 433)", "no longer connected"),
        ('OSError(22, "Le périphérique n\'est pas connecté.", None, 1167)', "no longer connected"),
        ("OSError(22, 'Falscher Parameter.', None, 87)", "does not accept these settings"),
        ("PermissionError(13, 'The device is not ready.', None, 21)", "Cannot open.*not ready"),
    ],
)
def test_windows_errors_are_known_by_their_number_in_any_language(wrapping, error, words):
    assert re.search(words, _ports.explain("COM3", serial.SerialException(wrapping.format(error)), "win32"))


@pytest.mark.parametrize(
    ("port", "options", "words"),
    [
        ("virtual://?faults=busy", {}, "is busy"),
        ("virtual://?faults=denied", {}, "no permission"),
        ("virtual://?faults=gremlins", {}, "no fault"),
        ("virtual://?fs=fast", {}, "Give a number"),
        ("virtual://?speed=2", {}, "no option"),
        ("nonsense://", {}, "Cannot open"),
        ("virtual", {"baud": 0}, "baud rate"),
        ("virtual", {"fs": -1}, "sampling rate"),
        (3, {}, "list_ports"),
    ],
)
def test_what_cannot_be_opened_is_explained(port, options, words):
    with pytest.raises(EcgError, match=words):
        Stream(port, **options)


@pytest.mark.skipif(os.name == "nt", reason="a path is no port's name on Windows")
def test_a_missing_device_and_a_plain_file(tmp_path):
    with pytest.raises(EcgError, match="There is no port"):
        Stream(tmp_path / "ttyUSB0")
    (tmp_path / "file").write_text("512\n")
    with pytest.raises(EcgError, match="as a serial port"):
        Stream(tmp_path / "file")


def test_usb_ports_are_listed_first_and_the_virtual_one_last(monkeypatch):
    found = [("COM1", None, "n/a"), ("COM7", 0x2341, "Arduino Uno")]
    fakes = [SimpleNamespace(device=device, vid=vid, description=text) for device, vid, text in found]
    monkeypatch.setattr(_ports, "comports", lambda: fakes)
    assert [port.device for port in list_ports()] == ["COM7", "COM1", "virtual"]


def test_the_manual_lists_every_message():
    manual = (Path(__file__).parents[2] / "docs" / "acquisition.md").read_text(encoding="utf-8")
    assert [code for code in (*_log._TEXTS, *ecglab.acquisition.FAULTS) if f"`{code}`" not in manual] == []
