"""A way through long recordings for methods whose time or memory grows faster than the length."""

from collections.abc import Callable

import numpy as np

from ecglab.recording import Signal

PIECE_S = 240.0  # short enough that memory stays small and that fitted settings stay local
OVERLAP_S = 10.0  # on either side of a join; longer than any of our filters needs to settle


def in_pieces(estimate: Callable[[Signal], Signal], signal: Signal, fs: float) -> Signal:
    """`estimate(signal)`, worked out for overlapping pieces that fade into each other."""
    count = max(round(signal.size / (PIECE_S * fs)), 1)
    joins = np.linspace(0, signal.size, count + 1).astype(int)
    overlap = round(OVERLAP_S * fs)
    fade = np.clip(np.linspace(-0.5, 1.5, 2 * overlap), 0, 1)  # a piece's outermost seconds do not count
    result = np.empty(signal.size)
    for start, stop in zip(np.maximum(joins[:-1] - overlap, 0), joins[1:] + overlap, strict=True):
        piece = estimate(signal[start:stop])
        if start:
            piece[: fade.size] = fade * piece[: fade.size] + (1 - fade) * result[start : start + fade.size]
        result[start:stop] = piece
    return result
