/* Transmit antenna selection (Rajashekar, Hari and Hanzo, 2013). The channel comes by columns,
 * [antennas][nr], and the choice is a bit mask. */
#pragma once

#include "replay/codebooks/codebook.h"

/* COAS: the nt columns of largest norm, and the first in a tie. */
uint64_t rf_select_by_norm(const double complex *columns, size_t nr, size_t antennas, size_t nt);

/* |HD|^2 for a difference D of codewords is the sum of Re(weight * G[first][second]) over its
 * terms, with G = H^H H. Differences that agree in all terms are listed once. */
typedef struct {
    double complex weight;
    uint8_t first, second;
    bool last;
} rf_distance_term;

typedef struct {
    size_t antennas, nt, count;
    rf_distance_term *terms; /* for the caller to free, also on failure */
} rf_edas;

/* Refuses a search that would take too long for each snapshot. */
rf_status rf_edas_prepare(const rf_codebook *book, size_t antennas, rf_edas *edas, rf_error *err);
/* EDAS: the subset whose nearest two words lie farthest apart. Subsets often share their worst
 * pair, and the lexicographically first of them wins. */
uint64_t rf_select_by_distance(const rf_edas *edas, const double complex *columns, size_t nr);
