/* The largest affinity that any pair of codewords can have, without a visit to all pairs. */
#pragma once

#include "replay/codebooks/codebook.h"
#include "replay/pairs/affinity.h"

/* At a noise power so low that only the closest pairs count, none has a lower exponent. */
typedef struct {
    double n0, exponent;
} rf_closest_pair;

/* False where no one distance orders the pairs, as under a full covariance or for a block code, or
 * where two words arrive alike. Beside scattering, a line of sight only raises an exponent. */
bool rf_find_closest_pair(const rf_codebook *book, const rf_affinity_model *model,
                          rf_closest_pair *closest);
