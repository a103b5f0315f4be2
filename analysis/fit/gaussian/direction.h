/* The direction in which white vectors, each with an unknown phase, are most Rician.
 *
 * For x = exp(j theta) (m + w) with E[x x^H] = I, the covariance of w is I - m m^H. So x is plain
 * CN(0, 1) across m, and the likelihood of the whole model is that of the envelope along m. */
#pragma once

#include <complex.h>

#include "common/error.h"
#include "common/math/linalg.h"

typedef struct {
    size_t count, size;
    const double complex *x; /* [count][size], with a mean x x^H of I */
} rf_white_vectors;

typedef struct {
    double k;    /* of the envelope along the direction */
    double gain; /* mean log-likelihood over that of Rayleigh fading */
} rf_direction_fit;

/* Fills direction[size] with a unit vector. One search starts from the first axis, which should
 * be the one that was strongest before whitening. */
rf_status rf_find_direction(const rf_white_vectors *vectors, double complex *direction,
                            rf_direction_fit *fit, rf_error *err);

/* The mean of exp(-j theta) given y = exp(j theta) (line of sight + scatter), of mean square 1. */
double complex rf_expected_unturn(double k, double complex y);
