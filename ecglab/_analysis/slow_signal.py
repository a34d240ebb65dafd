"""The view of a recording from which its rhythm is judged: without wander, hum or fine detail."""

from scipy.signal import butter, sosfiltfilt

from ecglab._core.gaps import fill_gaps
from ecglab._core.resampling import LARGEST_FACTOR, resample
from ecglab.recording import Signal

FS = 60.0  # Hz; it holds the 24 Hz that matter here, and leaves out the mains
HIGH_PASS_HZ = 1.0  # below the slowest ventricular tachycardia, and low enough to keep a P wave's shape
SETTLE_S = 3.0  # of padding at either end, for the high-pass

_HIGH_PASS = butter(3, HIGH_PASS_HZ, "highpass", fs=FS, output="sos")


def slow_signal(signal: Signal, fs: float) -> Signal:
    """The signal at `FS`, high-passed, with a line across each gap."""
    filled = fill_gaps(signal)
    while fs > LARGEST_FACTOR * FS:  # such as a sound card's rate, which takes two steps
        filled, fs = resample(filled, fs, fs / 100), fs / 100
    slow = resample(filled, fs, FS)
    return sosfiltfilt(_HIGH_PASS, slow - slow[0], padlen=min(round(SETTLE_S * FS), slow.size - 1))
