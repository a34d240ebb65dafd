"""Finding hum: it is a narrow peak in the spectrum of the signal between the QRS complexes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, get_window

from ecglab._core.gaps import fill_gaps
from ecglab._core.windows import cut_windows
from ecglab.filters._harmonics import ECG_BAND_HZ, alias
from ecglab.filters._recursive import zero_phase
from ecglab.recording import Signal, check_signal

MIN_SECONDS = 1.0  # less cannot tell a peak in the spectrum from its surroundings
LOWEST_FS = 4 * ECG_BAND_HZ  # Hz; at a lower rate no hum is looked for
SEGMENT_S = 4.0  # resolves 0.25 Hz, about as far as the mains drift
MOST_SEGMENTS = 200  # spread evenly over a long recording
OFF_NOMINAL_HZ = 2.0  # how far from 50 or 60 Hz a generator, or a recorder's clock, may put the hum
PEAK_BINS = 2.5  # on either side of a tone; the Hann window spreads it over 2 bins
SURROUNDINGS_HZ = 4.0  # beyond each side of a peak; wide enough to hold a harmonic of the fastest pulse
PROMINENCE = 3.0  # times the power of the highest point in the surroundings
CHANCE_PROMINENCE = 3.0  # times more for a single segment, since fewer segments give higher chance peaks
FAINTEST = 3e-6  # of the power above 10 Hz: about half a microvolt of hum, which is not worth removing
BURST_S = 0.06  # the power of a QRS complex is averaged over this long, twice
BURST_POWER = 4.0  # times the usual power; a sample with so much counts half in the spectrum


def find_mains(signal: ArrayLike, fs: float) -> float | None:
    """Find out whether a signal has hum, and from which mains.

    It finds hum that is aliased, up to 2 Hz off, or left only as harmonics by a recorder's own notch.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    float or None
        50.0 or 60.0, in Hz. It is None if there is no hum, or if `fs` is below 80 Hz.

    Examples
    --------
    >>> from ecglab import simulate
    >>> clean = simulate.ecg(10, 100).signal
    >>> find_mains(clean, 100), find_mains(clean + 0.1 * simulate.mains(10, 100, frequency=60), 100)
    (None, 60.0)
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    if fs < LOWEST_FS:
        return None
    spectrum = Spectrum(raw, fs)
    for harmonics in ([1], [2, 3]):  # the higher ones count only if neither fundamental shows
        found = []
        for mains in (50.0, 60.0):
            peaks = [spectrum.harmonic(mains, k) for k in harmonics]
            found += [(peak.power, mains) for peak in peaks if peak is not None]
        if found:
            _, strongest = max(found)
            return strongest
    return None


@dataclass(frozen=True)
class Peak:
    """A peak in a spectrum, with the frequency in Hz that it had before sampling."""

    frequency: float
    power: float


class Spectrum:
    """Welch's power spectrum of a signal whose QRS complexes have been muted."""

    def __init__(self, raw: Signal, fs: float) -> None:
        # Segments that overlap by half, one after another in a single signal.
        size = min(round(SEGMENT_S * fs), raw.size)
        count = min(int(np.ceil(2 * raw.size / size)) - 1, MOST_SEGMENTS)
        starts = np.linspace(0, raw.size - size, count).astype(int)
        segments = np.asarray(cut_windows(raw, starts, before=0, after=size - 1), float).ravel()
        recorded = ~np.isnan(segments)

        filled = fill_gaps(segments)
        fast = zero_phase(butter(2, ECG_BAND_HZ / 2, "highpass", fs=fs, output="sos"), filled - filled[0])
        muted = fast * np.where(recorded, quiet_weights(fast, fs, half_at=BURST_POWER), 0)
        window = get_window("hann", size)
        amplitudes = np.abs(np.fft.rfft(muted.reshape(count, size) * window) / window.sum())

        self.fs = fs
        self._hertz = np.fft.rfftfreq(size, 1 / fs)
        self._power = np.mean(amplitudes**2, axis=0)
        self._least_power = FAINTEST * np.mean(fast**2)
        self._least_prominence = PROMINENCE * (1 + CHANCE_PROMINENCE / max(count * recorded.mean(), 1))

    def harmonic(self, mains: float, k: int) -> Peak | None:
        """The peak of the `k`-th harmonic. Only the fundamental is looked for where it is aliased."""
        return self.peak(k * mains) if k == 1 or k * mains < self.fs / 2 else None

    def peak(self, frequency: float) -> Peak | None:
        """The peak of a tone near `frequency` Hz, or None if none stands out from its surroundings."""
        apparent = alias(frequency, self.fs)
        nearby = np.flatnonzero(np.abs(self._hertz - apparent) <= OFF_NOMINAL_HZ + 1 / SEGMENT_S)
        top = nearby[self._power[nearby].argmax()]

        half_width = max(PEAK_BINS * self._hertz[1], OFF_NOMINAL_HZ)
        beyond_peak = np.abs(self._hertz - self._hertz[top]) - half_width
        background = self._power[(beyond_peak > 0) & (beyond_peak < SURROUNDINGS_HZ)].max()
        least_power = max(self._least_prominence * background, self._least_power)
        if apparent < ECG_BAND_HZ or not self._power[top] > least_power:
            return None

        # The centroid of the peak gives its frequency more finely than one bin.
        excess = np.where(beyond_peak < 0, np.maximum(self._power - background, 0), 0)
        deviation = np.average(self._hertz, weights=excess) - apparent
        if frequency % self.fs > self.fs / 2:  # aliasing has reversed the frequency axis here
            deviation = -deviation
        return Peak(float(frequency + deviation), float(self._power[top]))


def quiet_weights(fast: Signal, fs: float, *, half_at: float = 1.0) -> Signal:
    """A weight for each sample: near 1 where a high-passed ECG is quiet, near 0 in a QRS complex or artefact.

    It is one half where the local power is `half_at` times the usual power.
    """
    width = max(round(BURST_S * fs), 1)
    power = np.maximum(uniform_filter1d(uniform_filter1d(fast**2, width), width), 0)
    sampled = power[::width]
    active = sampled[sampled > 1e-9 * sampled.mean()]  # a flat stretch says nothing of what is usual
    if active.size == 0:
        return np.ones(fast.size)
    return 1 / (1 + power / (half_at * np.median(active)))
