"""ECG paper that scrolls. The browser draws it, and asks for the samples a tile at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from ecglab._widgets.style import COLORS, explain
from ecglab.analysis import Analysis
from ecglab.recording import Recording, Signal
from ecglab.ui._plots import WAVE_COLORS

TILE_S = 30.0
OVERVIEW_POINTS = 600


@dataclass(frozen=True)
class Trace:
    """A line on the paper. Traces that name the same `lane` lie on top of each other."""

    lane: str
    samples: Callable[[int, int], Signal]
    """Given the first sample and the one after the last."""
    color: str = "ink"
    slow: bool = False
    """If so, it is asked for only once the scrolling rests."""


class Strip(anywidget.AnyWidget):
    """Lanes of one recording. With an analysis, the last lane has its marks, and its heart rate is below."""

    _esm = Path(__file__).with_name("strip.js").read_text(encoding="utf-8")
    scene = traitlets.Dict().tag(sync=True)
    start = traitlets.Float().tag(sync=True)
    seconds = traitlets.Float(10.0).tag(sync=True)
    """How much fits on the page. The browser sets it."""
    spot = traitlets.Float(None, allow_none=True).tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._traces: Sequence[Trace] = ()
        self._analysis: Analysis | None = None
        self.on_msg(self._answer)

    def show(self, rec: Recording, traces: Sequence[Trace], analysis: Analysis | None = None) -> None:
        """The paper stays where it is, so set `start` for a new recording."""
        self._traces, self._analysis = traces, analysis
        lanes = list(dict.fromkeys(trace.lane for trace in traces))
        below, above = _usual_reach(rec)
        self.scene = {
            "number": self.scene.get("number", 0) + 1,
            "caption": rec.caption,
            "fs": rec.fs,
            "length": rec.signal.size,
            "tile": max(round(TILE_S * rec.fs), 1),
            "inMv": rec.units == "mV",
            "below": below,
            "above": above,
            "lanes": lanes,
            "traces": [
                {"lane": lanes.index(t.lane), "color": COLORS[t.color], "slow": t.slow} for t in traces
            ],
            "waveColors": {column: COLORS[color] for column, color in WAVE_COLORS.items()},
            "overview": analysis and _overview(analysis),
        }

    def point_at(self, time: float) -> None:
        """Scroll to a moment, and mark it."""
        self.spot, self.start = time, max(time - self.seconds / 2, 0)
        self.send({"reveal": True})

    def _answer(self, _: object, request: dict[str, Any], buffers: object) -> None:
        first = int(request["tile"]) * self.scene["tile"]
        stop = min(first + self.scene["tile"], self.scene["length"])
        try:
            if request["number"] != self.scene["number"]:
                self.send(request)
            elif request["trace"] == "marks":
                self.send({**request, "marks": self._marks(first, stop)})
            else:
                samples = self._traces[request["trace"]].samples(first, stop)
                self.send(request, [samples.astype("<f4").tobytes()])
        except Exception as error:  # in a widget's callback it would show nowhere
            self.send({**request, "error": explain(error)})

    def _marks(self, first: int, stop: int) -> dict[str, Any]:
        result = self._analysis
        assert result is not None
        rows = slice(*np.searchsorted(result.beats, [first, stop]))
        return {
            "beats": list(zip(result.beats[rows].tolist(), result.labels[rows].tolist(), strict=True)),
            "waves": {column: result.waves[column].iloc[rows].dropna().tolist() for column in WAVE_COLORS},
            "bad": [[s.start, s.stop, s.kind] for s in result.stretches if s.start < stop and s.stop > first],
        }


def _usual_reach(rec: Recording) -> tuple[float, float]:
    """How far the signal usually goes below and above its mean, within a few seconds."""
    size = max(round(4 * rec.fs), 2)
    starts = np.linspace(0, max(rec.signal.size - size, 0), 60).astype(int)
    pieces = [piece[~np.isnan(piece)] for piece in (rec.signal[at : at + size] for at in starts)]
    reaches = [(p.mean() - p.min(), p.max() - p.mean()) for p in pieces if p.size and np.ptp(p)]
    below, above = np.median(reaches, axis=0) if reaches else (0.5, 0.5)
    return float(below), float(above)


def _overview(result: Analysis) -> dict[str, list[Any]]:
    """For each slice of the recording, its mean heart rate and the share of it that is bad."""
    edges = np.linspace(0, result.recording.signal.size, OVERVIEW_POINTS + 1)
    known = ~np.isnan(result.rr)
    ends = result.beats[1:][known]
    count, total = np.histogram(ends, edges)[0], np.histogram(ends, edges, weights=result.rr[known])[0]
    corners = np.array([0, *(at for s in result.stretches for at in (s.start, s.stop))])
    bad_so_far = np.cumsum(np.diff(corners, prepend=0) * (np.arange(corners.size) % 2 == 0))
    return {
        "rate": [
            round(60 * n / time, 1) if n else None
            for n, time in zip(count.tolist(), total.tolist(), strict=True)
        ],
        "bad": (np.diff(np.interp(edges, corners, bad_so_far)) / edges[1]).round(2).tolist(),
    }
