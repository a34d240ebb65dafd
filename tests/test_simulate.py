import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from ecglab import EcgError, metrics, simulate

hearts = st.fixed_dictionaries(
    {
        "rate": st.floats(30, 220),
        "patient": st.integers(0, 999),
        "lead": st.sampled_from(simulate.LEADS),
        "beat": st.sampled_from("NLR"),
        "ectopic": st.sampled_from([{}, {"V": 0.2}, {"V": 0.5}]),
        "rhythm": st.sampled_from(["sinus", "fibrillation"]),
        "seed": st.integers(0, 99),
    }
)


@given(hearts, st.floats(50, 2000))
def test_marks_are_in_order_and_inside_for_any_heart(options, fs):
    heart = simulate.ecg(8, fs, **options)
    assert heart.signal.size == round(8 * fs) and np.abs(heart.signal).max() < 6
    assert len(heart.waves) == len(heart.labels) == heart.beats.size >= 2
    for marks in heart.waves.to_numpy():
        assert np.all(np.diff(marks[~np.isnan(marks)]) > 0)
    assert not (heart.waves.t_off >= heart.waves.qrs_on.shift(-1)).any()
    assert not ((heart.beats < heart.waves.qrs_on - 1) | (heart.beats > heart.waves.qrs_off + 1)).any()


@given(hearts)
def test_the_sampling_rate_changes_nothing_but_the_sampling(options):
    slow, fast = simulate.ecg(4, 250, **options), simulate.ecg(4, 1000, **options)
    np.testing.assert_allclose(slow.signal, fast.signal[::4], atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"beat": "L"}, {"beat": "R"}, {"ectopic": {"V": 0.2, "A": 0.2}}])
@pytest.mark.parametrize("patient", [0, 1, 2])
def test_the_truth_can_be_read_back_from_the_samples(options, patient):
    heart = simulate.ecg(20, 2000, rate=50, patient=patient, **options)
    signal, moving = heart.signal, np.abs(heart.vector).sum(axis=1) > 1e-20
    for _, beat in heart.waves[1:-1].iterrows():
        assert moving[int(beat.qrs_on) + 2] and not moving[int(beat.qrs_on)]
        assert moving[int(beat.t_off) - 1] and not moving[int(beat.t_off) + 1]
        qrs = signal[int(beat.qrs_on) : int(beat.qrs_off)]
        if not np.isnan(beat.r):
            assert int(beat.qrs_on) + qrs.argmax() == pytest.approx(beat.r, abs=1.5)
        if not np.isnan(beat.q + beat.r):
            before_r = signal[int(beat.qrs_on) : int(beat.r)]
            assert int(beat.qrs_on) + before_r.argmin() == pytest.approx(beat.q, abs=1.5)
        if not np.isnan(beat.s):
            after_r = signal[int(beat.r) : int(beat.qrs_off)]
            assert int(beat.r) + after_r.argmin() == pytest.approx(beat.s, abs=1.5)
        t = signal[int(beat.t_on) : int(beat.t_off)]
        assert int(beat.t_on) + np.abs(t).argmax() == pytest.approx(beat.t_peak, abs=1.5)
        if not np.isnan(beat.p_on):
            assert moving[int(beat.p_on) + 2] and not moving[int(beat.p_on)]
            assert moving[int(beat.p_off) - 1] and not moving[int(beat.p_off) + 1]
            p = signal[int(beat.p_on) : int(beat.p_off)]
            assert int(beat.p_on) + np.abs(p).argmax() == pytest.approx(beat.p_peak, abs=1.5)


@pytest.mark.parametrize("rate", [30, 70, 140, 220])
@pytest.mark.parametrize("rhythm", ["sinus", "fibrillation"])
def test_the_mean_rate_is_the_one_asked_for(rate, rhythm):
    heart = simulate.ecg(18000 / rate, 100, rate=rate, rhythm=rhythm)
    assert 6000 / np.diff(heart.beats).mean() == pytest.approx(rate, rel=0.01 if rhythm == "sinus" else 0.04)


def test_healthy_patients_differ_within_the_adult_ranges():
    rows = []
    for patient in range(30):
        heart = simulate.ecg(20, 1000, rate=60, patient=patient)
        w = heart.waves
        intervals = [(w.qrs_on - w.p_on).mean(), (w.qrs_off - w.qrs_on).mean(), (w.t_off - w.qrs_on).mean()]
        rows.append([*intervals, heart.signal.max(), np.diff(heart.beats).std()])
    assert np.all(np.min(rows, axis=0) > [120, 70, 350, 0.4, 15])
    assert np.all(np.max(rows, axis=0) < [200, 110, 440, 2.2, 80])
    assert np.all(np.ptp(rows, axis=0)[:4] > [40, 20, 40, 0.7])


def test_qt_follows_rr_between_the_laws_of_fridericia_and_bazett():
    slow, fast = (simulate.ecg(10, 1000, rate=rate).waves for rate in (60, 120))
    ratio = (fast.t_off - fast.qrs_on).mean() / (slow.t_off - slow.qrs_on).mean()
    assert 0.5 ** (1 / 2) < ratio < 0.5 ** (1 / 3)


def test_premature_beats_follow_the_textbook():
    heart = simulate.ecg(600, 250, rate=60, ectopic={"V": 0.1, "A": 0.1}, variability=0)
    labels, waves = np.array(heart.labels)[1:-1], heart.waves[1:-1]
    rr = np.diff(heart.waves.qrs_on) / 250
    before, after, width = rr[:-1], rr[1:], (waves.qrs_off - waves.qrs_on) / 250
    v, a = labels == "V", labels == "A"
    assert (v.mean(), a.mean()) == pytest.approx((0.1, 0.1), abs=0.03)
    assert before[v | a].max() < 0.8
    np.testing.assert_allclose((before + after)[v], 2)  # a full compensatory pause
    assert (before + after)[a].max() < 1.9
    assert width[v].min() >= 0.12 > width[~v].max()
    assert waves.p_peak[v].isna().all() and waves.p_peak[~v].notna().all()


def test_bundle_branch_blocks_look_as_they_should_in_v1_and_v6():
    def late(beat, lead):
        heart = simulate.ecg(3, 1000, beat=beat, lead=lead)
        marks = heart.waves.iloc[1]
        assert marks.qrs_off - marks.qrs_on >= 120
        return np.sign(heart.signal[[round(marks.qrs_off) - 40, round(marks.t_peak)]]).tolist()

    assert (late("L", "V1"), late("L", "V6")) == ([-1, 1], [1, -1])
    assert (late("R", "V1"), late("R", "V6")) == ([1, -1], [-1, 1])


def test_fibrillation_is_irregular_and_has_no_p_waves():
    heart = simulate.ecg(200, 250, rate=90, rhythm="fibrillation")
    rr = np.diff(heart.beats)
    assert heart.waves[["p_on", "p_peak", "p_off"]].isna().all(axis=None)
    assert rr.std() / rr.mean() > 0.15 and abs(np.corrcoef(rr[1:], rr[:-1])[0, 1]) < 0.15


def test_fibrillation_fills_the_pauses_with_about_six_small_waves_a_second():
    heart = simulate.ecg(30, 250, rate=30, rhythm="fibrillation")
    spans = np.column_stack([heart.waves.t_off[:-1] + 1, heart.waves.qrs_on[1:]]).astype(int)
    pauses = np.concatenate([heart.signal[start:stop] for start, stop in spans])
    hertz, power = welch(pauses, 250, nperseg=250)
    assert 5 <= hertz[power.argmax()] <= 7 and 0.02 < np.abs(pauses).max() < 0.1


def test_the_limb_leads_obey_einthoven_and_goldberger():
    lead = {name: simulate.ecg(3, 250, patient=4, lead=name).signal for name in simulate.LEADS[:6]}
    np.testing.assert_allclose(lead["I"] + lead["III"], lead["II"], atol=1e-12)
    np.testing.assert_allclose(lead["aVR"] + lead["aVL"] + lead["aVF"], 0, atol=1e-12)


@given(st.sampled_from(simulate.NOISES), st.floats(-20, 60), st.floats(100, 2000), st.integers(0, 99))
def test_noise_comes_at_the_chosen_snr_and_repeats_with_its_seed(kind, snr_db, fs, seed):
    clean = np.sin(np.arange(2 * fs))
    noisy = simulate.add_noise(clean, fs, kind, snr_db, seed=seed)
    assert metrics.snr(clean, noisy) == pytest.approx(snr_db, abs=1e-6)
    assert np.array_equal(noisy, simulate.add_noise(clean, fs, kind, snr_db, seed=seed))
    assert not np.array_equal(noisy, simulate.add_noise(clean, fs, kind, snr_db, seed=seed + 1))


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [("wander", 0, 0.7), ("breathing", 0, 0.7), ("muscle_hiss", 5, 150), ("motion", 0.2, 15)],
)
def test_each_noise_lies_in_its_band(kind, low, high):
    hertz, power = welch(simulate.noise(kind, 120, 500), 500, nperseg=10000)
    assert power[(hertz >= low) & (hertz <= high)].sum() > 0.93 * power.sum()


def test_mains_has_its_harmonics_and_its_drift():
    sizes = np.abs(np.fft.rfft(simulate.mains(1, 1000, drift=0, swell=0)))
    assert sizes[[100, 150]] / sizes[50] == pytest.approx([0.2, 0.3])
    hum = simulate.mains(30, 1000, drift=0.5, harmonics=())
    rising = np.flatnonzero((hum[:-1] < 0) & (hum[1:] >= 0))
    hertz = 100 * 1000 / (rising[100:] - rising[:-100])
    assert (hertz.min(), hertz.max()) == pytest.approx((49.5, 50.5), abs=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 10},
        {"lead": "V9"},
        {"beat": "V"},
        {"ectopic": {"V": 0.9}},
        {"ectopic": {"X": 0.1}},
        {"rhythm": "waltz"},
        {"variability": -1},
        {"patient": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(EcgError, match=next(iter(options))):
        simulate.ecg(5, 250, **options)


def test_ventricular_rhythms_have_their_rates():
    tachycardia = simulate.ventricular_tachycardia(20, 250, rate=200, patient=3)
    assert np.diff(tachycardia.beats).mean() == pytest.approx(75, rel=0.02)
    assert (
        tachycardia.waves.p_peak.isna().all()
        and (tachycardia.waves.qrs_off - tachycardia.waves.qrs_on).min() > 30
    )
    power = np.abs(np.fft.rfft(simulate.ventricular_fibrillation(20, 250, patient=3).signal)) ** 2
    assert power[3 * 20 : 8 * 20].sum() > 0.85 * power.sum()
