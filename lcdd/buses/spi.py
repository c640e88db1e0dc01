"""SPI through the kernel's spidev driver, with D/C on a GPIO line."""

import errno
import re
import statistics
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import spidev
from gpiod.line import Value

from lcdd.buses import chip
from lcdd.buses.traffic import Burst
from lcdd.buses.wiring import Serial
from lcdd.config.bus import DEFAULT_TRANSFER, SpiBus
from lcdd.errors import HardwareError

BUFSIZ = Path("/sys/module/spidev/parameters/bufsiz")
_LONGEST_DMA = 65532  # spi-bcm2835.c
_ALIGNMENT = 128  # spidev.c rounds a read-back transfer up to as much as this, and then compares it with bufsiz.
_STICKY_FLAGS = ("loop", "lsbfirst", "no_cs", "threewire")
"""The kernel keeps these as the last program left them."""


def transfer_limit() -> int:
    """The most bytes that one transfer can hold on this machine."""
    try:
        size = int(BUFSIZ.read_text())
    except (OSError, ValueError):
        return DEFAULT_TRANSFER
    return min(size - size % _ALIGNMENT or size, _LONGEST_DMA)


def open_device(path: Path, mode: int, speed: float) -> Any:
    numbers = re.fullmatch(r"spidev(\d+)\.(\d+)", path.resolve().name)
    if not path.exists():
        raise HardwareError(
            f"{path} does not exist. Turn SPI on (`dtparam=spi=on` in config.txt, then reboot), or check bus.device. "
            "To try lcdd with no hardware, use `lcdd serve --virtual`."
        )
    if not numbers:
        raise HardwareError(f"{path} is not an SPI device, such as /dev/spidev0.0.")
    device = spidev.SpiDev()
    try:
        device.open(int(numbers[1]), int(numbers[2]))  # Pi OS's spidev 3.6 cannot open by path.
        for flag in _STICKY_FLAGS:
            setattr(device, flag, False)
        device.mode, device.bits_per_word, device.max_speed_hz = mode, 8, int(speed)
    except OSError as error:
        device.close()
        if isinstance(error, PermissionError):
            raise chip.denied(path, "spi") from None
        raise HardwareError(f"{path}: cannot set up SPI mode {mode}: {error.strerror or error}.") from None
    return device


class SpiSender:
    driver = "spidev"

    def __init__(self, bus: SpiBus, wiring: Serial) -> None:
        self._wiring = wiring
        self._path = bus.device
        self._speed = wiring.speed
        self._dc = False
        with ExitStack() as owned:
            self._device = open_device(bus.device, wiring.mode, wiring.speed)
            owned.callback(self._device.close)
            self._dc_line = None
            if wiring.dc:
                request = chip.claim(chip.find(bus.chip)[0], bus.pins.by_signal(), {"DC": chip.LOW})
                self._dc_line = owned.enter_context(request)
            self._owned = owned.pop_all()

    def send(self, burst: Burst, read_back: bool, heartbeat: Callable[[], None]) -> Burst:
        try:
            if burst.dc != self._dc:
                self._set_dc(burst.dc)
            if (speed := self._wiring.speed_of(burst)) != self._speed:
                self._device.max_speed_hz, self._speed = int(speed), speed
            # The library's other calls refuse more than 4096 bytes, or drop data silently.
            if read_back:
                return Burst(np.array(self._device.xfer3(burst.words.tobytes()), np.uint8), burst.dc, burst.slow)
            self._device.writebytes2(np.ascontiguousarray(burst.words))
        except OSError as error:
            cure = " Lower bus.max_transfer." * (error.errno == errno.EMSGSIZE)
            raise HardwareError(f"{self._path}: a transfer failed: {error.strerror or error}.{cure}") from None
        return burst

    def measure_transfer(self) -> float:
        """What one short transfer costs, with its change of D/C and of clock. A stock panel reads zeros as NOP."""
        nop, times = Burst(np.zeros(2, np.uint8), slow=True), []
        for _ in range(15):
            start = time.perf_counter()
            self._set_dc(False)
            self.send(nop, False, lambda: None)
            times.append(time.perf_counter() - start)
        return max(statistics.median(times) - 16 / self._wiring.speed_of(nop), 1e-6)

    def wants_picture(self) -> bool:
        return False

    def close(self) -> None:
        self._owned.close()

    def _set_dc(self, level: bool) -> None:
        if self._dc_line:
            self._dc_line.set_value(self._dc_line.offsets[0], Value.ACTIVE if level else Value.INACTIVE)
        self._dc = level
