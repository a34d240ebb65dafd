"""Reading an ECG."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecglab import simulate
from ecglab.course._challenge import Case, Challenge
from ecglab.course._exercise import Example, Exercise
from ecglab.course._mine import mine
from ecglab.errors import EcgError
from ecglab.recording import Positions, Recording, Signal
from ecglab.ui import plot_trace


def project_vector(x: Signal, y: Signal, degrees: float) -> Signal:
    """The part of the heart vector that points in one direction."""
    angle = np.radians(degrees)
    return x * np.cos(angle) + y * np.sin(angle)


def limb_leads(x: Signal, y: Signal) -> Signal:
    """The six limb leads, one row each, in the order I, II, III, aVR, aVL, aVF."""
    leads = []
    for degrees in (0, 60, 120):
        leads.append(mine.project_vector(x, y, degrees))
    for degrees in (-150, -30, 90):
        leads.append(np.sqrt(3) / 2 * mine.project_vector(x, y, degrees))
    return np.array(leads)


def mean_direction(lead_i: Signal, lead_ii: Signal) -> float:
    """The direction in degrees of the mean heart vector, from leads I and II."""
    x = np.mean(lead_i)
    y = (2 * np.mean(lead_ii) - x) / np.sqrt(3)
    return np.degrees(np.arctan2(y, x))


def mix_noise(clean: Signal, noise: Signal, wanted_db: float) -> Signal:
    """Add noise to a signal, scaled so that the result has the wanted SNR."""
    wanted_power = np.var(clean) / 10 ** (wanted_db / 10)
    present_power = np.mean(noise**2)
    factor = np.sqrt(wanted_power / present_power)
    return clean + factor * noise


def average_beat(signal: Signal, beats: Positions, half: int) -> Signal:
    """The mean of the pieces of signal that reach `half` samples to either side of each beat."""
    pieces = []
    for beat in beats:
        if beat - half >= 0 and beat + half < len(signal):
            pieces.append(signal[beat - half : beat + half + 1])
    return np.mean(pieces, axis=0)


def measure_axis(lead_i: Signal, lead_ii: Signal, beats: Positions, fs: float) -> float:
    """The heart's axis in degrees, from the average QRS complex in leads I and II."""
    half = round(0.08 * fs)
    flat = round(0.02 * fs)
    complexes = []
    for lead in (lead_i, lead_ii):
        average = mine.average_beat(lead, beats, half)
        baseline = np.mean(average[:flat])
        complexes.append(average - baseline)
    return mine.mean_direction(complexes[0], complexes[1])


def lead_iii(lead_i: Signal, lead_ii: Signal) -> Signal:
    """Lead III, from leads I and II."""
    return lead_ii - lead_i  # (leg - right) - (left - right) = leg - left


def strongest_frequency(signal: Signal, fs: float) -> float:
    """The frequency in Hz of the largest sine wave in the signal. Its constant offset does not count."""
    sizes = np.abs(np.fft.rfft(signal - signal.mean()))
    frequencies = np.fft.rfftfreq(len(signal), 1 / fs)
    return frequencies[np.argmax(sizes)]


def snr_db(clean: Signal, noisy: Signal) -> float:
    """The signal-to-noise ratio of `noisy`, in decibels."""
    noise = noisy - clean
    return 10 * np.log10(np.var(clean) / np.mean(noise**2))


def _two_leads(rng: np.random.Generator) -> tuple[Signal, ...]:
    patient = int(rng.integers(99))
    return tuple(simulate.ecg(2, 250, patient=patient, lead=lead).signal for lead in ("I", "II"))


def _ecg_with_hum(rng: np.random.Generator) -> tuple[Signal, int]:
    fs = int(rng.choice([250, 360, 500]))
    heart = simulate.ecg(4, fs, patient=int(rng.integers(99))).recording
    hum = np.sin(2 * np.pi * rng.choice([16.75, 50, 60]) * heart.time + rng.uniform(-1, 0.5))
    return 2.5 + heart.signal + 0.4 * hum, fs


def _clean_and_noisy(rng: np.random.Generator) -> tuple[Signal, Signal]:
    clean = simulate.ecg(4, 250, patient=int(rng.integers(99))).signal
    return clean, simulate.add_noise(clean, 250, "wander", rng.uniform(3, 20), seed=int(rng.integers(99)))


def _vector(rng: np.random.Generator) -> tuple[Signal, Signal]:
    vector = simulate.ecg(1, 100, patient=int(rng.integers(99))).vector
    return vector[:, 0], vector[:, 1]


def _leads_and_beats(rng: np.random.Generator) -> tuple[Signal, Signal, Positions, int]:
    fs, patient = int(rng.choice([250, 360, 500])), int(rng.integers(99))
    one, two = (simulate.ecg(4, fs, patient=patient, lead=lead) for lead in ("I", "II"))
    lead_i, lead_ii = (h.signal + rng.normal(rng.uniform(-1, 1), 0.05, h.signal.size) for h in (one, two))
    return lead_i, lead_ii, two.beats, fs


def _directions(one: Signal, two: Signal) -> Signal:
    return np.degrees(np.arctan2((2 * two - one) / _ROOT_3, one))


def _pieces(signal: Signal, beats: Positions, half: int, first: int = 0, spare: int = 0) -> Signal:
    fitting = [beat for beat in beats if first <= beat - half and beat + half < len(signal) - spare]
    return np.array([signal[beat - half : beat + half + 1] for beat in fitting])


def _axis_from(one: Signal, two: Signal, beats: Positions, fs: float, level: slice | None) -> float:
    averages = (average_beat(lead, beats, round(0.08 * fs)) for lead in (one, two))
    return mean_direction(*(beat - (beat[level].mean() if level else 0) for beat in averages))


_ROOT_3 = 3**0.5
_AUGMENTED = np.array([[1], [1], [1], [_ROOT_3 / 2], [_ROOT_3 / 2], [_ROOT_3 / 2]])
_TWO_BEATS = np.array([0, 1, 5, 1, 0, 2, 8, 3, 0])

EXERCISES = [
    Exercise(
        project_vector,
        lambda rng: (*_vector(rng), int(rng.choice([-150, -30, 60, 120]))),
        hints=[
            "`np.cos` and `np.sin` want radians. Convert the angle with `np.radians(degrees)`.",
            "Multiply `x` by the cosine and `y` by the sine, and add the two. You need no loop.",
        ],
        mistakes={
            "`np.cos` and `np.sin` want radians. Convert the angle with `np.radians`.": (
                lambda x, y, degrees: project_vector(x, y, np.degrees(degrees))
            ),
            "`np.degrees` converts the wrong way. You need `np.radians`.": (
                lambda x, y, degrees: project_vector(x, y, np.degrees(np.degrees(degrees)))
            ),
            "Your result holds only whole numbers, like `x`. Start it with `np.zeros(len(x))`.": (
                lambda x, y, degrees: project_vector(x, y, degrees).astype(x.dtype)
            ),
            "The cosine goes with `x`, and the sine with `y`.": (
                lambda x, y, degrees: project_vector(y, x, degrees)
            ),
            "Add the two terms. Here `y` and the angle both count towards the feet.": (
                lambda x, y, degrees: project_vector(x, -y, degrees)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.array([1, 0]), np.array([0, 2]), 60), [0.5, _ROOT_3]),
            Example((np.array([3.0, -1]), np.array([4.0, 2]), -90), [-4, -2]),
        ],
    ),
    Exercise(
        limb_leads,
        _vector,
        hints=[
            "Start with `leads = []`, and append `mine.project_vector(x, y, degrees)` for each lead.",
            "Use one loop over `(0, 60, 120)`, and a second one over `(-150, -30, 90)`.",
            "In the second loop, multiply by `np.sqrt(3) / 2`. Then return `np.array(leads)`.",
        ],
        mistakes={
            "aVR, aVL and aVF need the factor `np.sqrt(3) / 2`.": lambda x, y: limb_leads(x, y) / _AUGMENTED,
            "0.87 is rounded. Use the exact factor, `np.sqrt(3) / 2`.": (
                lambda x, y: limb_leads(x, y) / _AUGMENTED * _AUGMENTED.round(2)
            ),
            "Only the last three leads get the factor.": (
                lambda x, y: limb_leads(x, y) / _AUGMENTED * _ROOT_3 / 2
            ),
            "aVR and aVL point upwards, so their angles are negative: -150 and -30.": (
                lambda x, y: np.vstack([limb_leads(x, y)[:3], limb_leads(x, -y)[3:5], limb_leads(x, y)[5:]])
            ),
            "Your leads are columns. Each lead must be a row.": lambda x, y: limb_leads(x, y).T,
        },
        examples=[  # worked out from the electrodes: III = II - I, aVR = -(I + II) / 2, and so on
            Example((np.array([2]), np.array([0])), [[2], [1], [-1], [-1.5], [1.5], [0]]),
            Example(
                (np.array([0.0, 1]), np.array([2 * _ROOT_3, _ROOT_3])),
                [[0, 1], [3, 2], [3, 1], [-1.5, -1.5], [-1.5, 0], [3, 1.5]],
            ),
        ],
    ),
    Exercise(
        mean_direction,
        _two_leads,
        hints=[
            "`x` is `np.mean(lead_i)`. For `y`, put the two means into the formula.",
            "`y` is `(2 * np.mean(lead_ii) - x) / np.sqrt(3)`. Mind the brackets.",
            "`np.arctan2(y, x)` is the angle in radians, and `np.degrees` converts it.",
        ],
        mistakes={
            "That is one angle for each sample. Take the mean of each lead first.": _directions,
            "That is the mean of the angles, in which a tiny arrow counts as much as a long one. "
            "Take the mean of each lead first, and then one angle.": (
                lambda one, two: _directions(one, two).mean()
            ),
            "1.732 is rounded. Use the exact number, `np.sqrt(3)`.": (
                lambda one, two: np.degrees(np.arctan2((2 * two.mean() - one.mean()) / 1.732, one.mean()))
            ),
            "That is in radians. Convert it with `np.degrees`.": (
                lambda one, two: np.radians(mean_direction(one, two))
            ),
            "`np.arctan2` takes `y` first, and then `x`.": (
                lambda one, two: (270 - mean_direction(one, two)) % 360 - 180
            ),
            "Lead II is not `y`, because it lies at 60°. Use the formula for `y`.": (
                lambda one, two: np.degrees(np.arctan2(two.mean(), one.mean()))
            ),
            "Check your brackets: the whole of `2 * II - I` is divided by the root of 3.": (
                lambda one, two: np.degrees(np.arctan2(2 * two.mean() - one.mean() / _ROOT_3, one.mean()))
            ),
            "`np.arctan(y / x)` cannot tell an arrow from its opposite. Use `np.arctan2(y, x)`.": (
                lambda one, two: (mean_direction(one, two) + 90) % 180 - 90
            ),
        },
        examples=[
            Example((np.array([0, 2]), np.array([1, 3])), 60),
            Example((np.array([-1.0, -1, -1]), np.array([0.0, 0, 3])), 120),
            Example((np.array([2.0]), np.array([0.0])), -30),  # at right angles to lead II
        ],
    ),
    Exercise(
        snr_db,
        _clean_and_noisy,
        examples=[
            Example((np.array([10, -10]), np.array([11, -11])), 20),
            # The signal's power is 1, and the noise's is 0.01.
            Example((np.array([1.0, -1, 1, -1]), np.array([1.1, -0.9, 0.9, -1.1])), 20),
            # The signal's variance is 1, and the noise is a constant 10.
            Example((np.array([2.0, 4]), np.array([12.0, 14])), -20),
        ],
        hints=[
            "The noise is what is left when you take the clean signal away from the noisy one.",
            "The signal's power is `np.var(clean)`, and the noise's is `np.mean(noise**2)`.",
            "Divide the first power by the second, take `np.log10`, and multiply by 10.",
        ],
        mistakes={
            "Yours is twice too large. 20 goes with a ratio of amplitudes; powers take 10.": (
                lambda clean, noisy: 2 * snr_db(clean, noisy)
            ),
            "Yours is half the size. You divided amplitudes, so square them to get powers.": (
                lambda clean, noisy: snr_db(clean, noisy) / 2
            ),
            "`np.log` is the natural logarithm. Decibels use `np.log10`.": (
                lambda clean, noisy: np.log(10) * snr_db(clean, noisy)
            ),
            "Square the noise first, and then take the mean: `np.mean(noise**2)`.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.mean(noisy - clean) ** 2)
            ),
            "In Python, a square is written `noise**2`. The sign `^` means something else.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.mean((noisy - clean) ^ 2))
            ),
            "The ratio is upside down. The signal goes on top.": lambda clean, noisy: -snr_db(clean, noisy),
            "That is the plain ratio. Turn it into decibels.": lambda clean, noisy: (
                10 ** (snr_db(clean, noisy) / 10)
            ),
            "You divided by the power of the whole noisy signal. The noise alone is `noisy - clean`.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.mean(noisy**2))
            ),
            "Close. An offset is no part of the ECG, so the signal's power is `np.var(clean)`.": (
                lambda clean, noisy: 10 * np.log10(np.mean(clean**2) / np.mean((noisy - clean) ** 2))
            ),
            "Close. An offset in the noise is an error too, so take its mean square, not its variance.": (
                lambda clean, noisy: 10 * np.log10(np.var(clean) / np.var(noisy - clean))
            ),
        },
    ),
    Exercise(
        mix_noise,
        lambda rng: (_two_leads(rng)[1], rng.normal(0.3, 2, 500), int(rng.integers(3, 25))),
        hints=[
            "The power that the noise should have is `np.var(clean) / 10 ** (wanted_db / 10)`.",
            "The power that it has now is `np.mean(noise**2)`.",
            "The factor is the square root of the first power divided by the second. "
            "Return `clean + factor * noise`.",
        ],
        mistakes={
            "That is the scaled noise alone. Add the clean signal to it.": (
                lambda clean, noise, db: mix_noise(clean, noise, db) - clean
            ),
            "The square root is missing. Twice the noise has four times the power.": (
                lambda clean, noise, db: clean + noise * np.var(clean) / 10 ** (db / 10) / np.mean(noise**2)
            ),
            "Check your brackets: the whole exponent needs them, as in `10 ** (wanted_db / 10)`.": (
                lambda clean, noise, db: mix_noise(clean, noise, 10 * (db - 1))
            ),
            "A higher SNR means less noise, so divide by `10 ** (wanted_db / 10)`.": (
                lambda clean, noise, db: mix_noise(clean, noise, -db)
            ),
            "The noise's power is its mean square, not its variance.": (
                lambda clean, noise, db: clean + noise * np.std(clean) / 10 ** (db / 20) / np.std(noise)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((np.array([10, -10]), np.array([2, -2]), 20), [11, -11]),
            Example((np.array([2.0, 4]), np.array([5.0, 5]), 0), [3, 5]),
        ],
    ),
    Exercise(
        average_beat,
        lambda rng: (*_leads_and_beats(rng)[1:3], int(rng.integers(20, 60))),
        hints=[
            "A slice leaves out its end, so one piece is `signal[beat - half : beat + half + 1]`.",
            "A piece fits if `beat - half >= 0 and beat + half < len(signal)`. Append those to a list.",
            "`np.mean(pieces, axis=0)` averages the pieces sample by sample.",
        ],
        mistakes={
            "Your pieces are one sample short. A slice leaves out its end, so add 1 to it.": (
                lambda x, beats, half: average_beat(x, beats, half)[:-1]
            ),
            "That is the mean of everything. Give `np.mean` the argument `axis=0`.": (
                lambda x, beats, half: average_beat(x, beats, half).mean()
            ),
            "You left out a piece that starts at sample 0. It fits, so test with `>= 0`.": (
                lambda x, beats, half: _pieces(x, beats, half, first=1).mean(axis=0)
            ),
            "You left out a piece that ends at the last sample. It fits if `beat + half < len(signal)`.": (
                lambda x, beats, half: _pieces(x, beats, half, spare=1).mean(axis=0)
            ),
            "Divide by the number of pieces that you used, not by the number of beats.": (
                lambda x, beats, half: _pieces(x, beats, half).sum(axis=0) / len(beats)
            ),
        },
        axes=("Sample", "Voltage (mV)"),
        examples=[
            Example((_TWO_BEATS, np.array([2, 6]), 1), [1.5, 6.5, 2]),
            # The middle two beats only just fit, and the outer two only just do not.
            Example((_TWO_BEATS, np.array([1, 2, 6, 7]), 2), [0, 1.5, 6.5, 2, 0]),
            Example((_TWO_BEATS, np.array([6]), 1), [2, 8, 3]),
        ],
    ),
    Exercise(
        measure_axis,
        _leads_and_beats,
        hints=[
            "80 ms are `round(0.08 * fs)` samples, and 20 ms are `round(0.02 * fs)`.",
            "For each lead, `average = mine.average_beat(lead, beats, half)`. Its baseline is the mean of "
            "its first 20 ms, `np.mean(average[:flat])`.",
            "Subtract each lead's own baseline from its average, and give both to `mine.mean_direction`.",
        ],
        mistakes={
            "Subtract each lead's baseline before you measure the direction.": (
                lambda one, two, beats, fs: _axis_from(one, two, beats, fs, None)
            ),
            "Your baseline is a single sample. Take the mean of the first 20 ms.": (
                lambda one, two, beats, fs: _axis_from(one, two, beats, fs, slice(1))
            ),
            "Your baseline is the mean of 20 samples. 20 ms are `round(0.02 * fs)` samples.": (
                lambda one, two, beats, fs: _axis_from(one, two, beats, fs, slice(20))
            ),
            "Your baseline is the mean of the whole beat, which leaves no arrow. Use only its first 20 ms.": (
                lambda one, two, beats, fs: _axis_from(one, two, beats, fs, slice(None))
            ),
            "Use `round` to count the samples. `int` always rounds down.": (
                lambda one, two, beats, fs: measure_axis(one, two, beats, int(0.08 * fs) / 0.08)
            ),
            "Lead I comes first, and then lead II.": (
                lambda one, two, beats, fs: measure_axis(two, one, beats, fs)
            ),
        },
        examples=[
            # At 50 Hz a piece has nine samples, and the first of them is the baseline.
            Example(
                (
                    np.array([5, 5, 5, 5, 6, 5, 5, 5, 5]),
                    np.array([1, 1, 1, 1, 3, 1, 1, 1, 1]),
                    np.array([4]),
                    50,
                ),
                60,
            ),
            Example((np.eye(17)[8], np.eye(17)[0] - np.eye(17)[1], np.array([8]), 100), -30),
        ],
    ),
]

RETIRED = [
    Exercise(
        lead_iii,
        _two_leads,
        examples=[
            Example((np.array([0.0, 0.5, -0.2]), np.array([0.1, 1.2, -0.5])), [0.1, 0.7, -0.3]),
            Example((np.array([1.0, 1.0]), np.array([1.0, 0.0])), [0, -1]),
        ],
        hints=[
            "Write the leads as differences: I is left − right, II is leg − right, and III is leg − left.",
            "The right arm is in both I and II, but not in III. "
            "Which subtraction cancels it and leaves the leg positive?",
        ],
        mistakes={
            "Yours is upside down: that is left arm minus leg. Swap the two.": lambda one, two: one - two,
            "Adding counts the right arm twice. It has to cancel.": lambda one, two: one + two,
        },
        axes=("Sample", "Voltage (mV)"),
    ),
    Exercise(
        strongest_frequency,
        _ecg_with_hum,
        examples=[
            Example((np.array([5.0, 6, 5, 4, 5, 6, 5, 4]), 100), 25),  # the wave repeats every 4 samples
            Example((np.tile([2.0, 1, -1, -2, -1, 1], 3), 360), 60),
            # A pulse every 8 samples. It is wider than one sample, so its harmonics are weaker.
            Example((np.tile([0.0, 0, 0, 2, 2, 0, 0, 0], 4), 200), 25),
        ],
        hints=[
            "The lesson's spectrum cell gives two arrays of one length: "
            "the frequencies, and the size at each.",
            "Subtract the signal's mean first, or 0 Hz wins.",
            "`np.argmax(sizes)` is the index of the largest size. Look that index up among the frequencies.",
        ],
        mistakes={
            "0 Hz is the constant offset. Subtract the signal's mean before the transform.": lambda x, fs: 0,
            "That is an index into the spectrum. Look it up in `np.fft.rfftfreq` to get hertz.": (
                lambda x, fs: np.abs(np.fft.rfft(x - x.mean())).argmax()
            ),
            "That is in cycles a sample. Give `rfftfreq` the time between samples, `1 / fs`.": (
                lambda x, fs: strongest_frequency(x, 1)
            ),
            "`rfftfreq` wants the time between samples, `1 / fs`, not `fs`.": (
                lambda x, fs: strongest_frequency(x, 1 / fs)
            ),
            "`np.fft.fft` also gives a mirror image of the spectrum, at negative frequencies, "
            "and you found the peak there. Use `np.fft.rfft` and `np.fft.rfftfreq`, which leave it out.": (
                lambda x, fs: -strongest_frequency(x, fs)
            ),
            "That peak is in the upper half of `np.fft.fft`, which is a mirror image of the lower half. "
            "Use `np.fft.rfft` and `np.fft.rfftfreq`, which stop at `fs / 2`.": (
                lambda x, fs: fs - strongest_frequency(x, fs)
            ),
            "The transform is complex. Take `np.abs` of it before you look for the largest.": (
                lambda x, fs: np.fft.rfftfreq(len(x), 1 / fs)[np.fft.rfft(x - x.mean()).argmax()]
            ),
        },
    ),
]

_CASE_S = 60
_CASE_FS = 250
_NOISE_MV = {"wander": 0.3, "mains": 0.1, "muscle": 0.05, "motion": 0.05, "white": 0.02}


def _challenge_case(rng: np.random.Generator, number: int) -> Case:
    patient, seed = (int(value) for value in rng.integers(1, 1000, 2))
    share, rate = (0, 0.2, 0.3, 0.4)[number % 4], rng.uniform(55, 85)
    heart = simulate.ecg(_CASE_S, _CASE_FS, patient=patient, rate=rate, ectopic={"V": share}, seed=seed)
    # The hearts are spread round the circle, so that no guess of a usual axis does well.
    turn = np.exp(1j * np.radians(105 * number + rng.uniform(-30, 30)))
    vector = (heart.vector[:, 0] + 1j * heart.vector[:, 1]) * turn
    one, two = (project_vector(vector.real, vector.imag, degrees) for degrees in (0, 60))
    axis = _axis_from(one, two, heart.beats[np.asarray(heart.labels) == "N"], _CASE_FS, slice(5))
    for lead in (one, two):
        for kind, size in _NOISE_MV.items():
            lead += size * simulate.noise(kind, _CASE_S, _CASE_FS, seed=int(rng.integers(10**6)))
        tugs = np.repeat(rng.permutation(_CASE_S) < 12, _CASE_FS) * np.tile(np.hanning(_CASE_FS), _CASE_S)
        lead += 0.8 * tugs * np.sin(2 * np.pi * rng.uniform(3, 5) * heart.recording.time)
    words = f"an axis of {axis:.0f}°, with about {100 * share:.0f} % V beats"
    return Case((one, two, heart.beats, _CASE_FS), axis, words)


def _degrees_off(answer: Any, case: Case) -> float:
    if not isinstance(answer, Real) or not np.isfinite(float(answer)):
        raise EcgError("Return one finite number: the axis in degrees.")
    return abs((float(answer) - case.truth + 180) % 360 - 180)


def _draw_leads(axes: Sequence[Axes], answer: Any, case: Case) -> None:
    *leads, beats, fs = case.arguments
    name = f"Your worst case, for which you answered {answer:.0f}°, with circles on the beats"
    for ax, lead, label in zip(axes, leads, ("Lead I (mV)", "Lead II (mV)"), strict=True):
        plot_trace(Recording(lead, fs, "mV", name, origin="simulated"), 0, 15, ax=ax)
        ax.set_ylabel(label)
        shown = beats[beats < 15 * fs]
        ax.plot(shown / fs, lead[shown], "o", color="C1", fillstyle="none")


CHALLENGE = Challenge(
    "find_the_axis",
    _challenge_case,
    _degrees_off,
    _draw_leads,
    unit="degrees",
    medals=(70, 18, 3.7),
    hints=[
        "Bronze: return what `mine.measure_axis` gives.",
        "Silver: V beats point another way, and they come early. `rr = np.diff(beats)` holds the interval "
        "before each beat of `beats[1:]`. Keep the beats whose interval is above `0.8 * np.median(rr)`.",
        "Towards gold: a few pieces are ruined by a pull on a wire. Cut the pieces of the beats that you "
        "kept, and subtract from each its own baseline. Then `np.median(pieces, axis=0)` ignores the "
        "wild ones.",
        "Gold: let a clean piece count for more than a noisy one. The power of a piece's noise is about "
        "`np.mean((piece - median_piece) ** 2)`, and its weight is 1 divided by that. "
        "`np.average(pieces, axis=0, weights=weights)` is the mean with these weights.",
    ],
    count=24,
    rows=2,
)
