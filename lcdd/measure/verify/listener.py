"""Plays captured runs to a panel's decoder, in the capture's own time."""

from dataclasses import replace

from lcdd.buses.traffic import Pause, Reset
from lcdd.buses.wiring import Parallel
from lcdd.errors import InputError
from lcdd.measure.verify.expected import Expected
from lcdd.measure.verify.probes import Probes
from lcdd.measure.verify.strobes import Strober
from lcdd.measure.verify.tap import ResetEdge, Run
from lcdd.panels.interface import Decoder, Event, Panel
from lcdd.panels.link import Link
from lcdd.panels.link.decoder import LinkDecoder
from lcdd.panels.link.layout import Layout
from lcdd.panels.stock import StockPanel, dcs
from lcdd.panels.stock.port import Port


class Listener:
    def __init__(self, panel: Panel, probes: Probes, expected: Expected) -> None:
        self.decoder, self.strober = _decoder(panel, probes, expected)
        self.saw_reset = False
        self.window_is_guessed = False
        """A stock panel was written to through a window that was set before the capture began."""
        self.opens_with_data: bool | None = None
        """A stock panel's first word was no command. None is before any word, and on a link."""
        self._entry_seconds = panel.wiring.clocks_an_entry / panel.wiring.speed
        self._now = 0.0
        self._port = Port(panel.wiring, panel.module.interface) if isinstance(panel, StockPanel) else None
        self._unseen = {dcs.CASET, dcs.RASET}

    def play(self, step: Run | ResetEdge, tick: float) -> list[Event]:
        # The decoder times a burst by the config's speed. The pause makes up the difference, and may be negative.
        now = tick * (int(step.times[0]) if isinstance(step, Run) else step.time)
        self.decoder.feed(Pause(now - self._now))
        self._now = now
        if isinstance(step, ResetEdge):
            self.saw_reset = True
            return self.decoder.feed(Reset(step.level))
        self._now += len(step.words) * self._entry_seconds
        self._watch_window(step)
        return self.decoder.feed(step.burst)

    def _watch_window(self, run: Run) -> None:
        if self._port is None or self.saw_reset or not self._unseen:
            return
        for commands in self._port.runs(run.burst):
            if self.opens_with_data is None:
                self.opens_with_data = commands.is_data
            for code in [] if commands.is_data else commands.values.tolist():
                self._unseen.discard(code)
                self.saw_reset |= code == dcs.SWRESET
                self.window_is_guessed |= code == dcs.RAMWR and bool(self._unseen) and not self.saw_reset

    def take_guess(self) -> bool:
        """Whether the window was guessed since this was last asked."""
        guessed, self.window_is_guessed = self.window_is_guessed, False
        return guessed


def _decoder(panel: Panel, probes: Probes, expected: Expected) -> tuple[Decoder, Strober | None]:
    """The far end's own, with whatever makes up for strobes that were not captured."""
    wiring = panel.wiring
    if not isinstance(panel, Link) or not isinstance(wiring, Parallel) or panel.incremental:
        return panel.decoder(), None
    layout, absent = panel.layout, [name for name in ("STH", "STV") if name not in probes.channels]
    needed = [name for name in absent if name == "STV" or layout.code.table_words]
    if needed and expected.pictures:
        layout = _with_strobes(layout, "STH", "STV")
        return LinkDecoder(layout), Strober(layout, expected, sum(map(layout.wires.mask, absent)))
    if wired := [name for name in needed if name in wiring.signals]:
        raise InputError(
            f"No channel was found for {' or '.join(wired)}. Say which it is with --map {wired[0].lower()}=CHANNEL, "
            "or give --expect, from which the frames can be found without it."
        )
    return LinkDecoder(_with_strobes(layout, *(None if name in absent else name for name in ("STH", "STV")))), None


def _with_strobes(layout: Layout, *strobes: str | None) -> Layout:
    wires = replace(layout.wires, extras=(layout.wires.extras[0], *strobes))
    return replace(layout, wires=wires, wiring=wires)
