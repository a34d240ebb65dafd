"""Quality, measurements and findings, on hearts whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecglab import EcgError, Recording, analyze, datasets, metrics, rhythm, simulate

FS = 250


def kinds(rec):
    return [finding.kind for finding in analyze(rec).findings]


def noisy(signal, snr_db=25):
    return Recording(simulate.add_noise(signal, FS, "white", snr_db), FS, "mV")


@pytest.mark.parametrize(("patient", "rate"), [(0, 52), (3, 70), (6, 98)])
def test_a_healthy_heart_is_measured_and_gives_no_finding(patient, rate):
    heart = simulate.ecg(60, FS, patient=patient, rate=rate)
    result, ms, rr = analyze(noisy(heart.signal)), heart.waves * 1000 / FS, np.diff(heart.beats) / FS
    assert result.heart_rate_bpm == pytest.approx(60 / rr.mean(), abs=0.1)
    assert result.pr_ms == pytest.approx((ms.qrs_on - ms.p_on).median(), abs=15)
    assert result.qrs_ms == pytest.approx((ms.qrs_off - ms.qrs_on).median(), abs=15)
    assert result.qt_ms == pytest.approx((ms.t_off - ms.qrs_on).median(), abs=20)
    assert result.qtc_ms == pytest.approx(result.qt_ms / rr.mean() ** (1 / 2), rel=0.01)
    assert result.qtc_fridericia_ms == pytest.approx(result.qt_ms / rr.mean() ** (1 / 3), rel=0.01)
    assert result.hrv.sdnn_ms == pytest.approx(1000 * rr.std(ddof=1), rel=0.05)
    assert result.findings == () and result.usable_fraction == 1


def test_the_average_beat_is_the_clean_beat_without_hum_or_offset():
    heart = simulate.ecg(30, FS, variability=0)
    beat = analyze(noisy(simulate.add_noise(heart.signal, FS, "mains", 10) + 3)).average_beat
    true = heart.waves.loc[10]
    clean = np.interp(true.r + beat.time_s * FS, np.arange(heart.signal.size), heart.signal)
    assert metrics.snr(clean, beat.signal) > 18
    for name in ("p_on", "p_peak", "qrs_on", "qrs_off", "t_peak", "t_off"):
        assert beat.marks[name] == pytest.approx((true[name] - true.r) / FS, abs=0.02), name


def test_the_st_level_follows_a_shift_and_needs_millivolts():
    heart = simulate.ecg(30, FS)
    raised = heart.signal.copy()
    for beat in heart.waves.dropna(subset=["qrs_off", "t_off"]).itertuples():
        corners = [beat.qrs_off - 5, beat.qrs_off, beat.t_peak, beat.t_off]
        raised += np.interp(np.arange(raised.size), corners, [0, 0.2, 0.2, 0])
    assert analyze(noisy(raised)).st_mv - analyze(noisy(heart.signal)).st_mv == pytest.approx(0.2, abs=0.03)
    in_counts = analyze(replace(noisy(raised), units="counts"))
    assert in_counts.st_mv is None and "mV" not in in_counts.summary()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"rate": 48}, "slow"),
        ({"rate": 103}, "fast"),
        ({"rhythm": "fibrillation"}, "irregular"),
        ({"beat": "L"}, "wide_qrs"),
        ({"ectopic": {"V": 0.1}}, "premature_ventricular"),
        ({"ectopic": {"A": 0.1}}, "premature_atrial"),
    ],
    ids=str,
)
def test_each_condition_gives_its_finding_and_no_other(options, expected):
    (finding,) = analyze(noisy(simulate.ecg(60, FS, **options).signal)).findings
    assert finding.kind == expected and 0 < finding.time_s < 60
    assert any(map(str.isdigit, finding.measured)) and finding.usual


@pytest.mark.parametrize(
    ("first", "last", "ms", "expected"),
    [("p_off", "qrs_on", 110, "long_pr"), ("qrs_off", "t_on", 130, "long_qtc")],
)
def test_a_stretched_segment_gives_a_long_interval(first, last, ms, expected):
    heart = simulate.ecg(40, FS, rate=75)
    at = np.repeat(((heart.waves[first] + heart.waves[last]) / 2).dropna().astype(int), ms * FS // 1000)
    assert kinds(noisy(np.insert(heart.signal, at, heart.signal[at]))) == [expected]


def test_a_pause_is_found_where_it_is():
    heart = simulate.ecg(40, FS)
    signal, start, stop = heart.signal.copy(), int(heart.waves.p_on[20]), int(heart.waves.t_off[22])
    signal[start:stop] = 0
    (finding,) = analyze(noisy(signal)).findings
    assert finding.kind == "pause" and start < finding.time_s * FS < stop
    assert finding.measured == f"{(heart.beats[23] - heart.beats[19]) / FS:.1f} s"


@pytest.mark.parametrize("kind", ["gap", "lead off", "clipped", "noisy"])
def test_a_bad_stretch_is_named_and_left_out(kind):
    heart = simulate.ecg(60, FS)
    signal, bad = noisy(heart.signal).signal.copy(), slice(20 * FS, 30 * FS)
    hiss = 2 * simulate.noise("muscle", 10, FS)
    signal[bad] = {"gap": np.nan, "lead off": 0.4, "clipped": 5.0, "noisy": hiss}[kind]
    result = analyze(Recording(signal, FS))
    longest = max(result.stretches, key=lambda one: one.stop - one.start)
    assert longest.kind == kind
    assert (longest.start / FS, longest.stop / FS) == pytest.approx((20, 30), abs=2)
    assert not np.any((result.beats > bad.start) & (result.beats < bad.stop))
    assert result.heart_rate_bpm == pytest.approx(70, abs=1.5) and result.findings == ()


def test_premature_beats_are_counted_and_kept_out_of_the_variability():
    steady, jumpy = (simulate.ecg(120, FS, ectopic=e) for e in ({}, {"V": 0.08, "A": 0.05}))
    result = analyze(noisy(jumpy.signal))
    for label in "VA":
        assert result.to_dict()["labels"][label] == pytest.approx(jumpy.labels.count(label), abs=1)
    assert result.hrv.rmssd_ms == pytest.approx(analyze(noisy(steady.signal)).hrv.rmssd_ms, rel=0.3)


def test_findings_are_withheld_from_a_short_recording_or_an_impossible_rate():
    fast = simulate.ecg(30, FS, rate=150).signal
    for rec, word in (
        (Recording(fast[: 4 * FS], FS), "withheld"),
        (Recording(fast, 2 * FS), "sampling rate"),
    ):
        result = analyze(rec)
        assert result.findings == () and word in " ".join(result.notes)


def test_few_volunteers_are_told_of_anything_but_their_rate(real):
    real("ecgiddb/Person_01/rec_1")
    told = [set(kinds(datasets.load(name, 0))) - {"slow", "fast"} for name in datasets.records("ecgiddb")]
    assert np.mean([bool(some) for some in told]) < 0.05


def test_variability_by_hand():
    hrv = rhythm.variability([0.8, 0.9, 0.85, np.nan] * 6)
    assert hrv.rmssd_ms == pytest.approx(np.sqrt((100**2 + 50**2) / 2))
    assert hrv.sdnn_ms == pytest.approx(np.sqrt(12 * 50**2 / 17))
    assert hrv.pnn50 == 50
    with pytest.raises(EcgError, match="in seconds"):
        rhythm.variability([800, 900] * 10)


@given(
    fs=st.sampled_from([50, 128, 499.5]),
    seconds=st.sampled_from([0.1, 2, 3, 9]),
    snr_db=st.sampled_from([-20, 0, 30]),
    missing=st.sampled_from([0, 0.01, 0.5, 1]),
)
def test_any_recording_gives_plain_figures_or_a_reason(fs, seconds, snr_db, missing):
    signal = simulate.ecg(seconds, fs).signal
    rng = np.random.default_rng(0)
    signal = signal + rng.normal(0, 0.2 * 10 ** (-snr_db / 20), signal.size)
    signal[rng.random(signal.size) < missing] = np.nan
    shares = []
    result = analyze(Recording(signal, fs), progress=shares.append)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["beats"] == len(result.table())
    assert result.heart_rate_bpm or result.notes
    assert shares == sorted(shares) and shares[-1] == 1
