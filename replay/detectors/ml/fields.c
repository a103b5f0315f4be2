#include "replay/detectors/ml/fields.h"

#include <math.h>
#include <string.h>

#include "replay/detectors/ml/coefficients.h"

enum { MOST_PARTS = 8 * 8 + 2 * RF_MAX_WORD_LENGTH };

typedef struct {
    const rf_index *index;
    const rf_support *support;
    size_t parts;
    double base[MOST_PARTS]; /* the coefficients of its first word */
} survey;

/* A word's coefficients, less those of the first. */
static void change_of(const survey *s, uint32_t number, double *out)
{
    rf_word_coefficients(s->index, s->support, s->support->first + number, out);
    for (size_t part = 0; part < s->parts; part++)
        out[part] -= s->base[part];
}

static bool is_nothing(const survey *s, const double *left)
{
    for (size_t part = 0; part < s->parts; part++)
        if (fabs(left[part]) > 1e-12 * s->index->peak_energy)
            return false;
    return true;
}

static bool bits_interact(const survey *s, unsigned low, unsigned high)
{
    double both[MOST_PARTS], one[MOST_PARTS], other[MOST_PARTS];
    change_of(s, 1u << low | 1u << high, both);
    change_of(s, 1u << low, one);
    change_of(s, 1u << high, other);
    for (size_t part = 0; part < s->parts; part++)
        both[part] -= one[part] + other[part];
    return !is_nothing(s, both);
}

/* A field ends where no bit of it interacts with a higher one. Returns the rows of them all. */
static size_t guess_fields(const survey *s, uint8_t *widths)
{
    const unsigned bits = (unsigned)__builtin_ctz(s->support->count);
    size_t rows = 0;
    for (unsigned start = 0, end; start < bits; start = end) {
        end = start + 1;
        for (unsigned low = start; low < end; low++)
            for (unsigned high = end; high < bits; high++)
                end = bits_interact(s, low, high) ? high + 1 : end;
        *widths++ = (uint8_t)(end - start);
        rows += (size_t)1 << (end - start);
    }
    return rows;
}

/* Fills changes[row][part], and tells whether they add up to every word's. */
static bool verify(const survey *s, const uint8_t *widths, double *changes)
{
    double *row = changes;
    for (unsigned f = 0, shift = 0; widths[f]; shift += widths[f++])
        for (uint32_t value = 0; value < 1u << widths[f]; value++, row += s->parts)
            change_of(s, value << shift, row);
    for (uint32_t number = 0; number < s->support->count; number++) {
        double left[MOST_PARTS];
        change_of(s, number, left);
        row = changes;
        for (uint32_t f = 0, rest = number; widths[f];
             row += s->parts << widths[f], rest >>= widths[f++])
            for (size_t part = 0; part < s->parts; part++)
                left[part] -= row[rest % (1u << widths[f]) * s->parts + part];
        if (!is_nothing(s, left))
            return false;
    }
    return true;
}

static rf_status split(rf_index *index, rf_support *support, double *changes, rf_error *err)
{
    survey s = {index, support, rf_support_parts(support), {0}};
    uint8_t widths[RF_MOST_FIELDS + 1] = {0};
    rf_word_coefficients(index, support, support->first, s.base);
    const size_t rows = guess_fields(&s, widths);
    if (rows > RF_MIN(support->count / 2, (size_t)RF_MOST_FIELD_ROWS) ||
        !verify(&s, widths, changes))
        return RF_OK;
    support->field_rows = (uint32_t)(rows + RF_SCAN_GROUP - 1) / RF_SCAN_GROUP * RF_SCAN_GROUP;
    float *coefficients =
        rf_arena_take(&index->memory, support->field_rows * s.parts, sizeof(float), err);
    uint8_t *kept = rf_arena_take(&index->memory, 1, sizeof widths, err);
    RF_TRY(index->memory.status);
    for (size_t row = 0; row < rows; row++)
        for (size_t part = 0; part < s.parts; part++)
            coefficients[(row - row % RF_SCAN_GROUP) * s.parts + part * RF_SCAN_GROUP +
                         row % RF_SCAN_GROUP] =
                (float)(changes[row * s.parts + part] + (row >> widths[0] ? 0 : s.base[part]));
    support->fields = memcpy(kept, widths, sizeof widths);
    support->coefficients = coefficients;
    return RF_OK;
}

/* Words of one slot, or of slots with an H each, are better served by their tries. */
rf_status rf_find_fields(rf_index *index, rf_error *err)
{
    if (rf_word_matrices(index->book) == index->book->slots)
        return RF_OK;
    double *changes = rf_alloc((size_t)RF_MOST_FIELD_ROWS * MOST_PARTS, sizeof *changes, err);
    rf_status status = changes ? RF_OK : RF_FAILED;
    for (rf_support *s = index->supports;
         status == RF_OK && s < index->supports + index->support_count; s++)
        if (s->count >= 2 * RF_SCAN_GROUP && (s->count & (s->count - 1)) == 0 &&
            rf_support_parts(s) <= MOST_PARTS)
            status = split(index, s, changes, err);
    free(changes);
    return status;
}
