"""A network that slides along a signal, and estimates each clean sample from the noisy ones around it."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ecglab._core import npz
from ecglab._core.gaps import fill_gaps
from ecglab.errors import EcgError
from ecglab.recording import Signal, check_rate, check_signal
from ecglab.wnn._forms import Array
from ecglab.wnn._network import CHUNK, Network, as_numbers, damaged

KIND, VERSION = "wavelet denoiser", 1
QUIET_SHARE = 0.75  # of the samples; the rest may be QRS complexes, which say nothing about the noise
SHORTEST_GAUGE_S = 0.5  # a shorter signal may be all QRS, so its noise is taken to be as in training


@dataclass(frozen=True, eq=False, repr=False)
class Denoiser:
    """`denoiser(noisy)` gives the cleaned signal. Get one from `train_denoiser` or `Denoiser.load`.

    For the window around each sample, it is `direct @ window + offset + network(taps @ window)`.
    """

    network: Network
    fs: float
    """The sampling rate that it was trained for, and the only one that it suits."""
    taps: Array
    """A row for each of the network's inputs, and a column for each sample of the window."""
    direct: Array
    offset: float
    roughness: float
    """That of the training signal. The network sees each signal scaled to it, unless it is 0."""

    def __post_init__(self) -> None:
        check_rate(self.fs)
        if not (
            self.direct.ndim == 1
            and self.direct.size % 2
            and self.taps.shape == (self.network.inputs, self.direct.size)
            and np.isfinite([*self.taps.flat, *self.direct, self.offset, self.roughness]).all()
            and self.roughness >= 0
        ):
            raise EcgError("These numbers make no denoiser: some are missing, left over or not finite.")

    def __call__(self, noisy: ArrayLike) -> Signal:
        """The cleaned signal, as long as `noisy` and with the same gaps."""
        raw, _ = check_signal(noisy, self.fs)
        gain = 1.0
        if self.roughness and np.count_nonzero(~np.isnan(raw)) >= SHORTEST_GAUGE_S * self.fs:
            gain = roughness(raw) / self.roughness or 1.0
        around, cleaned = windows(raw, self.direct.size), np.empty(raw.size)
        for start in range(0, raw.size, CHUNK):
            piece = np.ascontiguousarray(around[start : start + CHUNK])
            correction = gain * self.network(piece @ self.taps.T / gain)
            cleaned[start : start + CHUNK] = piece @ self.direct + self.offset + correction
        cleaned[np.isnan(raw)] = np.nan
        return cleaned

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write an .npz file."""
        own = {name: value for name, value in vars(self).items() if name != "network"}
        npz.save(path, KIND, VERSION, vars(self.network) | own, overwrite=overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Denoiser":
        """Read what `save` wrote."""
        _, arrays = npz.load(path, KIND, VERSION)
        network = Network._from_arrays(arrays, path)
        try:
            fs, offset, rough = (float(arrays[name].item()) for name in ("fs", "offset", "roughness"))
            taps, direct = (as_numbers(arrays[name], name) for name in ("taps", "direct"))
            return cls(network, fs, taps, direct, offset, rough)
        except (KeyError, ValueError, TypeError):
            raise damaged(path) from None

    def __repr__(self) -> str:
        return (
            f"<Denoiser for {self.fs:g} Hz: {self.network.form} form, "
            f"window: {self.direct.size}, units: {self.network.units}>"
        )


def windows(signal: Signal, width: int) -> Array:
    """A read-only view with a row for each sample: the `width` samples around it, with gaps bridged."""
    return sliding_window_view(np.pad(fill_gaps(signal), width // 2, mode="reflect"), width)


def roughness(signal: Signal) -> float:
    """A gauge of the noise: the mean size of the smaller bends. Gaps and flat stretches do not count."""
    bends = np.abs(np.diff(signal, 2))
    moving = signal[1:] != signal[:-1]
    bends = bends[~np.isnan(bends) & (moving[1:] | moving[:-1])]
    count = int(QUIET_SHARE * bends.size)
    if not count:
        return 0.0
    bends.partition(count)
    return float(bends[:count].mean())
