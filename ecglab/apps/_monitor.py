"""The monitor: a live trace from a board, with a heart rate, alarms and recording."""

import os
import threading
from collections import deque
from html import escape
from pathlib import Path

import ipywidgets

from ecglab._widgets.boards import BAUDS, RECORDINGS_FOLDER, has_ended, port_options
from ecglab._widgets.style import explain, format_time, paragraph, row, set_visible
from ecglab.acquisition import Status, Stream, VirtualBoard, list_ports
from ecglab.analysis import DISCLAIMER
from ecglab.apps._analyzer import Results
from ecglab.apps._download import Download
from ecglab.apps._layout import App, StatusLine, box, tiles
from ecglab.apps._live_recording import LiveRecording
from ecglab.apps._patients import PATIENTS
from ecglab.apps._presence import Presence
from ecglab.apps._vitals import Vitals
from ecglab.errors import EcgError
from ecglab.files import read
from ecglab.recording import Signal
from ecglab.ui import choice, slider, switch
from ecglab.ui.scope import Scope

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


def _board_options() -> tuple[tuple[str, str], ...]:
    named = [(port, port) for port in os.environ.get("ECGLAB_PORTS", "").split(",") if port]
    found = port_options(port for port in list_ports() if port.device != "virtual")
    return (("Virtual board", "virtual"), *named, *found)


def monitor() -> ipywidgets.Widget:
    """Make the app that watches and records a board.

    It starts the virtual board when its page opens, and frees the port when the page closes.

    Returns
    -------
    ipywidgets.Widget
        The app, which shows if it ends a notebook's cell.

    Examples
    --------
    >>> app = monitor()
    """
    return Monitor()


class Monitor(App):
    """The scope's thread filters the samples, and reports the status a few times a second."""

    def __init__(self) -> None:
        self.port = ipywidgets.Dropdown(
            options=_board_options(), description="Board", layout={"width": "260px"}
        )
        self.baud = ipywidgets.Dropdown(options=BAUDS, description="Speed (baud)", layout={"width": "110px"})
        self.patient = ipywidgets.Dropdown(
            options=list(PATIENTS), description="Virtual patient", layout={"width": "200px"}
        )
        self.lead_off = switch("Pull an electrode off")
        self.mains = choice("Hum filter", {"Off": None, "50 Hz": 50.0, "60 Hz": 60.0})
        self.steady = switch("Steady the baseline", True)
        self.lowest = slider("Alarm below (a minute)", 20, 100, 45, step=5)
        self.highest = slider("Alarm above (a minute)", 60, 220, 130, step=5)
        self.rescan = ipywidgets.Button(description="Look for boards")
        self.run = ipywidgets.Button(description="Start", button_style="primary")
        self.record = ipywidgets.Button(description="Record", disabled=True)
        self.status_line = StatusLine()
        self.results = Results(recording_notes=True)
        self.scope = Scope(seconds=8, height=340)
        self.stream: Stream | None = None
        self._vitals: Vitals | None = None
        self._recording: LiveRecording | None = None
        self._lock = threading.RLock()  # the scope's thread and the buttons both write and end a recording
        self._saved = Path()
        self._alarms: list[str] = []
        self._alarm_log: deque[str] = deque(maxlen=5)
        self.figures = ipywidgets.HTML()
        self.banner = ipywidgets.HTML()
        self.messages = ipywidgets.HTML()
        self.saved_as = ipywidgets.HTML()
        self._safety = ipywidgets.HTML(paragraph(SAFETY, "note"))
        self._download = Download(
            "Download the recording", lambda: (self._saved.name, self._saved.read_bytes())
        )
        self._saved_box = box(
            "body", box("top", self.saved_as, self._download, self.results.menu), self.results
        )
        set_visible(self._saved_box, False)
        super().__init__(
            row(self.port, self.baud, self.patient, self.lead_off, self.rescan, self.run, self.record),
            self._safety,
            self.status_line,
            box("vitals", self.figures, self.banner),
            self.scope,
            row(self.mains, self.steady, self.lowest, self.highest),
            self.messages,
            self._saved_box,
            Presence(self._on_page_open, self.scope.stop),
        )
        self.rescan.on_click(lambda _: self._find_ports(asked=True))
        self.run.on_click(lambda _: self.scope.stop() if self.run.description == "Stop" else self.start())
        self.record.on_click(lambda _: self._toggle_recording())
        self.port.observe(self._change_source, "value")
        self.baud.observe(self._change_source, "value")
        self.patient.observe(self._change_source, "value")
        self.lead_off.observe(self._apply_lead_off, "value")
        self.scope.observe(lambda change: self._update(change["new"]), "status")
        self._show_port_controls()
        self._show(None)

    def _on_page_open(self) -> None:
        if self.stream is None:  # a real port is never opened unasked: that restarts whatever is on it
            self._find_ports()
            self.start()

    def _find_ports(self, *, asked: bool = False) -> None:
        options = _board_options()
        if options != self.port.options:
            chosen = self.port.value
            self.port.unobserve(self._change_source, "value")
            self.port.options = options
            self.port.value = chosen if chosen in dict(options).values() else "virtual"
            self.port.observe(self._change_source, "value")
            self._show_port_controls()
        self.status_line.value = "" if len(options) > 1 or not asked else paragraph(NO_BOARD, "note")

    def _show_port_controls(self) -> None:
        virtual = self.port.value == "virtual"
        for control in (self.patient, self.lead_off):
            set_visible(control, virtual)
        for control in (self.baud, self._safety):
            set_visible(control, not virtual)

    def _change_source(self, _: object) -> None:
        self.scope.stop()
        self._show_port_controls()
        if self.port.value == "virtual" and self.stream:
            self.start()

    def start(self) -> None:
        with self.status_line.busy("Connecting…"):
            self.scope.stop()
            virtual = self.port.value == "virtual"
            source = VirtualBoard(PATIENTS[self.patient.value]()) if virtual else self.port.value
            self.stream = Stream(source, baud=self.baud.value)
            self._vitals = None
            self._alarm_log.clear()
            self._apply_lead_off()
            self.run.description = "Stop"
            self.scope.transform = self._filter
            self.scope.watch(self.stream)

    def _apply_lead_off(self, _: object = None) -> None:
        if self.stream and self.stream.board:
            self.stream.board.faults = frozenset(["lead_off"] if self.lead_off.value else [])

    def _filter(self, block: Signal) -> Signal:
        fs = self.stream.status.fs if self.stream else None
        assert self.stream and fs
        if self._vitals is None:
            self._vitals = Vitals(fs)
        vitals = self._vitals
        vitals.fs = fs  # a measured rate gets more exact
        vitals.steady = self.steady.value
        vitals.mains = self.mains.value
        return vitals(block)

    def _update(self, status: Status) -> None:
        """A few times a second, on the scope's thread."""
        ended = has_ended(status)
        if ended:
            self.run.description = "Start"
        self._write_recording(last=ended)
        self._show(status)

    def _show(self, status: Status | None) -> None:
        link = status.link if status else "closed"
        vitals = self._vitals if link == "live" and self.scope.transform else None
        lead_off = status is not None and status.lead_off and not has_ended(status)
        if lead_off:
            alarms = ["Lead off"]
        elif link in ("silent", "unreadable", "failed"):
            alarms = ["No signal"]
        else:
            alarms = vitals.alarms(self.lowest.value, self.highest.value) if vitals else []
        if status:
            time = format_time(status.seconds)
            self._alarm_log.extend(f"{alarm} at {time}" for alarm in alarms if alarm not in self._alarms)
        self._alarms = alarms

        recording = self._recording
        self.record.disabled = link != "live" and not recording
        rate = vitals.rate if vitals and not lead_off else None
        electrodes = "On" if link == "live" else "–"
        self.figures.value = tiles(
            [
                ("Heart rate", f"{rate:.0f} a minute" if rate else "–"),
                ("Electrodes", "Off" if lead_off else electrodes),
                ("Link", LINKS.get(link, "Stopped")),
                ("Recorded", format_time(recording.seconds) if recording else "–"),
            ]
        )
        if alarms:
            self.banner.value = f'<p class="ecglab-alarm" role="alert">{escape(" · ".join(alarms))}</p>'
        else:
            text = "No alarm" if vitals else "Not watching"
            self.banner.value = f'<p class="ecglab-no-alarm" role="alert">{text}</p>'
        self._show_messages(status)

    def _show_messages(self, status: Status | None) -> None:
        problem = status.problem.text if status and status.problem else ""
        others = [message.text for message in status.messages if message.text != problem] if status else []
        lines = [f"Alarms so far: {'; '.join(self._alarm_log)}."] if self._alarm_log else []
        lines += [*others[-3:], f"{DISCLAIMER} Never rely on these alarms."]
        self.messages.value = paragraph(problem, "note") + paragraph("\n".join(lines), "caption")

    def _toggle_recording(self) -> None:
        assert self.stream
        if self._recording:
            self._write_recording(last=True)
            return
        with self.status_line.busy("Starting to record…"), self._lock:
            self._recording = LiveRecording(self.stream, RECORDINGS_FOLDER)
            self._show_recording(True)

    def _show_recording(self, recording: bool) -> None:
        self.record.description = "End recording" if recording else "Record"
        self.record.button_style = "danger" if recording else ""
        self.port.disabled = self.baud.disabled = self.patient.disabled = self.rescan.disabled = recording

    def _write_recording(self, *, last: bool) -> None:
        """Write the new samples if a recording runs. After the last ones, or an error, show the file."""
        with self._lock:
            recording = self._recording
            if recording is None:
                return
            try:
                if not last:
                    recording.write_new_samples()
                    return
                recording.end()
            except EcgError as error:
                self.status_line.value = paragraph(explain(error), "error")
            self._recording = None
            self._show_recording(False)
        if recording.path.exists():
            self._show_saved(recording.path)

    def _show_saved(self, path: Path) -> None:
        self._saved = path
        self.saved_as.value = f"<h2>Your recording</h2>{paragraph(f'It is kept as {path}', 'caption')}"
        set_visible(self._saved_box, True)
        try:
            self.results.show(read(path))
        except EcgError as error:
            self.results.show_error(error)
        self._download.reveal()
