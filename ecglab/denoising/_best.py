"""Our best denoiser. It predicts each beat from its like, and keeps what else is too strong to be noise."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ecglab._core.gaps import fill_gaps
from ecglab._core.pieces import in_pieces
from ecglab.beats import detect_beats
from ecglab.denoising._noise import noise_power, smooth
from ecglab.denoising._pooling import LikeBeats
from ecglab.filters import remove_baseline, remove_mains
from ecglab.recording import Positions, Signal, check_signal
from ecglab.wavelets import decompose, levels_for

MIN_SECONDS = 2.0  # what finding beats needs
STUCK_S = 1.5  # one value for so long is a loose lead, and says nothing of the noise
FEWEST = 32  # samples that say something; with fewer there is no measuring the noise
WAVELET = "sym2"  # short, so that a QRS complex stays clear of its neighbours
LOWEST_HZ = 0.7  # what is slower is left to `remove_baseline`
QRS_S, QRS_TRUST = 0.06, 0.02  # this near to a peak, what the template misses is mostly heart
WAVE_S, WAVE_PERIODS = 0.07, 0.5  # the power of a wave is measured over the longer of the two
SURPRISE = 5.0  # times the noise's power; chance seldom gives more, so the excess is this beat's own
HABIT_ABOVE, HABIT_CEILING, HABIT = 1.1, 10.0, 0.7  # where like beats exceed the noise, so will this one
ALWAYS = 0.012  # of the noise's power: any beat differs by so much from its template
VARIATION = 0.005  # of the template's power: and by so much more
TEMPLATE_DOUBT = 5.0  # times the noise that is left in the template; a weaker part of it fades
SECOND = 0.5  # the share of the surprise that is judged again, from what a first pass kept
FAINT_WANDER, WANDER_S = 0.01, 20.0  # of the ECG's power, over this span: slow waves so weak are the heart's


def denoise(signal: ArrayLike, fs: float) -> Signal:
    """The signal without hum, wander, hiss and muscle noise. It needs no clean signal and no settings.

    Each beat is predicted from the others that look like it. In each wavelet band, what the prediction misses
    is kept where it is stronger than the noise of that moment, so an odd beat stays odd. The length, the
    unit, the mean and the gaps stay as they are.

    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(20, 250).signal
    >>> metrics.snr(clean, denoise(simulate.add_noise(clean, 250, "white", 5), 250)) > 15
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    if np.isnan(raw).all():
        return raw.copy()
    cleaned = in_pieces(lambda piece: _clean(piece, fs), raw, fs)
    return cleaned + np.nanmean(raw) - np.nanmean(cleaned)


def _clean(raw: Signal, fs: float) -> Signal:
    """One piece, with a mean of about zero."""
    missing = np.isnan(raw)
    if missing.all():
        return raw.copy()
    whole, span = fill_gaps(raw), round(STUCK_S * fs)
    stuck = maximum_filter1d(maximum_filter1d(whole, span) == minimum_filter1d(whole, span), span)
    there = ~missing & ~stuck
    if there.sum() < FEWEST:
        return raw - np.nanmean(raw)
    quiet = remove_mains(raw, fs)
    level = remove_baseline(quiet, fs)
    size = level[there].std()
    if size == 0:
        return level
    heart = _shrink(level / size, fs, detect_beats(quiet, fs), there)
    slow = fill_gaps(quiet - level - np.nanmean(quiet - level)) / size
    kept = slow * FAINT_WANDER / np.maximum(smooth(slow**2, WANDER_S * fs), FAINT_WANDER)
    return np.where(missing, np.nan, size * (heart + kept))


def _shrink(signal: Signal, fs: float, beats: Positions, there: NDArray[np.bool_]) -> Signal:
    like = LikeBeats(signal, fs, beats)
    levels = levels_for(fs, lowest=LOWEST_HZ)
    template, rest = (
        decompose(part, fs, wavelet=WAVELET, levels=levels, stationary=True)
        for part in (like.template, fill_gaps(signal - like.template))
    )
    hertz = np.sqrt(np.prod(rest.edges[:-1], axis=1))
    in_qrs = maximum_filter1d(np.bincount(beats, minlength=signal.size), round(2 * QRS_S * fs) | 1)
    trust = there * like.support**2 * np.where(in_qrs, QRS_TRUST, 1)
    unpredicted = np.array([rest.known(band) for band in range(levels)])
    noises = noise_power(unpredicted, hertz, fs, trust, there)

    details = []
    for band, (own, noise) in enumerate(zip(unpredicted, noises, strict=True)):
        span = max(WAVE_S, WAVE_PERIODS / hertz[band]) * fs
        seen, predicted = smooth(own**2, span), smooth(template.known(band) ** 2, span)
        habit = np.maximum(like.average(np.minimum(seen / noise, HABIT_CEILING)) - HABIT_ABOVE, 0)
        expected = (HABIT * habit + ALWAYS + like.noise_left) * noise + VARIATION * predicted
        surprise = np.maximum(seen - SURPRISE * noise, 0)
        first = own * _wiener(expected + surprise, noise)
        gain = _wiener(expected + (1 - SECOND) * surprise + SECOND * smooth(first**2, span / 2), noise)
        belief = gain + (1 - gain) * _wiener(predicted, TEMPLATE_DOUBT * like.noise_left * noise + 1e-30)
        at = rest.positions(band).clip(0, signal.size - 1)
        details.append(gain[at] * rest.details[band] + belief[at] * template.details[band])
    return rest.reconstruct(details) + template.keep([levels])


def _wiener(signal_power: Signal, noise_power: Signal) -> Signal:
    """The factor that leaves the least squared error."""
    return signal_power / (signal_power + noise_power)
