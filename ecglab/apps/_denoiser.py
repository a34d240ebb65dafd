"""The denoiser: mix noise into an ECG, or bring a noisy one, and compare the methods."""

import threading
from html import escape

import ipywidgets

from ecglab import _download, datasets, simulate
from ecglab._widgets.style import explain, paragraph, row
from ecglab.apps import _contest, _exports
from ecglab.apps._cleaning import CLEANERS
from ecglab.apps._contest import NETWORK, SHOWN_S, Contest, Entry
from ecglab.apps._download import Download
from ecglab.apps._parts import App, Sign, box, hide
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
SCORED = "The score is the gain in decibels: every 6 dB halves the distance from the clean ECG."
UNSCORED = (
    "With no clean ECG there is no true score. The bar shows how much was removed, and more is not better: "
    "if beats show in the removed part, the method has cut into the ECG."
)


def denoiser(first: Recording | None = None) -> ipywidgets.Widget:
    """Compare all denoisers by eye and by score. It starts on `first`, if given, with noise added."""
    if first is None:
        if missing := _download.request(["mitdb/103"]):
            stand_in = simulate.ecg(120, 360, patient=3).recording
            first = missing.label(stand_in) if missing.on_its_way else stand_in
        else:
            first = datasets.load("mitdb/103")
    return Denoiser(first)


class Denoiser(App):
    def __init__(self, first: Recording) -> None:
        self.picker = RecordingPicker(first)
        self.mixing = choice("The recording is", {"Clean: add noise": True, "Noisy already": False})
        self.start = slider("Take 30 s from (s)", 0, 1, step=5)
        self.amounts = {
            kind: slider(f"{label} (%)", 0, 100, value, step=5) for kind, (label, value) in NOISES.items()
        }
        self.method = ipywidgets.RadioButtons(options=[*CLEANERS, NETWORK])
        self.sign, self.strip = Sign(), Strip()
        self.bars, self.about, self._key = ipywidgets.HTML(), ipywidgets.HTML(), ipywidgets.HTML()
        self.download = Download("Download the cleaned 30 s", self._file)
        self.thread: threading.Thread | None = None
        self._contest: Contest | None = None
        self._entries: dict[str, Entry | EcgError] = {}
        self._lock = threading.RLock()  # between the controls and the thread
        self._mixer = row(*self.amounts.values())
        self._mixer.add_class("ecglab-mixer")
        board = box("side", box("board", self.method, self.bars), self._key, self.download)
        self._body = box("columns", board, box("charts", self.strip, self.about))
        top = box("top", self.picker, row(self.mixing, self.start))
        super().__init__(top, self._mixer, self._body, self.sign, Presence(self._arrive))
        self.start.layout.width = "190px"
        for control in (self.mixing, self.start, *self.amounts.values()):
            control.continuous_update = False
            control.observe(self._begin, "value")
        self.picker.observe(self._open, "value")
        self.method.observe(self._show, "value")
        self._open()

    def _arrive(self) -> None:
        self.picker._list()
        with self._lock:  # a page misses what the thread sends while it is still loading
            for widget in (self.strip, self.bars, self.about, self.download, self.sign):
                widget.send_state()

    def _open(self, change: object = None) -> None:
        self._settling = True
        self.start.value = self.strip.start = 0
        self.start.max = max(int(self.picker.value.duration - SHOWN_S) // 5 * 5, 0)
        hide(self.start, not self.start.max)
        if change and not self.picker.value.origin:  # people bring their own recording to have it cleaned
            self.mixing.value = False
        self._settling = False
        self._begin()

    def _begin(self, _: object = None) -> None:
        if self._settling:
            return
        hide(self._mixer, not self.mixing.value)
        rec, start = self.picker.value, self.start.value
        amounts = {kind: control.value / 100 for kind, control in self.amounts.items()}
        with self._lock:
            self._contest, self._entries = None, {}
            with self.sign.busy("Mixing…"):
                self._contest = (
                    _contest.with_noise(rec, start, amounts)
                    if self.mixing.value
                    else _contest.as_it_is(rec, start)
                )
            hide(self._body, self._contest is None)
            self._key.value = f'<p class="ecglab-legend">{SCORED if self.mixing.value else UNSCORED}</p>'
            self._show()
        self.thread = threading.Thread(target=self._work, args=(self._contest, self.thread), daemon=True)
        self.thread.start()

    def _work(self, contest: Contest | None, earlier: threading.Thread | None) -> None:
        if earlier:
            earlier.join()
        try:
            for name, entry in contest.entries() if contest and contest is self._contest else ():
                with self._lock:
                    if contest is not self._contest:
                        return
                    self._entries[name] = entry
                    self._show() if name == self.method.value else self._score()
        except Exception as error:  # on a thread it would show nowhere
            self.sign.value = paragraph(explain(error), "error")

    def _show(self, _: object = None) -> None:
        with self._lock:
            if not (contest := self._contest):
                return
            entry, noisy = self._entries.get(self.method.value), contest.noisy.signal
            traces = [_trace("Noisy", noisy, "ink")]
            lane = "Cleaned" if contest.truth is None else "Cleaned (blue) over the truth (orange)"
            traces += [] if contest.truth is None else [_trace(lane, contest.truth, "orange")]
            cleaned = entry.cleaned if isinstance(entry, Entry) else noisy * float("nan")
            traces += [_trace(lane, cleaned, "blue"), _trace("Removed", noisy - cleaned, "ink")]
            self.strip.show(contest.noisy, traces)
            self.download.disabled = not isinstance(entry, Entry)
            about = f"{self.method.value}. {entry.about}" if isinstance(entry, Entry) else str(entry or "")
            self.about.value = paragraph(about, "error" if isinstance(entry, EcgError) else "caption")
            self._score()

    def _score(self) -> None:
        scores = {name: entry.score for name, entry in self._entries.items() if isinstance(entry, Entry)}
        best, lines = max([*scores.values(), 1e-9]), []
        for name in self.method.options:
            if name in scores:
                words = f"{scores[name]:+.1f} dB" if self.mixing.value else f"{scores[name]:.0%}"
                bar = f'<i style="width: {max(55 * scores[name] / best, 0):.0f}%"></i>{words}'
            else:
                bar = "cannot run" if name in self._entries else '<span class="ecglab-busy"></span>'
            lines.append(f'<div title="{escape(name)}">{bar}</div>')
        self.bars.value = f'<div class="ecglab-bars">{"".join(lines)}</div>'

    def _file(self) -> _exports.File:
        entry = self._entries.get(self.method.value)
        if not (self._contest and isinstance(entry, Entry)):
            raise EcgError("This method has no result yet. Wait for its score.")
        return _exports.cleaned_csv(self._contest.noisy.with_signal(entry.cleaned), self.method.value)


def _trace(lane: str, signal: Signal, color: str) -> Trace:
    return Trace(lane, lambda first, stop: signal[first:stop], color)
