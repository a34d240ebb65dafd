"""A live trace of a board's samples, and a panel that connects to a board and saves what it sends."""

import re
import threading
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path

import anywidget
import ipywidgets
import numpy as np
import traitlets
from IPython import get_ipython
from numpy.typing import ArrayLike

from ecglab._widgets.style import paragraph, row, stylesheet
from ecglab.acquisition import Status, Stream, VirtualBoard, list_ports
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.ui._controls import switch
from ecglab.ui._picker import OWN_FOLDER

__all__ = ["Recorder", "Scope"]

FRAME_S = 1 / 30
STATUS_S = 0.25  # words are read, not watched
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400)
SHOWN_MESSAGES = 4
SWITCHES = {
    "drop": "Drop data",
    "corrupt": "Flip bits",
    "garbage": "Add garbage",
    "lead_off": "Electrode off",
    "rail": "Stuck at a rail",
    "reset": "Restart",
    "unplug": "Pull the cable",
}

Transform = Callable[[Signal], ArrayLike]


class Scope(anywidget.AnyWidget):
    """The last `seconds` of a stream, scrolling. The browser draws; the kernel sends only new samples.

    `transform` gets every sample once and in order, a block at a time, with NaN in gaps, and returns the
    block to draw. It runs on the scope's thread and may keep state, as a causal filter does. `observe` the
    trait `status` to hear from the stream a few times a second.

        scope = Scope(transform=lambda block: -block)
        scope.watch(Stream("virtual"))
    """

    _esm = Path(__file__).with_name("scope.js").read_text(encoding="utf-8")
    seconds = traitlets.Float(5.0, min=0.1, max=600.0).tag(sync=True)
    height = traitlets.Int(240, min=100).tag(sync=True)
    """In CSS pixels."""
    status = traitlets.Instance(Status, allow_none=True)
    error = traitlets.Unicode().tag(sync=True)
    """What went wrong in `transform` or in an observer. The trace goes on without them."""

    def __init__(
        self, *, seconds: float = 5.0, height: int = 240, transform: Transform | None = None
    ) -> None:
        super().__init__(seconds=seconds, height=height)
        self.transform = transform
        self._stream: Stream | None = None
        self._thread: threading.Thread | None = None
        self._run = 0

    def watch(self, stream: Stream) -> None:
        """Show this stream from its start. The scope takes it over, and closes the one that it had."""
        if stream is self._stream:
            return
        self.stop()
        self._stream, self._run, self.error = stream, self._run + 1, ""
        self._thread = threading.Thread(target=self._pump, args=(stream,), name="ecglab scope", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close the stream. The trace stays."""
        if self._stream:
            self._stream.close()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()

    def close(self) -> None:
        if hasattr(self, "_thread"):
            self.stop()
        super().close()

    def _pump(self, stream: Stream) -> None:
        sent, told_at, due = 0, -np.inf, time.monotonic()
        while True:
            status = stream.status
            last = status.link in ("closed", "failed")
            if status.samples > sent and status.fs:
                block = self._transformed(stream.samples(sent, status.samples))
                sent = status.samples
                visible = block[-int(self.seconds * status.fs + 1) :].astype("<f4")
                facts = {"run": self._run, "end": sent, "fs": status.fs, "units": status.units}
                self.send(facts, [visible.tobytes()])
            if last or time.monotonic() - told_at >= STATUS_S:
                told_at = time.monotonic()
                try:
                    self.status = status
                except Exception as error:  # on a thread it would show nowhere
                    self.error = f"{type(error).__name__}: {error}"
            if last:
                return
            due = max(due + FRAME_S, time.monotonic())  # if we are late, send more next time; never queue up
            time.sleep(max(due - time.monotonic(), 0))

    def _transformed(self, block: Signal) -> Signal:
        if self.transform is None:
            return block
        try:
            shaped = np.asarray(self.transform(block.copy()), dtype=float)
            if shaped.shape != block.shape:
                raise EcgError("it must return as many samples as it gets")
        except Exception as error:
            self.transform = None
            self.error = f"The transform failed ({type(error).__name__}: {error}), so the trace is raw."
            return block
        return shaped


class Recorder(ipywidgets.VBox):
    """Choose a port, connect, watch, and save into `recordings/`. It does nothing until a button is pressed.

    `board` is what the port "virtual" plays, and `faults` adds switches that break it. `ports` are offered
    before this computer's own, such as a pyserial URL. Running the cell again disconnects the earlier panel.
    """

    def __init__(
        self,
        *,
        board: VirtualBoard | None = None,
        faults: bool = False,
        ports: tuple[str, ...] = (),
        scope: Scope | None = None,
    ) -> None:
        self.scope = scope or Scope()
        self.stream: Stream | None = None
        """The latest stream. Its samples stay after it has closed."""
        self._board, self._extra_ports = board, ports
        self._saved = 0  # samples of this stream that are on disk, or that the user has been warned about
        self._port = ipywidgets.Dropdown(description="Port", layout={"width": "300px"})
        self._baud = ipywidgets.Dropdown(options=BAUDS, description="Baud", layout={"width": "100px"})
        self._look = ipywidgets.Button(description="Look again", tooltip="Look for ports again")
        self._connect = ipywidgets.Button(description="Connect", button_style="primary")
        self._name = ipywidgets.Text("my-ecg", description="Save as", layout={"width": "150px"})
        self._save = ipywidgets.Button(description="Save", disabled=True)
        self._switches = {fault: switch(label) for fault, label in SWITCHES.items() if faults}
        self._faults = row(*self._switches.values())
        self._words, self._answer = ipywidgets.HTML(), ipywidgets.HTML()
        controls = row(self._port, self._baud, self._look, self._connect, self._name, self._save)
        super().__init__([stylesheet(), controls, self._faults, self._answer, self.scope, self._words])
        self.add_class("ecglab-panel")
        self.add_class("ecglab-recorder")

        self._look.on_click(self._guarded(self._find_ports))
        self._connect.on_click(self._guarded(self._toggle))
        self._save.on_click(self._guarded(self._write))
        self._port.observe(self._show_switches, "value")
        for control in self._switches.values():
            control.observe(self._set_faults, "value")
        self.scope.observe(self._report, "status")
        self._find_ports()
        self._words.value = paragraph("Choose a port and press Connect.", "caption")
        _replace_earlier(self)

    def _guarded(self, action: Callable[[], str | None]) -> Callable[[object], None]:
        def press(_: object) -> None:
            try:
                self._answer.value = paragraph(action() or "", "note")
            except Exception as error:  # in a widget's callback it would show nowhere
                self._answer.value = paragraph(str(error), "error")

        return press

    def _find_ports(self) -> None:
        chosen = self._port.value
        found = {
            f"{port.device} ({port.description})".removesuffix(" ()"): port.device for port in list_ports()
        }
        self._port.options = [*zip(self._extra_ports, self._extra_ports, strict=True), *found.items()]
        # A real port is never chosen for the user: opening one restarts whatever is on it.
        offered = (*self._extra_ports, *found.values())
        self._port.value = chosen if chosen in offered else next(iter(self._extra_ports), "virtual")

    def _show_switches(self, _: object) -> None:
        self._faults.layout.display = None if str(self._port.value).startswith("virtual") else "none"

    def _set_faults(self, _: object = None) -> None:
        if self._switches and self.stream and self.stream.board:
            self.stream.board.faults = frozenset(name for name, on in self._switches.items() if on.value)

    def _toggle(self) -> str | None:
        if self._connect.description == "Disconnect":
            self.scope.stop()
            return None
        if self.stream and not self.stream.board and np.isfinite(self.stream.samples(self._saved)).any():
            self._saved = self.stream.status.samples
            return "Not all of the last recording is saved. Press Save to keep it, or Connect to drop it."
        if self._switches:
            self._switches["unplug"].value = False
        virtual = self._board if self._port.value == "virtual" else None
        self.stream = Stream(virtual or self._port.value, baud=self._baud.value)
        self._saved = 0
        self._set_faults()
        self._show_connected(True)
        self.scope.watch(self.stream)
        return None

    def _show_connected(self, connected: bool) -> None:
        self._connect.description = "Disconnect" if connected else "Connect"
        self._port.disabled = self._baud.disabled = self._look.disabled = connected

    def _write(self) -> str:
        stem = re.sub(r"[^\w-]+", "-", self._name.value.removesuffix(".csv"))[:60].strip("-") or "my-ecg"
        paths = (OWN_FOLDER / f"{stem}-{number}.csv" for number in count(1))
        assert self.stream is not None
        OWN_FOLDER.mkdir(exist_ok=True)
        samples = self.stream.status.samples
        path = self.stream.save(next(path for path in paths if not path.exists()))
        self._saved = samples
        return f"Saved as {path.as_posix()}. It holds everything since you pressed Connect."

    def _report(self, change: dict[str, Status]) -> None:
        status = change["new"]
        ended = status.link in ("closed", "failed")
        if ended:
            self._show_connected(False)
        self._save.disabled = not status.samples
        words = []
        if status.problem:
            words.append(paragraph(status.problem.text, "caption" if status.link == "waiting" else "error"))
        if status.samples or ended:
            state = "Disconnected after" if ended else f"Receiving {status.format}:"
            words.append(paragraph(f"{state} {status.summary()}.", "caption"))
        earlier = [message.text for message in status.messages if message != status.problem]
        words.append(paragraph("\n".join(earlier[-SHOWN_MESSAGES:]), "note"))
        self._words.value = "".join(words)


_by_cell: dict[str, tuple[str, list[Recorder]]] = {}


def _replace_earlier(recorder: Recorder) -> None:
    """Disconnect the recorders that this cell made when it last ran, which nobody can see any more."""
    shell = get_ipython()
    request = shell.get_parent() if hasattr(shell, "get_parent") else {}
    if cell := request.get("metadata", {}).get("cellId"):
        run = request["header"]["msg_id"]
        earlier_run, made = _by_cell.get(cell, (run, []))
        while made and earlier_run != run:
            made.pop().scope.stop()
        _by_cell[cell] = (run, [*made, recorder])
