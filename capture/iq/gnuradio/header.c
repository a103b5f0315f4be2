/* A header is two of GNU Radio's serialised dictionaries: its own keys, and then the user's. */
#include "capture/iq/gnuradio/header.h"

#include <math.h>
#include <string.h>

#include "common/bytes.h"
#include "common/memory.h"

enum { OWN_BYTES = 149, MOST_ITEM_BYTES = 1 << 24 };
enum {
    TAG_TRUE = 0,
    TAG_FALSE = 1,
    TAG_INT32 = 3,
    TAG_DOUBLE = 4,
    TAG_END = 6,
    TAG_PAIR = 7,
    TAG_DICTIONARY = 9,
    TAG_UINT64 = 11,
    TAG_TUPLE = 12,
    TAG_INT64 = 13,
};
enum { STRT, BYTES, SIZE, TYPE, CPLX, RATE, TIME, VERSION, KEYS };
static const char *const keys[KEYS] = {"strt", "bytes",   "size",    "type",
                                       "cplx", "rx_rate", "rx_time", "version"};
/* After an entry's first byte: a pair, a symbol, and the high byte of that symbol's length. */
static const uint8_t entry_mark[] = {TAG_PAIR, 2, 0};

typedef struct {
    const uint8_t *at, *end;
    bool failed;
} cursor;

static uint64_t take(cursor *c, size_t size)
{
    c->failed |= (size_t)(c->end - c->at) < size;
    if (c->failed)
        return 0;
    c->at += size;
    return rf_get_be(c->at - size, size);
}

static double take_number(cursor *c)
{
    const uint64_t tag = take(c, 1);
    if (tag == TAG_TRUE || tag == TAG_FALSE)
        return tag == TAG_TRUE;
    if (tag == TAG_INT32)
        return (int32_t)take(c, 4);
    const uint64_t bits = take(c, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    c->failed |= tag != TAG_DOUBLE && tag != TAG_UINT64 && tag != TAG_INT64;
    return tag == TAG_DOUBLE ? value : (double)bits;
}

/* KEYS if it is none of them. Older releases write a dictionary as plain pairs. */
static int take_key(cursor *c)
{
    const uint64_t tag = take(c, 1), mark = take(c, sizeof entry_mark), length = take(c, 1);
    if (c->failed || (tag != TAG_DICTIONARY && tag != TAG_PAIR) ||
        mark != rf_get_be(entry_mark, sizeof entry_mark) || length > (size_t)(c->end - c->at))
        return KEYS;
    int key = 0;
    while (key < KEYS && (strlen(keys[key]) != length || memcmp(c->at, keys[key], length) != 0))
        key++;
    c->at += length;
    return key;
}

/* The keys come in any order. */
static bool take_own_keys(cursor *c, double value[KEYS], double *fraction)
{
    for (unsigned seen = 0; seen != (1u << KEYS) - 1;) {
        const int key = take_key(c);
        if (key == KEYS || seen >> key & 1)
            return false;
        seen |= 1u << key;
        if (key == TIME && (take(c, 1) != TAG_TUPLE || take(c, 4) != 2))
            return false;
        value[key] = take_number(c);
        if (key == TIME)
            *fraction = take_number(c);
        if (key != RATE && !(value[key] >= 0 && value[key] <= 0x1p53))
            return false;
    }
    return take(c, 1) == TAG_END && !c->failed && isfinite(*fraction);
}

static bool find_encoding(const double value[KEYS], rf_gnuradio_header *header)
{
    enum { LONG = 3, FIRST_FLOAT = 5, TYPES = 7 };
    static const size_t widths[TYPES] = {1, 2, 4, 4, 8, 4, 8};
    if (value[TYPE] >= TYPES || value[SIZE] < 1 || value[SIZE] > MOST_ITEM_BYTES)
        return false;
    const size_t type = (size_t)value[TYPE], parts = value[CPLX] > 0 ? 2 : 1;
    header->item_bytes = (size_t)value[SIZE];
    /* GNU Radio's reader takes a long for 4 bytes, but a program's own long may have 8. */
    const size_t width = type == LONG && header->item_bytes == 8 * parts ? 8 : widths[type];
    /* Interleaved I and Q may be called complex although an item is only one of them. */
    header->encoding = (rf_encoding){type >= FIRST_FLOAT ? 'f' : 'i', width, .real = parts == 1};
    return header->item_bytes % width == 0;
}

/* The user's keys may hold anything, so the one that matters is searched for. */
static double find_frequency(cursor c)
{
    static const char key[] = "\x02\x00\x07rx_freq";
    if (!(c.at = memmem(c.at, (size_t)(c.end - c.at), key, sizeof key - 1)))
        return NAN;
    c.at += sizeof key - 1;
    const double frequency = take_number(&c);
    return !c.failed && isfinite(frequency) ? frequency : NAN;
}

static bool parse(const uint8_t *bytes, size_t size, rf_gnuradio_header *header)
{
    cursor c = {bytes, bytes + size, false};
    double value[KEYS] = {0};
    if (!take_own_keys(&c, value, &header->fraction) || !find_encoding(value, header))
        return false;
    header->length = (uint64_t)value[STRT];
    header->bytes = (uint64_t)value[BYTES];
    header->seconds = (uint64_t)value[TIME];
    header->rate = value[RATE] > 0 && isfinite(value[RATE]) ? value[RATE] : NAN;
    if (header->length < (size_t)(c.at - bytes) || header->length > MOST_ITEM_BYTES ||
        (header->length <= size && bytes[header->length - 1] != TAG_END))
        return false;
    c.end = bytes + RF_MIN(header->length, size);
    header->frequency = find_frequency(c);
    return true;
}

size_t rf_gnuradio_find(const uint8_t *bytes, size_t size, size_t reach, rf_gnuradio_header *header)
{
    const size_t end = RF_MIN(reach + sizeof entry_mark, size);
    for (size_t at = 0; at + 1 < end; at++) {
        const uint8_t *mark = memmem(bytes + at + 1, end - at - 1, entry_mark, sizeof entry_mark);
        if (!mark)
            break;
        at = (size_t)(mark - bytes) - 1;
        if (parse(bytes + at, size - at, header))
            return at;
    }
    return reach;
}

bool rf_gnuradio_follows(rf_input *in)
{
    const uint8_t *bytes;
    size_t size, found = 0;
    if (rf_input_peek(in, OWN_BYTES, &bytes, &size, &(rf_error){0}) != RF_OK)
        return false;
    size = RF_MIN(size, OWN_BYTES);
    for (size_t at = 0; at < size; at++)
        found += take_key(&(cursor){bytes + at, bytes + size, false}) < KEYS;
    return found >= 2;
}

bool rf_gnuradio_header_follows(rf_input *in)
{
    const uint8_t *bytes;
    size_t size;
    return rf_input_peek(in, OWN_BYTES + 1, &bytes, &size, &(rf_error){0}) == RF_OK &&
           rf_gnuradio_find(bytes, size, 1, &(rf_gnuradio_header){0}) == 0;
}
