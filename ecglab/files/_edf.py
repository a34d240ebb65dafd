"""EDF, EDF+ and their 24-bit cousin BDF, through edfio. The fields about the patient are never looked at.

EDF has no missing samples, and holds only whole blocks of a whole number of them. So we write gaps and the
padding of the last block as annotations, and the exact rate in the transducer field.
"""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ecglab._core.gaps import fill_gaps, runs
from ecglab.errors import EcgError
from ecglab.files._channel import Lead, choose, convert, name_channels, settle_rate
from ecglab.files._limits import blame, check_samples
from ecglab.files._wfdb import plain
from ecglab.recording import Annotations, Recording, Signal

_OURS = "ecglab format 1, fs "
_GAP, _PADDING = "BAD_gap", "BAD_padding"  # MNE-Python leaves out what is marked BAD
_LONGEST_BLOCK_S = 30


def read_edf(path: Path, fs: float | None, lead: Lead) -> Recording:
    import edfio

    notes: list[str] = []
    with blame("EDF file"):
        with path.open("rb") as file:
            head = file.read(256)
        width = 3 if head.startswith(b"\xff") else 2
        edf = (edfio.read_bdf if width == 3 else edfio.read_edf)(path, header_encoding="latin-1")
        if edf.num_data_records < max(int(head[236:244]), 1):
            raise EcgError("The EDF file is shorter than its header says, so copy or export it again.")
        names = name_channels(edf.labels)
        number = choose(names, lead, notes)
        channel = edf.signals[number]
        check_samples(edf.num_data_records * channel.samples_per_data_record)

        found, ours = channel.sampling_frequency, channel.transducer_type.startswith(_OURS)
        if ours and abs((exact := float(channel.transducer_type.removeprefix(_OURS))) / found - 1) < 1e-3:
            rate = exact if fs is None else settle_rate(fs, exact, notes)
        else:
            rate = settle_rate(fs, found, notes)
        signal = np.array(channel.data)
        if edf.reserved.endswith("+D"):
            signal = _spread(signal, _block_starts(path, edf, width) * found, notes)
        signal, marks = _apply(_annotations(edf, notes), signal, found, ours)
        calibrated = (
            channel.physical_min != channel.physical_max and channel.digital_min != channel.digital_max
        )
        unit = channel.physical_dimension.replace("Â", "") if calibrated else ""  # Â is half of UTF-8's µ
    signal, units = convert(signal, unit or "none", notes)
    if ours and units == "counts" and channel.physical_max - channel.physical_min == 2**16 - 1:
        signal = np.round(signal)
    return Recording(
        signal, rate, units, notes=tuple(notes), lead=names[number], leads=names, annotations=marks
    )


def _annotations(edf: Any, notes: list[str]) -> list[Any]:
    try:
        return list(edf.annotations)
    except (ValueError, IndexError):
        notes.append("The annotations are damaged, and were left out.")
        return []


def _block_starts(path: Path, edf: Any, width: int) -> Signal:
    """When each block of an interrupted recording starts, in seconds. edfio does not tell."""
    with path.open("rb") as file:
        fields = file.read(edf.bytes_in_header_record)[256:]
        total = len(fields) // 256
        sizes = [width * int(fields[216 * total + 8 * i :][:8]) for i in range(total)]
        clock = next(i for i in range(total) if fields[16 * i + 1 :].startswith(b"DF Annotations"))
        starts = []
        for block in range(edf.num_data_records):
            file.seek(edf.bytes_in_header_record + block * sum(sizes) + sum(sizes[:clock]))
            starts.append(float(file.read(sizes[clock]).partition(b"\x14")[0]))
    return np.array(starts) - starts[0]


def _spread(signal: Signal, starts: Signal, notes: list[str]) -> Signal:
    blocks = signal.reshape(starts.size, -1)
    if np.any(np.diff(starts) < blocks.shape[1] - 1):
        raise ValueError("blocks overlap")
    check_samples(starts[-1] + blocks.shape[1])
    spread = np.full(round(starts[-1]) + blocks.shape[1], np.nan)
    for start, block in zip(starts, blocks, strict=True):
        spread[round(start) : round(start) + block.size] = block
    if spread.size > signal.size:
        notes.append("The recording was interrupted, and the pauses were left as gaps.")
    return spread


def _apply(events: list[Any], signal: Signal, fs: float, ours: bool) -> tuple[Signal, Annotations | None]:
    """The signal with its gaps and without its padding, and the other events as marks."""
    positions, symbols, comments = [], [], []
    for onset, duration, text in events:
        start = round(onset * fs)
        if text == _GAP:
            signal[max(start, 0) : max(round((onset + (duration or 0)) * fs), 0)] = np.nan
        elif text == _PADDING and start > 0:
            signal = signal[:start]
        elif start >= 0:
            symbol, _, comment = text.partition(" ") if ours else ('"', "", text)
            positions.append(start)
            symbols.append(symbol)
            comments.append(comment)
    return signal, Annotations(np.array(positions), tuple(symbols), tuple(comments)) if positions else None


def write_edf(rec: Recording, path: Path) -> None:
    import edfio

    ratio = Fraction(rec.fs).limit_denominator(_LONGEST_BLOCK_S)
    if abs(ratio / rec.fs - 1) >= 1e-3:
        raise EcgError(f"EDF cannot hold a rate of {rec.fs:g} Hz, so write CSV or WFDB.")
    fs, size = float(ratio), rec.signal.size
    samples = np.pad(fill_gaps(rec.signal), (0, -size % ratio.numerator), mode="edge")
    events = [(start / fs, (stop - start) / fs, _GAP) for start, stop in runs(np.isnan(rec.signal)).tolist()]
    if samples.size > size:
        events.append((size / fs, (samples.size - size) / fs, _PADDING))
    if marks := rec.annotations:
        texts = (
            re.sub(r"[\0-\x1f]", " ", f"{s} {c}").strip()
            for s, c in zip(marks.symbols, marks.comments, strict=True)
        )
        events += [(at / fs, None, text) for at, text in zip(marks.positions.tolist(), texts, strict=True)]

    low, high = samples.min(), samples.max()
    measured = rec.signal[~np.isnan(rec.signal)]
    if rec.units == "counts" and high - low < 2**16 - 1 and np.all(measured == np.round(measured)):
        high = low + 2**16 - 1  # one step a count
    else:  # the limits have 8 characters, and edfio mangles those with an exponent
        low, high = np.floor(low * 1e3) / 1e3, np.floor(high * 1e3 + 1) / 1e3
    if not -1e7 < low < high < 1e8 or 0 < np.ptp(samples) < 1e-5:
        raise EcgError("The values are too large or too small for EDF, so write CSV or WFDB.")
    channel = edfio.EdfSignal(
        np.clip(samples, low, high),
        fs,
        label=plain(rec.lead, 16).replace("EDF Annotations", "") or "ECG",
        transducer_type=f"{_OURS}{rec.fs!r}",
        physical_dimension={"mV": "mV", "counts": "counts", "unknown": ""}[rec.units],
        physical_range=(low, high),
    )
    annotations = [edfio.EdfAnnotation(*event) for event in events]
    edfio.Edf([channel], data_record_duration=ratio.denominator, annotations=annotations).write(path)
