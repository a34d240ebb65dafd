"""Bring a signal to the working rate, and measure its strength in the band of the QRS complex."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import convolution_matrix
from scipy.signal import firwin

from ecglab._core.stuck import evenly_spaced_subset
from ecglab._core.windows import Floats
from ecglab.recording import Signal

WORKING_FS = 100  # Hz, roughly; enough for everything below LOW_PASS_HZ
LOW_PASS_HZ = 34.0  # keeps the QRS complex, and stops 50 and 60 Hz hum
LOW_PASS_REACH_S = 0.06  # half the length of that filter: two periods of its cut-off
QRS_BAND_HZ = (5.0, 22.0)  # above most of the P and T waves, below most muscle noise
FRAME_STEPS = 32  # the outputs that one row of a matrix product computes
CACHE_SAMPLES = 2**15  # a piece of this size stays in the processor's cache
SCALE_SAMPLES = 997  # enough to estimate the signal's median and range
LARGEST_VALUE = 1e6  # times that range; the square of a larger spike could overflow

BAND_PASS_TAPS = firwin(33, QRS_BAND_HZ, pass_zero=False, fs=WORKING_FS)
BAND_PASS_TAPS -= BAND_PASS_TAPS.mean()  # so that no offset passes at all
MEAN_TAPS = np.hanning(17)[1:-1] / 8  # a weighted mean over 150 ms, the length of a wide QRS complex
BAND_PASS_MATRIX = convolution_matrix(BAND_PASS_TAPS, FRAME_STEPS)
MEAN_MATRIX = convolution_matrix(MEAN_TAPS, FRAME_STEPS)


class Filtered(NamedTuple):
    """A signal at the working rate, scaled to a range of about 1.

    Attributes
    ----------
    smooth
        The signal below `LOW_PASS_HZ`.
    band
        Its part in the QRS band.
    envelope
        The running root mean square of that part, always above 0.
    step
        How many samples of the original signal make one step.
    """

    smooth: Floats
    band: Floats
    envelope: Floats
    step: float


def filter_signal(signal: Signal, fs: float) -> Filtered:
    """Resample, band-pass, square and average a signal that has no gaps."""
    frame_samples = round(FRAME_STEPS * fs / WORKING_FS)
    smooth = _filter_frames(_normalise(signal), _resampling_matrix(fs, frame_samples), frame_samples)
    smooth = smooth[: int((signal.size - 1) * FRAME_STEPS / frame_samples) + 1]
    band = _filter_frames(smooth, BAND_PASS_MATRIX, FRAME_STEPS)[: smooth.size]
    power = _filter_frames(band * band, MEAN_MATRIX, FRAME_STEPS)[: smooth.size]
    envelope = np.sqrt(power) + np.float32(1e-9)  # so that it has a logarithm
    return Filtered(smooth, band, envelope, step=frame_samples / FRAME_STEPS)


def _normalise(signal: Signal) -> Floats:
    """The signal less its median, over the range from its 5th to its 95th percentile."""
    subset = np.sort(evenly_spaced_subset(signal, SCALE_SAMPLES))
    centre = np.median(subset)
    tail = subset.size // 20
    scale = subset[-1 - tail] - subset[tail]
    if scale == 0:  # the signal is flat nearly everywhere
        scale = np.ptp(signal)
    gain = 1 / scale if scale > 0 else 1.0
    normalised = np.empty(signal.size, np.float32)
    for start in range(0, signal.size, CACHE_SAMPLES):
        piece = slice(start, start + CACHE_SAMPLES)
        normalised[piece] = ((signal[piece] - centre) * gain).clip(-LARGEST_VALUE, LARGEST_VALUE)
    return normalised


@lru_cache(maxsize=8)
def _resampling_matrix(fs: float, frame_samples: int) -> Signal:
    """A windowed-sinc low-pass in a column for each step of a frame, with one row for each sample."""
    reach = round(LOW_PASS_REACH_S * fs) + 1
    step_positions = np.arange(FRAME_STEPS) * frame_samples / FRAME_STEPS
    lag = np.arange(-reach, frame_samples + reach)[:, None] - step_positions
    cutoff = min(LOW_PASS_HZ / fs, 0.45)  # cycles a sample, so below the Nyquist frequency
    hann_window = np.cos(np.pi / 2 * np.clip(lag / reach, -1, 1)) ** 2
    taps = np.sinc(2 * cutoff * lag) * hann_window
    return taps / taps.sum(axis=0)


def _filter_frames(signal: Floats, matrix: Signal, hop: int) -> Floats:
    """Filter by one matrix product over overlapping frames, which is several times faster than convolving."""
    overlap = (len(matrix) - hop) // 2
    to_whole_frames = -signal.size % hop
    padded = np.concatenate(
        [signal[:1].repeat(overlap), signal, signal[-1:].repeat(overlap + to_whole_frames)]
    )
    frames = np.ascontiguousarray(sliding_window_view(padded, len(matrix))[::hop])
    return (frames @ matrix.astype(np.float32)).ravel()
