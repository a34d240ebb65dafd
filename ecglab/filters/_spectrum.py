"""Finding hum in a signal's spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, get_window

from ecglab._core.gaps import fill_gaps
from ecglab._core.hum import aliased_frequency
from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.filters._linear import both_ways
from ecglab.recording import Signal, check_rate, check_signal

MIN_SECONDS = 1.0  # less cannot tell a line in the spectrum from its surroundings
SEGMENT_S = 4.0  # resolves 0.25 Hz, about as far as the mains drift
MOST_SEGMENTS = 200  # spread evenly over a long recording
OFF_NOMINAL_HZ = 2.0  # how far from 50 or 60 Hz a generator, or a recorder's clock, may put the hum
SURROUNDINGS_HZ = 6.0  # on either side; wide enough to hold a harmonic of the fastest pulse
PROMINENCE = 3.0  # times the power of the highest point in the surroundings
FAINTEST = 3e-6  # of the power above 10 Hz: about half a microvolt of hum, which is not worth removing
HEART_HZ = 20.0  # most of the ECG lies below this, so nothing is cut out there on a guess


def alias(frequency: float, fs: float) -> float:
    """The frequency at which a tone appears once it is sampled at `fs`: between 0 and `fs / 2`.

    >>> alias(50, 360), alias(60, 100), alias(150, 128)
    (50.0, 40.0, 22.0)
    """
    return aliased_frequency(check_frequency("frequency", frequency), check_rate(fs))


def check_mains(mains: float, fs: float) -> float:
    """The mains frequency as a float, or an error if sampling has put it among the heart's own."""
    if mains is None:
        raise EcgError("mains is None, which is how find_mains says that there is no hum. Skip this filter.")
    mains = check_frequency("mains", mains)
    if (seen := alias(mains, fs)) < HEART_HZ / 2:
        raise EcgError(
            f"Sampled at {fs:g} Hz, hum of {mains:g} Hz appears at {seen:g} Hz, in the middle of the ECG, "
            "where no filter can remove it. Check both numbers, or record at 100 Hz or more."
        )
    return mains


def find_mains(signal: ArrayLike, fs: float) -> float | None:
    """The frequency of the mains whose hum is in the signal: 50.0, 60.0, or None if there is no hum.

    It finds hum that is aliased, up to 2 Hz off, or left only as harmonics by a recorder's own notch.

    >>> from ecglab import simulate
    >>> clean = simulate.ecg(10, 100).signal
    >>> find_mains(clean, 100), find_mains(clean + 0.1 * simulate.mains(10, 100, frequency=60), 100)
    (None, 60.0)
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    if fs < 4 * HEART_HZ:
        return None
    spectrum = Spectrum.of(raw, fs)
    for harmonics in ((1,), (2, 3)):
        lines = [
            (line.power, mains)
            for mains in (50.0, 60.0)
            for k in harmonics
            if (k == 1 or k * mains < fs / 2) and (line := spectrum.line(k * mains)).stands_out
        ]
        if lines:
            return max(lines)[1]
    return None


@dataclass(frozen=True)
class Line:
    """The highest point of a spectrum near some frequency."""

    frequency: float
    """In Hz, as it was before sampling."""
    power: float
    stands_out: bool


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power spectrum, averaged over segments, of a signal whose QRS complexes were muted."""

    fs: float
    hertz: Signal
    power: Signal
    prominence: float
    floor: float

    @classmethod
    def of(cls, raw: Signal, fs: float) -> "Spectrum":
        size = min(round(SEGMENT_S * fs), raw.size)
        count = min(int(np.ceil(2 * raw.size / size)) - 1, MOST_SEGMENTS)
        starts = np.linspace(0, raw.size - size, count).astype(int)
        segments = sliding_window_view(raw, size)[starts].ravel()
        whole = fill_gaps(segments)
        fast = both_ways(butter(2, HEART_HZ / 2, "highpass", fs=fs, output="sos"), whole - whole[0])
        floor = FAINTEST * np.mean(fast**2)
        fast *= calm(fast, fs, floor=4) * ~np.isnan(segments)
        window = get_window("hann", size)
        power = np.mean(np.abs(np.fft.rfft(fast.reshape(count, size) * window) / window.sum()) ** 2, axis=0)
        filled = max(count * np.mean(~np.isnan(segments)), 1)  # the fewer segments, the higher chance peaks
        return cls(
            fs,
            np.fft.rfftfreq(size, 1 / fs).astype(float),
            power,
            PROMINENCE * (1 + 3 / filled),
            float(floor),
        )

    def line(self, frequency: float) -> Line:
        seen = alias(frequency, self.fs)
        away = np.abs(self.hertz - seen)
        near = np.flatnonzero(away <= OFF_NOMINAL_HZ + 0.25)
        top = near[self.power[near].argmax()]
        away = np.abs(self.hertz - self.hertz[top]) - max(2.5 * self.hertz[1], OFF_NOMINAL_HZ)
        around = self.power[(away > 0) & (away < SURROUNDINGS_HZ - OFF_NOMINAL_HZ)].max()
        excess = np.maximum(self.power - around, 0) * (away < 0)
        centre = np.average(self.hertz, weights=excess) if excess.any() else self.hertz[top]
        direction = 1 if frequency % self.fs <= self.fs / 2 else -1  # aliasing can turn the axis round
        return Line(
            float(frequency + direction * (centre - seen)),
            float(self.power[top]),
            bool(seen >= HEART_HZ and self.power[top] > max(self.prominence * around, self.floor)),
        )


def calm(fast: Signal, fs: float, *, floor: float = 1.0) -> Signal:
    """A weight for each sample: near 1 where a high-passed ECG is quiet, near 0 in a QRS complex or a jolt.

    It is one half where the power over 0.1 s is `floor` times the usual.
    """
    width = max(round(0.06 * fs), 1)
    power = np.maximum(uniform_filter1d(uniform_filter1d(fast**2, width), width), 0)
    some = power[::width]
    some = some[some > 1e-9 * some.mean()]  # a flat stretch says nothing of what is usual
    return 1 / (1 + power / (floor * np.median(some))) if some.size else np.ones(fast.size)
