"""Blocks and pacing in `classify`, and beats just beyond the ends of a signal."""

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecglab import EcgError, analyze, classify, detect_beats, simulate
from ecglab.classifier._tuned.conduction import view_of
from training import databases


def labels_of(heart, signal=None, **options):
    return "".join(classify(heart.signal if signal is None else signal, 250, heart.beats, **options).label)


@pytest.mark.parametrize("lead", ["I", "II", "V1"])
@pytest.mark.parametrize("label", ["N", "L", "R"])
def test_a_simulated_heart_has_one_label_with_or_without_a_name_and_either_way_up(label, lead):
    heart = simulate.ecg(10, 250, beat=label, lead=lead, patient=2)
    assert set(labels_of(heart, lead=lead) + labels_of(heart, -heart.signal)) == {label}


@pytest.mark.parametrize("side", ["L", "R"])
def test_a_block_that_comes_and_goes_shows_where_it_is(side):
    normal, blocked = (simulate.ecg(50, 250, rate=60, variability=0, beat=b, lead="I") for b in ("N", side))
    signal, middle = normal.signal.copy(), slice(normal.beats[19] + 150, normal.beats[34] + 150)
    signal[middle] = blocked.signal[middle]
    assert labels_of(normal, signal) == "N" * 20 + side * 15 + "N" * 15


def test_premature_beats_keep_their_label_beside_a_block():
    heart = simulate.ecg(40, 250, beat="L", ectopic={"V": 0.15}, seed=1)
    assert labels_of(heart) == "".join(heart.labels)


def test_the_names_of_leads():
    names = ["i", "Lead I", "ECG_II", "MLII", "v1", "aVL", "III", "ECG", "channel 1"]
    assert [view_of(name) for name in names] == ["I", "I", "II", "II", "V1", "I", "", "", ""]
    with pytest.raises(EcgError, match="lead must be a name"):
        classify(np.zeros(500), 250, [], lead=1)


def test_real_blocks_are_found_and_normal_records_get_none():
    """The shipped weights have seen these people. benchmarks/blocks.py scores unseen ones."""
    try:
        root = databases.folder("ptb-xl")
    except EcgError:
        pytest.skip("needs the database ptb-xl")
    table = pd.read_csv(root / "ptbxl_database.csv")
    for code, label, least in (("CLBBB", "L", 0.8), ("CRBBB", "R", 0.65), ("NORM", "N", 0.9)):
        said = []
        for file in table.filename_lr[table.scp_codes.str.contains(code)][:15]:
            signal = wfdb.rdsamp(str(root / file), channels=[0])[0][:, 0]
            said.append(classify(signal, 100, detect_beats(signal, 100), lead="I").label)
        assert np.mean([(labels == label).mean() > 0.5 for labels in said]) >= least
    assert not pd.concat(said).isin(["L", "R"]).any()


def test_a_real_block_that_comes_and_goes(real):
    rec = real("mitdb/231", 0).cut(0, 300)
    marks = rec.annotations.beats()
    labels = classify(rec.signal, rec.fs, marks.positions).label
    assert {"N", "R"} <= set(marks.symbols) and np.mean(labels == np.array(marks.symbols)) > 0.97


def with_spikes(heart, before_s):
    signal = heart.signal.copy()
    signal[np.rint(heart.waves.qrs_on - 250 * before_s).astype(int)] += 1.5
    return signal


def test_a_spike_at_the_start_of_a_wide_complex_is_pacing():
    heart = simulate.ecg(12, 250, beat="L")
    table = classify(with_spikes(heart, 0.004), 250, heart.beats)
    assert list(table) == ["label", "confidence", "paced"]
    assert table.paced.all() and set(table.label) == {"?"} and not table.confidence.any()
    assert not classify(heart.signal, 250, heart.beats).paced.any()


def test_spikes_that_keep_no_time_with_the_beats_are_no_pacing():
    heart = simulate.ecg(30, 250, beat="L")
    anywhere = np.random.default_rng(0).uniform(-0.4, 0.3, heart.beats.size)
    assert not classify(with_spikes(heart, anywhere), 250, heart.beats).paced.any()


@pytest.mark.parametrize("record", [102, 107, 217])
def test_real_paced_beats_get_no_other_label(real, record):
    rec = real(f"mitdb/{record}", 0).cut(0, 60)
    marks = rec.annotations.beats()
    table = classify(rec.signal, rec.fs, marks.positions)
    assert table.paced[np.array(marks.symbols) == "/"].mean() > 0.95
    assert not table.label.isin(["L", "R"]).any()


@pytest.mark.parametrize("record", [109, 118, 203, 207, 222])
def test_sharp_or_wide_beats_of_the_heart_itself_are_not_paced(real, record):
    rec = real(f"mitdb/{record}", 0).cut(0, 120)
    assert not classify(rec.signal, rec.fs, rec.annotations.beats().positions).paced.any()


def test_analyze_passes_on_the_name_of_the_lead(monkeypatch):
    names = []
    monkeypatch.setattr("ecglab.classifier._tuned.blocks.view_of", lambda lead: names.append(lead) or "")
    analyze(simulate.ecg(8, 120, lead="V5").recording)
    assert names == ["V5"]


def test_a_beat_just_beyond_an_end_gets_a_question_mark_and_a_far_one_is_an_error():
    heart = simulate.ecg(10, 250)
    table = classify(heart.signal, 250, [-3, *heart.beats, heart.signal.size])
    assert "".join(table.label) == f"?{labels_of(heart)}?" and not table.confidence.iloc[[0, -1]].any()
    for beats in ([*heart.beats, heart.signal.size + 250], [-250, *heart.beats]):
        with pytest.raises(EcgError, match="beats of this very signal"):
            classify(heart.signal, 250, beats)
