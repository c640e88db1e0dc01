"""The soak's pictures. The panel is a grid of tiles, and each rectangle sent is one of a known set of patterns."""

import numpy as np

SIDE, ACROSS = 80, 3
SIZE = (SIDE * ACROSS,) * 2
PLACES = [(x * SIDE, y * SIDE) for y in range(ACROSS) for x in range(ACROSS)]

# Channels are 0 or 255, which every format carries exactly. Any two patterns differ in every line.
*PATTERNS, UNFINISHED = np.random.default_rng(0).integers(0, 2, (137, SIDE, SIDE, 3), np.uint8) * np.uint8(255)
BLANK = "blank"

_KNOWN = {pattern.tobytes(): number for number, pattern in enumerate(PATTERNS)} | {bytes(UNFINISHED.size): BLANK}


def read(picture):
    """The number of the pattern in each tile."""
    numbers = [_KNOWN.get(picture[y : y + SIDE, x : x + SIDE].tobytes()) for x, y in PLACES]
    assert None not in numbers, f"the tile at {PLACES[numbers.index(None)]} is torn"
    return numbers


def header(place, **more):
    return {"op": "frame", "width": SIDE, "height": SIDE, "x": PLACES[place][0], "y": PLACES[place][1], **more}


def payloads(number):
    """A pattern in several formats."""
    rgb = PATTERNS[number]
    rgb565 = (rgb // 255 * np.array([0xF800, 0x07E0, 0x001F])).sum(axis=2).astype("<u2")
    bgra = np.dstack([rgb[..., ::-1], np.full((SIDE, SIDE), 255, np.uint8)])
    return {"rgb888": rgb.tobytes(), "bgra8888": bgra.tobytes(), "rgb565": rgb565.tobytes()}
