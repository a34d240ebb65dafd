"""Features of a bundle-branch block. A block is in every beat, so nothing here is relative to the patient.

With the left branch blocked the complex is slow throughout, and the T wave opposes it. With the right branch
blocked it starts as quickly as ever, and only its end is slow.
"""

import re
from collections.abc import Sequence

import numpy as np

from ecglab.classifier._tuned.templates import TINY
from ecglab.classifier._tuned.windows import BEFORE, FS, QRS, Matrix, qrs_bounds

QRS_POINTS = 10  # at which the complex is read, evenly from just after its onset to its offset
ST_T_POINTS_S = np.array([0.03, 0.08, 0.14, 0.2])  # after the offset, for the ST segment and the T wave
POLARITY_GAIN = 2  # turns the sum of the complex's second half into a soft sign

BASELINE = slice(BEFORE - 16, BEFORE - 8)  # from -133 to -75 ms, where a beat has seldom begun
WAVE_COLUMNS = np.r_[BEFORE - 12 : BEFORE + 16, BEFORE + 16 : BEFORE + 44 : 4]  # all the QRS, and some of T
SLOPE_COLUMNS = slice(BEFORE - 14, BEFORE + 18)
UPRIGHT_GAIN = 4  # turns the excess of the peak over the trough into a soft sign

# The leads that see a block alike: from the left, from below, and from the right of the chest.
VIEWS = {"I": ("I", "AVL", "V5", "V6"), "II": ("II", "AVF"), "V1": ("V1", "V2")}


def view_of(lead: str) -> str:
    """The key of `VIEWS` for the name of a lead, or an empty string if the name says nothing.

    >>> [view_of(lead) for lead in ("Lead I", "MLII", "ECG v2", "ECG1", "")]
    ['I', 'II', 'V1', '', '']
    """
    name = re.sub(r"LEAD|E[CK]G|ML|[\W_]", "", lead.upper())
    return next((view for view, leads in VIEWS.items() if name in leads), "")


def block_features(templates: Matrix, views: Sequence[str]) -> Matrix:
    """The inputs of the block network: for each template its slopes, its wave, its measures and its view."""
    wave = templates - np.median(templates[:, BASELINE], axis=1, keepdims=True)
    wave /= np.ptp(wave[:, QRS], axis=1, keepdims=True) + TINY
    # A handheld device is often held the wrong way round, so the larger peak is always turned up.
    upright = np.tanh(UPRIGHT_GAIN * (wave[:, QRS].max(axis=1) + wave[:, QRS].min(axis=1)))[:, None]
    slopes = np.abs(np.diff(wave, axis=1))[:, SLOPE_COLUMNS] / (_steepest_slope(wave)[:, None] + TINY)
    columns = [
        np.sqrt(np.minimum(slopes, 1)),  # the root brings out the gentle slopes, at which a complex ends
        np.clip(wave[:, WAVE_COLUMNS], -1, 1) * upright,
        conduction_features(templates),
        np.array(views)[:, None] == np.array(list(VIEWS)),
    ]
    return np.hstack(columns).astype(np.float32)


def conduction_features(templates: Matrix) -> Matrix:
    """One row for each template. It is the same at any gain, and either way up."""
    onset, offset = (bound[:, None] for bound in qrs_bounds(templates))
    width = offset - onset
    height = np.ptp(templates[:, QRS], axis=1, keepdims=True)
    scaled = (templates - read_at(templates, onset)) / (height + TINY)

    qrs_times = onset + width * np.linspace(0, 1, QRS_POINTS + 1)[1:]
    qrs = read_at(scaled, qrs_times)
    st_t = read_at(scaled, offset + ST_T_POINTS_S)
    polarity = np.tanh(POLARITY_GAIN * qrs[:, QRS_POINTS // 2 :].sum(axis=1, keepdims=True))

    # The line length is how far the trace has moved, up or down. It grows slowly where conduction is slow.
    moved = np.cumsum(np.abs(np.diff(scaled, axis=1, prepend=scaled[:, :1])), axis=1)
    line_lengths = read_at(moved, qrs_times) - read_at(moved, onset)
    whole_length = line_lengths[:, -1:]

    features = {  # in the order of the shipped weights; those named "at each point" take several columns
        "width": width,
        "share of the width before the centre": -onset / width,
        "steepest slope": _steepest_slope(scaled),
        "line length": whole_length,
        "share of the line length at each point": line_lengths[:, :-1] / (whole_length + TINY),
        "size at each point": np.abs(qrs),
        "QRS at each point, with its second half upright": np.clip(qrs * polarity, -1, 1),
        "ST and T at each point, the same way up": np.clip(st_t * polarity, -1, 1),
        "size of the mean": np.abs(qrs.mean(axis=1)),
    }
    return np.column_stack(list(features.values())).astype(np.float32)


def _steepest_slope(windows: Matrix) -> Matrix:
    return np.abs(np.diff(windows[:, QRS], axis=1)).max(axis=1)


def read_at(windows: Matrix, seconds: Matrix) -> Matrix:
    """Each window at its own row of times from the centre, by lines between samples."""
    columns = np.clip(seconds * FS + BEFORE, 0, windows.shape[1] - 1.001)  # each has a sample on its right
    whole = columns.astype(int)
    left = np.take_along_axis(windows, whole, axis=1)
    right = np.take_along_axis(windows, whole + 1, axis=1)
    return left + (columns - whole) * (right - left)
