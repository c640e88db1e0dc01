#include "kernel.h"

#include <stdlib.h>

#define MAX_DEPTH 6

/* The levels of one colour that may stand for each 8-bit value. */
struct colour {
    unsigned depth;
    unsigned padding; /* zeros that follow it on the wire */
    uint8_t level[1 << MAX_DEPTH];
    uint8_t first[256], last[256];
};

static void describe(struct colour *c, unsigned depth, unsigned padding, int error)
{
    int codes = 1 << depth;
    c->depth = depth;
    c->padding = padding;
    for (int code = 0; code < codes; code++)
        c->level[code] = code << (8 - depth) | code >> (2 * depth - 8);
    for (int value = 0; value < 256; value++) {
        int first = 0;
        while (first + 1 < codes && abs(c->level[first + 1] - value) < abs(c->level[first] - value))
            first++;
        int last = first;
        while (first > 0 && value - c->level[first - 1] <= error)
            first--;
        while (last + 1 < codes && c->level[last + 1] - value <= error)
            last++;
        c->first[value] = first;
        c->last[value] = last;
    }
}

/* `sent` holds the latest bits of the stream. On any bus, a bit follows on its wire the one `lanes` before it.
 * The key ranks by toggles, then by error, and carries the code in its lowest bits. */
INLINE uint32_t pick(const struct colour *c, int value, uint32_t *sent, unsigned lanes, const uint8_t *count)
{
    unsigned bits = c->depth + c->padding;
    uint32_t best = UINT32_MAX;
    for (uint32_t code = c->first[value]; code <= c->last[value]; code++) {
        uint32_t stream = *sent << bits | code << c->padding;
        uint32_t toggles = count[(stream ^ stream >> lanes) & ((1u << bits) - 1)];
        uint32_t key = toggles << 16 | (uint32_t)abs(c->level[code] - value) << 8 | code;
        best = key < best ? key : best;
    }
    best &= 0xff;
    *sent = *sent << bits | best << c->padding;
    return best;
}

static void choose(const uint8_t *rgb, uint32_t *pixels, size_t n, size_t width, const unsigned depths[3],
                   unsigned lanes, int error)
{
    struct colour colours[3];
    bool byte_a_colour = depths[0] + depths[1] + depths[2] > 16;
    for (int i = 0; i < 3; i++)
        describe(&colours[i], depths[i], byte_a_colour ? 8 - depths[i] : 0, error);
    uint8_t count[256];
    for (int byte = 0; byte < 256; byte++)
        count[byte] = ones(byte);

    for (size_t row = 0; row < n; row += width) {
        uint32_t sent = 0;
        for (size_t at = row; at < row + width; at++) {
            uint32_t pixel = 0;
            for (int i = 0; i < 3; i++)
                pixel = pixel << depths[i] | pick(&colours[i], rgb[3 * at + i], &sent, lanes, count);
            pixels[at] = pixel;
        }
    }
}

BINDING(choose)
{
    BUFFER(picture);
    BUFFER(pixels);
    unsigned width, depths[3], lanes;
    int error;
    if (!PyArg_ParseTuple(args, "y*w*IIIIIi", &picture, &pixels, &width, &depths[0], &depths[1], &depths[2],
                          &lanes, &error))
        return NULL;
    size_t n = COUNT(pixels, uint32_t);
    REQUIRE(width > 0 && n % width == 0 && COUNT(picture, uint8_t) == 3 * n);
    REQUIRE(lanes >= 1 && lanes <= 16 && error >= 0);
    for (int i = 0; i < 3; i++)
        REQUIRE(depths[i] >= 4 && depths[i] <= MAX_DEPTH);
    WITHOUT_GIL(choose(picture.buf, pixels.buf, n, width, depths, lanes, error));
    Py_RETURN_NONE;
}

MODULE(_quiet, EXPORT(choose))
