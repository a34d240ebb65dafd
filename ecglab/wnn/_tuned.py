"""Training a denoiser from a noisy signal and its clean copy: the paper's way, and our best."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core.validation import check_integer
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal, check_signal
from ecglab.wnn._denoiser import Denoiser, roughness, windows
from ecglab.wnn._descent import adam
from ecglab.wnn._forms import Array, Ridge
from ecglab.wnn._network import CHUNK, Network
from ecglab.wnn._training import GRADIENT_COST, MOST_INPUTS, Training, thin, train

Callback = Callable[[Training, Denoiser], object]

SHORTEST_S = 2.0  # of training signal: a beat or two
PAPER_EXAMPLES = 2400  # some 25 for each parameter; the paper's trainer reads them all 11,000 times

# Our best, tuned on DS1 of MIT-BIH. Most settings can be halved or doubled for under 0.1 dB.
KNOTS_MS = (0, 2.8, 5.6, 8.3, 11, 14, 19, 25, 33, 44, 61, 89)  # further out it would learn the person
UNITS, STEPS, BATCH, LEARNING_RATE = 32, 3000, 256, 0.02
MOST_EXAMPLES = 50_000  # over two minutes at 360 Hz; the steps could not use more
STRETCH = 0.35  # the spread of the logarithm of a beat's height in training, as later beats will differ
FLIPPED = 0.2  # the share of examples turned upside down, as ectopic beats often are
WHITENING = (
    0.35  # the power of its variance that divides each input; 0.5 would make pure noise as loud as the QRS
)
LEVEL_GAIN = 0.9  # the baseline passes unchanged, unless changing it leaves less than this share of the error
REPORT_STEPS = 50  # one batch's loss is too noisy to draw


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
    callback: Callback | None = None,
    seed: int = 0,
) -> Denoiser:
    """Pongponsri and Yu's denoiser: an odd number of neighbouring `samples` in, the clean middle one out.

    The other options are those of `train`. `callback` gets the `Training` and the `Denoiser` so far. The
    result suits only signals with the units, the baseline and the range of heights that it was trained on.
    """
    raw, truth, fs, usable = _check_pair(noisy, clean, fs)
    check_integer("samples", samples, 1, MOST_INPUTS)
    if samples % 2 == 0:
        raise EcgError(f"A window needs a middle, so samples must be odd. Try {samples + 1}.")
    chosen = usable[thin(usable.size, PAPER_EXAMPLES, seed)]

    def denoiser(training: Training) -> Denoiser:
        return Denoiser(training.network, fs, np.eye(samples), np.zeros(samples), 0.0, 0.0)

    return denoiser(
        train(
            windows(raw, samples)[chosen],
            truth[chosen],
            form=form,
            units=units,
            trainer=trainer,
            rounds=rounds,
            steps=steps,
            callback=(lambda training: callback(training, denoiser(training))) if callback else None,
            seed=seed,
        )
    )


def train_denoiser(
    noisy: ArrayLike, clean: ArrayLike, fs: float, *, seed: int = 0, callback: Callback | None = None
) -> Denoiser:
    """Our best network for turning signals like `noisy` into signals like `clean`. Twenty seconds will do.

    A ridge network looks at the shape of the signal around each sample, and learns only the correction to it.
    Every step deals the noise afresh over the beats, so the network cannot learn either by heart.
    `callback` gets the `Training` and the `Denoiser` so far, and ends training by returning True.

    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(30, 250).signal
    >>> noisy = simulate.add_noise(clean, 250, "white", 10)
    >>> network = train_denoiser(noisy[:5000], clean[:5000], 250)
    >>> metrics.snr(clean[5000:], network(noisy[5000:])) > 17
    True
    """
    raw, truth, fs, usable = _check_pair(noisy, clean, fs)
    chosen = usable[thin(usable.size, MOST_EXAMPLES, seed)]
    views = _views(fs)
    seen, ideal = _look(raw, chosen, views), _look(truth, chosen, views)
    direct = _direct_path(seen, ideal[:, 0])
    missing = ideal[:, 0] - seen @ direct  # what the network has to add
    mixing = _whitening(seen[:, 1:])

    # Split each example into what follows from the clean signal and what does not: the heart and the noise.
    spread = float(missing.std()) or 1e-12 * float(ideal[:, 0].std())
    examples = np.column_stack([seen[:, 1:] @ mixing, missing / spread])
    centres = examples.mean(axis=0)
    heart = _explained(ideal, examples - centres)
    noise = examples - centres - heart

    rng = np.random.default_rng(seed)
    form = Ridge(len(mixing), UNITS)

    def slope(parameters: Array) -> tuple[float, Array]:
        heights = np.exp(STRETCH * rng.standard_normal(BATCH)) * np.where(rng.random(BATCH) < FLIPPED, -1, 1)
        beats, noises = rng.integers(chosen.size, size=(2, BATCH))
        batch = (heart[beats] * heights[:, None] + noise[noises]).T
        return form.gradient(parameters, batch[:-1], batch[-1])

    start = np.append(form.scatter(noise[:, :-1].T, missing, rng), np.zeros(UNITS + 1))
    scaling = np.append(centres[:-1], 0), np.append(np.ones(form.inputs), spread)
    frame = fs, mixing.T @ views[1:], direct @ views, float(missing.mean()), roughness(raw)
    losses = []
    for loss, parameters in adam(slope, start, LEARNING_RATE, STEPS):
        losses.append(loss * spread**2)
        if callback and len(losses) % REPORT_STEPS == 0:
            network = Network("ridge", UNITS, parameters, *scaling)
            curve = np.reshape(losses, (-1, REPORT_STEPS)).mean(axis=1)
            cost = np.arange(1, curve.size + 1) * REPORT_STEPS * GRADIENT_COST * BATCH / chosen.size
            if callback(Training(network, curve, cost, 0), Denoiser(network, *frame)):
                break
    return Denoiser(Network("ridge", UNITS, parameters, *scaling), *frame)


def _views(fs: float) -> Array:
    """Weights over a window, a row each: the middle sample, then each knot's height above it.

    Near the middle a knot is one sample. Further out it is a weighted mean, over a triangle between its
    neighbours, so a few inputs cover a whole QRS complex at any sampling rate.
    """
    right = np.unique([1, *np.rint(np.array(KNOTS_MS) * fs / 1000)])
    knots = np.concatenate([-right[:0:-1], right])
    lags = np.arange(knots[0], knots[-1] + 1)
    triangles = np.array([np.interp(lags, knots, peak) for peak in np.eye(knots.size)[knots != 0]])
    middle = (lags == 0).astype(float)
    return np.vstack([middle, triangles / triangles.sum(axis=1, keepdims=True) - middle])


def _look(signal: Signal, chosen: Positions, views: Array) -> Array:
    around = windows(signal, views.shape[1])
    return np.vstack([around[chosen[i : i + CHUNK]] @ views.T for i in range(0, chosen.size, CHUNK)])


def _direct_path(seen: Array, clean: Signal) -> Array:
    """The views' weights on the path round the network. Usually that is just the middle sample.

    If the noise has a wandering baseline, or the two signals differ in units, it is the best linear filter.
    """
    seen, clean = seen - seen.mean(axis=0), clean - clean.mean()
    weights = np.linalg.lstsq(seen, clean)[0]
    noise = seen[:, 0] - clean
    left_with_level = np.var(noise - _explained(seen[:, 1:], noise))
    return (
        weights if np.var(seen @ weights - clean) < LEVEL_GAIN * left_with_level else np.eye(weights.size)[0]
    )


def _explained(causes: Array, effects: Array) -> Array:
    """As much of `effects` as a weighted sum of the columns of `causes` can give."""
    causes = causes - causes.mean(axis=0)
    return causes @ np.linalg.lstsq(causes, effects)[0]


def _whitening(inputs: Array) -> Array:
    """A matrix that mixes alike inputs into unrelated ones, of order one.

    Steps downhill then go straighter.
    """
    variances, axes = np.linalg.eigh(np.cov(inputs.T))
    mixing = axes / np.maximum(variances, 1e-8 * variances[-1]) ** WHITENING
    return mixing / np.sqrt(np.var(inputs @ mixing, axis=0).mean())


def _check_pair(noisy: ArrayLike, clean: ArrayLike, fs: float) -> tuple[Signal, Signal, float, Positions]:
    """Both signals, each with the gaps of both, their rate, and the positions outside the gaps."""
    (raw, fs), (truth, _) = check_signal(noisy, fs), check_signal(clean, fs)
    if raw.size != truth.size:
        raise EcgError(
            f"The noisy signal has {raw.size} samples and the clean one {truth.size}. "
            "They must be the same stretch, sample for sample."
        )
    gaps = np.isnan(raw) | np.isnan(truth)
    usable = np.flatnonzero(~gaps)
    if usable.size < max(SHORTEST_S * fs, MOST_INPUTS):
        raise EcgError(
            f"Training needs at least {max(SHORTEST_S, MOST_INPUTS / fs):.3g} s outside the gaps, "
            f"and there are {usable.size / fs:.3g} s. Use about 20 s, and check the rate of {fs:g} Hz."
        )
    for name, signal in (("noisy", raw), ("clean", truth)):
        if not np.ptp(signal[usable]):
            raise EcgError(
                f"The {name} signal is flat, so there is nothing to learn. Use a stretch with beats."
            )
    return np.where(gaps, np.nan, raw), np.where(gaps, np.nan, truth), fs, usable
