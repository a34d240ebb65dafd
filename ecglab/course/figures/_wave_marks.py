"""The cardiologists' wave marks in `qtdb` and `ludb`, and how far a method's marks lie from them."""

import numpy as np
import pandas as pd

from ecglab import datasets
from ecglab.recording import BEAT_SYMBOLS, Positions, Recording

SCORED = ["p_on", "p_peak", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off"]
FURTHEST_PEAK_S = {"p": 0.5, "qrs": 0.8, "t": 0.8}  # a peak further from a beat belongs to an unmarked one
SAME_BEAT_S = 0.15  # the usual tolerance when detected beats are matched with marked ones
CLOSE_MS = 20.0  # a mark with no larger error counts as right


def load(name: str, lead: str = "ii") -> tuple[Recording, pd.DataFrame]:
    """A record, and one row for each marked beat: `beat`, `t_on` and the `SCORED` marks, in samples.

    `lead` is "i" or "ii" in `ludb`. The marks of `qtdb` hold for both its channels, and the first is loaded.
    """
    import wfdb

    in_qtdb = name.startswith("qtdb")
    annotations = wfdb.rdann(str(datasets.path(name).with_suffix("")), "q1c" if in_qtdb else lead)
    rec = datasets.load(name, 0 if in_qtdb else lead)

    # A wave is written as "(" at its onset, a letter at its peak and ")" at its offset. Either bracket may be
    # missing. An empty annotation at each end gives every real one two neighbours.
    symbols = ["", *annotations.symbol, ""]
    positions = np.array([np.nan, *annotations.sample, np.nan])
    beats = positions[[symbol in BEAT_SYMBOLS for symbol in symbols]]
    rows: list[dict[str, float]] = [{"beat": beat} for beat in beats]
    for index, (symbol, peak) in enumerate(zip(symbols, positions, strict=True)):
        wave = "qrs" if symbol in BEAT_SYMBOLS else symbol
        if wave not in FURTHEST_PEAK_S:
            continue
        next_beat = int(np.searchsorted(beats, peak))
        row = next_beat - 1 if wave == "t" else next_beat
        if 0 <= row < beats.size and abs(peak - beats[row]) < FURTHEST_PEAK_S[wave] * rec.fs:
            rows[row] |= {
                f"{wave}_on": positions[index - 1] if symbols[index - 1] == "(" else np.nan,
                f"{wave}_peak": peak,
                f"{wave}_off": positions[index + 1] if symbols[index + 1] == ")" else np.nan,
            }
    return rec, pd.DataFrame(rows, columns=["beat", "t_on", *SCORED], dtype=float)


def align(truth: pd.DataFrame, found: pd.DataFrame, beats: Positions, fs: float) -> pd.DataFrame:
    """For each row of `truth`, the row of `found` that belongs to the same beat; all NaN if there is none."""
    candidates = np.append(beats, -np.inf)  # so that there is a nearest one even if no beat was detected
    distances = np.abs(truth.beat.to_numpy()[:, None] - candidates)
    no_row = -1
    rows = np.where(distances.min(axis=1) <= SAME_BEAT_S * fs, distances.argmin(axis=1), no_row)
    return found.reindex(index=rows, columns=SCORED).reset_index(drop=True)


def errors_ms(truth: pd.DataFrame, found: pd.DataFrame, fs: float) -> pd.DataFrame:
    """Found minus true, for aligned rows. It is infinite for a missed mark, and NaN with no true mark."""
    errors = (found[SCORED] - truth[SCORED]) * 1000 / fs
    return errors.fillna(np.inf).where(truth[SCORED].notna())


def share_close(errors: pd.DataFrame) -> pd.Series:
    """For each kind of mark, the percentage of the true ones that were found within `CLOSE_MS`."""
    return 100 * (errors.abs() <= CLOSE_MS).sum() / errors.count()
