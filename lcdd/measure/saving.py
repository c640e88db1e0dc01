"""What a pipeline saves, against the same pictures uncoded."""

from typing import NamedTuple

from lcdd.arrays import Picture
from lcdd.measure.meter import Meter, Record
from lcdd.panels.interface import Panel, Update


class Saving(NamedTuple):
    baseline: str
    fraction: float | None
    """Of data and POL2 transitions, tables and headers included. Below 0 is a loss; None, nothing to save."""
    with_clock: float | None
    """Of all transitions."""

    def __str__(self) -> str:
        return f"{change(self.fraction)} than {self.baseline}; with the clock, {change(self.with_clock)}"


def saving(record: Record, uncoded: Record, baseline: str) -> Saving:
    def fewer(ours: int, theirs: int) -> float | None:
        return 1 - ours / theirs if theirs else None if ours else 0.0

    totals = record.transitions["total"], uncoded.transitions["total"]
    return Saving(baseline, fewer(record.coded, uncoded.coded), fewer(*totals))


def change(fraction: float | None) -> str:
    if fraction is None:
        return "more"
    return f"{abs(fraction):.1%} {'more' if fraction < 0 else 'fewer'}"


class Bench:
    """A panel's encoder and a meter with no bus between them, from power-on."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.total = Record()
        self._encoder = panel.encoder()
        self._meter = Meter(panel.wiring)

    def show(self, picture: Picture, whole: bool = False) -> tuple[Update, Record]:
        if whole:
            self._encoder.forget()
        update = self._encoder.encode(picture)
        record = self._meter.measure(update.steps)
        self.total += record
        return update, record


def whole_frame(panel: Panel, picture: Picture) -> tuple[Update, Record]:
    """One whole frame, without whatever starts the panel."""
    bench = Bench(panel)
    bench.show(picture * 0)
    return bench.show(picture, whole=True)
