"""New patients."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ecglab import simulate
from ecglab._core.gaps import fill_gaps
from ecglab.acquisition.protocol import VERSION, Data, Info, encode
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.course.exercises.lesson13 import Network
from ecglab.errors import EcgError
from ecglab.recording import Positions, Signal
from ecglab.ui import COLORS, plot_trace

Labels = NDArray[np.str_]


def clean_ecg(signal: Signal, fs: float, mains: float) -> Signal:
    """The signal without hum and wander, and with NaN in the same places as before."""
    gaps = np.isnan(signal)
    present = np.flatnonzero(~gaps)
    bridged = np.interp(np.arange(len(signal)), present, signal[present])
    quiet = mine.remove_hum(bridged - bridged[0], fs, mains, 3, 4)
    clean = mine.remove_wander(quiet, fs, 9)
    return np.where(gaps, np.nan, clean)


def trusted_beats(clean: Signal, fs: float) -> tuple[Positions, Signal]:
    """The beats that are clear of the gaps and the ends, and their intervals, with NaN across a gap."""
    gaps = np.isnan(clean)
    present = np.flatnonzero(~gaps)
    found = present[mine.find_beats(clean[present], fs)]
    half = round(0.2 * fs)
    kept = []
    for beat in found:
        if half <= beat < len(clean) - half and not gaps[beat - half : beat + half + 1].any():
            kept.append(beat)
    beats = np.array(kept, dtype=int)
    lost = np.cumsum(gaps)[beats]
    return beats, np.where(np.diff(lost) > 0, np.nan, mine.rr_intervals(beats, fs))


def score_class(truth: Labels, said: Labels, name: str) -> tuple[float, float, float]:
    """The sensitivity, the predictivity and the F1 score of one class."""
    hits = np.sum((truth == name) & (said == name))
    if hits == 0:
        return 0.0, 0.0, 0.0
    missed = np.sum(truth == name) - hits
    false = np.sum(said == name) - hits
    return mine.detector_scores(hits, missed, false)


def split_by_patient(people: Positions, count: int) -> Positions:
    """A fold from 0 to count - 1 for each beat, such that each person is in only one fold."""
    folds = np.zeros(len(people), dtype=int)
    for turn, person in enumerate(np.unique(people)):
        folds[people == person] = turn % count
    return folds


def relative_timing(rr: Signal, half: int) -> Signal:
    """For each beat: the wait before it, the wait after it, and the irregularity of the rhythm."""
    known = ~np.isnan(rr)
    waits = np.full(len(rr), np.nan)
    waits[known] = rr[known] / mine.moving_median(rr[known], half)
    irregularity = np.full(len(rr), np.nan)
    irregularity[known] = mine.moving_median(np.abs(waits[known] - 1), half)
    before, after = np.append(np.nan, waits), np.append(waits, np.nan)
    return np.column_stack([before, after, np.append(np.nan, irregularity)])


def relative_shape(clean: Signal, fs: float, beats: Positions) -> Signal:
    """For each beat: its likeness to the usual beat, its oddness, and its relative width."""
    pieces = np.array([clean[beat - round(0.1 * fs) : beat + round(0.2 * fs) + 1] for beat in beats])
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    usual = np.median(pieces, axis=0)
    sizes = np.linalg.norm(pieces, axis=1)
    likeness = pieces @ usual / (sizes * np.linalg.norm(usual))
    distances = np.linalg.norm(pieces - usual, axis=1)
    oddness = distances / (distances + np.median(distances) + 0.01 * np.linalg.norm(usual))
    widths = sizes / np.linalg.norm(np.diff(pieces, axis=1), axis=1)
    return np.column_stack([likeness, oddness, widths / np.median(widths)])


def ecg_machine(
    source: bytes | tuple[Signal, float], mains: float, training: Signal, network: Network
) -> dict[str, Any]:
    """Turn the bytes from a board, or a raw signal and its rate, into a report."""
    if isinstance(source, bytes):
        signal, fs, _ = mine.receive_ecg(source)
    else:
        signal, fs = source
    clean = mine.clean_ecg(signal, fs, mains)
    beats, rr = mine.trusted_beats(clean, fs)
    names, bpm = np.full(len(beats), "?"), np.nan
    if not np.isnan(rr).all():
        features = np.column_stack([mine.relative_timing(rr, 30), mine.relative_shape(clean, fs, beats)])
        _, probabilities = mine.forward(mine.standardise(np.nan_to_num(features), training), network)
        names = np.array(["N", "V", "A"])[probabilities.argmax(axis=1)]
        names[np.isnan(features).any(axis=1)] = "?"
        bpm = 60 / np.nanmean(rr)
    return {"clean": clean, "fs": fs, "beats": beats, "rr": rr, "names": names, "bpm": bpm}


def balanced_accuracy(truth: Labels, said: Labels) -> float:
    """The mean, over the classes in `truth`, of the share of that class's beats that were named rightly."""
    shares = [np.mean(said[truth == label] == label) for label in np.unique(truth)]
    return float(np.mean(shares))


def likeness(windows: Signal) -> Signal:
    """The cosine between each row and the median row."""
    usual = np.median(windows, axis=0)
    return windows @ usual / (np.linalg.norm(windows, axis=1) * np.linalg.norm(usual))


def overconfidence(confidence: Signal, right: NDArray[np.bool_], threshold: float) -> float:
    """Among the answers at or above the threshold: their mean confidence, less the share that is right."""
    kept = confidence >= threshold
    return confidence[kept].mean() - right[kept].mean()


def _truth_and_predictions(rng: np.random.Generator) -> tuple[Labels, Labels]:
    truth = np.array(list("NNNNNNNNNVVVAA"))
    said = truth.copy()
    said[[int(rng.integers(9)), 9, 12]] = rng.choice(["V", "A"]), "N", "N"
    said[10] = rng.choice(["V", "N"])
    order = rng.permutation(truth.size)
    return truth[order], said[order]


def _windows(rng: np.random.Generator) -> tuple[Signal]:
    """Four beats alike at different gains, and one that is not."""
    time = np.linspace(-1, 1, 8)
    rows = np.outer(rng.uniform(0.7, 1.6, 5), np.exp(-((3 * time) ** 2))) + rng.normal(0, 0.05, (5, 8))
    rows[rng.integers(5)] = -2 * np.sin(2 * time + 0.7)
    return (rows.round(2),)


def _cosines(windows: Signal, usual: Signal) -> Signal:
    return windows @ usual / (np.linalg.norm(windows, axis=1) * np.linalg.norm(usual))


def _confidences(rng: np.random.Generator) -> tuple[Signal, NDArray[np.bool_], float]:
    confidence = np.concatenate([rng.uniform(0.4, 0.75, 4), rng.uniform(0.91, 0.99, 6)]).round(2)
    right = np.array([0, 1, 0, 0, 1, 1, 0, 1, rng.integers(2), 1], dtype=bool)
    order = rng.permutation(10)
    return confidence[order], right[order], float(rng.choice([0.8, 0.9]))


def _spikes(positions: list[int], length: int, gap: slice = slice(0)) -> Signal:
    """A flat line with spikes of height 1, which the filters leave as they are if there is no notch."""
    signal = np.zeros(length)
    signal[positions] = 1
    signal[gap] = np.nan
    return signal


def _raw_signal(rng: np.random.Generator, seconds: float, rates: Sequence[int]) -> tuple[Signal, int, int]:
    """A signal with hum, wander, an offset and two gaps, then its rate and the mains frequency."""
    fs, mains = int(rng.choice(rates)), int(rng.choice([50, 60]))
    seed = int(rng.integers(99))
    heart = simulate.ecg(seconds, fs, patient=seed, rate=100, ectopic={"V": 0.2, "A": 0.1}, seed=seed)
    time = heart.recording.time
    signal = heart.signal + 2 + 0.3 * np.sin(2 * np.pi * mains * time) + 0.4 * np.sin(1.5 * time + seed)
    for start in rng.integers(0, signal.size - 10, 2):
        signal[start : start + 10] = np.nan
    return signal, fs, mains


def _clean_ecg_with(
    fill: Callable[[Signal], Signal] = fill_gaps, harmonics: int = 3, first: float = 1
) -> Callable[[Signal, float, float], Signal]:
    def wrong(signal: Signal, fs: float, mains: float) -> Signal:
        filled = fill(signal)
        quiet = mine.remove_hum(filled - first * filled[0], fs, mains, harmonics, 4)
        return mine.remove_wander(quiet, fs, 9) + 0 * signal

    return wrong


def _gaps_left_bridged(signal: Signal, fs: float, mains: float) -> Signal:
    return clean_ecg(fill_gaps(signal), fs, mains)


def _with_gaps(rng: np.random.Generator) -> tuple[Signal, int]:
    fs, seed = int(rng.choice([90, 128])), int(rng.integers(99))
    signal = simulate.ecg(6, fs, patient=seed, rate=90, seed=seed).signal
    for start in rng.integers(0, signal.size - 40, 2):
        signal[start : start + rng.integers(3, 40)] = np.nan
    return signal, fs


def _with_intervals(beats: Positions, clean: Signal, fs: float) -> tuple[Positions, Signal]:
    return beats, np.where(np.diff(np.cumsum(np.isnan(clean))[beats]) > 0, np.nan, np.diff(beats) / fs)


def _near_gaps_too(clean: Signal, fs: float) -> tuple[Positions, Signal]:
    present, half = np.flatnonzero(~np.isnan(clean)), round(0.2 * fs)
    found = present[mine.find_beats(clean[present], fs)]
    return _with_intervals(found[(found >= half) & (found < len(clean) - half)], clean, fs)


def _in_closed_up_positions(clean: Signal, fs: float) -> tuple[Positions, Signal]:
    gaps, half = np.isnan(clean), round(0.2 * fs)
    found = [beat for beat in mine.find_beats(clean[~gaps], fs) if half <= beat < len(clean) - half]
    kept = [beat for beat in found if not gaps[beat - half : beat + half + 1].any()]
    return _with_intervals(np.array(kept, dtype=int), clean, fs)


def _trusted_beats_with(
    *, last: int = 1, ends: bool = True, dtype: type | None = int
) -> Callable[[Signal, float], tuple[Positions, Signal]]:
    def wrong(clean: Signal, fs: float) -> tuple[Positions, Signal]:
        gaps, half = np.isnan(clean), round(0.2 * fs)
        found = np.flatnonzero(~gaps)[mine.find_beats(clean[~gaps], fs)]
        inside = [beat for beat in found if not ends or half <= beat < len(clean) - half]
        kept = [beat for beat in inside if not gaps[beat - half : beat + half + last].any()]
        return _with_intervals(np.array(kept, dtype=dtype), clean, fs)

    return wrong


def _unknown_after_any_gap(clean: Signal, fs: float) -> tuple[Positions, Signal]:
    beats, rr = trusted_beats(clean, fs)
    return beats, np.where(np.cumsum(np.isnan(clean))[beats[1:]] > 0, np.nan, rr)


def _hits_counted_twice(*, missed: bool, false: bool) -> Callable[[Labels, Labels, str], Any]:
    def wrong(truth: Labels, said: Labels, name: str) -> Any:
        true, given = truth == name, said == name
        hits = np.sum(true & given)
        if hits == 0:
            return 0, 0, 0
        return mine.detector_scores(hits, np.sum(true & (~given | missed)), np.sum(given & (~true | false)))

    return wrong


def _labels_and_a_class(rng: np.random.Generator) -> tuple[Labels, Labels, str]:
    truth = rng.choice(list("NNVVA-"), 40)
    return (
        truth,
        np.where(rng.random(40) < 0.6, truth, rng.choice(list("NVA?"), 40)),
        str(rng.choice(list("VA"))),
    )


def _letters(*words: str) -> tuple[Labels, ...]:
    return tuple(np.array(list(word), dtype=str) for word in words)


def _record_numbers(rng: np.random.Generator) -> tuple[Positions, int]:
    """Record numbers that all end in 0, so that their remainders would make a poor split."""
    count = int(rng.integers(3, 6))
    numbers = 10 * rng.choice(np.arange(10, 24), count + 4, replace=False)
    return np.repeat(numbers, rng.integers(2, 7, numbers.size)), count


def _properties_of_split(folds: Positions, people: Positions, count: int) -> dict[str, Any]:
    """What every right split has in common."""
    folds = np.asarray(folds)
    return {
        "people in more than one fold": sum(np.ptp(folds[people == one]) > 0 for one in np.unique(people)),
        "people in each fold, sorted": sorted(np.unique(people[folds == k]).size for k in range(count)),
    }


def _intervals(rng: np.random.Generator) -> tuple[Signal, int]:
    rr = (np.linspace(0.6, 1.1, 14) * rng.uniform(0.7, 1.3, 14)).round(2)
    rr[rng.choice(14, 2, replace=False)] = np.nan
    return rr, int(rng.integers(1, 5))


def _with_column(table: Signal, column: int, values: Any) -> Signal:
    table[:, column] = values
    return table


def _timing_with(
    *, moving: bool = True, distance: Callable[[Signal], Signal] = np.abs
) -> Callable[[Signal, int], Signal]:
    def wrong(rr: Signal, half: int) -> Signal:
        known = ~np.isnan(rr)
        waits, irregularity = np.full((2, len(rr)), np.nan)
        waits[known] = rr[known] / mine.moving_median(rr[known], half if moving else len(rr))
        irregularity[known] = mine.moving_median(distance(waits[known] - 1), half)
        before, after = np.append(np.nan, waits), np.append(waits, np.nan)
        return np.column_stack([before, after, np.append(np.nan, irregularity)])

    return wrong


def _heartbeats(rng: np.random.Generator) -> tuple[Signal, int, Positions]:
    fs, seed = int(rng.choice([128, 180, 250])), int(rng.integers(99))
    heart = simulate.ecg(6, fs, patient=seed, ectopic={"V": 0.3}, seed=seed)
    return heart.signal + rng.normal(0, 0.03, heart.signal.size), fs, heart.beats[1:-1]


def _shape_with(
    *,
    centre: bool = True,
    middle: Callable[..., Signal] = np.median,
    axis: int | None = 1,
    keepdims: bool = True,
    last: int = 1,
    brackets: bool = True,
    relative: bool = True,
) -> Callable[[Signal, float, Positions], Signal]:
    def wrong(clean: Signal, fs: float, beats: Positions) -> Signal:
        pieces = clean[beats[:, None] + np.arange(-round(0.1 * fs), round(0.2 * fs) + last)]
        pieces = pieces - centre * pieces.mean(axis=axis, keepdims=keepdims)
        usual = middle(pieces, axis=0)
        sizes, distances, steps = (
            np.linalg.norm(x, axis=1) for x in (pieces, pieces - usual, np.diff(pieces))
        )
        size, widths = np.linalg.norm(usual), sizes / steps
        likeness = pieces @ usual / (sizes * size) if brackets else pieces @ usual / sizes * size
        oddness = distances / (distances + np.median(distances) + 0.01 * size)
        return np.column_stack([likeness, oddness, widths / np.median(widths) if relative else widths])

    return wrong


def _as_bytes(signal: Signal, fs: int) -> bytes:
    """What a board sends, at 0.01 mV a count. A frame that would hold a gap is lost."""
    blocks = np.rint(100 * signal[: signal.size // 10 * 10] + 300).reshape(-1, 10)
    frames = [Data(10 * k, block.astype(int).tolist()) for k, block in enumerate(blocks) if block.min() >= 0]
    return encode(Info(VERSION, fs, 10, 300, 10_000)) + b"".join(map(encode, frames))


def _source_and_network(rng: np.random.Generator) -> tuple[Any, int, Signal, Network]:
    signal, fs, mains = _raw_signal(rng, 5, (125, 128))
    source = _as_bytes(signal, fs) if rng.random() < 0.5 else (signal, fs)
    training = rng.normal([1, 1, 0.05, 0.9, 0.5, 1], 0.15, (12, 6))
    w1, b1, w2, b2 = (rng.normal(0, 1, shape).round(2) for shape in ((6, 8), 8, (8, 3), 3))
    return source, mains, training, (w1, b1, w2, b2)


def _report_with(change: Callable[[dict[str, Any]], dict[str, Any]]) -> Callable[..., dict[str, Any]]:
    def wrong(*arguments: Any) -> dict[str, Any]:
        report = ecg_machine(*arguments)
        return report | change(report)

    return wrong


def _naming_with(
    *, by_training: bool = True, unpack: bool = True, unnamed: bool = True
) -> Callable[..., dict[str, Any]]:
    def wrong(source: Any, mains: float, training: Signal, network: Network) -> dict[str, Any]:
        report = ecg_machine(source, mains, training, network)
        if np.isnan(report["bpm"]):
            return report
        shape = relative_shape(report["clean"], report["fs"], report["beats"])
        features = np.nan_to_num(np.column_stack([relative_timing(report["rr"], 30), shape]))
        pair = mine.forward(mine.standardise(features, training if by_training else features), network)
        names = np.array(["N", "V", "A"])[(pair[1] if unpack else pair).argmax(axis=1)]
        return report | {"names": np.where(unnamed & (report["names"] == "?"), "?", names)}

    return wrong


def _spike_report(positions: list[int], length: int, names: str, bpm: float) -> dict[str, Any]:
    """The report on spikes at 100 Hz, with no gap."""
    clean, rr = _spikes(positions, length), np.diff(positions) / 100
    return {"clean": clean, "fs": 100, "beats": positions, "rr": rr, "names": _letters(names)[0], "bpm": bpm}


_NAN = np.nan
_BEATS = [50, 150, 250, 350, 450]
# These rows standardise a wait of 1 to 0. The network says A below a wait of 0.9, and V above 1.1.
_UNIT_ROWS = np.array([np.zeros(6), np.full(6, 2)])
_BY_WAIT = (np.outer(np.eye(6)[0], [1, -1]), np.zeros(2), np.eye(3)[1:], np.array([0.1, 0, 0]))
# 31 intervals of 0.5 s and 30 of 0.6 s. Only a median over all 61 of them is 0.5 s at the middle one.
_SLOWING = np.cumsum([30, 50, *[60] * 30, *[50] * 30]).tolist()

EXERCISES = [
    Exercise(
        clean_ecg,
        lambda rng: _raw_signal(rng, 1.2, (250, 500)),  # 500 Hz has room for four harmonics
        examples=[
            Example((np.array([5, 5, _NAN, 5, 5, 8, 5, 5]), 25, 50), [0, 0, _NAN, 0, 0, 3, 0, 0]),
            Example((np.array([7, 7, 7, 9, 7, 7]), 25, 60), [0, 0, 0, 2, 0, 0]),
            Example((np.array([_NAN, _NAN, *[512] * 40, _NAN]), 250, 50), [_NAN, _NAN, *[0] * 40, _NAN]),
        ],
        hints=[
            "`gaps = np.isnan(signal)` is a mask, and `present = np.flatnonzero(~gaps)` holds the positions "
            "of the other samples.",
            "The bridged signal is `np.interp(np.arange(len(signal)), present, signal[present])`.",
            "Call `mine.remove_hum(bridged - bridged[0], fs, mains, 3, 4)`, and give its result to "
            "`mine.remove_wander`. End with `np.where(gaps, np.nan, clean)`.",
        ],
        mistakes={
            "The bridges are still in your result. Put NaN back where the gaps were.": _gaps_left_bridged,
            "You filled the gaps with 0, which makes two large steps. Bridge them with `np.interp`.": (
                _clean_ecg_with(np.nan_to_num)
            ),
            "NaN has spread through your filters. Give them the bridged signal.": _clean_ecg_with(
                np.positive
            ),
            "The notch rings at the start. Subtract the first bridged sample before you filter.": (
                _clean_ecg_with(first=0)
            ),
            "You remove only the mains frequency itself. Ask for 3 harmonics.": _clean_ecg_with(harmonics=1),
            "`signal[0]` is NaN if the signal starts with a gap. Subtract the first bridged sample.": (
                lambda signal, fs, mains: clean_ecg(signal, fs, mains) + 0 * signal[0]
            ),
            "The mains frequency is not always 60 Hz. Pass `mains` on to `mine.remove_hum`.": (
                lambda signal, fs, mains: clean_ecg(signal, fs, 60)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        trusted_beats,
        _with_gaps,
        examples=[
            Example((_spikes(_BEATS, 500, slice(255, 265)), 100), ([50, 150, 350, 450], [1, _NAN, 1])),
            # One lost sample, 0.2 s after a beat or before it, and then just further away.
            Example((_spikes(_BEATS, 500, slice(170, 231, 60)), 100), ([50, 350, 450], [_NAN, 1])),
            Example((_spikes(_BEATS, 500, slice(171, 230, 58)), 100), (_BEATS, [1, _NAN, 1, 1])),
            Example((_spikes(_BEATS, 500, slice(200, 201)), 100), (_BEATS, [1, _NAN, 1, 1])),
            Example((_spikes([20, 100], 121), 100), ([20, 100], [0.8])),  # just enough room at both ends
            Example((_spikes([19, 100, 180], 200), 100), ([100], [])),
            Example((np.zeros(200), 100), ([], [])),
        ],
        hints=[
            "With `present` as in `clean_ecg`, the beats are `present[mine.find_beats(clean[present], fs)]`.",
            "Keep a beat if `half <= beat < len(clean) - half`, and if "
            "`not gaps[beat - half : beat + half + 1].any()`. Then use `np.array(kept, dtype=int)`.",
            "With `lost = np.cumsum(gaps)[beats]`, the intervals are "
            "`np.where(np.diff(lost) > 0, np.nan, mine.rr_intervals(beats, fs))`.",
        ],
        mistakes={
            "An interval across a gap may hide a beat. Make it NaN.": (
                lambda clean, fs: (beats := trusted_beats(clean, fs)[0], np.diff(beats) / fs)
            ),
            "You kept a beat that is within 0.2 s of a gap.": _near_gaps_too,
            "A slice leaves out its end, so yours must end at `beat + half + 1`.": _trusted_beats_with(
                last=0
            ),
            "Also drop a beat that is within 0.2 s of either end of the recording.": _trusted_beats_with(
                ends=False
            ),
            "An empty list becomes an array of floats. Use `np.array(kept, dtype=int)`.": (
                _trusted_beats_with(dtype=None)
            ),
            "After the first gap, all your intervals are NaN. Look at the differences of the count.": (
                _unknown_after_any_gap
            ),
            "Your positions count only the samples that are present. Look them up in `present`.": (
                _in_closed_up_positions
            ),
            "Your intervals are in samples. `mine.rr_intervals` gives seconds.": (
                lambda clean, fs: (trusted_beats(clean, fs)[0], fs * trusted_beats(clean, fs)[1])
            ),
        },
        axes=("Number", "Value"),
    ),
    Exercise(
        score_class,
        _labels_and_a_class,
        examples=[
            Example((*_letters("NNNNVVV-", "NNVNVV?V"), "V"), (2 / 3, 0.5, 4 / 7)),
            Example((*_letters("NNA", "NAA"), "A"), (1, 0.5, 2 / 3)),
            Example((*_letters("NNV", "NNN"), "V"), (0, 0, 0)),
            Example((*_letters("NN", "NN"), "A"), (0, 0, 0)),
        ],
        hints=[
            "`truth == name` is a mask. The hits are `np.sum((truth == name) & (said == name))`.",
            "Every true beat of the class that is no hit was missed: `np.sum(truth == name) - hits`.",
            "If `hits == 0`, return `0, 0, 0`. Otherwise return `mine.detector_scores(hits, missed, false)`.",
        ],
        mistakes={
            "Your missed and false beats are swapped. A missed beat has the name in `truth`.": (
                lambda truth, said, name: score_class(said, truth, name)
            ),
            "Join two masks with `&`. The word `and` works only on single values.": (
                lambda truth, said, name: (truth == name) and (said == name)
            ),
            "Put each comparison in brackets: `(truth == name) & (said == name)`.": (
                lambda truth, said, name: truth == name & said == name
            ),
            "Your false beats include the hits. Subtract them.": _hits_counted_twice(
                missed=False, false=True
            ),
            "Your missed beats include the hits. Subtract them.": _hits_counted_twice(
                missed=True, false=False
            ),
            "With no hits, you divide 0 by 0. Return three zeros in that case.": (
                lambda truth, said, name: mine.detector_scores(
                    np.sum((truth == name) & (said == name)),
                    np.sum((truth == name) & (said != name)),
                    np.sum((truth != name) & (said == name)),
                )
            ),
            "Your hits include the other classes. A hit has this name in both arrays.": (
                lambda truth, said, name: mine.detector_scores(
                    np.sum(truth == said),
                    np.sum((truth == name) & (said != name)),
                    np.sum((truth != name) & (said == name)),
                )
            ),
        },
    ),
    Exercise(
        split_by_patient,
        _record_numbers,
        examples=[
            Example((np.array([7, 7, 3, 3, 3, 9, 5]), 2), [0, 0, 0, 0, 0, 1, 1]),
            Example((np.array([0, 1, 2, 0, 1, 2]), 3), [2, 0, 1, 2, 0, 1]),
        ],
        hints=[
            "`np.unique(people)` lists each person once. `enumerate` gives each of them a turn: 0, 1, 2, …",
            "`turn % count` goes round and round the folds.",
            "`folds[people == person] = turn % count` sets the fold of all that person's beats.",
        ],
        mistakes={
            "You dealt out beats, so one person is in several folds. Deal out people.": (
                lambda people, count: np.arange(len(people)) % count
            ),
            "The people's numbers need not be 0, 1, 2, …, so your folds are uneven. Use each person's place "
            "in `np.unique(people)`.": lambda people, count: people % count,
            "Each person has a fold of their own, which makes too many folds. Use `turn % count`.": (
                lambda people, count: np.unique(people, return_inverse=True)[1]
            ),
            "The folds are numbered from 0 to `count - 1`.": (
                lambda people, count: split_by_patient(people, count) + 1
            ),
        },
        view=_properties_of_split,
    ),
    Exercise(
        relative_timing,
        _intervals,
        examples=[
            # The usual intervals are 0.8, 0.8, 0.8 and 1.
            Example(
                (np.array([0.8, 0.8, 0.6, 1.4]), 1),
                [[_NAN, 1, _NAN], [1, 1, 0], [1, 0.75, 0], [0.75, 1.4, 0.25], [1.4, _NAN, 0.325]],
            ),
            Example(
                (np.array([1, _NAN, 3]), 1),
                [[_NAN, 0.5, _NAN], [0.5, _NAN, 0.5], [_NAN, 1.5, _NAN], [1.5, _NAN, 0.5]],
            ),
            Example((np.array([2, 2, 1]), 5), [[_NAN, 1, _NAN], [1, 1, 0], [1, 0.5, 0], [0.5, _NAN, 0]]),
        ],
        hints=[
            "With `known = ~np.isnan(rr)`, start from `waits = np.full(len(rr), np.nan)`. Then set "
            "`waits[known] = rr[known] / mine.moving_median(rr[known], half)`.",
            "Fill the irregularity in the same way, with the moving median of `np.abs(waits[known] - 1)`.",
            "The three columns are `np.append(np.nan, waits)`, `np.append(waits, np.nan)` and "
            "`np.append(np.nan, irregularity)`. Give them to `np.column_stack` as one list.",
        ],
        mistakes={
            "The first two columns are swapped. The first beat has no wait before it.": (
                lambda rr, half: relative_timing(rr, half)[:, [1, 0, 2]]
            ),
            "Return one row for each beat. `np.column_stack` makes columns, and `np.array` makes rows.": (
                lambda rr, half: relative_timing(rr, half).T
            ),
            "The irregularity belongs to the interval before the beat, so its NaN comes first.": (
                lambda rr, half: _with_column(table := relative_timing(rr, half), 2, np.roll(table[:, 2], -1))
            ),
            "A distance is never negative. Use `np.abs(waits - 1)`.": _timing_with(distance=np.positive),
            "One median of all the intervals cannot follow the pulse. Use `mine.moving_median`.": (
                _timing_with(moving=False)
            ),
            "Your irregularity is each wait's own distance from 1. Take the moving median of those.": (
                lambda rr, half: _with_column(table := relative_timing(rr, half), 2, np.abs(table[:, 0] - 1))
            ),
        },
    ),
    Exercise(
        relative_shape,
        _heartbeats,
        examples=[
            # The usual piece is (-1, 3, -1, -1). The distances are 0, 0 and the root of 8.
            Example(
                (np.array([0, 4, 0, 0, 0, 4, 0, 0, 0, 4, 2, -2]), 10, np.array([1, 5, 9])),
                [
                    [1, 0, 1],
                    [1, 0, 1],
                    [12 / 240**0.5, 8**0.5 / (8**0.5 + 0.01 * 12**0.5), (20 / 36 * 32 / 12) ** 0.5],
                ],
            ),
            # The pieces are 1, 2 and -1 times one shape, so the distances are 0, 1 and 2 times its size.
            Example(
                (np.array([5.0, 6, 5, 5, 0, 2, 0, 0, 0, -1, 0, 0]), 10, np.array([1, 5, 9])),
                [[1, 0, 1], [1, 1 / 2.01, 1], [-1, 2 / 3.01, 1]],
            ),
        ],
        hints=[
            "A piece is `clean[beat - round(0.1 * fs) : beat + round(0.2 * fs) + 1]`. Make an array of them, "
            "and subtract `pieces.mean(axis=1, keepdims=True)`.",
            "With `usual = np.median(pieces, axis=0)` and `sizes = np.linalg.norm(pieces, axis=1)`, the "
            "likeness is `pieces @ usual / (sizes * np.linalg.norm(usual))`.",
            "The distances are `np.linalg.norm(pieces - usual, axis=1)`, and the widths are "
            "`sizes / np.linalg.norm(np.diff(pieces, axis=1), axis=1)`.",
        ],
        mistakes={
            "Subtract each piece's own mean first.": _shape_with(centre=False),
            "Your pieces are one sample short. A slice leaves out its end, so add 1.": _shape_with(last=0),
            "Use `keepdims=True`, so that the means of the rows form a column.": _shape_with(keepdims=False),
            "Divide by both norms: put their product in brackets.": _shape_with(brackets=False),
            "Divide each width by the median of all the widths.": _shape_with(relative=False),
            "You subtracted one mean from the whole table. Use `axis=1, keepdims=True`.": _shape_with(
                axis=None
            ),
            "The odd beats pull a mean towards themselves. The usual piece is the median.": (
                _shape_with(middle=np.mean)
            ),
            "Return one row for each beat. `np.column_stack` makes columns, and `np.array` makes rows.": (
                lambda clean, fs, beats: relative_shape(clean, fs, beats).T
            ),
        },
    ),
    Exercise(
        ecg_machine,
        _source_and_network,
        examples=[
            Example(
                ((_spikes([50, 150, 250, 320, 450, 550], 600), 100), 50, _UNIT_ROWS, _BY_WAIT),
                _spike_report([50, 150, 250, 320, 450, 550], 600, "?NNAV?", 60),
            ),
            Example(
                (_as_bytes(_spikes([50, 125], 200), 100), 60, _UNIT_ROWS, _BY_WAIT),
                _spike_report([50, 125], 200, "??", 80),
            ),
            Example(
                ((_spikes([50], 100), 100), 50, _UNIT_ROWS, _BY_WAIT), _spike_report([50], 100, "?", _NAN)
            ),
            Example(((np.zeros(100), 100), 50, _UNIT_ROWS, _BY_WAIT), _spike_report([], 100, "", _NAN)),
            Example(
                ((_spikes(_SLOWING, 3410), 100), 50, _UNIT_ROWS, _BY_WAIT),
                _spike_report(_SLOWING, 3410, f"?A{'N' * 29}V{'N' * 29}?", 60 * 61 / 33.5),
            ),
        ],
        hints=[
            "If `isinstance(source, bytes)`, use `signal, fs, units = mine.receive_ecg(source)`. Otherwise "
            "`signal, fs = source`.",
            'Start with `names = np.full(len(beats), "?")` and `bpm = np.nan`. Steps 4 to 6 go under '
            "`if not np.isnan(rr).all():`.",
            "The inputs are `mine.standardise(np.nan_to_num(features), training)`, and the names are "
            '`np.array(["N", "V", "A"])[probabilities.argmax(axis=1)]`. Then set '
            '`names[np.isnan(features).any(axis=1)] = "?"`.',
        ],
        mistakes={
            "One unknown interval makes `np.mean` NaN. Use `np.nanmean`.": (
                _report_with(lambda report: {"bpm": 60 / np.mean(report["rr"])})
            ),
            "Average the intervals first, and then divide 60 by their mean.": (
                _report_with(lambda report: {"bpm": np.nanmean(60 / report["rr"])})
            ),
            "You standardised the features by themselves. Scale them by `training`.": (
                _naming_with(by_training=False)
            ),
            "`mine.forward` returns two arrays. The probabilities are the second.": _naming_with(
                unpack=False
            ),
            'A beat with a NaN among its features must get the name "?".': _naming_with(unnamed=False),
            "V and A are swapped. The classes 0, 1 and 2 are N, V and A.": (
                lambda source, mains, rows, network: ecg_machine(
                    source, mains, rows, (*network[:2], network[2][:, [0, 2, 1]], network[3][[0, 2, 1]])
                )
            ),
            "Standardise the features by `training` before they go into the network.": (
                lambda source, mains, rows, network: ecg_machine(source, mains, _UNIT_ROWS - 1, network)
            ),
        },
    ),
]

RETIRED = [
    Exercise(
        balanced_accuracy,
        _truth_and_predictions,
        examples=[
            Example((np.array(list("NNNVA")), np.array(list("NNNNN"))), 1 / 3),
            Example((np.array(list("NNNNVV")), np.array(list("NNNAVN"))), 0.625),  # the mean of 3/4 and 1/2
            Example((np.array(list("NVALL")), np.array(list("NVNLN"))), 0.625),  # of 1, 1, 0 and 1/2
        ],
        hints=[
            "`np.unique(truth)` lists the classes. Work out one share for each.",
            "`said[truth == label]` is what was said of that class's beats. How many of those equal `label`?",
        ],
        mistakes={
            "That is plain accuracy, in which the big class outvotes the rest. Score each class alone.": (
                lambda truth, said: np.mean(truth == said)
            ),
            "That is the mean predictivity. Pick each class's beats by `truth`, not by `said`.": (
                lambda truth, said: balanced_accuracy(said, truth)
            ),
            "There are not always three classes. Divide by the number of classes in `truth`.": (
                lambda truth, said: balanced_accuracy(truth, said) * len(np.unique(truth)) / 3
            ),
            "Give a share from 0 to 1, not a percentage.": (
                lambda truth, said: 100 * balanced_accuracy(truth, said)
            ),
        },
    ),
    Exercise(
        likeness,
        _windows,
        examples=[
            Example((np.array([[3.0, 4], [6, 8], [-3, -4]]),), [1, 1, -1]),  # the median row is [3, 4]
            Example((np.array([[3.0, 4], [5, 0], [0, -2]]),), [0.6, 1, 0]),  # and here [3, 0]
        ],
        hints=[
            "The usual beat is `np.median(windows, axis=0)`.",
            "`windows @ usual` gives every row's dot product at once.",
            "Divide by both lengths: `np.linalg.norm(usual)`, and `np.linalg.norm(windows, axis=1)`.",
        ],
        mistakes={
            "The odd beats pull a mean towards themselves. Use the median.": (
                lambda windows: _cosines(windows, windows.mean(axis=0))
            ),
            "The dot product still grows with the gain. Divide by the lengths of both beats.": (
                lambda windows: windows @ np.median(windows, axis=0)
            ),
            "You divided by the length of the whole table. Each row has its own: give `axis=1`.": (
                lambda windows: likeness(windows) * np.linalg.norm(windows, axis=1) / np.linalg.norm(windows)
            ),
        },
    ),
    Exercise(
        overconfidence,
        _confidences,
        examples=[
            Example((np.array([0.5, 0.9, 1.0]), np.array([True, False, True]), 0.8), 0.45),  # 0.95 - 0.5
            Example((np.array([0.4, 0.5, 0.7]), np.array([False, True, True]), 0.5), -0.4),  # 0.6 - 1
        ],
        hints=[
            "`confidence >= threshold` picks the answers that count. Use it on both arrays.",
            "The mean of an array of True and False is the share that is True.",
        ],
        mistakes={
            "That counts every answer. Keep only those at or above the threshold.": (
                lambda confidence, right, threshold: confidence.mean() - right.mean()
            ),
            "The sign is reversed. Claiming more than you deliver should come out positive.": (
                lambda confidence, right, threshold: -overconfidence(confidence, right, threshold)
            ),
            "Keep the sign. A network that is right more often than it claims comes out negative.": (
                lambda confidence, right, threshold: abs(overconfidence(confidence, right, threshold))
            ),
            "Use the mean confidence of the kept answers, which is higher than the threshold.": (
                lambda confidence, right, threshold: threshold - right[confidence >= threshold].mean()
            ),
        },
    ),
]

_CASE_S = 60
_HEARTS: tuple[tuple[str, dict[str, float], Literal["sinus", "fibrillation"]], ...] = (
    ("a few V and A beats", {"V": 0.12, "A": 0.12}, "sinus"),
    ("fibrillation, with some V beats", {"V": 0.12}, "fibrillation"),
    ("every second beat is a V beat", {"V": 0.5}, "sinus"),
    ("every second beat is an A beat", {"A": 0.5}, "sinus"),
)
_NOISE_DB = 15


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    words, ectopic, rhythm = _HEARTS[number % len(_HEARTS)]
    fs, lead = (180, 250, 360)[number % 3], str(rng.choice(["II", "III", "V1", "V2"]))
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    rate = rng.uniform(60, 95)
    heart = simulate.ecg(
        _CASE_S, fs, patient=patient, seed=seed, rate=rate, lead=lead, ectopic=ectopic, rhythm=rhythm
    )
    signal = simulate.add_noise(heart.signal, fs, "muscle_hiss", _NOISE_DB, seed=seed)
    truth = heart.recording.with_signal(signal), np.array(heart.labels[1:-1])
    return Case((signal, fs, heart.beats[1:-1]), truth, f"{words}, in lead {lead}")


def _mean_f1(answer: Any, case: Case) -> float:
    """The mean F1 score of the classes that this person has, or is said to have three times or more."""
    truth, said = case.truth[1], np.asarray(answer, dtype=object).astype(str)
    if said.shape != truth.shape:
        raise EcgError(f"Return one name for each of the {truth.size} beats. Yours has shape {said.shape}.")
    if not np.isin(said, list("NVA?")).all():
        raise EcgError('Every name must be "N", "V", "A" or "?".')
    truth, said = truth[1:-1], said[1:-1]
    masks = [(truth == name, said == name) for name in "NVA" if name in truth or np.sum(said == name) >= 3]
    return float(np.mean([200 * np.sum(true & given) / (true.sum() + given.sum()) for true, given in masks]))


def _draw_names(ax: Axes, answer: Any, case: Case) -> None:
    """The ten seconds with the most wrong names. The true name of each is in brackets."""
    (rec, truth), said, times = (
        case.truth,
        np.asarray(answer, dtype=str),
        case.arguments[2] / case.arguments[1],
    )
    errors = times[said != truth]
    start = max(range(2, _CASE_S - 11), key=lambda start: np.sum((errors > start) & (errors < start + 10)))
    plot_trace(rec, start, 10, ax=ax, color="ink")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.3 * (high - low))
    for time, true, given in zip(times, truth, said, strict=True):
        if start + 0.3 < time < start + 9.7:
            words, colour = (given, "ink") if given == true else (f"{given}\n({true})", "red")
            ax.text(
                time, high + 0.27 * (high - low), words, ha="center", va="top", size=9, color=COLORS[colour]
            )


CHALLENGE = Challenge(
    "name_hard_hearts",
    _challenge_case,
    _mean_f1,
    _draw_names,
    unit="%",
    medals=(50, 80, 93),
    hints=[
        "Bronze: get the intervals from `mine.rr_intervals`, and the six features from "
        "`relative_features(signal, fs, beats, rr)`. Return `two_line_rule(features)`.",
        "Silver: when every second beat is early, the median interval is no guide. Compare the interval "
        "before a beat with the one after it. A premature beat has less than about 0.8 of it.",
        "Silver: the median piece is no guide there either. Take the usual piece from the beats that are "
        "not premature, and call a beat V if its likeness to that is low, early or not.",
        "Gold: fibrillating atria make no A beats. Take the intervals that lie between two beats that you "
        "have named N. If there are many, and half of them are more than about 6 % away from their "
        "median, the rhythm is fibrillation, and your A beats are N.",
    ],
)
