"""One pass over a capture: each chunk is sampled, decoded, metered and checked, and then let go."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcdd.arrays import Pixels
from lcdd.buses.traffic import Burst
from lcdd.captures.waveform import Changes, Waveform
from lcdd.measure.saving import whole_frame
from lcdd.measure.verify.evidence import Evidence
from lcdd.measure.verify.expected import Expected, Mask, Match
from lcdd.measure.verify.judge import Judge
from lcdd.measure.verify.ledger import Ledger, Stretch
from lcdd.measure.verify.link_rules import LinkRules
from lcdd.measure.verify.listener import Listener
from lcdd.measure.verify.probes import Probes, attach
from lcdd.measure.verify.result import Finding, Result
from lcdd.measure.verify.signals import Signals
from lcdd.measure.verify.tap import ResetEdge, Run, Tap
from lcdd.panels.interface import Event, Fault, Frame, Panel
from lcdd.panels.link import Link

_SPARE_ROOM = 1 << 18


class Decoded(NamedTuple):
    number: int
    pixels: Pixels
    positions: NDArray[np.int64]
    stretch: Stretch
    known: Mask
    """The pixels that have been on the wires so far."""
    match: Match | None


class Observer:
    """Is shown a capture as it goes by, to keep what it wants of it."""

    def changes(self, chunk: Changes, wires: Iterable[int], tick: float) -> None:
        pass

    def run(self, run: Run) -> None:
        pass

    def frame(self, decoded: Decoded) -> None:
        pass


def verify(
    panel: Panel,
    waveform: Waveform,
    given: Mapping[str, str] | None = None,
    expected: Expected | None = None,
    observers: Sequence[Observer] = (),
) -> Result:
    """`given` maps roles to channels, where their names do not."""
    probes = attach(panel, waveform, given or {})
    return _Verifier(panel, waveform, probes, expected or Expected(panel), observers).run()


class _Verifier:
    def __init__(
        self, panel: Panel, waveform: Waveform, probes: Probes, expected: Expected, observers: Sequence[Observer]
    ) -> None:
        self._panel = panel
        self._waveform = waveform
        self._probes = probes
        self._observers = observers
        channels = {name: waveform.channels[channel] for name, channel in probes.channels.items()}
        self._result = Result(channels, warnings=list(waveform.notes))
        self._listener = Listener(panel, probes, expected)
        self._tap = Tap(panel.wiring, waveform, probes)
        self._signals = Signals(panel, waveform, probes, self._tap)
        self._rules = LinkRules(panel, self._result, self._signals.seconds)
        self._judge = Judge(expected, self._result, isinstance(panel, Link)) if expected.pictures else None
        self._ledger = Ledger(panel.wiring, channels, self._first_word(), _room(panel))
        self._tick = self._tap.tick
        self._known: Mask = np.zeros(panel.size[::-1], bool)
        self._evidence = Evidence(panel, expected, self._result)
        self._part_way = False
        """Whether the wires show that the sender was under way when the capture began."""

    def run(self) -> Result:
        for chunk in self._waveform.chunks():
            steps = list(self._tap.feed(chunk))
            self._tick = self._tap.tick
            self._signals.feed(chunk)
            for observer in self._observers:
                observer.changes(chunk, self._probes.channels.values(), self._tick)
            self._strobe(steps)
        self._strobe(self._tap.finish())
        for run in self._listener.strober.finish() if self._listener.strober else ():
            self._play(run)
        self._handle(self._listener.decoder.flush())
        self._finish()
        return self._result

    def _first_word(self) -> int:
        first = next((chunk for chunk in self._waveform.chunks() if len(chunk.levels)), None)
        return self._tap.word_on(int(first.levels[0])) if first else 0

    def _strobe(self, steps: Iterable[Run | ResetEdge]) -> None:
        strober = self._listener.strober
        for step in steps:
            for ready in strober.feed(step) if strober and isinstance(step, Run) else [step]:
                self._play(ready)

    def _play(self, step: Run | ResetEdge) -> None:
        ledger = self._ledger
        if isinstance(step, ResetEdge):
            self._handle(self._listener.play(step, self._tick), step.time)
            ledger.reset(step.level)
            return
        if step.after_idle:
            self._handle(self._listener.decoder.flush())
        ledger.add(step)
        self._rules.run(step)
        for observer in self._observers:
            observer.run(step)
        self._handle(self._listener.play(step, self._tick))
        if ledger.is_full:
            self._evidence.offer(ledger.held)
            ledger.spill()

    def _handle(self, events: Iterable[Event], time: int | None = None) -> None:
        for event in events:
            if isinstance(event, Frame):
                self._frame(event)
            elif isinstance(event, Fault) and event.kind == "start":
                self._part_way = True
                self._result.warn(f"The capture begins part-way: {event.message}.")
            elif isinstance(event, Fault) and (event.kind != "delay" or self._waveform.tick):
                seconds = self._signals.seconds(self._ledger.time_of(event.position) if time is None else time)
                message = f"{event.message[0].upper()}{event.message[1:].rstrip('.')}."
                self._result.fail(Finding(event.kind, message, len(self._result.frames) + 1, seconds))

    def _frame(self, frame: Frame) -> None:
        result, positions = self._result, frame.positions()
        if isinstance(self._panel, Link):
            record, stretch = self._ledger.close(frame.start, frame.end)
        else:  # A stock panel's commands all count with the next frame.
            record, stretch = self._ledger.close(-1, self._ledger.before_padding(frame.end))
        known = self._known | (positions >= 0)
        guessed = self._listener.take_guess()
        # A sender's first frame sets its own window, and covers the glass.
        self._part_way |= guessed or bool(not result.frames and 0 < np.count_nonzero(known) < known.size)
        if guessed and self._judge and not self._judge.is_expected(frame.pixels, known):
            result.warn("A frame was left out, because its window was set before the capture began.")
            self._known = self._known & (positions < 0)
            self._evidence.offer(stretch)
            return
        if not known.any():
            self._evidence.offer(stretch)
            return
        self._known = known
        result.frames.append(record)
        self._rules.frame(positions, stretch)

        def when(position: int) -> float | None:
            return self._signals.seconds(int(stretch.times(np.array([position]))[0]))

        match = self._judge.see(frame.pixels, positions, known, when) if self._judge else None
        self._evidence.compared(match, frame.pixels, known)
        self._evidence.offer(stretch)
        for observer in self._observers:
            observer.frame(Decoded(len(result.frames), frame.pixels, positions, stretch, known, match))

    def _finish(self) -> None:
        result, ledger, cut_short = self._result, self._ledger, self._signals.ends_selected
        if not result.frames:
            found = f"{self._tap.sampler.tally.words:,} words were clocked, and they hold no frame"
            result.fail(Finding("empty", f"There is nothing to check: {found}."))
        elif ledger.end > ledger.start and isinstance(self._panel, Link):
            result.warn("The words at the end of the capture are no whole frame, and count only in the total.")
        if self._judge:
            part_way = self._part_way or bool(self._listener.opens_with_data)
            self._judge.finish(part_way and not self._listener.saw_reset, cut_short)
        self._check_cover(cut_short)
        self._evidence.offer(ledger.held)
        ledger.close(ledger.end, ledger.end)
        result.total = ledger.total
        result.timing = self._signals.timing()._replace(line_period=self._rules.line_period)
        result.edges, result.clocks = self._signals.edges, self._tap.sampler.tally.edges
        if not result.ok and (swap := self._signals.clock_swap()):
            result.fail(swap)  # Whatever else could be said was measured against the wrong wire.
            return
        for cause in self._evidence.causes(list(self._signals.dead_wires())):
            result.fail(cause)
        self._signals.check(result)

    def _check_cover(self, cut_short: bool) -> None:
        if self._known.all() or not self._known.any():
            return
        message = f"Only {np.count_nonzero(self._known):,} of the {self._known.size:,} pixels were on the wires."
        if self._judge and self._listener.saw_reset and not cut_short and not isinstance(self._panel, Link):
            self._result.fail(Finding("missing", f"{message} The rest were never written after the reset."))
        else:
            self._result.warn(message)


def _room(panel: Panel) -> int:
    """Entries to hold: a frame, with its tables, and as much again in which the decoder may be finding its feet."""
    update, _ = whole_frame(panel, np.zeros((*panel.size[::-1], 3), np.uint8))
    return 5 * sum(len(step.words) for step in update.steps if isinstance(step, Burst)) // 2 + _SPARE_ROOM
