"""Fixed filters against hum: Chen's moving average, Zhang's band-stop, and a notch at each harmonic."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab._core.resampling import resample
from ecglab._core.validation import check_frequency
from ecglab.errors import EcgError
from ecglab.filters._linear import LiveFilter, LiveSections, both_ways, check_count
from ecglab.filters._spectrum import HEART_HZ, alias, check_mains
from ecglab.recording import Signal, check_signal

MOST_HARMONICS = 40


def moving_average(signal: ArrayLike, fs: float, *, mains: float) -> Signal:
    """Chen's filter: the mean over one mains period, centred on each sample. It also blunts the R wave.

    If a period is no whole number of samples, the mean is taken at the next higher rate where it is.

    >>> hum = np.sin(2 * np.pi * 50 * np.arange(10) / 250)
    >>> moving_average(3 + hum, 250, mains=50).round(6)
    array([3., 3., 3., 3., 3., 3., 3., 3., 3., 3.])
    """
    raw, fs = check_signal(signal, fs)
    seen = alias(check_mains(mains, fs), fs)
    check_signal(raw, fs, min_seconds=2 / seen)
    n = int(np.ceil(fs / seen - 1e-9))
    even = resample(np.pad(fill_gaps(raw), (0, 1), mode="reflect", reflect_type="odd"), fs, n * seen)
    taps = np.ones(n) / n
    if n % 2 == 0:  # such a window has no middle sample: take the mean of the two that are half a sample off
        taps = np.convolve(taps, [0.5, 0.5])
    means = np.pad(np.convolve(even[:-1], taps, mode="valid"), (n // 2, n // 2 + 2), mode="edge")
    return restore_gaps(resample(means, n * seen, fs)[: raw.size], raw)


def band_stop(signal: ArrayLike, fs: float, *, mains: float, width: float = 2.0, order: int = 2) -> Signal:
    """Zhang's filter: a Butterworth band-stop, `width` Hz wide, run in both directions. It leaves harmonics.

    >>> hum = np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
    >>> bool(np.abs(band_stop(hum, 360, mains=50)[1000:-1000]).max() < 0.001)
    True
    """
    raw, fs = check_signal(signal, fs)
    return both_ways(stop_bands(fs, mains, width, order=order), raw)


def notch(signal: ArrayLike, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> Signal:
    """A two-pole notch, `width` Hz wide, at each of the first `harmonics` multiples of `mains`, both ways.

    An aliased harmonic is notched where it appears, unless that is below 20 Hz.

    >>> hum = np.sin(2 * np.pi * 150 * np.arange(2500) / 250)
    >>> bool(np.abs(notch(hum, 250, mains=50)[500:-500]).max() < 0.001)
    True
    """
    raw, fs = check_signal(signal, fs)
    return both_ways(stop_bands(fs, mains, width, harmonics=harmonics), raw)


class LiveAverage(LiveFilter):
    """Chen's filter as he runs it: a sum that takes in the newest sample and drops the oldest.

    >>> average = LiveAverage(200, mains=50)
    >>> average([0, 4, 4]), average([4, 4, 4])
    (array([0., 1., 2.]), array([3., 4., 4.]))
    """

    def __init__(self, fs: float, *, mains: float) -> None:
        super().__init__(fs)
        period = fs / check_mains(mains, fs)
        self._n = round(period)
        if abs(period - self._n) > 0.002 * period:  # the mains themselves drift by as much
            raise EcgError(
                f"At {fs:g} Hz a period of {mains:g} Hz lasts {period:.3g} samples, and a running sum needs "
                f"a whole number. Sample at a multiple of {mains:g} Hz, or use LiveNotch."
            )

    def _start(self, level: float) -> None:
        self._window, self._sum = deque([level] * self._n), level * self._n

    def _run(self, samples: Signal) -> Signal:
        sums = []
        for newest in samples.tolist():
            self._window.append(newest)
            self._sum += newest - self._window.popleft()
            sums.append(self._sum)
        return np.array(sums) / self._n


class LiveBandStop(LiveSections):
    """`band_stop`, forwards only."""

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, order: int = 2) -> None:
        super().__init__(fs, stop_bands(fs, mains, width, order=order))


class LiveNotch(LiveSections):
    """`notch`, forwards only. It rings after each QRS complex, for about `1 / width` seconds.

    >>> live, hum = LiveNotch(500, mains=50), np.sin(2 * np.pi * 50 * np.arange(500) / 500)
    >>> [round(float(np.abs(live(hum)).max()), 2) for second in range(3)]
    [0.92, 0.0, 0.0]
    """

    def __init__(self, fs: float, *, mains: float, width: float = 2.0, harmonics: int = 3) -> None:
        super().__init__(fs, stop_bands(fs, mains, width, harmonics=harmonics))


def clear_harmonics(fs: float, mains: float, count: int) -> list[int]:
    """Which of the first `count` harmonics appear clear of the heart's band and of the fundamental."""
    mains, count = check_mains(mains, fs), check_count("harmonics", count, most=MOST_HARMONICS)
    seen = {k: alias(k * mains, fs) for k in range(1, count + 1)}
    return [k for k in seen if k == 1 or (seen[k] >= HEART_HZ and abs(seen[k] - seen[1]) > 0.25)]


def stop_bands(fs: float, mains: float, width: float, *, order: int = 1, harmonics: int = 1) -> Signal:
    """Second-order sections that stop a band round each harmonic, wherever sampling has put it."""
    bands = sorted({round(alias(k * mains, fs), 6) for k in clear_harmonics(fs, mains, harmonics)})
    order, half = check_count("order", order), check_frequency("width", width) / 2
    if half >= min(bands):
        raise EcgError(f"A band {width:g} Hz wide round {min(bands):g} Hz reaches 0 Hz. Try a width of 2.")
    sections = []
    for seen in bands:
        if seen + half >= fs / 2:  # the band's upper half is folded onto its lower half
            sections.append(butter(order, seen - half, "lowpass", fs=fs, output="sos"))
            continue
        # The zero lies at the geometric mean of the warped edges, so choose edges that put it on the hum.
        centre, spread = np.tan(np.pi * seen / fs), np.tan(2 * np.pi * half / fs)
        spread *= (1 + centre**2) / 2
        edges = np.arctan(np.hypot(centre, spread) + np.array([-spread, spread])) * fs / np.pi
        sections.append(butter(order, edges, "bandstop", fs=fs, output="sos"))
    return np.vstack(sections)
