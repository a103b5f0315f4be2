/* How many pairs of codewords lie at each squared distance, in constant memory.
 *
 * Distances within 1 part in 2048 may share a bin, which then stands at their mean. So a bin with
 * one distance is exact, and any other errs in the second order only. All sums are integers, so
 * they do not depend on which worker adds what. */
#pragma once

#include <string.h>

#include "replay/pairs/bounds/pair_sums.h"

enum {
    RF_SPECTRUM_LOWEST = -48, /* as a power of two; anything below is rounding, and counts as 0 */
    RF_SPECTRUM_OCTAVES = 96,
    RF_SPECTRUM_BIN_BITS = 11,
    RF_SPECTRUM_OFFSET_BITS = 52 - RF_SPECTRUM_BIN_BITS,
    RF_SPECTRUM_MAX_WORKERS = 64,
};

typedef struct {
    uint64_t weights[RF_PAIR_SUMS];
    unsigned __int128 moments[RF_PAIR_SUMS]; /* weights times the offset within the bin */
} rf_spectrum_bin;

/* One worker's share. */
typedef struct {
    bool used[RF_SPECTRUM_OCTAVES];
    rf_spectrum_bin bins[RF_SPECTRUM_OCTAVES << RF_SPECTRUM_BIN_BITS];
} rf_spectrum_part;

typedef struct {
    size_t workers;
    rf_spectrum_part *parts[RF_SPECTRUM_MAX_WORKERS];
} rf_spectrum;

/* Free it afterwards, also on failure. */
rf_status rf_spectrum_start(rf_spectrum *spectrum, size_t threads, rf_error *err);
void rf_spectrum_free(rf_spectrum *spectrum);
/* Appends a row {squared distance, pairs, bits} or two for each bin in use. */
rf_status rf_spectrum_list(const rf_spectrum *spectrum, rf_keyed_sums *terms, rf_error *err);

/* The bits of a positive double rise with it, and their upper ones are a logarithmic scale. */
#define RF_SPECTRUM_ORIGIN ((int64_t)(1023 + RF_SPECTRUM_LOWEST) << 52)

static inline void rf_spectrum_add(rf_spectrum_part *part, double distance, uint64_t pairs,
                                   uint64_t bits)
{
    const int64_t last = ((int64_t)RF_SPECTRUM_OCTAVES << 52) - 1;
    int64_t place;
    memcpy(&place, &distance, sizeof place);
    place = place < RF_SPECTRUM_ORIGIN ? 0 : place - RF_SPECTRUM_ORIGIN;
    place = place > last ? last : place;
    const unsigned __int128 offset =
        (uint64_t)place & (((uint64_t)1 << RF_SPECTRUM_OFFSET_BITS) - 1);
    rf_spectrum_bin *bin = &part->bins[place >> RF_SPECTRUM_OFFSET_BITS];
    part->used[place >> 52] = true;
    bin->weights[RF_PAIRS] += pairs;
    bin->weights[RF_PAIR_BITS] += bits;
    bin->moments[RF_PAIRS] += offset * pairs;
    bin->moments[RF_PAIR_BITS] += offset * bits;
}
