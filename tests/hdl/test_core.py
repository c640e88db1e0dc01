"""Every stage and both front ends, at the highest speed that the core claims."""

import numpy as np
import pytest

from hdl.flow import core
from lcdd.buses.traffic import Burst
from tests.hdl.checks import READ_BACK, check, check_counts
from tests.hdl.rig import CLK, Sender, faint, link_config, needs, pictures, simulate

pytestmark = needs("iverilog")

BY_SIGNIFICANCE = [f"{colour}{bit}" for bit in range(7, -1, -1) for colour in "RGB"]


def case(pipeline, bus="", **options):
    name = " ".join([pipeline.replace(str(BY_SIGNIFICANCE), "mixed"), bus, *map(str, options.values())])
    return pytest.param(pipeline, bus, options, id=name.strip())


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


@pytest.mark.parametrize(
    ("pipeline", "bus", "options"),
    [
        case("lanes: 12, planes: {bits: 3}, invert: {}"),
        case("lanes: 4, planes: {bits: 2, colours: 3, polarity: black}", "spi"),
        case("lanes: 8, planes: {bits: 2, colours: 3, order: classic}, framing: packets"),
        case("lanes: 1, planes: {bits: 2, polarity: black}, framing: packets", pins="ack"),
    ],
)
def test_planes_add_up_to_the_picture(tmp_path, pipeline, bus, options):
    sender = Sender(link_config(pipeline, bus, **options)).send(picture := pictures()[0])
    outputs = simulate(tmp_path, core.source_driver(sender.link), [*sender.play(), READ_BACK])
    subframes = outputs.frames()
    check_counts(sender, outputs, outputs.answers[0], subframes)

    planes = sender.config.pipeline.planes
    values = picture.astype(int)
    if planes.colours == 1:
        values = (values @ [19595, 38470, 7471] + 32768 >> 16)[..., None]
    levels = (255 - values if planes.polarity == "black" else values) >> 8 - planes.bits
    lit = sum(frame.picture[..., None] >> np.arange(planes.colours)[::-1] & 1 for frame in subframes)
    assert len(subframes) == 2**planes.bits - 1
    np.testing.assert_array_equal(lit, levels)


@pytest.mark.parametrize(("format", "step"), [("rgb888", 1), ("rgb565", 4), ("rgb444", 16)])
@pytest.mark.parametrize("predictor", ["median", "blend"])
def test_ties_and_clamps_of_the_predictors(tmp_path, predictor, format, step):
    config = link_config(f"lanes: 4, code: {{type: delta, predictor: {predictor}}}", format=format, size=(20, 12))
    check(tmp_path, Sender(config).send(faint((20, 12), step)))


def test_blend_keeps_up_with_its_slowest_words(tmp_path):
    sender = Sender(link_config("lanes: 24, code: delta", size=(30, 8)))
    words = np.zeros(240, np.uint32)
    words[::2] = 0xFFFFFF  # As toggles, every word is all ones.
    words[::30] |= sender.link.wires.mask("STH")
    words[0] |= sender.link.wires.mask("STV")
    sender.steps = [Burst(words)]
    outputs = simulate(tmp_path, core.source_driver(sender.link), [*sender.play(), ("peek", "most_queued")])
    assert [len(frame.came) for frame in outputs.frames((30, 8))] == [240]
    assert outputs.answers[0] <= 2


@pytest.mark.parametrize(("lanes", "buffer"), [(1, "line"), (6, "none"), (24, "line")])
def test_other_streams_come_out_byte_for_byte(tmp_path, lanes, buffer):
    streams = "[{id: 7, rate: 1kB/s}, {id: 31, rate: 1kB/s}]"
    framing = f"{{type: packets, buffer: {buffer}, streams: {streams}}}"
    sender = Sender(link_config(f"lanes: {lanes}, code: {{type: delta, predictor: left}}, framing: {framing}"))
    data = {7: np.random.default_rng(2).bytes(260), 31: b"\xeb\x90\0\0\0"}
    for picture, stream in zip(pictures()[:2], data, strict=True):
        sender.steps += sender.encoder.stream(stream, data[stream])
        sender.send(picture)
    assert check(tmp_path, sender).streams() == data


REGIONS = "[{x: 0, y: 0, width: 2, height: 5}, {x: 2, y: 0, width: 7, height: 3}, {x: 2, y: 3, width: 7, height: 2}]"


def test_one_core_serves_every_region(tmp_path):
    config = link_config(f"lanes: 12, code: delta, framing: {{type: packets, regions: {REGIONS}}}")
    check(tmp_path, Sender(config).send(*pictures()))


def test_a_regions_chain_keeps_its_own_columns(tmp_path):
    framing = f"{{type: packets, chain: 2, regions: {REGIONS}}}"
    sender = Sender(link_config(f"lanes: 12, code: delta, framing: {framing}")).send(pictures()[0])
    actions = [*sender.play(), ("peek", "damage_count")]
    outputs = simulate(tmp_path, core.source_driver(sender.link, region=1), actions, CHAIN=2)
    columns = {0: (2, 3, 4), 1: (5, 6, 7, 8)}
    expected = [[j, x, y, sender.shown[0][y, x]] for j in columns for x in columns[j] for y in range(3)]
    assert sorted(outputs.rows("kept")) == expected
    assert len(outputs.rows("pixel")) == len(expected)
    assert (outputs.rows("end"), outputs.answers) == ([[1]], [0])


@pytest.mark.parametrize("pipeline", ["lanes: 24", "lanes: 24, framing: packets"])
def test_ack_holds_the_sender_back_for_a_slow_panel(tmp_path, pipeline):
    pins = "ack" if "packets" in pipeline else "ack stv"
    sender = Sender(link_config(pipeline, "edges: both", pins=pins, size=(40, 10)))
    outputs = check(tmp_path, sender.send(pictures((40, 10))[0]), PIXEL_CLOCKS=20)
    assert outputs.answers[-1] >= 64, "the buffer never filled"


@pytest.mark.parametrize(("hold_clocks", "exact"), [(1.01, True), (0.5, False)])
def test_wires_need_no_set_up_and_one_clock_of_hold(tmp_path, hold_clocks, exact):
    sender = Sender(link_config("lanes: 12", "speed: 3.7MHz")).send(pictures()[0])
    hold = round(hold_clocks * 1e12 / core.CLOCK_HZ)
    narrow = [[0, 0]]
    for _, levels in sender.changes():
        if levels & CLK:  # Outside that window, the lanes are wrong.
            narrow += [[135_000, levels], [hold, levels ^ 0xFFF], [135_000 - hold, levels ^ 0xFFF ^ CLK]]
    (frame,) = simulate(tmp_path, core.source_driver(sender.link), sender.play(narrow)).frames()
    assert np.array_equal(frame.picture, sender.shown[0]) == exact
