"""Weighted least squares for `signal ≈ real(envelope · carrier)`, with an envelope that changes slowly.

The envelope `a + ib` holds a tone's amplitude and phase. It has one value for each block of samples, and
within a block the tone is `a cos + b sin`, where `cos` and `sin` come from the carrier.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.ndimage import uniform_filter1d

from ecglab.filters._tuned.roughness import roughness_penalty, strength_for
from ecglab.recording import Signal

Phasors = NDArray[np.complex128]

BLOCK_S = 0.1  # five or six periods of the mains
COMPARISON_S = 8.0  # the stretch over which fits of different bandwidths are compared
FREEDOM_PENALTY = 3.0  # noise variances for a degree of freedom; above Mallows' 2, as an ECG is not white
FREEDOM_PER_HZ = 4.44  # degrees of freedom a second for each Hz of bandwidth: pi / sqrt(2) for a and for b
RIDGE = 1e-6  # pulls to zero what the samples cannot show, such as a sine at half the sampling rate
RANK_TOLERANCE = 1e-3  # carriers that are aliased onto each other count as one
LARGEST_SCORE_GAP = 100  # a fit that is worse by more has no weight anyway, and exp must not underflow


def phasors(phase: Signal) -> Phasors:
    """`exp(i · phase)`, to seven digits and several times faster."""
    cycles = phase / (2 * np.pi)
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(phase.shape, complex)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


class _BlockSums(NamedTuple):
    """For each block, the weighted sums of products of the cosine (c), the sine (s) and the signal (x)."""

    cc: Signal
    cs: Signal
    ss: Signal
    xc: Signal
    xs: Signal


class ToneFitter:
    """Fits tones to signals whose samples have these `weights`. The length is a whole number of blocks."""

    def __init__(self, weights: Signal, fs: float) -> None:
        self._weights = weights
        self._block_size = round(BLOCK_S * fs)
        self._block_rate = fs / self._block_size
        recorded = np.asarray(weights.reshape(-1, self._block_size).any(axis=1))
        # After a gap the hum may be back in any phase, so the penalty breaks there. It applies to a and b.
        self._penalty = np.repeat(roughness_penalty(recorded), 2, axis=1)
        blocks = np.flatnonzero(recorded)
        midpoints = (blocks[1:] + blocks[:-1]) / 2
        self._nearest_recorded = blocks[np.searchsorted(midpoints, np.arange(recorded.size))]

    def envelope(self, signal: Signal, carrier: Phasors, bandwidths: tuple[float, ...]) -> Phasors:
        """Fit an envelope for each of the rising `bandwidths`, in Hz, and blend the locally best ones."""
        sums = self._block_sums(signal, carrier)
        block_weight = np.mean(sums.cc + sums.ss) / 2
        if block_weight == 0:
            return np.zeros(sums.cc.size, complex)
        no_tone = np.zeros(sums.cc.size, complex)  # competes too, as the fit with a bandwidth of 0
        fits = np.array([no_tone, *(self._fit(sums, block_weight, hertz) for hertz in bandwidths)])
        scores = self._scores(sums, block_weight, fits, np.array([0, *bandwidths]))
        shares = np.exp(-np.minimum(scores - scores.min(axis=0), LARGEST_SCORE_GAP) / 2)
        blend = np.sum(shares * fits, axis=0) / shares.sum(axis=0)
        return blend[self._nearest_recorded]

    def constant_envelopes(self, signal: Signal, carriers: Phasors) -> Phasors:
        """The one value for each row of `carriers` that fits best, all fitted together."""
        basis = np.vstack([carriers.real, -carriers.imag])
        weighted = basis * self._weights
        solution, *_ = np.linalg.lstsq(weighted @ basis.T, weighted @ signal, rcond=RANK_TOLERANCE)
        a, b = np.split(solution, 2)
        return a + 1j * b

    def to_samples(self, values: NDArray) -> NDArray:
        """One value for each sample, by straight lines between the values at the blocks' centres."""
        size = self._block_size
        extended = np.pad(values, 1, mode="reflect", reflect_type="odd")
        first_offset = 0.5 if size % 2 == 0 else 0.0  # an even block has its centre between two samples
        ramp = (np.arange(size) + first_offset) / size
        lines = extended[:-1, None] + np.diff(extended)[:, None] * ramp
        start = (size + 1) // 2  # the lines begin at the centre of the block before the first
        return lines.ravel()[start : start + self._weights.size]

    def _block_sums(self, signal: Signal, carrier: Phasors) -> _BlockSums:
        def dot(first: Signal, second: Signal) -> Signal:
            shape = (-1, self._block_size)
            return np.einsum("ij,ij->i", first.reshape(shape), second.reshape(shape))

        cos, sin = carrier.real, -carrier.imag
        w_cos, w_sin = self._weights * cos, self._weights * sin
        return _BlockSums(
            dot(w_cos, cos), dot(w_cos, sin), dot(w_sin, sin), dot(w_cos, signal), dot(w_sin, signal)
        )

    def _fit(self, sums: _BlockSums, block_weight: float, bandwidth: float) -> Phasors:
        """The envelope with the least squared error plus roughness penalty."""
        # With the unknowns in the order a0, b0, a1, b1, ..., the normal equations have only five diagonals.
        # A block's neighbours are two and four places away, and its own a and b are one place apart.
        diagonals = np.zeros((5, 2 * sums.cc.size))
        diagonals[::2] = self._penalty * (block_weight * strength_for(bandwidth, self._block_rate))
        diagonals[0, 0::2] += sums.cc + RIDGE * block_weight
        diagonals[0, 1::2] += sums.ss + RIDGE * block_weight
        diagonals[1, 0::2] = sums.cs
        right_side = np.column_stack([sums.xc, sums.xs]).ravel()
        solution = solveh_banded(diagonals, right_side, lower=True, check_finite=False)
        return solution[0::2] + 1j * solution[1::2]

    def _scores(self, sums: _BlockSums, block_weight: float, fits: Phasors, bandwidths: Signal) -> Signal:
        """Mallows' Cp for each fit around each block: its squared error, plus a penalty for its freedom."""
        cc, cs, ss, xc, xs = sums
        a, b = fits.real, fits.imag
        freedom = FREEDOM_PER_HZ * bandwidths / self._block_rate  # in each block

        # What the last and widest fit leaves is noise, although that fit has absorbed some of the noise too.
        residual = (xc - cc * a[-1] - cs * b[-1]) ** 2 + (xs - cs * a[-1] - ss * b[-1]) ** 2
        noise = np.maximum(self._local_mean(residual), np.mean(residual) + 1e-200) / (2 * block_weight)
        noise /= (1 - freedom[-1] / 2) ** 2

        error = a * (cc * a + 2 * cs * b - 2 * xc) + b * (ss * b - 2 * xs)  # less a term that all fits share
        per_block = self._local_mean(error - error[-1]) / noise + FREEDOM_PENALTY * freedom[:, None]
        return COMPARISON_S * self._block_rate * per_block

    def _local_mean(self, values: Signal) -> Signal:
        """A mean with triangular weights over `COMPARISON_S`."""
        half = round(COMPARISON_S * self._block_rate / 2)
        return uniform_filter1d(uniform_filter1d(values, half), half)
