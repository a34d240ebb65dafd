"""The monitor: a live trace from a board, with a heart rate, alarms and recording."""

import os
import threading
from collections import deque
from html import escape
from pathlib import Path

import ipywidgets

from ecglab._widgets.style import explain, paragraph, row
from ecglab.acquisition import Status, Stream, VirtualBoard, list_ports
from ecglab.analysis import DISCLAIMER
from ecglab.apps._analyzer import Results
from ecglab.apps._download import Download
from ecglab.apps._parts import App, Sign, box, hide, tiles
from ecglab.apps._patients import PATIENTS
from ecglab.apps._presence import Presence
from ecglab.apps._tape import Tape
from ecglab.apps._vitals import Vitals
from ecglab.errors import EcgError
from ecglab.files import read
from ecglab.recording import Signal
from ecglab.ui import _picker, choice, slider, switch
from ecglab.ui._summary import clock
from ecglab.ui.scope import BAUDS, Scope

SAFETY = (
    "Before electrodes touch a body, unplug the computer's charger "
    "and every other cable that leads to the mains. "
    "Board and computer must run on batteries."
)
NO_BOARD = "No board was found. Plug it into the computer that runs ecglab, with a cable that carries data."
LINKS = {
    "waiting": "Waiting",
    "live": "Live",
    "silent": "Silent",
    "unreadable": "Unreadable",
    "failed": "Lost",
}


def _boards() -> tuple[tuple[str, str], ...]:
    named = [(port, port) for port in os.environ.get("ECGLAB_PORTS", "").split(",") if port]
    found = [(f"{p.device} ({p.description})".removesuffix(" ()"), p.device) for p in list_ports()[:-1]]
    return (("Virtual board", "virtual"), *named, *found)


def monitor() -> ipywidgets.Widget:
    """Watch and record a board, at first the virtual one. It frees the port when the page closes."""
    return Monitor()


class Monitor(App):
    def __init__(self) -> None:
        self.port = ipywidgets.Dropdown(options=_boards(), description="Board", layout={"width": "260px"})
        self.baud = ipywidgets.Dropdown(options=BAUDS, description="Speed (baud)", layout={"width": "110px"})
        self.patient = ipywidgets.Dropdown(
            options=list(PATIENTS), description="Virtual patient", layout={"width": "200px"}
        )
        self.lead_off = switch("Pull an electrode off")
        self.mains = choice("Hum filter", {"Off": None, "50 Hz": 50.0, "60 Hz": 60.0})
        self.steady = switch("Steady the baseline", True)
        self.lowest = slider("Alarm below (a minute)", 20, 100, 45, step=5)
        self.highest = slider("Alarm above (a minute)", 60, 220, 130, step=5)
        self.look = ipywidgets.Button(description="Look for boards")
        self.run = ipywidgets.Button(description="Start", button_style="primary")
        self.record = ipywidgets.Button(description="Record", disabled=True)
        self.sign, self.results = Sign(), Results(own_notes=True)
        self.scope = Scope(seconds=8, height=340)
        self.stream: Stream | None = None
        self._vitals: Vitals | None = None
        self._tape: Tape | None = None
        self._lock = threading.RLock()  # the scope's thread and the buttons both write and end a recording
        self._saved = Path()
        self._alarms: list[str] = []
        self._log: deque[str] = deque(maxlen=5)
        self.figures, self.banner, self.words, self.kept = (ipywidgets.HTML() for _ in range(4))
        self._safety = ipywidgets.HTML(paragraph(SAFETY, "note"))
        self._download = Download(
            "Download the recording", lambda: (self._saved.name, self._saved.read_bytes())
        )
        self._after = box("body", box("top", self.kept, self._download, self.results.menu), self.results)
        hide(self._after)
        super().__init__(
            row(self.port, self.baud, self.patient, self.lead_off, self.look, self.run, self.record),
            self._safety,
            self.sign,
            box("vitals", self.figures, self.banner),
            self.scope,
            row(self.mains, self.steady, self.lowest, self.highest),
            self.words,
            self._after,
            Presence(self._arrive, self.scope.stop),
        )
        self.look.on_click(lambda _: self._find_ports(asked=True))
        self.run.on_click(lambda _: self.scope.stop() if self.run.description == "Stop" else self.start())
        self.record.on_click(lambda _: self._toggle_recording())
        self.port.observe(self._change_source, "value")
        self.baud.observe(self._change_source, "value")
        self.patient.observe(self._change_source, "value")
        self.lead_off.observe(self._pull, "value")
        self.scope.observe(lambda change: self._update(change["new"]), "status")
        self._fit_controls()
        self._show(None)

    def _arrive(self) -> None:
        if self.stream is None:  # a real port is never opened unasked: that restarts whatever is on it
            self._find_ports()
            self.start()

    def _find_ports(self, *, asked: bool = False) -> None:
        if (options := _boards()) != self.port.options:
            chosen = self.port.value
            self.port.unobserve(self._change_source, "value")
            self.port.options = options
            self.port.value = chosen if chosen in dict(options).values() else "virtual"
            self.port.observe(self._change_source, "value")
            self._fit_controls()
        self.sign.value = "" if len(options) > 1 or not asked else paragraph(NO_BOARD, "note")

    def _fit_controls(self) -> None:
        virtual = self.port.value == "virtual"
        for control in (self.patient, self.lead_off):
            hide(control, not virtual)
        for control in (self.baud, self._safety):
            hide(control, virtual)

    def _change_source(self, _: object) -> None:
        self.scope.stop()
        self._fit_controls()
        if self.port.value == "virtual" and self.stream:
            self.start()

    def start(self) -> None:
        with self.sign.busy("Connecting…"):
            self.scope.stop()
            virtual = self.port.value == "virtual"
            source = VirtualBoard(PATIENTS[self.patient.value]()) if virtual else self.port.value
            self.stream, self._vitals = Stream(source, baud=self.baud.value), None
            self._log.clear()
            self._pull()
            self.run.description, self.scope.transform = "Stop", self._filter
            self.scope.watch(self.stream)

    def _pull(self, _: object = None) -> None:
        if self.stream and self.stream.board:
            self.stream.board.faults = frozenset(["lead_off"] if self.lead_off.value else [])

    def _filter(self, block: Signal) -> Signal:
        fs = self.stream.status.fs if self.stream else None
        assert self.stream and fs
        vitals = self._vitals = self._vitals or Vitals(fs)
        vitals.fs, vitals.steady = fs, self.steady.value  # a measured rate gets more exact
        vitals.mains = self.mains.value
        return vitals(block)

    def _update(self, status: Status) -> None:
        """A few times a second, on the scope's thread."""
        ended = status.link in ("closed", "failed")
        if ended:
            self.run.description = "Start"
        self._keep(last=ended)
        self._show(status)

    def _show(self, status: Status | None) -> None:
        link = status.link if status else "closed"
        vitals = self._vitals if link == "live" and self.scope.transform else None
        lead_off = bool(status and status.lead_off and link not in ("closed", "failed"))
        rate = vitals.rate if vitals and not lead_off else None
        alarms = vitals.alarms(self.lowest.value, self.highest.value) if vitals else []
        alarms = (
            ["Lead off"]
            if lead_off
            else ["No signal"]
            if link in ("silent", "unreadable", "failed")
            else alarms
        )
        self._log.extend(
            f"{new} at {clock(status.seconds)}" for new in alarms if status and new not in self._alarms
        )
        self._alarms, tape = alarms, self._tape
        self.record.disabled = link != "live" and not tape
        self.figures.value = tiles(
            [
                ("Heart rate", f"{rate:.0f} a minute" if rate else "–"),
                ("Electrodes", "Off" if lead_off else "On" if link == "live" else "–"),
                ("Link", LINKS.get(link, "Stopped")),
                ("Recorded", clock(tape.seconds) if tape else "–"),
            ]
        )
        calm = "No alarm" if vitals else "Not watching"
        kind = "alarm" if alarms else "calm"
        self.banner.value = f'<p class="ecglab-{kind}" role="alert">{escape(" · ".join(alarms)) or calm}</p>'
        problem = status.problem.text if status and status.problem else ""
        told = [message.text for message in status.messages if message.text != problem] if status else []
        lines = [f"Alarms so far: {'; '.join(self._log)}."] if self._log else []
        lines += [*told[-3:], f"{DISCLAIMER} Never rely on these alarms."]
        self.words.value = paragraph(problem, "note") + paragraph("\n".join(lines), "caption")

    def _toggle_recording(self) -> None:
        assert self.stream
        if self._tape:
            self._keep(last=True)
            return
        with self.sign.busy("Starting to record…"), self._lock:
            self._tape = Tape(self.stream, _picker.OWN_FOLDER)
            self._show_recording(True)

    def _show_recording(self, recording: bool) -> None:
        self.record.description = "End recording" if recording else "Record"
        self.record.button_style = "danger" if recording else ""
        self.port.disabled = self.baud.disabled = self.patient.disabled = self.look.disabled = recording

    def _keep(self, *, last: bool) -> None:
        with self._lock:
            if not (tape := self._tape):
                return
            try:
                if not last:
                    return tape.catch_up()
                tape.end()
            except EcgError as error:
                self.sign.value = paragraph(explain(error), "error")
            self._tape = None
            self._show_recording(False)
        if tape.path.exists():
            self._present(tape.path)

    def _present(self, path: Path) -> None:
        self._saved = path
        self.kept.value = f"<h2>Your recording</h2>{paragraph(f'It is kept as {path}', 'caption')}"
        hide(self._after, False)
        try:
            self.results.show(read(path))
        except EcgError as error:
            self.results.refuse(error)
        self._download.reveal()
