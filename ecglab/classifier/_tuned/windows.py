"""Cut out every beat at one rate and in one band, whatever recorded it, and find its QRS complex."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.resampling import decimate, resample
from ecglab._core.windows import cut_shifted_windows, cut_windows
from ecglab.recording import Positions, Signal

Matrix = NDArray[np.floating[Any]]

FS = 120.0  # Hz; a watch or a Holter recorder at 128 Hz holds this much
BAND_HZ = (0.7, 32.0)  # what every recorder passes: above wander, below hum
PADDING = round(2 * FS)  # samples at either end, in which the filter settles

# A window, and the columns of its waves. The centre of the QRS complex is in column BEFORE.
BEFORE, AFTER = 36, 48  # samples: 0.3 s for the P wave, and 0.4 s for the T wave
TIME = np.arange(-BEFORE, AFTER + 1) / FS
P_WAVE = slice(BEFORE - 33, BEFORE - 8)  # from -275 to -75 ms
QRS = slice(BEFORE - 12, BEFORE + 13)  # from -100 to 100 ms
T_WAVE = slice(BEFORE + 12, BEFORE + 40)  # from 100 to 325 ms
HEIGHT_SPAN = (13, 11)  # samples before and after the centre, in which the height of a beat is measured

CENTRING_HALF_WINDOW = 20  # samples on either side of a mark, in which its centre is sought
CENTRING_RADIUS_S = 0.11  # slopes count less with their distance from the centre, and not at all beyond this
CENTRING_STEPS = 3

QRS_SLOPE = 0.11  # of its steepest slope: where the slope stays below this, the QRS complex has ended
SHORTEST_FLAT = 6  # samples, 50 ms: a shorter flat is a peak, a notch or a broad S wave within the complex
QRS_CORE = 2  # samples on either side of the centre that always belong to the complex
QRS_MOST_BEFORE, QRS_MOST_AFTER = 17, 19  # samples from the centre: 142 and 158 ms

_BAND_PASS = np.vstack(
    [butter(2, BAND_HZ[0], "highpass", fs=FS, output="sos"), butter(4, BAND_HZ[1], fs=FS, output="sos")]
)


def cut_beats(signal: Signal, fs: float, beats: Positions) -> Matrix:
    """One row for each beat, at the times `TIME` from its centre. A usual beat is about 1 high."""
    filled = fill_gaps(signal)
    is_multiple = fs > FS and fs % FS == 0
    resampled = decimate(filled, round(fs / FS)) if is_multiple else resample(filled, fs, FS)
    resampled -= np.median(filled[beats])  # a large offset would make the filter ring
    filtered = sosfiltfilt(_BAND_PASS, np.pad(resampled, PADDING, mode="symmetric"), padlen=0)
    centres = _qrs_centres(filtered, beats * (FS / fs) + PADDING)

    complexes = cut_windows(filtered, np.floor(centres).astype(np.int64), *HEIGHT_SPAN)
    usual_height = np.median(np.ptp(complexes, axis=1))
    if usual_height > 0:
        filtered /= usual_height
    return cut_shifted_windows(filtered.astype(np.float32), centres, BEFORE, AFTER, cubic=True)


def _qrs_centres(signal: Signal, marks: Signal) -> Signal:
    """Move each mark to the centre of gravity of the squared slope, so it matters little who made it."""
    half = CENTRING_HALF_WINDOW
    offsets = np.arange(-half, half + 1)
    nearest = np.rint(marks).astype(np.int64)
    slopes = np.gradient(cut_windows(signal, nearest, half, half), axis=1)
    energy = (slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-300)) ** 2
    shift = marks - nearest
    for _ in range(CENTRING_STEPS):  # the mean-shift algorithm, with a parabola as its kernel
        distance = (offsets - shift[:, None]) / (CENTRING_RADIUS_S * FS)
        weights = energy * np.maximum(1 - distance**2, 0) + 1e-12  # a flat window keeps its centre
        shift = weights @ offsets / weights.sum(axis=1)
    return nearest + shift


def qrs_bounds(windows: Matrix) -> tuple[Matrix, Matrix]:
    """The onset and the offset of the steep stretch around each row's centre, in seconds from that centre."""
    slope = np.abs(np.diff(np.asfortranarray(windows), axis=1))  # this layout is faster for short rows
    limit = QRS_SLOPE * slope[:, QRS].max(axis=1, keepdims=True) + 1e-9
    steepness = _fill_short_dips(slope) / limit
    before = steepness[:, BEFORE - QRS_MOST_BEFORE : BEFORE - QRS_CORE]
    after = steepness[:, BEFORE + QRS_CORE : BEFORE + QRS_MOST_AFTER]
    return -_steep_seconds(np.fliplr(before)), _steep_seconds(after)


def _fill_short_dips(slope: Matrix) -> Matrix:
    """A running maximum and then a running minimum along each row: a morphological closing."""
    highest = sliding_window_view(slope, SHORTEST_FLAT, axis=1).max(axis=2)
    margin = SHORTEST_FLAT - 1
    closed = slope.copy(order="K")
    closed[:, margin:-margin] = sliding_window_view(highest, SHORTEST_FLAT, axis=1).min(axis=2)
    return closed


def _steep_seconds(steepness: Matrix) -> Matrix:
    """How long each row, which leads away from the centre, stays above 1."""
    lowest_so_far = np.minimum.accumulate(steepness, axis=1)
    # A sample between 0.75 and 1.25 counts in part, so that the width does not jump by whole samples.
    share = np.clip((lowest_so_far - 0.75) / 0.5, 0, 1)
    return (QRS_CORE + share.sum(axis=1)) / FS
