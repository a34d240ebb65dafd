"""Recordings and pictures for "Finding beats"."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from ecglab import _download, datasets, simulate
from ecglab.analysis import Analysis
from ecglab.metrics import BeatScore, score_beats
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import COLORS, plot_trace

__all__ = [
    "five_trials",
    "plot_error_table",
    "plot_feature",
    "plot_scoreboard",
    "plot_verdicts",
    "score_all",
    "shade_bad",
    "trials",
    "truth",
]

Detector = Callable[[Signal, float], Positions]
FS, SECONDS = 360, 90
_TRIAL_S = 60


def five_trials() -> dict[str, Recording]:
    """Five labelled minutes of ECG, each of which is hard for a detector in its own way.

    Returns
    -------
    dict of str to Recording
        The recordings by name. "wide beats" is always simulated. The others are from MIT-BIH, or are all
        simulated while one of their records is missing.
    """
    starts = {"mitdb/117": 0, "mitdb/228": 20, "mitdb/103": 0, "mitdb/105": 1270}
    if missing := _download.request(starts):
        tall, small, plain, noisy = map(missing.label, _stand_ins())
    else:
        tall, small, plain, noisy = (datasets.load(name).cut(s, s + _TRIAL_S) for name, s in starts.items())
    gain = np.interp(plain.time, [25, 45], [1, 0.2])
    faded = gain * plain.signal + 0.5 * (1 - gain) * np.sin(2 * np.pi * 60 * plain.time)
    origin = f"faded, hum added; {plain.origin}"
    return {
        "tall T waves": tall,
        "wide beats": _wide_beats(),
        "poor contact": replace(plain.with_signal(faded), origin=origin),
        "small beats": small,
        "noise": noisy,
    }


def plot_error_table(ax: Axes, rows: Mapping[str, Sequence[tuple[int, int]]], columns: Sequence[str]) -> None:
    """Draw a table of missed and false beats, whose cells are darker the more errors they hold.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    rows : mapping of str to sequence of (int, int)
        For each detector's name, its numbers of missed and of false beats in each recording.
    columns : sequence of str
        The names of the recordings. A column with the sum is added.
    """
    counts = np.array(list(rows.values()))
    counts = np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1)
    ax.imshow(np.sqrt(counts.sum(axis=2)).clip(max=10), cmap="Oranges", vmin=0, vmax=18, aspect="auto")
    for row, column in np.ndindex(counts.shape[:2]):
        missed, false = counts[row, column]
        ax.text(column, row, f"{missed} + {false}", ha="center", va="center")
    ax.axvline(len(columns) - 0.5, color=COLORS["ink"], linewidth=1)
    for row, name in enumerate(rows):  # inside the axes, because long tick labels would be cut off
        ax.text(-0.6, row, name, ha="right", va="center")
    ax.set_xticks(range(len(columns) + 1), [*columns, "all"], size=9)
    ax.set(xlim=(-2.5, len(columns) + 0.5), yticks=[], xlabel="Missed beats + false beats")
    ax.spines["left"].set_visible(False)
    ax.grid(visible=False)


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
        simulate.scale_noise(signal, simulate.noise(kind, rec.duration, FS), db)
        for kind, db in snr_db.items()
    ]
    return rec.with_signal(signal + np.sum(noises, axis=0))


def _bumps(rec: Recording, positions: Positions, seconds: float) -> Signal:
    """A bell curve of height 1 at each position."""
    return np.exp(-(((rec.time[:, None] - positions / FS) / seconds) ** 2)).sum(axis=1)


def _wide_beats() -> Recording:
    """Every second beat is ventricular, and a little lower than the simulator makes it."""
    rec = simulate.ecg(_TRIAL_S, FS, patient=1, rate=75, ectopic={"V": 0.5}).recording
    assert rec.annotations is not None
    wide = rec.annotations.positions[np.array(rec.annotations.symbols) == "V"]
    return _spoil(rec, rec.signal * (1 - 0.25 * _bumps(rec, wide, 0.2)), muscle_hiss=25)


def _stand_ins() -> list[Recording]:
    """Simulated recordings with tall T waves, with small beats among large ones, with no fault, and noisy."""
    slow = simulate.ecg(_TRIAL_S, FS, patient=3, rate=55)
    t_waves = 0.7 * _bumps(slow.recording, slow.waves.t_peak.dropna().to_numpy(), 0.07)
    mixed = simulate.ecg(_TRIAL_S, FS, patient=2, rate=75).recording
    gain = 1 - 0.7 * _bumps(mixed, truth(mixed)[3::7], 0.3)
    plain = simulate.ecg(_TRIAL_S, FS, patient=5).recording
    noisy = simulate.ecg(_TRIAL_S, FS, patient=6, rate=85).recording
    return [
        _spoil(slow.recording, slow.signal + t_waves, breathing=6, muscle_hiss=25),
        _spoil(mixed, mixed.signal * gain, breathing=10, muscle_hiss=22),
        _spoil(plain, plain.signal, muscle_hiss=25),
        _spoil(noisy, noisy.signal, motion=-5, muscle_hiss=2),
    ]
