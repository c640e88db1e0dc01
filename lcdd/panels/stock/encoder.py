"""Pictures to the commands that bring a controller's memory up to date in the least bus time."""

import struct
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from lcdd.arrays import Box, Picture, Pixels
from lcdd.buses.traffic import AwaitTear, Burst, Pause, Step
from lcdd.buses.wiring import Serial
from lcdd.coding import windows
from lcdd.errors import InputError
from lcdd.panels.interface import Update
from lcdd.panels.stock import dcs, framing, power
from lcdd.panels.stock.dcs import Command

if TYPE_CHECKING:
    from lcdd.panels.stock.panel import StockPanel

TEAR_TIMEOUT = 0.05
"""Longer than a frame at any usual refresh rate. A loose TE wire slows the panel but never stops it."""

_COSTED_PIXELS = 24_576


class StockEncoder:
    def __init__(self, panel: "StockPanel") -> None:
        self._panel = panel
        self._framing = framing.for_bus(panel.wiring, panel.module.interface, panel.format.bits)
        self._tear = panel.config.bus.pins.te is not None
        self._started = False
        self._lit = False
        self._held: Pixels | None = None
        """The controller's memory, in the order in which it is sent."""
        self._field = 0
        self._window_cost, self._row_cost = self._costs()

    def encode(self, picture: Picture, hurried: bool = False) -> Update:
        panel = self._panel
        shows = panel.pack(picture)
        pixels = np.ascontiguousarray(panel.mounting.to_wire(shows))
        settled = True
        if self._held is None or not panel.settings.partial:
            boxes = [Box(0, 0, pixels.shape[1], pixels.shape[0])]
        else:
            boxes = windows.plan(self._held, pixels, self._window_cost)
            if hurried and panel.settings.interlace and self._lit:
                boxes, mixed = self._one_field(boxes, self._held, pixels)
                settled = np.array_equal(mixed, pixels)
                pixels, shows = mixed, np.ascontiguousarray(panel.mounting.from_wire(mixed))
        self._held = pixels
        return Update(self._lit_with(self._writes(boxes, pixels)), shows, settled)

    def forget(self) -> None:
        self._held = None

    def sleep(self) -> list[Step]:
        was_lit, self._lit = self._lit, False
        return self._perform(power.SLEEP) if was_lit else []

    def stream(self, stream_id: int, data: bytes) -> list[Step]:
        raise InputError("A stock panel takes only pictures. Streams need a source driver with packets.")

    def _lit_with(self, writes: list[Step]) -> list[Step]:
        """The writes, between whatever it takes to have them show."""
        if self._lit:
            return [AwaitTear(TEAR_TIMEOUT), *writes] if writes and self._tear else writes
        panel = self._panel
        start = power.start(panel.module, panel.wiring, panel.mounting.madctl, panel.format_name, self._tear)
        before = self._perform(power.WAKE if self._started else start)
        self._started = self._lit = True
        return before + writes + self._perform([Command(dcs.DISPON)])

    def _perform(self, actions: Iterable[power.Action]) -> list[Step]:
        steps: list[Step] = []
        for action in actions:
            if not isinstance(action, Command):
                steps.append(action)
                continue
            steps += self._framing.commands([action])
            if wait := power.wait_after(action, self._panel.module):
                steps.append(Pause(wait))
        return steps

    def _writes(self, boxes: list[Box], pixels: Pixels) -> list[Step]:
        # An update relies on no earlier one's window, so a glitch or a late capture costs only that update.
        steps: list[Step] = []
        previous = None
        for box in boxes:
            steps += self._open(box, previous)
            steps += self._framing.pixels(windows.to_bytes(pixels, box, self._panel.format))
            previous = box
        return steps

    def _open(self, box: Box, previous: Box | None = None) -> list[Burst]:
        """Begin a write to `box`, leaving out what the previous window already set."""
        origin = self._panel.mounting.window
        known = previous if self._panel.module.chip.keeps_window else None
        commands = []
        if not known or (known.x, known.width) != (box.x, box.width):
            commands.append(_span(dcs.CASET, origin.x + box.x, box.width))
        if not known or (known.y, known.height) != (box.y, box.height):
            commands.append(_span(dcs.RASET, origin.y + box.y, box.height))
        return self._framing.commands([*commands, Command(dcs.RAMWR)])

    def _one_field(self, boxes: list[Box], held: Pixels, pixels: Pixels) -> tuple[list[Box], Pixels]:
        """Every other row of each box where that is quicker, and what the memory then holds."""
        self._field ^= 1
        sent = []
        for box in boxes:
            changed = box.y + np.flatnonzero((held[box.area] != pixels[box.area]).any(axis=1))
            rows = changed[changed % 2 == self._field].tolist()
            if box.height > 1 and box.height / 2 * (box.width + self._row_cost) < box.width * box.height:
                sent += [Box(box.x, y, box.width, 1) for y in rows]
            else:
                sent.append(box)
        mixed = held.copy()
        for box in sent:
            mixed[box.area] = pixels[box.area]
        return sent, mixed

    def _costs(self) -> tuple[int, int]:
        """The pixels that could be sent in the time it takes to open a new window, or the next row of one."""
        sample = np.zeros(_COSTED_PIXELS * windows.wire_bits(self._panel.format) // 8, np.uint8)
        transfer = self._panel.wiring.transfer_seconds
        pixel = (self._seconds(self._framing.pixels(sample)) - transfer) / _COSTED_PIXELS
        window = self._seconds(self._open(Box(0, 0, 1, 1))) + transfer
        row = self._seconds(self._open(Box(0, 1, 1, 1), Box(0, 0, 1, 1))) + transfer
        return round(window / pixel), round(row / pixel)

    def _seconds(self, bursts: list[Burst]) -> float:
        wiring = self._panel.wiring
        # A parallel wiring counts only the clocks, yet each burst is a call there too.
        calls = 0 if isinstance(wiring, Serial) else len(bursts)
        return sum(map(wiring.seconds, bursts)) + calls * wiring.transfer_seconds


def _span(code: int, start: int, length: int) -> Command:
    return Command(code, struct.pack(">HH", start, start + length - 1))
