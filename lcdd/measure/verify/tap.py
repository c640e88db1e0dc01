"""A waveform to the bursts and resets that a far end took from it, each with its time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcdd.buses.traffic import Burst
from lcdd.buses.wiring import Parallel, Wiring
from lcdd.captures.levels import pick
from lcdd.captures.sampler import Sampled, Sampler
from lcdd.captures.waveform import Changes, Waveform
from lcdd.measure.verify.probes import Probes

IDLE_SECONDS = 1.5e-3
"""A pause this long ends a stock panel's frame."""

_LONGEST_RUN = 1 << 16
_LONG_AGO = 1 << 60


class Run(NamedTuple):
    """Entries of the bus with no long pause, reset or, on SPI, change of D/C among them."""

    words: NDArray[Any]
    times: NDArray[np.int64]
    starts: NDArray[np.bool_]
    """The entry is the first of a transfer."""
    dc: bool = False
    after_idle: bool = False

    @property
    def burst(self) -> Burst:
        return Burst(self.words, self.dc)

    def cut(self, begin: int, end: int | None = None) -> "Run":
        part = slice(begin, end)
        return Run(self.words[part], self.times[part], self.starts[part], self.dc, self.after_idle and not begin)


class ResetEdge(NamedTuple):
    level: bool
    time: int


class Tap:
    def __init__(self, wiring: Wiring, waveform: Waveform, probes: Probes) -> None:
        self.sampler = Sampler(probes.bus)
        self._wiring = wiring
        self._waveform = waveform
        self._channels = probes.channels
        self._reset: bool | None = None
        self._last_word = -_LONG_AGO
        self._odd_bits = np.empty(0, np.uint8)
        """Of nine-bit words, what did not fill a byte."""

    @property
    def edge_ticks(self) -> float | None:
        """The usual ticks from one sampling edge to the next."""
        period = self.sampler.period
        return period and (period / 2 if self.sampler.bus.edge == "both" else period)

    @property
    def tick(self) -> float:
        """In seconds. A capture with no sample rate is taken to run at the config's speed."""
        return float(self._waveform.tick or 1 / (self._wiring.speed * (self.edge_ticks or 1)))

    def feed(self, chunk: Changes) -> Iterator[Run | ResetEdge]:
        sampled = self.sampler.feed(chunk)
        resets: dict[int, list[ResetEdge]] = {}
        for edge in self._resets(chunk):
            resets.setdefault(int(sampled.times.searchsorted(edge.time)), []).append(edge)
        word_ticks = (self.edge_ticks or 0) * self.sampler.bus.clocks
        idle = np.diff(sampled.times, prepend=self._last_word) > IDLE_SECONDS / self.tick + 1.1 * word_ticks
        dc = np.zeros(len(idle), bool)
        if "DC" in self._channels and not isinstance(self._wiring, Parallel):
            dc = pick(sampled.levels, [self._channels["DC"]]) != 0
        breaks = np.flatnonzero(idle | np.diff(dc, prepend=dc[:1])).tolist()
        words = self._on_lanes(self._wiring, sampled.levels) if isinstance(self._wiring, Parallel) else sampled.words
        for begin, end in pairwise(sorted({*breaks, *resets, *range(0, len(idle), _LONGEST_RUN), len(idle)})):
            if idle[begin]:
                yield from self.finish()
            yield from resets.pop(begin, ())
            yield self._run(sampled, words, slice(begin, end))._replace(
                dc=bool(dc[begin]), after_idle=bool(idle[begin])
            )
            self._last_word = int(sampled.times[end - 1])
        yield from resets.pop(len(idle), ())

    def finish(self) -> Iterator[Run]:
        """Another driver's nine-bit words need not fill whole bytes. NOPs make up the rest."""
        if len(self._odd_bits):
            nops = 8 - len(self._odd_bits)
            yield self._nine_bits(np.zeros(nops, np.uint64), np.full(nops, self._last_word), np.zeros(nops, bool))

    def word_on(self, levels: int) -> int:
        """What these levels of the channels put on a parallel bus."""
        if not isinstance(self._wiring, Parallel):
            return 0
        return int(self._on_lanes(self._wiring, np.array([levels], np.uint64))[0])

    def _on_lanes(self, wiring: Parallel, levels: NDArray[np.uint64]) -> NDArray[np.uint32]:
        wires = {bit: self._channels[name] for name, bit in wiring.signals.items() if name in self._channels}
        words = pick(levels, [wires.get(bit, 0) for bit in range(max(wires) + 1)]).astype(np.uint32)
        return words & np.uint32(sum(1 << bit for bit in wires))

    def _run(self, sampled: Sampled, words: NDArray[Any], part: slice) -> Run:
        words, times, starts = words[part], sampled.times[part], sampled.starts[part]
        if isinstance(self._wiring, Parallel):
            return Run(words, times, starts)
        if self.sampler.bus.clocks == 9:
            return self._nine_bits(words, times, starts)
        size = self.sampler.bus.clocks // 8
        firsts = np.zeros(size * len(words), bool)
        firsts[::size] = starts
        data = words.astype(">u4").view(np.uint8).reshape(-1, 4)[:, -size:]
        return Run(np.ascontiguousarray(data).reshape(-1), np.repeat(times, size), firsts)

    def _nine_bits(self, words: NDArray[Any], times: NDArray[np.int64], starts: NDArray[np.bool_]) -> Run:
        early = len(self._odd_bits)
        fresh = np.unpackbits(words.astype(">u2").view(np.uint8)).reshape(-1, 16)[:, -9:]
        bits = np.concatenate([self._odd_bits, fresh], axis=None)
        count = len(bits) // 8
        self._odd_bits = bits[8 * count :]
        firsts = np.zeros(count, bool)
        firsts[(early + 9 * np.flatnonzero(starts)) // 8] = True
        return Run(np.packbits(bits[: 8 * count]), times[(8 * np.arange(count) + 7 - early) // 9], firsts)

    def _resets(self, chunk: Changes) -> Iterator[ResetEdge]:
        if "RESET" not in self._channels or not len(chunk.times):
            return
        levels = pick(chunk.levels, [self._channels["RESET"]]) != 0
        if self._reset is None:
            self._reset = bool(levels[0])
            if not self._reset:  # It fell before the capture, so the pulse may have been of any length.
                yield ResetEdge(False, int(chunk.times[0] - 1 / self.tick))
        for at in np.flatnonzero(np.diff(levels, prepend=self._reset)).tolist():
            yield ResetEdge(bool(levels[at]), int(chunk.times[at]))
        self._reset = bool(levels[-1])
