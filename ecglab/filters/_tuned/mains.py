"""Our remover of hum: fit slowly changing tones between the QRS complexes, and subtract them.

A notch rings because it takes each QRS complex for a burst of hum. A fit can leave those samples out.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter

from ecglab._core.gaps import fill_gaps
from ecglab._core.pieces import in_pieces
from ecglab.filters._harmonics import alias, check_mains
from ecglab.filters._notch import design_notches
from ecglab.filters._recursive import zero_phase
from ecglab.filters._tuned.spectrum import MIN_SECONDS, Spectrum, find_mains, quiet_weights
from ecglab.filters._tuned.tone_fit import BLOCK_S, ToneFitter, phasors
from ecglab.recording import Signal, check_signal

# How fast a tone's amplitude and phase may change, in each of the fits that compete.
FIRST_BANDWIDTHS_HZ = (0.05, 0.4, 1.5)
SECOND_BANDWIDTHS_HZ = (0.015, 0.05, 0.12, 0.3, 0.8, 2.0)
HARMONIC_BANDWIDTHS_HZ = (0.02, 0.15, 0.8)
PHASE_SMOOTHING_S = 1.0  # makes the phase of the first fit into a carrier for the second

USUAL_HARMONICS = (1, 2, 3)  # are always fitted; the others only if the spectrum shows them
ALIASED_HARMONICS = (5, 7)  # are also looked for above half the sampling rate
HIGHEST_HARMONIC = 15
HARMONIC_TOLERANCE_HZ = 1.0  # a peak further from a multiple of the mains is another tone

CUTOFF_SHARE = 0.35  # a fourth-order high-pass at this share of a tone's frequency keeps 99.98 % of the tone
HIGHEST_CUTOFF_HZ = CUTOFF_SHARE * 60  # the ECG's slow waves lie below this, however high the tone
ROUGH_NOTCH_HZ = 6.0  # so wide that no drift escapes it and it hardly rings
NEAR_NYQUIST_HZ = 0.5  # this close to half the sampling rate, a tone shows no phase
CLEAR_OF_ECG_HZ = 30.0  # below this, the ECG is too strong for a harmonic to be followed on its own
LOWEST_HZ = 2.0  # a harmonic that is aliased to below this is baseline wander
LARGEST_IN_ECG_BAND = 0.6  # of the main tone's amplitude; a larger tone in the ECG's band is the heart's own


def remove_mains(signal: ArrayLike, fs: float, *, mains: float | None = None) -> Signal:
    """Remove hum and its harmonics, even if it drifts, changes in size or is aliased.

    Parameters
    ----------
    signal
        At least 1 s of samples, in any unit, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    mains
        The mains frequency, in Hz. Any hum within 2 Hz of it is removed. By default `find_mains` decides.

    Returns
    -------
    ndarray
        The signal without hum, with the same length, unit and gaps. It is a copy if no hum is found.

    Examples
    --------
    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(20, 360).signal
    >>> noisy = simulate.add_noise(clean, 360, "mains", snr_db=0)
    >>> metrics.snr(clean, remove_mains(noisy, 360)) > 40
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    nominal = find_mains(raw, fs) if mains is None else check_mains(mains, fs)
    if nominal is None:
        return raw.copy()
    return raw - in_pieces(lambda piece: _estimate_hum(piece, fs, nominal), raw, fs)


def _estimate_hum(raw: Signal, fs: float, nominal: float) -> Signal:
    """The hum in a few minutes of signal."""
    if np.ptp(fill_gaps(raw)) == 0:
        return np.zeros(raw.size)

    # Step 1: choose the harmonics. The main one is followed closely, and the others are tied to it.
    spectrum = Spectrum(raw, fs)
    mains, main = _main_harmonic(spectrum, nominal)
    others = _other_harmonics(spectrum, mains, main)
    main_hz = alias(main * mains, fs)
    others_hz = np.array([alias(k * mains, fs) for k in others])
    in_ecg_band = others_hz < CLEAR_OF_ECG_HZ
    has_phase = fs / 2 - main_hz > NEAR_NYQUIST_HZ

    # Step 2: wide notches give a first view of the ECG without hum, which shows where the QRS complexes are.
    signal = np.append(raw, np.full(-raw.size % round(BLOCK_S * fs), np.nan))  # a whole number of blocks
    target = _without_slow_waves(signal, fs, main_hz)
    residual = zero_phase(design_notches(fs, mains, ROUGH_NOTCH_HZ, max([main, *others])), target)

    # Step 3: fit twice. The first round starts from a steady tone. The second knows its drift, and has
    # better weights.
    phase = 2 * np.pi * main * mains / fs * np.arange(signal.size)
    for bandwidths in (FIRST_BANDWIDTHS_HZ, SECOND_BANDWIDTHS_HZ):
        fitter = ToneFitter(np.where(np.isnan(signal), 0, quiet_weights(residual, fs)), fs)
        carrier = phasors(np.asarray(phase, float))
        envelope = fitter.envelope(target, carrier, bandwidths)
        hum = main_tone = (fitter.to_samples(envelope) * carrier).real
        drift = np.unwrap(np.angle(envelope))

        # The other harmonics grow and drift with the main one, so one factor for each describes most of them.
        mains_phase = (phase + fitter.to_samples(drift)) / main
        carriers = fitter.to_samples(np.abs(envelope)) * phasors(np.outer(others, mains_phase))
        if has_phase and others:
            rest = _without_slow_waves(signal - main_tone, fs, min(main_hz, *others_hz))
            factors = fitter.constant_envelopes(rest, carriers)
            factors[in_ecg_band & (np.abs(factors) >= LARGEST_IN_ECG_BAND)] = 0
            hum = main_tone + (factors @ carriers).real

        residual = _without_slow_waves(signal - hum, fs, main_hz)
        target = residual + main_tone
        if has_phase:
            phase = phase + fitter.to_samples(_smooth_phase(drift))

    # Step 4: add what each harmonic does on its own.
    for carrier in carriers[~in_ecg_band]:
        envelope = fitter.envelope(residual, carrier, HARMONIC_BANDWIDTHS_HZ)
        tone = (fitter.to_samples(envelope) * carrier).real
        hum = hum + tone
        residual = residual - tone
    return hum[: raw.size]


def _main_harmonic(spectrum: Spectrum, nominal: float) -> tuple[float, int]:
    """The true mains frequency, and the number of the lowest harmonic that shows it."""
    for k in USUAL_HARMONICS:
        peak = spectrum.harmonic(nominal, k)
        if peak is not None:
            return peak.frequency / k, k
    return nominal, 1


def _other_harmonics(spectrum: Spectrum, mains: float, main: int) -> list[int]:
    """The numbers of the other harmonics that are worth a fit."""
    others = [k for k in USUAL_HARMONICS if k != main and alias(k * mains, spectrum.fs) >= LOWEST_HZ]
    for k in range(max(USUAL_HARMONICS) + 1, HIGHEST_HARMONIC + 1):
        peak = spectrum.peak(k * mains) if k in ALIASED_HARMONICS else spectrum.harmonic(mains, k)
        if peak is not None and abs(peak.frequency - k * mains) < HARMONIC_TOLERANCE_HZ:
            others.append(k)
    return others


def _without_slow_waves(signal: Signal, fs: float, tone_hz: float) -> Signal:
    """The signal without gaps, and without the slow waves that would leak into the fit of a tone."""
    cutoff = min(CUTOFF_SHARE * tone_hz, HIGHEST_CUTOFF_HZ)
    return zero_phase(butter(4, cutoff, "highpass", fs=fs, output="sos"), fill_gaps(signal), padding="even")


def _smooth_phase(phase: Signal) -> Signal:
    """A Gaussian mean over the blocks, which keeps the phase's slope at both ends."""
    sigma = PHASE_SMOOTHING_S / BLOCK_S
    margin = round(4 * sigma)
    extended = np.pad(phase, margin, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(extended, sigma)[margin:-margin]
