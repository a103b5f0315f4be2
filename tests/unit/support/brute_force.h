/* Maximum likelihood as a textbook writes it, sharing no code with the product. */
#pragma once

#include <complex.h>
#include <math.h>

#include "replay/codebooks/codebook.h"

/* Value `row` of the word as it arrives, [slots][nr]. */
static inline double complex arrived(const rf_codebook *book, size_t nr, const float complex *h,
                                     size_t label, size_t row)
{
    const size_t nt = book->nt, slot = row / nr;
    h += (book->layout == RF_SLOTS_IN_TIME ? row % nr : row) * nt;
    double complex sum = 0;
    for (size_t t = 0; t < nt; t++)
        sum += (double complex)h[t] * book->words[(label * book->slots + slot) * nt + t];
    return sum;
}

static inline uint32_t brute_force(const rf_codebook *book, size_t nr, const float complex *h,
                                   const double complex *y)
{
    double least = INFINITY;
    uint32_t best = 0;
    for (uint32_t label = 0; label < book->count; label++) {
        double metric = 0;
        for (size_t r = 0; r < book->slots * nr && metric <= least; r++) {
            const double complex error = y[r] - arrived(book, nr, h, label, r);
            metric += creal(error) * creal(error) + cimag(error) * cimag(error);
        }
        if (metric < least) {
            least = metric;
            best = label;
        }
    }
    return best;
}
