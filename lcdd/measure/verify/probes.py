"""Which channel is on which of a panel's wires, and how to clock words off them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lcdd.buses.wiring import Parallel
from lcdd.captures.levels import pick
from lcdd.captures.roles import find_roles
from lcdd.captures.sampler import Bus, Sampler, aligned
from lcdd.captures.waveform import Waveform
from lcdd.panels.interface import Panel
from lcdd.panels.link import Link
from lcdd.panels.stock import StockPanel

_PAUSE_CLOCKS = 3
_EDGES_TO_SEARCH = 1 << 20


@dataclass(frozen=True)
class Probes:
    channels: dict[str, int]
    """By the name of the wire, for those that were captured."""
    clock: str
    bus: Bus


def attach(panel: Panel, waveform: Waveform, given: Mapping[str, str]) -> Probes:
    """Raises InputError, with the channels that there are, if a wire that is needed has none."""
    wiring = panel.wiring
    if isinstance(wiring, Parallel):
        clock, strobes = wiring.clock, [name for name in wiring.signals if name in ("STH", "STV")]
        needed = [name for name in wiring.signals if name not in strobes]
        optional = [*strobes, *["ACK"] * wiring.ack] if isinstance(panel, Link) else ["CS"]
    else:
        clock, needed, optional = "SCLK", ["MOSI", *["DC"] * wiring.dc], ["CS"]
    optional += ["RESET"] * (wiring.reset or not isinstance(panel, Link))
    role = {name: "clk" if name == "SCLK" else name.lower() for name in [clock, *needed, *optional]}
    found = find_roles(waveform, given, [role[name] for name in [clock, *needed]], [role[name] for name in optional])
    channels = {name: found[role[name]] for name in role if role[name] in found}
    if isinstance(wiring, Parallel):
        data = tuple(channels[name] for name in wiring.signals if name in channels)
        bus = Bus(channels[clock], data, "both" if wiring.both_edges else "rising", channels.get("CS"))
    else:
        bits = 9 if isinstance(panel, StockPanel) and panel.module.interface == "3-wire" else max(wiring.word_bits, 8)
        bus = _in_step(Bus.spi(channels[clock], channels["MOSI"], channels.get("CS"), wiring.mode, bits), waveform)
    return Probes(channels, clock, bus)


def _in_step(bus: Bus, waveform: Waveform) -> Bus:
    """A capture may begin in mid-word. Words end where chip select is released, or else where the clock pauses."""
    sampler, times = Sampler(replace(bus, clocks=1)), []
    ends: list[int] = []
    for chunk in waveform.chunks():
        if bus.select is not None and pick(chunk.levels, [bus.select]).any():
            return aligned(bus, waveform)
        times.append(sampler.feed(chunk).times)
        ends = [*(ends[:1] or chunk.times[:1].tolist()), *chunk.times[-1:].tolist()]
        if sampler.tally.edges > _EDGES_TO_SEARCH:
            break
    if sampler.period is None:
        return bus
    gaps = np.diff(np.concatenate([ends[:1], *times, ends[-1:]]))
    pauses = np.flatnonzero(gaps > _PAUSE_CLOCKS * sampler.period)
    return replace(bus, skip=int(pauses[0]) % bus.clocks) if len(pauses) else bus
