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
FS = 360  # Hz, as in MIT-BIH
FOUR_TRIALS_S, FIVE_TRIALS_S = 90, 60  # the length of each recording of `trials` and of `five_trials`
FADE_S, FADED_GAIN = (25, 45), 0.2  # "poor contact": over this stretch, the ECG fades to this share
HUM_HZ, HUM_MV = 60, 0.5  # and hum comes in, which would have this amplitude with no contact at all


def five_trials() -> dict[str, Recording]:
    """Get five labelled minutes of ECG, each of which is hard for a detector in its own way.

    Returns
    -------
    dict of str to Recording
        The recordings by name. "wide beats" is always simulated. The others are from MIT-BIH, or are all
        simulated while one of their records is missing.

    Examples
    --------
    >>> list(five_trials())
    ['tall T waves', 'wide beats', 'poor contact', 'small beats', 'noise']
    """
    starts = {"mitdb/117": 0, "mitdb/228": 20, "mitdb/103": 0, "mitdb/105": 1270}
    tall, small, plain, noisy = _real_or_simulated(starts, FIVE_TRIALS_S, _five_trials_stand_ins)
    gain = np.interp(plain.time, FADE_S, [1, FADED_GAIN])
    faded = gain * plain.signal + HUM_MV * (1 - gain) * np.sin(2 * np.pi * HUM_HZ * plain.time)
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
    ax
        Where to draw.
    rows
        For each detector's name, its numbers of missed and of false beats in each recording.
    columns
        The names of the recordings. A column with the sum is added.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> errors = {"fixed threshold": [(0, 12), (30, 1)], "adaptive threshold": [(0, 2), (3, 0)]}
    >>> plot_error_table(Figure().subplots(), errors, ["tall T waves", "small beats"])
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
    """Get four hard stretches of ECG, 90 s each, that `detect_beats` was not trained on.

    Returns
    -------
    dict of str to Recording
        The labelled recordings by name. They are from MIT-BIH, or are all simulated while one of their
        records is missing.

    Examples
    --------
    >>> list(trials())
    ['tall T waves', 'two shapes', 'small beats', 'noise']
    """
    starts = {"mitdb/117": 0, "mitdb/200": 0, "mitdb/228": 0, "mitdb/105": 1270}
    tall, mixed, small, noisy = _real_or_simulated(starts, FOUR_TRIALS_S, _four_trials_stand_ins)
    return {"tall T waves": tall, "two shapes": mixed, "small beats": small, "noise": noisy}


def truth(rec: Recording) -> Positions:
    """Get the labelled beats of a recording.

    Parameters
    ----------
    rec
        A recording with annotations, such as one of the `five_trials`.

    Returns
    -------
    ndarray
        The position of each beat, in samples.

    Examples
    --------
    >>> truth(simulate.ecg(3, 100, rate=60, variability=0).recording).tolist()
    [49, 149, 249]
    """
    assert rec.annotations is not None
    return rec.annotations.beats().positions


def score_all(detector: Detector, recordings: Mapping[str, Recording]) -> BeatScore:
    """Score a detector on several labelled recordings together.

    Parameters
    ----------
    detector
        Takes a signal and its sampling rate in Hz, and returns the positions of the beats in samples.
    recordings
        Recordings with annotations, by name.

    Returns
    -------
    BeatScore
        The hits, the missed beats and the false beats of all the recordings.

    Examples
    --------
    >>> rec = simulate.ecg(3, 100, rate=60, variability=0).recording
    >>> score = score_all(lambda signal, fs: np.array([49, 149]), {"one": rec, "two": rec})
    >>> score.hits, score.missed.tolist()
    (4, [249, 249])
    """
    each = [score_beats(truth(rec), detector(rec.signal, rec.fs), rec.fs) for rec in recordings.values()]
    return BeatScore(
        sum(score.hits for score in each),
        np.concatenate([score.missed for score in each]),
        np.concatenate([score.false for score in each]),
    )


def plot_verdicts(ax: Axes, rec: Recording, found: Positions, start: float, seconds: float = 10) -> None:
    """Draw a labelled recording, and mark a detector's hits, missed beats and false beats.

    Parameters
    ----------
    ax
        Where to draw.
    rec
        A recording with annotations.
    found
        The positions that the detector gave, in samples.
    start
        The beginning of the stretch to show, in seconds.
    seconds
        Its length, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> rec = simulate.ecg(3, 100, rate=60, variability=0).recording
    >>> plot_verdicts(Figure().subplots(), rec, found=np.array([49, 100, 149]), start=0, seconds=3)
    """
    score = score_beats(truth(rec), found, rec.fs)
    plot_trace(rec, start, seconds, ax=ax, color="ink")
    low, high = np.quantile(rec.cut(start, start + seconds).signal, [0, 1])
    ax.set_ylim(low - 0.05 * (high - low), high + 0.4 * (high - low))
    for label, positions, marker, color in (
        ("hit", np.setdiff1d(np.rint(found), score.false), "o", "green"),
        ("missed", score.missed, "v", "orange"),
        ("false", score.false, "x", "red"),
    ):
        heights = np.full(positions.size, high + 0.05 * (high - low))
        ax.plot(positions / rec.fs, heights, marker, color=COLORS[color], markeredgewidth=1.6, label=label)
    ax.legend(loc="upper right", ncols=3, borderaxespad=0.1, borderpad=0.2)


def plot_feature(
    ax: Axes, rec: Recording, feature: Signal, threshold: Signal | float, start: float, seconds: float = 10
) -> None:
    """Draw a detector's feature and its threshold, both divided by the highest threshold.

    Parameters
    ----------
    ax
        Where to draw.
    rec
        The recording, which gives the times.
    feature
        The curve that the detector compares with its threshold, with one value for each sample.
    threshold
        One number, or one for each sample, in the feature's unit.
    start
        The beginning of the stretch to show, in seconds.
    seconds
        Its length, in seconds.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> rec = simulate.ecg(3, 100).recording
    >>> plot_feature(Figure().subplots(), rec, np.gradient(rec.signal) ** 2, 0.05, start=0, seconds=3)
    """
    span = slice(round(start * rec.fs), round((start + seconds) * rec.fs))
    line = np.broadcast_to(threshold, feature.shape)
    ax.plot(rec.time[span], feature[span] / line.max(), color=COLORS["blue"], linewidth=1, label="feature")
    ax.plot(rec.time[span], line[span] / line.max(), "--", color=COLORS["red"], label="threshold")
    ax.set(xlim=(start, start + seconds), xlabel="Time (s)", ylabel="Relative size")
    ax.margins(y=0.2)
    ax.legend(loc="upper right", ncols=2, borderaxespad=0.1, borderpad=0.2)


def plot_scoreboard(ax: Axes, scores: Mapping[str, BeatScore], chosen: str = "") -> None:
    """Draw a bar for each detector's F1 score, with its numbers of errors beside it.

    Parameters
    ----------
    ax
        Where to draw.
    scores
        What `score_all` returned for each detector, by name.
    chosen
        The name of a detector to highlight.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> scores = {"mine": score_beats([50, 150], [50], 100), "best": score_beats([50, 150], [50, 150], 100)}
    >>> plot_scoreboard(Figure().subplots(), scores, chosen="mine")
    """
    for row, (name, score) in enumerate(scores.items()):
        ax.barh(row, 100 * score.f1, color=COLORS["sky"] if name == chosen else "#DADDE1", height=0.82)
        ax.text(1, row, name, va="center", weight="bold" if name == chosen else "normal")
        words = f"{100 * score.f1:.1f}   ({score.missed.size} missed, {score.false.size} false)"
        ax.text(101, row, words, va="center", size=9)
    ax.set(xlim=(0, 132), ylim=(len(scores) - 0.5, -0.5), xticks=range(0, 101, 20), yticks=[])
    ax.set_xlabel("F1 over all four trials (%)")


def shade_bad(ax: Axes, result: Analysis) -> None:
    """Shade and name the stretches that an analysis left out.

    Parameters
    ----------
    ax
        Axes that already show the recording, with the time in seconds.
    result
        What `ecglab.analyze` returned for that recording.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from ecglab import analyze
    >>> rec = simulate.ecg(15, 100).recording
    >>> rec = rec.with_signal(np.where(abs(rec.time - 7) < 2, np.nan, rec.signal))
    >>> ax = Figure().subplots()
    >>> _ = plot_trace(rec, 0, 15, ax=ax)
    >>> shade_bad(ax, analyze(rec))
    """
    for bad in result.stretches:
        start, stop = np.clip(np.array([bad.start, bad.stop]) / result.recording.fs, *ax.get_xlim())
        if stop > start:
            ax.axvspan(start, stop, color=COLORS["orange"], alpha=0.25, linewidth=0)
        if stop - start > 0.05 * np.ptp(ax.get_xlim()):
            ax.text((start + stop) / 2, 0.03, bad.kind, transform=ax.get_xaxis_transform(), ha="center")


def _real_or_simulated(
    starts: Mapping[str, float], seconds: float, stand_ins: Callable[[], list[Recording]]
) -> list[Recording]:
    """A stretch of each record. One score is taken over them all, so all are real or all are simulated."""
    if missing := _download.request(starts):
        return [missing.label(stand_in) for stand_in in stand_ins()]
    return [datasets.load(record).cut(start, start + seconds) for record, start in starts.items()]


def _with_noise(rec: Recording, signal: Signal, **snr_db: float) -> Recording:
    """The recording with this signal, plus each named kind of noise at its own SNR."""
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
    rec = simulate.ecg(FIVE_TRIALS_S, FS, patient=1, rate=75, ectopic={"V": 0.5}).recording
    assert rec.annotations is not None
    wide = rec.annotations.positions[np.array(rec.annotations.symbols) == "V"]
    return _with_noise(rec, rec.signal * (1 - 0.25 * _bumps(rec, wide, 0.2)), muscle_hiss=25)


def _five_trials_stand_ins() -> list[Recording]:
    """Simulated recordings with tall T waves, with small beats among large ones, with no fault, and noisy."""
    slow = simulate.ecg(FIVE_TRIALS_S, FS, patient=3, rate=55)
    t_waves = 0.7 * _bumps(slow.recording, slow.waves.t_peak.dropna().to_numpy(), 0.07)
    mixed = simulate.ecg(FIVE_TRIALS_S, FS, patient=2, rate=75).recording
    gain = 1 - 0.7 * _bumps(mixed, truth(mixed)[3::7], 0.3)
    plain = simulate.ecg(FIVE_TRIALS_S, FS, patient=5).recording
    noisy = simulate.ecg(FIVE_TRIALS_S, FS, patient=6, rate=85).recording
    return [
        _with_noise(slow.recording, slow.signal + t_waves, breathing=6, muscle_hiss=25),
        _with_noise(mixed, mixed.signal * gain, breathing=10, muscle_hiss=22),
        _with_noise(plain, plain.signal, muscle_hiss=25),
        _with_noise(noisy, noisy.signal, motion=-5, muscle_hiss=2),
    ]


def _four_trials_stand_ins() -> list[Recording]:
    """Simulated recordings with tall T waves, with two shapes of beat, with fading beats, and noisy."""
    slow = simulate.ecg(FOUR_TRIALS_S, FS, patient=3, rate=55)
    t_waves = 0.8 * _bumps(slow.recording, slow.waves.t_peak.dropna().to_numpy(), 0.07)
    mixed = simulate.ecg(FOUR_TRIALS_S, FS, patient=2, lead="V1", rate=85, ectopic={"V": 0.3}).recording
    fading = simulate.ecg(FOUR_TRIALS_S, FS, patient=5).recording
    gain = 0.6 - 0.4 * np.cos(fading.time / 9)
    noisy = simulate.ecg(FOUR_TRIALS_S, FS, patient=6, rate=85).recording
    return [
        _with_noise(slow.recording, slow.signal + t_waves, breathing=3, muscle_hiss=25),
        _with_noise(mixed, mixed.signal, breathing=6, muscle_hiss=14),
        _with_noise(fading, fading.signal * gain, muscle_hiss=20),
        _with_noise(noisy, noisy.signal, motion=-3, muscle_hiss=2),
    ]
