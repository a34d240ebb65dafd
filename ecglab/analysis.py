"""The whole chain, from a recording to its measurements and findings."""

import numpy as np

from ecglab import findings, intervals, rhythm
from ecglab._analysis import notes
from ecglab._analysis.result import DISCLAIMER, LABELS, Analysis
from ecglab._core.callbacks import Progress
from ecglab._core.gaps import fill_short_gaps
from ecglab.classifier import classify
from ecglab.errors import EcgError
from ecglab.quality import Quality, find_usable_beats
from ecglab.recording import Positions, Recording, Signal
from ecglab.waves import delineate

__all__ = ["DISCLAIMER", "LABELS", "Analysis", "analyze"]


def analyze(rec: Recording, *, progress: Progress | None = None) -> Analysis:
    """Find the beats of a recording, label and mark them, measure them, and say what stands out.

    Parameters
    ----------
    rec
        A raw recording, in any unit. It needs no filtering first.
    progress
        Is called now and then with the share of the work that is done, from 0 to 1.

    Returns
    -------
    Analysis
        The beats, figures and findings. A recording that is too short or holds no ECG gives no beats, and a
        note that says why.

    Examples
    --------
    >>> from ecglab import simulate
    >>> result = analyze(simulate.ecg(30, 250, rate=120).recording)
    >>> result.beats.size, [finding.title for finding in result.findings]
    (60, ['Fast heart rate'])
    """
    if not isinstance(rec, Recording):
        raise EcgError("analyze takes a Recording: ecglab.read(path), or ecglab.Recording(signal, fs).")
    report = progress or (lambda share: None)
    report(0.0)

    # 1. Find the beats, and the stretches that no measurement should rest on.
    signal = fill_short_gaps(rec.signal, rec.fs)
    beats, quality = _beats_or_reason(signal, rec.fs)
    good = rec.with_signal(np.where(quality.usable, signal, np.nan) if quality.stretches else signal)
    report(0.15)

    # 2. Label each beat, and mark its waves.
    classes = classify(signal, rec.fs, beats, quality=quality)
    labels = classes.label.to_numpy(dtype=str)
    report(0.3)
    waves = delineate(good.signal, rec.fs, beats, progress=lambda share: report(0.3 + 0.65 * share))

    # 3. Measure each beat, and then the usual one.
    rr = rhythm.rr_intervals(beats, rec.fs, breaks=[stretch.start for stretch in quality.stretches])
    rate = rhythm.mean_rate(rr)
    table = intervals.beat_table(beats, labels, waves, rr, rec.fs).assign(confidence=classes.confidence)
    usual = intervals.usual_beats(table)
    typical = intervals.typical_intervals(usual)
    average = intervals.average_beat(good, beats[usual.index], waves.loc[usual.index], rate, typical)

    # 4. Say what stands out, if the signal is good enough for that.
    withheld = notes.why_no_findings(table, rate, quality, rec.fs)
    found = () if withheld else tuple(findings.find(table, {} if quality.cut_peaks else typical, rec.fs))
    report(1.0)

    return Analysis(
        recording=rec,
        stretches=quality.stretches,
        usable_fraction=float(quality.usable.mean()),
        beats=beats,
        labels=labels,
        waves=waves,
        rr=rr,
        heart_rate_bpm=rate,
        **{name: typical[name].median_ms if name in typical else None for name in intervals.NAMES},
        st_mv=intervals.st_level(average) if average and rec.units == "mV" else None,
        hrv=rhythm.variability(rhythm.normal_intervals(rr, labels)),
        average_beat=average,
        findings=found,
        notes=(*rec.notes, *notes.on_quality(quality, rec.fs), *([withheld] if withheld else [])),
    )


def _beats_or_reason(signal: Signal, fs: float) -> tuple[Positions, Quality]:
    """`find_usable_beats`, but a signal that is too short gives a reason instead of an error."""
    try:
        return find_usable_beats(signal, fs)
    except EcgError as error:
        if error.needs:  # the user can cure this one, with another sampling rate
            raise
        nowhere = np.zeros(signal.size, dtype=bool)
        return np.zeros(0, np.int64), Quality(stretches=(), usable=nowhere, reason=str(error))
