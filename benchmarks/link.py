"""How fast the link's kernels are."""

import numpy as np

from benchmarks.baseline import numpy_serialize_pol2
from benchmarks.harness import Result, faster, race
from lcdd.coding.invert import Inverter
from lcdd.coding.lanes import serialize
from tests.links import link
from tests.photos import photo


def serialize_pol2(pixels):
    words = serialize(pixels, 24, 12)
    Inverter(12).apply(words)
    return words


def there_and_back(size, **pipeline):
    panel, picture = link(size, **pipeline), photo("astronaut", size)
    encoder, decoder = panel.encoder(), panel.decoder()
    return lambda: [decoder.feed(step) for step in encoder.encode(picture).steps]


def run():
    pixels = link((320, 240)).pack(photo("astronaut"))
    assert np.array_equal(serialize_pol2(pixels).ravel(), numpy_serialize_pol2(pixels))
    yield faster("Serialize + POL2", lambda: serialize_pol2(pixels), "numpy", lambda: numpy_serialize_pol2(pixels), 15)

    for name, pipeline in {"POL2": {"invert": True}, "delta": {"code": "delta"}}.items():
        small, large = race(there_and_back((320, 240), **pipeline), there_and_back((1000, 768), **pipeline))
        detail = f"{large * 1e3:.3g} ms against {small * 1e3:.3g} ms"
        yield Result(
            f"Ten times the pixels, {name}, encode and decode", large / small, "times as long", 12, True, detail
        )
