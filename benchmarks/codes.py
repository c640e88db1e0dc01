"""How fast the pixel codes are."""

from functools import partial

import numpy as np

from benchmarks.baseline import numpy_serialize_pol2
from benchmarks.harness import Result, faster, race
from lcdd.coding.delta import Delta
from lcdd.coding.pixels import PixelFormat
from lcdd.coding.remap import Remap
from tests.photos import photo
from tests.screens import screen

RGB888, RGB444 = PixelFormat.named("rgb888"), PixelFormat.named("rgb444")


def _delta_speed(name, picture):
    code, pixels = Delta(RGB888), RGB888.pack(picture)
    peer = "numpy's serialize + POL2", partial(numpy_serialize_pol2, pixels)
    yield faster(f"Delta, encode {name}", partial(code.encode, pixels), *peer, target=1)
    yield faster(f"Delta, decode {name}", partial(code.decode, code.encode(pixels)), *peer, target=1)


def _remap_speed(scope):
    code = Remap(RGB444, scope, "best", 12)
    pictures = photo("astronaut", (960, 240)), np.tile(screen("noise"), (1, 3, 1))
    slowest = max(race(*(partial(code.encode, RGB444.pack(picture)) for picture in pictures)))
    work, detail = f"Remap by {scope}, 960x240 rgb444", "the slower of a photo and noise"
    return Result(work, 1 / slowest, "frames a second", 60, detail=detail)


def run():
    yield from _delta_speed("a photo", photo("astronaut"))
    yield from _delta_speed("noise", screen("noise"))
    for scope in ("line", "frame"):
        yield _remap_speed(scope)
