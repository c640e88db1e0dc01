"""The pixel codes: how quiet they are, and how fast."""

from functools import partial

import numpy as np

from benchmarks.baseline import numpy_serialize_pol2
from benchmarks.harness import Result, faster, race
from lcdd.coding.codes import Coded
from lcdd.coding.delta import DEFAULT_PREDICTOR, PREDICTORS, Delta
from lcdd.coding.pixels import PixelFormat
from lcdd.coding.remap import Remap
from tests.coding.remap_reference import transitions
from tests.photos import PHOTOS, photo
from tests.screens import screen

RGB888, RGB444 = PixelFormat.named("rgb888"), PixelFormat.named("rgb444")


def _saving(work, code, target):
    """On the five photos, against the same format on 12 plain lanes."""
    frames = [code.format.pack(photo(name)) for name in PHOTOS]

    def on_lanes(block):
        return transitions(block, code.format.bits, 12)

    def as_toggles(block):
        return np.unpackbits(block.pixels.view(np.uint8)).sum()

    count = as_toggles if code.toggles else on_lanes
    ours = np.mean([count(code.encode(frame)) / frame.size for frame in frames])
    plain = np.mean([on_lanes(Coded(frame, {})) / frame.size for frame in frames])
    unit, detail = "% fewer transitions than 12 plain lanes", f"{ours:.2f} a pixel against {plain:.2f}"
    return Result(work, float(100 * (1 - ours / plain)), unit, target, detail=detail)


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
    for predictor in PREDICTORS:
        target = 77 if predictor == DEFAULT_PREDICTOR else None
        yield _saving(f"Delta with {predictor}, five photos", Delta(RGB888, predictor), target)
    yield _saving("Remap, five photos as rgb444", Remap(RGB444, "frame", "best", 12), 20)
    yield from _delta_speed("a photo", photo("astronaut"))
    yield from _delta_speed("noise", screen("noise"))
    for scope in ("line", "frame"):
        yield _remap_speed(scope)
