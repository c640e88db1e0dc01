from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lcdd.coding.codes import Coded
from lcdd.coding.pixels import PixelFormat
from lcdd.coding.remap import Remap, default_table, symbol_shifts
from tests.coding import remap_reference as reference
from tests.coding.code_cases import FORMATS, blocks, hex_lines, page_table
from tests.photos import PHOTOS, photo
from tests.screens import SCREENS, screen

RGB444 = FORMATS[-1]
SCOPES = ("line", "frame")


def lane_counts(format):
    return [lanes for lanes in range(1, 25) if format.bits % lanes == 0]


def cost(code, block):
    return reference.transitions(block, code.format.bits, code.lanes, code.order)


def with_table(code, pixels, table):
    """The block as it would go with this table ahead of its first line."""
    words = pixels.copy()
    for shift in symbol_shifts(code.format):
        words ^= (words ^ table[pixels >> shift & 15]) & np.uint32(15 << shift)
    return Coded(words, {0: table})


@st.composite
def cases(draw, methods=("greedy", "best")):
    format, pixels = draw(blocks(most=60))
    lanes = draw(st.sampled_from(lane_counts(format)))
    order = draw(st.none() | st.permutations(range(format.bits)).map(tuple))
    return Remap(format, draw(st.sampled_from(SCOPES)), draw(st.sampled_from(methods)), lanes, order), pixels


def test_the_worked_line():
    line = np.array([[7, 8, 7, 8, 7, 8, 7, 0, 15, 0, 15, 8]], np.uint32)
    coded = Remap(RGB444, "line", "greedy", 12).encode(line)
    assert (coded.tables[0] & 15).tolist() == [0, 2, 4, 8, 3, 5, 9, 7, 6, 10, 12, 13, 11, 14, 15, 1]
    assert coded.pixels.tolist() == [[7, 6, 7, 6, 7, 6, 7, 0, 1, 0, 1, 6]]
    from_low = 3  # the first 7 is not counted
    assert reference.transitions(Coded(line, {}), 12, 12) == 42 + from_low
    assert reference.transitions(Coded(coded.pixels, {}), 12, 12) == 15 + from_low


def test_the_pages_vectors():
    for name, pixels, table, words in page_table("Remap vectors"):
        format = PixelFormat.named(name)
        tables = {} if table == "none" else {0: hex_lines(table)[0]}
        code = Remap(format, "line", "greedy" if tables else "best", format.bits)
        coded = code.encode(np.array(hex_lines(pixels), np.uint32))
        assert coded.pixels.tolist() == hex_lines(words)
        assert {line: slots.tolist() for line, slots in coded.tables.items()} == tables
        assert reference.decode(hex_lines(words), tables, format.depths) == hex_lines(pixels)


def test_the_pages_symbols():
    for name, shifts in page_table("Remap"):
        assert ", ".join(map(str, symbol_shifts(PixelFormat.named(name)))) == shifts


@given(cases())
def test_the_reference_and_the_kernel_both_undo_the_encoder(case):
    code, pixels = case
    coded = code.encode(pixels)
    tables = {line: table.tolist() for line, table in coded.tables.items()}
    assert reference.decode(coded.pixels.tolist(), tables, code.format.depths) == pixels.tolist()
    assert np.array_equal(code.decode(coded), pixels)
    assert code.scope == "line" or set(tables) <= {0}
    symbol_bits = sum(15 << shift for shift in symbol_shifts(code.format))
    assert not any(slot & ~symbol_bits for table in tables.values() for slot in table)


@given(blocks(most=12), st.sampled_from(SCOPES))
def test_greedy_is_the_reference(block, scope):
    format, pixels = block
    parts = [[line] for line in pixels.tolist()] if scope == "line" else [pixels.tolist()]
    tables = Remap(format, scope, "greedy", 1).encode(pixels).tables
    expected = {line: reference.greedy_table(part, format.depths) for line, part in enumerate(parts)}
    assert {line: table.tolist() for line, table in tables.items()} == expected


def test_greedy_counts_every_pair_of_a_long_line():
    pixels = RGB444.pack(photo("astronaut", (700, 3)))
    table = Remap(RGB444, "frame", "greedy", 12).encode(pixels).tables[0]
    assert table.tolist() == reference.greedy_table(pixels.tolist(), RGB444.depths)


@given(blocks(), st.sets(st.integers(0, 45)))
def test_damaged_tables_decode_as_the_page_says(block, lines):
    format, words = block
    random = np.random.default_rng(len(lines))
    tables = {line: random.integers(0, 1 << 32, 16, np.uint32) for line in lines}
    expected = reference.decode(words.tolist(), {y: t.tolist() for y, t in tables.items()}, format.depths)
    assert Remap(format, "line", "best", 1).decode(Coded(words, tables)).tolist() == expected


@given(cases(["best"]))
def test_best_sends_tables_only_when_they_pay(case):
    code, pixels = case
    gray = Coded(with_table(code, pixels, default_table(code.format)).pixels, {})
    coded = code.encode(pixels)
    assert cost(code, coded) <= cost(code, gray) - bool(coded.tables)
    by_frame = Remap(code.format, "frame", "best", code.lanes, code.order)
    assert cost(code, coded) <= cost(code, by_frame.encode(pixels))


@given(cases(["best"]))
def test_best_never_loses_more_than_the_table_that_changes_nothing(case):
    code, pixels = case
    identity = np.arange(16, dtype=np.uint32) * (default_table(code.format)[1])
    assert cost(code, code.encode(pixels)) <= cost(code, Coded(pixels, {0: identity}))


@pytest.mark.parametrize("order", [None, (7, 2, 9, 0, 4, 11, 5, 1, 10, 3, 8, 6)])
@pytest.mark.parametrize("lanes", [1, 2, 4, 6])
def test_no_swap_improves_the_last_symbol_searched(lanes, order):
    """The search scores by a model of the lanes. A mistake in it would leave a better swap on the wires."""
    code, pixels = Remap(RGB444, "frame", "best", lanes, order), RGB444.pack(photo("coffee", (80, 60)))
    pixels[::2] += np.arange(80, dtype=np.uint32) % 5 * 0x300  # a photo has much the same pairs both ways
    pixels &= 0xFFF
    coded = code.encode(pixels)
    slack = 40  # it does not model the table's steps between symbols
    for a, b in combinations(range(16), 2):
        table = coded.tables[0].copy()
        table[[a, b]] ^= (table[a] ^ table[b]) & np.uint32(0xF00)
        assert cost(code, with_table(code, pixels, table)) >= cost(code, coded) - slack


@pytest.mark.parametrize("scope", SCOPES)
def test_best_saves_a_fifth_on_photos(scope):
    code, frames = Remap(RGB444, scope, "best", 12), [RGB444.pack(photo(name)) for name in PHOTOS]
    plain = sum(cost(code, Coded(frame, {})) for frame in frames)
    assert sum(cost(code, code.encode(frame)) for frame in frames) <= 0.8 * plain


@pytest.mark.parametrize("format", FORMATS, ids=str)
@pytest.mark.parametrize("name", [*PHOTOS, *SCREENS])
def test_best_is_never_a_percent_noisier_than_plain(name, format):
    pixels = format.pack(photo(name) if name in PHOTOS else screen(name))
    for lanes in lane_counts(format):
        code = Remap(format, "frame", "best", lanes)
        first_word = format.bits  # all that a flat picture has, on one lane a bit
        assert cost(code, code.encode(pixels)) <= max(1.01 * cost(code, Coded(pixels, {})), first_word)


@pytest.mark.parametrize("method", ["greedy", "best"])
def test_the_largest_block_round_trips(method):
    pixels = np.zeros((4096, 4096), np.uint32)
    pixels[::64, ::3] = 0xA5C
    code = Remap(RGB444, "frame", method, 3)
    assert np.array_equal(code.decode(code.encode(pixels)), pixels)


@pytest.mark.parametrize(("lanes", "order"), [(5, None), (0, None), (12, (0,) * 12), (12, (*range(11), 40))])
def test_lanes_that_do_not_carry_the_pixel_are_refused(lanes, order):
    with pytest.raises(ValueError, match="find_steps"):
        Remap(RGB444, "line", "best", lanes, order).encode(np.zeros((1, 1), np.uint32))
