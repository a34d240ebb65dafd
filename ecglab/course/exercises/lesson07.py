"""Wavelet entropy."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises._shared import snr_of_answer
from ecglab.recording import Recording, Signal
from ecglab.ui import plot_trace


def band_shares(bands: list[Signal]) -> Signal:
    """Each band's share of the energy per coefficient. The bands differ in length."""
    energies = np.array([np.mean(band**2) for band in bands])
    return energies / energies.sum()


def shannon_entropy(energies: Signal) -> float:
    """The entropy of the shares of these energies. It is 0 if there is no energy at all."""
    total = np.sum(energies)
    if total == 0:
        return 0.0
    shares = energies[energies > 0] / total
    return -np.sum(shares * np.log(shares))


def sliding_entropy(signal: Signal, levels: int, width: int, step: int) -> Signal:
    """The wavelet entropy of each window of a signal."""
    readings = []
    for start in range(0, len(signal) - width + 1, step):
        window = signal[start : start + width]
        if window.max() == window.min():
            readings.append(0.0)
        else:
            details = mine.haar_transform(window, levels)[1:]
            readings.append(mine.shannon_entropy(mine.band_shares(details)))
    return np.array(readings)


def entropy_sigma(band: Signal, width: int) -> float:
    """The root mean square of the quarter of a band's windows that have the highest entropy."""
    count = len(band) // width
    energies = band[: count * width].reshape(count, width) ** 2
    entropies = np.array([mine.shannon_entropy(row) for row in energies])
    chosen = entropies >= np.quantile(entropies, 0.75)
    return np.sqrt(np.mean(energies[chosen]))


def entropy_threshold(band: Signal, sigma: float) -> float:
    """The soft threshold for one band: 2 sigma for pure noise, and less for a band with heartbeats."""
    entropy = mine.shannon_entropy(band**2)
    noise_entropy = np.log(len(band)) - 0.73
    evenness = min(np.exp(entropy - noise_entropy), 1)
    return 2 * sigma * np.sqrt(evenness)


def entropy_denoise(signal: Signal, levels: int, shifts: int) -> Signal:
    """Shrink each detail band by its own entropy threshold, and average the results of several shifts."""
    padded = np.pad(signal, (0, -len(signal) % 2**levels), mode="edge")
    sigma = mine.entropy_sigma(mine.haar_transform(padded, levels)[-1], 16)
    total = np.zeros(len(padded))
    for shift in range(shifts):
        bands = mine.haar_transform(np.roll(padded, shift), levels)
        shrunk = [bands[0]]
        for band in bands[1:]:
            shrunk.append(mine.soft_threshold(band, mine.entropy_threshold(band, sigma)))
        total += np.roll(mine.haar_inverse(shrunk), -shift)
    return total[: len(signal)] / shifts


def entropy_of(energies: Signal) -> float:
    """The entropy of the shares of these energies, some of which may be zero."""
    shares = energies / np.sum(energies)
    shares = shares[shares > 0]  # p ln p goes to 0 with p, but NumPy makes 0 * log(0) a NaN
    return -np.sum(shares * np.log(shares))


def noise_from_windows(windows: Signal) -> float:
    """The root mean square of the row whose energy is spread most evenly. No coefficient is zero."""
    shares = windows**2 / np.sum(windows**2, axis=1, keepdims=True)
    entropies = -np.sum(shares * np.log(shares), axis=1)
    return np.sqrt(np.mean(windows[np.argmax(entropies)] ** 2))


def _energies(rng: np.random.Generator) -> tuple[Signal]:
    return (rng.permutation([0, *rng.uniform(0.1, 9, rng.integers(3, 8))]),)


def _bands(rng: np.random.Generator) -> tuple[list[Signal]]:
    return ([rng.normal(0, rng.uniform(0.5, 2), 256 // 2**level) for level in range(5)],)


def _windows(rng: np.random.Generator) -> tuple[Signal]:
    windows = rng.normal(0, rng.uniform(0.05, 0.3), (12, 16))
    windows[::3, 7] += rng.uniform(2, 4, 4)
    return (windows,)


def _root_mean_squares(windows: Signal) -> Signal:
    return np.sqrt(np.mean(windows**2, axis=1))


def _noisy_heart(rng: np.random.Generator, length: int) -> Signal:
    heart = simulate.ecg(3, 250, patient=int(rng.integers(99))).signal[:length]
    return heart + rng.normal(0, rng.uniform(0.03, 0.1), length)


def _signal_to_measure(rng: np.random.Generator) -> tuple[Signal, int, int, int]:
    levels, width, step = (int(rng.choice(options)) for options in ([3, 4], [64, 128], [16, 32]))
    return _noisy_heart(rng, 512), levels, width, step


def _band_with_beats(rng: np.random.Generator) -> tuple[Signal, int]:
    width = int(rng.choice([8, 16]))
    band = rng.normal(0, rng.uniform(0.05, 0.3), 20 * width + 3)
    band[::50] += rng.uniform(1, 3)
    return band, width


def _signal_to_denoise(rng: np.random.Generator) -> tuple[Signal, int, int]:
    return _noisy_heart(rng, int(rng.integers(601, 608))), int(rng.integers(3, 5)), int(rng.integers(2, 5))


def _sliding_entropy_with(
    signal: Signal, levels: int, width: int, step: int, read: Callable[[list[Signal]], float]
) -> Signal:
    """The meter with another way to read the bands of a window."""
    windows = [signal[start : start + width] for start in range(0, len(signal) - width + 1, step)]
    return np.array([read(mine.haar_transform(w, levels)) if np.ptp(w) else 0.0 for w in windows])


def _entropy_of_squares(window: Signal) -> float:
    return shannon_entropy(window**2)


def _top_quarter(merits: Signal) -> Any:
    return merits >= np.quantile(merits, 0.75)


def _sigma_by(
    merit: Callable[[Signal], float] = _entropy_of_squares,
    choose: Callable[[Signal], Any] = _top_quarter,
    measure: Callable[[Signal], Any] = lambda chosen: np.sqrt(np.mean(chosen**2)),
) -> Callable[[Signal, int], float]:
    """The noise level, which the defaults make right, with one step changed."""

    def sigma(band: Signal, width: int) -> float:
        windows = band[: len(band) // width * width].reshape(-1, width)
        return float(measure(windows[choose(np.array([merit(window) for window in windows]))]))

    return sigma


def _evenness(band: Signal, shortfall: float = 0.73) -> float:
    return float(np.exp(_entropy_of_squares(band) + shortfall) / len(band))


def _denoise_wrongly(
    *,
    first: int = 1,
    back: int = -1,
    threshold: Callable[[Signal, float], float] = entropy_threshold,
    sigma_once: bool = True,
) -> Callable[[Signal, int, int], Signal]:
    """The denoiser, which the defaults make right, with one thing changed."""

    def denoise(signal: Signal, levels: int, shifts: int) -> Signal:
        padded = np.pad(signal, (0, -len(signal) % 2**levels), mode="edge")
        results = []
        for shift in range(shifts):
            bands = list(mine.haar_transform(np.roll(padded, shift), levels))
            if shift == 0 or not sigma_once:
                sigma = entropy_sigma(bands[-1], 16)
            bands[first:] = [mine.soft_threshold(band, threshold(band, sigma)) for band in bands[first:]]
            results.append(np.roll(mine.haar_inverse(bands), back * shift))
        return np.mean(results, axis=0)[: len(signal)]

    return denoise


# One pair has half of the energy, and 63 pairs share the rest. So e to the H is the root of 2 * 126.
_ONE_LARGE_PAIR = np.append(np.sqrt(63) * np.array([1, -1]), np.tile([1.0, -1], 63))
_ITS_REMAINDER = np.sqrt(63) - 2 * np.sqrt(np.sqrt(252) * np.exp(0.73) / 64)

EXERCISES = [
    Exercise(
        band_shares,
        _bands,
        examples=[
            Example(([np.array([1]), np.array([2, 0]), np.array([1, -1, 1, -1])],), [0.25, 0.5, 0.25]),
            Example(([np.array([1.0, -1, 1, -1]), np.array([2.0, 0]), np.array([1.0])],), [0.25, 0.5, 0.25]),
            Example(([np.array([3.0, -3]), np.array([1.0])],), [0.9, 0.1]),
        ],
        hints=[
            "The energy per coefficient of one band is `np.mean(band**2)`.",
            "Collect one such number for each band in a list, and turn it into an array with `np.array`.",
            "Return `energies / energies.sum()`.",
        ],
        mistakes={
            "With sums the long, fine bands win by their length. Take the mean square.": (
                lambda bands: np.array([b @ b for b in bands]) / sum(b @ b for b in bands)
            ),
            "Those are the energies. Shares must add up to 1.": (
                lambda bands: np.array([np.mean(b**2) for b in bands])
            ),
            "Energy is the square of a coefficient, not its size.": (
                lambda bands: band_shares([np.sqrt(np.abs(b)) for b in bands])
            ),
            "You squared the mean. Square the coefficients first, and then take their mean.": (
                lambda bands: band_shares([np.mean(b, keepdims=True) for b in bands])
            ),
            "Give a share to every band in the list. Do not leave out the first one here.": (
                lambda bands: band_shares(bands[1:])
            ),
            "Close. `np.var` takes the band's mean away first; the energy is `np.mean(band**2)`.": (
                lambda bands: band_shares([b - b.mean() for b in bands])
            ),
        },
        axes=("Band", "Share"),
    ),
    Exercise(
        shannon_entropy,
        _energies,
        examples=[
            Example((np.array([2, 1, 1, 0]),), 1.5 * np.log(2)),  # ½ ln 2 + ¼ ln 4 + ¼ ln 4
            Example((np.array([0.5, 0.25, 0.25]),), 1.5 * np.log(2)),
            Example((np.zeros(2),), 0),
        ],
        hints=[
            "Start with `total = np.sum(energies)`, and return 0 at once if that is 0.",
            "`energies[energies > 0]` leaves out the zeros. Divide it by the total to get the shares.",
            "Return `-np.sum(shares * np.log(shares))`.",
        ],
        mistakes={
            "The logarithm of a share is negative, so the sum needs a minus sign in front.": (
                lambda e: -shannon_entropy(e)
            ),
            "Use the natural logarithm, `np.log`, not `np.log2`.": lambda e: shannon_entropy(e) / np.log(2),
            "Use the natural logarithm, `np.log`, not `np.log10`.": lambda e: shannon_entropy(e) / np.log(10),
            "Those are energies, not shares. Divide by their sum first.": (
                lambda e: -np.sum(e[e > 0] * np.log(e[e > 0]))
            ),
            "These are energies already. Do not square them again.": lambda e: shannon_entropy(e**2),
            "Add the terms up with `np.sum`. The shares already make that sum an average.": (
                lambda e: shannon_entropy(e) / np.sum(e > 0)
            ),
            "An energy of zero made `0 * log(0)`, which is NaN. Leave out the zeros.": (
                lambda e: shannon_entropy(e) if e.all() else np.nan
            ),
            "With no energy at all, you divide by zero. Return 0 in that case.": (
                lambda e: shannon_entropy(e) if e.any() else np.nan
            ),
        },
    ),
    Exercise(
        sliding_entropy,
        _signal_to_measure,
        examples=[
            Example((np.array([4, 0, 1, 1, 1, 1]), 2, 4, 2), [0.500402, 0]),
            # One window is flat, one has only fine details, and one has the energies 4 (fine) and 1 (coarse).
            Example((np.array([5.0, 5, 5, 5, 1, -1, 1, -1, 4, 0, 1, 1]), 2, 4, 4), [0, 0, 0.500402]),
            Example((np.array([2.0, 0, 0, 0, 0, 0]), 2, 4, 2), [np.log(2), 0]),
            Example((np.array([2.0, 0, 0, 0]), 2, 4, 1), [np.log(2)]),
            Example((np.array([2.0, 0, 1]), 2, 4, 2), []),  # no window fits
        ],
        hints=[
            "The last window that fits starts at `len(signal) - width`, so loop over "
            "`range(0, len(signal) - width + 1, step)`.",
            "The window is `signal[start : start + width]`. It is flat if its `max()` equals its `min()`.",
            "The detail bands are `mine.haar_transform(window, levels)[1:]`. Give them to "
            "`mine.band_shares`, and give the shares to `mine.shannon_entropy`.",
        ],
        mistakes={
            "The first band is the approximation. Leave it out with `[1:]`.": (
                lambda x, levels, width, step: _sliding_entropy_with(
                    x, levels, width, step, lambda bands: shannon_entropy(band_shares(bands))
                )
            ),
            "You left out the finest band. The approximation is the first band, so keep `[1:]`.": (
                lambda x, levels, width, step: _sliding_entropy_with(
                    x, levels, width, step, lambda bands: shannon_entropy(band_shares(bands[:-1]))
                )
            ),
            "Your last windows do not fit. The last possible start is `len(signal) - width`.": (
                lambda x, levels, width, step: np.concatenate(
                    [
                        sliding_entropy(x[start : start + width], levels, min(width, len(x) - start), width)
                        for start in range(0, len(x), step)
                    ]
                )
            ),
            "The last window is missing. `range` stops before its end, so add 1 to the end.": (
                lambda x, levels, width, step: sliding_entropy(x[:-1], levels, width, step)
            ),
            "Your windows start `width` samples apart. They must start `step` samples apart.": (
                lambda x, levels, width, step: sliding_entropy(x, levels, width, width)
            ),
            "The shares are not coefficients, so do not square them.": (
                lambda x, levels, width, step: _sliding_entropy_with(
                    x, levels, width, step, lambda bands: shannon_entropy(band_shares(bands[1:]) ** 2)
                )
            ),
        },
        axes=("Window", "Wavelet entropy"),
    ),
    Exercise(
        entropy_sigma,
        _band_with_beats,
        examples=[
            Example((np.array([0, 9, 2, -2, 1, 3, 8, 1, 7]), 2), 2),
            # Two windows tie for the highest entropy, and (1 + 1 + 49 + 49) / 4 is 25.
            Example((np.array([1.0, -1, 0, 4, 7, 7, 1, 9]), 2), 5),
        ],
        hints=[
            "There are `count = len(band) // width` whole windows. "
            "`band[: count * width].reshape(count, width)` has one in each row.",
            "Entropy needs energies, so square the windows. Then call `mine.shannon_entropy` on each row, "
            "and make an array of the results.",
            "With `chosen = entropies >= np.quantile(entropies, 0.75)`, the answer is the root of the mean "
            "of `energies[chosen]`.",
        ],
        mistakes={
            "That is the mean square. Take its square root.": lambda band, n: entropy_sigma(band, n) ** 2,
            "You chose the windows of lowest entropy, which hold the beats. Noise has the highest.": (
                _sigma_by(merit=lambda window: -_entropy_of_squares(window))
            ),
            "You chose the windows below the quantile. Choose those at or above it, with `>=`.": (
                _sigma_by(choose=lambda h: h <= np.quantile(h, 0.75))
            ),
            "You chose three quarters of the windows. The highest quarter begins at the 0.75 quantile.": (
                _sigma_by(choose=lambda h: h >= np.quantile(h, 0.25))
            ),
            "When the best windows tie, `>` chooses none of them. Use `>=`.": (
                _sigma_by(choose=lambda h: h > np.quantile(h, 0.75))
            ),
            "You chose the quietest windows, which read too low. Choose by entropy.": (
                _sigma_by(merit=lambda window: -np.sum(window**2))
            ),
            "That is all the windows together, beats included. Use only the chosen ones.": (
                _sigma_by(merit=len)
            ),
            "`mine.shannon_entropy` needs energies. Square the coefficients before you give it a row.": (
                _sigma_by(merit=shannon_entropy)
            ),
            "You squared twice. If your table holds energies, take their mean as they are.": (
                _sigma_by(measure=lambda chosen: np.sqrt(np.mean(chosen**4)))
            ),
            "`np.std` takes the mean away first. Use the square root of the mean of the squares.": (
                _sigma_by(measure=np.std)
            ),
        },
    ),
    Exercise(
        entropy_threshold,
        lambda rng: (_band_with_beats(rng)[0], float(rng.uniform(0.05, 0.3))),
        examples=[
            Example((np.array([3, -3, 0, 0, 0, 0, 0, 0]), 0.1), 0.1440514),  # 0.2 × √(2 / 8 × e^0.73)
            Example((np.array([1.0, -1, 1, -1]), 0.5), 1),  # more even than noise, so the limit applies
            Example((np.zeros(4), 0.1), 0.1440514),  # with no energy H is 0, so 0.2 × √(1 / 4 × e^0.73)
        ],
        hints=[
            "The energies are `band**2`, and `n` is `len(band)`.",
            "The evenness is `np.exp(entropy - noise_entropy)`, and `min(..., 1)` limits it.",
            "With `noise_entropy = np.log(len(band)) - 0.73`, return `2 * sigma * np.sqrt(evenness)`.",
        ],
        mistakes={
            "Noise is not perfectly even. Its entropy is `np.log(n) - 0.73`, not `np.log(n)`.": (
                lambda band, sigma: 2 * sigma * np.sqrt(_evenness(band, 0))
            ),
            "The square root is missing.": lambda band, sigma: 2 * sigma * min(_evenness(band), 1),
            "Limit the evenness to 1, so that no threshold is above `2 * sigma`.": (
                lambda band, sigma: 2 * sigma * np.sqrt(_evenness(band))
            ),
            "`mine.shannon_entropy` needs energies. Give it `band**2`.": (
                lambda band, sigma: (
                    2 * sigma * np.sqrt(min(np.exp(mine.shannon_entropy(band) + 0.73) / len(band), 1))
                )
            ),
            "`max` keeps the evenness from falling below 1. To limit it to 1, use `min`.": (
                lambda band, sigma: 2 * sigma * np.sqrt(max(_evenness(band), 1))
            ),
            "The difference is the wrong way round. Subtract the noise's entropy from the band's.": (
                lambda band, sigma: 2 * sigma * np.sqrt(min(1 / _evenness(band), 1))
            ),
            "You divided the entropies. The evenness is `np.exp` of their difference.": (
                lambda band, sigma: (
                    2 * sigma * np.sqrt(min(_entropy_of_squares(band) / (np.log(len(band)) - 0.73), 1))
                )
            ),
            "Give `mine.shannon_entropy` the squares of the coefficients, not their sizes.": (
                lambda band, sigma: entropy_threshold(np.sqrt(np.abs(band)), sigma)
            ),
        },
        tolerance=5e-4,  # the constant is 0.7296 to four places, and that must pass too
    ),
    Exercise(
        entropy_denoise,
        _signal_to_denoise,
        examples=[
            Example((np.tile([6, 4], 16), 2, 2), np.full(32, 5.0)),
            Example((np.full(33, 5.0), 2, 3), np.full(33, 5.0)),
            Example((_ONE_LARGE_PAIR, 1, 1), np.append([_ITS_REMAINDER, -_ITS_REMAINDER], np.zeros(126))),
        ],
        hints=[
            "Pad as the text shows. The finest band is then `mine.haar_transform(padded, levels)[-1]`.",
            "Start with `total = np.zeros(len(padded))`. For each shift, transform `np.roll(padded, shift)`.",
            "Start a new list with `bands[0]`. For each band in `bands[1:]`, append "
            "`mine.soft_threshold(band, mine.entropy_threshold(band, sigma))`.",
            "Add `np.roll(mine.haar_inverse(shrunk), -shift)` to the total. After the loop, return "
            "`total[: len(signal)] / shifts`.",
        ],
        mistakes={
            "That is the sum of the results. Divide it by `shifts`.": (
                lambda x, levels, shifts: shifts * entropy_denoise(x, levels, shifts)
            ),
            "You shrank the approximation too. Keep `bands[0]` as it is.": (_denoise_wrongly(first=0)),
            "Each result is still shifted. Roll it back by `-shift` before you add it.": (
                _denoise_wrongly(back=0)
            ),
            "You rolled each result further in the same direction. Roll it back by `-shift`.": (
                _denoise_wrongly(back=1)
            ),
            "Your result is the input. Transform the shrunk bands back, not the original ones.": (
                lambda x, levels, shifts: x
            ),
            "`sigma` is not the threshold. Get each band's threshold from `mine.entropy_threshold`.": (
                _denoise_wrongly(threshold=lambda band, sigma: sigma)
            ),
            "You measure `sigma` again for each shift. Measure it once, before the loop.": (
                _denoise_wrongly(sigma_once=False)
            ),
            "The padding is still there. Keep only the first `len(signal)` samples.": (
                lambda x, levels, shifts: entropy_denoise(
                    np.pad(x, (0, -len(x) % 2**levels), mode="edge"), levels, shifts
                )
            ),
            "Only one shift counts in your result. Add up the results of all of them.": (
                lambda x, levels, shifts: entropy_denoise(x, levels, 1)
            ),
        },
        tolerance=5e-4,
        axes=("Sample", "Voltage (mV)"),
    ),
]

RETIRED = [
    Exercise(
        entropy_of,
        _energies,
        examples=[
            Example((np.array([3.0, 3, 0]),), np.log(2)),  # two equal shares
            Example((np.array([2.0, 1, 1]),), 1.5 * np.log(2)),  # ½ ln 2 + ¼ ln 4 + ¼ ln 4
            Example((np.array([0.0, 5]),), 0),
        ],
        hints=[
            "Divide by the sum first, so that the shares add up to 1.",
            "A share of zero adds nothing. "
            "Drop it, with `shares[shares > 0]`, before you take the logarithm.",
        ],
        mistakes={
            "The logarithm of a share is negative, so the sum needs a minus in front.": lambda e: (
                -entropy_of(e)
            ),
            "That is in bits. The paper uses the natural logarithm, `np.log`.": (
                lambda e: entropy_of(e) / np.log(2)
            ),
            "Use the natural logarithm, `np.log`, not `np.log10`.": lambda e: entropy_of(e) / np.log(10),
            "Those are energies, not shares. Divide by their sum first.": (
                lambda e: -np.sum(e[e > 0] * np.log(e[e > 0]))
            ),
            "These are energies already. Do not square them again.": lambda e: entropy_of(e**2),
            "An empty band made `0 * log(0)`, which is NaN. Leave out the shares that are zero.": (
                lambda e: np.nan
            ),
        },
    ),
    Exercise(
        noise_from_windows,
        _windows,
        examples=[
            Example((np.array([[0.1, 0.1, 3, 0.1], [2, -2, 2, -2], [0.1, 0.2, 0.1, 0.4]]),), 2),
            Example((np.array([[1.0, 7], [1, 20], [-0.1, 3]]),), 5),  # the root of (1 + 49) / 2
        ],
        hints=[
            "Within each row, the shares are the squares over that row's sum of squares.",
            "With `axis=1, keepdims=True` the sums keep a shape that you can divide by.",
            "`np.argmax` of the entropies names the row. Return `np.sqrt(np.mean(row**2))`.",
        ],
        mistakes={
            "That row has the lowest entropy: it holds a QRS complex. Noise has the highest.": (
                lambda w: _root_mean_squares(w)[np.argmin([entropy_of(row**2) for row in w])]
            ),
            "That is the variance. Take its square root.": lambda w: noise_from_windows(w) ** 2,
            "That is the quietest row, which is quiet by luck and reads too low. Choose by entropy.": (
                lambda w: _root_mean_squares(w).min()
            ),
            "That is all rows together, heartbeats included. Use only the row of highest entropy.": (
                lambda w: np.sqrt(np.mean(w**2))
            ),
            "That is the row's number. Return its root mean square.": (
                lambda w: np.argmax([entropy_of(row**2) for row in w])
            ),
        },
    ),
]

_CASE_S, _CASE_FS = 32, 360
_FINE_DETAIL_MV = 0.01  # real ECGs are not as smooth as simulated ones


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    heart = simulate.ecg(_CASE_S, _CASE_FS, patient=patient, rate=rng.uniform(55, 110), seed=seed).recording
    clean = heart.signal - heart.signal.mean() + _FINE_DETAIL_MV * rng.standard_normal(heart.signal.size)
    period, snr_db = rng.uniform(10, 16), (0, 4, 8)[number % 3]
    swell = np.sin(np.pi * (heart.time / period + rng.uniform())) ** 4
    hiss = (0.1 + swell) * rng.standard_normal(clean.size)
    signal = clean + simulate.scale_noise(clean, hiss, snr_db)
    return Case(
        (signal, _CASE_FS), clean, f"noise that swells every {period:.0f} s, at an SNR of {snr_db} dB"
    )


def _draw_error(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    noisy = Recording(case.arguments[0], _CASE_FS, "mV", "Your worst case", origin="simulated")
    result = noisy.with_signal(answer)
    plot_trace(noisy, 0, 16, ax=axes[0], label="noisy", color="grey")
    plot_trace(result, 0, 16, ax=axes[0], label="yours", color="blue")
    plot_trace(
        noisy.with_signal(result.signal - case.truth), 0, 16, ax=axes[1], label="your error", color="red"
    )


CHALLENGE = Challenge(
    "follow_the_noise",
    _challenge_case,
    snr_of_answer,
    _draw_error,
    unit="dB",
    medals=(8.5, 12, 17.5),
    hints=[
        "Bronze: call `mine.entropy_denoise` with 4 levels and 16 shifts.",
        "Silver: your error is largest where the noise is strongest, because one σ cannot suit the whole "
        "recording. Cut the signal into pieces of a second or two, denoise each piece by itself, and join "
        "the results with `np.concatenate`.",
        "Towards gold: find the beats in your silver result with `detect_beats`, and leave out any that are "
        "within a second of either end. Around each, cut a stretch of the noisy signal, from 0.35 of the "
        "median RR interval before the beat to 0.65 after it. Their mean is your template. Write it into "
        "your silver result at every beat. Your score will hardly change yet.",
        "Towards gold: noise moves each detected beat by a few samples, so the template's QRS complex lands "
        "in the wrong place. Try each position up to 5 samples to either side. Multiply the 40 samples of "
        "the noisy signal around it by the 40 around the template's R peak, and move the beat to where the "
        "sum of these products is largest. Then make the template again.",
        "Gold: beats from quiet moments deserve more trust. `np.mean(np.diff(stretch)**2)` grows with the "
        "power of the noise in a stretch. Make the template with `np.average(stretches, axis=0, "
        "weights=...)`, and give each stretch the weight 1 / power. (Then ask yourself what this method "
        "would do to an unusual beat.)",
    ],
    rows=2,
)
