"""Wavelet entropy."""

import numpy as np

from ecglab.course._exercise import Example, Exercise
from ecglab.recording import Signal


def entropy_of(energies: Signal) -> float:
    """The entropy of the shares of these energies, some of which may be zero."""
    shares = energies / np.sum(energies)
    shares = shares[shares > 0]  # p ln p goes to 0 with p, but NumPy makes 0 * log(0) a NaN
    return -np.sum(shares * np.log(shares))


def band_shares(bands: list[Signal]) -> Signal:
    """Each band's share of the energy per coefficient. The bands differ in length."""
    energies = np.array([np.mean(band**2) for band in bands])
    return energies / energies.sum()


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


EXERCISES = [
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
        band_shares,
        _bands,
        examples=[
            Example(([np.array([1.0, -1, 1, -1]), np.array([2.0, 0]), np.array([1.0])],), [0.25, 0.5, 0.25]),
            Example(([np.array([3.0, -3]), np.array([1.0])],), [0.9, 0.1]),
        ],
        hints=[
            "The energy per coefficient of one band is `np.mean(band**2)`.",
            "Collect one such number a band in an array, and divide the array by its sum.",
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
            "Close. `np.var` takes the band's mean away first; the energy is `np.mean(band**2)`.": (
                lambda bands: band_shares([b - b.mean() for b in bands])
            ),
        },
        axes=("Band, finest first", "Share"),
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
