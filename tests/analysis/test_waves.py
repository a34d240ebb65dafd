"""Wave marks against the simulator's truth and the cardiologists'."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglab import EcgError, datasets, delineate, detect_beats, simulate
from ecglab.course.figures import _wave_marks
from ecglab.waves import MARKS, hu_waves
from ecglab.waves._tuned import delineator

EDGES = ["p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]


@pytest.mark.parametrize(("fs", "rate"), [(128, 70), (360, 40), (500, 120), (2000, 70)])
def test_marks_lie_within_20_ms_of_the_truth(fs, rate):
    heart = simulate.ecg(15, fs, rate=rate, patient=3)
    found = delineate(simulate.add_noise(heart.signal, fs, "white", 20), fs, heart.beats)
    assert list(found.columns) == list(MARKS) and len(found) == heart.beats.size
    assert ((found - heart.waves)[EDGES].abs()[1:-1].fillna(np.inf).median() < 0.02 * fs).all()


@pytest.mark.parametrize(("database", "target"), [("qtdb", 76), ("ludb", 91)])
def test_the_shipped_networks_reach_the_targets(real, database, target):
    """They were trained on these records, so this guards the code. benchmarks/waves.py scores unseen ones."""
    real({"qtdb": "qtdb/sel100", "ludb": "ludb/data/1"}[database])
    rows = []
    for name in datasets.records(database):
        rec, truth = _wave_marks.load(name)
        if len(truth):
            beats = detect_beats(rec.signal, rec.fs)
            found = _wave_marks.align(truth, delineate(rec.signal, rec.fs, beats), beats, rec.fs)
            rows.append(_wave_marks.errors_ms(truth, found, rec.fs))
    assert _wave_marks.share_close(pd.concat(rows)[_wave_marks.SCORED]).mean() > target


@pytest.mark.parametrize("patient", [0, 5])
def test_an_absent_p_wave_is_absent(patient):
    irregular = simulate.ecg(30, 250, rhythm="fibrillation", patient=patient)
    assert delineate(irregular.signal, 250, irregular.beats).p_peak.notna().mean() < 0.25
    mixed = simulate.ecg(40, 250, ectopic={"V": 0.2}, patient=patient)
    has_p = delineate(mixed.signal, 250, mixed.beats).p_peak.notna().groupby(list(mixed.labels)).mean()
    assert has_p["V"] < 0.25 and has_p["N"] > 0.9


def test_unit_and_sign_make_no_difference():
    heart = simulate.ecg(12, 360, patient=2)
    usual, other = (delineate(x, 360, heart.beats)[EDGES] for x in (heart.signal, 2048 - 800 * heart.signal))
    np.testing.assert_allclose(other, usual, atol=0.1)


def test_a_wave_that_a_gap_cuts_is_not_marked():
    heart = simulate.ecg(12, 250)
    signal, peak = heart.signal.copy(), round(heart.waves.t_peak[5])
    signal[peak : peak + 25] = np.nan
    found = delineate(signal, 250, heart.beats)
    assert found.t_off[4:7].isna().tolist() == [False, True, False] and found.qrs_on[4:7].notna().all()


def test_blocks_leave_no_seams(monkeypatch):
    heart = simulate.ecg(100, 125, rate=90)
    whole = delineate(heart.signal, 125, heart.beats)
    monkeypatch.setattr(delineator, "BLOCK_BEATS", 40)
    np.testing.assert_allclose(delineate(heart.signal, 125, heart.beats), whole, atol=0.25)


def possible(beats):
    """Beats that are mostly under 0.1 s apart are refused, as being in seconds."""
    return len(beats) < 2 or np.median(np.diff(sorted(beats))) >= 25


@given(beats=st.sets(st.integers(0, 999), max_size=12).filter(possible), snr_db=st.sampled_from([-20, 0, 30]))
def test_marks_are_in_order_wherever_the_beats_are_said_to_be(beats, snr_db):
    signal = simulate.add_noise(simulate.ecg(4, 250).signal, 250, "muscle", snr_db)
    found = delineate(signal, 250, sorted(beats))
    assert len(found) == len(beats)
    for row in found.to_numpy():
        marks = row[~np.isnan(row)]
        assert (np.diff(marks) >= 0).all() and ((marks >= 0) & (marks < 1000)).all()


@pytest.mark.parametrize("method", [delineate, hu_waves])
@pytest.mark.parametrize("beats", [[0.8, 1.6], [5000], [300, 200], [-1], "R"], ids=str)
def test_wrong_beats_are_refused(method, beats):
    with pytest.raises(EcgError, match="beat"):
        method(simulate.ecg(4, 250).signal, 250, beats)


def test_the_window_method_finds_the_peaks():
    heart = simulate.ecg(12, 500)
    error = (hu_waves(heart.signal, 500, heart.beats) - heart.waves)[["p_peak", "q", "r", "s", "t_peak"]]
    assert (error[1:-1].abs().max(skipna=False) < 0.02 * 500).all()
