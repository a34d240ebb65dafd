import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from ecglab import EcgError, Recording, analyze, simulate
from ecglab._widgets.summary import plot_poincare, plot_trend
from ecglab.ui import (
    mark_waves,
    panels,
    plot_before_after,
    plot_ecg,
    plot_heart_rate,
    plot_spectrum,
    plot_trace,
)

HEART = simulate.ecg(20, 250).recording


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(("size", "seconds", "gain"), [(1, 8, 10), (1, 3, 10), (5, 8, 5), (9, 8, 2.5)])
def test_paper_has_square_millimetres_at_the_scale_it_states(size, seconds, gain):
    ax = plot_ecg(HEART.with_signal(size * HEART.signal), 1, seconds, ax=panels().axes())
    one_second, one_mv = ax.transData.transform((1, 1)) - ax.transData.transform((0, 0))
    assert one_second / 25 == pytest.approx(one_mv / gain)
    assert ax.texts[0].get_text() == f"25 mm/s, {gain} mm/mV"
    assert ax.get_ylim()[0] < size * HEART.signal.min() and size * HEART.signal.max() < ax.get_ylim()[1]
    for lines, step in zip(ax.collections, (0.04, 0.2), strict=True):
        ends = lines.get_paths()[0].vertices.reshape(-1, 3, 2)
        np.testing.assert_allclose(np.diff([a[0] for a, b, _ in ends if a[0] == b[0]]), step)


@pytest.mark.parametrize("units", ["counts", "unknown"])
@pytest.mark.parametrize("plot", [plot_ecg, plot_trace, plot_spectrum])
def test_no_millivolts_without_calibration(plot, units):
    ax = plot(Recording(500 + 300 * HEART.signal, 250, units))
    assert "mV" not in " ".join([ax.get_ylabel(), *(text.get_text() for text in ax.texts)])


def test_the_spectrum_holds_the_power_of_a_sine_at_its_frequency():
    hertz, level = (
        plot_spectrum(HEART.with_signal(2 * np.sin(2 * np.pi * 50 * HEART.time))).lines[0].get_data()
    )
    assert hertz[level.argmax()] == 50
    assert np.sum(10 ** (level / 10)) * hertz[1] == pytest.approx(2, rel=0.01)


def test_before_and_after_share_one_scale():
    before, after = plot_before_after(HEART, 0.1 * HEART.signal + 7)
    assert np.ptp(before.get_ylim()) == pytest.approx(np.ptp(after.get_ylim()))


def test_rings_labels_and_wave_letters_sit_on_their_beats():
    heart = simulate.ecg(8, 250, rate=60)
    labels = [str(number) for number in range(heart.beats.size)]
    ax = plot_ecg(heart.recording, 3, 4, beats=heart.beats, labels=labels)
    mark_waves(ax, heart.recording, heart.waves)
    shown = np.flatnonzero((heart.beats >= 750) & (heart.beats <= 1750))
    times = heart.beats[shown] / 250
    np.testing.assert_allclose(ax.lines[1].get_data(), [times, heart.signal[heart.beats[shown]]])
    assert [text.get_text() for text in ax.texts if text.get_text().isdigit()] == list(map(str, shown))
    assert [text.xy[0] for text in ax.texts if text.get_text() == "R"] == pytest.approx(times, abs=0.01)


def test_the_charts_of_an_analysis_show_the_simulated_rate():
    result = analyze(simulate.ecg(20, 250, rate=90).recording)
    trend, poincare = panels(1, 2).axes()
    plot_trend(result, trend)
    plot_poincare(result, poincare)
    for ax in (plot_heart_rate(result), trend):
        assert np.nanmean(ax.lines[0].get_ydata()) == pytest.approx(90, abs=3)
    assert np.mean(poincare.lines[1].get_data()) == pytest.approx(60_000 / 90, rel=0.04)


def test_a_long_trace_keeps_its_lone_spike():
    signal = np.zeros(1_000_000)
    signal[654_321] = 5
    time, values = plot_trace(Recording(signal, 100)).lines[0].get_data()
    assert values.size <= 6000 and values.max() == 5 and time[values.argmax()] == pytest.approx(6543, abs=4)


@pytest.mark.parametrize("signal", [np.zeros(500), np.full(500, np.nan), np.r_[np.ones(9), np.nan, 2]])
def test_odd_signals_and_names_are_drawn(signal):
    for plot in (plot_ecg, plot_spectrum):
        ax = plot(Recording(signal, 100, "mV", name="$x^$\n"))
        ax.figure.savefig(io.BytesIO())
        assert ax.get_title("left").startswith("$x^$")


def test_bare_samples_and_a_late_start_are_explained():
    with pytest.raises(EcgError, match="with_signal"):
        plot_ecg(HEART.signal)
    with pytest.raises(EcgError, match="between 0 and 20 s"):
        plot_ecg(HEART, 20)
