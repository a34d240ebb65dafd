"""Answers that students write: a right one passes in any form, and a wrong one is told why it is wrong."""

import binascii
import math
import statistics
import struct
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import ndimage, signal, stats

from ecglab.course._evaluate import evaluate
from ecglab.course._exercise import every_exercise, find_exercise


def by_scipy(x, fs, window):
    frequencies, power = signal.periodogram(x, fs, window=window)
    return frequencies[power.argmax()]


def by_full_transform(x, fs, frequencies=np.fft.fftfreq):
    """On a tie between a peak and its mirror image, rounding errors decide. Here the image wins."""
    sizes = np.abs(np.fft.fft(x - x.mean()))
    return frequencies(len(x), 1 / fs)[np.flatnonzero(np.isclose(sizes, sizes.max()))[-1]]


def unpacked(frame, is_off, mask=0xFFFF):
    counter, *words = struct.unpack("<I10H", frame[3:27])
    return [counter, [math.nan if is_off(word) else word & mask for word in words]]


def crc_with_the_wrong_limit(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1) ^ (0x11021 if crc << 1 > 0x10000 else 0)
    return crc


def inner_medians(x, half):
    return [x[i] - statistics.median(x[i - half : i + half + 1]) for i in range(half, len(x) - half)]


def shares_in_place(bands):
    for i, band in enumerate(bands):
        bands[i] = np.mean(band**2)
    return [energy / sum(bands) for energy in bands]


def apart_in_seconds(positions, fs, seconds):
    kept = []
    for position in positions:
        if not kept or position / fs - kept[-1] / fs >= seconds:
            kept.append(int(position))
    return kept


def tangent_by_differences(wave, fs, offset=0):
    slope = np.diff(wave)
    i = slope.argmin()
    return (i + offset - wave[i] / slope[i]) / fs


def sensitivities(truth, said, classes):
    return [np.mean(said[truth == label] == label) for label in classes]


def psi(z):
    return -z * np.exp(-z * z / 2)


def numerical_slope(t, target, shift, scale, weight):
    low, high = (
        np.mean((weight * psi((t - shift) / s) - target) ** 2) / 2 for s in scale + np.r_[-1e-5, 1e-5]
    )
    return (high - low) / 2e-5


RIGHT = [
    ("rr_intervals", lambda beats, fs: [(b - a) / fs for a, b in pairwise(beats)]),
    ("rr_intervals", lambda beats, fs: tuple(np.diff(beats / fs))),
    ("rr_intervals", lambda beats, fs: pd.Series(beats).diff().dropna() / fs),
    ("heart_rate", lambda beats, fs: np.float32(60 * fs * (len(beats) - 1) / (beats[-1] - beats[0]))),
    ("strongest_frequency", lambda x, fs: by_scipy(x, fs, "boxcar")),
    ("strongest_frequency", lambda x, fs: by_scipy(x, fs, "hann")),
    ("strongest_frequency", lambda x, fs: abs(by_full_transform(x, fs))),
    ("snr_db", lambda clean, noisy: 20 * math.log10(clean.std() / np.sqrt(np.mean((clean - noisy) ** 2)))),
    (
        "high_pass_db",
        lambda f, r, c: 20 * np.log10(abs(signal.freqs([r * c, 0], [r * c, 1], 2 * np.pi * f)[1])),
    ),
    (
        "to_counts",
        lambda volts, bits, top: [min(max(int(v / top * 2**bits + 0.5), 0), 2**bits - 1) for v in volts],
    ),
    ("fastest_rate", lambda baud, size, samples: baud * samples // (10 * size)),
    ("read_frame", lambda frame: unpacked(frame, lambda word: word & 0xC000)),
    ("read_frame", lambda frame: unpacked(frame, lambda word: word >> 14, mask=0x3FF)),
    ("my_crc", lambda data: np.uint16(binascii.crc_hqx(data, 0xFFFF))),
    (
        "st_level",
        lambda x, fs, on, off: [
            x[b + int(0.06 * fs)] - x[a - int(0.02 * fs)] for a, b in zip(on, off, strict=True)
        ],
    ),
    ("subtract_median", inner_medians),
    ("subtract_median", lambda x, half: [0] * half + inner_medians(x, half) + [math.nan] * half),
    ("subtract_median", lambda x, half: x - ndimage.median_filter(x, 2 * half + 1)),
    ("haar_undo", lambda averages, details: pywt.idwt(averages, details, "haar")),
    ("soft_threshold", lambda c, threshold: c - np.clip(c, -threshold, threshold)),
    ("visu_threshold", lambda band, n: 1.4826 * np.median(abs(band)) * math.sqrt(2 * math.log(n))),
    ("entropy_of", stats.entropy),
    ("entropy_of", lambda e: -np.sum(e / e.sum() * np.log(e / e.sum() + 1e-12))),
    ("band_shares", shares_in_place),
    ("noise_from_windows", lambda w: np.sqrt(np.mean(max(w**2, key=stats.entropy)))),
    ("cross_at", lambda m, f, cut: ([*m[:cut], *f[cut:]], [*f[:cut], *m[cut:]])),
    ("scale_gradient", numerical_slope),
    ("detector_scores", lambda h, m, f: np.array([h / (h + m), h / (h + f), h / (h + (m + f) / 2)])),
    ("keep_apart", apart_in_seconds),
    ("tangent_end", tangent_by_differences),
    ("tangent_end", lambda wave, fs: tangent_by_differences(wave, fs, offset=0.5)),
    ("corrected_qt", lambda qt_ms, rate, power: qt_ms * (rate / 60) ** power),
    ("name_or_pass", lambda rows, threshold: [-1 if max(row) < threshold else row.argmax() for row in rows]),
    ("balanced_accuracy", lambda truth, said: statistics.mean(sensitivities(truth, said, set(truth)))),
]
WRONG = [
    ("heart_rate", lambda beats, fs: round(60 * fs / np.diff(beats).mean()), "it is rounded"),
    ("heart_rate", lambda beats, fs: round(60 * fs / np.diff(beats).mean(), 1), "it is rounded"),
    ("heart_rate", lambda beats, fs: int(60 * fs / np.diff(beats).mean()), "it is rounded"),
    ("strongest_frequency", by_full_transform, "negative frequencies"),
    (
        "strongest_frequency",
        lambda x, fs: by_full_transform(x, fs) if fs == 500 else by_scipy(x, fs, "boxcar"),
        "negative frequencies",
    ),
    (
        "strongest_frequency",
        lambda x, fs: by_full_transform(x, fs, lambda n, step: np.arange(n) / n / step),
        "upper half",
    ),
    ("high_pass_db", lambda f, r, c: -10 * np.log10(1 + (2 * np.pi * f * r * 1e-6) ** -2), "`farads`"),
    ("my_crc", crc_with_the_wrong_limit, "`>=`"),
    ("read_frame", lambda frame: unpacked(frame, lambda word: word >= 1023), "1023 is a valid sample"),
    ("read_frame", lambda frame: unpacked(frame, lambda word: word > 1023), "more than ten bits"),
    ("subtract_median", lambda x, half: inner_medians(x, half)[1:], "array of 4 values"),
    ("entropy_of", lambda e: -np.sum(e / e.sum() * np.log(e / e.sum())), "`0 * log(0)`"),
    (
        "normalise",
        lambda x, c: np.clip(2 * (x - c.min(0)) / np.ptp(c, axis=0) - 1, -1, 1),
        "[1, 0]: 1 instead of 3",
    ),
    ("pass_back", lambda error, weights, hidden: error @ weights.T, "[0, 1]: -5 instead of 0"),
    (
        "corrected_qt",
        lambda qt_ms, rate, power: 2 * qt_ms / (60 / rate) ** power,
        "Expected: 400\nYou gave: 800",
    ),
    ("rmssd", lambda rr: np.sqrt(np.mean(np.diff(rr) ** 2)), "`np.nanmean`"),
    ("overconfidence", lambda c, right, t: abs(c[c >= t].mean() - right[c >= t].mean()), "Keep the sign"),
    ("balanced_accuracy", lambda t, said: sum(sensitivities(t, said, set(t))) / 3, "not always three"),
]


@pytest.mark.parametrize(("name", "answer"), RIGHT, ids=[row[0] for row in RIGHT])
def test_a_right_answer_in_another_form_passes(name, answer):
    passed, message, _ = evaluate(find_exercise(name), answer)
    assert passed, message


@pytest.mark.parametrize(("name", "answer", "words"), WRONG, ids=[row[0] for row in WRONG])
def test_a_wrong_answer_is_told_why(name, answer, words):
    passed, message, _ = evaluate(find_exercise(name), answer)
    assert not passed and words in message, message


def in_plain_python(value):
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: in_plain_python(part) for key, part in value.items()}
    return [in_plain_python(part) for part in value] if isinstance(value, list | tuple) else value


@pytest.mark.parametrize(
    "exercise", [one for _, one in every_exercise(retired=True)], ids=lambda one: one.name
)
def test_lists_may_stand_for_arrays_and_tuples(exercise):
    passed, message, _ = evaluate(exercise, lambda *arguments: in_plain_python(exercise.solution(*arguments)))
    assert passed, message


def test_equally_fit_individuals_get_equal_chances():
    assert find_exercise("roulette_chances").solution(np.full(4, -0.3)).tolist() == [0.25] * 4
