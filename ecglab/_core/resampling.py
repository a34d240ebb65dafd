"""Resampling between any two rates."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates
from scipy.signal import firwin, resample_poly

from ecglab._core.gaps import fill_gaps, runs
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_rate, check_signal

HALF_WIDTH = 16  # of the filter, in samples of the slower rate; flat to 0.8 of the lower Nyquist frequency
KAISER_BETA = 8.0  # about 80 dB against aliasing from 1.2 of that frequency up
LARGEST_FACTOR = 2000  # covers any two whole rates up to 2000 Hz with a filter of modest length
MOST_SAMPLES = 2**31  # 16 GB; more than that is a mistyped rate
BLOCK_SAMPLES = 32  # of the result of `decimate`, which one row of its matrix product gives


def resample(signal: ArrayLike, fs: float, new_fs: float) -> Signal:
    """Convert a signal to another sampling rate.

    What the lower rate cannot hold is filtered out, not aliased. A gap keeps its place and its length, and
    lasts at least one sample.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        Their sampling rate, in Hz.
    new_fs
        The rate of the result, in Hz. It need not be a whole number.

    Returns
    -------
    ndarray
        The new samples, in the same unit. Sample `k` lies at `k / new_fs` seconds.

    Examples
    --------
    >>> resample(np.arange(1.0, 9.0), 100, 50).round(3)
    array([1., 3., 5., 7.])
    """
    raw, fs = check_signal(signal, fs)
    new_fs = check_rate(new_fs)
    if new_fs == fs:
        return raw.copy()
    ratio = new_fs / fs
    if not 1 / LARGEST_FACTOR <= ratio <= LARGEST_FACTOR or raw.size * ratio > MOST_SAMPLES:
        raise EcgError(f"From {fs:g} Hz to {new_fs:g} Hz is too far. Check that both are samples a second.")
    size = max(round(raw.size * ratio), 1)
    filled = fill_gaps(raw)
    if filled.size == 1:
        return np.full(size, raw[0])

    fraction = Fraction(ratio).limit_denominator(max(int(LARGEST_FACTOR / max(ratio, 1)), 1))
    if abs(fraction / ratio - 1) * size < 1e-6:
        result = _by_fraction(filled, fraction.numerator, fraction.denominator)[:size]
    else:  # no small fraction fits: go to about four times the new rate, where a spline is all but exact
        fraction = Fraction(4 * ratio).limit_denominator(max(int(8 / ratio), 1))
        oversampled = _by_fraction(
            filled, fraction.numerator, fraction.denominator, cutoff=min(ratio, 1), padding=HALF_WIDTH
        )
        result = map_coordinates(
            oversampled, [np.arange(size) * float(fraction) / ratio], order=5, mode="nearest"
        )

    for start, stop in np.ceil((runs(np.isnan(raw)) - 0.5) * ratio).astype(int):
        first = min(max(start, 0), size - 1)
        result[first : max(stop, first + 1)] = np.nan
    if np.isnan(raw[-1]):
        result[max(int(np.ceil((raw.size - 1.5) * ratio)), 0) :] = np.nan
    return result


def decimate(signal: Signal, factor: int) -> Signal:
    """What `resample` gives for a signal without gaps and a whole `factor` from 2 up, three times as fast.

    >>> decimate(np.arange(1.0, 9.0), 2).round(3)
    array([1., 3., 5., 7.])
    """
    half = HALF_WIDTH * factor
    taps = firwin(2 * half + 1, 1 / factor, window=("kaiser", KAISER_BETA))
    # Filtering a block is a product with a matrix that has the taps in each column, `factor` rows lower
    # each time. That is faster than a loop over the samples, although half of the matrix is 0.
    step = BLOCK_SAMPLES * factor
    matrix = np.zeros((step + 2 * half, BLOCK_SAMPLES))
    for column in range(BLOCK_SAMPLES):
        matrix[column * factor : column * factor + taps.size, column] = taps
    padded = np.pad(signal, (half, half + step), mode="reflect", reflect_type="odd")
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(matrix))[::step])
    return (blocks @ matrix).ravel()[: max(round(signal.size / factor), 1)]


def _by_fraction(
    signal: Signal, up: int, down: int, *, cutoff: float | None = None, padding: int = 0
) -> Signal:
    """Insert zeros, low-pass at `cutoff` times the old Nyquist frequency, and take every `down`-th sample."""
    cutoff = min(up / down, 1) if cutoff is None else cutoff
    taps = firwin(
        2 * round(HALF_WIDTH * up / cutoff) + 1, min(cutoff / up, 1 - 1e-9), window=("kaiser", KAISER_BETA)
    )
    for phase in range(up):  # each output then passes a constant exactly, however large the offset
        taps[phase::up] /= up * taps[phase::up].sum()
    if padding:
        signal = np.pad(signal, (0, int(padding / cutoff)), mode="reflect", reflect_type="odd")
    return resample_poly(signal, up, down, window=taps, padtype="antireflect")
