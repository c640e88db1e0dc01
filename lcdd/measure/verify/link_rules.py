"""The promises of a link that its far end does not check: half the lanes at most, and the line period."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lcdd.config.link import Packets, Pipeline
from lcdd.measure.verify.ledger import Stretch
from lcdd.measure.verify.result import Finding, Result
from lcdd.measure.verify.signals import RATE_TOLERANCE
from lcdd.measure.verify.switching import lanes_of, switching
from lcdd.measure.verify.tap import Run
from lcdd.panels.interface import Panel
from lcdd.panels.link import Link
from lcdd.wording import duration


class LinkRules:
    def __init__(self, panel: Panel, result: Result, seconds: Callable[[float], float | None]) -> None:
        self.line_period: float | None = None
        """The usual one, in the frame where it was longest."""
        pipeline = panel.layout.pipeline if isinstance(panel, Link) else Pipeline()
        self._wiring = panel.wiring
        self._is_link = isinstance(panel, Link)
        self._result = result
        self._seconds = seconds
        self._inverts = pipeline.invert is not None
        self._limit = pipeline.framing.line_period if isinstance(pipeline.framing, Packets) else None
        self._word: int | None = None
        self._reported: int | None = None

    def run(self, run: Run) -> None:
        if not self._inverts:
            return
        # A sender that restarts sets its lanes low, with no clock.
        counts, self._word = switching(self._wiring, run.words, None if run.after_idle else self._word)
        lanes, frame = lanes_of(self._wiring), len(self._result.frames)
        over = np.flatnonzero(counts > lanes // 2)
        if len(over) and self._reported != frame:
            self._reported, first = frame, int(over[0])
            message = f"{counts[first]} of {lanes} lanes switch at once. With invert, at most {lanes // 2} may."
            time = int(run.times[first * len(run.times) // len(counts)])
            self._result.fail(Finding("switching", message, seconds=self._seconds(time)))

    def frame(self, positions: NDArray[np.int64], stretch: Stretch) -> None:
        rows = np.flatnonzero((positions >= 0).any(axis=1)) if self._is_link else _whole_lines(positions)
        starts = stretch.times(positions[rows, (positions[rows] >= 0).argmax(axis=1)])
        gaps = np.diff(starts)[np.diff(rows) == 1]
        # The median, because the pauses between SPI transfers fall on only some lines.
        period = self._seconds(abs(float(np.median(gaps)))) if len(gaps) else None
        if not period:
            return
        self.line_period = max(period, self.line_period or 0)
        if self._limit and period > self._limit * (1 + RATE_TOLERANCE):
            message = f"A line takes {duration(period)}, and pipeline.framing.line_period is {duration(self._limit)}."
            frame = len(self._result.frames)
            self._result.fail(Finding("line_period", message, frame, self._seconds(int(starts[0]))))


def _whole_lines(positions: NDArray[np.int64]) -> NDArray[np.intp]:
    """There are none if a stock panel was written to by columns, or through a narrower window."""
    rows = np.flatnonzero((positions >= 0).all(axis=1))
    first, last = np.sort(positions[rows].min(axis=1)), np.sort(positions[rows].max(axis=1))
    return rows if (last[:-1] <= first[1:]).all() else rows[:0]
