"""Wave marks against the simulator's truth and the cardiologists'."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglab import EcgError, delineate, detect_beats, metrics, simulate
from ecglab.course.figures import _wave_marks
from ecglab.waves import MARKS, delineation_stages, hu_energy, hu_waves
from ecglab.waves._tuned import boundaries, delineator, features, networks
from training import databases
from training._delineator_strips import HANDHELD_EVERY, is_buried

EDGES = ["p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]
QTDB = "30 34 40 46 52 114 230 307 16265 16773 e0106 e0116 e0133 e0211 e0509 e0612"


@pytest.mark.parametrize(("fs", "rate"), [(128, 70), (360, 40), (500, 120), (2000, 70)])
def test_marks_lie_within_20_ms_of_the_truth(fs, rate):
    heart = simulate.ecg(15, fs, rate=rate, patient=3)
    found = delineate(simulate.add_noise(heart.signal, fs, "white", 20), fs, heart.beats)
    assert list(found.columns) == list(MARKS) and len(found) == heart.beats.size
    assert ((found - heart.waves)[EDGES].abs()[1:-1].fillna(np.inf).median() < 0.02 * fs).all()


@pytest.mark.parametrize(
    ("noise", "snr_db", "least_percent"),
    [("muscle_hiss", 30, [96, 92, 97, 98, 98, 94, 91]), ("white", 10, [78, 78, 80, 94, 98, 93, 87])],
)
def test_the_marks_of_unseen_simulated_patients(noise, snr_db, least_percent):
    """The networks learnt from patients 1000 and up. Each limit is 2 to 3 points below their score here."""
    errors = []
    for number in range(24):
        lead, beat = simulate.LEADS[number % 12], "NNNLR"[number % 5]
        heart = simulate.ecg(12, 250, patient=100 + number, lead=lead, rate=45 + 4 * number, beat=beat)
        found = delineate(simulate.add_noise(heart.signal, 250, noise, snr_db, seed=number), 250, heart.beats)
        errors.append(_wave_marks.errors_ms(heart.waves, found, 250)[1:-1])
    errors = pd.concat(errors)
    assert (_wave_marks.share_close(errors) > least_percent).all()
    assert errors.median().abs().max() < 3.5, "no mark is early or late by a sample"


@pytest.mark.parametrize(
    ("record", "symbol", "has_p", "is_wide"),
    [
        (106, "N", True, False),
        (106, "V", False, True),
        (111, "L", True, True),
        (201, "N", False, False),  # in atrial fibrillation
        (212, "N", True, False),
        (212, "R", True, True),
        (219, "N", False, False),  # in atrial fibrillation
        (233, "V", False, True),
    ],
)
def test_unseen_real_beats_have_the_waves_that_their_labels_imply(real, record, symbol, has_p, is_wide):
    """Only the check of P waves saw two of these records, 106 and 201. A QRS complex is wide from 120 ms."""
    rec = real(f"mitdb/{record}", 0).cut(0, 120)
    beats = rec.annotations.beats()
    found = delineate(rec.signal, rec.fs, beats.positions)[np.array(beats.symbols) == symbol]
    assert np.mean(found.p_peak.notna() == has_p) > 0.93
    assert np.mean((found.qrs_off - found.qrs_on > 0.12 * rec.fs) == is_wide) > 0.93


@pytest.mark.parametrize(
    ("names", "least_percent"),
    [
        ([f"qtdb/sel{name}" for name in QTDB.split()], [83, 86, 81, 96, 95, 79, 79]),
        ([f"ludb/data/{number}" for number in range(1, 200, 4)], [96, 98, 94, 97, 95, 93, 84]),
    ],
    ids=["qtdb", "ludb"],
)
def test_the_networks_still_fit_their_training_records(real, names, least_percent):
    """This guards the code, with limits 1 to 2 points below the scores. It says nothing of other patients."""
    errors = []
    for name in names:
        real(name)
        rec, truth = _wave_marks.load(name)
        origin = max(int(truth.beat.min() - 10 * rec.fs), 0)
        signal = rec.signal[origin : origin + round(60 * rec.fs)]
        truth = truth[truth.beat < origin + 58 * rec.fs] - origin
        beats = detect_beats(signal, rec.fs)
        # A marked beat that the detector misses is added, so that this tests the delineator alone.
        beats = np.union1d(beats, metrics.score_beats(truth.beat, beats, rec.fs).missed)
        found = _wave_marks.align(truth, delineate(signal, rec.fs, beats), beats, rec.fs)
        errors.append(_wave_marks.errors_ms(truth, found, rec.fs))
    assert (_wave_marks.share_close(pd.concat(errors)) > least_percent).all()


@pytest.mark.parametrize("patient", [0, 5])
def test_an_absent_p_wave_is_absent(patient):
    irregular = simulate.ecg(30, 250, rhythm="fibrillation", patient=patient)
    assert delineate(irregular.signal, 250, irregular.beats).p_peak.notna().mean() < 0.25
    mixed = simulate.ecg(40, 250, ectopic={"V": 0.2}, patient=patient)
    has_p = delineate(mixed.signal, 250, mixed.beats).p_peak.notna().groupby(list(mixed.labels)).mean()
    assert has_p["V"] < 0.25 and has_p["N"] > 0.9


def fast_hearts(rates):
    """One row for each beat of patients that no network saw: is its P wave buried, and the error of PR."""
    rows = []
    for number in range(30):
        rate, lead = rates[number % len(rates)], ["I", "II", "aVF", "V1", "V5"][number % 5]
        heart = simulate.ecg(6, 250, patient=200 + number, lead=lead, rate=rate)
        signal = simulate.add_noise(heart.signal, 250, "muscle_hiss", 25, seed=number)
        errors = 4 * (delineate(signal, 250, heart.beats) - heart.waves)
        rows.append(pd.DataFrame({"buried": is_buried(heart.waves), "ms": errors.qrs_on - errors.p_on})[1:])
    return pd.concat(rows)


def test_a_fast_heart_gets_a_pr_only_where_its_p_wave_is_clear_of_the_t_wave():
    beats = fast_hearts([140, 145, 150, 165, 180, 190, 200])
    given = beats.ms.notna()
    assert given[~beats.buried].mean() > 0.84 and given[beats.buried].mean() < 0.09
    assert (beats.ms[given].abs() <= 20).mean() > 0.94


def test_a_long_pr_and_premature_atrial_beats_keep_their_p_waves():
    heart = simulate.ecg(20, 250, rate=55, patient=4)
    signal = heart.signal.copy()
    for first, last in np.ceil(heart.waves[["p_on", "p_off"]][1:].to_numpy()).astype(int):
        signal[first - 35 : last - 35], signal[first:last] = heart.signal[first:last], 0  # 140 ms earlier
    found = delineate(simulate.add_noise(signal, 250, "muscle_hiss", 25), 250, heart.beats)
    assert (heart.waves.p_on - found.p_on)[1:].between(30, 40).mean() > 0.9

    mixed = simulate.ecg(60, 250, rate=60, ectopic={"A": 0.15}, patient=4)
    found = delineate(simulate.add_noise(mixed.signal, 250, "muscle_hiss", 25), 250, mixed.beats)
    assert found.p_peak[np.array(mixed.labels) == "A"].notna().mean() > 0.8


def test_few_p_waves_are_given_in_the_ludb_records_that_have_none(real):
    """The check saw no ludb record, but the P network did. This guards the code, like the test of the fit."""
    given = []
    for number in (35, 45, 51, 83, 93, 95, 101, 103, 109, 111, 129, 173):
        for lead in ("ii", "v1"):
            rec = real(f"ludb/data/{number}", lead)
            given.extend(delineate(rec.signal, rec.fs, detect_beats(rec.signal, rec.fs)).p_peak.notna())
    assert np.mean(given) < 0.02


def test_unseen_handheld_recordings_have_p_waves_unless_they_show_fibrillation():
    try:
        examples = list(databases.handheld(every=23))
    except EcgError as error:
        pytest.skip(str(error))
    del examples[::HANDHELD_EVERY]  # the check learnt from these
    given = {"normal": [], "fibrillation": []}
    for example in examples:
        rec, (label,) = example.recording, example.labels
        if label in given:
            signal = rec.signal[: round(15 * rec.fs)]
            given[label].extend(delineate(signal, rec.fs, detect_beats(signal, rec.fs)).p_peak[1:].notna())
    assert np.mean(given["normal"]) > 0.9 and np.mean(given["fibrillation"]) < 0.08


def test_q_r_and_s_lie_on_their_peaks_and_a_downward_complex_has_only_a_q():
    heart = simulate.ecg(8, 500)
    errors = (delineate(heart.signal, 500, heart.beats) - heart.waves)[["q", "r", "s"]]
    assert (errors[1:-1].abs().max(skipna=False) < 0.006 * 500).all()
    beats = np.arange(400, 4000, 400)
    dips = -np.exp(-(((np.arange(4000)[:, None] - beats) / 10) ** 2)).sum(axis=1)
    found = delineate(dips, 500, beats)
    assert found.q.tolist() == beats.tolist() and found[["r", "s"]].isna().all(axis=None)


def test_unit_and_sign_make_no_difference():
    heart = simulate.ecg(12, 360, patient=2)
    usual, other = (delineate(x, 360, heart.beats)[EDGES] for x in (heart.signal, 2048 - 800 * heart.signal))
    np.testing.assert_allclose(other, usual, atol=0.1)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_makes_no_difference(mains):
    heart = simulate.ecg(12, 360)
    hum = 0.5 * np.sin(2 * np.pi * mains * heart.recording.time)
    usual, other = (delineate(x, 360, heart.beats)[EDGES][2:-2] for x in (heart.signal, heart.signal + hum))
    np.testing.assert_allclose(other, usual, atol=1)


@pytest.mark.parametrize(
    ("gap_at", "lost"),
    [("p_peak", MARKS[:3]), ("q", MARKS[:5]), ("r", MARKS), ("s", MARKS[6:]), ("t_peak", MARKS[8:])],
)
def test_a_gap_hides_the_marks_of_its_wave_and_those_beyond_it(gap_at, lost):
    heart = simulate.ecg(12, 500)
    signal, position = heart.signal.copy(), round(heart.waves[gap_at][5])
    signal[position - 1 : position + 2] = np.nan
    found = delineate(signal, 500, heart.beats)
    assert tuple(found.columns[found.loc[5].isna()]) == lost
    assert found.loc[[4, 6]].notna().all(axis=None)


def test_a_flat_line_has_no_waves():
    assert delineate(np.ones(1000), 250, [300, 500, 700]).isna().all(axis=None)


def test_blocks_leave_no_seams(monkeypatch):
    heart = simulate.ecg(100, 125, rate=90)
    signal = simulate.add_noise(heart.signal, 125, "white", 20)  # so that a beat's neighbours matter
    whole = delineate(signal, 125, heart.beats)
    monkeypatch.setattr(delineator, "BLOCK_BEATS", 40)
    done = []
    np.testing.assert_allclose(delineate(signal, 125, heart.beats, progress=done.append), whole, atol=0.01)
    assert done == [40 / len(whole), 80 / len(whole), 120 / len(whole), 1]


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


def test_the_stages_show_what_delineate_does():
    heart = simulate.ecg(20, 250, ectopic={"V": 0.2})
    signal = simulate.add_noise(heart.signal, 250, "white", 25)
    stages, found = delineation_stages(signal, 250, heart.beats), delineate(signal, 250, heart.beats)
    for wave, one in stages.items():
        np.testing.assert_allclose(250 * one.boundaries[1:-1, 2], found[f"{wave}_off"][1:-1])
        np.testing.assert_allclose(one.averaged[8], one.shares[8] @ one.windows[3:14], atol=1e-5)
        np.testing.assert_allclose(one.probabilities.sum(axis=2), 1, atol=1e-5)
    labels = np.array(heart.labels)
    assert set(labels[5:-5]) == {"N", "V"}
    for row in range(5, labels.size - 5):
        same_kind = labels[row - 5 : row + 6] == labels[row]
        assert stages["qrs"].shares[row, same_kind].sum() > 0.99
    assert np.median(stages["qrs"].shares[:, 5]) < 1 / 3, "most beats are averaged with several others"
    with pytest.raises(EcgError, match="at least one beat"):
        delineation_stages(signal, 250, [])


def test_the_last_features_describe_the_rhythm():
    times = np.array([1, 2, 3, 4, 5, 5.75, 7, 8, 9, 10, 11])  # the sixth beat is premature
    limits = features.search_limits("qrs", times, {})
    windows = features.wave_windows("qrs", np.zeros(1200), 100, features.describe_rhythm(times), *limits)
    local_rr, prematurity, irregularity = windows.features[:, 0, -3:].T
    np.testing.assert_allclose(np.exp(prematurity), [1, 1, 1, 1, 1, 0.75, 1.25, 1, 1, 1, 1], rtol=1e-6)
    assert not local_rr.any() and not irregularity.any(), "one premature beat changes neither"


def test_the_fast_classification_equals_the_networks_own():
    network = networks.shipped_networks()["p"]
    noise = np.random.default_rng(0).normal(size=(60, 45, network.centre.size))  # more than one batch
    features = (network.centre + network.spread * noise).astype(np.float32)
    expected = network.probabilities(features.reshape(60 * 45, -1)).reshape(60, 45, -1)
    np.testing.assert_allclose(networks.classify_points(network, features), expected, atol=1e-4)


def test_the_boundaries_are_the_mean_over_all_placements():
    probabilities = np.random.default_rng(0).dirichlet(np.ones(4), size=9)
    points = np.arange(9)
    placements = list(combinations(points, 3))
    likelihoods = [
        np.prod(probabilities[points, np.searchsorted(placement, points)] + boundaries.PROBABILITY_FLOOR)
        for placement in placements
    ]
    expected = np.average(placements, axis=0, weights=np.sqrt(likelihoods))
    np.testing.assert_allclose(boundaries.expected_boundaries(probabilities[None])[0], expected)


@pytest.mark.parametrize("method", [delineate, delineation_stages, hu_waves])
@pytest.mark.parametrize("beats", [[0.8, 1.6], [5000], [300, 200], [-1], "R"], ids=str)
def test_wrong_beats_are_refused(method, beats):
    with pytest.raises(EcgError, match="beat"):
        method(np.zeros(1000), 250, beats)


@pytest.mark.parametrize("rate", [70, 130])
def test_the_window_method_finds_the_peaks_from_inexact_beats(rate):
    heart = simulate.ecg(12, 500, rate=rate)
    errors = (hu_waves(heart.signal, 500, heart.beats - 12) - heart.waves)[
        ["p_peak", "q", "r", "s", "t_peak"]
    ]
    assert (errors[1:-1].abs().max(skipna=False) < 0.02 * 500).all()


def test_the_window_method_gives_no_peak_from_a_window_with_a_gap():
    heart = simulate.ecg(8, 250)
    signal = heart.signal.copy()
    signal[round(heart.waves.t_peak[3])] = np.nan
    assert hu_waves(signal, 250, heart.beats).loc[3].isna().tolist() == [False, False, False, False, True]


def test_the_energy_peaks_on_an_inverted_wave_despite_a_slope_and_a_spike():
    samples = np.arange(100)
    window = 0.05 * samples - np.exp(-(((samples - 40) / 8) ** 2))
    window[70] += 2
    assert hu_energy(window, 250).argmax() == 40
