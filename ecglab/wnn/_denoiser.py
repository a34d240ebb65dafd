"""A network that slides along a signal, and estimates each clean sample from the noisy ones around it."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ecglab._core import npz
from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab._core.validation import check_numbers, check_type
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_rate, check_signal
from ecglab.wnn._examples import Array, as_floats
from ecglab.wnn._network import BLOCK_SIZE, Network, damaged_file_error

FILE_KIND, FILE_VERSION = "wavelet denoiser", 1
QUIET_SHARE = 0.75  # of the samples; the rest may be QRS complexes, which say nothing about the noise
SHORTEST_NOISE_ESTIMATE_S = 0.5  # a shorter signal may be all QRS, so its noise is taken to be as in training


@dataclass(frozen=True, eq=False, repr=False)
class Denoiser:
    """A trained denoiser: `denoiser(noisy)` gives the cleaned signal.

    Get one from `train_denoiser`, `train_window_denoiser` or `Denoiser.load`. For the window around each
    sample, it computes `direct @ window + offset + network(taps @ window)`.

    Attributes
    ----------
    network
        The wavelet network.
    fs
        The sampling rate in Hz that it was trained for, which is the only one that it suits.
    taps
        The linear filters that make the network's inputs: one row for each input, and one column for each
        sample of the window.
    direct
        The linear filter that bypasses the network, with one weight for each sample of the window.
    offset
        A constant that is added, in the clean signal's unit.
    roughness
        The noise level of the training signal in its own unit, measured by its second differences. The
        network sees each signal scaled to this level. With 0, it sees the signal as it is.

    Examples
    --------
    A network whose weights are 0 leaves only the direct path, which here is a moving average:

    >>> silent = Network("ridge", 1, [1, 0, 0, 0], centres=[0, 0], spreads=[1, 1])
    >>> denoiser = Denoiser(silent, 360, taps=np.ones((1, 3)), direct=np.ones(3) / 3, offset=0, roughness=0)
    >>> denoiser([0, 0, 3, 0, 0])
    array([0., 1., 1., 1., 0.])
    """

    network: Network
    fs: float
    taps: Array
    direct: Array
    offset: float
    roughness: float

    def __post_init__(self) -> None:
        check_rate(self.fs)
        check_type("network", self.network, Network, "a wnn.Network")
        check_numbers(offset=self.offset, roughness=self.roughness)
        for name in ("taps", "direct"):
            object.__setattr__(self, name, as_floats(getattr(self, name), name))
        if not (
            self.direct.ndim == 1
            and self.direct.size % 2 == 1
            and self.taps.shape == (self.network.inputs, self.direct.size)
            and np.isfinite([*self.taps.flat, *self.direct, self.offset, self.roughness]).all()
            and self.roughness >= 0
        ):
            raise EcgError("These numbers make no denoiser: some are missing, left over or not finite.")

    def __call__(self, noisy: ArrayLike) -> Signal:
        """Clean a signal.

        Parameters
        ----------
        noisy
            A signal with the sampling rate, the unit and the kind of noise of the training signal.

        Returns
        -------
        ndarray
            The cleaned signal, with the same length and the same gaps.
        """
        samples, _ = check_signal(noisy, self.fs)
        gain = self._relative_noise_level(samples)
        windows = sliding_windows(samples, self.direct.size)
        cleaned = np.empty(samples.size)
        for start in range(0, samples.size, BLOCK_SIZE):
            block = np.ascontiguousarray(windows[start : start + BLOCK_SIZE])
            correction = gain * self.network(block @ self.taps.T / gain)
            cleaned[start : start + BLOCK_SIZE] = block @ self.direct + self.offset + correction
        return restore_gaps(cleaned, samples)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a `.npz` file for `load`.

        Parameters
        ----------
        path
            The name of the file.
        overwrite
            Whether to replace a file of that name.
        """
        fields = {name: value for name, value in vars(self).items() if name != "network"}
        npz.save(path, FILE_KIND, FILE_VERSION, vars(self.network) | fields, overwrite=overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Denoiser":
        """Read a denoiser that `save` wrote.

        Parameters
        ----------
        path
            The name of the file.

        Returns
        -------
        Denoiser
            The denoiser, which gives the same results as before it was saved.
        """
        _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
        network = Network._from_arrays(arrays, path)
        try:
            fs, offset, roughness = (float(arrays[name].item()) for name in ("fs", "offset", "roughness"))
            return cls(network, fs, arrays["taps"], arrays["direct"], offset, roughness)
        except (KeyError, ValueError, TypeError):
            raise damaged_file_error(path) from None

    def _relative_noise_level(self, signal: Signal) -> float:
        """How many times noisier than the training signal this one is, or 1 if that cannot be told."""
        if self.roughness == 0 or np.count_nonzero(~np.isnan(signal)) < SHORTEST_NOISE_ESTIMATE_S * self.fs:
            return 1.0
        ratio = measure_roughness(signal) / self.roughness
        return ratio if ratio > 0 else 1.0

    def __repr__(self) -> str:
        return (
            f"<Denoiser for {self.fs:g} Hz: {self.network.form} form, "
            f"window: {self.direct.size}, units: {self.network.units}>"
        )


def sliding_windows(signal: Signal, width: int) -> Array:
    """A read-only view with one row for each sample: the `width` samples around it, with gaps filled."""
    return sliding_window_view(np.pad(fill_gaps(signal), width // 2, mode="reflect"), width)


def measure_roughness(signal: Signal) -> float:
    """The mean size of the smaller second differences. Gaps and flat stretches do not count."""
    sizes = np.abs(np.diff(signal, 2))
    changes = signal[1:] != signal[:-1]
    sizes = sizes[~np.isnan(sizes) & (changes[1:] | changes[:-1])]
    count = int(QUIET_SHARE * sizes.size)
    if count == 0:
        return 0.0
    sizes.partition(count)  # the smallest come first
    return float(sizes[:count].mean())
