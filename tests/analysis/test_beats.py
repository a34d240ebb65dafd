"""The detectors against the cardiologists' marks, and on what makes other toolboxes fail."""

from functools import cache

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from ecglab import EcgError, Recording, analyze, detect_beats, simulate
from ecglab.beats import StreamingDetector, hu_difference, run_detector, zhang_spline
from ecglab.beats._tuned._candidates import Candidates
from ecglab.beats._tuned._echoes import echo_features
from ecglab.metrics import score_beats
from training import hard_strips

FS = 360
DETECTORS = {
    "Hu": lambda x, fs: hu_difference(x, fs).beats,
    "Zhang": lambda x, fs: zhang_spline(x, fs).beats,
    "streaming": lambda x, fs: StreamingDetector(fs)(x),
    "tuned": detect_beats,
}


@pytest.fixture(scope="module")
def load_once(real):
    return cache(real)


@pytest.fixture(params=["mitdb/100", "mitdb/103", "mitdb/212"])
def minute(request, load_once):
    """About a real minute, cut between beats, and its marked beats."""
    whole = load_once(request.param, 0)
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
    assert f1(real, [f"nstdb/118e{level}" for level in ("12", "06", "00")], detect_beats) > 95


def test_hard_strips_of_records_and_noise_that_it_was_not_trained_on(real):
    records = (103, 111, 200, 213, 222)
    for name in [*(f"mitdb/{record}" for record in records), "nstdb/em"]:
        real(name, 0)
    hearts = list(hard_strips.mitdb_hearts(records))
    noises = hard_strips.recorded_noises("em", hard_strips.SCORED.minutes)
    strips = list(hard_strips.make_strips(np.random.default_rng(0), hearts, noises, 100))
    fs = hard_strips.STRIP_FS
    scores = [score_beats(one.beats, detect_beats(one.signal, fs), fs, tolerance=0.075) for one in strips]
    hits, wrong = np.sum([(score.hits, score.missed.size + score.false.size) for score in scores], axis=0)
    assert 200 * hits / (2 * hits + wrong) > 88


def test_strips_of_recorded_noise_seldom_give_a_beat(real):
    real("nstdb/em", 0)
    strips = np.reshape(hard_strips.recorded_noises("em", hard_strips.SCORED.minutes), (-1, 10 * FS))
    assert sum(detect_beats(strip, FS).size > 0 for strip in strips) <= 2


def test_a_candidate_in_step_with_the_beats_has_an_echo_and_one_out_of_step_has_none():
    peaks = np.sort([*range(0, 960, 80), 430])
    log_odds = np.where(np.isin(peaks, [430, 640]), -1, 5).astype(np.float32)
    candidates = Candidates(peaks, peaks / 100, np.zeros((peaks.size, 0)), {}, {})
    echoes = echo_features(candidates, log_odds)
    for side in ("earlier_echo", "later_echo"):
        assert echoes[side][peaks == 640] > 1 and echoes[side][peaks == 430] < 0.1


@pytest.mark.parametrize("name", ["Hu", "Zhang", "streaming"])
def test_the_other_detectors_on_ordinary_records(load_once, name):
    assert f1(load_once, ["mitdb/100", "mitdb/119", "mitdb/212"], DETECTORS[name]) > 99.5


def bumps(times, heights=1.0, *, seconds=12, width=0.012, fs=FS):
    """Gaussian waves, whose peaks are known exactly."""
    time = np.arange(seconds * fs) / fs
    return np.sum(heights * np.exp(-0.5 * ((time[:, None] - times) / width) ** 2), axis=1)


TIMES = 0.5 + 0.9137 * np.arange(12)  # seconds; they fall anywhere between two steps of the tuned detector


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", DETECTORS)
def test_a_beat_lies_on_its_peak(name, sign):
    found = DETECTORS[name](sign * bumps(TIMES, fs=1000), 1000)
    np.testing.assert_allclose(found, 1000 * TIMES, atol=0.6)


@pytest.mark.parametrize("name", ["streaming", "tuned"])
def test_beats_stay_on_r_when_s_is_sometimes_deeper(name):
    signal = bumps(TIMES) - bumps(TIMES + 0.045, np.resize([0.5, 0.5, 1.3], 12))
    np.testing.assert_allclose(DETECTORS[name](signal, FS), FS * TIMES, atol=1)


@pytest.mark.parametrize("name", ["Hu", "Zhang", "tuned"])
def test_the_jump_to_a_stuck_value_is_no_beat(name):
    signal = bumps(TIMES)
    signal[round(4.6 * FS) : round(7.4 * FS)] = 1.5
    np.testing.assert_allclose(DETECTORS[name](signal, FS), FS * np.delete(TIMES, [5, 6, 7]), atol=1)


@pytest.mark.parametrize("detector", [hu_difference, zhang_spline])
def test_an_outlier_does_not_raise_the_threshold(detector):
    plain = detector(bumps(TIMES), FS)
    with_outlier = detector(bumps(TIMES, np.where(np.arange(12) == 5, 30, 1)), FS)
    np.testing.assert_allclose(with_outlier.threshold, plain.threshold, rtol=0.02)


@pytest.mark.parametrize("delay", [-0.15, 0.15])
@pytest.mark.parametrize("detector", [hu_difference, zhang_spline])
def test_the_refractory_time_keeps_the_stronger_candidate(detector, delay):
    signal = bumps(TIMES) + bumps(TIMES + delay, 0.7)
    np.testing.assert_allclose(detector(signal, FS).beats, FS * TIMES, atol=1)
    assert detector(signal, FS, refractory=0.1).beats.size == 2 * TIMES.size


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_the_spline_detail_of_a_ramp_doubles_with_each_level(level):
    detail = zhang_spline(np.arange(3.0 * FS), FS, level=level).feature
    np.testing.assert_allclose(detail[100:-100], 2**level)


def test_zhang_takes_no_jump_for_a_beat():
    jumps = np.cumsum(np.isin(np.arange(12 * FS), np.rint(FS * (TIMES[[3, 8]] + 0.45))))
    signal = bumps(TIMES) + jumps % 2 + 1e-3 * np.sin(np.arange(12 * FS))  # the ripple: it is never stuck
    np.testing.assert_allclose(zhang_spline(signal, FS).beats, FS * TIMES, atol=1)


def test_run_detector_shows_the_candidates_behind_the_beats():
    heart = simulate.ecg(12, FS)
    detection = run_detector(heart.signal, FS)
    np.testing.assert_array_equal(detection.beats, detect_beats(heart.signal, FS))
    likely = detection.candidates[detection.probabilities > 0.5]
    assert likely.size < detection.candidates.size
    np.testing.assert_allclose(likely * detection.step, heart.beats, atol=0.03 * FS)
    assert run_detector(np.ones(FS), FS).candidates.size == 0


@pytest.mark.parametrize("kind", ["white", "muscle", "motion"])
def test_noise_alone_gives_no_beats(kind):
    assert [detect_beats(simulate.noise(kind, 20, FS, seed=seed), FS).size for seed in range(4)] == [0] * 4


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


@cache
def streamed_at_once(fs):
    """A noisy signal with a gap, and its beats when it comes in one block."""
    signal = simulate.add_noise(simulate.ecg(6, fs, ectopic={"V": 0.2}).signal, fs, "muscle", 15)
    signal[300:340] = np.nan
    beats = StreamingDetector(fs)(signal)
    assert beats.size >= 5
    return signal, beats


@given(cuts=st.lists(st.integers(0, 2000), min_size=1, max_size=20), fs=st.sampled_from([125, 250, 333.3]))
@example(cuts=range(750), fs=125)
def test_streamed_beats_do_not_depend_on_the_blocks(cuts, fs):
    signal, beats = streamed_at_once(fs)
    detector = StreamingDetector(fs)
    np.testing.assert_array_equal(np.concatenate([*map(detector, np.split(signal, sorted(cuts)))]), beats)


def test_streamed_beats_come_within_half_a_second(minute):
    signal, true = minute
    detector, block = StreamingDetector(FS), FS // 10
    stops = range(block, signal.size + block, block)
    when, beats = np.transpose(
        [(stop, beat) for stop in stops for beat in detector(signal[stop - block : stop])]
    )
    assert (when - beats).max() < 0.5 * FS
    assert errors(true[true < signal.size - FS / 2], beats[beats < signal.size - FS / 2]) == ([], [])


def test_the_stream_follows_a_gain_that_falls_to_a_quarter():
    found = StreamingDetector(FS)(bumps(TIMES, np.where(TIMES < 5, 1, 0.25)))
    missed, false = errors(np.rint(FS * TIMES).astype(int), found)
    assert len(missed) <= 1 and false == []


@pytest.mark.parametrize(("height", "width"), [(0.5, 0.015), (2.5, 0.04)], ids=["sharp", "tall"])
def test_the_stream_takes_no_t_wave_for_a_beat(height, width):
    signal = bumps(TIMES) + bumps(TIMES + 0.3, height, width=width)
    assert errors(np.rint(FS * TIMES).astype(int), StreamingDetector(FS)(signal)) == ([], [])
