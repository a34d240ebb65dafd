"""Pictures and widgets for the lessons and the apps. Importing this gives matplotlib the course's style."""

from ecglab._widgets.canvas import panels
from ecglab._widgets.explorer import explore
from ecglab._widgets.style import COLORS
from ecglab.ui._controls import choice, player, slider, switch
from ecglab.ui._live import explore_live
from ecglab.ui._picker import RecordingPicker
from ecglab.ui._plots import (
    mark_waves,
    plot_before_after,
    plot_ecg,
    plot_heart_rate,
    plot_spectrum,
    plot_trace,
    show_source,
)
from ecglab.ui._report import write_report

__all__ = [
    "COLORS",
    "RecordingPicker",
    "choice",
    "explore",
    "explore_live",
    "mark_waves",
    "panels",
    "player",
    "plot_before_after",
    "plot_ecg",
    "plot_heart_rate",
    "plot_spectrum",
    "plot_trace",
    "show_source",
    "slider",
    "switch",
    "write_report",
]
