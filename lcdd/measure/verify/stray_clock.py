"""Finds the clock on a channel that was taken for another wire."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lcdd.captures.levels import pick
from lcdd.captures.waveform import Waveform
from lcdd.measure.verify.probes import Probes

_LEAST_EDGES = 16
_EDGES_TO_JUDGE = 1 << 16
_STEADY_SHARE = 0.7
"""Of a clock's cycles, those near the usual length. The rest are pauses, as between bytes."""


def stray_clock(waveform: Waveform, probes: Probes, edges: Mapping[str, int], clock_rate: float) -> str | None:
    """No wire has more edges than the clock, so one that has, and keeps a steady beat, is the clock."""
    *_, second, busiest = sorted((name for name in edges if name != "ACK"), key=edges.__getitem__)
    if busiest == probes.clock or edges[busiest] < edges[second] + _LEAST_EDGES:
        return None
    cycles = np.diff(_edge_times(waveform, probes.channels[busiest])[::2])
    usual = float(np.median(cycles))
    sample = 1 / (waveform.sample_rate * float(waveform.tick)) if waveform.sample_rate and waveform.tick else 1
    if np.mean(np.abs(cycles - usual) <= max(usual / 5, sample)) < _STEADY_SHARE:
        return None
    # Beside a dead clock, a flat colour keeps a beat too, at half the clock's rate or less.
    if not edges[probes.clock] and (not waveform.tick or usual * float(waveform.tick) * clock_rate > 1.5):
        return None
    return busiest


def _edge_times(waveform: Waveform, channel: int) -> NDArray[np.int64]:
    """Those at the start of the capture."""
    found, count = [], 0
    level: NDArray[np.uint64] | None = None
    for chunk in waveform.chunks():
        if not len(levels := pick(chunk.levels, [channel])):
            continue
        found.append(chunk.times[np.diff(levels, prepend=levels[:1] if level is None else level) != 0])
        level, count = levels[-1:], count + len(found[-1])
        if count >= _EDGES_TO_JUDGE:
            break
    return np.concatenate(found)
