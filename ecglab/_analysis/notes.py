"""What an analysis says about its own limits."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ecglab import findings
from ecglab.quality import Quality

SLOWEST_BPM, FASTEST_BPM = 25, 250  # a mean rate outside these more likely comes from a wrong sampling rate
INVERTED = (
    "The beats point down, so the lead looks inverted. That is usual in aVR and V1; in other leads the "
    "electrodes may be swapped. The beats' times are not affected."
)
CLIPPED_PEAKS = (
    "Many beats seem clipped at the recorder's limit. Their times hold, but their labels, PR, QRS, QT and ST "
    "may be wrong. Check the gain and the offset."
)


def why_no_findings(table: pd.DataFrame, rate: float | None, quality: Quality, fs: float) -> str:
    """Why this recording can support no finding, or an empty string if it can."""
    if quality.reason:
        return quality.reason
    if rate is None:
        return "There is no heart rate: no two beats in a row have good signal between them. Record again."
    if not SLOWEST_BPM <= rate <= FASTEST_BPM:
        return f"{rate:.0f} beats a minute is hardly possible. Check the sampling rate of {fs:g} Hz."
    return findings.why_withheld(table, noisy_s=_bad_samples(quality)["noisy"] / fs)


def on_quality(quality: Quality, fs: float) -> Iterator[str]:
    """A sentence on each fault of a signal that does hold an ECG."""
    if quality.reason:
        return
    if quality.stretches:
        counts = _bad_samples(quality).most_common()
        parts = ", ".join(f"{max(count / fs, 0.1):,.1f} s {kind}" for kind, count in counts)
        yield f"Left out of every figure: {parts}."
    if quality.inverted:
        yield INVERTED
    if quality.cut_peaks:
        yield CLIPPED_PEAKS
    if fs < findings.LOWEST_FS:
        yield f"At {fs:g} samples a second PR, QRS and QT are rough, so findings on them are withheld."


def _bad_samples(quality: Quality) -> Counter[str]:
    """The number of samples in each kind of bad stretch."""
    samples: Counter[str] = Counter()
    for stretch in quality.stretches:
        samples[stretch.kind] += stretch.stop - stretch.start
    return samples
