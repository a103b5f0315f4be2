/* A Gaussian model under the tilt exp(-lambda |Hd|^2), where d is the difference of two codewords.
 * At lambda = 1 / 4N0 the tilt's mean, the pair's affinity, bounds its error probability. */
#pragma once

#include "traces/models/model.h"

enum { RF_TILTABLE_MAX_FULL_LINKS = 1024 };

/* A separable model is held with its receive side turned so that the rows of H are independent,
 * which changes no distance: row r is mean[r] + sqrt(variances[r]) w tx_root. */
typedef struct {
    size_t nr, nt;
    double complex *mean;                 /* [nr][nt] */
    bool centred;                         /* the mean is zero */
    double *variances;                    /* [nr]; NULL unless separable */
    const double complex *tx_root, *root; /* the model's own; NULL where it has none */
    double complex *covariance;           /* [nr * nt][nr * nt]; NULL if separable */
} rf_tiltable;

/* The model must be Gaussian, and outlive the result. Free that also on failure. */
rf_status rf_tiltable_prepare(const rf_model *model, rf_tiltable *gaussian, rf_error *err);
void rf_tiltable_free(rf_tiltable *gaussian);

/* The entries of the scratch space that the functions below take. */
size_t rf_tiltable_scratch(const rf_tiltable *gaussian);

/* E exp(-lambda |Hd|^2). slope[nt], if not NULL, gets its derivative by conj(d). */
double rf_tiltable_affinity(const rf_tiltable *gaussian, double lambda, const double complex *d,
                            double complex *slope, double complex *scratch);

/* Turns nr * (nt + 1) CN(0, 1) values into a draw of h[nr][nt] from the tilted density. */
void rf_tiltable_draw_tilted(const rf_tiltable *gaussian, double lambda, const double complex *d,
                             const float complex *normals, double complex *h,
                             double complex *scratch);
