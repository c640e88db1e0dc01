"""Finds where known words lie among captured ones, even if some wires are at fault."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lcdd.measure.verify.switching import ones

MOST_WORDS = 1 << 20
"""No more than this of either is searched."""
_PEAKS = 3


def lags(meant: NDArray[Any], seen: NDArray[Any], lanes: int) -> list[int]:
    """The likely places in `seen` of the first word of `meant`. One is negative if that word came earlier."""
    ours, theirs = _activity(meant[:MOST_WORDS], lanes), _activity(seen[:MOST_WORDS], lanes)
    size = 1 << (len(ours) + len(theirs)).bit_length()
    scores = np.fft.irfft(np.fft.rfft(theirs, size) * np.fft.rfft(ours, size).conj(), size)
    best = np.argpartition(-scores, _PEAKS)[:_PEAKS].tolist()
    return list(dict.fromkeys([0, *(lag if lag < len(theirs) else lag - size for lag in best), len(seen) - len(meant)]))


def overlap(meant: NDArray[Any], seen: NDArray[Any], lag: int) -> tuple[NDArray[Any], NDArray[Any]]:
    meant, seen = meant[max(-lag, 0) :], seen[max(lag, 0) :]
    return meant[: len(seen)], seen[: len(meant)]


def _activity(words: NDArray[Any], lanes: int) -> NDArray[np.float64]:
    """The lanes that switch. No swap, inverted wire or inverted word changes that, and one stuck wire hardly does."""
    counts = ones((words ^ np.roll(words, 1)) & (1 << lanes) - 1).astype(np.float64)
    if lanes > 2:
        counts = np.minimum(counts, lanes - counts)
    return np.asarray(counts - counts.mean())
