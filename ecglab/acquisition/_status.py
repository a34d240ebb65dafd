"""What a stream knows about its link, and every message that it can give."""

from array import array
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Literal

from ecglab.recording import Units

Link = Literal["waiting", "live", "silent", "unreadable", "failed", "closed"]

_TEXTS = {
    # Before the first sample
    "starting": "Waiting for the board. Opening its port restarts it, which takes about two seconds.",
    "measuring": "The board is there. Finding its sampling rate.",
    "silent": "The port is open but the board says nothing. Check that this is its port, that the sketch is "
    "uploaded and, with an HC-05, that the board has power and its TX goes to the module's RXD.",
    "fell_silent": "The board sent {sent}, and then nothing more. Check that this is its port and that the "
    "course's sketch is uploaded. Then check its power and its cable, and press its reset button.",
    "wrong_baud": "Bytes arrive but make no sense, so the baud rate is probably wrong. Give the one that the "
    "sketch sets (--baud): most use 9600 or 115200.",
    "unknown_text": "The board sends text such as {sample!r}, not a steady run of samples. Upload the "
    "course's sketch, or print one number a line, at least 100 times a second.",
    "only_lead_off": "The board reports nothing but lead-off. Put on all three electrodes and push the plug "
    "fully in. With no AD8232, connect D10 and D11 to GND.",
    "new_protocol": "The board speaks version {version} of the protocol and this ecglab reads version 1. "
    "Upgrade ecglab, or upload the sketch that came with it.",
    "bad_info": "The board announces {fs} Hz and {bits} bits, which cannot be. Upload the course's sketch "
    "again.",
    # How the samples are to be read
    "virtual": "This is the virtual board, not a person. It plays {caption}.",
    "nominal_gain": "Millivolts are worked out from the gain that the board announces. They are not "
    "calibrated.",
    "rate_measured": "The board sends plain text, so its sampling rate was measured from the times at which "
    "the lines arrived. If you know the rate, give it (--fs).",
    "rate_stamped": "The board sends a time with each value. The sampling rate was measured from these "
    "times, taken as {unit}.",
    "rate_unknown": "Too little arrived to tell the sampling rate. Give it (--fs) when you open the "
    "recording.",
    "rate_announced": "The board announces {fs} Hz, so that is used and not the {given:g} Hz that you gave.",
    "rate_doubted": "You gave a rate of {given:g} Hz and it is used, but about {fs:.0f} samples arrive a "
    "second. Check it: every interval and the heart rate depend on it.",
    "rate_low": "Only about {fs:.0f} samples arrive a second, too few for an ECG. Shorten the sketch's "
    "delay, or upload the course's sketch.",
    "columns": "Each line holds several numbers. Number {column}, counting from 1, is taken as the ECG.",
    "half_line": "The first line looked cut short, as the port opened in the middle of it, and was left out.",
    "over_range": "The board sends counts above {top}, the largest that it announced. Its chip is probably "
    "an LGT8F328P, so its scale and its rate cannot be trusted. Use a board with a real ATmega328P.",
    # On the way
    "garbage": "Bytes that are no samples were skipped, first at {at:.1f} s. If it goes on, check the wires.",
    "corrupt": "Damaged data was thrown away, first at {at:.1f} s. Check the wires, or move the radio "
    "closer.",
    "lost": "Samples were lost on the way, first at {at:.1f} s, and are left as gaps of the same length. If "
    "it goes on, raise the baud rate or lower the sampling rate.",
    "lead_off": "An electrode came off, first at {at:.1f} s. There is a gap for as long as it is off. Press "
    "it on again, or use a fresh one.",
    "rail": "The signal is stuck at a rail, near {value:.0f} counts, first at {at:.1f} s. Check the "
    "electrodes, above all the leg's, and the wire to A0. Then keep still for 20 s.",
    "flat": "The signal is a flat line, first at {at:.1f} s. Check that the front end has power and that its "
    "output goes to A0.",
    "reset": "The board restarted at {at:.1f} s. The gap of {seconds:.1f} s is timed by this computer, so it "
    "is not exact. Check the battery and the power wires.",
    "pause": "The lines stopped at {at:.1f} s, as when the board restarts. The gap of {seconds:.1f} s is "
    "timed by this computer, so it is not exact. Check the battery and the power wires.",
    "stalled": "The samples stopped coming, first at {at:.1f} s, though the port is still open. Check the "
    "board's power and, with Bluetooth, its distance.",
    # The end
    "changed": "The board came back with other settings at {at:.1f} s, so the recording ends there. Start a "
    "new one.",
    "unplugged": "The connection broke at {at:.1f} s: the cable is out, the radio is out of range, or "
    "another program took the port. Every sample up to then is kept.",
    "taken_over": "The port was opened again, so this stream was closed at {at:.1f} s.",
    "crashed": "Reading stopped at {at:.1f} s on an error in ecglab ({error}). Every sample up to then is "
    "kept.",
}
_REPEATED = ("reset", "pause")  # told each time, up to a limit; the others only the first time
_MOST_MESSAGES = 100


@dataclass(frozen=True)
class Message:
    code: str
    """For programs. docs/acquisition.md lists the codes."""
    text: str
    """For people: the cause and the cure."""


@dataclass(frozen=True, kw_only=True)
class Status:
    """A stream at one moment."""

    link: Link
    """Waiting for the first sample, live, silent, unreadable (bytes but no samples), failed or closed."""
    problem: Message | None
    """What stands in the way of a good signal just now."""
    messages: tuple[Message, ...]
    """All that was assumed or went wrong so far, oldest first. It only grows."""
    format: Literal["frames", "text"] | None
    fs: float | None
    """None until it is known. A measured rate gets more exact as time goes on."""
    units: Units
    lead_off: bool
    samples: int
    """So far, gaps included."""
    lost: int
    """Samples that never arrived whole."""
    corrupt: int
    """Frames or lines that arrived damaged."""
    lead_off_samples: int
    stray_bytes: int
    resets: int
    rail_samples: int = 0
    """Samples that were stuck at a rail. The signal is judged two seconds at a time, and at its end."""
    flat_samples: int = 0
    """Samples that lay on a flat line somewhere between the rails."""

    @property
    def seconds(self) -> float:
        return self.samples / self.fs if self.fs else 0.0

    def summary(self) -> str:
        """The counts in one line."""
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


@dataclass
class Log:
    """What the decoders write into: the samples, the counts and the messages."""

    fs: float | None = None
    units: Units = "unknown"
    full_scale: int | None = None
    """The converter's largest count, if the board says."""
    zero: float = 0.0
    per_count: float = 1.0
    samples: array = field(default_factory=lambda: array("d"))
    messages: list[Message] = field(default_factory=list)
    fatal: Message | None = None
    heard: bool = False
    """Did any sample arrive with the electrodes on?"""
    lead_off: bool = False
    lost: int = 0
    corrupt: int = 0
    lead_off_samples: int = 0
    stray_bytes: int = 0
    resets: int = 0
    rail_samples: int = 0
    flat_samples: int = 0

    def add(self, value: float) -> None:
        self.samples.append((value - self.zero) * self.per_count)
        self.lead_off = isnan(value)
        if not self.lead_off:
            self.heard = True
            return
        self.lead_off_samples += 1
        if self.heard:
            self.tell("lead_off")

    def add_lead_off(self, count: int) -> None:
        for _ in range(count):
            self.add(nan)

    def gap(self, count: int, code: str) -> None:
        """Leave room for samples that did not arrive."""
        self.tell(code, seconds=count / self.fs if self.fs else 0)
        self.samples.extend(array("d", [nan]) * count)
        self.lost += count
        self.resets += code in _REPEATED

    def tell(self, code: str, **facts: object) -> Message:
        """Add a message, unless it has been given already."""
        earlier = next((message for message in self.messages if message.code == code), None)
        if earlier and (code not in _REPEATED or len(self.messages) >= _MOST_MESSAGES):
            return earlier
        facts.setdefault("at", len(self.samples) / self.fs if self.fs else 0)
        self.messages.append(say(code, **facts))
        return self.messages[-1]


def say(code: str, **facts: object) -> Message:
    return Message(code, _TEXTS[code].format(**facts))
