/* The wideband receiver's inner loops, on I and Q side by side, as FFTW takes them. They take any
 * length and any alignment. */
#pragma once

#include "rx/kernels/kernels.h"

/* Sums over the samples i of a frame, of the fitted wave f and the residual r. */
typedef struct {
    float fitted, residual; /* |f|^2 and |r|^2 */
    float held_out;         /* weight |r|^2 */
    float turn;             /* i Im(conj(f) r) */
} rf_misfit;

typedef struct {
    const float complex *first;
    size_t stride; /* from one row to the next */
} rf_rows;

typedef struct {
    /* out = x * carrier. Returns the sum of x. */
    float complex (*mix)(float complex *out, rf_planes x, const float complex *carrier, size_t n);
    /* out = the sum of a * b, or of conj(a) * b, over `terms` rows of each. */
    void (*multiply)(float complex *out, rf_rows a, rf_rows b, size_t terms, bool conjugate,
                     size_t n);
    /* out = the sum of n rows of n values, each times its factor. For the usual few dozen taps,
     * BLAS takes longer to start than this to finish. */
    void (*combine)(float complex *out, rf_rows rows, const float complex *factors, size_t n);
    /* Turns y into the residual y - dc * carrier - fitted. i starts at `time`, and weights holds
     * each sample's weight twice. */
    rf_misfit (*subtract)(float complex *y, const float complex *fitted,
                          const float complex *carrier, float complex dc, const float *weights,
                          float time, size_t n);
} rf_tap_kernels;

/* The definitions. The vector kernels also finish their last few samples with these. */
extern const rf_tap_kernels rf_tap_plain_kernels;
extern const rf_tap_kernels RF_KERNEL_VERSIONS(rf_tap_kernels);
