"""Pictures and widgets for the lessons and the apps. Importing this gives matplotlib the course's style."""

from ecglab.ui._canvas import panels
from ecglab.ui._controls import choice, player, slider, switch
from ecglab.ui._explorer import explore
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
from ecglab.ui._style import COLORS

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
