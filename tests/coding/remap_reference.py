"""The remap code in plain Python, as docs/wire-codes.md gives it, and a count of its transitions."""

from collections import Counter
from itertools import pairwise, product

import numpy as np

SHIFTS = {
    (8, 8, 8): (0, 4, 8, 12, 16, 20),
    (6, 6, 6): (2, 8, 14),
    (5, 6, 5): (1, 7, 12),
    (4, 4, 4): (0, 4, 8),
}
MASKS = (0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 13, 7, 11, 14, 15)


def greedy_codes(lines):
    counts = Counter(pair for line in lines for pair in pairwise(line))
    codes = {}

    def give(value, choices):
        if value not in codes:
            codes[value] = next(code for code in choices if code not in codes.values())

    for left, right in sorted(product(range(16), repeat=2), key=lambda pair: -counts[pair]):
        give(left, [(left + i) % 16 for i in range(16)])
        give(right, [codes[left] ^ mask for mask in MASKS])
    return [codes[value] for value in range(16)]


def greedy_table(lines, depths):
    codes = {at: greedy_codes([[pixel >> at & 15 for pixel in line] for line in lines]) for at in SHIFTS[depths]}
    return [sum(codes[at][value] << at for at in codes) for value in range(16)]


def decode(lines, tables, depths):
    values = {at: {value ^ value >> 1: value for value in range(16)} for at in SHIFTS[depths]}
    passed = 2 ** sum(depths) - 1 - sum(15 << at for at in values)
    result = []
    for y, line in enumerate(lines):
        if y in tables:
            values = {at: {slot >> at & 15: s for s, slot in enumerate(tables[y])} for at in values}
        result.append([w & passed | sum(values[at].get(w >> at & 15, 0) << at for at in values) for w in line])
    return result


def transitions(block, bits, lanes, order=None):
    """On the data lanes, from all low, with the tables."""
    parts = [part for y, line in enumerate(block.pixels) for part in (block.tables.get(y, line[:0]), line)]
    places = np.array(order or range(bits), np.uint32).reshape(lanes, -1)[:, ::-1].T
    levels = (np.concatenate(parts)[:, None, None] >> places & 1).astype(np.int8).reshape(-1, lanes)
    return np.count_nonzero(np.diff(levels, axis=0, prepend=0))
