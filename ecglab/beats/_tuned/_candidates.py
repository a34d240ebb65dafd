"""Candidates: the peaks of the envelope that might be QRS complexes, and the features of each one alone."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from ecglab._core.medians import running_median
from ecglab._core.windows import Floats, cut_windows
from ecglab.beats._tuned._envelope import WORKING_FS, Filtered
from ecglab.recording import Positions, Signal

Features = dict[
    str, Floats
]  # one value for each candidate under each name, in the order of a network's inputs

APART_STEPS = 12  # between candidates; less than between beats, so that noise cannot hide a beat beside it
BLOCK_STEPS = 200  # long enough to hold a beat at 30 a minute
USUAL_BLOCKS = 5  # 10 s, so that the usual peak follows a change of gain
LASTING_BLOCKS = 31  # a minute, so that the lasting peak outlives a burst of noise
FLAT_LEVEL = 1e-4  # of the signal's range; a block with less is a gap, or a flat line with rounding errors
FAINTEST_SHARE = 0.06  # of the usual peak; nothing smaller is worth scoring
SHAPE_STEPS = 16  # to either side of a candidate: a wide QRS complex and some baseline
OUTLINE_STEPS = 8  # to either side; the networks see this much of the shape itself
ENVELOPE_OFFSETS = (-45, -32, -22, -14, -8, -4, 4, 8, 14, 22, 32, 45)  # steps; closest around the complex
GABOR_HZ = (3, 7, 12, 19, 28)  # from T waves to muscle noise
KERNEL_WIDTHS_MS = (130, 250)  # of a narrow and a wide complex
LARGEST_LOG_RATIO = 3.5  # 33 times; the limit keeps a spike or a flat line from swamping a network
TINY = np.float32(1e-18)  # keeps a logarithm or a division finite where the signal is flat


@dataclass(frozen=True)
class Candidates:
    """The candidates of one signal.

    Attributes
    ----------
    peaks, times
        Where they are, in steps and in seconds.
    shapes
        The tapered slope around each one, scaled to length 1, with one row for each candidate.
    log_sizes
        The logarithms of the envelope and of the response of each Gabor filter.
    features
        The 45 inputs of the first network. None depends on the signal's unit or sign.
    """

    peaks: Positions
    times: Signal
    shapes: Floats
    log_sizes: Features
    features: Features

    def select(self, indices: Positions) -> "Candidates":
        """Only the candidates with these indices."""
        return Candidates(
            peaks=self.peaks[indices],
            times=self.times[indices],
            shapes=self.shapes[indices],
            log_sizes={name: values[indices] for name, values in self.log_sizes.items()},
            features={name: values[indices] for name, values in self.features.items()},
        )


def find_candidates(filtered: Filtered) -> Candidates | None:
    """The peaks of the envelope with their features, or None if the signal is flat."""
    envelope = filtered.envelope
    levels = _block_levels(envelope)
    if levels is None:
        return None
    faintest = FAINTEST_SHARE * np.minimum(levels["usual_peak"], levels["lasting_peak"])
    strong = np.where(envelope > np.repeat(faintest, BLOCK_STEPS)[: envelope.size], envelope, 0)
    peaks = find_peaks(np.pad(strong, 1), distance=APART_STEPS)[0] - 1  # padded, so an end can be a peak
    if not peaks.size:
        return None

    slope = np.diff(filtered.smooth, prepend=filtered.smooth[0])
    slopes = cut_windows(slope, peaks, SHAPE_STEPS, SHAPE_STEPS, padding="zero")
    gabor, kernels = _log_responses(slopes)
    blocks = peaks // BLOCK_STEPS
    log_levels = {name: np.log(level)[blocks] for name, level in levels.items()}
    log_height = np.log(envelope[peaks])

    # Each feature is the logarithm of a ratio to the candidate's own height, so the signal's unit cancels.
    logs = log_levels | _log_envelope_around(envelope, peaks) | gabor | kernels
    features = {
        name: (log - log_height).clip(-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO) for name, log in logs.items()
    }
    shapes = _unit_shapes(slopes)
    return Candidates(
        peaks=peaks,
        times=peaks / WORKING_FS,
        shapes=shapes,
        log_sizes={"envelope": log_height} | gabor,
        features=features | _outline(shapes),
    )


def _block_levels(envelope: Floats) -> dict[str, Floats] | None:
    """The levels of the peaks and of the noise, with one value for each block, or None if all are flat."""
    blocks = np.pad(envelope, (0, -envelope.size % BLOCK_STEPS), mode="reflect").reshape(-1, BLOCK_STEPS)
    peak = blocks.max(axis=1)
    subset = np.sort(blocks[:, ::8], axis=1)  # the envelope is smooth, so every eighth step is enough
    noise = subset[:, subset.shape[1] // 3]
    active = peak > FLAT_LEVEL
    if not active.any():
        return None
    peak, noise = peak[active], noise[active]
    of_three_blocks = np.pad(running_median(peak, 3), 2, mode="edge")
    levels = {
        "usual_peak": running_median(peak, USUAL_BLOCKS),
        "lasting_peak": running_median(peak, LASTING_BLOCKS),
        "earlier_peak": of_three_blocks[:-4],  # of the three blocks before this one
        "later_peak": of_three_blocks[4:],  # of the three after it
        "block_peak": peak,
        "block_noise": noise,
        "usual_noise": running_median(noise, USUAL_BLOCKS),
    }
    last_active = np.maximum(np.cumsum(active) - 1, 0)  # a flat block takes the levels from before it
    return {name: level[last_active] for name, level in levels.items()}


def _log_envelope_around(envelope: Floats, peaks: Positions) -> Features:
    """The logarithm of the envelope at each of the `ENVELOPE_OFFSETS` from the peaks."""
    margin = max(ENVELOPE_OFFSETS)
    padded = np.pad(envelope, margin, mode="reflect")
    return {f"envelope_{offset:+d}": np.log(padded[peaks + (margin + offset)]) for offset in ENVELOPE_OFFSETS}


def _log_responses(slopes: Floats) -> tuple[Features, Features]:
    """The log amplitudes with which each row of slopes excites the Gabor filters, and the plain kernels."""
    power = dict(zip(_KERNELS, (_KERNEL_MATRIX @ slopes.T) ** 2 + TINY, strict=True))
    gabor = {f"gabor_{hz}_hz": np.log(power.pop(f"cos_{hz}") + power.pop(f"sin_{hz}")) / 2 for hz in GABOR_HZ}
    return gabor, {name: np.log(remaining) / 2 for name, remaining in power.items()}


def _unit_shapes(slopes: Floats) -> Floats:
    """Each row tapered and scaled to length 1, so that the product of two rows is their similarity."""
    shapes = slopes * np.hanning(slopes.shape[1]).astype(np.float32)
    shapes /= np.sqrt(np.einsum("ij,ij->i", shapes, shapes))[:, None] + TINY
    return shapes


def _outline(shapes: Floats) -> Features:
    """The middle of each shape, turned so that it rises before it falls. The signal's sign then cancels."""
    upright = -np.sign(shapes @ _KERNELS["sin_7"].astype(np.float32))
    offsets = range(-OUTLINE_STEPS, OUTLINE_STEPS + 1)
    return {f"slope_{offset:+d}": upright * shapes[:, SHAPE_STEPS + offset] for offset in offsets}


def _kernels() -> dict[str, Signal]:
    """The short waves that are matched with the slope around a candidate."""
    time = np.arange(-SHAPE_STEPS, SHAPE_STEPS + 1) / WORKING_FS
    kernels = {}
    for hz in GABOR_HZ:
        bell = np.exp(-((time / max(0.45 / hz, 0.04)) ** 2))  # about one period long, and at least 80 ms
        kernels[f"cos_{hz}"] = bell * np.cos(2 * np.pi * hz * time)
        kernels[f"sin_{hz}"] = bell * np.sin(2 * np.pi * hz * time)
    boxes = {ms: np.where(np.abs(time) < ms / 2000, 1.0, 0.0) for ms in KERNEL_WIDTHS_MS}
    # A sum of slopes measures a jump of the baseline. The slopes after the centre less those before it
    # measure a bump.
    kernels |= {f"jump_{ms}_ms": box for ms, box in boxes.items()}
    kernels |= {f"bump_{ms}_ms": np.sign(time) * box for ms, box in boxes.items()}
    return kernels


_KERNELS = _kernels()
_KERNEL_MATRIX = np.array(list(_KERNELS.values()), dtype=np.float32)
