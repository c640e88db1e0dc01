"""Logic levels over time, whatever file they came from or go to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Changes(NamedTuple):
    """From `times[i]` on, the level of channel n is bit n of `levels[i]`."""

    times: NDArray[np.int64]
    levels: NDArray[np.uint64]


@dataclass(frozen=True)
class Waveform:
    """A capture of any length, read a chunk at a time.

    Times are in ticks, and rise strictly within and across chunks. The first entry holds the
    initial levels. An entry may repeat the levels before it, as the last one does to mark the end.
    """

    channels: tuple[str, ...]
    tick: Fraction | None
    """Seconds a tick, if known."""
    chunks: Callable[[], Iterator[Changes]]
    """Reads from the start each time it is called."""
    sample_rate: float | None = None
    """The analyzer's rate in hertz, if known."""
