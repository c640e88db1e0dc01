"""The guest's hardware, as rig/pirig.c offers it."""

import fcntl
import struct
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import gpiod
from gpiod.line import Direction

RIG = Path("/sys/kernel/debug/pirig")
HEADER, FAR_END = "/dev/gpiochip0", "/dev/gpiochip1"
FBIOGET_VSCREENINFO, FBIOPUT_VSCREENINFO = 0x4600, 0x4601


class Event(NamedTuple):
    """The lines' levels after a change, or during an SPI transfer."""

    levels: int
    select: int | None = None
    mode: int | None = None
    hertz: int | None = None
    data: bytes = b""

    def level(self, pin):
        return self.levels >> pin & 1

    def word(self, pins):
        return sum(self.level(pin) << bit for bit, pin in enumerate(pins))


def drain():
    """What has happened on the wires since the last call."""
    events = []
    for line in (RIG / "log").read_text().splitlines():
        _, *fields = line.split()
        events.append(Event(*(int(field, 16) for field in fields[:4]), *map(bytes.fromhex, fields[4:])))
    assert knob("dropped") == 0
    return events


def transfers(events, select=0):
    return [event for event in events if event.select == select]


def changes(events, pin):
    """The events in which a line changes. The first event is taken to change nothing."""
    return [after for before, after in pairwise(events) if before.level(pin) != after.level(pin)]


def knob(name):
    return int((RIG / name).read_text())


@contextmanager
def knobs(**values):
    for name, value in values.items():
        (RIG / name).write_text(str(value))
    try:
        yield
    finally:
        for name in values:
            (RIG / name).write_text("0")


def hold(pin, chip=HEADER):
    """Drive a line, as another program or the far end would."""
    return gpiod.request_lines(chip, {pin: gpiod.LineSettings(direction=Direction.OUTPUT)}, consumer="blinker")


def holders():
    with gpiod.Chip(HEADER) as chip:
        return {pin: line.consumer for pin in range(28) if (line := chip.get_line_info(pin)).used}


def level(pin):
    with gpiod.request_lines(FAR_END, {pin: gpiod.LineSettings(direction=Direction.INPUT)}) as probe:
        return probe.get_value(pin).value


def framebuffer(size, margin=0):
    """/dev/fb0, set to four bytes a pixel with red first, and `margin` unseen pixels after each line."""
    with (path := Path("/dev/fb0")).open("rb") as device:
        mode = bytearray(fcntl.ioctl(device, FBIOGET_VSCREENINFO, bytes(160)))
        struct.pack_into("7I", mode, 0, *size, size[0] + margin, size[1], 0, 0, 32)
        assert struct.unpack_from("9I", fcntl.ioctl(device, FBIOPUT_VSCREENINFO, bytes(mode)), 32)[::3] == (0, 8, 16)
    return path


@contextmanager
def without_spi(device="spi0.0"):
    """Take the device from its driver, so that its node goes too."""
    driver = Path("/sys/bus/spi/drivers/spidev")
    (driver / "unbind").write_text(device)
    try:
        yield
    finally:
        (driver / "bind").write_text(device)
