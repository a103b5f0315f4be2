/* The Gaussian model h = exp(j theta) (mean + w), w ~ CN(0, covariance), fitted to a trace by
 * maximum likelihood, with theta unknown and new in every snapshot. Where the trace shows it, each
 * receive antenna has a theta of its own. */
#pragma once

#include "analysis/fit/gaussian/line_of_sight.h"

typedef struct {
    size_t links;
    double complex *mean;       /* [links], turned so that h11 is real; 0 with no line of sight */
    double complex *covariance; /* [links][links] */
    bool rx_phases_jump;        /* each receive antenna has its own theta, and a real first link */
    double error_ratio;         /* the model's error rates over the trace's, as in misfit.h */
} rf_gaussian;

/* Refuses a trace that is too wide to fit. The counts may come unchecked from a file's header. */
rf_status rf_check_fitted_links(double nr, double nt, rf_error *err);
/* noise is the variance of the estimation error to take out, or 0. Call rf_gaussian_free
 * afterwards, also on failure. */
rf_status rf_gaussian_fit(const rf_trace *trace, double noise, rf_gaussian *fit, rf_error *err);
void rf_gaussian_free(rf_gaussian *fit);

/* Lowers the variance in every direction by noise, but not below 0. */
rf_status rf_take_out_noise(double noise, size_t links, double complex *covariance, rf_error *err);

/* The power of the line of sight over that of the scatter, all links added. */
double rf_gaussian_k(const rf_gaussian *fit);
/* The magnitude of the scattered part's correlation between two antennas of one end. */
double rf_gaussian_correlation(const rf_gaussian *fit, size_t nt, bool transmit, size_t a,
                               size_t b);
