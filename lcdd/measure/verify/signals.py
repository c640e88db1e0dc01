"""The checks that need no decoder: clock rate, margins, the sampling edge, ACK, and wires that are dead or noisy."""

from collections.abc import Iterator

from lcdd.buses.wiring import Parallel
from lcdd.captures import symptoms
from lcdd.captures.levels import EdgeCounter
from lcdd.captures.waveform import Changes, Waveform
from lcdd.measure.verify.handshake import Handshake
from lcdd.measure.verify.margins import Margins
from lcdd.measure.verify.probes import Probes
from lcdd.measure.verify.result import Finding, Result, Timing
from lcdd.measure.verify.stray_clock import stray_clock
from lcdd.measure.verify.tap import Tap
from lcdd.panels.interface import Panel
from lcdd.panels.link import Link
from lcdd.wording import counted, duration, hertz

RATE_TOLERANCE = 0.05
STOCK_MARGIN = 10e-9
"""Asked of a stock panel's data on each side of the sampling edge, where the configured speed leaves room."""
LINK_MARGIN = 1 / 8
"""Of a word's time at the configured speed. The sender aims at a half."""


class Signals:
    def __init__(self, panel: Panel, waveform: Waveform, probes: Probes, tap: Tap) -> None:
        self._edges = EdgeCounter(len(waveform.channels))
        self._panel = panel
        self._waveform = waveform
        self._probes = probes
        self._tap = tap
        self._margins = Margins(probes.bus)
        self._handshake = Handshake(probes.bus, probes.channels["ACK"]) if "ACK" in probes.channels else None
        self._clock_rate = panel.wiring.speed / (2 if probes.bus.edge == "both" else 1)

    def feed(self, chunk: Changes) -> None:
        self._edges.feed(chunk)
        self._margins.feed(chunk, self._tap.edge_ticks)
        if self._handshake:
            self._handshake.feed(chunk)

    @property
    def edges(self) -> dict[str, int]:
        return {name: self._edges.edges[channel] for name, channel in self._probes.channels.items()}

    @property
    def ends_selected(self) -> bool:
        select = self._probes.bus.select
        return select is not None and not self._edges.final >> select & 1

    def seconds(self, ticks: float) -> float | None:
        return None if self._waveform.tick is None else ticks * float(self._waveform.tick)

    def timing(self) -> Timing:
        margins, rate, period = self._margins, self._waveform.sample_rate, self.seconds(self._tap.edge_ticks or 0)
        setup, hold = (self.seconds(margin.ticks) if margin else None for margin in (margins.setup, margins.hold))
        resolution = 1 / rate if rate else self.seconds(margins.finest or 1)
        return Timing(rate, 1 / period if period else None, None, setup, hold, resolution)

    def check(self, result: Result) -> None:
        """After all else, since some signs count only where something has failed."""
        sampler, waveform = self._tap.sampler, self._waveform
        tally = sampler.tally
        if tally.ragged_frames:
            message = f"{tally.ragged_frames:,} of {tally.frames:,} transfers end in mid-word."
            result.fail(Finding("word", message, seconds=self.seconds(tally.first_ragged)))
        if sampler.bus.skip:
            result.warn(f"The capture starts in mid-word. Bits dropped: {sampler.bus.skip}.")
        if tally.pending_edges:
            result.warn(f"The capture ends in mid-word. Bits dropped: {tally.pending_edges}.")
        if not tally.edges:
            result.warn(next(symptoms.warnings(sampler, waveform)))
        if waveform.tick is None:
            result.warn("The capture states no sample rate, so no time or rate was checked.")
        # Words that decode were sampled fast enough, whatever speed the config gives.
        if warning := symptoms.undersampling(sampler, waveform, None if result.ok else self._clock_rate):
            result.warn(warning)
        self._check_edge(result)
        self._check_rate(result)
        self._check_margins(result)
        self._check_handshake(result)
        self._check_glitches(result)

    def clock_swap(self) -> Finding | None:
        edges, clock = self.edges, self._probes.clock
        if not (other := stray_clock(self._waveform, self._probes, edges, self._clock_rate)):
            return None
        evidence = f"{other} has {edges[other]:,} edges at a steady rate, and {clock} only {edges[clock]:,}"
        return Finding("wire", f"{clock} and {other} swapped ({evidence}). Check the probes and --map.")

    def dead_wires(self) -> Iterator[str]:
        """Those that never move, of the ones that any traffic must move."""
        for name, channel in self._probes.channels.items():
            high = self._edges.initial >> channel & 1
            must_move = name in (self._probes.clock, "MOSI", "DC", "STH", "STV") or name == ("CS" if high else "RESET")
            if must_move and not self._edges.edges[channel]:
                yield f"{name} stuck {'high' if high else 'low'}"

    def _check_edge(self, result: Result) -> None:
        margins = self._margins
        samples = symptoms.samples_a_clock(self._tap.sampler, self._waveform) or symptoms.SAFE_SAMPLES
        if samples < symptoms.SAFE_SAMPLES - 1 or margins.soon_after_edge <= 0.75 * margins.changes:
            return
        edge, clock = self._probes.bus.edge, self._probes.clock
        which = "edges" if edge == "both" else f"{edge} edge"
        other = "the clock is inverted" if isinstance(self._panel.wiring, Parallel) else "another SPI mode"
        message = f"Data changes at the {which} of {clock}, where it is sampled: the sender uses the wrong edge"
        if not result.ok or 2 * margins.with_edge > margins.changes:
            result.fail(Finding("edge", f"{message}, or {other}."))
        else:
            result.warn(f"Data changes soon after the {which} of {clock}, which leaves little hold time.")

    def _check_rate(self, result: Result) -> None:
        seen, speed = result.timing.word_rate, self._panel.wiring.speed
        if seen and abs(seen / speed - 1) > RATE_TOLERANCE:
            message = f"The bus runs at {hertz(seen)}, and bus.speed is {hertz(speed)}."
            # A Pi rounds its clock down, so slower is usual.
            if seen > speed:
                result.fail(Finding("clock", message))
            else:
                result.warn(message)

    def _check_margins(self, result: Result) -> None:
        word, resolution = 1 / self._panel.wiring.speed, result.timing.resolution
        least = LINK_MARGIN * word if isinstance(self._panel, Link) else min(STOCK_MARGIN, word / 4)
        for kind, label, margin in (("setup", "set-up", self._margins.setup), ("hold", "hold", self._margins.hold)):
            seconds = self.seconds(margin.ticks) if margin else None
            # The true margin may be up to a sample more than it looks.
            if margin and seconds is not None and resolution and seconds + resolution < least:
                wires = [name for name, channel in self._probes.channels.items() if margin.changed >> channel & 1]
                message = f"The {label} time of {', '.join(wires)} is {duration(seconds)}. It needs {duration(least)}."
                result.fail(Finding(kind, message, seconds=self.seconds(margin.time)))

    def _check_handshake(self, result: Result) -> None:
        if not self._handshake or not self._handshake.breaches:
            return
        message = f"The sender does not wait for ACK: {counted(self._handshake.breaches, 'change')} came too soon."
        if not result.edges["ACK"]:
            message = "ACK never answers the clock. If its channel has no wire, give --map ack=none."
        result.fail(Finding("handshake", message, seconds=self.seconds(self._handshake.first)))

    def _check_glitches(self, result: Result) -> None:
        if self._tap.sampler.tally.unselected_edges:  # The wires are shared with another device.
            return
        metered = result.total.feed or result.total.signals
        data = [name for name, channel in self._probes.channels.items() if channel in self._probes.bus.data]
        extra = {name: result.edges[name] - metered[name] for name in data}
        # A wire may move before the first whole word, and after the last.
        if glitches := [f"{name} {count:,}" for name, count in extra.items() if count > 2 * self._probes.bus.clocks]:
            result.warn(f"Edges that no clock sampled, which the records leave out: {', '.join(glitches)}.")
