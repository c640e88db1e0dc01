"""Panels from a line of settings, and the way from an encoder to a decoder."""

from pathlib import Path

import numpy as np

from lcdd import config, panels
from lcdd.buses.traffic import Burst
from lcdd.panels.interface import Fault, Frame

BUSES = {
    "spi": "{type: spi, speed: 40MHz, pins: {dc: 25, reset: 27}}",
    "no reset": "{type: spi, speed: 40MHz, pins: {dc: 25}}",
    "3-wire": "{type: spi, speed: 40MHz, pins: {reset: 27}}",
    "8080-8": f"{{type: gpio, pins: {{data: {list(range(4, 12))}, wr: 20, dc: 21, reset: 22}}}}",
    "8080-16": f"{{type: gpio, pins: {{data: {list(range(4, 20))}, wr: 20, dc: 21, reset: 22}}}}",
}

LINKS = [
    *[
        (f"{interface}format: {name}", bus)
        for interface, bus in (("", "spi"), ("interface: 3-wire, ", "3-wire"), ("", "8080-8"))
        for name in ("rgb565", "rgb666", "rgb444")
    ],
    ("interface: 16-bit", "spi"),
    ("format: rgb565", "8080-16"),
    ("format: rgb565", "no reset"),
]
"""Every kind of bus with every format that it carries, as settings and a bus."""

TINY = "st7789, width: 45, height: 31, x_offset: 7, y_offset: 2"


def panel(settings, bus="spi", rest="", path=Path("panel.yaml"), transfer_seconds=20e-6):
    text = f"panel: {{model: {settings}}}\nbus: {BUSES.get(bus, bus)}\n{rest}"
    return panels.build(config.parse(text, path), transfer_seconds)


def noise(size, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (size[1], size[0], 3), np.uint8)


def play(decoder, steps):
    return [event for step in steps for event in decoder.feed(step)] + decoder.flush()


def faults(events):
    return [event for event in events if isinstance(event, Fault)]


def frames(events):
    return [event for event in events if isinstance(event, Frame)]


def seen(sender, picture, glass=None):
    """What shows when `sender` drives `glass`, which is by default the module that it describes."""
    decoder = (glass or sender).decoder()
    assert not faults(play(decoder, sender.encoder().encode(picture).steps))
    return decoder.pixels


def command(code, *parameters):
    """On 4-wire SPI."""
    return [Burst(np.array([code], np.uint8)), Burst(np.array(parameters, np.uint8), dc=True)]


def commands(steps):
    """Each command on 4-wire SPI, with all the data that follows it."""
    found = []
    for step in steps:
        if isinstance(step, Burst) and step.dc:
            found[-1] = found[-1][0], found[-1][1] + step.words.tobytes()
        elif isinstance(step, Burst):
            found += [(code, b"") for code in step.words.tolist()]
    return found
