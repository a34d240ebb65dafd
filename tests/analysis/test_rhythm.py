"""The one word for a rhythm, ventricular rhythms, and that all parts of a result tell one story."""

import numpy as np
import pytest

from benchmarks._consistency import contradictions
from ecglab import Recording, analyze, datasets, read, simulate
from training import databases

FS = 250


def analysed(signal, fs=FS):
    result = analyze(signal if isinstance(signal, Recording) else Recording(signal, fs, "mV"))
    assert list(contradictions(result)) == []
    return result


def kinds(result):
    return [finding.kind for finding in result.findings]


def heart(seconds=30, **options):
    return simulate.add_noise(simulate.ecg(seconds, FS, **options).signal, FS, "white", 25)


@pytest.mark.parametrize(
    ("options", "rhythm"),
    [
        ({"patient": 1}, "normal"),
        ({"patient": 2, "seconds": 10, "lead": "I"}, "normal"),
        ({"patient": 3, "variability": 4, "rate": 60}, "normal"),
        ({"patient": 4, "rhythm": "fibrillation"}, "fibrillation"),
        ({"patient": 5, "rhythm": "fibrillation", "rate": 120, "seconds": 10}, "fibrillation"),
        ({"patient": 6, "ectopic": {"A": 0.25}}, "other"),
        ({"patient": 7, "ectopic": {"V": 0.5}}, "other"),
        ({"patient": 8, "rate": 130}, "other"),
        ({"seconds": 4}, "unreadable"),
    ],
    ids=str,
)
def test_a_simulated_heart_gets_its_rhythm_in_any_unit_and_either_way_up(options, rhythm):
    result = analysed(heart(**options))
    assert (
        result.rhythm == result.to_dict()["rhythm"] == analysed(512 - 300 * heart(**options)).rhythm == rhythm
    )
    assert result.summary().splitlines()[1].split() == ["Rhythm", rhythm]


def test_a_spell_of_fibrillation_is_found_in_a_long_recording_and_the_rest_keeps_its_p_waves():
    result = analysed(np.concatenate([heart(180), heart(120, rhythm="fibrillation", rate=90), heart(180)]))
    (finding,) = result.findings
    assert (result.rhythm, finding.kind, result.pr_ms) == ("fibrillation", "irregular", None)
    assert 180 < finding.time_s < 300
    times, has_p = result.beats / FS, result.waves.p_peak.notna()
    assert (
        not has_p[(times > 185) & (times < 295)].any() and has_p[(times < 140) | (times > 340)].mean() > 0.95
    )
    assert "A" not in result.labels[(times > 180) & (times < 300)]


def test_one_odd_strip_does_not_make_a_long_recording_fibrillate():
    assert (
        analysed(np.concatenate([heart(150), heart(30, rhythm="fibrillation"), heart(150)])).rhythm
        != "fibrillation"
    )


@pytest.mark.parametrize("patient", range(3))
def test_a_ventricular_rhythm_is_named_with_beats_or_without(patient):
    tachycardia = analysed(simulate.ventricular_tachycardia(10, FS, rate=190, patient=patient).signal)
    assert kinds(tachycardia) == ["ventricular_rhythm", "fast"] and set(tachycardia.labels) == {"V"}
    assert tachycardia.heart_rate_bpm == pytest.approx(190, abs=3)
    fibrillation = analysed(simulate.ventricular_fibrillation(10, FS, patient=patient).signal)
    assert kinds(fibrillation) == ["ventricular_rhythm"] and fibrillation.rhythm == "other"
    assert "not a medical device" in fibrillation.findings[0].text


def test_an_episode_is_found_where_it_is_and_the_rest_is_still_measured():
    result = analysed(
        np.concatenate([heart(100), simulate.ventricular_fibrillation(20, FS).signal, heart(60)])
    )
    assert kinds(result) == ["ventricular_rhythm"] and result.findings[0].time_s == pytest.approx(110, abs=2)
    inside = [bad for bad in result.stretches if bad.kind == "ventricular"]
    assert (inside[0].start / FS, inside[-1].stop / FS) == pytest.approx((100, 120), abs=3)
    assert result.heart_rate_bpm == pytest.approx(70, abs=3) and result.pr_ms == pytest.approx(155, abs=20)


def test_a_doubtful_strip_is_not_blamed_on_the_electrodes(monkeypatch):
    monkeypatch.setattr("ecglab._analysis.ventricular.SURE", 1.0)  # so that no window is certain enough
    result = analysed(simulate.ventricular_fibrillation(10, FS).signal)
    assert result.rhythm == "unreadable" and "ventricular rhythm can too" in result.notes[0]
    assert "No ECG" in analysed(simulate.noise("muscle", 10, FS)).notes[0]


def disturbances():
    time, rng = np.arange(20 * FS) / FS, np.random.default_rng(0)
    for kind in (*simulate.NOISES, "breathing", "muscle_hiss"):
        yield pytest.param(simulate.noise(kind, 20, FS), id=kind)
    for hertz in (2, 3, 4.5):
        yield pytest.param(
            np.exp(-(time % (1 / hertz)) / 0.04) + rng.normal(0, 0.01, time.size), id=f"taps {hertz}"
        )
    yield pytest.param(heart(20) + 0.3 * np.sin(2 * np.pi * 2.7 * time), id="running")
    yield pytest.param(
        heart(20) + np.repeat(rng.choice([-2, 0, 2], 80), 63)[: time.size], id="loose electrode"
    )
    yield pytest.param(np.where(time % 4 < 3, np.nan, heart(20)), id="gaps")
    yield pytest.param(heart(20, rate=190), id="fast and narrow")
    yield pytest.param(np.zeros(time.size), id="flat")


@pytest.mark.parametrize("signal", list(disturbances()))
def test_a_disturbance_is_no_ventricular_rhythm(signal):
    assert "ventricular_rhythm" not in kinds(analysed(signal))


@pytest.mark.parametrize(("factor", "advice"), [(0.5, "higher than 125 Hz"), (2, "lower than 500 Hz")])
def test_a_wrong_sampling_rate_gets_a_note(factor, advice):
    (note,) = analysed(heart(), FS * factor).notes
    assert "sampling rate may be wrong" in note and advice in note


@pytest.mark.parametrize("options", [{"rate": 35}, {"rate": 40, "beat": "L"}, {"rate": 170}], ids=str)
def test_a_slow_or_fast_heart_gets_no_such_note(options):
    assert not any("sampling rate" in note for note in analysed(heart(**options)).notes)


@pytest.mark.parametrize("fs", [100, 128, 250, 500])
@pytest.mark.parametrize("frequency", [50, 60])
def test_what_the_filters_leave_of_pure_hum_is_no_ventricular_rhythm(fs, frequency):
    result = analysed(simulate.mains(60, fs, frequency=frequency), fs)
    assert not result.findings and result.rhythm == "unreadable" and "ventricular" not in result.summary()


def test_a_sound_card_s_rate_is_not_too_high():
    assert analysed(np.zeros(192_000), 192_000).rhythm == "unreadable"


def test_handheld_recordings_get_their_rhythms(needs):
    """The shipped networks have seen these, so this guards the code. benchmarks/rhythms.py uses folds."""
    needs("challenge-2017")
    truth, results = zip(
        *((min(one.labels), analysed(one.recording)) for one in databases.handheld(every=17)), strict=True
    )
    truth, said = np.array(truth), np.array([result.rhythm for result in results])
    for rhythm, least in (("normal", 0.88), ("fibrillation", 0.8), ("other", 0.7)):
        assert (
            2
            * np.sum((truth == rhythm) & (said == rhythm))
            / (np.sum(truth == rhythm) + np.sum(said == rhythm))
            > least
        )
    assert np.mean([bool(result.findings) for result in results], where=truth == "normal") < 0.07
    assert not any("ventricular_rhythm" in kinds(result) for result in results)


def test_real_ventricular_strips_are_named_and_few_others(needs):
    """The shipped network has seen these people, so this too guards the code."""
    needs("vfdb")
    named = {True: [], False: []}
    for strip in list(databases.ventricular_strips())[::12]:
        is_ventricular = bool(strip.labels & databases.VENTRICULAR_RHYTHMS)
        named[is_ventricular].append("ventricular_rhythm" in kinds(analysed(strip.recording)))
    assert np.mean(named[True]) > 0.8 and np.mean(named[False]) < 0.03
    fibrillation = read(datasets.folder() / "vfdb" / "426.hea", lead=0).cut(647, 657)
    assert "ventricular_rhythm" in kinds(analysed(fibrillation))


def test_many_premature_atrial_beats_are_a_finding_and_no_fibrillation(real):
    result = analysed(real("mitdb/232", 0))
    assert result.rhythm == "other" and "premature_atrial" in kinds(result)


def test_beats_that_measure_narrow_are_no_left_block(real):
    """The cardiologists found no block in record 121, and a left one in 111."""
    narrow, blocked = (analysed(real(f"mitdb/{number}", 0).cut(300, 420)) for number in (121, 111))
    assert "L" not in narrow.labels and np.mean(blocked.labels == "L") > 0.8


def test_every_database_gives_results_that_agree_with_themselves(needs, real):
    needs("ptb-xl")
    recordings = [one.recording for one in databases.twelve_lead(("II",), every=25)]
    recordings += [real(f"mitdb/{number}", 0).cut(240, 330) for number in (107, 200, 203, 207, 217, 222)]
    recordings += [real("nstdb/118e00", 0).cut(280, 340), real("qtdb/sel100", 0).cut(0, 60)]
    recordings += [real("ludb/data/51", "ii"), real("ecgiddb/Person_01/rec_1", 0)]
    assert {"normal", "fibrillation", "other"} <= {analysed(recording).rhythm for recording in recordings}
