"""Choose a recording: an example, a database record, one of your own, or an upload."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import ipywidgets
import traitlets

from ecglab import datasets, simulate
from ecglab._widgets.boards import RECORDINGS_FOLDER
from ecglab._widgets.style import explain, paragraph, row, set_visible, stylesheet
from ecglab.errors import EcgError
from ecglab.files import read, read_uploaded
from ecglab.recording import Recording
from ecglab.ui._upload import Upload

# Opens a recording, given the sampling rate and the lead that the user chose, if any.
Source = Callable[[float | None, str | None], Recording]


def _noisy(kind: str, snr_db: float, patient: int) -> Recording:
    rec = simulate.ecg(60, 500, patient=patient).recording
    return rec.with_signal(simulate.add_noise(rec.signal, rec.fs, kind, snr_db))


EXAMPLES: dict[str, Callable[[], Recording]] = {
    "Real: many ventricular beats (MIT-BIH 208)": datasets.example,
    "Simulated: a healthy heart at rest": lambda: _noisy("muscle", 30, patient=0),
    "Simulated: running": lambda: simulate.ecg(60, 500, rate=165, patient=4).recording,
    "Simulated: early beats": lambda: (
        simulate.ecg(60, 500, patient=2, ectopic={"V": 0.1, "A": 0.1}).recording
    ),
    "Simulated: atrial fibrillation": lambda: simulate.ecg(60, 500, rate=95, rhythm="fibrillation").recording,
    "Simulated: mains hum": lambda: _noisy("mains", 6, patient=5),
    "Simulated: a wandering baseline": lambda: _noisy("wander", -3, patient=6),
    "Simulated: tense muscles": lambda: _noisy("muscle", 8, patient=7),
}


class RecordingPicker(ipywidgets.VBox):
    """A control for `explore` that lets the user choose a recording, or upload one.

    It offers the examples, the files in `recordings/` and the database records on this computer, and
    downloads nothing. It asks for a sampling rate only if the file has none.

    Parameters
    ----------
    first
        The recording to start with. The default is the real example.

    Attributes
    ----------
    value
        The chosen `Recording`. If a file cannot be read, the picker says why and this stays as it was.

    Examples
    --------
    >>> RecordingPicker().value.duration
    300.0
    """

    value = traitlets.Instance(Recording)

    def __init__(self, first: Recording | None = None) -> None:
        self._first = first
        self._sources = _find_sources(first)
        self._uploaded: dict[str, Source] = {}
        self._ignoring_changes = False
        self._menu = ipywidgets.Dropdown(options=tuple(self._sources), description="Recording")
        self._menu.add_class("ecglab-wide")
        self._lead = ipywidgets.Dropdown(description="Lead", layout={"width": "130px"})
        self._rate = ipywidgets.Text(
            description="Sampling rate (Hz), then Enter", continuous_update=False, layout={"width": "200px"}
        )
        self._upload = Upload(self._open_upload, self._show_error)
        self._message = ipywidgets.HTML()
        super().__init__([stylesheet(), row(self._menu, self._lead, self._rate, self._upload), self._message])
        self.add_class("ecglab-picker")
        self._menu.observe(self._open_new, "value")
        self._lead.observe(self._open, "value")
        self._rate.observe(self._open, "value")
        self._open_new()

    def refresh(self) -> None:
        """Look again for files and database records, such as a recording that has just been saved."""
        self._update_menu(self._menu.value)

    @contextmanager
    def _changes_ignored(self) -> Iterator[None]:
        """Set the controls without opening a recording."""
        self._ignoring_changes = True
        try:
            yield
        finally:
            self._ignoring_changes = False

    def _open_upload(self, files: dict[str, bytes]) -> None:
        name = f"Uploaded: {', '.join(files)}"
        self._uploaded = {name: partial(read_uploaded, files)}  # only the last is kept, and only in memory
        self._update_menu(name)
        self._open_new()

    def _update_menu(self, chosen: str) -> None:
        found = self._uploaded | _find_sources(self._first)
        if chosen not in found:  # its file has gone, but it is still being shown
            found = {chosen: self._sources[chosen]} | found
        self._sources = found
        with self._changes_ignored():
            if self._menu.options != tuple(found):
                self._menu.options = tuple(found)
            self._menu.value = chosen

    def _open_new(self, _: object = None) -> None:
        """Forget the lead and the rate of the last recording, and open the chosen one."""
        if self._ignoring_changes:
            return
        self._offer_leads((), None)
        with self._changes_ignored():
            self._rate.value = ""
        set_visible(self._rate, False)
        self._open()

    def _open(self, _: object = None) -> None:
        if self._ignoring_changes:
            return
        self._message.value = paragraph("Opening…", "caption")
        try:
            rec = self._sources[self._menu.value](_parse_rate(self._rate.value), self._lead.value)
        except Exception as error:  # in a widget's callback it would show nowhere
            if getattr(error, "needs", None) == "fs":
                set_visible(self._rate, True)
            self._show_error(explain(error))
            return
        self._offer_leads(rec.leads, rec.lead)
        self._message.value = "".join(paragraph(note, "note") for note in rec.notes)
        self.value = rec

    def _offer_leads(self, leads: tuple[str, ...], chosen: str | None) -> None:
        has_choice = len(leads) > 1
        with self._changes_ignored():
            self._lead.options = leads if has_choice else ()
            self._lead.value = chosen if chosen in self._lead.options else None
        set_visible(self._lead, has_choice)

    def _show_error(self, message: str) -> None:
        if self.trait_has_value("value"):
            message += f"\nStill showing: {self.value.name}."
        self._message.value = paragraph(message, "error")


def _find_sources(first: Recording | None) -> dict[str, Source]:
    """All that the menu offers, by its label."""

    def fixed(make: Callable[[], Recording]) -> Source:
        return lambda fs, lead: make()

    def record(name: str) -> Source:
        return lambda fs, lead: datasets.load(name, lead)

    sources = {} if first is None else {first.name or "This lesson's recording": fixed(lambda: first)}
    sources |= {name: fixed(make) for name, make in EXAMPLES.items()}
    for file in sorted(RECORDINGS_FOLDER.glob("[!.]*")):
        belongs_to_a_header = file.suffix != ".hea" and file.with_suffix(".hea").exists()
        if file.is_file() and not belongs_to_a_header:
            sources[f"Yours: {file.name}"] = partial(read, file.absolute())
    for database in datasets.DATABASES:
        sources |= {f"PhysioNet: {name}": record(name) for name in datasets.records(database)}
    return sources


def _parse_rate(text: str) -> float | None:
    try:
        return float(text.lower().removesuffix("hz").replace(",", ".")) if text.strip() else None
    except ValueError:
        raise EcgError("Type the sampling rate as a number, such as 250.", needs="fs") from None
