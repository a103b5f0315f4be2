/* The published rule. After the matched filter, with the receive antennas' powers added, exactly
 * the frame's pulses must rise above a share of the largest amplitude within the pulse train. */
#pragma once

#include "rx/flat/fit.h"

typedef struct {
    const rf_pattern *pattern;
    const rf_rx_kernels *kernels;
    float threshold;  /* in power */
    float dc_gain;    /* of the filter */
    size_t spacing;   /* samples from pulse to pulse */
    size_t length;    /* filter outputs that the rule looks at */
    ptrdiff_t origin; /* the first sample that these depend on, from the start of the window */
    float *power;
    size_t *places; /* of its local maxima */
    rf_planes scratch;
    rf_arena memory;
} rf_peaks;

/* The pattern must have pulses. threshold is in amplitude. Close it also after a failure. */
rf_status rf_peaks_open(rf_peaks *peaks, const rf_pattern *pattern, const rf_rx_kernels *kernels,
                        double threshold, rf_error *err);
void rf_peaks_close(rf_peaks *peaks);

/* Samples from `origin` on that one application of the rule needs. */
size_t rf_peaks_span(const rf_peaks *peaks);

/* Whether a frame that was found in any way passes the rule. */
bool rf_peaks_pass(rf_peaks *peaks, const rf_samples *samples, const rf_fit *fit);

/* Filters for one period of window starts; x[j] is free of DC and begins at the first one's
 * origin. Then rf_peaks_next gives the first start from `from` on that passes, or the period. */
void rf_peaks_filter(rf_peaks *peaks, const rf_planes *x, size_t nr);
size_t rf_peaks_next(const rf_peaks *peaks, size_t from);
