"""A recording, and the one place where a signal and its sampling rate are validated."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglab.errors import EcgError

Signal = NDArray[np.float64]
Positions = NDArray[np.int64]
Units = Literal["mV", "counts", "unknown"]

# PhysioNet's annotation codes that mark a heartbeat. The others mark rhythm changes, noise or waves.
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


def check_rate(fs: float) -> float:
    """Check a sampling rate.

    Parameters
    ----------
    fs
        The sampling rate, in Hz.

    Returns
    -------
    float
        The same rate.

    Raises
    ------
    EcgError
        If it is not a positive, finite number.

    Examples
    --------
    >>> check_rate(360)
    360.0
    """
    if isinstance(fs, bool) or not isinstance(fs, Real) or not 0 < fs < np.inf:
        raise EcgError(
            f"The sampling rate fs must be a positive number of samples a second, such as 360, not {fs!r}.",
            needs="fs",
        )
    return float(fs)


def check_signal(signal: ArrayLike, fs: float, *, min_seconds: float = 0.0) -> tuple[Signal, float]:
    """Check a signal and its sampling rate, as every function of ecglab does first.

    Parameters
    ----------
    signal
        The samples of one lead, in any unit. Infinite and masked values count as gaps.
    fs
        The sampling rate, in Hz.
    min_seconds
        The shortest signal to accept, in seconds.

    Returns
    -------
    samples : ndarray
        A one-dimensional float array with NaN in its gaps. It may share memory with `signal`, so do not
        write to it.
    fs : float
        The sampling rate.

    Raises
    ------
    EcgError
        If the signal is not one row of real numbers, or is too short, or if the rate is no rate.

    Examples
    --------
    >>> check_signal([1, 2, np.inf], 250)
    (array([ 1.,  2., nan]), 250.0)
    """
    fs = check_rate(fs)
    if isinstance(signal, Recording):
        raise EcgError("This takes the samples, not the whole Recording: pass rec.signal and rec.fs.")
    try:
        if np.iscomplexobj(signal):
            raise TypeError
        if isinstance(signal, np.ma.MaskedArray):
            signal = np.ma.filled(signal.astype(np.float64), np.nan)
        samples = np.asarray(signal, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise EcgError(
            "The signal must be an array of real numbers. To open a file, use ecglab.read(path)."
        ) from None
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1:
        raise EcgError(
            f"The signal must be one lead, a one-dimensional array, but its shape is {samples.shape}. "
            "If it holds several leads, pick one, as in signal[:, 0]."
        )
    if samples.size == 0:
        raise EcgError("The signal is empty. Check the slice or the file that it came from.")
    if samples.size < min_seconds * fs:
        raise EcgError(
            f"The signal lasts {samples.size / fs:.3g} s, and at least {min_seconds:g} s are needed. "
            f"Use a longer stretch, or check that the rate of {fs:g} Hz is right."
        )
    infinite = np.isinf(samples)
    return (np.where(infinite, np.nan, samples) if infinite.any() else samples), fs


@dataclass(frozen=True, eq=False)
class Annotations:
    """Marks on a recording, as PhysioNet's databases have them.

    Attributes
    ----------
    positions
        Where each mark is, in samples.
    symbols
        PhysioNet's code for each mark, such as "N" for a normal beat or "+" for a change of rhythm.
    comments
        A text for each mark, such as "(AFIB". Most are empty.

    Examples
    --------
    >>> Annotations([5, 90, 400], ["+", "N", "V"]).beats().symbols
    ('N', 'V')
    """

    positions: Positions
    symbols: tuple[str, ...]
    comments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", np.asarray(self.positions, dtype=np.int64))
        object.__setattr__(self, "symbols", tuple(str(symbol) for symbol in self.symbols))
        object.__setattr__(self, "comments", tuple(self.comments) or ("",) * len(self.symbols))
        if not self.positions.shape == (len(self.symbols),) == (len(self.comments),):
            raise EcgError("Annotations need exactly one symbol, and at most one comment, for each position.")

    def __len__(self) -> int:
        return len(self.symbols)

    def beats(self) -> "Annotations":
        """Select the marks that stand for heartbeats.

        Returns
        -------
        Annotations
            The marks whose symbol is one of `BEAT_SYMBOLS`.
        """
        return self._select(np.array([symbol in BEAT_SYMBOLS for symbol in self.symbols], dtype=bool))

    def _select(self, keep: NDArray[np.bool_], *, origin: int = 0) -> "Annotations":
        kept = np.flatnonzero(keep)
        return Annotations(
            self.positions[kept] - origin,
            tuple(self.symbols[i] for i in kept),
            tuple(self.comments[i] for i in kept),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """One lead of an ECG, with all that is known about it.

    Attributes
    ----------
    signal
        The samples, in `units`, with NaN in gaps.
    fs
        The sampling rate, in Hz.
    units
        "mV", "counts" of an analog-to-digital converter, or "unknown".
    name
        What to call the recording, such as the name of its file.
    notes
        One sentence for each thing that was assumed, skipped or repaired while it was read.
    lead
        The name of this channel.
    leads
        The names of all channels in the source.
    annotations
        The marks that came with it, if any.
    origin
        Whether it is real or simulated, where ecglab knows that. Plots show it.

    Examples
    --------
    >>> rec = Recording(np.zeros(2500), 250, units="mV", name="flat")
    >>> rec.cut(2, 6)
    <Recording flat, 250 Hz: 4 s in mV>
    """

    signal: Signal
    fs: float
    units: Units = "unknown"
    name: str = ""
    notes: tuple[str, ...] = ()
    lead: str = ""
    leads: tuple[str, ...] = ()
    annotations: Annotations | None = None
    origin: str = ""

    def __post_init__(self) -> None:
        signal, fs = check_signal(self.signal, self.fs)
        if self.units not in get_args(Units):
            raise EcgError(f'units must be "mV", "counts" or "unknown", not {self.units!r}. Convert to mV.')
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "fs", fs)
        object.__setattr__(self, "notes", (self.notes,) if isinstance(self.notes, str) else tuple(self.notes))
        object.__setattr__(self, "leads", tuple(self.leads))

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.signal.size / self.fs

    @property
    def time(self) -> Signal:
        """The time of each sample, in seconds from the first."""
        return np.arange(self.signal.size) / self.fs

    @property
    def caption(self) -> str:
        """One line that says which data this is."""
        parts = [self.name, f"lead {self.lead}" if self.lead else "", f"{self.fs:.5g} Hz"]
        return ", ".join(filter(None, parts)) + (f" ({self.origin})" if self.origin else "")

    def cut(self, start: float, stop: float | None = None) -> "Recording":
        """Copy a part of the recording, with its annotations.

        Parameters
        ----------
        start
            Where the part begins, in seconds.
        stop
            Where it ends, in seconds. By default it goes on to the end.

        Returns
        -------
        Recording
            The part. Its time starts at 0 again.
        """
        if not (isinstance(start, Real | np.ndarray) and isinstance(stop, Real | np.ndarray | None)):
            raise EcgError(f"start and stop are seconds, as in rec.cut(10, 20), not {start!r} and {stop!r}.")
        stop = self.duration if stop is None else min(stop, self.duration)
        if not 0 <= start < stop:
            raise EcgError(
                f"Cannot cut from {start:g} s to {stop:g} s. Choose a start before the stop, "
                f"between 0 and {self.duration:g} s."
            )
        first, last = round(start * self.fs), round(stop * self.fs)
        marks = self.annotations
        if marks is not None:
            marks = marks._select((marks.positions >= first) & (marks.positions < last), origin=first)
        return replace(self, signal=self.signal[first:last].copy(), annotations=marks)

    def with_signal(self, signal: ArrayLike) -> "Recording":
        """Make the same recording with other samples, such as filtered ones.

        Parameters
        ----------
        signal
            The new samples. There must be as many as before, in the same unit.

        Returns
        -------
        Recording
            A recording with the same rate, name, notes and annotations.
        """
        samples, _ = check_signal(signal, self.fs)
        if samples.size != self.signal.size:
            raise EcgError(
                f"The new signal has {samples.size} samples and the recording {self.signal.size}. "
                "For another length or rate, make a new Recording(signal, fs)."
            )
        return replace(self, signal=samples)

    def __repr__(self) -> str:
        units = "unknown units" if self.units == "unknown" else self.units
        return f"<Recording {self.caption}: {self.duration:.6g} s in {units}>"
