"""Whether the sender waits for ACK."""

import numpy as np

from lcdd.captures.sampler import Bus
from lcdd.captures.waveform import Changes, join


class Handshake:
    def __init__(self, bus: Bus, ack: int) -> None:
        self.breaches = 0
        self.first = 0
        """The tick of the first."""
        self._clock, self._ack = np.uint64(1 << bus.clock), np.uint64(1 << ack)
        self._data = np.uint64(sum(1 << channel for channel in bus.data))
        self._both_edges = bus.edge == "both"
        self._last: Changes | None = None

    def feed(self, chunk: Changes) -> None:
        times, levels = join([self._last, chunk]) if self._last else chunk
        self._last = Changes(times[-1:], levels[-1:])
        before, moved = levels[:-1], levels[1:] ^ levels[:-1]
        high = before & self._clock != 0
        # An answer in the same sample as a change may have come first.
        waiting = (high != (before & self._ack != 0)) & (moved & self._ack == 0)
        # On one edge the next word goes out with the clock's fall, and may trail it.
        held = high | self._both_edges
        early = np.flatnonzero(waiting & ((moved & self._clock != 0) | held & (moved & self._data != 0)))
        if len(early) and not self.breaches:
            self.first = int(times[1 + early[0]])
        self.breaches += len(early)
