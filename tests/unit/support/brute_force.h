/* Maximum likelihood as a textbook writes it, sharing no code with the product. */
#pragma once

#include <complex.h>
#include <math.h>

#include "replay/codebooks/codebook.h"

static inline double complex row_times_word(const rf_codebook *book, const float complex *row,
                                            size_t label)
{
    double complex sum = 0;
    for (size_t t = 0; t < book->nt; t++)
        sum += (double complex)row[t] * book->words[label * book->nt + t];
    return sum;
}

static inline uint32_t brute_force(const rf_codebook *book, size_t nr, const float complex *h,
                                   const double complex *y)
{
    double least = INFINITY;
    uint32_t best = 0;
    for (uint32_t label = 0; label < book->count; label++) {
        double metric = 0;
        for (size_t r = 0; r < nr && metric <= least; r++) {
            const double complex error = y[r] - row_times_word(book, h + r * book->nt, label);
            metric += creal(error) * creal(error) + cimag(error) * cimag(error);
        }
        if (metric < least) {
            least = metric;
            best = label;
        }
    }
    return best;
}
