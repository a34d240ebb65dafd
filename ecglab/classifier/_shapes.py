"""Cut every beat out at one rate and in one band, whatever recorded it, and measure its width."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import grey_closing
from scipy.signal import butter, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.resampling import resample
from ecglab.recording import Positions, Signal

Matrix = NDArray[np.floating[Any]]

FS = 120.0  # Hz; a watch or a Holter recorder at 128 Hz holds this much
BAND = (0.7, 32.0)  # Hz; what every recorder passes: above wander, below hum
BEFORE, AFTER = 36, 48  # samples: 0.3 s for the P wave, and 0.4 s for the T wave
TIME = np.arange(-BEFORE, AFTER + 1) / FS
P, QRS, T = slice(3, BEFORE - 8), slice(BEFORE - 12, BEFORE + 13), slice(BEFORE + 12, BEFORE + 40)
STEEP = 0.11  # of its steepest slope: where the slope stays below this, the QRS complex has ended
FLAT = 6  # samples, 50 ms: a shorter flat is a peak, a notch or a broad S wave within the complex

_SECTIONS = np.vstack(
    [butter(2, BAND[0], "highpass", fs=FS, output="sos"), butter(4, BAND[1], fs=FS, output="sos")]
)
_MARGIN = round(2 * FS)


def cut_beats(signal: Signal, fs: float, beats: Positions) -> Matrix:
    """A row a beat, at the times `TIME` from the centre of its QRS complex. A usual beat is about 1 high."""
    whole = fill_gaps(signal)
    level = np.median(whole[beats])
    slow = resample(whole, fs, FS) - level
    band = sosfiltfilt(_SECTIONS, np.pad(slow, _MARGIN, mode="symmetric"), padlen=0)
    places = _centres(band, beats * (FS / fs) + _MARGIN)

    whole_part = np.floor(places).astype(np.int64)
    rows = sliding_window_view(band, TIME.size + 3)[whole_part - BEFORE - 1]
    rows = (rows / (np.median(np.ptp(rows[:, QRS], axis=1)) or 1.0)).astype(np.float32)
    # Beats fall between samples. A cubic through four neighbours moves each onto the same grid.
    u = (places - whole_part).astype(np.float32)[:, None]
    return (
        -u * (u - 1) * (u - 2) / 6 * rows[:, :-3]
        + (u + 1) * (u - 1) * (u - 2) / 2 * rows[:, 1:-2]
        - (u + 1) * u * (u - 2) / 2 * rows[:, 2:-1]
        + (u + 1) * u * (u - 1) / 6 * rows[:, 3:]
    )


def _centres(band: Signal, places: Signal) -> Signal:
    """Move each place to the centre of gravity of the slopes near it, so it matters little who marked it."""
    offsets = np.arange(-20, 21)
    nearest = np.rint(places).astype(np.int64)
    slopes = np.gradient(sliding_window_view(band, offsets.size)[nearest + offsets[0]], axis=1)
    energy = (slopes / (np.abs(slopes).max(axis=1, keepdims=True) + 1e-300)) ** 2
    shift = places - nearest
    for _ in range(3):
        weight = energy * np.maximum(1 - ((offsets - shift[:, None]) / (0.11 * FS)) ** 2, 0) + 1e-12
        shift = weight @ offsets / weight.sum(axis=1)
    return nearest + shift


def qrs_span(shapes: Matrix) -> tuple[Matrix, Matrix]:
    """Where each row's QRS complex starts and ends, in seconds: the steep stretch around its centre."""
    slope = np.abs(np.diff(shapes, axis=1))
    steep = grey_closing(slope, (1, FLAT))
    limit = STEEP * slope[:, QRS].max(axis=1, keepdims=True) + 1e-9
    reaches = []
    for side in (steep[:, BEFORE - 3 : BEFORE - 18 : -1], steep[:, BEFORE + 2 : BEFORE + 19]):
        height = np.minimum.accumulate(side / limit, axis=1)
        reaches.append((2 + np.clip(2 * height - 1.5, 0, 1).sum(axis=1)) / FS)
    return -reaches[0], reaches[1]
