"""Our best remover of hum: fit slowly changing tones between the QRS complexes, and subtract them.

A notch rings because it takes each QRS complex for a burst of hum. A fit can leave those samples out.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter

from ecglab._core.gaps import fill_gaps
from ecglab._core.pieces import in_pieces
from ecglab.filters._linear import both_ways
from ecglab.filters._mains import stop_bands
from ecglab.filters._spectrum import MIN_SECONDS, Spectrum, alias, calm, check_mains, find_mains
from ecglab.filters._tones import BLOCK_S, ToneFitter, turn
from ecglab.recording import Signal, check_signal

FIRST_AGILITIES_HZ = (0.05, 0.4, 1.5)  # how fast size and phase may change: the fits that compete
AGILITIES_HZ = (0.015, 0.05, 0.12, 0.3, 0.8, 2.0)
HARMONIC_AGILITIES_HZ = (0.02, 0.15, 0.8)
PHASE_S = 1.0  # smooths the phase of the first fit into a carrier for the second
HARMONICS = 15  # the second and third are always tried, the others if the spectrum shows them
CLEARANCE = 0.35  # a fourth-order high-pass at this share of a tone's frequency keeps 99.98 % of the tone
ROUGH_NOTCH_HZ = 6.0  # so wide that no drift escapes it and it hardly rings
NEAR_NYQUIST_HZ = 0.5  # this close to half the sampling rate, a tone shows no phase
CLEAR_HZ = 30.0  # below this, the ECG is too strong for a harmonic to be followed on its own
LOWEST_HZ = 2.0  # a harmonic that is aliased to below this is baseline wander
LARGEST_BURIED = 0.6  # of the fundamental; a larger tone in the heart's band is the heart's own


def remove_mains(signal: ArrayLike, fs: float, *, mains: float | None = None) -> Signal:
    """The signal without its hum, harmonics included, however the hum drifts, swells or is aliased.

    It finds the mains frequency itself, and returns the samples as they are if there is no hum. With
    `mains`, it removes whatever hum lies within 2 Hz of that.

    >>> from ecglab import metrics, simulate
    >>> clean = simulate.ecg(20, 360).signal
    >>> noisy = simulate.add_noise(clean, 360, "mains", snr_db=0)
    >>> metrics.snr(clean, remove_mains(noisy, 360)) > 40
    True
    """
    raw, fs = check_signal(signal, fs, min_seconds=MIN_SECONDS)
    found = find_mains(raw, fs) if mains is None else check_mains(mains, fs)
    if found is None:
        return raw.copy()
    return raw - in_pieces(lambda piece: _hum(piece, fs, found), raw, fs)


def _hum(raw: Signal, fs: float, nominal: float) -> Signal:
    """The hum in a few minutes of signal."""
    if not np.ptp(fill_gaps(raw)):
        return np.zeros(raw.size)
    mains, leader, others = _lines(Spectrum.of(raw, fs), nominal)
    seen = {k: alias(k * mains, fs) for k in (leader, *others)}
    signal = np.append(raw, np.full(-raw.size % round(BLOCK_S * fs), np.nan))
    there = ~np.isnan(signal)

    def above(hertz: float, hum: Signal | float) -> Signal:
        """The signal less this hum, and less the slow waves that would leak into a fit at this frequency."""
        high_pass = butter(4, CLEARANCE * min(hertz, 60), "highpass", fs=fs, output="sos")
        return both_ways(high_pass, fill_gaps(signal - hum), mirror=True)

    fast = above(seen[leader], 0.0)
    rest = both_ways(stop_bands(fs, mains, ROUGH_NOTCH_HZ, harmonics=max(seen)), fast)
    phase = 2 * np.pi * leader * mains / fs * np.arange(signal.size)
    has_phase = fs / 2 - seen[leader] > NEAR_NYQUIST_HZ

    # The first round starts from a steady tone. The second has its drift, and better weights.
    for agilities in (FIRST_AGILITIES_HZ, AGILITIES_HZ):
        fit = ToneFitter(calm(rest, fs) * there, fs)
        carrier = turn(np.asarray(phase, float))
        envelope = fit.envelope(fast, carrier, agilities)
        hum = lead = (fit.spread(envelope) * carrier).real
        angle = np.unwrap(np.angle(envelope))
        # The other harmonics swell and drift with the leader, so one number each says most of it.
        carriers = fit.spread(np.abs(envelope)) * turn(np.outer(others, (phase + fit.spread(angle)) / leader))
        if has_phase and others:
            shares = fit.shares(above(min(seen.values()), lead), carriers)
            shares *= [
                seen[k] >= CLEAR_HZ or abs(s) < LARGEST_BURIED for k, s in zip(others, shares, strict=True)
            ]
            hum = lead + (shares @ carriers).real
        rest = above(seen[leader], hum)
        fast, phase = rest + lead, phase + has_phase * fit.spread(_smooth(angle))

    for k, carrier in zip(others, carriers, strict=True):  # whatever a harmonic does on its own
        if seen[k] >= CLEAR_HZ:
            own = (fit.spread(fit.envelope(rest, carrier, HARMONIC_AGILITIES_HZ)) * carrier).real
            hum, rest = hum + own, rest - own
    return hum[: raw.size]


def _lines(spectrum: Spectrum, nominal: float) -> tuple[float, int, list[int]]:
    """The mains' true frequency, the harmonic that shows it best, and the other harmonics worth a fit."""
    mains, leader, fs = nominal, 1, spectrum.fs
    for k in (1, 2, 3):
        if (k == 1 or k * nominal < fs / 2) and (line := spectrum.line(k * nominal)).stands_out:
            mains, leader = line.frequency / k, k
            break
    others = [k for k in (1, 2, 3) if k != leader and alias(k * mains, fs) >= LOWEST_HZ]
    for k in range(4, HARMONICS + 1):
        line = spectrum.line(k * mains)
        if (k * mains < fs / 2 or k in (5, 7)) and line.stands_out and abs(line.frequency - k * mains) < 1:
            others.append(k)
    return mains, leader, others


def _smooth(phase: Signal) -> Signal:
    reach = round(4 * PHASE_S / BLOCK_S)
    padded = np.pad(phase, reach, mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, PHASE_S / BLOCK_S)[reach:-reach]
