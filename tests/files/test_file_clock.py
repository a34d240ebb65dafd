"""Rates and gaps from time columns, against the times at which the samples were really taken."""

import numpy as np
import pytest

from ecglab import EcgError
from ecglab.files import read_uploaded

FS = 250
TRUE = np.arange(20 * FS) / FS


def wave(t):
    return np.sin(2 * np.pi * 3 * t)


def load(stamps, taken=TRUE, name="time_s", **options):
    text = "".join(f"{stamp:.6f},{value:.6f}\n" for stamp, value in zip(stamps, wave(taken), strict=True))
    return read_uploaded({"a.csv": f"{name},ecg\n{text}".encode()}, **options)


def clumps(t, every):
    return np.ceil(t / every + 1e-9) * every


STAMPS = {
    "exact": lambda t: t,
    "to 10 ms": lambda t: np.round(t, 2),
    "to whole seconds": lambda t: np.floor(t + 0.37),
    "clumps": lambda t: clumps(t, 0.047),
    "packets": lambda t: clumps(t, 0.5) + (t % 0.5) / 1000,
    "a stall": lambda t: np.where((t > 3) & (t < 3.8), 3.8 + (t - 3) / 1000, t),
    "clumps and a stall": lambda t: clumps(np.where((t > 3) & (t < 3.8), 3.8, t), 0.0156),
    "midnight": lambda t: (t + 86395) % 86400,
    "micros() overflows": lambda t: (t + 4290) % (2**32 / 1e6),
    "seconds of the minute": lambda t: (t + 55) % 60,
}


@pytest.mark.parametrize("kind", STAMPS)
def test_even_samples_stay_as_they_are(kind):
    rec = load(STAMPS[kind](TRUE))
    assert rec.fs == pytest.approx(FS, rel=1e-3)
    np.testing.assert_allclose(rec.signal, wave(TRUE), atol=1e-6)


@pytest.mark.parametrize("kind", STAMPS)
def test_a_dropout_becomes_a_gap(kind):
    taken = TRUE[(TRUE < 8) | (TRUE >= 13)]
    rec = load(STAMPS[kind](taken), taken)
    assert rec.fs == pytest.approx(FS, rel=2e-3)
    slack = 0.5 if kind == "to whole seconds" else 0.03
    assert rec.time[np.isnan(rec.signal)][[0, -1]] == pytest.approx([8, 13], abs=slack)
    np.testing.assert_allclose(rec.signal[~np.isnan(rec.signal)], wave(taken), atol=1e-6)


@pytest.mark.parametrize("row", [0, 1, 2500, -2, -1])
@pytest.mark.parametrize("wild", [0, 8e5])
def test_an_outlying_time_costs_one_sample(row, wild):
    stamps = TRUE + 100
    stamps[row] = wild
    rec = load(stamps)
    assert rec.fs == FS
    assert rec.signal.size == TRUE.size - (row in (0, -1))
    assert not np.isnan(rec.signal).any()
    assert any("Skipped 1 line " in note for note in rec.notes)


@pytest.mark.parametrize(("seed", "spread"), list(enumerate(np.linspace(0.1, 0.7, 25).round(3))))
def test_uneven_samples_are_put_on_a_grid(seed, spread):
    taken = np.r_[0, np.cumsum(np.random.default_rng(seed).uniform(1 - spread, 1 + spread, 1500))] / FS
    rec = load(taken, taken)
    assert rec.fs == pytest.approx(FS, rel=0.04)
    np.testing.assert_allclose(rec.signal[:-1], wave(rec.time[:-1]), atol=0.03)


@pytest.mark.parametrize("stamp", [lambda t: t, lambda t: clumps(t, 0.03)])
def test_a_loop_that_slows_down_keeps_its_timing(stamp):
    taken = np.r_[np.arange(0, 10, 1 / 250), np.arange(10, 20, 1 / 200)]
    rec = load(stamp(taken), taken)
    peaks = rec.time[1:-1][np.diff(np.sign(np.diff(rec.signal))) < 0]
    assert np.median(abs(np.diff(peaks) - 1 / 3)) < 0.005
    assert rec.duration == pytest.approx(20, abs=0.1)


def test_many_lost_packets_leave_the_rate_alone():
    kept = np.repeat(np.random.default_rng(1).random(250) > 0.2, 20)
    kept[:20] = kept[-20:] = True
    rec = load(TRUE[kept], TRUE[kept])
    assert rec.fs == FS
    np.testing.assert_array_equal(np.isnan(rec.signal), ~kept)


@pytest.mark.parametrize("start", [0, 60_000, -(2**15)])
def test_a_16_bit_counter_wraps(start):
    taken = np.arange(15_000) / 100
    rec = load((start + 1000 * taken + 2**15 * (start < 0)) % 2**16 - 2**15 * (start < 0), taken, "millis")
    assert (rec.fs, rec.signal.size) == (100, taken.size)


def test_a_sample_counter_shows_lost_rows():
    kept = (TRUE < 8) | (TRUE >= 8.2)
    rec = load(np.flatnonzero(kept) % 256, TRUE[kept], "Sample Index", fs=FS)
    np.testing.assert_array_equal(np.isnan(rec.signal), ~kept)


def test_a_restart_leaves_a_gap():
    rec = load(TRUE % 12.4)
    assert rec.fs == FS
    assert np.isnan(rec.signal[3100])
    assert np.isfinite(rec.signal).sum() == TRUE.size
    assert any("goes back" in note for note in rec.notes)


def test_channels_on_alternate_rows():
    text = "".join(f"{t:.4f},{wave(t):.6f},\n{t + 0.001:.4f},,7\n" for t in TRUE)
    rec = read_uploaded({"a.csv": f"t,ecg,temp\n{text}".encode()})
    assert rec.fs == FS
    np.testing.assert_allclose(rec.signal, wave(TRUE), atol=1e-6)


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (np.random.default_rng(0).permutation(TRUE), "out of order"),
        (0 * TRUE, "do not advance"),
        (np.floor(TRUE / 15), "too coarse"),
        (TRUE * 1000, "0.25 values a second"),
        (TRUE + 1.7e9 * (TRUE > 5), "too long for a gap"),
    ],
)
def test_times_that_give_no_rate(stamps, cause):
    with pytest.raises(EcgError, match=cause):
        load(stamps)


@pytest.mark.parametrize(("lost", "left_empty"), [(6, 0), (7, 7)], ids=["24 ms", "28 ms"])
def test_only_a_dropout_of_up_to_25_ms_is_filled(lost, left_empty):
    taken = np.delete(TRUE[:400], range(200, 200 + lost))
    rec = load(taken, taken)
    assert (rec.signal.size, np.isnan(rec.signal).sum()) == (400, left_empty)


@pytest.mark.parametrize(("stated", "noted"), [(252, False), (254, True)])
def test_a_header_that_is_over_one_percent_from_the_times_is_noted(stated, noted):
    rec = load(TRUE[:100], TRUE[:100], f"fs: {stated}\ntime_s")
    assert rec.fs == stated
    assert any("Check which is right" in note for note in rec.notes) == noted
