"""What the shipped classifier learns from: DS1 as other recorders and other rhythms would have given it.

DS1 has 22 people, two leads each, and few premature atrial beats. Each *variant* of a record is a stretch of
it seen from another direction, faster or slower, through another filter, with noise, and often with its beats
moved into a new rhythm. Simulated patients add leads and shapes that DS1 lacks. Handheld recordings add
many more people, and the artefacts of dry electrodes.

The chances and the ranges of the random draws were tuned on DS1. The order of the draws fixes the examples.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, find_peaks, sosfilt, sosfiltfilt
from scipy.signal.windows import tukey

from ecglab import datasets, simulate
from ecglab._core.resampling import resample
from ecglab._core.windows import cut_windows
from ecglab.classifier._tuned.classify import FEWEST_BEATS
from ecglab.classifier._tuned.windows import AFTER, BEFORE, QRS, TIME
from ecglab.quality import find_usable_beats
from ecglab.recording import Positions, Signal
from training import databases
from training.records import FS

RATE = 120  # Hz; the classifier looks no closer, and variants are quicker to make
FIRST_PATIENT = 1000  # of the simulator's; lessons and tests use those below
IN_FIBRILLATION = (201, 203)  # these records have no P wave to move into a new rhythm
ECTOPIC_PREFERENCE = 6.0  # a variant is this much likelier to be cut around an ectopic beat than another
V_BEFORE, V_AFTER = 16, 44  # samples around a ventricular beat that hold its QRS complex and its T wave
LARGEST_NOISE = {"bw": 0.3, "ma": 0.09, "em": 0.1}  # wander, muscle and motion, as shares of a beat's height

VARIANTS_FOR_A_LONG_RUN = 8  # for this many variants, a record also gives one strip with a long atrial run
FEWEST_V_BEATS = 10  # a record with fewer would lend the same ones too often
STEADY = 0.15  # if no interval differs from the last by this share, no beat is premature, false or missed
FASTEST_RISE, FASTEST_FALL = 0.07, 0.25  # of the sinus rate in a beat; the vagus nerve brakes it quickly

# MIT-BIH's symbols.
SINUS, SUPRAVENTRICULAR, VENTRICULAR = list("NLR"), list("AaJSej"), list("VE")
UNKNOWN, FALSE_BEAT = "Q", "|"

# The chance of each change to a strip.
CHANCE = {
    "similar lead": 0.65,
    "other focus": 0.5,
    "intermittent block": 0.12,
    "new rhythm": 0.5,
    "fibrillation": 0.3,
    "simulated fibrillation": 0.15,
    "tachycardia": 0.12,
    "bigeminy": 0.12,
    "high-pass": 0.3,
    "low-pass": 0.15,
    "each noise": 0.4,
    "bursts": 0.25,
    "false beat": 0.5,
    "missed beat": 0.01,
    "changing rate": 0.4,
    "deep breathing": 0.5,
    "short": 0.6,
}


class Strip(NamedTuple):
    """A piece of one lead, with its beats.

    Attributes
    ----------
    signal, fs
        The samples in mV, and their rate in Hz.
    beats, symbols
        The position of each beat in samples, and its symbol in MIT-BIH's code.
    record
        The MIT-BIH record that it comes from, or 0 if there is none.
    kind
        "first" or "second" for a lead of MIT-BIH as it was recorded, and "normal" or "fibrillation" for a
        handheld recording; else "variant", "retimed" or "simulated".
    fold
        The fold of the handheld recording that it comes from, or -1 if there is none.
    breaks
        The numbers of the intervals in which beats may be missing.
    """

    signal: Signal
    fs: float
    beats: Positions
    symbols: NDArray[np.str_]
    record: int
    kind: str
    fold: int = -1
    breaks: tuple[int, ...] = ()


class Rhythm(NamedTuple):
    """For each beat: the seconds before it, its symbol, and a factor for its P wave."""

    intervals: Signal
    symbols: NDArray[np.str_]
    p_gains: Signal


def strips(records: Sequence[int], variants: int, simulated: int) -> Iterator[Strip]:
    """Both leads and a number of variants of each record, and then a number of simulated patients."""
    for record in records:
        leads = [datasets.load(f"mitdb/{record}", lead) for lead in (0, 1)]
        assert leads[0].annotations is not None
        marks = leads[0].annotations.beats()
        symbols = np.array(marks.symbols)
        for lead, kind in zip(leads, ("first", "second"), strict=True):
            yield Strip(lead.signal, FS, marks.positions, symbols, record, kind)
        both = np.array([_resample_and_high_pass(lead.signal) for lead in leads])
        beats = np.minimum(np.rint(marks.positions * RATE / FS).astype(np.int64), both.shape[1] - 1)
        for number in range(variants):
            rng = np.random.default_rng([record, number])
            yield _through_recorder(_variant(both, beats, symbols, record, rng), rng)
        for number in range(0 if record in IN_FIBRILLATION else variants // VARIANTS_FOR_A_LONG_RUN):
            rng = np.random.default_rng([record, variants + number])
            yield _through_recorder(_with_long_run(_stretch(both, beats, symbols, record, rng), rng), rng)
    for patient in range(FIRST_PATIENT, FIRST_PATIENT + simulated):
        rng = np.random.default_rng(patient)
        strip = _simulated(patient, rng)
        yield _through_recorder(strip, rng)
        if _is_steady(strip):
            for _ in range(3):
                yield _through_recorder(_with_changing_rate(strip, rng), rng)


def handheld_strips(records: Sequence[int], every: int) -> Iterator[Strip]:
    """The handheld recordings in normal rhythm or in fibrillation, with the beats that our detector finds.

    The database labels no beats, so all are called N here. The `records` lend their ventricular beats.
    """
    donors = [record for record in records if len(_v_shapes(record)) >= FEWEST_V_BEATS]
    for number, example in enumerate(databases.handheld(every=every)):
        (kind,) = example.labels
        if kind not in ("normal", "fibrillation"):
            continue
        signal, fs = example.recording.signal, example.recording.fs
        beats, quality = find_usable_beats(signal, fs)
        if beats.size >= FEWEST_BEATS:
            unusable_so_far = np.cumsum(~quality.usable)[beats]
            breaks = tuple(np.flatnonzero(np.diff(unusable_so_far)).tolist())
            strip = Strip(signal, fs, beats, np.full(beats.size, "N"), 0, kind, example.fold, breaks)
            yield from _handheld_variants(strip, donors, np.random.default_rng(number))


def _handheld_variants(strip: Strip, donors: Sequence[int], rng: Generator) -> Iterator[Strip]:
    """The strip, short pieces of it if it fibrillates, and its beats in new rhythms if it is steady.

    Without the last, a network would learn that nobody who holds such a device has a premature beat.
    """
    yield strip
    if strip.kind == "fibrillation" and not strip.breaks:
        yield from (_short_piece(strip, rng) for _ in range(2))
    if strip.kind == "normal" and _is_steady(strip):
        signal = resample(strip.signal, strip.fs, RATE)
        beats = np.rint(strip.beats[1:-1] * RATE / strip.fs).astype(np.int64)
        stop = beats[-1] + RATE // 2
        steady = strip._replace(signal=signal[:stop], fs=RATE, beats=beats, symbols=strip.symbols[1:-1])
        for piece in (steady, _short_piece(steady, rng)):
            yield _with_changing_rate(piece, rng) if _happens("changing rate", rng) else _retimed(piece, rng)
        if donors:
            piece = _short_piece(steady, rng) if _happens("short", rng) else steady
            yield _with_v_beats_of(piece, int(rng.choice(donors)), rng)


def _short_piece(strip: Strip, rng: Generator) -> Strip:
    """About as many beats as the 10 s of a clinical ECG hold."""
    count = min(int(rng.integers(8, 18)), strip.beats.size)
    first = rng.integers(strip.beats.size - count + 1)
    beats = strip.beats[first : first + count]
    margin = round(strip.fs / 2)
    start = max(beats[0] - margin, 0)
    signal = strip.signal[start : beats[-1] + margin]
    return strip._replace(signal=signal, beats=beats - start, symbols=strip.symbols[first : first + count])


def _with_v_beats_of(strip: Strip, record: int, rng: Generator) -> Strip:
    """A steady strip in which one or two beats give way to early ventricular beats of a record of MIT-BIH."""
    shapes = _v_shapes(record)
    intervals = np.diff(strip.beats, prepend=2 * strip.beats[0] - strip.beats[1]) / RATE
    chosen = np.unique(rng.integers(strip.beats.size, size=rng.integers(1, 3)))
    for beat in chosen:
        advance = max(min(rng.uniform(0.08, 0.45) * intervals[beat], intervals[beat] - 0.36), 0)
        intervals[beat] -= advance
        intervals[beat + 1 : beat + 2] += advance  # the sinus node keeps its time: a compensatory pause
    signal, beats = _rearrange(strip, Rhythm(intervals, strip.symbols, np.ones(intervals.size)), p_shift=0)
    signal = np.pad(signal, (0, AFTER))

    usual = np.median(cut_windows(signal, beats, BEFORE, AFTER), axis=0).astype(np.float64)
    shape = _axis(rng.uniform(0, 2 * np.pi)) @ shapes[rng.integers(len(shapes))]
    shape *= np.exp(rng.uniform(-0.3, 1)) * np.ptp(usual[QRS]) / np.ptp(shape[QRS])
    symbols = strip.symbols.copy()
    symbols[chosen] = "V"
    for beat in beats[chosen]:  # the noise that was on the old beat stays
        signal[beat - BEFORE : beat + AFTER + 1] += shape - _with_ends_at_zero(usual)
    return strip._replace(signal=signal, beats=beats, symbols=symbols, record=record, kind="retimed")


@cache
def _v_shapes(record: int) -> Signal:
    """A window of both leads for each ventricular beat of a record, without the T wave that precedes it."""
    leads = [datasets.load(f"mitdb/{record}", lead) for lead in (0, 1)]
    assert leads[0].annotations is not None
    marks = leads[0].annotations.beats()
    beats = marks.positions[np.array(marks.symbols) == "V"] * RATE // FS
    windows = [cut_windows(_resample_and_high_pass(lead.signal), beats, V_BEFORE, AFTER) for lead in leads]
    shapes = np.stack(windows, axis=1)
    shapes = (shapes - shapes[..., :1]) * tukey(shapes.shape[-1], 0.2)
    return np.pad(shapes, ((0, 0), (0, 0), (BEFORE - V_BEFORE, 0)))


def _is_steady(strip: Strip) -> bool:
    """Whether the strip has only sinus beats, enough of them, and no sudden change of interval."""
    if strip.breaks or strip.beats.size < 10 or not np.isin(strip.symbols, SINUS).all():
        return False
    return bool(np.abs(np.diff(np.log(np.diff(strip.beats)))).max() < STEADY)


def _with_changing_rate(strip: Strip, rng: Generator) -> Strip:
    """The same sinus beats, at a rate that follows deep breaths, or that moves from level to level."""
    count = strip.beats.size
    mean_rr = rng.uniform(0.65, 1.15)
    if _happens("deep breathing", rng):
        beats_a_breath = rng.uniform(5, 12)
        phase = 2 * np.pi * (rng.random() + np.cumsum(rng.uniform(0.7, 1.3, count)) / beats_a_breath)
        # The second harmonic makes the rate fall faster than it rises.
        change = rng.uniform(0.06, 0.22) * (np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase))
    else:
        levels = np.repeat(rng.uniform(-0.45, 0.2, count), rng.integers(5, 25, count))[:count]
        rise, fall = rng.uniform(0.015, FASTEST_RISE), rng.uniform(0.03, FASTEST_FALL)
        change = levels.copy()
        for beat in range(1, count):
            change[beat] = np.clip(levels[beat], change[beat - 1] - rise, change[beat - 1] + fall)
    intervals = mean_rr * np.exp(change + rng.normal(0, 0.02 * rng.random(), count))
    signal, beats = _rearrange(strip, Rhythm(intervals, strip.symbols, p_gains=np.ones(count)), p_shift=0)
    return strip._replace(signal=signal, beats=beats, kind="retimed")


def _variant(both: Signal, beats: Positions, symbols: NDArray[np.str_], record: int, rng: Generator) -> Strip:
    """A stretch of a record, in a mixture of its two leads, perhaps in a new rhythm."""
    first, end = _choose_beats(symbols, rng)
    start = (beats[first - 1] + beats[first]) // 2
    stop = (beats[end - 1] + beats[end]) // 2
    leads = both[:, start:stop]
    angle = rng.normal(0, 0.35) if _happens("similar lead", rng) else rng.uniform(0, np.pi)
    strip = Strip(_axis(angle) @ leads, RATE, beats[first:end] - start, symbols[first:end], record, "variant")
    if _happens("other focus", rng):  # the ventricular beats alone are seen from another direction
        other_angle = angle + rng.normal(0, 0.9)
        gain = rng.uniform(0.6, 1.3)
        strip = _with_v_beats_from(strip, gain * _axis(other_angle) @ leads)
    if _happens("intermittent block", rng):
        strip = _with_intermittent_block(strip, rng)
    if record not in IN_FIBRILLATION and _happens("new rhythm", rng):
        strip = _retimed(strip, rng)
    speed = np.exp(rng.uniform(-0.16, 0.16))
    return strip._replace(fs=RATE * speed)


def _stretch(both: Signal, beats: Positions, symbols: NDArray[np.str_], record: int, rng: Generator) -> Strip:
    """Any 30 to 300 successive beats of a record, in a mixture of its two leads."""
    count = rng.integers(30, 300)
    first = rng.integers(2, beats.size - count - 1)
    start = (beats[first - 1] + beats[first]) // 2
    signal = _axis(rng.normal(0, 0.6)) @ both[:, start : beats[first + count]]
    chosen = slice(first, first + count)
    return Strip(signal, RATE, beats[chosen] - start, symbols[chosen], record, "variant")


def _with_long_run(strip: Strip, rng: Generator) -> Strip:
    """The same beats with a run of atrial tachycardia. Unlike a rise of the sinus rate, it starts at once."""
    count = strip.beats.size
    mean_rr = rng.uniform(0.6, 1.2)
    intervals, _ = _sinus_intervals(mean_rr, np.zeros(count, dtype=bool), rng)
    length = rng.integers(5, count // 2)
    start = rng.integers(3, count - length)
    atrial = (np.arange(count) >= start) & (np.arange(count) < start + length)
    coupling = max(min(mean_rr, float(intervals[start - 1])) * rng.uniform(0.45, 0.75), 0.33)
    intervals[atrial] = coupling * np.exp(rng.normal(0, rng.uniform(0.005, 0.04), length))
    symbols = np.where(np.isin(strip.symbols, SINUS), np.where(atrial, "A", strip.symbols), UNKNOWN)
    rhythm = Rhythm(intervals, symbols, p_gains=np.where(atrial, rng.uniform(-1, 1.2), 1))
    signal, beats = _rearrange(strip, rhythm, p_shift=int(rng.integers(-2, 5)))
    return strip._replace(signal=signal, beats=beats, symbols=symbols, kind="retimed")


def _choose_beats(symbols: NDArray[np.str_], rng: Generator) -> tuple[int, int]:
    """The first of 8 to 400 successive beats, and the one after the last."""
    short, long = rng.integers(8, 40), rng.integers(40, 400)
    count = int(rng.choice([short, long], p=[0.35, 0.65]))
    preference = np.where(np.isin(symbols, SINUS), 1.0, ECTOPIC_PREFERENCE)
    included = rng.choice(symbols.size, p=preference / preference.sum())
    first = int(np.clip(included - rng.integers(count), 1, symbols.size - count - 1))
    return first, first + count


def _with_v_beats_from(strip: Strip, other_lead: Signal) -> Strip:
    """The strip with each ventricular beat faded into its shape in another lead."""
    signal = strip.signal.copy()
    for beat in strip.beats[np.isin(strip.symbols, VENTRICULAR)]:
        if V_BEFORE <= beat < signal.size - V_AFTER:
            span = slice(beat - V_BEFORE, beat + V_AFTER)
            signal[span] += tukey(V_BEFORE + V_AFTER, 0.2) * _with_ends_at_zero(
                other_lead[span] - signal[span]
            )
    return strip._replace(signal=signal)


def _with_intermittent_block(strip: Strip, rng: Generator) -> Strip:
    """A branch that fails for runs of beats: they change shape, but keep their P wave and come on time."""
    side = rng.choice(["L", "R", "R"])
    size = _beat_height(strip.signal, strip.beats) * rng.choice([-1, 1])
    if side == "R":
        slow_wave = rng.uniform(0.2, 0.6) * _hump(rng.uniform(-0.01, 0.03), rng.uniform(0.08, 0.12))
    else:
        slow_wave = rng.uniform(0.4, 0.9) * _hump(-0.04, rng.uniform(0.08, 0.12))
    opposite_t = rng.uniform(0, 0.4) * slow_wave.max() * _hump(0.08, 0.38)

    switches = rng.random(strip.beats.size) < rng.uniform(0.01, 0.12)  # the block comes or goes here
    blocked = np.cumsum(switches) % 2 == rng.integers(2)
    blocked &= (strip.symbols == "N") & (strip.beats >= BEFORE) & (strip.beats < strip.signal.size - AFTER)
    signal = strip.signal.copy()
    for beat in strip.beats[blocked]:
        signal[beat - BEFORE : beat + AFTER + 1] += size * (slow_wave - opposite_t)
    return strip._replace(signal=signal, symbols=np.where(blocked, side, strip.symbols))


def _retimed(strip: Strip, rng: Generator) -> Strip:
    """The same beats in a new rhythm: fibrillation, or sinus rhythm with atrial beats alone and in runs."""
    fibrillation = _happens("fibrillation", rng)
    slowing = np.exp(rng.uniform(-0.15, 0.45))
    if fibrillation:
        rhythm, p_shift = _fibrillation(strip, rng), 0
    else:
        mean_rr = np.clip(np.median(np.diff(strip.beats)) / RATE * slowing, 0.55, 1.7)
        rhythm = _sinus_rhythm(strip, mean_rr, rng)
        p_shift = int(rng.integers(-2, 5))
    signal, beats = _rearrange(strip, rhythm, p_shift)
    if fibrillation:
        f_waves = sosfilt(butter(2, (4, 9), "bandpass", fs=RATE, output="sos"), rng.normal(size=signal.size))
        signal += rng.uniform(0, 0.035) * _beat_height(signal, beats) * f_waves / f_waves.std()
    return strip._replace(signal=signal, beats=beats, symbols=rhythm.symbols, kind="retimed")


def _fibrillation(strip: Strip, rng: Generator) -> Rhythm:
    """Independent intervals and no P waves. Beats that were ectopic keep their coupling interval."""
    shortest = 0.33  # seconds
    mean_rr = rng.uniform(0.5, 1.1)
    regularity = rng.uniform(2.5, 12)
    intervals = shortest + rng.gamma(regularity, (mean_rr - shortest) / regularity, strip.beats.size)
    was_ectopic = ~np.isin(strip.symbols[1:], SINUS)
    intervals[1:][was_ectopic] = np.diff(strip.beats)[was_ectopic] / RATE
    symbols = np.where(np.isin(strip.symbols, SUPRAVENTRICULAR), UNKNOWN, strip.symbols)
    return Rhythm(intervals, symbols, p_gains=np.zeros(symbols.size))


def _sinus_rhythm(strip: Strip, mean_rr: float, rng: Generator) -> Rhythm:
    """A new sinus rhythm, in which some of the sinus beats become premature atrial ones."""
    symbols = strip.symbols.copy()
    was_sinus = np.isin(symbols, SINUS)
    if _happens("tachycardia", rng):  # as after exercise: fast and steady throughout, so no beat is early
        mean_rr = rng.uniform(0.34, 0.55)
        intervals, atrial = _sinus_intervals(mean_rr, np.zeros_like(was_sinus), rng)
        intervals = mean_rr * (intervals / mean_rr) ** 0.25
        symbols[np.isin(symbols, SUPRAVENTRICULAR)] = UNKNOWN
    else:
        intervals, atrial = _sinus_intervals(mean_rr, was_sinus, rng)
    flat_or_inverted, upright = rng.uniform(-1, 0.3), rng.uniform(0.3, 1.2)
    p_gains = np.where(atrial, rng.choice([flat_or_inverted, upright], p=[0.7, 0.3]), 1)
    symbols[atrial] = "A"

    # Beats that were ectopic keep their coupling interval and their pause, scaled to the new rate.
    old_rr = np.diff(strip.beats) / RATE
    slowing = mean_rr / np.median(old_rr)
    for beat in np.flatnonzero(~was_sinus[1:]) + 1:
        intervals[beat] = old_rr[beat - 1] * np.sqrt(slowing)
        if beat + 1 < symbols.size and was_sinus[beat + 1]:
            intervals[beat + 1] = max(old_rr[beat] * slowing, 0.35)
            symbols[beat + 1] = strip.symbols[beat + 1]
            p_gains[beat + 1] = 1
    return Rhythm(intervals, symbols, p_gains)


def _sinus_intervals(
    mean_rr: float, may_be_atrial: NDArray[np.bool_], rng: Generator
) -> tuple[Signal, NDArray[np.bool_]]:
    """The seconds before each beat, and which beats are atrial."""
    count = may_be_atrial.size
    variability = rng.choice([rng.uniform(0.005, 0.04), rng.uniform(0.04, 0.16)], p=[0.65, 0.35])
    breathing_hz = rng.uniform(0.1, 0.3)
    breathing = np.sin(np.cumsum(2 * np.pi * mean_rr * breathing_hz * rng.uniform(0.6, 1.4, count)))
    drift = sosfilt([[0.3, 0, 0, 1, -0.95, 0]], rng.normal(size=count))  # each value keeps 95 % of the last
    intervals = mean_rr * np.exp(variability * (breathing + 0.4 * drift + 0.25 * rng.normal(size=count)))

    chance_to_start = rng.choice([0, rng.uniform(0.02, 0.15), rng.uniform(0.15, 0.8)], p=[0.25, 0.5, 0.25])
    chance_to_go_on = rng.choice([0, rng.uniform(0.2, 0.9)], p=[0.55, 0.45])
    coupling = max(mean_rr * rng.uniform(0.45, 0.84 - variability), 0.36)
    atrial = np.zeros(count, dtype=bool)
    for beat in range(1, count):
        if may_be_atrial[beat] and may_be_atrial[beat - 1]:
            atrial[beat] = rng.random() < (chance_to_go_on if atrial[beat - 1] else chance_to_start)
    intervals[1:][atrial[:-1]] *= rng.uniform(1.0, 1.25)  # the sinus node is reset, and slow to start again
    intervals[atrial] = coupling * np.exp(rng.normal(0, rng.uniform(0.02, 0.07), atrial.sum()))
    return intervals, atrial


def _rearrange(strip: Strip, rhythm: Rhythm, p_shift: int) -> tuple[Signal, Positions]:
    """Cut the strip before each P wave, and add the pieces up in the rhythm. Changed P waves also move."""
    # Each cut is 0.27 s before its beat, or less if the T wave of the last beat would be in the way.
    lead_ins = np.minimum(0.27 * RATE, 0.42 * np.diff(strip.beats, prepend=0)).astype(int)
    cuts = np.append(strip.beats - lead_ins, strip.signal.size - 1)
    pieces = [_with_ends_at_zero(strip.signal[start : stop + 1]) for start, stop in pairwise(cuts)]

    beats = np.rint(RATE * (0.5 + np.cumsum(rhythm.intervals) - rhythm.intervals[0])).astype(np.int64)
    signal = np.zeros(beats[-1] + max(piece.size for piece in pieces))
    for beat, piece, lead_in, p_gain in zip(beats, pieces, lead_ins, rhythm.p_gains, strict=True):
        p_end = lead_in - round(0.07 * RATE)
        if p_gain != 1 and p_end > round(0.05 * RATE):
            p_wave = _with_ends_at_zero(piece[:p_end])
            piece[:p_end] += p_gain * np.roll(p_wave, p_shift) - p_wave
        signal[beat - lead_in : beat - lead_in + piece.size] += piece
    return signal, beats


def _simulated(patient: int, rng: Generator) -> Strip:
    """A simulated patient, in any lead, at any rate, and with or without a block and premature beats."""
    fibrillation = _happens("simulated fibrillation", rng)
    v_share, a_share = rng.choice([0, 0.05, 0.15, 0.25], 2, p=[0.35, 0.25, 0.25, 0.15])
    if _happens("bigeminy", rng):
        v_share, a_share = rng.permutation([0, 0.5])
    rate = np.clip(np.exp(rng.normal(np.log(75), 0.33)), 32, 200)
    if _happens("tachycardia", rng):
        rate = rng.uniform(130, 210)
        v_share, a_share = v_share / 3, 0
    heart = simulate.ecg(
        rng.choice([10, 20, 40]),
        RATE * 2,
        rate=rate,
        patient=patient,
        lead=rng.choice(["I", "II", "II", rng.choice(simulate.LEADS), rng.choice(simulate.LEADS)]),
        beat=rng.choice(["N", "N", "L", "R"]),
        ectopic={"V": v_share, "A": 0 if fibrillation else a_share},
        rhythm="fibrillation" if fibrillation else "sinus",
        variability=rng.choice([0, 1, 1, 1, 2, 4]),
    )
    signal = resample(heart.signal, RATE * 2, RATE)
    beats = np.minimum(heart.beats // 2, signal.size - 1)
    return Strip(signal, RATE, beats, np.array(heart.labels), 0, "simulated")


def _through_recorder(strip: Strip, rng: Generator) -> Strip:
    """The strip through a recorder's filters, with noise, and with its marks up to a sample off."""
    signal = strip.signal
    if _happens("high-pass", rng):  # a causal one, as in a watch or a hobby board
        order, cutoff = rng.integers(1, 3), rng.uniform(0.3, 1)
        signal = sosfilt(butter(order, cutoff, "highpass", fs=RATE, output="sos"), signal)
    if _happens("low-pass", rng):
        signal = sosfiltfilt(butter(2, rng.uniform(25, 45), fs=RATE, output="sos"), signal)
    height = _beat_height(signal, strip.beats)
    for name, largest in LARGEST_NOISE.items():
        if _happens("each noise", rng):
            noise = _noise(name)[rng.integers(2)]
            piece = np.take(noise, rng.integers(noise.size) + np.arange(signal.size), mode="wrap")
            signal = signal + height * largest * rng.random() ** 2 * piece  # the power makes most of it weak
    signal = signal + height * 0.04 * rng.random() ** 4 * rng.normal(size=signal.size)
    beats = np.clip(strip.beats + rng.integers(-1, 2, strip.beats.size), 0, signal.size - 1)
    strip = strip._replace(signal=signal, beats=beats)
    return _with_bursts(strip, height, rng) if _happens("bursts", rng) else strip


def _with_bursts(strip: Strip, height: float, rng: Generator) -> Strip:
    """The strip with a burst of noise every 50 beats, and the false and missed beats of a detector."""
    noise = _noise(rng.choice(["em", "em", "ma"]))[rng.integers(2)]
    bursts = np.zeros(strip.signal.size)
    for _ in range(1 + strip.beats.size // 50):
        size = min(round(rng.uniform(0.5, 8) * RATE), bursts.size // 3)
        start, source = rng.integers(bursts.size - size), rng.integers(noise.size - size)
        bursts[start : start + size] += rng.uniform(0.1, 0.5) * tukey(size) * noise[source : source + size]

    qrs_band = sosfiltfilt(butter(2, (6, 22), "bandpass", fs=RATE, output="sos"), bursts)
    peaks, _ = find_peaks(np.abs(qrs_band), height=0.12, distance=0.4 * RATE)
    clear_of_beats = np.abs(peaks[:, None] - strip.beats).min(axis=1) > 0.2 * RATE
    false = peaks[clear_of_beats & (rng.random(peaks.size) < CHANCE["false beat"])]
    found = rng.random(strip.beats.size) > CHANCE["missed beat"]
    beats = np.append(strip.beats[found], false)
    symbols = np.append(strip.symbols[found], np.full(false.size, FALSE_BEAT))
    order = np.argsort(beats)
    return strip._replace(signal=strip.signal + height * bursts, beats=beats[order], symbols=symbols[order])


def _happens(change: str, rng: Generator) -> bool:
    return rng.random() < CHANCE[change]


def _axis(angle: float) -> Signal:
    """The weights of the two leads in a mixture that looks from this angle, in radians."""
    return np.array([np.cos(angle), np.sin(angle)])


def _with_ends_at_zero(piece: Signal) -> Signal:
    return piece - np.linspace(piece[0], piece[-1], piece.size)


def _hump(start: float, stop: float) -> Signal:
    """A window with one smooth wave of height 1 between these seconds."""
    return np.sin(np.pi * np.clip((TIME - start) / (stop - start), 0, 1)) ** 1.5


def _beat_height(signal: Signal, beats: Positions) -> float:
    half_width = round(0.07 * RATE)
    return float(np.median(np.ptp(cut_windows(signal, beats, half_width, half_width), axis=1)))


def _resample_and_high_pass(signal: Signal) -> Signal:
    return sosfiltfilt(butter(2, 0.3, "highpass", fs=RATE, output="sos"), resample(signal, FS, RATE))


@cache
def _noise(name: str) -> Signal:
    """The first five minutes of both channels, which are in none of nstdb's noisy records."""
    channels = [datasets.load(f"nstdb/{name}", lead).cut(0, 300).signal for lead in (0, 1)]
    noise = np.array([_resample_and_high_pass(channel) for channel in channels])
    return noise / noise.std(axis=1, keepdims=True)
