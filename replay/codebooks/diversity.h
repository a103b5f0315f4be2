/* The rank and determinant criteria of a codebook (Tarokh, Seshadri and Calderbank, 1998). */
#pragma once

#include "replay/codebooks/codebook.h"

typedef struct {
    size_t rank; /* the least of any difference D of two codewords; 0 if it was not worked out */
    /* Among the differences of that rank, the least product of the nonzero eigenvalues of D D^H.
     * Where each slot has its own channel, those are the slots' energies. */
    double determinant;
} rf_diversity;

/* Visits every pair, and so leaves out a codebook for which that would take minutes. */
rf_diversity rf_find_diversity(const rf_codebook *book);
