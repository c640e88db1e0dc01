"""Other people's drivers, unchanged, on a bus that records what they send and never waits."""

import atexit
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy as np

from lcdd.buses.traffic import Burst, Pause


def _nothing(*args, **kwargs):
    pass


class NullBus:
    """Stands for spidev, CircuitPython's SPI, and the D/C pin of either."""

    value = False
    open = close = configure = unlock = switch_to_output = write = staticmethod(_nothing)

    def writebytes(self, data):
        self.write(data)

    xfer = writebytes

    def try_lock(self):
        return True

    def set_value(self, pin, level):
        self.value = bool(level)

    def sleep(self, seconds):
        pass


class RecordingBus(NullBus):
    def __init__(self):
        self._steps = []

    def write(self, data):
        self._steps.append(Burst(np.frombuffer(bytes(data), np.uint8), bool(self.value)))

    def sleep(self, seconds):
        self._steps.append(Pause(seconds))

    def take(self):
        steps, self._steps = self._steps, []
        return steps


@contextmanager
def _stand_ins(*names):
    """For the duration of an import, modules that exist only on a Pi."""
    sys.modules.update({name: mock.MagicMock() for name in names})
    try:
        yield
    finally:
        for name in names:
            del sys.modules[name]


def luma(chip, bus, **options):
    from luma.core.interface.serial import spi
    from luma.lcd import device

    gpio = SimpleNamespace(LOW=0, HIGH=1, OUT=0, setup=_nothing, output=bus.set_value)
    with mock.patch.object(device, "sleep", bus.sleep), mock.patch.object(atexit, "register"):
        return getattr(device, chip)(spi(bus, gpio, gpio_RST=None), backlight=_nothing, **options)


def pimoroni(bus, **options):
    with _stand_ins("gpiodevice"):
        import st7789

    with mock.patch.multiple(
        st7789,
        spidev=SimpleNamespace(SpiDev=lambda port, cs: bus),
        gpiodevice=SimpleNamespace(get_pin=lambda pin, *rest: (bus, pin)),
        time=bus,
    ):
        return st7789.ST7789(port=0, cs=0, dc=9, **options)


def adafruit(bus, **options):
    with _stand_ins("busio", "digitalio", "circuitpython_typing", "circuitpython_typing.pil"):
        from adafruit_rgb_display.ili9341 import ILI9341

    return ILI9341(bus, dc=bus, cs=None, **options)
