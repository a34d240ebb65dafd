"""What a stream says about its link."""

from dataclasses import dataclass
from typing import Literal

from ecglab.recording import Units

Link = Literal["waiting", "live", "silent", "unreadable", "failed", "closed"]


@dataclass(frozen=True)
class Message:
    """Something that a stream has assumed, or that has gone wrong.

    Attributes
    ----------
    code
        A short word for programs. docs/acquisition.md lists the codes.
    text
        The cause and the remedy, for people.

    Examples
    --------
    >>> from ecglab.acquisition import Stream
    >>> with Stream("virtual") as stream:
    ...     first = stream.status.messages[0]
    >>> first.code, first.text[:40]
    ('virtual', 'This is the virtual board, not a person.')
    """

    code: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Status:
    """The state of a `Stream` at one moment.

    Attributes
    ----------
    link
        "waiting" for the first sample, "live", "silent", "unreadable" (bytes but no samples), "failed" or
        "closed".
    problem
        What prevents a good signal just now, or None.
    messages
        All that was assumed or went wrong so far, oldest first. It only grows.
    format
        Whether the board sends "frames" or "text". None until that is known.
    fs
        The sampling rate in Hz, or None until it is known. A measured rate gets more exact as time goes on.
    units
        The unit of the samples: "mV", "counts" or "unknown".
    lead_off
        Whether an electrode is off just now.
    samples
        How many samples there are so far, gaps included.
    lost
        How many samples never arrived whole.
    corrupt
        How many frames or lines arrived damaged.
    lead_off_samples
        How many samples were taken with an electrode off.
    stray_bytes
        How many bytes belonged to no frame and to no line of samples.
    resets
        How often the board has restarted.
    rail_samples
        How many samples were stuck at a rail. The signal is checked every two seconds, and at its end.
    flat_samples
        How many samples lay on a flat line somewhere between the rails.

    Examples
    --------
    >>> from ecglab.acquisition import Stream
    >>> with Stream("virtual") as stream:
    ...     status = stream.wait(0.04)
    >>> status.link, status.problem, status.units
    ('live', None, 'mV')
    """

    link: Link
    problem: Message | None
    messages: tuple[Message, ...]
    format: Literal["frames", "text"] | None
    fs: float | None
    units: Units
    lead_off: bool
    samples: int
    lost: int
    corrupt: int
    lead_off_samples: int
    stray_bytes: int
    resets: int
    rail_samples: int = 0
    flat_samples: int = 0

    @property
    def seconds(self) -> float:
        """The length of the recording so far in seconds, or 0 while the rate is unknown."""
        return self.samples / self.fs if self.fs else 0.0

    def summary(self) -> str:
        """Put the counts into words.

        Returns
        -------
        str
            One line, such as "10.0 s at 250 Hz; lost samples: 20".
        """
        counts = {
            "lost samples": self.lost,
            f"damaged {'lines' if self.format == 'text' else 'frames'}": self.corrupt,
            "stray bytes": self.stray_bytes,
            "samples with a lead off": self.lead_off_samples,
            "samples stuck at a rail": self.rail_samples,
            "samples on a flat line": self.flat_samples,
            "restarts": self.resets,
        }
        faults = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
        length = f"{self.seconds:.1f} s at {self.fs:.4g} Hz" if self.fs else f"{self.samples} samples"
        return f"{length}; {faults or 'no loss seen'}"
