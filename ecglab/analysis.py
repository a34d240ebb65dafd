"""The whole chain, from a recording to its measurements and findings."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecglab import findings, intervals, rhythm
from ecglab._core.gaps import fill_short_gaps
from ecglab.beats import detect_beats
from ecglab.classifier import classify
from ecglab.errors import EcgError
from ecglab.findings import Finding
from ecglab.intervals import AverageBeat
from ecglab.quality import Quality, Stretch, assess
from ecglab.recording import Positions, Recording, Signal
from ecglab.rhythm import Variability
from ecglab.waves import delineate

__all__ = ["DISCLAIMER", "Analysis", "analyze"]

DISCLAIMER = "ecglab is for teaching. It is not a medical device."
POSSIBLE_BPM = (25, 250)  # a mean rate outside this more likely comes from a wrong sampling rate
LABELS = {
    "N": "normal",
    "L": "like left bundle-branch block",
    "R": "like right bundle-branch block",
    "V": "premature ventricular",
    "A": "premature atrial",
    "?": "unsure",
}
INVERTED = (
    "The beats point down, so the lead looks inverted. That is usual in aVR and V1; in other leads the "
    "electrodes may be swapped. The beats' times are not affected."
)
CUT_PEAKS = (
    "Many beats seem clipped at the recorder's limit. Their times hold, but their labels, PR, QRS, QT and ST "
    "may be wrong. Check the gain and the offset."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """What `analyze` found. Whatever could not be measured is None."""

    recording: Recording
    stretches: tuple[Stretch, ...]
    """The bad stretches, which are left out of everything below."""
    usable_fraction: float
    """The share of the recording that lies outside them."""
    beats: Positions
    """The position of each beat, in samples."""
    labels: NDArray[np.str_]
    """For each beat, its label from `classify`."""
    waves: pd.DataFrame
    """For each beat, its marks from `delineate`."""
    rr: Signal
    """Seconds from each beat to the next, so one fewer than `beats`; NaN across a bad stretch."""
    heart_rate_bpm: float | None
    """The mean rate: 60 over the mean of `rr`."""
    pr_ms: float | None
    """This and the other intervals are medians over the usual beats."""
    qrs_ms: float | None
    qt_ms: float | None
    qtc_ms: float | None
    """QT corrected to 60 a minute by Bazett's formula."""
    qtc_fridericia_ms: float | None
    st_mv: float | None
    """The level 60 ms after the QRS complex, above that just before it. Only for a recording in mV."""
    hrv: Variability | None
    average_beat: AverageBeat | None
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    """The recording's notes, and what the analysis has to add."""

    def table(self) -> pd.DataFrame:
        """A row a beat: time_s, label, rr_ms (since the last beat), pr_ms, qrs_ms, qt_ms and both QTc."""
        return intervals.by_beat(self.beats, self.labels, self.waves, self.rr, self.recording.fs)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values, as `ecglab analyze --json` prints them."""
        rec, hrv = self.recording, self.hrv
        names = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "qtc_fridericia_ms")
        return {
            "name": rec.name,
            "lead": rec.lead or None,
            "fs": rec.fs,
            "duration_s": round(rec.duration, 3),
            "units": rec.units,
            "beats": int(self.beats.size),
            **{name: getattr(self, name) and round(getattr(self, name), 1) for name in names},
            "st_mv": self.st_mv and round(self.st_mv, 3),
            **{name: hrv and round(getattr(hrv, name), 1) for name in ("sdnn_ms", "rmssd_ms", "pnn50")},
            "labels": self._counts(),
            "usable_fraction": round(self.usable_fraction, 3),
            "stretches": [
                {"kind": s.kind, "start_s": round(s.start / rec.fs, 3), "stop_s": round(s.stop / rec.fs, 3)}
                for s in self.stretches
            ],
            "findings": [asdict(one) | {"time_s": round(one.time_s, 3)} for one in self.findings],
            "notes": list(self.notes),
        }

    def figures(self) -> list[tuple[str, str]]:
        """The figures in words, each with its name. With no beats, only the first four."""
        rec, hrv = self.recording, self.hrv
        minutes, seconds = divmod(round(rec.duration), 60)
        length = f"{minutes} min {seconds} s" if minutes else f"{rec.duration:.1f} s"
        rows = [
            ("Heart rate", _words(self.heart_rate_bpm, "{:.0f} a minute")),
            ("Beats", f"{self.beats.size:,}"),
            ("Length", f"{minutes // 60} h {minutes % 60} min" if minutes >= 120 else length),
            ("Usable", f"{100 * self.usable_fraction:.0f} %"),
            ("PR", _words(self.pr_ms)),
            ("QRS", _words(self.qrs_ms)),
            ("QT", _words(self.qt_ms)),
            ("QTc Bazett", _words(self.qtc_ms)),
            ("QTc Fridericia", _words(self.qtc_fridericia_ms)),
            ("ST level", _words(self.st_mv, "{:+z.2f} mV")),
            ("SDNN", _words(hrv.sdnn_ms if hrv else None)),
            ("RMSSD", _words(hrv.rmssd_ms if hrv else None)),
            ("pNN50", _words(hrv.pnn50 if hrv else None, "{:.0f} %")),
        ]
        return rows if self.beats.size else rows[:4]

    def summary(self) -> str:
        """The figures, the findings and the notes as lines to read."""
        rec = self.recording
        labels = ", ".join(f"{count:,} {LABELS[label]}" for label, count in self._counts().items() if count)
        rows = [*self.figures(), *([("Labels", labels)] if labels else []), ("Units", rec.units)]
        for one in self.findings:
            head = f"{one.title}: {one.measured} (usual: {one.usual}). Look at {one.time_s:.1f} s."
            rows += [("Finding", head), ("", one.text)]
        rows += [("Note", note) for note in self.notes]
        return "\n".join([rec.caption, *(f"  {name:<16}{value}" for name, value in rows), DISCLAIMER])

    def __repr__(self) -> str:
        return self.summary()

    def _counts(self) -> dict[str, int]:
        return {label: int(np.sum(self.labels == label)) for label in LABELS}


def analyze(rec: Recording, *, progress: Callable[[float], object] | None = None) -> Analysis:
    """Find the beats of a recording, mark and name them, measure them, and say what stands out.

    A recording that is too short or holds no ECG gives no beats, and a note why. `progress` is told the share
    of the work that is done, from 0 to 1.

    >>> from ecglab import simulate
    >>> result = analyze(simulate.ecg(30, 250, rate=120).recording)
    >>> result.beats.size, [finding.title for finding in result.findings]
    (60, ['Fast heart rate'])
    """
    if not isinstance(rec, Recording):
        raise EcgError("analyze takes a Recording: ecglab.read(path), or ecglab.Recording(signal, fs).")
    tell = progress or (lambda _: None)
    tell(0.0)
    signal = fill_short_gaps(rec.signal, rec.fs)
    beats, quality = _usable_beats(signal, rec.fs, tell)
    tell(0.15)
    named = classify(signal, rec.fs, beats, quality=quality)
    labels = named.label.to_numpy(dtype=str)
    tell(0.3)
    good = rec.with_signal(np.where(quality.usable, signal, np.nan) if quality.stretches else signal)
    waves = delineate(good.signal, rec.fs, beats, progress=lambda done: tell(0.3 + 0.65 * done))

    unbroken = np.diff(np.searchsorted([bad.start for bad in quality.stretches], beats)) == 0
    rr = np.where(unbroken, np.diff(beats) / rec.fs, np.nan)
    rate = float(60 / np.nanmean(rr)) if unbroken.any() else None
    table = intervals.by_beat(beats, labels, waves, rr, rec.fs).assign(confidence=named.confidence)
    usual = intervals.usual_beats(table)
    measured = intervals.typical(usual)
    ms = {name: one.value for name, one in measured.items()}
    average = intervals.average_beat(good, beats[usual.index], waves.loc[usual.index], rate, measured)

    withheld = quality.reason or _why_withheld(table, rate, quality, rec.fs)
    result = Analysis(
        recording=rec,
        stretches=quality.stretches,
        usable_fraction=float(quality.usable.mean()),
        beats=beats,
        labels=labels,
        waves=waves,
        rr=rr,
        heart_rate_bpm=rate,
        pr_ms=ms.get("pr_ms"),
        qrs_ms=ms.get("qrs_ms"),
        qt_ms=ms.get("qt_ms"),
        qtc_ms=ms.get("qtc_ms"),
        qtc_fridericia_ms=ms.get("qtc_fridericia_ms"),
        st_mv=intervals.st_level(average) if average and rec.units == "mV" else None,
        hrv=rhythm.variability(rhythm.normal_intervals(rr, labels)),
        average_beat=average,
        findings=()
        if withheld
        else tuple(findings.find(table, {} if quality.cut_peaks else measured, rec.fs)),
        notes=(*rec.notes, *_notes(quality, rec.fs), *filter(None, [withheld])),
    )
    tell(1.0)
    return result


def _usable_beats(signal: Signal, fs: float, tell: Callable[[float], object]) -> tuple[Positions, Quality]:
    try:
        beats = detect_beats(signal, fs)
    except EcgError as error:
        if error.needs:  # the user can cure this one
            raise
        nowhere = np.zeros(signal.size, dtype=bool)
        return np.zeros(0, np.int64), Quality(stretches=(), usable=nowhere, reason=str(error))
    tell(0.05)
    quality = assess(signal, fs, beats)
    return beats[quality.usable[beats]], quality


def _why_withheld(table: pd.DataFrame, rate: float | None, quality: Quality, fs: float) -> str:
    if rate is None:
        return "There is no heart rate: no two beats in a row have good signal between them. Record again."
    if not POSSIBLE_BPM[0] <= rate <= POSSIBLE_BPM[1]:
        return f"{rate:.0f} beats a minute is hardly possible. Check the sampling rate of {fs:g} Hz."
    noisy_s = sum(bad.stop - bad.start for bad in quality.stretches if bad.kind == "noisy") / fs
    return findings.why_withheld(table, noisy_s)


def _notes(quality: Quality, fs: float) -> Iterator[str]:
    if quality.reason:
        return
    if quality.stretches:
        samples: Counter[str] = Counter()
        for bad in quality.stretches:
            samples[bad.kind] += bad.stop - bad.start
        parts = ", ".join(f"{max(count / fs, 0.1):,.1f} s {kind}" for kind, count in samples.most_common())
        yield f"Left out of every figure: {parts}."
    if quality.inverted:
        yield INVERTED
    if quality.cut_peaks:
        yield CUT_PEAKS
    if fs < findings.LOWEST_FS:
        yield f"At {fs:g} samples a second PR, QRS and QT are rough, so findings on them are withheld."


def _words(value: float | None, form: str = "{:.0f} ms") -> str:
    return "not measured" if value is None else form.format(value)
