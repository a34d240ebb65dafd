"""Choose a recording: an example, a database record, one of your own, or an upload."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ipywidgets
import traitlets

from ecglab import datasets, simulate
from ecglab._widgets.style import explain, paragraph, row, stylesheet
from ecglab.errors import EcgError
from ecglab.files import read, read_uploaded
from ecglab.recording import Recording
from ecglab.ui._upload import Upload

Source = Callable[[float | None, str | None], Recording]
"""Opens a recording, given the sampling rate and the lead that the user chose, if any."""

OWN_FOLDER = Path(os.environ.get("ECGLAB_RECORDINGS") or "recordings")  # beside the lessons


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
    """A control whose `value` is a Recording. It starts on `first`, or on the real example.

    It offers the examples, the files in `recordings/` and the database records on this computer, and
    downloads nothing. It asks for a sampling rate only if the file has none. If a file cannot be read, it
    says why and `value` stays as it was.

    >>> RecordingPicker().value.duration
    300.0
    """

    value = traitlets.Instance(Recording)

    def __init__(self, first: Recording | None = None) -> None:
        self._first, self._sources = first, _sources(first)
        self._menu = ipywidgets.Dropdown(options=tuple(self._sources), description="Recording")
        self._menu.add_class("ecglab-wide")
        self._lead = ipywidgets.Dropdown(description="Lead", layout={"width": "130px"})
        self._rate = ipywidgets.Text(
            description="Sampling rate (Hz), then Enter", continuous_update=False, layout={"width": "200px"}
        )
        self._upload = Upload(self._take_upload, self._complain)
        self._words = ipywidgets.HTML()
        self._uploaded: dict[str, Source] = {}
        self._settling = False  # we are moving the controls ourselves
        super().__init__([stylesheet(), row(self._menu, self._lead, self._rate, self._upload), self._words])
        self.add_class("ecglab-picker")
        self._menu.observe(self._open_new, "value")
        self._lead.observe(self._open, "value")
        self._rate.observe(self._open, "value")
        self._open_new()

    def _take_upload(self, files: dict[str, bytes]) -> None:
        name = f"Uploaded: {', '.join(files)}"
        self._uploaded = {name: partial(read_uploaded, files)}  # only the last is kept, and only in memory
        self._list(name)
        self._open_new()

    def _list(self, chosen: str | None = None) -> None:
        """Look again for what there is to offer."""
        chosen = chosen or self._menu.value
        found = self._uploaded | _sources(self._first)
        self._sources = found if chosen in found else {chosen: self._sources[chosen]} | found
        self._settling = True
        if self._menu.options != tuple(self._sources):
            self._menu.options = tuple(self._sources)
        self._menu.value = chosen
        self._settling = False

    def _open_new(self, _: object = None) -> None:
        if not self._settling:
            self._offer_leads((), None)
            self._settling, self._rate.value, self._rate.layout.display = True, "", "none"
            self._settling = False
            self._open()

    def _open(self, _: object = None) -> None:
        if self._settling:
            return
        self._words.value = paragraph("Opening…", "caption")
        try:
            rec = self._sources[self._menu.value](_parse_rate(self._rate.value), self._lead.value)
        except Exception as error:  # in a widget's callback it would show nowhere
            if getattr(error, "needs", None) == "fs":
                self._rate.layout.display = None
            self._complain(explain(error))
            return
        self._offer_leads(rec.leads, rec.lead)
        self._words.value = "".join(paragraph(note, "note") for note in rec.notes)
        self.value = rec

    def _offer_leads(self, leads: tuple[str, ...], chosen: str | None) -> None:
        self._settling = True
        self._lead.options = leads if len(leads) > 1 else ()
        self._lead.value = chosen if chosen in self._lead.options else None
        self._lead.layout.display = None if self._lead.options else "none"
        self._settling = False

    def _complain(self, message: str) -> None:
        still = f"\nStill showing: {self.value.name}." if self.trait_has_value("value") else ""
        self._words.value = paragraph(message + still, "error")


def _sources(first: Recording | None) -> dict[str, Source]:
    def fixed(make: Callable[[], Recording]) -> Source:
        return lambda fs, lead: make()

    def record(name: str) -> Source:
        return lambda fs, lead: datasets.load(name, lead)

    sources = {} if first is None else {first.name or "This lesson's recording": fixed(lambda: first)}
    sources |= {name: fixed(make) for name, make in EXAMPLES.items()}
    for file in sorted(OWN_FOLDER.glob("[!.]*")):
        beside_header = file.suffix != ".hea" and file.with_suffix(".hea").exists()
        if file.is_file() and not beside_header:
            sources[f"Yours: {file.name}"] = partial(read, file.absolute())
    for database in datasets.DATABASES:
        sources |= {f"PhysioNet: {name}": record(name) for name in datasets.records(database)}
    return sources


def _parse_rate(text: str) -> float | None:
    try:
        return float(text.lower().removesuffix("hz").replace(",", ".")) if text.strip() else None
    except ValueError:
        raise EcgError("Type the sampling rate as a number, such as 250.", needs="fs") from None
