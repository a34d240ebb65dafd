"""`fetch`, `path`, `load` and `ecglab data` against servers that misbehave."""

import errno
import io
import os
import signal
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import filelock
import numpy as np
import pytest
from mirrors import PATIENCE_S, Mirror, closed_address, made_up, stored

from ecglab import EcgError, _databases, datasets
from ecglab._download import _source, _store
from ecglab.cli import main

VOLUNTEERS = [f"Person_{person:02}/rec_{take}" for person in range(1, 20) for take in (1, 2)]
RECORD_100 = {f"mitdb/{name}": body for name, body in made_up("100").items() if name != "RECORDS"}
FETCH = [sys.executable, "-m", "ecglab", "data", "fetch", "mitdb/100"]


def visible(folder):
    return [name for name in stored(folder) if "/." not in name]


def wait_for_bytes(folder):
    """Wait until mitdb/100.dat is on the disk as far as a stalling server sends it."""
    part, deadline = folder / "mitdb/.100.dat.part", time.monotonic() + PATIENCE_S
    whole_chunks = 20_000 // _source.CHUNK_BYTES * _source.CHUNK_BYTES
    while not (part.exists() and part.stat().st_size >= whole_chunks):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return whole_chunks


def test_38_records_arrive_through_stalls_cuts_and_503s(mirror, no_databases, monkeypatch, capsys):
    files = made_up(*VOLUNTEERS)
    mirror.publish("ecgiddb/1.0.0", files)
    monkeypatch.setattr(_source, "TIMEOUT_S", 2.0)
    mirror.faults = {
        "SHA256SUMS.txt": [503, "cut"],
        "RECORDS": [503],
        "Person_02/rec_1.dat": ["stall"],
        "Person_03/rec_1.hea": ["silent"],
        "Person_05/rec_2.dat": ["cut", 503, "cut"],
        "Person_09/rec_1.atr": [503, 429, 503],
        "Person_11/rec_1.dat": ["corrupt"],
    }
    assert main(["data", "fetch", "ecgiddb"]) == 0
    assert "ecgiddb: 38 records here\n" in capsys.readouterr().out
    assert stored(no_databases / "ecgiddb") == files
    assert not any(mirror.faults.values()), "a fault was not met"
    assert mirror.connections <= 20
    assert mirror.starts["Person_02/rec_1.dat"][-1] > 0, "the stalled file began again"


@pytest.mark.parametrize(
    ("fault", "words"),
    [(404, "answered 404"), (503, "answered 503"), ("corrupt", "damaged"), ("cut, no length", "cut short")],
)
def test_one_bad_file_does_not_end_the_others(mirror, no_databases, fault, words):
    mirror.publish("ecgiddb/1.0.0", made_up(*VOLUNTEERS[:8]))
    mirror.faults["Person_01/rec_1.dat"] = fault
    with pytest.raises(EcgError, match=f"Person_01/rec_1.dat: .*{words}"):
        datasets.fetch("ecgiddb")
    assert datasets.records("ecgiddb") == [f"ecgiddb/{name}" for name in VOLUNTEERS[1:8]]
    assert not [name for name in visible(no_databases) if "Person_01/rec_1" in name]
    mirror.faults.clear()
    assert len(datasets.fetch("ecgiddb")) == len(datasets.records("ecgiddb")) == 8


def test_a_file_that_never_answers_does_not_switch_downloads_off(mirror):
    mirror.publish("mitdb/1.0.0", made_up("100", "101"))
    mirror.faults["100.dat"] = "silent"
    mirror.go_on.set()  # so it hangs up at once
    with pytest.raises(EcgError, match="did not answer"):
        datasets.fetch("mitdb", progress=lambda *_: None)
    assert datasets.records("mitdb") == ["mitdb/101"]


def test_a_transfer_may_break_any_number_of_times_while_it_advances(mirror, no_databases):
    files = made_up("100", samples=2_000_000)
    mirror.publish("mitdb/1.0.0", files)
    mirror.faults["100.dat"] = ["cut"] * (len(_source.PAUSES_S) + 3)
    datasets.fetch("mitdb")
    assert stored(no_databases / "mitdb") == files


def test_the_pauses_grow_and_a_server_may_ask_for_longer_ones():
    class Clock(threading.Event):
        def wait(self, timeout=None):
            pauses.append(timeout)

    def attempt():
        raise _source.Failure("answered 503", pause_s=asked.pop(0))

    pauses, asked = [], [0, 7, 0, 3600, 0]
    with pytest.raises(_source.Failure):
        _source._retry(attempt, io.BytesIO(), Clock(), give_up_on_second=_source.Damaged)
    assert pauses == [0.5, 7, 2, 30]


def test_a_server_that_ignores_ranges(mirror, no_databases):
    mirror.ranges, mirror.faults["100.dat"] = False, ["cut"]
    datasets.fetch("mitdb/100")
    assert stored(no_databases) == RECORD_100 and mirror.starts["100.dat"][1] > 0

    (no_databases / "mitdb/100.dat").unlink()
    mirror.faults["100.dat"] = "cut"  # always at the same place, so trying for ever would not help
    with pytest.raises(EcgError, match="cut short"):
        datasets.fetch("mitdb/100")


@pytest.mark.parametrize("leftover", [b"x" * 1000, b"x" * 50_000, RECORD_100["mitdb/100.dat"]], ids=len)
def test_whatever_an_earlier_run_left_the_file_comes_out_right(mirror, no_databases, leftover):
    (no_databases / "mitdb").mkdir(parents=True)
    (no_databases / "mitdb/.100.dat.part").write_bytes(leftover)
    datasets.fetch("mitdb/100")
    assert stored(no_databases) == RECORD_100


@pytest.mark.parametrize("how", ["kill", "Ctrl-C"])
def test_a_stopped_process_leaves_no_lock_and_its_bytes_are_used(mirror, no_databases, how):
    if how == "Ctrl-C" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    mirror.faults["100.dat"] = ["stall"]
    patient = "import signal; from ecglab import _download, cli; _download._source.TIMEOUT_S = 3600\n"
    patient += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a test runner may ignore it
    command = [sys.executable, "-c", patient + "raise SystemExit(cli.main(['data', 'fetch', 'mitdb/100']))"]
    with subprocess.Popen(command) as process:
        size = wait_for_bytes(no_databases)
        process.kill() if how == "kill" else process.send_signal(signal.SIGINT)
        status = process.wait(PATIENCE_S / 2)  # the server holds on for longer
    assert (how == "kill" or status == 130) and visible(no_databases) == []
    datasets.fetch("mitdb/100")
    assert stored(no_databases) == RECORD_100 and mirror.starts["100.dat"] == [0, size]


def test_two_processes_share_one_download(mirror, no_databases):
    mirror.faults["100.dat"] = ["hold"]
    with subprocess.Popen(FETCH) as other:
        wait_for_bytes(no_databases)
        lock = filelock.FileLock.acquire

        def acquire(self, *arguments, **options):
            try:
                return lock(self, *arguments, **options)
            except filelock.Timeout:  # now both want the file, and the server may finish it
                mirror.go_on.set()
                raise

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(filelock.FileLock, "acquire", acquire)
            datasets.fetch("mitdb/100")
    assert other.returncode == 0 and mirror.go_on.is_set() and mirror.asked.count("100.dat") == 1
    assert {name: stored(no_databases)[name] for name in visible(no_databases)} == RECORD_100


def test_a_suspended_process_does_not_hold_up_the_others(mirror, no_databases, monkeypatch):
    monkeypatch.setattr(_store, "STUCK_S", 0.2)
    (no_databases / "mitdb").mkdir(parents=True)
    (no_databases / "mitdb/.100.dat.part").write_bytes(b"theirs")
    with filelock.FileLock(no_databases / "mitdb/.100.dat.lock"):
        datasets.fetch("mitdb/100")
    assert stored(no_databases).items() >= (RECORD_100 | {"mitdb/.100.dat.part": b"theirs"}).items()


def test_a_disk_without_locks_and_a_virus_scanner(mirror, no_databases, monkeypatch):
    refusals, rename = [PermissionError(errno.EACCES, "in use")] * 2, Path.replace

    def no_locks(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    def replace(part, target):
        if refusals:
            raise refusals.pop()
        return rename(part, target)

    monkeypatch.setattr(filelock.FileLock, "acquire", no_locks)
    monkeypatch.setattr(Path, "replace", replace)
    datasets.fetch("mitdb/100")
    assert stored(no_databases) == RECORD_100 and not refusals


@pytest.mark.parametrize(
    ("faults", "from_web"),
    [
        ({}, []),
        ({"100.dat": ["cut", 503]}, []),
        ({"100.dat": 403}, ["100.dat"]),
        ({"100.dat": "corrupt"}, ["100.dat"]),
        ({"100.dat": 503}, ["100.dat"]),
        ({"SHA256SUMS.txt": 404}, ["100.dat", "100.atr", "100.hea"]),
        ({"SHA256SUMS.txt": 503}, ["100.dat", "100.atr", "100.hea"]),
    ],
)
def test_the_bucket_comes_first_and_then_the_web_server(mirror, no_databases, monkeypatch, faults, from_web):
    with Mirror() as web:
        web.files, mirror.faults = mirror.files, faults
        monkeypatch.setattr(_source, "PHYSIONET", (mirror.address, web.address))
        monkeypatch.delenv("ECGLAB_MIRROR")
        datasets.fetch("mitdb/100")
    assert stored(no_databases) == RECORD_100
    assert [name for name in web.asked if name != "SHA256SUMS.txt"] == from_web


def test_a_mirror_is_the_only_source(mirror, monkeypatch):
    with Mirror() as physionet:
        physionet.files, mirror.faults = mirror.files, {"100.dat": 404}
        monkeypatch.setattr(_source, "PHYSIONET", (physionet.address,))
        with pytest.raises(EcgError, match="answered 404"):
            datasets.fetch("mitdb/100")
    assert physionet.connections == 0


def test_without_a_network_there_are_two_tries_and_one_message(mirror, no_databases, monkeypatch, capsys):
    monkeypatch.setattr(_source, "PHYSIONET", (closed_address(), mirror.address))
    monkeypatch.delenv("ECGLAB_MIRROR")
    mirror.faults["SHA256SUMS.txt"] = "silent"
    (no_databases / "qtdb").mkdir(parents=True)
    (no_databases / "qtdb/RECORDS").write_text("sel100\nsel102\nsel103\n")
    with monkeypatch.context() as patch:
        patch.setattr(_source, "TIMEOUT_S", 0.5)
        assert main(["data", "fetch"]) == 1
    [message] = capsys.readouterr().err.splitlines()
    assert "did not answer" in message and "Check the network" in message
    assert len(mirror.asked) <= 2
    mirror.faults.clear()
    assert datasets.load("mitdb/100").origin == "real", "the network is back"


def test_progress_is_told_one_file_after_another_in_the_callers_thread(mirror):
    mirror.publish("mitdb/1.0.0", made_up("100", "101"))
    mirror.faults["100.dat"], reports, threads = ["cut"], [], set()

    def progress(*report):
        reports.append(report)
        threads.add(threading.current_thread())

    datasets.fetch("mitdb", progress=progress)
    order = [f"mitdb/{record}.{suffix}" for record in (100, 101) for suffix in ("dat", "atr", "hea")]
    assert reports == sorted(reports, key=lambda report: (order.index(report[0]), report[1]))
    signal_reports = [report[1:] for report in reports if report[0] == "mitdb/100.dat"]
    assert len(signal_reports) > 1 and signal_reports[-1] == (40_000, 40_000)
    assert {total for _, total in signal_reports} == {40_000} and threads == {threading.current_thread()}


def test_there_is_one_bar_for_the_whole_download(mirror, monkeypatch):
    import tqdm

    bars = []

    class Bar(tqdm.tqdm):
        def __init__(self, **options):
            super().__init__(**options)
            bars.append(self)

    monkeypatch.setattr(tqdm, "tqdm", Bar)
    mirror.publish("ecgiddb/1.0.0", made_up(*VOLUNTEERS[:4]))
    assert main(["data", "fetch", "mitdb", "ecgiddb"]) == 0
    assert [(bar.n, bar.total, bar.postfix) for bar in bars] == [(5, 5, "5 of 5 records, 0.2 MB")]


def test_a_record_is_downloaded_once_with_ordinary_permissions(mirror, no_databases, tmp_path):
    rec = datasets.load("mitdb/100")
    np.testing.assert_allclose(rec.signal[:5], np.frombuffer(RECORD_100["mitdb/100.dat"], "<i2")[:5] / 200)
    (tmp_path / "ordinary").touch()
    modes = {stat.S_IMODE(file.stat().st_mode) for file in (tmp_path / "ordinary", *no_databases.glob("*/*"))}
    assert len(modes) == 1
    mirror.asked.clear()
    assert datasets.load_or_simulate("mitdb/100").origin == "real" and mirror.asked == []


def test_a_login_page_an_unknown_record_and_a_bad_address_are_named(mirror, monkeypatch):
    mirror.faults["SHA256SUMS.txt"] = "login"
    with pytest.raises(EcgError, match="log in"):
        datasets.load("mitdb/100")
    mirror.faults.clear()
    with pytest.raises(EcgError, match=r"lists no file mitdb/999"):
        datasets.load("mitdb/999")
    monkeypatch.setenv("ECGLAB_MIRROR", mirror.address.removeprefix("http://"))
    with pytest.raises(EcgError, match="starts with http"):
        datasets.load("mitdb/100")


def test_a_folder_that_cannot_be_made_is_named(mirror, no_databases):
    no_databases.write_text("a file")
    with pytest.raises(EcgError, match=r"Could not store .* Set ECGLAB_DATA"):
        datasets.load("mitdb/100")


def test_a_file_that_is_there_is_used_as_it_is(mirror, no_databases):
    (no_databases / "mitdb").mkdir(parents=True)
    (no_databases / "mitdb/100.hea").write_bytes(RECORD_100["mitdb/100.hea"].replace(b"MLII", b"V5"))
    assert datasets.load("mitdb/100").lead == "V5"


def test_a_read_only_folder_sends_downloads_to_the_cache(mirror, no_databases, tmp_path, monkeypatch):
    no_databases.mkdir()
    access = os.access  # root may write anywhere, so permissions would not do
    monkeypatch.setattr(os, "access", lambda path, mode: path != no_databases and access(path, mode))
    monkeypatch.setattr(_databases, "user_cache_dir", lambda _: tmp_path / "cache")
    assert datasets.path("mitdb/100") == tmp_path / "cache/mitdb/100.hea"
    assert (stored(no_databases), datasets.records("mitdb")) == ({}, ["mitdb/100"])


@pytest.mark.parametrize("function", [datasets.load_or_simulate, datasets.load])
@pytest.mark.parametrize(
    "name", ["mitdb/../x", "mitdb//100", "mitdb/100.hea", "mitdb", "nodb/1", "/mitdb/100"]
)
def test_a_bad_name_is_refused_before_any_request(mirror, function, name):
    with pytest.raises(EcgError, match=r"no database|no record"):
        function(name)
    assert mirror.asked == []


def test_the_data_command(mirror, capsys):
    assert main(["data", "list"]) == 0
    assert capsys.readouterr().out.count(" 0 records here") == 5
    assert main(["data", "fetch", "qtdb", "mitdb"]) == 1
    out, err = capsys.readouterr()
    assert "mitdb: 1 record here" in out and "qtdb/RECORDS" in err and "answered 404" in err
    assert main(["data", "list", "mitdb"]) == 0
    assert "  mitdb/100\n" in capsys.readouterr().out
