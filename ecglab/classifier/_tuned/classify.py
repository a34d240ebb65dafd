"""Choose the beats that can be labelled, and put them to the shipped networks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import runs
from ecglab._core.validation import check_beats, check_probability
from ecglab.classifier._tuned.blocks import name_blocks
from ecglab.classifier._tuned.features import beat_features
from ecglab.classifier._tuned.model import UNSURE_BELOW, shipped_model
from ecglab.errors import EcgError
from ecglab.quality import Quality, assess
from ecglab.recording import Positions

FEWEST_BEATS = 5  # fewer do not show which shape and which interval are the usual ones
LOWEST_FS = 80.0  # Hz; below this a narrow QRS complex is blurred into a wide one
QRS_HALF_WIDTH_S = 0.08  # on either side of a beat, this much signal must be there and usable


def classify(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    unsure_below: float = UNSURE_BELOW,
    quality: Quality | None = None,
) -> pd.DataFrame:
    """Label each beat as normal, conducted with a block, or premature.

    The labels are N (normal), L and R (left and right bundle-branch block), V and A (premature ventricular
    and atrial), and `?`. Each beat is compared with the patient's others, so pass all the beats, and a
    minute or more if you can.

    Parameters
    ----------
    signal
        One raw lead, in any unit and either way up, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples and in order.
    unsure_below
        A beat gets `?` unless V, or A, or N, L and R together reach this probability.
    quality
        What `ecglab.quality.assess` gave for these beats. Pass it, if you have it, to save time.

    Returns
    -------
    DataFrame
        One row for each beat: its `label`, and the `confidence` in it as a probability. A beat gets `?` with
        a confidence of 0 in noise, at a gap or an end, among fewer than 5 beats, or below 80 Hz. So does a beat
        that follows the spike of a pacemaker, and the column `paced` is True for it.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(12, 250, ectopic={"V": 0.15, "A": 0.15}, seed=1)
    >>> "".join(classify(heart.signal, 250, heart.beats).label), "".join(heart.labels)
    ('NNVNVNNNNNNNNN', 'NNVNVNNNNNNNNN')
    """
    raw, fs, positions = check_beats(signal, fs, beats)
    check_probability("unsure_below", unsure_below)
    if quality is not None and not (isinstance(quality, Quality) and quality.usable.size == raw.size):
        raise EcgError("quality must be what ecglab.quality.assess gave for this signal. Or leave it out.")

    labels = np.full(positions.size, "?")
    confidence = np.zeros(positions.size)
    paced = np.zeros(positions.size, dtype=bool)
    if positions.size >= FEWEST_BEATS and fs >= LOWEST_FS:
        if quality is None:
            quality = assess(raw, fs, positions)
        unusable = runs(~quality.usable)
        half_width = round(QRS_HALF_WIDTH_S * fs)
        first, last = positions - half_width, positions + half_width
        usable = (first >= 0) & (last < raw.size) & ~_overlaps(unusable, first, last)
        kept = positions[usable]
        if kept.size >= FEWEST_BEATS:
            rr = np.diff(kept) / fs
            rr[_overlaps(unusable, kept[:-1], kept[1:])] = np.nan  # beats may be missing there
            features = beat_features(raw, fs, kept, rr)
            origins, probabilities = shipped_model().label(features, unsure_below)
            labels[usable], confidence[usable] = name_blocks(origins, probabilities, features.templates)
    return pd.DataFrame({"label": labels, "confidence": confidence, "paced": paced})


def _overlaps(stretches: Positions, first: Positions, last: Positions) -> NDArray[np.bool_]:
    """Whether any of the stretches, given as rows of start and stop, has a sample from `first` to `last`."""
    starts, stops = stretches.T
    return np.searchsorted(starts, last, "right") > np.searchsorted(stops, first, "right")
