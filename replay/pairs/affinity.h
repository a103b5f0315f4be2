/* The affinity E exp(-lambda |Hd|^2) of two codewords that differ by d, under a Gaussian model. At
 * lambda = 1 / 4N0 it bounds their error probability. Bounds, importance sampling, design and the
 * check of a fit all take it from here. */
#pragma once

#include <math.h>

#include "traces/models/model.h"

/* A separable model is held with its receive side turned so that the rows of H are independent,
 * which changes no distance: row r is mean[r] + sqrt(variances[r]) w tx_root. */
typedef struct {
    size_t nr, nt;
    /* The slots that one H serves, so that d is [span][nt]. It is 1 unless the caller sets it,
     * which rf_affinity does not allow. */
    size_t span;
    double complex *mean;                 /* [nr][nt] */
    bool centred;                         /* the mean is zero */
    double *variances;                    /* [nr]; NULL unless separable */
    const double complex *tx_root, *root; /* the model's own; NULL where it has none */
    double complex *covariance;           /* [nr * nt][nr * nt]; NULL if separable */
    double weight; /* its chance as a component of a mixture, which nothing here applies */
} rf_affinity_model;

/* The model must be Gaussian, and outlive the result. Free that also on failure. */
rf_status rf_affinity_prepare(const rf_model *model, rf_affinity_model *gaussian, rf_error *err);
void rf_affinity_free(rf_affinity_model *gaussian);

/* The entries of the scratch space that the functions below take. */
size_t rf_affinity_scratch(const rf_affinity_model *gaussian);

/* E exp(-lambda |Hd|^2). slope[nt], if not NULL, gets its derivative by conj(d). */
double rf_affinity(const rf_affinity_model *gaussian, double lambda, const double complex *d,
                   double complex *slope, double complex *scratch);

/* Minus its logarithm, which cannot underflow. This one takes any span. */
double rf_affinity_exponent(const rf_affinity_model *gaussian, double lambda,
                            const double complex *d, double complex *scratch);

/* For one d at many values of lambda: Hd has independent entries along the eigenvectors of its
 * covariance. modes[2 span nr] gets their variances, and then the powers of their means. */
rf_status rf_affinity_modes(const rf_affinity_model *gaussian, const double complex *d,
                            double *modes, rf_error *err);
/* powers is NULL for a mean of zero. */
static inline double rf_affinity_of_modes(const double *variances, const double *powers, size_t nr,
                                          double lambda)
{
    double product = 1, exponent = 0;
    for (size_t k = 0; k < nr; k++) {
        const double factor = 1 / (1 + lambda * variances[k]);
        product *= factor;
        exponent += powers ? lambda * powers[k] * factor : 0;
    }
    return powers ? product * exp(-exponent) : product;
}
/* Draws h[matrices][nr][nt] from the density that exp(-lambda |Hd|^2) has tilted, with nr * (nt +
 * span) CN(0, 1) values for each matrix. d is [matrices][span][nt]. */
void rf_affinity_draw_tilted(const rf_affinity_model *gaussian, double lambda, size_t matrices,
                             const double complex *d, const float complex *normals,
                             double complex *h, double complex *scratch);
