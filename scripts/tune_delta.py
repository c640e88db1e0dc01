#!/usr/bin/env python3
"""Rank the weights that order the delta code's cells, on pictures of your choice.

The weights in use are part of the wire format. This shows how near the best they are.
"""

import argparse
from collections import Counter
from itertools import product
from math import comb
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from lcdd.coding.delta import Delta
from lcdd.coding.delta_words import CELL_WEIGHTS, cells
from lcdd.coding.pixels import PixelFormat

FORMATS = [PixelFormat.named(name) for name in ("rgb888", "rgb565", "rgb444")]
BIT_LENGTHS = np.array([rank.bit_length() for rank in range(256)])


def load(path):
    with Image.open(path) as image:
        return np.asarray(ImageOps.fit(image.convert("RGB"), (320, 240), Image.Resampling.LANCZOS))


def count_cells(format, pictures):
    """How many pixels fall in each cell."""
    ranks = np.concatenate([Delta(format, "blend").ranks(format.pack(p)).ravel() for p in pictures])
    colours = format.unpack(ranks) >> (8 - np.array(format.depths))
    lengths, counts = np.unique(BIT_LENGTHS[colours], axis=0, return_counts=True)
    return Counter(dict(zip(map(tuple, lengths.tolist()), counts.tolist(), strict=True)))


def mean_ones(format, counts, weights):
    """Transitions a pixel, taking the triples of a cell to be equally likely."""
    order = cells(format, weights)
    starts = [cell.start for cell in order] + [1 << format.bits]
    share_below = np.cumsum([0] + [counts[cell[1:]] for cell in order]) / counts.total()
    words_within = np.cumsum([comb(format.bits, ones) for ones in range(format.bits)])
    return (1 - np.interp(words_within, starts, share_below)).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", nargs="+", type=Path)
    pictures = [load(path) for path in parser.parse_args().pictures]
    counts = {format: count_cells(format, pictures) for format in FORMATS}
    scores = {
        weights: [mean_ones(format, counts[format], weights) for format in FORMATS]
        for weights in product(range(5), repeat=len(CELL_WEIGHTS))
    }
    print("place  weights          rgb888 rgb565 rgb444")
    for place, weights in enumerate(sorted(scores, key=lambda weights: sum(scores[weights])), 1):
        if place <= 5 or weights == CELL_WEIGHTS:
            figures = " ".join(f"{score:6.3f}" for score in scores[weights])
            print(f"{place:5}  {weights}  {figures}{'  in use' * (weights == CELL_WEIGHTS)}")


if __name__ == "__main__":
    main()
