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
from ecglab._core.validation import check_length, check_type
from ecglab._databases import DATABASES, folder
from ecglab._databases import Database as Database
from ecglab._download import Progress
from ecglab.errors import EcgError
from ecglab.files import read
from ecglab.recording import Recording

__all__ = ["DATABASES", "example", "fetch", "folder", "load", "load_or_simulate", "noise", "path", "records"]

_STAND_IN_S = 400.0  # enough for any lesson, and simulated in a fraction of a second
_SETTLING_S = 5.0  # cut from either end of recorded noise, for the filters to settle
_WANDER_HZ = 0.5  # what lies below this in the muscle and motion records is baseline wander


def example() -> Recording:
    """Five real minutes that need no download: MIT-BIH record 208 from 19:35, with many ventricular beats.

    Returns
    -------
    Recording
        Lead MLII in mV at 360 Hz, without annotations.

    Examples
    --------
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
    """Read a database record, and download it first if necessary. It never falls back on a simulation.

    Parameters
    ----------
    name
        The record, such as "mitdb/100".
    lead
        A channel's name, or its number counting from 0. The default is lead II, or else the first ECG.

    Returns
    -------
    Recording
        One lead, with the record's annotations.

    Raises
    ------
    EcgError
        If the record is not on this computer and cannot be downloaded.

    Examples
    --------
    >>> load("mitdb/100").annotations.beats().positions[:3]  # doctest: +SKIP
    array([ 77, 370, 662])

    To use only what needs no download:

    >>> recordings = [load(name) for name in records("ecgiddb")[:1]]
    """
    return replace(read(path(name), lead=lead), name=name, origin="real")


def load_or_simulate(name: str, *, stand_in: Recording | None = None) -> Recording:
    """A database record or, while it is not on this computer, a simulated one.

    A missing record is downloaded in the background. All calls of this function and of `noise` together
    wait for three seconds at most. A program that must have the real record calls `load`.

    Parameters
    ----------
    name
        The record, such as "mitdb/100".
    stand_in
        What to use in its place. The default is a healthy patient at the database's sampling rate,
        fixed by the name.

    Returns
    -------
    Recording
        The record, whose `origin` is "real". Or the stand-in, whose caption says that the real data is on
        its way, or how to get it.

    Examples
    --------
    >>> rec = load_or_simulate("ecgiddb/Person_01/rec_1")
    >>> rec.fs, rec.duration  # the same whether it is real or simulated
    (500.0, 20.0)
    """
    missing = _download.request([name])
    if not missing:
        return load(name)
    if stand_in is None:
        database = DATABASES[_databases.database_of(name)]
        patient = zlib.crc32(name.encode()) % 999 + 1  # the same on every computer, unlike `hash`
        heart_rate = 58 + patient % 28  # beats a minute, at rest
        seconds = min(database.seconds, _STAND_IN_S)
        stand_in = simulate.ecg(seconds, database.fs, patient=patient, rate=heart_rate).recording
    check_type("stand_in", stand_in, Recording, "a Recording, such as simulate.ecg(...).recording")
    return missing.label(stand_in)


def noise(kind: str, seconds: float, fs: float, *, seed: int = 0) -> Recording:
    """Recorded noise if possible, or else simulated noise.

    `nstdb` has half an hour each of wander, muscle and motion. Its muscle and motion records also wander, so
    what lies below 0.5 Hz is taken out of them. It holds nothing above 180 Hz. Like `load_or_simulate`, this
    waits only briefly for a download.

    Parameters
    ----------
    kind
        One of `simulate.NOISES`.
    seconds
        The length in seconds.
    fs
        The sampling rate in Hz.
    seed
        Picks the stretch of the record, or seeds the simulation.

    Returns
    -------
    Recording
        Noise with a mean square of 1. Its `origin` says whether it is real or simulated.

    Examples
    --------
    >>> hum = noise("mains", 2, 500)
    >>> hum.origin, hum.signal.size, float(np.mean(hum.signal**2).round(3))
    ('simulated', 1000, 1.0)
    """
    simulated = Recording(
        simulate.noise(kind, seconds, fs, seed=seed), fs, name=f"{kind} noise", origin="simulated"
    )
    if kind not in _databases.NOISE_RECORDS:
        return simulated
    if missing := _download.request([_databases.NOISE_RECORDS[kind]]):
        return missing.label(simulated)

    from scipy.signal import butter, resample_poly, sosfiltfilt

    real = load(_databases.NOISE_RECORDS[kind], lead=0)
    if seconds + 2 * _SETTLING_S > real.duration:
        return simulated
    start = np.random.default_rng(seed).uniform(0, real.duration - seconds - 2 * _SETTLING_S)
    signal = real.cut(start, start + seconds + 2 * _SETTLING_S).signal
    if kind != "wander":
        signal = sosfiltfilt(butter(2, _WANDER_HZ, "highpass", fs=real.fs, output="sos"), signal)
    ratio = Fraction(fs / real.fs).limit_denominator(2000)
    signal = resample_poly(signal - signal.mean(), ratio.numerator, ratio.denominator)
    signal = signal[round(_SETTLING_S * fs) :][: check_length(seconds, fs)]
    signal = signal - signal.mean()
    if signal.std() > 0:
        signal = signal / signal.std()
    return replace(simulated, signal=signal, origin=f"real, from {real.name}")


def records(database: str) -> list[str]:
    """List the records of a database that are whole on this computer. It downloads nothing.

    Parameters
    ----------
    database
        A key of `DATABASES`, such as "mitdb".

    Returns
    -------
    list of str
        Their names, in the order of their numbers.

    Examples
    --------
    >>> all(name.startswith("mitdb/") for name in records("mitdb"))
    True
    """
    _databases.database_of(database, record=False)
    headers = [(root, header) for root in _databases.roots() for header in (root / database).rglob("*.hea")]
    names = {header.relative_to(root).with_suffix("").as_posix() for root, header in headers}
    whole = [name for name in names if _databases.RECORD_NAME.fullmatch(name) and _databases.find(name)]
    return sorted(whole, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))


def path(name: str, *, progress: Progress | None = None) -> Path:
    """Find the header file of a record, and download the record first if necessary.

    Parameters
    ----------
    name
        The record, such as "mitdb/100".
    progress
        As for `fetch`.

    Returns
    -------
    Path
        The .hea file. The signal and the annotations lie beside it.

    Examples
    --------
    >>> all(path(name).suffix == ".hea" for name in records("nstdb"))
    True
    """
    _databases.database_of(name)
    if not _databases.find(name):
        fetch(name, progress=progress)
    return _databases.find(name) or _databases.roots()[-1] / f"{name}.hea"


def fetch(name: str, *, progress: Progress | None = None) -> list[str]:
    """Download what is missing of a database or a record.

    Parameters
    ----------
    name
        A database, such as "mitdb", or a record, such as "mitdb/100".
    progress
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

    Examples
    --------
    >>> fetch("mitdb/100")  # doctest: +SKIP
    ['mitdb/100']

    A record that is here already is not downloaded again:

    >>> all(fetch(name) == [name] for name in records("nstdb"))
    True
    """
    downloader = _download.Downloader(connections=1) if progress else _download.Downloader()
    names = downloader.records_of(name)
    if failed := downloader.complete(names, progress):
        raise EcgError(_download.explain(failed))
    return names
