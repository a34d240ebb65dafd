"""Each rule of docs/analysis.md, on tables of beats that lie just inside and just outside its limits."""

import numpy as np
import pandas as pd
import pytest

from ecglab import findings, intervals, rhythm


def beats(rr_s, *, labels=None, confidence=1.0, pr=160, qrs=90, qtc=410):
    """A table like that of `analyze`. `labels` maps the numbers of the unusual beats to their labels."""
    rr = np.append(np.nan, rr_s)
    return pd.DataFrame(
        {
            "time_s": np.nancumsum(rr),
            "label": [(labels or {}).get(number, "N") for number in range(rr.size)],
            "confidence": confidence,
            **dict.fromkeys(["paced", "fibrillating", "in_episode"], False),
            "rr_ms": 1000 * rr,
            **{"pr_ms": pr, "qrs_ms": qrs, "qt_ms": qtc, "qtc_ms": qtc, "qtc_fridericia_ms": qtc},
        }
    )


def kinds(table, fs=250, **options):
    typical = intervals.typical_intervals(intervals.usual_beats(table))
    return [finding.kind for finding in findings.find(table, typical, fs, **options)]


def steady(bpm=75, count=40):
    return np.full(count, 60 / bpm)


def uneven(share, count=30):
    """Intervals with no short pattern, whose `rhythm.irregularity` is `share`."""
    steps = np.random.default_rng(1).uniform(-1, 1, count)
    steps -= np.median(steps)
    usual_change = min(np.median(np.abs(steps[lag:] - steps[:-lag])) for lag in range(1, 5))
    return 0.9 * (1 + share * steps / usual_change)


def with_early_beats(count, label, *, ratio=0.7, total=100, **options):
    rr, places = steady(count=total), 10 * np.arange(1, count + 1)
    rr[places - 1] *= ratio
    return beats(rr, labels=dict.fromkeys(places, label), **options)


@pytest.mark.parametrize(("bpm", "expected"), [(49, ["slow"]), (50, []), (100, []), (101, ["fast"])])
def test_the_rate_is_usual_from_50_to_100(bpm, expected):
    assert kinds(beats(steady(bpm))) == expected


@pytest.mark.parametrize(
    ("bpm", "longest", "is_pause"),
    [
        (75, 1.95, False),
        (75, 2.05, True),
        (40, 2.2, False),
        (40, 2.3, True),
        (26, 2.95, False),
        (26, 3.05, True),
    ],
)
def test_a_pause_is_over_2_s_and_half_as_long_again_as_usual_or_over_3_s(bpm, longest, is_pause):
    assert ("pause" in kinds(beats(np.insert(steady(bpm), 20, longest)))) == is_pause


@pytest.mark.parametrize(
    ("share", "p_waves", "expected"),
    [(0.055, 0.45, []), (0.065, 0.45, ["irregular"]), (0.15, 0.55, []), (0.17, 0.55, ["irregular"])],
)
def test_a_rhythm_with_p_waves_may_vary_more(share, p_waves, expected):
    pr = np.where(np.arange(31) <= round(30 * p_waves), 160, np.nan)
    assert kinds(beats(uneven(share), pr=pr)) == expected


def test_irregularity_needs_eight_intervals_and_no_pattern():
    assert kinds(beats(uneven(0.1, 8), pr=np.nan)) == ["irregular"]
    assert kinds(beats(uneven(0.1, 7), pr=np.nan)) == []
    assert kinds(beats([0.6, 0.9, 0.7, 1.1] * 10, pr=np.nan)) == []


@pytest.mark.parametrize(
    ("odd", "strips", "found"), [(1, 2, True), (2, 10, False), (3, 10, True), (3, 400, False)]
)
def test_a_long_recording_needs_more_irregular_strips(odd, strips, found):
    rr = np.concatenate([np.tile(uneven(0.1), odd), np.full(30 * (strips - odd), 0.9)])
    assert ("irregular" in kinds(beats(rr, pr=np.nan))) == found


def test_the_intervals_around_ventricular_beats_do_not_make_a_rhythm_irregular():
    rr, ventricular = steady(count=60), np.arange(1, 60, 3)
    rr[ventricular - 1], rr[ventricular] = np.random.default_rng(0).uniform([0.4, 0.9], [0.6, 1.3], (20, 2)).T
    assert kinds(beats(rr, labels=dict.fromkeys(ventricular, "V"), pr=np.nan)) == ["premature_ventricular"]


@pytest.mark.parametrize(("label", "kind"), [("V", "premature_ventricular"), ("A", "premature_atrial")])
@pytest.mark.parametrize(
    ("count", "options", "found"),
    [
        (1, {}, False),
        (2, {}, True),
        (2, {"ratio": 0.84}, True),
        (2, {"ratio": 0.86}, False),
        (2, {"confidence": 0.91}, True),
        (2, {"confidence": 0.89}, False),
        (5, {"total": 950}, True),
        (5, {"total": 1050}, False),
    ],
)
def test_premature_beats_must_be_early_certain_and_not_too_few(label, kind, count, options, found):
    assert kinds(with_early_beats(count, label, **options)) == ([kind] if found else [])


def test_bigeminy_is_found_although_half_its_intervals_are_short():
    table = beats([0.5, 1.1] * 20, labels=dict.fromkeys(range(1, 40, 2), "V"))
    assert kinds(table) == ["premature_ventricular"]


@pytest.mark.parametrize(
    ("name", "limit", "kind"), [("pr", 220, "long_pr"), ("qrs", 130, "wide_qrs"), ("qtc", 500, "long_qtc")]
)
def test_an_interval_must_pass_its_limit_by_our_own_error(name, limit, kind):
    assert kinds(beats(steady(), **{name: limit - 1})) == []
    assert kinds(beats(steady(), **{name: limit + 1})) == [kind]
    assert kinds(beats(steady(), **{name: limit + 1}), fs=100) == [kind]
    assert kinds(beats(steady(), **{name: limit + 1}), fs=99) == []
    assert kinds(beats(steady(count=3), **{name: limit + 1})) == []


def test_beats_that_disagree_need_a_wider_margin_or_give_no_figure():
    def pr(scatter):
        return 235 + scatter * np.resize([-1, 0, 1], 41)

    assert kinds(beats(steady(), pr=pr(17))) == ["long_pr"]
    assert kinds(beats(steady(), pr=pr(18))) == []
    assert "pr_ms" in intervals.typical_intervals(beats(steady(), pr=pr(29)))
    assert "pr_ms" not in intervals.typical_intervals(beats(steady(), pr=pr(31)))


def test_a_finding_is_withheld_where_another_one_explains_it():
    assert kinds(beats(steady(109), qtc=520)) == ["fast", "long_qtc"]
    assert kinds(beats(steady(111), qtc=520)) == ["fast"]
    assert kinds(beats(steady(), qrs=119, qtc=520)) == ["long_qtc"]
    assert kinds(beats(steady(), qrs=121, qtc=520)) == []
    assert kinds(beats(uneven(0.2), pr=250, qtc=520)) == ["irregular"]
    assert kinds(beats(steady(), qrs=170).assign(paced=True, label="?")) == ["paced"]
    run = beats(steady(160), labels=dict.fromkeys(range(41), "V"))
    assert kinds(run) == ["fast", "premature_ventricular"] and kinds(run.assign(in_episode=True)) == ["fast"]


def test_where_the_network_finds_all_normal_a_finding_needs_more():
    assert kinds(beats(steady(), pr=239, qrs=139), looks_normal=True) == []
    assert kinds(beats(steady(), pr=241, qrs=141), looks_normal=True) == ["long_pr", "wide_qrs"]
    assert kinds(beats(uneven(0.2)), looks_normal=True) == []


def test_fibrillation_is_irregular_however_little_its_intervals_change():
    assert kinds(beats(uneven(0.03), pr=np.nan).assign(fibrillating=True)) == ["irregular"]


@pytest.mark.parametrize(("count", "found"), [(9, False), (10, True)])
def test_a_run_of_premature_beats_is_found_by_its_labels(count, found):
    table = beats(steady(), labels=dict.fromkeys(range(10, 10 + count), "A"))
    assert kinds(table) == (["premature_atrial"] if found else [])


@pytest.mark.parametrize(
    ("rr", "noisy_s", "reason"),
    [
        ([1.22] * 5, 6.0, ""),
        ([1.18] * 5, 0, "Record for longer"),
        ([1.9] * 4, 0, ""),
        ([2.5] * 3, 0, "Record for longer"),
        ([1.22] * 5, 6.2, "Keep still"),
    ],
)
def test_findings_need_five_beats_six_seconds_and_more_signal_than_noise(rr, noisy_s, reason):
    said = findings.why_withheld(beats(rr), noisy_s)
    assert reason in said and bool(said) == bool(reason)


@pytest.mark.parametrize(("with_p", "measured"), [(23, False), (25, True)])
def test_an_interval_is_given_if_60_per_cent_of_the_beats_have_it(with_p, measured):
    table = beats(steady(count=39), pr=np.where(np.arange(40) < with_p, 160, np.nan))
    assert ("pr_ms" in intervals.typical_intervals(table)) == measured


def test_two_beats_give_an_interval_and_one_does_not():
    assert [len(intervals.typical_intervals(beats(steady(count=count)))) for count in (0, 1)] == [0, 5]


def test_the_commonest_kind_of_beat_is_the_one_that_is_measured():
    labels = dict.fromkeys(range(15), "L") | dict.fromkeys(range(15, 35), "V")
    assert set(intervals.usual_beats(beats(steady(), labels=labels)).label) == {"L"}
    assert set(intervals.usual_beats(beats(steady(), labels=dict.fromkeys(range(35), "?"))).label) == {"?"}


def test_an_interval_far_from_its_neighbours_is_no_normal_one():
    rr = [1, 1, 1, 1.45, 1, 1, 1.55, 1, 1, 0.68, 1, 1, 0.65, 1, 1]
    assert np.flatnonzero(np.isnan(rhythm.normal_intervals(rr, ["N"] * 16))).tolist() == [6, 12]


def test_variability_needs_ten_pairs():
    assert rhythm.variability([0.8] * 10) is None and rhythm.variability([0.8] * 11).sdnn_ms < 1e-9
