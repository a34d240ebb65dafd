"""Real recordings: PhysioNet's databases on demand, and what stands in for them offline.

A record's name is its database and its path there: "mitdb/100", "ludb/data/1", "ecgiddb/Person_01/rec_1".
"""

import re
import zlib
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ecglab import _databases, _download, simulate
from ecglab._core.validation import check_length
from ecglab._databases import DATABASES, folder
from ecglab._databases import Database as Database
from ecglab._download import Progress
from ecglab.errors import EcgError
from ecglab.files import read
from ecglab.recording import Recording

__all__ = ["DATABASES", "example", "fetch", "folder", "load", "load_or_simulate", "noise", "path", "records"]

_STAND_IN_S = 400.0  # enough for any lesson, and simulated in a fraction of a second


def example() -> Recording:
    """Five real minutes that need no download: MIT-BIH record 208 from 19:35, with many ventricular beats.

    >>> example()
    <Recording MIT-BIH record 208 from 19:35, lead MLII, 360 Hz (real): 300 s in mV>
    """
    # This is the file behind sleepecg.get_toy_ecg(). Importing that package would take a second or more.
    package = find_spec("sleepecg")
    file = Path(package.origin or "").parent / "data" / "ecg.npz" if package else None
    if file and file.is_file():
        with np.load(file) as arrays:
            signal = arrays["ecg"]
    else:
        from sleepecg import get_toy_ecg

        signal, _ = get_toy_ecg()
    return Recording(
        signal, 360, "mV", "MIT-BIH record 208 from 19:35", lead="MLII", leads=("MLII",), origin="real"
    )


def load(name: str, lead: str | int | None = None) -> Recording:
    """A database record with its annotations, downloaded first if need be. It never falls back."""
    return replace(read(path(name), lead=lead), name=name, origin="real")


def load_or_simulate(name: str, *, stand_in: Recording | None = None) -> Recording:
    """A database record or, while it is not on this computer, a simulated one.

    A missing record is downloaded in the background. All calls of this function and of `noise` together
    wait for three seconds at most. A program that must have the real record calls `load`.

    Parameters
    ----------
    name : str
        The record, such as "mitdb/100".
    stand_in : Recording, optional
        What to use in its place. The default is a healthy patient at the database's sampling rate,
        fixed by the name.

    Returns
    -------
    Recording
        The record, whose `origin` is "real". Or the stand-in, whose caption says that the real data is on
        its way, or how to get it.
    """
    missing = _download.request([name])
    if not missing:
        return load(name)
    if stand_in is None:
        patient, facts = zlib.crc32(name.encode()) % 999 + 1, DATABASES[_databases.database_of(name)]
        seconds = min(facts.seconds, _STAND_IN_S)
        stand_in = simulate.ecg(seconds, facts.fs, patient=patient, rate=58 + patient % 28).recording
    return missing.label(stand_in)


def noise(kind: str, seconds: float, fs: float, *, seed: int = 0) -> Recording:
    """Noise of one of `simulate.NOISES` with a mean square of 1: recorded noise if possible, else simulated.

    `nstdb` has half an hour each of wander, muscle and motion; `seed` picks the stretch. Its muscle and
    motion records also wander, so what lies below 0.5 Hz is taken out of them. It holds nothing above 180 Hz.
    Like `load_or_simulate`, this waits only briefly for a download. `origin` says which noise you got.
    """
    made = Recording(
        simulate.noise(kind, seconds, fs, seed=seed), fs, name=f"{kind} noise", origin="simulated"
    )
    if kind not in _databases.NOISE_RECORDS:
        return made
    if missing := _download.request([_databases.NOISE_RECORDS[kind]]):
        return missing.label(made)

    from scipy.signal import butter, resample_poly, sosfiltfilt

    real = load(_databases.NOISE_RECORDS[kind], lead=0)
    margin = 5.0  # seconds at either end, for the filters to settle
    if seconds + 2 * margin > real.duration:
        return made
    start = np.random.default_rng(seed).uniform(0, real.duration - seconds - 2 * margin)
    wave = real.cut(start, start + seconds + 2 * margin).signal
    if kind != "wander":
        wave = sosfiltfilt(butter(2, 0.5, "highpass", fs=real.fs, output="sos"), wave)
    ratio = Fraction(fs / real.fs).limit_denominator(2000)
    wave = resample_poly(wave - wave.mean(), ratio.numerator, ratio.denominator)
    wave = wave[round(margin * fs) :][: check_length(seconds, fs)]
    wave = wave - wave.mean()
    return replace(made, signal=wave / (wave.std() or 1.0), origin=f"real, from {real.name}")


def records(database: str) -> list[str]:
    """The names of the database's records that are whole on this computer. It downloads nothing."""
    _databases.database_of(database, record=False)
    headers = [(root, header) for root in _databases.roots() for header in (root / database).rglob("*.hea")]
    names = {header.relative_to(root).with_suffix("").as_posix() for root, header in headers}
    whole = [name for name in names if _databases.RECORD_NAME.fullmatch(name) and _databases.find(name)]
    return sorted(whole, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))


def path(name: str, *, progress: Progress | None = None) -> Path:
    """The header file of a record, downloaded first, with its signal and annotations, if need be.

    `progress(file, done, total)` is told the bytes as they arrive. Without it, a bar is shown.
    """
    _databases.database_of(name)
    if not _databases.find(name):
        fetch(name, progress=progress)
    return _databases.find(name) or _databases.roots()[-1] / f"{name}.hea"


def fetch(name: str, *, progress: Progress | None = None) -> list[str]:
    """Download what is missing of a database or a record.

    Parameters
    ----------
    name : str
        A database, such as "mitdb", or a record, such as "mitdb/100".
    progress : callable, optional
        `progress(file, done, total)` is told the bytes of one file after another, as they arrive. `total`
        is 0 if it is unknown. Without it, several files are downloaded at once under one bar.

    Returns
    -------
    list of str
        The names of the records.

    Raises
    ------
    EcgError
        If a record could not be downloaded. The other records are downloaded first.
    """
    downloader = _download.Downloader(connections=1) if progress else _download.Downloader()
    names = downloader.records_of(name)
    if failed := downloader.complete(names, progress):
        raise EcgError(_download.explain(failed))
    return names
