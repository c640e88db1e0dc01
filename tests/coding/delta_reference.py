"""The delta code in plain Python, step by step as docs/wire-codes.md gives it."""

from bisect import bisect_right
from functools import cache
from itertools import product
from math import comb


def split(word, depths):
    red, green, blue = depths
    return [(word >> green + blue) % 2**red, (word >> blue) % 2**green, word % 2**blue]


def join(fields, widths):
    word = 0
    for field, width in zip(fields, widths, strict=True):
        word = word << width | field
    return word


def clamp(value, low, high):
    return max(low, min(value, high))


def residual(rank):
    return -(rank + 1) // 2 if rank % 2 else rank // 2


@cache
def separate_words(depth):
    return sorted(range(2**depth), key=lambda word: (bin(word).count("1"), word))


def word_index(word, bits):
    places = [p for p in range(bits) if word >> p & 1]
    return sum(comb(p, j + 1) + comb(bits, j) for j, p in enumerate(places))


@cache
def cell_list(depths):
    def key(cell):
        r, g, b = cell
        hi, lo = max(r, b), min(r, b)
        return 2 * g + hi + 2 * lo + 4 * max(g, hi) + hi * hi, g, hi, lo, r

    cells = sorted(product(*(range(depth + 1) for depth in depths)), key=key)
    starts = [0]
    for cell in cells:
        starts.append(starts[-1] + 2 ** sum(max(length - 1, 0) for length in cell))
    return cells, starts


def ranks_at(index, depths):
    cells, starts = cell_list(depths)
    number = bisect_right(starts, index) - 1
    offset, ranks = index - starts[number], []
    for length in reversed(cells[number]):
        leading = 2**length // 2
        offset, rest = divmod(offset, max(leading, 1))
        ranks.insert(0, leading + rest)
    return ranks


def word_ranks(word, depths, predictor):
    if predictor == "blend":
        return ranks_at(word_index(word, sum(depths)), depths)
    fields = split(word, depths)
    return [separate_words(depth).index(field) for field, depth in zip(fields, depths, strict=True)]


def simple_pixel(at, ranks, depths, predictor):
    guesses = at(-1, 0)
    if predictor == "median":
        corners = zip(at(-1, 0), at(0, -1), at(-1, -1), strict=True)
        guesses = [sorted([w, n, w + n - nw])[1] for w, n, nw in corners]
    carry = residual(ranks[1]) >> depths[1] - depths[0]
    return [(guesses[c] + residual(ranks[c]) + carry * (c != 1)) % 2 ** depths[c] for c in range(3)]


def distance(a, b):
    return sum(abs(u - v) for u, v in zip(a, b, strict=True))


def blend_sixteenths(at):
    w, ww, n, nn = at(-1, 0), at(-2, 0), at(0, -1), at(0, -2)
    nw, ne, nne = at(-1, -1), at(1, -1), at(1, -2)
    if n == nw:
        return [16 * value for value in w]
    if w == nw:
        return [16 * value for value in n]
    h = distance(n, nw) + distance(w, ww) + distance(ne, n)
    v = distance(w, nw) + distance(n, nn) + distance(ne, nne)
    result = []
    for c in range(3):
        edge = 5 * w[c] - ww[c] + n[c] - nw[c] if h < v else 5 * n[c] - nn[c] + w[c] - nw[c]
        smooth = 5 * w[c] - ww[c] + 4 * n[c] - 2 * nn[c] + 2 * ne[c]
        if max(h, v) > 3 * min(h, v):
            result.append(4 * edge)
        elif 2 * max(h, v) > 3 * min(h, v):
            result.append(2 * edge + smooth)
        else:
            result.append(2 * smooth)
    return result


def blend_pixel(at, ranks, depths):
    def limit(fine, c):
        return clamp(fine, 0, 16 * (2 ** depths[c] - 1))

    def value(fine, c):
        step = residual(ranks[c])
        return ((fine >> 4) + 1 + step if fine & 8 else (fine >> 4) - step) % 2 ** depths[c]

    fine = [limit(p, c) for c, p in enumerate(blend_sixteenths(at))]
    green = value(fine[1], 1)
    error = 16 * green - fine[1]
    carry = error - clamp(error, -7, 7) >> depths[1] - depths[0]
    return [value(limit(fine[0] + carry, 0), 0), green, value(limit(fine[2] + carry, 2), 2)]


def decode(lines, depths, predictor):
    """The decoder alone fixes the code: it is one to one, so only one encoder undoes it."""
    known = {}

    def at(dx, dy):
        return known.get((x + dx, y + dy), [0, 0, 0])

    for y, line in enumerate(lines):
        for x, word in enumerate(line):
            ranks = word_ranks(word, depths, predictor)
            if predictor == "blend":
                known[x, y] = blend_pixel(at, ranks, depths)
            else:
                known[x, y] = simple_pixel(at, ranks, depths, predictor)
    return [[join(known[x, y], depths) for x in range(len(line))] for y, line in enumerate(lines)]
