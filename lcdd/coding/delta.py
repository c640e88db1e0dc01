"""The delta code: predict each pixel, and give the likeliest errors the codewords with fewest ones."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lcdd.arrays import Pixels
from lcdd.coding import _delta
from lcdd.coding.codes import Coded
from lcdd.coding.pixels import PixelFormat

Predictor = Literal["left", "median", "blend"]
DEFAULT_PREDICTOR: Predictor = "blend"


def _codewords(depth: int) -> list[int]:
    words = sorted(range(1 << depth), key=int.bit_count)
    return [words[2 * r if 2 * r < len(words) else 2 * (len(words) - r) - 1] for r in range(len(words))]


@dataclass(frozen=True)
class Delta:
    format: PixelFormat
    predictor: Predictor = DEFAULT_PREDICTOR

    toggles = True

    def encode(self, pixels: Pixels) -> Coded:
        return Coded(self._run(pixels, False), {})

    def decode(self, block: Coded) -> Pixels:
        return self._run(block.pixels, True)

    def _run(self, source: Pixels, decode: bool) -> Pixels:
        tables = np.zeros((3, 256), np.uint8)
        for table, depth in zip(tables, self.format.depths, strict=True):
            table[: 1 << depth] = np.argsort(_codewords(depth)) if decode else _codewords(depth)
        out = np.empty(source.shape, np.uint32)
        _delta.run(np.ascontiguousarray(source), out, tables, source.shape[1], *self.format.depths, self.predictor != "left", decode)
        return out
