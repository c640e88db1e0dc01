"""The slow pins: reset and backlight. gpiozero is slow to import, so that waits until a pin needs it."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from gpiod.line import Value

from lcdd.buses import chip
from lcdd.errors import HardwareError


class Output(Protocol):
    def set(self, level: float) -> None:
        """From 0 to 1. A level in between is a duty cycle."""

    def close(self) -> None: ...


def open_output(signal: str, pin: int, level: bool, other_chip: Path | None, frequency: float = 500) -> Output:
    if other_chip:
        return _ChipOutput(chip.find(other_chip)[0], signal, pin, level)
    # gpiozero's back ends say only "GPIO busy", so ask the kernel first who holds the line.
    chip.require_free(path := chip.find(None)[0], {signal: pin})
    return _PiOutput(path, signal, pin, level, frequency)


class _PiOutput:
    _open = 0
    """gpiozero frees no line until its whole back end is closed, which the last output to close does."""

    def __init__(self, path: Path, signal: str, pin: int, level: bool, frequency: float) -> None:
        from gpiozero import OutputDevice

        self._name = f"GPIO{pin} ({signal})"
        self._frequency = frequency
        _PiOutput._open += 1
        with warnings.catch_warnings(record=True) as fallbacks:
            warnings.simplefilter("always")
            try:
                _open_back_end(path)
                self._device = OutputDevice(pin, initial_value=level)
            except Exception as error:  # Each back end has errors of its own.
                self._leave_back_end()
                tried = "".join(f" {warning.message}." for warning in fallbacks[:1])
                raise HardwareError(
                    f"gpiozero cannot drive {self._name}: {error}.{tried} "
                    "It needs python3-lgpio, and a working directory that it can write to."
                ) from None

    def set(self, level: float) -> None:
        pin, dimmed = self._device.pin, 0 < level < 1
        try:
            # Software PWM costs CPU, so it runs only while it is needed.
            if dimmed != (pin.frequency is not None):
                pin.frequency = self._frequency if dimmed else None
            pin.state = _duty(level) if dimmed else bool(level)
        except Exception as error:
            raise HardwareError(f"gpiozero cannot set {self._name}: {error}. Dimming needs python3-lgpio.") from None

    def close(self) -> None:
        self._device.close()
        self._leave_back_end()

    @staticmethod
    def _leave_back_end() -> None:
        from gpiozero import Device

        _PiOutput._open -= 1
        if not _PiOutput._open and Device.pin_factory:
            Device.pin_factory.close()
            Device.pin_factory = None


def _open_back_end(path: Path) -> None:
    """Left to itself, gpiozero guesses the chip's number from the board. If lgpio fails, it tries its others."""
    from gpiozero import Device

    if Device.pin_factory is None and "GPIOZERO_PIN_FACTORY" not in os.environ:
        with suppress(Exception):
            from gpiozero.pins.lgpio import LGPIOFactory

            Device.pin_factory = LGPIOFactory(chip=int(path.resolve().name.removeprefix("gpiochip")))


def _duty(level: float) -> float:
    """gpiozero cuts a duty cycle down to a whole percent, and 0.29 * 100 falls short of 29."""
    return (min(max(round(100 * level), 1), 99) + 0.01) / 100


class _ChipOutput:
    """gpiozero knows only the Pi's own header. A line of any other chip is on or off."""

    def __init__(self, path: Path, signal: str, pin: int, level: bool) -> None:
        self._pin = pin
        self._request = chip.claim(path, {signal: pin}, {signal: chip.HIGH if level else chip.LOW})

    def set(self, level: float) -> None:
        self._request.set_value(self._pin, Value.ACTIVE if level >= 0.5 else Value.INACTIVE)

    def close(self) -> None:
        self._request.release()
