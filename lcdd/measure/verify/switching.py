"""How many data lanes change at each clock."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lcdd.buses.wiring import Parallel, Wiring

_ONES = np.unpackbits(np.arange(1 << 16, dtype=np.uint16).view(np.uint8)).reshape(-1, 16).sum(axis=1, dtype=np.uint8)


def ones(words: NDArray[Any]) -> NDArray[np.uint8]:
    """The bits that are set in each."""
    words = words.astype(np.uint32, copy=False)
    return np.asarray(_ONES[words & 0xFFFF] + _ONES[words >> 16])


def lanes_of(wiring: Wiring) -> int:
    wires = wiring.lane_wires
    return wires.lanes if wires else 1


def switching(wiring: Wiring, entries: NDArray[Any], before: int | None = None) -> tuple[NDArray[np.uint8], int | None]:
    """For each word on the lanes, and the last word. Plain SPI is one lane. With no `before`, the first counts 0."""
    if isinstance(wiring, Parallel):
        words = entries
    else:
        words = wiring.carried(entries) if wiring.far_side else np.unpackbits(entries)
    if not len(words):
        return np.empty(0, np.uint8), before
    changed = words ^ np.concatenate([words[:1] if before is None else np.array([before], words.dtype), words[:-1]])
    lanes = lanes_of(wiring)
    return (changed & 1).astype(np.uint8) if lanes == 1 else ones(changed & (1 << lanes) - 1), int(words[-1])
