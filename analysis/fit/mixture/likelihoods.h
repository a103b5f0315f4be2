/* How likely each snapshot is under one Gaussian, when each of its rows has been turned by an
 * unknown phase.
 *
 * The integral over the phases has no closed form where the rows are correlated. This is its
 * mean-field bound, in which each row's phase has a von Mises law of its own. */
#pragma once

#include <complex.h>
#include <stddef.h>

#include "common/cpu.h"

enum {
    RF_LIKELIHOOD_BATCH = 16, /* snapshots; the most lanes of any kernel */
    RF_MEAN_FIELD_SWEEPS = 2,
};

typedef struct {
    size_t nr, nt;
    float complex *mean;      /* [links] */
    float complex *precision; /* [links][links]: the inverse of the covariance */
    float complex *towards;   /* [links]: precision times mean */
    float offset;             /* log weight - log det covariance - mean^H precision mean */
} rf_component_density;

/* One complex value for each snapshot of a batch. */
typedef struct {
    float re[RF_LIKELIHOOD_BATCH], im[RF_LIKELIHOOD_BATCH];
} rf_batch_values;

/* h is [links]. logs gets each snapshot's log-likelihood, but for a constant, and turns[nr] the
 * mean of the factor that turns each row back. scratch is [nr][nr]. All are aligned. */
typedef void rf_likelihoods_kernel(const rf_component_density *density, const rf_batch_values *h,
                                   float *logs, rf_batch_values *turns, rf_batch_values *scratch);
rf_likelihoods_kernel rf_likelihoods_plain, RF_KERNEL_VERSIONS(rf_likelihoods);

/* With the rows turned by the factors u, the log-density is offset - u^H couplings u, plus twice
 * the real part of u^H pulls. Fills couplings[nr][nr] and pulls[nr] for one snapshot. */
void rf_couple_rows(const rf_component_density *density, const double complex *h,
                    double complex *couplings, double complex *pulls);
/* A row's factor has a density in proportion to exp(Re(conj(u) field)), given the others. */
double complex rf_field_on_row(size_t nr, const double complex *couplings,
                               const double complex *pulls, const double complex *u, size_t row);
