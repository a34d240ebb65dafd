"""Where the mains and their harmonics appear in a sampled signal, and which of them a filter may remove."""

from ecglab._core.hum import aliased_frequency
from ecglab._core.validation import check_frequency, check_integer
from ecglab.errors import EcgError
from ecglab.recording import check_rate

ECG_BAND_HZ = 20.0  # most of the ECG lies below this, so nothing is removed there on a guess
MOST_HARMONICS = 40  # that a user may ask for
SAME_TONE_HZ = 0.25  # a harmonic that is aliased this close to the fundamental is removed with it


def alias(frequency: float, fs: float) -> float:
    """Compute the frequency at which a tone appears once it is sampled.

    Parameters
    ----------
    frequency
        The tone's true frequency, in Hz.
    fs
        The sampling rate, in Hz.

    Returns
    -------
    float
        The apparent frequency in Hz, between 0 and `fs / 2`.

    Examples
    --------
    >>> alias(50, 360), alias(60, 100), alias(150, 128)
    (50.0, 40.0, 22.0)
    """
    return aliased_frequency(check_frequency("frequency", frequency), check_rate(fs))


def check_mains(mains: float, fs: float) -> float:
    """The mains frequency as a float, or an error if sampling has moved it into the middle of the ECG."""
    if mains is None:
        raise EcgError("mains is None, which is how find_mains says that there is no hum. Skip this filter.")
    mains = check_frequency("mains", mains)
    apparent = alias(mains, fs)
    if apparent < ECG_BAND_HZ / 2:
        raise EcgError(
            f"Sampled at {fs:g} Hz, hum of {mains:g} Hz appears at {apparent:g} Hz, in the middle of the "
            "ECG, where no filter can remove it. Check both numbers, or record at 100 Hz or more."
        )
    return mains


def removable_harmonics(fs: float, mains: float, count: int) -> list[int]:
    """Harmonic 1, and those up to `count` that appear clear of it and of the ECG's band."""
    mains = check_mains(mains, fs)
    count = check_integer("harmonics", count, 1, MOST_HARMONICS)
    harmonics = [1]
    for k in range(2, count + 1):
        apparent = alias(k * mains, fs)
        if apparent >= ECG_BAND_HZ and abs(apparent - alias(mains, fs)) > SAME_TONE_HZ:
            harmonics.append(k)
    return harmonics
