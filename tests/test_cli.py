import json
import socket
import subprocess
import sys

import numpy as np
import pytest

from ecglab import datasets, simulate
from ecglab._core.bundle import NOTEBOOKS
from ecglab.cli import main
from ecglab.cli._lessons import copy_lessons

KEYS = """fs duration_s units beats heart_rate_bpm pr_ms qrs_ms qt_ms qtc_ms labels usable_fraction
findings notes"""


def table(path, signal, fs=250):
    rows = np.column_stack([np.arange(len(signal)) / fs, signal])
    np.savetxt(path, rows, fmt="%.4f", delimiter=",", header="time (s),ECG (mV)", comments="")
    return str(path)


def test_record_100_has_its_2273_beats(real, capsys):
    real("mitdb/100")
    assert main(["analyze", "--json", str(datasets.path("mitdb/100"))]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result.keys() >= set(KEYS.split())
    assert result["beats"] == pytest.approx(2273, abs=2)
    assert (result["fs"], result["units"]) == (360, "mV")
    assert result["heart_rate_bpm"] == pytest.approx(75.5, abs=0.2)


def test_each_file_gets_a_result_or_one_line(tmp_path, capsys):
    heart = simulate.ecg(20, 250, rate=90)
    files = [
        table(tmp_path / "a.csv", heart.signal),
        str(tmp_path / "b.csv"),
        table(tmp_path / "c.csv", [1] * 2500),
    ]
    assert main(["analyze", "--json", *files]) == 1
    out, err = capsys.readouterr()
    good, flat = map(json.loads, out.splitlines())
    assert (good["file"], good["beats"]) == (files[0], heart.beats.size)
    assert (flat["beats"], flat["heart_rate_bpm"], flat["qt_ms"]) == (0, None, None) and flat["notes"]
    assert len(err.splitlines()) == 1 and "b.csv" in err

    assert main(["analyze", files[0], files[2]]) == 0
    summary = capsys.readouterr().out
    assert "90 a minute" in summary and "not a medical device" in summary


def test_a_file_name_cannot_steer_the_terminal(capsys):
    assert main(["analyze", "no\x1b[2J\nfile.csv"]) == 1
    err = capsys.readouterr().err
    assert "\x1b" not in err and len(err.splitlines()) == 1


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ecglab", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "analyze" in run.stdout and "argparse" in imported
    assert not imported & {"numpy", "scipy", "pandas", "matplotlib", "traitlets", "serial"}


def test_missing_lessons_are_copied_and_edited_ones_kept(tmp_path):
    added = copy_lessons(tmp_path).added
    assert {"00_start_here.ipynb", "apps/analyzer.ipynb", "glossary.md", "hardware/README.md"} <= set(added)
    assert {file for file in tmp_path.rglob("[!.]*") if file.is_file()} == {tmp_path / name for name in added}
    first, second = tmp_path / "00_start_here.ipynb", tmp_path / "01_reading_an_ecg.ipynb"
    first.write_text("my work")
    second.unlink()
    assert copy_lessons(tmp_path).added == [second.name]
    assert first.read_text() == "my work" and second.read_bytes() == (NOTEBOOKS / second.name).read_bytes()


def test_a_folder_that_cannot_be_made_is_one_line(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["--dir", str(tmp_path / "file"), "--no-browser"]) == 1
    assert "--dir" in capsys.readouterr().err


@pytest.mark.parametrize("order", ["--port {}", "apps --port {}", "--port {} apps"])
def test_a_busy_port_is_one_line(order, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert main(order.format(busy.getsockname()[1]).split()) == 1
    assert "another --port" in capsys.readouterr().err
