"""What the tests of the pixel codes share: blocks to code, and the tables on their page."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from lcdd.coding.pixels import PixelFormat

FORMATS = [PixelFormat.named(name) for name in ("rgb888", "rgb666", "rgb565", "rgb444")]
PAGE = Path(__file__).parents[2] / "docs" / "wire-codes.md"


def page_table(heading):
    """The rows of the first table under a heading, as lists of cells."""
    section = PAGE.read_text().split(f"# {heading}\n\n")[1]
    table = next(part for part in section.split("\n\n") if part.startswith("|"))
    rows = [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in table.splitlines()[2:]]
    assert rows
    return rows


def hex_lines(text):
    return [[int(word, 16) for word in line.split()] for line in text.split("/")]


def _paint(format, kind, shape, random):
    if kind == "noise":
        return random.integers(0, 1 << format.bits, shape, np.uint32)
    if kind == "few colours":
        return random.choice(np.array([0, (1 << format.bits) - 1, 0x5A3], np.uint32), shape)
    if kind == "extremes":
        return format.pack(random.choice(np.array([0, 255], np.uint8), (*shape, 3)))
    slopes = random.integers(-6, 7, (*shape, 3)).cumsum(int(random.integers(2)))
    return format.pack((slopes + random.integers(0, 256, 3)).clip(0, 255).astype(np.uint8))


@st.composite
def blocks(draw, most=40):
    """A pixel format, and a block in it."""
    format = draw(st.sampled_from(FORMATS))
    kind = draw(st.sampled_from(["smooth", "noise", "few colours", "extremes"]))
    shape = draw(st.tuples(st.integers(1, most), st.integers(1, most)))
    return format, _paint(format, kind, shape, np.random.default_rng(draw(st.integers(0, 1 << 16))))
