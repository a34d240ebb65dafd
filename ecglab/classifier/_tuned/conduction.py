"""Features of a bundle-branch block. A block is in every beat, so nothing here is relative to the patient.

With the left branch blocked the complex is slow throughout, and the T wave opposes it. With the right branch
blocked it starts as quickly as ever, and only its end is slow.
"""

import numpy as np
from numpy.typing import NDArray

from ecglab.classifier._tuned.templates import TINY
from ecglab.classifier._tuned.windows import BEFORE, FS, QRS, Matrix, qrs_bounds

WIDE_S = 0.11  # a block takes 0.12 s or more, of which one lead may hide the first or last 0.01 s
EARLIEST_ONSET_S = -0.1  # from the centre; a complex that seems to start sooner includes a steep P wave
MOST_NOISE = 0.02  # of the steepest slope; with more curvature outside the complex, noise looks like width
WIDE_QRS = slice(BEFORE - 14, BEFORE + 16)  # the columns that are left out when that noise is measured

QRS_POINTS = 10  # at which the complex is read, evenly from just after its onset to its offset
ST_T_POINTS_S = np.array([0.03, 0.08, 0.14, 0.2])  # after the offset, for the ST segment and the T wave
POLARITY_GAIN = 2  # turns the sum of the complex's second half into a soft sign


def is_wide(templates: Matrix) -> NDArray[np.bool_]:
    """Which templates have a wide QRS complex, and so little noise that this width can be trusted."""
    onset, offset = qrs_bounds(templates)
    wide = (offset - onset >= WIDE_S) & (onset > EARLIEST_ONSET_S)
    candidates = templates[wide]
    curvature = np.abs(np.diff(candidates, 2, axis=1))
    noise = np.median(np.delete(curvature, WIDE_QRS, axis=1), axis=1)
    wide[wide] = noise < MOST_NOISE * _steepest_slope(candidates)
    return wide


def conduction_features(templates: Matrix) -> Matrix:
    """One row for each template. It is the same at any gain, and either way up."""
    onset, offset = (bound[:, None] for bound in qrs_bounds(templates))
    width = offset - onset
    height = np.ptp(templates[:, QRS], axis=1, keepdims=True)
    scaled = (templates - _read_at(templates, onset)) / (height + TINY)

    qrs_times = onset + width * np.linspace(0, 1, QRS_POINTS + 1)[1:]
    qrs = _read_at(scaled, qrs_times)
    st_t = _read_at(scaled, offset + ST_T_POINTS_S)
    polarity = np.tanh(POLARITY_GAIN * qrs[:, QRS_POINTS // 2 :].sum(axis=1, keepdims=True))

    # The line length is how far the trace has moved, up or down. It grows slowly where conduction is slow.
    moved = np.cumsum(np.abs(np.diff(scaled, axis=1, prepend=scaled[:, :1])), axis=1)
    line_lengths = _read_at(moved, qrs_times) - _read_at(moved, onset)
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


def _read_at(windows: Matrix, seconds: Matrix) -> Matrix:
    """Each window at its own row of times from the centre, by lines between samples."""
    columns = np.clip(seconds * FS + BEFORE, 0, windows.shape[1] - 1.001)  # each has a sample on its right
    whole = columns.astype(int)
    left = np.take_along_axis(windows, whole, axis=1)
    right = np.take_along_axis(windows, whole + 1, axis=1)
    return left + (columns - whole) * (right - left)
