"""The PDF report: a page of figures and findings, then strips at true size."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecglab._core.atomic import write_atomically
from ecglab._widgets.canvas import PAINTING
from ecglab._widgets.style import COLORS
from ecglab.analysis import DISCLAIMER, LABELS, Analysis
from ecglab.errors import EcgError
from ecglab.filters import remove_baseline, remove_mains
from ecglab.recording import Signal
from ecglab.ui._paper import GAINS, MM_PER_S
from ecglab.ui._summary import clock, plot_average_beat, plot_poincare, plot_trend

PAGE_MM = (297, 210)  # A4 on its side; all that is drawn also fits on US Letter
LEFT_MM, WIDTH_MM, BOTTOM_MM = 18, 260, 194
STRIP_S, STRIP_MM, STRIPS_A_PAGE = 10, 45, 3
LINE_MM, LETTERS_A_LINE = 4.3, 150
RUN_IN_S = 10  # on either side of a strip, for the filters
CREATOR = "ecglab report"
GREY = "#4A4F55"


def write_report(
    analysis: Analysis | Sequence[Analysis], path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a PDF on one analysis or several. Printed at actual size, its strips run at 25 mm/s."""
    results = list(analysis) if isinstance(analysis, list | tuple) else [analysis]
    if not results or not all(isinstance(result, Analysis) for result in results):
        raise EcgError("write_report takes what ecglab.analyze(rec) returned, and then a file name.")
    target = Path(path)
    check_target(target, overwrite=overwrite)
    try:
        write_atomically(target, report(results), overwrite=overwrite)  # type: ignore[arg-type]
    except OSError as error:
        raise EcgError(
            f"Cannot write {target} ({error.strerror}). Close it, or choose another place."
        ) from None


def check_target(target: Path, *, overwrite: bool) -> None:
    if target.suffix.lower() != ".pdf":
        raise EcgError(f"The report is a PDF, so its name must end in .pdf, unlike {target.name!r}.")
    if not target.parent.is_dir():
        raise EcgError(f"There is no folder {target.parent} for the report. Make it, or choose another.")
    if target.is_dir() or (os.path.lexists(target) and not overwrite):
        raise EcgError(f"{target} exists and is kept. Choose another name for the report.")


def is_ours(path: Path) -> bool:
    """Is this one of our reports, untouched? A program that adds comments changes the file's ending."""
    try:
        contents = path.read_bytes()
    except OSError:
        return False
    return (
        contents.count(b"%%EOF") == 1 and f"/Creator ({CREATOR}) /Producer (Matplotlib".encode() in contents
    )


def report(results: Sequence[Analysis]) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages

    contents = io.BytesIO()
    settings = {"pdf.fonttype": 42, "text.parse_math": False, "font.size": 8, "axes.titlesize": 9}
    with PAINTING, warnings.catch_warnings(), matplotlib.rc_context(settings):  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a file name in another script
        with PdfPages(
            contents, metadata={"Creator": CREATOR, "Title": "ECG report", "CreationDate": None}
        ) as pdf:
            for result in results:
                pages = [*_summary_pages(result), *_strip_pages(result)]
                for number, page in enumerate(pages, 1):
                    _write(
                        page,
                        LEFT_MM + WIDTH_MM,
                        201,
                        f"Page {number} of {len(pages)}",
                        ha="right",
                        color=GREY,
                    )
                    pdf.savefig(page, dpi=200)
    return contents.getvalue()


def _page(result: Analysis) -> Figure:
    page = Figure(figsize=(PAGE_MM[0] / 25.4, PAGE_MM[1] / 25.4))
    caption = "".join(char if char.isprintable() else " " for char in result.recording.caption)
    _write(page, LEFT_MM, 17, "ECG report", size=16, weight="bold", color=COLORS["blue"])
    _write(
        page, LEFT_MM + 42, 17, caption if len(caption) < 110 else f"{caption[:60]}…{caption[-49:]}", size=10
    )
    _write(
        page, LEFT_MM, 201, f"{DISCLAIMER} Findings are hints for learning, never a diagnosis.", color=GREY
    )
    return page


def _write(page: Figure, x_mm: float, y_mm: float, text: str, **style: object) -> None:
    page.text(x_mm / PAGE_MM[0], 1 - y_mm / PAGE_MM[1], text, style)


def _axes(page: Figure, x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Axes:
    across, down = PAGE_MM
    return page.add_axes((x_mm / across, 1 - (y_mm + height_mm) / down, width_mm / across, height_mm / down))


def _summary_pages(result: Analysis) -> Iterator[Figure]:
    page = _page(result)
    for index, (name, value) in enumerate(result.figures()):
        x, y = LEFT_MM + WIDTH_MM / 7 * (index % 7), 27.0 + 12 * (index // 7)
        _write(page, x, y, name, color=GREY)
        _write(page, x, y + 5, value, size=11, weight="bold" if any(map(str.isdigit, value)) else "normal")
    y = 44
    if result.beats.size:
        plot_average_beat(result, _axes(page, LEFT_MM + 13, 57, 66, 50))
        plot_trend(result, _axes(page, LEFT_MM + 96, 57, 96, 50))
        plot_poincare(result, _axes(page, LEFT_MM + 210, 57, 50, 50))
        y = 125
    for paragraph, weight in _paragraphs(result):
        printable = "".join(char if char.isprintable() else " " for char in paragraph)
        y += 1 + (weight == "bold")
        for line in textwrap.wrap(printable, LETTERS_A_LINE - 15 * (weight == "bold")):
            if y > BOTTOM_MM:
                yield page
                page, y = _page(result), 28
            _write(page, LEFT_MM, y, line, size=9, weight=weight)
            y += LINE_MM
    yield page


def _paragraphs(result: Analysis) -> Iterator[tuple[str, str]]:
    if result.beats.size:
        counts = {label: int(np.sum(result.labels == label)) for label in LABELS}
        yield (
            "Beats: " + ", ".join(f"{n:,} {LABELS[label]} ({label})" for label, n in counts.items() if n),
            "normal",
        )
    for one in result.findings:
        yield f"{one.title}: {one.measured} (usual: {one.usual}). Look at {clock(one.time_s)}.", "bold"
        yield one.text, "normal"
    if result.beats.size and not result.findings:
        yield (
            "No findings. That is no proof of health: ecglab looks for only a few things, in one lead.",
            "normal",
        )
    yield from ((f"Note: {note}", "normal") for note in result.notes)


def _strip_pages(result: Analysis) -> Iterator[Figure]:
    """A strip for each finding, after enough from the start, middle and end to fill the page."""
    last = max(result.recording.duration - STRIP_S, 0)
    found = [
        (min(max(int(one.time_s - STRIP_S / 2), 0), np.ceil(last)), one.title) for one in result.findings
    ]
    count = min(STRIPS_A_PAGE - len(found) % STRIPS_A_PAGE, int(np.ceil(result.recording.duration / STRIP_S)))
    starts = np.linspace(0, max(last, (count - 1) * STRIP_S), count).astype(int)
    strips = [*((int(start), "") for start in starts), *found]
    for first in range(0, len(strips), STRIPS_A_PAGE):
        page = _page(result)
        for row, (start, title) in enumerate(strips[first : first + STRIPS_A_PAGE]):
            top = 31 + row * (STRIP_MM + 11)
            scale = _draw_strip(_axes(page, LEFT_MM, top, WIDTH_MM, STRIP_MM), result, start)
            _write(page, LEFT_MM, top - 2, f"From {clock(start)}  {title}", size=9, weight="bold")
            _write(page, LEFT_MM + WIDTH_MM, top - 2, scale, ha="right", color=GREY)
        _write(page, LEFT_MM, 194, "Print at actual size: a large square is then 5 mm, or 0.2 s.", color=GREY)
        yield page


def _draw_strip(ax: Axes, result: Analysis, start: float) -> str:
    """The axes count millimetres, and the trace begins at 0. Returns the scale in words."""
    rec, left = result.recording, STRIP_S * MM_PER_S - WIDTH_MM
    first, stop = round(start * rec.fs), round((start + STRIP_S) * rec.fs)
    values, treated = _filtered(result, first, stop)
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    fitting = (STRIP_MM - 6) / (high - low or 1)
    gain = fitting / 1.3
    if rec.units == "mV":
        gain = next((usual for usual in GAINS if usual <= fitting), float(f"{0.7 * fitting:.1g}"))

    def x(sample: np.ndarray | int) -> np.ndarray:
        return (np.asarray(sample) - first) / rec.fs * MM_PER_S

    ax.set(xlim=(left, STRIP_S * MM_PER_S), ylim=(0, STRIP_MM))
    ax.set_axis_off()
    for step, colour, width in ((1, "#F9DEDA", 0.3), (5, "#E9A49C", 0.5)):
        grid: dict[str, Any] = {"color": colour, "linewidth": width, "zorder": 0, "clip_on": False}
        ax.vlines(np.arange(left, STRIP_S * MM_PER_S + 1, step), 0, STRIP_MM, **grid)
        ax.hlines(np.arange(0, STRIP_MM + 1, step), left, STRIP_S * MM_PER_S, **grid)
    height = (values - (low + high) / 2) * gain + STRIP_MM / 2 - 2
    ax.plot(x(first + np.arange(values.size)), height, color="black", linewidth=0.6)
    if rec.units == "mV":  # the calibration pulse: 1 mV for 0.2 s
        ax.plot(
            [-9, -7.5, -7.5, -2.5, -2.5, -1], 15 + gain * np.array([0, 0, 1, 1, 0, 0]), "k", linewidth=0.6
        )
    for bad in result.stretches:
        if bad.start < stop and bad.stop > first:
            ends = x(np.clip([bad.start, bad.stop], first, stop))
            ax.axvspan(*ends, color="#5F636830", linewidth=0)
            ax.text(ends.mean(), 1.5, bad.kind if np.ptp(ends) > 10 else "", ha="center", color=GREY)
    for index in range(*np.searchsorted(result.beats, [first, stop])):
        label = result.labels[index]
        weight = "normal" if label in "N?" else "bold"
        ax.text(float(x(result.beats[index])), STRIP_MM - 3.5, label, ha="center", weight=weight)
    scale = f"{gain:g} mm/mV" if rec.units == "mV" else "height not calibrated"
    return f"{MM_PER_S:g} mm/s, {scale}, {treated}"


def _filtered(result: Analysis, first: int, stop: int) -> tuple[Signal, str]:
    rec = result.recording
    before = min(round(RUN_IN_S * rec.fs), first)
    if result.beats.size:  # with no ECG in it, what the filters would take out is the thing to see
        piece = rec.signal[first - before : stop + round(RUN_IN_S * rec.fs)]
        try:
            return remove_baseline(remove_mains(piece, rec.fs), rec.fs)[before:][
                : stop - first
            ], "hum and wander removed"
        except EcgError:
            pass
    return rec.signal[first:stop], "as recorded"
