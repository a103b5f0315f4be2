/* A signal's values share their order of magnitude, while bytes that are grouped wrongly look
 * random. So the true type is the one under which a code of magnitudes saves the most bits. */
#include "capture/iq/headerless/sample_type.h"

#include <string.h>

#include "common/bytes.h"
#include "common/memory.h"

const char *const rf_usual_sample_types[] = {"sc16", "cf32",    "sc8",     "cu8",
                                             "cf64", "sc16_be", "cf32_be", NULL};

enum {
    WORD = 16, /* bytes that are whole samples of every type */
    MOST_BYTES = 1 << 14,
    FEWEST_BYTES = 1 << 9,
    LEADING_BITS = 2, /* that a class of magnitudes shares, after the first */
    CLASSES = 2048 << LEADING_BITS,
};

/* Shares of absurd values: what a healthy recording may have, and what none has. */
#define FEW 0.002
#define MANY 0.1

typedef struct {
    double saved;  /* bits in each byte */
    double absurd; /* share of the values */
} fit;

static uint64_t value_at(const uint8_t *bytes, size_t index, rf_encoding e)
{
    return (e.big_endian ? rf_get_be : rf_get_le)(bytes + index * e.bytes, e.bytes);
}

static double integer_of(uint64_t bits, rf_encoding e)
{
    const uint64_t half = (uint64_t)1 << (8 * e.bytes - 1);
    return (double)(e.kind == 'i' ? bits ^ half : bits) - (double)half;
}

static bool is_absurd(uint64_t bits, rf_encoding e)
{
    float single;
    double value;
    memcpy(&single, &bits, sizeof single);
    memcpy(&value, &bits, sizeof value);
    value = fabs(e.bytes == sizeof single ? single : value);
    return value > 1e30 || !rf_is_sane((float)value) || (value > 0 && value < 1e-30);
}

/* These two give a value's class, and how many bits below the leading ones it leaves open. */
static size_t class_of_float(uint64_t bits, rf_encoding e, int *open)
{
    const uint64_t magnitude = bits & ~((uint64_t)1 << (8 * e.bytes - 1));
    *open = magnitude ? (e.bytes == sizeof(float) ? 23 : 52) - LEADING_BITS : 0;
    return (size_t)(magnitude >> *open);
}

static size_t class_of_integer(double value, int *open)
{
    const double magnitude = fabs(value);
    *open = magnitude < 1 ? 0 : RF_MAX(ilogb(magnitude) - LEADING_BITS, 0);
    return ((size_t)*open << LEADING_BITS) + (size_t)ldexp(magnitude, -*open);
}

static double entropy(const uint16_t *counts, size_t total)
{
    double bits = 0;
    for (size_t c = 0; c < CLASSES; c++)
        if (counts[c]) /* and each class in use has to be named */
            bits += counts[c] * log2((double)total / counts[c]) + 8;
    return bits;
}

/* Of the values of I, or those of Q. */
typedef struct {
    double mean, lowest, highest;
} rail;

/* Returns how many of the lowest bits are always zero, as a converter of fewer bits leaves them. */
static int survey_rails(const uint8_t *bytes, size_t count, rf_encoding e, rail rails[2])
{
    uint64_t used = 0;
    rails[0] = rails[1] = (rail){0, INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++) {
        const uint64_t bits = value_at(bytes, i, e);
        const double value = integer_of(bits, e);
        rail *r = &rails[i % 2];
        used |= bits;
        *r = (rail){r->mean + value * 2 / (double)count, RF_MIN(r->lowest, value),
                    RF_MAX(r->highest, value)};
    }
    return used ? __builtin_ctzll(used) : 0;
}

static fit try_type(const uint8_t *bytes, size_t size, rf_encoding e)
{
    const size_t count = size / e.bytes;
    rail rails[2];
    const int unused = survey_rails(bytes, count, e, rails);
    uint16_t counts[CLASSES] = {0};
    size_t coded = 0;
    double bits = 0, absurd = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t stored = value_at(bytes, i, e);
        const double value = integer_of(stored, e);
        const rail *r = &rails[i % 2];
        absurd += e.kind == 'f' && is_absurd(stored, e);
        if (r->lowest == r->highest) /* as Q is in a real signal */
            continue;
        int open = 0;
        size_t class = CLASSES - 1; /* of what is clipped */
        if (e.kind == 'f')
            class = class_of_float(stored, e, &open);
        else if (value > r->lowest && value < r->highest)
            class = class_of_integer(round(ldexp(value - r->mean, -unused)), &open);
        counts[class]++;
        coded++;
        bits += (e.kind == 'f' ? RF_MAX(open - unused, 0) : open) + (class > 0);
    }
    return (fit){8 - (bits + entropy(counts, coded)) / (double)size, absurd / (double)count};
}

/* Interleaved channels of unlike levels fit better one by one. */
static double saved_by_channel(const uint8_t *bytes, size_t size, rf_encoding e)
{
    const size_t sample = 2 * e.bytes, channels = WORD / sample;
    uint8_t channel[MOST_BYTES];
    double saved = 0;
    for (size_t c = 0; c < channels; c++) {
        for (size_t word = 0; word < size / WORD; word++)
            memcpy(channel + word * sample, bytes + word * WORD + c * sample, sample);
        saved += try_type(channel, size / channels, e).saved / (double)channels;
    }
    return saved;
}

/* In 8-bit samples that were scaled to 16, no two values round to the same high byte. */
static bool is_widened(const uint8_t *bytes, size_t size, rf_encoding e)
{
    uint16_t seen[256] = {0};
    for (size_t i = 0; e.bytes == 2 && i < size / 2; i++) {
        const uint16_t value = (uint16_t)value_at(bytes, i, e);
        uint16_t *nearest = &seen[(uint8_t)((value + 128) >> 8)];
        if (*nearest && *nearest != value)
            return false;
        *nearest = value;
    }
    return e.bytes == 2;
}

/* The wrong signedness saves as many bits as the right one, but turns the values inside out: they
 * crowd both ends of the range. Clipping fills only the very last value of each. */
static bool is_inside_out(const uint8_t *bytes, size_t size, rf_encoding e)
{
    size_t last = 0, outer = 0, inner = 0;
    for (size_t i = 0; e.bytes == 1 && i < size; i++) {
        const double magnitude = fabs(integer_of(bytes[i], e));
        last += magnitude >= 127;
        outer += magnitude >= 96 && magnitude < 127;
        inner += magnitude < 32;
    }
    return last > size / 100 && outer > size / 4 && outer > 8 * inner;
}

/* Keeps the words that differ from those before, since neither silence nor the few values of a
 * noiseless signal say anything about magnitudes. */
static size_t take_news(const uint8_t *bytes, size_t size, uint8_t kept[static MOST_BYTES])
{
    enum { SLOT_BITS = 12 };
    uint64_t seen[1 << SLOT_BITS] = {0};
    size_t length = 0;
    for (size_t at = 0; at + WORD <= size && length < MOST_BYTES; at += WORD) {
        const uint64_t half = rf_get_le(bytes + at, WORD / 2);
        uint64_t *slot = &seen[half * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS)];
        if (half && *slot != half) {
            memcpy(kept + length, bytes + at, WORD);
            length += WORD;
        }
        *slot = half;
    }
    return length;
}

/* The type that fits clearly better than the one stated, or NULL. *shift is set if it is better
 * still to keep the type and start that many bytes later, as after a header. */
static const char *find_likelier(const uint8_t *bytes, size_t size, rf_encoding stated, fit as_read,
                                 size_t *shift)
{
    const double margin = 0.15 + 8 / sqrt((double)size); /* for the code's faults, and for chance */
    as_read.saved = fmax(as_read.saved, saved_by_channel(bytes, size, stated));
    double best = as_read.absurd > MANY ? fmax(as_read.saved, margin) : as_read.saved + margin;
    const char *likely = NULL;
    for (const char *const *type = rf_usual_sample_types; *type; type++) {
        rf_encoding other;
        /* Integers hardly ever pass for sane floats. */
        if (!rf_encoding_parse(*type, &other) ||
            (stated.kind == 'f' && other.kind != 'f' && as_read.absurd <= FEW))
            continue;
        const fit f = try_type(bytes, size, other);
        if (f.absurd <= FEW && f.saved > best) {
            best = f.saved;
            likely = *type;
        }
    }
    for (size_t by = 1; by < stated.bytes && (likely || as_read.absurd > MANY); by++) {
        const fit f = try_type(bytes + by, size - WORD, stated);
        if (f.absurd <= FEW && f.saved > best + margin / 2) {
            best = f.saved;
            *shift = by;
        }
    }
    if (!likely && is_inside_out(bytes, size, stated))
        return stated.kind == 'i' ? "cu8" : "sc8";
    return likely;
}

bool rf_judge_sample_type(const uint8_t *bytes, size_t size, rf_encoding stated, const char *name,
                          rf_error *err)
{
    uint8_t kept[MOST_BYTES];
    if ((size = take_news(bytes, size, kept)) < FEWEST_BYTES / 8)
        return false;
    const fit as_read = try_type(kept, size, stated);
    if (size < FEWEST_BYTES && as_read.absurd <= MANY)
        return false;
    size_t shift = 0;
    const char *likely =
        is_widened(kept, size, stated) ? NULL : find_likelier(kept, size, stated, as_read, &shift);
    if (shift)
        rf_warn(err,
                "%s: its values seem to start at another byte; if it has a header, give its length "
                "as --offset, which is then %zu more than now, plus a multiple of %zu",
                name, shift, stated.bytes);
    else if (likely)
        rf_warn(err,
                "%s: the sample type is probably wrong: its bytes look like %s; give --format %s",
                name, likely, likely);
    else if (as_read.absurd > MANY)
        rf_warn(err,
                "%s: %.0f%% of its first values are NaN or of absurd size; check the sample type "
                "(--format), and pass over any header with --offset",
                name, 100 * as_read.absurd);
    return true;
}
