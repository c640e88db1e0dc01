"""The slow pins: reset and backlight."""

import warnings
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
    chip.require_free(chip.find(None)[0], {signal: pin})
    return _PiOutput(signal, pin, level, frequency)


class _PiOutput:
    def __init__(self, signal: str, pin: int, level: bool, frequency: float) -> None:
        self._name = f"GPIO{pin} ({signal})"
        self._frequency = frequency
        with warnings.catch_warnings(record=True) as fallbacks:
            warnings.simplefilter("always")
            try:
                from gpiozero import OutputDevice

                self._device = OutputDevice(pin, initial_value=level)
            except Exception as error:  # Each back end has errors of its own.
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
            pin.state = level if dimmed else bool(level)
        except Exception as error:
            raise HardwareError(f"gpiozero cannot set {self._name}: {error}. Dimming needs python3-lgpio.") from None

    def close(self) -> None:
        self._device.close()


class _ChipOutput:
    """gpiozero knows only the Pi's own header. A line of any other chip is on or off."""

    def __init__(self, path: Path, signal: str, pin: int, level: bool) -> None:
        self._pin = pin
        self._request = chip.claim(path, {signal: pin}, {signal: chip.HIGH if level else chip.LOW})

    def set(self, level: float) -> None:
        self._request.set_value(self._pin, Value.ACTIVE if level >= 0.5 else Value.INACTIVE)

    def close(self) -> None:
        self._request.release()
