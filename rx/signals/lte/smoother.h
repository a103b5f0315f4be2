/* From reference signals to H, by least squares over the span of delays that a block surely shows.
 * What lies outside that span is noise, and so measures the noise that is left inside. */
#pragma once

#include "rx/estimate.h"
#include "rx/signals/lte/block.h"

typedef struct {
    rf_span span;                           /* in steps of the delay profile */
    double missed[RF_RX_MAX_WIDE_ANTENNAS]; /* the share of the power, in paths that lie too far */
    size_t rank;
    float complex *basis; /* [rank][count], orthonormal */
    float *leverages;     /* [count]: the share of a subcarrier's noise that the fit keeps */
    float complex *coordinates, *fitted, *factors, *h;
    float *noise, *window;
    double *profile, *sorted;
    int *pivots;
    rf_fftf fft;
    rf_arena memory;
} rf_smoother;

/* Start from {0}; it may be set again. Close it also after a failure. */
rf_status rf_smoother_set(rf_smoother *s, const rf_lte_block *b, rf_error *err);
void rf_smoother_close(rf_smoother *s);

/* Follows the delays in the subframes that carry. */
rf_status rf_smoother_survey(rf_smoother *s, const rf_lte_block *b, rf_error *err);
/* Sets all that the fit tells. H and its noise are the smoother's, until the next call. */
void rf_smooth(rf_smoother *s, const rf_lte_block *b, size_t subframe, rf_estimate *estimate);
