/* The squared distances between all codewords of a codebook. */
#pragma once

#include "replay/codebooks/codebook.h"
#include "replay/pairs/bounds/spectrum.h"

/* Adds each unordered pair once. */
rf_status rf_add_all_pairs(rf_spectrum *spectrum, const rf_codebook *book, rf_error *err);
/* The same, after each codeword has passed through scale * matrix, which is [rows][length]. */
rf_status rf_add_all_pairs_through(rf_spectrum *spectrum, const rf_codebook *book, size_t rows,
                                   const double complex *matrix, double scale, rf_error *err);
