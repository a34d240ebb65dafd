"""What the monitor's virtual board can play."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ecglab import datasets, simulate
from ecglab.recording import Recording

FS = 500
MAINS_HZ = 60
WANDER_CYCLES = 12  # in half a minute, which is about 0.4 Hz


def _heart(rate: float, *, pause_s: float = 0, hum_mv: float = 0, wander_mv: float = 0) -> Recording:
    """Half a simulated minute that loops with no jump in rhythm, hum or wander."""
    heart = simulate.ecg(32, FS, rate=rate)
    # Cut between beats, just before each P wave.
    cuts = heart.beats - round(0.35 * FS * 60 / max(rate, 72))
    signal = heart.signal[cuts[1] : cuts[-1]]
    pause_start = cuts[7] - cuts[1]
    signal = np.insert(signal, pause_start, np.full(round(pause_s * FS), signal[pause_start]))
    # Hum and wander each have a whole number of cycles in the loop.
    phase = 2 * np.pi * np.arange(signal.size) / signal.size
    hum_cycles = round(MAINS_HZ * signal.size / FS)
    signal += hum_mv * np.sin(hum_cycles * phase) + wander_mv * np.sin(WANDER_CYCLES * phase)
    return replace(heart.recording, signal=signal, annotations=None)


PATIENTS: dict[str, Callable[[], Recording]] = {
    "At rest": lambda: _heart(72),
    "Running": lambda: _heart(160),
    "Very slow": lambda: _heart(38),
    "With pauses": lambda: _heart(72, pause_s=3.5),
    "60 Hz hum and wander": lambda: _heart(72, hum_mv=0.2, wander_mv=0.4),
    "Real: ventricular beats": datasets.example,
}
