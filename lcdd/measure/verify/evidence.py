"""Keeps the few words that can explain a failure, and gets the likely causes from them."""

from lcdd.arrays import Pixels
from lcdd.measure.verify.causes import look_cause, wire_causes
from lcdd.measure.verify.expected import Expected, Mask, Match
from lcdd.measure.verify.ledger import Stretch
from lcdd.measure.verify.result import Finding, Result
from lcdd.panels.interface import Panel

_OF_TIMING = {"delay", "line_period"}
_OF_PICTURES = {"picture", "missing"}


class Evidence:
    def __init__(self, panel: Panel, expected: Expected, result: Result) -> None:
        self._panel = panel
        self._expected = expected
        self._result = result
        self._picture = 0
        """The expected one that the capture has reached."""
        self._opening: tuple[int, Stretch] | None = None
        """The capture's first words, until a frame is right: a bad wire may leave no frame and break no rule."""
        self._failed: tuple[int, Stretch] | None = None
        self._was_right = False
        self._look: str | None = None
        self._all_flat = True
        """Each frame so far that was not right is of one colour."""

    @property
    def _words_are_wrong(self) -> bool:
        return bool(self._result.counts.keys() - _OF_TIMING)

    def compared(self, match: Match | None, pixels: Pixels, known: Mask) -> None:
        if self._expected.pictures and self._all_flat and (match is None or match.wrong.any()):
            shown = pixels[known]
            self._all_flat = bool((shown == shown[0]).all())
        if match is None:
            return
        self._picture = match.picture
        if not match.wrong.any():
            self._was_right, self._opening = True, None
        elif self._result.counts["picture"] == 1:
            self._look = look_cause(self._panel, self._expected.pixels[match.picture], pixels, known)

    def offer(self, stretch: Stretch) -> None:
        """Words that are about to be let go."""
        if not self._expected.pictures or self._failed:
            return
        if self._words_are_wrong:
            self._failed = self._picture, stretch
        elif not self._was_right:
            self._opening = self._opening or (0, stretch)

    def causes(self, dead_wires: list[str]) -> list[Finding]:
        if not self._words_are_wrong:
            return []
        if self._look and not dead_wires:
            return [Finding("look", f"{self._look}.")]
        found: list[str] = []
        for picture, stretch in filter(None, [self._failed, self._opening]):
            bursts = [run.burst for run in stretch.runs]
            found = found or wire_causes(self._panel, self._expected.pictures, picture, bursts, self._result.edges)
        if self._is_another_picture(len(found)):
            found = []
        return [Finding("wire", f"{cause}.") for cause in dict.fromkeys([*dead_wires, *found])]

    def _is_another_picture(self, wire_faults: int) -> bool:
        """Words that break no rule are some picture, and that is likelier than many faults at once."""
        if self._result.counts.keys() - _OF_TIMING - _OF_PICTURES:
            return False
        return wire_faults > (1 if self._all_flat else max(len(self._result.edges) // 3, 2))
