"""Holds each decoded frame against the pictures that should have been on the wires.

Each file must show, in order, but for those that went before a capture that began late. A picture may
repeat. As in the daemon, frames of an animation may be dropped, and one that is given alone may loop.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcdd.arrays import Picture, Pixels
from lcdd.errors import InputError
from lcdd.measure.verify.switching import ones
from lcdd.panels.interface import Panel

MAX_PIXELS = 40_000_000
"""In all the expected pictures together, at the panel's size."""

Mask = NDArray[np.bool_]


class Expected:
    def __init__(self, panel: Panel) -> None:
        self.pictures: list[Picture] = []
        self.pixels: list[Pixels] = []
        self.names: list[str] = []
        self.files: list[range] = []
        """The pictures of each."""
        self._panel = panel

    def add(self, name: str, pictures: Iterator[Picture]) -> None:
        first = len(self.pictures)
        for picture in pictures:
            if (len(self.pictures) + 1) * picture.size > 3 * MAX_PIXELS:
                raise InputError(f"{name}: --expect takes up to {len(self.pictures):,} pictures of this panel's size.")
            self.pictures.append(picture)
            self.pixels.append(self._panel.pack(picture))
        count = len(self.pictures) - first
        self.names += [f"frame {n + 1} of {name}" if count > 1 else name for n in range(count)]
        self.files.append(range(first, first + count))


class Match(NamedTuple):
    picture: int
    wrong: Mask
    unfinished: bool = False
    """What came is right, and only pixels that were not sent are wrong."""


class Matcher:
    def __init__(self, expected: Expected) -> None:
        self.shown: set[int] = set()
        self._expected = expected
        self._at: int | None = None
        self._first = 0

    def match(self, pixels: Pixels, came: Mask, known: Mask) -> Match:
        """`came` is the pixels of this frame, and `known` those of any frame so far."""
        match = self._nearest(pixels, came, known)
        if self._at is None:
            self._first = match.picture
        self._at = match.picture
        if not match.unfinished:
            self.shown.add(match.picture)
        # A sender of changes has nothing to send for a picture that is like the last.
        for picture in range(match.picture + 1, len(self._expected.pixels)):
            if self._wrong(picture, pixels, known).any():
                break
            self.shown.add(picture)
        return match

    def is_expected(self, pixels: Pixels, known: Mask) -> bool:
        return any(not self._wrong(picture, pixels, known).any() for picture in self._order())

    def missed(self, began_late: bool) -> list[int]:
        """The first picture of each file that should have shown, and never did."""
        due = [file for file in self._expected.files if file.stop > self._first or not began_late]
        return [file.start for file in due if not self.shown.intersection(file)]

    def _order(self) -> Sequence[int]:
        at, count = self._at or 0, len(self._expected.pixels)
        return [*range(at, count), *range(at if len(self._expected.files) == 1 else 0)]

    def _wrong(self, picture: int, pixels: Pixels, where: Mask) -> Mask:
        return np.asarray((self._expected.pixels[picture] != pixels) & where)

    def _nearest(self, pixels: Pixels, came: Mask, known: Mask) -> Match:
        order = self._order()
        for picture in order:
            if not (wrong := self._wrong(picture, pixels, known)).any():
                return Match(picture, wrong)
        if self._at in self.shown:
            order = [*order[1:], order[0]]
        where = came if came.any() else known
        wrong_bits = [int(ones((self._expected.pixels[picture] ^ pixels)[where]).sum()) for picture in order]
        bits = np.count_nonzero(where) * int(self._expected.pixels[order[0]].max() | pixels.max()).bit_length()
        # A frame that is like none of them is taken for the next.
        nearest = int(np.argmin(wrong_bits)) if 4 * min(wrong_bits) <= bits else 0
        return Match(order[nearest], self._wrong(order[nearest], pixels, known), not wrong_bits[nearest])
