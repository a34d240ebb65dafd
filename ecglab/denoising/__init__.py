"""Taking noise out of an ECG: the wavelet methods of the papers, and `denoise`, the best that we have.

Every method returns a signal of the same length and scale, with the same gaps. Each paper's method has a
file of its own, and `denoise` is in `_tuned`. `METHODS` holds every method that needs no clean signal, by
name. Each is called as `method(signal, fs)`.

>>> from ecglab import metrics, simulate
>>> clean = simulate.ecg(20, 360).signal
>>> noisy = simulate.add_noise(clean, 360, "white", snr_db=5)
>>> max(METHODS, key=lambda name: metrics.snr(clean, METHODS[name](noisy, 360)))
'denoise'
"""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ecglab.denoising._chen_spline import spline_shrink
from ecglab.denoising._group_shrink import group_shrink
from ecglab.denoising._hu_entropy import entropy_shrink, entropy_thresholds
from ecglab.denoising._sure_shrink import sure_risk, sure_shrink, sure_threshold
from ecglab.denoising._thresholds import hard, noise_level, shrink, soft
from ecglab.denoising._tuned.wiener import denoise
from ecglab.denoising._visushrink import universal_threshold, visushrink
from ecglab.denoising._wavelet_entropy import energy_shares, sliding_entropy, wavelet_entropy
from ecglab.denoising._zou_ga import ThresholdSearch, ga_shrink
from ecglab.recording import Signal

__all__ = [
    "METHODS",
    "ThresholdSearch",
    "denoise",
    "energy_shares",
    "entropy_shrink",
    "entropy_thresholds",
    "ga_shrink",
    "group_shrink",
    "hard",
    "noise_level",
    "shrink",
    "sliding_entropy",
    "soft",
    "spline_shrink",
    "sure_risk",
    "sure_shrink",
    "sure_threshold",
    "universal_threshold",
    "visushrink",
    "wavelet_entropy",
]


def _scaled_visushrink(signal: ArrayLike, fs: float) -> Signal:
    """VisuShrink with a quarter of its threshold: Zou and Zhang quote a factor of 0.2 to 0.3."""
    return visushrink(signal, fs, scale=0.25)


METHODS: dict[str, Callable[[ArrayLike, float], Signal]] = {
    "visushrink": visushrink,
    "scaled": _scaled_visushrink,
    "spline": spline_shrink,
    "sure": sure_shrink,
    "entropy": entropy_shrink,
    "ga": ga_shrink,
    "groups": group_shrink,
    "denoise": denoise,
}
