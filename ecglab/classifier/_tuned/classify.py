"""Choose the beats that can be labelled, and put them to the shipped networks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import runs
from ecglab._core.validation import check_beats, check_probability
from ecglab.classifier._tuned.blocks import name_blocks
from ecglab.classifier._tuned.families import find_families
from ecglab.classifier._tuned.features import beat_features
from ecglab.classifier._tuned.model import UNSURE_BELOW, shipped_model
from ecglab.classifier._tuned.pacing import PACEMAKER_SHARE, find_paced
from ecglab.errors import EcgError
from ecglab.quality import Quality, assess
from ecglab.recording import Positions

FEWEST_BEATS = 5  # fewer do not show which shape and which interval are the usual ones
LOWEST_FS = 80.0  # Hz; below this a narrow QRS complex is blurred into a wide one
QRS_HALF_WIDTH_S = 0.08  # on either side of a beat, this much signal must be there and usable
MARGIN_S = 0.5  # a mark this far beyond an end is a beat that was cut off; a farther one is another signal's


def classify(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    unsure_below: float = UNSURE_BELOW,
    quality: Quality | None = None,
    lead: str = "",
) -> pd.DataFrame:
    """Label each beat as normal, conducted with a block, or premature.

    The labels are N (normal), L and R (left and right bundle-branch block), V and A (premature ventricular
    and atrial), and `?`. Each beat is compared with the patient's others, so pass all the beats, and a
    minute or more if you can. L and R are decided for all like beats together, and a block whose side the
    lead does not show stays N.

    Parameters
    ----------
    signal
        One raw lead, in any unit and either way up, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    beats
        The position of each beat, in samples and in order. One may lie up to 0.5 s beyond an end.
    unsure_below
        A beat gets `?` unless V, or A, or N, L and R together reach this probability.
    quality
        What `ecglab.quality.assess` gave for these beats. Pass it, if you have it, to save time.
    lead
        The name of the lead, such as "I", "MLII" or "V1", if you know it. It helps to find a block and its
        side. A name that is not known counts as none.

    Returns
    -------
    DataFrame
        One row for each beat: its `label`, the `confidence` in it as a probability, and whether it is
        `paced`, which means that a pacemaker's spike starts it. A paced beat gets `?` with a confidence of 0.
        So does a beat in noise, at a gap or an end, among fewer than 5 beats, or below 80 Hz.

    Examples
    --------
    >>> from ecglab import simulate
    >>> heart = simulate.ecg(12, 250, ectopic={"V": 0.15, "A": 0.15}, seed=1)
    >>> "".join(classify(heart.signal, 250, heart.beats).label), "".join(heart.labels)
    ('NNVNVNNNNNNNNN', 'NNVNVNNNNNNNNN')
    """
    raw, fs, positions = check_beats(signal, fs, beats, margin_s=MARGIN_S)
    if not isinstance(lead, str):
        raise EcgError('lead must be a name, such as "II". Leave it out if you do not know it.')
    check_probability("unsure_below", unsure_below)
    if quality is not None and not (isinstance(quality, Quality) and quality.usable.size == raw.size):
        raise EcgError("quality must be what ecglab.quality.assess gave for this signal. Or leave it out.")

    labels = np.full(positions.size, "?")
    confidence = np.zeros(positions.size)
    paced = np.zeros(positions.size, dtype=bool)
    inside = positions[(positions >= 0) & (positions < raw.size)]
    if inside.size >= FEWEST_BEATS and fs >= LOWEST_FS:
        if quality is None:
            quality = assess(raw, fs, inside)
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
            families = find_families(features.templates)
            paced[usable] = find_paced(raw, fs, kept, families)
            if paced[usable].mean() < PACEMAKER_SHARE:  # with a pacemaker, any wide beat may be its work
                origins, probabilities = name_blocks(origins, probabilities, rr, families, lead)
            labels[usable], confidence[usable] = origins, probabilities
            labels[paced], confidence[paced] = "?", 0
    return pd.DataFrame({"label": labels, "confidence": confidence, "paced": paced})


def _overlaps(stretches: Positions, first: Positions, last: Positions) -> NDArray[np.bool_]:
    """Whether any of the stretches, given as rows of start and stop, has a sample from `first` to `last`."""
    starts, stops = stretches.T
    return np.searchsorted(starts, last, "right") > np.searchsorted(stops, first, "right")
