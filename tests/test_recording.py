import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ecglab import Annotations, EcgError, Recording, metrics
from ecglab._core.gaps import fill_gaps, runs
from ecglab.recording import check_signal


@pytest.mark.parametrize("fs", [0, -1, np.nan, np.inf, None, "360", True])
def test_a_bad_rate_is_named(fs):
    with pytest.raises(EcgError, match="fs") as caught:
        Recording(np.zeros(9), fs)
    assert caught.value.needs == "fs"


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        ([], "empty"),
        (np.zeros((9, 2)), r"signal\[:, 0\]"),
        (3.0, "one-dimensional"),
        ("ecg.csv", "ecglab.read"),
        ([1j, 2], "real numbers"),
        ([[1], [1, 2]], "real numbers"),
        (Recording([1], 1), "rec.signal"),
    ],
)
def test_a_bad_signal_gets_its_cure(signal, words):
    with pytest.raises(EcgError, match=words):
        check_signal(signal, 360)


def test_what_is_plainly_a_signal_is_taken():
    column = np.array([[-32768], [32767]], dtype=np.int16)
    assert np.ptp(check_signal(column, np.int64(250))[0]) == 65535
    masked = np.ma.array([1, 2], mask=[False, True])
    np.testing.assert_array_equal(check_signal(masked, 250)[0], [1, np.nan])


def test_too_short_names_the_minimum():
    with pytest.raises(EcgError, match=r"0\.5 s.*at least 2 s"):
        check_signal(np.zeros(50), 100, min_seconds=2)


def test_a_cut_is_a_copy_and_takes_its_annotations_along():
    rec = Recording(np.arange(100.0), 10, annotations=Annotations([5, 20, 49, 50], "NVAN", tuple("abcd")))
    part = rec.cut(2, 5)
    assert part.signal.tolist() == list(range(20, 50))
    assert (part.annotations.positions.tolist(), part.annotations.symbols) == ([0, 29], ("V", "A"))
    assert part.annotations.comments == ("b", "c")
    part.signal[:] = 0
    assert rec.signal[20] == 20
    with pytest.raises(EcgError, match="between 0 and 10 s"):
        rec.cut(11)
    with pytest.raises(EcgError, match="99 samples"):
        rec.with_signal(np.zeros(99))


@given(st.lists(st.booleans(), min_size=1))
def test_bridging_is_interpolation_and_runs_cover_the_gaps(holes):
    holes = np.array(holes)
    index = np.arange(holes.size)
    signal = np.where(holes, np.nan, np.sin(index))
    expected = np.zeros(holes.size) if holes.all() else np.interp(index, index[~holes], signal[~holes])
    np.testing.assert_allclose(fill_gaps(signal), expected)
    assert [i for start, stop in runs(holes) for i in range(start, stop)] == index[holes].tolist()


@given(*[st.lists(st.integers(0, 200), min_size=1, max_size=15)] * 2)
def test_beats_are_matched_as_well_as_possible(true, found):
    near = np.abs(np.subtract.outer(true, found)) <= 15
    most = np.sum(maximum_bipartite_matching(csr_array(near)) >= 0)
    score = metrics.score_beats(true, found, 100)
    assert (score.hits, score.missed.size, score.false.size) == (most, len(true) - most, len(found) - most)
    assert score.f1 == pytest.approx(2 * most / (len(true) + len(found)))


def test_snr_leaves_gaps_out_and_refuses_a_flat_truth():
    assert metrics.snr([2, -2, 9], [2.2, -2.2, np.nan]) == pytest.approx(20)
    with pytest.raises(EcgError, match="flat"):
        metrics.snr([1, 1], [1, 2])
