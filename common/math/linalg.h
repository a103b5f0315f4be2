/* Small dense complex matrices, row-major, through LAPACK. */
#pragma once

#include <complex.h>

#include "common/error.h"

static inline double rf_norm2(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline float rf_norm2f(float complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

static inline double rf_energy(const double complex *x, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += rf_norm2(x[i]);
    return sum;
}

static inline double rf_energyf(const float complex *x, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += rf_norm2(x[i]);
    return sum;
}

/* The same for a long vector, several times faster for summing in another order. */
double rf_long_energyf(const float complex *x, size_t count);

/* a^H b */
static inline double complex rf_inner(size_t size, const double complex *a, const double complex *b)
{
    double complex sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += conj(a[i]) * b[i];
    return sum;
}

/* root root^H, for an n x n root. Free the result. */
double complex *rf_square_of_root(size_t n, const double complex *root, rf_error *err);
/* Eigenvalues of a Hermitian n x n matrix, ascending. Column k of vectors, which may be NULL,
 * belongs to values[k]. */
rf_status rf_hermitian_eigen(size_t n, const double complex *matrix, double *values,
                             double complex *vectors, rf_error *err);
/* The Hermitian square root. Eigenvalues that rounding took below zero count as zero; a clearly
 * negative one is refused. root may be matrix. */
rf_status rf_hermitian_root(size_t n, const double complex *matrix, double complex *root,
                            rf_error *err);
/* The x (columns x sides) that minimises |a x - b|, for a of rows x columns and full column
 * rank, and b of rows x sides. */
rf_status rf_least_squares(size_t rows, size_t columns, size_t sides, const double complex *a,
                           const double complex *b, double complex *x, rf_error *err);
