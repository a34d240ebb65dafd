"""What the apps work out, against the simulator's truth."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecglab
from ecglab import EcgError, Recording, simulate
from ecglab.acquisition import Stream, VirtualBoard
from ecglab.apps import _comparison
from ecglab.apps._cleaning import CLEANERS, CleanedSignal
from ecglab.apps._live_recording import LiveRecording
from ecglab.apps._patients import PATIENTS
from ecglab.apps._questions import BEATS, beat_questions, noise_questions
from ecglab.apps._strip import _overview
from ecglab.apps._vitals import Vitals
from ecglab.denoising import METHODS


def watch(signal, fs):
    """Every alarm that was raised, and the last rate."""
    vitals, alarms = Vitals(fs), set()
    for block in np.array_split(signal, round(4 * signal.size / fs)):
        vitals(block)
        alarms.update(vitals.alarms(45, 130))
    return alarms, vitals.rate


@pytest.mark.parametrize(
    ("patient", "alarms", "rate"),
    [
        ("At rest", set(), 72),
        ("Running", {"Fast heart rate"}, 160),
        ("Very slow", {"Slow heart rate"}, 38),
        ("With pauses", {"Pause"}, 72),
        ("60 Hz hum and wander", set(), 72),
    ],
)
def test_each_virtual_patient_raises_its_alarm_and_no_other_as_it_loops(patient, alarms, rate):
    rec = PATIENTS[patient]()
    assert watch(np.tile(rec.signal, 2), rec.fs) == (alarms, pytest.approx(rate, rel=0.06))


def test_a_gap_is_no_pause_and_a_flat_line_has_no_rate():
    signal = simulate.ecg(30, 250, rate=60).signal.copy()
    signal[10 * 250 : 15 * 250] = np.nan
    assert watch(signal, 250) == (set(), pytest.approx(60, abs=4))
    assert watch(np.zeros(2500), 250) == ({"No beat found"}, None)


@pytest.mark.parametrize(("interval_s", "alarms"), [(2.8, set()), (3.2, {"Pause"})])
def test_a_pause_is_three_seconds_without_a_beat(interval_s, alarms):
    heart = simulate.ecg(14, 250, rate=80)
    before, after = heart.beats[9:11]
    cut = after - 65  # between the T wave and the next P wave
    flat = np.full(round(interval_s * 250) - (after - before), heart.signal[cut])
    assert watch(np.insert(heart.signal, cut, flat), 250)[0] == alarms


def test_the_baseline_can_be_steadied_while_watching():
    offset, vitals = np.ones(2500), Vitals(250)
    np.testing.assert_array_equal(vitals(offset), offset)
    vitals.steady = True
    assert abs(vitals(offset)[-1]) < 0.01


def test_the_hum_filter_can_be_switched_on_while_watching():
    hum, vitals = np.sin(2 * np.pi * 60 * np.arange(2500) / 250), Vitals(250)
    np.testing.assert_array_equal(vitals(hum), hum)
    vitals.mains = 60
    assert vitals(hum)[-500:].std() < 0.02


def test_a_live_recording_holds_the_samples_since_it_began_and_never_overwrites(tmp_path):
    with Stream(VirtualBoard()) as stream:
        stream.wait(0.3)
        first, second = LiveRecording(stream, tmp_path / "new"), LiveRecording(stream, tmp_path / "new")
        stream.wait(0.8)
    first.end()
    second.end()
    kept = ecglab.read(first.path).signal
    assert first.path != second.path and 0 < kept.size <= stream.samples().size - 75
    np.testing.assert_allclose(kept, stream.samples()[-kept.size :], atol=1e-8)
    with pytest.raises(EcgError, match="nothing to keep"):
        LiveRecording(stream, tmp_path).end()
    assert not list(tmp_path.glob("*.csv"))


@given(seconds=st.floats(1, 200), ends=st.tuples(st.floats(0, 1), st.floats(0, 1)))
def test_cleaning_in_blocks_keeps_every_sample_in_its_place(seconds, ends):
    signal = np.resize([-3.0, -1, 0, 0, 0, 2, 5], round(seconds * 50.3))
    first, last = sorted(round(end * (signal.size - 1)) for end in ends)
    piece = CleanedSignal(Recording(signal, 50.3), lambda raw, fs: 2 * raw).samples(first, last + 1)
    np.testing.assert_allclose(piece, 2 * signal[first : last + 1])


def test_one_cleaned_block_fades_into_the_next():
    ramp = np.arange(1200.0)  # each block loses its own median, so they differ by a step of hundreds
    steps = np.diff(CleanedSignal(Recording(ramp, 10), lambda raw, fs: raw).samples(0, 1200))
    assert steps.sum() < 800 and np.abs(steps).max() < 30


def test_the_overview_holds_the_rate_and_the_unusable_share():
    signal = simulate.ecg(20, 250, rate=60).signal.copy()
    signal[2000:3000] = np.nan
    result = ecglab.analyze(Recording(signal, 250))
    overview = _overview(result)
    assert np.mean([rate for rate in overview["rate"] if rate]) == pytest.approx(60, abs=3)
    bad = np.array(overview["bad"])
    assert (bad[241:359] == 1).all() and not bad[30:150].any() and not bad[450:570].any()


def test_the_apps_offer_every_denoiser():
    assert len(CLEANERS) == len(METHODS) + 1  # and the filters alone


def test_the_score_is_the_true_gain():
    comparison = _comparison.with_noise(simulate.ecg(60, 250).recording, 0, {"white": 0.5})
    halved = (comparison.noisy.signal + comparison.truth) / 2 + 7
    assert comparison._score(halved, "").score == pytest.approx(20 * np.log10(2), abs=0.02)


@pytest.mark.parametrize("start", [0, 25])
def test_the_network_never_learns_from_the_stretch_that_it_is_scored_on(start):
    time = np.arange(55 * 100) / 100
    is_shown = (time >= start) & (time < start + 30)
    rec = Recording(np.sin(2 * np.pi * 5 * time) * np.where(is_shown, 1, 0.01), 100)
    comparison = _comparison.with_noise(rec, start, {"white": 0.5})
    noisy, clean = comparison.training_pair
    assert np.abs(clean).max() < 0.1
    shown_noise = comparison.noisy.signal - comparison.truth
    assert abs(np.corrcoef(noisy - clean, shown_noise[: clean.size])[0, 1]) < 0.1


def test_a_short_recording_has_no_training_stretch_and_a_flat_one_is_refused():
    rec = simulate.ecg(40, 250).recording
    assert _comparison.with_noise(rec, 5, {"white": 0.5}).training_pair is None
    with pytest.raises(EcgError, match="flat"):
        _comparison.as_recorded(Recording(np.ones(5000), 250), 0)


def test_a_quiz_beat_has_the_cardiologists_label(real):
    real("mitdb/100")
    questions = list(islice(beat_questions(1), 10))
    assert sorted(question.truth for question in questions) == sorted([*BEATS] * 2)
    for question in questions:
        marks = question.strip.annotations.beats()
        nearest = np.abs(marks.positions - question.marked).argmin()
        assert (
            abs(marks.positions[nearest] - question.marked) <= 1 and marks.symbols[nearest] == question.truth
        )


def test_the_quiz_network_names_most_noises(no_databases):
    assert sum(question.guess == question.truth for question in islice(noise_questions(0), 30)) >= 24
