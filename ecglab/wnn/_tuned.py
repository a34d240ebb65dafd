"""Our own denoiser, which is in neither paper. It differs from theirs in three ways.

1. Its inputs are a few features that describe the shape of a whole QRS complex, whatever the baseline.
2. A linear path bypasses the network, so the network has to learn only a correction.
3. Each batch pairs the beats with other noise, and scales them, so it cannot learn the examples by heart.

The numbers were tuned on DS1 of MIT-BIH. Halving or doubling most of them changes the result by under 0.1 dB.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ecglab._core.callbacks import asks_to_stop, random_generator
from ecglab._core.optimizers import Adam
from ecglab.recording import Positions, Signal
from ecglab.wnn._denoiser import Denoiser, measure_roughness, sliding_windows
from ecglab.wnn._examples import Array, check_signal_pair, random_subset
from ecglab.wnn._network import BLOCK_SIZE, Network
from ecglab.wnn._ridge_form import RidgeForm
from ecglab.wnn._training import GRADIENT_COST, Training

KNOTS_MS = (0, 2.8, 5.6, 8.3, 11, 14, 19, 25, 33, 44, 61, 89)  # further out, it would learn the person
MOST_EXAMPLES = 50_000  # over two minutes at 360 Hz; the steps could not use more
LINEAR_ERROR_SHARE = 0.9  # the baseline passes unchanged, unless a filter leaves less than this of the error
WHITENING_POWER = 0.35  # of the variance that divides each input; 0.5 would make pure noise as loud as a QRS
SMALLEST_VARIANCE = 1e-8  # as a share of the largest, so that whitening never divides by 0
SMALLEST_SPREAD = 1e-12  # as a share of the signal's, for a correction that is 0 because there is no noise

UNITS = 32
STEPS = 3000
BATCH_SIZE = 256  # examples
LEARNING_RATE = 0.02  # at the first step; it falls linearly to 0
ADAM_BETA2 = 0.99  # the mean square of the gradient is taken over about 100 steps
HEIGHT_SPREAD = 0.35  # the standard deviation of the logarithm of a beat's height, as later beats will differ
INVERTED_SHARE = 0.2  # of the examples are turned upside down, as ectopic beats often are
REPORT_STEPS = 50  # the loss of one batch is too noisy to draw


def train_denoiser(
    noisy: ArrayLike,
    clean: ArrayLike,
    fs: float,
    *,
    seed: int = 0,
    callback: Callable[[Training, Denoiser], object] | None = None,
) -> Denoiser:
    """Train our best network for turning signals like `noisy` into signals like `clean`.

    A ridge network sees the shape of the signal for 90 ms on each side of a sample, and learns the correction
    to that sample.

    Parameters
    ----------
    noisy
        The signal with noise, in any unit. About 20 s are enough.
    clean
        The same stretch without the noise.
    fs
        The sampling rate in Hz.
    seed
        Fixes the starting network and the batches.
    callback
        Is called with the `Training` and the `Denoiser` so far, after every 50 steps. Here the `Training` has
        the latest network, and the mean loss of each 50 batches. Returning True ends the training.

    Returns
    -------
    Denoiser
        It suits signals with this sampling rate and this kind of noise.

    Examples
    --------
    The callback ends this training after 200 of the 3,000 steps.

    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(15, 250).signal
    >>> noisy = simulate.add_noise(clean, 250, "white", snr_db=10)
    >>> denoiser = train_denoiser(noisy[:2500], clean[:2500], 250, callback=lambda run, _: run.loss.size == 4)
    >>> metrics.snr(clean[2500:], denoiser(noisy[2500:])) > 16
    True
    """
    noisy, clean, fs, usable = check_signal_pair(noisy, clean, fs)
    chosen = usable[random_subset(usable.size, MOST_EXAMPLES, seed)]

    # The features of each window. Column 0 is its middle sample, and the others describe the shape around it.
    filters = _feature_filters(fs)
    noisy_features = _features(noisy, chosen, filters)
    clean_features = _features(clean, chosen, filters)
    targets, shape = clean[chosen], noisy_features[:, 1:]

    # The network learns what the direct path leaves over, from the whitened shape.
    direct = _direct_path(noisy_features, targets)
    correction = targets - noisy_features @ direct
    correction_spread = max(correction.std(), SMALLEST_SPREAD * targets.std())
    whitening = _whitening_matrix(shape)
    examples = np.column_stack([shape @ whitening, correction / correction_spread])  # inputs, then target

    # Split each example into the part that follows from the clean signal, and the noise.
    means = examples.mean(axis=0)
    heart_parts = _linear_fit(clean_features, examples - means)
    noise_parts = examples - means - heart_parts

    rng = random_generator(seed)
    form = RidgeForm(len(whitening), UNITS)
    hidden = form.random_hidden(noise_parts[:, :-1].T, correction, rng)
    parameters = np.append(hidden, np.zeros(UNITS + 1))  # the first correction is 0
    centres = np.append(means[:-1], 0)
    spreads = np.append(np.ones(form.inputs), correction_spread)
    taps = whitening.T @ filters[1:]
    roughness = measure_roughness(noisy)

    def current_denoiser() -> Denoiser:
        network = Network("ridge", UNITS, parameters, centres, spreads)
        return Denoiser(network, fs, taps, direct @ filters, float(correction.mean()), roughness)

    adam = Adam([parameters], beta2=ADAM_BETA2, plain_start=True)
    losses = []
    for step in range(STEPS):
        x, y = _augmented_batch(heart_parts, noise_parts, rng)
        loss, gradient = form.loss_and_gradient(parameters, x, y)
        adam.step([gradient], LEARNING_RATE * (1 - step / STEPS))
        losses.append(loss * correction_spread**2)
        if callback and len(losses) % REPORT_STEPS == 0:
            denoiser = current_denoiser()
            if asks_to_stop(callback, _history(denoiser.network, losses, chosen.size), denoiser):
                break
    return current_denoiser()


def _feature_filters(fs: float) -> Array:
    """One row of weights over the window for each feature: the middle sample, then each knot less that.

    Near the middle, a knot is one sample. Further out it is a weighted mean, over a triangle between its
    neighbours. So a few features cover a whole QRS complex at any sampling rate.
    """
    right = np.unique([1, *np.rint(np.array(KNOTS_MS) * fs / 1000)])
    knots = np.union1d(-right, right)
    lags = np.arange(knots[0], knots[-1] + 1)
    triangles = np.array([np.interp(lags, knots, knots == knot) for knot in knots if knot != 0])
    middle = (lags == 0).astype(float)
    return np.vstack([middle, triangles / triangles.sum(axis=1, keepdims=True) - middle])


def _features(signal: Signal, positions: Positions, filters: Array) -> Array:
    """One row for each position, and one column for each filter."""
    windows = sliding_windows(signal, filters.shape[1])
    blocks = np.split(positions, range(BLOCK_SIZE, positions.size, BLOCK_SIZE))
    return np.vstack([windows[block] @ filters.T for block in blocks])


def _direct_path(features: Array, targets: Signal) -> Array:
    """The features' weights on the path that bypasses the network. Usually that is just the middle sample.

    If the noise has a wandering baseline, or the two signals differ in units, it is the best linear filter.
    """
    features, targets = features - features.mean(axis=0), targets - targets.mean()
    best_filter = np.linalg.lstsq(features, targets)[0]
    error_of_best_filter = np.var(features @ best_filter - targets)
    noise = features[:, 0] - targets
    error_with_same_baseline = np.var(noise - _linear_fit(features[:, 1:], noise))
    if error_of_best_filter < LINEAR_ERROR_SHARE * error_with_same_baseline:
        return best_filter
    return np.append(1.0, np.zeros(best_filter.size - 1))


def _linear_fit(predictors: Array, targets: Array) -> Array:
    """As much of `targets` as a weighted sum of the centred columns of `predictors` can give."""
    predictors = predictors - predictors.mean(axis=0)
    return predictors @ np.linalg.lstsq(predictors, targets)[0]


def _whitening_matrix(inputs: Array) -> Array:
    """A matrix that turns the inputs into uncorrelated ones of size about 1, which speeds up descent."""
    variances, axes = np.linalg.eigh(np.cov(inputs.T))
    matrix = axes / np.maximum(variances, SMALLEST_VARIANCE * variances.max()) ** WHITENING_POWER
    return matrix / np.sqrt(np.var(inputs @ matrix, axis=0).mean())


def _augmented_batch(heart_parts: Array, noise_parts: Array, rng: Generator) -> tuple[Array, Array]:
    """New inputs and targets: the heart's part of one example at a random height, plus another's noise."""
    heights = np.exp(HEIGHT_SPREAD * rng.standard_normal(BATCH_SIZE))
    heights[rng.random(BATCH_SIZE) < INVERTED_SHARE] *= -1
    heart_rows, noise_rows = rng.integers(len(heart_parts), size=(2, BATCH_SIZE))
    batch = heart_parts[heart_rows] * heights[:, None] + noise_parts[noise_rows]
    return batch[:, :-1].T, batch[:, -1]


def _history(network: Network, losses: list[float], examples: int) -> Training:
    """The `Training` for a callback, with one entry for every `REPORT_STEPS` steps."""
    mean_losses = np.reshape(losses, (-1, REPORT_STEPS)).mean(axis=1)
    steps = np.arange(1, mean_losses.size + 1) * REPORT_STEPS
    return Training(network, mean_losses, cost=steps * GRADIENT_COST * BATCH_SIZE / examples, searched=0)
