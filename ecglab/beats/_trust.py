"""Between which beats can the detector be believed? This is the evidence behind `ecglab.quality`.

The beats, and the edges of whatever is already known to be bad, cut the signal into pieces. Each gets a
verdict.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import percentile_filter, uniform_filter1d

from ecglab._core.gaps import runs
from ecglab.beats._candidates import RATE, Candidates, Table, running_median
from ecglab.beats._judges import doubt, judge
from ecglab.recording import Positions, Signal

Mask = NDArray[np.bool_]

GOOD, NOISY, OVERLOADED, SILENT = range(4)

SHAPE_STEPS = 20  # to either side of a beat: its QRS complex and the quiet around it
QRS_STEPS = 11  # to either side; the envelope of a wide complex has died away by then
NEIGHBOURS = 8  # on either side; far enough for most premature beats to find their like
ALIKE = 0.85  # the correlation that beats of one heart reach with a neighbour, and peaks of noise seldom do
DOUBT_S, MOST_DOUBT = 1.5, 0.6  # errors to expect this near a piece; one doubtful candidate gives 0.5 at most
MOST_BACKGROUND = 0.3  # of the QRS envelope; in more noise than this, beats must look alike to be believed
SPIKE = 10.0  # times the QRS envelope; no premature beat is this much larger than the usual one
FEWEST_BETWEEN = 5  # beats; a shorter run between noisy pieces may be luck
# A piece may hide a beat if it is this many intervals long, within these bounds.
LONG, LONG_S = (1.5, (1.2, 3.0))
WAVES_S = (0.45, 0.15)  # after a beat and before one; the rest of a true pause is calm
CALM_SWING, CALM_PEAK, CALM_MEAN = 1.0, 0.6, 0.25  # of the QRS complex's height and envelope
LONGEST_PAUSE_S = 8.0  # someone who sits and records would have fainted: the lead is off


class Evidence:
    """What the signal looks like at the beats and between them."""

    def __init__(self, found: Candidates, beats: Positions, stuck: Positions) -> None:
        self._stuck = stuck.mean(axis=1) / found.step
        self.found, self.at = found, beats / found.step
        self._steps = np.rint(self.at).astype(np.int64)
        self._around = self._near(SHAPE_STEPS)
        places = np.minimum(self.at, found.band.size - 1)
        index = (places.astype(np.int64)[:, None] + np.arange(-SHAPE_STEPS, SHAPE_STEPS + 2)).clip(0)
        wide, part = found.band.take(index, mode="clip"), (places % 1).astype(np.float32)[:, None]
        self.shapes = wide[:, :-1] * (1 - part) + wide[:, 1:] * part
        self.shapes /= np.linalg.norm(self.shapes, axis=1, keepdims=True) + np.float32(1e-18)
        self.likeness = _best_match(self.shapes)
        self.strength = running_median(found.envelope[self._near(4)].max(axis=1), 9)

    def verdicts(self, cuts: Signal, lost: Mask) -> NDArray[np.int64]:
        """A verdict on each piece between `cuts`, which are in steps. `lost` pieces are known to be bad."""
        starts = np.minimum(cuts[:-1].astype(np.int64), self.found.band.size - 1)
        beat = np.minimum(np.searchsorted(self.at, cuts[:-1]), self.at.size - 1)  # the first at or after each
        opened = self.at[beat] == cuts[:-1]
        verdicts = np.zeros(lost.size, dtype=np.int64)
        spiked = np.maximum.reduceat(self.found.envelope, starts) > SPIKE * self.strength[beat]
        verdicts[spiked | self._doubtful(cuts) | self._drowned()[beat]] = NOISY

        seconds, closed = np.diff(cuts) / RATE, np.append(opened[1:], False)
        usual = percentile_filter(np.diff(self.at, prepend=self.at[0]) / RATE, 70, 11, mode="mirror")
        for i in np.flatnonzero(~lost & (seconds > np.clip(LONG * usual[beat], *LONG_S))):
            longest = LONGEST_PAUSE_S if opened[i] and closed[i] else LONG_S[1]
            why = self._why_no_beat(cuts[i], cuts[i + 1], beat[i])
            verdicts[i] = why or (SILENT if seconds[i] > longest else verdicts[i])
        verdicts[lost] = GOOD

        # A strange beat at the edge of a bad piece is more likely part of the trouble.
        strange = (opened & (self.likeness[beat] < ALIKE))[1:]
        for _ in range(3):
            bad = verdicts != GOOD
            verdicts[(np.append(strange & bad[1:], False) | np.append(False, strange & bad[:-1])) & ~bad] = (
                NOISY
            )
        for first, stop in runs(verdicts == GOOD):
            own = beat[first:stop][opened[first:stop]]
            few = (
                own.size < FEWEST_BETWEEN
                and stop - first < lost.size
                and NOISY in verdicts[max(first - 1, 0) : stop + 1]
            )
            if few or (own.size and np.quantile(self.likeness[own], 0.7) < ALIKE):
                verdicts[first:stop] = NOISY
        return verdicts

    def points_down(self, which: Mask) -> bool:
        """Whether the usual one of these beats reaches clearly further down than up."""
        rows = self.found.smooth[self._around[which][:: which.sum() // 500 + 1]]
        usual = np.median(rows - np.median(rows, axis=1, keepdims=True), axis=0)[QRS_STEPS:-QRS_STEPS]
        return bool(-usual.min() > 1.3 * usual.max())

    def _near(self, reach: int) -> Positions:
        return (self._steps[:, None] + np.arange(-reach, reach + 1)).clip(0, self.found.band.size - 1)

    def _doubtful(self, cuts: Signal) -> Mask:
        """The pieces around which the detector itself expects to have erred."""
        total = np.append(0, np.cumsum(doubt(judge(self.found)), dtype=float))
        middle, reach = (cuts[:-1] + cuts[1:]) / 2, DOUBT_S * RATE
        first = np.searchsorted(self.found.peaks, np.minimum(cuts[:-1], middle - reach))
        stop = np.searchsorted(self.found.peaks, np.maximum(cuts[1:], middle + reach))
        return total[stop] - total[first] > MOST_DOUBT

    def _drowned(self) -> Mask:
        """The beats that stand little above the noise, and do not look like each other either."""
        between = np.ones(self.found.band.size, dtype=np.float32)
        between[self._near(QRS_STEPS)] = 0
        starts = np.append(0, (self._steps[1:] + self._steps[:-1]) // 2).clip(max=between.size - 1)
        level = np.add.reduceat(self.found.envelope * between, starts)
        background = level / np.maximum(np.add.reduceat(between, starts), 1) / self.strength
        return (running_median(background, 3) > MOST_BACKGROUND) & (
            uniform_filter1d(self.likeness, 5) < ALIKE
        )

    def _why_no_beat(self, start: float, stop: float, beat: int) -> int:
        """GOOD if a long piece is so calm that a beat would have shown."""
        if np.searchsorted(self._stuck, start) < np.searchsorted(self._stuck, stop):
            return SILENT
        inner = slice(round(start + WAVES_S[0] * RATE), round(stop - WAVES_S[1] * RATE))
        envelope = self.found.envelope[inner] / self.strength[beat]
        height = np.median(np.ptp(self.found.smooth[self._around[max(beat - 4, 0) : beat + 5]], axis=1))
        if envelope.mean() > CALM_MEAN:
            return NOISY
        if np.ptp(self.found.smooth[inner]) > CALM_SWING * height:
            return OVERLOADED
        return NOISY if envelope.max() > CALM_PEAK else GOOD


def _best_match(shapes: Table) -> Table:
    """Each row's highest correlation with one of its `NEIGHBOURS`."""
    best = np.zeros(len(shapes), dtype=np.float32)
    for lag in range(1, min(NEIGHBOURS + 1, len(shapes))):
        match = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        for side in (best[lag:], best[:-lag]):
            np.maximum(side, match, out=side)
    return best
