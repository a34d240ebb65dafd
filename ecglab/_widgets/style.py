"""One look for every picture and panel."""

import re
from html import escape
from pathlib import Path
from typing import Literal

import ipywidgets
import matplotlib
from cycler import cycler

from ecglab.errors import EcgError

# After Okabe and Ito's palette, which stays distinct with every common colour blindness.
COLORS = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "red": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "ink": "#1B1F24",
    "grey": "#9AA0A6",
}
# The colours of Hu and others, "A Detection and Analysis System of ECG Signals Based on Wavelet Entropy".
WAVE_COLORS = {"p_peak": "green", "q": "orange", "r": "red", "s": "red", "t_peak": "blue"}
DARK_GREY = "#4A4F55"  # for text that matters less
WIDTH_INCHES = 9.0

matplotlib.rcParams.update(
    {
        "figure.figsize": (WIDTH_INCHES, 3.0),
        "figure.dpi": 100,
        "font.size": 10,
        "axes.prop_cycle": cycler(color=list(COLORS.values())),
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.titley": 1.0,  # a fixed height spares matplotlib a slow search for one
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#5F6368",
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#E3E5E8",
        "lines.linewidth": 1.3,
        "legend.fontsize": 9,
        "legend.framealpha": 0.9,
        "legend.edgecolor": "none",
    }
)


_CSS = Path(__file__).with_name("style.css")


def stylesheet(file: Path = _CSS) -> ipywidgets.HTML:
    """An invisible widget that brings our CSS to the page."""
    css = file.read_text(encoding="utf-8")
    return ipywidgets.HTML(f"<style>{css}</style>", layout={"display": "none"})


def explain(error: Exception) -> str:
    """A message about an error, for someone who does not program."""
    if isinstance(error, EcgError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This computer has too little memory for that. Try a shorter recording."
    return (
        f"That went wrong through a fault in ecglab ({type(error).__name__}). "
        "Try another recording or setting."
    )


def printable(text: str) -> str:
    """The text with a space in place of each control character."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def format_time(seconds: float) -> str:
    """A time in the recording, with the hours only if there are any.

    >>> format_time(65.7), format_time(3600)
    ('1:05', '1:00:00')
    """
    minutes, whole_seconds = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{whole_seconds:02}" if hours else f"{minutes}:{whole_seconds:02}"


def _without_flags(text: str) -> str:
    """A message without its hints for the command line.

    >>> _without_flags("Give the rate (--fs).")
    'Give the rate.'
    """
    return re.sub(r" \(--[a-z]+\)", "", text)


def row(*controls: ipywidgets.Widget) -> ipywidgets.Box:
    """Controls side by side, wrapping on a narrow screen."""
    return ipywidgets.HBox(controls).add_class("ecglab-controls")


def set_visible(widget: ipywidgets.Widget, visible: bool) -> None:
    """Show a widget, or hide it so that it takes no room."""
    widget.layout.display = None if visible else "none"


def paragraph(text: str, kind: Literal["caption", "note", "error"]) -> str:
    """HTML that shows `text` as text, whatever is in it.

    >>> paragraph("<b>", "note")
    '<p class="ecglab-note" role="status">&lt;b&gt;</p>'
    """
    role = "alert" if kind == "error" else "status"
    return f'<p class="ecglab-{kind}" role="{role}">{escape(_without_flags(text))}</p>' if text else ""
