"""Pongponsri and Yu's denoiser: noisy samples go into the network, and the clean signal is its target."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.callbacks import asks_to_stop
from ecglab._core.validation import check_integer
from ecglab.errors import EcgError
from ecglab.wnn._denoiser import Denoiser, sliding_windows
from ecglab.wnn._examples import MOST_INPUTS, check_signal_pair, random_subset
from ecglab.wnn._training import Training, train

MOST_EXAMPLES = 2400  # some 25 for each parameter; the paper's trainer reads them all 11,000 times


def train_window_denoiser(
    noisy: ArrayLike,
    clean: ArrayLike,
    fs: float,
    *,
    samples: int = 5,
    form: Literal["product", "ridge"] = "product",
    units: int = 8,
    trainer: str = "adlpso+descent",
    rounds: int = 400,
    steps: int = 1600,
    callback: Callable[[Training, Denoiser], object] | None = None,
    seed: int = 0,
) -> Denoiser:
    """Train the paper's denoiser, which takes a window of noisy samples and gives the clean middle one.

    Parameters
    ----------
    noisy
        The signal with noise, in any unit. About 20 s are enough.
    clean
        The same stretch without the noise.
    fs
        The sampling rate in Hz.
    samples
        The odd number of samples in the window. The paper does not say what its inputs are.
    form
        The form of the hidden units, as in `train`.
    units
        The number of hidden units.
    trainer
        One of `TRAINERS`, as in `train`.
    rounds
        The number of rounds of the search.
    steps
        The number of gradient steps.
    callback
        Is called with the `Training` and the `Denoiser` so far, after each round and each step. Returning
        True ends the training.
    seed
        Fixes the choice of examples, the starting networks and the search.

    Returns
    -------
    Denoiser
        It suits only signals with the unit, the baseline and the range of heights that it was trained on.

    References
    ----------
    Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise Reduction Using Wavelet Neural
    Networks", section III.

    Examples
    --------
    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(3, 250).signal
    >>> noisy = simulate.add_noise(clean, 250, "white", snr_db=10)
    >>> denoiser = train_window_denoiser(noisy, clean, 250, units=4, trainer="lbfgs", steps=100)
    >>> metrics.snr(clean, denoiser(noisy)) > 14
    True
    """
    noisy, clean, fs, usable = check_signal_pair(noisy, clean, fs)
    check_integer("samples", samples, 1, MOST_INPUTS)
    if samples % 2 == 0:
        raise EcgError(f"A window needs a middle, so samples must be odd. Try {samples + 1}.")
    chosen = usable[random_subset(usable.size, MOST_EXAMPLES, seed)]

    def as_denoiser(training: Training) -> Denoiser:
        """The network sees the samples as they are, and nothing bypasses it."""
        return Denoiser(training.network, fs, np.eye(samples), np.zeros(samples), offset=0.0, roughness=0.0)

    def report(training: Training) -> bool:
        return asks_to_stop(callback, training, as_denoiser(training))

    training = train(
        sliding_windows(noisy, samples)[chosen],
        clean[chosen],
        form=form,
        units=units,
        trainer=trainer,
        rounds=rounds,
        steps=steps,
        callback=report if callback else None,
        seed=seed,
    )
    return as_denoiser(training)
