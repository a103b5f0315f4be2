#include "replay/pairs/bounds/differences.h"

#include <math.h>

#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/memory.h"

enum {
    BATCH_VALUES = 1 << 22,
    /* Equal differences mostly come from the same two blocks of a scheme, so the pairs are taken
     * in strips of this many codewords, which tends to put them in one batch. */
    STRIP = 1024,
};

/* Turned so that its first entry of any size is real and positive. */
static void subtract(const double complex *a, const double complex *b, size_t nt,
                     double complex *difference)
{
    size_t first = 0;
    while (first + 1 < nt && rf_norm2(a[first] - b[first]) < 1e-24)
        first++;
    const double complex lead = a[first] - b[first];
    const double complex turn = conj(lead) * (1 / sqrt(rf_norm2(lead)));
    for (size_t t = 0; t < nt; t++)
        difference[t] = (a[t] - b[t]) * turn;
}

static rf_status tally_row(const rf_codebook *book, uint32_t i, uint32_t strip,
                           rf_keyed_sums *batch, rf_error *err)
{
    double complex difference[RF_MAX_ANTENNAS];
    for (uint32_t j = strip; j < RF_MIN(i, strip + STRIP); j++) {
        subtract(rf_word(book, i), rf_word(book, j), rf_word_length(book), difference);
        double *sums = rf_keyed_sums_find(batch, (const double *)difference, err);
        if (!sums)
            return RF_FAILED;
        sums[RF_PAIRS] += 1;
        sums[RF_PAIR_BITS] += rf_differing_bits(i, j);
    }
    return RF_OK;
}

static rf_status read_batches(const rf_codebook *book, rf_keyed_sums *batch,
                              rf_difference_reader *reader, void *context, rf_error *err)
{
    for (uint32_t strip = 0; strip < book->count; strip += STRIP)
        for (uint32_t i = strip + 1; i < book->count; i++) {
            if (batch->count * (batch->key_width + batch->sum_width) >= BATCH_VALUES) {
                RF_TRY(reader(context, batch, err));
                rf_keyed_sums_clear(batch);
            }
            RF_TRY(tally_row(book, i, strip, batch, err));
        }
    return reader(context, batch, err);
}

rf_status rf_read_differences(const rf_codebook *book, rf_difference_reader *reader, void *context,
                              rf_error *err)
{
    rf_keyed_sums batch = {.key_width = 2 * rf_word_length(book), .sum_width = RF_PAIR_SUMS};
    const rf_status status = read_batches(book, &batch, reader, context, err);
    rf_keyed_sums_free(&batch);
    return status;
}
