"""Every stage and both front ends, at the highest speed that the core claims."""

from itertools import pairwise

import numpy as np
import pytest

from hdl.flow import core
from lcdd.measure import far_end
from lcdd.measure.meter import Meter
from tests.hdl.rig import Sender, link_config, needs, pictures, simulate

pytestmark = needs("iverilog")

BY_SIGNIFICANCE = [f"{colour}{bit}" for bit in range(7, -1, -1) for colour in "RGB"]
READ_BACK = ("read_back", 0.5e-6)


def case(pipeline, bus="", **options):
    name = " ".join([pipeline.replace(str(BY_SIGNIFICANCE), "mixed"), bus, *map(str, options.values())])
    return pytest.param(pipeline, bus, options, id=name.strip())


def check(directory, sender, **bench):
    """The pictures, the words and the read-back record must all be as the sender has them."""
    actions = [*sender.play(), READ_BACK, ("peek", "damage_count"), ("peek", "wants_frame")]
    outputs = simulate(directory, core.source_driver(sender.link), actions, **bench)
    record, damage, wants_frame = outputs.answers
    frames = outputs.frames(sender.panel.size)
    assert len(frames) == len(sender.shown)
    for frame, shown in zip(frames, sender.shown, strict=True):
        np.testing.assert_array_equal(frame.picture, shown)
    assert frames[0].whole
    assert (damage, wants_frame) == (0, 0)
    check_counts(sender, outputs, record, frames)
    return outputs


def check_counts(sender, outputs, record, frames):
    metered = Meter(sender.panel.wiring).measure(sender.steps)
    words = [[0, 0], *outputs.rows("word")]
    assert len(words) - 1 == metered.words
    on_pins = [sum((a[wire] ^ b[wire]).bit_count() for a, b in pairwise(words)) for wire in (0, 1)]
    assert on_pins == [metered.transitions["data"], metered.transitions["pol2"]]
    checksum = far_end.checksum(np.array(frames[-1].came, np.uint32))
    assert far_end.RECORD.unpack(record.to_bytes(12)) == (0x4C44, len(frames), metered.coded, checksum)


@pytest.mark.parametrize(
    ("pipeline", "bus", "options"),
    [
        case("lanes: 12, invert: {tie: hold}"),
        case("lanes: 24, invert: {tie: invert}", "edges: both"),
        case("lanes: 6, invert: {tie: plain}", format="rgb666", pins="stv"),
        case("lanes: 1", format="rgb444", pins="sth"),
        case("lanes: 8", format="rgb565", pins=""),
        case(f"lanes: 3, bit_order: {BY_SIGNIFICANCE}"),
        case("lanes: 12, invert: {}", "spi"),
        case("lanes: 4", "spi, mode: 1", format="rgb565"),
        case("lanes: 24, invert: {}", "spi, mode: 2"),
        case("lanes: 18, invert: {}", "spi, mode: 3", format="rgb666"),
        case("lanes: 12, framing: packets, invert: {}"),
        case("lanes: 24, framing: {type: packets, buffer: none}", "edges: both"),
        case("lanes: 9, framing: packets", format="rgb666"),
        case("lanes: 1, framing: packets", "spi", format="rgb444"),
        case("lanes: 8, framing: packets", "spi"),
        case("lanes: 1, framing: packets, invert: {}", "spi", format="rgb444"),
        case("lanes: 24, code: {type: remap, scope: line, method: greedy}, invert: {}"),
        case("lanes: 12, code: remap", format="rgb444", size=(40, 6)),
        case("lanes: 6, code: {type: remap, scope: line}", format="rgb666", size=(40, 6)),
        case("lanes: 8, code: {type: remap, method: greedy}, framing: packets", "spi", format="rgb565"),
        case(f"lanes: 12, code: remap, framing: packets, bit_order: {BY_SIGNIFICANCE}", size=(40, 6)),
        case("lanes: 24, code: {type: delta, predictor: left}"),
        case("lanes: 4, code: {type: delta, predictor: left}, framing: packets", "spi", format="rgb565"),
        case("lanes: 24, code: {type: delta, predictor: median}, invert: {}", size=(20, 12)),
        case("lanes: 8, code: {type: delta, predictor: median}, framing: packets", format="rgb565"),
        case("lanes: 12, code: delta, invert: {}", size=(20, 12)),
        case("lanes: 8, code: delta, framing: packets", "edges: both", format="rgb565", size=(20, 12), pins="ack"),
        case("lanes: 6, code: delta", "spi", format="rgb666"),
        case("lanes: 1, code: delta, framing: packets", "spi", format="rgb444"),
        case(f"lanes: 24, code: delta, bit_order: {BY_SIGNIFICANCE}", pins="stv ack"),
    ],
)
def test_pictures_and_counts_are_exact(tmp_path, pipeline, bus, options):
    sender = Sender(link_config(pipeline, bus, **options))
    check(tmp_path, sender.send(*pictures(sender.panel.size)))
