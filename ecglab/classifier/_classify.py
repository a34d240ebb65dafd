"""Our best classifier, for people it has never seen. data/classifier.md says what it learnt from."""

from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import runs
from ecglab._core.validation import check_beats
from ecglab.classifier._describe import describe
from ecglab.classifier._model import UNSURE_BELOW, shipped
from ecglab.errors import EcgError
from ecglab.quality import Quality, assess
from ecglab.recording import Positions

FEWEST_BEATS = 5  # with fewer there is no telling which shape and which interval are the usual ones
LOWEST_FS = 80.0  # Hz; below this a narrow QRS complex is blurred into a wide one
QRS_REACH_S = 0.08  # on either side of a beat, the signal must be there and usable


def classify(
    signal: ArrayLike,
    fs: float,
    beats: ArrayLike,
    *,
    unsure_below: float = UNSURE_BELOW,
    quality: Quality | None = None,
) -> pd.DataFrame:
    """A row for each beat: its `label`, and the `confidence` in it, a probability.

    The labels are N (normal), L and R (left and right bundle-branch block), V and A (premature ventricular
    and atrial), and `?`. It takes one raw lead, in any unit and either way up. Each beat is compared with the
    patient's others, so pass all the beats, and a minute or more if you can.

    A beat gets `?` if neither V, A nor the rest together reach the probability `unsure_below`. It gets `?`
    with a confidence of 0 if it cannot be judged: in noise, at a gap or an end, among fewer than 5 beats, or
    below 80 samples a second. If you have `ecglab.quality.assess` of these beats, pass it to save time.

    >>> from ecglab import simulate
    >>> heart = simulate.ecg(12, 250, ectopic={"V": 0.15, "A": 0.15}, seed=1)
    >>> "".join(classify(heart.signal, 250, heart.beats).label), "".join(heart.labels)
    ('NNVNVNNNNNNNNN', 'NNVNVNNNNNNNNN')
    """
    raw, fs, places = check_beats(signal, fs, beats)
    if not (isinstance(unsure_below, Real) and 0 <= unsure_below <= 1):
        raise EcgError(f"unsure_below is a probability from 0 to 1, such as 0.9, not {unsure_below!r}.")
    if quality is not None and not (isinstance(quality, Quality) and quality.usable.size == raw.size):
        raise EcgError("quality must be what ecglab.quality.assess gave for this signal. Or leave it out.")

    labels, confidence = np.full(places.size, "?"), np.zeros(places.size)
    if places.size >= FEWEST_BEATS and fs >= LOWEST_FS:
        bad = runs(~(quality or assess(raw, fs, places)).usable)
        reach = round(QRS_REACH_S * fs)
        inside = (places >= reach) & (places < raw.size - reach)
        clear = np.flatnonzero(inside & ~_touches(bad, places - reach, places + reach))
        if clear.size >= FEWEST_BEATS:
            kept = places[clear]
            rr = np.where(_touches(bad, kept[:-1], kept[1:]), np.nan, np.diff(kept) / fs)
            labels[clear], confidence[clear] = shipped().label(describe(raw, fs, kept, rr), unsure_below)
    return pd.DataFrame({"label": labels, "confidence": confidence})


def _touches(stretches: Positions, first: Positions, last: Positions) -> NDArray[np.bool_]:
    """Whether any of the stretches, a row (start, stop) each, has a sample from `first` to `last`."""
    return np.searchsorted(stretches[:, 0], last, "right") > np.searchsorted(stretches[:, 1], first, "right")
