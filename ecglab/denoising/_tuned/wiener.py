"""Our denoiser: predict each beat from similar ones, and keep what else is too strong to be noise."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ecglab._core.gaps import fill_gaps, restore_gaps
from ecglab._core.pieces import in_pieces
from ecglab._core.validation import SHORTEST_DETECTION_S
from ecglab.beats import detect_beats
from ecglab.denoising._tuned.noise import local_mean, noise_power
from ecglab.denoising._tuned.templates import SimilarBeats
from ecglab.filters import remove_baseline, remove_mains
from ecglab.recording import Positions, Signal, check_signal
from ecglab.wavelets import decompose, levels_for

STUCK_S = 1.5  # one value for so long is a loose lead, and says nothing of the noise
FEWEST_SAMPLES = 32  # that are recorded and not stuck; with fewer the noise cannot be measured
FAINT_WANDER = 0.01  # of the ECG's power; slow waves that are so weak are the heart's own
WANDER_S = 20.0  # the span over which their power is measured

WAVELET = "sym2"  # short, so that a QRS complex stays clear of its neighbours
LOWEST_HZ = 0.7  # what is slower is left to `remove_baseline`
QRS_S = 0.06  # this near to a peak, what the template misses is mostly the heart ...
QRS_WEIGHT = 0.02  # ... so a sample counts only this much in the estimate of the noise
WAVE_S = 0.07  # the power of a wave is measured over this long ...
WAVE_PERIODS = 0.5  # ... or over this many periods of its band, if that is longer

# How much of the heart's power to expect in the residual, which is the signal less its template.
LEAST_DEVIATION = 0.012  # of the noise's power; any beat differs by so much from its template
RELATIVE_DEVIATION = 0.005  # of the template's power; and by so much more
RECURRING_FROM = 1.1  # times the noise's power; where similar beats leave more, so will this one
RECURRING_CEILING = 10.0  # times the noise's power; one odd beat counts for no more than this
RECURRING_SHARE = 0.7  # of what similar beats leave is expected in this one
SIGNIFICANT = 5.0  # times the noise's power; chance seldom gives more, so the excess is this beat's own
SECOND_PASS_SHARE = 0.5  # of that excess is estimated again, from what a first pass kept
TEMPLATE_NOISE_MARGIN = 5.0  # times the noise that is left in the template; a weaker part of it fades


def denoise(signal: ArrayLike, fs: float) -> Signal:
    """Remove hum, wander, white noise and muscle noise. It needs no clean signal and no settings.

    Each beat is predicted from the others that look like it. In each wavelet band, what the prediction misses
    is kept where it is stronger than the noise of that moment, so an unusual beat stays unusual.

    Parameters
    ----------
    signal
        At least 2 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz. It must be at least 45.

    Returns
    -------
    ndarray
        The denoised signal, with the same length, unit, mean and gaps.

    Examples
    --------
    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(20, 250).signal
    >>> metrics.snr(clean, denoise(simulate.add_noise(clean, 250, "white", 5), 250)) > 15
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=SHORTEST_DETECTION_S)
    if np.isnan(raw).all():
        return raw.copy()
    result = in_pieces(lambda piece: _denoise_piece(piece, fs), raw, fs)
    return result + np.nanmean(raw) - np.nanmean(result)


def _denoise_piece(raw: Signal, fs: float) -> Signal:
    """A few minutes of denoised signal, with a mean of about zero."""
    if np.isnan(raw).all():
        return raw.copy()
    usable = ~np.isnan(raw) & ~_is_stuck(fill_gaps(raw), fs)
    if usable.sum() < FEWEST_SAMPLES:
        return raw - np.nanmean(raw)

    without_hum = remove_mains(raw, fs)
    without_wander = remove_baseline(without_hum, fs)
    scale = without_wander[usable].std()  # the steps below work on a signal of size 1
    if scale == 0:
        return without_wander
    heart = _wiener_filter(without_wander / scale, fs, detect_beats(without_hum, fs), usable)

    # Put the baseline back where it is faint, and less of it the stronger it is.
    baseline = without_hum - without_wander
    wander = fill_gaps(baseline - np.nanmean(baseline)) / scale
    slow_waves = wander * FAINT_WANDER / np.maximum(local_mean(wander**2, WANDER_S * fs), FAINT_WANDER)
    return restore_gaps(scale * (heart + slow_waves), raw)


def _is_stuck(signal: Signal, fs: float) -> NDArray[np.bool_]:
    """Whether each sample belongs to a run of one value that lasts at least `STUCK_S`."""
    span = round(STUCK_S * fs)
    in_middle_of_run = maximum_filter1d(signal, span) == minimum_filter1d(signal, span)
    return maximum_filter1d(in_middle_of_run, span)


def _wiener_filter(signal: Signal, fs: float, beats: Positions, usable: NDArray[np.bool_]) -> Signal:
    """The template plus the residual, each with a gain for every band and moment."""
    # Step 1: split the signal into what similar beats predict and the residual, and both into bands.
    similar = SimilarBeats(signal, fs, beats)
    levels = levels_for(fs, lowest=LOWEST_HZ)
    template, residual = (
        decompose(part, fs, wavelet=WAVELET, levels=levels, stationary=True)
        for part in (similar.template, fill_gaps(signal - similar.template))
    )
    centres_hz = np.sqrt([low * high for low, high in residual.edges[:levels]])
    residual_bands = np.array([residual.known(band) for band in range(levels)])

    # Step 2: measure the noise in the residual, where the template is good and away from the QRS complexes.
    qrs_width = 2 * (round(2 * QRS_S * fs) // 2) + 1
    in_qrs = maximum_filter1d(np.bincount(beats, minlength=signal.size), qrs_width) > 0
    weights = np.where(usable, similar.support**2, 0) * np.where(in_qrs, QRS_WEIGHT, 1)
    noise = noise_power(residual_bands, centres_hz, fs, weights, usable)

    # Step 3: in each band, keep as much of the two as their power against the noise justifies.
    details = []
    for band in range(levels):
        span = max(WAVE_S, WAVE_PERIODS / centres_hz[band]) * fs
        template_power = local_mean(template.known(band) ** 2, span)
        residual_gain = _residual_gain(residual_bands[band], noise[band], template_power, similar, span)
        # Where the whole residual is kept, the whole template must be too, so that they add up to the signal.
        template_noise = TEMPLATE_NOISE_MARGIN * similar.noise_left * noise[band] + 1e-30
        template_gain = residual_gain + (1 - residual_gain) * _wiener_gain(template_power, template_noise)
        at = residual.positions(band).clip(0, signal.size - 1)
        details.append(
            residual_gain[at] * residual.details[band] + template_gain[at] * template.details[band]
        )
    return residual.reconstruct(details) + template.keep([levels])


def _residual_gain(
    residual: Signal, noise: Signal, template_power: Signal, similar: SimilarBeats, span: float
) -> Signal:
    """The Wiener gain for one band of the residual, from two passes. Powers are means over `span` samples."""
    power = local_mean(residual**2, span)
    in_similar_beats = similar.average(np.minimum(power / noise, RECURRING_CEILING))
    recurring = RECURRING_SHARE * np.maximum(in_similar_beats - RECURRING_FROM, 0)
    expected = (
        recurring + LEAST_DEVIATION + similar.noise_left
    ) * noise + RELATIVE_DEVIATION * template_power
    excess = np.maximum(power - SIGNIFICANT * noise, 0)

    first_pass = residual * _wiener_gain(expected + excess, noise)
    kept_power = local_mean(first_pass**2, span / 2)
    return _wiener_gain(expected + (1 - SECOND_PASS_SHARE) * excess + SECOND_PASS_SHARE * kept_power, noise)


def _wiener_gain(signal_power: Signal, noise: Signal) -> Signal:
    """The factor that leaves the least squared error."""
    return signal_power / (signal_power + noise)
