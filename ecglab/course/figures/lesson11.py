"""Recordings and pictures for "Finding beats"."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes

from ecglab import _download, datasets, simulate
from ecglab.analysis import Analysis
from ecglab.metrics import BeatScore, score_beats
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, plot_trace

__all__ = ["plot_feature", "plot_scoreboard", "plot_verdicts", "score_all", "shade_bad", "trials", "truth"]

Detector = Callable[[Signal, float], Positions]
FS, SECONDS = 360, 90


def trials() -> dict[str, Recording]:
    """Four hard stretches of MIT-BIH that `detect_beats` was not trained on, or stand-ins for them."""
    plain = simulate.ecg(SECONDS, FS, patient=3, rate=55).recording
    t_waves = simulate.ecg(SECONDS, FS, patient=3, rate=55).waves.t_peak.dropna().to_numpy()
    tall = 0.8 * np.exp(-(((np.arange(plain.signal.size)[:, None] - t_waves) / (0.07 * FS)) ** 2)).sum(axis=1)
    mixed = simulate.ecg(SECONDS, FS, patient=2, lead="V1", rate=85, ectopic={"V": 0.3}).recording
    fading = simulate.ecg(SECONDS, FS, patient=5).recording
    noisy = simulate.ecg(SECONDS, FS, patient=6, rate=85).recording
    stand_ins = {
        "tall T waves": ("117", 0, _spoil(plain, plain.signal + tall, breathing=3, muscle_hiss=25)),
        "two shapes": ("200", 0, _spoil(mixed, mixed.signal, breathing=6, muscle_hiss=14)),
        "small beats": (
            "228",
            0,
            _spoil(fading, fading.signal * (0.6 - 0.4 * np.cos(fading.time / 9)), muscle_hiss=20),
        ),
        "noise": ("105", 1270, _spoil(noisy, noisy.signal, motion=-3, muscle_hiss=2)),
    }
    # One score is taken over all four, so they are all real or all simulated.
    if missing := _download.request(f"mitdb/{record}" for record, _, _ in stand_ins.values()):
        return {name: missing.label(stand_in) for name, (_, _, stand_in) in stand_ins.items()}
    return {
        name: datasets.load(f"mitdb/{record}").cut(start, start + SECONDS)
        for name, (record, start, _) in stand_ins.items()
    }


def truth(rec: Recording) -> Positions:
    """The labelled beats of one of the `trials`."""
    assert rec.annotations is not None
    return rec.annotations.beats().positions


def score_all(detector: Detector, recordings: Mapping[str, Recording]) -> BeatScore:
    """One score over several labelled recordings."""
    each = [score_beats(truth(rec), detector(rec.signal, rec.fs), rec.fs) for rec in recordings.values()]
    return BeatScore(
        sum(score.hits for score in each),
        np.concatenate([score.missed for score in each]),
        np.concatenate([score.false for score in each]),
    )


def plot_verdicts(ax: Axes, rec: Recording, found: Positions, start: float, seconds: float = 10) -> None:
    """A labelled recording, with each found beat marked as a hit or as false, and each missed one."""
    score = score_beats(truth(rec), found, rec.fs)
    plot_trace(rec, start, seconds, ax=ax, color="ink")
    low, high = np.quantile(rec.cut(start, start + seconds).signal, [0, 1])
    ax.set_ylim(low - 0.05 * (high - low), high + 0.4 * (high - low))
    for label, places, marker, colour in (
        ("hit", np.setdiff1d(np.rint(found), score.false), "o", "green"),
        ("missed", score.missed, "v", "orange"),
        ("false", score.false, "x", "red"),
    ):
        row = np.full(places.size, high + 0.05 * (high - low))
        ax.plot(places / rec.fs, row, marker, color=COLORS[colour], markeredgewidth=1.6, label=label)
    ax.legend(loc="upper right", ncols=3, borderaxespad=0.1, borderpad=0.2)


def plot_feature(
    ax: Axes, rec: Recording, feature: Signal, threshold: Signal | float, start: float, seconds: float = 10
) -> None:
    """The curve that a detector looks at, over its threshold, both in units of the highest threshold."""
    span = slice(round(start * rec.fs), round((start + seconds) * rec.fs))
    line = np.broadcast_to(threshold, feature.shape)
    ax.plot(rec.time[span], feature[span] / line.max(), color=COLORS["blue"], linewidth=1, label="feature")
    ax.plot(rec.time[span], line[span] / line.max(), "--", color=COLORS["red"], label="threshold")
    ax.set(xlim=(start, start + seconds), xlabel="Time (s)", ylabel="Relative size")
    ax.margins(y=0.2)
    ax.legend(loc="upper right", ncols=2, borderaxespad=0.1, borderpad=0.2)


def plot_scoreboard(ax: Axes, scores: Mapping[str, BeatScore], chosen: str = "") -> None:
    """A bar for each detector's F1 score, with its errors in words."""
    for row, (name, score) in enumerate(scores.items()):
        ax.barh(row, 100 * score.f1, color=COLORS["sky"] if name == chosen else "#DADDE1", height=0.82)
        ax.text(1, row, name, va="center", weight="bold" if name == chosen else "normal")
        words = f"{100 * score.f1:.1f}   ({score.missed.size} missed, {score.false.size} false)"
        ax.text(101, row, words, va="center", size=9)
    ax.set(xlim=(0, 132), ylim=(len(scores) - 0.5, -0.5), xticks=range(0, 101, 20), yticks=[])
    ax.set_xlabel("F1 over all four trials (%)")


def shade_bad(ax: Axes, result: Analysis) -> None:
    """Shade and name the stretches that an analysis left out."""
    for bad in result.stretches:
        start, stop = np.clip(np.array([bad.start, bad.stop]) / result.recording.fs, *ax.get_xlim())
        if stop > start:
            ax.axvspan(start, stop, color=COLORS["orange"], alpha=0.25, linewidth=0)
        if stop - start > 0.05 * np.ptp(ax.get_xlim()):
            ax.text((start + stop) / 2, 0.03, bad.kind, transform=ax.get_xaxis_transform(), ha="center")


def _spoil(rec: Recording, signal: Signal, **snr_db: float) -> Recording:
    noises = [
        simulate.scale_noise(signal, simulate.noise(kind, SECONDS, FS), db) for kind, db in snr_db.items()
    ]
    return rec.with_signal(signal + np.sum(noises, axis=0))
