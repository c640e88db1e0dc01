"""When the data wires change, against the clock's sampling edges."""

from typing import NamedTuple

import numpy as np

from lcdd.captures.sampler import Bus
from lcdd.captures.waveform import Changes, join

_NEVER = -(1 << 61)
_SOON = 0.3
"""Of the time between sampling edges."""


class Margin(NamedTuple):
    ticks: int
    time: int
    changed: int
    """The channels that moved, as a mask."""


class Margins:
    def __init__(self, bus: Bus) -> None:
        self.setup: Margin | None = None
        self.hold: Margin | None = None
        self.finest: int | None = None
        """The fewest ticks between changes of anything, which a sample is no longer than."""
        self.changes = self.with_edge = self.soon_after_edge = 0
        self._bus = bus
        self._data = np.uint64(sum(1 << channel for channel in bus.data))
        self._last: Changes | None = None
        self._edge = self._change = _NEVER
        self._changed = 0

    def feed(self, chunk: Changes, edge_ticks: float | None) -> None:
        bus = self._bus
        times, levels = join([self._last, chunk]) if self._last else chunk
        self._last = Changes(times[-1:], levels[-1:])
        if len(times) < 2:
            return
        finest = int(np.diff(times).min())
        self.finest = min(finest, self.finest or finest)
        moved, times = levels[1:] ^ levels[:-1], times[1:]
        clock = np.uint64(1 << bus.clock)
        taken = (levels[1:] & clock != 0) == (bus.edge == "rising") if bus.edge != "both" else np.ones(len(times), bool)
        selected = levels[1:] & np.uint64(0 if bus.select is None else 1 << bus.select) == 0
        at = np.flatnonzero((moved & self._data != 0) & selected)
        edges = np.append(self._edge, times[(moved & clock != 0) & taken & selected])
        changes = np.append(self._change, times[at])
        changed = np.append(np.uint64(self._changed), moved[at] & self._data)
        self._edge, self._change, self._changed = int(edges[-1]), int(changes[-1]), int(changed[-1])

        before = changes.searchsorted(edges[1:], "right") - 1
        if len(before):
            worst = int((edges[1:] - changes[before]).argmin())
            time, change = int(edges[1 + worst]), before[worst]
            self.setup = _least(self.setup, Margin(time - int(changes[change]), time, int(changed[change])))
        since = changes[1:] - edges[edges.searchsorted(changes[1:], "right") - 1]
        if since.any():
            worst = int(np.where(since > 0, since, -_NEVER).argmin())
            self.hold = _least(self.hold, Margin(int(since[worst]), int(changes[1 + worst]), int(changed[1 + worst])))
        self.changes += len(since)
        self.with_edge += int(np.count_nonzero(since == 0))
        self.soon_after_edge += int(np.count_nonzero((since <= _SOON * (edge_ticks or 0)) & taken[at]))


def _least(old: Margin | None, new: Margin) -> Margin | None:
    """A margin that is measured from before the capture is none."""
    return old if new.ticks > -_NEVER // 2 or (old and old.ticks <= new.ticks) else new
