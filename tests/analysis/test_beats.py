"""The detectors against the cardiologists' marks, and on what makes other toolboxes fail."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from ecglab import EcgError, Recording, analyze, detect_beats, simulate
from ecglab.beats import StreamingDetector, hu_difference, zhang_spline
from ecglab.metrics import score_beats

FS = 360


@pytest.fixture(params=["mitdb/100", "mitdb/103", "mitdb/212"])
def minute(request, real):
    """About a real minute, cut between beats, and its marked beats."""
    whole = real(request.param)
    times = whole.annotations.beats().positions / FS
    rec = whole.cut(times[70:72].mean(), times[145:147].mean())
    return rec.signal.copy(), rec.annotations.beats().positions


def errors(true, found, fs=FS):
    score = score_beats(true, found, fs)
    return score.missed.tolist(), score.false.tolist()


def f1(real, names, detector):
    hits = wrong = 0
    for name in names:
        rec = real(name, 0)
        score = score_beats(rec.annotations.beats().positions, detector(rec.signal, rec.fs), rec.fs)
        hits, wrong = hits + score.hits, wrong + score.missed.size + score.false.size
    return 200 * hits / (2 * hits + wrong)


def test_the_target_on_records_that_it_was_not_trained_on(real):
    records = (100, 102, 104, 105, 107, 113, 200, 210, 217, 222, 228, 232)
    assert f1(real, [f"mitdb/{record}" for record in records], detect_beats) > 99.8


def test_the_target_in_noise(real):
    assert f1(real, [f"nstdb/118e{level}" for level in ("12", "06", "00")], detect_beats) > 93


@pytest.mark.parametrize(
    "detector",
    [
        lambda x, fs: hu_difference(x, fs).beats,
        lambda x, fs: zhang_spline(x, fs).beats,
        lambda x, fs: StreamingDetector(fs)(x),
    ],
    ids=["Hu", "Zhang", "streaming"],
)
def test_the_other_detectors_on_ordinary_records(real, detector):
    assert f1(real, ["mitdb/100", "mitdb/119", "mitdb/212"], detector) > 99.5


@pytest.mark.parametrize("detector", [hu_difference, zhang_spline])
def test_the_stages_explain_the_beats(detector):
    heart = simulate.ecg(12, FS)
    stages = detector(heart.signal, FS)
    assert stages.feature.shape == stages.threshold.shape == heart.signal.shape
    assert errors(heart.beats, stages.beats) == ([], [])
    for beat in stages.beats:
        near = slice(max(beat - 25, 0), beat + 25)
        assert np.abs(stages.feature[near]).max() > stages.threshold[beat]


def test_an_inverted_lead_gives_the_same_times_and_a_note(minute):
    up, down = (analyze(Recording(sign * minute[0], FS)) for sign in (1, -1))
    np.testing.assert_array_equal(up.beats, down.beats)
    assert ["inverted" in " ".join(one.notes) for one in (up, down)] == [False, True]


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_a_gap_costs_only_its_own_beats_and_no_interval_spans_it(minute, filling):
    signal, true = minute
    start, stop = (true[20] + true[21]) // 2, (true[40] + true[41]) // 2
    signal[start:stop] = filling
    result = analyze(Recording(signal, FS))
    assert errors(np.delete(true, range(21, 41)), result.beats) == ([], [])
    assert np.flatnonzero(np.isnan(result.rr)).tolist() == [20]
    assert result.heart_rate_bpm == pytest.approx(60 * FS / np.diff(true).mean(), rel=0.02)


def test_the_gain_falls_to_a_fifth(minute):
    signal, true = minute
    signal -= np.median(signal)
    signal[signal.size // 2 :] /= 5
    assert errors(true, detect_beats(signal, FS)) == ([], [])


def test_one_huge_spike_hides_no_beat_and_is_not_counted(minute):
    signal, true = minute
    at = (true[30] + true[31]) // 2
    signal[at : at + 3] += 100
    assert errors(true, detect_beats(signal, FS))[0] == []
    missed, false = errors(true, analyze(Recording(signal, FS)).beats)
    assert false == [] and all(abs(beat - at) < 2 * FS for beat in missed)


def test_t_waves_taller_than_r(minute):
    signal, true = minute
    height = 1.5 * np.median(signal[true] - np.median(signal))
    for beat in true:
        signal += height * np.exp(-0.5 * ((np.arange(signal.size) - beat - 0.27 * FS) / (0.045 * FS)) ** 2)
    assert errors(true, detect_beats(signal, FS)) == ([], [])


@pytest.mark.parametrize("rate", [30, 220])
def test_real_beats_at_the_slowest_and_the_fastest_rate(minute, rate):
    signal, true = minute
    step, taper = round(60 * FS / rate), np.interp(np.arange(270), [0, 20, 240, 269], [0, 1, 1, 0])
    built, places = np.zeros(step * 41 + 270), 90 + step * np.arange(1, 41)
    for place, beat in zip(places, true[2:], strict=False):
        piece = signal[beat - 90 : beat + 180]
        built[place - 90 : place + 180] += taper * (piece - np.median(piece))
    built += np.random.default_rng(0).normal(0, 0.01, built.size)
    result = analyze(Recording(built, FS))
    assert errors(places, result.beats) == ([], [])
    assert result.heart_rate_bpm == pytest.approx(60 * FS / step, rel=0.01)


@pytest.mark.parametrize(("up", "down"), [(5, 36), (16, 45), (7, 13), (25, 18), (50, 9)])
def test_any_sampling_rate(minute, up, down):
    signal, true = minute
    fs = FS * up / down
    found = detect_beats(resample_poly(signal, up, down, padtype="line"), fs)
    assert errors(np.rint(true * fs / FS).astype(int), found, fs) == ([], [])


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.uint16, np.int32])
def test_integers_at_full_scale(minute, kind):
    signal, true = minute
    counts = np.interp(signal, (signal.min(), signal.max()), (np.iinfo(kind).min, np.iinfo(kind).max))
    assert errors(true, detect_beats(counts.astype(kind), FS)) == ([], [])


@pytest.mark.parametrize("gain", [1e-3, 1e3])
def test_volts_and_microvolts(minute, gain):
    np.testing.assert_array_equal(detect_beats(gain * minute[0], FS), detect_beats(minute[0], FS))


def test_three_seconds(minute):
    signal, true = minute
    start = true[5] - 100
    inside = true[(true >= start) & (true < start + 3 * FS)] - start
    result = analyze(Recording(signal[start : start + 3 * FS], FS))
    assert errors(inside, result.beats) == ([], [])
    assert result.heart_rate_bpm == pytest.approx(60 * FS / np.diff(inside).mean(), rel=0.02)


@pytest.mark.parametrize("margin", [8, 20, 50])
def test_a_beat_at_either_edge(minute, margin):
    signal, true = minute
    start = true[3] - margin
    assert errors(true[3:16] - start, detect_beats(signal[start : true[15] + margin], FS)) == ([], [])


@pytest.mark.parametrize("seconds", [4, 60])
@pytest.mark.parametrize(
    ("kind", "word"),
    [
        ("flat", "flat"),
        ("white", "noise"),
        ("muscle", "noise"),
        ("muscle_hiss", "noise"),
        ("wander", "No ECG"),
        ("breathing", "No ECG"),
        ("mains", "hum"),
    ],
)
def test_no_heart_gives_no_rate_and_a_reason(kind, word, seconds):
    signal = np.full(seconds * FS, 512.0) if kind == "flat" else simulate.noise(kind, seconds, FS)
    result = analyze(Recording(signal, FS))
    assert result.heart_rate_bpm is None and not result.beats.size and not result.findings
    assert word in result.notes[-1]


def test_half_a_second_names_the_minimum():
    with pytest.raises(EcgError, match="2 s"):
        detect_beats(simulate.ecg(0.5, FS).signal, FS)


@given(block=st.integers(1, 900), fs=st.sampled_from([125, 250, 333.3]))
def test_streamed_beats_do_not_depend_on_the_block_size(block, fs):
    signal = simulate.add_noise(simulate.ecg(6, fs, ectopic={"V": 0.2}).signal, fs, "muscle", 15)
    signal[300:340] = np.nan
    detector, whole = StreamingDetector(fs), StreamingDetector(fs)(signal)
    pieces = [detector(signal[start : start + block]) for start in range(0, signal.size, block)]
    assert whole.size >= 5
    np.testing.assert_array_equal(np.concatenate(pieces), whole)


def test_streamed_beats_come_within_half_a_second(minute):
    signal, true = minute
    detector = StreamingDetector(FS)
    heard = [(now + 9, beat) for now in range(0, signal.size, 9) for beat in detector(signal[now : now + 9])]
    when, beats = np.transpose(heard)
    assert (when - beats).max() < 0.5 * FS
    assert errors(true[true < signal.size - FS / 2], beats[beats < signal.size - FS / 2]) == ([], [])
