"""Partial updates: which rectangles to send, and their bytes as a DCS controller takes them."""

import numpy as np

from lcdd.arrays import Box, Bytes, Pixels
from lcdd.coding import _windows
from lcdd.coding.pixels import PixelFormat


def plan(old: Pixels, new: Pixels, window_cost: int) -> list[Box]:
    """Boxes that cover every changed pixel cheaply, where each costs its area and `window_cost` more."""
    found = _windows.plan(old, new, new.shape[1], min(window_cost, new.size))
    return [Box(*box) for box in np.frombuffer(found, np.int32).reshape(-1, 4).tolist()]


def wire_bits(pixel_format: PixelFormat) -> int:
    """Past 16 bits a pixel, each colour has a byte to itself."""
    return pixel_format.bits if pixel_format.bits <= 16 else 24


def to_bytes(pixels: Pixels, box: Box, pixel_format: PixelFormat) -> Bytes:
    """The box, row by row and highest bit first.

    Twelve-bit pixels go in pairs. An odd one out is paired with the box's first, to which the
    controller's address has wrapped by then.
    """
    count, bits = box.width * box.height, wire_bits(pixel_format)
    data = np.empty((count + count % 2 * (bits == 12)) * bits // 8, np.uint8)
    _windows.to_bytes(pixels, pixels.shape[1], *box, bits, data)
    return data
