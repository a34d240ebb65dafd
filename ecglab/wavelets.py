"""The wavelet transform: a signal as a sum of octave bands, each of which still knows *when*.

>>> parts = decompose(np.arange(1000.0) % 7, 400, levels=3)
>>> parts.labels
('D1: 100–200 Hz', 'D2: 50–100 Hz', 'D3: 25–50 Hz', 'A3: 0–25 Hz')
>>> parts.reconstruct()[:4].round(6) + 0
array([0., 1., 2., 3.])
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from ecglab._core.gaps import fill_gaps
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_rate, check_signal

__all__ = ["Decomposition", "decompose", "levels_for"]

_LOWEST_HZ = 2.0  # below this lie the heart rate itself and wander; it gives Zou's 8 levels at 1000 Hz
_MOST_LEVELS = 16  # reaches 0.015 Hz at 2000 samples a second


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """The wavelet coefficients of a signal. `decompose` makes one.

    Bands are numbered from 0, finest first, and the approximation is the last. The coefficients run on past
    both ends of the signal, over its mirror image, and across its gaps; `known` leaves those out.
    """

    details: tuple[Signal, ...]
    approximation: Signal
    fs: float
    wavelet: str
    stationary: bool
    _gaps: NDArray[np.bool_] = field(kw_only=True)
    _margin: int = field(kw_only=True)

    @property
    def levels(self) -> int:
        return len(self.details)

    @property
    def edges(self) -> tuple[tuple[float, float], ...]:
        """The lowest and the highest frequency of each band, in Hz. Neighbouring bands overlap somewhat."""
        tops = [self.fs / 2 ** (band + 1) for band in range(self.levels + 1)]
        return tuple(zip([*tops[1:], 0.0], tops, strict=True))

    @property
    def labels(self) -> tuple[str, ...]:
        names = [*(f"D{level}" for level in range(1, self.levels + 1)), f"A{self.levels}"]
        hertz = [[f"{float(f'{edge:.3g}'):g}" for edge in pair] for pair in self.edges]
        return tuple(f"{name}: {low}–{high} Hz" for name, (low, high) in zip(names, hertz, strict=True))

    @property
    def noise_gains(self) -> Signal:
        """The size in each detail band of white noise of size 1. It is 1 if the wavelet is orthogonal."""
        return _responses(self.wavelet, self.levels)[0][:-1].copy()

    def positions(self, band: int) -> Positions:
        """The sample of the signal that each coefficient of a band is centred on."""
        step = 1 if self.stationary else 2 ** min(self._check_band(band) + 1, self.levels)
        delay = round(_responses(self.wavelet, self.levels)[1][self._check_band(band)])
        return np.arange((*self.details, self.approximation)[band].size) * step + delay - self._margin

    def inside(self, band: int) -> NDArray[np.bool_]:
        """Which coefficients of a band are centred on a recorded sample."""
        at = self.positions(band)
        return (at >= 0) & (at < self._gaps.size) & ~self._gaps.take(at, mode="clip")

    def known(self, band: int) -> Signal:
        """The coefficients of a band that are centred on a recorded sample."""
        inside = self.inside(band)
        return (*self.details, self.approximation)[band][inside]

    def reconstruct(self, details: Sequence[ArrayLike] | None = None) -> Signal:
        """The signal again, with its gaps, or the one that has other `details` and the same approximation."""
        if details is None:
            return self._invert([*self.details, self.approximation])
        changed = [np.array(detail, dtype=float) for detail in details]
        if [new.shape for new in changed] != [old.shape for old in self.details]:
            raise EcgError(
                f"Give {self.levels} detail bands, finest first, each as long as the one it replaces."
            )
        return self._invert([*changed, self.approximation])

    def keep(self, bands: Iterable[int]) -> Signal:
        """The part of the signal that lies in these bands. The parts of all bands add up to the signal.

        >>> decompose([4, 2, 5, 9], 100, wavelet="haar", levels=1).keep([1]).round(6)
        array([3., 3., 7., 7.])
        """
        kept = {self._check_band(band) for band in bands}
        return self._invert([c * (i in kept) for i, c in enumerate((*self.details, self.approximation))])

    def _invert(self, bands: list[Signal]) -> Signal:
        if self.stationary:
            padded = pywt.iswt(bands[::-1], self.wavelet)
        else:
            padded = pywt.waverec(bands[::-1], self.wavelet, mode="periodization")
        return np.where(self._gaps, np.nan, padded[self._margin :][: self._gaps.size])

    def _check_band(self, band: int) -> int:
        if not isinstance(band, Integral) or not -self.levels - 1 <= band <= self.levels:
            raise EcgError(f"There is no band {band!r}. They run from 0, the finest, to {self.levels}.")
        return band % (self.levels + 1)

    def __repr__(self) -> str:
        return f"<Decomposition by {self.wavelet}: {', '.join(self.labels)}>"


def levels_for(fs: float, *, lowest: float = _LOWEST_HZ) -> int:
    """The number of levels that leaves only what is below about `lowest` Hz in the approximation.

    >>> levels_for(360), levels_for(1000)
    (6, 8)
    """
    if not 0 < lowest < check_rate(fs) / 2:
        raise EcgError(
            f"lowest must lie between 0 and half the sampling rate of {fs:g} Hz, not at {lowest} Hz."
        )
    return max(round(np.log2(fs / 2 / lowest)), 1)


def decompose(
    signal: ArrayLike, fs: float, *, wavelet: str = "db8", levels: int | None = None, stationary: bool = False
) -> Decomposition:
    """Split a signal of any length into detail bands, an octave each, and the approximation that is left.

    wavelet: a discrete wavelet of PyWavelets, such as "haar", "db5", "sym8" or "bior2.2".
    levels: the number of detail bands; by default, enough to reach about 2 Hz.
    stationary: keep a coefficient for every sample in every band, so that a shift of the signal only
        shifts the coefficients. The ordinary transform keeps half as many at each level.
    """
    raw, fs = check_signal(signal, fs)
    if wavelet not in _WAVELETS:
        raise EcgError(
            f'There is no wavelet {wavelet!r} here. Try "haar", "db5", "db8", "sym8" or "bior2.2".'
        )
    levels = levels_for(fs) if levels is None else levels
    if not isinstance(levels, Integral) or not 1 <= levels <= _MOST_LEVELS:
        raise EcgError(f"levels must be a whole number from 1 to {_MOST_LEVELS}, not {levels!r}.")

    # The transform joins the end to the start and halves the length at each level. So mirror the ends, to put
    # the joint out of the way, and go on to a length that can be halved so often.
    whole, block = fill_gaps(raw), 2**levels
    margin = pywt.Wavelet(wavelet).dec_len // 2 * block
    offset = whole[0]  # taken out and put back, so that a flat signal has details of exactly zero
    padded = np.pad(whole - offset, (margin, margin + -whole.size % block), mode="symmetric")
    if stationary:
        coarsest, *rest = pywt.swt(padded, wavelet, levels, trim_approx=True)
    else:
        coarsest, *rest = pywt.wavedec(padded, wavelet, mode="periodization", level=levels)
    approximation = coarsest + offset * np.sqrt(block)
    return Decomposition(
        tuple(rest[::-1]), approximation, fs, wavelet, stationary, _gaps=np.isnan(raw), _margin=margin
    )


# The discrete Meyer wavelet is only an approximation, and does not give the signal back.
_WAVELETS = tuple(name for name in pywt.wavelist(kind="discrete") if name != "dmey")


@lru_cache
def _responses(wavelet: str, levels: int) -> tuple[Signal, Signal]:
    """The gain for white noise and the delay in samples of each band, from its response to one spike."""
    spike = np.zeros(2 * pywt.Wavelet(wavelet).dec_len * 2**levels)
    spike[spike.size // 2] = 1
    energy = np.square(pywt.swt(spike, wavelet, levels, trim_approx=True)[::-1])
    total = energy.sum(axis=1)
    return np.sqrt(total), spike.size // 2 - energy @ np.arange(spike.size) / total
