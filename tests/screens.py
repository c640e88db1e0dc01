"""Pictures that are not photos: what a status display shows, and the extremes."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

SIZE = (320, 240)


def _chart():
    image = Image.new("RGB", SIZE, "#141a26")
    draw = ImageDraw.Draw(image)
    random = np.random.default_rng(1)
    for at in range(0, 320, 40):
        draw.line([(at, 0), (at, 240)], "#39445a")
        draw.line([(0, at), (320, at)], "#39445a")
        draw.rectangle([at + 8, 240 - int(random.integers(10, 70)), at + 32, 240], "#2f7fd1")
    for colour in ("#f2a93b", "#58c877", "#e5534b"):
        heights = 100 + random.normal(0, 7, 65).cumsum()
        draw.line(list(zip(range(0, 325, 5), heights.tolist(), strict=True)), colour, 2)
    return image


def _text(paper, inks, scale):
    """Above scale 1 the page is enlarged, which smooths the edges of its letters."""
    image = Image.new("RGB", SIZE, paper)
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1"
    for row in range(20):
        line = f"[{row * 1.37:8.3f}] sensor {row * 7 % 11}: {row * 7919 % 1000} mV, queue drained, link is up"
        draw.text((2, 12 * row), line, inks[row % len(inks)], ImageFont.load_default())
    return image.resize(SIZE, Image.Resampling.BILINEAR, (0, 0, SIZE[0] / scale, SIZE[1] / scale))


_PAINTERS = {
    "chart": _chart,
    "console": lambda: _text("black", ["#c0c0c0", "#30e050"], 1),
    "smooth text": lambda: _text("white", ["black"], 1.3),
    "flat": lambda: Image.new("RGB", SIZE, "#c86432"),
    "noise": lambda: np.random.default_rng(2).integers(0, 256, (SIZE[1], SIZE[0], 3), np.uint8),
}
SCREENS = tuple(_PAINTERS)


@cache
def screen(name):
    return np.asarray(_PAINTERS[name]())
