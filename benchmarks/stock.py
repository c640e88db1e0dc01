"""Stock panels beside luma.lcd, Pimoroni's st7789 and Adafruit's rgb_display, at 320x240."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator

import numpy as np
from PIL import Image

from benchmarks import scenes
from benchmarks.harness import Result, faster
from lcdd.arrays import Box
from lcdd.buses.traffic import Burst, Step
from lcdd.buses.wiring import duration
from lcdd.coding import windows
from tests.photos import PHOTOS, photo
from tests.stock import peers
from tests.stock.rig import panel

MODULE = "ili9341-240x320, rotation: 90"


def run() -> Iterator[Result]:
    yield from bus_time()
    yield from processor_time()
    yield from lossy_colours()


def bus_time() -> Iterator[Result]:
    """Modelled as 40 MHz plus 20 us a transfer. Only lcdd is charged 10 MHz for its commands."""
    ratios = []
    unit = "times lcdd's modelled bus time, for luma.lcd"
    for scene in scenes.SCENES:
        ours, theirs = np.mean([_frame_times(frames) for frames in scenes.takes(scene)], axis=0)
        ratios.append(theirs / ours)
        detail = f"{ours * 1e3:.3g} ms a frame against {theirs * 1e3:.3g} ms"
        yield Result(f"Partial updates: {scene}", ratios[-1], unit, 1.35, detail=detail)
    yield Result("Partial updates: geometric mean", statistics.geometric_mean(ratios), unit, 1.75)


def _frame_times(frames: list[Image.Image]) -> tuple[float, float]:
    """lcdd's and luma.lcd's mean bus time a frame, after the first."""
    module, bus = panel(MODULE), peers.RecordingBus()
    encoder, luma = module.encoder(), peers.luma("ili9341", bus)
    times = []
    for image in frames:
        luma.display(image)
        updates = encoder.encode(np.asarray(image)).steps, bus.take()
        times.append([duration(module.wiring, steps) for steps in updates])
    return tuple(np.mean(times[1:], axis=0))


def processor_time() -> Iterator[Result]:
    """Each driver is given what it takes most quickly: an array, or for Adafruit's, an image."""
    module, picture = panel(MODULE), photo("astronaut")
    pimoroni = peers.pimoroni(peers.NullBus(), width=320, height=240, rotation=0)
    adafruit = peers.adafruit(peers.NullBus(), width=320, height=240)
    whole = Box(0, 0, 320, 240)
    peer = "Pimoroni's conversion", lambda: pimoroni.image_to_data(picture)
    yield faster("RGB888 to RGB565", lambda: module.pack(picture), *peer, 10)
    yield faster(
        "RGB888 to RGB565, and on to the bus's byte order",
        lambda: windows.to_bytes(module.pack(picture), whole, module.format),
        *peer,
        1,
    )._replace(target=None)

    encoder, pictures = module.encoder(), itertools.cycle([picture, photo("coffee")])
    encoder.encode(next(pictures))
    work, image = "Convert, compare and plan a fully changed frame", Image.fromarray(picture)

    def ours() -> object:
        return encoder.encode(next(pictures))

    yield faster(work, ours, "Pimoroni's display call", lambda: pimoroni.display(picture), 4)
    yield faster(work, ours, "Adafruit's image call", lambda: adafruit.image(image), 25)


def lossy_colours() -> Iterator[Result]:
    for bus, wires in (("spi", "MOSI"), ("8080-8", "an 8-bit bus"), ("8080-16", "a 16-bit bus")):
        for error in (4, 6, 8, 12) if bus == "spi" else (8,):
            module = panel(f"{MODULE}, lossy: {{error: {error}}}", bus)
            savings, psnrs = [], []
            for picture in map(photo, PHOTOS):
                lossy, exact = (each.encoder().encode(picture) for each in (module, module.baseline()))
                lanes = getattr(module.wiring, "lanes", 1)
                savings.append(100 * (1 - _toggles(lossy.steps, lanes) / _toggles(exact.steps, lanes)))
                squares = (module.unpack(lossy.shows) - picture.astype(float)) ** 2
                psnrs.append(10 * math.log10(255**2 / squares.mean()))
            yield Result(
                f"Lossy colours on {wires}, error {error}",
                statistics.mean(savings),
                "% fewer data transitions than exact RGB565",
                detail=f"{min(savings):z.0f} to {max(savings):.0f}% at {min(psnrs):.1f} to {max(psnrs):.1f} dB",
            )


def _toggles(steps: Iterable[Step], lanes: int) -> int:
    words = np.concatenate([step.words for step in steps if isinstance(step, Burst)])
    levels = np.unpackbits(words) if lanes == 1 else words[:, None] >> np.arange(lanes) & 1
    return int(np.count_nonzero(levels[1:] != levels[:-1]))
