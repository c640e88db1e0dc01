/* Ranks to codewords, and back.
 *
 * The joint code goes by way of an index. Triples of ranks take consecutive indexes within a cell, and
 * codewords do within a run: those with the same high half and as many ones in the low half. So either
 * direction is one lookup to reach the index, and one search for the cell or run that holds it.
 */
#include "kernel.h"

#include <stdlib.h>

enum { RED, GREEN, BLUE, COLOURS };
enum { LENGTHS = 9, MAX_CELLS = LENGTHS * LENGTHS * LENGTHS };
enum { MAX_HALF = 12, HALVES = 1 << MAX_HALF, MAX_RUNS = (MAX_HALF + 1) * HALVES };

/* A guide says where to start a search: exactly for the common, low indexes, and roughly for the rest. */
enum { EXACT = 1 << 16, ROUGH_SHIFT = 8, GUIDES = EXACT + (1 << (2 * MAX_HALF - ROUGH_SHIFT)) };

struct format {
    unsigned shift[COLOURS], top[COLOURS], bits;
};

/* An index is the cell's start, plus what is left of the ranks without their leading ones, end to end. */
struct cell {
    uint32_t leading;       /* those ones, in place */
    uint32_t rest[COLOURS]; /* the bits below them, in place */
    uint8_t slide[COLOURS]; /* how far down those bits move */
};

struct book {
    struct format format;
    unsigned half; /* bits in a codeword's low half */

    uint16_t length_key[COLOURS][256], cell_of[MAX_CELLS]; /* the three keys add up to a place in `cell_of` */
    uint32_t cell_start[MAX_CELLS + 2];
    struct cell cells[MAX_CELLS];
    uint16_t cell_guide[GUIDES];

    uint16_t lows[HALVES]; /* low halves, fewest ones first */
    struct { uint16_t ones, place; } low[HALVES]; /* the place is among those with as many ones */
    uint32_t start_of[MAX_HALF + 1][HALVES];      /* of a run, by the low half's ones and the high half */
    uint32_t run_start[MAX_RUNS + 2];
    struct { uint16_t high, first_low; } runs[MAX_RUNS];
    uint16_t run_guide[GUIDES];
};

static bool make_format(struct format *f, unsigned red, unsigned green, unsigned blue)
{
    if (red > 8 || green > 8 || blue > 8)
        return false;
    *f = (struct format){{green + blue, blue, 0}, {(1 << red) - 1, (1 << green) - 1, (1 << blue) - 1}, red + green + blue};
    return true;
}

INLINE unsigned colour(struct format f, uint32_t word, int c) { return word >> f.shift[c] & f.top[c]; }

static void substitute(uint32_t *words, size_t n, const uint8_t (*tables)[256], struct format f)
{
    uint32_t placed[COLOURS][256];
    for (int c = 0; c < COLOURS; c++)
        for (unsigned i = 0; i < 256; i++)
            placed[c][i] = (uint32_t)tables[c][i] << f.shift[c];
    for (size_t i = 0; i < n; i++)
        words[i] = placed[RED][colour(f, words[i], RED)] | placed[GREEN][colour(f, words[i], GREEN)] |
                   placed[BLUE][colour(f, words[i], BLUE)];
}

/* The last of `starts` that is not above `index`. */
INLINE size_t find(const uint32_t *starts, const uint16_t *guide, uint32_t index)
{
    if (index < EXACT)
        return guide[index];
    size_t i = guide[EXACT + (index >> ROUGH_SHIFT)];
    /* Two steps nearly always do, and these have no branch to mispredict. */
    i += (starts[i + 1] <= index) + (starts[i + 2] <= index);
    while (starts[i + 1] <= index)
        i++;
    return i;
}

static void build_guide(uint16_t *guide, uint32_t *starts, size_t count, unsigned bits)
{
    starts[count] = starts[count + 1] = 1u << bits;
    size_t i = 0;
    for (uint32_t index = 0; index < 1u << bits; index += index < EXACT ? 1 : 1 << ROUGH_SHIFT) {
        while (starts[i + 1] <= index)
            i++;
        guide[index < EXACT ? index : EXACT + (index >> ROUGH_SHIFT)] = i;
    }
}

/* Fails unless `lengths` names every cell once. */
static bool build_cells(struct book *book, const uint8_t (*lengths)[COLOURS], size_t count)
{
    struct format f = book->format;
    for (unsigned c = 0, scale = 1; c < COLOURS; c++, scale *= LENGTHS)
        for (unsigned rank = 1; rank < 256; rank++)
            book->length_key[c][rank] = book->length_key[c][rank / 2] + scale;
    bool seen[MAX_CELLS] = {0};
    uint32_t start = 0;
    for (size_t i = 0; i < count; i++) {
        struct cell cell = {0};
        unsigned key = 0, packed = 0;
        for (int c = BLUE; c >= RED; c--) {
            if (lengths[i][c] > ones(f.top[c]))
                return false;
            uint32_t leading = 1u << lengths[i][c] >> 1, rest = leading ? leading - 1 : 0;
            cell.leading |= leading << f.shift[c];
            cell.rest[c] = rest << f.shift[c];
            cell.slide[c] = f.shift[c] - packed;
            packed += ones(rest);
            key += book->length_key[c][leading];
        }
        if (seen[key])
            return false;
        seen[key] = true;
        book->cell_of[key] = i, book->cells[i] = cell, book->cell_start[i] = start;
        start += 1u << packed;
    }
    if (start != 1u << f.bits)
        return false;
    build_guide(book->cell_guide, book->cell_start, count, f.bits);
    return true;
}

static void build_runs(struct book *book)
{
    unsigned bits = book->format.bits, half = book->half = bits / 2;
    unsigned first[MAX_HALF + 2] = {0}, count = 0;
    for (unsigned weight = 0; weight <= half; first[++weight] = count)
        for (unsigned low = 0; low < 1u << half; low++)
            if (ones(low) == weight) {
                book->low[low].ones = weight, book->low[low].place = count - first[weight];
                book->lows[count++] = low;
            }
    uint32_t start = 0;
    count = 0;
    for (unsigned weight = 0; weight <= bits; weight++)
        for (unsigned high = 0; high < 1u << (bits - half); high++) {
            unsigned low_ones = weight - ones(high);
            if (low_ones > half)
                continue;
            book->runs[count].high = high, book->runs[count].first_low = first[low_ones];
            book->start_of[low_ones][high] = book->run_start[count++] = start;
            start += first[low_ones + 1] - first[low_ones];
        }
    build_guide(book->run_guide, book->run_start, count, bits);
}

INLINE uint32_t index_of_ranks(const struct book *book, struct format f, uint32_t ranks)
{
    size_t i = book->cell_of[book->length_key[RED][colour(f, ranks, RED)] +
                             book->length_key[GREEN][colour(f, ranks, GREEN)] +
                             book->length_key[BLUE][colour(f, ranks, BLUE)]];
    const struct cell *cell = &book->cells[i];
    return book->cell_start[i] + ((ranks & cell->rest[RED]) >> cell->slide[RED]) +
           ((ranks & cell->rest[GREEN]) >> cell->slide[GREEN]) + (ranks & cell->rest[BLUE]);
}

INLINE uint32_t ranks_at(const struct book *book, uint32_t index)
{
    size_t i = find(book->cell_start, book->cell_guide, index);
    const struct cell *cell = &book->cells[i];
    uint32_t offset = index - book->cell_start[i];
    return cell->leading | (offset << cell->slide[RED] & cell->rest[RED]) |
           (offset << cell->slide[GREEN] & cell->rest[GREEN]) | (offset & cell->rest[BLUE]);
}

INLINE uint32_t index_of_word(const struct book *book, uint32_t word)
{
    uint32_t low = word & ((1u << book->half) - 1), high = (word & ((1u << book->format.bits) - 1)) >> book->half;
    return book->start_of[book->low[low].ones][high] + book->low[low].place;
}

INLINE uint32_t word_at(const struct book *book, uint32_t index)
{
    size_t i = find(book->run_start, book->run_guide, index);
    return (uint32_t)book->runs[i].high << book->half | book->lows[book->runs[i].first_low + index - book->run_start[i]];
}

/* Two short loops let the processor overlap more pixels' lookups than one long loop does. */
VECTORIZED static void encode(const struct book *restrict book, uint32_t *restrict words, size_t n)
{
    for (size_t i = 0; i < n; i++)
        words[i] = index_of_ranks(book, book->format, words[i]);
    for (size_t i = 0; i < n; i++)
        words[i] = word_at(book, words[i]);
}

VECTORIZED static void decode(const struct book *restrict book, uint32_t *restrict words, size_t n)
{
    for (size_t i = 0; i < n; i++)
        words[i] = index_of_word(book, words[i]);
    for (size_t i = 0; i < n; i++)
        words[i] = ranks_at(book, words[i]);
}

BINDING(substitute)
{
    BUFFER(words);
    BUFFER(tables);
    unsigned red, green, blue;
    if (!PyArg_ParseTuple(args, "w*y*III", &words, &tables, &red, &green, &blue))
        return NULL;
    struct format f;
    REQUIRE(make_format(&f, red, green, blue) && tables.len == COLOURS * 256);
    WITHOUT_GIL(substitute(words.buf, COUNT(words, uint32_t), tables.buf, f));
    Py_RETURN_NONE;
}

static const char BOOK[] = "lcdd.coding._delta_words.book";

static void free_book(PyObject *capsule) { free(PyCapsule_GetPointer(capsule, BOOK)); }

BINDING(build)
{
    BUFFER(lengths);
    unsigned red, green, blue;
    if (!PyArg_ParseTuple(args, "y*III", &lengths, &red, &green, &blue))
        return NULL;
    struct format f;
    REQUIRE(make_format(&f, red, green, blue));
    struct book *book = calloc(1, sizeof *book);
    if (!book)
        return PyErr_NoMemory();
    book->format = f;
    build_runs(book);
    PyObject *capsule = build_cells(book, lengths.buf, lengths.len / COLOURS)
                            ? PyCapsule_New(book, BOOK, free_book)
                            : PyErr_Format(PyExc_ValueError, "need every cell once");
    if (!capsule)
        free(book);
    return capsule;
}

static PyObject *translate(PyObject *args, void (*direction)(const struct book *, uint32_t *, size_t))
{
    BUFFER(words);
    PyObject *capsule;
    if (!PyArg_ParseTuple(args, "w*O", &words, &capsule))
        return NULL;
    const struct book *book = PyCapsule_GetPointer(capsule, BOOK);
    if (!book)
        return NULL;
    WITHOUT_GIL(direction(book, words.buf, COUNT(words, uint32_t)));
    Py_RETURN_NONE;
}

BINDING(encode) { return translate(args, encode); }
BINDING(decode) { return translate(args, decode); }

MODULE(_delta_words, EXPORT(substitute), EXPORT(build), EXPORT(encode), EXPORT(decode))
