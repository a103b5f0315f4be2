/* Soft bits: ln P(bit = 0 | y) - ln P(bit = 1 | y) for each bit of the label, highest first. */
#pragma once

#include "replay/codebooks/codebook.h"

typedef enum { RF_LLR_MAX_LOG, RF_LLR_EXACT } rf_llr_kind;
#define RF_LLR_KINDS "max-log|exact"

/* The book's size is a power of two. scratch has room for a value for each codeword. */
void rf_soft_bits(const rf_codebook *book, size_t nr, const float complex *h,
                  const double complex *y, double n0, rf_llr_kind kind, double *scratch,
                  double *llrs);
