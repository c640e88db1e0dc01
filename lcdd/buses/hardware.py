"""A real bus: the words on GPIO or SPI, with the reset, TE and backlight pins beside them."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, cast

from gpiod import LineRequest

from lcdd.buses import chip
from lcdd.buses.controls import Output, open_output
from lcdd.buses.gpio import GpioSender
from lcdd.buses.spi import SpiSender, open_device
from lcdd.buses.traffic import AwaitTear, Burst, Pause, Reset, Step
from lcdd.buses.wiring import Parallel, Serial, Wiring
from lcdd.config import Config
from lcdd.config.bus import GpioBus, Pins, SpiBus
from lcdd.errors import HardwareError

log = logging.getLogger(__name__)

_TELLING_RUN = 1024
"""Words or bytes. The time of a shorter run says more of its overhead than of the clock."""
_COUNTERS_SPEED = 1e6


@contextmanager
def _line_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HardwareError(f"The GPIO lines failed: {error.strerror}.") from None


class HardwareBus:
    def __init__(
        self, config: Config, wiring: Wiring, heartbeat: Callable[[], None], virtual_link: Path | None = None
    ) -> None:
        """With `virtual_link`, the words go to another process through that file, and no pin is touched."""
        self._config = config
        self._heartbeat = heartbeat
        self._clocks_an_entry = wiring.clocks_an_entry
        self._achieved: float | None = None
        self._missed_tears = 0
        self._reset: Output | None = None
        self._backlight: Output | None = None
        self._tear: LineRequest | None = None
        self._counters: Any = None
        with ExitStack() as owned:
            self.sender = owned.enter_context(closing(_open_sender(config, wiring, virtual_link)))
            if not virtual_link:
                self._open_side_pins(owned)
            self._owned = owned.pop_all()

    def _open_side_pins(self, owned: ExitStack) -> None:
        bus, light, loopback = self._config.bus, self._config.backlight, self._config.loopback
        if light:
            output = open_output("backlight", light.pin, light.active == "low", bus.chip, light.frequency)
            self._backlight = owned.enter_context(closing(output))
        if bus.pins.reset is not None:
            self._reset = owned.enter_context(closing(open_output("RESET", bus.pins.reset, True, bus.chip)))
        if bus.pins.te is not None:
            request = chip.claim(chip.find(bus.chip)[0], bus.pins.by_signal(), {"TE": chip.RISING_EDGES})
            self._tear = owned.enter_context(request)
        if loopback and loopback.device:
            self._counters = owned.enter_context(closing(open_device(loopback.device, 0, _COUNTERS_SPEED)))

    def play(self, steps: Sequence[Step], read_back: bool = False) -> list[Step]:
        seen: list[Step] = []
        with _line_errors():
            for kind, alike in groupby(steps, type):
                if kind is Burst:
                    seen += self._send(cast(list[Burst], list(alike)), read_back)
                else:
                    seen += map(self._attend_to, alike)
        return seen

    def light(self, percent: float) -> None:
        if self._backlight and (settings := self._config.backlight):
            level = percent / 100 if self._config.bus.chip is None else float(percent > 0)
            with _line_errors():
                self._backlight.set(level if settings.active == "high" else 1 - level)

    def wants_picture(self) -> bool:
        try:
            return self.sender.wants_picture()
        except OSError:
            return True  # Sending will then find what is wrong, and report it.

    def read_counters(self, size: int) -> bytes:
        try:
            return bytes(self._counters.xfer3(bytes(size))) if self._counters else bytes(size)
        except OSError as error:
            raise HardwareError(f"Reading the far end's counters failed: {error.strerror}.") from None

    def status(self) -> dict[str, object]:
        tears = {"missed_tears": self._missed_tears} if self._tear else {}
        return {"driver": self.sender.driver, "achieved_speed": self._achieved, **tears}

    def close(self) -> None:
        self._owned.close()

    def _send(self, bursts: list[Burst], read_back: bool) -> Sequence[Burst]:
        start = time.perf_counter()
        seen = self.sender.send(bursts, read_back, self._heartbeat)
        # SPI's clock is divided from one that scales with load, so what was asked for may not be what is had.
        if (entries := sum(len(burst.words) for burst in bursts)) >= _TELLING_RUN:
            self._achieved = round(entries * self._clocks_an_entry / (time.perf_counter() - start))
        return seen

    def _attend_to(self, step: Step) -> Step:
        match step:
            case Pause(seconds):
                time.sleep(seconds)
            case Reset(level) if self._reset:
                self._reset.set(level)
            case AwaitTear(timeout):
                self._await_tear(timeout)
        self._heartbeat()
        return step

    def _await_tear(self, timeout: float) -> None:
        if not self._tear:
            return
        while self._tear.wait_edge_events(0):
            self._tear.read_edge_events()
        if not self._tear.wait_edge_events(timeout):
            self._missed_tears += 1
            if self._missed_tears == 1:
                log.warning("TE did not rise within %g ms; sending anyway. Check bus.pins.te", timeout * 1e3)


def _open_sender(config: Config, wiring: Wiring, virtual_link: Path | None) -> GpioSender | SpiSender:
    if isinstance(config.bus, SpiBus):
        assert isinstance(wiring, Serial)
        return SpiSender(config.bus, wiring)
    assert isinstance(config.bus, GpioBus) and isinstance(wiring, Parallel)
    return GpioSender.open(config.bus, wiring, config.loopback.pins if config.loopback else Pins(), virtual_link)
