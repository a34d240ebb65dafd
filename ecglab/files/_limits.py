"""How much of a file ecglab reads."""

from ecglab.errors import EcgError

# 48 hours of 12 leads at 1000 Hz are 173 million samples a lead, and 4.15 GB at two bytes a sample.
MAX_SAMPLES = 200_000_000
MAX_BYTES = 4_300_000_000
MAX_CHANNELS = 100  # a row with more numbers than this is a series, not one sample of each channel
HEAD_BYTES = 65_536  # the start of a file, in which its header must end
PROBE_ROWS = 20_000  # enough to tell what a column holds


def check_samples(count: float) -> None:
    """Refuse a lead with too many samples."""
    if count > MAX_SAMPLES:
        raise EcgError(
            f"The recording has {count:,.0f} samples and the limit is {MAX_SAMPLES:,}, "
            "so export a shorter part."
        )


def check_bytes(size: int, what: str = "The file") -> None:
    """Refuse too many bytes. `what` starts the message."""
    if size > MAX_BYTES:
        raise EcgError(f"{what} is over the limit of {MAX_BYTES / 1e9:g} GB, so export a shorter part.")
