"""The released environment variables, and the options of the virtual board's URL, keep their effects."""

import hashlib
import os
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from ecglab import EcgError, datasets, files, simulate
from ecglab.acquisition import Stream
from ecglab.course import check
from promises import records

# A new Python shows the menus, since a variable may be read only once, and the monitor starts a thread.
PRINT_MENUS = """
import os
from ecglab import apps, ui

def show(widget):
    print(getattr(widget, "options", ""), flush=True)
    for child in getattr(widget, "children", ()):
        show(child)

show(ui.RecordingPicker())
show(apps.monitor())
os._exit(0)
"""


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """Sets ECGLAB_MIRROR to a loopback server with PhysioNet's layout, and gives its one record."""
    folder = tmp_path / "mirror/mitdb/1.0.0"
    folder.mkdir(parents=True)
    rec = simulate.ecg(10, 360).recording
    files.write(rec, folder / "100.hea")
    (folder / "RECORDS").write_text("100\n")
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}\n" for file in folder.iterdir()]
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("ECGLAB_MIRROR", address)
        # If the mirror were ignored, the requests for PhysioNet would still end on this machine.
        monkeypatch.setenv("https_proxy", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield rec
        server.shutdown()


def test_each_recorded_variable_has_a_test_here():
    tests = [name for name in globals() if name.startswith("test_")]
    endings = [name.removeprefix("ECGLAB").lower() for name in records.load_all("environment")]
    assert [ending for ending in endings if not any(ending in test for test in tests)] == []


def test_offline_forbids_a_download(mirror, monkeypatch):
    monkeypatch.setenv("ECGLAB_OFFLINE", "1")
    with pytest.raises(EcgError, match="ECGLAB_OFFLINE"):
        datasets.fetch("mitdb/100")
    assert datasets.records("mitdb") == []


def test_mirror_is_the_source_and_data_the_destination(mirror, no_databases, monkeypatch):
    monkeypatch.setenv("ECGLAB_OFFLINE", "0")
    datasets.fetch("mitdb/100")
    assert (no_databases / "mitdb/100.hea").is_file()
    np.testing.assert_allclose(datasets.load("mitdb/100").signal, mirror.signal, atol=1e-3)


def test_data_that_an_earlier_release_downloaded_is_found(no_databases):
    (no_databases / "mitdb").mkdir(parents=True)
    files.write(simulate.ecg(10, 360).recording, no_databases / "mitdb/100.hea")
    assert datasets.folder() == no_databases
    assert datasets.load("mitdb/100").signal.size == 3600


def test_answers_names_the_folder_of_passed_answers(tmp_path, monkeypatch):
    def rr_intervals(beats, fs):
        return (beats[1:] - beats[:-1]) / fs

    monkeypatch.setenv("ECGLAB_ANSWERS", str(tmp_path / "elsewhere"))
    check("rr_intervals", rr_intervals)
    assert (tmp_path / "elsewhere/rr_intervals.py").is_file()


def test_recordings_and_ports_reach_the_menus(tmp_path):
    (tmp_path / "kept").mkdir()
    files.write(simulate.ecg(10, 250).recording, tmp_path / "kept/tuesday.csv")
    settings = {"ECGLAB_RECORDINGS": str(tmp_path / "kept"), "ECGLAB_PORTS": "first-port,second-port"}
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", PRINT_MENUS],
        env=os.environ | settings,
        capture_output=True,
        encoding="utf-8",
    )
    for entry in ("tuesday.csv", "'first-port'", "'second-port'"):
        assert entry in done.stdout, done.stderr


def test_the_options_in_the_url_of_the_virtual_board():
    files.write(simulate.ecg(4, 250).recording, "mine.csv")
    options = (
        "recording=mine.csv&fs=500&format=frames&baud=115200&faults=drop,garbage&after=5&chance=0.1&seed=2"
    )
    with Stream(f"virtual://?{options}", baud=115200) as stream:
        assert stream.wait(0.1).fs == 500
        assert stream.board.recording.signal.size == 1000
        assert set(stream.board.faults) == {"drop", "garbage"}
