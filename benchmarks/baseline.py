"""Serialize + POL2 in numpy, with no Python loop over words: the yardstick for the C kernels."""

import numpy as np

_ONES = np.array([bin(word).count("1") for word in range(1 << 12)], np.uint8)


def numpy_serialize_pol2(pixels):
    """rgb888 pixels to words on 12 lanes, with `tie: hold`. POL2 is bit 12."""
    pixels = pixels.ravel()
    words = np.empty((len(pixels), 2), np.uint16)
    for clock in range(2):
        bits = pixels >> (1 - clock) & 0x555555
        bits = (bits | bits >> 1) & 0x333333
        bits = (bits | bits >> 2) & 0x0F0F0F
        bits = (bits | bits >> 4) & 0xFF00FF
        words[:, clock] = bits | bits >> 8
    words = words.ravel()
    changed = words.copy()
    changed[1:] ^= words[:-1]
    pol2 = np.bitwise_xor.accumulate(_ONES.take(changed) > 6)
    return words ^ pol2 * np.uint16(0x1FFF)
