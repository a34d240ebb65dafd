"""Files that a release wrote keep opening, with the same values.

The older fixtures are read where they lie: in files/test_file_formats.py and networks/test_saved_networks.py.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from ecglab import acquisition, bpnn, read, wnn

FORMATS = Path(__file__).with_name("formats")
LOADERS = {"bpnn_sigmoid_1": bpnn.load, "wnn_window_denoiser_1": wnn.Denoiser.load}


def expectations(pattern):
    tables = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(FORMATS.glob(pattern))]
    return [pytest.param(name, expected, id=name) for table in tables for name, expected in table.items()]


@pytest.mark.parametrize(("name", "expected"), expectations("recordings_*.json"))
def test_a_recording_or_a_serial_capture_gives_its_values(name, expected):
    path = FORMATS / name
    rec = acquisition.decode(path.read_bytes()) if path.suffix == ".bin" else read(path)
    signal = np.array(expected["signal"], dtype=float)  # null, a gap, becomes NaN
    np.testing.assert_allclose(rec.signal, signal, rtol=0, atol=expected["tolerance"])
    for key in {"fs", "units", "lead", "name"} & expected.keys():
        assert getattr(rec, key) == expected[key], key
    assert [note for note in expected.get("notes", []) if note not in rec.notes] == []
    for key, values in expected.get("annotations", {}).items():
        assert list(getattr(rec.annotations, key)) == values, key


@pytest.mark.parametrize(("name", "expected"), expectations("networks_*.json"))
def test_a_network_gives_the_answers_that_it_gave_when_saved(name, expected):
    network = LOADERS[name](FORMATS / f"{name}.npz")
    outputs = getattr(network, "probabilities", network)(expected["inputs"])
    np.testing.assert_allclose(outputs, expected["outputs"], atol=1e-5)
