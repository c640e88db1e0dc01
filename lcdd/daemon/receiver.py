"""`lcdd receive`: a second Pi as the source driver."""

import asyncio
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

from lcdd import config as configs
from lcdd import panels
from lcdd.arrays import Bytes, Words
from lcdd.buses.gpio import GpioReceiver
from lcdd.buses.traffic import Burst
from lcdd.buses.wiring import Parallel
from lcdd.config import Config
from lcdd.config.bus import GpioBus
from lcdd.config.link import Receive, SourceDriver
from lcdd.config.rules import spi_pins
from lcdd.daemon import protocol
from lcdd.daemon.display import StandIn
from lcdd.daemon.far_end import FarEnd
from lcdd.daemon.outputs import Outputs
from lcdd.daemon.pulse import Pulse
from lcdd.daemon.server import Reply
from lcdd.errors import LcddError, RequestError
from lcdd.measure.meter import Meter, Record
from lcdd.panels.interface import Event, Fault, Frame, StreamData

# Ref: docs/wire-format.md, "The parallel bus".
_QUIET_SECONDS, _ASKING_SECONDS = 0.7, 0.3


def load(path: Path) -> Config:
    config = configs.load(path)
    error = config.origin.error
    if not isinstance(config.panel, SourceDriver):
        raise error("panel.model", "a receiver takes the sender's link settings. Name its TFT under receive.panel.")
    if not isinstance(config.bus, GpioBus):
        raise error("bus.type", "a Pi cannot be an SPI target under Linux. Use `type: gpio` at both ends.")
    if config.bus.pins.ack is None:
        raise error("bus.pins.ack", "missing. A Pi can only keep up by pacing the sender, so wire ACK at both ends.")
    panels.build(config)
    if config.receive and config.receive.panel:
        tft = configs.load(config.receive.panel)
        panels.build(tft)
        taken = {pin: key for key, _, pin in config.wired()} if tft.bus.chip == config.bus.chip else {}
        for key, pin in [
            *((key, pin) for key, _, pin in tft.wired()),
            *(("bus.device", p) for p in spi_pins(tft).values()),
        ]:
            if pin in taken:
                raise tft.origin.error(key, f"GPIO{pin} is already the link's {taken[pin]}. Choose a free pin.")
    return config


class _Reception:
    """The thread that samples the link and decodes it."""

    def __init__(self, config: Config, link: Path | None, pulse: Pulse) -> None:
        self.config = config
        self.panel = panels.build(config)
        self.far_end = FarEnd(self.panel, deliver=self._note)
        self.last_frame: Record | None = None
        self.total = Record()
        self.heard_at: float | None = None
        wiring = self.panel.wiring
        assert isinstance(wiring, Parallel) and isinstance(config.bus, GpioBus)
        self._meter = Meter(wiring)
        self._since_frame = Record()
        self._frame_ends: list[int] = []
        self._whole = False
        self._pulse = pulse
        self._stopping = threading.Event()
        with ExitStack() as owned:
            self._port = owned.enter_context(closing(GpioReceiver.open(config.bus, wiring, link)))
            outputs = Outputs(config.receive or Receive(), StandIn(virtual=link is not None), pulse)
            self.outputs = owned.enter_context(closing(outputs))
            self._owned = owned.pop_all()
        self._thread = pulse.start_thread(self._run, "receive")

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._owned.close()

    def _run(self) -> None:
        quiet_since = time.monotonic()
        while not self._stopping.is_set():
            with self._pulse.working():
                if len(words := self._port.receive()):
                    self._take(words)
                    quiet_since = self.heard_at = time.monotonic()
                elif not self._whole and time.monotonic() - quiet_since >= _QUIET_SECONDS:
                    self._port.invert_ack()
                    self._stopping.wait(_ASKING_SECONDS)
                    self._port.invert_ack()
                    quiet_since = time.monotonic()

    def _take(self, words: Words) -> None:
        start, self._frame_ends = self.total.words, []
        self.far_end.take(Burst(words))
        for end in [*self._frame_ends, None]:
            part = words[self.total.words - start : None if end is None else max(end - start, 0)]
            record = self._meter.measure([Burst(part)])
            self.total += record
            self._since_frame += record
            if end is not None:
                self.last_frame, self._since_frame = self._since_frame, Record()

    def _note(self, event: Event) -> None:
        match event:
            case Frame():
                self._whole |= event.whole
                self._frame_ends.append(event.end)
                self.outputs.show(self.panel.unpack(event.pixels))
            case Fault():
                self._whole = False
            case StreamData(stream_id, data):
                self.outputs.deliver(stream_id, data)


class Receiver:
    def __init__(self, config: Config, link: Path | None, pulse: Pulse) -> None:
        self._link = link
        self._pulse = pulse
        self._reception = _Reception(config, link, pulse)
        self._started = time.monotonic()

    @property
    def description(self) -> str:
        panel = self._reception.panel
        return f"receiving {panel.size[0]}x{panel.size[1]}, {panel.name}"

    async def reload(self) -> None:
        old = self._reception.config
        config = load(old.origin.file)
        await asyncio.to_thread(self._reception.stop)
        try:
            self._reception = _Reception(config, self._link, self._pulse)
        except (LcddError, OSError) as error:
            try:
                self._reception = _Reception(old, self._link, self._pulse)
            except (LcddError, OSError) as second:
                raise SystemExit(f"lcdd: the new config failed ({error}), and then so did the old: {second}") from None
            raise LcddError(str(error)) from None

    def stop(self) -> None:
        self._reception.stop()

    def admit(self, request: protocol.Request) -> None:
        if request.size or not isinstance(request, protocol.Info | protocol.Status | protocol.Screenshot):
            raise RequestError("unknown_op", "This is a receiver: it answers info, status and screenshot only.")

    async def handle(self, request: protocol.Request, payload: Bytes) -> Reply:
        reception = self._reception
        if isinstance(request, protocol.Screenshot):
            return Reply({"source": "far end"}, reception.far_end.picture())
        if isinstance(request, protocol.Info):
            width, height = reception.panel.size
            return Reply({"protocol": protocol.VERSION, "width": width, "height": height, "formats": []})
        source, far_end, now = "model" if self._link else "pins", reception.far_end.status(), time.monotonic()
        return Reply(
            {
                "description": self.description,
                "uptime_seconds": now - self._started,
                "frames": {"received": far_end["frames"], "shown": reception.outputs.shown},
                "last_frame": reception.last_frame and reception.last_frame.to_json(source),
                "total": reception.total.to_json(source),
                "quiet_seconds": reception.heard_at and now - reception.heard_at,
                "far_end": far_end,
                "outputs": reception.outputs.status(),
            }
        )
