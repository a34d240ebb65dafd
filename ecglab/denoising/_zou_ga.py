"""Zou and Zhang's shrinkage: a genetic algorithm chooses the factor beta of the universal threshold."""

import numpy as np
from numpy.typing import ArrayLike

from ecglab.denoising._thresholds import MIN_SECONDS, check_threshold, noise_level, shrink
from ecglab.denoising._visushrink import universal_threshold
from ecglab.errors import EcgError
from ecglab.genetic import Operators, evolve
from ecglab.recording import Signal, check_signal
from ecglab.wavelets import decompose

BETA_GRID = np.linspace(0, 1, 1001) ** 2  # dense near 0, where the betas of coarse levels lie


def ga_shrink(
    signal: ArrayLike,
    fs: float,
    *,
    clean: ArrayLike | None = None,
    per_level: bool = True,
    operators: Operators | None = None,
    seed: int = 0,
) -> Signal:
    """Evolve the betas of a `ThresholdSearch`, between 0 and 1, and denoise the signal with the fittest.

    The paper's own form is `clean=..., per_level=False, operators=genetic.ZOU`.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    clean
        The same signal without noise, for the paper's fitness. Without it, the error is estimated.
    per_level
        Evolve one beta for each level, and not one for all.
    operators
        The settings of the genetic algorithm. By default they are those of `genetic.evolve`.
    seed
        Fixes the random numbers, so that the same seed gives the same result.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit and gaps.

    References
    ----------
    Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage".

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(3600)
    >>> bool(ga_shrink(noise, 360).std() < 0.3)
    True
    """
    search = ThresholdSearch(signal, fs, clean=clean)
    genes = search.parts.levels if per_level else 1
    evolution = evolve(search.fitness, [(0, 1)] * genes, operators=operators, vectorized=True, seed=seed)
    return search.apply(evolution.best)


class ThresholdSearch:
    """The problem that the genetic algorithm solves: which betas denoise this signal best?

    The soft threshold of level j is `beta * sigma_j * sqrt(2 ln N)`, with `sigma_j` from that level's median.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    clean
        The same signal without noise. With it, the fitness is the paper's: minus the RMSE. Without it, the
        fitness is minus the RMSE that Stein's risk estimate expects, if the noise is white.
    wavelet
        An orthogonal wavelet of PyWavelets. The default is the paper's.
    levels
        The number of detail bands. By default there are enough to reach about 2 Hz.

    Attributes
    ----------
    parts
        The wavelet transform of the signal.

    References
    ----------
    Zou and Zhang, "Finger ECG De-noising Based on GA-wavelet Shrinkage".

    Examples
    --------
    >>> from ecglab import simulate
    >>> noisy = simulate.add_noise(simulate.ecg(10, 360).signal, 360, "white", snr_db=10)
    >>> search = ThresholdSearch(noisy, 360)
    >>> betas = np.linspace(0, 1, 11)[:, None]
    >>> betas[search.fitness(betas).argmax()]
    array([0.1])
    """

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        *,
        clean: ArrayLike | None = None,
        wavelet: str = "db8",
        levels: int | None = None,
    ) -> None:
        raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
        self.parts = decompose(raw, fs, wavelet=wavelet, levels=levels)
        if not np.allclose(self.parts.noise_gains, 1):
            raise EcgError(
                f'The fitness needs an orthogonal wavelet, and {wavelet} is not. Try "db8" or "sym8".'
            )
        bands = [self.parts.known(band) for band in range(self.parts.levels + 1)]
        self._count = max(sum(band.size for band in bands), 1)
        sigmas = np.array([noise_level(detail) for detail in bands[:-1]])  # equation 3
        self._universal = sigmas * universal_threshold(1, self._count)  # equation 2

        # An orthogonal transform keeps sums of squares, so the error can be added up band by band, with no
        # inverse transform.
        if clean is None:
            errors = [_BandError.estimated(band, sigmas[0] ** 2) for band in bands]
        else:
            noise = decompose(raw - _check_clean(clean, raw, fs), fs, wavelet=wavelet, levels=levels)
            errors = [_BandError.exact(band, noise.known(j)) for j, band in enumerate(bands)]
        *self._detail_errors, approximation_error = errors
        self._fixed_error = approximation_error.without_threshold

    def thresholds(self, betas: ArrayLike) -> Signal:
        """Turn betas into thresholds.

        Parameters
        ----------
        betas
            One for all levels, or one for each, finest first. For many individuals, give one row for each.

        Returns
        -------
        ndarray
            The threshold of each level, in the signal's unit, with the same rows.
        """
        factors = np.atleast_1d(check_threshold(betas))
        if factors.shape[-1] not in (1, self.parts.levels):
            raise EcgError(
                f"Give one beta, or one for each of the {self.parts.levels} levels, not {factors.shape[-1]}. "
                "To try many, give a row for each, as in betas[:, None]."
            )
        return factors * self._universal  # equation 1

    def fitness(self, betas: ArrayLike) -> Signal:
        """Score one individual, or many.

        Parameters
        ----------
        betas
            One for all levels, or one for each, finest first. For many individuals, give one row for each.

        Returns
        -------
        ndarray
            Minus the RMSE of each individual, in the signal's unit.
        """
        thresholds = self.thresholds(betas)
        error = self._fixed_error
        for level, band_error in enumerate(self._detail_errors):
            error = error + band_error.at(thresholds[..., level])
        return -np.sign(error) * np.sqrt(np.abs(error) / self._count)  # an estimate can come out below zero

    def best_on_grid(self) -> Signal:
        """Find the fittest betas without evolution. The levels' errors add up, so each can be tried alone.

        Returns
        -------
        ndarray
            One beta for each level, finest first.
        """
        pairs = zip(self._detail_errors, self._universal, strict=True)
        return BETA_GRID[[error.at(BETA_GRID * universal).argmin() for error, universal in pairs]]

    def apply(self, betas: ArrayLike) -> Signal:
        """Denoise the signal with one individual's betas.

        Parameters
        ----------
        betas
            One for all levels, or one for each, finest first.

        Returns
        -------
        ndarray
            The denoised signal, with the same length, unit and gaps.
        """
        return shrink(self.parts, self.thresholds(betas))


class _BandError:
    """The sum of squared errors in one band, as a function of its soft threshold t.

    A coefficient c with noise n ends with the squared error `(c - n)**2` if it lies below t. Above t, the
    error is `n**2 - 2 t n sign(c) + t**2`, where `n sign(c)` is the noise that points outwards. Running sums
    of these terms, over the coefficients in order of size, give the total for any t at once.
    """

    def __init__(
        self, band: Signal, clean_squared: Signal, noise_squared: Signal, outward_noise: Signal
    ) -> None:
        order = np.argsort(np.abs(band))
        self._sizes = np.abs(band)[order]
        # Entry k of each table is for a threshold that removes the k smallest coefficients.
        self._clean_below, noise_below, outward_below = (
            np.append(0, np.cumsum(term[order])) for term in (clean_squared, noise_squared, outward_noise)
        )
        self._noise_above = noise_below[-1] - noise_below
        self._outward_above = outward_below[-1] - outward_below
        self.without_threshold = noise_below[-1]

    @classmethod
    def exact(cls, band: Signal, noise: Signal) -> "_BandError":
        """The true error, from the noise in each coefficient."""
        return cls(band, (band - noise) ** 2, noise**2, noise * np.sign(band))

    @classmethod
    def estimated(cls, band: Signal, variance: float) -> "_BandError":
        """Stein's estimate, which has terms of the same form, from the variance of the noise."""
        return cls(band, band**2 - variance, np.full(band.size, variance), np.zeros(band.size))

    def at(self, t: Signal) -> Signal:
        k = np.searchsorted(self._sizes, t, side="right")
        above = self._noise_above[k] - 2 * t * self._outward_above[k] + (self._sizes.size - k) * t**2
        return self._clean_below[k] + above


def _check_clean(clean: ArrayLike, raw: Signal, fs: float) -> Signal:
    truth, _ = check_signal(clean, fs)
    if truth.size != raw.size or np.isnan(truth[~np.isnan(raw)]).any():
        raise EcgError("clean must have a value for every sample of the signal. Cut them to one length.")
    return truth
