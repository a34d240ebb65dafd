"""Zhang's features and cascade, and `classify` on people and recorders that it has not met."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

from ecglab import EcgError, bpnn, classify, datasets, detect_beats, features, simulate
from ecglab._core.resampling import decimate, resample
from ecglab.classifier import Cascade, class_scores, train_cascade
from ecglab.classifier._tuned import model, windows
from ecglab.classifier._tuned.features import BeatFeatures, beat_features
from ecglab.classifier._tuned.timing import timing_features
from ecglab.quality import assess, find_usable_beats
from training import databases

DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
GROUPS = dict.fromkeys("NLRej", "N") | dict.fromkeys("AaJS", "S") | dict.fromkeys("VE", "V") | {"F": "F"}


def test_the_waveform_features_of_a_drawn_beat():
    corners = {"p_peak": (20, 0.2), "q": (40, -0.1), "r": (45, 1.0), "s": (50, -0.3), "t_peak": (80, 0.4)}
    signal = np.interp(np.arange(100), *np.transpose(list(corners.values())))
    waves = pd.DataFrame(
        {name: [at, np.nan if name == "p_peak" else at] for name, (at, _) in corners.items()}
    )
    whole, without_p = (row for _, row in features.waveform(signal, 100, waves).iterrows())
    expected = {"distance QS": 0.1, "distance RP": 0.25, "amplitude RS": 1.3, "slope RQ": 22, "slope RS": -26}
    assert whole[list(expected)].to_dict() == pytest.approx(expected)
    assert whole["area QRS"] == pytest.approx(np.trapezoid(np.abs(signal[40:51])) / 100)
    assert without_p[["distance PQ", "amplitude PQ", "slope PQ"]].tolist() == [0, 0, 0]


def test_haar_keeps_the_energy_of_four_beats_and_rbp_ignores_the_gain():
    heart = simulate.ecg(10, 360)
    four = np.concatenate([heart.signal[beat - 43 : beat + 85] for beat in heart.beats[2:6]])
    row = features.haar(heart.signal, 360, heart.beats)[2]
    assert (row @ row, row[0]) == pytest.approx((four @ four, four.sum() / 512**0.5))
    assert np.array_equal(*(features.rbp(gain * heart.signal, 360, heart.beats) for gain in (1, 1024)))


def test_the_nearest_waves_of_a_drawn_beat_count_only_near_r():
    corners = {0: 0, 50: 0, 60: 0.2, 96: 0, 100: 1, 104: -0.3, 110: 0, 150: 0, 160: 0.4, 170: 0, 200: 0}
    beat = np.interp(np.arange(200), list(corners), list(corners.values()))
    far = features.nearest_waves(beat, 100, [100]).loc[0]
    assert far[["p_peak", "t_peak"]].isna().all()  # 0.4 s before R, and 0.6 s after it
    near = features.nearest_waves(beat, 200, [100]).loc[0]
    assert near[["p_peak", "s", "t_peak"]].tolist() == pytest.approx([60, 104, 160], abs=1)


def test_each_network_of_a_cascade_gets_what_the_last_was_unsure_of():
    def neuron(weight):
        """Its probability of "up" is the sigmoid of weight times x."""
        layer = bpnn.Layer(np.array([[0.0, weight]]), np.zeros(2))
        return bpnn.Network((layer,), np.array(["down", "up"]), np.zeros(1), np.ones(1))

    cascade, rows = Cascade((neuron(1), neuron(10)), 0.9), [[3], [-1], [0.1]]
    assert cascade.predict(rows)[["label", "order"]].values.tolist() == [["up", 1], ["down", 2], ["?", 2]]
    assert cascade.predict(rows, guess=True).label[2] == "up"
    sizes, x = [], np.linspace(-5, 5, 101)[:, None]

    def train(rows, labels, classes):
        sizes.append(len(rows))
        return neuron(10)

    trained = train_cascade(neuron(1), (x, np.where(x[:, 0] > 0, "up", "down")), orders=5, train=train)
    assert sizes == [np.sum(np.abs(x) < np.log(9))] and len(trained.networks) == 2  # then too few are left


def test_a_seed_and_a_callback_reach_every_network_of_a_cascade():
    x, labels = np.random.default_rng(0).normal(size=(60, 2)), np.arange(60) % 2
    epochs = []

    def stop_at_once(history):
        epochs.append(len(history))
        return True

    def last_weights(seed):
        train = partial(bpnn.train, seed=seed, callback=stop_at_once)
        return train_cascade((x, labels), (x, labels), threshold=1, train=train).networks[2].layers[0].weights

    first, again, other = map(last_weights, (1, 1, 2))
    assert epochs == [1] * 9
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_the_features_are_in_the_order_of_the_shipped_weights():
    heart = simulate.ecg(8, 120)
    computed = beat_features(heart.signal, 120, heart.beats, np.diff(heart.beats) / 120)
    with np.load(model.WEIGHTS) as stored:
        assert computed.names == stored["features"].tolist()


def test_a_premature_beat_is_timed_against_the_rhythm_and_an_unknown_interval_is_usual():
    rr = np.full(40, 0.8)
    rr[10:12] = 0.4, 1.2
    rr[30] = np.nan
    timing = pd.DataFrame(timing_features(rr))
    ratios = np.exp(timing[["local RR", "RR before", "RR after", "mean of RR before and after"]])
    assert ratios.loc[11].tolist() == pytest.approx([0.8, 0.5, 1.5, 1])
    assert ratios.loc[31].tolist() == pytest.approx([0.8, 1, 1, 1])


def test_a_run_of_atrial_beats_starts_suddenly_and_a_rise_of_the_sinus_rate_does_not():
    run = np.repeat([0.9, 0.6], [10, 50])
    rise = np.interp(np.arange(60), [10, 20], np.log([0.9, 0.6]))
    assert timing_features(run)["suddenness"][11:-1] == pytest.approx(np.log(1.5))
    assert timing_features(np.exp(rise))["suddenness"].max() < 0.05


def test_bigeminy_is_regular_and_fibrillation_is_not():
    bigeminy, fibrillation = np.tile([0.5, 1.1], 30), np.random.default_rng(0).uniform(0.5, 1.1, 60)
    assert np.exp(timing_features(bigeminy)["irregularity"]).max() < 0.02
    assert np.exp(timing_features(fibrillation)["irregularity"]).min() > 0.05


def test_the_dominant_beat_is_the_one_that_comes_on_time_even_if_it_is_rarer():
    early = np.arange(45) % 5 >= 2  # three beats in five, and as wide as the others
    beats = np.cumsum(np.where(early, 55, 120)) + 100
    signal = np.zeros(beats[-1] + 200)
    for beat, sign in zip(beats, np.where(early, -1, 1), strict=True):
        signal[beat - 5 : beat + 6] = sign * np.hanning(11)
    computed = beat_features(signal, 120, beats, np.diff(beats) / 120)
    distance = computed.values[:, computed.names.index("dominant distance")]
    assert distance[~early].max() < distance[early].min()


def test_a_window_is_centred_on_its_complex_wherever_the_mark_is():
    heart = simulate.ecg(8, 360)
    exact, late = (windows.cut_beats(heart.signal, 360, heart.beats[1:-1] + by) for by in (0, 10))
    assert np.abs(exact - late).max() < 0.05


@pytest.mark.parametrize(("size", "factor"), [(1000, 3), (96, 3), (95, 2), (7, 8)])
def test_decimating_is_resampling(size, factor):
    signal = np.random.default_rng(0).normal(size=size) + 100
    assert decimate(signal, factor) == pytest.approx(resample(signal, 120 * factor, 120), abs=1e-9)


def test_the_targets_on_new_patients(real):
    truth, predicted = [], []
    for record in DS2.split():
        rec = real(f"mitdb/{record}", 0)
        marks = rec.annotations.beats()
        truth += [GROUPS.get(symbol) for symbol in marks.symbols]
        predicted += [GROUPS.get(label, "?") for label in classify(rec.signal, rec.fs, marks.positions).label]
    table = pd.DataFrame({"truth": truth, "predicted": predicted}).dropna()
    assert np.mean(table.truth == table.predicted) > 0.95
    table = table[(table.truth != "F") | (table.predicted != "V")]
    scores = class_scores(table.truth, table.predicted).f1
    assert scores["V"] > 0.95 and scores["S"] > 0.6


def test_few_beats_of_healthy_volunteers_are_called_abnormal(real):
    real("ecgiddb/Person_01/rec_1")
    signals = [datasets.load(name, 0).signal for name in datasets.records("ecgiddb")]
    labels = np.concatenate([classify(x, 500, detect_beats(x, 500)).label for x in signals])
    assert np.isin(labels, list("LRVA")).mean() <= 0.03 and np.mean(labels == "N") > 0.9


def labels_at(intervals, patient):
    """The labels of one simulated sinus beat that is repeated after each of these seconds."""
    heart = simulate.ecg(4, 120, rate=70, variability=0, patient=patient)
    beat = heart.signal[heart.beats[2] - 36 : heart.beats[2] + 60]
    beats = np.rint(120 * np.cumsum(intervals)).astype(int)
    signal = np.random.default_rng(patient).normal(0, 0.005, beats[-1] + 120)
    for position in beats:
        signal[position - 36 : position + 60] += beat - np.linspace(beat[0], beat[-1], beat.size)
    return "".join(classify(signal, 120, beats).label)


@pytest.mark.parametrize("patient", range(3))
@pytest.mark.parametrize(
    ("beats", "seconds"),
    [
        ([8, 16, 24, 27], [0.8, 0.62, 0.62, 1.1]),  # up, and quickly down to below the start
        ([20, 32], [1.0, 0.6]),  # as on standing up
        ([25, 33, 38, 46], [0.95, 0.65, 0.65, 0.95]),  # as in a fright
    ],
)
def test_a_gradual_rise_in_rate_is_not_premature(beats, seconds, patient):
    assert labels_at(np.interp(np.arange(60), beats, seconds), patient) == "N" * 60


@pytest.mark.parametrize("count", [11, 40])
@pytest.mark.parametrize(("beats_a_breath", "depth"), [(5, 0.12), (7, 0.18), (10, 0.22)])
def test_deep_breathing_is_not_premature(beats_a_breath, depth, count):
    for patient in range(3):
        phase = 2 * np.pi * (np.arange(count) / beats_a_breath + patient / 3)
        assert labels_at(0.9 * np.exp(depth * np.sin(phase)), patient) == "N" * count


def test_one_early_beat_in_ten_seconds_is_still_premature():
    for patient in range(3):
        assert labels_at([0.85] * 5 + [0.55, 1.0] + [0.85] * 5, patient) == "NNNNNANNNNNN"


def test_a_doubtful_ventricular_beat_needs_a_sure_one_beside_it():
    layer = bpnn.Layer(np.eye(4), np.zeros(4))  # passes the logarithms of the probabilities through
    echo = model.Model([bpnn.Network((layer,), np.array(list("NVA?")), np.zeros(4), np.ones(4))])
    doubtful, sure = [0.2, 0.6, 0.1, 0.1], [0.05, 0.8, 0.05, 0.1]

    def labels(rows, unsure_below=0.5):
        beats = BeatFeatures(["dominant distance", "", "", ""], np.log(rows), np.zeros(0))
        return "".join(echo.label(beats, unsure_below)[0])

    assert (labels([doubtful] * 2), labels([doubtful, sure]), labels([doubtful], 0)) == ("??", "VV", "V")


def share_with(labels, examples):
    """The share of the recordings in which any beat gets one of these labels."""
    found = []
    for example in examples:
        signal, fs = example.recording.signal, example.recording.fs
        beats, quality = find_usable_beats(signal, fs)
        found.append(classify(signal, fs, beats, quality=quality).label.isin(list(labels)).any())
    return np.mean(found)


def skip_without(database):
    try:
        databases.folder(database)
    except EcgError as error:
        pytest.skip(str(error))


def test_few_normal_handheld_recordings_get_a_premature_beat():
    skip_without("challenge-2017")
    normal = [example for example in databases.handheld(every=40) if "normal" in example.labels]
    assert share_with("VA", normal) <= 0.07  # the network has seen these; the benchmark scores by folds


def test_premature_beats_are_found_in_ten_seconds_and_fibrillation_has_few():
    skip_without("ptb-xl")
    examples = list(databases.twelve_lead(("II",), every=3))
    assert share_with("V", [one for one in examples if "PVC" in one.labels]) >= 0.6
    assert share_with("VA", [one for one in examples if "PAC" in one.labels]) >= 0.7
    assert share_with("A", [one for one in examples if "AFIB" in one.labels]) <= 0.1


def test_a_watch_at_128_hz_upside_down_in_counts(real):
    rec = real("mitdb/221", 0).cut(0, 180)
    counts = np.rint(2048 - 300 * resample_poly(rec.signal, 16, 45, padtype="line")).astype(np.int16)
    marks = rec.annotations.beats()
    predicted = classify(counts, 128, np.rint(marks.positions * 128 / 360).astype(int)).label
    assert (class_scores(marks.symbols, predicted).f1 > 0.95).all()


@pytest.mark.parametrize("lead", ["I", "II", "III", "aVR", "V1", "V5"])
def test_a_narrow_qrs_is_no_block(lead):
    for patient in range(30, 36):
        heart = simulate.ecg(20, 250, lead=lead, patient=patient)
        assert not classify(heart.signal, 250, heart.beats).label.isin(["L", "R"]).any()


@pytest.mark.parametrize("block", ["L", "R"])
def test_most_simulated_blocks_are_found_and_on_their_own_side(block):
    hearts = [simulate.ecg(8, 120, beat=block, lead=lead) for lead in ("I", "II", "V1", "V5")]
    labels = [classify(heart.signal, 120, heart.beats).label.mode()[0] for heart in hearts]
    assert labels.count(block) > 2 and set(labels) <= {block, "N"}  # one lead may not show a block


def test_noise_and_too_few_beats_get_a_question_mark():
    heart = simulate.ecg(30, 250)
    assert set(classify(simulate.noise("muscle", 30, 250), 250, heart.beats).label) == {"?"}
    assert classify(heart.signal, 250, heart.beats[1:4]).label.tolist() == ["?"] * 3
    assert classify(heart.signal, 250, []).empty


def test_a_beat_at_a_gap_gets_a_question_mark_and_the_gap_is_no_pause():
    heart = simulate.ecg(30, 250, rate=60)
    signal = heart.signal.copy()
    signal[heart.beats[10] : heart.beats[16] - 125] = np.nan
    quality = assess(signal, 250, heart.beats)
    result = classify(signal, 250, heart.beats, quality=quality)
    assert "".join(result.label) == "N" * 10 + "?" * 6 + "N" * 14
    assert (result.confidence[10:16] == 0).all()
    without = np.delete(heart.beats, slice(10, 16))
    rr = np.diff(without) / 250
    rr[9] = np.nan
    _, expected = model.shipped_model().label(beat_features(signal, 250, without, rr), 0.5)
    assert result.confidence[result.label == "N"].tolist() == expected.tolist()


def test_a_threshold_must_be_a_probability():
    with pytest.raises(EcgError, match="unsure_below is a probability"):
        classify(np.zeros(500), 250, [], unsure_below=90)


def test_a_higher_threshold_gives_more_question_marks():
    rec = datasets.example()
    beats = detect_beats(rec.signal, rec.fs)
    loose, strict = (classify(rec.signal, rec.fs, beats, unsure_below=limit) for limit in (0.5, 0.99))
    changed = loose.label != strict.label
    assert set(strict.label[changed]) == {"?"} and loose.confidence[changed].max() < 0.99
