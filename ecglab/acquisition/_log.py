"""What has arrived on a link so far: the samples, the counts of faults, and the messages about them."""

from array import array
from dataclasses import dataclass, field
from math import isnan, nan

from ecglab.acquisition._status import Message
from ecglab.recording import Units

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
    "course's sketch, or print one number on each line, at least 100 times a second.",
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
    "garbage": "Bytes that are not samples were skipped, first at {at:.1f} s. If it goes on, check the "
    "wires.",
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
_RESTARTS = ("reset", "pause")  # reported each time, up to a limit; the others only the first time
_MOST_MESSAGES = 100


def new_message(code: str, **facts: object) -> Message:
    """The message of this code, with the `facts` filled in."""
    return Message(code, _TEXTS[code].format(**facts))


@dataclass
class Log:
    """What the decoders write into. The attributes that are not listed here are those of `Status`.

    Attributes
    ----------
    full_scale
        The converter's largest count, if the board announces it.
    zero, mv_per_count
        The count that stands for 0 mV, and the size of a count. The defaults leave counts as they are.
    samples
        All the samples, with NaN in gaps.
    fatal
        The message that has ended the stream, if any.
    has_signal
        Whether any sample has arrived with the electrodes on.
    """

    fs: float | None = None
    units: Units = "unknown"
    full_scale: int | None = None
    zero: float = 0.0
    mv_per_count: float = 1.0
    samples: array = field(default_factory=lambda: array("d"))
    messages: list[Message] = field(default_factory=list)
    fatal: Message | None = None
    has_signal: bool = False
    lead_off: bool = False
    lost: int = 0
    corrupt: int = 0
    lead_off_samples: int = 0
    stray_bytes: int = 0
    resets: int = 0
    rail_samples: int = 0
    flat_samples: int = 0

    def add(self, count: float) -> None:
        """Add one sample as the board sent it, or NaN for one that was taken with an electrode off."""
        self.samples.append((count - self.zero) * self.mv_per_count)
        self.lead_off = isnan(count)
        if not self.lead_off:
            self.has_signal = True
            return
        self.lead_off_samples += 1
        if self.has_signal:
            self.report("lead_off")

    def add_lead_off(self, samples: int) -> None:
        """Add samples that were taken with an electrode off."""
        for _ in range(samples):
            self.add(nan)

    def add_gap(self, samples: int, code: str) -> None:
        """Leave room for samples that did not arrive, and report why."""
        self.report(code, seconds=self.to_seconds(samples))
        self.samples.extend(array("d", [nan]) * samples)
        self.lost += samples
        if code in _RESTARTS:
            self.resets += 1

    def report(self, code: str, **facts: object) -> Message:
        """Add a message, unless it has been given already, and return it."""
        earlier = next((message for message in self.messages if message.code == code), None)
        if earlier and (code not in _RESTARTS or len(self.messages) >= _MOST_MESSAGES):
            return earlier
        facts.setdefault("at", self.to_seconds(len(self.samples)))
        self.messages.append(new_message(code, **facts))
        return self.messages[-1]

    def to_seconds(self, samples: int) -> float:
        """How long that many samples last, or 0 while the rate is unknown."""
        return samples / self.fs if self.fs else 0
