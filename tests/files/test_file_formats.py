"""WFDB, EDF and our CSV: reading what others wrote, and what we wrote."""

import io
import os
import zipfile
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from ecglab import Annotations, EcgError, Recording, datasets, read
from ecglab.files import read_uploaded, write

FORMATS = Path(__file__).parent / "formats"
DIGITAL = np.round(200 * np.sin(np.arange(1000) / 9)).astype("<i2")
MV = DIGITAL / 200
MARKS = Annotations([0, 90, 400], ["+", "N", "V"], ["(AFIB", "", ""])


def record(folder, name="r", lines=("16 200/mV 16 0 0 0 0 II",), samples=DIGITAL, first="250 1000"):
    header = [f"{name} {len(lines)} {first}", *(f"{name}.dat {line}" for line in lines), "# Jo Bloggs, 1990"]
    (folder / f"{name}.hea").write_text("\n".join(header), encoding="utf-8")
    (folder / f"{name}.dat").write_bytes(samples.tobytes())
    return folder / f"{name}.hea"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat", "r.atr"])
def test_wfdb_by_any_of_its_names(tmp_path, name):
    folder = tmp_path / "lab [2] ü"
    folder.mkdir()
    record(
        folder, lines=["16 1/mmHg 16 0 0 0 0 ABP", "16 200 16 0 0 0 0 II"], samples=np.c_[-DIGITAL, DIGITAL]
    )
    wfdb.wrann(
        "r", "atr", MARKS.positions, list(MARKS.symbols), aux_note=list(MARKS.comments), write_dir=folder
    )
    rec = read(folder / name)
    assert (rec.name, rec.fs, rec.units, rec.lead, rec.leads) == ("r", 250, "mV", "II", ("ABP", "II"))
    np.testing.assert_array_equal(rec.signal, MV)
    assert (rec.annotations.symbols, rec.annotations.comments) == (MARKS.symbols, MARKS.comments)
    assert read(folder / name, lead="abp").units == "unknown"
    assert "Bloggs" not in repr(vars(rec))


def test_wfdb_uploaded_or_zipped(tmp_path):
    record(tmp_path)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {**contents(tmp_path), "README": b"x", "__MACOSX/._r.hea": b"\0"}.items():
            archive.writestr(f"../../{name}", content)
    capitals = {name.upper(): content for name, content in contents(tmp_path).items()}
    for files in (contents(tmp_path), capitals, {"a.zip": packed.getvalue()}):
        np.testing.assert_array_equal(read_uploaded(files).signal, MV)


@pytest.mark.parametrize(
    ("gain", "units", "scale"), [("0.2/µV", "mV", 1), ("200/V", "mV", 1000), ("0", "unknown", 1)]
)
def test_wfdb_units(tmp_path, gain, units, scale):
    rec = read(record(tmp_path, lines=[f"16 {gain}"], first="250"))
    assert rec.units == units
    np.testing.assert_allclose(rec.signal, MV * scale)


def test_wfdb_mixed_rates(tmp_path):
    frames = np.c_[np.zeros(250, "<i2"), DIGITAL.reshape(-1, 4)]
    header = record(
        tmp_path, lines=["16 1 16 0 0 0 0 Resp", "16x4 200 16 0 0 0 0 II"], samples=frames, first="62.5 250"
    )
    wfdb.wrann("r", "atr", np.array([10]), ["N"], write_dir=tmp_path)
    rec = read(header)
    assert (rec.fs, rec.annotations.positions.tolist()) == (250, [40])
    np.testing.assert_array_equal(rec.signal, MV)
    assert read(header, lead=0).fs == 62.5
    wfdb.wrann("r", "atr", np.array([100]), ["N"], fs=500, write_dir=tmp_path)
    assert read(header).annotations.positions.tolist() == [50]


def test_wfdb_segments(tmp_path):
    record(tmp_path, "a")
    record(tmp_path, "b", ["16 1 16 0 0 0 0 Resp"])
    record(tmp_path, "c", ["16 1 16 0 0 0 0 Resp", "16 0.2/uV 16 0 0 0 0 II"], np.c_[-DIGITAL, DIGITAL])
    (tmp_path / "layout.hea").write_text("layout 2 250 0\n~ 0 1 16 0 0 0 0 Resp\n~ 0 200 16 0 0 0 0 II\n")
    (tmp_path / "whole.hea").write_text("whole/5 2 250 3100\nlayout 0\na 1000\n~ 100\nb 1000\nc 1000\n")
    rec = read_uploaded(contents(tmp_path))
    assert (rec.name, rec.lead) == ("whole", "II")
    np.testing.assert_allclose(rec.signal, np.r_[MV, np.full(1100, np.nan), MV])


def test_wfdb_with_its_samples_in_a_mat_file(tmp_path):
    savemat(tmp_path / "A1.mat", {"val": DIGITAL[None]}, format="4")
    (tmp_path / "A1.hea").write_text("A1 1 300 1000 05:05:15 1/05/2000\nA1.mat 16+24 200/mV 16 0 0 0 0 ECG\n")
    rec = read(tmp_path / "A1.mat")
    assert (rec.fs, rec.units) == (300, "mV")
    np.testing.assert_array_equal(rec.signal, MV)


def test_wfdb_with_odd_annotations(tmp_path):
    header = record(tmp_path)
    wfdb.wrann("r", "atr", np.array([0, 9]), ['"', "N"], aux_note=["## Jo Bloggs", ""], write_dir=tmp_path)
    assert read(header).annotations.comments == ("",)
    (tmp_path / "r.atr").write_bytes(b"\x01\x04\x07")
    assert read(header).annotations is None
    assert "damaged" in read(header).notes[-1]


def test_wfdb_keeps_every_symbol_that_the_library_knows(tmp_path):
    symbols = tuple(label.symbol for label in wfdb.io.annotation.ann_labels if label.label_store)
    marks = Annotations(1 + np.arange(len(symbols)), symbols)
    write(Recording(MV, 250, "mV", annotations=marks), tmp_path / "r.hea")
    back = read(tmp_path / "r.hea").annotations
    assert (back.positions.tolist(), back.symbols) == (marks.positions.tolist(), symbols)


@pytest.mark.parametrize(
    ("name", "lead", "annotator", "units"),
    [
        ("mitdb/114", "MLII", "atr", "mV"),
        ("mitdb/102", "V5", "atr", "mV"),
        ("nstdb/em", "noise1", None, "unknown"),
        ("qtdb/sel100", "MLII", "q1c", "mV"),
        ("ludb/data/1", "ii", "ii", "mV"),
        ("ecgiddb/Person_01/rec_1", "ECG I", "atr", "mV"),
    ],
)
def test_databases_read_as_wfdb_reads_them(real, name, lead, annotator, units):
    rec, bare = real(name), str(datasets.path(name).with_suffix(""))
    assert (rec.lead, rec.units) == (lead, units)
    np.testing.assert_array_equal(rec.signal, wfdb.rdrecord(bare, channel_names=[lead]).p_signal[:, 0])
    if annotator:
        marks = wfdb.rdann(bare, annotator)
        assert rec.annotations.positions.tolist() == marks.sample.tolist()
        assert list(rec.annotations.symbols) == marks.symbol


def edf_bytes(kind=edfio.Edf, signal=edfio.EdfSignal):
    signals = [
        signal(np.arange(40.0), 10, label="Resp"),
        signal(1000 * MV, 250, label="EEG Fpz", physical_dimension="uV"),
        signal(1000 * MV, 250, label="ECG II", physical_dimension="uV"),
    ]
    events = [edfio.EdfAnnotation(1.0, None, "R")]
    return kind(signals, patient=edfio.Patient(name="Jo_Bloggs"), annotations=events).to_bytes()


@pytest.mark.parametrize(
    "content",
    [edf_bytes(), edf_bytes().replace(b"uV  ", b"\xb5V  "), edf_bytes(edfio.Bdf, edfio.BdfSignal)],
    ids=["edf", "micro", "bdf"],
)
def test_edf(content):
    rec = read_uploaded({"a.rec": content})
    assert (rec.fs, rec.units, rec.lead) == (250, "mV", "ECG II")
    np.testing.assert_allclose(rec.signal, MV, atol=1e-4)
    assert (rec.annotations.positions.tolist(), len(rec.annotations.beats())) == ([250], 0)
    assert "Bloggs" not in repr(vars(rec))


def test_interrupted_edf():
    rec = read_uploaded(
        {"a.edf": edf_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")}
    )
    np.testing.assert_allclose(rec.signal, np.r_[MV[:750], np.full(500, np.nan), MV[750:]], atol=1e-4)


def test_csv_format_1():
    rec = read(FORMATS / "format_1.csv")
    assert (rec.fs, rec.units, rec.lead, rec.name) == (250, "counts", "I", "Bench 3")
    assert rec.notes == ("Recorded from a virtual board.", "The lead was off,=for a moment.")
    np.testing.assert_array_equal(rec.signal, [512, 530, np.nan, np.nan, 801, 498])


def test_edf_format_1():
    rec = read(FORMATS / "format_1.edf")
    assert (rec.fs, rec.units, rec.annotations.symbols) == (250.01, "counts", ("N",))
    np.testing.assert_array_equal(rec.signal, [512, 530, np.nan, np.nan, 801, 498])


@pytest.mark.parametrize("end", [b"0.030,5", b"# fs: 2"])
def test_csv_cut_short_by_a_crash(end):
    rec = read_uploaded({"a.csv": (FORMATS / "format_1.csv").read_bytes() + end})
    assert (rec.fs, rec.signal.size) == (250, 6)
    assert "cut short" in rec.notes[-1]


def test_csv_keeps_its_final_rate_without_a_line_end():
    assert read_uploaded({"a.csv": (FORMATS / "format_1.csv").read_bytes().rstrip()}).fs == 250


def test_csv_of_a_later_format():
    with pytest.raises(EcgError, match="update ecglab"):
        read_uploaded({"a.csv": (FORMATS / "format_1.csv").read_bytes().replace(b"format 1", b"format 2")})


def test_csv_edited_in_a_spreadsheet(tmp_path):
    write(Recording(MV, 250, "mV"), tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text().replace(",", ";").replace(".", ",").splitlines()
    text = "".join(f"{line};\r\n" for line in lines[:104] + lines[204:])
    rec = read_uploaded({"a.csv": text.encode("utf-16")})
    assert (rec.fs, rec.units) == (250, "mV")
    np.testing.assert_allclose(rec.signal, np.r_[MV[:100], np.full(100, np.nan), MV[200:]])


def test_csv_holds_no_formula(tmp_path):
    notes = ("=1+1", 'a,=cmd();"@x", -2', "b,'=3")
    write(Recording(MV, 250, name="x\n=1\t+2", notes=notes), tmp_path / "a.csv")
    header = (tmp_path / "a.csv").read_text().partition("time_s")[0]
    cells = header.replace(";", ",").replace("\t", ",").replace("\n", ",").split(",")
    assert not [cell for cell in cells if cell.strip(' "').startswith(tuple("=+-@"))]
    assert read(tmp_path / "a.csv").notes == notes


@pytest.mark.parametrize("suffix", [".hea", ".edf"])
def test_annotations_are_written(tmp_path, suffix):
    write(Recording(MV, 250, "mV", lead="V5", annotations=MARKS), tmp_path / f"a{suffix}")
    rec = read(tmp_path / f"a{suffix}")
    assert (rec.lead, rec.annotations.positions.tolist()) == ("V5", [0, 90, 400])
    assert (rec.annotations.symbols, rec.annotations.comments) == (MARKS.symbols, MARKS.comments)
    for none in (Annotations([], []), None):
        write(Recording(MV, 250, annotations=none), tmp_path / f"a{suffix}", overwrite=True)
        assert not read(tmp_path / f"a{suffix}").annotations


def test_other_programs_read_what_we_write(tmp_path):
    rec = Recording(MV, 250, "mV", annotations=MARKS)
    write(rec, tmp_path / "a.hea")
    write(rec, tmp_path / "a.edf")
    theirs = wfdb.rdrecord(tmp_path / "a", physical=False)
    assert theirs.calc_checksum()[0] == theirs.checksum[0] % 2**16
    np.testing.assert_allclose(theirs.dac()[:, 0], MV)
    assert wfdb.rdann(str(tmp_path / "a"), "atr").symbol == list(MARKS.symbols)
    np.testing.assert_allclose(
        edfio.read_edf((tmp_path / "a.edf").read_bytes()).signals[0].data, MV, atol=1e-4
    )


@pytest.mark.parametrize(("there", "name"), [("a.csv", "a.csv"), ("a.edf", "a.edf"), ("a.atr", "a.hea")])
def test_nothing_is_overwritten_unless_told(tmp_path, there, name):
    (tmp_path / there).write_bytes(b"mine")
    with pytest.raises(EcgError, match=f"{there} exists"):
        write(Recording(MV, 250), tmp_path / name)
    assert contents(tmp_path) == {there: b"mine"}


@pytest.mark.parametrize("suffix", [".csv", ".edf", ".hea"])
def test_no_file_is_moved_out_of_a_folder_that_only_its_owner_may_open(tmp_path, monkeypatch, suffix):
    # On Windows, Python turns the mode 0o700 into rights that a file keeps when it is moved out.
    modes, mkdir = [], os.mkdir

    def note_mode(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", note_mode)
    write(Recording(MV, 250), tmp_path / f"a{suffix}")
    assert 0o700 not in modes
    (tmp_path / "plain").touch()
    assert {file.stat().st_mode for file in tmp_path.iterdir()} == {(tmp_path / "plain").stat().st_mode}


@pytest.mark.parametrize("suffix", [".csv", ".hea"])
def test_a_failed_write_leaves_the_old_files(tmp_path, monkeypatch, suffix):
    write(Recording(MV, 250, annotations=MARKS), tmp_path / f"a{suffix}")
    before, replace = contents(tmp_path), Path.replace

    def fail_last(source, target):
        if source.suffix == suffix and target.parent == tmp_path:
            raise OSError(28, "No space left")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_last)
    with pytest.raises(EcgError, match="No space left"):
        write(Recording(-MV, 500), tmp_path / f"a{suffix}", overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "cause"), [("a.pdf", "names no format"), ("no/a.csv", "folder"), ("a b.hea", "letters")]
)
def test_names_that_cannot_be_written(tmp_path, name, cause):
    with pytest.raises(EcgError, match=cause):
        write(Recording(MV, 250), tmp_path / name)
    assert not contents(tmp_path)
