"""Every combination of format, stages and lanes comes back exact."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcdd.buses.traffic import Burst
from lcdd.measure.meter import Meter
from tests import reference
from tests.links import decode, link, noise

BITS = {"rgb888": 24, "rgb666": 18, "rgb565": 16, "rgb444": 12}
CODES = [
    "plain",
    *({"type": "remap", "scope": s, "method": m} for s in ("line", "frame") for m in ("greedy", "best")),
    *({"type": "delta", "predictor": p} for p in ("left", "median", "blend")),
]
INVERTS = ["none", *({"tie": tie} for tie in ("hold", "invert", "plain"))]


def divisors(form):
    return [lanes for lanes in range(1, 25) if BITS[form] % lanes == 0]


def top_bits(picture, form):
    return picture >> np.array([8 - int(depth) for depth in form[3:]], np.uint8)


def animation(size, seed):
    """Noise, a small change, no change, and a few colours, for which a table pays."""
    first = noise(size, seed)
    second = first.copy()
    second[size[1] // 2 :, size[0] // 3 : size[0] // 3 + 2] ^= 0xF0
    return [first, second, second, np.where(noise(size, seed + 1) > 127, 0x80, 0x20).astype(np.uint8)]


@pytest.mark.parametrize("form", BITS)
@pytest.mark.parametrize("framing", ["strobes", "packets"])
def test_every_code_on_every_lane_count(form, framing):
    others = itertools.cycle(itertools.product(["gpio", "spi"], [(1, 1), (7, 3), (33, 2)], INVERTS[:2]))
    for lanes, code in itertools.product(divisors(form), CODES):
        bus, size, invert = next(others)
        panel = link(size, form, lanes, bus, code=code, framing=framing, invert=invert)
        encoder, decoder = panel.encoder(), panel.decoder()
        for picture in animation(size, lanes):
            _, faults = decode(decoder, encoder.encode(picture).steps)
            assert not faults, panel.name
            assert np.array_equal(top_bits(panel.unpack(decoder.pixels), form), top_bits(picture, form)), panel.name


@st.composite
def colour_links(draw):
    form = draw(st.sampled_from(list(BITS)))
    size = draw(st.integers(1, 41)), draw(st.integers(1, 9))
    chain = {"type": "packets", "chain": draw(st.integers(1, size[0])), "partial": draw(st.booleans())}
    pipeline = {
        "code": draw(st.sampled_from(CODES)),
        "framing": draw(st.sampled_from(["strobes", chain])),
        "invert": draw(st.sampled_from(INVERTS)),
        "bit_order": draw(st.none() | st.permutations(range(BITS[form]))),
    }
    bus = draw(st.sampled_from(["gpio", "spi"]))
    options = {"max_transfer": draw(st.sampled_from([64, 65, 4096]))} if bus == "spi" else {}
    return link(size, form, draw(st.sampled_from(divisors(form))), bus, bus_options=options, **pipeline), form


@settings(max_examples=250)
@given(colour_links(), st.integers(0, 99), st.integers(1, 300))
def test_any_link_in_any_pieces(chosen, seed, piece):
    panel, form = chosen
    encoder, decoder, meter = panel.encoder(), panel.decoder(), Meter(panel.wiring)
    for picture in animation(panel.size, seed):
        steps = encoder.encode(picture).steps
        if panel.wiring is panel.layout.wires:
            steps = [replace(s, words=s.words[at : at + piece]) for s in steps for at in range(0, len(s.words), piece)]
        frames, faults = decode(decoder, steps)
        assert not faults and len(frames) == bool(steps)
        assert np.array_equal(top_bits(panel.unpack(decoder.pixels), form), top_bits(picture, form))
        if panel.layout.pipeline.invert:
            assert 2 * meter.measure(steps).peak_switching <= panel.layout.code.lanes


def test_plain_words_are_the_reference_with_strobes_and_nothing_else():
    picture = noise((5, 3))
    panel = link((5, 3), lanes=6, invert={"tie": "hold"})
    encoder = panel.encoder()
    words = [int(word) for _ in range(2) for word in encoder.encode(picture).steps[0].words]
    pixels = [reference.pack(colours, (8, 8, 8)) for colours in picture.reshape(-1, 3).tolist()]
    assert [word & 0x7F for word in words] == reference.invert(reference.serialize(pixels * 2, 24, 6), 6, "hold")
    assert [i for i, word in enumerate(words) if word >> 7 & 1] == [0, 20, 40, 60, 80, 100]
    assert [i for i, word in enumerate(words) if word >> 8 & 1] == [0, 60]


def test_bit_order_by_name():
    order = [f"{colour}{bit}" for bit in (3, 2, 1, 0) for colour in "RGB"]
    steps = link((1, 1), "rgb444", 12, bit_order=order).encoder().encode(np.array([[[0xF0, 0, 0x10]]], np.uint8)).steps
    assert steps[0].words[0] & 0xFFF == 0b100_100_100_101


@pytest.mark.parametrize("missing", [["sth"], ["stv"], ["sth", "stv"]])
@pytest.mark.parametrize("code", ["plain", "delta"])
def test_without_strobes_the_far_end_counts(missing, code):
    panel = link(lanes=24, code=code, bus_options={"pins": dict.fromkeys(missing)})
    encoder, pictures = panel.encoder(), animation(panel.size, 0)
    words = np.concatenate([encoder.encode(picture).steps[0].words for picture in pictures])
    frames, faults = decode(panel.decoder(), [Burst(words[:50]), Burst(words[50:])])
    assert not faults
    assert np.array_equal([panel.unpack(frame.pixels) for frame in frames], pictures)


@pytest.mark.parametrize(("lanes", "size"), [(4, 1), (6, 2), (12, 2), (24, 4)])
def test_spi_transfers_end_on_whole_words(lanes, size):
    steps = (
        link((40, 3), lanes=lanes, bus="spi", bus_options={"max_transfer": 67}).encoder().encode(noise((40, 3))).steps
    )
    assert all(len(step.words) <= 67 and len(step.words) % size == 0 for step in steps)
    assert sum(len(step.words) for step in steps) == 120 * 24 // lanes * size


@pytest.mark.parametrize("framing", ["strobes", "packets"])
def test_a_frame_says_where_each_pixel_came(framing):
    panel = link((6, 4), lanes=24, framing=framing)
    picture = noise((6, 4))
    (step,) = panel.encoder().encode(picture).steps
    (frame,), _ = decode(panel.decoder(), [step])
    assert np.array_equal(step.words[frame.positions()] & 0xFFFFFF, panel.pack(picture))
