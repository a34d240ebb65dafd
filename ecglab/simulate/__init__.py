"""Hearts and noise with known truth.

>>> heart = ecg(10, 360, rate=75, ectopic={"V": 0.2}, patient=3)
>>> noisy = add_noise(heart.signal, 360, "mains", snr_db=10)
>>> sorted(set(heart.labels))
['N', 'V']
"""

from ecglab.simulate._heart import LEADS
from ecglab.simulate._noise import NOISES, add_noise, mains, noise, scale_noise
from ecglab.simulate._simulation import Simulation, ecg
from ecglab.simulate._ventricular import ventricular_fibrillation, ventricular_tachycardia

__all__ = [
    "LEADS",
    "NOISES",
    "Simulation",
    "add_noise",
    "ecg",
    "mains",
    "noise",
    "scale_noise",
    "ventricular_fibrillation",
    "ventricular_tachycardia",
]
