/* Means of the outer products h h^H, summed in the lower triangle alone. */
#pragma once

#include <complex.h>
#include <stddef.h>

/* stride is the length of a row of sums. */
static inline void rf_outer_add(size_t size, const double complex *h, double weight,
                                double complex *sums, size_t stride)
{
    for (size_t a = 0; a < size; a++) {
        const double complex weighted = weight * h[a];
        for (size_t b = 0; b <= a; b++)
            sums[a * stride + b] += weighted * conj(h[b]);
    }
}

/* Divides by the count, and fills the upper triangle. */
static inline void rf_outer_finish(size_t size, size_t count, double complex *sums)
{
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b <= a; b++) {
            sums[a * size + b] /= (double)count;
            sums[b * size + a] = conj(sums[a * size + b]);
        }
    }
}

/* Turns a finished mean of h h^H into the covariance. */
static inline void rf_outer_centre(size_t size, const double complex *mean, double complex *second)
{
    for (size_t a = 0; a < size; a++)
        for (size_t b = 0; b < size; b++)
            second[a * size + b] -= mean[a] * conj(mean[b]);
}
