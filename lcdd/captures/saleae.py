"""Saleae Logic 2's binary export: a file of transition times for each channel.

Ref: Saleae's "Binary Export Format - Logic 2", versions 0 and 1.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lcdd.captures.source import Progress, Stream, blaming, open_stream
from lcdd.captures.text import UNITS
from lcdd.captures.waveform import MAX_CHANNELS, Changes, Waveform
from lcdd.errors import InputError

MAGIC = b"<SALEAE>"
SESSION = (
    "a Logic 2 session (.sal) has no published format. "
    "In Logic 2, choose File > Export Data, and export the digital channels as binary or CSV."
)

_Ticks: TypeAlias = NDArray[np.int64]
_DIGITAL, _ANALOG = 0, 1
_TRANSITIONS = 1 << 14
_MAX_SECONDS = 1e9


class _Channel:
    """One file, read once. `pending` holds the transitions that are read and not yet taken."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path
        self.rate: float | None = None
        with blaming(path):
            self.stream: Stream = stack.enter_context(open_stream(path))
            _, self._version, kind = self._unpack("<8sii")
            if kind != _DIGITAL:
                raise InputError(SESSION)
            if self._version not in (0, 1):
                raise InputError(f"it is version {self._version} of Saleae's export. Export CSV instead.")
            self.parts: int = self._unpack("<Q")[0] if self._version else 1
            if not self.parts:
                raise InputError("it holds no logic samples.")
            self.initial, self.begin, count = self._part()
        self._blocks = self._transitions(count)
        self.pending = self._next()

    def take(self, until: int) -> _Ticks:
        taken, self.pending = np.split(self.pending, [np.searchsorted(self.pending, until, "right")])
        if len(taken) and not len(self.pending):
            self.pending = self._next(after=until)
        return taken

    def _next(self, after: int = -(2**62)) -> _Ticks:
        with blaming(self.path):
            ticks = next(self._blocks, np.empty(0, np.int64))
            if (np.diff(ticks, prepend=after) <= 0).any():
                raise InputError("its transitions are out of order, so the file is damaged.")
        return ticks

    def _transitions(self, count: int) -> Iterator[_Ticks]:
        level = self.initial
        for part in range(self.parts):
            if part:
                resumed, begin, count = self._part()
                if resumed != level:  # It changed in the gap, where nothing was recorded.
                    yield np.array([begin], np.int64)
                level = resumed
            level ^= count & 1
            for at in range(0, count, _TRANSITIONS):
                yield _ticks(np.frombuffer(self._read(8 * min(count - at, _TRANSITIONS)), "<f8"))
        if self.stream.read(1):
            raise InputError("it is longer than its header says, so the file is damaged.")

    def _part(self) -> tuple[int, int, int]:
        level, *rate, begin, end, count = self._unpack("<IdddQ" if self._version else "<IddQ")
        if rate and 1 <= rate[0] <= 1e12:
            self.rate = rate[0]
        begin, self.end = map(int, _ticks(np.array([begin, end])))
        return int(level != 0), begin, count

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._read(struct.calcsize(layout)))

    def _read(self, size: int) -> bytes:
        data = self.stream.read(size)
        if len(data) < size:
            raise EOFError
        return data


def read(paths: Sequence[Path], progress: Progress) -> Waveform:
    files = [path for path in paths if not _is_analog(path)]
    if not files:
        raise InputError(f"{paths[0]}: it holds no logic samples, only analog ones. Export the digital channels.")
    if len(files) > MAX_CHANNELS:
        raise InputError(f"{len(files)} channel files are more than the limit of {MAX_CHANNELS}.")
    numbered = {int(found[1]): path for path in files if (found := re.fullmatch(r"\D*([0-9]+)", _name(path)))}
    numbers = tuple(sorted(numbered)) if len(numbered) == len(files) else None
    if numbers:
        files = [numbered[number] for number in numbers]

    def chunks() -> Iterator[Changes]:
        with ExitStack() as stack:
            yield from _merge([_Channel(path, stack) for path in files], progress)

    with ExitStack() as stack:
        channels = [_Channel(path, stack) for path in files]
    gaps = any(channel.parts > 1 for channel in channels)
    notes = ("The recording has gaps. Levels are taken to hold across them.",) if gaps else ()
    return Waveform(tuple(map(_name, files)), UNITS["ns"], chunks, channels[0].rate, numbers, notes)


def _name(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".bin")


def _is_analog(path: Path) -> bool:
    with blaming(path), open_stream(path) as stream:
        return stream.read(16)[12:] == _ANALOG.to_bytes(4, "little")


def _ticks(seconds: NDArray[np.float64]) -> _Ticks:
    if not (np.abs(seconds) < _MAX_SECONDS).all():
        raise InputError("it holds an impossible time, so the file is damaged.")
    return np.rint(seconds * 1e9).astype(np.int64)


def _merge(channels: list[_Channel], progress: Progress) -> Iterator[Changes]:
    starts = [c.begin for c in channels] + [int(c.pending[0]) - 1 for c in channels if len(c.pending)]
    bits = np.uint64(1) << np.arange(len(channels), dtype=np.uint64)
    initial = sum(channel.initial << n for n, channel in enumerate(channels))
    chunk = Changes(np.array([min(starts)], np.int64), np.array([initial], np.uint64))
    yield chunk
    # Up to the earliest end of what is read, no channel has a transition still to come.
    while ends := [int(channel.pending[-1]) for channel in channels if len(channel.pending)]:
        taken = [channel.take(min(ends)) for channel in channels]
        times = np.concatenate(taken)
        order = np.argsort(times, kind="stable")
        flips = np.repeat(bits, [len(ticks) for ticks in taken])[order]
        times, levels = times[order], np.bitwise_xor.accumulate(flips) ^ chunk.levels[-1]
        settled = np.append(times[1:] != times[:-1], True)
        chunk = Changes(times[settled], levels[settled])
        yield chunk
        progress(sum(channel.stream.fraction for channel in channels) / len(channels))
    end = max(channel.end for channel in channels)
    if end > chunk.times[-1]:
        yield Changes(np.array([end], np.int64), chunk.levels[-1:])
