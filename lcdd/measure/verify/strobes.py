"""Puts back the strobes that an analyzer had no channels for, by finding the expected pictures among the words."""

from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lcdd.arrays import Words
from lcdd.buses.traffic import Burst
from lcdd.coding.invert import restore
from lcdd.measure.verify.alignment import lags, overlap
from lcdd.measure.verify.expected import Expected
from lcdd.measure.verify.switching import ones
from lcdd.measure.verify.tap import Run
from lcdd.panels.link.encoder import LinkEncoder
from lcdd.panels.link.layout import Layout

_PICTURES_TO_TRY = 16
_NO_FIT = 0.4
"""The share of bits that are wrong. Chance gives a half."""


class _Pattern(NamedTuple):
    lanes: Words
    strobes: Words


class Strober:
    """Runs are held back for about two frames, and come out in order with their strobes."""

    def __init__(self, layout: Layout, expected: Expected, missing: int) -> None:
        """`layout` has both strobes, and `missing` is the bits of those to put back."""
        self._layout = layout
        self._pictures = expected.pictures
        self._missing = np.uint32(missing)
        self._pattern = lru_cache(_PICTURES_TO_TRY)(self._encode)
        code = layout.code
        self._longest = max(len(layout.order), 1) * layout.size[1] * (code.length(layout.size[0]) + code.table_words)
        self._runs: deque[Run] = deque()
        self._held = self._marked = 0
        self._picture: int | None = None

    def feed(self, run: Run) -> Iterator[Run]:
        self._runs.append(run)
        self._held += len(run.words)
        while self._held - self._marked >= 2 * self._longest:
            self._mark()
        while self._runs and len(self._runs[0].words) <= self._marked:
            done = self._runs.popleft()
            self._held, self._marked = self._held - len(done.words), self._marked - len(done.words)
            yield done

    def finish(self) -> Iterator[Run]:
        while self._marked < self._held:
            self._mark()
        yield from self._runs

    def _mark(self) -> None:
        words = np.concatenate([run.words for run in self._runs])
        ahead = self._plain(words[self._marked :][: 2 * self._longest])
        if self._picture is None:
            self._picture, start = self._find(ahead)
            self._marked += start
            return
        if self._layout.code.table_words:  # Only then does a frame's length depend on its picture.
            self._picture = min(self._next_pictures(), key=lambda picture: self._misfit(picture, ahead, 0))
        strobes = self._pattern(self._picture).strobes
        part = words[self._marked :][: len(strobes)]
        part |= strobes[: len(part)]
        self._marked += len(part)
        pieces = np.split(words, np.cumsum([len(run.words) for run in self._runs])[:-1])
        self._runs = deque(run._replace(words=piece) for run, piece in zip(self._runs, pieces, strict=True))

    def _next_pictures(self) -> list[int]:
        count = len(self._pictures)
        return [((self._picture or 0) + step) % count for step in range(min(count, _PICTURES_TO_TRY))]

    def _find(self, seen: Words) -> tuple[int, int]:
        """The picture that fits best, and where the first whole frame begins."""
        fits = []
        for picture in range(len(self._pictures)):
            meant = self._pattern(picture).lanes
            # A flat colour fits anywhere, so long as it is in step with the pixels.
            for lag in {*lags(meant, seen, self._layout.code.lanes), *range(self._layout.code.length(1))}:
                ahead = lag if lag >= 0 else lag + len(meant)
                start = ahead if self._layout.code.table_words else lag % len(meant)
                fits.append((self._misfit(picture, seen, lag), start, picture))
            if min(fits)[0] == 0 and not self._layout.code.table_words:
                break
        misfit, start, picture = min(fits)
        if misfit >= _NO_FIT * self._layout.code.lanes:
            return 0, 0  # The likeliest place for a frame is the start.
        # The frame before may have fitted less well, for the very fault that is sought.
        before = list(self._ending_at(start, seen)) if self._layout.code.table_words else []
        if before and min(before)[0] < _NO_FIT * self._layout.code.lanes:
            _, start, picture = min(before)
        return picture, min(start, len(seen))

    def _ending_at(self, end: int, seen: Words) -> Iterator[tuple[float, int, int]]:
        for picture in range(len(self._pictures)):
            if (start := end - len(self._pattern(picture).lanes)) >= 0:
                yield self._misfit(picture, seen, start), start, picture

    def _misfit(self, picture: int, seen: Words, lag: int) -> float:
        """Wrong bits a word."""
        meant = self._pattern(picture).lanes
        ours, theirs = overlap(meant, seen, lag)
        return float(ones(ours ^ theirs).mean()) if 2 * len(ours) >= min(len(meant), len(seen)) else np.inf

    def _encode(self, picture: int) -> _Pattern:
        steps = LinkEncoder(self._layout).encode(self._pictures[picture]).steps
        words = np.concatenate([step.words for step in steps if isinstance(step, Burst)])
        return _Pattern(self._plain(words), words & self._missing)

    def _plain(self, words: Words) -> Words:
        """Without POL2, whose phase depends on all that went before."""
        lanes = self._layout.code.lanes
        return (restore(words, lanes) if self._layout.pipeline.invert else words) & np.uint32((1 << lanes) - 1)
