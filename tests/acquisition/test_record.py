"""`ecglab record`."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ecglab
from ecglab.acquisition import VirtualBoard, _receiver, _writer, decode
from ecglab.cli import _record, main


@pytest.fixture
def out(tmp_path):
    return tmp_path / "me.csv"


def rows(path):
    return (
        sum(line[:1].isdigit() for line in path.read_text(encoding="utf-8").split("\n"))
        if path.exists()
        else 0
    )


@pytest.fixture
def record(out, capsys, until):
    """`record(sent, *options)` gives the exit status for a board that sends those bytes and then nothing."""

    def run(sent, *options):
        with ThreadPoolExecutor() as pool, socket.create_server(("127.0.0.1", 0)) as server:
            url = f"socket://127.0.0.1:{server.getsockname()[1]}"
            command = pool.submit(main, ["record", url, str(out), *options])
            with server.accept()[0] as board:
                until(lambda: "Listening" in capsys.readouterr().err)  # opening a port empties it
                board.sendall(sent)
                return command.result(timeout=60)

    return run


def test_analyze_reads_a_recording_with_no_options(out, capsys, record):
    sent = VirtualBoard(faults=["drop"], chance=0.01).transmit(31)
    assert record(sent, "--seconds", "30") == 0
    assert "Saved" in capsys.readouterr().out
    np.testing.assert_allclose(ecglab.read(out).signal, decode(sent).signal[:7500], atol=1e-9)
    assert main(["analyze", str(out), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["fs"], result["duration_s"], result["units"]) == (250, 30, "mV")
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=3)
    assert "were lost" in " ".join(result["notes"])


def test_a_measured_rate_is_in_the_file_with_a_note(out):
    assert main(["record", "virtual://?format=text&fs=300", str(out), "--seconds", "2.5"]) == 0
    rec = ecglab.read(out)
    assert rec.units == "counts"
    assert "measured" in " ".join(rec.notes)
    assert f"# fs: {rec.fs:.8g}\n" in out.read_text(encoding="utf-8")


def test_an_unplugged_cable_keeps_every_sample(out, capsys):
    assert main(["record", "virtual://?faults=unplug&after=0.41", str(out)]) == 1
    assert capsys.readouterr().err.count("connection broke") == 1
    assert ecglab.read(out).signal.size == 100


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_ctrl_c_or_a_crash_leaves_a_file_that_opens(out, until, name):
    command = [sys.executable, "-m", "ecglab", "record", "virtual", str(out)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            written = until(lambda: rows(out) > 50 and rows(out))
        finally:
            process.send_signal(getattr(signal, name))
        printed, progress = process.communicate()
    got = ecglab.read(out).signal
    assert got.size >= written
    np.testing.assert_allclose(got, decode(VirtualBoard().transmit(90)).signal[: got.size], atol=1e-9)
    if name == "SIGINT":
        assert (process.returncode, "Traceback" in progress) == (0, False)
        assert f"{got.size / 250:.1f} s at 250 Hz" in printed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("faults=silent", "says nothing"),
        ("baud=115200", "baud rate is probably wrong"),
        ("faults=busy", "is busy"),
        ("faults=lead_off&format=text", "nothing but lead-off"),
        ("faults=lead_off", "nothing but lead-off"),
    ],
)
def test_with_no_signal_it_says_why_and_leaves_no_file(out, capsys, monkeypatch, options, words):
    monkeypatch.setattr(_receiver, "STARTUP_S", 0.6)
    monkeypatch.setattr(_receiver, "LEAD_OFF_S", 0.1)
    assert main(["record", f"virtual://?{options}", str(out), "--seconds", "0.2"]) == 1
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert not out.exists()


@pytest.mark.parametrize(("value", "words"), [(1023, "stuck at a rail"), (337, "on a flat line")])
def test_a_recording_that_is_stuck_throughout_is_kept_and_called_a_failure(out, capsys, record, value, words):
    assert record(b"%d\r\n" % value * 1300, "--seconds", "5", "--fs", "250") == 1
    said = capsys.readouterr()
    assert said.out.endswith(f"5.0 s at 250 Hz; samples {words}: 1250.\n")
    assert "holds no ECG" in said.err.splitlines()[-1]
    assert ecglab.read(out).signal.tolist() == [value] * 1250


def test_a_recording_that_is_stuck_in_part_succeeds_and_says_how_much(capsys, record):
    assert record(VirtualBoard(faults=["rail"], after=4).transmit(8), "--seconds", "8") == 0
    assert capsys.readouterr().out.endswith("samples stuck at a rail: 1000.\n")


@pytest.mark.parametrize(
    ("sent", "words"),
    [(b"!\r\n!\r\n", "nothing but lead-off"), (b"\xf8\x80" * 10, "and then nothing more")],
    ids=["marks", "garbage"],
)
def test_a_few_bytes_and_then_silence_get_the_right_cure(out, capsys, monkeypatch, record, sent, words):
    monkeypatch.setattr(_receiver, "STARTUP_S", 1.0)
    monkeypatch.setattr(_receiver, "STALL_S", 0.2)
    assert record(sent, "--seconds", "0.2") == 1
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert not out.exists()


def test_it_ends_on_time_when_a_sketch_reports_lead_off_only_once(out, capsys, monkeypatch, record):
    monkeypatch.setattr(_record, "GRACE_S", 0.1)
    sent = VirtualBoard(format="text").transmit(0.2) + b"!\r\n"
    assert record(sent, "--seconds", "0.4", "--fs", "250") == 1
    assert "electrode came off" in capsys.readouterr().err.splitlines()[-1]
    assert np.isfinite(ecglab.read(out).signal).sum() == 50


def test_it_never_overwrites(out, capsys):
    out.write_text("mine")
    assert main(["record", "virtual", str(out)]) == 1
    assert out.read_text() == "mine"
    assert "never overwritten" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("no/such/folder.csv", [], "Cannot create"),
        ("a.edf", [], "a.csv"),
        ("a.csv", ["--seconds", "nan"], "positive"),
    ],
)
def test_bad_arguments(tmp_path, capsys, name, options, words):
    assert main(["record", "virtual", str(tmp_path / name), *options]) == 1
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_keeps_what_was_written(out, capsys, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(_writer, "SYNC_S", 0.1)
    monkeypatch.setattr(_writer.os, "fsync", full)
    assert main(["record", "virtual", str(out)]) == 1
    assert "No space left" in capsys.readouterr().err
    assert ecglab.read(out).signal.size > 25
