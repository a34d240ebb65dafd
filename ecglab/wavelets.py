"""The wavelet transform: a signal as a sum of octave bands, each of which still shows when things happen.

>>> parts = decompose(np.arange(1000.0) % 7, 400, levels=3)
>>> parts.labels
('D1: 100–200 Hz', 'D2: 50–100 Hz', 'D3: 25–50 Hz', 'A3: 0–25 Hz')
>>> parts.reconstruct()[1:4].round(6)
array([1., 2., 3.])
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import fill_gaps
from ecglab._core.validation import check_integer, check_numbers
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_rate, check_signal

__all__ = ["Decomposition", "decompose", "levels_for"]

_LOWEST_HZ = 2.0  # below this lie the heart rate itself and wander; it gives Zou's 8 levels at 1000 Hz
_MOST_LEVELS = 16  # reaches 0.015 Hz at 2000 samples a second
# The discrete Meyer wavelet is only an approximation, and does not give the signal back.
_WAVELETS = tuple(name for name in pywt.wavelist(kind="discrete") if name != "dmey")


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """The wavelet coefficients of a signal. `decompose` makes one.

    Bands are numbered from 0, finest first, and the approximation is the last. The coefficients go on past
    both ends of the signal, over its mirror image, and across its gaps. `known` leaves those out.

    Attributes
    ----------
    details
        The coefficients of each detail band, finest first, in the signal's unit.
    approximation
        The coefficients of the slow part that is left, in the signal's unit.
    fs
        The signal's sampling rate, in Hz.
    wavelet
        The name of the wavelet.
    stationary
        Whether every band has a coefficient for every sample.

    Examples
    --------
    >>> parts = decompose([4, 2, 5, 9], 100, wavelet="haar", levels=1)
    >>> (parts.known(0) * np.sqrt(2)).round(6)  # the difference within each pair
    array([ 2., -4.])
    >>> parts.keep([1]).round(6)  # the mean of each pair
    array([3., 3., 7., 7.])
    """

    details: tuple[Signal, ...]
    approximation: Signal
    fs: float
    wavelet: str
    stationary: bool
    _gaps: NDArray[np.bool_] = field(kw_only=True)  # for each sample of the signal, whether it is missing
    _margin: int = field(kw_only=True)  # the number of mirrored samples before the signal

    @property
    def levels(self) -> int:
        """The number of detail bands."""
        return len(self.details)

    @property
    def edges(self) -> tuple[tuple[float, float], ...]:
        """The lowest and the highest frequency of each band, in Hz. Neighbouring bands overlap somewhat."""
        highest = [self.fs / 2 ** (band + 1) for band in range(self.levels + 1)]
        lowest = [*highest[1:], 0.0]
        return tuple(zip(lowest, highest, strict=True))

    @property
    def labels(self) -> tuple[str, ...]:
        """The name and the frequencies of each band, such as "D1: 90–180 Hz"."""
        names = [*(f"D{level}" for level in range(1, self.levels + 1)), f"A{self.levels}"]
        return tuple(
            f"{name}: {_three_digits(low)}–{_three_digits(high)} Hz"
            for name, (low, high) in zip(names, self.edges, strict=True)
        )

    @property
    def noise_gains(self) -> Signal:
        """The standard deviation in each detail band of white noise of 1. An orthogonal wavelet gives 1."""
        return _band_responses(self.wavelet, self.levels).gains[: self.levels].copy()

    def positions(self, band: int) -> Positions:
        """Find the sample of the signal that each coefficient of a band is centred on.

        Parameters
        ----------
        band
            From 0, the finest, to `levels`, the approximation.

        Returns
        -------
        ndarray
            One position for each coefficient, in samples. Some lie before the start or after the end.
        """
        band = self._check_band(band)
        level = min(band + 1, self.levels)  # the approximation shares the last level
        spacing = 1 if self.stationary else 2**level
        delay = round(_band_responses(self.wavelet, self.levels).delays[band])
        return np.arange(self._bands()[band].size) * spacing + delay - self._margin

    def inside(self, band: int) -> NDArray[np.bool_]:
        """Tell which coefficients of a band are centred on a recorded sample.

        Parameters
        ----------
        band
            From 0, the finest, to `levels`, the approximation.

        Returns
        -------
        ndarray of bool
            False for each coefficient that lies in a gap, or beyond an end of the signal.
        """
        positions = self.positions(band)
        in_gap = self._gaps.take(positions, mode="clip")
        return (positions >= 0) & (positions < self._gaps.size) & ~in_gap

    def known(self, band: int) -> Signal:
        """Select the coefficients of a band that are centred on a recorded sample.

        Parameters
        ----------
        band
            From 0, the finest, to `levels`, the approximation.

        Returns
        -------
        ndarray
            The coefficients to take statistics from, in the signal's unit.
        """
        return self._bands()[self._check_band(band)][self.inside(band)]

    def reconstruct(self, details: Sequence[ArrayLike] | None = None) -> Signal:
        """Turn the coefficients back into a signal.

        Parameters
        ----------
        details
            Detail bands to use in place of its own, with the same lengths. The approximation stays.

        Returns
        -------
        ndarray
            A signal with the length, the unit and the gaps of the original.
        """
        if details is None:
            return self._invert(self._bands())
        changed = [np.array(detail, dtype=float) for detail in details]
        if [new.shape for new in changed] != [old.shape for old in self.details]:
            raise EcgError(
                f"Give {self.levels} detail bands, finest first, each as long as the one it replaces."
            )
        return self._invert([*changed, self.approximation])

    def keep(self, bands: Iterable[int]) -> Signal:
        """Rebuild the part of the signal that lies in some bands. All bands together give the signal.

        Parameters
        ----------
        bands
            Their numbers, from 0, the finest, to `levels`, the approximation.

        Returns
        -------
        ndarray
            A signal with the length, the unit and the gaps of the original.
        """
        kept = {self._check_band(band) for band in bands}
        return self._invert(
            [values if band in kept else np.zeros_like(values) for band, values in enumerate(self._bands())]
        )

    def _bands(self) -> list[Signal]:
        return [*self.details, self.approximation]

    def _invert(self, bands: list[Signal]) -> Signal:
        coarsest_first = bands[::-1]
        if self.stationary:
            padded = pywt.iswt(coarsest_first, self.wavelet)
        else:
            padded = pywt.waverec(coarsest_first, self.wavelet, mode="periodization")
        return np.where(self._gaps, np.nan, padded[self._margin : self._margin + self._gaps.size])

    def _check_band(self, band: int) -> int:
        """The number of a band from 0 up. A negative one counts from the end, as in a list."""
        if not isinstance(band, Integral) or not -self.levels - 1 <= band <= self.levels:
            raise EcgError(f"There is no band {band!r}. They run from 0, the finest, to {self.levels}.")
        return band % (self.levels + 1)

    def __repr__(self) -> str:
        return f"<Decomposition by {self.wavelet}: {', '.join(self.labels)}>"


def levels_for(fs: float, *, lowest: float = _LOWEST_HZ) -> int:
    """Choose the number of levels that leaves only the slowest waves in the approximation.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.
    lowest
        About where the coarsest detail band should begin, in Hz.

    Returns
    -------
    int
        The number of levels, which is at least 1.

    Examples
    --------
    >>> levels_for(360), levels_for(1000)
    (6, 8)
    """
    check_numbers(lowest=lowest)
    if not 0 < lowest < check_rate(fs) / 2:
        raise EcgError(
            f"lowest must lie between 0 and half the sampling rate of {fs:g} Hz, not at {lowest} Hz."
        )
    return max(round(np.log2(fs / 2 / lowest)), 1)


def decompose(
    signal: ArrayLike, fs: float, *, wavelet: str = "db8", levels: int | None = None, stationary: bool = False
) -> Decomposition:
    """Split a signal of any length into detail bands, an octave each, and the approximation that is left.

    Parameters
    ----------
    signal
        The samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    wavelet
        A discrete wavelet of PyWavelets, such as "haar", "db5", "sym8" or "bior2.2".
    levels
        The number of detail bands. By default there are enough to reach about 2 Hz.
    stationary
        Keep a coefficient for every sample in every band, so that a shift of the signal only shifts the
        coefficients. The ordinary transform keeps half as many at each level.

    Returns
    -------
    Decomposition
        The coefficients, which can be changed and turned back into a signal.

    References
    ----------
    Mallat, "A Theory for Multiresolution Signal Decomposition: The Wavelet Representation", 1989.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 35 * np.arange(800) / 400)
    >>> parts = decompose(tone, 400, levels=3)
    >>> parts.labels[np.argmax([parts.keep([band]).var() for band in range(4)])]
    'D3: 25–50 Hz'
    """
    raw, fs = check_signal(signal, fs)
    if wavelet not in _WAVELETS:
        raise EcgError(
            f'There is no wavelet {wavelet!r} here. Try "haar", "db5", "db8", "sym8" or "bior2.2".'
        )
    levels = check_integer("levels", levels_for(fs) if levels is None else levels, 1, _MOST_LEVELS)

    # The transform joins the end to the start, and halves the length at each level. So mirror the ends, to
    # move the join away from the signal, and go on to a length that can be halved so often.
    filled = fill_gaps(raw)
    block = 2**levels
    margin = pywt.Wavelet(wavelet).dec_len // 2 * block
    to_whole_blocks = -filled.size % block
    offset = filled[0]  # taken out and put back, so that a flat signal has details of exactly zero
    padded = np.pad(filled - offset, (margin, margin + to_whole_blocks), mode="symmetric")

    if stationary:
        approximation, *details = pywt.swt(padded, wavelet, levels, trim_approx=True)
    else:
        approximation, *details = pywt.wavedec(padded, wavelet, mode="periodization", level=levels)
    approximation = approximation + offset * np.sqrt(block)  # each level multiplies a constant by sqrt(2)
    finest_first = tuple(reversed(details))
    return Decomposition(
        finest_first, approximation, fs, wavelet, stationary, _gaps=np.isnan(raw), _margin=margin
    )


class _BandResponses(NamedTuple):
    """For each band, its gain for white noise and its delay in samples."""

    gains: Signal
    delays: Signal


@lru_cache
def _band_responses(wavelet: str, levels: int) -> _BandResponses:
    """Measure each band's impulse response: the root of its energy, and the centre of that energy in time."""
    impulse = np.zeros(2 * pywt.Wavelet(wavelet).dec_len * 2**levels)
    middle = impulse.size // 2
    impulse[middle] = 1
    squares = np.square(pywt.swt(impulse, wavelet, levels, trim_approx=True)[::-1])
    energy = squares.sum(axis=1)
    centres = squares @ np.arange(impulse.size) / energy
    return _BandResponses(gains=np.sqrt(energy), delays=middle - centres)


def _three_digits(number: float) -> str:
    """A number rounded to three significant digits, and written without an exponent where it has few."""
    rounded = float(f"{number:.3g}")
    return f"{rounded:g}"
