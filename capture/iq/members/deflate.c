#include "capture/iq/members/deflate.h"

#include <stdbool.h>
#include <string.h>

#include "common/memory.h"

enum {
    BLOCK_BYTES = 1 << 18, /* each has its own code */
    STORED_BYTES = 65535,
    STORED_OVERHEAD = 6,
    END_OF_BLOCK = 256,
    SYMBOLS = 257,
    MAX_CODE_BITS = 14, /* four codes and a started byte fit one 64-bit store */
    DISTANCE_CODES = 2, /* never used, but some decoders insist on a complete code */
    LENGTH_CODES = 19,
    TABLE_BYTES = 160,
    /* A code is fitted to this many runs of its block; counting all would take a third longer. */
    RUNS = 512,
    RUN_BYTES = 32,
};

typedef struct {
    uint8_t *next;
    uint64_t bits;
    uint64_t count; /* below 8 between calls */
} bit_writer;

typedef struct {
    /* The code in the highest bits, in the order sent, and its length in the lowest: one load then
     * serves to shift, to append and to count. */
    uint64_t entry[SYMBOLS];
    uint8_t length[SYMBOLS];
} huffman_code;

/* At most 56 bits. */
static inline void put_bits(bit_writer *w, uint64_t bits, uint64_t count)
{
    w->bits |= bits << w->count;
    w->count += count;
    memcpy(w->next, &w->bits, sizeof w->bits);
    w->next += w->count >> 3;
    w->bits >>= w->count & 56;
    w->count &= 7;
}

static uint64_t reversed(uint32_t bits, unsigned count)
{
    uint64_t result = 0;
    for (; count; count--, bits >>= 1)
        result = result << 1 | (bits & 1);
    return result;
}

static void count_symbols(const uint8_t *bytes, size_t size, uint32_t counts[SYMBOLS])
{
    const size_t stride = RF_MAX(size / RUNS, RUN_BYTES);
    for (size_t run = 0; run + RUN_BYTES <= size; run += stride)
        for (size_t i = 0; i < RUN_BYTES; i++)
            counts[bytes[run + i]]++;
}

static int ascending(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

/* Huffman's construction for leaves of the form count << 16 | symbol, in rising order. Counts
 * below `least` are raised to it. Returns the longest length. */
static unsigned assign_lengths(const uint32_t leaves[SYMBOLS], uint32_t least, uint8_t *length)
{
    enum { ROOT = 2 * SYMBOLS - 2 };
    uint32_t weight[ROOT + 1] = {0};
    uint16_t parent[ROOT + 1] = {0};
    uint8_t depth[ROOT + 1] = {0};
    for (size_t i = 0; i < SYMBOLS; i++)
        weight[i] = RF_MAX(leaves[i] >> 16, least);
    for (size_t made = SYMBOLS, leaf = 0, inner = SYMBOLS; made <= ROOT; made++)
        for (int child = 0; child < 2; child++) {
            const bool is_leaf = leaf < SYMBOLS && (inner == made || weight[leaf] <= weight[inner]);
            const size_t lightest = is_leaf ? leaf++ : inner++;
            weight[made] += weight[lightest];
            parent[lightest] = (uint16_t)made;
        }
    for (size_t node = ROOT; node--;)
        depth[node] = (uint8_t)(depth[parent[node]] + 1);
    for (size_t i = 0; i < SYMBOLS; i++)
        length[leaves[i] & 0xffff] = depth[i];
    return depth[0];
}

/* Every symbol gets a code, since the runs that were counted may have missed it. */
static void choose_lengths(const uint8_t *bytes, size_t size, uint8_t length[SYMBOLS])
{
    uint32_t leaves[SYMBOLS] = {0};
    count_symbols(bytes, size, leaves);
    for (uint32_t s = 0; s < SYMBOLS; s++)
        leaves[s] = leaves[s] << 16 | s;
    qsort(leaves, SYMBOLS, sizeof *leaves, ascending);
    for (uint32_t least = 1; assign_lengths(leaves, least, length) > MAX_CODE_BITS;)
        least *= 2;
}

/* The canonical code of RFC 1951, section 3.2.2. */
static void assign_bits(huffman_code *code)
{
    uint32_t of_length[MAX_CODE_BITS + 1] = {0}, next[MAX_CODE_BITS + 1] = {0};
    for (size_t s = 0; s < SYMBOLS; s++)
        of_length[code->length[s]]++;
    for (size_t n = 2; n <= MAX_CODE_BITS; n++)
        next[n] = (next[n - 1] + of_length[n - 1]) << 1;
    for (size_t s = 0; s < SYMBOLS; s++) {
        const unsigned length = code->length[s];
        code->entry[s] = reversed(next[length]++, length) << (64 - length) | length;
    }
}

/* Each length is sent as a plain four-bit number. The three repeat codes, which the format lists
 * first, stay unused. */
static void put_table(bit_writer *w, const huffman_code *code)
{
    put_bits(w, SYMBOLS - 257, 5);
    put_bits(w, DISTANCE_CODES - 1, 5);
    put_bits(w, LENGTH_CODES - 4, 4);
    for (size_t i = 0; i < LENGTH_CODES; i++)
        put_bits(w, i < 3 ? 0 : 4, 3);
    for (size_t s = 0; s < SYMBOLS + DISTANCE_CODES; s++)
        put_bits(w, reversed(s < SYMBOLS ? code->length[s] : 1, 4), 4);
}

/* Takes the length from the lowest six bits of count. */
static inline void put_top_bits(bit_writer *w, uint64_t bits, uint64_t count)
{
    put_bits(w, bits >> (-count & 63), count & 63);
}

static void put_symbols(bit_writer *writer, const huffman_code *code, const uint8_t *bytes,
                        size_t size)
{
    bit_writer w = *writer; /* a copy stays in registers, as the stores cannot alias it */
    size_t i = 0;
    for (; i + 4 <= size; i += 4) {
        uint64_t bits = 0, count = 0;
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++) {
            const uint64_t entry = code->entry[bytes[i + k]];
            bits = bits >> (entry & 63) | entry;
            count += entry;
        }
        put_top_bits(&w, bits, count);
    }
    for (; i < size; i++)
        put_top_bits(&w, code->entry[bytes[i]], code->entry[bytes[i]]);
    put_top_bits(&w, code->entry[END_OF_BLOCK], code->entry[END_OF_BLOCK]);
    *writer = w;
}

static void put_stored(bit_writer *w, const uint8_t *bytes, size_t size, bool last)
{
    do {
        const size_t part = RF_MIN(size, STORED_BYTES);
        put_bits(w, last && part == size, 3);
        put_bits(w, 0, -w->count & 7);
        put_bits(w, part | (part ^ 0xffff) << 16, 32);
        memcpy(w->next, bytes, part);
        w->next += part;
        bytes += part;
        size -= part;
    } while (size);
}

static void put_coded_or_stored(bit_writer *w, const uint8_t *bytes, size_t size, bool last)
{
    const bit_writer before = *w;
    huffman_code code;
    choose_lengths(bytes, size, code.length);
    assign_bits(&code);
    put_bits(w, 2U << 1 | last, 3);
    put_table(w, &code);
    put_symbols(w, &code, bytes, size);
    if ((size_t)(w->next - before.next) > size) {
        *w = before;
        put_stored(w, bytes, size, last);
    }
}

size_t rf_deflate_bound(size_t size)
{
    const size_t stored_blocks = size / STORED_BYTES + size / BLOCK_BYTES + 1;
    const size_t failed_attempt = TABLE_BYTES + RF_MIN(size, BLOCK_BYTES);
    return size + stored_blocks * STORED_OVERHEAD + failed_attempt;
}

size_t rf_deflate_literals(const uint8_t *bytes, size_t size, uint8_t *out)
{
    bit_writer w = {.next = out};
    for (; size > BLOCK_BYTES; bytes += BLOCK_BYTES, size -= BLOCK_BYTES)
        put_coded_or_stored(&w, bytes, BLOCK_BYTES, false);
    put_coded_or_stored(&w, bytes, size, true);
    return (size_t)(w.next - out) + (w.count > 0);
}
