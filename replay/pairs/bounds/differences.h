/* The differences between codewords. Those that are equal but for a common phase, which no
 * pairwise probability sees, are taken together. */
#pragma once

#include "replay/codebooks/codebook.h"
#include "replay/pairs/bounds/pair_sums.h"

enum { RF_MAX_DIFFERENCE_CODEWORDS = 1 << 16 }; /* which take minutes */

/* A key is a difference, double complex [slots][nt], and the sums are RF_PAIR_SUMS. */
typedef rf_status rf_difference_reader(void *context, const rf_keyed_sums *differences,
                                       rf_error *err);

/* Hands over every unordered pair, in batches of bounded size. */
rf_status rf_read_differences(const rf_codebook *book, rf_difference_reader *reader, void *context,
                              rf_error *err);

static inline const double complex *rf_difference(const rf_keyed_sums *differences, size_t index)
{
    return (const double complex *)rf_keyed_sums_row(differences, index);
}

static inline const double *rf_difference_sums(const rf_keyed_sums *differences, size_t index)
{
    return rf_keyed_sums_row(differences, index) + differences->key_width;
}
