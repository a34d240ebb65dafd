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
from numpy.typing import ArrayLike

from ecglab._widgets.boards import BAUDS, RECORDINGS_FOLDER, has_ended, port_options
from ecglab._widgets.explorer import running_cell
from ecglab._widgets.style import paragraph, row, set_visible, stylesheet
from ecglab.acquisition import Status, Stream, VirtualBoard, list_ports
from ecglab.errors import EcgError
from ecglab.recording import Signal
from ecglab.ui._controls import switch

__all__ = ["Recorder", "Scope"]

FRAME_S = 1 / 30  # between two blocks of samples for the browser
STATUS_S = 0.25  # between two updates of the status; text that changes faster cannot be read
SHOWN_MESSAGES = 4
FAULT_LABELS = {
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
    """A scrolling trace of a stream. The browser draws it, and the kernel sends only the new samples.

    Parameters
    ----------
    seconds
        How many seconds are shown.
    height
        The height of the picture, in CSS pixels.
    transform
        Gets every sample once and in order, a block at a time, with NaN in gaps. It returns the block to
        draw. It runs on the scope's thread and may keep state, as a causal filter does.

    Attributes
    ----------
    status
        The stream's latest `Status`, or None. It is renewed a few times a second, and you can `observe` it.
    error
        What went wrong in `transform` or in an observer. The trace goes on without them.

    Examples
    --------
    >>> upside_down = Scope(transform=lambda block: -block)
    >>> upside_down.watch(Stream("virtual"))
    >>> upside_down.stop()
    >>> upside_down.status.link
    'closed'
    """

    _esm = Path(__file__).with_name("scope.js").read_text(encoding="utf-8")
    seconds = traitlets.Float(5.0, min=0.1, max=600.0).tag(sync=True)
    height = traitlets.Int(240, min=100).tag(sync=True)
    status = traitlets.Instance(Status, allow_none=True)
    error = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, *, seconds: float = 5.0, height: int = 240, transform: Transform | None = None
    ) -> None:
        super().__init__(seconds=seconds, height=height)
        self.transform = transform
        self._stream: Stream | None = None
        self._thread: threading.Thread | None = None
        self._run = 0  # counts the streams, so that the browser can tell when a new one begins

    def watch(self, stream: Stream) -> None:
        """Show a stream from its start, and close the one that was shown before.

        Parameters
        ----------
        stream
            An open stream. From now on the scope is responsible for closing it.
        """
        if stream is self._stream:
            return
        self.stop()
        self._stream = stream
        self._run += 1
        self.error = ""
        self._thread = threading.Thread(target=self._follow, args=(stream,), name="ecglab scope", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close the stream. The trace stays."""
        if self._stream:
            self._stream.close()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()

    def close(self) -> None:
        """Close the stream, and remove the widget from the page."""
        if hasattr(self, "_thread"):  # it has none if its arguments were refused
            self.stop()
        super().close()

    def _follow(self, stream: Stream) -> None:
        """Pass on the stream's samples and its status until it ends. This runs on the scope's thread."""
        sent = 0
        last_status_at = -np.inf
        next_frame_at = time.monotonic()
        while True:
            status = stream.status
            if status.samples > sent and status.fs:
                block = self._transformed(stream.samples(sent, status.samples))
                sent = status.samples
                visible = block[-int(self.seconds * status.fs + 1) :]
                header = {"run": self._run, "end": sent, "fs": status.fs, "units": status.units}
                self.send(header, [visible.astype("<f4").tobytes()])
            if has_ended(status) or time.monotonic() - last_status_at >= STATUS_S:
                last_status_at = time.monotonic()
                try:
                    self.status = status
                except Exception as error:  # an observer's; on a thread it would show nowhere
                    self.error = f"{type(error).__name__}: {error}"
            if has_ended(status):
                return
            # After a late frame the next block is larger, so that frames never queue up.
            next_frame_at = max(next_frame_at + FRAME_S, time.monotonic())
            time.sleep(max(next_frame_at - time.monotonic(), 0))

    def _transformed(self, block: Signal) -> Signal:
        if self.transform is None:
            return block
        try:
            transformed = np.asarray(self.transform(block.copy()), dtype=float)
            if transformed.shape != block.shape:
                raise EcgError("it must return as many samples as it gets")
        except Exception as error:
            self.transform = None
            self.error = f"The transform failed ({type(error).__name__}: {error}), so the trace is raw."
            return block
        return transformed


class Recorder(ipywidgets.VBox):
    """A panel to choose a port, connect, watch the trace, and save it into `recordings/`.

    It does nothing until a button is pressed. Running its cell again disconnects the earlier panel.

    Parameters
    ----------
    board
        What the port "virtual" plays.
    faults
        Whether to add switches that make the virtual board fail in several ways.
    ports
        Ports or pyserial URLs to offer before this computer's own.
    scope
        The `Scope` that shows the trace. By default, a new one.

    Attributes
    ----------
    stream
        The latest `Stream`, or None before the first connection. Its samples stay after it has closed.

    Examples
    --------
    >>> recorder = Recorder(faults=True, scope=Scope(seconds=10))
    >>> recorder.stream is None
    True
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
        self._board = board
        self._extra_ports = ports
        self._saved = 0  # samples of this stream that are on disk, or that the user has been warned about
        self._port = ipywidgets.Dropdown(description="Port", layout={"width": "300px"})
        self._baud = ipywidgets.Dropdown(options=BAUDS, description="Baud", layout={"width": "100px"})
        self._rescan = ipywidgets.Button(description="Look again", tooltip="Look for ports again")
        self._connect = ipywidgets.Button(description="Connect", button_style="primary")
        self._name = ipywidgets.Text("my-ecg", description="Save as", layout={"width": "150px"})
        self._save = ipywidgets.Button(description="Save", disabled=True)
        self._switches = {fault: switch(label) for fault, label in FAULT_LABELS.items() if faults}
        self._faults = row(*self._switches.values())
        self._status_text = ipywidgets.HTML()
        self._button_reply = ipywidgets.HTML()
        controls = row(self._port, self._baud, self._rescan, self._connect, self._name, self._save)
        super().__init__(
            [stylesheet(), controls, self._faults, self._button_reply, self.scope, self._status_text]
        )
        self.add_class("ecglab-panel")
        self.add_class("ecglab-recorder")

        self._rescan.on_click(self._with_reply(self._find_ports))
        self._connect.on_click(self._with_reply(self._toggle_connection))
        self._save.on_click(self._with_reply(self._save_recording))
        self._port.observe(self._show_switches, "value")
        for control in self._switches.values():
            control.observe(self._set_faults, "value")
        self.scope.observe(self._show_status, "status")
        self._find_ports()
        self._status_text.value = paragraph("Choose a port and press Connect.", "caption")
        _disconnect_earlier(self)

    def _with_reply(self, action: Callable[[], str | None]) -> Callable[[object], None]:
        """A button's callback, which shows what the action returns, or its error."""

        def press(_: object) -> None:
            try:
                self._button_reply.value = paragraph(action() or "", "note")
            except Exception as error:  # in a widget's callback it would show nowhere
                self._button_reply.value = paragraph(str(error), "error")

        return press

    def _find_ports(self) -> None:
        chosen = self._port.value
        options = [(port, port) for port in self._extra_ports] + port_options(list_ports())
        self._port.options = options
        # A real port is never chosen for the user: opening one restarts whatever is on it.
        default = self._extra_ports[0] if self._extra_ports else "virtual"
        self._port.value = chosen if chosen in dict(options).values() else default

    def _show_switches(self, _: object) -> None:
        set_visible(self._faults, str(self._port.value).startswith("virtual"))

    def _set_faults(self, _: object = None) -> None:
        if self._switches and self.stream and self.stream.board:
            self.stream.board.faults = frozenset(name for name, on in self._switches.items() if on.value)

    def _toggle_connection(self) -> str | None:
        if self._connect.description == "Disconnect":
            self.scope.stop()
            return None
        if self.stream and self._has_unsaved_signal(self.stream):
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

    def _has_unsaved_signal(self, stream: Stream) -> bool:
        """What a virtual board sent is not worth a warning."""
        return not stream.board and bool(np.isfinite(stream.samples(self._saved)).any())

    def _show_connected(self, connected: bool) -> None:
        self._connect.description = "Disconnect" if connected else "Connect"
        self._port.disabled = self._baud.disabled = self._rescan.disabled = connected

    def _save_recording(self) -> str:
        stem = re.sub(r"[^\w-]+", "-", self._name.value.removesuffix(".csv"))[:60].strip("-") or "my-ecg"
        paths = (RECORDINGS_FOLDER / f"{stem}-{number}.csv" for number in count(1))
        assert self.stream is not None
        RECORDINGS_FOLDER.mkdir(exist_ok=True)
        samples = self.stream.status.samples
        path = self.stream.save(next(path for path in paths if not path.exists()))
        self._saved = samples
        return f"Saved as {path.as_posix()}. It holds everything since you pressed Connect."

    def _show_status(self, change: dict[str, Status]) -> None:
        status = change["new"]
        ended = has_ended(status)
        if ended:
            self._show_connected(False)
        self._save.disabled = not status.samples
        paragraphs = []
        if status.problem:
            paragraphs.append(
                paragraph(status.problem.text, "caption" if status.link == "waiting" else "error")
            )
        if status.samples or ended:
            state = "Disconnected after" if ended else f"Receiving {status.format}:"
            paragraphs.append(paragraph(f"{state} {status.summary()}.", "caption"))
        earlier = [message.text for message in status.messages if message != status.problem]
        paragraphs.append(paragraph("\n".join(earlier[-SHOWN_MESSAGES:]), "note"))
        self._status_text.value = "".join(paragraphs)


_recorders_by_cell: dict[str, tuple[str, list[Recorder]]] = {}


def _disconnect_earlier(recorder: Recorder) -> None:
    """Disconnect the recorders that this cell made when it last ran, which nobody can see any more."""
    cell = running_cell()
    if cell is None:
        return
    cell_id, run_id = cell
    earlier_run_id, recorders = _recorders_by_cell.get(cell_id, (run_id, []))
    if earlier_run_id != run_id:
        for earlier in recorders:
            earlier.scope.stop()
        recorders = []
    _recorders_by_cell[cell_id] = (run_id, [*recorders, recorder])
