/* The probability that ML detection prefers one given codeword to the one sent. */
#pragma once

#include "replay/pairs/bounds/bound.h"
#include "replay/pairs/bounds/terms.h"

/* For one term's key, at s = gain / (4 N0). */
double rf_pairwise(const rf_union_terms *terms, rf_bound_formula formula, const double *key,
                   double s);
