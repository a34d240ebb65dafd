"""The denoiser: mix noise into an ECG, or bring a noisy one, and compare the methods."""

import threading
from html import escape

import ipywidgets
import numpy as np

from ecglab import _download, datasets, simulate
from ecglab._widgets.style import explain, paragraph, row, set_visible
from ecglab.apps import _comparison, _exports
from ecglab.apps._cleaning import CLEANERS
from ecglab.apps._comparison import NETWORK, SHOWN_S, Comparison, Result
from ecglab.apps._download import Download
from ecglab.apps._layout import App, StatusLine, box
from ecglab.apps._presence import Presence
from ecglab.apps._strip import Strip, Trace
from ecglab.errors import EcgError
from ecglab.recording import Recording, Signal
from ecglab.ui import RecordingPicker, choice, slider

NOISES = {  # the slider's label, and where it starts
    "mains": ("Mains hum", 15),
    "wander": ("Wander", 15),
    "muscle": ("Tense muscles", 20),
    "motion": ("Moving electrode", 0),
    "white": ("Hiss", 20),
}
START_STEP_S = 5
LONGEST_BAR = 55  # per cent of its row; the rest is for the number
SCORED = "The score is the gain in decibels: every 6 dB halves the distance from the clean ECG."
UNSCORED = (
    "With no clean ECG there is no true score. The bar shows how much was removed, and more is not better: "
    "if beats show in the removed part, the method has cut into the ECG."
)


def denoiser(first: Recording | None = None) -> ipywidgets.Widget:
    """Make the app that compares all denoisers, by eye and by score.

    Parameters
    ----------
    first
        The recording to start with, to which noise is added. The default is MIT-BIH record 103, or a
        simulated heart if that is not on this computer.

    Returns
    -------
    ipywidgets.Widget
        The app, which shows if it ends a notebook's cell.

    Examples
    --------
    The app downloads the recorded noise that it lacks. This example turns that off.

    >>> from unittest.mock import patch
    >>> with patch.dict("os.environ", ECGLAB_OFFLINE="1"):
    ...     app = denoiser(simulate.ecg(6, 125).recording)
    ...     app.close()
    """
    return Denoiser(_default_recording() if first is None else first)


def _default_recording() -> Recording:
    missing = _download.request(["mitdb/103"])
    if not missing:
        return datasets.load("mitdb/103")
    stand_in = simulate.ecg(120, 360, patient=3).recording
    return missing.label(stand_in) if missing.on_its_way else stand_in


class Denoiser(App):
    """The methods run on a thread, and their scores appear one by one."""

    def __init__(self, first: Recording) -> None:
        self.picker = RecordingPicker(first)
        self.mixing = choice("The recording is", {"Clean: add noise": True, "Noisy already": False})
        self.start = slider("Take 30 s from (s)", 0, 1, step=START_STEP_S)
        self.amounts = {
            kind: slider(f"{label} (%)", 0, 100, value, step=5) for kind, (label, value) in NOISES.items()
        }
        self.method = ipywidgets.RadioButtons(options=[*CLEANERS, NETWORK])
        self.status_line = StatusLine()
        self.strip = Strip()
        self.bars = ipywidgets.HTML()
        self.explanation = ipywidgets.HTML()
        self._legend = ipywidgets.HTML()
        self.download = Download("Download the cleaned 30 s", self._file)
        self.thread: threading.Thread | None = None
        self._current: Comparison | None = None
        self._results: dict[str, Result | EcgError] = {}
        self._ignoring_changes = False
        self._lock = threading.RLock()  # between the controls and the thread
        self._mixer = row(*self.amounts.values())
        self._mixer.add_class("ecglab-mixer")
        board = box("side", box("board", self.method, self.bars), self._legend, self.download)
        self._body = box("columns", board, box("charts", self.strip, self.explanation))
        top = box("top", self.picker, row(self.mixing, self.start))
        super().__init__(top, self._mixer, self._body, self.status_line, Presence(self._on_page_open))
        self.start.layout.width = "190px"
        for control in (self.mixing, self.start, *self.amounts.values()):
            control.continuous_update = False
            control.observe(self._restart, "value")
        self.picker.observe(self._open, "value")
        self.method.observe(self._show, "value")
        self._open()

    def close(self) -> None:
        """Remove the app from the page, and run no further methods."""
        self._current = None
        super().close()

    def _on_page_open(self) -> None:
        self.picker.refresh()
        with self._lock:  # a page misses what the thread sends while it is still loading
            for widget in (self.strip, self.bars, self.explanation, self.download, self.status_line):
                widget.send_state()

    def _open(self, change: object = None) -> None:
        self._ignoring_changes = True
        self.start.value = self.strip.start = 0
        self.start.max = max(int(self.picker.value.duration - SHOWN_S) // START_STEP_S * START_STEP_S, 0)
        set_visible(self.start, self.start.max > 0)
        if change and not self.picker.value.origin:  # people bring their own recording to have it cleaned
            self.mixing.value = False
        self._ignoring_changes = False
        self._restart()

    def _restart(self, _: object = None) -> None:
        if self._ignoring_changes:
            return
        set_visible(self._mixer, self.mixing.value)
        rec = self.picker.value
        start = self.start.value
        amounts = {kind: control.value / 100 for kind, control in self.amounts.items()}
        with self._lock:
            self._current = None
            self._results = {}
            with self.status_line.busy("Mixing…"):
                self._current = (
                    _comparison.with_noise(rec, start, amounts)
                    if self.mixing.value
                    else _comparison.as_recorded(rec, start)
                )
            set_visible(self._body, self._current is not None)
            self._legend.value = f'<p class="ecglab-legend">{SCORED if self.mixing.value else UNSCORED}</p>'
            self._show()
        self.thread = threading.Thread(target=self._work, args=(self._current, self.thread), daemon=True)
        self.thread.start()

    def _work(self, comparison: Comparison | None, earlier: threading.Thread | None) -> None:
        """Run the methods, until the controls replace this comparison by another."""
        if earlier:
            earlier.join()
        if comparison is None or comparison is not self._current:
            return
        try:
            for name, result in comparison.results():
                with self._lock:
                    if comparison is not self._current:
                        return
                    self._results[name] = result
                    if name == self.method.value:
                        self._show()
                    else:
                        self._show_scores()
        except Exception as error:  # on a thread it would show nowhere
            self.status_line.value = paragraph(explain(error), "error")

    def _show(self, _: object = None) -> None:
        """Show the chosen method's result, which may still be missing."""
        with self._lock:
            comparison = self._current
            if comparison is None:
                return
            noisy = comparison.noisy.signal
            result = self._results.get(self.method.value)
            if isinstance(result, Result):
                cleaned = result.cleaned
                self.explanation.value = paragraph(f"{self.method.value}. {result.description}", "caption")
            else:
                cleaned = np.full(noisy.size, np.nan)
                self.explanation.value = "" if result is None else paragraph(str(result), "error")
            if comparison.truth is None:
                middle = [_trace("Cleaned", cleaned, "blue")]
            else:
                lane = "Cleaned (blue) over the truth (orange)"
                middle = [_trace(lane, comparison.truth, "orange"), _trace(lane, cleaned, "blue")]
            traces = [_trace("Noisy", noisy, "ink"), *middle, _trace("Removed", noisy - cleaned, "ink")]
            self.strip.show(comparison.noisy, traces)
            self.download.disabled = not isinstance(result, Result)
            self._show_scores()

    def _show_scores(self) -> None:
        scores = {name: result.score for name, result in self._results.items() if isinstance(result, Result)}
        best = max([*scores.values(), 1e-9])  # above 0, because it divides
        lines = []
        for name in self.method.options:
            if name in scores:
                text = f"{scores[name]:+.1f} dB" if self.mixing.value else f"{scores[name]:.0%}"
                bar = f'<i style="width: {max(LONGEST_BAR * scores[name] / best, 0):.0f}%"></i>{text}'
            else:
                bar = "cannot run" if name in self._results else '<span class="ecglab-busy"></span>'
            lines.append(f'<div title="{escape(name)}">{bar}</div>')
        self.bars.value = f'<div class="ecglab-bars">{"".join(lines)}</div>'

    def _file(self) -> _exports.File:
        result = self._results.get(self.method.value)
        if not (self._current and isinstance(result, Result)):
            raise EcgError("This method has no result yet. Wait for its score.")
        return _exports.cleaned_csv(self._current.noisy.with_signal(result.cleaned), self.method.value)


def _trace(lane: str, signal: Signal, color: str) -> Trace:
    return Trace(lane, lambda first, stop: signal[first:stop], color)
