"""Scores against a known truth: how clean a signal is, and how many beats were found."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import as_numbers
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_rate, check_signal


def snr(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the signal-to-noise ratio: the variance of `clean` over the mean square of the error.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        The signal to score, with the same length and unit. A sample that is NaN in either is left out.

    Returns
    -------
    float
        The ratio in dB. Each 20 dB more means an error that is ten times smaller.

    Examples
    --------
    >>> round(snr([1, -1, 1, -1], [1.1, -0.9, 1.1, -0.9]), 1)
    20.0
    """
    truth, guess = _shared_samples(clean, estimate)
    if np.ptp(truth) == 0:
        raise EcgError("The clean signal is flat, so it has no SNR. Use a stretch with beats.")
    error = np.mean((guess - truth) ** 2)
    return float(10 * np.log10(np.var(truth) / error)) if error else np.inf


def rmse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the root of the mean square of the error.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        The signal to score, with the same length and unit. A sample that is NaN in either is left out.

    Returns
    -------
    float
        The typical size of the error, in the signal's unit.

    Examples
    --------
    >>> rmse([1, 2, 3, 4], [1, 2, 3, 8])
    2.0
    """
    truth, guess = _shared_samples(clean, estimate)
    return float(np.sqrt(np.mean((guess - truth) ** 2)))


def correlation(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Compute Pearson's correlation, which compares shapes and ignores size and offset.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        The signal to score, with the same length and unit. A sample that is NaN in either is left out.

    Returns
    -------
    float
        1 for the same shape, -1 for the same shape upside down, and 0 if either signal is flat.

    Examples
    --------
    >>> round(correlation([1, 2, 4], [15, 25, 45]), 6)
    1.0
    """
    truth, guess = _shared_samples(clean, estimate)
    return float(np.corrcoef(truth, guess)[0, 1]) if np.ptp(truth) and np.ptp(guess) else 0.0


def _shared_samples(clean: ArrayLike, estimate: ArrayLike) -> tuple[Signal, Signal]:
    """The samples that both signals have."""
    truth, guess = check_signal(clean, 1)[0], check_signal(estimate, 1)[0]
    if truth.size != guess.size:
        raise EcgError(f"The signals have {truth.size} and {guess.size} samples. Cut them to one length.")
    both = ~np.isnan(truth - guess)
    if not both.any():
        raise EcgError("Every sample is missing from one signal or the other. Use a stretch with beats.")
    return truth[both], guess[both]


@dataclass(frozen=True, eq=False)
class BeatScore:
    """How well the beats that were found match the true ones.

    Attributes
    ----------
    hits
        The number of true beats that were found (true positives).
    missed
        The positions, in samples, of the true beats that were not found (false negatives).
    false
        The positions, in samples, of the found beats that are not true (false positives).

    Examples
    --------
    >>> score = score_beats([100, 200, 300, 400], [100, 200, 300], 100)
    >>> score.sensitivity, score.predictivity, round(score.f1, 2)
    (0.75, 1.0, 0.86)
    """

    hits: int
    missed: Positions
    false: Positions

    @property
    def sensitivity(self) -> float:
        """The share of true beats that were found; NaN if there are none."""
        return self._share(self.missed.size)

    @property
    def predictivity(self) -> float:
        """The share of found beats that are true; NaN if there are none."""
        return self._share(self.false.size)

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and predictivity."""
        return self._share((self.missed.size + self.false.size) / 2)

    def _share(self, errors: float) -> float:
        return self.hits / (self.hits + errors) if self.hits + errors else np.nan


def score_beats(true: ArrayLike, found: ArrayLike, fs: float, *, tolerance: float = 0.15) -> BeatScore:
    """Match the beats that were found to the true ones, one to one.

    Parameters
    ----------
    true
        The positions of the true beats, in samples.
    found
        The positions that a detector gave, in samples.
    fs
        The sampling rate, in Hz.
    tolerance
        How far a found beat may lie from its true one, in seconds.

    Returns
    -------
    BeatScore
        The number of matches, and the beats that are left over on either side.

    Examples
    --------
    >>> score = score_beats([100, 200, 300], [102, 104, 290], 100)
    >>> score.hits, score.missed.tolist(), score.false.tolist()
    (2, [200], [104])
    """
    if not (isinstance(tolerance, Real) and tolerance >= 0):
        raise EcgError(f"tolerance must be a number of seconds from 0 up, such as 0.15, not {tolerance!r}.")
    reach = tolerance * check_rate(fs)
    truth, guess = _sorted_positions("true", true), _sorted_positions("found", found)
    missed, false = np.ones(truth.size, dtype=bool), np.ones(guess.size, dtype=bool)
    i = j = 0
    while i < truth.size and j < guess.size:  # on a line, pairing the earliest first gives the most pairs
        if guess[j] < truth[i] - reach:
            j += 1
        elif guess[j] > truth[i] + reach:
            i += 1
        else:
            missed[i] = false[j] = False
            i, j = i + 1, j + 1
    return BeatScore(int(np.sum(~missed)), truth[missed], guess[false])


def _sorted_positions(name: str, beats: ArrayLike) -> Positions:
    positions = as_numbers(beats)
    if positions is None or not np.isfinite(positions).all():
        raise EcgError(
            f"{name} must be a list of positions in samples, with no NaN, as detect_beats returns."
        )
    return np.sort(np.rint(positions).astype(np.int64))
