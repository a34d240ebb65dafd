"""The analyzer: a recording goes in, and everything that the course can say about it comes out."""

from collections.abc import Callable
from html import escape

import ipywidgets
import numpy as np
from matplotlib.axes import Axes

from ecglab._widgets.style import explain, paragraph, row
from ecglab.analysis import DISCLAIMER, LABELS, Analysis, analyze
from ecglab.apps import _exports
from ecglab.apps._cleaning import BLOCK_S, CLEANERS, Cleaned
from ecglab.apps._download import Download
from ecglab.apps._parts import App, Picture, Sign, box, hide, tiles
from ecglab.apps._presence import Presence
from ecglab.apps._strip import Strip, Trace
from ecglab.findings import Finding
from ecglab.recording import Recording
from ecglab.ui import RecordingPicker, choice, panels, plot_spectrum
from ecglab.ui._summary import clock, plot_average_beat, plot_poincare, plot_trend

MEANINGS = {
    "Heart rate": "The mean over all usable beats.",
    "Usable": "The share of the recording that is neither noisy, clipped nor missing. The rest is left out.",
    "PR": "From the start of the P wave to the start of the QRS complex: the trip from atria to ventricles.",
    "QRS": "How long the ventricles take to fire.",
    "QT": "From the start of the QRS complex to the end of the T wave: firing and recovery.",
    "QTc Bazett": (
        "QT as it would be at 60 beats a minute. This formula reads too long when the heart is fast."
    ),
    "QTc Fridericia": "QT as it would be at 60 beats a minute, by a formula that suits fast hearts better.",
    "ST level": "The height of the trace just after the QRS complex.",
    "SDNN": "How much the time between normal beats varies overall.",
    "RMSSD": "How much that time changes from one beat to the next.",
    "pNN50": "How often it changes by more than 50 ms.",
}


def analyzer(first: Recording | None = None) -> ipywidgets.Widget:
    """Choose or upload a recording, and see it cleaned, marked and measured.

    It starts on `first`, if given.
    """
    picker, results = RecordingPicker(first), Results(own_notes=False)
    picker.observe(lambda change: results.show(change["new"]), "value")
    results.show(picker.value)
    return App(box("top", picker, results.menu), results, Presence(picker._list))


class Results(ipywidgets.VBox):
    """All about one recording. `menu`, the choice of denoiser, is for the owner to place."""

    def __init__(self, *, own_notes: bool) -> None:
        self.result: Analysis
        self._own_notes = own_notes
        self._method = choice("Clean with", CLEANERS.keys())
        self.menu = row(self._method)
        self.sign, self.strip = Sign(), Strip()
        self._figures, self._legend, self._findings = ipywidgets.HTML(), ipywidgets.HTML(), box("findings")
        self.downloads = [
            Download("PDF report", lambda: _exports.pdf(self.result)),
            Download("Beat table (CSV)", lambda: _exports.beat_table(self.result)),
            Download("Cleaned signal (CSV)", self._cleaned_file),
            Download("WFDB with annotations", lambda: _exports.wfdb_zip(self.result)),
        ]
        self._charts = box("charts")
        self._pictures: list[Picture] = []
        saving = box("downloads", ipywidgets.HTML("<h2>Download</h2>"), *self.downloads)
        below = box("columns", box("side", self._findings, saving, _glossary()), self._charts)
        self._body = box("body", self._figures, self.strip, self._legend, below)
        hide(self._body)
        super().__init__([self.sign, self._body])
        self._method.observe(self._change_method, "value")
        self.strip.observe(lambda _: self._pictures[-1].refresh() if self._pictures else None, "start")

    def show(self, rec: Recording) -> None:
        done = False
        self._body.add_class("ecglab-stale")
        with self.sign.busy("Analysing…"):
            self.result = analyze(rec, progress=lambda share: self.sign.working(f"Analysing… {share:.0%}"))
            pictures, self._pictures = self._pictures, []
            with self.strip.hold_sync():
                self.strip.start, self.strip.spot = 0, None
                self._clean()
            self._describe()
            hide(self._body, False)
            self._body.remove_class("ecglab-stale")
            self._draw(pictures)
            done = True
        hide(self._body, not done)  # the last recording's figures must not pass for this one's

    def refuse(self, error: Exception) -> None:
        hide(self._body)
        self.sign.value = paragraph(explain(error), "error")

    def _clean(self) -> None:
        rec = self.result.recording
        self._cleaned = Cleaned(rec, CLEANERS[self._method.value].method)
        raw = Trace("As recorded", lambda first, stop: rec.signal[first:stop])
        self.strip.show(rec, [raw, Trace("Cleaned", self._cleaned, slow=True)], self.result)

    def _change_method(self, _: object) -> None:
        with self.sign.busy("Cleaning…"):
            self._clean()
            self._pictures[-1].refresh()

    def _describe(self) -> None:
        result = self.result
        notes = result.notes[0 if self._own_notes else len(result.recording.notes) :]
        self._figures.value = tiles(result.figures(), MEANINGS) + "".join(paragraph(n, "note") for n in notes)
        counts = {label: int(np.sum(result.labels == label)) for label in LABELS}
        legend = [f"<b>{label}</b> {LABELS[label]} ({count:,})" for label, count in counts.items() if count]
        self._legend.value = f'<p class="ecglab-legend">{" · ".join(legend)}</p>'
        nothing = "None. That is no proof of health: ecglab looks for only a few things, in one lead."
        words = "" if result.findings else nothing if result.beats.size else "None, as no ECG was found."
        head = ipywidgets.HTML(f"<h2>Findings</h2>{paragraph(words, 'caption')}")
        foot = ipywidgets.HTML(
            f'<p class="ecglab-legend">Hints for learning, never a diagnosis. {DISCLAIMER}</p>'
        )
        self._findings.children = [head, *map(self._finding, result.findings), foot]

    def _finding(self, one: Finding) -> ipywidgets.Widget:
        go = ipywidgets.Button(
            description=f"Show at {clock(one.time_s)}", tooltip=f"Show on the trace: {one.title}"
        )
        go.on_click(lambda _: self.strip.point_at(one.time_s))
        title, measured, usual, text = map(escape, (one.title, one.measured, one.usual, one.text))
        words = f"<p><b>{title}:</b> {measured}</p><p class=ecglab-legend>Usual: {usual}. {text}</p>"
        return box("finding", ipywidgets.HTML(words), go)

    def _draw(self, pictures: list[Picture]) -> None:
        def beats(axes: list[Axes]) -> None:
            plot_average_beat(self.result, axes[0])
            plot_poincare(self.result, axes[1])

        drawings: list[tuple[Callable[..., object], object]] = [
            (beats, panels(1, 2, widths=(2, 1), height=3.2)),
            (lambda ax: plot_trend(self.result, ax), panels(height=2.4)),
            (self._spectrum, panels(height=2.4)),
        ]
        for picture in pictures:
            picture.refresh()
        self._pictures = pictures or [Picture(drawing, grid, {}) for drawing, grid in drawings]  # type: ignore[arg-type]
        self._charts.children = self._pictures

    def _spectrum(self, ax: Axes) -> None:
        """Of the minute in view, as the cleaned signal of a whole day would take minutes."""
        rec = self.result.recording
        start = min(self.strip.start, rec.duration - 1) // BLOCK_S * BLOCK_S if rec.duration > 1 else 0
        first = round(start * rec.fs)
        stop = min(first + round(BLOCK_S * rec.fs), rec.signal.size)
        ax.set_title(f"Spectrum from {clock(start)} to {clock(stop / rec.fs)}")
        if not np.isnan(rec.signal[first:stop]).all():
            raw = Recording(rec.signal[first:stop], rec.fs, rec.units)
            plot_spectrum(raw, top=160, ax=ax, label="as recorded", color="grey")
            plot_spectrum(
                raw.with_signal(self._cleaned(first, stop)), top=160, ax=ax, label="cleaned", color="blue"
            )

    def _cleaned_file(self) -> _exports.File:
        rec, pieces = self.result.recording, []
        step = round(BLOCK_S * rec.fs) + 1
        try:
            for first in range(0, rec.signal.size, step):
                self.sign.working(f"Cleaning the whole recording… {first / rec.signal.size:.0%}")
                pieces.append(self._cleaned(first, min(first + step, rec.signal.size)))
            return _exports.cleaned_csv(rec.with_signal(np.concatenate(pieces)), self._method.value)
        finally:
            self.sign.value = ""


def _glossary() -> ipywidgets.HTML:
    lines = "".join(f"<p><b>{name}.</b> {meaning}</p>" for name, meaning in MEANINGS.items())
    return ipywidgets.HTML(f"<details><summary>What the figures mean</summary>{lines}</details>")
