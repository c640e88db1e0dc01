"""Decides which differences from the expected pictures are faults, and which come of when the capture ran."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lcdd.arrays import Pixels
from lcdd.measure.verify.expected import Expected, Mask, Match, Matcher
from lcdd.measure.verify.result import Finding, Result


class Judge:
    def __init__(self, expected: Expected, result: Result, marks_frames: bool) -> None:
        """Where the wires mark no frames, a pause may cut an update in two."""
        self._expected = expected
        self._result = result
        self._marks_frames = marks_frames
        self._matcher = Matcher(expected)
        self._begun = False
        self._blank: Finding | None = None
        self._unfinished: Finding | None = None

    def is_expected(self, pixels: Pixels, known: Mask) -> bool:
        return self._matcher.is_expected(pixels, known)

    def see(
        self, pixels: Pixels, positions: NDArray[np.int64], known: Mask, when: Callable[[int], float | None]
    ) -> Match | None:
        """Judge the result's latest frame. `when` gives the time of a position. None is a frame that is let off."""
        if not self._begun and not pixels[known].any() and not self.is_expected(pixels, known):
            message = f"The picture is black, not {self._expected.names[0]}."
            self._blank = Finding("picture", message, len(self._result.frames), when(-1))
            return None
        self._begun, self._unfinished = True, None
        self._result.compared += 1
        match = self._matcher.match(pixels, positions >= 0, known)
        if not match.wrong.any():
            return match
        # The first to go wrong on the wires, which need not be the first in the picture.
        order = np.where(match.wrong, np.where(positions < 0, positions.max() + 1, positions), np.iinfo(np.int64).max)
        y, x = divmod(int(order.argmin()), order.shape[1])
        count, name = np.count_nonzero(match.wrong), self._expected.names[match.picture]
        message = f"{count:,} of {np.count_nonzero(known):,} pixels differ from {name}"
        message += ", and were not sent." if match.unfinished else "."
        finding = Finding("picture", message, len(self._result.frames), when(int(positions[y, x])), x, y)
        if match.unfinished and not self._marks_frames:
            self._unfinished = finding
            return None
        self._matcher.shown.add(match.picture)
        self._result.fail(finding)
        return match

    def finish(self, began_late: bool, cut_short: bool) -> None:
        """`began_late` says that pictures went before the capture, and `cut_short` that it ended in a transfer."""
        result, matcher, names = self._result, self._matcher, self._expected.names
        if not self._begun:
            if self._blank:
                result.fail(self._blank)
            return
        if self._blank:
            result.warn("The black that came before the first picture was taken for the panel's start-up.")
        missed = matcher.missed(began_late and not self._blank)
        if self._unfinished and cut_short and matcher.shown:
            missed = [picture for picture in missed if picture < max(matcher.shown)]
            result.warn("The capture ends in mid-update. What had come of that frame is right.")
        elif self._unfinished:
            result.fail(self._unfinished)
        if result.counts["picture"]:  # Which picture a wrong frame stood for is only a guess.
            return
        for picture in missed:
            result.fail(Finding("missing", f"{names[picture]} never showed."))
        if (absent := len(names) - len(matcher.shown)) > len(missed):
            result.warn(f"{absent:,} of the {len(names):,} expected pictures are not in the capture.")
